"""The controller (Algorithm 2), and ACS-VEI and ACS-TIME (3 and 4), which take turns on one thread."""

from math import inf

from ronde_solver.kernels.bundle import Floats
from ronde_solver.kernels.jit import inline, kernel
from ronde_solver.kernels.plan import LEFT_OUT, Plan, copy_plan, is_used, route_price
from ronde_solver.kernels.tables import NOBODY, PRIORITIES, Tables
from ronde_solver.macs import trails
from ronde_solver.macs.construction import is_missing, send_ant
from ronde_solver.macs.cross import cross_exchange
from ronde_solver.macs.state import ANTS, SCORE_SIZE, Colony, Nest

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
def _hire(nest: Nest, colony: Colony, spared: int, with_unused: bool) -> None:
    """Give a colony the best plan's vehicles, but for one that is spared, and perhaps all others too."""
    colony.crew_size = 0
    for used in (True, False):
        for vehicle in range(len(nest.tables.vehicles)):
            if (
                vehicle != spared
                and is_used(nest.tables, nest.best, vehicle) == used
                and (used or with_unused)
            ):
                colony.crew[colony.crew_size] = vehicle
                colony.crew_size += 1
        if used:
            colony.in_use = colony.crew_size


@kernel
def restart(nest: Nest) -> None:
    """Start both colonies afresh from the best plan."""
    tables = nest.tables
    nest.best_used = _measure(tables, nest.best, nest.best_score)
    nest.best_missing, nest.fullest_missing, falls_short = 0, len(tables.jobs) + 1, False
    for index in range(_COST):
        falls_short |= nest.best_score[index] > 0
    for job in range(len(tables.jobs)):
        nest.best_missing += is_missing(tables, nest.best, job)
        nest.vei.misses[job] = 0.0
    if falls_short and nest.best_used == len(tables.vehicles):
        _hire(nest, nest.vei, NOBODY, False)  # section 6.2: ACS-VEI looks for a plan that serves every job
    else:
        spared = _easiest_to_spare(tables, nest.best)
        _hire(nest, nest.vei, spared, False)
        if spared == NOBODY:
            nest.vei.crew_size = 0
    _hire(nest, nest.time, NOBODY, falls_short or tables.opening_cost == 0)
    trails.reset(nest, nest.vei)
    trails.reset(nest, nest.time)


@kernel
def _report(nest: Nest, missing: int) -> None:
    """Make the ant's plan the best if it is. Another fleet size or more jobs served restarts the colonies."""
    used = _measure(nest.tables, nest.ant, nest.score)
    if _beats(nest.score, nest.best_score):
        copy_plan(nest.tables, nest.ant, nest.best)
        nest.improvements += 1
        _measure(nest.tables, nest.best, nest.best_score)
        if used != nest.best_used or missing != nest.best_missing:
            restart(nest)


@inline
def _vei_ant(nest: Nest) -> None:
    tables, misses = nest.tables, nest.vei.misses
    missing = send_ant(nest, nest.vei)
    fuller = missing < nest.fullest_missing
    for job in range(len(tables.jobs)):
        misses[job] = misses[job] + 1 if is_missing(tables, nest.ant, job) and not fuller else 0.0
    if fuller:
        nest.fullest_missing = missing
        copy_plan(tables, nest.ant, nest.fullest)
    _report(nest, missing)


@inline
def _time_ant(nest: Nest) -> None:
    missing = send_ant(nest, nest.time)
    if missing <= nest.best_missing:
        cross_exchange(nest, nest.time)
    _report(nest, missing)


@kernel
def run(nest: Nest, iterations: int) -> None:
    """One iteration is one ant from each colony. The global updates follow each round of ants."""
    for _ in range(iterations):
        if nest.vei.crew_size > 0:
            _vei_ant(nest)
        _time_ant(nest)
        nest.ants_sent += 1
        if nest.ants_sent % ANTS == 0:
            if nest.fullest_missing <= len(nest.tables.jobs):
                trails.evaporate(nest, nest.vei)
                trails.reinforce(nest, nest.vei, nest.fullest)
                trails.reinforce(nest, nest.vei, nest.best)
            trails.evaporate(nest, nest.time)
            trails.reinforce(nest, nest.time, nest.best)
