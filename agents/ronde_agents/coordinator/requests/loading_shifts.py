"""What a load makes of each vehicle's roster."""

from collections.abc import Sequence
from itertools import pairwise, zip_longest

from msgspec.structs import replace

from ronde_agents.coordinator.calendar.rosters import first_shift, roster_of
from ronde_agents.coordinator.requests.intake import keeping_newer_fields
from ronde_agents.coordinator.requests.tally import TallyCounter
from ronde_agents.coordinator.state import Fleet
from ronde_agents.phrases import phrase, refused
from ronde_agents.standing.shifts import end_of_overtime_s, is_same_shift, shifts_between
from ronde_protocol import Roster, Vehicle, WeeklyShift, limits


def by_vehicle(
    dated: Sequence[Vehicle], weekly: Sequence[WeeklyShift]
) -> dict[str, tuple[list[Vehicle], list[WeeklyShift]]]:
    given: dict[str, tuple[list[Vehicle], list[WeeklyShift]]] = {}
    for shift in dated:
        given.setdefault(shift.id, ([], []))[0].append(shift)
    for pattern in weekly:
        given.setdefault(pattern.id, ([], []))[1].append(pattern)
    return given


def new_roster(
    fleet: Fleet,
    key: str,
    dated: list[Vehicle],
    weekly: list[WeeklyShift],
    from_old_client: bool,
    vehicles: TallyCounter,
    shifts: TallyCounter,
) -> Roster | None:
    """A vehicle's roster with the loaded shifts, or None if it stays as it is."""
    old = roster = roster_of(fleet, key)
    _check(key, sorted(dated, key=lambda shift: shift.shift_start), weekly)
    if weekly:
        roster = _with_weekly(roster, weekly, shifts)
    for shift in dated:
        roster = _with_dated(fleet, roster, shift, from_old_client, shifts)
    if len(roster.dated) > limits.MAX_DATED_SHIFTS:
        raise refused(
            "too_large", "refusal.too_many_dated_shifts", vehicle=key, limit=limits.MAX_DATED_SHIFTS
        )
    if key not in fleet.vehicles and first_shift(roster, fleet.now_s) is None:
        raise refused("invalid", "refusal.no_coming_shift", vehicle=key)
    vehicles.leave() if key in fleet.vehicles else vehicles.add()
    return roster if roster != old else None


def _check(key: str, dated: list[Vehicle], weekly: list[WeeklyShift]) -> None:
    if len(dated) > limits.MAX_DATED_SHIFTS or len(weekly) > limits.MAX_WEEKLY_SHIFTS:
        most = limits.MAX_DATED_SHIFTS, limits.MAX_WEEKLY_SHIFTS
        raise refused("too_large", "refusal.too_many_shifts", vehicle=key, dated=most[0], weekly=most[1])
    for one, other in pairwise(dated):
        if is_same_shift(one, other):
            raise refused("duplicate_id", "refusal.shift_twice", vehicle=key, start=other.shift_start)


def _with_weekly(roster: Roster, patterns: list[WeeklyShift], count: TallyCounter) -> Roster:
    gone = [pattern for pattern in roster.weekly if pattern not in patterns]
    new = [pattern for pattern in patterns if pattern not in roster.weekly]
    for _ in range(len(patterns) - len(new)):
        count.leave()
    for was, pattern in zip_longest(gone, new):
        if pattern is None:
            count.change(phrase("tally.weekly_shift_dropped", vehicle=was.id, start=was.shift_start))
        else:
            count.compare(pattern.id, was, pattern)
    return replace(roster, weekly=tuple(patterns)) if gone or new else roster


def _with_dated(
    fleet: Fleet, roster: Roster, shift: Vehicle, from_old_client: bool, count: TallyCounter
) -> Roster:
    period_s = shift.shift_start.timestamp() - 1, shift.shift_end.timestamp()
    near = shifts_between(roster, *period_s) if roster.weekly else roster.dated
    same = next((other for other in near if is_same_shift(other, shift)), None)
    present = fleet.vehicles[shift.id].vehicle if shift.id in fleet.vehicles else None
    if from_old_client and present:
        shift = keeping_newer_fields(shift, same or present)
    past = present and end_of_overtime_s(shift) <= fleet.now_s and shift.shift_start < present.shift_start
    if past and same != present:
        count.leave()
    elif count.compare(phrase("tally.shift", vehicle=shift.id, start=shift.shift_start), same, shift):
        return replace(
            roster, dated=(*(other for other in roster.dated if not is_same_shift(other, shift)), shift)
        )
    return roster
