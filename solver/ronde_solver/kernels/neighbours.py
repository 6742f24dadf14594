"""Each job's nearest jobs and vehicles, so that an iteration's cost does not grow with the problem."""

from math import inf

import numpy as np

from ronde_solver.kernels.jit import inline, kernel
from ronde_solver.kernels.structs import Flags, Floats, IntGrid, Ints, Struct
from ronde_solver.kernels.tables import FOREVER_S, NOBODY, Tables, drive_s, inbound_s

_JOBS = 80
_KINDS = 12
_WAIT_WEIGHT = 0.05
_MISS_WEIGHT = 0.5


class Neighbours(Struct):
    """Each job's nearest jobs and kinds of vehicle, worked out when they are first needed."""

    jobs: IntGrid  # [job]: itself, then the others from near to far
    kinds: IntGrid  # [job]: the kinds of vehicle that could serve it, from near to far, then NOBODY
    known: Flags
    remoteness: Floats  # scratch space


def new_neighbours(tables: Tables) -> Neighbours:
    count = tables.job_count
    return Neighbours(
        jobs=np.full((count, min(count, _JOBS)), NOBODY, np.int32),
        kinds=np.full((count, min(len(tables.vehicles), _KINDS)), NOBODY, np.int32),
        known=np.zeros(count, np.bool_),
        remoteness=np.zeros(max(_JOBS, _KINDS)),
    )


@inline
def _rank(row: Ints, remoteness: Floats, item: int, value: float) -> None:
    """Keep a row sorted while offering it one more item."""
    index = len(row) - 1
    if value < remoteness[index]:
        while index > 0 and value < remoteness[index - 1]:
            row[index], remoteness[index] = row[index - 1], remoteness[index - 1]
            index -= 1
        row[index], remoteness[index] = item, value


@inline
def _remoteness(tables: Tables, first: int, second: int, leg_s: float) -> float:
    """The drive, plus some of the waiting and lateness that cannot be avoided between two jobs."""
    leg_s = min(leg_s, FOREVER_S)  # what cannot be reached still fills the row
    a, b = tables.jobs[first], tables.jobs[second]
    wait_s = max(b.earliest_s - (a.latest_s + a.service_s + leg_s), 0.0)
    miss_s = max(a.earliest_s + a.service_s + leg_s - b.latest_s, 0.0)
    return leg_s + _WAIT_WEIGHT * wait_s + _MISS_WEIGHT * miss_s


@kernel
def find_neighbours(tables: Tables, near: Neighbours, job: int) -> None:
    task, remoteness = tables.jobs[job], near.remoteness
    for index in range(len(remoteness)):
        remoteness[index] = inf
    for other in range(tables.job_count):
        place = tables.jobs[other].place
        after = _remoteness(tables, job, other, tables.durations_s[task.place, place])
        before = _remoteness(tables, other, job, tables.inbound_s[task.place, place])
        _rank(near.jobs[job], remoteness, other, -1.0 if other == job else min(after, before))
    for index in range(len(remoteness)):
        remoteness[index] = inf
    for vehicle in range(len(tables.vehicles)):
        driver = tables.vehicles[vehicle]
        if (
            driver.kind == vehicle
            and tables.allowed[task.group, vehicle]
            and task.earliest_s <= driver.limit_s
        ):
            there_s = inbound_s(tables, vehicle, driver.start, task.place)
            miss_s = max(driver.start_s + there_s - task.latest_s, 0.0)
            _rank(
                near.kinds[job],
                remoteness,
                vehicle,
                there_s + drive_s(tables, vehicle, task.place, driver.end) + miss_s,
            )
    near.known[job] = True


@inline
def ensure_neighbours(tables: Tables, near: Neighbours, job: int) -> None:
    if not near.known[job]:
        find_neighbours(tables, near, job)
