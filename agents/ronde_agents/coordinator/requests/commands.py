"""A dispatcher's commands. Each raises ProtocolError before it has changed anything, or succeeds."""

from datetime import timedelta
from typing import assert_never

from msgspec.structs import replace

import ronde_protocol as protocol
from ronde_agents.coordinator.calendar import days, visit_exceptions
from ronde_agents.coordinator.requests import (
    assigning,
    customers,
    editing,
    editing_jobs,
    editing_shifts,
    editing_visits,
    erasure,
    exceptions,
    incidents,
    intake,
    loading,
    placing_goods,
    timezone,
)
from ronde_agents.coordinator.routes import goods
from ronde_agents.coordinator.state import (
    Fleet,
    VehicleRecord,
    log,
    panics,
    transitions,
    unreadable,
)
from ronde_agents.coordinator.state.fleet import Zones
from ronde_agents.coordinator.state.steps import Steps
from ronde_agents.phrases import phrase, refused
from ronde_protocol import Alert, Reply, SlowZone, limits, moment
from ronde_protocol.commands import Order
from ronde_protocol.driver import PICKUP

_LONGEST_NEW_DEADLINE = timedelta(days=1)


def carry_out(fleet: Fleet, order: Order) -> Reply | Steps[loading.Checked]:
    """Carry out a command and return its reply. For a load, return the steps of its check instead."""
    if unreadable.remove(fleet, order):
        return Reply(id=order.id, ok=True)
    match order:
        case protocol.AddVehicles() | protocol.AddJobs() | protocol.AddDay() | protocol.Load():
            return loading.check(fleet, order)
        case protocol.SetTimezone():
            return timezone.check(fleet, order)
        case protocol.EditSite():
            return editing.edit_site(fleet, order)
        case protocol.EditContract():
            return editing.edit_contract(fleet, order)
        case protocol.RemoveSite():
            return editing.remove_site(fleet, order)
        case protocol.RemoveContract():
            return editing.remove_contract(fleet, order)
        case protocol.RemoveShift():
            return editing_shifts.remove_shift(fleet, order)
        case protocol.EditShift():
            return editing_shifts.edit_shift(fleet, order)
        case protocol.EditWeeklyShift():
            return editing_shifts.edit_weekly_shift(fleet, order)
        case protocol.RetireVehicle():
            return editing_shifts.retire_vehicle(fleet, order)
        case protocol.ReopenJob():
            _reopen(fleet, order.job)
        case protocol.ChangeJob():
            editing_jobs.change_job(fleet, order)
        case protocol.EditJob():
            return editing_jobs.edit_job(fleet, order)
        case protocol.EditVisit():
            return editing_visits.edit_visit(fleet, order)
        case protocol.UndoException():
            return exceptions.undo(fleet, order)
        case protocol.CancelJob():
            record = fleet.jobs.require(order.job)
            news = phrase("route.cancelled", stop=record.stop_name)
            visit_exceptions.keep(fleet, fleet.jobs.halves(record)[-1], skipped=True)
            transitions.apply(fleet, record, "cancelled", news=news)
        case protocol.PinJob():
            editing_jobs.pin_job(fleet, order)
        case protocol.AssignJob():
            record = assigning.whole_job(fleet.jobs, order.job)
            assigning.assign(fleet, record, fleet.vehicles.require(order.vehicle), order.take_back)
        case protocol.TakeBack():
            assigning.take_back(fleet, fleet.jobs.require(order.job))
        case protocol.PlaceGoods():
            placing_goods.place_goods(fleet, order)
        case protocol.SetInService():
            _set_in_service(fleet, fleet.vehicles.require(order.vehicle), order.in_service)
        case protocol.ChangeShift():
            return editing_shifts.change_shift(fleet, order)
        case protocol.AddSlowZone():
            _add_zone(fleet.zones, order.zone)
        case protocol.RemoveSlowZone():
            if order.zone not in fleet.zones:
                raise refused("unknown_zone", "refusal.unknown_zone", zone=order.zone)
            fleet.zones.remove(order.zone)
        case protocol.DismissAlert():
            if order.alert not in fleet.notices:
                raise refused("unknown_alert", "refusal.not_dismissible")
            _note_alarm(fleet, fleet.notices[order.alert], ends=True)
            fleet.notices.dismiss(order.alert)
            fleet.alerts.clear(order.alert)
        case protocol.TakeAlert():
            if order.alert not in fleet.alerts.open:
                raise refused("unknown_alert", "refusal.alert_gone")
            _note_alarm(fleet, fleet.alerts.open[order.alert], ends=False)
            fleet.alerts.take(order.alert, fleet.actor.name)
        case protocol.EditCustomer():
            return customers.edit(fleet, order)
        case protocol.MergeCustomers():
            return customers.merge(fleet, order)
        case protocol.Erase():
            erased = erasure.erase(fleet, order)
            unreadable.delete_all(fleet)
            return Reply(id=order.id, ok=True, erased=erased)
        case protocol.MergeJobs():
            others = [fleet.jobs.require(key) for key in dict.fromkeys(order.others) if key != order.job]
            incidents.merge(fleet, fleet.jobs.require(order.job), others)
        case _:
            assert_never(order)
    return Reply(id=order.id, ok=True)


def _note_alarm(fleet: Fleet, alert: Alert, *, ends: bool) -> None:
    if alert.cause == "panic":
        panics.take(fleet, alert, ends=ends)
    else:
        log.note_alarm(fleet, alert, phrase("log.alarm_dismissed" if ends else "log.alarm_taken"))


def _reopen(fleet: Fleet, job_id: str) -> None:
    if job_id in fleet.jobs:
        raise refused("duplicate_id", "refusal.still_open", job=job_id)
    ended = fleet.jobs.ended(job_id)
    if ended is None:
        raise refused("unknown_job", "refusal.unknown_job", job=job_id)
    if ended.kind == PICKUP and ended.partner:
        _reopen(fleet, ended.partner)
        return
    if ended.state == "done":
        raise refused("job_ended", "refusal.done", job=job_id)
    if ended.is_erased:
        raise refused("job_ended", "refusal.erased", job=job_id)
    pin = ended.lasting_pin
    job, now = replace(ended.job, pinned_to=pin if pin in fleet.vehicles else None), moment(fleet.now_s // 1)
    if ended.incident and job.earliest and job.latest:  # its response still counts from the first report
        allowed = min(job.latest - job.earliest, _LONGEST_NEW_DEADLINE)
        job = replace(job, latest=max(job.latest, now + allowed))
        if (pickup := job.pickup) and pickup.earliest and pickup.latest:
            allowed = min(pickup.latest - pickup.earliest, _LONGEST_NEW_DEADLINE)
            job = replace(job, pickup=replace(pickup, latest=max(pickup.latest, now + allowed)))
    intake.check_room(fleet, [job], more_jobs=not ended.incident)
    goods.forget_return(fleet, ended)
    record = transitions.reopen(fleet, ended, job)
    visit_exceptions.follow_reopening(fleet, record, ended)
    panics.add_help(fleet, record, ended.help_for)
    days.match_to_shifts(fleet, [record])
    for notice in fleet.notices.of("failed"):
        if (failed := fleet.jobs.ended(notice.job or "")) and job_id in (failed.job.id, failed.partner):
            fleet.notices.dismiss(notice.id)


def _set_in_service(fleet: Fleet, vehicle: VehicleRecord, in_service: bool) -> None:
    if vehicle.in_service != in_service:
        vehicle.in_service = in_service
        fleet.vehicles.tell(vehicle, phrase("route.in_service" if in_service else "route.out_of_service"))
        transitions.shed_unsuitable_jobs(fleet, vehicle)


def _add_zone(zones: Zones, zone: SlowZone) -> None:
    if zone.id not in zones and len(zones) >= limits.MAX_SLOW_ZONES:
        raise refused("too_large", "refusal.too_many_zones", limit=limits.MAX_SLOW_ZONES)
    zones.put(zone)
