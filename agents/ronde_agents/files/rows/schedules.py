"""The dates on which a contract or a weekly shift holds."""

import datetime as dt
import re
from collections.abc import Callable

from msgspec.structs import replace

from ronde_agents.files.problems import quoted
from ronde_agents.files.rows.common import build
from ronde_agents.files.table.sheet import Row
from ronde_agents.files.times.calendar import Calendar
from ronde_agents.files.vocabulary import meanings
from ronde_agents.standing.period import Scheduled
from ronde_protocol import Contract, Schedule, limits
from ronde_protocol.standing import WEEKDAYS, seconds_between

SCHEDULE_COLUMNS = ("first_date", "last_date", "skip_dates")

_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_SPANS = meanings("day_spans")


def schedule_of(row: Row, calendar: Calendar) -> Schedule | None:
    """The row's schedule. With a `date`, it has that date alone."""
    only = calendar.own_day(row)
    for column in ("days", *SCHEDULE_COLUMNS):
        if only and row.has(column):
            row.refuse("date", f"give either this or {column}; first_date says when a schedule begins")
    return build(
        row,
        Schedule,
        days=row.get("days", weekdays),
        first_date=only or row.get("first_date", calendar.parse_date),
        last_date=only or row.get("last_date", calendar.parse_date),
        skip_dates=row.get("skip_dates", lambda text: dates_in(text, calendar.parse_date)),
        timezone=calendar.named_zone,
    )


def weekdays(text: str) -> list[str]:
    """The days in a text such as "Mon-Fri", "Sat;Sun", "Fri to Mon" or "daily"."""
    plain = text.lower().replace("every ", "every")
    plain = re.sub(r"\.? ?(?:[-\u2013]|\b(?:to|through|thru)\b) ?", "-", plain)
    numbers: set[int] = set()
    for part in filter(None, re.split(r"[\s;,|/+&.]+|\band\b", plain)):
        ends = [_weekday(word, text) for word in _SPANS.get(part, part).split("-", 1)]
        numbers |= {(ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1)}
    return [WEEKDAYS[number] for number in sorted(numbers or {_weekday("", text)})]


def moved(thing: Scheduled, delay: dt.timedelta) -> Scheduled:
    """The contract or shift with its times of day later by `delay`, and other weekdays past midnight."""

    def later(time: str) -> str:
        return f"{dt.datetime.fromisoformat(f'2000-01-01 {time}') + delay:%H:%M}"

    opens = thing.earliest if isinstance(thing, Contract) else thing.shift_start
    days = dt.timedelta((dt.timedelta(seconds=seconds_between("00:00", opens)) + delay).days)
    old = thing.schedule
    schedule = replace(
        old,
        days=tuple(day for n, day in enumerate(WEEKDAYS) if WEEKDAYS[(n - days.days) % 7] in old.days),
        first_date=old.first_date and old.first_date + days,
        last_date=old.last_date and old.last_date + days,
        skip_dates=tuple(day + days for day in old.skip_dates),
    )
    if isinstance(thing, Contract):
        return replace(thing, schedule=schedule, earliest=later(opens), latest=later(thing.latest))
    breaks = tuple(replace(it, earliest=later(it.earliest), latest=later(it.latest)) for it in thing.breaks)
    return replace(
        thing, schedule=schedule, shift_start=later(opens), shift_end=later(thing.shift_end), breaks=breaks
    )


def _weekday(word: str, text: str) -> int:
    for number, name in enumerate(_NAMES):
        if len(word) > 1 and (f"{name}s".startswith(word) or word == f"{name[:3]}s"):
            return number
    raise ValueError(f"{quoted(text)} is not days of the week, such as Mon-Fri, Sat;Sun or daily")


def dates_in(text: str, parse_date: Callable[[str], dt.date]) -> list[dt.date]:
    """The dates in a list of single ones and of spans like 2026-12-24 to 2026-12-26."""
    days: set[dt.date] = set()
    for part in filter(str.strip, re.split(r"[;|\n]|,(?! ?\d{4}(?:$|[ ;,]))", text)):
        written = re.split(r" to | - |\u2013|\.\.", part, maxsplit=1)
        ends = [parse_date(end.strip()) for end in written]
        if (count := (ends[-1] - ends[0]).days + 1) < 1:
            raise ValueError(f"{quoted(part)} ends before it begins")
        days |= {ends[0] + dt.timedelta(step) for step in range(min(count, limits.MAX_SKIP_DATES + 1))}
        if len(days) > limits.MAX_SKIP_DATES:
            raise ValueError(f"has more than the limit of {limits.MAX_SKIP_DATES} dates")
    return sorted(days)
