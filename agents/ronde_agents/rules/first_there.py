"""Who can be at a job first (A1), and which incidents a driver leaves a locked stop for (L7)."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

from ronde_agents.rules.driving import DriveTimes, Road
from ronde_agents.rules.eligibility import fixed_stops, is_unreliable, may_serve
from ronde_agents.rules.facts import JobFacts
from ronde_agents.rules.load import has_goods
from ronde_agents.rules.timing import Journey, on_the_way, start_of_service
from ronde_protocol import Job, Location, Usage, Vehicle, VehicleView

# So much later is as good as first: half of A1's minute, the rest being for error in positions.
SLACK_S = 30.0


class Arrival(NamedTuple):
    """When a vehicle could start a job, going straight there as soon as it may."""

    start_s: float
    vehicle: str


def ranking(times: DriveTimes, fleet: Iterable[VehicleView], job: JobFacts, now_s: float) -> list[Arrival]:
    """The vehicles that may serve a job, the soonest first."""
    able = (view for view in fleet if may_serve(view, job, now_s))
    return sorted(Arrival(soonest_start_s(times, view, job, now_s), view.vehicle.id) for view in able)


def dependable(fleet: Iterable[VehicleView], but: Collection[str]) -> list[VehicleView]:
    """The vehicles, but those named, that can be counted on for an incident (L5)."""
    heard = (view for view in fleet if view.contact == "online")
    return [view for view in heard if not (is_unreliable(view) or view.vehicle.id in but)]


def soonest_start_s(
    times: DriveTimes, view: VehicleView, job: JobFacts, now_s: float, road: Road | None = None
) -> float:
    """After its locked work, or at once if its driver may be diverted."""
    if view.divertible and diverts_drivers(job) and view.route.divert_to in (None, job.job.id):
        place, free_s = whereabouts(times, view, now_s), now_s
    else:
        place, free_s = view.free_location, max(now_s, view.free_at.timestamp())
    return start_of_service(job.job, times.arrival_s(view.vehicle, place, job.job.location, free_s, road))


def when_free(times: DriveTimes, view: VehicleView, now_s: float) -> Journey:
    """A vehicle's journey from the end of the stops that no plan may move."""
    place, free_s = view.free_location, max(now_s, view.free_at.timestamp())
    for stop in [one for one in fixed_stops(view)[-1:] if not one.locked]:
        place, free_s = stop.location, max(free_s, stop.eta.timestamp() + stop.service_s)
    return Journey.after(times, view.vehicle, place, free_s, view.used_when_free or view.used or Usage())


def diverts_drivers(job: JobFacts) -> bool:
    """Priority 1 does, but not with goods: the stop that was left would come in the middle of their ride."""
    return job.incident and job.job.priority == 1 and not has_goods(job)


def is_time_to_leave(times: DriveTimes, vehicle: Vehicle, place: Location, job: Job, by_s: float) -> bool:
    """Whether a vehicle that left that place at `by_s` would not be there before the job opens."""
    return job.opens is None or times.arrival_s(vehicle, place, job.location, by_s) >= job.opens.timestamp()


def whereabouts(times: DriveTimes, view: VehicleView, now_s: float) -> Location:
    """Where a vehicle is by now. Its view is not sent again while a drive to a stop goes as planned."""
    stop = view.route.stops[0] if view.route.stops else None
    if not (stop and stop.locked and view.state == "en_route" and view.located_at):
        return view.location
    since_s, arrival_s = view.located_at.timestamp(), stop.eta.timestamp()
    if view.route.divert_to or stop.eta == stop.earliest:  # that ETA is not the time of its arrival
        arrival_s = times.arrival_s(view.vehicle, view.location, stop.location, since_s)
    return on_the_way(view.location, stop.location, since_s, arrival_s, now_s)
