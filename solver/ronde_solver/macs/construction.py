"""Building routes stop by stop: the nearest-neighbour start, the ants, and inserting what they miss.

A stop is appended only where it is on time. Lateness, breaks and prizes are left to the shared route code.
"""

from math import inf

from ronde_solver.kernels.insertion import cheapest, price_limit
from ronde_solver.kernels.jit import inline, kernel
from ronde_solver.kernels.plan import LEFT_OUT, Plan, can_take, copy_plan, insert, refresh
from ronde_solver.kernels.rng import below, uniform
from ronde_solver.kernels.sets import add, clear
from ronde_solver.kernels.structs import Ints
from ronde_solver.kernels.tables import NOBODY, Tables, drive_s, window_at
from ronde_solver.macs.state import GREED, Colony, MacsState
from ronde_solver.macs.trails import trail_row, update_locally


@inline
def _start_if_next(tables: Tables, plan: Plan, vehicle: int, job: int) -> float:
    """When a job would start at the end of a route; infinity if it cannot be there."""
    task, driver, last = (
        tables.jobs[job],
        tables.vehicles[vehicle],
        plan.stops[vehicle, plan.routes[vehicle].length],
    )
    start_s = max(last.leave_s + tables.durations_s[last.place, task.place], task.earliest_s)
    if start_s > task.latest_s or not can_take(tables, plan, job, vehicle):
        return inf
    if task.windows > 1:
        start_s = max(start_s, tables.windows[window_at(tables, job, start_s)].earliest_s)
    return (
        start_s
        if start_s + task.service_s + drive_s(tables, vehicle, task.place, driver.end) <= driver.limit_s
        else inf
    )


@inline
def _append(tables: Tables, plan: Plan, vehicle: int, job: int, start_s: float) -> None:
    """Keeps only what `_start_if_next` reads up to date; `_close` does the rest."""
    plan.routes[vehicle].length += 1
    stop, task = plan.stops[vehicle, plan.routes[vehicle].length], tables.jobs[job]
    stop.job, stop.place, stop.leave_s = job, task.place, start_s + task.service_s
    plan.route_of[job] = vehicle
    for dimension in range(plan.room.shape[1]):
        plan.room[vehicle, dimension] -= tables.demand[job, dimension]


@inline
def _close(tables: Tables, plan: Plan, vehicle: int) -> None:
    """Work out a finished route. Its breaks may push the last jobs off it."""
    route = plan.routes[vehicle]
    while not refresh(tables, plan, vehicle) and route.length > tables.vehicles[vehicle].locked:
        plan.route_of[plan.stops[vehicle, route.length].job] = LEFT_OUT
        route.length -= 1


@inline
def is_missing(tables: Tables, plan: Plan, job: int) -> bool:
    return plan.route_of[job] == LEFT_OUT and tables.jobs[job].prize == inf


@kernel
def nearest_neighbour(tables: Tables, plan: Plan, by_earliest: Ints, most_jobs: int) -> None:
    """Algorithm 1: in order of opening time, each job joins the route whose last stop is nearest."""
    for job in by_earliest:
        if not is_missing(tables, plan, job):
            continue
        nearest, nearest_s, nearest_start_s = NOBODY, inf, inf
        for vehicle in range(len(tables.vehicles)):
            length = plan.routes[vehicle].length
            leg_s = tables.durations_s[plan.stops[vehicle, length].place, tables.jobs[job].place]
            if leg_s < nearest_s and length < most_jobs:
                start_s = _start_if_next(tables, plan, vehicle, job)
                if start_s < inf:
                    nearest, nearest_s, nearest_start_s = vehicle, leg_s, start_s
        if nearest != NOBODY:
            _append(tables, plan, nearest, job, nearest_start_s)
    for vehicle in range(len(tables.vehicles)):
        _close(tables, plan, vehicle)


@inline
def _choose(state: MacsState, count: int, total: float, favourite: int) -> int:
    """Equation 3: mostly the favourite, and otherwise a draw in proportion to the weights."""
    if uniform(state.rng) < GREED:
        return favourite
    mark = uniform(state.rng) * total
    for index in range(count):
        mark -= state.weights[index]
        if mark < 0:
            return index
    return favourite


@inline
def _walk(state: MacsState, colony: Colony, vehicle: int) -> None:
    """Extend one route until no job fits. A job that no longer fits is not looked at again."""
    tables, plan, candidates = state.tables, state.ant, state.candidates
    limit_s, count = tables.vehicles[vehicle].limit_s, 0
    for job in range(len(tables.jobs)):
        candidates[count] = job
        count += is_missing(tables, plan, job)
    while True:
        length = plan.routes[vehicle].length
        row, now_s = trail_row(tables, plan, vehicle, length), plan.stops[vehicle, length].leave_s
        fitting, total, favourite, highest = 0, 0.0, 0, -1.0
        for index in range(count):
            job = candidates[index]
            start_s = _start_if_next(tables, plan, vehicle, job)
            if start_s < inf:
                remoteness = (start_s - now_s) * (min(tables.jobs[job].latest_s, limit_s) - now_s)
                weight = colony.trails[row, job] / max(1.0, remoteness - colony.misses[job])
                candidates[fitting], state.weights[fitting] = job, weight
                if weight > highest:
                    favourite, highest = fitting, weight
                total += weight
                fitting += 1
        if fitting == 0:
            break
        chosen = _choose(state, fitting, total, favourite)
        job, count = candidates[chosen], fitting - 1
        candidates[chosen] = candidates[count]
        _append(tables, plan, vehicle, job, _start_if_next(tables, plan, vehicle, job))
        update_locally(state, colony, row, job)
    _close(tables, plan, vehicle)


@kernel
def send_ant(state: MacsState, colony: Colony) -> int:
    """Algorithm 5: build `state.ant` with the colony's fleet. Returns how many jobs it misses."""
    tables, plan, choice, fleet = state.tables, state.ant, state.choice, colony.fleet
    copy_plan(tables, state.bare, plan)
    clear(choice.shortlist)
    for index in range(colony.fleet_size):
        if index < colony.in_use:
            other = index + below(state.rng, colony.in_use - index)
            fleet[index], fleet[other] = fleet[other], fleet[index]
        _walk(state, colony, fleet[index])
        add(choice.shortlist, fleet[index])
    missing = 0
    for job in state.by_urgency:
        if plan.route_of[job] == LEFT_OUT:
            cheapest(tables, plan, choice, job, price_limit(tables, job))
            if choice.vehicle != NOBODY:
                insert(tables, plan, job, choice.vehicle, choice.gap)
            missing += is_missing(tables, plan, job)
    return missing
