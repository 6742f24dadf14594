"""What a route, or a change to one, is worth. Prices compare as tuples do: lateness first."""

from math import inf
from typing import NamedTuple

import numpy as np

from ronde_solver.kernels.jit import inline

_TICKS_PER_S = 1024.0


class Price(NamedTuple):
    """Seconds late for each priority, then money."""

    late_1_s: float
    late_2_s: float
    late_3_s: float
    late_4_s: float
    cost: float


@inline
def on_time(cost: float) -> Price:
    return Price(0.0, 0.0, 0.0, 0.0, cost)


@inline
def impossible() -> Price:
    return Price(inf, inf, inf, inf, inf)


@inline
def with_lateness(price: Price, priority: int, late_s: float) -> Price:
    """The price with more lateness, in binary fractions of a second so that sums and ties are exact."""
    late_s = np.rint(late_s * _TICKS_PER_S) / _TICKS_PER_S
    return Price(
        price.late_1_s + (late_s if priority == 1 else 0.0),
        price.late_2_s + (late_s if priority == 2 else 0.0),
        price.late_3_s + (late_s if priority == 3 else 0.0),
        price.late_4_s + (late_s if priority == 4 else 0.0),
        price.cost,
    )


@inline
def with_cost(price: Price, cost: float) -> Price:
    return Price(price.late_1_s, price.late_2_s, price.late_3_s, price.late_4_s, price.cost + cost)


@inline
def minus(a: Price, b: Price) -> Price:
    return Price(a[0] - b[0], a[1] - b[1], a[2] - b[2], a[3] - b[3], a[4] - b[4])


@inline
def cheaper(a: Price, b: Price) -> bool:
    if a[0] != b[0]:
        return a[0] < b[0]
    if a[1] != b[1]:
        return a[1] < b[1]
    if a[2] != b[2]:
        return a[2] < b[2]
    if a[3] != b[3]:
        return a[3] < b[3]
    return a[4] < b[4]


@inline
def is_late(price: Price) -> bool:
    return cheaper(on_time(inf), price)
