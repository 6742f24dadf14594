"""One search, from framing its scope to its proposal, in steps of a few milliseconds."""

from collections.abc import Collection, Generator
from dataclasses import replace
from time import perf_counter
from typing import TypeVar

from msgspec.structs import replace as replace_struct

import ronde_solver as solver
from ronde_agents.mirror import Mirror
from ronde_agents.optimiser import proposal
from ronde_agents.optimiser.diversions import SLACK_S, Race
from ronde_agents.optimiser.effort import Brief, catching_up, search_for
from ronde_agents.optimiser.framing import Framer, Framing
from ronde_agents.optimiser.scope import MOST_STOPS, Scope, vehicles_for
from ronde_agents.process.logs import log
from ronde_protocol import Plan

_Result = TypeVar("_Result")
_Steps = Generator[None, None, _Result]  # yields wherever more urgent work may come between

_BURST_S = 0.002
_WIDEST = 120  # vehicles that are asked before a job is left out
_WIDENED_FOR = 3  # jobs
_STALE_S = 30.0
_CATCH_UPS = 3  # then the plan goes as it is, and the coordinator judges


class Attempt:
    """May be paused for as long as needed: it catches up with the fleet before it proposes anything."""

    def __init__(self, brief: Brief, framer: Framer, mirror: Mirror) -> None:
        self.brief = brief
        self.is_estimated = False  # whether its driving times are, as far as it has come
        self._framer, self._mirror = framer, mirror
        self._now_s = self._spent_s = 0.0  # the second is only reported, never decided on
        self._steps = self._despite_faults()

    def advance(self, plan_id: str, now_s: float) -> Plan | None:
        """Take one step. The plan that comes in the end may be empty."""
        self._now_s, began_s = now_s, perf_counter()
        try:
            next(self._steps)
        except StopIteration as end:
            plan: Plan = end.value
            return replace_struct(
                plan, id=plan_id, solve_s=round(self._spent_s + perf_counter() - began_s, 4)
            )
        self._spent_s += perf_counter() - began_s
        return None

    def _despite_faults(self) -> _Steps[Plan]:
        while True:
            try:
                return (yield from self._plan(self._framer))
            except Exception:
                if not (yield from self._set_culprit_aside()):
                    raise
                log.exception(
                    "set a job aside, because the search fails on it", job=[*self._framer.faulty][-1]
                )

    def _set_culprit_aside(self) -> _Steps[bool]:
        """Halve the jobs until one is found with which the search fails, and without which it does not."""
        framer, scope = self._framer, self._scope()
        suspects = [view.job for view in scope.jobs.values() if framer.faulty.get(view.job.id) != view.job]

        def fails_with(count: int) -> _Steps[bool]:
            others = {job.id: job for job in suspects[count:]}
            try:
                yield from self._plan(replace(framer, faulty=framer.faulty | others), may_widen=False)
            except Exception:
                return True
            return False

        sound, failing = 0, len(suspects)
        if (yield from fails_with(sound)) or not (yield from fails_with(failing)):
            return False
        while failing - sound > 1:
            middle = (sound + failing) // 2
            sound, failing = (sound, middle) if (yield from fails_with(middle)) else (middle, failing)
        framer.faulty.pop(suspects[sound].id, None)
        framer.faulty[suspects[sound].id] = suspects[sound]
        return True

    def _plan(self, framer: Framer, may_widen: bool = True) -> _Steps[Plan]:
        framing = self._frame(framer, self._scope())
        yield
        search = search_for(framing.problem, self.brief.options, framing.current)
        # What the solver changes before it has searched is repair: a job placed, a broken rule mended,
        # an incident put ahead. That goes out whatever it gains.
        needed = proposal.changed_vehicles(framing, search.best)
        is_settled = needed and _is_first_there(framing, search.best, self.brief.placing)
        solution = search.best if is_settled else (yield from _finished(search))
        for _ in range(_CATCH_UPS):
            if scope := self._changed_scope(framing):
                framing, needed = self._frame(framer, scope), []
                yield
                options = catching_up(framer.settings.search)
                solution = yield from _finished(search_for(framing.problem, options, solution))
            if may_widen and (wider := self._wider_brief(framing, solution)):
                self.brief = wider
                return (yield from self._plan(framer))
            chosen = yield from self._worth_sending(framing, solution, needed)
            if not self._changed_scope(framing):
                break
        routes, left_out = proposal.revisions(framing, solution, chosen)
        if self.brief.provisional:
            jobs = framing.scope.jobs
            left_out = tuple(one for one in left_out if jobs[one.job].vehicle or one.job in framing.set_aside)
        return Plan(
            id="draft", cause=self.brief.cause, routes=routes, left_out=left_out, estimated=self.is_estimated
        )

    def _scope(self) -> Scope:
        return Scope.of(self._mirror, self.brief.vehicle_ids, self.brief.loose_job_ids)

    def _frame(self, framer: Framer, scope: Scope) -> Framing:
        framing = framer.frame(scope, self._mirror, self._now_s, self.brief.last_resort, self.brief.placing)
        self.is_estimated = framing.table.estimated
        return framing

    def _changed_scope(self, framing: Framing) -> Scope | None:
        scope = self._scope()
        return scope if scope.differs_from(framing.scope) or self._now_s - framing.now_s > _STALE_S else None

    def _worth_sending(
        self, framing: Framing, solution: solver.Solution, needed: list[str]
    ) -> _Steps[list[str]]:
        """What places a job always goes. A first answer leaves mere gains to the review that follows it."""
        is_first_answer, jobs = bool(needed and self.brief.placing), framing.scope.jobs
        new = {key for key in self.brief.loose_job_ids if key in jobs and jobs[key].state == "waiting"}
        new.update(self.brief.placing if is_first_answer else ())
        needed = [*needed, *(route.vehicle for route in solution.routes if not new.isdisjoint(route.jobs))]
        threshold, chosen = None if is_first_answer else self._framer.settings.search.threshold, []
        for group in proposal.worth_sending(framing, solution, needed, threshold):
            chosen += group
            if not is_first_answer:
                yield
        return chosen

    def _wider_brief(self, framing: Framing, solution: solver.Solution) -> Brief | None:
        """Before a job is left out, more vehicles are asked; then also those that are not heard."""
        brief, jobs = self.brief, framing.scope.jobs
        dropped = [jobs[job_id] for job_id in solution.left_out if jobs[job_id].state != "left_out"]
        if dropped and not (brief.widened or brief.provisional):
            pace = self._framer.settings.travel.seconds_per_metre
            most_urgent = sorted(dropped, key=lambda view: view.job.priority)[:_WIDENED_FOR]
            stops = MOST_STOPS // len(most_urgent)
            more = [
                key
                for view in most_urgent
                for key in vehicles_for(self._mirror, view, _WIDEST, self._now_s, pace, stops)
            ]
            vehicle_ids = list(dict.fromkeys([*brief.vehicle_ids, *more]))
            if len(vehicle_ids) > len(brief.vehicle_ids):
                return replace(brief, vehicle_ids=vehicle_ids, widened=True)
        stranded = framing.kept_from_unheard.intersection(solution.left_out)
        if stranded and not brief.provisional:
            everyone = framing.kept_from_unheard if brief.last_resort else stranded
            return replace(brief, last_resort=brief.last_resort | everyone, widened=True)
        return None


def _finished(search: solver.Search) -> _Steps[solver.Solution]:
    yield
    while search.step(_BURST_S):
        yield
    return search.best


def _is_first_there(framing: Framing, solution: solver.Solution, job_ids: Collection[str]) -> bool:
    """Whether these are all incidents that nobody could reach much sooner, so that they need no search."""
    race, starts_s = Race(framing.problem, {}), {v.id: v.start_s for r in solution.routes for v in r.visits}
    jobs = [job for job in framing.problem.jobs if job.id in job_ids]
    return bool(jobs) and all(
        job.id in starts_s
        and framing.scope.jobs[job.id].incident
        and all(
            starts_s[job.id] <= run.start_s + SLACK_S
            for vehicle in framing.problem.vehicles
            if (run := race.run(vehicle, job, diverted=False))
        )
        for job in jobs
    )
