"""Which shifts are refused, whether they are loaded or edited: too many, and those never to be worked."""

from ronde_agents.coordinator.state import Fleet
from ronde_agents.phrases import refused
from ronde_agents.standing import rosters
from ronde_agents.standing.rosters import RosterRecord
from ronde_agents.standing.shifts import end_of_overtime_s
from ronde_protocol import Vehicle, WeeklyShift, limits

YEAR_AHEAD_S = 400 * 86_400


def check_counts(key: str, dated: int, weekly: int) -> None:
    if dated > limits.MAX_DATED_SHIFTS or weekly > limits.MAX_WEEKLY_SHIFTS:
        most = limits.MAX_DATED_SHIFTS, limits.MAX_WEEKLY_SHIFTS
        raise refused("too_large", "refusal.too_many_shifts", vehicle=key, dated=most[0], weekly=most[1])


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
    check_counts(key, 0, len(patterns))
    if twice_is_once:
        patterns = [pattern for index, pattern in enumerate(patterns) if pattern not in patterns[:index]]
    before, ended = list(old.weekly.values()), []
    for index, pattern in enumerate(patterns):
        if not _is_worked([pattern], 0, fleet.now_s):
            ended.append(pattern)
        elif not _is_worked(patterns, index, fleet.now_s) and not _was_inside(before, pattern, fleet.now_s):
            raise refused("unsuitable", "refusal.weekly_inside", vehicle=key, start=pattern.shift_start)
    # A file may keep last season's rows beside this season's, and a last date is a way to end a shift.
    is_added = len(patterns) > len(before) and all(pattern in patterns for pattern in before)
    new = [pattern for pattern in patterns if pattern not in before]
    if key in fleet.vehicles and is_added and new and all(pattern in ended for pattern in new):
        raise refused("unsuitable", "refusal.weekly_past", vehicle=key, start=new[0].shift_start)


def _was_inside(before: list[WeeklyShift], pattern: WeeklyShift, now_s: float) -> bool:
    """Whether one with these times was never worked. Release 1.1 stored such, and they block no change."""
    return any(
        (one.shift_start, one.shift_end) == (pattern.shift_start, pattern.shift_end)
        and _is_worked([one], 0, now_s)
        and not _is_worked(before, index, now_s)
        for index, one in enumerate(before)
    )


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
        for other in rosters.shifts_between(roster, now_s, start_s + YEAR_AHEAD_S)
    )
