"""Reads a large load a slice at a time, with the same result and the same errors as in one go."""

import re
from typing import Any

import msgspec
from msgspec import Raw
from msgspec.structs import replace

from ronde_agents.coordinator.state.records import digest_of, digest_of_fields
from ronde_agents.coordinator.state.steps import JOBS_A_STEP, Steps, batches
from ronde_agents.phrases import refused
from ronde_protocol import ProtocolError, decode, decode_command, encode, limits
from ronde_protocol.commands import Command, Order

_LISTS = ("vehicles", "weekly_shifts", "sites", "contracts", "jobs")
_DIGESTED_A_STEP = 4 * JOBS_A_STEP


def is_large(payload: bytes) -> bool:
    return len(payload) > limits.MAX_MESSAGE_BYTES


def read_command(payload: bytes) -> Steps[Command]:
    if not is_large(payload):
        return decode_command(payload)
    try:
        fields = decode(payload.removeprefix(b"\xef\xbb\xbf"), dict[str, Raw], limits.MAX_COMMAND_BYTES)
        lists = {name: decode(bytes(fields[name]), list[Raw]) for name in _LISTS if name in fields}
    except ProtocolError:
        return decode_command(payload)  # which says what is wrong
    frame: dict[str, Any] = fields | dict.fromkeys(lists, ())
    command, whole = decode_command(encode(frame)), {}
    for name, items in lists.items():
        _check_length(frame, name, len(items))
        things: list[object] = []
        for batch in batches(items, JOBS_A_STEP):
            yield
            things += _read_slice(frame | {name: batch}, name, len(things))
        whole[name] = tuple(things)
    return replace(command, **whole)


def digest_in_steps(order: Order) -> Steps[str]:
    """The same as `digest_of`, by which stored replies are found."""
    long = [name for name in _LISTS if len(getattr(order, name, ())) > JOBS_A_STEP]
    if not long:
        return digest_of(order)
    fields = msgspec.to_builtins(replace(order, by=None, expires_at=None, **dict.fromkeys(long, ())))
    for name in long:
        slices = []
        for batch in batches(getattr(order, name), _DIGESTED_A_STEP):
            yield
            slices.append(msgspec.json.encode(msgspec.to_builtins(batch), order="sorted")[1:-1])
        fields[name] = Raw(b"[%s]" % b",".join(slices))
    yield
    return digest_of_fields(fields)


def _check_length(frame: dict[str, Any], name: str, length: int) -> None:
    """Refuse a list that is too long. Its length is judged before its entries, so empty ones will do."""
    try:
        decode_command(encode(frame | {name: [None] * length}))
    except ProtocolError as error:
        if error.code == "too_large":
            raise


def _read_slice(fields: dict[str, Any], name: str, start: int) -> tuple[object, ...]:
    try:
        things: tuple[object, ...] = getattr(decode_command(encode(fields)), name)
    except ProtocolError as error:
        if not (said := error.phrase) or not isinstance(path := said.values.get("field"), str):
            raise
        path = re.sub(rf"(?<=^{name}\[)\d+", lambda index: str(start + int(index[0])), path)
        said = replace(said, values=said.values | {"field": path})
        raise refused(error.code, said, error.message_id) from None
    return things
