"""How long a drive takes, by when it is made. This file defines that.

A drive needs `free_s` of progress, which is its time on a free road, and progresses at one over the factor of
the moment. So it never takes less than `free_s`, and leaving later never means arriving sooner.
"""

from ronde_solver.kernels.jit import inline, kernel
from ronde_solver.kernels.tables import NOWHERE, Tables, drive_s
from ronde_solver.kernels.zones import slowing


@kernel
def _slowed_s(
    tables: Tables, origin: int, destination: int, free_s: float, moment_s: float, backward: bool
) -> float:
    """The time of a drive that begins at a moment or, going backward, ends at it."""
    if destination == NOWHERE:
        return free_s
    now_s, spent_s = -moment_s if backward else moment_s, 0.0
    while True:
        factor, until_s = slowing(tables.zones, origin, destination, now_s, now_s, backward)
        if not free_s * factor > until_s - now_s:
            return spent_s + free_s * factor
        free_s -= (until_s - now_s) / factor
        now_s, spent_s = until_s, spent_s + (until_s - now_s)


@inline
def leaving_at(tables: Tables, origin: int, destination: int, free_s: float, depart_s: float) -> float:
    """The time of a drive that begins at `depart_s`."""
    return _slowed_s(tables, origin, destination, free_s, depart_s, False) if tables.timed_drives else free_s


@inline
def arriving_at(tables: Tables, origin: int, destination: int, free_s: float, arrive_s: float) -> float:
    """The time of a drive that ends at `arrive_s`."""
    return _slowed_s(tables, origin, destination, free_s, arrive_s, True) if tables.timed_drives else free_s


@inline
def drive_from_s(tables: Tables, vehicle: int, origin: int, destination: int, depart_s: float) -> float:
    """The time of a vehicle's drive that begins at `depart_s`."""
    return leaving_at(tables, origin, destination, drive_s(tables, vehicle, origin, destination), depart_s)


@inline
def least_factor(tables: Tables, origin: int, destination: int, from_s: float, until_s: float) -> float:
    """A lower bound on the factor of a drive that is made between two times."""
    if destination == NOWHERE:
        return 1.0
    return slowing(tables.zones, origin, destination, from_s, until_s, False).factor


@inline
def most_factor(tables: Tables, origin: int, destination: int, from_s: float, until_s: float) -> float:
    """An upper bound on the same."""
    if destination == NOWHERE:
        return 1.0
    return slowing(tables.zones, origin, destination, until_s, from_s, False).factor
