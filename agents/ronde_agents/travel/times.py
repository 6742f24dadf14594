"""What every source of driving times offers."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from types import MappingProxyType

import numpy as np
from numpy.typing import NDArray

from ronde_agents.phrases import phrase
from ronde_protocol import Location, Phrase

Cells = NDArray[np.float32]


@dataclass(frozen=True)
class Table:
    """Driving times from each place (row) to each (column), infinite with no way. The caller owns it."""

    durations_s: Cells
    _measure: Callable[[], Cells]
    estimated: bool = False  # road times were wanted, but some cells follow the straight line
    unusable: dict[int, Phrase] = field(default_factory=dict)  # why no job can be served at each

    @cached_property
    def distances_m(self) -> Cells:
        """The distances, made on first use, as most fleets have no cost per kilometre."""
        return self._measure()


class TravelTimes(ABC):
    """A source of driving times. Any thread may call it."""

    profiles: Mapping[str, "TravelTimes"] = MappingProxyType({})  # for vehicles that have their own times

    @property
    def revision(self) -> int:
        """Rises when times have arrived that an earlier table had to estimate."""
        return sum(source.revision for source in self.profiles.values())

    @abstractmethod
    def table(self, places: Sequence[Location], patience_s: float | None = None) -> Table:
        """Wait at most `patience_s`, then estimate the rest and go on fetching it.

        With None, wait for everything, and raise ServiceError if the source fails.
        """

    def geometry(self, places: Sequence[Location]) -> list[Location] | None:
        """The line along the roads through these places, if the source knows it."""
        return None

    def close(self) -> None:
        """Stop fetching."""
        for source in self.profiles.values():
            source.close()


def cut_off(durations_s: Cells, places: Sequence[Location]) -> dict[int, Phrase]:
    """The places with no way in from any other place, or no way out."""
    blocked = np.isinf(durations_s)
    if not blocked.any():
        return {}
    numbers: dict[Location, int] = {}
    spots = np.array([numbers.setdefault(place, len(numbers)) for place in places])
    blocked |= spots[:, None] == spots
    return {
        int(index): phrase("left_out.no_road_back" if axis else "left_out.no_road_there")
        for axis in (1, 0)
        for index in np.flatnonzero(blocked.all(axis=axis))
    }
