"""Which free vehicles to keep free, so that no area is without one, and what it costs to tie one up."""

from collections.abc import Iterable, Mapping
from heapq import heappop, heappush

import numpy as np

from ronde_agents.mirror import Mirror
from ronde_agents.optimiser.cover.forecast import Forecast, History, as_past
from ronde_agents.optimiser.cover.prices import CoverPrices, prices_of
from ronde_agents.optimiser.scope import has_no_round, takes_work
from ronde_agents.settings import Settings
from ronde_protocol import Job, JobView, Location, VehicleView
from ronde_solver.dynamic import Sighting, needed_fleet

BUSY_CHANCE = 0.25  # that a free vehicle has gone to another incident by the time that it is wanted
_USUAL_RESPONSE_S = 480.0  # of the vehicles that have work: a reserve gains only where it beats that
_FORECAST_LASTS_S, _RESERVES_LAST_S = 600, 60
_MEMORY_S = 86_400


class Cover:
    """A share of the fleet is in reserve, less those that the work still to come will need anyway."""

    def __init__(self, settings: Settings, earlier: Iterable[Job] = ()) -> None:
        """`earlier` has incidents that the fleet's store does not."""
        self._settings = settings
        self.history = History(settings)
        self.history.learn(as_past(one, one.opens.timestamp()) for one in earlier if one.opens)
        self.forecast = self.history.forecast([], 0, 1.0, 0.0)
        self.reserves: Mapping[str, float] = {}  # with what each is worth an hour while it is free
        self._share = settings.cover.share
        self._seen: dict[str, tuple[float, float]] = {}  # when each job opens, and when it was accepted
        self._sites: dict[str, Job] = {}  # those of them that are planned, also once they are done
        self._fleet: list[str] = []
        self._forecast_s = self._reserves_s = -np.inf

    def notice(self, jobs: Iterable[JobView]) -> None:
        for view in jobs:
            accepted_s = view.accepted_at.timestamp()
            if view.incident:
                self.history.learn([as_past(view.job, accepted_s)])
            elif view.job.id not in self._sites:
                self._sites[view.job.id] = view.job
                self._forecast_s = min(self._forecast_s, accepted_s - _FORECAST_LASTS_S + _RESERVES_LAST_S)
            self._seen[view.job.id] = (
                view.job.opens.timestamp() if view.job.opens else accepted_s,
                accepted_s,
            )

    def refresh(self, mirror: Mirror, now_s: float) -> None:
        """This takes some milliseconds now and then, so it is not for when an incident is waiting."""
        fleet = {key: view for key, view in mirror.vehicles.items() if takes_work(view, now_s)}
        is_new = list(fleet) != self._fleet
        if not is_new and 0 <= now_s - self._reserves_s < _RESERVES_LAST_S:
            return
        start_s = min((view.vehicle.shift_start.timestamp() for view in fleet.values()), default=np.inf)
        if fleet and (is_new or not 0 <= now_s - self._forecast_s < _FORECAST_LASTS_S):
            self._sites = {key: job for key, job in self._sites.items() if key in self._seen}
            sites = list(self._sites.values())
            self.forecast, self._forecast_s = self.history.forecast(sites, len(fleet), start_s, now_s), now_s
        count = int(len(fleet) * self._share + 1e-9)
        count -= self._needed_for_work(len(fleet) - count, start_s, now_s)
        # Waiting is unpaid until a vehicle first sets off, so those that have not are the first choice.
        free = sorted(filter(has_no_round, fleet.values()), key=lambda view: view.set_off_at is None)
        self.reserves = _best_placed(free, count, self.forecast)
        self._fleet, self._reserves_s = list(fleet), now_s

    def prices(self, vehicles: Iterable[VehicleView], placing: Iterable[JobView] = ()) -> CoverPrices:
        """The prices for a search of these vehicles. `placing` are the few jobs that it is about, if any."""
        return prices_of(self.reserves, vehicles, placing, self._settings)

    def _needed_for_work(self, regular: int, start_s: float, now_s: float) -> int:
        self._seen = {key: times for key, times in self._seen.items() if now_s - times[0] < _MEMORY_S}
        sightings = [
            Sighting(max(0.0, opens_s - start_s), max(0.0, accepted_s - start_s))
            for opens_s, accepted_s in self._seen.values()
            if opens_s >= start_s
        ]
        if not any(sighting.revealed_s for sighting in sightings):  # there is nothing to go by yet
            return 0
        return max(0, needed_fleet(sightings, now_s - start_s, regular) - regular)


def _best_placed(free: list[VehicleView], count: int, forecast: Forecast) -> dict[str, float]:
    """One by one, where another vehicle adds most. At each place, and in a tie, the last-listed go first."""
    waiting: dict[Location, list[str]] = {}
    for view in free:
        post = view.route.post
        place = post.location if post else (view.set_off_at and view.vehicle.last_place) or view.free_location
        waiting.setdefault(place, []).append(view.vehicle.id)
    queues = list(waiting.values())[::-1]
    if not queues:
        return {}
    drives_s = forecast.drives_s(list(waiting)[::-1])
    response_s, reserves = np.full(len(forecast.places), _USUAL_RESPONSE_S), dict[str, float]()
    # A place's worth only falls as others are chosen, so it is worked out again only when it comes first.
    places = [(-np.inf, 0, row) for row in range(len(queues))]
    while places and len(reserves) < count:
        _, taken, row = heappop(places)
        gains_s = (1 - BUSY_CHANCE) * np.maximum(response_s - drives_s[row], 0.0)
        worth = float(gains_s @ forecast.worth)
        if not places or (-worth, taken, row) <= places[0]:
            reserves[queues[row].pop()] = worth * forecast.trust
            response_s, taken = response_s - gains_s, taken + 1
        if queues[row]:
            heappush(places, (-worth, taken, row))
    return reserves
