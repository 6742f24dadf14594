"""Fills in the location of jobs that arrive with only an address."""

from contextlib import suppress
from typing import Any, Literal

from msgspec import Struct

from ronde_agents.errors import ServiceError
from ronde_agents.phrases import phrase, refused
from ronde_protocol import Location, ProtocolError, decode, encode, limits

MAX_ADDRESSES = 100  # in one message; files are geocoded before they are sent


class AddressError(ValueError):
    """An address has no match, or more than one."""


class Geocoder:
    """Finds the one place that an address means. This one, for when none is set, finds nothing."""

    def locate(self, address: str) -> Location:
        """Its place. Raises AddressError rather than guess, and ServiceError if the server fails."""
        raise AddressError("no geocoder is set (the setting travel.geocoder), so give coordinates")


NO_GEOCODER = Geocoder()


class _Skipped(Struct, gc=False):
    """Any object, none of which is read."""


class _PlacedJob(Struct, gc=False):
    location: _Skipped


class _PlacedLoad(Struct):
    type: Literal["load", "add_day", "add_jobs"]
    jobs: tuple[_PlacedJob, ...] = ()


def needs_locations(payload: bytes) -> bool:
    """Whether an incident or command holds a job with an address and no location."""
    if b'"address"' not in payload:
        return False
    with suppress(ProtocolError):  # reading all of a large load would hold up an incident
        decode(payload, _PlacedLoad, limits.MAX_COMMAND_BYTES)
        return False
    with suppress(ProtocolError):  # the coordinator says what is wrong with it
        return bool(_unlocated(_read(payload)))
    return False


def complete_locations(payload: bytes, geocoder: Geocoder) -> bytes:
    """The same message with every location filled in. This waits for the geocoder."""
    message = _read(payload)
    jobs = _unlocated(message)
    if not jobs:
        return payload
    if len(jobs) > MAX_ADDRESSES:
        too_many = phrase("refusal.too_many_addresses", count=len(jobs), limit=MAX_ADDRESSES)
        raise refused("too_large", too_many, _id_of(message))
    problems = []
    for path, job in jobs.items():
        try:
            job["location"] = geocoder.locate(job["address"])
        except AddressError as error:
            problems.append(phrase("refusal.invalid_field", field=f"{path}address", problem=str(error)))
        except ServiceError as error:
            why = phrase("refusal.geocoder_down", field=f"{path}address", problem=str(error))
            raise refused("unavailable", why, _id_of(message)) from None
    if problems:
        raise refused("invalid", "refusal.several", _id_of(message), problems=problems)
    return encode(message)


def _read(payload: bytes) -> Any:
    return decode(payload.removeprefix(b"\xef\xbb\xbf"), object, limits.MAX_COMMAND_BYTES)


def _unlocated(message: Any) -> dict[str, dict[str, Any]]:
    """The jobs that lack a location, by their path in the message."""
    if not isinstance(message, dict):
        return {}
    jobs = {"job.": message.get("job")} if "type" in message else {"": message}
    if isinstance(message.get("jobs"), list):
        jobs |= {f"jobs[{index}].": job for index, job in enumerate(message["jobs"])}
    return {
        path: job
        for path, job in jobs.items()
        if isinstance(job, dict) and job.get("location") is None and _is_address(job.get("address"))
    }


def _is_address(value: object) -> bool:
    return isinstance(value, str) and bool(value.strip()) and len(value) <= limits.MAX_TEXT_LENGTH


def _id_of(message: dict[str, Any]) -> str | None:
    message_id = message.get("id")
    is_readable = isinstance(message_id, str) and len(message_id) <= limits.MAX_ID_LENGTH
    return message_id if is_readable else None
