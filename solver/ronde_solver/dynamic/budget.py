"""Sharing one budget among all the searches of a day, without knowing how many there will be."""

from dataclasses import replace
from time import perf_counter

from ronde_solver.dynamic.day import SLICES
from ronde_solver.options import Options

_DEFAULT_SECONDS = 5.0
_FIRST_SHARE = 0.35
_HEAD_START = 20 / 120  # IIS: the paper searches for 20 s before a day of 100 s
_TAPER = 2.5  # what is left shrinks as this power of the rest of the day, since ever fewer jobs are open
_NEWS_TO_COME = 6  # a reveal is taken to be one of this many more than there have been


class Budget:
    """A day's search effort. Each search gets a share of what is left, so it lasts however many jobs come."""

    def __init__(self, options: Options) -> None:
        seconds = _DEFAULT_SECONDS if options.seconds is options.iterations is None else options.seconds
        self._options = replace(options, objective="fleet")
        self._deadline_s = None if seconds is None else perf_counter() + seconds
        self._iterations = options.iterations
        self._searches = self._news = 0

    def for_slice(self, number: int, weight: float = 1.0) -> Options:
        """The options for the search at the start of a slice. The weight does not apply to the first."""
        if number == 0:
            head_start = _HEAD_START if self._options.algorithm == "macs-iis" else 0.0
            return self._take(head_start + (1 - head_start) * _FIRST_SHARE)
        return self._take(weight * (1 - (1 - 1 / (SLICES + 1 - number)) ** _TAPER))

    def for_news(self) -> Options:
        """The options for a search right after a reveal, which decides whether another vehicle must go."""
        self._news += 1
        return self._take(1 / (self._news + _NEWS_TO_COME))

    def _take(self, share: float) -> Options:
        seconds = iterations = None
        if self._deadline_s is not None:
            seconds = share * max(self._deadline_s - perf_counter(), 0.0)
        if self._iterations is not None:
            iterations = round(share * self._iterations)
            self._iterations -= iterations
        self._searches += 1
        seed = (self._options.seed << 32) + self._searches
        return replace(self._options, seconds=seconds, iterations=iterations, seed=seed)
