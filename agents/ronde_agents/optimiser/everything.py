"""One search for all jobs at once, for those who can wait for it."""

from collections.abc import Callable, Sequence
from itertools import chain

import ronde_solver as solver
from ronde_agents.errors import InputError
from ronde_agents.mirror import Mirror
from ronde_agents.optimiser import proposal
from ronde_agents.optimiser.problem.builder import ProblemBuilder
from ronde_agents.optimiser.scope import Scope
from ronde_agents.optimiser.search_request import day_options
from ronde_agents.phrases import phrase
from ronde_protocol import Plan

_PROGRESS_S = 0.1  # between two reports


def plan_everything(
    mirror: Mirror,
    builder: ProblemBuilder,
    now_s: float,
    on_progress: Callable[[float], None] | None = None,
    vehicle_ids: Sequence[str] | None = None,
) -> Plan:
    """One uninterrupted search for every job that is on no route, over these vehicles or all."""
    scope = Scope.of(mirror, mirror.vehicles if vehicle_ids is None else vehicle_ids, mirror.jobs)
    model = builder.build(scope, mirror, now_s)
    try:
        search = solver.Search(
            model.problem, day_options(builder.settings.search, len(scope.jobs)), model.current
        )
    except solver.ProblemError as error:
        raise InputError(str(error)) from None
    while search.step(_PROGRESS_S):
        if on_progress:
            on_progress(search.progress)
    solution = search.best
    chosen = [*proposal.retimed(model, solution), *chain(*proposal.groups(model, solution))]
    routes = [proposal.revised_route(model, route) for route in chosen]
    return proposal.plan(model, phrase("cause.day_plan"), routes, proposal.left_out(model, solution, chosen))
