"""Putting the removed jobs back, one at a time, and giving up as soon as the result cannot be accepted."""

from math import inf

from ronde_solver.kernels.first_plan import rank_of
from ronde_solver.kernels.insertion import cheapest, price_limit, take
from ronde_solver.kernels.jit import inline, kernel
from ronde_solver.kernels.neighbours import ensure_neighbours
from ronde_solver.kernels.plan import LEFT_OUT, assign_job, is_used, overload, route_price
from ronde_solver.kernels.price import Price, is_late, minus, on_time
from ronde_solver.kernels.reloads import drop_needless_reloads
from ronde_solver.kernels.rng import uniform
from ronde_solver.kernels.ruin import spare_vehicle
from ronde_solver.kernels.sets import add, clear
from ronde_solver.kernels.state import COST, State
from ronde_solver.kernels.structs import Floats
from ronde_solver.kernels.tables import DELIVERY, NOBODY, PRIORITIES
from ronde_solver.kernels.urgency import put_incidents_first

_WIDE_LOOKS = 40.0  # vehicles looked at on average, when none nearby can serve a job on time
_URGENT_FIRST = 0.8  # how often jobs go back in order of priority, when more than cost is at stake
_SPECULATE = 0.2  # how often optional jobs may go in at a loss, in the hope that they pay off together


@inline
def shortfall_sign(score: Floats) -> float:
    """The sign of a difference of scores, cost aside: negative for the better, zero if only cost decides."""
    for index in range(COST):
        if score[index] != 0:
            return score[index]
    return 0.0


@inline
def _count_absence(state: State, job: int, sign: float) -> None:
    task = state.tables.jobs[job]
    if task.prize < inf:
        state.change[COST] += sign * task.prize
    else:
        state.change[2 * task.priority - 2] += sign
        state.change[COST] += sign * task.discount


@inline
def _count_price(state: State, price: Price) -> None:
    for index in range(PRIORITIES):
        state.change[2 * index + 1] += price[index]
    state.change[COST] += price.cost


@kernel
def measure(state: State) -> int:
    """Work out `change`, in which removed jobs cost nothing. Returns how many vehicles are used."""
    tables, plan, opened = state.tables, state.plan, 0
    for index in range(COST + 1):
        state.change[index] = 0.0
    for index in range(state.touched.count):
        vehicle = state.touched.items[index]
        _count_price(state, minus(route_price(plan, vehicle), route_price(state.current, vehicle)))
        opened += int(is_used(tables, plan, vehicle)) - int(is_used(tables, state.current, vehicle))
    state.penalty_change, state.overloaded_change = 0.0, 0
    for index in range(state.touched.count if state.choice.overload_price > 0 else 0):
        now = overload(plan, plan.allowance, state.touched.items[index])
        before = overload(state.current, plan.allowance, state.touched.items[index])
        state.penalty_change += state.choice.overload_price * (now - before)
        state.overloaded_change += int(now > 0) - int(before > 0)
    for index in range(state.removed.count):
        job = state.removed.items[index]
        sign = int(plan.route_of[job] == LEFT_OUT) - int(state.absent.has[job])
        if sign != 0:
            _count_absence(state, job, sign)
            state.penalty_change += sign * state.penalties[job]
    state.change[COST] += opened * tables.opening_cost
    return state.used + opened


@inline
def _sort_key(state: State, job: int, rule: float) -> float:
    """What the removed jobs are sorted by. `rule` is random: an order is as likely as its range is wide."""
    tables, task = state.tables, state.tables.jobs[job]
    if rule < 0.35 and state.touched.count > 0:
        from_start_s = tables.inbound_s[task.place, tables.vehicles[state.touched.items[0]].start]
        return -from_start_s if rule < 0.28 else from_start_s
    if rule < 0.5:
        return (
            -tables.demand[job, 0] - tables.collected[job, 0]
            if tables.demand.shape[1] > 0
            else -task.service_s
        )
    if rule < 0.62:
        return task.latest_s - task.earliest_s
    if rule < 0.74:
        return task.earliest_s if rule < 0.68 else -task.latest_s
    return uniform(state.rng)


@inline
def _sort(state: State, urgent_first: bool) -> None:
    jobs, keys, rule = state.removed.items, state.keys, uniform(state.rng)
    for index in range(state.removed.count):
        job = jobs[index]
        key = _sort_key(state, job, rule)
        rank = rank_of(state.tables, job) if urgent_first else 0
        while index > 0:
            ahead = rank_of(state.tables, jobs[index - 1]) if urgent_first else 0
            if ahead < rank or (ahead == rank and keys[index - 1] <= key):
                break
            jobs[index], keys[index] = jobs[index - 1], keys[index - 1]
            index -= 1
        jobs[index], keys[index] = job, key


@inline
def _shortlist(state: State, job: int) -> None:
    """Shortlist the vehicles of the job's neighbours, those just changed, and some that start nearby."""
    near, listed = state.neighbours, state.choice.shortlist
    ensure_neighbours(state.tables, near, job)
    jobs, reach = near.jobs[job], state.reach[state.tables.jobs[job].group]
    clear(listed)
    for index in range(state.touched.count):
        add(listed, state.touched.items[index])
    count, route_of = listed.count, state.plan.route_of
    for index in range(1, min(reach, len(jobs))):  # without branches, for speed
        vehicle = route_of[jobs[index]]
        is_new = (vehicle >= 0) & ~listed.has[max(vehicle, 0)]
        listed.has[max(vehicle, 0)] |= is_new
        listed.items[count] = vehicle
        count += is_new
    listed.count = count
    for index in range(min(state.tuning.near_kinds, near.kinds.shape[1])):
        if near.kinds[job, index] != NOBODY:
            vehicle = spare_vehicle(state, near.kinds[job, index])
            if state.vehicles.has[vehicle]:
                add(listed, vehicle)


@inline
def _margin(state: State, used: int, threshold: float) -> float:
    """How much more the plan may cost and still be accepted: infinite, either way, unless cost decides."""
    if state.most_vehicles > 0:
        opening = (used - state.used) * state.tables.opening_cost
        return threshold - (state.change[COST] - opening + state.penalty_change)
    sign = shortfall_sign(state.change)
    return threshold - state.change[COST] - state.penalty_change if sign == 0 else -sign * inf


@inline
def _limit(state: State, job: int, margin: float, speculate: bool) -> Price:
    """The price that an insertion of the job must stay under."""
    prize = state.tables.jobs[job].prize
    if prize < inf:
        return on_time(margin if speculate and margin < inf else min(margin, prize))
    if state.most_vehicles > 0:
        return on_time(min(margin, state.penalties[job]))
    return on_time(margin) if margin < inf else price_limit(state.tables, job)


@kernel
def recreate(state: State, threshold: float) -> bool:
    """Reinsert the removed jobs. True if the result is worse at most in cost, by under the threshold."""
    tables, plan, choice = state.tables, state.plan, state.choice
    used = measure(state)
    _sort(
        state,
        state.mixed_ranks and shortfall_sign(state.change) != 0 and uniform(state.rng) < _URGENT_FIRST,
    )
    speculate, is_opened = uniform(state.rng) < _SPECULATE, False
    lookahead, to_come = state.tuning.lookahead * uniform(state.rng), 0.0
    for index in range(state.removed.count):
        to_come += state.detours[state.removed.items[index]]
    for index in range(state.removed.count):
        job = state.removed.items[index]
        partner = tables.jobs[job].partner
        if tables.jobs[job].role == DELIVERY:
            continue  # it goes with its pickup
        to_come -= state.detours[job] + (state.detours[partner] if partner != NOBODY else 0.0)
        margin = _margin(state, used, threshold) - lookahead * to_come
        if margin < 0:
            return False
        choice.opening_cost = 0.0 if used < state.most_vehicles else tables.opening_cost
        if state.opens_cluster:  # the first job may go in at a loss, and the others must pay
            speculate = not is_opened and state.absent.has[job]
            is_opened |= speculate
        limit = _limit(state, job, margin, speculate)
        _shortlist(state, job)
        price = cheapest(tables, plan, choice, job, limit)
        wanting = is_late(limit) and (choice.vehicle == NOBODY or is_late(price))
        if wanting and uniform(state.rng) * state.vehicles.count < _WIDE_LOOKS:
            near_vehicles = choice.shortlist.count
            for other in range(state.vehicles.count):
                add(choice.shortlist, state.vehicles.items[other])
            if choice.shortlist.count > near_vehicles:
                price = cheapest(tables, plan, choice, job, limit)
        if choice.vehicle == NOBODY:
            assign_job(tables, plan, job, LEFT_OUT)
            _count_absence(state, job, 1.0)
            if partner != NOBODY:
                _count_absence(state, partner, 1.0)
            state.penalty_change += state.penalties[job]
            continue
        if not is_used(tables, plan, choice.vehicle):
            used += 1
            state.change[COST] += tables.opening_cost - choice.opening_cost
        _count_price(state, price)
        add(state.touched, choice.vehicle)
        take(tables, plan, choice, job)
    if (state.has_incidents or tables.job_count < len(tables.jobs)) and _margin(state, used, threshold) > 0:
        for index in range(state.touched.count):
            drop_needless_reloads(tables, plan, state.touched.items[index])
            put_incidents_first(tables, plan, state.touched.items[index])
        used = measure(state)
    return _margin(state, used, threshold) > 0
