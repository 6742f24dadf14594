"""Load-aware insertion: the cheapest way to add a job where the load is followed along the route.

A job comes with its delivery if it is a pickup, and perhaps with a reload beside it. Each way is driven
optimistically, which is exact in a plain problem. Otherwise the timetable prices those that could win.
"""

from math import inf
from typing import NamedTuple

from ronde_solver.kernels.choice import (
    SLACK_S,
    WORTH_PRICING,
    Choice,
    blinks,
    detour_bound,
    joining_cost,
    may_recover,
    no_bound,
    skirts_zone,
    spares_setup,
)
from ronde_solver.kernels.jit import inline, kernel
from ronde_solver.kernels.plan import HARD, Plan, is_used, refresh, route_price
from ronde_solver.kernels.price import (
    Price,
    cheaper,
    impossible,
    is_late,
    minus,
    on_time,
    with_cost,
    with_lateness,
)
from ronde_solver.kernels.schedule import schedule
from ronde_solver.kernels.tables import (
    NOBODY,
    TOLERANCE,
    Tables,
    distance_m,
    drive_s,
    is_in_stock,
    is_reload,
    start_at,
    stay_s,
)


class Insertion(NamedTuple):
    """A job to be added to a vehicle, perhaps with a reload."""

    job: int
    vehicle: int
    reload: int  # or NOBODY
    reloads_first: bool


class Prefix(NamedTuple):
    """A changed route up to some stop, with optimistic times."""

    place: int
    leave_s: float
    late_s: float  # of the new stops; inf if one of them is out of reach
    detour_s: float
    detour_m: float
    busy_s: float  # driving and service since the start
    set_off_s: float  # the latest first departure


@inline
def _as_int64(number: int) -> int:
    """The number in 64 bits. numba widens an argument, but not a field of a tuple."""
    return number


@inline
def _leaving(tables: Tables, plan: Plan, vehicle: int, gap: int, held_s: float) -> Prefix:
    """The route as it is, up to a gap."""
    stop = plan.stops[vehicle, gap]
    if tables.plain:
        return Prefix(_as_int64(stop.place), stop.leave_s, 0.0, 0.0, 0.0, 0.0, inf)
    margin = plan.margins[vehicle, gap]
    set_off_s = max(margin.set_off_by_s, held_s - margin.busy_s)
    return Prefix(_as_int64(stop.place), max(stop.leave_s, held_s), 0.0, 0.0, 0.0, margin.busy_s, set_off_s)


@inline
def _visiting(tables: Tables, vehicle: int, prefix: Prefix, job: int, ready_s: float) -> Prefix:
    """The prefix, extended to a new stop."""
    task = tables.jobs[job]
    leg_s, there_s = drive_s(tables, vehicle, prefix.place, task.place), stay_s(tables, job, prefix.place)
    start_s = start_at(tables, job, max(prefix.leave_s + leg_s, ready_s))
    late_s, set_off_s = prefix.late_s, prefix.set_off_s
    if start_s <= task.latest_s + SLACK_S:
        set_off_s = min(set_off_s, task.latest_s - prefix.busy_s - leg_s)
    elif task.hard or tables.plain:
        late_s = inf
    if start_s > task.due_s + TOLERANCE:
        late_s += start_s - task.due_s
    detour_m = prefix.detour_m + distance_m(tables, vehicle, prefix.place, task.place)
    busy_s = prefix.busy_s + leg_s + there_s
    return Prefix(
        _as_int64(task.place), start_s + there_s, late_s, prefix.detour_s + leg_s, detour_m, busy_s, set_off_s
    )


@inline
def _passing(tables: Tables, plan: Plan, vehicle: int, prefix: Prefix, gap: int) -> Prefix:
    """The prefix, extended to the stop that the route has after this gap."""
    before, stop = plan.stops[vehicle, gap], plan.stops[vehicle, gap + 1]
    leg_s, detour_m = stop.leg_s, prefix.detour_m
    if prefix.place != before.place:
        leg_s = drive_s(tables, vehicle, prefix.place, stop.place)
        detour_m += distance_m(tables, vehicle, prefix.place, stop.place)
        detour_m -= distance_m(tables, vehicle, before.place, stop.place)
    task, there_s = tables.jobs[stop.job], stay_s(tables, stop.job, prefix.place)
    start_s = start_at(tables, stop.job, prefix.leave_s + leg_s)
    late_s = inf if start_s > task.latest_s + SLACK_S and (task.hard or tables.plain) else prefix.late_s
    detour_s, busy_s = prefix.detour_s + leg_s - stop.leg_s, prefix.busy_s + leg_s + there_s
    return Prefix(
        _as_int64(stop.place), start_s + there_s, late_s, detour_s, detour_m, busy_s, prefix.set_off_s
    )


@kernel
def _general_bound(
    tables: Tables, plan: Plan, insertion: Insertion, prefix: Prefix, gap: int, onward_s: float
) -> Price:
    """What `_rejoining` returns in a problem that is not plain."""
    vehicle = insertion.vehicle
    before, after = plan.stops[vehicle, gap], plan.stops[vehicle, gap + 1]
    arrival_s, binding = prefix.leave_s + onward_s, plan.margins[vehicle, gap + 1].binding
    bound = with_lateness(on_time(0.0), tables.jobs[insertion.job].priority, prefix.late_s)
    if spares_setup(tables, plan, vehicle, gap, prefix.place):
        return with_cost(bound, -inf)
    if arrival_s > after.latest_s + TOLERANCE:
        if binding == HARD or arrival_s == inf:
            return impossible()
        bound = with_lateness(bound, binding, arrival_s - after.latest_s)
    detour_s = prefix.detour_s + onward_s - after.leg_s
    detour_m = prefix.detour_m + distance_m(tables, vehicle, prefix.place, after.place)
    if is_used(tables, plan, vehicle):
        detour_m -= distance_m(tables, vehicle, before.place, after.place)
    cost = detour_bound(
        tables, plan, vehicle, gap, arrival_s, prefix.busy_s + onward_s, prefix.set_off_s, detour_s, detour_m
    )
    return with_cost(bound, cost + WORTH_PRICING) if cost < inf else impossible()


@inline
def _rejoining(
    tables: Tables, plan: Plan, insertion: Insertion, prefix: Prefix, gap: int, joining: float
) -> Price:
    """The least that the route's price rises if it goes on as before from the stop after this gap."""
    if prefix.late_s == inf:
        return impossible()
    after = plan.stops[insertion.vehicle, gap + 1]
    onward_s = drive_s(tables, insertion.vehicle, prefix.place, after.place)
    if not tables.plain:
        return with_cost(_general_bound(tables, plan, insertion, prefix, gap, onward_s), joining)
    if prefix.leave_s + onward_s > after.latest_s + SLACK_S:
        return impossible()
    detour_s = prefix.detour_s + onward_s - after.leg_s
    return on_time(joining + tables.vehicles[insertion.vehicle].driving_price * detour_s)


@inline
def _has_room(tables: Tables, plan: Plan, insertion: Insertion, gap: int, on_the_way_there: bool) -> bool:
    """Whether a gap has room for the goods that ride to the job, or else for those that ride from it."""
    job, dimensions = insertion.job, tables.room.shape[1]
    for dimension in range(dimensions):
        amount = tables.demand[job, dimension]
        if not on_the_way_there:
            amount = tables.collected[job, dimension] - tables.aboard[job, dimension]
        if amount > plan.rooms[insertion.vehicle, gap * dimensions + dimension] + TOLERANCE / 2:
            return False
    return True


@kernel
def _trip_has_room(tables: Tables, plan: Plan, insertion: Insertion, trip: int, gap: int) -> bool:
    """Whether a job that is in no pair fits on the trip that begins at stop `trip`."""
    vehicle = insertion.vehicle
    for dimension in range(tables.room.shape[1] if trip == 0 else 0):
        if tables.demand[insertion.job, dimension] > plan.room[vehicle, dimension] + TOLERANCE / 2:
            return False
    for earlier in range(max(trip, tables.vehicles[vehicle].locked), gap + 1):
        if not _has_room(tables, plan, insertion, earlier, True):
            return False
    for later in range(gap, plan.routes[vehicle].length + 1):
        if later > gap and is_reload(tables, plan.stops[vehicle, later].job):
            break
        if not _has_room(tables, plan, insertion, later, False):
            return False
    return True


@kernel
def _fill_timetable(tables: Tables, plan: Plan, insertion: Insertion, gap: int, last_gap: int) -> None:
    """Write the route with the new stops in it to the timetable."""
    table, partner, count = plan.timetable, tables.jobs[insertion.job].partner, 0
    for index in range(plan.routes[insertion.vehicle].length + 1):
        if index > 0:
            table.jobs[count], count = plan.stops[insertion.vehicle, index].job, count + 1
        if index == gap:
            one, other = (
                (insertion.reload, insertion.job)
                if insertion.reloads_first
                else (insertion.job, insertion.reload)
            )
            table.jobs[count], count = one, count + 1
            if other != NOBODY:
                table.jobs[count], count = other, count + 1
        if index == last_gap and partner != NOBODY:
            table.jobs[count], count = partner, count + 1
    table.count = count


@kernel
def _consider(
    tables: Tables,
    plan: Plan,
    choice: Choice,
    insertion: Insertion,
    gap: int,
    last_gap: int,
    bound: Price,
    best: Price,
) -> Price:
    """Make this way the choice if it really is the best, which its bound suggests."""
    if blinks(choice):
        return best
    price, vehicle = bound, insertion.vehicle
    if not tables.plain:
        _fill_timetable(tables, plan, insertion, gap, last_gap)
        price = minus(schedule(tables, vehicle, plan.timetable), route_price(plan, vehicle))
        price = with_cost(price, 0.0 if is_used(tables, plan, vehicle) else choice.opening_cost)
        if plan.timetable.fault or not cheaper(price, best):
            return best
    choice.vehicle, choice.gap, choice.last_gap = vehicle, gap, last_gap
    choice.reload, choice.reloads_first = insertion.reload, insertion.reloads_first
    return price


@inline
def _may_be_late(tables: Tables, plan: Plan, vehicle: int, best: Price) -> bool:
    """Whether a way that makes some stop late can beat the best."""
    return is_late(best) or may_recover(tables, plan, vehicle)


@inline
def _closes_s(tables: Tables, plan: Plan, vehicle: int, job: int, best: Price) -> float:
    """The latest start of a job that could still beat the best."""
    task, may_be_late = tables.jobs[job], _may_be_late(tables, plan, vehicle, best)
    return (task.due_s if not may_be_late else task.latest_s if task.hard else inf) + TOLERANCE


@inline
def _is_too_soon(tables: Tables, plan: Plan, vehicle: int, job: int, gap: int, best: Price) -> bool:
    """Whether the job opens too late for what follows the gap. This spares a look at the matrix."""
    task = tables.jobs[job]
    done_s, latest_s = task.earliest_s + task.service_s, plan.stops[vehicle, gap + 1].latest_s
    return done_s > latest_s + TOLERANCE and not (
        _may_be_late(tables, plan, vehicle, best) or tables.has_setups
    )


@inline
def _deliver(
    tables: Tables,
    plan: Plan,
    choice: Choice,
    insertion: Insertion,
    prefix: Prefix,
    gap: int,
    joining: float,
    best: Price,
) -> Price:
    """Try each gap for the delivery, from that of the pickup onward, for as long as the goods fit."""
    vehicle, delivery = insertion.vehicle, tables.jobs[insertion.job].partner
    length, closes_s = plan.routes[vehicle].length, _closes_s(tables, plan, vehicle, delivery, best)
    skirts = skirts_zone(tables, plan, vehicle, gap, insertion.job)
    for last_gap in range(gap, length + 1):
        if prefix.leave_s > closes_s or prefix.late_s == inf:
            break
        if insertion.reload == NOBODY and not _has_room(tables, plan, insertion, last_gap, False):
            break
        if not _is_too_soon(tables, plan, vehicle, delivery, last_gap, best):
            delivered = _visiting(tables, vehicle, prefix, delivery, -inf)
            bound = _rejoining(tables, plan, insertion, delivered, last_gap, joining)
            if last_gap > gap and spares_setup(tables, plan, vehicle, gap, tables.jobs[insertion.job].place):
                bound = on_time(-inf)
            if skirts or skirts_zone(tables, plan, vehicle, last_gap, delivery):
                bound = no_bound(plan, vehicle)
            if cheaper(bound, best):
                best = _consider(tables, plan, choice, insertion, gap, last_gap, bound, best)
        if last_gap < length:
            prefix = _passing(tables, plan, vehicle, prefix, last_gap)
    return best


@inline
def _held_s(tables: Tables, plan: Plan, insertion: Insertion, trip: int, gap: int, best: Price) -> float:
    """The soonest that the gap is reached if its trip waits for the job's goods; inf if it cannot."""
    vehicle, ready_s = insertion.vehicle, tables.jobs[insertion.job].ready_s
    if ready_s == -inf or insertion.reloads_first:
        return -inf
    if trip > 0:
        ready_s += tables.jobs[plan.stops[vehicle, trip].job].service_s
    elif tables.vehicles[vehicle].has_left:
        return -inf if is_in_stock(tables, insertion.job, vehicle) else inf
    first = plan.stops[vehicle, trip + 1]
    if (
        gap > trip
        and ready_s + first.leg_s > first.latest_s + TOLERANCE
        and not _may_be_late(tables, plan, vehicle, best)
    ):
        return inf
    return ready_s + plan.margins[vehicle, gap].busy_s - plan.margins[vehicle, trip].busy_s


@kernel
def _try_route(tables: Tables, plan: Plan, choice: Choice, insertion: Insertion, best: Price) -> Price:
    """Try each gap of one route, and return the best price so far.

    A reload is screened by the route's present times, though splitting a trip may let it leave sooner.
    """
    job, vehicle, reload, reloads_first = insertion
    task, stops, trip = tables.jobs[job], plan.stops[vehicle], 0
    joining = joining_cost(tables, plan, choice, job, vehicle)
    closes_s = _closes_s(tables, plan, vehicle, job, best)
    for gap in range(tables.vehicles[vehicle].locked, plan.routes[vehicle].length + 1):
        if stops[gap].leave_s > closes_s:
            break
        if gap > 0 and is_reload(tables, stops[gap].job):
            trip = gap
        if _is_too_soon(tables, plan, vehicle, job, gap, best):
            continue
        held_s = _held_s(tables, plan, insertion, trip, gap, best)
        if held_s == inf:
            continue
        prefix = _leaving(tables, plan, vehicle, gap, held_s)
        if reloads_first:
            prefix = _visiting(tables, vehicle, prefix, reload, task.ready_s)
        prefix = _visiting(tables, vehicle, prefix, job, -inf)
        if reload != NOBODY and not reloads_first:
            prefix = _visiting(tables, vehicle, prefix, reload, -inf)
        bound = _rejoining(tables, plan, insertion, prefix, gap, joining)
        if skirts_zone(tables, plan, vehicle, gap, job):
            bound = no_bound(plan, vehicle)
        if task.partner != NOBODY:
            # Only by a set-up, or by a way round a slow zone, can the delivery save anything.
            if cheaper(bound, best) or tables.has_setups or tables.timed_drives:
                best = _deliver(tables, plan, choice, insertion, prefix, gap, joining, best)
        elif cheaper(bound, best) and (
            reload != NOBODY or _trip_has_room(tables, plan, insertion, trip, gap)
        ):
            best = _consider(tables, plan, choice, insertion, gap, gap, bound, best)
    return best


@kernel
def cheapest_with_load(tables: Tables, plan: Plan, choice: Choice, job: int, best: Price) -> Price:
    """The price of the best insertion. Those with no reload are tried first, then each base on each side."""
    is_pair = tables.jobs[job].partner != NOBODY
    for option in range(-1, 2 * (len(tables.jobs) - tables.job_count)):
        reload, reloads_first = NOBODY if option < 0 else tables.job_count + option // 2, option % 2 == 0
        if is_pair and reload != NOBODY and not reloads_first:
            continue
        new_stops = 1 + int(is_pair) + int(reload != NOBODY)
        for index in range(choice.shortlist.count):
            vehicle = _as_int64(choice.shortlist.items[index])
            if (
                tables.allowed[tables.jobs[job].group, vehicle]
                and (reload == NOBODY or tables.allowed[tables.jobs[reload].group, vehicle])
                and plan.routes[vehicle].length + new_stops <= tables.vehicles[vehicle].most_stops
            ):
                best = _try_route(tables, plan, choice, Insertion(job, vehicle, reload, reloads_first), best)
    return best


@kernel
def insert_with_load(tables: Tables, plan: Plan, choice: Choice, job: int) -> None:
    """Carry out what `cheapest_with_load` chose."""
    insertion, table = Insertion(job, choice.vehicle, choice.reload, choice.reloads_first), plan.timetable
    _fill_timetable(tables, plan, insertion, choice.gap, choice.last_gap)
    for position in range(choice.gap, table.count):
        plan.stops[choice.vehicle, position + 1].job = table.jobs[position]
    plan.routes[choice.vehicle].length = table.count
    refresh(tables, plan, choice.vehicle)
