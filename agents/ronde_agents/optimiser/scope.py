"""The part of the fleet that one search looks at. Keeping it small keeps an incident's cost flat."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from heapq import nsmallest
from math import cos, hypot, inf, radians

from ronde_agents.mirror import Mirror
from ronde_agents.optimiser.parameters import PARAMETERS
from ronde_agents.rules.driving import DriveTimes
from ronde_agents.rules.eligibility import is_unreliable, may_serve, out_of_action, takes_work
from ronde_agents.rules.first_there import soonest_start_s
from ronde_protocol import JobView, Location, Stop, VehicleView
from ronde_protocol.values import EARTH_RADIUS_M


@dataclass(frozen=True)
class Scope:
    """Some vehicles, the jobs on their routes, and some jobs that are on no route.

    Vehicles go by their keys in the mirror. Those are their ids, unless a vehicle has several shifts there.
    """

    vehicles: dict[str, VehicleView]
    jobs: dict[str, JobView]

    @classmethod
    def of(cls, mirror: Mirror, vehicle_ids: Iterable[str], loose_job_ids: Iterable[str]) -> "Scope":
        """A pair comes whole, and a job with the vehicle that has its goods or has been sent for them."""
        named = [view for key in loose_job_ids if (view := mirror.jobs.get(key))]
        loose = [*named, *(mirror.jobs[one.partner] for one in named if one.partner in mirror.jobs)]
        bound = [view.on_board or (view.kind and view.vehicle) or "" for view in loose]
        vehicles = {key: mirror.vehicles[key] for key in (*vehicle_ids, *bound) if key in mirror.vehicles}
        jobs = {stop.job: mirror.jobs[stop.job] for view in vehicles.values() for stop in view.route.stops}
        due = {view.job.id: view for view in loose if view.vehicle is None and not view.later}
        return cls(vehicles, jobs | due)

    @property
    def loose_job_ids(self) -> list[str]:
        return [job_id for job_id, view in self.jobs.items() if view.vehicle is None]

    def differs_from(self, other: "Scope") -> bool:
        """Whether a plan for one might be wrong for the other. The passing of time does not count."""
        return self._essentials() != other._essentials()

    def _essentials(self) -> object:
        return (
            [
                (view.job, view.vehicle, view.locked, view.barred, view.on_board)
                for view in self.jobs.values()
            ],
            [(availability(view), view.divertible) for view in self.vehicles.values()],
        )


def availability(view: VehicleView) -> object:
    """All about a vehicle that decides which work it may be given."""
    return view.vehicle, out_of_action(view), view.contact, view.state == "off_duty", is_unreliable(view)


def pressing_stops(view: VehicleView, now_s: float) -> list[str]:
    """The unlocked stops that would suffer if the driver stayed out of reach for a while longer."""
    route = view.route
    spare_s = (view.vehicle.shift_end - route.finish.eta).total_seconds() if route.finish else inf

    def can_wait(stop: Stop) -> bool:
        own_spare_s = (stop.latest - stop.eta).total_seconds() if stop.latest else inf
        return stop.depart.timestamp() + min(own_spare_s, spare_s) - now_s >= PARAMETERS.rescue_s

    return [stop.job for stop in route.stops if not stop.locked and (stop.incident or not can_wait(stop))]


def vehicles_for(
    mirror: Mirror, times: DriveTimes, job: JobView, count: int, now_s: float, share: float = 1.0
) -> list[str]:
    """The vehicles most likely to suit a job: the first there, or for a planned one the nearest routes.

    Between them they have at most this `share` of the stops that a search may have.
    """
    job = job if job.kind else mirror.jobs.get(job.partner or "", job)  # a pair begins at its pickup
    opens_s = max(now_s, job.job.opens.timestamp()) if job.job.opens else now_s

    def unlikeliness(view: VehicleView) -> tuple[bool, bool, float]:
        if job.incident:
            unheard, start_s = view.contact != "online", soonest_start_s(times, view, job, now_s)
        else:
            unheard, start_s = view.contact in ("silent", "absent"), max(opens_s, view.free_at.timestamp())
            start_s += _off_route_m(job.job.location, view) * times.travel.seconds_per_metre
        shift_over_s = max(0.0, opens_s - view.vehicle.shift_end.timestamp())
        return not may_serve(view, job, now_s), unheard, start_s + shift_over_s

    return _first(mirror, unlikeliness, count, share)


def vehicles_around(mirror: Mirror, vehicle_id: str, count: int, now_s: float) -> list[str]:
    """A vehicle and the working ones whose routes pass nearest to its own."""
    own = mirror.vehicles[vehicle_id]
    centre = middle_of_route(own)

    def remoteness(view: VehicleView) -> tuple[bool, bool, float]:
        return view is not own, not takes_work(view, now_s), _off_route_m(centre, view)

    return _first(mirror, remoteness, count)


def middle_of_route(view: VehicleView) -> Location:
    stops = view.route.stops
    return stops[len(stops) // 2].location if stops else view.free_location


def up_to_stops(mirror: Mirror, keys: Iterable[str], share: float = 1.0) -> list[str]:
    """The first vehicles that fill this share of a search, and at least two, or none could trade."""
    taken: list[str] = []
    stops = share * PARAMETERS.most_stops
    for key in dict.fromkeys(keys):
        stops -= len(mirror.vehicles[key].route.stops)
        if stops < 0 and len(taken) >= 2:
            break
        taken.append(key)
    return taken


def left_out_near(mirror: Mirror, place: Location) -> list[str]:
    left_out = [view.job for view in mirror.jobs.values() if view.state == "left_out"]
    nearest = nsmallest(PARAMETERS.district_jobs, left_out, key=lambda job: _nearest_m(place, [job.location]))
    return [job.id for job in nearest]


def _first(
    mirror: Mirror, rank: Callable[[VehicleView], tuple[bool, bool, float]], count: int, share: float = 1.0
) -> list[str]:
    views = mirror.vehicles
    if len(views) <= count and len(everyone := up_to_stops(mirror, views, share)) == len(views):
        return everyone
    return up_to_stops(mirror, nsmallest(count, views, key=lambda key: rank(views[key])), share)


def _off_route_m(place: Location, view: VehicleView) -> float:
    return _nearest_m(place, [view.free_location, *(stop.location for stop in view.route.stops)])


def _nearest_m(place: Location, others: Sequence[Location]) -> float:
    """The distance to the nearest, on a flat map: good enough for ranking, and several times quicker."""
    squeeze, lat, lon = cos(radians(place.lat)), place.lat, place.lon - 180
    degrees = min(hypot(other.lat - lat, ((other.lon - lon) % 360 - 180) * squeeze) for other in others)
    return radians(degrees) * EARTH_RADIUS_M
