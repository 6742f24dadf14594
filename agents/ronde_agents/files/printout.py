"""A planned day as a table to read."""

import datetime as dt
from collections.abc import Iterator, Sequence
from itertools import groupby
from math import ceil

from ronde_agents.files.day import Day
from ronde_agents.files.export import Entry

_HEADINGS = ("Leave", "Start", "End", "Job", "Priority", "Window", "Late", "Site")
_MAX_SITE_LENGTH = 60


def as_table(day: Day, entries: Sequence[Entry]) -> str:
    """Plain text, as a drawn table takes seconds for a large day."""
    names = {vehicle.id: vehicle.name for vehicle in day.vehicles}
    lines: list[str] = []
    labour_s = 0.0
    for vehicle, group in groupby(entries, key=lambda entry: entry.vehicle):
        route = list(group)
        if vehicle is None:
            lines += ["Not planned", *_aligned([(_job_id(entry), entry.reason or "") for entry in route]), ""]
            continue
        times = [time for entry in route for time in (entry.depart, entry.start, entry.end) if time]
        first, last = min(times, key=dt.datetime.timestamp), max(times, key=dt.datetime.timestamp)
        labour_s += last.timestamp() - first.timestamp()
        title = _printable(f"{vehicle} ({names[vehicle]})" if names[vehicle] else vehicle)
        stops = counted(sum(entry.kind == "job" for entry in route), "job")
        until = f"{last:%H:%M}" if last.date() == first.date() else f"{last:%a %d %b %H:%M}"
        lines.append(f"{title}: {stops}, {first:%a %d %b %Y %H:%M} to {until}")
        lines += [*_aligned([_HEADINGS, *(_cells(entry, first.date()) for entry in route)]), ""]
    planned = [entry for entry in entries if entry.kind == "job"]
    late = sum(bool(entry.late_s) for entry in planned)
    used = len({entry.vehicle for entry in planned})
    lines.append(
        f"{len(planned):,} of {counted(len(day.jobs), 'job')} planned, {late:,} late, "
        f"on {used:,} of {counted(len(day.vehicles), 'vehicle')}; {labour_s / 3_600:,.1f} h of labour. "
        f"Times are in {day.zone}."
    )
    return "\n".join(lines)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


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
        _printable(job.name or job.address)[:_MAX_SITE_LENGTH] if job else "",
    )


def _job_id(entry: Entry) -> str:
    return _printable(entry.job.id) if entry.job else f"({entry.kind})"


def _aligned(rows: Sequence[tuple[str, ...]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return (("  " + "  ".join(map(str.ljust, row, widths))).rstrip() for row in rows)


def _printable(text: str) -> str:
    """A name must not be able to move the cursor or colour the terminal."""
    return "".join(character if character.isprintable() else " " for character in text)
