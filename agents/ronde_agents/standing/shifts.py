"""Shifts: which two are one, and what a weekly shift is on a date."""

from collections.abc import Iterable, Sequence
from datetime import date, datetime, timedelta
from typing import NamedTuple

from msgspec.structs import asdict, replace

from ronde_agents.standing.dates import DAY_S, moment_on
from ronde_protocol import Break, Vehicle, WeeklyShift
from ronde_protocol.standing import seconds_between
from ronde_protocol.work import Crew

_CHANGEOVER = timedelta(hours=1)


class Period(NamedTuple):
    shift_start: datetime
    shift_end: datetime


def period_of(shift: Vehicle) -> Period:
    return Period(shift.shift_start, shift.shift_end)


def is_same_shift(one: Vehicle | Period, other: Vehicle | Period) -> bool:
    """Whether two shifts of a vehicle are one: they overlap by more than a changeover."""
    if one.shift_end < other.shift_start or other.shift_end < one.shift_start:
        return False
    overlap = min(one.shift_end, other.shift_end) - max(one.shift_start, other.shift_start)
    shorter = min(shift.shift_end - shift.shift_start for shift in (one, other))
    return one.shift_start == other.shift_start or overlap > min(_CHANGEOVER, shorter / 2)


def end_of_overtime_s(shift: Vehicle) -> float:
    return shift.shift_end.timestamp() + shift.overtime_s


def one_at_a_time(shifts: Iterable[Vehicle]) -> list[Vehicle]:
    """The shifts by their start. One that overlaps the last by more than a changeover starts after it."""
    kept: list[Vehicle] = []
    last: dict[str, Vehicle] = {}
    for shift in sorted(shifts, key=lambda shift: shift.shift_start):
        before = last.get(shift.id)
        if rest := (rest_of(shift, before) if before and is_same_shift(shift, before) else shift):
            kept.append(rest)
            last[shift.id] = rest
    return kept


def rest_of(shift: Vehicle, before: Vehicle) -> Vehicle | None:
    return replace(shift, shift_start=before.shift_end) if shift.shift_end > before.shift_end else None


def shift_on(pattern: WeeklyShift, day: date) -> Vehicle:
    schedule, start = pattern.schedule, pattern.shift_start
    length_s = seconds_between(start, pattern.shift_end) or DAY_S
    breaks = []
    for rest in pattern.breaks:
        opens_s = seconds_between(start, rest.earliest)
        opens_s -= DAY_S if opens_s > length_s else 0  # a window may open before the shift does
        closes_s = opens_s + seconds_between(rest.earliest, rest.latest)
        earliest, latest = (moment_on(schedule, day, start, later_s) for later_s in (opens_s, closes_s))
        breaks.append(Break(earliest=earliest, latest=latest, duration_s=rest.duration_s))
    return Vehicle(
        **{name: value for name, value in asdict(pattern).items() if name in Crew.__struct_fields__},
        shift_start=moment_on(schedule, day, start),
        shift_end=moment_on(schedule, day, start, length_s),
        breaks=tuple(breaks),
    )


def until_changeover(shifts: Sequence[Vehicle]) -> list[Vehicle]:
    """The shifts, each cut short where its vehicle has to be back for its next one."""
    starts: dict[str, list[datetime]] = {}
    for shift in shifts:
        starts.setdefault(shift.id, []).append(shift.shift_start)

    def cut(shift: Vehicle) -> Vehicle:
        if (limit := min((at for at in starts[shift.id] if at > shift.shift_start), default=None)) is None:
            return shift
        end = min(shift.shift_end, limit)
        return replace(shift, shift_end=end, overtime_s=min(shift.overtime_s, (limit - end).total_seconds()))

    return [*map(cut, shifts)]
