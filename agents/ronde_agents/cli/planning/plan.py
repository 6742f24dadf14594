"""`ronde plan`: a day from files, with no broker."""

import sys
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Option

from ronde_agents.cli.common import file_options, options
from ronde_agents.cli.common.output import progress_bar, warm_up_solver
from ronde_agents.errors import InputError, on_os_error

Csv = Annotated[Path | None, Option(metavar="FILE", help="Also write the plan for a spreadsheet.")]
GeoJson = Annotated[Path | None, Option(metavar="FILE", help="Also write the plan for a map.")]


def plan(
    vehicles: file_options.Vehicles,
    jobs: file_options.Jobs,
    reading: file_options.Reading,
    sources: file_options.Travel,
    search: options.Search,
    json: options.Json = False,
    csv: Csv = None,
    geojson: GeoJson = None,
    settings_file: options.SettingsFile = None,
) -> None:
    """Plan a day or a week from files, with no broker."""
    from ronde_agents.cli.planning.plan_table import as_table
    from ronde_agents.files import read_day
    from ronde_agents.files.export import as_csv, as_geojson, entries_of
    from ronde_agents.files.week import for_one_week
    from ronde_agents.sources import open_travel
    from ronde_protocol import encode

    settings = options.settings_from(sources, search, settings_file=settings_file)
    _check_outputs([csv, geojson], inputs=[vehicles, jobs, sources.matrix, settings_file])
    day = read_day(vehicles, jobs, reading.options(settings), file_options.geocoder_for(settings))
    file_options.warn(day.warnings)
    day = for_one_week(day, settings.calendar.zone_name)

    from ronde_agents.day_plan import plan_day  # the solver loads slowly: only after the files passed

    with closing(open_travel(settings)) as travel:
        warm_up_solver()
        with progress_bar("Planning") as on_progress:
            planned = plan_day(
                day.vehicles, day.jobs, settings, travel, on_progress, day.contracts, day.sites
            )
        day = replace(day, jobs=(*day.jobs, *planned.visits))
        if any(route.estimated for route in planned.routes):
            print("warning: the matrix lacks some trips, so those follow the straight line", file=sys.stderr)
        entries = entries_of(day, planned.routes, planned.unplanned)
        if json:
            print(encode({"routes": planned.routes, "unplanned": planned.unplanned}).decode())
        else:
            print(as_table(day, entries))
        if csv:
            _write(csv, as_csv(entries))
        if geojson:
            _write(geojson, as_geojson(day, entries, travel.geometry))


def _check_outputs(outputs: list[Path | None], inputs: list[Path | None]) -> None:
    """Refuses a path that cannot be written or is an input, before time is spent on the search."""
    taken = {path.resolve() for path in inputs if path}
    for path in filter(None, outputs):
        if path.resolve() in taken:
            raise InputError(f"cannot write {path}: this command already uses that file")
        if path.is_dir() or not path.parent.is_dir():
            raise InputError(f"cannot write {path}: give a file's name in a folder that exists")
        taken.add(path.resolve())


def _write(path: Path, content: bytes) -> None:
    with on_os_error(f"cannot write {path}"):
        path.write_bytes(content)
