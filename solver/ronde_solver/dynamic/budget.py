"""Sharing one budget among all the searches of a day, without knowing how many there will be."""

from dataclasses import replace
from math import isclose
from time import perf_counter

from ronde_solver.dynamic.day import SLICES
from ronde_solver.options import Options

_DEFAULT_SECONDS = 5.0
_FIRST_SHARE = 0.35
_HEAD_START = 20 / 120  # IIS: the paper searches for 20 s before a day of 100 s
_TAPER = 2.5  # what is left shrinks as this power of the rest of the day, since ever fewer jobs are open
_MID_SLICE = 0.5  # a job that comes between two slices gets this part of a slice's share


class Budget:
    """Each search gets a share of what is left, so the budget lasts however many jobs come."""

    def __init__(self, options: Options) -> None:
        seconds = _DEFAULT_SECONDS if options.seconds is options.iterations is None else options.seconds
        self._options = replace(options, objective="fleet")
        self._deadline_s = None if seconds is None else perf_counter() + seconds
        self._iterations = options.iterations
        self._searches = 0

    def take(self, slices_gone: float) -> Options:
        """The options for a search at this time of day."""
        share = 1 - (1 - 1 / max(SLICES + 1 - slices_gone, 1)) ** _TAPER
        if not isclose(slices_gone, round(slices_gone)):
            share *= _MID_SLICE
        if slices_gone == 0:
            head_start = _HEAD_START if self._options.algorithm == "macs-iis" else 0.0
            share = head_start + (1 - head_start) * _FIRST_SHARE
        seconds = iterations = None
        if self._deadline_s is not None:
            seconds = share * max(self._deadline_s - perf_counter(), 0.0)
        if self._iterations is not None:
            iterations = round(share * self._iterations)
            self._iterations -= iterations
        self._searches += 1
        seed = (self._options.seed << 32) + self._searches
        return replace(self._options, seconds=seconds, iterations=iterations, seed=seed)
