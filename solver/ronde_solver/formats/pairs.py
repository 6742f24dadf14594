"""The pickup-and-delivery formats of Li and Lim, and of Sartori and Buriol."""

import re
from dataclasses import replace

import numpy as np

from ronde_solver.errors import ProblemError
from ronde_solver.formats.common import (
    Array,
    Row,
    as_number,
    as_row,
    euclidean,
    plain_problem,
    table_of_places,
    worded_lines,
)
from ronde_solver.model import Problem
from ronde_solver.validation import MOST_VEHICLES

_COLUMNS = "number, two coordinates, demand, ready time, due date, service time, pickup and delivery"
_DEMAND, _PICKUP, _DELIVERY = 3, 7, 8


def is_li_lim(text: str) -> bool:
    first_line = next(iter(text.lstrip()[:200].splitlines()), "")
    is_solomon = re.search(r"(?i)\bVEHICLE\b", text)
    return [as_number(word) is not None for word in first_line.split()] == [True] * 3 and not is_solomon


def is_sartori_buriol(text: str) -> bool:
    return "NODES" in text and any(line.strip() == "NODES" for line in text.splitlines())


def read_li_lim(text: str) -> Problem:
    """The problem in a file of Li and Lim. The third number at the top, a speed, is by custom ignored."""
    (_, (vehicles, capacity, _)), *rows = (as_row(*line) for line in worded_lines(text))
    table = _table(rows)
    return _paired(vehicles, capacity, euclidean(table[:, 1:3]), table)


def read_sartori_buriol(text: str) -> Problem:
    """The problem in a file of Sartori and Buriol, with a vehicle for each pair as the fleet is unlimited."""
    lines = [line for line in worded_lines(text) if line[1] != ["EOF"]]
    headings = {words[0]: index for index, (_, words) in enumerate(lines) if len(words) == 1}
    nodes, edges = headings["NODES"], headings.get("EDGES", 0)
    if edges < nodes:
        raise ProblemError("EDGES is missing after NODES")
    header = {words[0].rstrip(":"): words[-1] for _, words in lines[:nodes]}
    capacity = as_number(header.get("CAPACITY", ""))
    if capacity is None:
        raise ProblemError("CAPACITY is missing, or not a number")
    table = _table([as_row(*line) for line in lines[nodes + 1 : edges]])
    travel = [as_row(*line)[1] for line in lines[edges + 1 :]]
    if len(travel) != len(table) or any(len(row) != len(table) for row in travel):
        raise ProblemError(f"EDGES must hold {len(table)} by {len(table)} numbers, to match NODES")
    return _paired(min(max(len(table) // 2, 1), MOST_VEHICLES), capacity, np.array(travel), table)


def _table(rows: list[Row]) -> Array:
    if not rows or rows[0][1][0] != 0:
        raise ProblemError("expected a line for each place, beginning with the depot as 0")
    table = table_of_places(rows, (9,), _COLUMNS)
    for number, row in rows[1:]:
        own, other = (_PICKUP, _DELIVERY) if row[_PICKUP] else (_DELIVERY, _PICKUP)
        partner = table[int(row[own])] if row[own] in range(1, len(table)) else None
        if partner is None or row[other] or partner[other] != row[0]:
            raise ProblemError(
                f"line {number}: a job must name one pickup or delivery, which names it in turn"
            )
        if partner[_DEMAND] != -row[_DEMAND]:
            raise ProblemError(f"line {number}: a delivery's demand must be minus that of its pickup")
    return table


def _paired(vehicles: float, capacity: float, travel: Array, table: Array) -> Problem:
    problem = plain_problem(vehicles, capacity, travel, 0.0 - table[:, _DEMAND], table[:, 4:6], table[:, 6])
    jobs = [
        replace(job, pickup=str(int(pickup))) if pickup else replace(job, demand=())
        for job, pickup in zip(problem.jobs, table[1:, _PICKUP], strict=True)
    ]
    return replace(problem, jobs=jobs)
