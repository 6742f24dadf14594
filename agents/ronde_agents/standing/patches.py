"""Patches: changes that say only what they change (S4). An exception to standing data is one too (S1)."""

from collections.abc import Mapping
from typing import Any, TypeVar

import msgspec

from ronde_protocol import Pickup, Schedule, convert
from ronde_protocol.values import Patch, Record

R = TypeVar("R", bound=Record)

# Every other field, such as a place or a list, changes as a whole.
_WITH_PARTS: dict[str, type[Record]] = {"schedule": Schedule, "pickup": Pickup}


def patched(record: R, patch: Mapping[str, Any]) -> R:
    """The record with these fields set. Raises ProtocolError if that is no valid record."""
    fields = _plain(record)
    for path, value in sorted(patch.items()):  # a whole field goes before its parts
        name, _, part = path.partition(".")
        if name in _WITH_PARTS and part:
            fields[name] = _with(fields.get(name) or {}, part, value, _WITH_PARTS[name])
        else:
            fields = _with(fields, path, value, type(record))
    return convert(fields, type(record))


def difference(old: R, new: R) -> Patch:
    """The smallest patch that makes `new` of `old`."""
    before, after = _plain(old), _plain(new)
    patch = _differing(before, after)
    for name in _WITH_PARTS:
        if name in patch and getattr(old, name) and getattr(new, name):
            del patch[name]
            parts = _differing(before.get(name, {}), after.get(name, {}))
            patch |= {f"{name}.{part}": value for part, value in parts.items()}
    return patch


def _with(fields: Patch, name: str, value: object, kind: type[Record]) -> Patch:
    """Null takes a field back to its default. An unknown name stays, so that it is refused."""
    if value is None and name in kind.__struct_fields__:
        return {key: other for key, other in fields.items() if key != name}
    return fields | {name: value}


def _differing(before: Patch, after: Patch) -> Patch:
    return {name: after.get(name) for name in before | after if before.get(name) != after.get(name)}


def _plain(record: Record) -> Patch:
    """The fields as they are on the wire, with lists for tuples, so that they equal a stored patch's."""
    return msgspec.json.decode(msgspec.json.encode(record), type=Patch)
