"""The lock rules L1 to L4, each in one function. docs/architecture.md states them in words."""

from ronde_agents.coordinator.routes.diversion import outranks_locks
from ronde_agents.coordinator.state import Fleet, JobRecord, VehicleRecord, transitions
from ronde_agents.phrases import phrase
from ronde_agents.rules import load
from ronde_protocol import Alert, Phrase


def release_if_due(fleet: Fleet, vehicle: VehicleRecord, depart_s: float) -> bool:
    """L1: lock the first stop once its departure is within the lead time. True if that is now."""
    record, rules = fleet.jobs[vehicle.job_ids[0]], fleet.settings.dispatch
    if record.locked or record.holds:
        return False
    # A lock cannot be undone by a plan, so none is given to a driver who is known not to be listening.
    # One who has never connected may be told by phone. But the calendar makes visits whether anyone is at
    # the desk or not, and one that is locked on an empty car would hold up every incident.
    contact, is_unattended = fleet.vehicles.contact(vehicle), record.terms and not record.assigned
    can_be_told = contact == "online" or (contact == "never" and not is_unattended)
    listening = can_be_told and vehicle.state != "off_duty"
    if vehicle.state == "on_break" or vehicle.in_panic:
        return False
    if rules.lock_first_stop or (listening and depart_s - fleet.now_s <= rules.lead_s):
        transitions.apply(fleet, record, "released")
    return record.locked


def lock_started_job(fleet: Fleet, vehicle: VehicleRecord, record: JobRecord) -> bool:
    """L1 and L4: the driver who starts a job first has it. False if that is not this driver."""
    job_id = record.job.id
    if record.vehicle == vehicle.id and record.locked:
        return True
    if vehicle.id in record.barred:
        return False
    if record.locked or record.on_board not in (None, vehicle.id):
        clash = phrase(
            "alert.started_locked" if record.locked else "alert.started_without_goods",
            vehicle=vehicle.id,
            title=record.title,
            other_vehicle=record.vehicle if record.locked else record.on_board,
        )
        # Said once: each new route is echoed by a status, which makes the same claim.
        if fleet.notices.notify("clash", clash, job_id, vehicle.id):
            fleet.vehicles.tell(vehicle, phrase("route.with_other", stop=record.stop_name))
        return False
    if (source := _source(fleet, vehicle, record)) and not lock_started_job(fleet, vehicle, source):
        return False
    if record.vehicle != vehicle.id:
        fleet.vehicles.tell(vehicle, phrase("route.kept", stop=record.stop_name))
    index = 0 if outranks_locks(fleet, vehicle, record) else locked_step_count(fleet, vehicle)
    news = phrase("route.started_by_other", stop=record.stop_name)
    transitions.put_on_route(fleet, record, vehicle, index, news, "claimed")
    return True


def _source(fleet: Fleet, vehicle: VehicleRecord, record: JobRecord) -> JobRecord | None:
    """The pickup or reload that a job needs first. A driver who skips it is still shown it first."""
    if not load.awaits_goods(record):
        return None
    return fleet.jobs.get(record.partner or load.sources(fleet.jobs.route_of(vehicle)).get(record.job.id, ""))


def locked_step_count(fleet: Fleet, vehicle: VehicleRecord) -> int:
    """How many steps come up to and including the last locked stop."""
    locked = [index for index, step in enumerate(vehicle.steps) if step.job and fleet.jobs[step.job].locked]
    return locked[-1] + 1 if locked else 0


def lock_conflict(fleet: Fleet, vehicle: VehicleRecord, job_ids: list[str]) -> Phrase | None:
    """L2 and L3: why this new order of jobs breaks the locks as they are now."""
    locked = fleet.jobs.locked_on(vehicle)
    if job_ids[: len(locked)] != locked:
        return phrase("plan.locked", jobs=locked, vehicle=vehicle.id)
    return None


def complete_handovers(fleet: Fleet, vehicle: VehicleRecord, echoed_version: int) -> None:
    """L4: a driver who has echoed a route without a job holds it no longer."""
    for job_id in list(fleet.jobs.handovers):
        hold = fleet.jobs[job_id].holds.get(vehicle.id)
        if hold and echoed_version >= hold.version:
            _let_go(fleet, fleet.jobs[job_id], vehicle.id)
    if echoed_version == vehicle.route.version and (notice := expiry_notice(fleet, vehicle.id)):
        fleet.notices.dismiss(notice.id)


def expire_handovers(fleet: Fleet) -> None:
    """L4: past the grace time a hand-over completes without the echo, and the dispatcher is told."""
    for job_id in list(fleet.jobs.handovers):
        fleet.aside.attempt("handover", job_id, _expire_holds, fleet, fleet.jobs[job_id])


def _expire_holds(fleet: Fleet, record: JobRecord) -> None:
    for vehicle_id, hold in list(record.holds.items()):
        waiting_since_s = min(hold.since_s, fleet.vehicles[vehicle_id].heard_s or hold.since_s)
        waited_s = fleet.now_s - max(waiting_since_s, fleet.clock.listening_since_s)
        if waited_s > fleet.settings.dispatch.grace_s:
            _report_expiry(fleet, fleet.vehicles[vehicle_id], record)
            _let_go(fleet, record, vehicle_id)
    if not record.holds:
        fleet.jobs.handovers.pop(record.job.id, None)


def expiry_notice(fleet: Fleet, vehicle_id: str) -> Alert | None:
    return next((one for one in fleet.notices.of("handover_expired") if one.vehicle == vehicle_id), None)


def _report_expiry(fleet: Fleet, vehicle: VehicleRecord, record: JobRecord) -> None:
    """One alert for a vehicle, however many jobs have left it, and none between its shifts."""
    if vehicle.shift.given_s and fleet.now_s < vehicle.starts_s:
        return
    known = expiry_notice(fleet, vehicle.id)
    job_ids = tuple(dict.fromkeys([*(known.jobs or [known.job or ""] if known else ()), record.job.id]))
    name = record.title if len(job_ids) == 1 else None  # a name that is not shown would not be erased
    message = phrase("alert.handover_expired", vehicle=vehicle.id, count=len(job_ids), title=name)
    fleet.notices.notify("handover_expired", message, job_ids[0], vehicle.id, jobs=job_ids)
    fleet.vehicles.touch(vehicle)


def _let_go(fleet: Fleet, record: JobRecord, vehicle_id: str) -> None:
    del record.holds[vehicle_id]
    if not record.holds:
        del fleet.jobs.handovers[record.job.id]
    fleet.jobs.touch(record)
