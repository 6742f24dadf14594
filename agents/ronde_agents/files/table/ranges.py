"""Cells that hold both ends of a period, or of several: "19:00-04:00", "9am-10am, 1pm-3pm"."""

import re

from ronde_agents.files.cells.timestamps import parse_stamp
from ronde_agents.files.problems import quoted
from ronde_agents.files.schema.layout import unnumbered

RANGES = {
    "window": ("earliest", "latest"),
    "pickup_window": ("pickup_earliest", "pickup_latest"),
    "shift": ("shift_start", "shift_end"),
    "break_window": ("break_start", "break_end"),
}

_OPEN_RANGE = re.compile(
    r"any ?time|all day|(?:after|from|not before) (?P<start>.+)|(?:before|by|until|not after) (?P<end>.+)",
    re.IGNORECASE,
)
_BETWEEN_RANGES = (r"[;|\n&]| and | or ", r"[;|\n&,]| and | or ", "/", r"(?<=[\dm]) (?=\d)")
_TWELVE_HOURS = re.compile(r"(?P<hour>1[0-2]|[1-9])(?P<minutes>[:.][0-5]\d)? ?(?:(?P<half>[ap])\.?m\.?)?")


def ends_of(name: str) -> tuple[str, ...]:
    """The columns that this one stands for: window_2 is earliest_2 and latest_2."""
    stem = unnumbered(name)
    return tuple(end + name.removeprefix(stem) for end in RANGES.get(stem, (stem,)))


def periods_in(text: str) -> list[list[str]]:
    """The start and end of each period in a cell, as written. An open end is empty."""
    for separator in _BETWEEN_RANGES:
        parts = [part.strip() for part in re.split(separator, text, flags=re.IGNORECASE) if part.strip()]
        if len(parts) > 1 and all(map(_is_period, parts)):
            return [_two_times(part) for part in parts]
    return [_two_times(text)]


def _is_period(text: str) -> bool:
    try:
        return all(not end or end.isdigit() or parse_stamp(end, "dmy") for end in _two_times(text))
    except ValueError:
        return False


def _two_times(text: str) -> list[str]:
    for separator in (" - ", "\u2013", "\u2014", "~", "\u301c", "\uff5e", " to ", " until "):
        if len(times := text.split(separator)) == 2:
            return _sharing_half(times[0].strip().removeprefix("from "), times[1].strip())
    if words := _OPEN_RANGE.fullmatch(text):
        return [words["start"] or "", words["end"] or ""]
    if len(times := text.split("-")) == 2:
        return _sharing_half(times[0].strip(), times[1].strip())
    raise ValueError(f"{quoted(text)} is not a range of times, such as 19:00-20:30 or after 19:00")


def _sharing_half(start: str, end: str) -> list[str]:
    """Both ends, with am or pm added to the start: "1-3pm" starts at 1pm, and "9-5pm" at 9am."""
    first, last = _TWELVE_HOURS.fullmatch(start.lower()), _TWELVE_HOURS.fullmatch(end.lower())
    if first and last and last["half"] and not first["half"]:
        opens, closes = ((int(it["hour"]) % 12, (it["minutes"] or ":00")[1:]) for it in (first, last))
        start += "am" if (opens < closes) == (last["half"] == "a") else "pm"
    return [start, end]
