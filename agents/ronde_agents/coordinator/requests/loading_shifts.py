"""What a load makes of each vehicle's roster, and which shifts are refused."""

from collections.abc import Sequence
from itertools import pairwise

from ronde_agents.coordinator.calendar import rosters as calendar
from ronde_agents.coordinator.requests.stated import keeping_newer_fields
from ronde_agents.coordinator.requests.tally import TallyCounter
from ronde_agents.coordinator.state import Fleet
from ronde_agents.phrases import phrase, refused
from ronde_agents.standing import roster_changes, rosters
from ronde_agents.standing.rosters import RosterRecord
from ronde_agents.standing.shifts import end_of_overtime_s, is_same_shift
from ronde_protocol import Load, Roster, Vehicle, WeeklyShift, limits

_YEAR_AHEAD_S = 400 * 86_400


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
    """Those of a vehicle's loaded shifts that are to be put, or None if its roster stays as it is."""
    roster, new_dated = calendar.current(fleet, key), []
    _check(key, sorted(dated, key=lambda shift: shift.shift_start), weekly)
    if weekly and _count_weekly(roster, weekly, shifts):
        check_weekly(fleet, key, roster, weekly, twice_is_once=True)
        roster = roster_changes.with_loaded_weekly(roster, weekly)
    else:
        weekly = []
    for shift in dated:
        if new := _count_dated(fleet, roster, shift, from_old_client, shifts):
            roster = roster_changes.with_dated(roster, new, calendar.author(fleet))
            new_dated.append(new)
    check_size(key, roster)
    if key not in fleet.vehicles and not dated:
        first = next(iter(rosters.not_over(roster, fleet.now_s).values()), None)
        if first is None or first.shift_start.timestamp() > fleet.now_s + _YEAR_AHEAD_S:
            raise refused("invalid", "refusal.no_coming_shift", vehicle=key)
    vehicles.leave() if key in fleet.vehicles else vehicles.add()
    return Roster(dated=tuple(new_dated), weekly=tuple(weekly)) if new_dated or weekly else None


def stored_twin(roster: RosterRecord, shift: Vehicle) -> Vehicle | None:
    """The shift that a loaded one describes anew."""
    known = [one.shift for one in roster.dated.values()]
    if roster.weekly or roster.marks:
        known += rosters.around(roster, shift).values()
    clashing = [other for other in known if is_same_shift(other, shift)]
    return min(clashing, key=lambda other: other.shift_start != shift.shift_start, default=None)


def check_not_all_over(fleet: Fleet, order: Load) -> None:
    """Refuse a load of nothing but past shifts, unless it is an old file again."""
    if order.weekly_shifts or order.jobs or order.sites or order.contracts:
        return
    if all(
        shift.id in fleet.vehicles and end_of_overtime_s(shift) <= fleet.now_s for shift in order.vehicles
    ):
        unknown = (shift for shift in order.vehicles if _is_known(calendar.current(fleet, shift.id), shift))
        if order.vehicles and not any(unknown):
            check_not_over(fleet, order.vehicles[0])


def check_not_over(fleet: Fleet, shift: Vehicle) -> None:
    if end_of_overtime_s(shift) <= fleet.now_s:
        start = fleet.local(shift.shift_start.timestamp())
        raise refused("unsuitable", "refusal.shift_past", vehicle=shift.id, start=start)


def check_size(key: str, roster: RosterRecord) -> None:
    exceptions = sum(mark.skipped or bool(mark.changes) for mark in roster.marks.values())
    if max(len(roster.dated), exceptions) > limits.MAX_DATED_SHIFTS:
        raise refused(
            "too_large", "refusal.too_many_dated_shifts", vehicle=key, limit=limits.MAX_DATED_SHIFTS
        )


def check_weekly(
    fleet: Fleet, key: str, old: RosterRecord, patterns: list[WeeklyShift], *, twice_is_once: bool
) -> None:
    """Refuse weekly shifts of which one would never be worked, unless that was so before."""
    _check(key, [], patterns)
    if twice_is_once:
        patterns = [pattern for index, pattern in enumerate(patterns) if pattern not in patterns[:index]]
    before, ended = list(old.weekly.values()), []
    for index, pattern in enumerate(patterns):
        if not _is_worked([pattern], 0, fleet.now_s):
            ended.append(pattern)
        elif not _is_worked(patterns, index, fleet.now_s):
            if pattern not in before or _is_worked(before, before.index(pattern), fleet.now_s):
                raise refused("unsuitable", "refusal.weekly_inside", vehicle=key, start=pattern.shift_start)
    # A file may keep last season's rows beside this season's, and a last date is a way to end a shift.
    is_added = len(patterns) > len(before) and all(pattern in patterns for pattern in before)
    new = [pattern for pattern in patterns if pattern not in before]
    if key in fleet.vehicles and is_added and new and all(pattern in ended for pattern in new):
        raise refused("unsuitable", "refusal.weekly_past", vehicle=key, start=new[0].shift_start)


def _is_worked(patterns: list[WeeklyShift], index: int, now_s: float) -> bool:
    """Whether one of these weekly shifts has a date to come on which the others leave something of it."""
    alone = rosters.not_over(RosterRecord(now_s, {str(index): patterns[index]}), now_s)
    if not alone or len(patterns) == 1:
        return bool(alone)
    roster = RosterRecord(now_s, {str(number): pattern for number, pattern in enumerate(patterns)})
    key, last = list(alone.items())[-1]
    start_s = last.shift_start.timestamp()
    return key in rosters.around(roster, last) or any(
        other.startswith(f"{index}/")
        for other in rosters.shifts_between(roster, now_s, start_s + _YEAR_AHEAD_S)
    )


def _check(key: str, dated: list[Vehicle], weekly: list[WeeklyShift]) -> None:
    if len(dated) > limits.MAX_DATED_SHIFTS or len(weekly) > limits.MAX_WEEKLY_SHIFTS:
        most = limits.MAX_DATED_SHIFTS, limits.MAX_WEEKLY_SHIFTS
        raise refused("too_large", "refusal.too_many_shifts", vehicle=key, dated=most[0], weekly=most[1])
    for one, other in pairwise(dated):
        if is_same_shift(one, other):
            raise refused("duplicate_id", "refusal.shift_twice", vehicle=key, start=other.shift_start)


def _is_known(roster: RosterRecord, shift: Vehicle) -> bool:
    loaded = [one.loaded for one in roster.dated.values()]
    return (
        shift.shift_start.timestamp() in roster.forgotten_s
        or shift in loaded
        or bool(stored_twin(roster, shift))
    )


def _count_weekly(roster: RosterRecord, patterns: list[WeeklyShift], count: TallyCounter) -> bool:
    """Count loaded weekly shifts, and say whether they differ from the roster's."""
    twins = roster_changes.paired(roster.weekly, dict(enumerate(patterns)))
    differ = [
        count.compare(pattern.id, roster.weekly.get(twins.get(index, "")), pattern)
        for index, pattern in enumerate(patterns)
    ]
    gone = [was for key, was in roster.weekly.items() if key not in twins.values()]
    for was in gone:
        count.change(phrase("tally.weekly_shift_dropped", vehicle=was.id, start=was.shift_start))
    return any(differ) or bool(gone)


def _count_dated(
    fleet: Fleet, roster: RosterRecord, shift: Vehicle, from_old_client: bool, count: TallyCounter
) -> Vehicle | None:
    """Count a loaded dated shift, and return it if it is to be put."""
    same = stored_twin(roster, shift)
    present = fleet.vehicles[shift.id].vehicle if shift.id in fleet.vehicles else None
    subject = phrase("tally.shift", vehicle=shift.id, start=shift.shift_start)
    if from_old_client and present:
        shift = keeping_newer_fields(shift, same or present)
    if (
        present
        and same != present
        and end_of_overtime_s(shift) <= fleet.now_s
        and (shift.shift_start < present.shift_start or not from_old_client)
    ):
        count.leave(None if _is_known(roster, shift) else phrase("tally.shift_past", subject=subject))
    elif count.compare(subject, same, shift):
        return shift
    return None
