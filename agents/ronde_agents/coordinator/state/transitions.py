"""The only module that changes a job's state, vehicle or description.

`apply` carries out a row of the transition table. The functions after it add what goes with some rows.
"""

from msgspec.structs import replace

from ronde_agents.coordinator.state import log
from ronde_agents.coordinator.state import transition_table as table
from ronde_agents.coordinator.state.events import Event
from ronde_agents.coordinator.state.fleet import Fleet
from ronde_agents.coordinator.state.records import Answering, Hold, JobRecord, Step, VehicleRecord
from ronde_agents.coordinator.state.transition_table import ENDED, OPEN, UNROUTED, Happening, State
from ronde_agents.phrases import Words, phrase
from ronde_agents.rules import load
from ronde_agents.rules.eligibility import unsuitability
from ronde_protocol import Job, Phrase, moment
from ronde_protocol.driver import RELOAD

# After these a driver holds the job until they know that it has left their route (L4). Not so after their own
# decline, nor after a take-back, which a dispatcher uses because the driver cannot be waited for.
_HANDED_OVER = ("assigned", "unassigned", "claimed")
_SLOTS_KEPT = 4
# These are kept in `closed_as`, since no state can be added for them.
_CLOSINGS = ("missed", "merged", "withdrawn", "unconfirmed")


def apply(
    fleet: Fleet,
    record: JobRecord,
    event: Happening,
    *,
    vehicle: VehicleRecord | None = None,
    job: Job | None = None,
    reason: Words = "",
    at_s: float | None = None,
    entry: Phrase | None = None,
    news: Phrase | None = None,
) -> None:
    """Make one transition, with its indexes, its log entry and its event, or raise IllegalTransitionError.

    `vehicle` and `job` are the job's new ones, and `reason` is for its new state. `entry` takes the place of
    the usual log entry. `news` is for the driver whose route it leaves.
    """
    jobs, was_on, at_s = fleet.jobs, record.vehicle, fleet.now_s if at_s is None else at_s
    was: State = record.state if record.ended_s is not None or jobs.get(record.job.id) is record else "new"
    row, who = table.look_up(was, event, fleet.actor, was_on)
    state = row.target or record.state
    if state in OPEN and was not in OPEN:
        _open(fleet, record)
    elif was == "new":
        _tell_apart(fleet, record)
    vehicle_id = vehicle.id if vehicle else None if state in UNROUTED else was_on
    if was in OPEN and was_on and (vehicle_id != was_on or state in ENDED):
        _leave_route(fleet, record, fleet.vehicles[was_on], event, news)
    if was not in ENDED and state in ENDED:
        _close(fleet, record, at_s)
    elif was in OPEN and vehicle_id != was_on:
        record.started_s, record.served_s, record.first_started_s, record.setup_s = None, 0.0, None, None
        record.answer = Answering(record.answer.due_off_s, fleet.now_s)
    if job:
        jobs.unindex(record)
        if job.site != record.job.site:
            record.customer = None
        record.job, record.own = job, None if event == "erased" else record.own
        jobs.index(record)
    if row.target:
        record.state, record.vehicle, record.reason = state, vehicle_id, reason
        record.ended_s = at_s if state in ENDED else None
        record.closed_as = event if event in _CLOSINGS else ""
        record.filed_s = min(record.owed_s, at_s) if event == "missed" else None
    if entry := entry or log.of_transition(record, event, was, was_on):
        log.write(record, at_s, who, entry)
    _write_event(fleet, record, table.event_type(row), who, at_s, was, was_on)
    if state in OPEN:
        jobs.touch(record)
    elif was in OPEN:
        jobs.remove(record)
    else:
        jobs.keep(record)


def admit(fleet: Fleet, record: JobRecord) -> None:
    """Open a new job. Who sends an incident to a vehicle has chosen it, and the log says so."""
    apply(fleet, record, "added")
    if record.is_sent_to_vehicle and not record.kind:
        log.note(fleet, record, phrase("log.pinned", vehicle=record.job.pinned_to))


def stand_in(fleet: Fleet, record: JobRecord) -> None:
    """Put a record in the place of an open job's that cannot be read. The job goes on, so it is no event."""
    fleet.jobs.add(record)
    fleet.jobs.touch(record)


def reopen(fleet: Fleet, ended: JobRecord, job: Job) -> JobRecord:
    """Return a new open job that goes on from an ended one, which stays in the history."""
    record = JobRecord(job, ended.incident, ended.digest, fleet.now_s, ended.state, ended_s=ended.ended_s)
    record.sender, record.log, record.has_firm_pin = ended.sender, list(ended.log), ended.has_firm_pin
    record.own, record.is_reopened = ended.own, True
    if (ended.due_s or 0) > fleet.now_s:
        record.day, record.terms = ended.day, ended.terms
    elif ended.terms and job.earliest:  # it was due when its contract's window closed, and not with its slot
        closes = moment(ended.terms.closes_s)
        record.job = replace(job, earliest=min(job.earliest, closes), latest=closes)
    if record.terms is None:  # else it follows its contract again, which may move it to another's site
        record.customer, record.first_owed_s = ended.customer, ended.owed_s
    record.on_board = ended.on_board if ended.on_board in fleet.vehicles else None
    apply(fleet, record, "reopened")
    ended.closed_as, ended.log = "reopened", list(record.log)
    fleet.jobs.archive(ended)
    return record


def put_on_route(
    fleet: Fleet,
    record: JobRecord,
    vehicle: VehicleRecord,
    index: int,
    news: Phrase | None = None,
    event: Happening = "assigned",
) -> None:
    """Put a job at a place among a vehicle's steps, from wherever it is."""
    is_new_to_it = record.vehicle != vehicle.id
    apply(fleet, record, event, vehicle=vehicle, news=news)
    step = next((step for step in vehicle.steps if step.job == record.job.id), Step(record.job.id))
    vehicle.steps = [other for other in vehicle.steps if other is not step]
    vehicle.steps.insert(index, step)
    if record.visitor != vehicle.id:
        record.forget_visit(vehicle.id)
    if is_new_to_it:
        record.answer = Answering(record.answer.due_off_s, fleet.now_s, vehicle.route.version + 1)
    if vehicle.id not in record.shown_to:
        record.shown_to.append(vehicle.id)
    record.holds.pop(vehicle.id, None)
    record.later = False


def take_off_route(
    fleet: Fleet, record: JobRecord, news: Phrase | None = None, event: Happening = "unassigned"
) -> None:
    """Make a job wait for a route, also if it has none."""
    if record.vehicle:
        apply(fleet, record, event, news=news)
    else:
        retry(fleet, record)


def retry(fleet: Fleet, record: JobRecord) -> None:
    """Have a job looked at again. If it was left out, it is tried anew."""
    if record.state == "left_out":
        apply(fleet, record, "retried")
    fleet.jobs.touch(record)


def send_to_dispatch(fleet: Fleet, record: JobRecord, event: Happening = "unassigned") -> None:
    """Take a job off its route, and tell its driver so. A reload is of no use elsewhere, and ends."""
    if record.kind == RELOAD:
        apply(fleet, record, "reload_dropped")
        return
    keeps_goods = record.on_board is not None and record.on_board == record.vehicle
    news = phrase("route.back_with_dispatch", stop=record.stop_name, keeps_goods=keeps_goods)
    take_off_route(fleet, record, news, event)


def shed_unsuitable_jobs(fleet: Fleet, vehicle: VehicleRecord) -> None:
    """Take off its route what the vehicle may no longer serve, unless that is locked."""
    for record in fleet.jobs.route_of(vehicle):
        if not record.locked and unsuitability(record, vehicle):
            if record.job.pinned_to == vehicle.id:
                undo_assignment(fleet, record)
            send_to_dispatch(fleet, record)


def amend(fleet: Fleet, record: JobRecord, job: Job, entry: Phrase | None = None) -> None:
    """Give a job a new description, without telling its driver. It is logged only with an `entry`."""
    if job != record.job:
        slot = record.job.earliest, record.job.latest
        if record.terms and slot != (job.earliest, job.latest):
            record.former_slots = () if record.terms.is_fixed else (*record.former_slots, slot)[-_SLOTS_KEPT:]
        is_relocated = _places_and_goods(job) != _places_and_goods(record.job)
        apply(fleet, record, "relocated" if is_relocated else "changed", job=job, entry=entry)


def redescribe(fleet: Fleet, record: JobRecord, job: Job) -> None:
    """Give an open job a new description, log that, and tell its driver of what concerns them."""
    old = record.job
    amend(fleet, record, job, log.of_change(old, job))
    retry(fleet, record)
    if job.brings_goods and not old.brings_goods:
        record.demand_added_s = fleet.now_s
    if vehicle := fleet.vehicles.get(record.vehicle or ""):
        if vehicle.job == job.id and vehicle.heading:
            vehicle.heading = job.location
        if replace(old, pinned_to=job.pinned_to, meta=job.meta, carry_over=job.carry_over) != job:
            fleet.vehicles.tell(vehicle, phrase("route.details_changed", stop=record.stop_name))
        shed_unsuitable_jobs(fleet, vehicle)


def undo_assignment(fleet: Fleet, record: JobRecord) -> None:
    """End a pin that only said "send this one", since that driver is not going to do the job."""
    if record.assigned or record.is_sent_to_vehicle:
        job, record.assigned = replace(record.job, pinned_to=record.lasting_pin), False
        amend(fleet, record, job, log.of_change(record.job, job))
        retry(fleet, record)


def _places_and_goods(job: Job) -> object:
    return job.location, job.pickup and job.pickup.location, job.demand, job.collects


def _open(fleet: Fleet, record: JobRecord) -> None:
    if record.job.id in fleet.jobs:
        raise table.IllegalTransitionError(f"another job with the id {record.job.id} is open")
    _tell_apart(fleet, record)
    record.version = fleet.versions.number
    fleet.jobs.add(record)


def _tell_apart(fleet: Fleet, record: JobRecord) -> None:
    if namesake := fleet.jobs.ended(record.job.id):  # the history tells them apart by when they were accepted
        record.accepted_s = max(record.accepted_s, namesake.accepted_s + 0.001)


def _close(fleet: Fleet, record: JobRecord, at_s: float) -> None:
    """Fix what the history keeps of a job (S3)."""
    record.started_s = record.begun_s
    record.served_s, record.first_started_s, record.setup_s = 0.0, None, None
    record.holds.clear()
    record.withheld, record.former_site, record.former_slots = "", (), ()
    record.customer = fleet.past.customer_of(record, at_s)


def _leave_route(
    fleet: Fleet, record: JobRecord, vehicle: VehicleRecord, event: Happening, news: Phrase | None
) -> None:
    if event in _HANDED_OVER and vehicle.heard_s is not None:
        source = (
            load.sources(fleet.jobs.route_of(vehicle))[record.job.id] if load.awaits_goods(record) else None
        )
        record.holds[vehicle.id] = Hold(vehicle.route.version + 1, fleet.now_s, source)
        fleet.jobs.handovers[record.job.id] = None
    vehicle.steps = [step for step in vehicle.steps if step.job != record.job.id]
    if vehicle.job == record.job.id:
        vehicle.job = None
    fleet.vehicles.touch(vehicle)
    if news:
        fleet.vehicles.tell(vehicle, news)


def _write_event(
    fleet: Fleet, record: JobRecord, kind: str, who: str, at_s: float, was: State, was_on: str | None
) -> None:
    seq = fleet.last_event_seq = fleet.last_event_seq + 1
    record.first_seq = record.first_seq or seq
    event = Event(
        seq=seq,
        at=moment(at_s),
        type=kind,
        who=who,
        job=record.job.id,
        first_seq=record.first_seq,
        accepted_at=moment(record.accepted_s),
        incident=record.incident,
        kind=record.kind,
        was=None if was == "new" else was,
        state=record.state,
        outcome=record.state if kind == "job.ended" else None,
        closed_as=record.closed_as,
        vehicle=record.vehicle or was_on,
        moved_from=was_on if record.vehicle not in (None, was_on) else None,
    )
    fleet.touched.events.append(event)
