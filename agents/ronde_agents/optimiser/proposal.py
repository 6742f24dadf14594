"""From a solution to a plan that holds only the changes worth a driver's attention."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import ronde_solver as solver
from ronde_agents.optimiser.framing import Framing
from ronde_agents.optimiser.scope import Scope, has_goods, is_fixed
from ronde_agents.optimiser.stowage import base_index, solver_id
from ronde_protocol import LeftOut, Leg, Post, RevisedRoute, VehicleView, limits, moment
from ronde_protocol.driver import RELOAD

_LATENESS_MARGIN_S = 30.0
_TIME_MARGIN_S = 60.0


def changed_vehicles(framing: Framing, solution: solver.Solution) -> list[str]:
    return [route.vehicle for route in solution.routes if route.stops != framing.current[route.vehicle]]


def worth_sending(
    framing: Framing, solution: solver.Solution, needed: Collection[str], threshold: float | None
) -> Iterator[list[str]]:
    """The vehicles whose new routes should go out, a few at a time, since weighing them takes a while.

    Changes to the `needed` vehicles always go. With no threshold, no other change of stops does.
    """
    routes, changed = {route.vehicle: route for route in solution.routes}, changed_vehicles(framing, solution)
    yield [key for key in routes if key not in changed and _needs_new_times(framing, routes[key])]
    for group in _linked_groups(framing, routes, changed):
        if any(key in needed for key in group):
            yield group
        elif threshold is not None:
            yield group if _gains_enough(framing, routes, group, threshold) else []


def revisions(
    framing: Framing, solution: solver.Solution, chosen: Sequence[str]
) -> tuple[tuple[RevisedRoute, ...], tuple[LeftOut, ...]]:
    """The routes of the chosen vehicles, and the jobs to report as left out."""
    routes = {route.vehicle: route for route in solution.routes}
    placed = {job_id for key in chosen for job_id in routes[key].jobs}
    candidates = [job_id for key in chosen for job_id in framing.current[key]] + framing.scope.loose_job_ids
    unplaced = [job_id for job_id in candidates if job_id not in placed]
    reasons = framing.set_aside | (solver.explain(framing.problem, solution) if unplaced else {})
    left_out = [
        LeftOut(
            job=job_id, reason=reasons[job_id][: limits.MAX_TEXT_LENGTH], by_fault=job_id in framing.faulty
        )
        for job_id in unplaced
        if job_id in reasons and reasons[job_id] != framing.scope.jobs[job_id].reason
    ]
    return tuple(revised_route(framing, routes[key]) for key in chosen), tuple(left_out)


def revised_route(framing: Framing, route: solver.Route, post: Post | None = None) -> RevisedRoute:
    """Without a new post, the one that the vehicle has stands for as long as its next stop does."""
    view, jobs = framing.scope.vehicles[route.vehicle], framing.scope.jobs
    vehicle, place, legs = view.vehicle, view.location, []
    steps = _steps(framing.scope, view, route)
    for index, stop in enumerate(view.route.stops):
        if stop.job in framing.by_hand:
            steps.insert(index if jobs[stop.job].incident else len(steps), stop.job)
    for step in steps:
        if isinstance(step, int):
            legs.append(Leg(rest=step))
            continue
        job, base = (step, None) if step in jobs else (None, base_index(vehicle, step))
        target = jobs[step].job.location if base is None else vehicle.bases[base].location
        drive_s = min(framing.drive_s(vehicle, place, target), limits.MAX_DURATION_S)
        legs.append(Leg(job=job, base=base, drive_s=drive_s, drive_m=framing.drive_m(vehicle, place, target)))
        place = target
    last_place = vehicle.last_place or place
    start_s = _chosen_start_s(framing, route)
    same_next_stop = route.jobs[:1] == [stop.job for stop in view.route.stops[:1]]
    return RevisedRoute(
        vehicle=route.vehicle,
        replaces=tuple(stop.job for stop in view.route.stops),
        origin=view.location,
        legs=tuple(legs),
        finish_drive_s=min(framing.drive_s(vehicle, place, last_place), limits.MAX_DURATION_S),
        finish_drive_m=framing.drive_m(vehicle, place, last_place),
        not_before=None if start_s is None else moment(start_s // 1),
        seen_online=view.contact == "online",
        post=post or (view.route.post if same_next_stop else None),
    )


def _steps(scope: Scope, view: VehicleView, route: solver.Route) -> list[str | int]:
    """Ids of jobs and bases, and break indexes. A silent vehicle keeps its stops, but incidents go ahead."""
    steps: list[str | int] = [stop.job for stop in view.route.stops if is_fixed(view, stop.locked)]
    kept = [stop for stop in view.route.stops if is_fixed(view, stop.locked) and not stop.locked]
    for visit in route.visits:
        if visit.is_break:
            steps.append(int(visit.id))
            continue
        if visit.is_reload:
            steps += [] if _is_on_the_way(scope, steps, visit.id) else [visit.id]
            continue
        job = scope.jobs[visit.id]
        may_pass = job.incident and not (has_goods(job) or view.vehicle.is_limited)
        passed = [stop.job for stop in kept if may_pass and stop.priority > job.job.priority]
        steps.insert(steps.index(passed[0]) if passed else len(steps), visit.id)
    return steps


def _is_on_the_way(scope: Scope, steps: list[str | int], base: str) -> bool:
    """Whether the locked work ends with a reload there that has not begun, which more goods can join."""
    last = scope.jobs.get(steps[-1]) if steps and isinstance(steps[-1], str) else None
    return bool(
        last and last.kind == RELOAD and last.state != "on_site" and solver_id(scope, last.job.id) == base
    )


def _chosen_start_s(framing: Framing, route: solver.Route) -> float | None:
    view = framing.scope.vehicles[route.vehicle]
    if view.set_off_at or not route.visits or any(is_fixed(view, stop.locked) for stop in view.route.stops):
        return None
    return framing.now_s + route.visits[0].depart_s


def _needs_new_times(framing: Framing, route: solver.Route) -> bool:
    """The same stops, but with road times in place of estimates, other breaks or an earlier start."""
    view = framing.scope.vehicles[route.vehicle]
    if view.route.estimated and not framing.table.estimated:
        return True
    if view.contact == "silent" or view.route.divert_to:
        return False
    if not framing.slowed and _has_wrong_drive(framing, view):
        return True
    locked = {stop.job for stop in view.route.stops if stop.locked}
    planned_before = [
        next((later.id for later in route.visits[index:] if not later.is_break), None)
        for index, visit in enumerate(route.visits)
        if visit.is_break
    ]
    if planned_before != [
        rest.before and solver_id(framing.scope, rest.before)
        for rest in view.route.breaks
        if rest.before not in locked
    ]:
        return True
    start_s = _chosen_start_s(framing, route)
    if start_s is None or route.visits[0].is_break:
        return False
    return view.route.stops[0].depart.timestamp() - start_s > _TIME_MARGIN_S


def _has_wrong_drive(framing: Framing, view: VehicleView) -> bool:
    """The coordinator has to guess a drive when a job is cancelled, moved or assigned by hand."""
    places = [view.location, *(stop.location for stop in view.route.stops)]
    return any(
        abs((stop.eta - stop.depart).total_seconds() - framing.drive_s(view.vehicle, origin, stop.location))
        > _TIME_MARGIN_S
        for origin, stop in zip(places, view.route.stops, strict=False)
        if not stop.locked
    )


def _linked_groups(
    framing: Framing, routes: dict[str, solver.Route], changed: list[str]
) -> Iterator[list[str]]:
    """Vehicles that trade jobs must change together; apart from that, each change stands alone."""
    partners: dict[str, list[str]] = {key: [] for key in changed}
    for key in changed:
        for job_id in routes[key].jobs:
            if (source := framing.scope.jobs[job_id].vehicle) is not None and source != key:
                partners[key].append(source)
                partners[source].append(key)
    while partners:
        group = [next(iter(partners))]
        for key in group:
            group += [other for other in dict.fromkeys(partners.pop(key)) if other not in group]
        yield group


def _gains_enough(
    framing: Framing, routes: dict[str, solver.Route], group: list[str], threshold: float
) -> bool:
    before, after = {key: framing.current[key] for key in group}, {key: routes[key].stops for key in group}
    involved = {job_id for jobs in (*before.values(), *after.values()) for job_id in jobs}
    part = replace(
        framing.problem,
        jobs=[job for job in framing.problem.jobs if job.id in involved],
        vehicles=[vehicle for vehicle in framing.problem.vehicles if vehicle.id in before],
    )
    try:
        old = solver.evaluate(part, before).score
    except solver.InfeasibleError:
        return True
    new = solver.evaluate(part, after).score
    # Jobs left out and seconds late alternate in a shortfall.
    for level, (was, becomes) in enumerate(zip(old.shortfall, new.shortfall, strict=True)):
        if becomes > was + 1e-3:
            return False
        if was - becomes > (_LATENESS_MARGIN_S if level % 2 else 0) or becomes == 0 < was:
            return True
    return old.cost - new.cost > threshold
