"""The default model: the great circle, lengthened by a detour factor and driven at one speed."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ronde_agents.settings import TravelSettings
from ronde_agents.travel.times import Cells, Table, TravelTimes
from ronde_protocol import Location
from ronde_protocol.values import EARTH_RADIUS_M

Points = NDArray[np.float64]  # 3 x places, on a sphere with diameter 1

_CELLS_AT_ONCE = 16_384  # small enough for the processor's cache


class StraightLine(TravelTimes):
    """Driving times along the great circle. The other sources estimate with it too."""

    def __init__(self, settings: TravelSettings) -> None:
        self._settings = settings

    def table(self, places: Sequence[Location], patience_s: float | None = None) -> Table:
        points = on_sphere(places)
        return Table(
            great_circles(points, points, self._settings.seconds_per_metre),
            lambda: great_circles(points, points, self._settings.detour),
        )


def on_sphere(places: Sequence[Location]) -> Points:
    lat, lon = np.radians([[place.lat for place in places], [place.lon for place in places]])
    return np.array([np.cos(lat) * np.cos(lon) / 2, np.cos(lat) * np.sin(lon) / 2, np.sin(lat) / 2])


def great_circles(origins: Points, destinations: Points, per_metre: float = 1.0) -> Cells:
    """The distances between places, times `per_metre`. Worked from chords, a cell needs one arcsine."""
    cells = np.empty((origins.shape[1], destinations.shape[1]), np.float32)
    rows = max(1, _CELLS_AT_ONCE // max(1, destinations.shape[1]))
    for first in range(0, len(cells), rows):
        steps = origins[:, first : first + rows, None] - destinations[:, None, :]
        cells[first : first + rows] = np.einsum("aij,aij->ij", steps, steps)
    np.sqrt(cells, out=cells)
    np.arcsin(cells, out=cells)
    cells *= 2 * EARTH_RADIUS_M * per_metre
    return cells


def fill_gaps(cells: Cells, places: Sequence[Location], per_metre: float) -> bool:
    """Put estimates in the cells that are NaN, and say whether there were any."""
    gaps = np.isnan(cells)
    if not gaps.any():
        return False
    points = on_sphere(places)
    np.copyto(cells, great_circles(points, points, per_metre), where=gaps)
    return True
