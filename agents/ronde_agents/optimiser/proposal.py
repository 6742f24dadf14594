"""From a solution to a plan that holds only the changes worth a driver's attention."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace

import ronde_solver as solver
from ronde_agents.optimiser.parameters import PARAMETERS
from ronde_agents.optimiser.problem.builder import Model
from ronde_agents.optimiser.problem.goods import base_index, solver_id
from ronde_agents.optimiser.reasons import phrase_for
from ronde_agents.phrases import Words, english, phrase_of
from ronde_agents.rules.eligibility import fixed_stops
from ronde_agents.rules.load import has_goods
from ronde_protocol import LeftOut, Leg, Phrase, Plan, Post, RevisedRoute, VehicleView, limits, moment
from ronde_protocol.driver import RELOAD


def plan(model: Model, cause: Words, routes: Iterable[RevisedRoute], left: Iterable[LeftOut] = ()) -> Plan:
    """The message, which has yet to get its id."""
    return Plan(
        id="draft",
        cause=english(cause),
        cause_phrase=phrase_of(cause),
        routes=tuple(routes),
        left_out=tuple(left),
        estimated=model.is_estimated,
    )


def changed(model: Model, solution: solver.Solution) -> list[solver.Route]:
    return [route for route in solution.routes if route.stops != model.current[route.vehicle]]


def retimed(model: Model, solution: solver.Solution) -> list[solver.Route]:
    """The routes that keep their stops, but get road times, other breaks or an earlier start."""
    same = (route for route in solution.routes if route.stops == model.current[route.vehicle])
    return [route for route in same if _needs_new_times(model, route)]


def groups(model: Model, solution: solver.Solution) -> Iterator[list[solver.Route]]:
    """The changed routes. Vehicles that trade jobs must change together; otherwise each stands alone."""
    routes = {route.vehicle: route for route in changed(model, solution)}
    partners: dict[str, list[str]] = {key: [] for key in routes}
    for key, route in routes.items():
        for job_id in route.jobs:
            if (source := model.scope.jobs[job_id].vehicle) is not None and source != key:
                partners[key].append(source)
                partners[source].append(key)
    while partners:
        group = [next(iter(partners))]
        for key in group:
            group += [other for other in dict.fromkeys(partners.pop(key)) if other not in group]
        yield [routes[key] for key in group]


def gains_enough(
    model: Model, solution: solver.Solution, group: list[solver.Route], threshold: float
) -> bool:
    """Whether a group's change leaves fewer jobs out, or makes them less late, or saves the threshold."""
    before = {route.vehicle: model.current[route.vehicle] for route in group}
    involved = {key for route in group for key in (*before[route.vehicle], *route.stops)}
    part = replace(
        model.problem,
        jobs=[job for job in model.problem.jobs if job.id in involved],
        vehicles=[vehicle for vehicle in model.problem.vehicles if vehicle.id in before],
    )
    try:
        old = solver.evaluate(part, before).score
    except solver.InfeasibleError:
        return True
    try:
        new = solver.evaluate(part, replace(solution, routes=tuple(group))).score
    except solver.InfeasibleError:  # it has more reloads than jobs, which the search can leave behind
        return False
    # Jobs left out and seconds late alternate in a shortfall.
    for level, (was, becomes) in enumerate(zip(old.shortfall, new.shortfall, strict=True)):
        if becomes > was + 1e-3:
            return False
        if was - becomes > (PARAMETERS.margin_s if level % 2 else 0) or becomes == 0 < was:
            return True
    return old.cost - new.cost > threshold


def left_out(model: Model, solution: solver.Solution, chosen: Collection[solver.Route]) -> list[LeftOut]:
    """The jobs that are on no route once the chosen ones are sent, unless their reason is known already."""
    placed = {job_id for route in chosen for job_id in route.jobs}
    candidates = [key for route in chosen for key in model.current[route.vehicle]] + model.scope.loose_job_ids
    unplaced = [job_id for job_id in candidates if job_id not in placed]
    found = solver.reasons(model.problem, solution) if unplaced else {}
    ids = {key: view.vehicle.id for key, view in model.scope.vehicles.items()}  # a key may be a shift's
    reasons = model.set_aside | {
        key: phrase_for(reason, lambda name: ids.get(name, name)) for key, reason in found.items()
    }
    entries = (
        LeftOut(
            job=key,
            reason=english(reasons[key])[: limits.MAX_TEXT_LENGTH],
            reason_phrase=phrase_of(reasons[key]),
            by_fault=key in model.faulty,
        )
        for key in unplaced
        if key in reasons
    )
    return [entry for entry in entries if entry.reason != model.scope.jobs[entry.job].reason]


def revised_route(
    model: Model, route: solver.Route, cause: Phrase | None = None, post: Post | None = None
) -> RevisedRoute:
    """A route as the coordinator takes it. A post stands for as long as the next stop does."""
    view, jobs = model.scope.vehicles[route.vehicle], model.scope.jobs
    vehicle, place, legs = view.vehicle, view.location, []
    for step in _steps(model, view, route):
        if isinstance(step, int):
            legs.append(Leg(rest=step))
            continue
        job, base = (step, None) if step in jobs else (None, base_index(vehicle, step))
        road = model.road(
            vehicle, place, jobs[step].job.location if base is None else vehicle.bases[base].location
        )
        legs.append(Leg(job=job, base=base, drive_s=road.seconds, drive_m=road.metres))
        place = road.target
    home, start_s = model.road(vehicle, place, vehicle.last_place or place), _chosen_start_s(model, route)
    same_next_stop = route.jobs[:1] == [stop.job for stop in view.route.stops[:1]]
    return RevisedRoute(
        vehicle=route.vehicle,
        replaces=tuple(stop.job for stop in view.route.stops),
        origin=view.location,
        legs=tuple(legs),
        finish_drive_s=home.seconds,
        finish_drive_m=home.metres,
        not_before=None if start_s is None else moment(start_s // 1),
        seen_online=view.contact == "online",
        post=post or (view.route.post if same_next_stop else None),
        cause_phrase=cause,
    )


def _steps(model: Model, view: VehicleView, route: solver.Route) -> list[str | int]:
    """Ids of jobs and bases, and break indexes. A silent vehicle keeps its stops, but incidents go ahead."""
    jobs, fixed = model.scope.jobs, fixed_stops(view)
    steps: list[str | int] = [stop.job for stop in fixed]
    for visit in route.visits:
        if visit.is_break:
            steps.append(int(visit.id))
        elif visit.is_reload:
            steps += [] if _is_on_the_way(model, steps, visit.id) else [visit.id]
        else:
            job = jobs[visit.id]
            may_pass = job.incident and not (has_goods(job) or view.vehicle.is_limited)
            passed = [
                one.job for one in fixed if may_pass and not one.locked and one.priority > job.job.priority
            ]
            steps.insert(steps.index(passed[0]) if passed else len(steps), visit.id)
    for index, stop in enumerate(view.route.stops):
        if stop.job in model.by_hand:
            steps.insert(index if stop.incident else len(steps), stop.job)
    return steps


def _is_on_the_way(model: Model, steps: list[str | int], base: str) -> bool:
    """Whether the locked work ends with a reload there that has not begun, which more goods can join."""
    last = model.scope.jobs.get(steps[-1]) if steps and isinstance(steps[-1], str) else None
    return bool(last and last.kind == RELOAD and last.state != "on_site" and solver_id(last) == base)


def _chosen_start_s(model: Model, route: solver.Route) -> float | None:
    """When a vehicle that is free to choose is to leave for its first stop."""
    view = model.scope.vehicles[route.vehicle]
    if view.set_off_at or fixed_stops(view):
        return None
    return next((model.now_s + visit.depart_s for visit in route.visits if not visit.is_break), None)


def _needs_new_times(model: Model, route: solver.Route) -> bool:
    view, jobs = model.scope.vehicles[route.vehicle], model.scope.jobs
    if view.route.estimated and not model.is_estimated:
        return True
    if view.contact == "silent" or view.route.divert_to:
        return False
    if _has_wrong_drive(model, view):
        return True
    planned_before = [
        next((later.id for later in route.visits[index:] if not later.is_break), None)
        for index, visit in enumerate(route.visits)
        if visit.is_break
    ]
    before = (jobs.get(rest.before or "") for rest in view.route.breaks)
    if planned_before != [one and solver_id(one) for one in before if not (one and one.locked)]:
        return True
    start_s = _chosen_start_s(model, route)
    return start_s is not None and view.route.stops[0].depart.timestamp() - start_s > limits.ETA_DRIFT_S


def _has_wrong_drive(model: Model, view: VehicleView) -> bool:
    """The coordinator has to guess a drive when a job is cancelled, moved or assigned by hand."""
    places = [view.location, *(stop.location for stop in view.route.stops)]
    for origin, stop in zip(places, view.route.stops, strict=False):
        if not (stop.locked or stop.unanswered):  # that ETA includes the wait for its driver
            road = model.road(view.vehicle, origin, stop.location)
            there_s = model.times.arrival_s(view.vehicle, origin, road.target, stop.depart.timestamp(), road)
            if abs(there_s - stop.eta.timestamp()) > limits.ETA_DRIFT_S:
                return True
    return False
