"""One search for all jobs at once, for those who can wait for it."""

from collections.abc import Callable, Sequence
from itertools import chain

import ronde_solver as solver
from ronde_agents.errors import InputError
from ronde_agents.mirror import Mirror
from ronde_agents.optimiser import proposal
from ronde_agents.optimiser.effort import chosen_options
from ronde_agents.optimiser.framing import Framer
from ronde_agents.optimiser.scope import Scope
from ronde_protocol import Plan

_ITERATIONS_PER_JOB, _MOST_ITERATIONS = 1_000, 300_000
_BURST_S = 0.1


def plan_everything(
    mirror: Mirror,
    framer: Framer,
    now_s: float,
    on_progress: Callable[[float], None] | None = None,
    vehicle_ids: Sequence[str] | None = None,
) -> Plan:
    """One uninterrupted search for every job that is on no route, over these vehicles or all."""
    scope = Scope.of(mirror, mirror.vehicles if vehicle_ids is None else vehicle_ids, mirror.jobs)
    framing = framer.frame(scope, mirror, now_s)
    options = chosen_options(
        framer.settings.search, min(_ITERATIONS_PER_JOB * len(scope.jobs), _MOST_ITERATIONS)
    )
    try:
        search = solver.Search(framing.problem, options, framing.current)
    except solver.ProblemError as error:
        raise InputError(str(error)) from None
    while search.step(_BURST_S):
        if on_progress:
            on_progress(search.progress)
    chosen = [*chain(*proposal.worth_sending(framing, search.best, scope.vehicles, None))]
    routes, left_out = proposal.revisions(framing, search.best, chosen)
    return Plan(
        id="day", cause="the day's plan", routes=routes, left_out=left_out, estimated=framing.table.estimated
    )
