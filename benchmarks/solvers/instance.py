"""Reads benchmark files in plain Python, so that the checker and the peers owe nothing to Ronde's reader."""

import math
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Instance:
    """Every list is indexed by job number, with the depot as 0."""

    vehicles: int
    capacity: float
    travel: list[list[float]]
    demand: list[float]
    ready: list[float]
    due: list[float]
    service: list[float]
    revealed: list[float]
    pickup: list[int] | None = None  # for a delivery the number of its pickup, else 0

    @property
    def pairs(self) -> list[tuple[int, int]]:
        """Each pickup and its delivery. An instance has only pairs, or none."""
        return [(pickup, delivery) for delivery, pickup in enumerate(self.pickup or ()) if pickup]


def read(path: Path) -> Instance:
    text = path.read_text()
    if "EDGE_WEIGHT_SECTION" in text:
        return _from_matrix(text)
    if "EDGES" in text:
        head, edges = text.split("EDGES")
        rows = _number_rows(head)
        return _paired(len(rows), float(head.split("CAPACITY:")[1].split()[0]), _number_rows(edges), rows)
    if "VEHICLE" in text.upper():
        return _from_solomon(text)
    (vehicles, capacity, _), *rows = _number_rows(text)
    return _paired(int(vehicles), capacity, [[math.dist(a[1:3], b[1:3]) for b in rows] for a in rows], rows)


def _paired(vehicles: int, capacity: float, travel: list[list[float]], rows: list[list[float]]) -> Instance:
    demand, ready, due, service = ([row[column] for row in rows] for column in range(3, 7))
    pickup = [int(row[7]) for row in rows]
    return Instance(vehicles, capacity, travel, demand, ready, due, service, [0.0] * len(rows), pickup)


def _number_rows(text: str) -> list[list[float]]:
    lines = (line.split() for line in text.splitlines())
    return [[float(word) for word in line] for line in lines if line and line[0].isdigit()]


def _from_solomon(text: str) -> Instance:
    (vehicles, capacity), *rows = _number_rows(text)
    _, xs, ys, demand, ready, due, service, *extra = map(list, zip(*rows, strict=True))
    points = list(zip(xs, ys, strict=True))
    travel = [[math.dist(here, there) for there in points] for here in points]
    revealed = extra[0] if extra else [0.0] * len(rows)
    return Instance(int(vehicles), capacity, travel, demand, ready, due, service, revealed)


def _from_matrix(text: str) -> Instance:
    def field(name: str) -> int:
        return int(text.split(f"{name} :")[1].split()[0])

    def section(name: str) -> list[list[float]]:
        return _number_rows(text.split(f"{name}_SECTION")[1].split("_SECTION")[0])

    _, demand = map(list, zip(*section("DEMAND"), strict=True))
    _, ready, due = map(list, zip(*section("TIME_WINDOW"), strict=True))
    _, service = map(list, zip(*section("SERVICE_TIME"), strict=True))
    travel = section("EDGE_WEIGHT")
    return Instance(
        field("VEHICLES"), field("CAPACITY"), travel, demand, ready, due, service, [0.0] * len(due)
    )
