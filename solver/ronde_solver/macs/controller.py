"""The controller (Algorithm 2), and ACS-VEI and ACS-TIME (3 and 4), which take turns on one thread."""

from math import inf

from ronde_solver.kernels.jit import inline, kernel
from ronde_solver.kernels.plan import LEFT_OUT, Plan, copy_plan, is_used, route_price
from ronde_solver.kernels.structs import Floats
from ronde_solver.kernels.tables import NOBODY, PRIORITIES, Tables
from ronde_solver.macs import trails
from ronde_solver.macs.construction import is_missing, send_ant
from ronde_solver.macs.cross import cross_exchange
from ronde_solver.macs.state import ANTS, SCORE_SIZE, Colony, MacsState

_COST = SCORE_SIZE - 1
_LEAST_GAIN = 1e-6


@kernel
def _measure(tables: Tables, plan: Plan, score: Floats) -> int:
    """Fill in a plan's score, and return how many vehicles it uses."""
    used = 0
    for index in range(SCORE_SIZE):
        score[index] = 0.0
    for vehicle in range(len(tables.vehicles)):
        price = route_price(plan, vehicle)
        for index in range(PRIORITIES):
            score[2 * index + 1] += price[index]
        score[_COST] += price.cost
        used += is_used(tables, plan, vehicle)
    for job in range(len(tables.jobs)):
        if is_missing(tables, plan, job):
            score[2 * tables.jobs[job].priority - 2] += 1
            score[_COST] += tables.jobs[job].discount
        elif plan.route_of[job] == LEFT_OUT:
            score[_COST] += tables.jobs[job].prize
    score[_COST] += used * tables.opening_cost
    return used


@inline
def _beats(score: Floats, other: Floats) -> bool:
    for index in range(_COST):
        if score[index] != other[index]:
            return bool(score[index] < other[index])
    return bool(score[_COST] < other[_COST] - _LEAST_GAIN)


@inline
def _easiest_to_spare(tables: Tables, plan: Plan) -> int:
    """The vehicle with fewest jobs among those that could still stay at home."""
    found, fewest = NOBODY, inf
    for vehicle in range(len(tables.vehicles)):
        driver, length = tables.vehicles[vehicle], plan.routes[vehicle].length
        if 0 < length < fewest and driver.locked == 0 and not driver.on_duty:
            found, fewest = vehicle, length
    return found


@kernel
def _set_fleet(state: MacsState, colony: Colony, spared: int, with_unused: bool) -> None:
    """Give a colony the best plan's vehicles, but for one that is spared, and perhaps all others too."""
    colony.fleet_size = 0
    for used in (True, False):
        for vehicle in range(len(state.tables.vehicles)):
            if (
                vehicle != spared
                and is_used(state.tables, state.best, vehicle) == used
                and (used or with_unused)
            ):
                colony.fleet[colony.fleet_size] = vehicle
                colony.fleet_size += 1
        if used:
            colony.in_use = colony.fleet_size


@kernel
def restart(state: MacsState) -> None:
    """Start both colonies afresh from the best plan."""
    tables = state.tables
    state.best_used = _measure(tables, state.best, state.best_score)
    state.best_missing, state.fullest_missing, falls_short = 0, len(tables.jobs) + 1, False
    for index in range(_COST):
        falls_short |= state.best_score[index] > 0
    for job in range(len(tables.jobs)):
        state.best_missing += is_missing(tables, state.best, job)
        state.vei.misses[job] = 0.0
    if falls_short and state.best_used == len(tables.vehicles):
        _set_fleet(
            state, state.vei, NOBODY, False
        )  # section 6.2: ACS-VEI looks for a plan that serves every job
    else:
        spared = _easiest_to_spare(tables, state.best)
        _set_fleet(state, state.vei, spared, False)
        if spared == NOBODY:
            state.vei.fleet_size = 0
    _set_fleet(state, state.time, NOBODY, falls_short or tables.opening_cost == 0)
    trails.reset(state, state.vei)
    trails.reset(state, state.time)


@kernel
def _report(state: MacsState, missing: int) -> None:
    """Make the ant's plan the best if it is. Another fleet size or more jobs served restarts the colonies."""
    used = _measure(state.tables, state.ant, state.score)
    if _beats(state.score, state.best_score):
        copy_plan(state.tables, state.ant, state.best)
        state.improvements += 1
        _measure(state.tables, state.best, state.best_score)
        if used != state.best_used or missing != state.best_missing:
            restart(state)


@inline
def _vei_ant(state: MacsState) -> None:
    tables, misses = state.tables, state.vei.misses
    missing = send_ant(state, state.vei)
    fuller = missing < state.fullest_missing
    for job in range(len(tables.jobs)):
        misses[job] = misses[job] + 1 if is_missing(tables, state.ant, job) and not fuller else 0.0
    if fuller:
        state.fullest_missing = missing
        copy_plan(tables, state.ant, state.fullest)
    _report(state, missing)


@inline
def _time_ant(state: MacsState) -> None:
    missing = send_ant(state, state.time)
    if missing <= state.best_missing:
        cross_exchange(state, state.time)
    _report(state, missing)


@kernel
def run(state: MacsState, iterations: int) -> None:
    """One iteration is one ant from each colony. The global updates follow each round of ants."""
    for _ in range(iterations):
        if state.vei.fleet_size > 0:
            _vei_ant(state)
        _time_ant(state)
        state.ants_sent += 1
        if state.ants_sent % ANTS == 0:
            if state.fullest_missing <= len(state.tables.jobs):
                trails.evaporate(state, state.vei)
                trails.reinforce(state, state.vei, state.fullest)
                trails.reinforce(state, state.vei, state.best)
            trails.evaporate(state, state.time)
            trails.reinforce(state, state.time, state.best)
