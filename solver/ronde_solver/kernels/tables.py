"""A problem as arrays. Jobs and vehicles are numbered in the order given; prices are per second.

After the jobs, `jobs` has a row for each base. A reload is a stop with that number, so it is timed like any
job, but it may stand on many routes and many times on one.
"""

from math import inf
from typing import Annotated, Any

import numpy as np
from numba import types
from numpy.typing import NDArray

from ronde_solver.kernels.jit import inline
from ronde_solver.kernels.structs import FlagGrid, FloatGrid, Struct, record, records
from ronde_solver.kernels.zones import Zones

NOWHERE = -1  # the end place of a route that stops at its last job
NOBODY = -1  # in place of a vehicle or a job
FOREVER_S = 1e15  # in place of an infinite deadline, so that an infinite drive still misses it
TOLERANCE = 1e-7  # rounding error allowed on a hard limit
PRIORITIES = 4
PICKUP, DELIVERY = 1, -1  # in JOB.role; they cancel out where a pair is whole

JOB = record(
    earliest_s=np.float64,  # when the first window opens
    latest_s=np.float64,  # when the last window closes
    due_s=np.float64,  # the same, or sooner for a priority-1 incident: any time past it counts as lateness
    service_s=np.float64,
    setup_s=np.float64,
    setup_cost=np.float64,
    ready_s=np.float64,  # when its goods can be loaded at a base; -inf if they need not be
    prize=np.float64,  # infinite unless the job is optional; a pickup has that of its pair
    discount=np.float64,  # added to its prices, so that none is below zero, and so also to leaving it out
    place=np.int32,
    group=np.int32,  # its row of Tables.allowed
    seen_on=np.int32,
    price_row=np.int32,  # of Tables.prices
    first_window=np.int32,
    windows=np.int32,
    partner=np.int32,  # the other job of a pair of which neither is locked, or NOBODY
    role=np.int8,  # in such a pair, or 0
    priority=np.int8,
    hard=np.bool_,
    incident=np.bool_,
    locked=np.bool_,  # the search does not place it, which also holds for a base
    from_stock=np.bool_,  # on a vehicle that has left with stock, it need not wait for `ready_s`
)
WINDOW = record(earliest_s=np.float64, latest_s=np.float64)
BREAK = record(earliest_s=np.float64, latest_s=np.float64, duration_s=np.float64)
VEHICLE = record(
    start_s=np.float64,
    shift_end_s=np.float64,
    limit_s=np.float64,  # the end of the shift plus allowed overtime
    worked_s=np.float64,
    fixed_cost=np.float64,
    labour_price=np.float64,
    driving_price=np.float64,
    metre_price=np.float64,
    pace=np.float64,  # its drives take this many times what its matrix says
    most_driving_s=np.float64,
    most_distance_m=np.float64,
    most_duty_s=np.float64,
    most_stops=np.int32,
    first_row=np.int32,  # of its own matrices
    start=np.int32,
    end=np.int32,
    locked=np.int32,  # how many jobs at the head of its route stay there
    first_break=np.int32,
    breaks=np.int32,
    kind=np.int32,  # the first vehicle that is interchangeable with this one
    next_of_kind=np.int32,  # the next such vehicle, or NOBODY
    diverted_to=np.int32,  # the incident for which it leaves its first stop, or NOBODY
    first_stop=np.int32,  # the row of Tables.jobs for that stop, or NOBODY
    on_duty=np.bool_,
    has_left=np.bool_,  # it can take no more goods from a base without a reload
    has_stock=np.bool_,
    is_limited=np.bool_,  # in driving, distance or duty
)


class Tables(Struct):
    """Everything about a problem that a search never changes."""

    jobs: Annotated[NDArray[Any], records(JOB)]
    windows: Annotated[NDArray[Any], records(WINDOW)]  # each job's, in order and not overlapping
    vehicles: Annotated[NDArray[Any], records(VEHICLE)]
    breaks: Annotated[NDArray[Any], records(BREAK)]  # each vehicle's, in order
    durations_s: FloatGrid  # [first_row + from, to]: the problem's matrix, and those of its profiles below it
    inbound_s: Annotated[NDArray[np.float64], types.float64[:, :]]  # [first_row + to, from]
    distances_m: FloatGrid  # empty unless some vehicle pays by the kilometre or has a limit on them
    demand: FloatGrid  # [job, dimension]: loaded where its trip begins; zero for locked jobs
    collected: FloatGrid  # [job, dimension]: taken on board there; below zero for a pair's delivery
    aboard: FloatGrid  # [job, dimension]: on board from the outset, and handed over there
    room: FloatGrid  # [vehicle, dimension]: the least that is free up to the end of its locked jobs
    room_onward: FloatGrid  # what is free after them, which may be below zero
    room_emptied: FloatGrid  # the same with nothing on board but what is `aboard`
    allowed: FlagGrid  # [job.group, vehicle]: skills, pins and bars
    zones: Zones
    prices: FloatGrid  # [job.price_row, vehicle]; row 0 is all zero
    first_stock: int  # the dimensions from this one on count only what is handed over from stock
    job_count: int  # without the bases
    most_stops: int  # on any route
    plain: bool  # one hard window a job, and cost is only driving: the clock need not be priced
    follows_load: bool  # or else all goods ride from the start, and a sum for each route will do
    has_setups: bool
    timed_drives: bool  # a drive may take longer than its matrix says, by when it is made
    overtime_price: float
    response_price: float
    minor_response_price: float  # at priority 3 and 4
    balance_price: float
    change_cost: float
    buffer_s: float
    buffer_price: float
    opening_cost: float  # of using a vehicle: huge when fewest come first, else 0; never reported


@inline
def is_reload(tables: Tables, job: int) -> bool:
    return job >= tables.job_count


@inline
def drive_s(tables: Tables, vehicle: int, origin: int, destination: int) -> float:
    """The time of a drive on a free road, which is the least that it can take."""
    driver = tables.vehicles[vehicle]
    return (
        0.0
        if destination == NOWHERE
        else driver.pace * tables.durations_s[driver.first_row + origin, destination]
    )


@inline
def inbound_s(tables: Tables, vehicle: int, origin: int, destination: int) -> float:
    """The same time as `drive_s`, read from where the drives to one place lie side by side."""
    driver = tables.vehicles[vehicle]
    return driver.pace * tables.inbound_s[driver.first_row + destination, origin]


@inline
def distance_m(tables: Tables, vehicle: int, origin: int, destination: int) -> float:
    if len(tables.distances_m) == 0 or destination == NOWHERE:
        return 0.0
    row = tables.vehicles[vehicle].first_row + origin
    return 0.0 if tables.durations_s[row, destination] == inf else tables.distances_m[row, destination]


@inline
def stay_s(tables: Tables, job: int, coming_from: int) -> float:
    """The time spent at a job: its service, and its set-up unless the vehicle is at that place already."""
    task = tables.jobs[job]
    return task.service_s + (task.setup_s if task.place != coming_from else 0.0)


@inline
def assignment_cost(tables: Tables, job: int, vehicle: int) -> float:
    """What it costs to have a job on this vehicle: its price there, and the change for its driver."""
    task = tables.jobs[job]
    price = tables.prices[task.price_row, vehicle] if task.price_row > 0 else 0.0
    return price if task.seen_on == NOBODY or task.seen_on == vehicle else price + tables.change_cost


@inline
def is_in_stock(tables: Tables, job: int, vehicle: int) -> bool:
    """Whether a vehicle that has left may serve the job without a reload, as far as its stock goes."""
    return tables.jobs[job].from_stock and tables.vehicles[vehicle].has_stock


@inline
def window_at(tables: Tables, job: int, arrival_s: float) -> int:
    """The first of a job's windows that is not over on arrival, or else its last."""
    window = tables.jobs[job].first_window
    last = window + tables.jobs[job].windows - 1
    while window < last and arrival_s > tables.windows[window].latest_s + TOLERANCE:
        window += 1
    return window


@inline
def start_at(tables: Tables, job: int, arrival_s: float) -> float:
    """When a job starts, for a vehicle that arrives at this time."""
    if tables.jobs[job].windows == 1:
        return max(arrival_s, tables.jobs[job].earliest_s)
    return max(arrival_s, tables.windows[window_at(tables, job, arrival_s)].earliest_s)
