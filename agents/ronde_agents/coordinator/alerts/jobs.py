"""A2: an incident that is not being answered has an alarm, and only the one that says most."""

from collections.abc import Iterator
from math import inf

from ronde_agents.coordinator.alerts.vehicles import whole_minutes
from ronde_agents.coordinator.state import Fleet, JobRecord, VehicleRecord
from ronde_agents.phrases import Words, phrase
from ronde_agents.rules.eligibility import has_signed_off, unsuitability
from ronde_agents.rules.first_there import when_free
from ronde_protocol import Alert, Phrase

_WITHIN_REACH_S = 3_600


def about_job(fleet: Fleet, record: JobRecord | None) -> Iterator[Alert]:
    if record and record.on_board and (why := _why_stranded(fleet, record)):
        message = phrase("alert.stranded", title=record.title, vehicle=record.on_board, reason=why)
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
        first = fleet.jobs.halves(record)[0]
        if first is not record and first.started_s is None and _trouble(fleet, first):
            return
        cause, message = trouble
        key, priority = record.job.id, record.job.priority
        # It stays one alarm, and taken, while the incident goes from one vehicle to none and to the next.
        alert_id = f"{'unanswered' if cause == 'unplanned' else cause}//{key}"
        yield fleet.alerts.make(
            cause, message, key, record.vehicle, id=alert_id, alarm=True, priority=priority
        )


def is_awaited(fleet: Fleet, record: JobRecord) -> bool:
    """Whether an incident's time to be answered runs out about now, so that it needs a look every tick."""
    since_s = _waiting_since_s(record)
    last_s = max(since_s, record.answer.moved_s) + 2 * fleet.settings.dispatch.answer_s + 60
    return since_s <= fleet.now_s <= last_s


def _why_stranded(fleet: Fleet, record: JobRecord) -> Words | None:
    if record.vehicle:
        return None
    carrier = fleet.vehicles[record.on_board or ""]
    if carrier.id in record.barred:
        return phrase("waiting.carrier_barred")
    why = unsuitability(record, carrier) or record.reason
    return why or (phrase("waiting.later_shift") if record.later else None)


def _waiting_since_s(record: JobRecord) -> float:
    due_off_s = record.answer.due_off_s or inf
    if record.state == "waiting":
        return min(due_off_s, max(record.accepted_s, record.answer.moved_s))
    return due_off_s


def _trouble(fleet: Fleet, record: JobRecord) -> tuple[str, Phrase] | None:
    """The cause and the message of an incident's alarm, if it is to have one."""
    name, waited_s = record.title, fleet.now_s - _waiting_since_s(record)
    too_long = waited_s >= fleet.settings.dispatch.answer_s
    waited_min = int(waited_s // 60) if too_long else 0
    if record.vehicle is None:
        if not too_long:
            return None
        return "unplanned", phrase("alert.unplanned", title=name, waited_min=waited_min)
    vehicle = fleet.vehicles[record.vehicle]
    if vehicle.in_panic:
        return "driver_away", phrase("alert.driver_in_panic", title=name, vehicle=vehicle.id)
    if waited_s >= 0 and (has_signed_off(vehicle, fleet.now_s) or vehicle.unplanned_break):
        on_break = vehicle.unplanned_break
        return "driver_away", phrase("alert.driver_away", title=name, vehicle=vehicle.id, on_break=on_break)
    if too_long:
        why = _why(fleet, vehicle, record)
        return "unanswered", phrase("alert.unanswered", title=name, waited_min=waited_min, reason=why)
    if record.state == "en_route" and record.answer.overdue_s is not None:
        late_min = whole_minutes(fleet.now_s - record.answer.overdue_s)
        return "stalled", phrase("alert.stalled", title=name, vehicle=vehicle.id, late_min=late_min)
    late_s = next((stop.late_s for stop in vehicle.route.stops if stop.job == record.job.id), 0)
    if record.begun_s is not None:
        return None
    if late_min := whole_minutes(late_s):
        return "late", phrase("alert.late", title=name, late_min=late_min, vehicle=vehicle.id, more=0)
    if other := _left_for(fleet, vehicle, record):
        return "diverted", phrase("alert.diverted", title=name, vehicle=vehicle.id, other=other.title)
    return None


def _left_for(fleet: Fleet, vehicle: VehicleRecord, record: JobRecord) -> JobRecord | None:
    """What its driver has left an urgent incident for. L7 keeps that locked, so only a person can help."""
    other = fleet.jobs.incidents.get(vehicle.job or "")
    is_left = record.locked and record.job.priority <= 2 and other is not record
    return other if is_left and other and other.job.priority == 1 else None


def _why(fleet: Fleet, vehicle: VehicleRecord, record: JobRecord) -> Phrase:
    if fleet.vehicles.contact(vehicle) != "online":
        return phrase("waiting.not_connected", vehicle=vehicle.id)
    if record.holds:
        return phrase("waiting.handover", vehicle=vehicle.id, other_vehicle=next(iter(record.holds)))
    if vehicle.job and vehicle.route.divert_to != record.job.id:
        return phrase("waiting.held_up", vehicle=vehicle.id, title=fleet.jobs[vehicle.job].title)
    if vehicle.state == "on_break":
        return phrase("waiting.on_break", vehicle=vehicle.id)
    if record.answer.overdue_s is None:
        return phrase("waiting.just_given", vehicle=vehicle.id)
    return phrase("waiting.seen" if record.answer.seen_s else "waiting.not_answered", vehicle=vehicle.id)


def _left_out(fleet: Fleet, record: JobRecord) -> Alert:
    job = record.job
    message = phrase("alert.left_out", title=record.title, reason=record.reason)
    if not record.incident:
        return fleet.alerts.make("left_out", message, job.id, None, alarm=record.by_fault)
    drive_s, vehicle_id = min(_short_of_shift(fleet, record), default=(inf, None))
    if vehicle_id:
        away_min = whole_minutes(max(drive_s, 1))
        message = phrase("alert.shift_too_short", left_out=message, vehicle=vehicle_id, away_min=away_min)
    return fleet.alerts.make(
        "left_out", message, job.id, vehicle_id, id=f"left_out//{job.id}", alarm=True, priority=job.priority
    )


def _short_of_shift(fleet: Fleet, record: JobRecord) -> Iterator[tuple[float, str]]:
    """The drive of each working vehicle nearby that could take the job, were its shift longer."""
    for vehicle in fleet.vehicles.values():
        working = fleet.now_s < vehicle.overtime_ends_s or fleet.vehicles.contact(vehicle) == "online"
        if not working or has_signed_off(vehicle, fleet.now_s) or unsuitability(record, vehicle):
            continue
        if view := fleet.vehicles.shown.get(vehicle.id):
            journey = when_free(fleet.times, view, fleet.now_s)
            depart_s, start_s = journey.serve(record.job)
            journey.finish()
            if journey.is_past_shift and start_s - depart_s < _WITHIN_REACH_S:
                yield start_s - depart_s, vehicle.id
