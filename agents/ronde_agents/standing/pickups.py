"""The stop at which a pair's goods are fetched, as a job of its own."""

from collections.abc import Container, Mapping
from itertools import count

from ronde_agents.standing.visits import fitted
from ronde_protocol import Job, Pickup, limits
from ronde_protocol.details import details_for


def pickup_id(job_id: str, taken: Container[str] = ()) -> str:
    ids = (fitted(job_id, f"/pickup{number if number > 1 else ''}") for number in count(1))
    return next(key for key in ids if key not in taken)


def pickup_job(job: Job, key: str) -> Job:
    """The job for a pair's pickup. Its name and notes explain it to an app that knows nothing of pairs."""
    pickup = job.pickup
    assert pickup is not None
    notes = pickup_notes(job, pickup)
    details = details_for(Job, pickup)
    details |= {
        "name": f"Pick up: {pickup.name or job.id}"[: limits.MAX_TEXT_LENGTH],
        "notes": notes if len(notes) <= limits.MAX_TEXT_LENGTH else pickup.notes,
    }
    return Job(
        id=key,
        location=pickup.location,
        earliest=pickup.earliest,
        latest=pickup.latest,
        service_s=pickup.service_s,
        setup_s=pickup.setup_s,
        **details,
        priority=job.priority,
        hard=job.hard,
        skills=job.skills,
        pinned_to=job.pinned_to,
        carry_over=job.carry_over,
    )


def pickup_notes(job: Job, pickup: Pickup) -> str:
    """The pickup's own notes, and a last line that says what to fetch."""
    return f"{pickup.notes}\nPick up {in_words(job.demand) or 'the goods'} for {job.id}.".strip()


def in_words(amounts: Mapping[str, float]) -> str:
    """The amounts as in "2 kg and 3 units". `load` is what files call an amount with no unit."""
    parts = (
        f"{amount:.10g} {'units' if name == 'load' else name}" for name, amount in amounts.items() if amount
    )
    return " and ".join(parts)
