"""Which vehicles to keep at their bases, where they cost nothing and can leave for an incident at once."""

from collections import Counter
from collections.abc import Iterable

from ronde_agents.mirror import Mirror
from ronde_agents.optimiser.scope import takes_work
from ronde_protocol import JobView, Location, VehicleView
from ronde_solver.dynamic import Sighting, needed_fleet

_FORECAST_LASTS_S = 60
_MEMORY_S = 86_400


class Cover:
    """A share of the fleet is in reserve, less those that the work still to come will need anyway."""

    def __init__(self, share: float) -> None:
        self._share = share
        self._seen: dict[str, tuple[float, float]] = {}  # when each job opens, and when it was accepted
        self._needed, self._forecast_s = 0, float("-inf")

    def notice(self, jobs: Iterable[JobView]) -> None:
        for view in jobs:
            accepted_s = view.accepted_at.timestamp()
            self._seen[view.job.id] = (
                view.job.opens.timestamp() if view.job.opens else accepted_s,
                accepted_s,
            )

    def reserves(self, mirror: Mirror, now_s: float) -> list[str]:
        fleet = [view for view in mirror.vehicles.values() if takes_work(view, now_s)]
        count = int(len(fleet) * self._share + 1e-9)
        if not 0 <= now_s - self._forecast_s < _FORECAST_LASTS_S:
            self._seen = {key: times for key, times in self._seen.items() if now_s - times[0] < _MEMORY_S}
            self._needed, self._forecast_s = self._reserves_needed(fleet, len(fleet) - count, now_s), now_s
        return _spread_over_bases(fleet)[: max(0, count - self._needed)]

    def _reserves_needed(self, fleet: list[VehicleView], regular: int, now_s: float) -> int:
        start_s = min((view.vehicle.shift_start.timestamp() for view in fleet), default=now_s)
        sightings = [
            Sighting(max(0.0, opens_s - start_s), max(0.0, accepted_s - start_s))
            for opens_s, accepted_s in self._seen.values()
            if opens_s >= start_s
        ]
        if not any(sighting.revealed_s for sighting in sightings):  # there is nothing to go by yet
            return 0
        return max(0, needed_fleet(sightings, now_s - start_s, regular) - regular)


def _spread_over_bases(fleet: list[VehicleView]) -> list[str]:
    """The last-listed vehicle of each base, then the one before it, and so on: the same order all day."""
    taken: Counter[Location] = Counter()
    turns = {}
    for view in reversed(fleet):
        taken[view.vehicle.start] += 1
        turns[view.vehicle.id] = taken[view.vehicle.start]
    return sorted(turns, key=turns.__getitem__)
