"""Ranks the vehicles for a job, and changes nothing."""

from msgspec.structs import replace

import ronde_solver as solver
from ronde_agents.mirror import Mirror
from ronde_agents.optimiser.effort import REVIEW_VEHICLES
from ronde_agents.optimiser.framing import Framer
from ronde_agents.optimiser.scope import Scope, vehicles_for
from ronde_protocol import Answer, Candidate, JobView, Question, moment

_MOST_CANDIDATES = 10
_IMAGINED = "\0what-if"  # no real job can have this id


def answer(question: Question, framer: Framer, mirror: Mirror, now_s: float) -> Answer:
    known = mirror.jobs.get(question.job.id)
    if known is None or known.job != question.job:
        job = replace(question.job, id=_IMAGINED)
        known = JobView(job=job, incident=question.incident, state="waiting", accepted_at=moment(now_s))
    pace = framer.settings.travel.seconds_per_metre
    vehicle_ids = [*vehicles_for(mirror, known, REVIEW_VEHICLES, now_s, pace), known.vehicle or ""]
    scope = Scope.of(mirror, vehicle_ids, ())
    scope.jobs[known.job.id] = known
    framing = framer.frame(scope, mirror, now_s)
    offers = []
    if any(job.id == known.job.id for job in framing.problem.jobs):
        offers = solver.offers(framing.problem, framing.current, known.job.id)
    candidates = [
        Candidate(
            vehicle=offer.vehicle,
            eta=moment(now_s + offer.start_s),
            late_s=round(offer.late_s),
            knock_on_late_s=round(offer.knock_on_late_s),
            extra_cost=round(offer.extra_cost, 2),
        )
        for offer in offers[:_MOST_CANDIDATES]
    ]
    return Answer(id=question.id, sender=question.sender, candidates=tuple(candidates))
