"""JSON in and out, with errors that name the field."""

import re
from collections.abc import Iterable
from difflib import get_close_matches
from functools import cache
from typing import Any, TypeVar, cast

import msgspec
from msgspec import inspect

from ronde_protocol import limits
from ronde_protocol.commands import Command
from ronde_protocol.driver import Position
from ronde_protocol.phrases import Phrase
from ronde_protocol.standing import TIME_OF_DAY_PATTERN
from ronde_protocol.values import LABEL_PATTERN, TOPIC_ID_PATTERN, moment
from ronde_protocol.work import Incident

T = TypeVar("T")

_PLAIN_WORDS = {
    f"matching regex {TOPIC_ID_PATTERN!r}": "of letters, digits, _ and -",
    f"matching regex {LABEL_PATTERN!r}": "that is not empty and has no control characters",
    f"matching regex {TIME_OF_DAY_PATTERN!r}": "that is a time of day, such as 22:00",
    "with a timezone component": "with an offset, such as 2026-03-06T19:00:00+01:00",
}
_UNREADABLE = (msgspec.DecodeError, UnicodeDecodeError, RecursionError)


class ProtocolError(ValueError):
    """A message or topic that is refused. `message_id` is the message's own id, if that could be read."""

    def __init__(
        self, code: str, message: str, message_id: str | None = None, *, phrase: Phrase | None = None
    ) -> None:
        super().__init__(message)
        self.code = code
        self.message_id = message_id
        self.phrase = phrase  # the message, as a code with values


def encode(message: object) -> bytes:
    return msgspec.json.encode(message)


def decode(payload: bytes, kind: type[T], max_bytes: int = limits.MAX_STATE_BYTES) -> T:
    """Read a message, ignoring fields that this version does not know."""
    _check_size(payload, max_bytes)
    try:
        return msgspec.json.decode(payload, type=kind)
    except msgspec.ValidationError as error:
        raise _invalid(error) from None
    except _UNREADABLE as error:
        said = Phrase("refusal.not_json", {"problem": str(error)})
        raise ProtocolError("unreadable", f"not UTF-8 JSON: {error}", phrase=said) from None


def convert(fields: object, kind: type[T]) -> T:
    """Build a message from plain values. Every value is checked, and an unknown field is refused."""
    _refuse_unknown_fields(fields, _type_info(cast(Any, kind)), "")
    try:
        return msgspec.convert(fields, kind)
    except msgspec.ValidationError as error:
        raise _invalid(error) from None


def decode_incident(payload: bytes) -> Incident:
    incident: Incident = _decode_request(payload, Incident, limits.MAX_MESSAGE_BYTES)
    return incident


def decode_command(payload: bytes) -> Command:
    command: Command = _decode_request(payload, Command, limits.MAX_COMMAND_BYTES)
    return command


def decode_position(payload: bytes) -> Position | None:
    """Read a fix in Ronde's form or OwnTracks'. None is an OwnTracks message that holds no new fix."""
    fields = decode(payload, dict[str, Any], limits.MAX_MESSAGE_BYTES)
    if "_type" in fields:
        # A ping repeats an old fix under the current time.
        if fields["_type"] != "location" or fields.get("t") == "p":
            return None
        taken_s = fields.get("tst")
        if not isinstance(taken_s, int | float) or not 0 <= taken_s < 2**33:
            raise ProtocolError("invalid", "tst: expected the time of the fix in epoch seconds")
        fields |= {"at": moment(taken_s), "accuracy_m": fields.get("acc")}
    try:
        return msgspec.convert(fields, Position)
    except msgspec.ValidationError as error:
        raise _invalid(error) from None


def _decode_request(payload: bytes, kind: Any, max_bytes: int) -> Any:
    fields = decode(payload.removeprefix(b"\xef\xbb\xbf"), object, max_bytes)
    try:
        return convert(fields, kind)
    except ProtocolError as error:
        message_id = fields.get("id") if isinstance(fields, dict) else None
        if isinstance(message_id, str) and len(message_id) <= limits.MAX_ID_LENGTH:
            error.message_id = message_id
        raise


def _check_size(payload: bytes, max_bytes: int) -> None:
    if len(payload) > max_bytes:
        raise ProtocolError(
            "too_large",
            f"the message has {len(payload):,} bytes; the limit is {max_bytes:,}",
            phrase=Phrase("refusal.message_too_large", {"size_bytes": len(payload), "max_bytes": max_bytes}),
        )


@cache
def _type_info(kind: Any) -> inspect.Type:
    return inspect.type_info(kind)


def _refuse_unknown_fields(value: object, info: inspect.Type, path: str) -> None:
    """Done here and not by msgspec, because the same types must stay open inside state messages."""
    if isinstance(info, inspect.Metadata):
        _refuse_unknown_fields(value, info.type, path)
    elif isinstance(info, inspect.VarTupleType) and isinstance(value, list):
        if info.max_length is not None and len(value) > info.max_length:
            raise ProtocolError(
                "too_large",
                f"{path}: {len(value):,} given; the limit is {info.max_length:,}",
                phrase=Phrase(
                    "refusal.list_too_long", {"field": path, "count": len(value), "limit": info.max_length}
                ),
            )
        for index, item in enumerate(value):
            _refuse_unknown_fields(item, info.item_type, f"{path}[{index}]")
    elif isinstance(value, dict) and (struct := _struct_for(value, info)):
        known = {field.encode_name: field.type for field in struct.fields}
        for name, item in value.items():
            where = f"{path}.{name}" if path else name
            if name not in known and name != struct.tag_field:
                text, hint = _hint(name, known)
                said = Phrase("refusal.unknown_field", {"field": where[:200], "hint": hint})
                raise ProtocolError("unknown_field", f"{where[:200]}: unknown field; {text}", phrase=said)
            if isinstance(item, dict | list) and name in known:
                _refuse_unknown_fields(item, known[name], where)


def _struct_for(value: dict[str, Any], info: inspect.Type) -> inspect.StructType | None:
    options = info.types if isinstance(info, inspect.UnionType) else (info,)
    structs = [option for option in options if isinstance(option, inspect.StructType)]
    if len(structs) < 2:
        return structs[0] if structs else None
    by_tag, tag = {str(struct.tag): struct for struct in structs}, value.get("type")
    if isinstance(tag, str) and tag not in by_tag:
        text, hint = _hint(tag, by_tag)
        said = Phrase("refusal.unknown_command", {"type": tag[:64], "hint": hint})
        raise ProtocolError("invalid", f"type: unknown command `{tag[:64]}`; {text}", phrase=said)
    return by_tag[tag] if isinstance(tag, str) else None


def _hint(name: str, known: Iterable[str]) -> tuple[str, Phrase]:
    """What may have been meant by an unknown name, in English and as a phrase."""
    names, name = list(known), name[:64].lower()
    close = get_close_matches(name, names, n=1) or [other for other in names if name.startswith(other)]
    if name in ("lat", "lon") and "location" in names:
        close = ["location"]
    if close:
        return f"did you mean `{close[0]}`?", Phrase("hint.did_you_mean", {"name": close[0]})
    return f"known are {', '.join(names)}", Phrase("hint.known_names", {"names": tuple(names)})


def _invalid(error: msgspec.ValidationError) -> ProtocolError:
    """msgspec gives the field only inside its sentence, so this is the one place that takes it out."""
    problem, _, path = str(error).partition(" - at `$")
    for jargon, words in _PLAIN_WORDS.items():
        problem = problem.replace(jargon, words)
    problem = re.sub(r"^[A-Z](?=[a-z])", lambda first: first[0].lower(), problem[:300])
    if not (path := path.strip(".`")):
        return ProtocolError("invalid", problem, phrase=Phrase("refusal.invalid", {"problem": problem}))
    said = Phrase("refusal.invalid_field", {"field": path, "problem": problem})
    return ProtocolError("invalid", f"{path}: {problem}", phrase=said)
