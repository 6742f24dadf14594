"""Reads the files of one day together, so that all their problems come out at once."""

import datetime as dt
from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple, TypeVar
from zoneinfo import ZoneInfo

from msgspec import Struct, structs

from ronde_agents.errors import InputError, on_os_error
from ronde_agents.files.formats.source import Source
from ronde_agents.files.options import ReadOptions
from ronde_agents.files.problems import FileError, Problem, ProblemLog, quoted
from ronde_agents.files.rows.generated_ids import generate_ids
from ronde_agents.files.rows.jobs import JobReader, past_incident
from ronde_agents.files.rows.load_columns import pair_loads
from ronde_agents.files.rows.schedules import moved
from ronde_agents.files.rows.stated import Stated, stated_fields
from ronde_agents.files.rows.vehicles import VehicleReader, role
from ronde_agents.files.rows.warnings import warn_of_mismatches
from ronde_agents.files.schema.columns import HISTORY, INCIDENTS, JOBS, VEHICLES
from ronde_agents.files.schema.mapping import Rule
from ronde_agents.files.table.sheet import Sheet
from ronde_agents.files.times.bare_numbers import rewrite_bare_numbers
from ronde_agents.files.times.calendar import Calendar
from ronde_agents.text.wording import counted, listed
from ronde_agents.travel.addresses import NO_GEOCODER, Geocoder
from ronde_protocol import Contract, Incident, Job, Load, Location, Site, StatedFields, Vehicle, WeeklyShift

T = TypeVar("T")

_AS_WRITTEN = ReadOptions()
_LAYOUTS = VEHICLES, JOBS, INCIDENTS, HISTORY
_PARTS_OF_A_LOAD = "vehicles", "weekly_shifts", "sites", "contracts", "jobs", "fields"
_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".json")


@dataclass(frozen=True)
class Day:
    """What a day's files hold, in their order. `vehicles` are dated shifts; times are shown in `zone`."""

    vehicles: tuple[Vehicle, ...]
    jobs: tuple[Job, ...]
    warnings: tuple[Problem, ...]
    zone: dt.tzinfo
    _: KW_ONLY
    sites: tuple[Site, ...] = ()
    contracts: tuple[Contract, ...] = ()
    weekly_shifts: tuple[WeeklyShift, ...] = ()
    first_day: dt.date | None = None  # the day of --date, or else the first that the files name, or today
    fields: StatedFields | None = None  # that the files have columns for

    @property
    def contents(self) -> str:
        """The counts in words, as in "2 vehicles, 1 site and 3 contracts"."""
        ids = {shift.id for shift in (*self.vehicles, *self.weekly_shifts)}
        kinds = {"vehicle": ids, "site": self.sites, "contract": self.contracts, "job": self.jobs}
        return listed([counted(len(them), noun) for noun, them in kinds.items() if them], "and") or "0 jobs"

    @property
    def has_roster(self) -> bool:
        """Whether any vehicle has more than one shift."""
        return len({shift.id for shift in self.vehicles}) < len(self.vehicles)

    def as_load(self, command_id: str, dry_run: bool = False, version: int | None = None) -> Load:
        parts = {name: getattr(self, name) for name in _PARTS_OF_A_LOAD}
        return Load(id=command_id, dry_run=dry_run, version=version, **parts)


@dataclass(frozen=True)
class Scenario(Day):
    """A day to simulate, with what no planner knows beforehand."""

    incidents: tuple[Incident, ...]  # in the order of `earliest`, which is when each is reported
    actual_service_s: dict[str, float]  # of every job, contract and incident
    roles: dict[str, str]  # of every vehicle: regular or standby
    history: tuple[Incident, ...] = ()  # of earlier days, in the order of `earliest`


class _Files(NamedTuple):
    vehicles: Source | None = None
    jobs: Source | None = None
    incidents: Source | None = None
    history: Source | None = None


def read_day(
    vehicles: Source, jobs: Source, options: ReadOptions = _AS_WRITTEN, geocoder: Geocoder = NO_GEOCODER
) -> Day:
    """The day in a file of vehicles and one of jobs. Raises FileError with all problems."""
    return _read(_Files(vehicles, jobs), options, geocoder)


def read_load(
    vehicles: Source | None,
    jobs: Source | None,
    options: ReadOptions = _AS_WRITTEN,
    geocoder: Geocoder = NO_GEOCODER,
    running: Sequence[Vehicle] = (),
) -> Day:
    """What either file or both hold for a running fleet. Jobs alone are dated by its `running` shifts."""
    now = dt.datetime.now(dt.UTC)
    present = [] if vehicles else [shift for shift in running if shift.shift_end > now]
    soonest = min((shift.shift_start for shift in present), default=now)
    present = [shift for shift in present if shift.shift_start < soonest + dt.timedelta(days=1)]
    return _read(_Files(vehicles, jobs), options, geocoder, present)


def read_scenario(
    folder: Path, options: ReadOptions = _AS_WRITTEN, geocoder: Geocoder = NO_GEOCODER
) -> Scenario:
    """The scenario in a folder with the files vehicles, jobs, incidents and perhaps history."""
    vehicles, jobs, incidents, history = (_find(folder, layout.kind) for layout in _LAYOUTS)
    return _read(_Files(vehicles, jobs, incidents, history if history.exists() else None), options, geocoder)


def read_history(
    source: Source, options: ReadOptions = _AS_WRITTEN, geocoder: Geocoder = NO_GEOCODER
) -> tuple[Incident, ...]:
    """Earlier incidents in the order of `earliest`, on the days that the file names. Raises FileError."""
    return _read(_Files(history=source), options, geocoder).history


def _read(
    files: _Files, options: ReadOptions, geocoder: Geocoder, running: Sequence[Vehicle] | None = None
) -> Scenario:
    """Everything in the files. `running` is None unless they are for a running fleet."""
    problem_log, present = ProblemLog(), running or ()
    sheets = _sheets(files, options, problem_log, present)
    calendar = Calendar(sheets, options, min((shift.shift_start for shift in present), default=None))
    vehicle_sheet, job_sheet, incident_sheet, history_sheet = sheets
    fleet = VehicleReader(vehicle_sheet, calendar, geocoder, present)
    reader = JobReader(calendar, geocoder, fleet, is_for_running_fleet=running is not None)
    jobs = reader.read(job_sheet, Job)
    incidents = _in_report_order(reader.read(incident_sheet, Incident))
    roles, actual_service_s = {}, {}
    if files.incidents:
        roles = {name: row.get("role", role) or "regular" for name, row in fleet.rows.items()}
        for work in (*jobs, *incidents, *reader.contracts):
            actual_s = reader.rows[work.id].duration_s("actual_service")
            actual_service_s[work.id] = work.service_s if actual_s is None else actual_s
    history = _in_report_order(past_incident(row, calendar, geocoder) for row in history_sheet.rows)
    problem_log.raise_errors()
    if files.vehicles and not fleet.crews:
        raise FileError(Problem(vehicle_sheet.file, None, None, "has no vehicles"))
    warn_of_mismatches(fleet, reader, (*jobs, *incidents), calendar.zone)
    whole = Scenario(
        fleet.vehicles,
        jobs,
        problem_log.warnings,
        calendar.zone,
        incidents,
        actual_service_s,
        roles,
        history,
        sites=tuple(reader.sites.values()),
        contracts=reader.contracts,
        weekly_shifts=fleet.weekly_shifts,
        first_day=calendar.first_day,
        fields=None if running is None else _fields_of(fleet, reader, jobs),
    )
    if not options.start_at:
        return whole
    if not (files.vehicles and fleet.shifts):
        raise InputError(
            "--start-now moves a day by its first shift, so it needs a file of vehicles with one"
        )
    try:
        return _starting_at(whole, fleet.shifts[0][0], options.start_at.replace(microsecond=0))
    except ValueError as error:
        raise FileError(Problem(job_sheet.file, None, None, f"cannot be moved: {error}")) from None


def _fields_of(fleet: VehicleReader, reader: JobReader, jobs: Sequence[Job]) -> StatedFields:
    stated: dict[str, Sequence[Stated]] = {
        "vehicles": fleet.stated[Vehicle],
        "weekly_shifts": fleet.stated[WeeklyShift],
        "sites": [read.stated for read in reader.sites_read],
        "contracts": [reader.stated_by(contract) for contract in reader.contracts],
        "jobs": [reader.stated_by(job) for job in jobs],
    }
    return stated_fields(stated, [read.site.id for read in reader.sites_read if read.is_implied])


def _sheets(
    files: _Files, options: ReadOptions, problem_log: ProblemLog, running: Sequence[Vehicle]
) -> list[Sheet]:
    """A sheet for each kind of file, after the steps that need whole columns or two files side by side."""
    sheets = [Sheet(file, layout, options, problem_log) for file, layout in zip(files, _LAYOUTS, strict=True)]
    zone = options.zone() or (ZoneInfo(options.fleet_timezone) if options.fleet_timezone else None)
    hours = [(shift.shift_start.astimezone(zone), shift.shift_end) for shift in running]
    today = dt.datetime.now(dt.UTC).date()  # near enough, before the files' zone is known
    rewrite_bare_numbers(sheets, options.first_day(today) or today, hours)
    vehicles, jobs, incidents, _ = sheets
    for sheet in (vehicles, jobs, incidents):
        generate_ids(sheet)
    for sheet in (jobs, incidents):
        pair_loads(vehicles, sheet, running)
    for title, ours in options.columns:
        if Rule.of(title, ours) not in problem_log.rules_used:
            (jobs if files.jobs else vehicles).warn(f"no file has a column {quoted(title)} to map or ignore")
    return sheets


def _starting_at(day: Scenario, start: dt.datetime, new_start: dt.datetime) -> Scenario:
    delay = new_start.astimezone(dt.UTC) - start
    before, after = (time.astimezone(day.zone).replace(tzinfo=None) for time in (start, new_start))
    return replace(
        day,
        **{name: later(getattr(day, name), delay) for name in ("vehicles", "jobs", "incidents", "history")},
        contracts=tuple(moved(contract, after - before) for contract in day.contracts),
        weekly_shifts=tuple(moved(shift, after - before) for shift in day.weekly_shifts),
        first_day=after.date(),
    )


def _find(folder: Path, stem: str) -> Path:
    with on_os_error(f"cannot read the scenario folder {folder}"):
        names = [stem + suffix for suffix in _SUFFIXES]
        paths = sorted(path for path in folder.iterdir() if path.name.lower() in names)
    if len(paths) > 1:
        raise InputError(f"{folder} has both {paths[0].name} and {paths[1].name}: keep one")
    return paths[0] if paths else folder / f"{stem}.csv"


def _in_report_order(incidents: Iterable[Incident | None]) -> tuple[Incident, ...]:
    usable = filter(None, incidents)
    return tuple(sorted(usable, key=lambda it: it.earliest.timestamp() if it.earliest else 0))


def later(value: T, delay: dt.timedelta) -> T:
    """The same value with every time in it moved."""
    result: Any = value  # a Location is not copied: a job that names only its site is known by that very one
    if isinstance(value, dt.datetime):
        result = value + delay
    elif isinstance(value, tuple):
        result = tuple(later(item, delay) for item in value)
    elif isinstance(value, Struct) and not isinstance(value, Location):
        parts = {name: later(part, delay) for name, part in structs.asdict(value).items()}
        result = structs.replace(value, **parts)
    return result  # type: ignore[no-any-return]
