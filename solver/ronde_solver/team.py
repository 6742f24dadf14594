"""The default search on several threads.

With many routes, each round deals them out by district, every thread improves its own, and the results
are joined. With few routes, or when fewest vehicles come first, threads search the whole problem apart.
"""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
from numpy.typing import NDArray

from ronde_solver.annealer import Annealer
from ronde_solver.kernels.anneal import accept, stage
from ronde_solver.kernels.chance import new_chance
from ronde_solver.kernels.neighbours import find_neighbours, new_neighbours
from ronde_solver.kernels.plan import Plan
from ronde_solver.kernels.state import Tuning
from ronde_solver.kernels.tables import Tables
from ronde_solver.options import Options

_ROUTES_PER_THREAD = 6  # with fewer, a district is too small to improve
_ROUND_ITERATIONS = 2000  # for each thread


class Team:
    """An iteration of the team is one iteration of each thread."""

    def __init__(self, tables: Tables, plan: Plan, tuning: Tuning, options: Options) -> None:
        near = new_neighbours(tables)
        self._whole, *self._workers = (
            Annealer(tables, plan, tuning, near, new_chance(options.seed, stream))
            for stream in range(options.threads + 1)
        )
        for job in range(len(tables.jobs)):  # now, as threads must not write to what they share
            find_neighbours(tables, near, job)
        self._tables = tables
        self._random = np.random.default_rng(abs(options.seed))
        self._pool = ThreadPoolExecutor(options.threads - 1, "ronde-search")
        busy = np.count_nonzero(plan.routes["length"])
        self._by_district = not tables.opening_cost and busy >= _ROUTES_PER_THREAD * options.threads
        self._left_in_round = 0
        self._joined = True

    @property
    def best(self) -> Plan:
        self._join()
        return self._whole.best

    @property
    def improvements(self) -> int:
        self._join()
        return self._whole.improvements

    def advance(self, iterations: int, progress: float, pace: float) -> None:
        while iterations > 0:
            if self._left_in_round == 0:
                self._begin_round()
            count = min(iterations, self._left_in_round)
            first, *others = self._workers
            running = [self._pool.submit(worker.advance, count, progress, pace) for worker in others]
            first.advance(count, progress, pace)
            for future in running:
                future.result()
            self._joined = False
            self._left_in_round -= count
            iterations, progress = iterations - count, progress + count * pace

    def _join(self) -> None:
        if self._joined:
            return
        whole = self._whole.state
        for worker in self._workers:
            stage(whole, worker.best, worker.state)
            if not self._by_district:
                accept(whole)
        accept(whole)
        self._joined = True

    def _begin_round(self) -> None:
        self._left_in_round = _ROUND_ITERATIONS
        if not self._by_district:
            return
        self._join()
        whole = self._whole.state
        for worker in self._workers:
            stage(
                whole, worker.state.kept, worker.state
            ) if worker.state.vehicles.count < whole.vehicles.count else None
        accept(whole)
        for index, (worker, vehicles) in enumerate(zip(self._workers, self._districts(), strict=True)):
            worker.take_over(whole.kept, vehicles, with_left_out=index == 0)

    def _districts(self) -> list[NDArray[np.intp]]:
        """Cut the routes into equal bands along a random direction, and deal out the empty ones."""
        plan, durations_s, threads = self._whole.state.kept, self._tables.durations_s, len(self._workers)
        lengths = plan.routes["length"]
        busy, idle = np.flatnonzero(lengths), np.flatnonzero(lengths == 0)
        middles = plan.stops["place"][busy, (lengths[busy] + 1) // 2]
        poles = self._random.choice(self._tables.jobs["place"], 2)
        from_poles_s = np.minimum(durations_s[poles[:, None], middles], 1e9)
        busy = busy[np.argsort(from_poles_s[0] - from_poles_s[1], kind="stable")]
        band = (np.cumsum(lengths[busy]) - lengths[busy] / 2) * threads // max(lengths.sum(), 1)
        idle = self._random.permutation(idle)
        return [np.concatenate([busy[band == index], idle[index::threads]]) for index in range(threads)]
