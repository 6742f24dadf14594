"""The model's dates and times. Like the rest of the model, it imports nothing of Ronde's."""

from datetime import UTC, date, datetime, time, timedelta
from functools import cache
from zoneinfo import ZoneInfo

ZONE = ZoneInfo("Europe/Amsterdam")
WEEK = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
EVERY_DAY = {"days": WEEK, "first_date": None, "last_date": None, "skip_dates": []}
HOUR_S, DAY_S, DAY = 3_600, 86_400, timedelta(days=1)


@cache
def time_s(day, clock):
    """A time that occurs twice is the first, and one that is skipped is the moment of the change."""
    wanted = datetime.combine(day, time.fromisoformat(clock), ZONE)
    return time_s(day, "03:00") if local(wanted.timestamp()).hour != wanted.hour else wanted.timestamp()


def span_s(day, start, end):
    return time_s(day, start), time_s(day + DAY if end < start else day, end)


def local(at_s):
    return datetime.fromtimestamp(at_s, ZONE)


def utc(at_s):
    return datetime.fromtimestamp(at_s, UTC)


def days(first, last):
    return [first + DAY * number for number in range((last - first).days + 1)]


def is_on(schedule, day):
    within = (schedule["first_date"] or day) <= day <= (schedule["last_date"] or day)
    return within and WEEK[day.weekday()] in schedule["days"] and day not in schedule["skip_dates"]


def months(since_s, until_s):
    """The start and end of each month that has ended between these times."""
    first = local(since_s).date().replace(day=1)
    while True:
        following = date(first.year + first.month // 12, first.month % 12 + 1, 1)
        if time_s(following, "00:00") > until_s:
            return
        yield time_s(first, "00:00"), time_s(following, "00:00")
        first = following


def clock_change(since_s, until_s):
    """Which change of the clocks falls in the period, if any."""
    before, after = local(since_s - 1).utcoffset(), local(until_s).utcoffset()
    return None if before == after else "spring" if before < after else "autumn"
