"""L7: when a driver is asked to leave a locked stop for a priority-1 incident."""

from ronde_agents.coordinator.state import transitions
from ronde_agents.coordinator.state.fleet import Fleet
from ronde_agents.coordinator.state.records import JobRecord, VehicleRecord
from ronde_agents.rules.first_there import diverts_drivers, is_time_to_leave
from ronde_protocol.driver import DIVERSION


def is_divertible(fleet: Fleet, vehicle: VehicleRecord) -> bool:
    """Whether the vehicle has locked work, and all of it may wait."""
    if DIVERSION not in vehicle.understands or fleet.settings.dispatch.lock_first_stop:
        return False
    locked = [fleet.jobs[job_id] for job_id in fleet.jobs.locked_on(vehicle)]
    listening = fleet.vehicles.contact(vehicle) == "online" and vehicle.state not in ("on_break", "off_duty")
    return listening and bool(locked) and all(map(_may_wait, locked))


def outranks_locks(fleet: Fleet, vehicle: VehicleRecord, record: JobRecord) -> bool:
    """Whether the vehicle's locked work may wait for this job."""
    return diverts_drivers(record) and is_divertible(fleet, vehicle)


def asked_of(fleet: Fleet, vehicle: VehicleRecord) -> str | None:
    """The incident that the driver is to be asked to leave for now: the first stop that is not locked."""
    record = next((fleet.jobs[job_id] for job_id in vehicle.job_ids if not fleet.jobs[job_id].locked), None)
    if record is None or record.holds or not outranks_locks(fleet, vehicle, record):
        return None
    by_s = fleet.now_s + fleet.settings.dispatch.lead_s
    return (
        record.job.id
        if is_time_to_leave(fleet.times, vehicle.vehicle, vehicle.place, record.job, by_s)
        else None
    )


def leave_half_done(fleet: Fleet, record: JobRecord, at_s: float) -> None:
    """A stop stays locked until its driver says how it ended (L2). Work on it counts if it may be resumed."""
    if record.job.interruptible and record.started_s is not None and at_s > record.started_s:
        record.first_started_s = record.begun_s
        record.served_s += at_s - record.started_s
    transitions.apply(fleet, record, "paused", at_s=at_s)
    record.started_s = None
    record.setup_s = record.setup_s if record.served_s else None


def _may_wait(record: JobRecord) -> bool:
    return record.job.priority > 1 and (record.state != "on_site" or record.job.interruptible)
