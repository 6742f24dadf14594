"""`ronde simulate`: a day in virtual time."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Argument, Option

from ronde_agents.cli.common import file_options, options, output
from ronde_agents.errors import InputError

if TYPE_CHECKING:
    from ronde_agents.simulation.figures import Figures


def simulate(
    scenario: Annotated[Path, Argument(help="A folder with vehicles.csv, jobs.csv and incidents.csv.")],
    reading: file_options.Reading,
    search: options.Search,
    policy: Annotated[Literal["optimiser", "standby", "nearest"], Option(help="Who decides.")] = "optimiser",
    compare: Annotated[bool, Option("--compare", help="Play every policy, side by side.")] = False,
    picture: Annotated[Path | None, Option(metavar="FILE.svg", help="Draw a map and a timeline.")] = None,
    json: options.Json = False,
    noise: Annotated[float, Option(min=0, max=2, help="Let service times vary, 0.2 by about 20 %.")] = 0.0,
    jam: Annotated[
        int | None,
        Option(min=0, max=168, metavar="HOURS", help="Slow the centre threefold for an hour, from then."),
    ] = None,
    drops: Annotated[int, Option(min=0, max=100, help="Cut each driver's connection this often.")] = 0,
    gps: Annotated[bool, Option(help="Whether drivers send positions.")] = True,
    diversion: Annotated[bool, Option(help="Whether drivers can be asked to leave a locked stop.")] = True,
    history: Annotated[bool, Option(help="Whether to learn from the folder's history.csv.")] = True,
    lock_first_stop: options.LockFirstStop = None,
    settings_file: options.SettingsFile = None,
) -> None:
    """Play a day in virtual time through the real agents."""
    from ronde_agents.files import read_scenario
    from ronde_agents.sources import open_geocoder

    settings = options.settings_from(search, settings_file=settings_file, lock_first_stop=lock_first_stop)
    if compare and json:
        raise InputError("--json gives the day of one policy, so it does not go with --compare")
    if picture and (picture.suffix.lower() != ".svg" or not picture.parent.is_dir()):
        raise InputError(f"cannot write {picture}: give a name that ends in .svg, in a folder that exists")
    day = read_scenario(scenario, reading.options(settings), open_geocoder(settings))
    output.warn(*day.warnings)
    day = day if history else replace(day, history=())

    from ronde_agents.simulation.figures import as_json, figures_of
    from ronde_agents.simulation.picture import as_svg
    from ronde_agents.simulation.roster import with_visits
    from ronde_agents.simulation.trial import POLICIES, Mishaps, run_trial

    day = with_visits(day, settings)
    output.warm_up_solver()
    mishaps = Mishaps(noise, jam, drops, gps, diversion)
    has_standby, played = "standby" in day.roles.values(), {}
    for name in POLICIES:
        if (name != "standby" or has_standby) if compare else name == policy:
            with output.progress_bar(f"Playing {name}") as on_progress:
                played[name] = run_trial(day, name, settings, mishaps, on_progress)
    if json:
        print(output.as_json(as_json(policy, played[policy])))
    else:
        print(_side_by_side({name: figures_of(day, name, result) for name, result in played.items()}))
        if any(vehicle.paid_by_shift for vehicle in day.vehicles):
            print("Labour counts the whole shift of each vehicle that is paid by the shift.")
    if picture:
        output.write(picture, as_svg(day, played).encode())


def _side_by_side(figures: "dict[str, Figures]") -> str:
    days = figures.values()
    rows: list[list[object]] = [["", *figures]]
    for kind, tallies in (
        ("Jobs", [day.jobs for day in days]),
        ("Incidents", [day.incidents for day in days]),
    ):
        rows += [
            [f"{kind} missed, of {tallies[0].total}", *(tally.missed for tally in tallies)],
            [f"{kind} late", *(tally.late for tally in tallies)],
            [f"{kind} late, minutes", *(f"{tally.late_min:.1f}" for tally in tallies)],
        ]
    rows += [
        ["Mean response, minutes", *(f"{day.response_min:.1f}" for day in days)],
        *_response_rows(list(days)),
        ["Labour, hours", *(f"{day.labour_h:.2f}" for day in days)],
        ["Jobs moved per incident", *(f"{day.moves_per_incident:.2f}" for day in days)],
    ]
    return output.table(rows)


def _response_rows(days: "list[Figures]") -> list[list[object]]:
    by_priority = [{response.priority: response for response in day.responses} for day in days]
    return [
        [
            f"Priority {priority}, {title}",
            *(f"{getattr(day[priority], name):.1f}" if priority in day else "-" for day in by_priority),
        ]
        for priority in sorted({priority for day in by_priority for priority in day})
        for title, name in (("mean", "mean_min"), ("90th percentile", "p90_min"))
    ]
