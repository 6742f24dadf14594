"""S2: loads and standing data leave alone what has begun, and tell the dispatcher that they have."""

from ronde_agents.coordinator.state import Fleet, JobRecord
from ronde_agents.phrases import phrase
from ronde_protocol import Job, Phrase

UNCHECKED = "?"  # as a record's `withheld`, until it has been compared with standing data

_NOTICE_ID = "left_alone//"


def has_begun(fleet: Fleet, record: JobRecord) -> bool:
    """Whether a driver has been sent to a job, or has its goods."""
    return bool(fleet.jobs.sent_to(record) or record.on_board)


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
