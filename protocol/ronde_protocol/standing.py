"""The standing data from which each day's jobs and shifts are made."""

from datetime import date
from typing import Annotated, Literal, get_args
from zoneinfo import ZoneInfo

from msgspec import Meta

from ronde_protocol import limits
from ronde_protocol.values import Label, Location, Phone, Record, Seconds, Text, Time
from ronde_protocol.work import Crew, Skills, Vehicle, Work

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)

TIME_OF_DAY_PATTERN = r"^([01][0-9]|2[0-3]):[0-5][0-9](?!\n)$"
TimeOfDay = Annotated[str, Meta(pattern=TIME_OF_DAY_PATTERN)]


class Site(Record, frozen=True, kw_only=True, omit_defaults=True):
    """A place that is visited again and again. `notes` are for drivers, and are in no report."""

    id: Label
    location: Location
    name: Text = ""
    address: Text = ""
    notes: Text = ""
    skills: Skills = ()
    contact: Text = ""
    phone: Phone = ""
    customer: Label | None = None


class Schedule(Record, frozen=True, kw_only=True, omit_defaults=True):
    """The dates on which something begins. Its times of day hold when the clocks change."""

    days: Annotated[tuple[Weekday, ...], Meta(min_length=1, max_length=7)] = WEEKDAYS
    first_date: date | None = None
    last_date: date | None = None
    skip_dates: Annotated[tuple[date, ...], Meta(max_length=limits.MAX_SKIP_DATES)] = ()
    timezone: Annotated[Label | None, Meta(description="Such as Europe/Amsterdam. Else the fleet's.")] = None

    def __post_init__(self) -> None:
        for name, day in (("first_date", self.first_date), ("last_date", self.last_date)):
            if day and not limits.FIRST_YEAR <= day.year < limits.LAST_YEAR:
                raise ValueError(
                    f"`{name}` must lie in the years {limits.FIRST_YEAR} to {limits.LAST_YEAR - 1}"
                )
        if self.first_date and self.last_date and self.last_date < self.first_date:
            raise ValueError("`last_date` is before `first_date`")
        if self.timezone:
            check_timezone(self.timezone)

    def has(self, day: date) -> bool:
        within = (self.first_date or day) <= day <= (self.last_date or day)
        return within and WEEKDAYS[day.weekday()] in self.days and day not in self.skip_dates


class Contract(Work, frozen=True, kw_only=True, omit_defaults=True):
    """So many visits to a site on each date of a schedule. A `latest` before `earliest` is the next day's."""

    site: Label
    schedule: Schedule = Schedule()
    earliest: TimeOfDay = "00:00"
    latest: TimeOfDay = "23:59"
    visits: Annotated[int, Meta(ge=0, le=limits.MAX_VISITS)] = 1
    min_gap_s: Annotated[Seconds | None, Meta(description="From one visit's start to the next one's.")] = None
    vary: Annotated[bool, Meta(description="Draw the times anew each day, so that none can be learnt.")] = (
        False
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        window_s = seconds_between(self.earliest, self.latest)
        if (self.visits - 1) * (self.min_gap_s or 0) > window_s:
            raise ValueError(
                f"{self.visits} visits that are {(self.min_gap_s or 0) / 60:g} min apart "
                f"do not fit between {self.earliest} and {self.latest}"
            )


class WeeklyBreak(Record, frozen=True, kw_only=True):
    """A rest that starts between these times, in the shift."""

    earliest: TimeOfDay
    latest: TimeOfDay
    duration_s: Seconds


class WeeklyShift(Crew, frozen=True, kw_only=True, omit_defaults=True):
    """A vehicle's shift on each date of a schedule. An end that is not after the start is the next day's."""

    schedule: Schedule = Schedule()
    shift_start: TimeOfDay
    shift_end: TimeOfDay
    breaks: Annotated[tuple[WeeklyBreak, ...], Meta(max_length=limits.MAX_BREAKS)] = ()


class Roster(Record, frozen=True, kw_only=True):
    """One vehicle's shifts. A dated one takes the place of a weekly one that it overlaps."""

    dated: tuple[Vehicle, ...] = ()
    weekly: tuple[WeeklyShift, ...] = ()
    dropped: tuple[Time, ...] = ()  # the starts of single weekly shifts that are not worked
    weekly_keys: tuple[str, ...] = ()  # one for each of `weekly`, which holds when that changes


def seconds_between(start: str, end: str) -> int:
    """On the face of the clock, from a time of day to the next occurrence of another."""
    start_min, end_min = (int(time[:2]) * 60 + int(time[3:]) for time in (start, end))
    return (end_min - start_min) % 1_440 * 60


def check_timezone(name: str) -> None:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(f"{name!r} is not a time zone, such as Europe/Amsterdam") from None
