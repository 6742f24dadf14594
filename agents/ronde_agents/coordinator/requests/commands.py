"""A dispatcher's commands. Each raises ProtocolError before it has changed anything, or succeeds."""

import dataclasses
from datetime import timedelta
from math import inf
from typing import Any, assert_never

from msgspec.structs import asdict, replace

import ronde_protocol as protocol
from ronde_agents.coordinator.calendar import days, rosters
from ronde_agents.coordinator.requests import erasure, incidents, intake, loading
from ronde_agents.coordinator.routes.locks import locked_step_count
from ronde_agents.coordinator.state import log
from ronde_agents.coordinator.state.fleet import Fleet
from ronde_agents.coordinator.state.records import JobRecord, VehicleRecord
from ronde_agents.coordinator.state.rules import (
    called,
    has_signed_off,
    keeping_newer_fields,
    overload,
    unsuitability,
)
from ronde_agents.coordinator.state.steps import Steps
from ronde_agents.standing.shifts import end_of_overtime_s
from ronde_protocol import Alert, Job, ProtocolError, Reply, SlowZone, Vehicle, limits, moment
from ronde_protocol.commands import Order

_LONGEST_NEW_DEADLINE = timedelta(days=1)


def carry_out(fleet: Fleet, order: Order) -> Reply | Steps[loading.Checked]:
    """A load takes long, so its steps are left to the caller."""
    match order:
        case protocol.AddVehicles() | protocol.AddJobs() | protocol.AddDay() | protocol.Load():
            return loading.check(fleet, order)
        case protocol.RemoveSite():
            loading.remove_site(fleet, order.site)
        case protocol.RemoveContract():
            loading.remove_contract(fleet, order.contract)
        case protocol.RemoveShift():
            rosters.remove_shift(fleet, fleet.vehicle(order.vehicle), order.shift_start)
        case protocol.RetireVehicle():
            rosters.retire(fleet, fleet.vehicle(order.vehicle))
        case protocol.ReopenJob():
            _reopen(fleet, order.job)
        case protocol.ChangeJob():
            _replace_job(fleet, fleet.job(order.job.id), order)
        case protocol.CancelJob():
            record = fleet.job(order.job)
            fleet.end_job(
                record, "cancelled", fleet.now_s, f"{called(record.job)} is cancelled. Do not go there."
            )
        case protocol.PinJob():
            record = fleet.job(order.job)
            _change_job(fleet, record, replace(record.job, pinned_to=order.vehicle), pins=True)
        case protocol.AssignJob():
            _assign(fleet, fleet.job(order.job), fleet.vehicle(order.vehicle), order.take_back)
        case protocol.TakeBack():
            _take_back(fleet, fleet.job(order.job))
        case protocol.PlaceGoods():
            raise ProtocolError("unsuitable", "this coordinator does not follow goods")
        case protocol.SetInService():
            _set_in_service(fleet, fleet.vehicle(order.vehicle), order.in_service)
        case protocol.ChangeShift():
            _change_shift(fleet, fleet.vehicle(order.vehicle), order)
        case protocol.AddSlowZone():
            _add_zone(fleet, order.zone)
        case protocol.RemoveSlowZone():
            if order.zone not in fleet.zones:
                raise ProtocolError("unknown_zone", f"there is no slow zone {order.zone}")
            fleet.set_zone(order.zone, None)
        case protocol.DismissAlert():
            if order.alert not in fleet.notices:
                raise ProtocolError("unknown_alert", "that alert is gone, or it ends only with its cause")
            _note_alarm(fleet, fleet.notices[order.alert], "dismissed")
            fleet.dismiss(order.alert)
            fleet.alerts.clear(order.alert)
        case protocol.TakeAlert():
            if order.alert not in fleet.alerts.open:
                raise ProtocolError("unknown_alert", "that alert is gone")
            _note_alarm(fleet, fleet.alerts.open[order.alert], "took")
            fleet.alerts.take(order.alert, fleet.actor, moment(fleet.now_s))
        case protocol.Erase():
            return Reply(id=order.id, ok=True, erased=erasure.erase(fleet, order))
        case protocol.MergeJobs():
            others = [fleet.job(job_id) for job_id in dict.fromkeys(order.others) if job_id != order.job]
            incidents.merge(fleet, fleet.job(order.job), others)
        case _:
            assert_never(order)
    return Reply(id=order.id, ok=True)


def _note_alarm(fleet: Fleet, alert: Alert, verb: str) -> None:
    fleet.note_alarm(alert, f"{verb} the alarm")
    if alert.cause == "panic" and alert.vehicle in fleet.vehicles:  # its driver is told who is helping
        fleet.touch(fleet.vehicles[alert.vehicle])


def _replace_job(fleet: Fleet, record: JobRecord, order: protocol.ChangeJob) -> None:
    old = record.job
    job = intake.at_its_site(order.job if order.whole else keeping_newer_fields(order.job, old), fleet.sites)
    if record.terms:
        job = replace(job, site=old.site, contract=old.contract)
    if not record.incident or len(fleet.incidents) > limits.INCIDENT_ROOM:
        intake.check_room(fleet, [job], more_jobs=0)
    _change_job(fleet, record, job, pins=job.pinned_to != old.pinned_to)
    if (job.opens, job.closes) != (old.opens, old.closes):
        record.day = None
        if record.terms:  # the dispatcher's times are its terms from now on
            opens_s = job.opens.timestamp() if job.opens else record.terms.opens_s
            closes_s = job.closes.timestamp() if job.closes else record.terms.closes_s
            record.terms = dataclasses.replace(record.terms, opens_s=opens_s, closes_s=closes_s)
    days.sort_out(fleet, [record])


def _reopen(fleet: Fleet, job_id: str) -> None:
    if job_id in fleet.jobs:
        raise ProtocolError("duplicate_id", f"{job_id} is open")
    ended = fleet.ended_job(job_id)
    if ended is None:
        raise ProtocolError("unknown_job", f"there is no job {job_id}")
    if ended.state == "done":
        raise ProtocolError("job_ended", f"{job_id} is done; add a new job for another visit")
    pin = ended.pinned_before if ended.assigned else ended.job.pinned_to
    job, now = replace(ended.job, pinned_to=pin if pin in fleet.vehicles else None), moment(fleet.now_s // 1)
    if ended.incident and job.earliest and job.latest:  # its response still counts from the first report
        allowed = min(job.latest - job.earliest, _LONGEST_NEW_DEADLINE)
        job = replace(job, latest=max(job.latest, now + allowed))
    intake.check_room(fleet, [job], more_jobs=not ended.incident)
    ended.closed_as = "reopened"
    fleet.archive(ended)
    log.catch_up(ended, fleet.actor, fleet.now_s)
    record = JobRecord(job, ended.incident, ended.digest, fleet.now_s, sender=ended.sender)
    record.day = ended.day if (ended.due_s or 0) > fleet.now_s else None
    record.terms = ended.terms if (ended.due_s or 0) > fleet.now_s else None
    record.log, record.logged = list(ended.log), ("waiting", None)
    fleet.admit(record)
    days.sort_out(fleet, [record])
    for notice in list(fleet.notices.values()):
        if (notice.cause, notice.job) == ("failed", job_id):
            fleet.dismiss(notice.id)


def _change_job(fleet: Fleet, record: JobRecord, job: Job, *, pins: bool) -> None:
    """A dispatcher who pins a job overrules an earlier decline or take-back."""
    if pins and job.pinned_to is not None:
        _check_lock(record, job.pinned_to)
        _check_pin(fleet, record, job, fleet.vehicle(job.pinned_to))
        record.barred = [other for other in record.barred if other != job.pinned_to]
    record.assigned = record.assigned and not pins
    fleet.redescribe(record, job)


def _check_lock(record: JobRecord, vehicle_id: str) -> None:
    if record.locked and record.vehicle != vehicle_id:
        raise ProtocolError(
            "job_locked", f"{record.vehicle} has been sent to {record.job.id}; take it back first"
        )


def _check_pin(fleet: Fleet, record: JobRecord, job: Job, vehicle: VehicleRecord) -> None:
    if reason := unsuitability(replace(record, job=job, barred=[]), vehicle):
        raise ProtocolError("unsuitable", reason)
    if has_signed_off(vehicle, fleet.now_s):
        raise ProtocolError("unsuitable", f"the driver of {vehicle.id} has gone off duty")
    if fleet.now_s >= end_of_overtime_s(vehicle.vehicle) and fleet.contact(vehicle) != "online":
        raise ProtocolError(
            "unsuitable", f"the shift of {vehicle.id} is over, and its driver is not connected"
        )


def _assign(fleet: Fleet, record: JobRecord, vehicle: VehicleRecord, take_back: bool) -> None:
    job = replace(record.job, pinned_to=vehicle.id)
    if not take_back:
        _check_lock(record, vehicle.id)
    _check_pin(fleet, record, job, vehicle)
    starts_s = vehicle.vehicle.shift_start.timestamp()
    if record.incident and starts_s > max(record.due_s or inf, fleet.now_s):
        off_h = (starts_s - fleet.now_s) / 3_600
        message = f"{vehicle.id} is off shift for another {off_h:.1f} h; give it a shift first"
        raise ProtocolError("unsuitable", message)
    others = [fleet.jobs[job_id].job for job_id in vehicle.job_ids if job_id != job.id]
    if record.vehicle != vehicle.id and job.demand and (reason := overload(vehicle, [*others, job])):
        raise ProtocolError("unsuitable", reason)
    if not record.assigned:
        record.pinned_before = record.job.pinned_to
    if record.vehicle != vehicle.id and record.locked:
        _take_back(fleet, record)
    record.job, record.barred = job, [other for other in record.barred if other != vehicle.id]
    record.assigned = True
    fleet.touch(record)
    if record.vehicle == vehicle.id:
        return
    news = f"Dispatch has given {called(job)} to another vehicle."
    fleet.take_off_route(record, news)
    record.answer.due_off_s = None  # the new driver gets the whole time to answer
    fleet.put_on_route(record, vehicle, _turn_of(fleet, record, vehicle))
    fleet.tell(vehicle, f"Dispatch has given you {called(job)}, priority {job.priority}.")


def _turn_of(fleet: Fleet, record: JobRecord, vehicle: VehicleRecord) -> int:
    """An incident also goes ahead of a break that has not begun."""
    turn = first = locked_step_count(fleet, vehicle)
    for index, step in enumerate(vehicle.steps[first:], first):
        if step.job and _urgency(fleet.jobs[step.job], record.incident) > _urgency(record, record.incident):
            break
        if step.job or not record.incident:
            turn = index + 1
    return turn


def _urgency(record: JobRecord, by_priority: bool) -> tuple[int, float]:
    """An incident goes ahead of all less urgent work; a planned job takes its turn by its deadline."""
    closes = record.job.closes
    return record.job.priority if by_priority else not record.incident, closes.timestamp() if closes else inf


def _take_back(fleet: Fleet, record: JobRecord) -> None:
    if not record.locked or record.vehicle is None:
        raise ProtocolError(
            "not_locked", f"nobody has been sent to {record.job.id} yet; assign it to move it"
        )
    record.barred.append(record.vehicle)
    record.job, record.assigned = replace(record.job, pinned_to=None), False
    record.answer.due_off_s = None
    fleet.note(record, f"took it back from {record.vehicle}")
    # No hand-over: a dispatcher takes a job back because its driver cannot be waited for.
    fleet.take_off_route(
        record, f"Dispatch has taken {called(record.job)} back. Do not go there.", hand_over=False
    )


def _set_in_service(fleet: Fleet, vehicle: VehicleRecord, in_service: bool) -> None:
    if vehicle.in_service != in_service:
        vehicle.in_service = in_service
        fleet.tell(vehicle, "You are back in service." if in_service else "You are out of service.")
        fleet.shed_unsuitable_jobs(vehicle)


def _change_shift(fleet: Fleet, record: VehicleRecord, order: protocol.ChangeShift) -> None:
    old = record.vehicle
    ends: dict[str, Any] = {
        "shift_start": order.shift_start or old.shift_start,
        "shift_end": order.shift_end or old.shift_end,
    }
    try:
        vehicle = Vehicle(**dict(asdict(old), **ends))
    except ValueError as error:
        raise ProtocolError("invalid", str(error)) from None
    rosters.change_shift(fleet, record, vehicle)


def _add_zone(fleet: Fleet, zone: SlowZone) -> None:
    if zone.id not in fleet.zones and len(fleet.zones) >= limits.MAX_SLOW_ZONES:
        raise ProtocolError("too_large", f"a fleet has at most {limits.MAX_SLOW_ZONES} slow zones")
    fleet.set_zone(zone.id, zone)
