"""Diversions and overridden shifts in plain Python. They turn a problem into one that `checker` can judge."""

from dataclasses import dataclass, fields, replace
from math import inf
from typing import NamedTuple

from ronde_solver import Job, Vehicle, Visit
from tests.solver import checker


@dataclass(frozen=True, slots=True)
class Urgent(Job):
    due_s: float = inf


class Run(NamedTuple):
    vehicle: Vehicle
    start_s: float
    diverts: bool


def stop_of(vehicle):
    stop = vehicle.first_stop
    return Job(f"stop of {vehicle.id}", vehicle.start, stop.service_s, [stop.window], priority=stop.priority)


def turned(problem, vehicle):
    """Where it is now, with the limits that it has before its first stop."""
    stop, way = vehicle.first_stop, (problem, vehicle, vehicle.first_stop.here, vehicle.start)
    start_s = max(checker.arrival(*way, stop.now_s), stop.window.earliest_s)
    return replace(
        vehicle,
        start=stop.here,
        shift_start_s=stop.now_s,
        max_stops=None if vehicle.max_stops is None else vehicle.max_stops + 1,
        max_duty_s=vehicle.max_duty_s + vehicle.shift_start_s - stop.now_s,
        max_driving_s=vehicle.max_driving_s + start_s - checker.departure(*way, start_s),
        max_distance_m=vehicle.max_distance_m + checker.distance(*way),
        first_stop=None,
    )


def times(problem, vehicle, jobs):
    keeps_rules = checker.may_carry(problem, vehicle, jobs)
    played = keeps_rules and checker.play(problem, vehicle, jobs, vehicle.shift_start_s)
    return played if played and checker.keeps_limits(problem, vehicle, jobs) else None


def with_time_for_overrides(problem, vehicle):
    """For a vehicle without breaks or bases, and jobs that are no pairs."""
    own = [job for job in problem.jobs if job.overrides_shift and job.pinned_to == vehicle.id]
    if not own:
        return vehicle
    endless, route = replace(vehicle, overtime_s=inf), checker.locked_jobs(problem, vehicle)
    for job in (job for job in own if not any(job.id in van.locked for van in [vehicle, *problem.vehicles])):
        ways = ([*route[:gap], job, *route[gap:]] for gap in range(len(route), len(vehicle.locked) - 1, -1))
        route = next((way for way in ways if times(problem, endless, way)), route)
    needed_s = times(problem, endless, route)[1] - vehicle.shift_end_s
    return replace(vehicle, overtime_s=max(vehicle.overtime_s, needed_s))


def run(problem, vehicle, job, given):
    if vehicle.first_stop and vehicle.first_stop.priority > 1 and not given:
        now = turned(problem, vehicle)
        if job.overrides_shift and job.pinned_to == vehicle.id:
            now = replace(now, overtime_s=inf)
        if played := times(problem, now, [job, stop_of(vehicle)]):
            return Run(vehicle, played[0][0], True)
    played = times(problem, vehicle, [*checker.locked_jobs(problem, vehicle), *given, job])
    return played and Run(vehicle, played[0][-1], False)


def choose(problem, job, given):
    """Every vehicle is tried. Returns the chosen run, whether it stands, and when the first is there."""

    def reluctance_s(one):
        return one.vehicle.first_stop.reluctance_s if one.diverts else 0

    def stands(one):
        return one.diverts and one.vehicle.first_stop.left_for == job.id

    runs = [one for van in problem.vehicles if (one := run(problem, van, job, given.get(van.id, [])))]
    first_s = min((one.start_s + reluctance_s(one) for one in runs), default=inf)
    close = [one for one in runs if one.start_s <= first_s + problem.weights.urgent_slack_s]
    best = min(
        close, key=lambda one: (not stands(one), reluctance_s(one), one.diverts, one.start_s), default=None
    )
    return best, bool(best) and stands(best), first_s


def decided(problem):
    """The problem with each diversion as two locked jobs, and the incident of each diverted vehicle."""
    vans = [replace(van, on_duty=van.on_duty or bool(van.first_stop)) for van in problem.vehicles]
    problem = replace(problem, vehicles=[with_time_for_overrides(problem, van) for van in vans])
    slack_s, diverted, given, dues_s, slacks_s = problem.weights.urgent_slack_s, {}, {}, {}, {}
    incidents = [job for job in problem.jobs if job.diverts and not any(job.id in van.locked for van in vans)]
    if not any(van.first_stop and van.first_stop.priority > 1 for van in vans):
        return problem, diverted
    for job in sorted(incidents, key=lambda job: (not choose(problem, job, {})[1], min(job.windows), job.id)):
        best, _, first_s = choose(problem, job, given)
        if best and best.diverts:
            diverted[best.vehicle.id], dues_s[job.id] = job.id, first_s + slack_s
            problem = _divert(problem, best.vehicle, job)
        elif best:
            given.setdefault(best.vehicle.id, []).append(job)
            slacks_s[job.id] = slack_s - (best.start_s - first_s)
    for job in incidents:
        if job.id in slacks_s:
            dues_s[job.id] = checker.first_there_by(problem, job) - slack_s + slacks_s[job.id]
    jobs = [
        Urgent(*(getattr(job, field.name) for field in fields(Job)), dues_s[job.id])
        if job.id in dues_s
        else job
        for job in problem.jobs
    ]
    return replace(problem, jobs=jobs), diverted


def _divert(problem, vehicle, job):
    stop = stop_of(vehicle)
    others = [other for other in problem.jobs if other is not job]
    now = replace(turned(problem, vehicle), locked=[job.id, stop.id])
    if job.overrides_shift and job.pinned_to == vehicle.id:
        now = with_time_for_overrides(replace(problem, jobs=[job, stop, *others]), now)
    vehicles = [now if van is vehicle else van for van in problem.vehicles]
    return replace(problem, jobs=[*problem.jobs, stop], vehicles=vehicles)


def check(problem, solution):
    """Assert that the right vehicles are diverted, and all that `checker.check` does."""
    plain, diverted = decided(problem)
    assert {route.vehicle: route.diverted_to for route in solution.routes if route.diverted_to} == diverted
    routes = []
    for vehicle, route in zip(plain.vehicles, solution.routes, strict=True):
        if route.diverted_to:
            incident, stop = checker.locked_jobs(plain, vehicle)
            (first_s, start_s), _ = checker.play(plain, vehicle, [incident, stop], vehicle.shift_start_s)
            assert abs(route.visits[0].start_s - first_s) < checker.EPSILON
            depart_s = checker.departure(plain, vehicle, incident.place, stop.place, start_s)
            visit = Visit(stop.id, False, depart_s, start_s, checker.lateness(stop, start_s))
            route = replace(route, visits=(route.visits[0], visit, *route.visits[1:]))
        routes.append(route)
    checker.check(plain, replace(solution, routes=tuple(routes)))
