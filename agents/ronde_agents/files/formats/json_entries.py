"""JSON: entries with the same fields as the columns, or in the protocol's nested form."""

import json
import re
from collections.abc import Iterator
from typing import Any

from ronde_agents.files.formats.grid import Grid, Line, check_row_count
from ronde_agents.files.problems import UnreadableError, quoted
from ronde_agents.files.schema.layout import MAX_COLUMNS, Layout, suffix

_NOT_A_SPACE = re.compile(r"\S")
_PREFIXES = {"location": "", "start": ""}  # these are the entry's own place
_PREFIXES |= {name: f"{name}_" for name in ("end", "demand", "capacity", "collects", "pickup")}
_LISTS = {"windows": "", "breaks": "break_", "bases": "reload_"}
NESTED = frozenset([*_PREFIXES, *_LISTS])  # fields that an entry gives whole, and that have no one column


def looks_like_json(text: str) -> bool:
    """Whether the text starts like JSON, and not like a title such as "[Friday] jobs"."""
    start = "".join(text[:1_000].split())
    return start.startswith(("{", "[{", "[]", "[["))


def read_json(text: str, layout: Layout) -> Grid:
    entries = _entries(text, layout)
    check_row_count(len(entries), layout)
    titles: dict[str, None] = {}
    records = []
    for number, entry in enumerate(entries, 1):
        if not isinstance(entry, dict):
            raise UnreadableError('each entry must be an object, such as {"id": ...}', number)
        records.append(dict(_flattened(entry)))
        titles |= dict.fromkeys(records[-1])
        if len(titles) > MAX_COLUMNS:
            raise UnreadableError(f"has more than {MAX_COLUMNS} different fields", number)
    lines = [
        Line(number, [record.get(title, "") for title in titles], frozenset([*entry, *record]))
        for number, (entry, record) in enumerate(zip(entries, records, strict=True), 1)
    ]
    return Grid(Line(0, list(titles)) if entries else None, lines)


def _entries(text: str, layout: Layout) -> list[Any]:
    """The entries in a list, in an object's list named for this kind of file, or one on each line."""
    decoder = json.JSONDecoder(object_pairs_hook=_without_repeats)
    documents: list[Any] = []
    position = 0
    try:
        while (start := _NOT_A_SPACE.search(text, position)) and len(documents) <= layout.max_rows:
            document, position = decoder.raw_decode(text, start.start())
            documents.append(document)
        json.dumps(documents, ensure_ascii=False).encode()
    except json.JSONDecodeError as error:
        raise UnreadableError(f"is not JSON: {error}") from None
    except UnreadableError:
        raise
    except (RecursionError, ValueError):
        cause = "is nested too deeply, or holds an endless number or half a character"
        raise UnreadableError(cause) from None
    if len(documents) > 1:
        return documents
    entries = documents[0].get(layout.kind) if isinstance(documents[0], dict) else documents[0]
    if entries is None and documents[0].keys() & {"id", "lat", "location", "address"}:
        return documents
    if not isinstance(entries, list):
        raise UnreadableError(f'must hold a list, or an object with a list under "{layout.kind}"')
    return entries


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for name, value in pairs:
        if name in fields:
            raise UnreadableError(f"an object has the field {quoted(name)} twice")
        fields[name] = value
    return fields


def _flattened(entry: dict[str, Any]) -> Iterator[tuple[str, str]]:
    for name, value in entry.items():
        key = name.strip().lower()
        if value is None:
            continue
        if key in _PREFIXES and isinstance(value, dict):
            yield from _nested_cells(value, _PREFIXES[key])
        elif key in _LISTS and isinstance(value, list) and all(isinstance(part, dict) for part in value):
            for number, part in enumerate(value, 1):
                yield from _nested_cells(part, _LISTS[key], number)
        elif key in ("skills", "days", "skip_dates") and isinstance(value, list):
            yield name, ";".join(map(_text, value))
        else:
            yield name, json.dumps(value) if key == "meta" else _text(value)


def _nested_cells(part: dict[str, Any], prefix: str, number: int = 1) -> Iterator[tuple[str, str]]:
    """A nested object's fields, with `lat` and `lon` in place of its `location`."""
    for name, value in part.items():
        fields = value if name == "location" and isinstance(value, dict) else {name: value}
        yield from ((prefix + inner + suffix(number), _text(item)) for inner, item in fields.items())


def _text(value: object) -> str:
    if isinstance(value, str):
        return value.strip()
    return "" if value is None else json.dumps(value)
