"""A dispatcher's assignment overrides the end of a shift, by as much as just the assigned jobs need."""

from collections.abc import Iterator, Mapping, Sequence

from ronde_solver.kernels.tables import FOREVER_S, Tables
from ronde_solver.model import Problem
from ronde_solver.trials import Trials, with_partner


def overriding_jobs(problem: Problem, tables: Tables) -> dict[int, list[int]]:
    """By vehicle, the jobs that override its shift and that it may serve, in the problem's order."""
    found: dict[int, list[int]] = {}
    numbers: dict[str | None, int] = {vehicle.id: number for number, vehicle in enumerate(problem.vehicles)}
    for number, job in enumerate(problem.jobs):
        if job.overrides_shift:
            vehicle = numbers.get(job.on_board if job.pinned_to is None else job.pinned_to)
            if vehicle is not None and tables.allowed[tables.jobs["group"][number], vehicle]:
                found.setdefault(vehicle, []).append(number)
    return found


def extend_shifts(tables: Tables, trials: Trials, overriding: Mapping[int, Sequence[int]]) -> None:
    """Move each vehicle's limit to the end of a route that has only its locked and overriding jobs."""
    for vehicle, jobs in overriding.items():
        limits_s = tables.vehicles["limit_s"]
        limit_s, limits_s[vehicle] = limits_s[vehicle], FOREVER_S
        trials.fault(vehicle, _route_for(tables, trials, vehicle, jobs))
        limits_s[vehicle] = max(limit_s, trials.table.end_s)


def _route_for(tables: Tables, trials: Trials, vehicle: int, jobs: Sequence[int]) -> list[int]:
    """The jobs in their order, as far as the other rules allow. One that fits nowhere gains no time."""
    route = trials.locked(vehicle)
    free, first = [job for job in jobs if not tables.jobs["locked"][job]], len(route)
    if not trials.fault(vehicle, [*route, *free]):
        return [*route, *free]
    for job in free:
        if job not in route:
            ways = _insertions(route, first, with_partner(tables, job), trials.bases(vehicle))
            route = next((way for way in ways if not trials.fault(vehicle, way)), route)
    return route


def _insertions(route: list[int], first: int, added: list[int], bases: list[int]) -> Iterator[list[int]]:
    """Each way to add stops to a route: the last gap first; in each, directly and then by each base."""
    for gap in range(len(route), first - 1, -1):
        for reload in ([], *([base] for base in bases)):
            yield [*route[:gap], *reload, *added, *route[gap:]]
