"""Dates and times as they are written, before it is known which day and zone they mean."""

import datetime as dt
import re
from collections.abc import Iterable
from typing import NamedTuple

from ronde_agents.files.problems import NeedsOptionError, option, quoted
from ronde_protocol import limits

_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
EXCEL_EPOCH = dt.date(1899, 12, 30)

_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_NUMERIC = re.compile(rf"{_WEEKDAY}(?P<a>\d\d?)(?P<mark>[-/.]) ?(?P<b>\d\d?)(?P=mark) ?{_YEAR}(?![\d:])")
_DATES = (
    re.compile(rf"{_WEEKDAY}(?P<year>\d{{4}})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)(?!\d)"),
    re.compile(r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)(?!\d)"),
    re.compile(
        rf"{_WEEKDAY}(?P<day>\d\d?)(?:st|nd|rd|th|\.)?[- /]?(?P<month>[a-z]{{3,}})\.?,?[- /]?{_YEAR}(?![\d:])"
    ),
    re.compile(rf"{_WEEKDAY}(?P<month>[a-z]{{3,}})\.? (?P<day>\d\d?)(?:st|nd|rd|th)?,? {_YEAR}(?![\d:])"),
)
_TIME = re.compile(
    r"""(?:(?P<hour>\d\d?)(?:[:.hu](?P<minute>[0-5]\d)(?:[:.](?P<second>[0-5]\d(?:[.,]\d+)?))?|(?=\ ?[aph]))
         | (?P<short_hour>\d\d)(?P<short_minute>[0-5]\d)(?P<short_second>[0-5]\d)?)
    \ ?(?:(?P<half>[ap])\.?m\.?|h|hrs|uur|uhr)?
    \ ?(?:\(?\+(?P<days>\d)d?\)?
         | (?P<utc>z|utc|gmt)?(?:(?P<sign>[+-])(?P<offset_h>[01]?\d)(?::?(?P<offset_min>[0-5]\d))?)?)""",
    re.VERBOSE,
)


class WrittenTime(NamedTuple):
    """A time on a clock. It may pass 24 hours, as in 24:00, 25:30 or 01:30+1."""

    day: dt.date | None
    clock: dt.timedelta
    offset: dt.timezone | None


def date_order_of(texts: Iterable[str]) -> str | None:
    """Either "dmy" or "mdy", if a date such as 13/03/2026 shows it and none contradicts it."""
    dates = [match for text in texts if (match := _NUMERIC.match(text.lower()))]
    orders = {order for date in dates for order, day in (("dmy", "a"), ("mdy", "b")) if int(date[day]) > 12}
    return orders.pop() if len(orders) == 1 else None


def parse_date(text: str, order: str | None) -> dt.date:
    if re.fullmatch(r"\d{5}", text):
        return _checked(EXCEL_EPOCH + dt.timedelta(int(text)), text)
    day, rest = _split_date(text, order)
    if day is None or rest.strip("0:."):  # a spreadsheet writes a date as its midnight
        raise ValueError(f"{quoted(text)} is not a date, such as 2026-03-06")
    return day


def parse_stamp(text: str, order: str | None) -> WrittenTime:
    if serial := re.fullmatch(r"(\d{5})(?:[.,](\d+))?", text):  # a spreadsheet's count of days
        seconds = round(float(f"0.{serial[2] or 0}") * 1_440) * 60
        return WrittenTime(parse_date(serial[1], order), dt.timedelta(seconds=seconds), None)
    if moment := epoch_stamp(text):
        return moment
    day, rest = _split_date(text, order)
    if day and not rest:
        raise ValueError(f"{quoted(text)} has no time of day")
    if not (time := _TIME.fullmatch(rest)) or (clock := _clock(time, has_day=day is not None)) is None:
        raise ValueError(f"{quoted(text)} is not a time, such as 19:00 or 2026-03-06 19:00")
    return WrittenTime(day, clock, _offset(time))


def epoch_stamp(text: str) -> WrittenTime | None:
    """The moment of a Unix time in seconds or milliseconds, up to 2033: later ones look like 2026030619."""
    if not re.fullmatch(r"1[5-9]\d{8}(?:\d{3})?", text):
        return None
    days, seconds = divmod(int(text[:10]), 86_400)
    return WrittenTime(dt.date(1970, 1, 1) + dt.timedelta(days), dt.timedelta(seconds=seconds), dt.UTC)


def _split_date(text: str, order: str | None) -> tuple[dt.date | None, str]:
    plain = text.lower()
    if match := _NUMERIC.match(plain):
        day, month = _day_and_month(match, order)
    elif match := next(filter(None, (pattern.match(plain) for pattern in _DATES)), None):
        day, month = int(match["day"]), _month(match["month"])
    else:
        return None, plain
    try:
        date = dt.date(int(match["year"]) + (2000 if len(match["year"]) == 2 else 0), month, day)
    except ValueError:
        raise ValueError(f"{quoted(text)} is not a date that exists") from None
    return _checked(date, text), re.sub(r"^(?:t|,? at |,? ?)", "", plain[match.end() :])


def _day_and_month(date: re.Match[str], order: str | None) -> tuple[int, int]:
    a, b = int(date["a"]), int(date["b"])
    if order is None and date["mark"] != "." and a != b and max(a, b) <= 12:
        raise NeedsOptionError(
            f"{quoted(date[0])} may have the day or the month first: "
            f"give {option('--date-order dmy or mdy')}, or write dates like 2026-03-06"
        )
    return (b, a) if order == "mdy" or (order is None and b > 12) else (a, b)


def _month(text: str) -> int:
    if text.isdigit():
        return int(text)
    return next((number for number, name in enumerate(_MONTHS, 1) if name.startswith(text)), 0)


def _checked(day: dt.date, text: str) -> dt.date:
    if not limits.FIRST_YEAR <= day.year <= limits.LAST_YEAR:
        raise ValueError(f"{quoted(text)} is not in the years {limits.FIRST_YEAR} to {limits.LAST_YEAR}")
    return day


def _clock(time: re.Match[str], has_day: bool) -> dt.timedelta | None:
    hour = int(time["hour"] or time["short_hour"])
    if time["half"]:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + (12 if time["half"] == "p" else 0)
    minute = int(time["minute"] or time["short_minute"] or 0)
    second = round(float((time["second"] or time["short_second"] or "0").replace(",", ".")))
    # After a date, +1 could be a day or an offset; six bare digits are more likely a date than a time.
    if hour > (24 if has_day else 47) or (time["days"] if has_day else time["short_second"]):
        return None
    return dt.timedelta(days=int(time["days"] or 0), hours=hour, minutes=minute, seconds=second)


def _offset(time: re.Match[str]) -> dt.timezone | None:
    if not time["sign"]:
        return dt.UTC if time["utc"] else None
    size = dt.timedelta(hours=int(time["offset_h"]), minutes=int(time["offset_min"] or 0))
    return dt.timezone(size if time["sign"] == "+" else -size)
