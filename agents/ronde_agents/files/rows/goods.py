"""The columns for goods: a job's pickup, and a vehicle's bases, limits and speed."""

from collections.abc import Sequence
from typing import Any

from ronde_agents.files.cells import values
from ronde_agents.files.problems import quoted
from ronde_agents.files.rows.common import build, details_of, has_place, place_of
from ronde_agents.files.schema.layout import suffix
from ronde_agents.files.table.sheet import Row
from ronde_agents.files.times.calendar import Calendar, Period
from ronde_agents.travel.addresses import Geocoder
from ronde_protocol import Base, Location, Pickup, limits
from ronde_protocol.details import details_in

_METRES = {"max_distance_km": 1_000.0, "max_distance_mi": 1_609.344, "max_distance_m": 1.0}


def source_columns(row: Row) -> list[str]:
    """The filled columns that say where or when a job's goods are to be had."""
    return [name for name in row.cells if name.startswith(("pickup_", "ready_at")) and row.has(name)]


def source_of(row: Row, calendar: Calendar, shifts: Sequence[Period], geocoder: Geocoder) -> dict[str, Any]:
    """A job's `pickup` and `ready_at`."""
    if not (given := source_columns(row)):
        return {}
    ready_at, _ = calendar.period(row, ("ready_at", "ready_at"), shifts)
    if not has_place(row, "pickup_"):
        for column in [name for name in given if name in row.time_columns and name != "ready_at"][:1]:
            row.refuse(column, "is for a pickup, but this row has no place for one")
        return {"ready_at": ready_at}
    earliest, latest = calendar.period(row, ("pickup_earliest", "pickup_latest"), shifts)
    pickup = build(
        row,
        Pickup,
        location=place_of(row, geocoder, "pickup_"),
        earliest=earliest,
        latest=latest,
        service_s=row.duration_s("pickup_service"),
        setup_s=row.duration_s("pickup_setup"),
        **details_of(row, details_in(Pickup), "pickup_"),
    )
    return {"pickup": pickup, "ready_at": ready_at}


def equipment_of(row: Row, start: Location | None, geocoder: Geocoder) -> dict[str, Any]:
    """A vehicle's bases, limits and speed."""
    numbers = range(1, limits.MAX_BASES + 1) if any(it.startswith("reload") for it in row.cells) else ()
    distances = [column for column in _METRES if row.has(column)]
    if len(distances) > 1:
        row.refuse(
            distances[1], f"means the same as {quoted(row.sheet.titles[distances[0]])}: fill in only one"
        )
    distance = row.amount(distances[0]) if distances else None
    return {
        "bases": [base for number in numbers if (base := _base(row, suffix(number), start, geocoder))],
        "max_stops": row.get("max_stops", lambda text: _whole_number(text, row.sheet.decimal_mark)),
        "max_distance_m": None if distance is None else distance * _METRES[distances[0]],
        "max_driving_s": row.duration_s("max_driving"),
        "max_duty_s": row.duration_s("max_duty"),
        "carries_stock": row.get("carries_stock", values.yes_or_no),
        "speed_factor": row.amount("speed_factor"),
        "profile": row.get("travel_profile", values.label),
    }


def _base(row: Row, number: str, start: Location | None, geocoder: Geocoder) -> Base | None:
    """A row's base with this number, if any. With a reload time and no place, it is the shift's start."""
    place, service_s = place_of(row, geocoder, "reload_", number), row.duration_s("reload", number)
    if place is None and service_s is None:
        if row.has(name := f"reload_name{number}") and not row.is_refused:
            row.warn(name, f"is no place, so there is no reloading: give reload_min{number}", topic=name)
        return None
    return build(
        row, Base, location=place or start, service_s=service_s, name=row.text(f"reload_name{number}")
    )


def _whole_number(text: str, decimal_mark: str) -> int:
    count = values.amount(text, decimal_mark)
    if count != int(count):
        raise ValueError(f"{quoted(text)} is not a whole number")
    return int(count)
