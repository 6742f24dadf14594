"""`ronde solve`: a benchmark instance."""

import json
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Argument, Option

from ronde_agents.cli.common import options
from ronde_agents.cli.common.output import note, progress_bar, table, warm_up_solver
from ronde_agents.errors import as_input_error

if TYPE_CHECKING:
    from ronde_solver import Problem, Solution

_BURST_S = 0.1

Rounding = Literal["none", "nearest", "tenths"]


def solve(
    instance: Annotated[
        Path, Argument(metavar="INSTANCE", help="A Solomon, VRPLIB, Li and Lim, or Sartori and Buriol file.")
    ],
    search: options.Search,
    objective: Annotated[
        Literal["fleet", "distance"] | None,
        Option(
            help="fleet: fewest vehicles, then distance. distance: distance alone, with any prizes and "
            "vehicle costs. The default is fleet, unless the file has those."
        ),
    ] = None,
    as_json: options.Json = False,
    rounding: Annotated[
        Rounding, Option(help="Of each distance. nearest: to a whole number. tenths: down to one decimal.")
    ] = "none",
) -> None:
    """Solve a benchmark instance.

    Windows are hard. The search takes one second unless told otherwise.
    """
    import ronde_solver as solver

    with as_input_error(solver.ProblemError):
        how = search.for_solver()
        problem = solver.read_instance(instance, rounding).problem
        fewest_first = objective == "fleet" or (objective is None and not _has_prices(problem))
        warm_up_solver()
        running = solver.Search(problem, replace(how, objective="fleet" if fewest_first else "cost"))
    with progress_bar("Searching") as report:
        while running.step(_BURST_S):
            report(running.progress)
    optional = {job.id for job in problem.jobs if job.prize is not None}
    missed = replace(
        running.best, left_out=tuple(job for job in running.best.left_out if job not in optional)
    )
    for job, reason in solver.explain(problem, missed).items():
        note(f"Job {job} is left out: {reason}.")
    _print(running.best, as_json, with_cost=_has_prices(problem))


def _has_prices(problem: "Problem") -> bool:
    return any(job.prize is not None for job in problem.jobs) or any(
        vehicle.fixed_cost or vehicle.cost_per_driving_hour is not None for vehicle in problem.vehicles
    )


def _print(solution: "Solution", as_json: bool, with_cost: bool) -> None:
    used = {number: route for number, route in enumerate(solution.routes, 1) if route.visits}
    distance, unserved = sum(route.driving_s for route in solution.routes), solution.left_out
    if as_json:
        routes = [[int(stop) for stop in route.stops] for route in used.values()]
        figures = {"distance": distance, "cost": solution.score.cost, "unserved": [*map(int, unserved)]}
        print(json.dumps({"routes": routes, "vehicles": list(used), **figures}))
        return
    rows = [(number, f"{route.driving_s:.2f}", " ".join(route.stops)) for number, route in used.items()]
    cost = f" Cost: {solution.score.cost:.2f}." if with_cost else ""
    print(table([("Vehicle", "Distance", "Jobs"), *rows]))
    print(f"\nVehicles: {len(used)}. Distance: {distance:.2f}.{cost} Unserved: {len(unserved)}.")
