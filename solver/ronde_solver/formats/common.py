"""What all benchmark formats share: hard windows, and distance as both time and cost."""

from math import inf

import numpy as np
from numpy.typing import NDArray

from ronde_solver.errors import ProblemError
from ronde_solver.model import Job, Problem, Vehicle, Weights, Window
from ronde_solver.validation import check_size

DISTANCE_ONLY = Weights(labour_per_hour=0.0, driving_per_hour=3600.0, balance_per_hour2=0.0)

Array = NDArray[np.float64]
Row = tuple[int, list[float]]  # with its line number


def worded_lines(text: str) -> list[tuple[int, list[str]]]:
    return [(number, line.split()) for number, line in enumerate(text.splitlines(), 1) if line.strip()]


def as_number(word: str) -> float | None:
    try:
        return float(word)
    except ValueError:
        return None


def as_row(number: int, words: list[str]) -> Row:
    for word in words:
        value = as_number(word)
        if value is None or not -inf < value < inf:
            raise ProblemError(f"line {number}: {word[:40]!r} is not a number")
    return number, [float(word) for word in words]


def table_of_places(rows: list[Row], widths: tuple[int, ...], columns: str) -> Array:
    """The rows as an array. They must be equally long, and numbered in order."""
    check_size(len(rows) - 1, 0)
    first = rows[0][1]
    for index, (number, values) in enumerate(rows):
        if len(values) not in widths or len(values) != len(first):
            raise ProblemError(f"line {number} has {len(values)} values; every place needs {columns}")
        if values[0] != first[0] + index:
            raise ProblemError(f"line {number}: expected place {first[0] + index:g}, not {values[0]:g}")
    return np.array([values for _, values in rows])


def euclidean(points: Array) -> Array:
    distances = np.empty((len(points), len(points)))
    for row, (x, y) in zip(distances, points, strict=True):
        np.hypot(points[:, 0] - x, points[:, 1] - y, out=row)
    return distances


def plain_problem(
    vehicles: float, capacity: float, travel: Array, demand: Array, windows: Array, service: Array
) -> Problem:
    """A problem in which place 0 is the depot, and every other place has the job of its number."""
    if vehicles < 1 or vehicles != int(vehicles):
        raise ProblemError(f"the number of vehicles must be a whole number above 0, not {vehicles:g}")
    check_size(len(travel) - 1, int(vehicles))
    (opens_s, closes_s), *spans = windows.tolist()
    jobs = [
        Job(
            str(place),
            place,
            float(service[place]),
            (Window(*span),),
            hard=True,
            demand=(float(demand[place]),),
        )
        for place, span in enumerate(spans, 1)
    ]
    fleet = [
        Vehicle(f"V{number}", 0, 0, opens_s, closes_s, capacity=(capacity,))
        for number in range(1, int(vehicles) + 1)
    ]
    return Problem(jobs, fleet, travel, weights=DISTANCE_ONLY)
