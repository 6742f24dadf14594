"""Periods as people name them. They become moments only once the report's time zone is known."""

import re
from contextlib import suppress
from datetime import date, datetime, time, timedelta, tzinfo
from typing import NamedTuple, Self

from ronde_agents.errors import InputError
from ronde_protocol import limits

_MONTHS_BACK = {"this": 0, "last": 1}


class Period(NamedTuple):
    """A month, or a start and an end. A time without an offset is in the report's zone."""

    since: datetime | None = None
    until: datetime | None = None
    month: str | None = None

    @classmethod
    def of_days(cls, first: str | None, last: str | None, month: str | None) -> Self:
        """A period that includes both its first and its last day."""
        since = _midnight(first) if first else None
        return cls(since, _midnight(last) + timedelta(1) if last else None, month)

    def bounds(self, zone: tzinfo | None, now: datetime) -> tuple[datetime | None, datetime | None]:
        """The first moment, and the first after the period. A zone of None is this computer's."""
        if self.month is not None and (self.since or self.until):
            raise InputError("give either a month, or a start and an end")
        ends = (self.since, self.until) if self.month is None else _month(self.month, now.astimezone(zone))
        since, until = (end and _placed(end, zone) for end in ends)
        if since and until and until < since:
            raise InputError("the period ends before it starts")
        return since, until


def _placed(end: datetime, zone: tzinfo | None) -> datetime:
    _check_year(end.year)
    return end if end.tzinfo else end.replace(tzinfo=zone) if zone else end.astimezone()


def _midnight(text: str) -> datetime:
    with suppress(ValueError):
        day = date.fromisoformat(text)
        _check_year(day.year)
        return datetime.combine(day, time())
    raise InputError(
        f"{text[:40]!r} is not a date like 2026-03-06, in {limits.FIRST_YEAR} to {limits.LAST_YEAR}"
    )


def _month(text: str, today: datetime) -> tuple[datetime, datetime]:
    if text in _MONTHS_BACK:
        months = today.year * 12 + today.month - 1 - _MONTHS_BACK[text]
    elif match := re.fullmatch(r"(\d{4})-(0[1-9]|1[0-2])", text):
        months = _check_year(int(match[1])) * 12 + int(match[2]) - 1
    else:
        raise InputError(f"{text[:40]!r} is not a month like 2026-03, `this` or `last`")
    first, after = (date(count // 12, count % 12 + 1, 1) for count in (months, months + 1))
    return datetime.combine(first, time()), datetime.combine(after, time())


def _check_year(year: int) -> int:
    if not limits.FIRST_YEAR <= year <= limits.LAST_YEAR:
        raise InputError(f"a period lies in the years {limits.FIRST_YEAR} to {limits.LAST_YEAR}")
    return year
