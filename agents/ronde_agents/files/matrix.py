"""A user's own driving times: a table with a row for each trip, or a square in JSON."""

from typing import Annotated

import msgspec
import numpy as np
from msgspec import Meta

from ronde_agents.files.cells import values
from ronde_agents.files.formats.source import Source, any_encoding, content_of, name_of, text_of
from ronde_agents.files.options import ReadOptions
from ronde_agents.files.problems import FileError, Problem, ProblemLog, UnreadableError
from ronde_agents.files.schema.layout import Layout
from ronde_agents.files.table.sheet import Row, Sheet
from ronde_agents.travel.times import Cells
from ronde_agents.travel.user_matrix import Matrix
from ronde_protocol import Location
from ronde_protocol.values import Amount, Seconds

MAX_PLACES = 5_000
MAX_SQUARE_BYTES = 256 * 1_024**2

_TRIPS = Layout(
    kind="trips",
    max_rows=250_000,
    synonyms={
        "from_lat": "fromlatitude originlat sourcelat",
        "from_lon": "fromlongitude fromlng originlon originlng sourcelon",
        "to_lat": "tolatitude destinationlat",
        "to_lon": "tolongitude tolng destinationlon destinationlng",
        "distance_km": "km",
        "distance_m": "metres meters",
    },
    durations={"duration": "time traveltime drive drivetime"},
    required=(("from_lat",), ("from_lon",), ("to_lat",), ("to_lon",), ("duration",)),
    takes_flags=False,
)


class _Square(msgspec.Struct, forbid_unknown_fields=True):
    places: Annotated[list[Location], Meta(min_length=1, max_length=MAX_PLACES)]
    durations_s: list[msgspec.Raw]  # decoded row by row, which takes a tenth of the memory
    distances_m: list[msgspec.Raw] | None = None


def read_matrix(source: Source) -> Matrix:
    try:
        return _read_square(source) if source.name.lower().endswith(".json") else _read_trips(source)
    except UnreadableError as error:
        raise FileError(Problem(name_of(source), error.row, None, str(error))) from None


def _read_square(source: Source) -> Matrix:
    content = content_of(source, MAX_SQUARE_BYTES)
    text = text_of(content, any_encoding(content), warn=lambda _: None)
    try:
        square = msgspec.json.decode(text, type=_Square)
    except (msgspec.DecodeError, RecursionError) as error:
        raise UnreadableError(f"is not a matrix with places and durations_s: {error}") from None
    size = len(square.places)
    durations_s = _cells("durations_s", square.durations_s, size, list[Seconds | None])
    if square.distances_m is None:
        return Matrix(square.places, durations_s, np.full_like(durations_s, np.nan))
    distances_m = _cells("distances_m", square.distances_m, size, list[Amount | None])
    return Matrix(square.places, durations_s, distances_m)


def _cells(name: str, rows: list[msgspec.Raw], size: int, kind: type[list[float | None]]) -> Cells:
    if len(rows) != size:
        raise UnreadableError(f"{name} has {len(rows):,} rows for {size:,} places")
    cells = np.empty((size, size), np.float32)
    for index, raw in enumerate(rows):
        try:
            row = msgspec.json.decode(raw, type=kind)
        except msgspec.DecodeError as error:
            raise UnreadableError(f"{name}: {error}", index + 1) from None
        if len(row) != size:
            raise UnreadableError(f"{name} has {len(row):,} cells for {size:,} places", index + 1)
        cells[index] = row
    cells[np.isnan(cells)] = np.inf
    return cells


def _read_trips(source: Source) -> Matrix:
    problem_log = ProblemLog()
    sheet = Sheet(source, _TRIPS, ReadOptions(), problem_log)
    numbers: dict[Location, int] = {}
    trips: dict[tuple[int, ...], tuple[float, float]] = {}
    for row in sheet.rows:
        ends = tuple(numbers.setdefault(_place(row, end), len(numbers)) for end in ("from", "to"))
        duration_s = row.duration_s("duration")
        trip = np.inf if duration_s is None else duration_s, _distance_m(row)
        if not row.is_refused and trips.setdefault(ends, trip)[0] != trip[0]:
            row.refuse(None, "an earlier row gives another time for this trip")
    # Nobody would see a warning from here, so a column that might be misread is an error.
    for warning in problem_log.warnings:
        if warning.column in sheet.titles.values():
            problem_log.refuse(warning)
    problem_log.raise_errors()
    if not 1 <= len(numbers) <= MAX_PLACES:
        raise UnreadableError(f"has {len(numbers):,} places; it must have 1 to {MAX_PLACES:,}")
    cells = np.full((2, len(numbers), len(numbers)), np.nan, np.float32)
    for number in numbers.values():
        cells[:, number, number] = 0
    for (origin, destination), trip in trips.items():
        cells[:, origin, destination] = trip
    return Matrix(list(numbers), cells[0], cells[1])


def _place(row: Row, end: str) -> Location:
    lat = row.get(f"{end}_lat", values.latitude, required=True)
    lon = row.get(f"{end}_lon", values.longitude, required=True)
    return Location(lat or 0.0, lon or 0.0)


def _distance_m(row: Row) -> float:
    for column, size_m in (("distance_km", 1_000), ("distance_m", 1)):
        if (distance := row.amount(column)) is not None:
            return distance * size_m
    return np.nan
