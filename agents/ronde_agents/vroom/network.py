"""The places of a request, and each profile's matrices between them: its own, or the fleet's."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import msgspec
import numpy as np
from numpy.typing import NDArray

from ronde_agents.errors import ServiceError
from ronde_agents.travel import TravelTimes
from ronde_agents.vroom.request import (
    MOST_TASKS,
    ROUTING_ERROR,
    TOO_LARGE,
    Matrices,
    Place,
    Request,
    VroomError,
    Whole,
    unsupported,
)
from ronde_protocol import Location

Grid = NDArray[np.float64]
Sources = Callable[[str], TravelTimes]  # by profile

_ROW = msgspec.json.Decoder(list[Whole])
_PLACES_A_LINE = 100
_MOST_CELLS = 2 * (MOST_TASKS + 1) ** 2  # places squared, times profiles


@dataclass(frozen=True)
class ProfileMatrices:
    """One profile's matrices. The last row and column stand for no place, and are all zero."""

    durations_s: Grid
    distances_m: Grid | None
    costs: Grid | None


class Network:
    def __init__(self, request: Request, sources: Sources, with_geometry: bool) -> None:
        self._request, self._sources = request, sources
        named = [(task.name, task.place) for task in request.tasks()]
        named += [(f"vehicle {one.id}", end) for one in request.vehicles for end in one.ends if end]
        self._numbers: dict[object, int] = {}
        self._places: list[tuple[str, Place]] = []
        for name, place in named:
            if (key := self._key(place)) is None:
                raise VroomError(f"Missing {'index' if request.matrices else 'coordinates'} for {name}.")
            if self._numbers.setdefault(key, len(self._places)) == len(self._places):
                self._places.append((name, place))
        self.nowhere = len(self._places)
        profiles = dict.fromkeys(vehicle.profile for vehicle in request.vehicles)
        if self.nowhere**2 * len(profiles) > _MOST_CELLS:
            raise VroomError(f"Too large: {self.nowhere:,} places for {len(profiles)} profiles.", TOO_LARGE)
        self.ways = {profile: self._ways(profile, with_geometry) for profile in profiles}
        self.main_profile = request.vehicles[0].profile
        self.tells_distances = with_geometry or all(
            request.matrices.get(profile, Matrices()).distances for profile in profiles
        )

    def number(self, place: Place | None) -> int:
        return self.nowhere if place is None else self._numbers[self._key(place)]

    def geometry(self, profile: str, numbers: list[int]) -> list[Location]:
        places, line = self._locations(numbers), list[Location]()
        for first in range(0, len(places) - 1, _PLACES_A_LINE - 1):
            if (part := self._sources(profile).geometry(places[first : first + _PLACES_A_LINE])) is None:
                no_server = f"Geometry needs an OSRM server that answers, for profile {profile}."
                raise VroomError(no_server, ROUTING_ERROR)
            line += part[bool(line) :]
        return line

    def _key(self, place: Place) -> object:
        return place.row if self._request.matrices else place.point

    def _ways(self, profile: str, with_geometry: bool) -> ProfileMatrices:
        given = self._request.matrices.get(profile, Matrices())
        vehicles = [vehicle for vehicle in self._request.vehicles if vehicle.profile == profile]
        is_measured = any(one.costs.per_km or one.max_distance is not None for one in vehicles)
        if given.costs and any(one.costs.per_hour != 3_600 or one.costs.per_km for one in vehicles):
            raise VroomError(f"A costs matrix cannot go with per_hour or per_km, as for profile {profile}.")
        if given.costs and is_measured:
            raise unsupported(f"max_distance together with a costs matrix, as for profile {profile}")
        if given.distances and not given.durations:
            raise VroomError(f"The distances of profile {profile} need durations too.")
        durations_s, distances_m, costs = (
            None if rows is None else self._cut_out(rows, f"{key} of profile {profile}")
            for key, rows in msgspec.structs.asdict(given).items()
        )
        needs_distances = distances_m is None and (is_measured or with_geometry)
        if durations_s is None or needs_distances:
            try:
                table = self._sources(profile).table(self._locations(range(self.nowhere)))
            except ServiceError as error:
                raise VroomError(f"{error}.", ROUTING_ERROR) from None
            durations_s = self._routed(table.durations_s) if durations_s is None else durations_s
            distances_m = self._routed(table.distances_m) if needs_distances else distances_m
        return ProfileMatrices(durations_s, distances_m, costs)

    def _locations(self, numbers: Iterable[int]) -> list[Location]:
        locations = []
        for name, (point, _) in (self._places[number] for number in numbers):
            if point is None:
                raise VroomError(f"Missing coordinates for {name}, which are needed for want of a matrix.")
            if abs(point[0]) > 180 or abs(point[1]) > 90:
                raise VroomError(f"Invalid coordinates for {name}: they must be [lon, lat].")
            locations.append(Location(point[1], point[0]))
        return locations

    def _routed(self, cells: NDArray[np.float32]) -> Grid:
        if (blocked := np.isinf(cells)).any():
            name, (point, _) = self._places[(blocked.sum(axis=0) + blocked.sum(axis=1)).argmax()]
            raise VroomError(f"No route to or from {list(point or ())}, the place of {name}.", ROUTING_ERROR)
        return np.pad(cells.round().astype(np.float64), (0, 1))

    def _cut_out(self, rows: list[msgspec.Raw], what: str) -> Grid:
        wanted = [place.row or 0 for _, place in self._places]
        if max(wanted) >= len(rows):
            raise VroomError(f"The index of {self._places[np.argmax(wanted)][0]} is past the {what}.")
        cells, columns = np.zeros((self.nowhere + 1, self.nowhere + 1)), np.array(wanted)
        for number, index in enumerate(wanted):
            try:
                row = _ROW.decode(rows[index])
            except msgspec.DecodeError as error:
                raise VroomError(f"Invalid row {index} in the {what}: {error}.") from None
            if len(row) != len(rows):
                raise VroomError(f"The {what} are not square: see row {index}.")
            cells[number, :-1] = np.array(row)[columns]
        return cells
