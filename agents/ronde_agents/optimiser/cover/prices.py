"""What the solver is told about cover."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ronde_agents.optimiser.cover.forecast import HOUR_S
from ronde_agents.optimiser.parameters import PARAMETERS
from ronde_agents.settings import Settings
from ronde_protocol import JobView, Vehicle


@dataclass(frozen=True)
class CoverPrices:
    """The prices of using the reserves among the vehicles of one search, by vehicle id."""

    per_hour: Mapping[str, float] = field(default_factory=dict)  # the cover that is lost while it works
    call_out: Mapping[str, float] = field(default_factory=dict)  # once, if it has yet to set off

    def of_job(self, view: JobView) -> Mapping[str, float]:
        """A job's price on each reserve: a discount for an urgent incident, which is what it is kept for.

        The time on the spot is then no loss of cover, since it ties up whichever vehicle goes.
        """
        if not view.incident or view.job.priority > 2:
            return {}
        hours, spared = view.job.service_s / HOUR_S, 1 - PARAMETERS.urgent_call_out_share
        return {
            key: -hours * lost - spared * self.call_out.get(key, 0) for key, lost in self.per_hour.items()
        }


def labour_per_hour(vehicle: Vehicle, settings: Settings) -> float:
    """What another hour out costs, within the shift."""
    if vehicle.paid_by_shift:
        return 0.0
    return settings.weights.labour_per_hour if vehicle.cost_per_hour is None else vehicle.cost_per_hour
