"""Solves a request by VROOM's objective: the sum of priorities, then the number of tasks, then cost."""

import os
from dataclasses import replace
from math import inf

import numpy as np

import ronde_solver as solver
from ronde_agents.vroom.network import Network
from ronde_agents.vroom.request import FOREVER_S, Options, Request, SearchFlags, Task, Vehicle, VroomError
from ronde_solver.plans import Routes

_ITERATIONS_A_TASK = (10, 30, 100, 200, 400, 800)  # by exploration level
_FULL_EFFORT_TASKS = 1_000
_WITH_TIME_GIVEN = 25  # times as many iterations, so that only a small problem ends before its time
_PROBE_SHARE = 0.1
_TASK_STEPS = ("job", "pickup", "delivery")
_TASKS_A_POINT = 50  # more would cost the sums their precision
_NO_PRICES = solver.Weights(labour_per_hour=0, driving_per_hour=0, overtime_per_hour=0, balance_per_hour2=0)


def search(
    request: Request, network: Network, options: Options, flags: SearchFlags, breaks_sooner_s: float = 0.0
) -> solver.Solution:
    """The solver's best plan for a request. Vehicles and breaks are named by their index."""
    tasks = list(request.tasks())
    problem = _problem(request, tasks, network, breaks_sooner_s)
    start = _given_routes(request, problem)

    def run(problem: solver.Problem, share: float, start: Routes | None) -> solver.Solution:
        iterations = _ITERATIONS_A_TASK[options.x] * min(len(tasks), _FULL_EFFORT_TASKS) * share
        seconds = None if options.l is None else options.l * share
        iterations *= 1 if seconds is None else _WITH_TIME_GIVEN
        iterations = iterations if flags.iterations is None else flags.iterations * share
        threads = min(options.t, os.cpu_count() or 1)
        how = solver.Options(seconds, round(iterations), flags.seed, threads, flags.algorithm)
        return solver.solve(problem, how, start)

    def needs_prizes(solution: solver.Solution) -> bool:
        """Whether compulsory jobs, which search best, fall short: they rank coarsely and delay breaks."""
        is_ranked = bool(solution.left_out) and len({task.priority for task in tasks}) > 1
        return is_ranked or any(solution.score.shortfall[1::2])

    if not (any(task.priority for task in tasks) or any(vehicle.breaks for vehicle in request.vehicles)):
        return run(problem, 1.0, start)
    probe = run(problem, _PROBE_SHARE, start)
    share = 0.3 if needs_prizes(probe) else 0.8
    best = min(probe, run(problem, share, start), key=lambda solution: solution.score)
    return run(_with_prizes(problem, tasks), 1 - _PROBE_SHARE - share, best) if needs_prizes(best) else best


def _problem(request: Request, tasks: list[Task], network: Network, breaks_sooner_s: float) -> solver.Problem:
    profiles = {
        name: solver.Profile(ways.durations_s, ways.distances_m if ways.costs is None else ways.costs)
        for name, ways in network.ways.items()
    }
    main = profiles.pop(network.main_profile)
    ranks = sorted({task.priority for task in tasks}, reverse=True)
    vehicles = [_vehicle(str(n), one, network, breaks_sooner_s) for n, one in enumerate(request.vehicles)]
    return solver.Problem(
        jobs=[_job(task, network, 1 + 4 * ranks.index(task.priority) // len(ranks)) for task in tasks],
        vehicles=vehicles,
        durations_s=main.durations_s,
        distances_m=main.distances_m,
        weights=_NO_PRICES,
        profiles=profiles,
    )


def _job(task: Task, network: Network, priority: int) -> solver.Job:
    return solver.Job(
        id=task.name,
        place=network.number(task.place),
        service_s=task.call.service,
        setup_s=task.call.setup,
        windows=[_window(*span) for span in task.call.time_windows],
        hard=True,
        priority=priority,
        demand=task.unloads if any(task.unloads) else (),
        collects=task.loads if task.kind == "job" and any(task.loads) else (),
        pickup=task.partner if task.kind == "delivery" else None,
        skills=list(map(str, task.skills)),
    )


def _vehicle(name: str, vehicle: Vehicle, network: Network, breaks_sooner_s: float) -> solver.Vehicle:
    """The solver's vehicle. A matrix of costs goes in as distances, at a price of one a metre."""
    (start, end), shift = vehicle.ends, _window(*vehicle.time_window)
    has_own_costs = network.ways[vehicle.profile].costs is not None
    return solver.Vehicle(
        id=name,
        start=network.number(start),
        end=None if end is None else network.number(end),
        shift_start_s=shift.earliest_s,
        shift_end_s=shift.latest_s,
        capacity=vehicle.capacity,
        skills=list(map(str, vehicle.skills)),
        fixed_cost=vehicle.costs.fixed,
        cost_per_driving_hour=0 if has_own_costs else vehicle.costs.per_hour,
        cost_per_km=1_000 if has_own_costs else vehicle.costs.per_km,
        max_stops=vehicle.max_tasks,
        max_driving_s=inf if vehicle.max_travel_time is None else vehicle.max_travel_time,
        max_distance_m=inf if vehicle.max_distance is None else vehicle.max_distance,
        speed_factor=vehicle.speed_factor,
        breaks=_breaks(vehicle, breaks_sooner_s),
        profile=None if vehicle.profile == network.main_profile else vehicle.profile,
    )


def _breaks(vehicle: Vehicle, sooner_s: float) -> list[solver.Break]:
    """The breaks, with windows narrowed to leave room for each other and for the shift's end."""
    free_s, by_s = vehicle.time_window
    opens_s, breaks = [], []
    for rest in vehicle.breaks:
        opens_s.append(max(free_s, rest.time_windows[0][0]))
        free_s = opens_s[-1] + rest.service
    for number, rest in reversed(list(enumerate(vehicle.breaks))):
        by_s = min(by_s - rest.service, rest.time_windows[0][1])
        if by_s < opens_s[number]:
            raise VroomError(f"Inconsistent breaks for vehicle {vehicle.id}.")
        window = solver.Window(max(opens_s[number] - sooner_s, 0.0), by_s)
        breaks.append(solver.Break(str(number), rest.service, window))
    return breaks[::-1]


def _window(start_s: int, end_s: int) -> solver.Window:
    return solver.Window(start_s, inf if end_s == FOREVER_S else end_s)


def _given_routes(request: Request, problem: solver.Problem) -> Routes | None:
    routes = {
        str(number): [f"{step.type} {step.id}" for step in one.steps if step.type in _TASK_STEPS]
        for number, one in enumerate(request.vehicles)
    }
    if not any(routes.values()):
        return None
    try:
        return solver.evaluate(problem, routes)
    except solver.InfeasibleError as error:
        raise VroomError(f"Invalid steps, counting the vehicles from 0: {error}.") from None


def _with_prizes(problem: solver.Problem, tasks: list[Task]) -> solver.Problem:
    """The problem with prizes: each above a task's cost, and a point of priority above a full route."""
    profiles = [solver.Profile(problem.durations_s, problem.distances_m), *problem.profiles.values()]
    longest_s = max(np.max(one.durations_s) for one in profiles)
    longest_m = max(0 if one.distances_m is None else np.max(one.distances_m) for one in profiles)

    def dearest_leg(one: solver.Vehicle) -> float:
        driving = (one.cost_per_driving_hour or 0) * longest_s / one.speed_factor / 3_600
        return float(driving + one.cost_per_km * longest_m / 1_000)

    dearest = max(one.fixed_cost + 3 * dearest_leg(one) for one in problem.vehicles)
    per_point = min(len(tasks), _TASKS_A_POINT)
    jobs = [
        replace(job, priority=3, prize=(dearest + 1) * (1 + per_point * task.priority))
        for job, task in zip(problem.jobs, tasks, strict=True)
    ]
    return replace(problem, jobs=jobs)
