"""A dispatcher gives a job to a vehicle, or takes it back. Either half of a pair stands for both."""

from collections.abc import Iterator
from math import inf
from typing import NamedTuple

from msgspec.structs import replace

from ronde_agents.coordinator.calendar import visit_exceptions
from ronde_agents.coordinator.routes import reloads, trial
from ronde_agents.coordinator.routes.locks import locked_step_count
from ronde_agents.coordinator.state import Fleet, JobRecord, Step, VehicleRecord, transitions
from ronde_agents.coordinator.state.jobs import Jobs
from ronde_agents.phrases import phrase, refused
from ronde_agents.rules.eligibility import has_signed_off, unsuitability
from ronde_protocol import Job
from ronde_protocol.driver import RELOAD


class _Slot(NamedTuple):
    turn: int  # among the vehicle's steps
    reload: dict[str, JobRecord]  # the one that has to come just before, if any


def whole_job(jobs: Jobs, job_id: str) -> JobRecord:
    """The job as it was given, also for the id of its pickup."""
    record = jobs.require(job_id)
    if record.kind == RELOAD:
        raise refused("unsuitable", "refusal.is_reload", job=job_id)
    return jobs.halves(record)[-1]


def check_lock(jobs: Jobs, record: JobRecord, vehicle_id: str) -> None:
    for half in jobs.halves(record):
        if half.locked and half.vehicle != vehicle_id:
            raise refused("job_locked", "refusal.take_back_first", vehicle=half.vehicle, job=half.job.id)


def check_pin(fleet: Fleet, record: JobRecord, job: Job, vehicle: VehicleRecord) -> None:
    if reason := unsuitability(replace(record, job=job, barred=[]), vehicle):
        raise refused("unsuitable", reason)
    if has_signed_off(vehicle, fleet.now_s):
        raise refused("unsuitable", "refusal.off_duty", vehicle=vehicle.id)
    if fleet.now_s >= vehicle.overtime_ends_s and fleet.vehicles.contact(vehicle) != "online":
        raise refused("unsuitable", "refusal.shift_over", vehicle=vehicle.id)


def assign(fleet: Fleet, record: JobRecord, vehicle: VehicleRecord, may_take_back: bool) -> None:
    job = replace(record.job, pinned_to=vehicle.id)
    check_pin(fleet, record, job, vehicle)
    if record.incident and vehicle.starts_s > max(record.due_s or inf, fleet.now_s):
        off_h = round((vehicle.starts_s - fleet.now_s) / 3_600, 1)
        raise refused("unsuitable", "refusal.off_shift", vehicle=vehicle.id, off_h=off_h)
    if not may_take_back:
        check_lock(fleet.jobs, record, vehicle.id)
    moving = [half for half in fleet.jobs.halves(record) if half.vehicle != vehicle.id]
    slot = _slot_for(fleet, moving, vehicle) if moving else None
    if any(half.locked for half in moving):
        take_back(fleet, record)
    if not record.assigned:
        record.pinned_before = record.job.pinned_to
    entry = None if moving or record.job == job else phrase("log.pinned", vehicle=vehicle.id)
    transitions.amend(fleet, record, job, entry)
    record.barred = record.barred_except(vehicle.id)
    record.assigned = True
    visit_exceptions.note_version(fleet, job.id, ["pinned_to"])
    fleet.jobs.touch(record)
    if slot is None:
        return
    for half in moving:
        half.answer.due_off_s = None  # the new driver gets the whole time to answer
    reloads.admit(fleet, slot.reload)
    for turn, stop in enumerate((*slot.reload.values(), *moving), slot.turn):
        news = phrase("route.assigned_to_other", stop=stop.stop_name)
        transitions.put_on_route(fleet, stop, vehicle, turn, news)
    news = phrase("route.assigned", job=job.id, name=job.name[:60], priority=job.priority)
    fleet.vehicles.tell(vehicle, news)


def take_back(fleet: Fleet, record: JobRecord) -> None:
    """Take a locked job from its driver. Goods that are on board stay there."""
    halves = fleet.jobs.halves(record)
    vehicle_id = halves[0].vehicle
    if not halves[0].locked or vehicle_id is None:
        raise refused("not_locked", "refusal.not_locked", job=record.job.id)
    if record.kind == RELOAD:
        reloads.give_up(fleet, record, "taken_back")
    had_pin = halves[-1].lasting_pin is not None
    for half in halves:
        half.barred.append(vehicle_id)
        half.assigned, half.answer.due_off_s = False, None
        transitions.amend(fleet, half, replace(half.job, pinned_to=None))
        news = phrase("route.taken_back", stop=half.stop_name)
        transitions.take_off_route(fleet, half, news, "taken_back")
    if had_pin:
        visit_exceptions.keep(fleet, halves[-1], "pinned_to")


def _slot_for(fleet: Fleet, moving: list[JobRecord], vehicle: VehicleRecord) -> _Slot:
    """The first place at which the goods fit and the vehicle keeps its limits."""
    # The optimiser is not waited for, so these are tried as they would stand: unlocked, and on no route.
    loose = {half.job.id: replace(half, state="waiting", vehicle=None) for half in moving}
    reasons = []
    for slot in _slots(fleet, moving[0], vehicle):
        steps = [*vehicle.steps[: slot.turn], *map(Step, slot.reload | loose), *vehicle.steps[slot.turn :]]
        view = trial.with_drafts(fleet, slot.reload | loose)
        if (reason := trial.breach(view, vehicle, replace(vehicle, steps=steps))) is None:
            return slot
        reasons.append(reason)
    raise refused("unsuitable", reasons[-1])


def _slots(fleet: Fleet, record: JobRecord, vehicle: VehicleRecord) -> Iterator[_Slot]:
    """The places to try, from the job's turn on: as the route stands, or by way of a base."""
    for turn in range(_turn_of(fleet, record, vehicle), len(vehicle.steps) + 1):
        yield _Slot(turn, {})
        if bases := vehicle.vehicle.bases:
            base = min(bases, key=lambda base: base.location.metres_to(record.job.location))
            drafts: dict[str, JobRecord] = {}
            reloads.new_reload(fleet, vehicle, base, drafts)
            yield _Slot(turn, drafts)


def _turn_of(fleet: Fleet, record: JobRecord, vehicle: VehicleRecord) -> int:
    """The job's index among the steps, by urgency. An incident goes ahead of a break that has not begun."""
    turn = first = locked_step_count(fleet, vehicle)
    for index, step in enumerate(vehicle.steps[first:], first):
        if step.job and _urgency(fleet.jobs[step.job], record.incident) > _urgency(record, record.incident):
            break
        if step.job or not record.incident:
            turn = index + 1
    return turn


def _urgency(record: JobRecord, by_priority: bool) -> tuple[int, float]:
    """A sort key: an incident goes ahead of less urgent work, and a planned job by its deadline."""
    closes = record.job.closes
    return record.job.priority if by_priority else not record.incident, closes.timestamp() if closes else inf
