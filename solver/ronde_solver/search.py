"""Running a search, in one go or in short bursts."""

from collections.abc import Callable
from importlib import import_module
from math import inf
from typing import Any, Protocol

import numpy as np

from ronde_solver.annealer import Annealer, find_focus_jobs, tune
from ronde_solver.budget import Budget
from ronde_solver.encoding import encode, lay_out_inbound
from ronde_solver.kernels import anneal, first_plan, insertion, jit, neighbours, plan, report, schedule
from ronde_solver.kernels.choice import new_choice
from ronde_solver.kernels.rng import new_rng
from ronde_solver.model import Problem
from ronde_solver.options import Options
from ronde_solver.parallel import ParallelSearch
from ronde_solver.plans import Routes, decode, fill, lenient_plan
from ronde_solver.solution import Solution

_WARM_SHARE = 0.5  # of the jobs: a start that has more is worth keeping, and is searched at a low temperature
_QUICK_LAYOUT = 1000  # places: with more, a warm search is too brief to repay laying the matrix out
_ENTRY_POINTS: tuple[Callable[..., Any], ...] = (
    anneal.anneal,
    anneal.begin,
    anneal.copy_in,
    anneal.accept,
    first_plan.complete,
    insertion.cheapest,
    neighbours.find_neighbours,
    plan.refresh,
    insertion.take,
    plan.copy_plan,
    report.order_by_priority,
    report.write_report,
    schedule.schedule,
)


class Engine(Protocol):
    """An algorithm that improves a plan."""

    @property
    def best(self) -> plan.Plan: ...

    @property
    def improvements(self) -> int:
        """A count that rises whenever `best` changes."""

    def advance(self, iterations: int, progress: float, pace: float, /) -> None:
        """Run iterations, starting at this share of the budget and using up `pace` with each."""


def warm_up() -> None:
    """Compile the default search, or load it from the cache, so that no later call has to."""
    for entry_point in _ENTRY_POINTS:
        jit.load(entry_point)


def is_compiled() -> bool:
    """Whether `warm_up` will be quick."""
    return all(map(jit.is_cached, _ENTRY_POINTS))


class Search:
    """A search that can be interrupted. `best` is a valid solution from the moment it is made.

    Of the routes in `start`, whatever is still possible is kept; an earlier Search stands for its best
    solution and anything else that its algorithm has learnt. The matrices must not change meanwhile.
    """

    def __init__(
        self, problem: Problem, options: Options | None = None, start: "Routes | Search | None" = None
    ) -> None:
        self._problem, self._options = problem, options or Options()
        self._tables = encode(problem, fewest_vehicles=self._options.objective == "fleet")
        warm_up()
        routes, earlier = (start.best, start._engine) if isinstance(start, Search) else (start or {}, None)
        self._plan = lenient_plan(problem, self._tables, routes)
        locked = self._tables.vehicles["locked"].sum()
        given = self._plan.routes["length"].sum() - locked
        self._is_warm = given > _WARM_SHARE * (np.isinf(self._tables.jobs["prize"]).sum() - locked)
        choice = new_choice(self._tables, new_rng(0))
        fill(self._tables, self._plan, add_missing=False, choice=choice)
        self._added = (self._plan.route_of == plan.LEFT_OUT) & self._is_warm
        self._engine: Engine | None = None
        if self._options.algorithm == "ruin":
            fill(self._tables, self._plan, choice=choice)
        else:  # MACS makes its own first plan, and is imported only when asked for
            macs = import_module("ronde_solver.macs")
            self._engine = macs.start(problem, self._tables, self._plan, self._options, earlier)
        self._best: Solution | None = None
        self._improvements = 0

        has_choices = locked < self._tables.job_count and len(problem.vehicles) > 0
        self._budget = Budget(self._options if has_choices else Options(iterations=0))

    @property
    def best(self) -> Solution:
        """The best solution so far. It stays the same object until a better one is found."""
        if self._engine and self._engine.improvements != self._improvements:
            self._improvements, self._best = self._engine.improvements, None
        if self._best is None:
            found = self._engine.best if self._engine else self._plan
            if self._options.algorithm != "ruin":
                found, original = plan.new_plan(self._tables), found
                plan.copy_plan(self._tables, original, found)
                report.order_by_priority(self._tables, found)
            self._best = decode(self._problem, self._tables, found)
        return self._best

    @property
    def iterations(self) -> int:
        """How many have been run."""
        return self._budget.iterations

    @property
    def progress(self) -> float:
        """The share of the budget that is used, from 0 to 1."""
        return self._budget.progress

    def step(self, seconds: float = 0.005) -> bool:
        """Search for about this long, and say whether any budget remains."""
        self._budget.spend(seconds, self._advance)
        return self.progress < 1

    def _advance(self, iterations: int, progress: float, pace: float) -> None:
        if self._engine is None:  # made only now, so as not to delay the first answer
            self._engine = self._start_engine()
        self._engine.advance(iterations, progress, pace)

    def _start_engine(self) -> Engine:
        tables, options = self._tables, self._options
        if not self._is_warm or len(tables.durations_s) <= _QUICK_LAYOUT:
            lay_out_inbound(tables)
        tuning = tune(tables, self._plan, self._is_warm)
        near, focus_jobs = neighbours.new_neighbours(tables), find_focus_jobs(tables, self._plan, self._added)
        if options.threads == 1:
            return Annealer(tables, self._plan, tuning, near, focus_jobs, new_rng(options.seed))
        for job in range(tables.job_count):  # now, as threads must not write to what they share
            neighbours.find_neighbours(tables, near, job)
        streams = (new_rng(options.seed, stream) for stream in range(options.threads + 1))
        whole, *workers = (Annealer(tables, self._plan, tuning, near, focus_jobs, rng) for rng in streams)
        return ParallelSearch(whole, workers, options.seed)


def solve(problem: Problem, options: Options | None = None, start: Routes | None = None) -> Solution:
    """The best solution found within the options' budget, from scratch or from the routes in `start`."""
    search = Search(problem, options, start)
    while search.step(inf):
        pass
    return search.best
