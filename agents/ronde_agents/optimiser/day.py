"""A whole day planned in one search, by the same rules and the same code as live dispatch."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import ronde_solver as solver
from ronde_agents.coordinator import intake, plans
from ronde_agents.coordinator.core import Coordinator
from ronde_agents.coordinator.store import Store
from ronde_agents.errors import InputError
from ronde_agents.mirror import Mirror
from ronde_agents.optimiser import proposal
from ronde_agents.optimiser.effort import chosen_options
from ronde_agents.optimiser.framing import Framer
from ronde_agents.optimiser.scope import Scope
from ronde_agents.settings import Settings
from ronde_agents.travel import TravelTimes
from ronde_protocol import Channel, Job, LeftOut, Plan, ProtocolError, Route, Vehicle

_ITERATIONS_PER_JOB, _MOST_ITERATIONS = 1_000, 300_000
_BURST_S = 0.1


@dataclass(frozen=True)
class DayPlan:
    routes: list[Route]  # one for each vehicle
    unplanned: list[LeftOut]


def plan_day(
    vehicles: Sequence[Vehicle],
    jobs: Sequence[Job],
    settings: Settings,
    travel: TravelTimes,
    on_progress: Callable[[float], None] | None = None,
) -> DayPlan:
    """Plan from the earliest shift start. Nobody is on the road yet, so nothing is locked."""
    # Long enough before any departure that the coordinator releases nothing.
    start_s = min((vehicle.shift_start.timestamp() for vehicle in vehicles), default=0.0)
    now_s = start_s - settings.dispatch.lead_s - 1
    store = Store(None)
    try:
        coordinator = Coordinator(settings, store, now_s, "plan")
        intake.add_day(coordinator.fleet, vehicles, jobs)
        plan = plan_everything(_mirror_of(coordinator), Framer(settings, travel, None), now_s, on_progress)
        plans.consider(coordinator.fleet, plan)
        mirror = _mirror_of(coordinator)
    except ProtocolError as error:
        raise InputError(str(error)) from None
    finally:
        store.close()
    unplanned = [
        LeftOut(job=key, reason=view.reason) for key, view in mirror.jobs.items() if view.vehicle is None
    ]
    return DayPlan([view.route for view in mirror.vehicles.values()], unplanned)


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
    routes, left_out = proposal.revisions(framing, search.best, scope.vehicles, 0.0)
    return Plan(
        id="day", cause="the day's plan", routes=routes, left_out=left_out, estimated=framing.table.estimated
    )


def _mirror_of(coordinator: Coordinator) -> Mirror:
    mirror, snapshot_topic = Mirror(coordinator.topics), coordinator.topics.name(Channel.SNAPSHOT)
    for message in coordinator.connected(coordinator.fleet.now_s):
        if message.topic == snapshot_topic:
            mirror.receive(Channel.SNAPSHOT, message.payload)
    return mirror
