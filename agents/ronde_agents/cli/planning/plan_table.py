"""A planned day or week as a table to read."""

import datetime as dt
from collections import Counter
from collections.abc import Sequence
from math import ceil
from textwrap import indent

from ronde_agents.cli.common.output import printable, table
from ronde_agents.files.day import Day
from ronde_agents.files.export import Entry, by_shift
from ronde_agents.text.wording import counted
from ronde_protocol import Vehicle

_HEADINGS = ("Leave", "Start", "End", "Job", "Priority", "Window", "Late", "Site")
_MAX_SITE_LENGTH = 60


def as_table(day: Day, entries: Sequence[Entry]) -> str:
    """The plan as plain text. A drawn table would take seconds for a large day."""
    parts = []
    labour_s = Counter[dt.date]()  # in whole seconds
    for shift, route in by_shift(entries):
        if shift is None:
            parts.append(_section("Not planned", [(_job_id(entry), entry.reason) for entry in route]))
            continue
        times = [time for entry in route for time in (entry.depart, entry.start, entry.end) if time]
        first, last = min(times, key=dt.datetime.timestamp), max(times, key=dt.datetime.timestamp)
        paid_from = shift.shift_end if shift.paid_by_shift else first  # a whole shift is counted below
        labour_s[_date(day, shift)] += max(0, round(last.timestamp() - paid_from.timestamp()))
        name = f"{shift.id} ({shift.name})" if shift.name else shift.id
        jobs = counted(sum(entry.kind == "job" for entry in route), "job")
        rows = [_HEADINGS, *(_cells(entry, first.date()) for entry in route)]
        if any(entry.goods for entry in route):
            rows = [
                (*row, goods)
                for row, goods in zip(rows, ["Goods", *(one.goods for one in route)], strict=True)
            ]
        parts.append(_section(f"{name}: {jobs}, {period(first, last)}", rows))
        if loaded := [_job_id(entry) for entry in route if entry.is_loaded_first]:
            parts[-1] += f"\n  Load before leaving: {printable(', '.join(loaded))}."
        if untaken := len(shift.breaks) - sum(entry.kind == "break" for entry in route):
            parts[-1] += f"\n  {counted(untaken, 'break')} not planned: the work is over before it is due."
    whole = [shift for shift in day.vehicles if shift.paid_by_shift]
    for shift in whole:
        labour_s[_date(day, shift)] += round(shift.shift_end.timestamp() - shift.shift_start.timestamp())
    late_pickups = _late([entry for entry in entries if entry.kind == "pickup"])
    planned = [entry for entry in entries if entry.kind == "job"]
    if day.has_roster and len(labour_s) > 1:
        parts.append(_by_day(planned, labour_s))
    parts.append(
        f"{len(planned):,} of {counted(len(day.jobs), 'job')} planned, {_late(planned):,} late, "
        + (f"{counted(late_pickups, 'pickup')} late, " if late_pickups else "")
        + f"on {_used(planned):,} of "
        f"{counted(len(day.vehicles), 'shift' if day.has_roster else 'vehicle')}; "
        f"{labour_s.total() / 3_600:,.1f} h of labour"
        + (f", with {counted(len(whole), 'shift')} counted whole" if whole else "")
        + f". Times are in {day.zone}."
    )
    return "\n\n".join(parts)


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
        str(job.priority) if job and entry.kind != "reload" else "",
        f"{clock(entry.earliest) or 'up'} to {clock(entry.latest) or 'any time'}"
        if entry.earliest or entry.latest
        else "",
        f"{ceil(entry.late_s / 60)} min" if entry.late_s else "",
        (job.name or job.address)[:_MAX_SITE_LENGTH] if job else "",
    )


def _job_id(entry: Entry) -> str:
    return entry.job.id if entry.job and entry.kind != "reload" else f"({entry.kind})"


def _by_day(planned: Sequence[Entry], labour_s: Counter[dt.date]) -> str:
    rows: list[Sequence[object]] = [("Day", "Jobs", "Late", "Shifts", "Labour, h")]
    for date, seconds in sorted(labour_s.items()):
        own = [entry for entry in planned if entry.day == date]
        rows.append((f"{date:%a %d %b}", len(own), _late(own), _used(own), f"{seconds / 3_600:.1f}"))
    return _section("By the day on which shifts start", rows)


def _late(planned: Sequence[Entry]) -> int:
    return sum(bool(entry.late_s) for entry in planned)


def _used(planned: Sequence[Entry]) -> int:
    return sum(1 for _ in by_shift(planned))


def _date(day: Day, shift: Vehicle) -> dt.date:
    return shift.shift_start.astimezone(day.zone).date()
