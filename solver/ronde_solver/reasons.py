"""Why a job was left out, in words that a dispatcher can act on."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from ronde_solver.encoding import encode
from ronde_solver.inspection import time_fault
from ronde_solver.kernels.plan import new_plan
from ronde_solver.kernels.tables import TOLERANCE, Tables
from ronde_solver.kernels.timetable import HARD_WINDOW, NO_WAY, SHIFT_END
from ronde_solver.model import Job, Problem
from ronde_solver.solution import Solution

_NO_ROOM, _BREAK = -1, -2
_OBSTACLES = {
    _NO_ROOM: "room for its demand",
    _BREAK: "time for it around its break",
    NO_WAY: "a road there and back",
    HARD_WINDOW: "a way to arrive before its hard window closes",
    SHIFT_END: "time to finish it before the end of the shift",
}
_MOST_NAMED = 3
_MOST_COMPARED = 8  # vehicles whose jobs are considered as the ones in the way


def explain(problem: Problem, solution: Solution) -> dict[str, str]:
    """A reason for each job left out, beginning "impossible, because" or "displaced by"."""
    if not solution.left_out:
        return {}
    inquiry = _Inquiry(problem, solution)
    return {job: inquiry.reason(job) for job in solution.left_out}


def _some(names: Iterable[str]) -> str:
    listed = list(names)
    more = len(listed) - _MOST_NAMED
    return ", ".join(listed[:_MOST_NAMED]) + (f" and {more} more" if more > 0 else "")


class _Rival(NamedTuple):
    priority: int
    apart_s: float  # from the window of the job that was left out
    name: str


class _Inquiry:
    def __init__(self, problem: Problem, solution: Solution) -> None:
        self._problem, self._tables = problem, encode(problem)
        self._plan = new_plan(self._tables)
        self._numbers = {job.id: number for number, job in enumerate(problem.jobs)}
        self._routes = {route.vehicle: route for route in solution.routes}

    def reason(self, job_id: str) -> str:
        number = self._numbers[job_id]
        job, vehicles = self._problem.jobs[number], self._problem.vehicles
        allowed = self._tables.allowed[self._tables.jobs["group"][number]].nonzero()[0].tolist()
        if not allowed:
            return f"impossible, because {self._why_none_may(job)}"
        drives_s = self._tables.durations_s[self._tables.vehicles["start"], job.place]
        able, obstacles = [], Counter[int]()
        for vehicle in sorted(allowed, key=drives_s.tolist().__getitem__):
            if obstacle := self._obstacle(number, vehicle):
                obstacles[obstacle] += 1
                continue
            able.append(vehicle)
            if len(able) == _MOST_COMPARED:
                break
        if able:
            return f"displaced by {self._rivals(job, able)}"
        lacks = " or ".join(_OBSTACLES[obstacle] for obstacle, _ in obstacles.most_common())
        if len(allowed) == 1:
            return f"impossible, because only {vehicles[allowed[0]].id} may serve it, and that lacks {lacks}"
        return f"impossible, because every vehicle that may serve it lacks {lacks}"

    def _why_none_may(self, job: Job) -> str:
        vehicles = [vehicle for vehicle in self._problem.vehicles if job.pinned_to in (None, vehicle.id)]
        if not vehicles and job.pinned_to is None:
            return "there are no vehicles"
        if not vehicles:
            return f"it is pinned to {job.pinned_to}, which is not available"
        if skilled := [vehicle.id for vehicle in vehicles if set(job.skills) <= set(vehicle.skills)]:
            return f"it is barred from every vehicle that could serve it ({_some(skilled)})"
        skills = f"the skill{'s' * (len(job.skills) > 1)} {', '.join(sorted(job.skills))}"
        if job.pinned_to is None:
            return f"no vehicle has {skills}"
        return f"it is pinned to {job.pinned_to}, which lacks {skills}"

    def _obstacle(self, job: int, vehicle: int) -> int:
        """What keeps a job off a vehicle that has nothing else to do but its locked jobs, or 0."""
        if (self._tables.demand[job] > self._tables.room[vehicle] + TOLERANCE).any():
            return _NO_ROOM
        locked = [self._numbers[other] for other in self._problem.vehicles[vehicle].locked]
        fault = time_fault(self._tables, self._plan, vehicle, [*locked, job])
        if fault and self._problem.vehicles[vehicle].breaks:
            return time_fault(self._without_breaks, self._plan, vehicle, [*locked, job]) or _BREAK
        return fault

    @cached_property
    def _without_breaks(self) -> Tables:
        vehicles = [replace(vehicle, breaks=()) for vehicle in self._problem.vehicles]
        return encode(replace(self._problem, vehicles=vehicles, durations_s=self._tables.durations_s))

    def _rivals(self, job: Job, able: list[int]) -> str:
        """The jobs that take up the vehicles which could have served it, those around its window first."""
        if job.prize is not None:
            return "a cheaper plan: it is optional, and would cost more than its prize or delay other work"
        opens_s, closes_s = min(job.windows)[0], max(window[1] for window in job.windows)
        rivals = []
        for vehicle in (self._problem.vehicles[number] for number in able):
            for visit in self._routes[vehicle.id].visits:
                if not visit.is_break and visit.id not in vehicle.locked:
                    other = self._problem.jobs[self._numbers[visit.id]]
                    apart_s = max(opens_s - visit.start_s - other.service_s, visit.start_s - closes_s, 0.0)
                    rivals.append(_Rival(other.priority, apart_s, f"{other.id} on {vehicle.id}"))
        if not rivals:
            return f"nothing: {self._problem.vehicles[able[0]].id} is free to serve it"
        named = sorted(rivals, key=lambda rival: (rival.priority > job.priority, rival.apart_s))[:_MOST_NAMED]
        least_urgent = max(rival.priority for rival in named)
        work = "other work"
        if least_urgent <= job.priority:
            work = "more urgent work" if least_urgent < job.priority else "work that is at least as urgent"
        return f"{work}, such as {', '.join(rival.name for rival in named)}"
