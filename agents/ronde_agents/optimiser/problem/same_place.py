"""Routine jobs at one place are one visit, also where nobody has given them a set-up time."""

from dataclasses import replace

import ronde_solver as solver
from ronde_agents.optimiser.parameters import PARAMETERS
from ronde_agents.optimiser.scope import Scope
from ronde_agents.settings import WeightSettings
from ronde_protocol import limits


def with_second_call_costs(jobs: list[solver.Job], scope: Scope, weights: WeightSettings) -> list[solver.Job]:
    """The jobs, with a second call priced above what halving the work could gain in balance."""
    # With other windows they may be rounds that are meant to be apart, as a contract's visits are.
    visits: dict[object, list[solver.Job]] = {}
    for job in jobs:
        if not (job.incident or scope.jobs[job.id].job.contract):
            visits.setdefault((job.place, *job.windows), []).append(job)
    priced: dict[str, solver.Job] = {}
    for visit in (visit for visit in visits.values() if len(visit) > 1):
        work_h = sum(job.service_s for job in visit) / 3_600
        cost = (
            PARAMETERS.second_call_s / 3_600 * weights.labour_per_hour
            + weights.balance_per_hour2 * work_h**2 / 2
        )
        priced |= {job.id: replace(job, setup_cost=min(cost, limits.MAX_AMOUNT)) for job in visit}
    return [priced.get(job.id, job) for job in jobs] if priced else jobs
