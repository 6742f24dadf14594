"""The default search on several threads.

With many routes, each round deals them out by district, every thread improves its own, and the results
are joined. With few routes, or when fewest vehicles come first, threads search the whole problem apart.
"""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from ronde_solver.annealer import Annealer
from ronde_solver.kernels.anneal import accept, copy_in
from ronde_solver.kernels.plan import Plan
from ronde_solver.kernels.tables import FOREVER_S

_ROUTES_PER_THREAD = 6  # with fewer, a district is too small to improve
_ROUND_ITERATIONS = 1500


class ParallelSearch:
    """A search whose iteration is one iteration of each worker. `whole` only gathers their results."""

    def __init__(self, whole: Annealer, workers: list[Annealer], seed: int) -> None:
        self._whole, self._workers = whole, workers
        self._random = np.random.default_rng(abs(seed))
        self._pool = ThreadPoolExecutor(len(workers) - 1, "ronde-search")
        has_districts = np.count_nonzero(whole.best.routes["length"]) >= _ROUTES_PER_THREAD * len(workers)
        will_overload = whole.state.tuning.overload_from < 1 and whole.state.shortfall[::2].any()
        self._by_district = has_districts and not (whole.state.tables.opening_cost or will_overload)
        self._left_in_round = _ROUND_ITERATIONS
        if self._by_district:
            self._deal()

    @property
    def best(self) -> Plan:
        self._gather_best()
        return self._whole.best

    @property
    def improvements(self) -> int:
        self._gather_best()
        return self._whole.improvements

    def advance(self, iterations: int, progress: float, pace: float) -> None:
        first, *others = self._workers
        while iterations > 0:
            count = min(iterations, self._left_in_round) if self._by_district else iterations
            running = [self._pool.submit(worker.advance, count, progress, pace) for worker in others]
            first.advance(count, progress, pace)
            for future in running:
                future.result()
            iterations, progress = iterations - count, progress + count * pace
            self._left_in_round -= count
            if self._by_district and self._left_in_round == 0:
                self._gather_best()
                self._join([worker.state.current for worker in self._workers])
                self._deal()

    def _gather_best(self) -> None:
        if self._by_district:
            self._join([worker.best for worker in self._workers])
        else:
            for worker in self._workers:
                copy_in(self._whole.state, worker.best, worker.state)
                accept(self._whole.state)

    def _join(self, plans: list[Plan]) -> None:
        for worker, plan in zip(self._workers, plans, strict=True):
            copy_in(self._whole.state, plan, worker.state)
        accept(self._whole.state)

    def _deal(self) -> None:
        """Cut the routes into equal bands between two random jobs, and share out the empty ones."""
        tables, plan, shares = self._whole.state.tables, self._whole.state.current, len(self._workers)
        lengths = plan.routes["length"]
        busy, idle = np.flatnonzero(lengths), self._random.permutation(np.flatnonzero(lengths == 0))
        places, served = tables.jobs["place"], plan.route_of >= 0
        poles = self._random.choice(places, (2, 1))
        from_one_s, from_other_s = np.minimum(tables.durations_s[poles, places[served]], FOREVER_S)
        leaning_s = np.bincount(plan.route_of[served], from_one_s - from_other_s, len(lengths))
        busy = busy[np.argsort(leaning_s[busy] / lengths[busy], kind="stable")]
        band = (np.cumsum(lengths[busy]) - lengths[busy] / 2) * shares // max(lengths.sum(), 1)
        takes_left_out = self._random.integers(shares)
        for index, worker in enumerate(self._workers):
            vehicles = np.concatenate([busy[band == index], idle[index::shares]])
            worker.take_over(plan, vehicles, with_left_out=bool(index == takes_left_out))
        self._left_in_round = _ROUND_ITERATIONS
