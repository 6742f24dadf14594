"""Ranks the vehicles for a job as dispatch would, and changes nothing."""

from dataclasses import replace

from msgspec.structs import replace as replace_struct

import ronde_solver as solver
from ronde_agents.mirror import Mirror
from ronde_agents.optimiser.parameters import PARAMETERS
from ronde_agents.optimiser.problem.builder import Model, ProblemBuilder
from ronde_agents.optimiser.scope import Scope, vehicles_for
from ronde_agents.rules.driving import DriveTimes
from ronde_agents.standing.pickups import pickup_id, pickup_job
from ronde_protocol import Answer, Candidate, JobView, Question, limits, moment
from ronde_protocol.driver import PICKUP, RELOAD

_IMAGINED = "\0what-if"  # no real job can have this id


def answer(question: Question, builder: ProblemBuilder, mirror: Mirror, now_s: float) -> Answer:
    halves = _subject(question, mirror, now_s)
    subject, keys = halves[0], [view.job.id for view in halves]
    times, first = DriveTimes(builder.settings.travel, mirror.zones), max(halves, key=lambda view: view.kind)
    near = vehicles_for(mirror, times, first, PARAMETERS.review_vehicles, now_s)
    scope = Scope.of(mirror, [*near, subject.vehicle or subject.on_board or ""], ())
    scope.jobs.update(zip(keys, halves, strict=True))
    model = builder.build(scope, mirror, now_s)
    candidates = _candidates(model, keys[0])
    if keys[0] in model.restricted and len(candidates) < limits.MAX_CANDIDATES:
        # Dispatch turns to drivers who may not respond only when no other can go, so they come last.
        listed = {candidate.vehicle for candidate in candidates}
        anyone = _candidates(builder.build(scope, mirror, now_s, keys), keys[0])
        candidates += [candidate for candidate in anyone if candidate.vehicle not in listed]
    return Answer(id=question.id, sender=question.sender, candidates=(*candidates[: limits.MAX_CANDIDATES],))


def _subject(question: Question, mirror: Mirror, now_s: float) -> list[JobView]:
    """The job and its other half, free to go to any vehicle. One that is locked or ignored is taken back."""
    known = mirror.jobs.get(question.job.id)
    if known is None or known.job != question.job:
        new = JobView(
            job=question.job, incident=question.incident, state="waiting", accepted_at=moment(now_s)
        )
        return _imagined(new)
    halves = [
        replace_struct(view, job=replace_struct(view.job, pinned_to=None), assigned=False)
        for view in (known, *filter(None, [mirror.jobs.get(known.partner or "")]))
    ]
    first, whole = halves if len(halves) > 1 and known.kind else (halves[-1], halves[0])
    stops = mirror.vehicles[first.vehicle].route.stops if first.vehicle else ()
    is_ignored = any(stop.unanswered and stop.job == first.job.id for stop in stops)
    if first.vehicle and first.kind != RELOAD and (first.locked or is_ignored):
        taken_back = replace_struct(
            whole, state="waiting", vehicle=None, barred=(*whole.barred, first.vehicle)
        )
        return _imagined(taken_back)[:: -1 if known.kind else 1]
    return halves


def _imagined(view: JobView) -> list[JobView]:
    job = replace_struct(view.job, id=_IMAGINED)
    if job.pickup is None or view.on_board:
        return [replace_struct(view, job=job)]
    pickup = pickup_job(job, pickup_id(job.id))
    return [
        replace_struct(view, job=job, partner=pickup.id),
        replace_struct(view, job=pickup, kind=PICKUP, partner=job.id),
    ]


def _candidates(model: Model, job_id: str) -> list[Candidate]:
    """A dispatcher may send a vehicle to an incident past the end of its shift, so those are listed too."""
    if not any(job.id == job_id for job in model.problem.jobs):
        return []
    halves = job_id, model.scope.jobs[job_id].partner
    jobs = [
        replace(job, overrides_shift=job.incident) if job.id in halves else job for job in model.problem.jobs
    ]
    candidates = []
    for offer in solver.offers(replace(model.problem, jobs=jobs), model.current, job_id):
        view = model.scope.vehicles[offer.vehicle]
        candidate = Candidate(
            vehicle=offer.vehicle,
            eta=moment(model.now_s + offer.start_s),
            late_s=round(offer.late_s),
            knock_on_late_s=round(offer.knock_on_late_s),
            extra_cost=round(offer.extra_cost, 2),
            diverts_from=view.route.stops[0].job if offer.diverts else None,
            stops_made_late=offer.stops_made_late,
            extra_driving_s=round(offer.extra_driving_s),
            overtime_s=round(max(0.0, model.now_s + offer.end_s - view.vehicle.shift_end.timestamp())),
        )
        candidates.append(candidate)
    return candidates
