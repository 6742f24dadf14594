"""What a driver's status means for their vehicle and their jobs."""

from msgspec.structs import replace

from ronde_agents.coordinator import locks
from ronde_agents.coordinator.fleet import Fleet, title
from ronde_agents.coordinator.records import JobRecord, VehicleRecord
from ronde_agents.coordinator.timetable import free_flow_seconds, start_of_service, whereabouts
from ronde_protocol import Finished, Status

_FILED_KEPT = 32
_EARLY_BREAK_S = 1_800  # a pause further ahead of a break's window is not that break
_VERSION_ROOM = 2**52  # an echo above this is no version that any coordinator gave out


def take_status(fleet: Fleet, vehicle: VehicleRecord, status: Status) -> None:
    if status.seq <= vehicle.seq:
        # The newer status speaks for all that is on the route. Work on a job that had left the route may
        # be in this one alone, and work really done is never lost (L5).
        _take_outcomes(
            fleet, vehicle, [entry for entry in status.finished if entry.job not in vehicle.job_ids]
        )
        return
    vehicle.seq = status.seq
    fleet.touch(vehicle)
    if vehicle.route.version < status.route_version < _VERSION_ROOM:
        _outrun_echo(fleet, vehicle, status.route_version)
    else:
        locks.complete_handovers(fleet, vehicle, status.route_version)
    _take_outcomes(fleet, vehicle, list(status.finished))
    _take_state(fleet, vehicle, status)


def _outrun_echo(fleet: Fleet, vehicle: VehicleRecord, echoed_version: int) -> None:
    """After a restore the driver is ahead of the store, and would ignore every route from it."""
    vehicle.route = replace(vehicle.route, version=echoed_version)
    for job_id in fleet.handovers:
        if hold := fleet.jobs[job_id].holds.get(vehicle.id):
            hold.version = echoed_version + 1
            fleet.touch(fleet.jobs[job_id])
    fleet.tell(vehicle, "Dispatch has restarted from saved data. Check your stops.")


def _take_state(fleet: Fleet, vehicle: VehicleRecord, status: Status) -> None:
    record = fleet.jobs.get(status.job or "") if status.state in ("en_route", "on_site") else None
    if record and not (vehicle.id in record.shown_to and locks.lock_started_job(fleet, vehicle, record)):
        record = None
    job_id = record.job.id if record else None
    if (status.state, job_id) == (vehicle.state, vehicle.job) and (
        record is None or record.state == status.state
    ):
        return

    at_s = _when(fleet, vehicle, status.at.timestamp())
    was_driving_home = vehicle.state == "en_route" and vehicle.heading == vehicle.vehicle.last_place
    if at_s >= vehicle.place_s:
        vehicle.place, vehicle.place_s = whereabouts(fleet, vehicle, at_s), at_s
    if (left := fleet.jobs.get(vehicle.job or "")) and left is not record:
        left.state, left.started_s = (
            "released",
            None,
        )  # it stays locked until its driver says how it ended (L2)
        fleet.touch(left)
    vehicle.state, vehicle.job, vehicle.heading = status.state, job_id, None

    if record:
        _start_job(fleet, vehicle, record, at_s)
    elif status.state == "en_route" and status.job is None:
        vehicle.heading = vehicle.vehicle.last_place
    elif status.state == "on_break":
        _start_break(vehicle, at_s)
    elif status.state in ("idle", "off_duty") and was_driving_home and not vehicle.job_ids:
        _come_back(fleet, vehicle, at_s)


def _start_job(fleet: Fleet, vehicle: VehicleRecord, record: JobRecord, at_s: float) -> None:
    if vehicle.state == "en_route":
        record.state, record.started_s, vehicle.heading = "en_route", None, record.job.location
    else:
        record.state, record.started_s = "on_site", start_of_service(record.job, at_s)
        vehicle.place = record.job.location
    vehicle.shift.back = False
    if vehicle.shift.set_off_s is None:
        vehicle.shift.set_off_s = at_s
        fleet.store.put_shift(vehicle.id, vehicle.shift)
    fleet.touch(record)


def _start_break(vehicle: VehicleRecord, at_s: float) -> None:
    due = [
        (rest.earliest, index)
        for index, rest in enumerate(vehicle.vehicle.breaks)
        if index not in vehicle.shift.breaks_taken and at_s >= rest.earliest.timestamp() - _EARLY_BREAK_S
    ]
    vehicle.break_until_s = at_s
    if due:
        index = min(due)[1]
        vehicle.shift.breaks_taken.append(index)
        vehicle.steps = [step for step in vehicle.steps if step.rest != index]
        vehicle.break_until_s += vehicle.vehicle.breaks[index].duration_s


def _come_back(fleet: Fleet, vehicle: VehicleRecord, at_s: float) -> None:
    if vehicle.shift.set_off_s is not None:
        vehicle.place = vehicle.vehicle.last_place or vehicle.place
        vehicle.shift.back, vehicle.shift.end_s = True, max(at_s, vehicle.shift.set_off_s)
        fleet.store.put_shift(vehicle.id, vehicle.shift)


def _take_outcomes(fleet: Fleet, vehicle: VehicleRecord, outcomes: list[Finished]) -> None:
    for entry in sorted(outcomes, key=lambda entry: entry.at.timestamp()):
        key = f"{entry.outcome}/{entry.at.timestamp():.3f}/{entry.job}"
        if key in vehicle.filed:
            continue
        vehicle.filed = [*vehicle.filed[-max(_FILED_KEPT, len(outcomes)) :], key]
        live = fleet.jobs.get(entry.job)
        record = live or fleet.store.ended_job(entry.job)
        if record is None or vehicle.id not in record.shown_to:
            if entry.outcome != "declined":
                message = f"{vehicle.id} reports {entry.job} as {entry.outcome}, but was never given that job"
                fleet.notify("clash", "", vehicle.id, message)
            fleet.tell(vehicle, f"{entry.job} is not one of your jobs.", revised=False)
            continue
        fleet.tell(vehicle, f"{title(record.job)} is recorded as {entry.outcome}.", revised=False)
        if entry.outcome == "declined":
            if live:
                _decline(fleet, vehicle, live)
        elif live:
            _finish(fleet, vehicle, live, entry)
        else:
            _finish_ended(fleet, vehicle, record, entry)


def _decline(fleet: Fleet, vehicle: VehicleRecord, record: JobRecord) -> None:
    if vehicle.id not in record.barred:
        record.barred.append(vehicle.id)
    if record.vehicle == vehicle.id:
        fleet.take_off_route(record, hand_over=False)
    fleet.touch(record)


def _finish(fleet: Fleet, vehicle: VehicleRecord, record: JobRecord, entry: Finished) -> None:
    job, news = record.job, ""
    if record.vehicle != vehicle.id:
        if record.locked:
            message = (
                f"{vehicle.id} reports {title(job)} as {entry.outcome}, and it was locked on {record.vehicle}"
            )
            fleet.notify("clash", job.id, vehicle.id, message)
            if entry.outcome == "failed":
                return
        record.started_s = None
        news = f"{title(job)} is off your route: another driver has been there."
    at_s = max(_when(fleet, vehicle, entry.at.timestamp()), record.started_s or 0 if not news else 0)
    fleet.end_job(record, "done" if entry.outcome == "done" else "failed", min(at_s, fleet.now_s), news)
    _credit(fleet, vehicle, record)


def _finish_ended(fleet: Fleet, vehicle: VehicleRecord, record: JobRecord, entry: Finished) -> None:
    """A late "done" replaces a cancellation or a failure. A second one is a clash."""
    if entry.outcome != "done" or (record.state, record.vehicle) == ("done", vehicle.id):
        return
    if record.state == "done":
        record.reason = f"also reported as done by {vehicle.id}"
        message = f"{title(record.job)} was done by both {record.vehicle} and {vehicle.id}"
        fleet.notify("clash", entry.job, vehicle.id, message)
    else:
        record.reason = f"reported as done after it had ended as {record.state}"
        record.started_s = record.started_s if record.vehicle == vehicle.id else None
        record.state, record.ended_s = "done", _when(fleet, vehicle, entry.at.timestamp())
        _credit(fleet, vehicle, record)
    fleet.touched.ended.append(record)


def _credit(fleet: Fleet, vehicle: VehicleRecord, record: JobRecord) -> None:
    """Count an ended job towards its vehicle's shift."""
    job, shift, ended_s = record.job, vehicle.shift, record.ended_s or fleet.now_s
    if record.started_s is None:  # the arrival was never reported
        record.started_s = start_of_service(job, ended_s - job.service_s)
    record.vehicle, record.started_s = vehicle.id, min(record.started_s, ended_s)
    if ended_s >= vehicle.place_s or vehicle.heading == job.location:
        vehicle.place, vehicle.place_s, vehicle.heading = job.location, ended_s, None
    if record.state == "done":
        for dimension, amount in job.demand.items():
            shift.load[dimension] = shift.load.get(dimension, 0) + amount
    shift.worked_s += ended_s - record.started_s
    shift.set_off_s = shift.set_off_s or record.started_s
    shift.first_job_s = min(shift.first_job_s or record.started_s, record.started_s)
    if ended_s >= (shift.last_job_s or 0):
        drive_home_s = free_flow_seconds(
            fleet, job.location, vehicle.vehicle.last_place or job.location, None
        )
        shift.last_job_s, shift.end_s, shift.back = ended_s, ended_s + drive_home_s, False
    fleet.store.put_shift(vehicle.id, shift)


def _when(fleet: Fleet, vehicle: VehicleRecord, reported_s: float) -> float:
    """A report counts by when it happened, unless the phone's clock is plainly wrong."""
    plausible = vehicle.vehicle.shift_start.timestamp() - 86_400 <= reported_s <= fleet.now_s
    return reported_s if plausible else fleet.now_s
