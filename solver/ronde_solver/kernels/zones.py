"""Slow zones as arrays, and the factor by which they slow the drive between two places."""

from math import inf, sqrt
from typing import Annotated, Any, NamedTuple

import numpy as np
from numba import types
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from ronde_solver.kernels.jit import inline, kernel
from ronde_solver.kernels.structs import Struct, record, records

SIDES = 8  # of the octagon that is drawn around each zone
ZONES_PER_WORD = 64

ZONE = record(factor=np.float64, from_s=np.float64, until_s=np.float64)
OFFSET = record(x=np.float64, y=np.float64)


class Zones(Struct):
    """A drive misses a zone if both its ends lie beyond one side of the octagon, which `beyond` tells."""

    rows: Annotated[NDArray[Any], records(ZONE)]
    offsets: Annotated[NDArray[Any], records(OFFSET, 2)]  # [place, zone], in radii from the centre
    beyond: Annotated[NDArray[np.int64], types.int64[:, ::1]]  # [place, word * SIDES + side]: a bit a zone


class Slowing(NamedTuple):
    factor: float
    until_s: float  # it holds at least until then


@inline
def _share_inside(zones: Zones, zone: int, origin: int, destination: int) -> float:
    """The part of the straight line between two places that lies in a zone."""
    start, end = zones.offsets[origin, zone], zones.offsets[destination, zone]
    step_x, step_y = end.x - start.x, end.y - start.y
    length2 = step_x * step_x + step_y * step_y
    if length2 == 0:
        return 1.0 if start.x * start.x + start.y * start.y < 1 else 0.0
    across = start.x * step_y - start.y * step_x
    if across * across >= length2:
        return 0.0
    nearest, half_chord = -(start.x * step_x + start.y * step_y), sqrt(length2 - across * across)
    return max(min(nearest + half_chord, length2) - max(nearest - half_chord, 0.0), 0.0) / length2


@kernel
def slowing(
    zones: Zones, origin: int, destination: int, begun_by_s: float, ends_after_s: float, backward: bool
) -> Slowing:
    """The factor from the zones that have begun by one time and end after another.

    Overlapping zones describe one jam, so the worst is the cap. `backward` negates every time.
    """
    factor, cap, changes_s = 1.0, 1.0, inf
    for word in range(zones.beyond.shape[1] // SIDES):
        missed = 0
        for side in range(word * SIDES, (word + 1) * SIDES):
            missed |= zones.beyond[origin, side] & zones.beyond[destination, side]
        near = ~missed
        while near:
            zone = word * ZONES_PER_WORD + trailing_zeros(near)
            near &= near - 1
            row = zones.rows[zone]
            from_s, until_s = (-row.until_s, -row.from_s) if backward else (row.from_s, row.until_s)
            if from_s > begun_by_s:
                changes_s = min(changes_s, from_s)
                continue
            share = _share_inside(zones, zone, origin, destination) if until_s > ends_after_s else 0.0
            if share > 0:
                factor, cap = factor + share * (row.factor - 1), max(cap, row.factor)
                changes_s = min(changes_s, until_s)
    return Slowing(min(factor, cap), changes_s)
