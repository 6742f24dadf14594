"""CROSS exchange (Taillard et al., 1997): two routes swap a segment each, or one route moves its own.

Moves are found by driving time, in constant time each. The full objective then accepts or undoes them.
"""

from math import inf
from typing import NamedTuple

from ronde_solver.kernels.jit import inline, kernel
from ronde_solver.kernels.plan import Plan, copy_route, is_used, refresh, route_price
from ronde_solver.kernels.price import cheaper, minus, on_time, with_cost
from ronde_solver.kernels.tables import TOLERANCE, Tables, drive_s
from ronde_solver.macs.state import Colony, MacsState

_LONGEST = 3  # jobs in a segment, unless it is the whole rest of a route
_LEAST_GAIN = 1e-6


class Segment(NamedTuple):
    """The stops of a route after index `before`, up to and including `last`. It may be empty."""

    vehicle: int
    before: int
    last: int


@inline
def _extend(tables: Tables, plan: Plan, vehicle: int, source: Plan, part: Segment) -> bool:
    """Append a segment's jobs to a route. False if the vehicle may not take them all."""
    route = plan.routes[vehicle]
    if route.length + part.last - part.before > tables.most_stops:
        return False
    for index in range(part.before + 1, part.last + 1):
        job = source.stops[part.vehicle, index].job
        if not tables.allowed[tables.jobs[job].group, vehicle]:
            return False
        route.length += 1
        plan.stops[vehicle, route.length].job = job
    return True


@inline
def _rest(plan: Plan, part: Segment) -> Segment:
    return Segment(part.vehicle, part.last, plan.routes[part.vehicle].length)


@kernel
def _exchange(state: MacsState, a: Segment, b: Segment) -> bool:
    """Swap two segments if that is valid and better. On one route, `a` comes first."""
    tables, plan, undo = state.tables, state.ant, state.undo
    one_route = a.vehicle == b.vehicle
    plan.routes[a.vehicle].length = a.before
    valid = _extend(tables, plan, a.vehicle, undo, b)
    if one_route:
        _extend(tables, plan, a.vehicle, undo, Segment(a.vehicle, a.last, b.before))
    else:
        valid = valid and _extend(tables, plan, a.vehicle, undo, _rest(undo, a))
        plan.routes[b.vehicle].length = b.before
    valid = (
        valid
        and _extend(tables, plan, b.vehicle, undo, a)
        and _extend(tables, plan, b.vehicle, undo, _rest(undo, b))
    )
    vehicles, gain = (a.vehicle, b.vehicle), on_time(0.0)
    for index in range(1 if one_route else 2):
        vehicle = vehicles[index]
        valid = valid and refresh(tables, plan, vehicle)
        gain = minus(gain, minus(route_price(plan, vehicle), route_price(undo, vehicle)))
        freed = int(is_used(tables, undo, vehicle)) - int(is_used(tables, plan, vehicle))
        gain = with_cost(gain, freed * tables.opening_cost)
    better = valid and cheaper(on_time(_LEAST_GAIN), gain)
    source, target = (plan, undo) if better else (undo, plan)
    for index in range(1 if one_route else 2):
        copy_route(tables, source, target, vehicles[index])
    return better


@inline
def _added_s(tables: Tables, plan: Plan, hole: Segment, filling: Segment) -> float:
    """What the legs into and out of a segment grow by when another takes its place."""
    stops, others = plan.stops[hole.vehicle], plan.stops[filling.vehicle]
    here, after = stops[hole.before].place, stops[hole.last + 1]
    added_s = -after.leg_s - (stops[hole.before + 1].leg_s if hole.last > hole.before else 0.0)
    if filling.last > filling.before:
        added_s += tables.durations_s[here, others[filling.before + 1].place]
        here = others[filling.last].place
    return added_s + drive_s(tables, hole.vehicle, here, after.place)


@inline
def _in_time(tables: Tables, plan: Plan, hole: Segment, filling: Segment) -> bool:
    """Whether a segment from another route keeps its windows, and those of the stops after the hole."""
    before, after = plan.stops[hole.vehicle, hole.before], plan.stops[hole.vehicle, hole.last + 1]
    place, now_s = before.place, before.leave_s
    for index in range(filling.before + 1, filling.last + 1):
        task = tables.jobs[plan.stops[filling.vehicle, index].job]
        now_s = max(now_s + tables.durations_s[place, task.place], task.earliest_s)
        if now_s > task.latest_s + TOLERANCE:
            return False
        place, now_s = task.place, now_s + task.service_s
    return now_s + drive_s(tables, hole.vehicle, place, after.place) <= after.latest_s + TOLERANCE


@inline
def _gains(tables: Tables, plan: Plan, a: Segment, b: Segment) -> bool:
    return _added_s(tables, plan, a, b) + _added_s(tables, plan, b, a) < -_LEAST_GAIN


@inline
def _try_between(state: MacsState, vehicle: int, before: int, other: int, gap: int) -> bool:
    """Try the exchanges that bring the job after `before` to a gap on another route."""
    tables, plan = state.tables, state.ant
    a_end, b_end = plan.routes[vehicle].length, plan.routes[other].length
    for a_size in range(1, min(_LONGEST, a_end - before) + 2):
        tails = a_size > min(_LONGEST, a_end - before)
        a = Segment(vehicle, before, a_end if tails else before + a_size)
        for b_last in range(b_end if tails else gap, (b_end if tails else min(gap + _LONGEST, b_end)) + 1):
            b = Segment(other, gap, b_last)
            promising = (
                _gains(tables, plan, a, b) and _in_time(tables, plan, a, b) and _in_time(tables, plan, b, a)
            )
            if promising and _exchange(state, a, b):
                return True
    return False


@inline
def _try_within(state: MacsState, vehicle: int, before: int, gap: int) -> bool:
    """Try moving the segments that start after `before` to a gap on their own route."""
    tables, plan, hole = state.tables, state.ant, Segment(vehicle, gap, gap)
    for last in range(before + 1, min(before + _LONGEST, plan.routes[vehicle].length) + 1):
        if before <= gap <= last:
            break
        moved = Segment(vehicle, before, last)
        first, second = (hole, moved) if gap < before else (moved, hole)
        passed = plan.stops[vehicle, gap + 1 if gap < before else last + 1].job
        in_order = (
            gap > before
            or tables.jobs[plan.stops[vehicle, last].job].earliest_s <= tables.jobs[passed].latest_s
        )
        if in_order and _gains(tables, plan, moved, hole) and _exchange(state, first, second):
            return True
    return False


@inline
def _improve_stop(state: MacsState, colony: Colony, vehicle: int, index: int) -> bool:
    """Look for a better predecessor for one stop: one that is nearer than the two legs it would undo."""
    tables, plan = state.tables, state.ant
    stop = plan.stops[vehicle, index]
    inbound_s, closes_s, leg_s = tables.inbound_s[stop.place], tables.jobs[stop.job].latest_s, stop.leg_s
    for other in colony.fleet[: colony.fleet_size]:
        stops = plan.stops[other]
        for gap in range(tables.vehicles[other].locked, plan.routes[other].length + 1):
            there_s = inbound_s[stops[gap].place]
            if stops[gap].leave_s > closes_s:
                break
            if there_s >= leg_s + stops[gap + 1].leg_s or there_s == inf:
                continue
            if other == vehicle:
                if _try_within(state, vehicle, index - 1, gap):
                    return True
            elif stops[gap].leave_s + there_s <= closes_s and _try_between(
                state, vehicle, index - 1, other, gap
            ):
                return True
    return False


@kernel
def cross_exchange(state: MacsState, colony: Colony) -> None:
    """Improve `state.ant` until no exchange helps."""
    tables, plan, improved = state.tables, state.ant, True
    for vehicle in colony.fleet[: colony.fleet_size]:
        copy_route(tables, plan, state.undo, vehicle)
    while improved:
        improved = False
        for vehicle in colony.fleet[: colony.fleet_size]:
            index = tables.vehicles[vehicle].locked + 1
            while index <= plan.routes[vehicle].length:
                improved |= _improve_stop(state, colony, vehicle, index)
                index += 1
