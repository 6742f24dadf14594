"""S2: loads and standing data leave alone what has begun, and tell the dispatcher that they have."""

from msgspec.structs import replace

from ronde_agents.coordinator.state import Fleet, JobRecord
from ronde_agents.phrases import phrase
from ronde_agents.standing.sites import own_values
from ronde_protocol import Job, Phrase, Site

UNCHECKED = "?"  # as a record's `withheld`, until it has been compared with standing data

_NOTICE_ID = "left_alone//"


def has_begun(fleet: Fleet, record: JobRecord) -> bool:
    """Whether a driver has been sent to a job, or has its goods."""
    return bool(fleet.jobs.sent_to(record) or record.on_board)


def in_place(record: JobRecord, draft: JobRecord, site: Site | None) -> JobRecord:
    """A begun job's draft without its site's new place and skills. What it now says itself of those stays."""
    old, before, own = record.job, record.described(site), draft.described(site)
    if draft.own is None or own.site != old.site:
        return replace(draft)
    job, is_at_its_site = draft.job, "location" in draft.own and not before.is_placed
    if is_at_its_site and job.location != old.location:
        job = replace(job, location=old.location, address=own.address or old.address)
    if own.skills == before.skills:
        job = replace(job, skills=old.skills)
    return replace(draft, job=job, own=own_values(own, job) if site else draft.own)


def as_far_as_allowed(fleet: Fleet, record: JobRecord, loaded: JobRecord) -> JobRecord:
    """What a load makes of an open job. If that has begun, it brings no change of its site along."""
    site = fleet.standing.sites.get(record.job.site or "")
    return in_place(record, loaded, site) if has_begun(fleet, record) else loaded


def obstacle(fleet: Fleet, record: JobRecord, wanted: Job | None) -> Phrase | None:
    """Why an open job may not now become `wanted`, or with None be withdrawn."""
    job = record.job
    if vehicle_id := fleet.jobs.sent_to(record):
        return phrase("tally.locked", job=job.id, vehicle=vehicle_id)
    if record.on_board and (wanted is None or (wanted.pickup, wanted.demand) != (job.pickup, job.demand)):
        return phrase("tally.goods_on_board", job=job.id, vehicle=record.on_board)
    return None


def is_left_alone(fleet: Fleet, record: JobRecord, wanted: Job | None) -> bool:
    """Whether there is an obstacle to a change that is being carried out. If so, the dispatcher is told."""
    if is_in_the_way := obstacle(fleet, record, wanted) is not None:
        report(fleet, record)
    return is_in_the_way


def report(fleet: Fleet, record: JobRecord) -> None:
    """Add a job to the one notice of those that a change has not reached. It names the latest first."""
    earlier = known.jobs if (known := fleet.notices.get(_NOTICE_ID)) else ()
    job_ids = tuple(dict.fromkeys([record.job.id, *(key for key in earlier if key in fleet.jobs)]))
    message = phrase("alert.left_alone", title=record.title, more=len(job_ids) - 1)
    fleet.notices.notify("left_alone", message, record.job.id, None, id=_NOTICE_ID, jobs=job_ids)
