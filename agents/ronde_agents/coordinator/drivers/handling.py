"""G1: what a driver's reports say about the goods on board."""

from ronde_agents.coordinator.drivers.evidence import note_of
from ronde_agents.coordinator.routes import goods, reloads, timetable
from ronde_agents.coordinator.state import Fleet, JobRecord, VehicleRecord, transitions
from ronde_agents.phrases import phrase
from ronde_agents.rules import load
from ronde_protocol import Finished
from ronde_protocol.driver import PICKUP, RELOAD

_CLOCK_DOUBT_S = 60.0


def take_departure(fleet: Fleet, vehicle: VehicleRecord, at_s: float) -> None:
    if vehicle.shift.set_off_s is None:
        vehicle.shift.loaded = True
        take_loading(fleet, vehicle, load.START, at_s)


def take_loading(fleet: Fleet, vehicle: VehicleRecord, source: str, at_s: float) -> None:
    """A driver loads by the route that they have, which may be older than ours."""
    for record in load.loads(fleet.jobs.route_of(vehicle)).get(source, ()):
        answer, ready_at = record.answer, record.job.ready_at
        unseen = 0 < vehicle.echoed < answer.shown_in or at_s < answer.moved_s - _CLOCK_DOUBT_S
        too_soon = ready_at and at_s < ready_at.timestamp() - fleet.settings.dispatch.lead_s
        if record.locked or not (unseen or too_soon):
            fleet.jobs.put_on_board(record, vehicle.id)
    for record in [fleet.jobs[job_id] for job_id in fleet.jobs.handovers]:
        # A job that has been given a pickup since has no goods at a base, whatever the older route says.
        hold = record.holds.get(vehicle.id) if record.job.brings_goods and not record.job.pickup else None
        if hold and hold.source == source and (vehicle.echoed < hold.version or at_s < hold.since_s):
            _take_on_board(fleet, vehicle, record)


def take_outcome(
    fleet: Fleet, vehicle: VehicleRecord, record: JobRecord, entry: Finished, at_s: float
) -> None:
    """Of a stop that is done or has failed, while it is still on its route."""
    job, shift, is_done = record.job, vehicle.shift, entry.outcome == "done"
    if vehicle.is_of_this_shift(at_s):
        take_departure(fleet, vehicle, at_s)
        timetable.drive_on(fleet.times, vehicle, job.location, stops=1)
    if record.kind == RELOAD and is_done:
        shift.returning, shift.load = {}, {}
        take_loading(fleet, vehicle, job.id, at_s)
    elif record.kind == RELOAD:
        message = phrase("alert.reload_failed", vehicle=vehicle.id, note=note_of(entry))
        fleet.notices.notify("reload_failed", message, None, vehicle.id)
        reloads.give_up(fleet, record, "declined")
    elif is_done:
        _take_done(fleet, vehicle, record, at_s)


def take_late_done(fleet: Fleet, vehicle: VehicleRecord, record: JobRecord, at_s: float) -> None:
    """Of a stop that had been cancelled or given up."""
    goods.forget_return(fleet, record)
    _take_done(fleet, vehicle, record, at_s)


def _take_done(fleet: Fleet, vehicle: VehicleRecord, record: JobRecord, at_s: float) -> None:
    if record.job.collects and vehicle.is_of_this_shift(at_s):
        vehicle.shift.returning = load.added(vehicle.shift.returning, record.job.collects)
    delivery = fleet.jobs.known(record.partner or "") if record.kind == PICKUP else None
    if delivery and delivery.ended_s is None:
        if record.ended_s is None:  # else the pickup that is open is another, and is no longer needed
            delivery.partner = None
            fleet.jobs.touch(delivery)
        _take_on_board(fleet, vehicle, delivery)
    elif delivery and delivery.state != "done" and not delivery.on_board:
        delivery.on_board = vehicle.id
        fleet.jobs.archive(delivery)


def _take_on_board(fleet: Fleet, vehicle: VehicleRecord, record: JobRecord) -> None:
    """A stop that is locked elsewhere stays there (L2), so only a dispatcher can sort that out."""
    if (other := record.on_board or (record.vehicle if record.locked else None)) not in (None, vehicle.id):
        message = phrase("alert.goods_in_doubt", vehicle=vehicle.id, title=record.title, other_vehicle=other)
        fleet.notices.notify("clash", message, record.job.id, vehicle.id)
        return
    goods.drop_pickup(fleet, record, phrase("ended.goods_on_board", vehicle=vehicle.id))
    fleet.jobs.put_on_board(record, vehicle.id)
    if record.job.pinned_to not in (None, vehicle.id):
        transitions.undo_assignment(fleet, record)
    goods.follow_goods(fleet, record, vehicle)
