"""A vehicle's roster, and the one derivation of its shifts (S1, S2).

Each shift has a key that holds when its times move: a dated shift's own, or a weekly shift's with the date.
"""

from collections.abc import Iterator
from datetime import UTC, date, datetime

from msgspec import Struct
from msgspec.structs import replace

from ronde_agents.standing.dates import DAY_S, dates_between, moment_on
from ronde_agents.standing.patches import patched
from ronde_agents.standing.shifts import Period, end_of_overtime_s, is_same_shift, rest_of, shift_on
from ronde_protocol import ProtocolError, Vehicle, WeeklyShift, limits
from ronde_protocol.values import Patch

AHEAD_S = 8 * DAY_S  # all shifts are looked at this far ahead, and beyond that only the next
REMEMBERED_S = 2 * DAY_S  # after its end, a shift may still decide what another is
TIMES = frozenset({"shift_start", "shift_end"})

# Beyond these, a weekly shift might reach into a year that no time may have.
_FIRST_START_S = datetime(limits.FIRST_YEAR, 1, 5, tzinfo=UTC).timestamp()
_LAST_START_S = datetime(limits.LAST_YEAR, 12, 28, tzinfo=UTC).timestamp()
_MOST_WEEKS_SEARCHED = 60

Shifts = dict[str, Vehicle]  # by key, in the order of their starts


class Mark(Struct, frozen=True, omit_defaults=True):
    """What sets one date of a weekly shift apart: an exception, or that it has begun."""

    weekly: str
    day: date
    period: Period  # of the shift, when it was marked
    begun: Vehicle | None = None  # as its weekly shift made it then
    skipped: bool = False
    changes: Patch = {}
    driver: str = ""  # whose number or `meta` the changes give, since the shift may go to another
    replaced_by: str | None = None  # a dated shift
    by: str = ""
    at_s: float | None = None

    @property
    def key(self) -> str:
        return key_on(self.weekly, self.day)


class DatedShift(Struct, frozen=True, omit_defaults=True):
    """A shift that is given for one date."""

    shift: Vehicle
    period: Period  # in which it takes the place of weekly shifts. Making it longer only puts them off
    loaded: Vehicle | None = None  # as it was before a person changed it
    by: str = ""
    at_s: float | None = None


class RosterRecord(Struct, frozen=True, omit_defaults=True):
    """All that is stored of a vehicle's shifts."""

    settled_s: float  # each weekly shift that had begun by then is marked so
    weekly: dict[str, WeeklyShift] = {}
    dated: dict[str, DatedShift] = {}
    marks: dict[str, Mark] = {}
    present: str = ""
    keys_used: int = 0
    forgotten_s: tuple[float, ...] = ()  # the last dated shifts' starts, by which an old file is known


def key_on(weekly: str, day: date) -> str:
    return f"{weekly}/{day}"


def weekly_and_day(key: str) -> tuple[str, date]:
    weekly, _, day = key.partition("/")
    return weekly, date.fromisoformat(day)


def shifts_between(roster: RosterRecord, since_s: float, until_s: float) -> Shifts:
    """The shifts that reach into a period. Of two that clash, the later starts when the earlier ends."""
    first_s, last_s = since_s - DAY_S, until_s + DAY_S
    dated = {key: one for key, one in roster.dated.items() if _reaches(one.shift, first_s, last_s + DAY_S)}
    keys = [*weekly_keys(roster, first_s, until_s)]
    keys += [key for key, mark in roster.marks.items() if _reaches(mark.period, first_s, last_s)]
    shifts = {key: one.shift for key, one in dated.items()}
    begun = [shift for shift in shifts.values() if shift.shift_start.timestamp() <= roster.settled_s]
    waiting = {}
    for key in dict.fromkeys(keys):
        mark, shift = roster.marks.get(key), as_given(roster, key)
        if shift is None:
            continue
        if mark and mark.begun:
            shifts[key] = shift
            begun.append(shift)
        elif end_of_overtime_s(shift) > roster.settled_s and (
            (mark and TIMES & mark.changes.keys())
            or not any(is_same_shift(shift, one.period) for one in dated.values())
        ):
            waiting[key] = shift
    shifts |= {key: rest for key, shift in waiting.items() if (rest := _after(shift, begun))}
    kept: Shifts = {}
    last: list[Vehicle] = []
    for key, shift in sorted(shifts.items(), key=_start):
        if rest := _after(shift, last):
            kept[key], last = rest, [rest]
    return {
        key: shift
        for key, shift in kept.items()
        if end_of_overtime_s(shift) > since_s and shift.shift_start.timestamp() <= until_s
    }


def as_given(roster: RosterRecord, key: str) -> Vehicle | None:
    """One shift with its exception, before any other shift has put it off."""
    if "/" not in key:
        return roster.dated[key].shift if key in roster.dated else None
    mark = roster.marks.get(key)
    if mark is None:
        return plain(roster, key)
    shift = None if mark.skipped or mark.replaced_by else mark.begun or plain(roster, key)
    if shift is None or not mark.changes:
        return shift
    try:
        return changed(shift, mark.changes)
    except ProtocolError:  # the weekly shift has changed so that the two contradict; the exception holds
        times = {"shift_start": mark.period.shift_start, "shift_end": mark.period.shift_end}
        ending = {"end": None, "open_end": None} if {"end", "open_end"} & mark.changes.keys() else {}
        kept = {name: time.isoformat() for name, time in times.items() if TIMES & mark.changes.keys()}
        return changed(shift, kept | ending | mark.changes)


def plain(roster: RosterRecord, key: str) -> Vehicle | None:
    """What today's weekly shift says for a date."""
    weekly, day = weekly_and_day(key)
    pattern = roster.weekly.get(weekly)
    return shift_on(pattern, day) if pattern and pattern.schedule.has(day) else None


def changed(shift: Vehicle, changes: Patch) -> Vehicle:
    """A shift with a patch. If it moves to another time altogether, its breaks go with it."""
    new = patched(shift, changes)
    if "breaks" in changes or is_same_shift(new, shift) or not changes.keys() >= TIMES:
        return new
    by = new.shift_start - shift.shift_start
    try:
        breaks = [replace(rest, earliest=rest.earliest + by, latest=rest.latest + by) for rest in new.breaks]
    except ValueError:  # past the last year that a time may have
        breaks = []
    return replace(new, breaks=tuple(breaks))


def weekly_keys(roster: RosterRecord, since_s: float, until_s: float) -> Iterator[str]:
    """The weekly shifts' dates. Two with the same times are one, so that skipping it leaves none."""
    seen = set()
    for weekly, pattern in roster.weekly.items():
        period_s = max(since_s - pattern.overtime_s, _FIRST_START_S), min(until_s, _LAST_START_S)
        for day in dates_between(pattern.schedule, *period_s):
            if (
                times := (day, pattern.shift_start, pattern.shift_end, pattern.schedule.timezone)
            ) not in seen:
                seen.add(times)
                yield key_on(weekly, day)


def around(roster: RosterRecord, shift: Vehicle | Period) -> Shifts:
    """The shifts that reach into this one, or into its first days if it is very long."""
    start_s = shift.shift_start.timestamp()
    return shifts_between(roster, start_s - 1, min(shift.shift_end.timestamp(), start_s + AHEAD_S))


def find(roster: RosterRecord, key: str) -> Vehicle | None:
    given = as_given(roster, key)
    return given and around(roster, given).get(key)


def not_over(roster: RosterRecord, now_s: float) -> Shifts:
    """The shifts of the coming days, all later dated ones, and at least two if there are that many."""
    until_s = now_s + AHEAD_S
    shifts = shifts_between(roster, now_s, until_s)
    for _ in range(_MOST_WEEKS_SEARCHED):
        since_s = max([until_s, *(shift.shift_end.timestamp() - DAY_S for shift in shifts.values())])
        if len(shifts) > 1 or (start_s := _next_weekly_start_s(roster, since_s)) is None:
            break
        until_s = start_s + AHEAD_S
        shifts |= shifts_between(roster, start_s, until_s)
    own = [*roster.dated, *(key for key, mark in roster.marks.items() if TIMES & mark.changes.keys())]
    for key in own:
        shift = None if key in shifts else as_given(roster, key)
        if shift and shift.shift_start.timestamp() > now_s + AHEAD_S:
            shifts[key] = shift
    return dict(sorted(shifts.items(), key=_start))


def stands_in_for(roster: RosterRecord, key: str) -> list[str]:
    """The keys of the weekly shifts whose place a dated one takes."""
    period = roster.dated[key].period
    start_s = period.shift_start.timestamp()
    hidden = [
        other
        for other in weekly_keys(roster, start_s, min(period.shift_end.timestamp(), start_s + AHEAD_S))
        if other not in roster.marks and (shift := plain(roster, other)) and is_same_shift(shift, period)
    ]
    replaced = [other for other, mark in roster.marks.items() if mark.replaced_by == key]
    return [other for other in replaced if roster.marks[other].begun or plain(roster, other)] + hidden


def _next_weekly_start_s(roster: RosterRecord, since_s: float) -> float | None:
    starts_s = []
    for pattern in roster.weekly.values():
        schedule = pattern.schedule
        for day in dates_between(schedule, since_s, _LAST_START_S):
            if (start := moment_on(schedule, day, pattern.shift_start)).timestamp() > since_s:
                starts_s.append(start.timestamp())
                break
    return min(starts_s, default=None)


def _start(item: tuple[str, Vehicle]) -> datetime:
    """Of two that start together, the one that is listed first goes first, as in `one_at_a_time`."""
    return item[1].shift_start


def _reaches(shift: Vehicle | Period, since_s: float, until_s: float) -> bool:
    end_s = end_of_overtime_s(shift) if isinstance(shift, Vehicle) else shift.shift_end.timestamp()
    return end_s > since_s and shift.shift_start.timestamp() <= until_s


def _after(shift: Vehicle, others: list[Vehicle]) -> Vehicle | None:
    """What is left of a shift after those of the others that it clashes with."""
    for other in others:
        if is_same_shift(shift, other):
            if (rest := rest_of(shift, other)) is None:
                return None
            shift = rest
    return shift
