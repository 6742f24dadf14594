"""Earlier incidents, from which the optimiser learns where and when to expect the next."""

from ronde_agents.files.cells import values
from ronde_agents.files.rows.common import build, place_of
from ronde_agents.files.table.sheet import Row, Sheet
from ronde_agents.files.times.calendar import Calendar
from ronde_agents.travel.addresses import Geocoder
from ronde_protocol import Incident


def past_incidents(sheet: Sheet, calendar: Calendar, geocoder: Geocoder) -> tuple[Incident, ...]:
    """The incidents of a history file. Only place, time, priority and duration are read."""
    return tuple(filter(None, (_incident(row, calendar, geocoder) for row in sheet.rows)))


def _incident(row: Row, calendar: Calendar, geocoder: Geocoder) -> Incident | None:
    took_s = row.duration_s("actual_service")
    return build(
        row,
        Incident,
        id=row.get("id", values.label) or f"row-{row.number}",
        location=place_of(row, geocoder),
        earliest=calendar.dated(row, "earliest"),
        priority=row.get("priority", values.priority),
        service_s=row.duration_s("service") if took_s is None else took_s,
    )
