"""Warnings about files that can be read, but do not fit each other."""

import datetime as dt
from collections.abc import Sequence
from statistics import median

from ronde_agents.files.problems import did_you_mean, quoted
from ronde_agents.files.rows.jobs import JobReader
from ronde_agents.files.rows.vehicles import VehicleReader
from ronde_agents.files.table.sheet import Row
from ronde_protocol import Contract, Job, Location
from ronde_protocol.work import Crew

_FAR_M = 150_000
_FAR_TIME = dt.timedelta(hours=12)
_MONTH, _YEAR = dt.timedelta(days=31), dt.timedelta(days=365)
_CLOCK_AHEAD_OF_SUN_H = (-1.2, 3.5)  # from the east of Norway in winter to the west of China


def warn_of_mismatches(fleet: VehicleReader, reader: JobReader, jobs: Sequence[Job], zone: dt.tzinfo) -> None:
    """Warns of skills, loads, times and places in which the jobs and the vehicles do not fit each other."""
    if not fleet.crews:
        return
    dimensions = {dimension for crew in fleet.crews for dimension in crew.capacity}
    unknown_skills = {}
    works: list[Job | Contract] = [*jobs, *reader.contracts]
    for work in works:
        row, site = reader.rows[work.id], reader.sites.get(work.site or "")
        for skill in (*work.skills, *(site.skills if site else ())):
            if skill.lower() not in fleet.skills:
                unknown_skills[skill] = row
        for kind, amounts in (("demand", work.demand), ("collects", work.collects)):
            for dimension in amounts.keys() - dimensions:
                note = f"no vehicle has a capacity_{dimension}, so this is not limited"
                row.warn(f"{kind}_{dimension}", note, topic=f"{kind} {dimension}")
        if isinstance(work, Job) and fleet.shifts:
            last = fleet.shifts[-1][1] + fleet.is_open_ended * _MONTH
            _warn_if_off_duty(work, row, fleet.shifts[0][0], last)
        if isinstance(work, Job) and _is_fetched_too_late(work):
            row.warn("latest", "is before the goods can be had, so this job will be late", topic="goods")
    for skill, row in list(unknown_skills.items())[:20]:
        row.warn("skills", f"no vehicle has {quoted(skill)}{did_you_mean(skill, fleet.skills.values())}")
    places = [job.location for job in jobs if job.is_placed]
    places += [site.location for site in reader.sites.values()]
    if places and fleet.rows:
        centre = Location(median(place.lat for place in places), median(place.lon for place in places))
        for crew in {crew.id: crew for crew in reversed(fleet.crews)}.values():
            _warn_if_swapped(crew, fleet.rows[crew.id], centre, zone)


def _is_fetched_too_late(job: Job) -> bool:
    available = job.pickup.earliest if job.pickup else job.ready_at
    return bool(available and job.closes and job.closes < available)


def _warn_if_off_duty(job: Job, row: Row, first: dt.datetime, last: dt.datetime) -> None:
    too_early = max(first - _FAR_TIME, first.replace(hour=0, minute=0, second=1))  # midnight ends a day
    windows = [("earliest", job.opens, "latest", job.closes), ("ready_at", job.ready_at, "", None)]
    if job.pickup:
        windows.append(("pickup_earliest", job.pickup.earliest, "pickup_latest", job.pickup.latest))
    for opens_column, opens, closes_column, closes in windows:
        if (closes and closes < min(too_early, first)) or (opens and opens > last + _FAR_TIME):
            column, named = (opens_column, opens) if opens else (closes_column, closes)
            if named and first.date() <= named.date() <= last.date():
                row.warn(column, f"{named:%Y-%m-%d %H:%M} is many hours from any shift")
            else:
                row.warn(column, f"{named:%Y-%m-%d} is not a day on which a vehicle works")
            return
    for column, time in (("earliest", job.opens), ("latest", job.closes)):
        if time and not first - _YEAR < time < last + _YEAR:
            note = f"{time:%Y-%m-%d} lies more than a year from every shift"
            row.warn(column, note, topic=f"year {column}")


def _warn_if_swapped(vehicle: Crew, row: Row, centre: Location, zone: dt.tzinfo) -> None:
    for column, place in (("lat", vehicle.start), ("end_lat", vehicle.end)):
        if place and place.metres_to(centre) > _FAR_M > Location(place.lon, place.lat).metres_to(centre):
            row.warn(column, "far from the jobs: latitude and longitude are probably swapped, here or there")
    # When both files are swapped they agree, and only the time zone gives it away.
    seasons = (dt.datetime.now(zone).replace(month=month, day=1) for month in (1, 7))
    offset_h = min(it.utcoffset() or dt.timedelta() for it in seasons).total_seconds() / 3_600  # in winter
    if not _suits(offset_h, vehicle.start.lon) and _suits(offset_h, vehicle.start.lat):
        note = f"{vehicle.start.lon:g} is far from the time zone {zone}"
        row.warn("lon", f"{note}: latitude and longitude may be swapped", topic="zone")


def _suits(offset_h: float, lon: float) -> bool:
    least_h, most_h = _CLOCK_AHEAD_OF_SUN_H
    return (offset_h - lon / 15 - least_h) % 24 <= most_h - least_h
