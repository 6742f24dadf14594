"""Files what drivers report as done, failed or declined, however late it comes."""

from collections.abc import Sequence
from datetime import datetime

from msgspec.structs import replace

from ronde_agents.coordinator.drivers import evidence, handling
from ronde_agents.coordinator.routes import reloads
from ronde_agents.coordinator.state import Fleet, JobRecord, VehicleRecord, log, transitions
from ronde_agents.coordinator.state.transition_table import Happening
from ronde_agents.phrases import phrase
from ronde_agents.rules import load
from ronde_agents.rules.timing import start_of_service
from ronde_protocol import Finished, limits, moment
from ronde_protocol.driver import RELOAD

_FILED_KEPT = 32
_NAMESAKES = 10  # a late report is looked for among this many jobs that have had its id
_EARLY_S = 300
_LONGEST_AGO_S = 86_400  # before the shift


def take_outcomes(fleet: Fleet, vehicle: VehicleRecord, outcomes: Sequence[Finished]) -> None:
    """File the new outcomes. Each gets a route, whose `status_seq` lets the app stop repeating it."""
    for entry in sorted(outcomes, key=lambda entry: entry.at.timestamp()):
        key = f"{entry.outcome}/{entry.at.timestamp():.3f}/{entry.job}"
        if key not in vehicle.filed:
            vehicle.filed = [*vehicle.filed[-max(_FILED_KEPT, len(outcomes)) :], key]
            _take_outcome(fleet, vehicle, entry)


def when(fleet: Fleet, vehicle: VehicleRecord, reported: datetime) -> float:
    """When a reported thing happened: the phone's time less its error, and never after now."""
    at_s = reported.timestamp() + vehicle.app_clock.error_s
    since_s = min(vehicle.starts_s, fleet.now_s) - _LONGEST_AGO_S
    return at_s if since_s <= at_s <= fleet.now_s else fleet.now_s


def _take_outcome(fleet: Fleet, vehicle: VehicleRecord, entry: Finished) -> None:
    at_s = _when_ended(fleet, vehicle, entry)
    record = _job_meant(fleet, vehicle, entry.job, at_s)
    if record is None and reloads.was_planned(vehicle, entry.job):  # one that was called off
        if entry.outcome == "done":
            handling.take_loading(fleet, vehicle, entry.job, at_s)
        fleet.vehicles.tell(vehicle, phrase("route.reload_recorded"), revised=False)
        return
    if record is None:
        if entry.outcome != "declined":
            message = phrase("alert.never_given", vehicle=vehicle.id, job=entry.job, outcome=entry.outcome)
            fleet.notices.notify("clash", message, None, vehicle.id)
        fleet.vehicles.tell(vehicle, phrase("route.not_yours", job=entry.job), revised=False)
        return
    if entry.handed_back and entry.outcome == "declined" and not load.has_goods(record):
        _hand_back(fleet, vehicle, record)
        return
    news = phrase("route.recorded", stop=record.stop_name, outcome=entry.outcome)
    fleet.vehicles.tell(vehicle, news, revised=False)
    evidence.raise_finding(fleet, vehicle, record, entry)
    if record.ended_s is not None:
        if entry.outcome == "done":
            _finish_ended(fleet, vehicle, record, entry, at_s)
    elif entry.outcome == "declined":
        note = evidence.note_of(entry)
        what = phrase("log.declined_with_note", note=note) if note else phrase("log.declined")
        log.note(fleet, record, what)
        _decline(fleet, vehicle, record)
    else:
        _finish(fleet, vehicle, record, entry, at_s)


def _when_ended(fleet: Fleet, vehicle: VehicleRecord, entry: Finished) -> float:
    """A phone may be without a signal for days. An old time is believed if the job was known by then."""
    at_s, said_s = when(fleet, vehicle, entry.at), entry.at.timestamp() + vehicle.app_clock.error_s
    record = _job_meant(fleet, vehicle, entry.job, said_s) if said_s < at_s else None
    return said_s if record and record.accepted_s <= said_s else at_s


def _job_meant(fleet: Fleet, vehicle: VehicleRecord, job_id: str, at_s: float) -> JobRecord | None:
    """The job that a report is about, among those given to this driver. The time tells namesakes apart."""
    live = fleet.jobs.get(job_id)
    if live and vehicle.id not in live.shown_to:
        live = None
    if live and (vehicle.job == job_id or at_s >= live.accepted_s - 1):
        return live
    earlier = fleet.store.ended_jobs("job = ? ORDER BY accepted_s DESC LIMIT ?", job_id, _NAMESAKES)
    given = (one for one in (fleet.jobs.ended(job_id), *earlier) if one and vehicle.id in one.shown_to)
    meant = next(given, live)
    if meant and meant.closed_as == "withdrawn" and (latest := fleet.jobs.known(job_id)) and latest.terms:
        return latest  # a visit that is wanted again is the same visit
    return meant


def _hand_back(fleet: Fleet, vehicle: VehicleRecord, record: JobRecord) -> None:
    """L7. It counts also if the request has lapsed, since their app has dropped the stop. It bars nobody."""
    fleet.vehicles.tell(vehicle, phrase("route.handed_back", stop=record.stop_name), revised=False)
    if record.locked and record.vehicle == vehicle.id:
        transitions.undo_assignment(fleet, record)
        transitions.take_off_route(fleet, record, event="handed_back")
        record.answer.due_off_s = None  # the next driver gets the whole time to answer


def _decline(fleet: Fleet, vehicle: VehicleRecord, record: JobRecord) -> None:
    """Take a job and the other half of its pair from this driver for good. Goods on board stay there."""
    if record.kind == RELOAD:
        reloads.give_up(fleet, record, "declined")
    for half in fleet.jobs.halves(record):
        if vehicle.id not in half.barred:
            half.barred.append(vehicle.id)
        if half.job.pinned_to == vehicle.id:
            transitions.undo_assignment(fleet, half)
        if half.vehicle == vehicle.id:
            news = None if half is record else phrase("route.partner_off", stop=half.stop_name)
            transitions.take_off_route(fleet, half, news, "declined")
        fleet.jobs.touch(half)


def _finish(fleet: Fleet, vehicle: VehicleRecord, record: JobRecord, entry: Finished, at_s: float) -> None:
    news = None
    if record.vehicle != vehicle.id:
        if record.locked or vehicle.id in record.barred or record.on_board not in (None, vehicle.id):
            name, sent = record.title, record.vehicle if record.locked else None
            message = phrase(
                "alert.ended_by_other", vehicle=vehicle.id, title=name, outcome=entry.outcome, sent=sent
            )
            fleet.notices.notify("clash", message, record.job.id, vehicle.id)
            if entry.outcome == "failed":  # someone else is to try
                return
        record.started_s = record.first_started_s = None
        news = phrase("route.done_by_other", stop=record.stop_name)
    ended_s = min(max(at_s, record.started_s or at_s), fleet.now_s)
    handling.take_outcome(fleet, vehicle, record, entry, ended_s)
    outcome: Happening = "done" if entry.outcome == "done" else "failed"
    transitions.apply(fleet, record, outcome, vehicle=vehicle, at_s=ended_s, news=news)
    _prove(fleet, vehicle, record, entry)
    _credit(fleet, vehicle, record, ended_s)
    if record.incident and entry.outcome == "failed":
        message = phrase("alert.failed", vehicle=vehicle.id, title=record.title, note=evidence.note_of(entry))
        fleet.notices.sound("failed", message, record.job.id, vehicle.id, priority=record.job.priority)


def _finish_ended(
    fleet: Fleet, vehicle: VehicleRecord, record: JobRecord, entry: Finished, at_s: float
) -> None:
    """File a late "done". It replaces a cancellation or a failure, and after another it is a clash."""
    if (record.state, record.vehicle) == ("done", vehicle.id):
        return
    if record.state == "done":
        record.reason = phrase("ended.done_twice", vehicle=vehicle.id)
        message = phrase(
            "alert.done_twice", title=record.title, vehicle=record.vehicle, other_vehicle=vehicle.id
        )
        fleet.notices.notify("clash", message, record.job.id, vehicle.id)
    else:
        if record.closed_as == "reopened" and record.job.id in fleet.jobs:
            message = phrase("alert.done_before_reopened", vehicle=vehicle.id, title=record.title)
            fleet.notices.notify("clash", message, record.job.id, vehicle.id)
        record.started_s = record.started_s if record.vehicle == vehicle.id else None
        handling.take_late_done(fleet, vehicle, record, at_s)
        why = phrase("ended.done_after_end", state=record.state)
        transitions.apply(fleet, record, "done", vehicle=vehicle, reason=why, at_s=at_s)
        for notice in fleet.notices.of("failed", "missed"):
            if (notice.jobs or (notice.job,)) == (record.job.id,):
                fleet.notices.dismiss(notice.id)
        _prove(fleet, vehicle, record, entry)
        _credit(fleet, vehicle, record, at_s)
    fleet.jobs.archive(record)


def _prove(fleet: Fleet, vehicle: VehicleRecord, record: JobRecord, entry: Finished) -> None:
    """Gather an ended job's evidence, also from what an app that was offline tells only now."""
    if record.visitor not in (None, vehicle.id):
        record.forget_visit(vehicle.id)
    if record.started_s is None:
        record.arrived_s = None
        stay_s = (entry.at - entry.arrived_at).total_seconds() if entry.arrived_at else -1
        if record.ended_s and 0 <= stay_s <= limits.MAX_DURATION_S:
            record.arrived_s = record.ended_s - stay_s
            record.started_s = start_of_service(record.job, record.arrived_s)
    fixes = [vehicle.position] if vehicle.position else []
    if entry.position:
        taken_s = max(0.0, entry.position.at.timestamp() + vehicle.app_clock.error_s)
        fixes.append(replace(entry.position, at=moment(taken_s)))
    evidence.take_end(fleet, vehicle, record, entry, fixes)


def _credit(fleet: Fleet, vehicle: VehicleRecord, record: JobRecord, ended_s: float) -> None:
    """Settle when an ended job began, and count it towards its vehicle's shift."""
    job, shift = record.job, vehicle.shift
    record.start_is_guess = record.started_s is None
    if record.started_s is None:
        record.started_s = start_of_service(job, ended_s - job.service_s)
    elif record.arrived_s and record.arrived_s < record.started_s - _EARLY_S:
        # A driver who is early is taken to wait for the window, unless they are gone too soon for that.
        record.started_s = min(record.started_s, max(record.arrived_s, ended_s - job.service_s))
    record.started_s = min(record.started_s, ended_s)
    if not vehicle.is_of_this_shift(ended_s):
        return
    if ended_s >= vehicle.place_s or vehicle.heading == job.location:
        vehicle.place, vehicle.place_s, vehicle.heading = job.location, ended_s, None
    if record.state == "done" and not job.pickup:
        shift.load = load.added(shift.load, job.demand)
    shift.worked_s += ended_s - record.started_s
    shift.set_off_s = shift.set_off_s or record.started_s
    shift.first_job_s = min(shift.first_job_s or record.started_s, record.started_s)
    if ended_s >= (shift.last_job_s or 0):
        last_place = vehicle.vehicle.last_place or job.location
        shift.last_job_s, shift.back = ended_s, False
        shift.end_s = fleet.times.arrival_s(vehicle.vehicle, job.location, last_place, ended_s)
    fleet.store.put_shift(vehicle.id, shift)
