"""A planned day as CSV for a spreadsheet, or as GeoJSON for a map."""

import csv
import datetime as dt
import io
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from typing import Any, NamedTuple

from ronde_agents.files.day import Day
from ronde_agents.standing.pickups import in_words
from ronde_agents.text.csv_escaping import escape_formulas
from ronde_protocol import Job, LeftOut, Location, Route, Stop, Vehicle, encode
from ronde_protocol.details import DETAILS, details_for

_FIRST_COLUMNS = (
    *("vehicle", "order", "kind", "job", "name", "address", "lat", "lon", "priority"),
    *("depart", "start", "end", "earliest", "latest", "late_min"),
    *("reason", "notes", "day", "site", "contract", "goods"),
)
_COLUMNS = tuple(dict.fromkeys((*_FIRST_COLUMNS, *DETAILS)))


class Entry(NamedTuple):
    """One line of a plan, with its times in the day's own zone."""

    kind: str  # job, pickup, reload, break, finish or unplanned
    vehicle: str | None = None
    order: int | None = None  # among the vehicle's stops, from 1
    job: Job | None = None
    location: Location | None = None
    depart: dt.datetime | None = None
    start: dt.datetime | None = None
    end: dt.datetime | None = None
    earliest: dt.datetime | None = None
    latest: dt.datetime | None = None
    late_s: int | None = None
    reason: str | None = None
    shift: Vehicle | None = None
    day: dt.date | None = None  # on which its shift starts, or else its window opens
    goods: str = ""  # what is loaded and handed over, in words
    is_loaded_first: bool = False  # its goods come on board before the vehicle sets off


def entries_of(day: Day, routes: Sequence[Route], unplanned: Sequence[LeftOut]) -> list[Entry]:
    """A plan's lines by day and route, and then the unplanned jobs. `routes` has one for each shift."""
    jobs = {job.id: job for job in day.jobs}
    entries = [
        entry._replace(shift=shift, day=shift.shift_start.astimezone(day.zone).date())
        for shift, route in zip(day.vehicles, routes, strict=True)
        for entry in _route_entries(route, jobs)
    ]
    if day.has_roster:
        entries.sort(key=lambda entry: entry.day or dt.date.min)
    for left_out in unplanned:
        job = jobs[left_out.job]
        entry = Entry("unplanned", job=job, location=job.location, reason=left_out.reason)
        opens_on = job.opens.astimezone(day.zone).date() if job.opens else None
        entries.append(entry._replace(earliest=job.opens, latest=job.closes, day=opens_on))
    return [Entry._make(_in_zone(value, day.zone) for value in entry) for entry in entries]


def by_shift(entries: Sequence[Entry]) -> Iterator[tuple[Vehicle | None, list[Entry]]]:
    return ((shift, list(group)) for shift, group in groupby(entries, key=lambda entry: entry.shift))


def as_csv(entries: Sequence[Entry]) -> bytes:
    """The plan as CSV, with the byte-order mark without which Excel does not read UTF-8."""
    text = io.StringIO()
    writer = csv.DictWriter(text, _COLUMNS, quoting=csv.QUOTE_NONNUMERIC)
    writer.writeheader()
    writer.writerows({name: _cell(value) for name, value in _fields(entry).items()} for entry in entries)
    return text.getvalue().encode("utf-8-sig")


def as_geojson(
    day: Day, entries: Sequence[Entry], geometry: Callable[[Sequence[Location]], list[Location] | None]
) -> bytes:
    """A line for each shift that sets off, along the roads if they are known, and a point for each job."""
    lines = []
    for shift, route in by_shift(entries):
        if shift:
            path = [shift.start, *(entry.location for entry in route if entry.location)]
            line = [[at.lon, at.lat] for at in geometry(path) or path]
            dated = {"day": route[0].day} if day.has_roster else {}
            lines.append(_feature("LineString", line, kind="route", vehicle=shift.id, **dated))
    points = [
        _feature("Point", [entry.job.location.lon, entry.job.location.lat], **_fields(entry))
        for entry in entries
        if entry.job
    ]
    return encode({"type": "FeatureCollection", "features": lines + points})


def _route_entries(route: Route, jobs: dict[str, Job]) -> Iterator[Entry]:
    for order, stop in enumerate(route.stops, 1):
        yield from _breaks(route, before=stop.job)
        yield Entry(
            stop.kind or "job",
            vehicle=route.vehicle,
            order=order,
            job=_as_job(stop) if stop.kind else jobs[stop.job],
            goods=_goods(stop),
            is_loaded_first=stop.job in route.loads,
            location=stop.location,
            depart=stop.depart,
            start=stop.eta,
            end=stop.eta + dt.timedelta(seconds=round(stop.service_s)),
            earliest=stop.earliest,
            latest=stop.latest,
            late_s=stop.late_s,
        )
    if route.stops:
        yield from _breaks(route, before=None)
        if end := route.finish:
            yield Entry("finish", route.vehicle, location=end.location, depart=end.depart, start=end.eta)


def _as_job(stop: Stop) -> Job:
    """A job for a stop that is in no file: a pickup or a reload."""
    return Job(id=stop.job, location=stop.location, priority=stop.priority, **details_for(Job, stop))


def _goods(stop: Stop) -> str:
    parts = [f"deliver {amounts}"] if (amounts := in_words(stop.delivers)) else []
    if stop.loads:
        parts.append(f"load {in_words(stop.collects) or 'goods'} for {', '.join(stop.loads)}")
    elif amounts := in_words(stop.collects):
        parts.append(f"collect {amounts}")
    return ", ".join(parts)


def _breaks(route: Route, before: str | None) -> Iterator[Entry]:
    for rest in route.breaks:
        if rest.before == before:
            end = rest.start + dt.timedelta(seconds=round(rest.duration_s))
            yield Entry("break", route.vehicle, start=rest.start, end=end, late_s=rest.late_s)


def _in_zone(value: object, zone: dt.tzinfo) -> object:
    return value.astimezone(zone) if isinstance(value, dt.datetime) else value


def _fields(entry: Entry) -> dict[str, Any]:
    fields = entry._asdict() | {"late_min": None if entry.late_s is None else round(entry.late_s / 60, 2)}
    if job := entry.job:
        fields |= {"job": job.id, **details_for(Job, job)}
        fields |= {"priority": job.priority, "site": job.site, "contract": job.contract}
    if entry.location:
        fields |= {"lat": entry.location.lat, "lon": entry.location.lon}
    return {name: fields[name] for name in _COLUMNS if fields.get(name) not in (None, "")}


def _cell(value: object) -> object:
    if isinstance(value, dt.datetime):
        return value.isoformat(" ", "seconds")
    if isinstance(value, dt.date):
        return value.isoformat()
    return escape_formulas(value) if isinstance(value, str) else value


def _feature(shape: str, coordinates: object, **properties: object) -> dict[str, object]:
    geometry = {"type": shape, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}
