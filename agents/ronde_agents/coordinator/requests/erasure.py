"""Erases a driver's or a site's personal data. Times and counts stay, and so do the fleet's figures.

An ended job and a stored reply keep only the fields that are listed here, so a new field is erased unless it
is added. A new kind of record fails `tests/records/test_erasure.py` until it is dealt with.
"""

from math import inf
from typing import Literal

from msgspec.structs import replace

from ronde_agents.coordinator.calendar import backlog, rosters
from ronde_agents.coordinator.routes import goods
from ronde_agents.coordinator.routes.tracking import coarse
from ronde_agents.coordinator.state import Fleet, JobRecord, VehicleRecord, panics, transitions
from ronde_agents.coordinator.state.records import plain_name
from ronde_agents.phrases import english, phrase, refused
from ronde_agents.standing.pickups import pickup_id
from ronde_protocol import Erase, Job, Location, Phrase, Refusal, Reply, Tally
from ronde_protocol.details import DETAILS
from ronde_protocol.driver import PICKUP

_IMPERSONAL = frozenset(
    """job incident digest also_sent_as sender help_for first_seq kind partner on_board is_returning
    state closed_as vehicle visitor shown_to barred ignored_by answer assigned evidence day terms
    accepted_s started_s arrived_s ended_s first_owed_s filed_s start_is_guess""".split()  # noqa: SIM905
)


def erase(fleet: Fleet, order: Erase) -> int:
    """Erase a site or a driver, and return the number of records."""
    count = _erase_site(fleet, order.site) if order.site else _erase_driver(fleet, order.driver or "")
    fleet.store.rewrite_replies(_without_words)
    fleet.store.leave_no_trace()
    return count


def _erase_driver(fleet: Fleet, name: str) -> int:
    if not (name := plain_name(name)):
        raise refused("invalid", "refusal.blank_driver")

    indexed = "substr(driver, 1, 100) = substr(?1, 1, 100)"  # as PostgreSQL's index has it
    records = fleet.store.ended_jobs(f"driver = ?1 AND {indexed}", name)
    for record in records:
        record.evidence = record.evidence and replace(record.evidence, driver="")
        fleet.store.archive(record)
    count = len(records) + panics.erase_driver(fleet, name)
    for vehicle in fleet.vehicles.values():
        if is_driving := plain_name(vehicle.driver) == name:
            vehicle.driver = ""
            fleet.vehicles.touch(vehicle)
        count += rosters.erase_driver(fleet, vehicle, lambda other: plain_name(other) == name) or is_driving
    return count


def _erase_site(fleet: Fleet, site_id: str) -> int:
    for record in _open_at(fleet, site_id):
        if fleet.jobs.sent_to(record) or record.incident or record.on_board:
            raise refused("job_locked", "refusal.site_busy", job=record.job.id)
    standing = fleet.standing
    contract_ids = standing.contracts.at_site(site_id)
    for key in contract_ids:
        del standing.contracts[key]
    for record in _open_at(fleet, site_id):
        transitions.apply(fleet, record, "withdrawn", news=phrase("route.erased_stop"))
    goods.keep_together(fleet)
    count = len(contract_ids)
    for key, queued in list(standing.queued.items()):
        count += sum(record.job.site == site_id for record in queued)
        standing.queued[key] = tuple(record for record in queued if record.job.site != site_id)
        if not standing.queued[key]:
            del standing.queued[key]
    records = _ended(fleet, "site", site_id)
    records += _pickups_of(fleet, records)
    _forget_mentions(fleet, site_id, records)
    for record in records:
        _unmerge_notes(fleet, record, site_id)
        _anonymise(fleet, record)
    erased = {record.first_seq for record in records}
    fleet.touched.events[:] = [
        replace(event, who="") if event.first_seq in erased else event for event in fleet.touched.events
    ]
    standing.visited.pop(site_id, None)
    backlog.forget_site(fleet, site_id)
    standing.own_site_fields.pop(site_id, None)
    count += bool(standing.sites.pop(site_id, None)) + len(records)
    was_known = fleet.past.erase(site_id)
    fleet.forget_unused_customers()
    return count or int(was_known)


def _open_at(fleet: Fleet, site_id: str) -> list[JobRecord]:
    return list(fleet.jobs.at_site.get(site_id, {}).values())


def _ended(fleet: Fleet, column: Literal["site", "job"], key: str) -> list[JobRecord]:
    """The ended jobs of a site or an id, with those that have ended in this very step."""
    field = "id" if column == "job" else column
    just_ended = (record for record in fleet.touched.ended if getattr(record.job, field) == key)
    found = (*fleet.store.ended_jobs(f"{column} = ?", key), *just_ended)
    return list({record.first_seq: record for record in found}.values())


def _pickups_of(fleet: Fleet, records: list[JobRecord]) -> list[JobRecord]:
    """Their pickups, which name no site. One belongs to the last job that had its partner's id before it."""
    numbers, pickups = {record.first_seq for record in records}, []
    for job_id in dict.fromkeys(record.job.id for record in records if not record.terms or record.job.pickup):
        keys: list[str] = []
        found: list[JobRecord] = []
        while (more := _ended(fleet, "job", key := pickup_id(job_id, keys))) or key in fleet.jobs:
            keys.append(key)
            found += (one for one in more if one.kind == PICKUP and one.partner == job_id)
        namesakes = [*_ended(fleet, "job", job_id), *filter(None, [fleet.jobs.get(job_id)])] if found else []
        for pickup in found:
            before = (one for one in namesakes if one.accepted_s <= pickup.accepted_s)
            delivery = max(before, key=lambda one: one.accepted_s, default=None)
            if delivery and delivery.first_seq in numbers:
                pickups.append(pickup)
    return pickups


def _forget_mentions(fleet: Fleet, site_id: str, records: list[JobRecord]) -> None:
    """Take these jobs out of notices, and out of what is known of the vehicles that have had them."""
    job_ids = {record.job.id for record in records}
    told = {vehicle_id for record in records for vehicle_id in record.shown_to}
    for notice in list(fleet.notices.values()):
        if notice.job in job_ids or f'"{site_id}"' in notice.detail:
            fleet.notices.dismiss(notice.id)
        elif notice.cause == "panic" and notice.vehicle in told:
            message = phrase("alert.panic", vehicle=notice.vehicle, title=None)
            fleet.notices.amend(notice.id, message=english(message), message_phrase=message)
    places = {record.job.location for record in records}
    for vehicle in fleet.vehicles.values():
        _forget_way(fleet, vehicle, places)
        if vehicle.id in told:  # by any name that a stop has had
            fleet.touched.news.pop(vehicle.id, None)
            fleet.vehicles.tell(vehicle, phrase("route.up_to_date"), revised=False)


def _unmerge_notes(fleet: Fleet, merged: JobRecord, site_id: str) -> None:
    """Take a merged incident's name and notes out of the incidents that took them over."""
    text, record = f"{merged.job.name}\n{merged.job.notes}", _merged_into(fleet, merged)

    def without(notes: str) -> str:
        return "\n".join(line for line in notes.split("\n") if line not in text)

    while record:
        if record.job.site != site_id:
            if record.own and "notes" in record.own:
                record.own = record.own | {"notes": without(record.own["notes"] or "")}
            job = replace(record.job, notes=without(record.job.notes))
            transitions.apply(fleet, record, "erased" if record.ended_s else "changed", job=job)
        record = _merged_into(fleet, record)


def _merged_into(fleet: Fleet, record: JobRecord) -> JobRecord | None:
    if not (isinstance(record.reason, Phrase) and record.reason.code == "ended.merged"):
        return None
    job_id = str(record.reason.values["job"])
    namesakes = filter(None, (*_ended(fleet, "job", job_id), fleet.jobs.get(job_id)))
    outlasting = (one for one in namesakes if (one.ended_s or inf) >= (record.ended_s or 0))
    return min(outlasting, key=lambda one: one.first_seq, default=None)


def _forget_way(fleet: Fleet, vehicle: VehicleRecord, places: set[Location]) -> None:
    """Erase these places from where a vehicle has been."""
    drives = [step.drive for step in vehicle.steps] + [vehicle.finish_drive]
    if vehicle.place in places or any(drive and drive.origin in places for drive in drives):
        vehicle.place = coarse(vehicle.place) if vehicle.place in places else vehicle.place
        vehicle.steps, vehicle.finish_drive = [replace(step, drive=None) for step in vehicle.steps], None
        fleet.vehicles.touch(vehicle)
    if (passed := vehicle.shift.used_up_to) and passed in places:
        vehicle.shift.used_up_to = coarse(passed)
        fleet.vehicles.touch(vehicle)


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
    blank = JobRecord(nameless, record.incident, record.digest, record.accepted_s)
    for name in JobRecord.__struct_fields__:
        if name not in _IMPERSONAL:
            setattr(record, name, getattr(blank, name))
    record.is_erased = True
    fleet.store.erase_from_events(record)
    transitions.apply(fleet, record, "erased", job=nameless)


def _without_words(reply: Reply) -> Reply:
    """A stored reply with only its verdict and its counts. Its sentences may quote any text of any time."""
    said = phrase("refusal.words_erased")
    return Reply(
        id=reply.id,
        ok=reply.ok,
        error=reply.error and Refusal(code=reply.error.code, message=english(said), message_phrase=said),
        loaded=reply.loaded
        and tuple(
            Tally(kind=it.kind, added=it.added, changed=it.changed, unchanged=it.unchanged)
            for it in reply.loaded
        ),
        **{name: getattr(reply, name) for name in ("job", "erased", "version", "effect_counts", "timezone")},
    )
