"""Cutting a budget of time or iterations into bursts. This is the solver's only use of a clock."""

from collections.abc import Callable
from math import inf
from time import perf_counter

from ronde_solver.options import Options

_DEFAULT_SECONDS = 1.0
_LONGEST_BURST_S = 0.02  # long enough to hide the interpreter, short enough to keep time and notice Ctrl-C
_CLOSE_ENOUGH = 0.9  # of a step: the rest is not worth another burst
_MOST_GROWTH = 8  # from one burst to the next, as a few iterations say little about their speed


class Budget:
    """The time or iterations left. Only `spend` uses any, so the caller may pause as long as it likes."""

    def __init__(self, options: Options) -> None:
        unstated_s = _DEFAULT_SECONDS if options.iterations is None else inf
        self._seconds = unstated_s if options.seconds is None else options.seconds
        self._most_iterations = inf if options.iterations is None else options.iterations
        self._spent_s = 0.0
        self._iteration_s = 0.0  # a running mean, in which short bursts count for little
        self._sample = 0  # the longest burst so far
        self.iterations = 0

    @property
    def progress(self) -> float:
        if self._spent_s >= self._seconds or self.iterations >= self._most_iterations:
            return 1.0
        return max(self._spent_s / self._seconds, self.iterations / self._most_iterations)

    def spend(self, seconds: float, advance: Callable[[int, float, float], None]) -> None:
        """Call `advance(iterations, progress, pace)` for about this long, and at least once."""
        until_s = min(self._spent_s + seconds, self._seconds)
        enough_s = self._spent_s + _CLOSE_ENOUGH * seconds
        while self.progress < 1:
            count = self._next_burst(until_s - self._spent_s)
            pace = max(self._iteration_s / self._seconds, 1 / self._most_iterations)
            began_s = perf_counter()
            advance(count, self.progress, pace)
            took_s = max(perf_counter() - began_s, 1e-9)
            self.iterations += count
            self._spent_s += took_s
            self._iteration_s += (took_s / count - self._iteration_s) * count / (count + self._sample / 2)
            self._sample = max(self._sample, count)
            if self._spent_s >= enough_s:
                return

    def _next_burst(self, left_s: float) -> int:
        if self._sample == 0:
            return 1
        affordable = min(left_s, _LONGEST_BURST_S) / self._iteration_s
        allowed = min(_MOST_GROWTH * self._sample, self._most_iterations - self.iterations)
        return max(1, int(min(affordable, allowed)))
