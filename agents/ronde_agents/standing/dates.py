"""Times of day on given dates, in a zone whose clocks may change."""

from collections.abc import Iterable, Iterator
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from typing import TypeVar
from zoneinfo import ZoneInfo

from ronde_protocol import Schedule

Time = TypeVar("Time", float, datetime)

DAY_S = 86_400

_DAY = timedelta(days=1)
_UTC_NAMES = frozenset(f"{etc}{name}" for etc in ("", "Etc/") for name in ("UTC", "UCT", "Universal", "Zulu"))


def is_same_zone(one: str | None, other: str | None) -> bool:
    """Whether two names mean one zone. People write UTC, and computers say Etc/UTC."""
    return one == other or {one, other} <= _UTC_NAMES


def zone_of(schedule: Schedule) -> tzinfo:
    """A schedule's time zone. Loading writes the fleet's into it, so only a bare one falls back on UTC."""
    return ZoneInfo(schedule.timezone) if schedule.timezone else UTC


def date_at(schedule: Schedule, time_s: float) -> date:
    return datetime.fromtimestamp(time_s, zone_of(schedule)).date()


def dates_between(schedule: Schedule, since_s: float, until_s: float) -> Iterator[date]:
    """The schedule's dates on which something might begin that reaches into this period."""
    day = max(date_at(schedule, since_s) - _DAY, schedule.first_date or date.min)
    last = min(date_at(schedule, until_s), schedule.last_date or date.max)
    while day <= last:
        if schedule.has(day):
            yield day
        day += _DAY


def moment_on(schedule: Schedule, day: date, time_of_day: str, later_s: float = 0.0) -> datetime:
    """The moment of a time of day on a date, plus `later_s` on the clock's face.

    A time that the clocks skip gives the moment of the change, and one that occurs twice gives the first.
    """
    zone, face = zone_of(schedule), datetime.combine(day, time.fromisoformat(time_of_day))
    face += timedelta(seconds=later_s)
    moment = face.replace(tzinfo=zone).astimezone(UTC)
    while (moment - timedelta(minutes=1)).astimezone(zone).replace(tzinfo=None) >= face:
        moment -= timedelta(minutes=1)
    return moment


def merged(periods: Iterable[tuple[Time, Time]]) -> list[tuple[Time, Time]]:
    """The periods in order, with those that overlap made one."""
    whole: list[tuple[Time, Time]] = []
    for start, end in sorted(periods):
        if whole and start <= whole[-1][1]:
            start, end = whole[-1][0], max(end, whole.pop()[1])
        whole.append((start, end))
    return whole
