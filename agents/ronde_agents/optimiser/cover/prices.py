"""What the solver is told about cover."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from math import inf

from ronde_agents.optimiser.scope import has_no_round
from ronde_agents.settings import Settings
from ronde_protocol import JobView, Vehicle, VehicleView

_URGENT_CALL_OUT_SHARE = 0.1  # of `cover.call_out_cost`: such incidents are what a reserve is kept for
_URGENT_COVER_SHARE = 0.2  # of a reserve's worth: if it is spared, another vehicle is tied up instead


@dataclass(frozen=True)
class CoverPrices:
    """The prices of using the vehicles of one search, by vehicle id. One that is not named has none."""

    per_hour: Mapping[str, float] = field(default_factory=dict)  # the cover lost while it works
    call_out: Mapping[str, float] = field(default_factory=dict)  # once, if it has yet to set off
    _planned_job: Mapping[str, float] = field(default_factory=dict)

    def of_job(self, view: JobView) -> Mapping[str, float]:
        """The price of that job on each vehicle."""
        return {} if view.incident or view.job.pinned_to else self._planned_job


def prices_of(
    reserves: Mapping[str, float],
    views: Iterable[VehicleView],
    placing: Iterable[JobView],
    settings: Settings,
) -> CoverPrices:
    is_urgent = any(view.incident and view.job.priority <= 2 for view in placing)
    per_hour, call_out = {}, {}
    for view in views:
        key = view.vehicle.id
        if key in reserves and has_no_round(view):
            wage = labour_per_hour(view.vehicle, settings) if view.set_off_at or view.route.stops else 0.0
            per_hour[key] = max(0.0, reserves[key] - wage) * (_URGENT_COVER_SHARE if is_urgent else 1.0)
            if not view.vehicle.paid_by_shift:
                call_out[key] = settings.cover.call_out_cost * (_URGENT_CALL_OUT_SHARE if is_urgent else 1.0)
    return CoverPrices(per_hour, call_out, dict.fromkeys(per_hour, inf) if is_urgent else {})


def labour_per_hour(vehicle: Vehicle, settings: Settings) -> float:
    """What another hour out costs, within the shift."""
    if vehicle.paid_by_shift:
        return 0.0
    return settings.weights.labour_per_hour if vehicle.cost_per_hour is None else vehicle.cost_per_hour
