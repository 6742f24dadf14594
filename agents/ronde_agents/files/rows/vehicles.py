"""From rows to vehicles' shifts, dated and weekly."""

import datetime as dt
import re
import unicodedata
from collections.abc import Sequence
from typing import Any

from msgspec.structs import replace

from ronde_agents.files.cells import values
from ronde_agents.files.problems import Problem, quoted
from ronde_agents.files.rows.common import amounts_of, build, meta_of, phone_of, place_of
from ronde_agents.files.rows.schedules import SCHEDULE_COLUMNS, schedule_of
from ronde_agents.files.rows.stated import Stated, stated_in
from ronde_agents.files.schema.layout import suffix
from ronde_agents.files.table.sheet import Row, Sheet
from ronde_agents.files.times.calendar import Calendar, Period
from ronde_agents.standing.dates import merged
from ronde_agents.standing.shifts import is_same_shift, shift_on
from ronde_agents.travel.addresses import Geocoder
from ronde_protocol import Base, Break, Location, Schedule, Vehicle, WeeklyBreak, WeeklyShift, limits
from ronde_protocol.work import Crew

_DAYS_SEARCHED = 366
_METRES = {"max_distance_km": 1_000.0, "max_distance_mi": 1_609.344, "max_distance_m": 1.0}


class VehicleReader:
    """Reads the shifts of a file, or takes a running fleet's, and holds what the jobs may refer to."""

    def __init__(
        self, sheet: Sheet, calendar: Calendar, geocoder: Geocoder, running: Sequence[Vehicle] = ()
    ) -> None:
        self._calendar = calendar
        self._geocoder = geocoder
        self._earlier: dict[str, list[tuple[Vehicle, Row]]] = {}
        self.rows: dict[str, Row] = {}  # the first of each id, also of the vehicles that were refused
        self.skills = {it.lower(): it for shift in running for it in shift.skills}  # spellings, by lower case
        read = [self._shift(row) for row in sheet.rows]
        self.vehicles = tuple(it for it in read if isinstance(it, Vehicle))
        self.weekly_shifts = tuple(it for it in read if isinstance(it, WeeklyShift))
        self.stated: dict[type, list[Stated]] = {Vehicle: [], WeeklyShift: []}  # by each shift, in order
        for row, shift in zip(sheet.rows, read, strict=True):
            if shift:
                self.stated[type(shift)].append(stated_in(row, type(shift)))
        if len(self.rows) > limits.MAX_VEHICLES:
            too_many = f"has more than the limit of {limits.MAX_VEHICLES:,} vehicles"
            sheet.problem_log.refuse(Problem(sheet.file, None, None, too_many))
        self.crews: list[Crew] = [*self.vehicles, *self.weekly_shifts, *running]
        self.is_open_ended = bool(self.weekly_shifts or running)  # it has shifts beyond `shifts`
        dated = map(_period, self.vehicles)
        self.shifts = merged([*dated, *self._first_weekly(), *self._on_first_day(running)])
        by_day: dict[dt.date, list[Period]] = {}
        for shift in self.vehicles:
            by_day.setdefault(shift.shift_start.astimezone(calendar.zone).date(), []).append(_period(shift))
        self.shifts_by_day = {day: merged(by_day[day]) for day in sorted(by_day)}

    def _first_weekly(self) -> list[Period]:
        """The periods of the weekly shifts on the first day that has any."""
        for ahead in range(_DAYS_SEARCHED if self.weekly_shifts else 0):
            day = self._calendar.first_day + dt.timedelta(ahead)
            if patterns := [it for it in self.weekly_shifts if it.schedule.has(day)]:
                # A schedule without a zone gives its times of day in UTC, and they are in the files' zone.
                periods = (_period(shift_on(replace(it, schedule=Schedule()), day)) for it in patterns)
                zone = self._calendar.zone
                return [(start.replace(tzinfo=zone), end.replace(tzinfo=zone)) for start, end in periods]
        return []

    def _on_first_day(self, running: Sequence[Vehicle]) -> list[Period]:
        """The running fleet's shifts, moved to the first day of the files."""
        if not running:
            return []
        day = min(shift.shift_start for shift in running).astimezone(self._calendar.zone).date()
        delay = self._calendar.first_day - day
        return [(shift.shift_start + delay, shift.shift_end + delay) for shift in running]

    def _shift(self, row: Row) -> Vehicle | WeeklyShift | None:
        is_weekly = row.has("days")
        calendar = self._calendar.on_any_day(row) if is_weekly else self._calendar
        start, end = calendar.period(row, ("shift_start", "shift_end"), required=True)
        period = [(start, end)] if start and end else []
        rests = (self._break(row, suffix(n), period, calendar) for n in range(1, limits.MAX_BREAKS + 1))
        breaks, crew = list(filter(None, rests)), self._crew(row)
        if not is_weekly:
            for column in filter(row.has, SCHEDULE_COLUMNS):
                row.refuse(column, "is for a weekly shift, but this row has no days")
            shift = build(row, Vehicle, **crew, shift_start=start, shift_end=end, breaks=breaks)
            return shift if shift and self._is_another_shift(shift, row) else None
        if start and end and end - start > dt.timedelta(days=1):
            row.refuse("shift_end", "a weekly shift lasts at most 24 hours")
        return build(
            row,
            WeeklyShift,
            **crew,
            schedule=schedule_of(row, self._calendar),
            shift_start=start and f"{start:%H:%M}",
            shift_end=end and f"{end:%H:%M}",
            breaks=[
                WeeklyBreak(
                    earliest=f"{it.earliest:%H:%M}", latest=f"{it.latest:%H:%M}", duration_s=it.duration_s
                )
                for it in breaks
            ],
        )

    def _is_another_shift(self, shift: Vehicle, row: Row) -> bool:
        earlier = self._earlier.setdefault(shift.id, [])
        if len(earlier) == limits.MAX_DATED_SHIFTS:
            row.refuse("id", f"has more than the limit of {len(earlier)} dated shifts", topic=shift.id)
        elif first := next((it for other, it in earlier if is_same_shift(shift, other)), None):
            twice = f"{quoted(shift.id)} is also the id in row {first.number}"
            row.refuse("id", f"{twice}, and the shifts overlap")
        else:
            earlier.append((shift, row))
        return not row.is_refused

    def _crew(self, row: Row) -> dict[str, Any]:
        """The fields that a dated shift and a weekly one have in common."""
        name = row.get("id", vehicle_id, required=True)
        if name is not None and (first := self.rows.setdefault(name, row)).cells["id"] != row.cells["id"]:
            row.refuse("id", f"{quoted(name)} is also the id in row {first.number}, spelt otherwise")
        is_renamed = name is not None and name != row.cells["id"]
        if is_renamed:
            rule = "a vehicle's id has only letters, digits, _ and -"
            row.warn("id", f"{rule}, so {quoted(row.cells['id'])} became {name!r}, and so on", topic="id")
        skills = [self.skills.setdefault(it.lower(), it) for it in row.get("skills", values.labels) or ()]
        if row.has("pay") and row.has("paid_by_shift"):
            row.refuse("pay", "give either this or paid_by_shift")
        start = place_of(row, self._geocoder)
        return {
            "id": name,
            "start": start,
            "end": place_of(row, self._geocoder, "end_"),
            "open_end": row.get("open_end", values.yes_or_no),
            "overtime_s": row.duration_s("overtime"),
            "capacity": amounts_of(row),
            "skills": list(dict.fromkeys(skills)),
            "fixed_cost": row.amount("fixed_cost"),
            "cost_per_hour": row.amount("cost_per_hour"),
            "cost_per_km": row.amount("cost_per_km"),
            "paid_by_shift": row.get("paid_by_shift", values.yes_or_no) or row.get("pay", _is_by_shift),
            "name": row.text("name") or (row.cells["id"] if is_renamed else None),
            "phone": phone_of(row),
            "meta": meta_of(row),
            **self._equipment(row, start),
        }

    def _equipment(self, row: Row, start: Location | None) -> dict[str, Any]:
        """A vehicle's bases, limits and speed."""
        numbers = range(1, limits.MAX_BASES + 1) if any(it.startswith("reload") for it in row.cells) else ()
        column = row.one_of(_METRES)
        distance = row.amount(column) if column else None
        return {
            "bases": [base for number in numbers if (base := self._base(row, suffix(number), start))],
            "max_stops": row.get("max_stops", lambda text: _whole_number(text, row.sheet.decimal_mark)),
            "max_distance_m": None if distance is None else distance * _METRES[column],
            "max_driving_s": row.duration_s("max_driving"),
            "max_duty_s": row.duration_s("max_duty"),
            "carries_stock": row.get("carries_stock", values.yes_or_no),
            "speed_factor": row.amount("speed_factor"),
            "profile": row.get("travel_profile", values.label),
        }

    def _base(self, row: Row, number: str, start: Location | None) -> Base | None:
        """A row's base with this number, if any. With a reload time and no place, it is the shift's start."""
        place, service_s = place_of(row, self._geocoder, "reload_", number), row.duration_s("reload", number)
        name = f"reload_name{number}"
        if place is None and service_s is None:
            if row.has(name) and not row.is_refused:
                row.warn(name, f"is no place, so there is no reloading: give reload_min{number}", topic=name)
            return None
        return build(row, Base, location=place or start, service_s=service_s, name=row.text(name))

    def _break(self, row: Row, number: str, shift: list[Period], calendar: Calendar) -> Break | None:
        earliest, latest = f"break_earliest{number}", f"break_latest{number}"
        start, end = f"break_start{number}", f"break_end{number}"
        duration_s = row.duration_s("break", number)
        if duration_s == 0 or (duration_s is None and not any(map(row.has, (earliest, latest, start, end)))):
            return None
        for one, other in ((start, earliest), (end, latest)):
            if row.has(one) and row.has(other):
                row.refuse(one, f"give either this or {other}")
        first = start if row.has(start) else earliest
        last = end if row.has(end) else start if first == start and not row.has(latest) else latest
        opens, closes = calendar.period(row, (first, last), shift, required=True)
        if last == end and opens and closes:  # the whole break lies between the two
            span_s = (closes - opens).total_seconds()
            if span_s == 0 and duration_s is None:
                return None
            duration_s = duration_s or span_s
            if duration_s > span_s:
                row.refuse(end, "the break is longer than the time between its start and its end")
            closes -= dt.timedelta(seconds=duration_s)
        if duration_s is None and not row.is_refused:
            row.refuse(f"break_min{number}", "is empty, but the break has a window")
        fills_shift = duration_s and any(duration_s >= (off - on).total_seconds() for on, off in shift)
        if opens and closes and any(closes < on or opens > off for on, off in shift):
            row.refuse(first, "the break lies outside the shift")
        elif last == end and fills_shift:
            row.refuse(end, "the break is as long as the shift: is its end before its start?")
        return build(row, Break, earliest=opens, latest=closes, duration_s=duration_s)


def vehicle_id(text: str) -> str:
    """An id that can stand in an MQTT topic: "Van 1" becomes "Van-1"."""
    letters = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    name = "-".join(re.findall(r"[\w-]+", letters))
    if not name or not name.isascii():
        raise ValueError(f"{quoted(text)} must be made of the letters A to Z, digits, _ and -")
    return values.label(name)


def role(text: str) -> str:
    name = re.sub("[- ]", "", text.lower())
    if name not in ("regular", "standby"):
        raise ValueError(f"{quoted(text)} is not regular or standby")
    return name


def _is_by_shift(text: str) -> bool:
    basis = re.sub(r"^(?:by|per|whole) ", "", text.lower())
    if basis not in ("shift", "time", "hour", "hourly"):
        raise ValueError(f"{quoted(text)} is not shift or time")
    return basis == "shift"


def _whole_number(text: str, decimal_mark: str) -> int:
    count = values.amount(text, decimal_mark)
    if count != int(count):
        raise ValueError(f"{quoted(text)} is not a whole number")
    return int(count)


def _period(shift: Vehicle) -> Period:
    return shift.shift_start, shift.shift_end
