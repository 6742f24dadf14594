"""Checking a problem's slow zones, and laying them out for the kernels."""

from math import inf, pi

import numpy as np
from numpy.typing import NDArray

from ronde_solver.errors import ProblemError
from ronde_solver.kernels.zones import OFFSET, SIDES, ZONE, ZONES_PER_WORD, Zones
from ronde_solver.model import Problem, SlowZone, Vehicle

MOST_ZONES = 1_000
_SLOWEST = 1_000
_FARTHEST = 1e12  # radii
_ANGLES = np.arange(SIDES) * 2 * pi / SIDES
_NO_ZONES = Zones(rows=np.zeros(0, ZONE), offsets=np.zeros((0, 0), OFFSET), beyond=np.zeros((0, 0), np.int64))


def lay_out_zones(problem: Problem, places: int) -> Zones:
    """The zones as arrays, without those that slow nothing or are over before any vehicle sets off."""
    if len(problem.slow_zones) > MOST_ZONES:
        raise ProblemError(
            f"{len(problem.slow_zones):,} slow zones are more than the limit of {MOST_ZONES:,}"
        )
    if not problem.slow_zones:
        return _NO_ZONES
    rows, offsets, first_s = [], [], min(map(_first_moment_s, problem.vehicles), default=inf)
    for number, zone in enumerate(problem.slow_zones):
        try:
            points = _checked_offsets(zone, places)
        except (TypeError, ValueError) as error:
            raise ProblemError(f"slow_zones[{number}]: {error}") from error
        if zone.factor > 1 and zone.until_s > max(zone.from_s, first_s):
            rows.append((zone.factor, zone.from_s, zone.until_s))
            offsets.append(points)
    if not rows or not places:
        return _NO_ZONES
    by_place = np.ascontiguousarray(np.stack(offsets, axis=1)).view(OFFSET)[..., 0]
    return Zones(rows=np.array(rows, ZONE), offsets=by_place, beyond=_beyond(by_place))


def _first_moment_s(vehicle: Vehicle) -> float:
    return min(vehicle.shift_start_s, vehicle.first_stop.now_s if vehicle.first_stop else inf)


def _checked_offsets(zone: SlowZone, places: int) -> NDArray[np.float64]:
    if not isinstance(zone, SlowZone):
        raise TypeError("it must be a SlowZone")
    if not 1 <= zone.factor <= _SLOWEST:
        raise ValueError(f"factor must be from 1 to {_SLOWEST:,}, not {zone.factor}")
    if not -inf <= zone.from_s <= zone.until_s:
        raise ValueError(f"it cannot last from {zone.from_s} until {zone.until_s}")
    offsets = np.asarray(zone.offsets, np.float64)
    if offsets.shape != (places, 2) and (places or offsets.size):
        raise ValueError(f"offsets must have shape {(places, 2)}, a row for each place, not {offsets.shape}")
    if not (np.abs(offsets) <= _FARTHEST).all():
        raise ValueError(f"each offset must be a number from {-_FARTHEST:g} to {_FARTHEST:g}")
    return offsets


def _beyond(offsets: NDArray[np.void]) -> NDArray[np.int64]:
    """`Zones.beyond`. The spare bits of the last word are set, as for zones that every drive misses."""
    places, zones = offsets.shape
    words = -(-zones // ZONES_PER_WORD)
    x, y = np.ascontiguousarray(offsets["x"]), np.ascontiguousarray(offsets["y"])
    beyond, bits = np.empty((places, words, SIDES), np.int64), np.ones((places, words * ZONES_PER_WORD), bool)
    for side, angle in enumerate(_ANGLES):
        bits[:, :zones] = x * np.cos(angle) + y * np.sin(angle) > 1
        beyond[:, :, side] = np.packbits(bits, axis=1, bitorder="little").view("<i8")
    return beyond.reshape(places, words * SIDES)
