"""Routine jobs at one door are one visit, also where nobody has given them a set-up time."""

from dataclasses import replace

import ronde_solver as solver
from ronde_agents.optimiser.scope import Scope
from ronde_agents.settings import WeightSettings
from ronde_protocol import limits

_SECOND_CALL_H = 1 / 6  # of labour: for parking and finding the way in, and for troubling the customer twice


def with_shared_doors(jobs: list[solver.Job], scope: Scope, weights: WeightSettings) -> list[solver.Job]:
    """A second call costs more than halving the work could gain in balance. Windows and room still decide."""
    # With other windows they may be rounds that are meant to be apart, as a contract's visits are.
    visits: dict[object, list[solver.Job]] = {}
    for job in jobs:
        if not (job.incident or scope.jobs[job.id].job.contract):
            visits.setdefault((job.place, *job.windows), []).append(job)
    priced: dict[str, solver.Job] = {}
    for visit in (visit for visit in visits.values() if len(visit) > 1):
        work_h = sum(job.service_s for job in visit) / 3_600
        cost = _SECOND_CALL_H * weights.labour_per_hour + weights.balance_per_hour2 * work_h**2 / 2
        priced |= {job.id: replace(job, setup_cost=min(cost, limits.MAX_AMOUNT)) for job in visit}
    return [priced.get(job.id, job) for job in jobs] if priced else jobs
