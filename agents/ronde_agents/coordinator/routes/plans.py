"""Checks an optimiser's plan against the fleet as it is now, and carries it out."""

from collections import Counter

from msgspec.structs import replace

from ronde_agents.coordinator.routes import posts, reloads, trial
from ronde_agents.coordinator.routes.locks import lock_conflict, locked_step_count
from ronde_agents.coordinator.state import transitions
from ronde_agents.coordinator.state.fleet import Fleet
from ronde_agents.coordinator.state.records import JobRecord, Step, VehicleRecord
from ronde_agents.coordinator.state.rules import called
from ronde_agents.phrases import english
from ronde_agents.rules import load
from ronde_agents.rules.driving import Road
from ronde_agents.rules.eligibility import unsuitability
from ronde_protocol import Move, Plan, RevisedRoute, Verdict, moment
from ronde_protocol.driver import RELOAD

_NAMED_AT_MOST = 3


def consider(fleet: Fleet, plan: Plan) -> None:
    """Take a plan whole or refuse it. Either way the verdict goes out with the state."""
    drafts: dict[str, JobRecord] = {}
    plan = replace(plan, routes=tuple(reloads.named(fleet, route, drafts) for route in plan.routes))
    refusal = _objection(trial.with_drafts(fleet, drafts), plan)
    if not refusal:
        reloads.admit(fleet, drafts)
    moves = () if refusal else _moves(fleet, plan)
    first_routed = [
        fleet.jobs[move.job] for move in moves if move.target and not fleet.jobs[move.job].shown_to
    ]
    if not refusal:
        _carry_out(fleet, plan, moves)
    fleet.touched.verdicts.append(
        Verdict(
            plan=plan.id,
            at=moment(fleet.now_s),
            cause=plan.cause,
            refusal=refusal,
            solve_s=plan.solve_s,
            vehicles=tuple(route.vehicle for route in plan.routes),
            moves=tuple(move for move in moves if fleet.jobs[move.job].kind != RELOAD),
            incident_waits_s=tuple(
                max(0.0, fleet.now_s - job.accepted_s) for job in first_routed if job.incident
            ),
        )
    )


def _live_jobs(fleet: Fleet, route: RevisedRoute) -> list[str]:
    """A job that has ended since the optimiser looked is passed over, and does not spoil the plan."""
    return [leg.job for leg in route.legs if leg.job is not None and leg.job in fleet.jobs]


def _objection(fleet: Fleet, plan: Plan) -> str | None:
    """Only the plan's own routes are looked at, so that a busy fleet does not starve (L3)."""
    named = Counter(route.vehicle for route in plan.routes)
    if odd := [
        vehicle_id for vehicle_id, count in named.items() if count > 1 or vehicle_id not in fleet.vehicles
    ]:
        return f"vehicle {odd[0]} is unknown or named twice"
    placed = Counter(job_id for route in plan.routes for job_id in _live_jobs(fleet, route))
    placed.update(entry.job for entry in plan.left_out)
    if twice := [job_id for job_id, count in placed.items() if count > 1]:
        return f"job {twice[0]} is named twice"
    sources = {None, *named}
    for route in plan.routes:
        vehicle, job_ids = fleet.vehicles[route.vehicle], _live_jobs(fleet, route)
        if conflict := lock_conflict(fleet, vehicle, job_ids):
            return conflict
        if vehicle.job_ids != [job_id for job_id in route.replaces if job_id in fleet.jobs]:
            return f"the route of {vehicle.id} has changed since"
        if lost := [
            job_id for job_id in vehicle.job_ids if job_id not in placed and fleet.jobs[job_id].kind != RELOAD
        ]:
            return f"job {lost[0]} is neither planned nor left out"
        if taken := [job_id for job_id in job_ids if fleet.jobs[job_id].vehicle not in sources]:
            return f"job {taken[0]} has gone to another vehicle since"
        if objection := _objection_to_moves(fleet, vehicle, route, job_ids):
            return objection
    return None


def _objection_to_moves(
    fleet: Fleet, vehicle: VehicleRecord, route: RevisedRoute, job_ids: list[str]
) -> str | None:
    contact = fleet.vehicles.contact(vehicle)
    if contact == "silent" and not set(vehicle.job_ids) <= set(job_ids):
        return f"{vehicle.id} is silent, and keeps its stops for the grace time"
    gained = [fleet.jobs[job_id] for job_id in job_ids if fleet.jobs[job_id].vehicle != vehicle.id]
    for record in gained:
        if record.incident and route.seen_online and contact != "online":
            return f"{vehicle.id} has gone silent since"
        if record.later:
            return f"{record.job.id} waits for a later shift"
        if reason := unsuitability(record, vehicle):
            return english(reason)
        source = fleet.vehicles.get(record.vehicle or "") if load.awaits_goods(record) else None
        if source and record.job.id in load.being_loaded(source, fleet.jobs.route_of(source)):
            return f"{source.id} has been sent for the goods of {record.job.id}"
    if vehicle.vehicle.is_limited or any(load.has_goods(fleet.jobs[job_id]) for job_id in job_ids):
        planned = replace(vehicle)
        _adopt_order(fleet, planned, route)
        return english(why) if (why := trial.breach(fleet, vehicle, planned)) else None
    return None


def _moves(fleet: Fleet, plan: Plan) -> tuple[Move, ...]:
    targets: dict[str, str | None] = {
        job_id: None for route in plan.routes for job_id in fleet.vehicles[route.vehicle].job_ids
    }
    targets |= {job_id: route.vehicle for route in plan.routes for job_id in _live_jobs(fleet, route)}
    return tuple(
        Move(job=job_id, source=fleet.jobs[job_id].vehicle, target=target)
        for job_id, target in targets.items()
        if fleet.jobs[job_id].vehicle != target
    )


def _carry_out(fleet: Fleet, plan: Plan, moves: tuple[Move, ...]) -> None:
    before = {route.vehicle: fleet.vehicles[route.vehicle].job_ids for route in plan.routes}
    # Reloads go last, so that a hand-over still knows where its driver was to load the goods.
    for move in sorted(moves, key=lambda move: fleet.jobs[move.job].kind == RELOAD):
        transitions.take_off_route(fleet, fleet.jobs[move.job])
        if move.target is not None:
            target = fleet.vehicles[move.target]
            transitions.put_on_route(fleet, fleet.jobs[move.job], target, len(target.steps))
    for route in plan.routes:
        vehicle = fleet.vehicles[route.vehicle]
        _adopt_order(fleet, vehicle, route)
        vehicle.estimated, vehicle.is_planned_behind = plan.estimated, True
        posts.adopt(fleet, vehicle, route.post)
        fleet.vehicles.touch(vehicle)
        if news := _describe(fleet, before[vehicle.id], vehicle.job_ids):
            speaks_for_itself = any(
                plan.cause == f"incident {job_id}"
                for job_id in vehicle.job_ids
                if job_id not in before[vehicle.id]
            )
            fleet.vehicles.tell(
                vehicle,
                news if speaks_for_itself else f"{news} This is because of {_in_words(fleet, plan.cause)}.",
            )
    for entry in plan.left_out:
        record = fleet.jobs.get(entry.job)
        if (
            record
            and record.vehicle is None
            and not record.later
            and (record.state, record.reason) != ("left_out", entry.reason)
        ):
            record.state, record.reason, record.by_fault = "left_out", entry.reason, entry.by_fault
            fleet.jobs.touch(record)


def _adopt_order(fleet: Fleet, vehicle: VehicleRecord, route: RevisedRoute) -> None:
    # Up to the last locked stop nothing moves, not even a break; only the road times are new.
    committed = vehicle.steps[: locked_step_count(fleet, vehicle)]
    settled = {*vehicle.shift.breaks_taken, *(step.rest for step in committed)}
    locked = {step.job: index for index, step in enumerate(committed)}
    place, steps = route.origin, list(committed)
    for leg in route.legs:
        if leg.job is None:
            if leg.rest in range(len(vehicle.vehicle.breaks)) and leg.rest not in settled:
                settled.add(leg.rest)
                steps.append(Step(rest=leg.rest))
        elif record := fleet.jobs.known(leg.job):
            drive = Road(place, record.job.location, leg.drive_s, leg.drive_m)
            step, place = Step(leg.job, drive), drive.target
            if leg.job in locked:
                steps[locked[leg.job]] = step
            elif leg.job in fleet.jobs:
                steps.append(step)
    last_place = vehicle.vehicle.last_place
    vehicle.steps = steps
    vehicle.finish_drive = (
        Road(place, last_place, route.finish_drive_s, route.finish_drive_m) if last_place else None
    )
    vehicle.not_before_s = route.not_before.timestamp() if route.not_before else 0.0


def _in_words(fleet: Fleet, cause: str) -> str:
    """An optimiser's cause may end in a job's id, which a driver has never heard of."""
    for lead, words in (
        ("incident ", "an incident at"),
        ("job ", "a job at"),
        ("a change to ", "a change at"),
    ):
        if (
            cause.startswith(lead)
            and (record := fleet.jobs.get(cause.removeprefix(lead)))
            and record.job.name
        ):
            return f"{words} {called(record.job)}"
    return cause


def _describe(fleet: Fleet, before: list[str], after: list[str]) -> str:
    """What changed, in a driver's words. It never names another vehicle."""
    kept = set(before) & set(after)
    added = [fleet.jobs[job_id] for job_id in after if job_id not in kept]
    sentences = [
        f"Incident {called(job)}, priority {job.priority}, is stop {after.index(job.id) + 1}."
        for job in [record.job for record in added if record.incident][:_NAMED_AT_MOST]
    ]
    if planned := [record.job.id for record in added if not record.incident]:
        sentences.append(f"Added: {_listed(fleet, planned)}.")
    removed = [job_id for job_id in before if job_id not in kept and fleet.jobs[job_id].kind != RELOAD]
    if moved := [job_id for job_id in removed if fleet.jobs[job_id].vehicle]:
        sentences.append(f"Moved to another vehicle: {_listed(fleet, moved)}.")
    if dropped := [job_id for job_id in removed if not fleet.jobs[job_id].vehicle]:
        sentences.append(f"Back with dispatch: {_listed(fleet, dropped)}.")
    if [job_id for job_id in before if job_id in kept] != [job_id for job_id in after if job_id in kept]:
        sentences.append("The order of your stops has changed.")
    if not sentences and before != after:
        sentences.append("A reload is no longer needed.")
    return " ".join(sentences)


def _listed(fleet: Fleet, job_ids: list[str]) -> str:
    more = len(job_ids) - _NAMED_AT_MOST
    return ", ".join(called(fleet.jobs[key].job) for key in job_ids[:_NAMED_AT_MOST]) + (
        f" and {more} more" if more > 0 else ""
    )
