"""Which free vehicles are kept in reserve, and what each is worth."""

from collections.abc import Iterable, Mapping
from heapq import heappop, heappush
from math import inf

from ronde_agents.mirror import Mirror
from ronde_agents.optimiser.cover.forecast import DAY_S, History, as_past
from ronde_agents.optimiser.cover.prices import CoverPrices, labour_per_hour
from ronde_agents.optimiser.cover.response import Responses, can_respond, responses
from ronde_agents.optimiser.parameters import PARAMETERS
from ronde_agents.rules.eligibility import takes_work
from ronde_agents.settings import Settings
from ronde_protocol import Job, JobView, Location, VehicleView
from ronde_solver.dynamic import Sighting, needed_fleet


class Cover:
    """A share of the fleet is in reserve, less those that the work still to come will need anyway."""

    def __init__(self, settings: Settings, earlier: Iterable[Job] = ()) -> None:
        """`earlier` has incidents that the fleet's store does not."""
        self._settings = settings
        self.history = History(settings)
        self.history.learn(as_past(one, one.opens.timestamp()) for one in earlier if one.opens)
        self.forecast = self.history.forecast([], 0, 0.0, 0.0)
        self.reserves: Mapping[str, float] = {}  # with what each is worth an hour while it is free
        self._seen: dict[str, tuple[float, JobView]] = {}  # the last day's jobs, with when each opens
        self._fleet: object = None
        self._refreshed_s = -inf

    def notice(self, jobs: Iterable[JobView]) -> None:
        for view in jobs:
            self._seen[view.job.id] = (view.job.opens or view.accepted_at).timestamp(), view
            if view.incident:
                self.history.learn([as_past(view.job, view.accepted_at.timestamp())])

    def refresh(self, mirror: Mirror, now_s: float) -> None:
        """Choose and value the reserves anew, if it is time. That is not for when an incident is waiting."""
        fleet = {key: view for key, view in mirror.vehicles.items() if takes_work(view, now_s)}
        working = [view for view in fleet.values() if not _has_no_round(view)]
        # Values stand for as long as a stop lasts, unless the fleet changes, or twice as many get a round.
        outline = list(fleet), len(working).bit_length()
        if outline == self._fleet and 0 <= now_s - self._refreshed_s < PARAMETERS.stop_s:
            return
        self._fleet, self._refreshed_s, self.reserves = outline, now_s, {}
        self._seen = {key: seen for key, seen in self._seen.items() if now_s - seen[0] < DAY_S}
        if not fleet:
            return
        start_s = min(view.vehicle.shift_start.timestamp() for view in fleet.values())
        sites = [view.job for _, view in self._seen.values() if not view.incident]
        self.forecast = self.history.forecast(sites, len(fleet), max(now_s, start_s), now_s)
        count = int(len(fleet) * self._settings.cover.share + 1e-9)
        count -= self._needed_for_work(len(fleet) - count, start_s, now_s)
        working = [view for view in working if can_respond(view, now_s)]
        others = responses(working, self.forecast, max(now_s, start_s), PARAMETERS.horizon_s)
        self.reserves = self._best_placed(filter(_has_no_round, fleet.values()), count, others)

    def prices(self, vehicles: Iterable[VehicleView]) -> CoverPrices:
        """For a search of these vehicles. A reserve that is out is paid to wait, which lessens its worth."""
        per_hour, call_out = {}, {}
        for view in vehicles:
            if (key := view.vehicle.id) in self.reserves and _has_no_round(view):
                is_out = bool(view.set_off_at or view.route.stops)
                wage = labour_per_hour(view.vehicle, self._settings) if is_out else 0.0
                per_hour[key] = max(0.0, self.reserves[key] - wage)
                is_sent = view.set_off_at or any(stop.locked for stop in view.route.stops)
                if not (is_sent or view.vehicle.paid_by_shift):
                    call_out[key] = self._settings.cover.call_out_cost
        return CoverPrices(per_hour, call_out)

    def _needed_for_work(self, regular: int, start_s: float, now_s: float) -> int:
        sightings = [
            Sighting(opens_s - start_s, max(0.0, view.accepted_at.timestamp() - start_s))
            for opens_s, view in self._seen.values()
            if opens_s >= start_s
        ]
        if not any(sighting.revealed_s for sighting in sightings):  # there is nothing to go by yet
            return 0
        return max(0, needed_fleet(sightings, now_s - start_s, regular) - regular)

    def _best_placed(self, free: Iterable[VehicleView], count: int, others: Responses) -> dict[str, float]:
        """One by one, the vehicle that saves most by staying free. In a tie, the last listed."""
        waiting: dict[Location, list[str]] = {}
        # Waiting is unpaid until a vehicle first sets off, so those that have not are the first choice.
        for view in sorted(free, key=lambda view: view.set_off_at is None):
            post, home = view.route.post, view.set_off_at and view.vehicle.last_place
            place = post.location if post else home or view.free_location
            waiting.setdefault(place, []).append(view.vehicle.id)
        queues, reserves = list(waiting.values())[::-1], dict[str, float]()
        drives_s = self.forecast.drives_s(list(waiting)[::-1])
        for row, queue in enumerate(queues):  # until it is chosen, a vehicle may be put to work where it is
            for _ in queue:
                others = others.with_vehicle(drives_s[row] + PARAMETERS.stop_s)
        # A place's worth only falls as others are chosen, so it is worked out again only when it comes first.
        places, cost = [(-inf, 0, row) for row in range(len(queues))], float(others.cost_per_hour())
        while places and len(reserves) < count:
            _, taken, row = heappop(places)
            covered = others.with_vehicle(drives_s[row])
            worth = cost - float(covered.cost_per_hour())
            if not places or (-worth, taken, row) <= places[0]:
                reserves[queues[row].pop()], others, cost, taken = worth, covered, cost - worth, taken + 1
            if queues[row]:
                heappush(places, (-worth, taken, row))
        return reserves


def _has_no_round(view: VehicleView) -> bool:
    """Whether it is free, or will be once its incidents are done."""
    return all(stop.incident for stop in view.route.stops)
