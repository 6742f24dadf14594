"""From rows to vehicles."""

import re
import unicodedata

from ronde_agents.files import values
from ronde_agents.files.calendar import Calendar, Period
from ronde_agents.files.columns import suffix
from ronde_agents.files.fields import amounts_of, build, claim_id, meta_of, place_of
from ronde_agents.files.problems import quoted
from ronde_agents.files.sheet import Row, Sheet
from ronde_agents.travel.addresses import Geocoder
from ronde_protocol import Break, Vehicle, limits


class Fleet:
    """The vehicles of a file, and what the jobs may refer to."""

    def __init__(self, sheet: Sheet, calendar: Calendar, geocoder: Geocoder) -> None:
        self._calendar = calendar
        self._geocoder = geocoder
        self.rows: dict[str, Row] = {}  # by id, also of the vehicles that were refused
        self.skills: dict[str, str] = {}  # the first spelling, by its lower case
        self.vehicles = tuple(filter(None, map(self._vehicle, sheet.rows)))
        self.shifts = _merged([(vehicle.shift_start, vehicle.shift_end) for vehicle in self.vehicles])

    def _vehicle(self, row: Row) -> Vehicle | None:
        name = row.get("id", vehicle_id, required=True)
        claim_id(row, name, self.rows)
        is_renamed = name is not None and name != row.cells["id"]
        if is_renamed:
            rule = "a vehicle's id has only letters, digits, _ and -"
            row.warn("id", f"{rule}, so {quoted(row.cells['id'])} became {name!r}, and so on", topic="id")
        start, end = self._calendar.period(row, ("shift_start", "shift_end"), required=True)
        skills = [
            self.skills.setdefault(skill.lower(), skill) for skill in row.get("skills", values.labels) or ()
        ]
        breaks = [
            self._break(row, suffix(number), [(start, end)] if start and end else [])
            for number in range(1, limits.MAX_BREAKS + 1)
        ]
        return build(
            row,
            Vehicle,
            id=name,
            start=place_of(row, self._geocoder),
            shift_start=start,
            shift_end=end,
            end=place_of(row, self._geocoder, "end_"),
            open_end=row.get("open_end", values.yes_or_no),
            overtime_s=row.duration_s("overtime"),
            capacity=amounts_of(row),
            skills=list(dict.fromkeys(skills)),
            breaks=list(filter(None, breaks)),
            fixed_cost=row.amount("fixed_cost"),
            cost_per_hour=row.amount("cost_per_hour"),
            cost_per_km=row.amount("cost_per_km"),
            name=row.text("name") or (row.cells["id"] if is_renamed else None),
            meta=meta_of(row),
        )

    def _break(self, row: Row, number: str, shift: list[Period]) -> Break | None:
        columns = f"break_earliest{number}", f"break_latest{number}"
        duration_s = row.duration_s("break", number)
        if duration_s == 0 or (duration_s is None and not any(map(row.has, columns))):
            return None
        earliest, latest = self._calendar.period(row, columns, shift, required=True)
        if duration_s is None and not row.is_refused:
            row.refuse(f"break_min{number}", "is empty, but the break has a window")
        if earliest and latest and any(latest < start or earliest > end for start, end in shift):
            row.refuse(columns[0], "the break lies outside the shift")
        return build(row, Break, earliest=earliest, latest=latest, duration_s=duration_s)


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


def _merged(shifts: list[Period]) -> list[Period]:
    """The periods in which anyone is on duty."""
    periods: list[Period] = []
    for start, end in sorted(shifts):
        if periods and start <= periods[-1][1]:
            start, end = periods[-1][0], max(end, periods.pop()[1])
        periods.append((start, end))
    return periods
