"""One search, from building its problem to its proposal, in steps of a few milliseconds."""

from collections.abc import Collection, Generator
from dataclasses import replace
from time import perf_counter
from typing import TypeVar

from msgspec.structs import replace as replace_struct

import ronde_solver as solver
from ronde_agents.mirror import Mirror
from ronde_agents.optimiser import proposal
from ronde_agents.optimiser.parameters import PARAMETERS
from ronde_agents.optimiser.problem.builder import Model, ProblemBuilder
from ronde_agents.optimiser.scope import Scope, vehicles_for
from ronde_agents.optimiser.search_request import SearchRequest, quick_options, search_for
from ronde_agents.phrases import phrase, phrase_of
from ronde_agents.process.logs import log
from ronde_agents.rules.eligibility import is_unreliable, unsuitability
from ronde_agents.rules.first_there import SLACK_S, soonest_start_s
from ronde_agents.standing.shifts import end_of_overtime_s
from ronde_protocol import Phrase, Plan

_Result = TypeVar("_Result")
_Steps = Generator[None, None, _Result]  # yields wherever more urgent work may come between
_Chosen = dict[solver.Route, Phrase | None]  # each with its own cause, where that is not the search's


class Attempt:
    """A search that may be paused for as long as needed. It catches up with the fleet before it proposes."""

    def __init__(self, request: SearchRequest, builder: ProblemBuilder, mirror: Mirror) -> None:
        self.request = request
        self.is_estimated = False  # whether its driving times are, as far as it has come
        self._builder, self._mirror = builder, mirror
        self._now_s = self._spent_s = 0.0  # the second is only reported, never decided on
        self._steps = self._despite_faults()

    def advance(self, now_s: float) -> Plan | None:
        """Take one step. The plan that comes in the end may be empty."""
        self._now_s, began_s = now_s, perf_counter()
        try:
            next(self._steps)
        except StopIteration as end:
            plan: Plan = end.value
            return replace_struct(plan, solve_s=round(self._spent_s + perf_counter() - began_s, 4))
        self._spent_s += perf_counter() - began_s
        return None

    def _despite_faults(self) -> _Steps[Plan]:
        while True:
            try:
                return (yield from self._plan(self._builder))
            except Exception:
                if not (culprit := (yield from self._set_culprit_aside())):
                    raise
                log.exception("set a job aside, because the search fails on it", job=culprit)

    def _set_culprit_aside(self) -> _Steps[str | None]:
        """Halve the jobs until one is found with which the search fails, and without which it does not."""
        builder, scope = self._builder, self._scope()
        suspects = [view.job for view in scope.jobs.values() if builder.faulty.get(view.job.id) != view.job]

        def fails_with(count: int) -> _Steps[bool]:
            others = {job.id: job for job in suspects[count:]}
            try:
                yield from self._plan(replace(builder, faulty=builder.faulty | others), may_widen=False)
            except Exception:
                return True
            return False

        sound, failing = 0, len(suspects)
        if (yield from fails_with(sound)) or not (yield from fails_with(failing)):
            return None
        while failing - sound > 1:
            middle = (sound + failing) // 2
            sound, failing = (sound, middle) if (yield from fails_with(middle)) else (middle, failing)
        builder.faulty[suspects[sound].id] = suspects[sound]
        return suspects[sound].id

    def _plan(self, builder: ProblemBuilder, may_widen: bool = True) -> _Steps[Plan]:
        model = self._build(builder, self._scope())
        yield
        search = search_for(model.problem, self.request.options, model.current)
        # What the solver changes before it has searched is repair: a job placed, a broken rule mended,
        # an incident put ahead. That goes out whatever it gains.
        repaired = {route.vehicle for route in proposal.changed(model, search.best)}
        is_settled = repaired and _is_first_there(model, search.best, self.request.placing)
        solution = search.best if is_settled else (yield from _finished(search))
        for _ in range(PARAMETERS.tries):  # then the plan goes as it is, and the coordinator judges
            if scope := self._changed_scope(model):
                model, repaired = self._build(builder, scope), set()
                yield
                options = quick_options(builder.settings.search)
                solution = yield from _finished(search_for(model.problem, options, solution))
            if may_widen and (other := self._wider_request(model, solution) or self._calmer(model, solution)):
                self.request = other
                return (yield from self._plan(builder))
            chosen = yield from self._worth_sending(model, solution, repaired)
            if not self._changed_scope(model):
                break
        left_out, jobs = proposal.left_out(model, solution, chosen), model.scope.jobs
        if self.request.provisional:
            left_out = [one for one in left_out if jobs[one.job].vehicle or one.job in model.set_aside]
        routes = (proposal.revised_route(model, route, cause) for route, cause in chosen.items())
        return proposal.plan(model, self.request.cause, routes, left_out)

    def _scope(self) -> Scope:
        return Scope.of(self._mirror, self.request.vehicle_ids, self.request.loose_job_ids)

    def _build(self, builder: ProblemBuilder, scope: Scope) -> Model:
        builder = replace(builder, closed=builder.closed | self.request.closed)
        model = builder.build(scope, self._mirror, self._now_s, self.request.last_resort)
        self.is_estimated = model.is_estimated
        return model

    def _changed_scope(self, model: Model) -> Scope | None:
        scope, is_stale = self._scope(), self._now_s - model.now_s > PARAMETERS.margin_s
        return scope if is_stale or scope.differs_from(model.scope) else None

    def _worth_sending(
        self, model: Model, solution: solver.Solution, repaired: Collection[str]
    ) -> _Steps[_Chosen]:
        """What places a job or repairs a route, and what gains enough.

        A search about some jobs changes only the routes that those affect, so its cause is the true one.
        In a review each change is put down to what has happened to its own vehicles.
        """
        request, jobs = self.request, model.scope.jobs
        about = {key for key in request.loose_job_ids if key in jobs}
        chosen: _Chosen = dict.fromkeys(proposal.retimed(model, solution))
        for group in proposal.groups(model, solution):
            keys = [route.vehicle for route in group]
            served = about.intersection(key for route in group for key in route.jobs)
            if not (request.reviews or served or any(about & {*model.current[key]} for key in keys)):
                continue
            if not any(key in repaired for key in keys) and all(
                jobs[key].state != "waiting" for key in served
            ):
                yield
                if not proposal.gains_enough(model, solution, group, self._builder.settings.search.threshold):
                    continue
            causes = (request.reviews[key].cause for key in keys if key in request.reviews)
            cause = phrase_of(next(causes, phrase("cause.better_plan"))) if request.reviews else None
            chosen |= dict.fromkeys(group, cause)
        return chosen

    def _wider_request(self, model: Model, solution: solver.Solution) -> SearchRequest | None:
        """Before a job is left out, more vehicles are asked; then also those that are not heard."""
        request, jobs = self.request, model.scope.jobs
        dropped = [jobs[job_id] for job_id in solution.left_out if jobs[job_id].state != "left_out"]
        if dropped and not (request.widened or request.provisional):
            most_urgent = sorted(dropped, key=lambda view: view.job.priority)[: PARAMETERS.few_jobs]
            count, share = PARAMETERS.most_vehicles, 1 / len(most_urgent)
            more = (
                vehicles_for(self._mirror, model.times, one, count, self._now_s, share) for one in most_urgent
            )
            vehicle_ids = list(dict.fromkeys(key for keys in (request.vehicle_ids, *more) for key in keys))
            if len(vehicle_ids) > len(request.vehicle_ids):
                return replace(request, vehicle_ids=vehicle_ids, widened=True)
        stranded = model.restricted.intersection(solution.left_out)
        if stranded and not request.provisional:
            if request.last_resort:  # others may make room, but no incident goes to such a driver for that
                stranded |= {key for key in model.restricted if not jobs[key].incident}
            return replace(request, last_resort=request.last_resort | stranded, widened=True)
        return None

    def _calmer(self, model: Model, solution: solver.Solution) -> SearchRequest | None:
        """C2: only a first answer may fill the shift of a driver who is not moving. That is soon undone."""
        request, buffer_s = self.request, self._builder.settings.weights.buffer_s
        if not request.reviews and model.scope.loose_job_ids:
            return None
        full = {route.vehicle for route in solution.routes if _is_overfilled(model, route, buffer_s)}
        return None if full <= request.closed else replace(request, closed=request.closed | full)


def _is_overfilled(model: Model, route: solver.Route, buffer_s: float) -> bool:
    """Whether an unreliable vehicle gains work that need not go to it, and has no time to spare then."""
    view = model.scope.vehicles[route.vehicle]
    if not is_unreliable(view) or model.now_s + route.end_s <= end_of_overtime_s(view.vehicle) - buffer_s:
        return False
    gained = [model.scope.jobs[key] for key in route.jobs if key not in model.current[route.vehicle]]
    return bool(gained) and not any(
        one.incident or one.state == "waiting" or one.job.pinned_to or one.on_board for one in gained
    )


def _finished(search: solver.Search) -> _Steps[solver.Solution]:
    yield
    while search.step(PARAMETERS.burst_s):
        yield
    return search.best


def _is_first_there(model: Model, solution: solver.Solution, job_ids: Collection[str]) -> bool:
    """Whether these are all incidents that nobody could reach much sooner, so that they need no search."""
    starts_s = {visit.id: model.now_s + visit.start_s for route in solution.routes for visit in route.visits}

    def is_first(job: solver.Job) -> bool:
        view = model.scope.jobs[job.id]
        for key, rival in model.scope.vehicles.items():
            if not (key in job.barred_from or unsuitability(view, rival)):
                road = model.road(rival.vehicle, rival.free_location, view.job.location)
                if soonest_start_s(model.times, rival, view, model.now_s, road) < starts_s[job.id] - SLACK_S:
                    return False
        return True

    jobs = [job for job in model.problem.jobs if job.id in job_ids]
    return bool(jobs) and all(job.incident and job.id in starts_s and is_first(job) for job in jobs)
