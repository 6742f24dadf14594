"""Sets of small whole numbers, where adding, asking and walking through take constant time an item."""

import numpy as np
from numpy.typing import NDArray

from ronde_solver.kernels.jit import inline
from ronde_solver.kernels.structs import Flags, Ints, Struct


class Set(Struct):
    items: Ints  # one longer than needed, so that `add` need not branch
    has: Flags
    count: int = 0


def new_set(size: int) -> Set:
    return Set(items=np.zeros(size + 1, np.int32), has=np.zeros(size, np.bool_))


def assign(members: Set, items: NDArray[np.intp]) -> None:
    members.has[:], members.count = False, len(items)
    members.has[items], members.items[: len(items)] = True, items


@inline
def add(members: Set, item: int) -> None:
    members.items[members.count] = item
    members.count += not members.has[item]
    members.has[item] = True


@inline
def clear(members: Set) -> None:
    for index in range(members.count):
        members.has[members.items[index]] = False
    members.count = 0
