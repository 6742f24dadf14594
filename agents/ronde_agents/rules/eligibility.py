"""Who may serve a job."""

from collections.abc import Collection

from ronde_agents.phrases import phrase
from ronde_agents.rules.facts import JobFacts, VehicleFacts
from ronde_agents.rules.load import can_load
from ronde_agents.standing.shifts import end_of_overtime_s
from ronde_protocol import Phrase, Route, Stop, Vehicle, VehicleView
from ronde_protocol.driver import POSTS, RELOAD
from ronde_protocol.state import Contact


def may_serve(vehicle: VehicleFacts, job: JobFacts, now_s: float) -> bool:
    """Whether a plan may give this job to this vehicle now, if its route has room."""
    return is_available(vehicle, job, now_s) and not unsuitability(job, vehicle)


def is_available(vehicle: VehicleFacts, job: JobFacts, now_s: float) -> bool:
    """The part of `may_serve` that depends on the time. A dispatcher's word overrides the end of a shift."""
    working = is_at_work(vehicle, now_s) if job.assigned else takes_work(vehicle, now_s)
    return working and is_of_its_day(vehicle, job) and can_load(job, vehicle)


def availability_key(job: JobFacts) -> object:
    """Jobs for which this is equal have the same vehicles available, which saves asking for each."""
    own = job.job
    goods = own.brings_goods and (
        job.on_board,
        not own.pickup,
        own.ready_at,
        job.demand_added_at or job.accepted_at,
    )
    return job.assigned, job.shifts_until, goods


def unsuitability(job: JobFacts, vehicle: VehicleFacts) -> Phrase | None:
    """Why this vehicle may not have this job, whatever the time and its route."""
    key, job_id, pinned_to = vehicle.vehicle.id, job.job.id, job.job.pinned_to
    if why := out_of_action(vehicle):
        return why
    if job.help_for == key:
        return phrase("unsuitable.own_help", job=job_id, vehicle=key)
    if job.on_board not in (None, key):
        return phrase("unsuitable.goods_elsewhere", job=job_id, vehicle=job.on_board)
    if job.kind == RELOAD and job.vehicle not in (None, key):
        return phrase("unsuitable.other_reload", job=job_id)
    if pinned_to not in (None, key):
        return phrase("unsuitable.pinned", job=job_id, vehicle=pinned_to)
    if key in job.barred:
        return phrase("unsuitable.barred", job=job_id, vehicle=key)
    if job.job.skills and (missing := set(job.job.skills).difference(vehicle.vehicle.skills)):
        return phrase("unsuitable.lacks_skills", job=job_id, vehicle=key, skills=sorted(missing))
    return None


def out_of_action(vehicle: VehicleFacts) -> Phrase | None:
    """Why it gets no work at all, is in no ranking and gives no cover (A4). It keeps its locked stop."""
    if vehicle.in_panic:
        return phrase("unsuitable.in_panic", vehicle=vehicle.vehicle.id)
    return None if vehicle.in_service else phrase("unsuitable.out_of_service", vehicle=vehicle.vehicle.id)


def has_signed_off(vehicle: VehicleFacts, now_s: float) -> bool:
    """Whether its driver has gone off duty. Before the shift, that only means that it has not begun."""
    return vehicle.state == "off_duty" and now_s >= vehicle.vehicle.shift_start.timestamp()


def is_at_work(vehicle: VehicleFacts, now_s: float) -> bool:
    return not (out_of_action(vehicle) or has_signed_off(vehicle, now_s))


def takes_work(vehicle: VehicleFacts, now_s: float) -> bool:
    """Whether it is at work, or is going to be, with some of its shift or overtime left."""
    return is_at_work(vehicle, now_s) and now_s < end_of_overtime_s(vehicle.vehicle)


def is_of_its_day(vehicle: VehicleFacts, job: JobFacts) -> bool:
    """Whether the vehicle's shift starts soon enough to belong to the job's day."""
    return (until := job.shifts_until) is None or vehicle.vehicle.shift_start <= until


def is_unreliable(view: VehicleView) -> bool:
    """Whether nobody knows when its driver would leave for an incident."""
    return view.unplanned_break or any(stop.unanswered for stop in view.route.stops)


def takes_posts(vehicle: Vehicle, understands: Collection[str], route: Route) -> bool:
    """Whether it may be sent to a post. That drive is in no plan: it could pass a limit or leave goods."""
    return POSTS in understands and not (vehicle.is_limited or route.loads)


def is_fixed(stop: JobFacts | Stop, contact: Contact) -> bool:
    """Whether no plan may move a stop: it is locked (L2), or its vehicle has just gone silent (L5)."""
    return stop.locked or contact == "silent"


def fixed_stops(view: VehicleView) -> list[Stop]:
    return [stop for stop in view.route.stops if is_fixed(stop, view.contact)]
