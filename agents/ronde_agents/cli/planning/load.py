"""`ronde load`: vehicles, jobs or both, from files into a running fleet."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Argument, Option

from ronde_agents.cli.common import changes, file_options, fleet_time, options, output, remote
from ronde_agents.cli.planning import load_zone
from ronde_agents.errors import InputError

if TYPE_CHECKING:
    from ronde_agents.files import Day
    from ronde_agents.settings import Settings
    from ronde_protocol import Vehicle

_TIMEOUT_S = 30.0

Kind = Literal["vehicles", "jobs"]


def load(
    vehicles: Annotated[
        Path,
        Argument(metavar="FILE", help="A CSV, TSV, xlsx or JSON file of vehicles, or alone one of jobs."),
    ],
    reading: file_options.Reading,
    fleet: options.RunningFleet,
    jobs: Annotated[Path | None, Argument(metavar="JOBS", help="A file of jobs and contracts.")] = None,
    only: Annotated[Kind | None, Option(help="What a lone file holds, if its columns do not say.")] = None,
    dry_run: changes.DryRun = False,
    seen: changes.Seen = None,
    start_now: file_options.StartNow = False,
    geocoder: file_options.Geocoder = None,
) -> None:
    """Load vehicles, jobs or both into a running fleet: all, or nothing."""
    from ronde_agents.files import kinds_in, read_load

    settings = options.settings_from(fleet, geocoder=geocoder)
    read_options = reading.options(settings, start_now)
    if jobs and only:
        raise InputError("--only is for one file, but two were given")
    kinds = ["vehicles", "jobs"] if jobs else [only] if only else kinds_in(vehicles, read_options)
    files = vehicles if "vehicles" in kinds else None, (jobs or vehicles) if "jobs" in kinds else None
    views = () if files[0] else remote.state_of(settings, _TIMEOUT_S).vehicles.values()
    running = [view.vehicle for view in views]
    geocoding = file_options.geocoder_for(settings)
    day = read_load(*files, read_options, geocoding, running)  # a fault in a file needs no fleet to be found
    if not reading.timezone and (stated := fleet_time.stated()) and stated != str(day.zone):
        day = read_load(*files, replace(read_options, fleet_timezone=stated), geocoding, running)
    output.warn(*day.warnings)
    _warn_of_far_places(day, running, settings)

    schedules = [one.schedule for one in day.contracts] + [one.schedule for one in day.weekly_shifts]
    has_bare = not all(schedule.timezone for schedule in schedules)
    load_zone.settle(settings, reading.timezone or settings.calendar.zone_name, has_bare, dry_run)
    with remote.connect(settings) as client:
        command = day.as_load(remote.new_id("load"), dry_run, seen)
        reply = remote.ask(client, command, _TIMEOUT_S, "nothing was loaded: ")
    print(f"{'Would load' if dry_run else 'Loaded'} {day.contents}{_period_of(day)}.")
    changes.show(reply, dry_run)
    if day.vehicles and max(shift.shift_end for shift in day.vehicles) < datetime.now(UTC):
        output.warn("these shifts are over; --date today or --start-now moves a day")


def _warn_of_far_places(day: "Day", running: "Sequence[Vehicle]", settings: "Settings") -> None:
    from ronde_agents.phrases import english
    from ronde_agents.travel.area import out_of_area

    bases = list({shift.start for shift in (*day.vehicles, *day.weekly_shifts, *running)})
    places = [(job.id, job.location) for job in day.jobs if job.is_placed]
    places += [(job.id, job.pickup.location) for job in day.jobs if job.pickup]
    places += [(site.id, site.location) for site in day.sites]
    reasons = [(name, out_of_area(place, bases, settings.travel)) for name, place in places]
    output.warn(*(f"{name} will be set aside: {english(reason)}" for name, reason in reasons if reason))


def _period_of(day: "Day") -> str:
    from ronde_agents.cli.planning.plan_table import period

    if not day.vehicles or day.weekly_shifts:
        return ""
    start = min(shift.shift_start for shift in day.vehicles).astimezone(day.zone)
    end = max(shift.shift_end for shift in day.vehicles).astimezone(day.zone)
    return f" for {period(start, end)} ({day.zone})"
