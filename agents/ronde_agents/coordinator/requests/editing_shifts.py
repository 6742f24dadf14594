"""Commands that change one vehicle's shifts. Each proposes a roster, and `_save` decides and applies it."""

from datetime import datetime

import msgspec
from msgspec.structs import replace

import ronde_protocol as protocol
from ronde_agents.coordinator.calendar import rosters as calendar
from ronde_agents.coordinator.calendar import visit_exceptions
from ronde_agents.coordinator.requests import intake, shift_checks
from ronde_agents.coordinator.state import Fleet, VehicleRecord, effects, transitions
from ronde_agents.coordinator.state.versions import WHOLE
from ronde_agents.phrases import refused
from ronde_agents.standing import roster_changes, rosters
from ronde_agents.standing.patches import patched
from ronde_agents.standing.period import in_zone
from ronde_agents.standing.rosters import RosterRecord
from ronde_agents.standing.shifts import is_same_shift
from ronde_protocol import Reply, Vehicle, WeeklyShift, convert
from ronde_protocol.command_base import _Change
from ronde_protocol.values import Patch


def edit_shift(fleet: Fleet, order: protocol.EditShift) -> Reply:
    vehicle, old = _look_up(fleet, order.vehicle)
    key, was = _starting_at(fleet, vehicle, old, order.shift_start, order.version)
    fleet.versions.check("shift", f"{vehicle.id}/{key}", order.changes, order.version)
    if key != old.present:
        shift_checks.check_not_over(fleet, was)
    _check_not_moved_into_the_past(fleet, was, _patched(fleet, was, order.changes))
    return _save(fleet, order, vehicle, old, _with_changes(fleet, old, key, was, order.changes))


def change_shift(fleet: Fleet, order: protocol.ChangeShift) -> Reply:
    """Move the ends of the present shift. Moved past its own end, it replaces what it then clashes with."""
    vehicle, old = _look_up(fleet, order.vehicle)
    times = {"shift_start": order.shift_start, "shift_end": order.shift_end}
    changes = {name: msgspec.to_builtins(time) for name, time in times.items() if time}
    fleet.versions.check("shift", f"{vehicle.id}/{old.present}", changes, order.version)
    was, new = vehicle.vehicle, old
    with intake.refusing_invalid():
        shift = replace(was, **{name: time for name, time in times.items() if time})
    _check_not_moved_into_the_past(fleet, was, shift)
    if not old.present:
        return _save(
            fleet, order, vehicle, old, roster_changes.with_dated(old, shift, calendar.author(fleet))
        )
    for key, other in rosters.around(old, shift).items() if shift.shift_start >= was.shift_end else ():
        is_in_the_way = key in old.dated or old.present not in old.dated
        if key != old.present and is_in_the_way and is_same_shift(other, shift):
            new = roster_changes.without_shift(new, key, calendar.author(fleet))
    return _save(fleet, order, vehicle, old, _with_changes(fleet, new, old.present, was, changes))


def remove_shift(fleet: Fleet, order: protocol.RemoveShift) -> Reply:
    vehicle, old = _look_up(fleet, order.vehicle)
    if order.shift_start is None:
        fleet.versions.check("roster", vehicle.id, WHOLE, order.version)
        return _save(fleet, order, vehicle, old, roster_changes.without_weekly(old))
    key, shift = _starting_at(fleet, vehicle, old, order.shift_start, order.version)
    fleet.versions.check("shift", f"{vehicle.id}/{key}", WHOLE, order.version)
    if _has_begun(fleet, vehicle, old, key, shift):
        raise refused("unsuitable", "refusal.shift_begun")
    return _save(fleet, order, vehicle, old, roster_changes.without_shift(old, key, calendar.author(fleet)))


def edit_weekly_shift(fleet: Fleet, order: protocol.EditWeeklyShift) -> Reply:
    vehicle, old = _look_up(fleet, order.vehicle)
    key, weekly, new = order.weekly, dict(old.weekly), old
    if key is None:
        key, new = str(old.keys_used + 1), replace(old, keys_used=old.keys_used + 1)
        _check_id(vehicle.id, order.changes)
        given = {name: value for name, value in order.changes.items() if value is not None}
        whole = {name: value for name, value in given.items() if "." not in name}
        weekly[key] = convert(
            {"start": msgspec.to_builtins(vehicle.vehicle.start), **whole, "id": vehicle.id}, WeeklyShift
        )
    else:
        fields = WHOLE if order.remove else order.changes
        fleet.versions.check("weekly_shift", f"{vehicle.id}/{key}", fields, order.version)
        if key not in weekly:
            raise refused("unknown_shift", "refusal.unknown_weekly_shift", vehicle=vehicle.id, weekly=key)
    if order.remove:
        del weekly[key]
    else:
        _check_id(vehicle.id, order.changes)
        weekly[key] = in_zone(patched(weekly[key], order.changes), fleet.standing.zone_name)
        intake.check_profile_is_known(fleet, weekly[key])
        shift_checks.check_weekly(fleet, vehicle.id, old, list(weekly.values()), twice_is_once=False)
    return _save(fleet, order, vehicle, old, roster_changes.with_weekly(new, weekly))


def undo_exception(fleet: Fleet, order: protocol.UndoException, vehicle_id: str, key: str) -> Reply:
    vehicle, old = _look_up(fleet, vehicle_id)
    fleet.versions.check("shift", f"{vehicle.id}/{key}", WHOLE, order.version)
    was, new = rosters.find(old, key), roster_changes.without_exception(old, key)
    if was and key != old.present:
        shift_checks.check_not_over(fleet, was)
    if was and _has_begun(fleet, vehicle, old, key, was):
        near = rosters.around(new, was)
        if not any(is_same_shift(was, near[other]) for other in near if key in old.dated or other == key):
            raise refused("unsuitable", "refusal.shift_begun")
    elif given := rosters.as_given(new, key):
        shift_checks.check_not_over(fleet, given)
    return _save(fleet, order, vehicle, old, new)


def retire_vehicle(fleet: Fleet, order: protocol.RetireVehicle) -> Reply:
    vehicle, old = _look_up(fleet, order.vehicle)
    fleet.versions.check("roster", vehicle.id, WHOLE, order.version)
    _check_is_free(fleet, vehicle)
    found = calendar.decide(fleet, vehicle.id, old, RosterRecord(fleet.now_s)).effects(fleet)
    on_route = [job for job in fleet.jobs.values() if job.vehicle == vehicle.id]
    found += [effects.of_job("changed", job.job, ["vehicle"]) for job in on_route if not job.kind]
    if not order.dry_run:
        for job in list(fleet.jobs.values()):
            if job.job.pinned_to == vehicle.id:
                transitions.undo_assignment(fleet, job)
            if job.vehicle == vehicle.id:
                transitions.take_off_route(fleet, job)
            if job.holds.pop(vehicle.id, None):
                fleet.jobs.touch(job)
        calendar.retire(fleet, vehicle)
        fleet.versions.note("roster", vehicle.id, WHOLE)
    return effects.reply(fleet, order.id, found)


def _check_is_free(fleet: Fleet, vehicle: VehicleRecord) -> None:
    if locked := fleet.jobs.locked_on(vehicle):
        raise refused("job_locked", "refusal.take_back_first", vehicle=vehicle.id, job=locked[0])
    left = [one.job or "" for one in fleet.notices.of("goods_left") if one.vehicle == vehicle.id]
    if goods := [*fleet.jobs.on_board.get(vehicle.id, ()), *left]:
        raise refused("unsuitable", "refusal.has_goods", vehicle=vehicle.id, job=min(goods))
    pins = [(key, entry.contract.pinned_to) for key, entry in fleet.standing.contracts.items()]
    pins += [(key, job.lasting_pin) for key, job in fleet.jobs.items()]
    pins += [(key, job.lasting_pin) for key, jobs in fleet.standing.queued.items() for job in jobs]
    pins += visit_exceptions.pins(fleet)
    if pinned := [key for key, vehicle_id in pins if vehicle_id == vehicle.id]:
        raise refused("unsuitable", "refusal.has_pinned_job", job=pinned[0], vehicle=vehicle.id)


def _look_up(fleet: Fleet, vehicle_id: str) -> tuple[VehicleRecord, RosterRecord]:
    return fleet.vehicles.require(vehicle_id), calendar.current(fleet, vehicle_id)


def _starting_at(
    fleet: Fleet, vehicle: VehicleRecord, roster: RosterRecord, start: datetime, seen: int | None
) -> tuple[str, Vehicle]:
    for key, shift in rosters.shifts_between(roster, start.timestamp() - 1, start.timestamp()).items():
        if shift.shift_start == start:
            return key, shift
    fleet.versions.check("roster", vehicle.id, WHOLE, seen)  # if someone has moved it, say who
    raise refused("unknown_shift", "refusal.unknown_shift", vehicle=vehicle.id)


def _has_begun(fleet: Fleet, vehicle: VehicleRecord, roster: RosterRecord, key: str, shift: Vehicle) -> bool:
    if key == roster.present:
        return calendar.has_begun(fleet, vehicle, shift)
    return shift.shift_start.timestamp() <= fleet.now_s


def _check_not_moved_into_the_past(fleet: Fleet, was: Vehicle, shift: Vehicle) -> None:
    """A shift that has started may be cut short, though."""
    if was.shift_start.timestamp() > fleet.now_s or not is_same_shift(shift, was):
        shift_checks.check_not_over(fleet, shift)


def _check_id(vehicle_id: str, changes: Patch) -> None:
    if changes.get("id", vehicle_id) != vehicle_id:
        raise refused("invalid", "refusal.shift_keeps_vehicle", vehicle=vehicle_id)


def _patched(fleet: Fleet, shift: Vehicle, changes: Patch) -> Vehicle:
    _check_id(shift.id, changes)
    shift = rosters.changed(shift, changes)
    intake.check_profile_is_known(fleet, shift)
    return shift


def _with_changes(fleet: Fleet, old: RosterRecord, key: str, was: Vehicle, changes: Patch) -> RosterRecord:
    """The roster with one shift changed. Refuses if it would not be as asked, or at another's cost."""
    wanted = rosters.changed(was, changes)
    if wanted == was:
        return old
    new = roster_changes.with_changes(old, key, changes, calendar.author(fleet))
    start_s = wanted.shift_start.timestamp()
    period_s = start_s - 1, min(wanted.shift_end.timestamp(), start_s + 50 * rosters.AHEAD_S)
    before, after = rosters.shifts_between(old, *period_s), rosters.shifts_between(new, *period_s)
    is_as_asked = key in after and after[key].shift_start <= wanted.shift_start
    replaced = rosters.stands_in_for(new, key) if key in new.dated else []
    for other, shift in before.items():
        if other == key or not is_same_shift(shift, wanted):
            continue
        has_begun = shift.shift_start.timestamp() <= fleet.now_s and shift.shift_start < was.shift_start
        if not is_as_asked or (has_begun and after.get(other) != shift):
            start = fleet.local(shift.shift_start.timestamp())
            raise refused("unsuitable", "refusal.shift_clashes", vehicle=was.id, start=start)
        if other not in after and other not in replaced:
            raise refused("unsuitable", "refusal.covers_next_shift", vehicle=was.id)
    return new


def _save(
    fleet: Fleet, order: _Change, vehicle: VehicleRecord, old: RosterRecord, new: RosterRecord
) -> Reply:
    shift_checks.check_size(vehicle.id, new)
    decision = calendar.decide(fleet, vehicle.id, old, new)
    if not order.dry_run:
        calendar.apply(fleet, decision)
    return effects.reply(fleet, order.id, decision.effects(fleet))
