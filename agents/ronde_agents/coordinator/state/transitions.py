"""The ways in which a job may change."""

from msgspec.structs import replace

from ronde_agents.coordinator.state import log
from ronde_agents.coordinator.state.fleet import Fleet
from ronde_agents.coordinator.state.records import Answering, Hold, JobRecord, Step, VehicleRecord
from ronde_agents.coordinator.state.rules import called
from ronde_agents.rules import load
from ronde_agents.rules.eligibility import unsuitability
from ronde_protocol import Alert, Job
from ronde_protocol.driver import RELOAD
from ronde_protocol.state import JobState


def admit(fleet: Fleet, record: JobRecord) -> None:
    # The history tells namesakes apart by when they were accepted.
    if namesake := fleet.jobs.ended(record.job.id):
        record.accepted_s = max(record.accepted_s, namesake.accepted_s + 0.001)
    fleet.jobs.add(record)
    fleet.jobs.touch(record)


def unassign(fleet: Fleet, record: JobRecord) -> None:
    """A pin that only stood for an assignment by hand ends when that driver is not going to do it."""
    if record.assigned:
        record.job, record.assigned = replace(record.job, pinned_to=record.pinned_before), False
        fleet.jobs.touch(record)


def put_on_board(fleet: Fleet, record: JobRecord, vehicle_id: str | None) -> None:
    """From then on no other vehicle can serve it (G1). None: the goods are on no vehicle."""
    fleet.jobs.unload(record)
    record.on_board = vehicle_id
    fleet.jobs.index(record)
    if vehicle_id:
        fleet.vehicles.touch(fleet.vehicles[vehicle_id])
    fleet.jobs.touch(record)


def put_on_route(
    fleet: Fleet, record: JobRecord, vehicle: VehicleRecord, index: int, step: Step | None = None
) -> None:
    """Put a job that is on no route at a place among a vehicle's steps."""
    vehicle.steps.insert(index, step or Step(record.job.id))
    if record.visitor != vehicle.id:
        record.forget_visit(vehicle.id)
    record.state, record.vehicle, record.reason, record.later = "planned", vehicle.id, "", False
    record.holds.pop(vehicle.id, None)
    record.answer = Answering(record.answer.due_off_s, fleet.now_s, vehicle.route.version + 1)
    if vehicle.id not in record.shown_to:
        record.shown_to.append(vehicle.id)
    fleet.jobs.touch(record)


def take_off_route(fleet: Fleet, record: JobRecord, news: str = "", *, hand_over: bool = True) -> None:
    """Make a job wait for a route. With `hand_over`, its driver holds it until they know (L4)."""
    fleet.jobs.touch(record)
    if record.vehicle is not None:
        vehicle = fleet.vehicles[record.vehicle]
        source = (
            load.sources(fleet.jobs.route_of(vehicle))[record.job.id] if load.awaits_goods(record) else None
        )
        vehicle.steps = [step for step in vehicle.steps if step.job != record.job.id]
        if vehicle.job == record.job.id:
            vehicle.job = None
        if hand_over and vehicle.heard_s is not None:
            record.holds[vehicle.id] = Hold(vehicle.route.version + 1, fleet.now_s, source)
            fleet.jobs.handovers[record.job.id] = None
        record.answer = Answering(record.answer.due_off_s, fleet.now_s)
        if news:
            fleet.vehicles.tell(vehicle, news)
    record.state, record.vehicle, record.reason, record.started_s = "waiting", None, "", None
    record.served_s, record.first_started_s, record.setup_s = 0.0, None, None


def end_job(fleet: Fleet, record: JobRecord, state: JobState, at_s: float, news: str = "") -> None:
    """Take a job out of the live state. The caller may still amend the record before it is archived."""
    vehicle, started_s = record.vehicle, record.begun_s
    answer = record.answer
    take_off_route(fleet, record, news, hand_over=False)
    record.state, record.vehicle, record.started_s, record.ended_s = state, vehicle, started_s, at_s
    record.answer = answer
    record.holds.clear()
    if site := fleet.standing.sites.get(record.job.site or ""):
        record.customer = site.customer
    fleet.jobs.remove(record)
    fleet.jobs.archive(record)


def shed_unsuitable_jobs(fleet: Fleet, vehicle: VehicleRecord) -> None:
    for record in [fleet.jobs[job_id] for job_id in vehicle.job_ids]:
        if not record.locked and unsuitability(record, vehicle):
            if record.job.pinned_to == vehicle.id:
                unassign(fleet, record)
            hand_back(fleet, record)


def hand_back(fleet: Fleet, record: JobRecord) -> None:
    kept = " Keep its goods on board." if record.on_board and record.on_board == record.vehicle else ""
    news = f"{called(record.job)} is back with dispatch.{kept}"
    take_off_route(fleet, record, "" if record.kind == RELOAD else news)


def redescribe(fleet: Fleet, record: JobRecord, job: Job) -> None:
    """Give an open job new details, and tell its driver of those that concern them."""
    old = record.job
    fleet.jobs.visits.get(old.site or "", {}).pop(old.id, None)
    record.job = job
    if job.brings_goods and not old.brings_goods:
        record.demand_added_s = fleet.now_s
    fleet.jobs.index(record)
    note(fleet, record, log.of_change(old, job))
    if record.vehicle is None:
        take_off_route(fleet, record)  # if it was left out, it is tried anew
        return
    fleet.jobs.touch(record)
    vehicle = fleet.vehicles[record.vehicle]
    if vehicle.job == job.id and vehicle.heading:
        vehicle.heading = job.location
    if replace(old, pinned_to=job.pinned_to, meta=job.meta, carry_over=job.carry_over) != job:
        fleet.vehicles.tell(vehicle, f"Dispatch has changed the details of {called(job)}.")
    shed_unsuitable_jobs(fleet, vehicle)


def note(fleet: Fleet, record: JobRecord, what: str, who: str = "") -> None:
    """Write in a job's log what its state does not show."""
    if what:
        log.catch_up(record, fleet.actor, fleet.now_s)
        log.write(record, fleet.now_s, who or fleet.actor, what)
        if record.ended_s is None:
            fleet.touched.noted[record.job.id] = None
        elif not any(record is other for other in fleet.touched.ended):
            fleet.store.archive(record)


def note_alarm(fleet: Fleet, alert: Alert, what: str, who: str = "") -> None:
    """In the log of its job. A refused incident's id may be another job's."""
    if alert.alarm and alert.cause != "refused" and (record := fleet.jobs.known(alert.job or "")):
        note(fleet, record, what, who)
