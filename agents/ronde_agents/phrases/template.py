"""Reads and fills the catalogue's templates, which are in a subset of ICU MessageFormat.

    {name}                                   text, a number or a nested phrase
    {name, number}                           grouped by thousands; or add `, ::group-off` or `, ::.0`
    {name, date}                             a day and a time, at its own offset; add `, ::ddMMM` for a day
    {name, list}                             with commas; or add `, and`, `, or` or `, semicolons`
    {name, plural, =0 {…} one {…} other {…}}
    {name, select, true {…} pickup {…} other {…}}
    {name, given, no {…} other {…}}          `no` for null, or an empty text or list

`list` and `given` are Ronde's own. There is no `#` and no quoting, so a brace is never plain text.
"""

import re
from collections.abc import Callable, Iterator, Mapping
from datetime import datetime
from typing import Any, NamedTuple

from ronde_protocol import Phrase

_TEXT = re.compile(r"[^{}]*")
_PLACEHOLDER = re.compile(r"\{(\w+)(?:, (?:(plural|select|given),|([^{}]+)))?")
_FORM = re.compile(r" (=?\w+) \{")
_FORMATS: dict[str, Callable[[Any], str]] = {
    "number": lambda number: f"{number:,.3f}".rstrip("0").rstrip("."),
    "number, ::group-off": lambda number: f"{number:.3f}".rstrip("0").rstrip("."),
    "number, ::.0": lambda number: f"{number:,.1f}",
    "date, ::ddMMM": lambda time: f"{datetime.fromisoformat(time):%d %b}",
    "date": lambda time: f"{datetime.fromisoformat(time):%d %b %H:%M}",
}
_SEPARATORS = {"list": ", ", "list, and": " and ", "list, or": " or ", "list, semicolons": "; "}


class Placeholder(NamedTuple):
    name: str
    style: str
    forms: "dict[str, Template]"  # to choose from


Template = tuple[str | Placeholder, ...]


def parse(source: str) -> Template:
    """Raises ValueError for a template that is not well formed."""
    template, end = _parse_from(source, 0)
    if end < len(source):
        raise ValueError(f"unexpected brace at character {end} of {source!r}")
    return template


def names(template: Template) -> Iterator[str]:
    """The values that a template uses."""
    for part in template:
        if isinstance(part, Placeholder):
            yield part.name
            for form in part.forms.values():
                yield from names(form)


def fill(template: Template, values: Mapping[str, Any], nested: Callable[[Phrase], str]) -> str:
    """The sentence. `nested` words a value that is a phrase; text is never read as a template."""

    def plain(value: object) -> str:
        if isinstance(value, Phrase):
            return nested(value)
        return f"{value:g}" if isinstance(value, float) else str(value)

    def filled(part: Placeholder) -> str:
        value = values[part.name]
        if part.forms:
            return fill(_form_for(value, part), values, nested)
        if part.style in _SEPARATORS:
            return _SEPARATORS[part.style].join(map(plain, value))
        return _FORMATS.get(part.style, plain)(value)

    return "".join(part if isinstance(part, str) else filled(part) for part in template)


def _form_for(value: object, part: Placeholder) -> Template:
    if part.style == "plural":
        keys = [f"={value}", "one" if value == 1 else "other"]
    elif part.style == "given":
        keys = ["no" if value in ("", (), None) else "other"]
    else:  # spelled as in JSON, so that the pages choose the same
        keys = [str(value).lower() if isinstance(value, bool) else str(value)]
    return next((part.forms[key] for key in keys if key in part.forms), part.forms["other"])


def _parse_from(source: str, at: int) -> tuple[Template, int]:
    """Reads up to the end, or to a brace that opens no placeholder, and says where that is."""
    parts: list[str | Placeholder] = []
    while True:
        if (text := _TEXT.match(source, at)) and text[0]:
            parts.append(text[0])
            at = text.end()
        if not (head := _PLACEHOLDER.match(source, at)):
            return tuple(parts), at
        name, choice, style, at = head[1], head[2], head[3], head.end()
        forms: dict[str, Template] = {}
        while choice and (form := _FORM.match(source, at)):
            forms[form[1]], at = _parse_from(source, form.end())
            at = _past_brace(source, at)
        if (choice and "other" not in forms) or style not in (None, *_FORMATS, *_SEPARATORS):
            raise ValueError(f"{name} has an unknown style or lacks `other` in {source!r}")
        parts.append(Placeholder(name, choice or style or "", forms))
        at = _past_brace(source, at)


def _past_brace(source: str, at: int) -> int:
    if not source.startswith("}", at):
        raise ValueError(f"expected a closing brace at character {at} of {source!r}")
    return at + 1
