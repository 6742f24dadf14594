"""`ronde replay` and `ronde make-dynamic`: benchmark days whose jobs are revealed as they go."""

import json
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from ronde_agents.cli.common import options
from ronde_agents.cli.common.output import note, table, warm_up_solver
from ronde_agents.errors import as_input_error


def replay(
    instance: Annotated[
        Path,
        Argument(metavar="INSTANCE", help="A Solomon file; its eighth column says when a job is revealed."),
    ],
    rules: Annotated[
        Literal["paper", "road"],
        Option(
            help="paper: 50 plans, each timed from 0. road: no vehicle leaves for a job before its reveal."
        ),
    ],
    search: options.Search,
    as_json: options.Json = False,
) -> None:
    """Play a dynamic Solomon day, with fewest vehicles first.

    All its searches together take five seconds unless told otherwise.
    """
    import numpy as np

    from ronde_solver import ProblemError, dynamic, read_instance

    with as_input_error(ProblemError):
        given, how = read_instance(instance), search.for_solver()
        warm_up_solver()
        day = dynamic.replay(given, rules, how)
    travel = np.asarray(given.problem.durations_s)
    distances = [
        float(sum(travel[leg] for leg in pairwise([0, *route, 0]))) if route else 0.0 for route in day.routes
    ]
    unserved = sorted(set(range(1, len(given.problem.jobs) + 1)).difference(*day.routes))
    if unserved:
        note(f"No vehicle could serve these jobs in time: {', '.join(map(str, unserved))}.")
    if as_json:
        history = {"slices": day.slices} if rules == "paper" else {"departures": day.departures_s}
        print(json.dumps({"routes": day.routes, "distance": sum(distances), "unserved": unserved, **history}))
        return
    rows = [
        (number, f"{distance:.2f}", " ".join(map(str, route)))
        for number, (route, distance) in enumerate(zip(day.routes, distances, strict=True), 1)
        if route
    ]
    print(table([("Route", "Distance", "Jobs"), *rows]))
    print(f"\nVehicles: {len(rows)}. Distance: {sum(distances):.2f}. Unserved: {len(unserved)}.")


def make_dynamic(
    instance: Annotated[Path, Argument(metavar="INSTANCE", help="A Solomon file.")],
    percent: Annotated[
        float, Option(min=0, max=100, metavar="P", help="Each job's chance of being revealed during the day.")
    ],
    search: options.Search,
) -> None:
    """Print a Solomon instance with reveal times added, for replay.

    The times leave the best plan possible that a search finds, in one second unless told otherwise.
    """
    from ronde_solver import ProblemError, dynamic

    with as_input_error(ProblemError):
        how = search.for_solver()
        warm_up_solver()
        print(dynamic.make_dynamic(instance, percent / 100, how), end="")
