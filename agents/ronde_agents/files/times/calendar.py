"""Gives each written time its day and zone."""

import datetime as dt
import re
from bisect import bisect
from collections.abc import Iterator, Sequence
from contextlib import suppress
from copy import copy
from functools import cache, partial
from zoneinfo import ZoneInfo

from tzlocal import get_localzone

from ronde_agents.errors import InputError
from ronde_agents.files.cells.timestamps import WrittenTime, date_order_of, parse_date, parse_stamp
from ronde_agents.files.options import ReadOptions
from ronde_agents.files.problems import option
from ronde_agents.files.schema.columns import HISTORY
from ronde_agents.files.table.sheet import Row, Sheet

Period = tuple[dt.datetime, dt.datetime]

_DAY, _MINUTE, _NO_TIME = dt.timedelta(days=1), dt.timedelta(minutes=1), dt.timedelta()
_LONGEST_NIGHT = dt.timedelta(hours=16)  # a longer one is more likely two times in the wrong order


class Calendar:
    """Turns the times in one day's files into moments, each with a fixed offset."""

    def __init__(
        self, sheets: Sequence[Sheet], options: ReadOptions, on_duty_at: dt.datetime | None = None
    ) -> None:
        """`on_duty_at` is when a running fleet's shifts start, which gives the day if nothing else does."""
        order = options.date_order or date_order_of(text for sheet in sheets for text in _with_dates(sheet))
        self._parse_stamp = cache(partial(parse_stamp, order=order))
        self.parse_date = cache(partial(parse_date, order=order))

        written = [[] if sheet.layout is HISTORY else list(self._readable_stamps(sheet)) for sheet in sheets]
        offset = next((stamp.offset for stamps in written for stamp in stamps if stamp.offset), None)
        self.zone: dt.tzinfo = options.zone() or offset or _local_zone(options.fleet_timezone)
        self.named_zone = options.timezone
        self._is_zone_assumed = options.timezone is None

        today = dt.datetime.now(self.zone).date()
        usual_day = on_duty_at.astimezone(self.zone).date() if on_duty_at else today
        first_days = [
            min((self._local_day(stamp, stamp.day) for stamp in stamps if stamp.day), default=None)
            for stamps in written
        ]
        self.first_day = options.first_day(today) or next(filter(None, first_days), usual_day)
        written_day = first_days[0]  # with bare shifts there is nothing to move: dated jobs stay put
        self._move = self.first_day - (written_day or self.first_day)
        if self._move:
            sheets[0].warn(f"the day was moved from {written_day} to {self.first_day}")

    def period(
        self,
        row: Row,
        columns: tuple[str, str],
        shifts: Sequence[Period] = (),
        required: bool = False,
        first_day: dt.date | None = None,
    ) -> tuple[dt.datetime | None, dt.datetime | None]:
        """A row's start and end. Bare times go on the day on which they meet one of the shifts."""
        start, end = (row.get(column, self._parse_stamp, required) for column in columns)
        own_day = self.own_day(row)
        if not (first := start or end):
            return None, None
        day, ends = own_day or first_day or self.first_day, (first, end or first)
        if dated := next((stamp for stamp in (start, end) if stamp and stamp.day), None):
            day = self._moment(dated, day).astimezone(self.zone).date()
            if start and not start.day and self._moment(start, day) > self._moment(dated, day):
                day -= _DAY
        elif shifts and first.clock < _DAY:
            days = [day, day + _DAY] if own_day else [day, day + _DAY, day - _DAY]
            gaps = [_gap(self._span(*ends, day), shifts) for day in days]
            day = days[gaps.index(min(gaps))] if end or not min(gaps) else day
            if own_day and day != own_day:
                self._warn_unless_overnight(row, own_day, self._span(*ends, day), shifts)
        opens, closes = self._span(*ends, day, is_shift=columns[0] == "shift_start")
        self._review(row, columns, (start, end), (opens, closes))
        return start and opens, end and closes

    def is_undated(self, row: Row) -> bool:
        """Whether its times could be those of any day."""
        return not row.has("date") and not any(it.day or it.clock > _DAY for _, it in self._stamps(row))

    def on_any_day(self, row: Row) -> "Calendar":
        """A calendar whose clocks never change, for a row that repeats. That row's times must be bare."""
        for column, stamp in self._stamps(row):
            is_start = column in ("earliest", "shift_start")
            if stamp.day or stamp.offset or (is_start and stamp.clock >= _DAY):
                row.refuse(column, "this row repeats, so give only a time of day, such as 22:00")
        steady = copy(self)
        steady.zone, steady._is_zone_assumed = dt.UTC, False
        return steady

    def dated(self, row: Row, column: str) -> dt.datetime | None:
        """The moment in a cell that must name its day, itself or through the row's date."""
        if not (stamp := row.get(column, self._parse_stamp, required=True)):
            return None
        if not (day := stamp.day or self.own_day(row)):
            row.refuse(column, "needs a date as well, in the cell or in a column 'date'", topic="undated")
            return None
        moment = self._moment(stamp, day)
        self._review(row, (column, column), (stamp, None), (moment, moment))
        return moment

    def whole_day(self, row: Row, shifts: Sequence[Period]) -> Period | tuple[None, None]:
        """The row's date, if it has one, up to the end of a shift that runs on past its midnight."""
        if not (day := self.own_day(row)):
            return None, None
        opens, midnight = (self._moment(WrittenTime(None, clock, None), day) for clock in (_NO_TIME, _DAY))
        night_ends = [end for start, end in shifts if start < midnight <= end < midnight + _LONGEST_NIGHT]
        return opens, max(night_ends, default=midnight)

    def own_day(self, row: Row) -> dt.date | None:
        day = row.get("date", self.parse_date)
        return day and day + self._move

    def _warn_unless_overnight(self, row: Row, day: dt.date, span: Period, shifts: Sequence[Period]) -> None:
        """Warns of times read as on the day after the row's date, unless a night shift explains it."""
        shift_start, _ = min(shifts, key=lambda shift: _gap(span, [shift]))
        if shift_start.astimezone(self.zone).date() > day:
            note = f"no vehicle works at these times on {day}, so they were read as on {day + _DAY}"
            row.warn("date", note, topic=f"date {day}")

    def _stamps(self, row: Row) -> Iterator[tuple[str, WrittenTime]]:
        return ((it, stamp) for it in row.time_columns if (stamp := row.get(it, self._parse_stamp)))

    def _span(self, start: WrittenTime, end: WrittenTime, day: dt.date, is_shift: bool = False) -> Period:
        opens, closes = self._moment(start, day), self._moment(end, day)
        if not end.day and (closes < opens or (is_shift and closes == opens)):
            closes = self._moment(end, day + _DAY)
        return opens, closes

    def _moment(self, stamp: WrittenTime, day: dt.date) -> dt.datetime:
        wall = dt.datetime.combine(stamp.day or day, dt.time(), stamp.offset or self.zone) + stamp.clock
        if stamp.day and self._move:
            wall = wall.astimezone(self.zone) + self._move if stamp.offset else wall + self._move
        while _is_skipped(wall):
            wall += _MINUTE
        return wall.replace(tzinfo=dt.timezone(wall.utcoffset() or _NO_TIME))

    def _review(
        self, row: Row, columns: tuple[str, str], stamps: Sequence[WrittenTime | None], span: Period
    ) -> None:
        """Report what was wrong or had to be assumed."""
        opens, closes = span
        if closes < opens:
            row.refuse(columns[1], f"{closes:%Y-%m-%d %H:%M} is before the start, {opens:%Y-%m-%d %H:%M}")
        elif (end := stamps[1]) and not end.day and end.clock < _DAY and _is_long_night(span):
            row.warn(columns[1], f"{closes:%H:%M} is not after {opens:%H:%M}, so it was read as the next day")
        for column, stamp, time in zip(columns, stamps, span, strict=True):
            if stamp is None or stamp.offset:
                continue
            if self._is_zone_assumed:
                advice = f"{option('--timezone')} sets another zone"
                row.sheet.warn(f"times without an offset were read as {self.zone}; {advice}", topic="zone")
            local = time.replace(tzinfo=self.zone)
            is_repeated = local.utcoffset() != local.replace(fold=1).utcoffset()
            if is_repeated or time.time() != (dt.datetime.min + stamp.clock).time():  # noqa: DTZ901
                row.warn(column, f"the clocks change at this time, so it was read as {time.isoformat(' ')}")

    def _readable_stamps(self, sheet: Sheet) -> Iterator[WrittenTime]:
        for column, text in dict.fromkeys(_time_cells(sheet)):
            with suppress(ValueError):  # reported when its row is read
                if column == "date":
                    yield WrittenTime(self.parse_date(text), _NO_TIME, None)
                else:
                    yield self._parse_stamp(text)

    def _local_day(self, stamp: WrittenTime, day: dt.date) -> dt.date:
        wall = dt.datetime.combine(day, dt.time(), stamp.offset or self.zone) + stamp.clock
        return wall.astimezone(self.zone).date()


def _with_dates(sheet: Sheet) -> Iterator[str]:
    """The texts that may begin with a date."""
    yield from (text for _, text in _time_cells(sheet))
    for row in sheet.rows:
        for column in row.cells.keys() & {"first_date", "last_date", "skip_dates"}:
            yield from re.split(r"[;, ]+", row.cells[column])


def _time_cells(sheet: Sheet) -> Iterator[tuple[str, str]]:
    stems = ("date", *sheet.layout.times)
    for row in sheet.rows:
        for column, text in row.cells.items():
            if text and column.startswith(stems):
                yield column, " ".join(text[:100].split())


def _gap(period: Period, shifts: Sequence[Period]) -> dt.timedelta:
    """The time from a period to the nearest of the shifts, which are in order and do not overlap."""
    later = bisect(shifts, period)
    neighbours = shifts[max(0, later - 1) : later + 1]
    return min(max(start - period[1], period[0] - end, _NO_TIME) for start, end in neighbours)


def _is_long_night(span: Period) -> bool:
    return span[1].date() > span[0].date() and span[1] - span[0] > _LONGEST_NIGHT


def _is_skipped(wall: dt.datetime) -> bool:
    """Whether the clocks jump over this time in spring."""
    return wall.astimezone(dt.UTC).astimezone(wall.tzinfo).time() != wall.time()


def _local_zone(name: str | None) -> dt.tzinfo:
    try:
        zone: dt.tzinfo = ZoneInfo(name) if name else get_localzone()
    except (LookupError, ValueError, OSError):
        raise InputError(f"this computer's time zone is unknown: give {option('--timezone')}") from None
    return zone
