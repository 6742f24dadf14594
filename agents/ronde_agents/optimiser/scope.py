"""The part of the fleet that one search looks at. Keeping it small keeps an incident's cost flat."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from heapq import nsmallest
from math import cos, hypot, radians

from ronde_agents.mirror import Mirror
from ronde_protocol import JobView, Location, VehicleView

_METRES_PER_DEGREE = 111_195


@dataclass(frozen=True)
class Scope:
    """Some vehicles, the jobs on their routes, and some jobs that are on no route."""

    vehicles: dict[str, VehicleView]
    jobs: dict[str, JobView]

    @classmethod
    def of(cls, mirror: Mirror, vehicle_ids: Iterable[str], loose_job_ids: Iterable[str]) -> "Scope":
        vehicles = {key: mirror.vehicles[key] for key in vehicle_ids if key in mirror.vehicles}
        jobs = {stop.job: mirror.jobs[stop.job] for view in vehicles.values() for stop in view.route.stops}
        loose = (mirror.jobs.get(job_id) for job_id in loose_job_ids)
        return cls(vehicles, jobs | {view.job.id: view for view in loose if view and view.vehicle is None})

    @property
    def loose_job_ids(self) -> list[str]:
        return [job_id for job_id, view in self.jobs.items() if view.vehicle is None]

    def differs_from(self, other: "Scope") -> bool:
        """Whether a plan for one might be wrong for the other. The passing of time does not count."""
        return self._essentials() != other._essentials()

    def _essentials(self) -> object:
        return (
            [(view.job, view.vehicle, view.locked, view.barred) for view in self.jobs.values()],
            [standing(view) for view in self.vehicles.values()],
        )


def standing(view: VehicleView) -> object:
    """All that decides which work a vehicle may be given."""
    return view.vehicle, view.in_service, view.contact, view.state == "off_duty"


def takes_work(view: VehicleView, now_s: float) -> bool:
    vehicle = view.vehicle
    signed_off = view.state == "off_duty" and now_s >= vehicle.shift_start.timestamp()
    return view.in_service and not signed_off and now_s < vehicle.shift_end.timestamp() + vehicle.overtime_s


def may_serve(view: VehicleView, job: JobView, now_s: float) -> bool:
    vehicle = view.vehicle
    return (
        job.job.pinned_to in (None, vehicle.id)
        and vehicle.id not in job.barred
        and all(skill in vehicle.skills for skill in job.job.skills)
        and takes_work(view, now_s)
    )


def vehicles_for(
    mirror: Mirror, job: JobView, count: int, now_s: float, seconds_per_metre: float
) -> list[str]:
    """The vehicles most likely to suit a job: those that may serve it, and could be there soonest."""
    if len(mirror.vehicles) <= count:
        return list(mirror.vehicles)
    opens_s = max(now_s, job.job.opens.timestamp()) if job.job.opens else now_s

    def unlikeliness(view: VehicleView) -> tuple[bool, bool, float]:
        places = [view.free_location]
        if not job.incident:
            places += [stop.location for stop in view.route.stops]
        wait_s = max(0.0, view.free_at.timestamp() - opens_s)
        wait_s += max(0.0, opens_s - view.vehicle.shift_end.timestamp())
        drive_s = _nearest_m(job.job.location, places) * seconds_per_metre
        unheard = view.contact != "online" if job.incident else view.contact in ("silent", "absent")
        return not may_serve(view, job, now_s), unheard, wait_s + drive_s

    return [view.vehicle.id for view in nsmallest(count, mirror.vehicles.values(), key=unlikeliness)]


def vehicles_around(mirror: Mirror, vehicle_id: str, count: int, now_s: float) -> list[str]:
    """A vehicle and the working ones whose routes pass nearest to its own."""
    if len(mirror.vehicles) <= count:
        return list(mirror.vehicles)
    own = mirror.vehicles[vehicle_id]
    centre = own.route.stops[len(own.route.stops) // 2].location if own.route.stops else own.free_location

    def remoteness(view: VehicleView) -> tuple[bool, bool, float]:
        places = [view.free_location, *(stop.location for stop in view.route.stops)]
        return view is not own, not takes_work(view, now_s), _nearest_m(centre, places)

    return [view.vehicle.id for view in nsmallest(count, mirror.vehicles.values(), key=remoteness)]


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
