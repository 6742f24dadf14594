"""What a load leaves unsaid keeps its value (S4): absent columns, and fields that its sender cannot know."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any, TypeVar

import msgspec
from msgspec.structs import replace

from ronde_agents.phrases import refused
from ronde_protocol import Contract, Job, Site, StatedFields, Vehicle, WeeklyShift
from ronde_protocol.standing import seconds_between

Thing = TypeVar("Thing", Site, Contract, Job, Vehicle, WeeklyShift)
Names = frozenset[str]

# The fields that each release knows, of any kind of thing. These lists never change.
FIELDS_OF_1_0 = frozenset({"id", "name", "meta", "skills"}).union(
    ("location", "priority", "service_s", "earliest", "latest", "windows", "hard", "demand", "pinned_to"),
    ("address", "notes", "start", "end", "open_end", "shift_start", "shift_end", "overtime_s", "capacity"),
    ("breaks", "fixed_cost", "cost_per_hour", "cost_per_km"),
)
FIELDS_OF_1_1 = FIELDS_OF_1_0.union(
    ("interruptible", "carry_over", "collects", "setup_s", "contact", "phone", "site", "contract", "pickup"),
    ("ready_at", "paid_by_shift", "bases", "max_stops", "max_distance_m", "max_driving_s", "max_duty_s"),
    ("speed_factor", "profile", "customer", "schedule", "visits", "min_gap_s", "vary"),
)

_RIVALS = ("windows", "earliest"), ("windows", "latest"), ("end", "open_end"), ("pickup", "ready_at")
# A new value for the first drops the old value of the second.
_DISPLACES = (*_RIVALS, *(pair[::-1] for pair in _RIVALS), ("site", "location"))


def names_in(fields: StatedFields | None, kind: str, count: int) -> Iterator[Names | None]:
    """What each thing in one of a load's lists states. None if the load does not say."""
    if fields is None:
        yield from [None] * count
        return
    listed = getattr(fields, kind)
    names = frozenset(["*"] if listed is None else listed)
    absent: dict[int, list[str]] = {}
    for name, places in fields.absent.get(kind, {}).items():
        for index in places:
            absent.setdefault(index, []).append(name)
    yield from (names.difference(absent[index]) if index in absent else names for index in range(count))


def merged(new: Thing, old: Thing | None, names: Names | None) -> Thing:
    """`new`, with the values of `old` for what it does not state. With no names, it is from release 1.1."""
    if old is None:
        return new
    if names is None:
        return keeping_newer_fields(new, old, FIELDS_OF_1_1)
    with _refusing_misfits(new.id):
        kept = {
            name: _with_parts(getattr(new, name), getattr(old, name), parts)
            for name, parts in _unstated(type(new), names).items()
        }
        for one, other in _DISPLACES:
            value = kept.get(one, getattr(new, one, None))
            if other in kept and value and value != getattr(old, one):
                del kept[other]
        result = replace(new, **kept)
    if isinstance(result, Vehicle | WeeklyShift) and "breaks" in kept:
        has_moved = any(getattr(result, end) != getattr(old, end) for end in ("shift_start", "shift_end"))
        return replace(result, breaks=_breaks_within(result)) if has_moved else result
    return result


def keeping_newer_fields(new: Thing, old: Thing, known: Names = FIELDS_OF_1_0) -> Thing:
    """`new`, with the old values of the fields that a released client does not know and so leaves out."""
    newer = _unstated(type(new), known)
    given = msgspec.to_builtins(new) if newer else ()
    with _refusing_misfits(new.id):
        return replace(new, **{name: getattr(old, name) for name in newer if name not in given})


@lru_cache(maxsize=256)
def _unstated(kind: type[msgspec.Struct], names: Names) -> dict[str, tuple[str, ...]]:
    """The fields that are not stated whole, each with those of its parts that are."""
    return {
        field: tuple(sorted(name.partition(".")[2] for name in names if name.startswith(f"{field}.")))
        for field in kind.__struct_fields__
        if names.isdisjoint((field, "*")) and field != "id"
    }


def _with_parts(new: Any, old: Any, parts: tuple[str, ...]) -> Any:
    """An old value with some parts of a new one: dimensions of a load, or fields of a schedule or pickup."""
    if not parts:
        return old
    if isinstance(old, dict):
        others = {key: amount for key, amount in old.items() if key not in parts}
        return others | {key: amount for key, amount in new.items() if key in parts}
    if new is None or old is None:  # a pickup comes and goes with its place
        return new if "location" in parts else old
    return replace(old, **{part: getattr(new, part) for part in parts})


def _breaks_within(shift: Vehicle | WeeklyShift) -> tuple[Any, ...]:
    """The breaks that a shift still has room for, after it has moved without them."""
    if isinstance(shift, Vehicle):
        start, end = shift.shift_start, shift.shift_end
        return tuple(rest for rest in shift.breaks if rest.earliest <= end and rest.latest >= start)
    opens = shift.shift_start
    length_s = seconds_between(opens, shift.shift_end) or 86_400
    return tuple(rest for rest in shift.breaks if seconds_between(opens, rest.earliest) <= length_s)


@contextmanager
def _refusing_misfits(thing_id: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise refused("invalid", "refusal.unfit_with_kept", id=thing_id, problem=str(error)) from None
