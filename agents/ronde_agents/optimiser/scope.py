"""The part of the fleet that one search looks at. Keeping it small keeps an incident's cost flat."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from heapq import nsmallest
from math import cos, hypot, inf, radians

from ronde_agents.mirror import Mirror
from ronde_protocol import JobView, Location, Stop, VehicleView

MOST_STOPS = 1_200  # on the routes of one search, so that no step of it grows with the fleet
_METRES_PER_DEGREE = 111_195
_RESCUE_S = 1_800  # time enough for another vehicle to take a stop over


@dataclass(frozen=True)
class Scope:
    """Some vehicles, the jobs on their routes, and some jobs that are on no route."""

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
            [(standing(view), view.divertible) for view in self.vehicles.values()],
        )


def standing(view: VehicleView) -> object:
    """All that decides which work a vehicle may be given."""
    return view.vehicle, view.in_service, view.contact, view.state == "off_duty", is_unreliable(view)


def is_fixed(view: VehicleView, locked: bool) -> bool:
    """Whether a stop is beyond the optimiser's reach: locked, or kept by a silent vehicle (L5)."""
    return locked or view.contact == "silent"


def is_unreliable(view: VehicleView) -> bool:
    """Whether nobody knows when its driver would leave for an incident."""
    return view.unplanned_break or any(stop.unanswered for stop in view.route.stops)


def has_no_round(view: VehicleView) -> bool:
    """Whether it is free, or will be once its incidents are done."""
    return all(stop.incident for stop in view.route.stops)


def is_at_work(view: VehicleView, now_s: float) -> bool:
    return view.in_service and not (
        view.state == "off_duty" and now_s >= view.vehicle.shift_start.timestamp()
    )


def takes_work(view: VehicleView, now_s: float) -> bool:
    return is_at_work(view, now_s) and now_s < view.vehicle.shift_end.timestamp() + view.vehicle.overtime_s


def is_urgent(view: JobView, by_s: float) -> bool:
    """Whether it is an incident that drivers are diverted to, and opens by then."""
    opens = view.job.opens
    return (
        view.incident
        and view.job.priority == 1
        and not has_goods(view)
        and (opens is None or opens.timestamp() <= by_s)
    )


def has_goods(view: JobView) -> bool:
    return bool(view.kind) or view.job.moves_goods


def can_load(view: VehicleView, job: JobView) -> bool:
    """One that has left and has no base serves only a demand that came later, from what it has in stock."""
    if job.on_board:
        return job.on_board == view.vehicle.id
    if view.set_off_at is None or view.vehicle.bases or job.job.pickup or not job.job.brings_goods:
        return True
    return job.job.ready_at is None and (job.demand_added_at or job.accepted_at) >= view.set_off_at


def whereabouts(view: VehicleView, now_s: float, seconds_per_metre: float) -> Location:
    """A view is not sent again while a drive to a stop goes as planned, so that is carried forward here."""
    stop = view.route.stops[0] if view.route.stops else None
    if not (stop and stop.locked and view.state == "en_route" and view.located_at):
        return view.location
    drive_s = (stop.eta - view.located_at).total_seconds()
    if view.route.divert_to or stop.eta == stop.earliest:  # that ETA is not the time of its arrival
        drive_s = view.location.metres_to(stop.location) * seconds_per_metre / view.vehicle.speed_factor
    return view.location.towards(
        stop.location, max(0.0, now_s - view.located_at.timestamp()) / max(drive_s, 1)
    )


def wait_for_s(view: VehicleView, job: JobView, now_s: float, seconds_per_metre: float) -> float:
    """Roughly how long after it opens the vehicle could be at an incident, or pass near another job."""
    opens_s = max(now_s, job.job.opens.timestamp()) if job.job.opens else now_s
    places, wait_s = [view.free_location], max(0.0, view.free_at.timestamp() - opens_s)
    if not job.incident:
        places += [stop.location for stop in view.route.stops]
    elif view.divertible and job.job.priority == 1 and view.route.divert_to in (None, job.job.id):
        places, wait_s = [whereabouts(view, now_s, seconds_per_metre)], 0.0
    wait_s += max(0.0, opens_s - view.vehicle.shift_end.timestamp())
    return wait_s + _nearest_m(job.job.location, places) * seconds_per_metre / view.vehicle.speed_factor


def may_serve(view: VehicleView, job: JobView, now_s: float) -> bool:
    vehicle = view.vehicle
    return (
        job.job.pinned_to in (None, vehicle.id)
        and vehicle.id not in job.barred
        and all(skill in vehicle.skills for skill in job.job.skills)
        and takes_work(view, now_s)
        and is_of_its_day(view, job)
        and can_load(view, job)
    )


def is_of_its_day(view: VehicleView, job: JobView) -> bool:
    return job.shifts_until is None or view.vehicle.shift_start <= job.shifts_until


def pressing_stops(view: VehicleView, now_s: float) -> list[str]:
    """The unlocked stops that would suffer if the driver stayed out of reach for a while longer."""
    route = view.route
    spare_s = (view.vehicle.shift_end - route.finish.eta).total_seconds() if route.finish else inf

    def leave_by_s(stop: Stop) -> float:
        own_spare_s = (stop.latest - stop.eta).total_seconds() if stop.latest else inf
        return stop.depart.timestamp() + min(own_spare_s, spare_s)

    unlocked = (stop for stop in route.stops if not stop.locked)
    return [stop.job for stop in unlocked if stop.incident or leave_by_s(stop) - now_s < _RESCUE_S]


def vehicles_for(
    mirror: Mirror, job: JobView, count: int, now_s: float, seconds_per_metre: float, stops: int = MOST_STOPS
) -> list[str]:
    """The vehicles most likely to suit a job: those that may serve it, and could be there soonest."""
    job = job if job.kind else mirror.jobs.get(job.partner or "", job)  # a pair begins at its pickup

    def unlikeliness(view: VehicleView) -> tuple[bool, bool, float]:
        unheard = view.contact != "online" if job.incident else view.contact in ("silent", "absent")
        return not may_serve(view, job, now_s), unheard, wait_for_s(view, job, now_s, seconds_per_metre)

    return _first(mirror, unlikeliness, count, stops)


def vehicles_around(mirror: Mirror, vehicle_id: str, count: int, now_s: float) -> list[str]:
    """A vehicle and the working ones whose routes pass nearest to its own."""
    own = mirror.vehicles[vehicle_id]
    centre = own.route.stops[len(own.route.stops) // 2].location if own.route.stops else own.free_location

    def remoteness(view: VehicleView) -> tuple[bool, bool, float]:
        places = [view.free_location, *(stop.location for stop in view.route.stops)]
        return view is not own, not takes_work(view, now_s), _nearest_m(centre, places)

    return _first(mirror, remoteness, count, MOST_STOPS)


def up_to_stops(views: Iterable[VehicleView], stops: int) -> list[str]:
    """The first vehicles that have this many stops between them, and at least two, or none could trade."""
    taken: list[str] = []
    for view in views:
        stops -= len(view.route.stops)
        if stops < 0 and len(taken) >= 2:
            break
        taken.append(view.vehicle.id)
    return taken


def _first(
    mirror: Mirror, rank: Callable[[VehicleView], tuple[bool, bool, float]], count: int, stops: int
) -> list[str]:
    views = mirror.vehicles.values()
    if len(views) <= count and sum(len(view.route.stops) for view in views) <= stops:
        return list(mirror.vehicles)
    return up_to_stops(nsmallest(count, views, key=rank), stops)


def left_out_near(mirror: Mirror, place: Location, count: int) -> list[str]:
    left_out = [view for view in mirror.jobs.values() if view.state == "left_out"]
    nearest = nsmallest(count, left_out, key=lambda view: _nearest_m(place, [view.job.location]))
    return [view.job.id for view in nearest]


def _nearest_m(place: Location, others: Sequence[Location]) -> float:
    """On a flat map, which is good enough for ranking and several times quicker."""
    squeeze = cos(radians(place.lat))
    return _METRES_PER_DEGREE * min(
        hypot(other.lat - place.lat, (other.lon - place.lon) * squeeze) for other in others
    )
