"""What a driver's status means for their vehicle and their jobs."""

from msgspec.structs import replace

from ronde_agents.coordinator.drivers import clocks, evidence, handling
from ronde_agents.coordinator.drivers.outcomes import take_outcomes, when
from ronde_agents.coordinator.routes import diversion, locks, timetable
from ronde_agents.coordinator.state import Fleet, JobRecord, Store, VehicleRecord, log, panics, transitions
from ronde_agents.phrases import phrase, refused
from ronde_agents.rules.eligibility import has_signed_off
from ronde_agents.rules.timing import start_of_service
from ronde_protocol import Status, limits

_EARLY_BREAK_S = 1_800  # a pause further ahead of a break's window is not that break
_COUNTER_ROOM = 2**52  # a counter that leaps past half its range might leave no room for the next
_LONGEST_LEAP = 2**32
_OLDEST_PANIC_S = 86_400  # beyond this, the phone's clock has been set since


def take_status(fleet: Fleet, vehicle: VehicleRecord, status: Status) -> None:
    _take_panic(fleet, vehicle, status)
    if status.seq <= vehicle.seq:
        _take_older_status(fleet, vehicle, status)
        return
    if status.seq > max(_COUNTER_ROOM, vehicle.seq + _LONGEST_LEAP):
        raise refused("invalid", "refusal.seq_too_high")
    vehicle.seq, vehicle.online, vehicle.heard_s = status.seq, True, fleet.now_s
    fleet.touched.heard[vehicle.id] = None
    _measure_clock(fleet, vehicle, status)
    app = status.understands, _driver_of(status)
    if (vehicle.understands, vehicle.driver) != app:
        vehicle.understands, vehicle.driver = app
        fleet.vehicles.touch(vehicle)
    vehicle.echoed, is_ahead = status.route_version, status.route_version > vehicle.route.version
    if is_ahead and status.route_version < _COUNTER_ROOM:
        _outrun_echo(fleet, vehicle, status.route_version)
    if vehicle.owed_confirmation and status.finished:
        vehicle.owed_confirmation = False
        _reissue(fleet, vehicle)
    take_outcomes(fleet, vehicle, status.finished)
    _take_state(fleet, vehicle, status)
    if not is_ahead:  # only now, since the driver may have loaded the goods of a job that they held
        locks.complete_handovers(fleet, vehicle, status.route_version)
    _take_receipts(fleet, vehicle, status)


def _take_panic(fleet: Fleet, vehicle: VehicleRecord, status: Status) -> None:
    """Sound a panic from any status, however old or odd: a false alarm costs less than a lost one."""
    known = vehicle.panic_at
    if status.panic_at is None or status.panic_at == known:
        return
    if known and status.seq <= vehicle.seq and status.panic_at < known:
        return
    vehicle.panic_at = status.panic_at
    age_s = ((status.sent_at or status.at) - status.panic_at).total_seconds()  # needs no right clock
    at_s = fleet.now_s - age_s if 0 < age_s < _OLDEST_PANIC_S else fleet.now_s
    panics.press(fleet, vehicle, _driver_of(status) or vehicle.driver_name, at_s)


def _driver_of(status: Status) -> str:
    return " ".join(status.driver.split())[: limits.MAX_ID_LENGTH]


def _measure_clock(fleet: Fleet, vehicle: VehicleRecord, status: Status) -> None:
    """Measure the app's clock. What is new in a status came after the route that the last one echoed."""
    sent_s = (status.sent_at or status.at).timestamp()
    clocks.measure(vehicle.app_clock, sent_s, fleet.now_s, vehicle.echoed_route_s)
    if status.route_version == vehicle.route.version:
        vehicle.echoed_route_s = vehicle.route_s


def _take_receipts(fleet: Fleet, vehicle: VehicleRecord, status: Status) -> None:
    for job_id in vehicle.job_ids:
        if (record := fleet.jobs.incidents.get(job_id)) and record.answer.seen_s is None:
            answer, seen = record.answer, job_id in status.seen or job_id == vehicle.job
            if seen or (answer.delivered_s is None and status.route_version >= answer.shown_in):
                answer.delivered_s = answer.delivered_s or fleet.now_s
                answer.seen_s = fleet.now_s if seen else None
                fleet.touched.jobs[job_id] = None
                if seen and job_id != vehicle.job:
                    log.note(fleet, record, phrase("log.seen"))


def _take_older_status(fleet: Fleet, vehicle: VehicleRecord, status: Status) -> None:
    """File an overtaken status's outcomes for jobs off the route: work really done is never lost (L5)."""
    on_route, filed = set(vehicle.job_ids), vehicle.filed
    take_outcomes(fleet, vehicle, [entry for entry in status.finished if entry.job not in on_route])
    # The route that answers these outcomes names another status, so their app will repeat them.
    vehicle.owed_confirmation |= vehicle.filed != filed
    if vehicle.route.status_seq < status.seq < vehicle.seq:
        # An app that has lost count goes on from its route's `status_seq`, so that must be current.
        _reissue(fleet, vehicle)


def _reissue(fleet: Fleet, vehicle: VehicleRecord) -> None:
    fleet.touched.reissued.add(vehicle.id)
    fleet.vehicles.touch(vehicle)


def _outrun_echo(fleet: Fleet, vehicle: VehicleRecord, echoed_version: int) -> None:
    """Go on from the driver's route version, which after a restore is ahead of the store's."""
    vehicle.route = replace(vehicle.route, version=echoed_version)
    for job_id in fleet.jobs.handovers:
        if hold := fleet.jobs[job_id].holds.get(vehicle.id):
            hold.version = echoed_version + 1
            fleet.jobs.touch(fleet.jobs[job_id])
    fleet.vehicles.tell(vehicle, phrase("route.restored"))


def _take_state(fleet: Fleet, vehicle: VehicleRecord, status: Status) -> None:
    claimed = status.job if status.state in ("en_route", "on_site") else None
    record = fleet.jobs.get(claimed or "")
    is_out = (record and vehicle.id in record.shown_to) or (status.to_post and status.state == "en_route")
    # A driver who is still at the last shift's work has not set off for the next, and has loaded nothing.
    is_repeat = (status.state, claimed, status.to_post) == (vehicle.state, vehicle.job, vehicle.to_post)
    if is_out and not is_repeat:
        handling.take_departure(fleet, vehicle, when(fleet, vehicle, status.at))
    if record and not (vehicle.id in record.shown_to and locks.lock_started_job(fleet, vehicle, record)):
        record = None
    job_id = claimed if record else None
    to_post = status.to_post and status.state == "en_route" and claimed is None
    has_new_post = to_post and vehicle.post and vehicle.post.location != vehicle.heading
    turned = to_post != vehicle.to_post or has_new_post
    if not turned and (status.state, claimed, job_id) == (vehicle.state, vehicle.claimed, vehicle.job):
        return

    fleet.vehicles.touch(vehicle)
    at_s = when(fleet, vehicle, status.at)
    was_driving_home = vehicle.state == "en_route" and vehicle.claimed is None and not vehicle.to_post
    if at_s >= vehicle.place_s:
        vehicle.place, vehicle.place_s = timetable.whereabouts(fleet.times, vehicle, at_s), at_s
    if record and record.setup_s is None:
        record.setup_s = record.job.setup_s * (vehicle.place != record.job.location)
    if record and status.state == "on_site":
        timetable.drive_on(fleet.times, vehicle, record.job.location)
    elif vehicle.heading:
        timetable.drive_on(fleet.times, vehicle, vehicle.place)
    if (left := fleet.jobs.get(vehicle.job or "")) and left is not record:
        diversion.leave_half_done(fleet, left, at_s)
    vehicle.state, vehicle.claimed, vehicle.job, vehicle.heading = status.state, claimed, job_id, None
    vehicle.to_post, vehicle.ignored_diversion = to_post, None

    if record:
        _start_job(fleet, vehicle, record, at_s)
    elif to_post:
        vehicle.heading = vehicle.post.location if vehicle.post else None
        _go_out(fleet.store, vehicle, at_s)
    elif status.state == "en_route" and status.job is None:
        vehicle.heading = vehicle.vehicle.last_place
    elif status.state == "on_break":
        _start_break(vehicle, at_s)
    elif status.state in ("idle", "off_duty") and was_driving_home and not vehicle.job_ids:
        _come_back(fleet, vehicle, at_s)
    if has_signed_off(vehicle, fleet.now_s):
        for job_id in vehicle.job_ids:
            transitions.undo_assignment(fleet, fleet.jobs[job_id])
        transitions.shed_unsuitable_jobs(fleet, vehicle)


def _start_job(fleet: Fleet, vehicle: VehicleRecord, record: JobRecord, at_s: float) -> None:
    if vehicle.state == "en_route":
        transitions.apply(fleet, record, "set_off", at_s=at_s)
        record.started_s, vehicle.heading = None, record.job.location
    else:
        transitions.apply(fleet, record, "arrived", at_s=at_s)
        record.started_s = start_of_service(record.job, at_s)
        vehicle.place = record.job.location
        if not record.served_s:
            record.arrived_s = at_s
            evidence.take_arrival(fleet, vehicle, record, at_s)
    _go_out(fleet.store, vehicle, at_s)


def _go_out(store: Store, vehicle: VehicleRecord, at_s: float) -> None:
    vehicle.shift.back = False
    if vehicle.shift.set_off_s is None:
        vehicle.shift.set_off_s = at_s
        store.put_shift(vehicle.id, vehicle.shift)


def _start_break(vehicle: VehicleRecord, at_s: float) -> None:
    due = [
        (rest.earliest, index)
        for index, rest in enumerate(vehicle.vehicle.breaks)
        if index not in vehicle.shift.breaks_taken and at_s >= rest.earliest.timestamp() - _EARLY_BREAK_S
    ]
    vehicle.break_until_s, vehicle.break_is_planned = at_s, bool(due)
    if due:
        index = min(due)[1]
        vehicle.shift.breaks_taken.append(index)
        vehicle.steps = [step for step in vehicle.steps if step.rest != index]
        vehicle.break_until_s += vehicle.vehicle.breaks[index].duration_s


def _come_back(fleet: Fleet, vehicle: VehicleRecord, at_s: float) -> None:
    if vehicle.shift.set_off_s is not None:
        vehicle.place = vehicle.vehicle.last_place or vehicle.place
        timetable.drive_on(fleet.times, vehicle, vehicle.place)
        vehicle.shift.back, vehicle.shift.end_s = True, max(at_s, vehicle.shift.set_off_s)
        fleet.store.put_shift(vehicle.id, vehicle.shift)
