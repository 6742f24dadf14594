"""Erases a driver's or a site's personal data. Times and counts stay, and so do the fleet's figures."""

from typing import TypeVar

from msgspec.structs import replace

from ronde_agents.coordinator.calendar import rosters
from ronde_agents.coordinator.routes.tracking import coarse
from ronde_agents.coordinator.state import Fleet, JobRecord, VehicleRecord, panics, transitions
from ronde_agents.coordinator.state.records import plain_name
from ronde_agents.phrases import english, phrase, refused
from ronde_protocol import Erase, Job, Location, Vehicle, WeeklyShift
from ronde_protocol.details import DETAILS

Shift = TypeVar("Shift", Vehicle, WeeklyShift)


def erase(fleet: Fleet, order: Erase) -> int:
    """Erase a site or a driver, and return the number of records."""
    count = _erase_site(fleet, order.site) if order.site else _erase_driver(fleet, order.driver or "")
    fleet.store.leave_no_trace()
    return count


def _erase_driver(fleet: Fleet, name: str) -> int:
    if not (name := plain_name(name)):
        raise refused("invalid", "refusal.blank_driver")

    def nameless(shift: Shift) -> Shift:
        return replace(shift, name="", phone="", meta=None) if plain_name(shift.name) == name else shift

    records = fleet.store.ended_jobs("driver = ?", name)
    for record in records:
        record.evidence = record.evidence and replace(record.evidence, driver="")
        fleet.store.archive(record)
    count = len(records) + panics.erase_driver(fleet, name)
    for key, vehicle in fleet.vehicles.items():
        old = rosters.roster_of(fleet, key)
        new = replace(old, dated=tuple(map(nameless, old.dated)), weekly=tuple(map(nameless, old.weekly)))
        is_driving = name in (plain_name(vehicle.driver), plain_name(vehicle.vehicle.name))
        if new != old or is_driving:
            vehicle.driver = "" if plain_name(vehicle.driver) == name else vehicle.driver
            vehicle.vehicle = nameless(vehicle.vehicle)
            rosters.put_roster(fleet, key, new)
            count += 1
    return count


def _erase_site(fleet: Fleet, site_id: str) -> int:
    still_open = [record for record in fleet.jobs.values() if record.job.site == site_id]
    if busy := [
        record for record in still_open if fleet.jobs.sent_to(record) or record.incident or record.on_board
    ]:
        raise refused("job_locked", "refusal.site_busy", job=busy[0].job.id)
    contract_ids = fleet.standing.contracts.at_site(site_id)
    ended = fleet.store.ended_jobs("site = ?", site_id)
    for record in still_open:
        transitions.apply(fleet, record, "withdrawn", news=phrase("route.erased_stop"))
    for key in contract_ids:
        del fleet.standing.contracts[key]
    for key, records in list(fleet.standing.queued.items()):
        fleet.standing.queued[key] = tuple(record for record in records if record.job.site != site_id)
        if not fleet.standing.queued[key]:
            del fleet.standing.queued[key]
    jobs = [record.job for record in (*still_open, *ended)]
    job_ids, names = {job.id for job in jobs}, {record.stop_name for record in (*still_open, *ended)}
    for notice in list(fleet.notices.values()):
        if notice.job in job_ids or f'"{site_id}"' in notice.detail:
            fleet.notices.dismiss(notice.id)
        elif notice.cause == "panic" and any(name in notice.message for name in names):
            message = phrase("alert.panic", vehicle=notice.vehicle, title=None)
            fleet.notices.amend(notice.id, message=english(message), message_phrase=message)
    for vehicle in fleet.vehicles.values():
        _forget_way(fleet, vehicle, {job.location for job in jobs}, names)
    for record in (*still_open, *ended):
        _anonymise(fleet, record)
    erased = {record.first_seq for record in (*still_open, *ended)}
    fleet.touched.events[:] = [
        replace(event, who="") if event.first_seq in erased else event for event in fleet.touched.events
    ]
    fleet.standing.visited.pop(site_id, None)
    return bool(fleet.standing.sites.pop(site_id, None)) + len(contract_ids) + len(still_open) + len(ended)


def _forget_way(fleet: Fleet, vehicle: VehicleRecord, places: set[Location], names: set[str]) -> None:
    """Erase these places from where a vehicle has been, and these names from what it was last told."""
    drives = [step.drive for step in vehicle.steps] + [vehicle.finish_drive]
    news = " ".join([vehicle.route.reason, *map(english, fleet.touched.news.get(vehicle.id, ()))])
    if vehicle.place in places or any(drive and drive.origin in places for drive in drives):
        vehicle.place = coarse(vehicle.place) if vehicle.place in places else vehicle.place
        vehicle.steps, vehicle.finish_drive = [replace(step, drive=None) for step in vehicle.steps], None
        fleet.vehicles.touch(vehicle)
    if (passed := vehicle.shift.used_up_to) and passed in places:
        vehicle.shift.used_up_to = coarse(passed)
        fleet.vehicles.touch(vehicle)
    if any(name in news for name in names):
        fleet.touched.news.pop(vehicle.id, None)
        fleet.vehicles.tell(vehicle, phrase("route.up_to_date"), revised=False)


def _anonymise(fleet: Fleet, record: JobRecord) -> None:
    """Strip an ended job. Its place is kept to about a kilometre, enough to learn where incidents come."""
    job = record.job
    nameless = Job(
        id=job.id,
        location=coarse(job.location),
        priority=job.priority,
        service_s=job.service_s,
        earliest=job.opens,
        latest=job.closes,
        **{name: getattr(job, name) for name, detail in DETAILS.items() if not detail.personal},
    )
    record.evidence = record.evidence and replace(record.evidence, result="", note="")
    record.customer, record.reason, record.log = None, "", []
    fleet.store.erase_from_events(record)
    transitions.apply(fleet, record, "erased", job=nameless)
