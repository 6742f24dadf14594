"""Why a job was left out, in words that a dispatcher can act on."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from math import inf
from typing import NamedTuple

from ronde_solver.encoding import encode
from ronde_solver.goods import trace_goods
from ronde_solver.kernels import sheet
from ronde_solver.model import Job, Problem
from ronde_solver.solution import Solution
from ronde_solver.trials import Trials, with_partner

_OBSTACLES = {
    sheet.OVERLOAD: "room for its demand",
    sheet.NO_WAY: "a road there and back",
    sheet.HARD_WINDOW: "a way to arrive before its hard window closes",
    sheet.SHIFT_END: "time to finish it before the end of the shift",
    sheet.NOT_LOADED: "a base at which to load its goods",
    sheet.MOST_STOPS: "a stop to spare within its limit",
    sheet.MOST_DRIVING: "driving time to spare within its limit",
    sheet.MOST_DISTANCE: "distance to spare within its limit",
    sheet.MOST_DUTY: "duty time to spare within its limit",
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
        self._problem, self._carriers = problem, trace_goods(problem).carriers
        # Goods that are delivered from on board are no obstacle, as their room comes free.
        jobs, left_out = list(problem.jobs), set(solution.left_out)
        for number in self._carriers:
            if jobs[number].id not in left_out:
                jobs[number] = replace(jobs[number], demand=())
        self._tables = encode(replace(problem, jobs=jobs), follow_load=True)
        self._trials = Trials(problem, self._tables)
        self._numbers = {job.id: number for number, job in enumerate(problem.jobs)}
        self._routes = {route.vehicle: route for route in solution.routes}

    def reason(self, job_id: str) -> str:
        number = self._numbers[job_id]
        errand, reason = with_partner(self._tables, number), self._reason(number)
        if len(errand) == 1:
            return reason
        pickup, delivery = (self._problem.jobs[job].id for job in errand)
        partner = f"delivery {delivery}" if job_id == pickup else f"pickup {pickup}"
        return f"{reason} (it goes with its {partner})"

    def _reason(self, number: int) -> str:
        job, vehicles = self._problem.jobs[number], self._problem.vehicles
        allowed = self._tables.allowed[self._tables.jobs["group"][number]].nonzero()[0].tolist()
        if not allowed:
            return f"impossible, because {self._why_none_may(number)}"
        drives_s = self._tables.durations_s[self._tables.vehicles["start"], job.place]
        able, obstacles = [], Counter[str]()
        for vehicle in sorted(allowed, key=drives_s.tolist().__getitem__):
            if obstacle := self._obstacle(number, vehicle):
                obstacles[obstacle] += 1
                continue
            able.append(vehicle)
            if len(able) == _MOST_COMPARED:
                break
        if able:
            return f"displaced by {self._rivals(job, able)}"
        lacks = " or ".join(obstacle for obstacle, _ in obstacles.most_common())
        if number in self._carriers:
            return f"impossible, because its goods are on board {self._carriers[number]}, which lacks {lacks}"
        if len(allowed) == 1:
            return f"impossible, because only {vehicles[allowed[0]].id} may serve it, and that lacks {lacks}"
        return f"impossible, because every vehicle that may serve it lacks {lacks}"

    def _why_none_may(self, number: int) -> str:
        if (carrier := self._carriers.get(number)) is not None:
            exists = any(vehicle.id == carrier for vehicle in self._problem.vehicles)
            state = "a skill, pin or bar keeps from serving it" if exists else "is not available"
            return f"its goods are on board {carrier}, which {state}"
        errand = [self._problem.jobs[job] for job in with_partner(self._tables, number)]
        pins = sorted({job.pinned_to for job in errand if job.pinned_to is not None})
        if len(pins) > 1:
            return f"its pair is pinned to both {pins[0]} and {pins[1]}"
        job = replace(
            errand[0], pinned_to=pins[0] if pins else None, skills={*errand[0].skills, *errand[-1].skills}
        )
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

    def _obstacle(self, job: int, vehicle: int) -> str | None:
        """What keeps a job off a vehicle that has nothing else to do but its locked jobs."""
        obstacles = [self._lack(job, vehicle, stops) for stops in self._trials.lone_routes(vehicle, job)]
        if None in obstacles:
            return None
        needs_base = obstacles[0] in (_OBSTACLES[sheet.OVERLOAD], _OBSTACLES[sheet.NOT_LOADED])
        return (" or ".join(dict.fromkeys(filter(None, obstacles[1:]))) if needs_base else None) or obstacles[
            0
        ]

    def _lack(self, job: int, vehicle: int, stops: list[int]) -> str | None:
        if not self._trials.fault(vehicle, stops):
            return None
        fault = self._trials.fault(vehicle, stops, with_breaks=False)
        if not fault:
            return "time for it around its break"
        if fault == sheet.HARD_WINDOW and (missed := stops[self._trials.table.fault_position]) != job:
            if missed >= self._tables.job_count:
                return "a way to reload before the base closes"
            return f"a way to arrive before the hard window of {self._problem.jobs[missed].id} closes"
        is_held = fault in (sheet.HARD_WINDOW, sheet.SHIFT_END) and self._tables.jobs["ready_s"][job] > -inf
        return _OBSTACLES[fault] + " once its goods are ready" * bool(is_held)

    def _rivals(self, job: Job, able: list[int]) -> str:
        """The jobs that take up the vehicles which could have served it, those around its window first."""
        if job.prize is not None:
            return "a cheaper plan: it is optional, and would cost more than its prize or delay other work"
        opens_s, closes_s = min(job.windows)[0], max(window[1] for window in job.windows)
        rivals = []
        for vehicle in (self._problem.vehicles[number] for number in able):
            for visit in self._routes[vehicle.id].visits:
                if not (visit.is_break or visit.is_reload) and visit.id not in vehicle.locked:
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
