"""Driving times from a user's own matrix."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ronde_agents.settings import TravelSettings
from ronde_agents.travel.straight_line import fill_gaps, great_circles, on_sphere
from ronde_agents.travel.times import Cells, Table, TravelTimes, cut_off
from ronde_protocol import Location, limits

_SAME_PLACE_M = 25  # allows for coordinates that were rounded on their way into the matrix
_UNLISTED = -1


class Matrix(NamedTuple):
    """A user's times and distances. NaN is a trip that is not given, and infinity one with no way."""

    places: list[Location]
    durations_s: Cells
    distances_m: Cells


class MatrixTimes(TravelTimes):
    """Driving times from a matrix. What it lacks, such as an incident, follows the straight line."""

    def __init__(self, matrix: Matrix, settings: TravelSettings) -> None:
        self._matrix = matrix
        self._settings = settings
        self._points = on_sphere(matrix.places)
        self._row_of = lru_cache(2 * limits.MAX_JOBS)(self._nearest_row)

    def table(self, places: Sequence[Location], patience_s: float | None = None) -> Table:
        places = tuple(places)
        durations_s = self._look_up(self._matrix.durations_s, places)
        estimated = fill_gaps(durations_s, places, self._settings.seconds_per_metre)
        return Table(durations_s, lambda: self._distances_m(places), estimated, cut_off(durations_s, places))

    def _distances_m(self, places: Sequence[Location]) -> Cells:
        distances_m = self._look_up(self._matrix.distances_m, places)
        fill_gaps(distances_m, places, self._settings.detour)
        return distances_m

    def _look_up(self, listed: Cells, places: Sequence[Location]) -> Cells:
        rows = np.array([self._row_of(place) for place in places], np.intp)
        cells: Cells = listed.take(rows, axis=0).take(rows, axis=1)
        cells[rows == _UNLISTED, :] = cells[:, rows == _UNLISTED] = np.nan
        return cells

    def _nearest_row(self, place: Location) -> int:
        gaps_m = great_circles(on_sphere([place]), self._points)[0]
        return int(gaps_m.argmin()) if gaps_m.min() <= _SAME_PLACE_M else _UNLISTED
