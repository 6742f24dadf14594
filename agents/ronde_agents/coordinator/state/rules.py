"""Plain questions about a job and a vehicle."""

from hashlib import blake2b
from typing import TypeVar

import msgspec
from msgspec.structs import replace

from ronde_agents.phrases import refused
from ronde_protocol import Job, Location, Vehicle

Described = TypeVar("Described", Job, Vehicle)

# Those of Job and of Vehicle. Every other field, and every one still to come, is unknown to that release.
_FIELDS_OF_1_0 = {
    *("id", "name", "meta", "skills", "location", "priority", "service_s", "earliest", "latest", "windows"),
    *("hard", "demand", "pinned_to", "address", "notes", "start", "end", "open_end", "shift_start"),
    *("shift_end", "overtime_s", "capacity", "breaks", "fixed_cost", "cost_per_hour", "cost_per_km"),
}


def digest_of(message: object) -> str:
    """A message's digest, without the deadline and the person, which may differ from repeat to repeat."""
    fields = msgspec.to_builtins(message)
    for name in ("expires_at", "by"):
        fields.pop(name, None)
    return digest_of_fields(fields)


def digest_of_fields(fields: dict[str, object]) -> str:
    return blake2b(msgspec.json.encode(fields, order="sorted"), digest_size=16).hexdigest()


def coarse(place: Location) -> Location:
    """The place to about a kilometre, which names no house."""
    return Location(round(place.lat, 2), round(place.lon, 2))


def title(job: Job) -> str:
    """What a job is called in the control room. The id of a contract's visit says nothing to anyone."""
    return f"{job.name[:60]} ({job.id})" if job.name and not job.contract else called(job)


def called(job: Job) -> str:
    """What a job is called to its driver."""
    return job.name[:60] or job.id


def keeping_newer_fields(new: Described, old: Described) -> Described:
    """`new`, with the old values of the fields that a client of 1.0 does not know and so leaves out."""
    given = msgspec.to_builtins(new)
    kept = [name for name in new.__struct_fields__ if name not in _FIELDS_OF_1_0 and name not in given]
    try:
        return replace(new, **{name: getattr(old, name) for name in kept})
    except ValueError as error:
        raise refused("invalid", "refusal.invalid", problem=str(error)) from None
