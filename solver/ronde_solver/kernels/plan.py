"""Routes as arrays, with what is needed to price an insertion in constant time.

Row `vehicle` of `stops` holds the start at index 0, the jobs at 1 to `length` and the end after those.
Gap `g` lies between stops `g` and `g + 1`, so the free gaps run from `locked` to `length`.
"""

from math import inf
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from ronde_solver.kernels.drives import least_factor, leaving_at, most_factor
from ronde_solver.kernels.jit import inline, kernel
from ronde_solver.kernels.load import follow_load
from ronde_solver.kernels.price import Price
from ronde_solver.kernels.schedule import schedule
from ronde_solver.kernels.structs import FloatGrid, Floats, Ints, Struct, record, records
from ronde_solver.kernels.tables import (
    NOBODY,
    TOLERANCE,
    Tables,
    assignment_cost,
    drive_s,
    inbound_s,
    start_at,
    stay_s,
)
from ronde_solver.kernels.timetable import Timetable, new_timetable

LEFT_OUT = -1  # in Plan.route_of
HARD = 0  # in MARGIN.binding

STOP = record(
    job=np.int32,
    place=np.int32,
    leg_s=np.float64,  # the drive to this stop; with slow zones, the least that it can take
    leave_s=np.float64,  # the earliest departure from it
    latest_s=np.float64,  # the latest arrival that makes nothing late, or later
)
MARGIN = record(  # kept only when the problem is not plain; like STOP, it ignores breaks
    busy_s=np.float64,  # driving and service up to leaving this stop
    set_off_by_s=np.float64,  # the latest first departure that harms no stop up to this one
    harmless_s=np.float64,  # the latest arrival that harms no stop from this one on
    binding=np.int64,  # the priority of the job that sets latest_s, or HARD
)
ROUTE = record(
    length=np.int64,
    cost=np.float64,
    late_1_s=np.float64,
    late_2_s=np.float64,
    late_3_s=np.float64,
    late_4_s=np.float64,
    labour_s=np.float64,
    resting_s=np.float64,
    driving_s=np.float64,  # like STOP.leg_s
    distance_m=np.float64,
    most_saving=np.float64,  # the most that a push could save: on buffers in next windows, and on slow zones
)


class Plan(Struct):
    """A route for each vehicle, and where each job is."""

    routes: Annotated[NDArray[Any], records(ROUTE)]
    stops: Annotated[NDArray[Any], records(STOP, 2)]
    margins: Annotated[NDArray[Any], records(MARGIN, 2)]
    room: FloatGrid  # [vehicle, dimension]: what more it could set off with
    allowance: Floats  # [dimension]: how far below zero that may go, in the plan that a search is changing
    rooms: FloatGrid  # [vehicle, gap * dimensions + dimension]: kept only where the load is followed
    slowed_s: FloatGrid  # [vehicle, gap]: the most that slow zones add to its drive; kept only with zones
    route_of: Ints  # [job]: its vehicle, or LEFT_OUT; for a base, anything but that
    timetable: Timetable  # scratch space


def new_plan(tables: Tables) -> Plan:
    """A blank plan. Each route must be refreshed, or copied into, before use."""
    shape = (len(tables.vehicles), tables.most_stops + 2)
    route_of = np.zeros(len(tables.jobs), np.int32)
    route_of[: tables.job_count] = LEFT_OUT
    return Plan(
        routes=np.zeros(len(tables.vehicles), ROUTE),
        stops=np.empty(shape, STOP),
        margins=np.empty((0, 0) if tables.plain else shape, MARGIN),
        room=tables.room.copy(),
        allowance=np.zeros(tables.room.shape[1]),
        rooms=np.empty((shape[0], shape[1] * tables.room.shape[1] * tables.follows_load)),
        slowed_s=np.empty((shape[0], shape[1] * tables.timed_drives)),
        route_of=route_of,
        timetable=new_timetable(tables),
    )


@inline
def route_price(plan: Plan, vehicle: int) -> Price:
    route = plan.routes[vehicle]
    return Price(route.late_1_s, route.late_2_s, route.late_3_s, route.late_4_s, route.cost)


@inline
def is_used(tables: Tables, plan: Plan, vehicle: int) -> bool:
    return plan.routes[vehicle].length > 0 or tables.vehicles[vehicle].on_duty


@inline
def assign_job(tables: Tables, plan: Plan, job: int, vehicle: int) -> None:
    """Set `route_of` for a job and its partner."""
    plan.route_of[job] = vehicle
    if tables.jobs[job].partner != NOBODY:
        plan.route_of[tables.jobs[job].partner] = vehicle


@inline
def can_take(tables: Tables, plan: Plan, job: int, vehicle: int) -> bool:
    """Whether the vehicle may serve the job and has room for it."""
    for dimension in range(plan.room.shape[1]):
        if (
            tables.demand[job, dimension]
            > plan.room[vehicle, dimension] + plan.allowance[dimension] + TOLERANCE
        ):
            return False
    is_full = plan.routes[vehicle].length >= tables.vehicles[vehicle].most_stops
    return tables.allowed[tables.jobs[job].group, vehicle] and not is_full


@inline
def overload(plan: Plan, allowance: Floats, vehicle: int) -> float:
    """How far a route is over capacity, in multiples of the allowance."""
    total = 0.0
    for dimension in range(len(allowance)):
        if plan.room[vehicle, dimension] < -TOLERANCE:
            total -= plan.room[vehicle, dimension] / allowance[dimension]
    return total


@inline
def fill_timetable(plan: Plan, vehicle: int) -> None:
    """Copy a route's jobs to the timetable."""
    plan.timetable.count = plan.routes[vehicle].length
    for position in range(plan.timetable.count):
        plan.timetable.jobs[position] = plan.stops[vehicle, position + 1].job


@kernel
def _slow_gap(tables: Tables, plan: Plan, vehicle: int, gap: int) -> float:
    """Turn a gap's `leg_s` from a free road's into a bound, and return its time at the earliest departure.

    An insertion may move the drive out of any zone that does not last the whole shift.
    """
    driver, table = tables.vehicles[vehicle], plan.timetable
    before, after = plan.stops[vehicle, gap], plan.stops[vehicle, gap + 1]
    free_s, by_s = after.leg_s, table.visits[gap].start_s if gap < table.count else table.end_s
    most = most_factor(tables, before.place, after.place, before.leave_s, by_s)
    plan.slowed_s[vehicle, gap] = free_s * (most - 1)
    if driver.on_duty and gap < driver.locked:
        after.leg_s = table.visits[gap].drive_s
    else:
        until_s = max(driver.limit_s, table.end_s)
        after.leg_s *= least_factor(tables, before.place, after.place, driver.start_s, until_s)
    return leaving_at(tables, before.place, after.place, free_s, before.leave_s)


@kernel
def _allow_for_zones(tables: Tables, plan: Plan, vehicle: int) -> None:
    """Add to `most_saving` what the route pays beyond each `leg_s`, from which bounds are worked out."""
    driver, route, end = tables.vehicles[vehicle], plan.routes[vehicle], plan.routes[vehicle].length + 1
    excess_s = route.driving_s
    for index in range(1, end + 1):
        excess_s -= plan.stops[vehicle, index].leg_s
    work_s = driver.worked_s + plan.margins[vehicle, end].busy_s
    overrun_s = plan.timetable.end_s - max(
        plan.stops[vehicle, end].leave_s + route.resting_s, driver.shift_end_s
    )
    route.driving_s -= excess_s
    route.most_saving += (driver.driving_price + tables.balance_price * (2 * work_s + excess_s)) * excess_s
    route.most_saving += tables.overtime_price * max(overrun_s, 0.0)


@kernel
def _refresh_margins(tables: Tables, plan: Plan, vehicle: int) -> bool:
    """Price a route exactly, and work out the bounds for insertions into it. False if it breaks a rule."""
    driver, route, table = tables.vehicles[vehicle], plan.routes[vehicle], plan.timetable
    stops, margins, end = plan.stops[vehicle], plan.margins[vehicle], route.length + 1
    fill_timetable(plan, vehicle)
    route.late_1_s, route.late_2_s, route.late_3_s, route.late_4_s, route.cost = schedule(
        tables, vehicle, table
    )
    if table.fault:
        return False
    route.labour_s, route.resting_s, route.most_saving = table.labour_s, table.resting_s, 0.0
    route.driving_s, route.distance_m = table.driving_s, table.distance_m
    busy_s, set_off_by_s = 0.0, driver.start_s if driver.on_duty else inf
    margins[0].busy_s, margins[0].set_off_by_s = busy_s, set_off_by_s
    for index in range(1, end):
        stop, margin = stops[index], margins[index]
        task, there_s = tables.jobs[stop.job], stay_s(tables, stop.job, stops[index - 1].place)
        leg_s = _slow_gap(tables, plan, vehicle, index - 1) if tables.timed_drives else stop.leg_s
        arrival_s = max(stops[index - 1].leave_s + leg_s, table.visits[index - 1].held_s)
        stop.leave_s = start_at(tables, stop.job, arrival_s) + there_s
        route.most_saving += tables.buffer_price * tables.buffer_s if task.windows > 1 else 0.0
        stop.latest_s = max(task.latest_s, table.visits[index - 1].start_s)
        margin.harmless_s = max(
            -inf if task.incident else task.latest_s - tables.buffer_s, table.visits[index - 1].start_s
        )
        set_off_by_s = min(set_off_by_s, margin.harmless_s - busy_s - stop.leg_s)
        busy_s += stop.leg_s + there_s
        margin.busy_s, margin.set_off_by_s = busy_s, set_off_by_s
    leg_s = _slow_gap(tables, plan, vehicle, end - 1) if tables.timed_drives else stops[end].leg_s
    stops[end].leave_s = stops[end - 1].leave_s + leg_s
    margins[end].busy_s, margins[end].harmless_s, margins[end].binding = busy_s + stops[end].leg_s, inf, HARD
    for index in range(end - 1, driver.locked, -1):
        stop, margin, task = stops[index], margins[index], tables.jobs[stops[index].job]
        onward_s = stay_s(tables, stop.job, stops[index - 1].place) + stops[index + 1].leg_s
        margin.harmless_s = min(margin.harmless_s, margins[index + 1].harmless_s - onward_s)
        margin.binding = HARD if task.hard else task.priority
        if stops[index + 1].latest_s - onward_s < stop.latest_s:
            stop.latest_s, margin.binding = stops[index + 1].latest_s - onward_s, margins[index + 1].binding
    if tables.timed_drives:
        _allow_for_zones(tables, plan, vehicle)
    return True


@kernel
def _refresh_rooms(tables: Tables, plan: Plan, vehicle: int) -> bool:
    table, dimensions = plan.timetable, plan.room.shape[1]
    fill_timetable(plan, vehicle)
    if follow_load(tables, vehicle, table):
        return False
    for dimension in range(dimensions):
        plan.room[vehicle, dimension] = table.first_room[dimension]
        for gap in range(tables.vehicles[vehicle].locked, table.count + 1):
            plan.rooms[vehicle, gap * dimensions + dimension] = table.rooms[gap, dimension]
    return True


@inline
def _refresh_room(tables: Tables, plan: Plan, vehicle: int) -> bool:
    """Work out what room a route has left. False if its goods break a rule."""
    if tables.follows_load:
        return _refresh_rooms(tables, plan, vehicle)
    for dimension in range(plan.room.shape[1]):
        room = tables.room[vehicle, dimension]
        for index in range(1, plan.routes[vehicle].length + 1):
            room -= tables.demand[plan.stops[vehicle, index].job, dimension]
        plan.room[vehicle, dimension] = room
        if room < -plan.allowance[dimension] - TOLERANCE:
            return False
    return True


@kernel
def refresh(tables: Tables, plan: Plan, vehicle: int) -> bool:
    """Work out a route from its `length` and each stop's `job`. False if it breaks a rule."""
    driver, route, stops = tables.vehicles[vehicle], plan.routes[vehicle], plan.stops[vehicle]
    length, place, now_s = route.length, driver.start, driver.start_s
    driving_s = cost = 0.0
    in_time = True
    stops[0].place, stops[0].leave_s = place, now_s
    for index in range(1, length + 1):
        stop = stops[index]
        task = tables.jobs[stop.job]
        leg_s = drive_s(tables, vehicle, place, task.place)
        if index <= driver.locked and leg_s == inf:
            leg_s = 0.0
        now_s = max(now_s + leg_s, task.earliest_s)
        in_time &= now_s <= task.latest_s + TOLERANCE or index <= driver.locked
        place, now_s = task.place, now_s + task.service_s
        stop.place, stop.leg_s, stop.leave_s = place, leg_s, now_s
        driving_s += leg_s
        cost += assignment_cost(tables, stop.job, vehicle)
        plan.route_of[stop.job] = vehicle
    end, leg_s = stops[length + 1], drive_s(tables, vehicle, place, driver.end)
    if not is_used(tables, plan, vehicle) or (leg_s == inf and length == driver.locked):
        leg_s = 0.0
    end.place, end.leg_s, end.latest_s = driver.end, leg_s, driver.limit_s
    if length > driver.most_stops or not _refresh_room(tables, plan, vehicle):
        return False
    if not tables.plain:
        return _refresh_margins(tables, plan, vehicle)
    latest_s = driver.limit_s
    for index in range(length, driver.locked, -1):
        task = tables.jobs[stops[index].job]
        latest_s = min(task.latest_s, latest_s - (stops[index + 1].leg_s + task.service_s))
        stops[index].latest_s = latest_s
    route.cost = cost + driver.driving_price * (driving_s + leg_s)
    route.cost += driver.fixed_cost if length > 0 else 0.0
    return in_time and (length == driver.locked or now_s + leg_s <= driver.limit_s + TOLERANCE)


@kernel
def insert(tables: Tables, plan: Plan, job: int, vehicle: int, gap: int) -> None:
    """Put a job in a gap where it is known to fit, in a problem whose load is not followed."""
    route, stops, driver = plan.routes[vehicle], plan.stops[vehicle], tables.vehicles[vehicle]
    for index in range(route.length + 1, gap, -1):
        stops[index + 1] = stops[index]
    stop, following = stops[gap + 1], stops[gap + 2]
    stop.job = job
    route.length += 1
    if not tables.plain or route.length == 1:
        refresh(tables, plan, vehicle)
        return
    plan.route_of[job] = vehicle
    for dimension in range(plan.room.shape[1]):
        plan.room[vehicle, dimension] -= tables.demand[job, dimension]
    replaced_s, stop.place = following.leg_s, tables.jobs[job].place
    stop.leg_s = inbound_s(tables, vehicle, stops[gap].place, stop.place)
    following.leg_s = drive_s(tables, vehicle, stop.place, following.place)
    route.cost += driver.driving_price * (stop.leg_s + following.leg_s - replaced_s)
    route.cost += assignment_cost(tables, job, vehicle)
    for index in range(gap + 1, route.length + 1):
        task = tables.jobs[stops[index].job]
        leave_s = max(stops[index - 1].leave_s + stops[index].leg_s, task.earliest_s) + task.service_s
        if leave_s == stops[index].leave_s and index > gap + 1:
            break
        stops[index].leave_s = leave_s
    for index in range(gap + 1, driver.locked, -1):
        task, onward = tables.jobs[stops[index].job], stops[index + 1]
        latest_s = min(task.latest_s, onward.latest_s - (onward.leg_s + task.service_s))
        if latest_s == stops[index].latest_s and index <= gap:
            break
        stops[index].latest_s = latest_s


@kernel
def copy_route(tables: Tables, source: Plan, target: Plan, vehicle: int) -> None:
    """Copy a route to another plan. Jobs that only the target's route had keep their old `route_of`."""
    length, stops, copies = source.routes[vehicle].length, source.stops[vehicle], target.stops[vehicle]
    target.routes[vehicle] = source.routes[vehicle]
    copies[0], copies[length + 1] = stops[0], stops[length + 1]
    for index in range(1, length + 1):
        copies[index] = stops[index]
        target.route_of[stops[index].job] = vehicle
    for dimension in range(source.room.shape[1]):
        target.room[vehicle, dimension] = source.room[vehicle, dimension]
    if tables.follows_load:
        for index in range((length + 1) * source.room.shape[1]):
            target.rooms[vehicle, index] = source.rooms[vehicle, index]
    if not tables.plain:
        for index in range(length + 2):
            target.margins[vehicle, index] = source.margins[vehicle, index]
        for gap in range(length + 1 if tables.timed_drives else 0):
            target.slowed_s[vehicle, gap] = source.slowed_s[vehicle, gap]


@kernel
def copy_plan(tables: Tables, source: Plan, target: Plan) -> None:
    for vehicle in range(len(tables.vehicles)):
        copy_route(tables, source, target, vehicle)
    for job in range(len(tables.jobs)):
        target.route_of[job] = source.route_of[job]
