"""Runs one case on one thread, and has its answer checked."""

import csv
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib import import_module
from pathlib import Path
from time import perf_counter, process_time
from typing import TypeVar

import ronde_solver
from benchmarks.solvers import check, instance
from benchmarks.solvers.cases import FAMILY_TASKS, PEERS, VARIANTS, Case
from benchmarks.solvers.families import Family
from benchmarks.solvers.results import Result
from ronde_solver import macs
from ronde_solver.dynamic import Replay, replay

Answer = TypeVar("Answer")


def measure(data: Path, case: Case) -> Result:
    """Reading the file, importing and compiling are not timed. Building a solver's model is."""
    path = data / case.file
    if case.task in FAMILY_TASKS:
        family = Family(path)
        result = _time_and_check(_prepare_family(path, family, case), family.check)
        return result._replace(best_vehicles=len(family.best_routes), best_distance=family.best_cost)
    facts = instance.read(path)
    result = _time_and_check(_prepare(path, facts, case), partial(_check, facts, case.task))
    return _with_best_known(result, path) if case.task == "fleet" else result


def _time_and_check(run: Callable[[], Answer], figures_of: Callable[[Answer], check.Figures]) -> Result:
    began_s, cpu_began_s = perf_counter(), process_time()
    answer = run()
    took = round(perf_counter() - began_s, 3), round(process_time() - cpu_began_s, 3)
    try:
        figures = figures_of(answer)
    except check.BrokenRuleError as error:
        return Result(0, 0, 0.0, *took, str(error))
    return Result(figures.unserved, figures.vehicles, round(figures.distance, 2), *took)


def _check(facts: instance.Instance, task: str, answer: Replay | check.Routes) -> check.Figures:
    if not isinstance(answer, Replay):
        return check.check_routes(facts, answer)
    if task == "paper":
        return check.check_slices(facts, answer.slices, answer.routes)
    return check.check_routes(facts, answer.routes, answer.departures_s)


def _with_best_known(result: Result, path: Path) -> Result:
    table = path.with_name("best-known.csv")
    for row in csv.DictReader(table.read_text().splitlines() if table.exists() else ()):
        if row["instance"] == path.stem:
            return result._replace(best_vehicles=int(row["vehicles"]), best_distance=float(row["distance"]))
    return result


def _prepare_family(path: Path, family: Family, case: Case) -> Callable[[], dict[int, list[int]]]:
    ronde_solver.warm_up()
    problem = ronde_solver.read_instance(path, family.rounding).problem
    numbers = list(family.best_routes if case.task == "tight" else range(1, len(problem.vehicles) + 1))
    problem = replace(problem, vehicles=[problem.vehicles[number - 1] for number in numbers])
    options = ronde_solver.Options(case.seconds, case.iterations, case.seed)
    return lambda: {
        number: list(map(int, route.stops))
        for number, route in zip(numbers, ronde_solver.solve(problem, options).routes, strict=True)
        if route.stops
    }


def _prepare(path: Path, facts: instance.Instance, case: Case) -> Callable[[], Replay | check.Routes]:
    peer = import_module(f"benchmarks.solvers.peers.{case.solver}") if case.solver in PEERS else None
    if peer and case.task == "distance":
        return partial(peer.solve, facts, case.seconds, case.seed)
    ronde_solver.warm_up()
    if case.solver in VARIANTS:
        macs.warm_up()
    options = ronde_solver.Options(
        case.seconds,
        case.iterations,
        case.seed,
        algorithm=case.solver if case.solver in VARIANTS else "ruin",
        objective="cost" if case.task == "distance" else "fleet",
    )
    given = ronde_solver.read_instance(path)
    if case.task in ("paper", "road"):
        return partial(replay, given, case.task, options, peer.Replanner() if peer else None)
    return lambda: [list(map(int, route.jobs)) for route in ronde_solver.solve(given.problem, options).routes]
