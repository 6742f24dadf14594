"""A vehicle works one shift of its roster at a time. The next waits its turn.

Every cause, be it a load, an edit, the clock or a restart, goes through `decide` and then `apply`.
"""

from collections.abc import Callable
from math import inf
from typing import NamedTuple

from msgspec.structs import replace

from ronde_agents.coordinator.calendar import pay, shift_effects
from ronde_agents.coordinator.state import Fleet, VehicleRecord, transitions
from ronde_agents.coordinator.state.records import HOMECOMING_S, Shift
from ronde_agents.phrases import phrase
from ronde_agents.standing import roster_changes, rosters
from ronde_agents.standing.released_rosters import as_released, from_released
from ronde_agents.standing.rosters import AHEAD_S as AHEAD_S
from ronde_agents.standing.rosters import RosterRecord, Shifts
from ronde_agents.standing.shifts import end_of_overtime_s, is_same_shift
from ronde_protocol import Effect, Roster, Route, Vehicle, moment

_RENEWED_EVERY_S = 6 * 3_600
_DRIVERS_KEPT = 14


class Decision(NamedTuple):
    """What a vehicle's shifts are to be."""

    old: RosterRecord
    new: RosterRecord
    continues: Vehicle | None  # the present shift as it is now described, unless it is given up
    begins: Vehicle | None  # the shift that takes over
    coming: list[Vehicle]

    @property
    def present(self) -> Vehicle:
        shift = self.begins or self.continues
        assert shift is not None
        return shift

    def effects(self, fleet: Fleet) -> list[Effect]:
        return list(shift_effects.between(fleet, self.old, self.new))


def current(fleet: Fleet, vehicle_id: str) -> RosterRecord:
    """A vehicle's roster as of now. Every change starts from this, and so cannot reach what has begun."""
    if (vehicle := fleet.vehicles.get(vehicle_id)) is None:
        return RosterRecord(fleet.now_s)
    has_set_off = vehicle.shift.set_off_s is not None
    return roster_changes.settled(_stored(fleet, vehicle), fleet.now_s, has_set_off)


def roster_of(fleet: Fleet, vehicle_id: str) -> Roster:
    vehicle = fleet.vehicles.get(vehicle_id)
    return as_released(_stored(fleet, vehicle), fleet.now_s) if vehicle else Roster()


def is_due(fleet: Fleet, vehicle: VehicleRecord) -> bool:
    """Whether the clock has brought its next shift, or moved on so far that more are in sight."""
    if any((kind, vehicle.id) in fleet.store.unreadable for kind in ("shift_roster", "roster")):
        return False  # following it would write over it
    coming = fleet.standing.coming.get(vehicle.id)
    if coming is None or abs(fleet.now_s - _stored(fleet, vehicle).settled_s) >= _RENEWED_EVERY_S:
        return True
    return bool(coming) and has_had_its_turn(fleet, vehicle, coming[0])


def follow(fleet: Fleet, vehicle: VehicleRecord) -> None:
    """Bring a vehicle's present and coming shifts in line with the clock."""
    roster = current(fleet, vehicle.id)
    apply(fleet, decide(fleet, vehicle.id, roster, roster))


def put_roster(fleet: Fleet, vehicle_id: str, loaded: Roster) -> None:
    """Add a load's dated shifts to a roster. Its weekly ones, if it has any, replace the roster's."""
    old = new = current(fleet, vehicle_id)
    if loaded.weekly:
        new = roster_changes.with_loaded_weekly(new, loaded.weekly)
    for shift in loaded.dated:
        new = roster_changes.with_dated(new, shift, author(fleet))
    apply(fleet, decide(fleet, vehicle_id, old, new))


def author(fleet: Fleet) -> roster_changes.Author:
    return roster_changes.Author(fleet.actor.name, fleet.now_s)


def decide(fleet: Fleet, vehicle_id: str, old: RosterRecord, new: RosterRecord) -> Decision:
    """Work out which shift is the present one if the `current` roster becomes `new`. Changes nothing."""
    now_s, vehicle, shifts = fleet.now_s, fleet.vehicles.get(vehicle_id), rosters.not_over(new, fleet.now_s)
    key, continues = _present_in(new, vehicle, shifts) if vehicle else ("", None)
    is_over = False
    if vehicle is None and not shifts:  # a new vehicle whose shifts are all past keeps the last
        last = max(new.dated, key=lambda key: new.dated[key].shift.shift_start)
        shifts = {last: new.dated[last].shift}
    elif vehicle and continues and has_begun(fleet, vehicle, continues):
        if continues.shift_start < continues.shift_end:
            shifts = {k: shift for k, shift in shifts.items() if shift.shift_start > continues.shift_start}
        shifts.pop(key, None)
        following = next(iter(shifts.values()), None)
        is_over = bool(following and has_had_its_turn(fleet, replace(vehicle, vehicle=continues), following))
    elif shifts and next(iter(shifts)) != key:
        continues = None
    elif vehicle and continues is None:  # its only shift is gone, and an empty one stands in
        now = moment(now_s // 1)
        continues = replace(vehicle.vehicle, shift_start=now, shift_end=now, overtime_s=0.0)
    begins = None
    if is_over or continues is None:
        key, begins = next(iter(shifts.items()))
    coming = [shift for other, shift in shifts.items() if other != key]
    return Decision(old, replace(new, present=key), continues, begins, coming)


def apply(fleet: Fleet, decision: Decision) -> None:
    present, vehicle = decision.present, fleet.vehicles.get(decision.present.id)
    by_clock = _pay_skipped(fleet, vehicle) if vehicle else {}
    if vehicle is None:
        vehicle = _join(fleet, present)
    elif decision.continues:
        _describe(fleet, vehicle, decision.continues)
    else:
        pay.withdraw(fleet, vehicle.vehicle, keep_worked=True)
    if decision.begins and vehicle.vehicle is not decision.begins:
        _begin(fleet, vehicle, present)
    if present in by_clock.values() and decision.begins:
        pay.note_whole(fleet, present)
    elif decision.begins and present.shift_end.timestamp() > fleet.now_s:
        pay.note(fleet, present)
    if replace(decision.new, present=decision.old.present) != decision.old:
        shift_effects.stamp(fleet, vehicle.id, decision.old, decision.new)
    fleet.standing.rosters[vehicle.id] = roster_changes.without_the_past(decision.new, present)
    fleet.standing.coming[vehicle.id] = decision.coming
    fleet.vehicles.touch(vehicle)


def erase_driver(fleet: Fleet, vehicle: VehicleRecord, is_driver: Callable[[str], bool]) -> bool:
    """Take a driver's name and number out of a vehicle's shifts, begun or not. Says whether any had them."""
    old, was = current(fleet, vehicle.id), vehicle.vehicle
    new = roster_changes.without_driver(old, is_driver)
    vehicle.vehicle = roster_changes.nameless(was, is_driver)
    former = vehicle.former_drivers
    vehicle.former_drivers = tuple(one for one in former if not is_driver(one[2]))
    if found := new != old or vehicle.vehicle != was or vehicle.former_drivers != former:
        apply(fleet, decide(fleet, vehicle.id, new, new))
    return found


def retire(fleet: Fleet, vehicle: VehicleRecord) -> None:
    _pay_skipped(fleet, vehicle)
    pay.withdraw(fleet, vehicle.vehicle, keep_worked=True)
    fleet.standing.retired[vehicle.id] = vehicle.route.version + 1
    fleet.standing.rosters.pop(vehicle.id, None)
    fleet.standing.coming.pop(vehicle.id, None)
    fleet.vehicles.retire(vehicle)


def has_begun(fleet: Fleet, vehicle: VehicleRecord, present: Vehicle) -> bool:
    return fleet.now_s >= present.shift_start.timestamp() or vehicle.shift.set_off_s is not None


def has_had_its_turn(fleet: Fleet, vehicle: VehicleRecord, following: Vehicle) -> bool:
    """Whether the present shift gives way: when its work is done if the next has started, else when back."""
    now_s, shift = fleet.now_s, vehicle.vehicle
    if now_s >= following.shift_start.timestamp():
        return not vehicle.job_ids or now_s >= shift.shift_end.timestamp()
    return now_s >= end_of_overtime_s(shift) and not is_still_out(fleet, vehicle)


def is_still_out(fleet: Fleet, vehicle: VehicleRecord) -> bool:
    """Whether its driver is at work, or on the way back from it. On a job, a phone may be in a pocket."""
    lately = fleet.now_s < vehicle.overtime_ends_s + HOMECOMING_S
    if lately and vehicle.job is not None and vehicle.shift.set_off_s is not None:
        return True
    if fleet.vehicles.contact(vehicle) not in ("online", "silent") or vehicle.state == "off_duty":
        return False
    away = vehicle.is_out and not vehicle.vehicle.open_end
    return vehicle.job is not None or (lately and (away or bool(fleet.jobs.locked_on(vehicle))))


def forget_contact(fleet: Fleet, vehicle: VehicleRecord) -> None:
    """Forget the last shift's signing off and silence, so that they are not held against the next."""
    if fleet.vehicles.contact(vehicle) != "absent" or vehicle.job is not None:
        return
    holds = (fleet.jobs[job_id].holds for job_id in fleet.jobs.handovers)
    holds_work = vehicle.job_ids or any(vehicle.id in holders for holders in holds)
    if not holds_work:
        vehicle.heard_s, vehicle.online = None, False
    if not holds_work or vehicle.state == "off_duty":
        vehicle.state, vehicle.claimed = "idle", None
        fleet.vehicles.touch(vehicle)


def _stored(fleet: Fleet, vehicle: VehicleRecord) -> RosterRecord:
    """A store of release 1.0 has no rosters, and knows only the present shift."""
    roster = fleet.standing.rosters.get(vehicle.id)
    return roster or from_released(Roster(dated=(vehicle.vehicle,)), vehicle.vehicle, fleet.now_s)


def _present_in(roster: RosterRecord, vehicle: VehicleRecord, near: Shifts) -> tuple[str, Vehicle | None]:
    """The present shift in a changed roster, or what has taken its place. None if it is given up."""
    was, key = vehicle.vehicle, roster.present
    if shift := near.get(key) or rosters.find(roster, key):
        is_moved_on = shift.shift_start >= was.shift_end > was.shift_start and key in near
        return ("", None) if is_moved_on else (key, shift)
    clashing = (item for item in rosters.around(roster, was).items() if is_same_shift(item[1], was))
    return next(clashing, ("", None)) if was.shift_start < was.shift_end else ("", None if near else was)


def _pay_skipped(fleet: Fleet, vehicle: VehicleRecord) -> Shifts:
    """Pay the shifts that have come and gone without a turn, as in an outage. Returns all that have come."""
    roster, coming = _stored(fleet, vehicle), fleet.standing.coming.get(vehicle.id)
    if coming and coming[0].shift_start.timestamp() > fleet.now_s:
        return {}
    come = rosters.shifts_between(roster, roster.settled_s, fleet.now_s)
    for key, shift in come.items():
        is_later = key != roster.present and shift.shift_start > vehicle.vehicle.shift_start
        if is_later and roster.settled_s < shift.shift_end.timestamp() <= fleet.now_s:
            pay.note_whole(fleet, shift)
    return come


def _join(fleet: Fleet, shift: Vehicle) -> VehicleRecord:
    route = Route(vehicle=shift.id, version=fleet.standing.retired.pop(shift.id, 0), reason="", stops=())
    fleet.vehicles.add(vehicle := VehicleRecord(shift, route, shift.start, 0.0))
    vehicle.in_panic = vehicle.panic_id in fleet.notices  # it may have been retired in a panic
    fleet.vehicles.tell(vehicle, phrase("route.joined"), revised=False)
    return vehicle


def _describe(fleet: Fleet, vehicle: VehicleRecord, shift: Vehicle) -> None:
    old, vehicle.vehicle = vehicle.vehicle, shift
    if old == shift:
        return
    if vehicle.shift.set_off_s is None and old.start != shift.start:
        vehicle.place = shift.start
    if old.breaks != shift.breaks:
        taken = [old.breaks[index] for index in vehicle.shift.breaks_taken]
        vehicle.shift.breaks_taken = [index for index, rest in enumerate(shift.breaks) if rest in taken]
        vehicle.steps = [step for step in vehicle.steps if step.job]
    pay.withdraw(fleet, old)
    if max(old.shift_end, shift.shift_end).timestamp() > fleet.now_s:
        pay.note(fleet, shift)
    fleet.vehicles.tell(vehicle, phrase("route.shift_changed"))
    transitions.shed_unsuitable_jobs(fleet, vehicle)


def _note_driver(fleet: Fleet, vehicle: VehicleRecord) -> None:
    """Keep who has worked the shift that gives way, since their phone may still hold results."""
    worked = vehicle.former_drivers
    if vehicle.vehicle.name and vehicle.heard_s is not None and vehicle.heard_s >= vehicle.shift.given_s:
        since_s = min(vehicle.starts_s, vehicle.shift.set_off_s or vehicle.starts_s)
        worked += ((since_s, vehicle.overtime_ends_s + HOMECOMING_S, vehicle.vehicle.name),)
    kept_s = (fleet.settings.records.keep_days or inf) * 86_400
    vehicle.former_drivers = tuple(one for one in worked[-_DRIVERS_KEPT:] if fleet.now_s - one[1] < kept_s)


def _begin(fleet: Fleet, vehicle: VehicleRecord, shift: Vehicle) -> None:
    _note_driver(fleet, vehicle)
    vehicle.vehicle, vehicle.shift, vehicle.not_before_s = shift, Shift(given_s=fleet.now_s), 0.0
    vehicle.steps, vehicle.post = [step for step in vehicle.steps if step.job], None
    if vehicle.job is None:
        vehicle.place, vehicle.heading = shift.start, None
    forget_contact(fleet, vehicle)
    fleet.vehicles.tell(vehicle, phrase("route.next_shift"), revised=False)
    transitions.shed_unsuitable_jobs(fleet, vehicle)
