"""Waiting, under the paper's rules.

Those rules commit every job at the head of a route whose window is open, even hours before the vehicle
would drive to it. The only way to wait is to put a job whose window opens later in front. This reorders a
plan so that less is committed early. It keeps every job, every window and the same vehicles.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

import numpy as np

from ronde_solver.dynamic.day import Situation, is_due
from ronde_solver.model import Job, Vehicle


class _Route:
    """A planned route. Gap `g` lies just before `jobs[g]`, and the first `due` jobs would be committed."""

    def __init__(
        self, vehicle: Vehicle, jobs: list[Job], drives_s: list[list[float]], until_s: float
    ) -> None:
        self.vehicle, self.jobs, self._drives_s, self._until_s = vehicle, jobs, drives_s, until_s
        self._places = [vehicle.start, *(job.place for job in jobs), 0]
        self._legs_s = [drives_s[here][there] for here, there in pairwise(self._places)]
        self._room = vehicle.capacity[0] - sum(vehicle.load) - sum(job.demand[0] for job in jobs)
        self._free_s, self._latest_s = [vehicle.shift_start_s], [vehicle.shift_end_s]
        for job, leg_s in zip(jobs, self._legs_s, strict=False):
            self._free_s.append(max(self._free_s[-1] + leg_s, job.windows[0].earliest_s) + job.service_s)
        for job, onward_s in zip(reversed(jobs), reversed(self._legs_s), strict=False):
            self._latest_s.append(min(job.windows[0].latest_s, self._latest_s[-1] - onward_s - job.service_s))
        self._latest_s.reverse()
        self.due = next((gap for gap, job in enumerate(jobs) if self.would_wait(job, gap)), len(jobs))

    def would_wait(self, job: Job, gap: int) -> bool:
        return not is_due(job, self._drives_s[self._places[gap]][job.place], self._until_s)

    def detour_s(self, job: Job, gap: int) -> float | None:
        """What a job adds to the driving in a gap, or None if it does not fit there."""
        there_s, onward_s = (
            self._drives_s[self._places[gap]][job.place],
            self._drives_s[job.place][self._places[gap + 1]],
        )
        start_s = max(self._free_s[gap] + there_s, job.windows[0].earliest_s)
        in_time = (
            start_s <= job.windows[0].latest_s and start_s + job.service_s + onward_s <= self._latest_s[gap]
        )
        return there_s + onward_s - self._legs_s[gap] if in_time and job.demand[0] <= self._room else None

    def can_skip(self, index: int) -> bool:
        """Whether a job can be taken off. On real roads, the direct way may be slower than that past it."""
        direct_s = self._drives_s[self._places[index]][self._places[index + 2]]
        return self._free_s[index] + direct_s <= self._latest_s[index + 1]

    def can_lend(self, index: int) -> bool:
        """Whether a waiting job can leave without more of this route being committed."""
        return index > self.due or index + 1 == len(self.jobs) or self.would_wait(self.jobs[index + 1], index)

    def without(self, index: int) -> "_Route":
        return _Route(self.vehicle, self.jobs[:index] + self.jobs[index + 1 :], self._drives_s, self._until_s)

    def with_job(self, job: Job, gap: int) -> "_Route":
        return _Route(self.vehicle, [*self.jobs[:gap], job, *self.jobs[gap:]], self._drives_s, self._until_s)


def defer(situation: Situation, plan: Mapping[str, Sequence[str]]) -> dict[str, list[str]]:
    """The same jobs on the same vehicles or fewer, with as few as can be found committed now."""
    problem, until_s = situation.problem, situation.now_s + situation.slice_s
    jobs, drives_s = {job.id: job for job in problem.jobs}, np.asarray(problem.durations_s).tolist()
    routes = [
        _Route(vehicle, [jobs[job] for job in plan[vehicle.id]], drives_s, until_s)
        for vehicle in problem.vehicles
        if plan[vehicle.id] or vehicle.on_duty
    ]
    for own in range(len(routes)):
        _bring_forward(routes, own)
    for own in range(len(routes)):
        for _ in range(routes[own].due):
            if not _put_back(routes, own):
                break
    return {route.vehicle.id: [job.id for job in route.jobs] for route in routes}


def _waiting_jobs(routes: list[_Route], own: int) -> Iterator[tuple[float, int, int]]:
    for number, route in enumerate(routes):
        for index in range(route.due, len(route.jobs)):
            if route.can_skip(index) and (number == own or route.can_lend(index)):
                yield route.jobs[index].windows[0].earliest_s, number, index


def _bring_forward(routes: list[_Route], own: int) -> None:
    """Put a job that opens later as far to the front as it fits, so that the jobs behind it wait too."""
    route = routes[own]
    if route.due == 0:
        return
    candidates = [
        (number, index, routes[number].jobs[index], route.without(index) if number == own else route)
        for _, number, index in sorted(_waiting_jobs(routes, own))
    ]
    for gap in range(route.due):
        for number, index, job, host in candidates:
            if host.would_wait(job, gap) and host.detour_s(job, gap) is not None:
                routes[number] = routes[number].without(index)
                routes[own] = host.with_job(job, gap)
                return


def _put_back(routes: list[_Route], own: int) -> bool:
    """Move the last job that would be committed to the cheapest gap behind a job that waits."""
    index = routes[own].due - 1
    if index < 0 or not routes[own].can_skip(index):
        return False
    job, hosts = routes[own].jobs[index], list(routes)
    hosts[own] = routes[own].without(index)
    if hosts[own].due > index:
        return False  # from further away, the job behind it would be committed in its place
    gaps = [
        (detour_s, number, gap)
        for number, host in enumerate(hosts)
        for gap in range(host.due + 1, len(host.jobs) + 1)
        if (detour_s := host.detour_s(job, gap)) is not None
    ]
    if gaps:
        _, number, gap = min(gaps)
        hosts[number] = hosts[number].with_job(job, gap)
        routes[:] = hosts
    return bool(gaps)
