"""The road times that are known, and the requests that would fill in the rest. No I/O and no locking."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from ronde_agents.travel.osrm import MAX_PLACES, Block
from ronde_agents.travel.times import Cells
from ronde_protocol import Location

Indices = NDArray[np.intp]

_SPARE_PLACES = 512  # kept beyond the largest table, for places that come back
_KEPT_PLACES = 4_096  # 134 MB. A large fleet is searched a part at a time, and comes back to each


class RoadCache:
    """A least-recently-used cache of road times. A place's slot is a row and a column; NaN is unknown."""

    def __init__(self) -> None:
        self._slots: dict[Location, int] = {}  # the longest unused first
        self._durations_s: Cells = np.empty((0, 0), np.float32)
        self._distances_m: Cells = np.empty((0, 0), np.float32)
        self._snaps_m: Cells = np.empty(0, np.float32)

    def durations_s(self, places: Sequence[Location]) -> Cells:
        slots = self._slots_for(places)
        return _square(self._durations_s, slots)

    def distances_m(self, places: Sequence[Location]) -> Cells:
        slots = self._slots_for(places)
        return _square(self._distances_m, slots)

    def snaps_m(self, places: Sequence[Location]) -> Cells:
        slots = self._slots_for(places)
        return self._snaps_m[slots]

    def store(self, origins: Sequence[Location], destinations: Sequence[Location], block: Block) -> None:
        slots = self._slots_for([*origins, *destinations])
        cells = np.ix_(slots[: len(origins)], slots[len(origins) :])
        self._durations_s[cells] = block.durations_s
        self._distances_m[cells] = block.distances_m
        for place, snap_m in block.snaps_m.items():
            # OSRM snaps to a scrap of road only when all places of a request lie on it: keep the worst.
            slot = self._slots[place]
            self._snaps_m[slot] = np.fmax(self._snaps_m[slot], snap_m)

    def _slots_for(self, places: Sequence[Location]) -> Indices:
        """The slots of these places. This may replace the arrays, so call it before reading them."""
        slots = self._slots
        newcomers: dict[Location, None] = {}
        for place in places:
            if (slot := slots.pop(place, None)) is None:
                newcomers[place] = None
            else:
                slots[place] = slot
        wanted = max(len(places), min(len(slots) + len(newcomers), _KEPT_PLACES - _SPARE_PLACES))
        if wanted > len(self._snaps_m) - _SPARE_PLACES // 2:
            self._grow(wanted + _SPARE_PLACES)
        for place in newcomers:
            is_full = len(slots) == len(self._snaps_m)
            slots[place] = slot = slots.pop(next(iter(slots))) if is_full else len(slots)
            self._snaps_m[slot] = np.nan
            for cells in (self._durations_s, self._distances_m):
                cells[slot, :] = cells[:, slot] = np.nan
        return np.array([slots[place] for place in places], np.intp)

    def _grow(self, capacity: int) -> None:
        padding = (0, capacity - len(self._snaps_m))
        self._durations_s = np.pad(self._durations_s, padding, constant_values=np.nan)
        self._distances_m = np.pad(self._distances_m, padding, constant_values=np.nan)
        self._snaps_m = np.pad(self._snaps_m, padding, constant_values=np.nan)


def cover(gaps: NDArray[np.bool_], table_size: int) -> Iterator[tuple[Indices, Indices]]:
    """Rows and columns of requests that cover the gaps, each with at most `table_size` squared cells.

    New places lack whole rows and the others only a few columns, so the two kinds are fetched apart.
    """
    missing = gaps.sum(axis=1)
    is_new = missing > len(gaps) // 2
    for rows in (np.flatnonzero(is_new), np.flatnonzero(~is_new & (missing > 0))):
        if len(rows) == 0:
            continue
        columns = np.flatnonzero(gaps[rows].any(axis=0))
        short = min(len(rows), len(columns), table_size)
        long = min(table_size**2 // short, MAX_PLACES - short)
        height, width = (short, long) if len(rows) <= len(columns) else (long, short)
        for top in range(0, len(rows), height):
            for left in range(0, len(columns), width):
                tile = rows[top : top + height], columns[left : left + width]
                if gaps[np.ix_(*tile)].any():
                    yield tile


def _square(cells: Cells, slots: Indices) -> Cells:
    return cells.take(slots, axis=0).take(slots, axis=1)  # several times faster than np.ix_
