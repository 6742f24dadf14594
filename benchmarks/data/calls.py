"""Evenings around San Francisco's log of fire calls: real incidents and history, synthetic rounds."""

import csv
from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta, timezone
from pathlib import Path
from random import Random
from typing import NamedTuple
from zoneinfo import ZoneInfo

from benchmarks.data import synthetic
from benchmarks.data.folders import DataError, Row, Rows, Tables, read_rows

EVENINGS = tuple(date(2020, 4, day) for day in range(8, 14))
_ZONE, _SHIFT_START = ZoneInfo("America/Los_Angeles"), time(18)
_COLUMNS = (
    *("Call Number", "Unit ID", "Call Type", "Location"),
    *("Received DtTm", "On Scene DtTm", "Available DtTm"),
)
_URGENT = ("Fire", "Gas Leak", "Smoke")  # in the call's type
_EXPECTED_MIN, _LONGEST_MIN = 12, 90
_BASES, _REGULAR, _STANDBY, _JOBS = ((37.777, -122.416), (37.745, -122.44)), 12, 3, 144
_JOB_FROM_CALL_KM = 0.15


class Call(NamedTuple):
    received: datetime
    place: synthetic.Place
    kind: str
    on_scene_min: int


def read_calls(path: Path) -> list[Call]:
    """Those that are not medical, and that a unit reached. The log has a row for each unit sent."""
    try:
        rows = read_rows(path)
    except (UnicodeError, csv.Error) as error:
        raise DataError(f"{path} is not the log as published, a CSV file in UTF-8: {error}") from None
    if missing := [column for column in _COLUMNS if not rows or column not in rows[0]]:
        raise DataError(f"{path} is not the log as published: it has no {', '.join(missing)}")
    arrivals = defaultdict(list)
    for number, row in enumerate(rows, 2):
        if None in row.values():
            raise DataError(f"{path}, row {number}: it is cut short")
        if row["Call Type"] != "Medical Incident" and all(row[column] for column in _COLUMNS):
            try:
                arrivals[row["Call Number"]].append(
                    (_moment(row["On Scene DtTm"]), row["Unit ID"], _call(row))
                )
            except ValueError as error:
                raise DataError(f"{path}, row {number}: {error}") from None
    return sorted(min(units)[-1] for units in arrivals.values())  # as the first unit on scene saw it


def evening(calls: Sequence[Call], day: date) -> Tables:
    """Nothing in it depends on later calls, so a longer log gives the same evening."""
    start = _local(datetime.combine(day, _SHIFT_START))
    since, until = (start + timedelta(minutes=minutes) for minutes in synthetic.INCIDENTS_BETWEEN_MIN)
    past = [call for call in calls if call.received < start]
    tonight = [call for call in calls if since <= call.received <= until]
    if not past or not tonight:
        span = f"{calls[0].received:%Y-%m-%d} to {calls[-1].received:%Y-%m-%d}" if calls else "no day"
        raise DataError(f"the log has no calls in or none before the evening of {day}; it covers {span}")
    chance = Random(f"sf-{day}")
    places = [synthetic.near(chance, call.place, _JOB_FROM_CALL_KM) for call in chance.choices(past, k=_JOBS)]
    return {
        "vehicles": synthetic.fleet(start, _BASES, _REGULAR, _STANDBY),
        "jobs": synthetic.rounds(chance, start, _BASES, _REGULAR, places),
        "incidents": _as_incidents(tonight),
        "history": _as_incidents(past),
    }


def _as_incidents(calls: Sequence[Call]) -> Rows:
    return [
        synthetic.incident(number, call.place, call.received, priority, _EXPECTED_MIN, call.on_scene_min)
        | {"name": call.kind}
        for number, call in enumerate(calls, 1)
        for priority in [1 if any(word in call.kind for word in _URGENT) else 2]
    ]


def _call(row: Row) -> Call:
    lat, lon = map(float, row["Location"].strip("()").split(","))
    minutes = (_moment(row["Available DtTm"]) - _moment(row["On Scene DtTm"])) / timedelta(minutes=1)
    on_scene_min = min(max(1, round(minutes)), _LONGEST_MIN)
    return Call(_moment(row["Received DtTm"]), (lat, lon), row["Call Type"], on_scene_min)


def _moment(text: str) -> datetime:
    return _local(datetime.strptime(text, "%m/%d/%Y %I:%M:%S %p").replace(tzinfo=_ZONE))


def _local(clock: datetime) -> datetime:
    """With a fixed offset, so that minutes added to it are minutes that pass."""
    return clock.replace(tzinfo=timezone(_ZONE.utcoffset(clock) or timedelta()))
