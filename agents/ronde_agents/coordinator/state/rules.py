"""Plain questions about a job and a vehicle."""

from hashlib import blake2b
from typing import TypeVar

import msgspec
from msgspec.structs import replace

from ronde_protocol import Job, Location, ProtocolError, Vehicle

Described = TypeVar("Described", Job, Vehicle)

_NEWER_FIELDS = (
    *("interruptible", "carry_over", "site", "contract", "contact", "phone", "paid_by_shift"),
    *("pickup", "ready_at", "collects", "setup_s", "bases", "speed_factor", "profile"),
    *("max_stops", "max_distance_m", "max_driving_s", "max_duty_s"),
)


def digest_of(message: object) -> str:
    """Without the deadline and the person, which may differ from repeat to repeat."""
    fields = msgspec.to_builtins(message)
    for name in ("expires_at", "by"):
        fields.pop(name, None)
    return digest_of_fields(fields)


def digest_of_fields(fields: dict[str, object]) -> str:
    return blake2b(msgspec.json.encode(fields, order="sorted"), digest_size=16).hexdigest()


def coarse(place: Location) -> Location:
    """To about a kilometre, which names no house."""
    return Location(round(place.lat, 2), round(place.lon, 2))


def title(job: Job) -> str:
    """What a job is called in the control room. The id of a contract's visit says nothing to anyone."""
    return f"{job.name[:60]} ({job.id})" if job.name and not job.contract else called(job)


def called(job: Job) -> str:
    """What a job is called to its driver."""
    return job.name[:60] or job.id


def keeping_newer_fields(new: Described, old: Described) -> Described:
    """A client of 1.0 writes back what it has read without the fields that it does not know."""
    given = msgspec.to_builtins(new)
    kept = [name for name in _NEWER_FIELDS if hasattr(old, name) and name not in given]
    try:
        return replace(new, **{name: getattr(old, name) for name in kept})
    except ValueError as error:
        raise ProtocolError("invalid", str(error)) from None
