"""Alerts about a vehicle and its planned work. They last as long as their cause."""

from collections.abc import Iterator
from math import ceil, inf

from ronde_agents.coordinator.routes.locks import expiry_notice
from ronde_agents.coordinator.routes.timetable import Timetable, Timing
from ronde_agents.coordinator.state import Fleet, VehicleRecord
from ronde_agents.phrases import phrase
from ronde_protocol import Alert

_SOON_S = 1_800  # a stop that is further off can still be re-planned
_REPLANNING_S = 90  # the optimiser mends most delays of unlocked stops within this time
_TOLERATED_S = 900  # past a break's window, a job's time or a shift's end
_WORRYING_OVERRUN_S = 3_600  # something may have happened to the driver


def about_vehicle(fleet: Fleet, vehicle: VehicleRecord, table: Timetable) -> Iterator[Alert]:
    yield from _about_times(fleet, vehicle, table)
    late_s = max((timing.late_s for timing in table.timings if not timing.step.job), default=0)
    if late_s > _TOLERATED_S:
        message = phrase("alert.break_late", vehicle=vehicle.id, late_min=whole_minutes(late_s))
        yield fleet.alerts.make("break_late", message, None, vehicle.id)
    if fleet.now_s >= _overrun_from_s(fleet, vehicle):
        record = fleet.jobs[vehicle.job or ""]
        spent_s = fleet.now_s - (record.started_s or 0)
        message = phrase(
            "alert.overrun",
            vehicle=vehicle.id,
            title=record.title,
            spent_min=whole_minutes(spent_s),
            planned_min=whole_minutes(record.remaining_s),
        )
        alarm = spent_s - record.remaining_s >= _WORRYING_OVERRUN_S
        yield fleet.alerts.make("overrun", message, record.job.id, vehicle.id, alarm=alarm)
    if fleet.now_s >= _past_shift_from_s(vehicle):
        past_s = fleet.now_s - vehicle.vehicle.shift_end.timestamp()
        message = phrase("alert.past_shift", vehicle=vehicle.id, past_min=whole_minutes(past_s))
        yield fleet.alerts.make("past_shift", message, None, vehicle.id)
    contact = fleet.vehicles.contact(vehicle)
    if contact in ("silent", "absent") and vehicle.job_ids and fleet.now_s >= vehicle.starts_s:
        if expiry_notice(fleet, vehicle.id):  # which says that it is silent, and more
            return
        message = phrase("alert.silent", vehicle=vehicle.id)
        yield fleet.alerts.make("vehicle_silent", message, None, vehicle.id)
    elif contact == "never" and _is_due_to_leave(fleet, vehicle, table):
        message = phrase("alert.never_connected", vehicle=vehicle.id)
        yield fleet.alerts.make("vehicle_silent", message, None, vehicle.id)


def note_delay(fleet: Fleet, vehicle: VehicleRecord, table: Timetable) -> None:
    if bool(_behind(fleet, table)[1]) != bool(vehicle.behind_since_s):
        vehicle.behind_since_s = None if vehicle.behind_since_s else fleet.now_s
        fleet.touched.heard[vehicle.id] = None
    vehicle.is_planned_behind &= bool(vehicle.behind_since_s)


def unchanged_until_s(fleet: Fleet, vehicle: VehicleRecord, table: Timetable) -> float:
    """Until when the clock alone changes none of these alerts, as long as the timetable stands."""
    soon_s = [timing.start_s - _SOON_S for timing in table.timings if _is_tight(fleet, timing)]
    if vehicle.behind_since_s is not None:
        soon_s.append(vehicle.behind_since_s + _REPLANNING_S)
    return min(_past_shift_from_s(vehicle), *(time_s for time_s in soon_s if time_s > fleet.now_s), inf)


def whole_minutes(seconds: float) -> int:
    return ceil(round(seconds) / 60)


def _about_times(fleet: Fleet, vehicle: VehicleRecord, table: Timetable) -> Iterator[Alert]:
    """One delay makes a row of stops late, so they share an alert. A late incident has its own."""
    cause, behind = _behind(fleet, table)
    settled = vehicle.is_planned_behind or fleet.now_s >= (vehicle.behind_since_s or inf) + _REPLANNING_S
    if not behind or not (settled or any(fleet.jobs[key].locked for key in behind)):
        return
    first, more = next(iter(behind)), len(behind) - 1
    name, late_min = fleet.jobs[first].title, whole_minutes(behind[first].late_s)
    if cause == "late":
        message = phrase("alert.late", title=name, late_min=late_min, vehicle=vehicle.id, more=more)
    else:
        message = phrase("alert.at_risk", title=name, vehicle=vehicle.id, more=more)
    yield fleet.alerts.make(
        cause, message, first, vehicle.id, id=f"{cause}/{vehicle.id}/", jobs=tuple(behind)
    )


def _behind(fleet: Fleet, table: Timetable) -> tuple[str, dict[str, Timing]]:
    """The stops that are late, or else those at risk, and which of the two."""
    ahead = {key: t for t in table.timings if (key := t.step.job) and fleet.jobs[key].begun_s is None}
    late = {key: t for key, t in ahead.items() if round(t.late_s) > 0 and key not in fleet.jobs.incidents}
    if late:
        return "late", late
    return "at_risk", {
        key: timing
        for key, timing in ahead.items()
        if _is_tight(fleet, timing)
        and (fleet.jobs[key].locked or timing.start_s - fleet.now_s <= _SOON_S)
        and fleet.jobs[key].answer.overdue_s is None
    }


def _is_due_to_leave(fleet: Fleet, vehicle: VehicleRecord, table: Timetable) -> bool:
    depart_s = next((timing.depart_s for timing in table.timings if timing.step.job), inf)
    return depart_s - fleet.now_s <= fleet.settings.dispatch.lead_s or bool(fleet.jobs.locked_on(vehicle))


def _is_tight(fleet: Fleet, timing: Timing) -> bool:
    return round(timing.late_s) == 0 and timing.slack_s < fleet.settings.dispatch.at_risk_s


def _overrun_from_s(fleet: Fleet, vehicle: VehicleRecord) -> float:
    record = fleet.jobs.get(vehicle.job or "")
    if record is None or record.started_s is None:
        return inf
    tolerated_s = min(max(record.remaining_s, _TOLERATED_S), _WORRYING_OVERRUN_S)
    return record.started_s + record.remaining_s + tolerated_s


def _past_shift_from_s(vehicle: VehicleRecord) -> float:
    return inf if vehicle.job is None else vehicle.overtime_ends_s + _TOLERATED_S
