"""`ronde plan`: a day from files, with no broker."""

from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Option

from ronde_agents.cli.common import file_options, options, output
from ronde_agents.errors import InputError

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

    settings = options.settings_from(sources, search, settings_file=settings_file)
    _check_outputs([csv, geojson], inputs=[vehicles, jobs, sources.matrix, settings_file])
    day = read_day(vehicles, jobs, reading.options(settings), file_options.geocoder_for(settings))
    output.warn(*day.warnings)
    day = for_one_week(day, settings.calendar.zone_name)

    from ronde_agents.day_plan import plan_day  # the solver loads slowly: only after the files passed

    with closing(open_travel(settings)) as travel:
        output.warm_up_solver()
        with output.progress_bar("Planning") as on_progress:
            planned = plan_day(
                day.vehicles, day.jobs, settings, travel, on_progress, day.contracts, day.sites
            )
        day = replace(day, jobs=(*day.jobs, *planned.visits))
        output.warn(*planned.warnings)
        if any(route.estimated for route in planned.routes):
            output.warn("the matrix lacks some trips, so those follow the straight line")
        entries = entries_of(day, planned.routes, planned.unplanned)
        if json:
            print(output.as_json({"routes": planned.routes, "unplanned": planned.unplanned}))
        else:
            print(as_table(day, entries))
        if csv:
            output.write(csv, as_csv(entries))
        if geojson:
            output.write(geojson, as_geojson(day, entries, travel.geometry))


def _check_outputs(outputs: list[Path | None], inputs: list[Path | None]) -> None:
    """Refuses a path that cannot be written or is an input, before time is spent on the search."""
    taken = {path.resolve() for path in inputs if path}
    for path in filter(None, outputs):
        if path.resolve() in taken:
            raise InputError(f"cannot write {path}: this command already uses that file")
        if path.is_dir() or not path.parent.is_dir():
            raise InputError(f"cannot write {path}: give a file's name in a folder that exists")
        taken.add(path.resolve())
