"""A2: an incident that is not being answered has an alarm, and only the one that says most."""

from collections.abc import Iterator
from math import inf

from ronde_agents.coordinator.alerts.vehicles import minutes
from ronde_agents.coordinator.state.fleet import Fleet
from ronde_agents.coordinator.state.records import JobRecord, VehicleRecord
from ronde_agents.coordinator.state.rules import title
from ronde_agents.phrases import english
from ronde_agents.rules.eligibility import has_signed_off, unsuitability
from ronde_agents.rules.first_there import when_free
from ronde_agents.standing.shifts import end_of_overtime_s
from ronde_protocol import Alert

_WITHIN_REACH_S = 3_600


def about_job(fleet: Fleet, record: JobRecord | None) -> Iterator[Alert]:
    if record and record.on_board and (why := _why_stranded(fleet, record)):
        message = f"The goods of {title(record.job)} are stuck on {record.on_board}: {why}"
        priority = record.job.priority if record.incident else None
        yield fleet.alerts.make(
            "stranded", message, record.job.id, record.on_board, alarm=record.incident, priority=priority
        )
    elif record and record.state == "left_out":
        if record.kind and fleet.jobs.halves(record)[-1].state == "left_out":  # one alert for a pair
            return
        if record.by_fault or not record.has_coming_shift:
            yield _left_out(fleet, record)
    elif record and record.incident and record.started_s is None and (trouble := _trouble(fleet, record)):
        if (
            (first := fleet.jobs.halves(record)[0]) is not record
            and first.started_s is None
            and _trouble(fleet, first)
        ):
            return
        cause, what = trouble
        key, priority = record.job.id, record.job.priority
        # It stays one alarm, and taken, while the incident goes from one vehicle to none and to the next.
        alert_id = f"{'unanswered' if cause == 'unplanned' else cause}//{key}"
        message = f"{title(record.job)} {what}"
        yield fleet.alerts.make(
            cause, message, key, record.vehicle, id=alert_id, alarm=True, priority=priority
        )


def is_awaited(fleet: Fleet, record: JobRecord) -> bool:
    """Whether an incident's time to be answered runs out about now, so that it needs a look every tick."""
    since_s = _waiting_since_s(record)
    return (
        since_s
        <= fleet.now_s
        <= max(since_s, record.answer.moved_s) + 2 * fleet.settings.dispatch.answer_s + 60
    )


def _why_stranded(fleet: Fleet, record: JobRecord) -> str | None:
    if record.vehicle:
        return None
    carrier = fleet.vehicles[record.on_board or ""]
    if carrier.id in record.barred:
        why = "its driver has declined it, or it was taken back"
    else:
        why = english(unsuitability(record, carrier) or record.reason)
    if not (why or record.later):
        return None
    return f"{why or 'it waits for a later shift'}. Assign it to that vehicle, or say where the goods are"


def _waiting_since_s(record: JobRecord) -> float:
    due_off_s = record.answer.due_off_s or inf
    if record.state == "waiting":
        return min(due_off_s, max(record.accepted_s, record.answer.moved_s))
    return due_off_s


def _trouble(fleet: Fleet, record: JobRecord) -> tuple[str, str] | None:
    waited_s = fleet.now_s - _waiting_since_s(record)
    too_long = waited_s >= fleet.settings.dispatch.answer_s
    if record.vehicle is None:
        return ("unplanned", f"has had no vehicle for {_elapsed(waited_s)}") if too_long else None
    vehicle = fleet.vehicles[record.vehicle]
    if waited_s >= 0 and (has_signed_off(vehicle, fleet.now_s) or vehicle.unplanned_break):
        where = "on an unplanned break" if vehicle.unplanned_break else "off duty"
        return "driver_away", f"is with {vehicle.id}, whose driver is {where}"
    if too_long:
        return (
            "unanswered",
            f"has had nobody on the way for {_elapsed(waited_s)}: {_why(fleet, vehicle, record)}",
        )
    if record.state == "en_route" and record.answer.overdue_s is not None:
        overdue_s = fleet.now_s - record.answer.overdue_s
        return "stalled", f"is still not reached: {vehicle.id} was expected {minutes(overdue_s)} ago"
    late_s = next((stop.late_s for stop in vehicle.route.stops if stop.job == record.job.id), 0)
    if record.begun_s is not None:
        return None
    if late_s:
        return "late", f"will start {minutes(late_s)} late on {vehicle.id}"
    if other := _left_for(fleet, vehicle, record):
        return "diverted", f"waits for {vehicle.id}, which is diverted to {title(other.job)}"
    return None


def _left_for(fleet: Fleet, vehicle: VehicleRecord, record: JobRecord) -> JobRecord | None:
    """What its driver has left an urgent incident for. L7 keeps that locked, so only a person can help."""
    other = fleet.jobs.incidents.get(vehicle.job or "")
    is_left = record.locked and record.job.priority <= 2 and other is not record
    return other if is_left and other and other.job.priority == 1 else None


def _elapsed(seconds: float) -> str:
    return f"{seconds // 60:.0f} min" if seconds >= 60 else "under a minute"


def _why(fleet: Fleet, vehicle: VehicleRecord, record: JobRecord) -> str:
    if fleet.vehicles.contact(vehicle) != "online":
        return f"{vehicle.id} is not connected"
    if record.holds:
        return f"{vehicle.id} must wait until {next(iter(record.holds))} confirms that it is no longer theirs"
    if vehicle.job and vehicle.route.divert_to != record.job.id:
        return f"{vehicle.id} is held up by {title(fleet.jobs[vehicle.job].job)}"
    if vehicle.state == "on_break":
        return f"{vehicle.id} is not back from a break"
    if record.answer.overdue_s is None:
        return f"it has just gone to {vehicle.id}"
    return f"{vehicle.id} has {'seen it, but not set off' if record.answer.seen_s else 'not answered'}"


def _left_out(fleet: Fleet, record: JobRecord) -> Alert:
    job = record.job
    message = f"{title(job)} is left out: {record.reason}"
    if not record.incident:
        return fleet.alerts.make("left_out", message, job.id, None, alarm=record.by_fault)
    drive_s, vehicle_id = min(_short_of_shift(fleet, record), default=(inf, None))
    if vehicle_id:
        message += (
            f". {vehicle_id} is {minutes(max(drive_s, 1))} away, but its shift ends too soon; "
            "assigning it by hand overrides that"
        )
    return fleet.alerts.make(
        "left_out", message, job.id, vehicle_id, id=f"left_out//{job.id}", alarm=True, priority=job.priority
    )


def _short_of_shift(fleet: Fleet, record: JobRecord) -> Iterator[tuple[float, str]]:
    """The drive of each working vehicle nearby that could take the job, were its shift longer."""
    for vehicle in fleet.vehicles.values():
        working = (
            fleet.now_s < end_of_overtime_s(vehicle.vehicle) or fleet.vehicles.contact(vehicle) == "online"
        )
        if not working or has_signed_off(vehicle, fleet.now_s) or unsuitability(record, vehicle):
            continue
        if view := fleet.vehicles.shown.get(vehicle.id):
            journey = when_free(fleet.times, view, fleet.now_s)
            depart_s, start_s = journey.serve(record.job)
            journey.finish()
            if journey.is_past_shift and start_s - depart_s < _WITHIN_REACH_S:
                yield start_s - depart_s, vehicle.id
