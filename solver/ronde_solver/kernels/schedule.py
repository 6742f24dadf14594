"""The exact times and price of one vehicle's jobs in a given order. This file defines the objective."""

from math import inf

from ronde_solver.kernels.departure import choose_departure
from ronde_solver.kernels.drives import arriving_at, drive_from_s, leaving_at
from ronde_solver.kernels.faults import HARD_WINDOW, MOST_DISTANCE, MOST_DRIVING, MOST_DUTY, NO_WAY, SHIFT_END
from ronde_solver.kernels.jit import inline, kernel
from ronde_solver.kernels.load import follow_load
from ronde_solver.kernels.price import Price, cheaper, impossible, is_late, on_time, with_cost, with_lateness
from ronde_solver.kernels.tables import (
    PRIORITIES,
    TOLERANCE,
    Tables,
    assignment_cost,
    distance_m,
    drive_s,
    start_at,
    stay_s,
    window_at,
)
from ronde_solver.kernels.timetable import Timetable

_URGENT = 2  # work of this priority or above, like any incident, is not made late by a break


@inline
def timing_cost(tables: Tables, job: int, start_s: float, closes_s: float) -> float:
    """The cost of the buffer that a job uses, and of an incident's response time."""
    cost = tables.buffer_price * min(max(start_s - closes_s + tables.buffer_s, 0.0), tables.buffer_s)
    task = tables.jobs[job]
    if task.incident:
        price = tables.response_price if task.priority <= _URGENT else tables.minor_response_price
        cost += price * (start_s - task.earliest_s)
    return cost


@kernel
def _rest_is_due(
    tables: Tables, vehicle: int, table: Timetable, position: int, place: int, now_s: float
) -> bool:
    """Whether the next break comes here: as late as its window allows, or where it only replaces waiting."""
    driver = tables.vehicles[vehicle]
    rest = tables.breaks[driver.first_break + table.rests_taken]
    if position >= table.rests[table.rests_taken].deadline:
        return True
    if position == table.count:
        home_s = now_s + drive_from_s(tables, vehicle, place, driver.end, now_s)
        return position > 0 and (now_s > rest.earliest_s or rest.latest_s < home_s < inf)
    job = table.jobs[position]
    task = tables.jobs[job]
    free_s = drive_s(tables, vehicle, place, task.place)
    arrival_s = now_s + leaving_at(tables, place, task.place, free_s, now_s)
    start_s = start_at(tables, job, max(arrival_s, table.visits[position].held_s))
    rested_s = max(now_s, rest.earliest_s) + rest.duration_s
    rested_s += leaving_at(tables, place, task.place, free_s, rested_s)
    if rested_s <= start_s:
        return True
    if task.incident and now_s > rest.latest_s + TOLERANCE:
        return False
    if (task.incident or task.priority <= _URGENT) and rested_s > task.due_s + TOLERANCE:
        return False
    return start_s + stay_s(tables, job, place) > rest.latest_s + TOLERANCE


@inline
def _fail(table: Timetable, fault: int, position: int) -> Price:
    table.fault, table.fault_position = fault, position
    return impossible()


@inline
def _limit_passed(tables: Tables, vehicle: int, table: Timetable) -> int:
    """The fault for the first of the vehicle's limits that the route passes, or 0."""
    driver = tables.vehicles[vehicle]
    if table.driving_s > driver.most_driving_s + TOLERANCE:
        return MOST_DRIVING
    if table.distance_m > driver.most_distance_m + TOLERANCE:
        return MOST_DISTANCE
    return MOST_DUTY if table.labour_s > driver.most_duty_s + TOLERANCE else 0


@kernel
def _walk(tables: Tables, vehicle: int, table: Timetable) -> Price:
    """Time and price the route as early as it can be driven, and choose its first departure."""
    driver, count = tables.vehicles[vehicle], table.count
    place = driver.start
    now_s = departure_s = free_s = driver.start_s
    waited_s = driving_s = metres = service_s = resting_s = cost = 0.0
    may_delay = not driver.on_duty and (driver.labour_price > 0 or driver.most_duty_s < inf)
    delay_s = inf if may_delay else 0.0
    price = on_time(0.0)
    table.rests_taken = table.fault = 0
    for position in range(count + 1):
        while table.rests_taken < driver.breaks and position >= driver.locked:
            if not _rest_is_due(tables, vehicle, table, position, place, now_s):
                break
            rest = tables.breaks[driver.first_break + table.rests_taken]
            taken = table.rests[table.rests_taken]
            taken.position, taken.start_s = position, max(now_s, rest.earliest_s)
            if free_s <= rest.latest_s < taken.start_s - TOLERANCE:  # it could have been in time
                price = with_lateness(price, PRIORITIES, taken.start_s - rest.latest_s)
            if position == 0 and not driver.on_duty:
                departure_s = taken.start_s + rest.duration_s
            else:
                waited_s += taken.start_s - now_s
                delay_s = min(delay_s, waited_s + max(rest.latest_s - taken.start_s, 0.0))
                resting_s += rest.duration_s
            now_s = taken.start_s + rest.duration_s
            table.rests_taken += 1
        if position == count:
            break
        job = table.jobs[position]
        task, visit = tables.jobs[job], table.visits[position]
        leg_s = drive_s(tables, vehicle, place, task.place)
        if leg_s == inf:
            if position >= driver.locked:
                return _fail(table, NO_WAY, position)
            leg_s = 0.0
        there_by_s = now_s + leaving_at(tables, place, task.place, leg_s, now_s)
        arrival_s = max(there_by_s, visit.held_s)
        window = tables.windows[window_at(tables, job, arrival_s)]
        start_s, late_s = max(arrival_s, window.earliest_s), 0.0
        if start_s > window.latest_s + TOLERANCE:
            if task.hard and position >= driver.locked:
                return _fail(table, HARD_WINDOW, position)
            late_s = start_s - window.latest_s
        if start_s > task.due_s + TOLERANCE:
            price = with_lateness(price, task.priority, start_s - task.due_s)
        waited_s += start_s - there_by_s
        if tables.timed_drives:  # it leaves just in time
            waits = start_s > there_by_s
            leg_s = arriving_at(tables, place, task.place, leg_s, start_s) if waits else there_by_s - now_s
        leeway_s = 0.0 if task.incident else max(window.latest_s - tables.buffer_s - start_s, 0.0)
        delay_s = min(delay_s, waited_s + leeway_s)
        visit.start_s, visit.latest_s = start_s, start_s + leeway_s
        visit.late_s, visit.drive_s = late_s, leg_s
        cost += timing_cost(tables, job, start_s, window.latest_s) + assignment_cost(tables, job, vehicle)
        cost += task.setup_cost if task.place != place else 0.0
        metres += distance_m(tables, vehicle, place, task.place)
        driving_s += leg_s
        there_s = stay_s(tables, job, place)
        service_s += there_s
        place, now_s = task.place, start_s + there_s
        if position < driver.locked:
            free_s = now_s
    leave_s = now_s
    if count > 0 or driver.on_duty:
        leg_s = drive_from_s(tables, vehicle, place, driver.end, now_s)
        if count > driver.locked and now_s + leg_s > driver.limit_s + TOLERANCE:
            return _fail(table, NO_WAY if leg_s == inf else SHIFT_END, count)
        if leg_s < inf:
            now_s += leg_s
            driving_s += leg_s
        metres += distance_m(tables, vehicle, place, driver.end)
        cost += (driver.fixed_cost if count > 0 else 0.0) + driver.metre_price * metres
        cost += tables.overtime_price * max(now_s - driver.shift_end_s, 0.0)
    table.end_s, table.set_off_s = now_s, departure_s + min(delay_s, waited_s)
    table.driving_s, table.distance_m, table.resting_s = driving_s, metres, resting_s
    if tables.timed_drives and may_delay and waited_s > 0:
        choose_departure(tables, vehicle, table, leave_s, driver.worked_s + service_s)
    table.labour_s = now_s - table.set_off_s
    if driver.is_limited and count > driver.locked and _limit_passed(tables, vehicle, table):
        return _fail(table, _limit_passed(tables, vehicle, table), count)
    work_s = driver.worked_s + table.driving_s + service_s
    cost += driver.labour_price * table.labour_s + driver.driving_price * table.driving_s
    return with_cost(price, cost + tables.balance_price * work_s * work_s)


@kernel
def schedule(tables: Tables, vehicle: int, table: Timetable) -> Price:
    """Time and price the jobs. If that goes badly, try each break at the earlier places in its window."""
    driver = tables.vehicles[vehicle]
    fault = follow_load(tables, vehicle, table) if tables.follows_load else 0
    if fault:
        return _fail(table, fault, table.count)
    for index in range(driver.breaks):
        table.rests[index].deadline = table.count + 1
    best = _walk(tables, vehicle, table)
    for index in range(driver.breaks):
        if not is_late(best) or index >= table.rests_taken:
            break
        taken, opens_s = table.rests[index], tables.breaks[driver.first_break + index].earliest_s
        chosen = taken.deadline
        while taken.position > driver.locked and taken.start_s > opens_s and index < table.rests_taken:
            taken.deadline = taken.position - 1
            price = _walk(tables, vehicle, table)
            if cheaper(price, best):
                best, chosen = price, taken.deadline
            if taken.position > taken.deadline:
                break  # an earlier break is in the way
        taken.deadline = chosen
        best = _walk(tables, vehicle, table)
    return best
