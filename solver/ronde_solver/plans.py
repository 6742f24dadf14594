"""Between the kernels' plans and the caller's routes and solutions."""

from collections.abc import Mapping, Sequence
from math import inf

import numpy as np

from ronde_solver.diversions import FIRST_STOP
from ronde_solver.encoding import sorted_breaks
from ronde_solver.goods import bases_of
from ronde_solver.kernels.choice import Choice, new_choice
from ronde_solver.kernels.first_plan import complete
from ronde_solver.kernels.plan import LEFT_OUT, Plan, new_plan
from ronde_solver.kernels.report import new_report, order_by_priority, write_report
from ronde_solver.kernels.rng import new_rng
from ronde_solver.kernels.tables import NOBODY, PRIORITIES, Tables
from ronde_solver.model import Problem
from ronde_solver.solution import Route, Score, Solution, Visit
from ronde_solver.trials import Trials

Routes = Mapping[str, Sequence[str]] | Solution


def stop_names(problem: Problem, tables: Tables) -> list[str]:
    """The id for each row of Tables.jobs."""
    first_stops = [FIRST_STOP] * (tables.job_count - len(problem.jobs))
    return [*(job.id for job in problem.jobs), *first_stops, *(base.id for base in bases_of(problem))]


def stop_numbers(problem: Problem, tables: Tables) -> dict[str, int]:
    """The row of Tables.jobs for each job and base."""
    numbers = {job.id: number for number, job in enumerate(problem.jobs)}
    return numbers | {base.id: number for number, base in enumerate(bases_of(problem), tables.job_count)}


def stop_ids(routes: Routes) -> Mapping[str, Sequence[str]]:
    return {route.vehicle: route.stops for route in routes.routes} if isinstance(routes, Solution) else routes


def set_route(plan: Plan, vehicle: int, jobs: Sequence[int]) -> None:
    """Write a route's jobs to a plan. It still needs refreshing afterwards."""
    plan.stops["job"][vehicle, 1 : len(jobs) + 1] = jobs
    plan.routes["length"][vehicle] = len(jobs)


def lenient_plan(problem: Problem, tables: Tables, routes: Routes) -> Plan:
    """A plan of the locked jobs, then the given ones that exist, are free and may be on that vehicle.

    An incident for which a request is withdrawn is taken off, so that it is placed afresh.
    """
    numbers, trials = stop_numbers(problem, tables), Trials(problem, tables)
    counts = tables.vehicles["locked"].tolist()
    locked = [trials.locked(vehicle) if count else [] for vehicle, count in enumerate(counts)]
    for number in tables.jobs["locked"][: len(problem.jobs)].nonzero()[0].tolist():
        del numbers[problem.jobs[number].id]
    given, groups, plan = stop_ids(routes), tables.jobs["group"].tolist(), new_plan(tables)
    job_count, most_stops = tables.job_count, tables.most_stops
    for number, (vehicle, jobs) in enumerate(zip(problem.vehicles, locked, strict=True)):
        asked_for = vehicle.first_stop.left_for if vehicle.first_stop else None
        for job in given.get(vehicle.id, ()):
            if job == asked_for and any(other.diverts and other.id == job for other in problem.jobs):
                continue
            if job in numbers and (groups[numbers[job]] == 0 or tables.allowed[groups[numbers[job]], number]):
                jobs.append(numbers.pop(job) if numbers[job] < job_count else numbers[job])
        if jobs:
            set_route(plan, number, jobs[:most_stops])
    return plan


def fill(tables: Tables, plan: Plan, add_missing: bool = True, choice: Choice | None = None) -> None:
    """Make a plan valid and add its missing jobs: urgent ones first, then those that are due soonest.

    `choice` is scratch space, which a caller in a hurry can share between calls.
    """
    jobs, order = tables.jobs, np.empty(0, np.int32)
    if add_missing:
        rank = np.where(jobs["prize"] < inf, PRIORITIES + 1, jobs["priority"])
        order = np.lexsort((jobs["latest_s"], rank)).astype(np.int32)
    scratch = np.empty(tables.most_stops, np.int32)
    complete(tables, plan, choice or new_choice(tables, new_rng(0)), order, scratch)
    if add_missing:
        order_by_priority(tables, plan)


def decode(problem: Problem, tables: Tables, plan: Plan) -> Solution:
    report = new_report(tables, plan)
    write_report(tables, plan, report)
    names = stop_names(problem, tables)
    names += [rest.id for vehicle in problem.vehicles for rest in sorted_breaks(vehicle)]
    totals, job_count, stop_count = report.totals, tables.job_count, len(tables.jobs)
    lines = report.lines[: totals["lines_end"].max(initial=0)].tolist()
    visits = [
        Visit(
            names[subject],
            subject >= stop_count,
            depart_s,
            start_s,
            late_s,
            job_count <= subject < stop_count,
        )
        for subject, depart_s, start_s, late_s in lines
    ]
    routes, first = [], 0
    diverted = (tables.vehicles["diverted_to"] != NOBODY).tolist()
    for vehicle, is_diverted, total in zip(problem.vehicles, diverted, totals.tolist(), strict=True):
        last, end_s, driving_s, *_ = total
        own = visits[first:last]
        if is_diverted:
            del own[1]  # its first stop is no visit
        routes.append(Route(vehicle.id, tuple(own), end_s, driving_s, own[0].id if is_diverted else None))
        first = last

    left_out = [problem.jobs[number] for number in np.flatnonzero(plan.route_of == LEFT_OUT).tolist()]
    shortfall: list[float] = []
    for priority in range(1, PRIORITIES + 1):
        shortfall.append(float(sum(job.priority == priority and job.prize is None for job in left_out)))
        shortfall.append(float(totals[f"late_{priority}_s"].sum()))
    cost = float(totals["cost"].sum()) + sum(job.prize or 0.0 for job in left_out)
    cost -= float(tables.jobs["discount"][plan.route_of != LEFT_OUT].sum())
    return Solution(tuple(routes), tuple(job.id for job in left_out), Score(tuple(shortfall), cost))
