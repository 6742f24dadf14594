"""What a vehicle carries along a route. This file defines the rules for goods.

A trip runs from the start or a reload to the next reload or the end. A job's `demand` rides from the
beginning of its trip, what it collects rides to the end of it, and a pair's goods ride between its two jobs.
"""

from math import inf

from ronde_solver.kernels.drives import drive_from_s
from ronde_solver.kernels.faults import IDLE_RELOAD, NOT_LOADED, OVERLOAD, SPLIT_PAIR
from ronde_solver.kernels.jit import inline, kernel
from ronde_solver.kernels.tables import DELIVERY, PICKUP, TOLERANCE, Tables, is_in_stock, is_reload
from ronde_solver.kernels.timetable import Timetable


@inline
def _pairs_are_whole(tables: Tables, table: Timetable) -> bool:
    """Whether each pickup has its delivery after it, and each delivery its pickup before it."""
    whole = True
    for position in range(table.count):
        job = table.jobs[position]
        task = tables.jobs[job]
        if task.role == PICKUP:
            table.carried[job] = True
        elif task.role == DELIVERY:
            whole &= table.carried[task.partner]
            table.carried[task.partner] = False
    for position in range(table.count):
        whole &= not table.carried[table.jobs[position]]
        table.carried[table.jobs[position]] = False
    return whole


@inline
def _trip_demand(tables: Tables, table: Timetable, first: int, dimension: int) -> float:
    demand = 0.0
    for position in range(first, table.count):
        if is_reload(tables, table.jobs[position]):
            break
        demand += tables.demand[table.jobs[position], dimension]
    return demand


@inline
def _stays_within(tables: Tables, vehicle: int, table: Timetable, dimension: int) -> bool:
    """Whether the load fits. What is on board already may exceed the capacity, but then nothing is added."""
    locked = tables.vehicles[vehicle].locked
    free, emptied = tables.room_onward[vehicle, dimension], tables.room_emptied[vehicle, dimension]
    added, of_pairs = _trip_demand(tables, table, locked, dimension), 0.0
    table.rooms[locked, dimension] = max(free, 0.0) - added
    table.first_room[dimension] = least = tables.room[vehicle, dimension] - added
    for position in range(locked, table.count):
        job = table.jobs[position]
        if is_reload(tables, job):
            free, added = emptied, of_pairs + _trip_demand(tables, table, position + 1, dimension)
        else:
            added += tables.collected[job, dimension] - tables.demand[job, dimension]
            of_pairs += tables.collected[job, dimension] if tables.jobs[job].role != 0 else 0.0
            free, emptied = free + tables.aboard[job, dimension], emptied + tables.aboard[job, dimension]
        table.rooms[position + 1, dimension] = max(free, 0.0) - added
        least = min(least, table.rooms[position + 1, dimension])
    return least >= -TOLERANCE


@inline
def _wait_for_goods(tables: Tables, vehicle: int, table: Timetable) -> bool:
    """Hold each trip until its goods are ready. False if they would have to be on a trip that has begun."""
    driver, ready_s, is_loaded = tables.vehicles[vehicle], -inf, True
    for position in range(table.count - 1, -1, -1):
        job, visit = table.jobs[position], table.visits[position]
        if is_reload(tables, job):
            visit.held_s, ready_s, is_loaded = ready_s, -inf, True
        else:
            visit.held_s, ready_s = -inf, max(ready_s, tables.jobs[job].ready_s)
            is_loaded &= tables.jobs[job].ready_s == -inf or is_in_stock(tables, job, vehicle)
    if driver.has_left:
        return is_loaded
    if ready_s > -inf:
        place = tables.jobs[table.jobs[0]].place
        table.visits[0].held_s = ready_s + drive_from_s(tables, vehicle, driver.start, place, ready_s)
    return True


@kernel
def follow_load(tables: Tables, vehicle: int, table: Timetable) -> int:
    """Fill in `rooms`, `first_room` and each `held_s`. Returns the rule that the jobs break, or 0."""
    for dimension in range(tables.room.shape[1]):
        if not _stays_within(tables, vehicle, table, dimension):
            return OVERLOAD if _pairs_are_whole(tables, table) else SPLIT_PAIR
    if not _pairs_are_whole(tables, table):
        return SPLIT_PAIR
    if table.count > 0 and is_reload(tables, table.jobs[table.count - 1]):
        return IDLE_RELOAD
    return 0 if tables.plain or _wait_for_goods(tables, vehicle, table) else NOT_LOADED
