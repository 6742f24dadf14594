"""A planned day as a table to read."""

import datetime as dt
from collections.abc import Sequence
from itertools import groupby
from math import ceil
from textwrap import indent

from ronde_agents.cli.output import printable, table
from ronde_agents.files.day import Day
from ronde_agents.files.export import Entry

_HEADINGS = ("Leave", "Start", "End", "Job", "Priority", "Window", "Late", "Site")
_MAX_SITE_LENGTH = 60


def as_table(day: Day, entries: Sequence[Entry]) -> str:
    """Plain text, as a drawn table takes seconds for a large day."""
    vehicles = {vehicle.id: vehicle for vehicle in day.vehicles}
    parts = []
    labour_s = 0.0
    for vehicle, group in groupby(entries, key=lambda entry: entry.vehicle):
        route = list(group)
        if vehicle is None:
            parts.append(_section("Not planned", [(_job_id(entry), entry.reason) for entry in route]))
            continue
        times = [time for entry in route for time in (entry.depart, entry.start, entry.end) if time]
        first, last = min(times, key=dt.datetime.timestamp), max(times, key=dt.datetime.timestamp)
        labour_s += last.timestamp() - first.timestamp()
        name = f"{vehicle} ({vehicles[vehicle].name})" if vehicles[vehicle].name else vehicle
        jobs = counted(sum(entry.kind == "job" for entry in route), "job")
        rows = [_HEADINGS, *(_cells(entry, first.date()) for entry in route)]
        parts.append(_section(f"{name}: {jobs}, {period(first, last)}", rows))
        if untaken := len(vehicles[vehicle].breaks) - sum(entry.kind == "break" for entry in route):
            parts[-1] += f"\n  {counted(untaken, 'break')} not planned: the work is over before it is due."
    planned = [entry for entry in entries if entry.kind == "job"]
    late = sum(bool(entry.late_s) for entry in planned)
    used = len({entry.vehicle for entry in planned})
    parts.append(
        f"{len(planned):,} of {counted(len(day.jobs), 'job')} planned, {late:,} late, "
        f"on {used:,} of {counted(len(day.vehicles), 'vehicle')}; {labour_s / 3_600:,.1f} h of labour. "
        f"Times are in {day.zone}."
    )
    return "\n\n".join(parts)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def period(start: dt.datetime, end: dt.datetime) -> str:
    until = f"{end:%H:%M}" if end.date() == start.date() else f"{end:%a %d %b %H:%M}"
    return f"{start:%a %d %b %Y %H:%M} to {until}"


def _section(title: str, rows: Sequence[Sequence[object]]) -> str:
    return f"{printable(title)}\n{indent(table(rows), '  ')}"


def _cells(entry: Entry, first_day: dt.date) -> tuple[str, ...]:
    def clock(time: dt.datetime | None) -> str:
        if time is None:
            return ""
        days = (time.date() - first_day).days
        return f"{time:%H:%M}" + (f"{days:+}" if days else "")

    job = entry.job
    return (
        *map(clock, (entry.depart, entry.start, entry.end)),
        _job_id(entry),
        str(job.priority) if job else "",
        f"{clock(entry.earliest) or 'up'} to {clock(entry.latest) or 'any time'}"
        if entry.earliest or entry.latest
        else "",
        f"{ceil(entry.late_s / 60)} min" if entry.late_s else "",
        (job.name or job.address)[:_MAX_SITE_LENGTH] if job else "",
    )


def _job_id(entry: Entry) -> str:
    return entry.job.id if entry.job else f"({entry.kind})"
