"""Single requests to OSRM's table and route services."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from msgspec import Struct

from ronde_agents.errors import ServiceError
from ronde_agents.travel.http_service import JsonService
from ronde_agents.travel.times import Cells
from ronde_protocol import Location

MAX_PLACES = 250  # in one request, which keeps its URL under the 8 kB that proxies allow
_TIMEOUT_S = 15.0


class TooBigError(ServiceError):
    """The server runs with a lower --max-table-size than was assumed."""


class Block(NamedTuple):
    """A part of a table, and how far each of its places lies from the road that OSRM took for it."""

    durations_s: Cells
    distances_m: Cells
    snaps_m: dict[Location, float]


class _Waypoint(Struct):
    distance: float = 0.0


class _Line(Struct):
    coordinates: list[tuple[float, float]]


class _Route(Struct):
    geometry: _Line


class _Reply(Struct):
    code: str
    message: str = ""
    durations: list[list[float | None]] = []
    distances: list[list[float | None]] = []
    sources: list[_Waypoint] = []
    destinations: list[_Waypoint] = []
    routes: list[_Route] = []


class Osrm(JsonService):
    """A client for an OSRM server. It raises ServiceError for whatever goes wrong."""

    def __init__(self, url: str) -> None:
        super().__init__("OSRM", url, _TIMEOUT_S)

    def block(self, origins: Sequence[Location], destinations: Sequence[Location]) -> Block:
        places = [*origins, *destinations]
        numbers = [str(number) for number in range(len(places))]
        reply = self._ask(
            "table",
            places,
            sources=";".join(numbers[: len(origins)]),
            destinations=";".join(numbers[len(origins) :]),
            annotations="duration,distance",
        )
        shape, waypoints = (len(origins), len(destinations)), reply.sources + reply.destinations
        try:
            snaps_m = {place: waypoint.distance for place, waypoint in zip(places, waypoints, strict=True)}
            return Block(_cells(reply.durations, shape), _cells(reply.distances, shape), snaps_m)
        except ValueError:
            raise ServiceError(f"{self.name} answered with a table of the wrong size") from None

    def line(self, places: Sequence[Location]) -> list[Location]:
        reply = self._ask("route", places, geometries="geojson", overview="full", continue_straight="false")
        return [Location(lat, lon) for route in reply.routes[:1] for lon, lat in route.geometry.coordinates]

    def _ask(self, service: str, places: Sequence[Location], **query: str) -> _Reply:
        coordinates = ";".join(f"{place.lon:.6f},{place.lat:.6f}" for place in places)
        path = f"{service}/v1/driving/{coordinates}"
        reply = self.get(path, query | {"generate_hints": "false"}, _Reply)
        if reply.code != "Ok":
            error = TooBigError if reply.code == "TooBig" else ServiceError
            raise error(f"{self.name} answered {reply.code[:50]}: {reply.message[:200]}")
        return reply


def _cells(rows: list[list[float | None]], shape: tuple[int, int]) -> Cells:
    cells = np.array(rows, np.float32).reshape(shape)
    cells[np.isnan(cells)] = np.inf  # null: there is no way
    return cells.clip(min=0)  # OSRM's rounding can give -0.1 between neighbours
