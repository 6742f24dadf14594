"""The input and result of a search for the cheapest insertion, and the bounds that such searches share."""

from math import inf
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from ronde_solver.kernels.jit import inline
from ronde_solver.kernels.plan import Plan, is_used, route_price
from ronde_solver.kernels.price import Price, is_late, minus, on_time
from ronde_solver.kernels.rng import RandomGenerator, uniform
from ronde_solver.kernels.sets import Set, new_set
from ronde_solver.kernels.structs import Struct, record, records
from ronde_solver.kernels.tables import NOBODY, TOLERANCE, Tables, assignment_cost, drive_s, inbound_s

SLACK_S = TOLERANCE / 2  # so that a gap which passes here also passes `refresh`, whatever the rounding
WORTH_PRICING = 1e-6  # a gap must promise to beat the best by this much

CANDIDATE = record(
    vehicle=np.int32,
    gap=np.int32,
    late_1_s=np.float64,
    late_2_s=np.float64,
    late_3_s=np.float64,
    late_4_s=np.float64,
    cost=np.float64,
)


class Choice(Struct):
    """Where a job may go, in `shortlist`, and where `cheapest` puts it: in `vehicle` (or NOBODY) and on."""

    shortlist: Set
    candidates: Annotated[NDArray[Any], records(CANDIDATE)]  # scratch space
    rng: RandomGenerator
    blink: float = 0.0  # the chance of overlooking a gap
    opening_cost: float = 0.0  # added for a vehicle that is not in use
    overload_price: float = 0.0  # for each allowance of overload; zero unless the plan has some
    vehicle: int = 0
    gap: int = 0
    last_gap: int = 0  # of a pickup's delivery, counted on the route as it is
    reload: int = 0  # the base that is visited beside the job, or NOBODY
    reloads_first: bool = False  # just before the job, or else just after it


def new_choice(tables: Tables, rng: RandomGenerator, blink: float = 0.0) -> Choice:
    return Choice(
        shortlist=new_set(len(tables.vehicles)),
        candidates=np.empty(len(tables.jobs) + len(tables.vehicles), CANDIDATE),
        rng=rng,
        blink=blink,
        opening_cost=tables.opening_cost,
    )


@inline
def overload_cost(tables: Tables, plan: Plan, choice: Choice, job: int, vehicle: int) -> float:
    """The penalty for what a job adds to a route beyond its capacity."""
    added = 0.0
    for dimension in range(len(plan.allowance) if choice.overload_price > 0 else 0):
        over = tables.demand[job, dimension] - max(plan.room[vehicle, dimension], 0.0)
        added += over / plan.allowance[dimension] if over > TOLERANCE else 0.0
    return choice.overload_price * added


@inline
def joining_cost(tables: Tables, plan: Plan, choice: Choice, job: int, vehicle: int) -> float:
    """What it costs to have a job on a vehicle, in whichever gap."""
    cost = assignment_cost(tables, job, vehicle) + overload_cost(tables, plan, choice, job, vehicle)
    if tables.jobs[job].partner != NOBODY:
        cost += assignment_cost(tables, tables.jobs[job].partner, vehicle)
    if plan.routes[vehicle].length == 0:
        cost += tables.vehicles[vehicle].fixed_cost
        cost += 0.0 if tables.vehicles[vehicle].on_duty else choice.opening_cost
    return cost


@inline
def blinks(choice: Choice) -> bool:
    """Whether to overlook a gap, at random, so that the search varies."""
    return uniform(choice.rng) < choice.blink


@inline
def spares_setup(tables: Tables, plan: Plan, vehicle: int, gap: int, place: int) -> bool:
    """Whether a stop here saves the next its set-up. The route may then gain time, so no bound holds."""
    before, after = plan.stops[vehicle, gap], plan.stops[vehicle, gap + 1]
    if place != after.place or place == before.place or gap == plan.routes[vehicle].length:
        return False
    return tables.jobs[after.job].setup_s + tables.jobs[after.job].setup_cost > 0


@inline
def skirts_zone(tables: Tables, plan: Plan, vehicle: int, gap: int, job: int) -> bool:
    """Whether the way by a job may be quicker than the gap's slowed drive, so that no bound holds."""
    if not tables.timed_drives:
        return False
    task, before, after = tables.jobs[job], plan.stops[vehicle, gap], plan.stops[vehicle, gap + 1]
    gain_s = plan.slowed_s[vehicle, gap] - task.service_s
    if gain_s <= 0 or task.earliest_s + task.service_s > after.latest_s:
        return False
    there_s = inbound_s(tables, vehicle, before.place, task.place)
    onward_s = drive_s(tables, vehicle, task.place, after.place)
    return there_s + onward_s < drive_s(tables, vehicle, before.place, after.place) + gain_s


@inline
def may_recover(tables: Tables, plan: Plan, vehicle: int) -> bool:
    """Whether a way round a slow zone could make a route less late, which may outweigh new lateness."""
    return tables.timed_drives and is_late(route_price(plan, vehicle))


@inline
def no_bound(plan: Plan, vehicle: int) -> Price:
    """The price of an insertion that saves all there is to save."""
    return minus(on_time(-inf), route_price(plan, vehicle))


@inline
def detour_bound(
    tables: Tables,
    plan: Plan,
    vehicle: int,
    gap: int,
    arrival_s: float,
    busy_to_next_s: float,
    set_off_s: float,
    detour_s: float,
    detour_m: float,
) -> float:
    """The least that a detour adds to the vehicle's own costs, or inf if it surely passes a limit.

    The detour rejoins the route after `gap` at `arrival_s`, with `busy_to_next_s` of driving and service
    behind it. The stops up to there let the vehicle set off no later than `set_off_s`.
    """
    driver, route = tables.vehicles[vehicle], plan.routes[vehicle]
    stops, margins, end = plan.stops[vehicle], plan.margins[vehicle], route.length + 1
    added_s = busy_to_next_s - margins[gap].busy_s - stops[gap + 1].leg_s
    busy_s = margins[end].busy_s + added_s
    end_s = max(stops[end].leave_s, arrival_s + busy_s - busy_to_next_s)
    set_off_s = min(set_off_s, max(margins[gap + 1].harmless_s, arrival_s) - busy_to_next_s)
    labour_s = max(busy_s + route.resting_s, end_s - set_off_s)
    if driver.is_limited and (
        labour_s - route.resting_s > driver.most_duty_s + TOLERANCE
        or route.driving_s + detour_s > driver.most_driving_s + TOLERANCE
        or route.distance_m + detour_m > driver.most_distance_m + TOLERANCE
    ):
        return inf

    cost = driver.labour_price * (labour_s - route.labour_s) + driver.driving_price * detour_s
    cost += tables.balance_price * added_s * (busy_s + margins[end].busy_s + 2 * driver.worked_s)
    overtime_from_s = driver.shift_end_s
    if is_used(tables, plan, vehicle):
        overtime_from_s = max(overtime_from_s, stops[end].leave_s + route.resting_s)
    cost += tables.overtime_price * max(end_s - overtime_from_s, 0.0)
    return cost + driver.metre_price * detour_m - route.most_saving
