"""L7: when a driver is asked to leave a locked stop for a priority-1 incident, and to hand it back."""

from collections.abc import Iterable

from msgspec.structs import replace

from ronde_agents.coordinator.state import Fleet, JobRecord, VehicleRecord, transitions
from ronde_agents.phrases import phrase
from ronde_agents.rules.first_there import SLACK_S, dependable, diverts_drivers, is_time_to_leave, ranking
from ronde_agents.rules.load import has_goods
from ronde_protocol import Route, Stop
from ronde_protocol.driver import DIVERSION, HAND_BACK


def is_divertible(fleet: Fleet, vehicle: VehicleRecord) -> bool:
    """Whether the vehicle has locked work, and all of it may wait. Only a planned break is respected."""
    if DIVERSION not in vehicle.understands or fleet.settings.dispatch.lock_first_stop:
        return False
    ignored = fleet.jobs.get(vehicle.ignored_diversion or "")
    if ignored and not ignored.locked and ignored.vehicle != vehicle.id:
        return False  # or each incident that waits would be tried on them in turn (C2)
    locked = [fleet.jobs[job_id] for job_id in fleet.jobs.locked_on(vehicle)]
    is_away = vehicle.state in ("on_break", "off_duty") and not vehicle.unplanned_break
    listening = fleet.vehicles.contact(vehicle) == "online" and not (is_away or vehicle.in_panic)
    return listening and bool(locked) and all(map(_may_wait, locked))


def outranks_locks(fleet: Fleet, vehicle: VehicleRecord, record: JobRecord) -> bool:
    """Whether the vehicle's locked work may wait for this job."""
    return diverts_drivers(record) and is_divertible(fleet, vehicle)


def ahead_of_locks(fleet: Fleet, vehicle: VehicleRecord) -> JobRecord | None:
    """The first stop that is not locked, if the locked work may wait for it."""
    record = next((fleet.jobs[job_id] for job_id in vehicle.job_ids if not fleet.jobs[job_id].locked), None)
    return record if record and outranks_locks(fleet, vehicle, record) else None


def asked_of(fleet: Fleet, vehicle: VehicleRecord) -> str | None:
    """The incident that the driver is to be asked to leave for now."""
    if (record := ahead_of_locks(fleet, vehicle)) is None or record.holds:
        return None
    by_s = fleet.now_s + fleet.settings.dispatch.lead_s
    is_due = is_time_to_leave(fleet.times, vehicle.vehicle, vehicle.place, record.job, by_s)
    return record.job.id if is_due else None


def to_hand_back(
    fleet: Fleet, vehicle: VehicleRecord, stops: Iterable[Stop], divert_to: str | None
) -> str | None:
    """The locked incident that waits behind a diversion, if another vehicle could be there sooner.

    A request stands while the incident waits, so that it does not come and go with the estimates.
    """
    urgent = fleet.jobs.get(divert_to or vehicle.job or "")
    if HAND_BACK not in vehicle.understands or not (urgent and diverts_drivers(urgent)):
        return None
    if fleet.settings.dispatch.lock_first_stop or vehicle.in_panic:
        return None
    for stop in stops:
        record = fleet.jobs[stop.job]
        is_left = stop.locked and stop.incident and stop.priority > 1 and record.begun_s is None
        if (is_left and not has_goods(record) and not record.lasting_pin) and (
            stop.job == vehicle.route.hand_back or _is_another_sooner(fleet, record, stop)
        ):
            return stop.job
    return None


def tell_of_request(fleet: Fleet, vehicle: VehicleRecord, route: Route) -> None:
    """Put into words what a new route asks of its driver, if anything."""
    if not (route.divert_to or route.hand_back):
        return
    left = fleet.jobs[route.hand_back or route.stops[0].job].stop_name
    if urgent := route.divert_to and fleet.jobs[route.divert_to].job:
        request = phrase(
            "route.divert_and_hand_back" if route.hand_back else "route.divert",
            job=urgent.id,
            name=urgent.name[:60],
            stop=left,
        )
        fleet.vehicles.tell(vehicle, request)
    elif route.hand_back != vehicle.route.hand_back:
        fleet.vehicles.tell(vehicle, phrase("route.hand_back", stop=left))


def leave_half_done(fleet: Fleet, record: JobRecord, at_s: float) -> None:
    """A stop stays locked until its driver says how it ended (L2). Work on it counts if it may be resumed."""
    if record.job.interruptible and record.started_s is not None and at_s > record.started_s:
        record.first_started_s = record.begun_s
        record.served_s += at_s - record.started_s
    transitions.apply(fleet, record, "paused", at_s=at_s)
    record.started_s = None
    record.setup_s = record.setup_s if record.served_s else None


def _is_another_sooner(fleet: Fleet, record: JobRecord, stop: Stop) -> bool:
    """Only drivers count whom a plan would send in place of one who is connected (L5)."""
    others = dependable(fleet.vehicles.shown.values(), (record.vehicle or "", *record.ignored_by))
    untied = replace(record, job=replace(record.job, pinned_to=None), assigned=False)
    arrivals = ranking(fleet.times, others, untied, fleet.now_s)
    return bool(arrivals) and arrivals[0].start_s < stop.eta.timestamp() - SLACK_S


def _may_wait(record: JobRecord) -> bool:
    return record.job.priority > 1 and (record.state != "on_site" or record.job.interruptible)
