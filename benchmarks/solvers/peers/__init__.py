"""The other solvers, one module each, with `solve(instance, seconds, seed)`. All need whole numbers."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from benchmarks.solvers.instance import Instance

SCALE = 1000  # what PyVRP's reader calls "exact"


class Scaled(NamedTuple):
    """An instance in whole numbers. Durations are rounded up, so a plan that fits here fits the original."""

    distances: NDArray[np.int64]
    durations: NDArray[np.int64]
    capacity: int
    demand: list[int]
    ready: list[int]
    due: list[int]
    service: list[int]


def scale(instance: Instance) -> Scaled:
    travel = np.array(instance.travel)
    factor = 1 if (travel == travel.round()).all() else SCALE
    columns = (instance.demand, instance.ready, instance.due, instance.service)
    return Scaled(
        np.round(travel * factor).astype(np.int64),
        np.ceil(travel * factor).astype(np.int64),
        round(instance.capacity * factor),
        *([round(value * factor) for value in column] for column in columns),
    )
