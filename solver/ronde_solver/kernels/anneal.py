"""The search loop: ruin, recreate, and accept or undo, at a falling temperature.

When fewest vehicles come first, the loop also passes through plans that leave jobs out for an absence
penalty, which rises for as long as a job stays out. It first empties one route after another and tries to
absorb its jobs, and then shortens the routes of the smallest fleet that it found.

When a fleet is so full that jobs stay out, it passes through plans with routes over capacity, at a price that
rises for as long as any is.
"""

from math import exp, inf, log

from ronde_solver.kernels.jit import inline, kernel
from ronde_solver.kernels.plan import LEFT_OUT, Plan, copy_route, is_used, route_price
from ronde_solver.kernels.recreate import measure, recreate, shortfall_sign
from ronde_solver.kernels.rng import below, uniform
from ronde_solver.kernels.ruin import empty_route, ruin
from ronde_solver.kernels.sets import add, clear
from ronde_solver.kernels.state import COST, FOREIGN, State
from ronde_solver.kernels.tables import DELIVERY, NOBODY, PRIORITIES

_SERVE, _SHRINK, _POLISH = 0, 1, 2  # State.phase
_SERVE_SHARE = 0.15  # of the budget at most, spent on shortfall before the fleet is shrunk
_PRICE_RANGE = 1e3
_FASTER_RISE = 3.0  # on the rise of the price of overloads, until a plan has every job
_GAIN = 1e-6  # less than this may be rounding error


@inline
def _save_if_best(state: State) -> None:
    sign = shortfall_sign(state.excess)
    if state.overloaded > 0 or sign > 0 or (sign == 0 and state.excess[COST] > -_GAIN):
        return
    for index in range(state.unsaved.count):
        copy_route(state.tables, state.current, state.best, state.unsaved.items[index])
    clear(state.unsaved)
    for index in range(state.absent.count):
        state.best.route_of[state.absent.items[index]] = LEFT_OUT
    for index in range(COST):
        state.shortfall[index] += state.excess[index]
        state.excess[index] = 0.0
    state.excess[COST], state.best_used = 0.0, state.used
    state.improvements += 1


@kernel
def accept(state: State) -> None:
    """Make `plan` the one to go on from."""
    plan, absent = state.plan, state.absent
    state.used = measure(state)
    state.overloaded += state.overloaded_change
    for index in range(COST + 1):
        state.excess[index] += state.change[index]
    for index in range(state.touched.count):
        copy_route(state.tables, plan, state.current, state.touched.items[index])
        add(state.unsaved, state.touched.items[index])
    count, absent.count = absent.count, 0
    for index in range(count):
        job = absent.items[index]
        absent.has[job] = False
        if plan.route_of[job] == LEFT_OUT:
            add(absent, job)
    for index in range(state.removed.count):
        job = state.removed.items[index]
        if plan.route_of[job] == LEFT_OUT:
            state.current.route_of[job] = LEFT_OUT
            add(absent, job)
    clear(state.touched)
    clear(state.removed)
    _save_if_best(state)


@inline
def _undo(state: State) -> None:
    for index in range(state.removed.count):
        state.plan.route_of[state.removed.items[index]] = LEFT_OUT
    for index in range(state.touched.count):
        copy_route(state.tables, state.current, state.plan, state.touched.items[index])
    clear(state.touched)
    clear(state.removed)


@kernel
def copy_in(state: State, source: Plan, owner: State) -> None:
    """Copy into `plan` the routes and jobs that `owner` looks after, as `source` has them."""
    for index in range(owner.vehicles.count):
        copy_route(state.tables, source, state.plan, owner.vehicles.items[index])
        add(state.touched, owner.vehicles.items[index])
    for index in range(owner.movable.count):
        job = owner.movable.items[index]
        state.plan.route_of[job] = source.route_of[job]
        add(state.removed, job)


@kernel
def begin(state: State, source: Plan, with_left_out: bool) -> None:
    """Start afresh from the routes that `source` has for `vehicles`."""
    tables = state.tables
    clear(state.movable)
    clear(state.absent)
    clear(state.unsaved)
    state.used = state.overloaded = 0
    for index in range(COST + 1):
        state.excess[index] = state.shortfall[index] = 0.0
    for job in range(len(tables.jobs)):
        vehicle, task = source.route_of[job], tables.jobs[job]
        is_mine = with_left_out if vehicle == LEFT_OUT else state.vehicles.has[vehicle]
        state.plan.route_of[job] = state.current.route_of[job] = vehicle if is_mine else FOREIGN
        state.best.route_of[job] = vehicle
        if is_mine and not task.locked:
            add(state.movable, job)
        if is_mine and vehicle == LEFT_OUT:
            add(state.absent, job)
            state.shortfall[2 * task.priority - 2] += task.prize == inf
    for index in range(state.vehicles.count):
        vehicle = state.vehicles.items[index]
        for plan in (state.plan, state.current, state.best):
            copy_route(tables, source, plan, vehicle)
        state.used += is_used(tables, source, vehicle)
        for rank in range(PRIORITIES):
            state.shortfall[2 * rank + 1] += route_price(source, vehicle)[rank]
    state.best_used = state.used


@inline
def _shortest_route(state: State) -> int:
    """The vehicle with the fewest jobs that could be done without."""
    shortest, routes = NOBODY, state.best.routes
    for vehicle in range(len(routes)):
        driver, length = state.tables.vehicles[vehicle], routes[vehicle].length
        dispensable = length > 0 and driver.locked == 0 and not driver.on_duty
        if dispensable and (shortest == NOBODY or length < routes[shortest].length):
            shortest = vehicle
    return shortest


@inline
def _has_penalty(state: State, job: int) -> bool:
    """Whether a job has an absence penalty. An optional one has its prize, and a pickup pays for its pair."""
    return state.tables.jobs[job].prize == inf and state.tables.jobs[job].role != DELIVERY


@inline
def _set_penalties(state: State, penalty: float) -> None:
    for job in range(len(state.penalties)):
        state.penalties[job] = penalty if _has_penalty(state, job) else 0.0


@kernel
def _restart_from_best(state: State, most_vehicles: int, without: int) -> None:
    """Go on from the best plan. The jobs of vehicle `without`, if any, go wherever they fit, at any cost."""
    state.most_vehicles = most_vehicles
    copy_in(state, state.best, state)
    accept(state)
    if without != NOBODY:
        _set_penalties(state, state.tables.opening_cost / 2)
        empty_route(state, without)
        recreate(state, inf)
        accept(state)
    _set_penalties(state, state.tuning.penalty_start)


@inline
def _steer_fleet(state: State, progress: float) -> None:
    """Move between the phases of a search for the fewest vehicles, and adjust the absence penalties."""
    tuning, serves_all = state.tuning, shortfall_sign(state.shortfall) == 0
    if state.phase == _SERVE and not serves_all and progress < _SERVE_SHARE:
        return
    if state.phase != _POLISH:
        succeeded = state.phase == _SERVE or state.best_used <= state.most_vehicles
        if succeeded or progress >= tuning.shrink_share:
            hopeful = progress < tuning.shrink_share and state.best_used > state.fewest_possible
            without = _shortest_route(state) if hopeful else NOBODY
            if without == NOBODY:
                state.phase, state.phase_began = _POLISH, progress
                _restart_from_best(state, state.best_used if serves_all else 0, NOBODY)
            else:
                state.phase = _SHRINK
                _restart_from_best(state, state.best_used - 1, without)
    elif state.most_vehicles > 0:
        state.most_vehicles = state.best_used
        if shortfall_sign(state.excess) == 0:
            state.penalties[state.movable.items[below(state.rng, state.movable.count)]] *= (
                tuning.penalty_decay
            )
    for index in range(state.absent.count):
        if _has_penalty(state, state.absent.items[index]):
            state.penalties[state.absent.items[index]] += tuning.penalty_step


@inline
def _allow_overload(state: State, price: float) -> None:
    state.choice.overload_price = price
    for dimension in range(len(state.mean_demand)):
        state.plan.allowance[dimension] = (
            state.tuning.allowance * state.mean_demand[dimension] if price > 0 else 0.0
        )


@inline
def _steer_overload(state: State, progress: float, pace: float) -> None:
    """Begin or end the phase in which routes may be over capacity, and adjust the price of that."""
    tuning, choice, left_out = state.tuning, state.choice, 0.0
    for rank in range(PRIORITIES):
        left_out += state.shortfall[2 * rank]
    if choice.overload_price == 0:
        if left_out > 0 and not state.has_overloaded:
            state.has_overloaded = True
            _allow_overload(state, tuning.overload_price)
    elif left_out > 0 and progress >= tuning.overload_until:
        copy_in(state, state.best, state)
        accept(state)
        _allow_overload(state, 0.0)
    else:
        rise = tuning.overload_rise * (_FASTER_RISE if left_out > 0 else 1.0)
        rate = rise if state.overloaded > 0 else -tuning.overload_fall
        price = choice.overload_price * exp(rate * pace)
        choice.overload_price = min(
            max(price, tuning.overload_price / _PRICE_RANGE), tuning.overload_price * _PRICE_RANGE
        )


@kernel
def anneal(state: State, first_iteration: int, iterations: int, progress_at_zero: float, pace: float) -> None:
    """Run iterations. Progress, from 0 to 1, is a straight line in the iteration's number."""
    tuning = state.tuning
    if state.movable.count == 0 or state.vehicles.count == 0:
        return
    for iteration in range(first_iteration, first_iteration + iterations):
        progress = min(progress_at_zero + pace * iteration, 1.0)
        if state.tables.opening_cost > 0:
            _steer_fleet(state, progress)
        elif progress >= tuning.overload_from:
            _steer_overload(state, progress, pace)
        cooled = (progress - state.phase_began) / (1.0 - state.phase_began + _GAIN)
        temperature = tuning.coldest + (tuning.hottest - tuning.coldest) * (1.0 - cooled) ** 2
        if state.phase == _SHRINK:
            temperature = tuning.shrink_temperature
        ruin(state)
        if recreate(state, -temperature * log(1.0 - uniform(state.rng))):
            accept(state)
        else:
            _undo(state)
