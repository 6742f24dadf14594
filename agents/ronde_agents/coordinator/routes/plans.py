"""Checks an optimiser's plan against the fleet as it is now, and carries it out."""

from collections import Counter

from msgspec.structs import replace

from ronde_agents.coordinator.routes import posts, reloads, trial
from ronde_agents.coordinator.routes.locks import lock_conflict, locked_step_count
from ronde_agents.coordinator.state import Fleet, JobRecord, Step, VehicleRecord, transitions
from ronde_agents.coordinator.state.transition_table import Actor, Role
from ronde_agents.phrases import Words, english, phrase, phrase_of, received
from ronde_agents.rules import load
from ronde_agents.rules.driving import Road
from ronde_agents.rules.eligibility import unsuitability
from ronde_protocol import Move, Phrase, Plan, RevisedRoute, Verdict, moment
from ronde_protocol.driver import RELOAD

_NAMED_AT_MOST = 3


def consider(fleet: Fleet, plan: Plan) -> None:
    """Take a plan whole or refuse it. Either way the verdict goes out with the state."""
    fleet.actor = Actor(Role.PLAN)
    drafts: dict[str, JobRecord] = {}
    routes = [reloads.named(fleet, fleet.vehicles.get(one.vehicle), one, drafts) for one in plan.routes]
    plan = replace(plan, routes=tuple(routes))
    refusal = _objection(trial.with_drafts(fleet, drafts), plan)
    moves: tuple[Move, ...] = ()
    first_routed = []
    if not refusal:
        reloads.admit(fleet, drafts)
        moves = _moves(fleet, plan)
        routed = (fleet.jobs[move.job] for move in moves if move.target)
        first_routed = [record for record in routed if record.incident and not record.shown_to]
        _carry_out(fleet, plan, moves)
    fleet.touched.verdicts.append(
        Verdict(
            plan=plan.id,
            at=moment(fleet.now_s),
            cause=plan.cause,
            cause_phrase=phrase_of(received(plan.cause, plan.cause_phrase)),
            refusal=english(refusal) if refusal else None,
            refusal_phrase=refusal,
            solve_s=plan.solve_s,
            vehicles=tuple(route.vehicle for route in plan.routes),
            moves=tuple(move for move in moves if fleet.jobs[move.job].kind != RELOAD),
            incident_waits_s=tuple(max(0.0, fleet.now_s - record.accepted_s) for record in first_routed),
        )
    )


def _live_jobs(fleet: Fleet, route: RevisedRoute) -> list[str]:
    """A job that has ended since the optimiser looked is passed over, and does not spoil the plan."""
    return [leg.job for leg in route.legs if leg.job is not None and leg.job in fleet.jobs]


def _objection(fleet: Fleet, plan: Plan) -> Phrase | None:
    """Only the plan's own routes are looked at, so that a busy fleet does not starve (L3)."""
    named = Counter(route.vehicle for route in plan.routes)
    if odd := [key for key, count in named.items() if count > 1 or key not in fleet.vehicles]:
        return phrase("plan.vehicle_unknown_or_twice", vehicle=odd[0])
    placed = Counter(job_id for route in plan.routes for job_id in _live_jobs(fleet, route))
    placed.update(entry.job for entry in plan.left_out)
    if twice := [job_id for job_id, count in placed.items() if count > 1]:
        return phrase("plan.job_twice", job=twice[0])
    sources = {None, *named}
    for route in plan.routes:
        vehicle, job_ids = fleet.vehicles[route.vehicle], _live_jobs(fleet, route)
        if conflict := lock_conflict(fleet, vehicle, job_ids):
            return conflict
        if vehicle.job_ids != [job_id for job_id in route.replaces if job_id in fleet.jobs]:
            return phrase("plan.route_changed", vehicle=vehicle.id)
        if lost := [key for key in vehicle.job_ids if key not in placed and fleet.jobs[key].kind != RELOAD]:
            return phrase("plan.job_lost", job=lost[0])
        if taken := [job_id for job_id in job_ids if fleet.jobs[job_id].vehicle not in sources]:
            return phrase("plan.job_moved", job=taken[0])
        if objection := _objection_to_moves(fleet, vehicle, route, job_ids):
            return objection
    return None


def _objection_to_moves(
    fleet: Fleet, vehicle: VehicleRecord, route: RevisedRoute, job_ids: list[str]
) -> Phrase | None:
    contact = fleet.vehicles.contact(vehicle)
    if contact == "silent" and not set(vehicle.job_ids) <= set(job_ids):
        return phrase("plan.silent_keeps_stops", vehicle=vehicle.id)
    gained = [fleet.jobs[job_id] for job_id in job_ids if fleet.jobs[job_id].vehicle != vehicle.id]
    for record in gained:
        if record.incident and route.seen_online and contact != "online":
            return phrase("plan.gone_silent", vehicle=vehicle.id)
        if record.later:
            return phrase("plan.later_shift", job=record.job.id)
        if reason := unsuitability(record, vehicle):
            return reason
        source = fleet.vehicles.get(record.vehicle or "") if load.awaits_goods(record) else None
        if source and record.job.id in load.being_loaded(source, fleet.jobs.route_of(source)):
            return phrase("plan.being_loaded", vehicle=source.id, job=record.job.id)
    if vehicle.vehicle.is_limited or any(load.has_goods(fleet.jobs[job_id]) for job_id in job_ids):
        planned = replace(vehicle)
        adopt_order(fleet, planned, route)
        return trial.breach(fleet, vehicle, planned)
    return None


def _moves(fleet: Fleet, plan: Plan) -> tuple[Move, ...]:
    targets: dict[str, str | None]
    targets = {job_id: None for route in plan.routes for job_id in fleet.vehicles[route.vehicle].job_ids}
    targets |= {job_id: route.vehicle for route in plan.routes for job_id in _live_jobs(fleet, route)}
    return tuple(
        Move(job=job_id, source=fleet.jobs[job_id].vehicle, target=target)
        for job_id, target in targets.items()
        if fleet.jobs[job_id].vehicle != target
    )


def _carry_out(fleet: Fleet, plan: Plan, moves: tuple[Move, ...]) -> None:
    before = {route.vehicle: fleet.vehicles[route.vehicle].job_ids for route in plan.routes}
    plans_cause = received(plan.cause, plan.cause_phrase)
    # Reloads go last, so that a hand-over still knows where its driver was to load the goods.
    for move in sorted(moves, key=lambda move: fleet.jobs[move.job].kind == RELOAD):
        if move.target is None:
            transitions.take_off_route(fleet, fleet.jobs[move.job])
        else:
            target = fleet.vehicles[move.target]
            transitions.put_on_route(fleet, fleet.jobs[move.job], target, len(target.steps))
    for route in plan.routes:
        vehicle = fleet.vehicles[route.vehicle]
        adopt_order(fleet, vehicle, route)
        vehicle.estimated, vehicle.is_planned_behind = plan.estimated, True
        posts.adopt(fleet, vehicle, route.post)
        fleet.vehicles.touch(vehicle)
        if news := _describe(fleet, before[vehicle.id], vehicle.job_ids):
            cause = received("", route.cause_phrase) if route.cause_phrase else plans_cause
            gained = set(vehicle.job_ids) - set(before[vehicle.id])
            fleet.vehicles.tell(vehicle, *news, *_because(fleet, cause, gained))
    for entry in plan.left_out:
        record, reason = fleet.jobs.get(entry.job), received(entry.reason, entry.reason_phrase)
        if record is None or record.vehicle or record.later:
            continue
        if record.incident and record.job.pinned_to != record.lasting_pin and not entry.by_fault:
            transitions.undo_assignment(fleet, record)  # the chosen vehicle cannot go, and another may
        elif (record.state, record.reason) != ("left_out", reason):
            record.by_fault = entry.by_fault
            transitions.apply(fleet, record, "left_out", reason=reason)


def adopt_order(fleet: Fleet, vehicle: VehicleRecord, route: RevisedRoute) -> None:
    """Give a vehicle a plan's steps. Up to the last locked stop only the road times are new."""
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
    end, vehicle.steps = vehicle.vehicle.last_place, steps
    vehicle.finish_drive = Road(place, end, route.finish_drive_s, route.finish_drive_m) if end else None
    vehicle.not_before_s = route.not_before.timestamp() if route.not_before else 0.0


def _because(fleet: Fleet, cause: Words, gained: set[str]) -> list[Phrase]:
    """Why a route has changed. An incident that it gains speaks for itself, and a job goes by its name."""
    if isinstance(cause, Phrase) and (record := fleet.jobs.get(str(cause.values.get("job", "")))):
        if cause.code == "cause.incident" and record.job.id in gained:
            return []
        by_name = {
            "cause.incident": phrase("cause.incident_at", stop=record.stop_name),
            "cause.job": phrase("cause.job_at", stop=record.stop_name),
            "cause.job_changed": phrase("cause.change_at", stop=record.stop_name),
        }
        cause = by_name.get(cause.code, cause) if record.job.name else cause
    return [phrase("route.because", cause=cause)] if cause else []


def _describe(fleet: Fleet, before: list[str], after: list[str]) -> list[Phrase]:
    """What changed, in a driver's words. It never names another vehicle."""
    kept = set(before) & set(after)
    added = [fleet.jobs[job_id] for job_id in after if job_id not in kept]
    sentences = [
        phrase(
            "route.incident_added",
            job=job.id,
            name=job.name[:60],
            priority=job.priority,
            position=after.index(job.id) + 1,
        )
        for job in [record.job for record in added if record.incident][:_NAMED_AT_MOST]
    ]
    if planned := [record.job.id for record in added if not record.incident]:
        sentences.append(phrase("route.added", stops=_named(fleet, planned), more=_more(planned)))
    removed = [job_id for job_id in before if job_id not in kept and fleet.jobs[job_id].kind != RELOAD]
    if moved := [job_id for job_id in removed if fleet.jobs[job_id].vehicle]:
        sentences.append(phrase("route.moved", stops=_named(fleet, moved), more=_more(moved)))
    if dropped := [job_id for job_id in removed if not fleet.jobs[job_id].vehicle]:
        sentences.append(phrase("route.dropped", stops=_named(fleet, dropped), more=_more(dropped)))
    if [job_id for job_id in before if job_id in kept] != [job_id for job_id in after if job_id in kept]:
        sentences.append(phrase("route.reordered"))
    if not sentences and before != after:
        sentences.append(phrase("route.reload_dropped"))
    return sentences


def _named(fleet: Fleet, job_ids: list[str]) -> list[str]:
    return [fleet.jobs[key].stop_name for key in job_ids[:_NAMED_AT_MOST]]


def _more(job_ids: list[str]) -> int:
    return len(job_ids[_NAMED_AT_MOST:])
