"""Runs one case on one thread, and has its answer checked."""

from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import Path
from time import perf_counter, process_time

import ronde_solver
from benchmarks.solvers import check, instance
from benchmarks.solvers.cases import PEERS, VARIANTS, Case
from benchmarks.solvers.results import Result
from ronde_solver import macs
from ronde_solver.dynamic import Replay, replay


def measure(data: Path, case: Case) -> Result:
    """Reading the file, importing and compiling are not timed. Building a solver's model is."""
    facts = instance.read(data / case.file)
    run = _prepare(data / case.file, facts, case)
    began_s, cpu_began_s = perf_counter(), process_time()
    answer = run()
    took = round(perf_counter() - began_s, 3), round(process_time() - cpu_began_s, 3)
    try:
        if not isinstance(answer, Replay):
            figures = check.check_routes(facts, answer)
        elif case.task == "paper":
            figures = check.check_slices(facts, answer.slices, answer.routes)
        else:
            figures = check.check_routes(facts, answer.routes, answer.departures_s)
    except check.BrokenRuleError as error:
        return Result(0, 0, 0.0, *took, str(error))
    return Result(figures.unserved, figures.vehicles, round(figures.distance, 2), *took)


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
