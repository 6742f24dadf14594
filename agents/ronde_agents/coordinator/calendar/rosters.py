"""A vehicle works one shift of its roster at a time. The next waits its turn."""

from datetime import datetime

from msgspec.structs import replace

from ronde_agents.coordinator.state import Fleet, Store, VehicleRecord, transitions
from ronde_agents.coordinator.state.records import HOMECOMING_S, Shift
from ronde_agents.phrases import phrase, refused
from ronde_agents.standing.shifts import end_of_overtime_s, is_same_shift, rest_of, shifts_between
from ronde_protocol import Roster, Route, Vehicle, moment

AHEAD_S = 8 * 86_400  # weekly shifts are known this far ahead ...
_FAR_AHEAD_S = 400 * 86_400  # ... or this far, if there is none sooner


def roster_of(fleet: Fleet, vehicle_id: str) -> Roster:
    """A vehicle's roster. A store of format 1 has none, and knows only the present shift."""
    known = fleet.vehicles.get(vehicle_id)
    return fleet.standing.rosters.get(vehicle_id) or Roster(dated=(known.vehicle,) if known else ())


def first_shift(roster: Roster, now_s: float) -> Vehicle | None:
    """The shift to begin with: the first that is not over, or else the last."""
    return next(iter(_not_over(roster, now_s)), None) or max(roster.dated, key=_start, default=None)


def put_roster(fleet: Fleet, vehicle_id: str, roster: Roster) -> None:
    if vehicle_id not in fleet.vehicles:
        shift = first_shift(roster, fleet.now_s)
        assert shift is not None
        version = fleet.standing.retired.pop(vehicle_id, 0)
        route = Route(vehicle=vehicle_id, version=version, reason="", stops=())
        fleet.vehicles.add(vehicle := VehicleRecord(shift, route, shift.start, 0.0))
        vehicle.in_panic = vehicle.panic_id in fleet.notices  # it may have been retired in a panic
        fleet.vehicles.tell(vehicle, phrase("route.joined"), revised=False)
        _note_pay(fleet.store, shift)
    fleet.standing.rosters[vehicle_id] = roster
    follow(fleet, fleet.vehicles[vehicle_id])


def change_shift(fleet: Fleet, vehicle: VehicleRecord, shift: Vehicle) -> None:
    """Put another shift in the place of the present one, whether or not they overlap."""
    old, roster = vehicle.vehicle, _without(roster_of(fleet, vehicle.id), vehicle.vehicle)
    dated = [other for other in roster.dated if not is_same_shift(other, shift)]
    if shift.shift_start >= old.shift_end > old.shift_start:
        _begin(fleet, vehicle, shift)
    else:
        coming = fleet.standing.coming.get(vehicle.id, ())
        dated += [_put_off(other, shift) for other in coming if is_same_shift(other, shift)]
        _describe(fleet, vehicle, shift)
    put_roster(fleet, vehicle.id, replace(roster, dated=(*dated, shift)))


def _put_off(following: Vehicle, longer: Vehicle) -> Vehicle:
    if rest := rest_of(following, longer):
        return rest
    raise refused("unsuitable", "refusal.covers_next_shift", vehicle=longer.id)


def remove_shift(fleet: Fleet, vehicle: VehicleRecord, start: datetime | None) -> None:
    roster = roster_of(fleet, vehicle.id)
    if start is None:
        put_roster(fleet, vehicle.id, replace(roster, weekly=(), dropped=()))
        return
    start_s = start.timestamp()
    shift = next((s for s in shifts_between(roster, start_s - 1, start_s) if s.shift_start == start), None)
    if shift is None:
        raise refused("unknown_shift", "refusal.unknown_shift", vehicle=vehicle.id)
    if start_s <= fleet.now_s or (vehicle.vehicle == shift and _has_begun(fleet, vehicle)):
        raise refused("unsuitable", "refusal.shift_begun")
    put_roster(fleet, vehicle.id, _without(roster, shift))


def retire(fleet: Fleet, vehicle: VehicleRecord) -> None:
    if locked := fleet.jobs.locked_on(vehicle):
        raise refused("job_locked", "refusal.take_back_first", vehicle=vehicle.id, job=locked[0])
    left = [one.job or "" for one in fleet.notices.of("goods_left") if one.vehicle == vehicle.id]
    if goods := [*fleet.jobs.on_board.get(vehicle.id, ()), *left]:
        raise refused("unsuitable", "refusal.has_goods", vehicle=vehicle.id, job=min(goods))
    pins = [(key, entry.contract.pinned_to) for key, entry in fleet.standing.contracts.items()]
    pins += [(key, job.lasting_pin) for key, job in fleet.jobs.items()]
    if pinned := [key for key, vehicle_id in pins if vehicle_id == vehicle.id]:
        raise refused("unsuitable", "refusal.has_pinned_job", job=pinned[0], vehicle=vehicle.id)
    for job in list(fleet.jobs.values()):
        if job.job.pinned_to == vehicle.id:
            transitions.undo_assignment(fleet, job)
        if job.vehicle == vehicle.id:
            transitions.take_off_route(fleet, job)
        if job.holds.pop(vehicle.id, None):
            fleet.jobs.touch(job)
    if vehicle.vehicle.paid_by_shift:
        end = max(vehicle.vehicle.shift_start, min(vehicle.vehicle.shift_end, moment(fleet.now_s)))
        _note_pay(fleet.store, replace(vehicle.vehicle, shift_end=end))
    fleet.standing.retired[vehicle.id] = vehicle.route.version + 1
    fleet.standing.rosters.pop(vehicle.id, None)
    fleet.standing.coming.pop(vehicle.id, None)
    fleet.vehicles.retire(vehicle)


def follow(fleet: Fleet, vehicle: VehicleRecord) -> None:
    """Bring a vehicle's present and coming shifts in line with its roster and the clock."""
    roster = roster_of(fleet, vehicle.id)
    shifts = _not_over(roster, fleet.now_s)
    same = next((shift for shift in (*roster.dated, *shifts) if is_same_shift(shift, vehicle.vehicle)), None)
    if same:
        _describe(fleet, vehicle, same)
    if _has_begun(fleet, vehicle):
        start = vehicle.vehicle.shift_start
        if not (shifts and start == vehicle.vehicle.shift_end):  # else it only stands in for a removed one
            shifts = [shift for shift in shifts or roster.dated if shift.shift_start > start]
        shifts = [shift for shift in shifts if shift != same]
        if shifts and has_had_its_turn(fleet, vehicle, shifts[0]):
            _begin(fleet, vehicle, shifts[0])
    elif shifts and shifts[0] != same:
        fleet.store.put_paid_shift(vehicle.id, vehicle.starts_s, None)
        _begin(fleet, vehicle, shifts[0])
    elif same is None:  # its only shift was removed
        now = moment(fleet.now_s // 1)
        _describe(fleet, vehicle, replace(vehicle.vehicle, shift_start=now, shift_end=now, overtime_s=0.0))
    fleet.standing.coming[vehicle.id] = [shift for shift in shifts if shift != vehicle.vehicle]
    fleet.standing.rosters[vehicle.id] = _without_the_past(roster, vehicle.vehicle, fleet.now_s)
    fleet.vehicles.touch(vehicle)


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


def _start(shift: Vehicle) -> datetime:
    return shift.shift_start


def _not_over(roster: Roster, now_s: float) -> list[Vehicle]:
    far = [shift for shift in roster.dated if shift.shift_start.timestamp() > now_s + AHEAD_S]
    near = shifts_between(roster, now_s, now_s + AHEAD_S)
    if roster.weekly and not near:
        near = shifts_between(roster, now_s, now_s + _FAR_AHEAD_S)[:1]
    return sorted([*near, *(shift for shift in far if shift not in near)], key=_start)


def _has_begun(fleet: Fleet, vehicle: VehicleRecord) -> bool:
    return fleet.now_s >= vehicle.starts_s or vehicle.shift.set_off_s is not None


def _without(roster: Roster, shift: Vehicle) -> Roster:
    """The roster without a shift, and without the weekly one that it stood in for."""
    since_s, until_s = shift.shift_start.timestamp(), shift.shift_end.timestamp()
    weekly = shifts_between(replace(roster, dated=()), since_s, until_s)
    dated = tuple(other for other in roster.dated if not is_same_shift(other, shift))
    dropped = tuple(other.shift_start for other in weekly if is_same_shift(other, shift))
    return replace(roster, dated=dated, dropped=roster.dropped + dropped)


def _without_the_past(roster: Roster, present: Vehicle, now_s: float) -> Roster:
    since_s = now_s - 2 * 86_400  # so long, a dated shift may still stand in for a weekly one
    dated = tuple(shift for shift in roster.dated if shift == present or end_of_overtime_s(shift) > since_s)
    dropped = tuple(start for start in roster.dropped if start.timestamp() > since_s)
    return replace(roster, dated=dated, dropped=dropped)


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
    fleet.store.put_paid_shift(vehicle.id, old.shift_start.timestamp(), None)
    _note_pay(fleet.store, shift)
    fleet.vehicles.tell(vehicle, phrase("route.shift_changed"))
    transitions.shed_unsuitable_jobs(fleet, vehicle)


def _begin(fleet: Fleet, vehicle: VehicleRecord, shift: Vehicle) -> None:
    vehicle.vehicle, vehicle.shift, vehicle.not_before_s = shift, Shift(given_s=fleet.now_s), 0.0
    vehicle.steps, vehicle.post = [step for step in vehicle.steps if step.job], None
    if vehicle.job is None:
        vehicle.place, vehicle.heading = shift.start, None
    _note_pay(fleet.store, shift)
    forget_contact(fleet, vehicle)
    fleet.vehicles.tell(vehicle, phrase("route.next_shift"), revised=False)
    transitions.shed_unsuitable_jobs(fleet, vehicle)


def _note_pay(store: Store, shift: Vehicle) -> None:
    if shift.paid_by_shift:
        store.put_paid_shift(shift.id, shift.shift_start.timestamp(), shift.shift_end.timestamp())
