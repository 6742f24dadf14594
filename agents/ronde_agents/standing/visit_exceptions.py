"""What a person has set for one date of a contract (S1), and how that lies over the contract's terms."""

from collections.abc import Iterable
from datetime import date, datetime

import msgspec
from msgspec import Struct

from ronde_agents.standing.patches import patched
from ronde_protocol import Job
from ronde_protocol.values import Patch

TIMES = ("earliest", "latest", "windows")

_LEFT_OPEN_S = 1_800  # a window's length, if a person has set one end and the contract's other end is past it
# A job cannot have both, so the one that is set later clears the other.
_RIVALS = {
    "windows": ("earliest", "latest"),
    "earliest": ("windows",),
    "latest": ("windows",),
    "pickup": ("ready_at", "collects"),
    "ready_at": ("pickup",),
    "collects": ("pickup",),
}


class VisitException(Struct, frozen=True, omit_defaults=True):
    """It is stored with its contract. `changes` has whole fields of a job, as they are on the wire."""

    day: date
    number: int | None  # None: all visits of that date
    skipped: bool = False
    changes: Patch = {}
    by: str = ""
    at_s: float | None = None


def laid_over(below: Patch, above: Patch) -> Patch:
    """Both patches as one. The upper one wins, also over fields that cannot go with its own."""
    cleared = with_rivals_cleared(above, above)
    return {name: value for name, value in below.items() if name not in cleared} | above


def overridden(job: Job, changes: Patch) -> Job:
    """The job with an exception's fields, apart from its times, and without those that they rule out."""
    others = {name: value for name, value in changes.items() if name not in TIMES}
    return patched(job, with_rivals_cleared(others, others)) if others else job


def with_rivals_cleared(changes: Patch, names: Iterable[str]) -> Patch:
    """The patch with null for each field that one of these, if it is set, rules out."""
    return {rival: None for name in names if changes.get(name) for rival in _RIVALS.get(name, ())} | changes


def has_times(changes: Patch) -> bool:
    return any(changes.get(name) for name in TIMES)


def window_with(changes: Patch, opens_s: float, closes_s: float) -> tuple[float, float]:
    """The window with an exception's times. They hold, even if the contract has moved away since."""
    windows = changes.get("windows") or [changes]
    first_s = min(_times_s(windows, "earliest"), default=None)
    last_s = max(_times_s(windows, "latest"), default=None)
    if first_s is None:
        first_s = opens_s if last_s is None or opens_s < last_s else last_s - _LEFT_OPEN_S
    if last_s is None:
        last_s = closes_s if first_s < closes_s or first_s == opens_s else first_s + _LEFT_OPEN_S
    return first_s, last_s


def values_of(job: Job, names: Iterable[str]) -> Patch:
    """These fields as an exception holds them."""
    values = {
        name: None if name == "location" and not job.is_placed else getattr(job, name) for name in names
    }
    return msgspec.json.decode(msgspec.json.encode(values), type=Patch)


def differing(old: Job, new: Job) -> list[str]:
    return [name for name in Job.__struct_fields__ if getattr(old, name) != getattr(new, name)]


def _times_s(windows: Iterable[Patch], end: str) -> Iterable[float]:
    return (msgspec.convert(window[end], datetime).timestamp() for window in windows if window.get(end))
