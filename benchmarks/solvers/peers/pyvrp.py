"""PyVRP with its default parameters, for one plan or as the re-planner of a dynamic day."""

from dataclasses import replace
from math import ceil, floor

import numpy as np
import pyvrp
from pyvrp.stop import MaxRuntime

import ronde_solver
from benchmarks.solvers.instance import Instance
from benchmarks.solvers.peers import SCALE, scale
from ronde_solver.dynamic.day import Situation

_VEHICLE_COST = 1000 * SCALE  # more than any saving in distance that one more vehicle brings


def solve(instance: Instance, seconds: float, seed: int) -> list[list[int]]:
    whole, pairs = scale(instance), instance.pairs
    clients = [
        pyvrp.Client(job, [whole.demand[job]], [], whole.service[job], whole.ready[job], whole.due[job])
        for job in range(1, len(whole.due))
        if not pairs
    ]
    terms = list(zip(whole.ready, whole.due, whole.service, strict=True))
    shipments = [
        pyvrp.Shipment(pickup, delivery, *terms[pickup], *terms[delivery], [whole.demand[pickup]])
        for pickup, delivery in pairs
    ]
    fleet = pyvrp.VehicleType(
        instance.vehicles, [whole.capacity], tw_early=whole.ready[0], tw_late=whole.due[0]
    )
    places = [pyvrp.Location(0, 0) for _ in whole.due]  # coordinates serve only its plots
    data = pyvrp.ProblemData(
        places, clients, [pyvrp.Depot(0)], [fleet], [whole.distances], [whole.durations], shipments=shipments
    )
    best = pyvrp.solve(data, MaxRuntime(seconds), seed, collect_stats=False).best
    return [
        [
            pairs[stop.idx][stop.is_delivery()] if pairs else stop.idx + 1
            for stop in route
            if not stop.is_depot()
        ]
        for route in best.routes()
    ]


class Replanner:
    """Starts from its last plan, into which Ronde's first answer has put the new jobs."""

    def __init__(self) -> None:
        self._routes: dict[str, list[str]] = {}

    def __call__(self, situation: Situation, options: ronde_solver.Options) -> dict[str, list[str]]:
        first = ronde_solver.solve(situation.problem, replace(options, seconds=0.0), self._routes)
        self._routes = {route.vehicle: route.jobs for route in first.routes}
        jobs = [job for job in situation.problem.jobs if job.id not in first.left_out]
        if jobs:
            self._improve(replace(situation.problem, jobs=jobs), options)
        return self._routes

    def _improve(self, problem: ronde_solver.Problem, options: ronde_solver.Options) -> None:
        # A vehicle with no time left for a job would only make every plan look infeasible.
        durations = np.asarray(problem.durations_s)
        out = [
            vehicle
            for vehicle in problem.vehicles
            if vehicle.on_duty
            and vehicle.shift_start_s + durations[vehicle.start, 0] < vehicle.shift_end_s - 1
        ]
        at_home = [vehicle for vehicle in problem.vehicles if not vehicle.on_duty]
        data = _day_so_far(problem, out, at_home)
        numbers = {job.id: number for number, job in enumerate(problem.jobs)}
        routes = [
            pyvrp.Route(data, [len(numbers) + kind] * vehicle.on_duty + stops, min(kind, len(out)))
            for kind, vehicle in enumerate(out + at_home)
            if (stops := [numbers[job] for job in self._routes[vehicle.id]]) or vehicle.on_duty
        ]
        start = pyvrp.Solution(data, routes)
        best = pyvrp.solve(
            data, MaxRuntime(options.seconds), options.seed % 2**32, False, initial_solution=start
        ).best
        if best.is_feasible():
            spare, self._routes = iter(at_home), {}
            for route in best.routes():
                vehicle = out[route.vehicle_type()] if route.vehicle_type() < len(out) else next(spare)
                visited = [stop.idx for stop in route if stop.is_client() and stop.idx < len(numbers)]
                self._routes[vehicle.id] = [problem.jobs[number].id for number in visited]


def _day_so_far(
    problem: ronde_solver.Problem, out: list[ronde_solver.Vehicle], at_home: list[ronde_solver.Vehicle]
) -> pyvrp.ProblemData:
    """Each vehicle that is out gets a stop where it stands, so that its drive home is always paid."""
    clients = [
        pyvrp.Client(
            job.place,
            [round(job.demand[0] * SCALE)],
            [],
            *(round(moment_s * SCALE) for moment_s in (job.service_s, *job.windows[0])),
        )
        for job in problem.jobs
    ]
    depots, kinds = [pyvrp.Depot(0)], []
    for vehicle in out + at_home[:1]:
        free = ceil(vehicle.shift_start_s * SCALE)
        if vehicle.on_duty:
            depots.append(pyvrp.Depot(vehicle.start))
            clients.append(pyvrp.Client(vehicle.start, [0], tw_early=free, tw_late=free))
        kinds.append(
            pyvrp.VehicleType(
                1 if vehicle.on_duty else len(at_home),
                [round((vehicle.capacity[0] - sum(vehicle.load)) * SCALE)],
                start_depot=len(depots) - 1 if vehicle.on_duty else 0,
                fixed_cost=0 if vehicle.on_duty else _VEHICLE_COST,
                tw_early=free,
                tw_late=floor(vehicle.shift_end_s * SCALE),
            )
        )
    travel = np.ceil(np.asarray(problem.durations_s) * SCALE).astype(np.int64)
    return pyvrp.ProblemData(
        [pyvrp.Location(0, 0) for _ in travel], clients, depots, kinds, [travel], [travel]
    )
