"""Which fields a row states. What a file has no column for keeps its value in the fleet (S4)."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache

from msgspec import Struct

from ronde_agents.files.schema.layout import unnumbered
from ronde_agents.files.table.sheet import Row
from ronde_protocol import Contract, Pickup, StatedFields, WeeklyShift

Stated = frozenset[str]

_TIMES = ("earliest", "latest", "windows")
# A column stands for the field of its name, unless it is here.
_FIELDS_BY_COLUMN = {
    **dict.fromkeys(("lat", "lon", "coordinates"), ("location", "start")),
    **dict.fromkeys(("house_number", "postcode", "city"), ("address",)),
    **{name: (f"schedule.{name}",) for name in ("days", "first_date", "last_date", "skip_dates")},
    **dict.fromkeys(("max_distance_km", "max_distance_mi"), ("max_distance_m",)),
    "address": ("address", "location", "start"),
    "earliest": ("earliest", "windows", "schedule.timezone"),
    "latest": ("latest", "windows", "schedule.timezone"),
    "window": (*_TIMES, "schedule.timezone"),
    "windows": _TIMES,
    "shift": ("shift_start", "shift_end", "schedule.timezone"),
    "shift_start": ("shift_start", "schedule.timezone"),
    "pay": ("paid_by_shift",),
    "travel_profile": ("profile",),
}
_FIELD_BY_FIRST_WORD = {"break": "breaks", "reload": "bases", "end": "end"}
_AMOUNTS = ("demand", "collects", "capacity")


def stated_in(row: Row, kind: type[Struct]) -> Stated:
    """The fields of a job, site, contract or shift that this row has columns for."""
    stated = _stated(row.given, kind)
    if row.has("date") and kind not in (Contract, WeeklyShift):  # a job's whole day, or the day of its times
        return stated | {name for name in _TIMES if name in kind.__struct_fields__}
    return stated | {"schedule"} if row.has("date") else stated


def stated_fields(kinds: dict[str, Sequence[Stated]], implied_sites: Sequence[str]) -> StatedFields:
    """What a load says of its fields, given those of each thing in each of its lists."""
    names = {kind: tuple(sorted(frozenset().union(*set(each)))) for kind, each in kinds.items() if each}
    absent = {
        kind: {
            name: places
            for name in names[kind]
            if (places := tuple(index for index, stated in enumerate(kinds[kind]) if name not in stated))
        }
        for kind in names
        if len(set(kinds[kind])) > 1
    }
    return StatedFields(**names, absent=absent, implied_sites=tuple(implied_sites))


@lru_cache(maxsize=256)
def _stated(columns: frozenset[str], kind: type[Struct]) -> Stated:
    fields = (field for column in columns for field in _fields_of(column))
    return frozenset(field for field in fields if field.partition(".")[0] in kind.__struct_fields__)


def _fields_of(column: str) -> Iterator[str]:
    """The fields that a column fills, in any kind of thing."""
    first, _, rest = column.partition("_")
    if first in _AMOUNTS and rest:
        yield f"{first}.{rest}"
    elif first == "pickup" and rest:
        yield from (f"pickup.{name}" for name in _fields_of(rest) if name in Pickup.__struct_fields__)
    elif first in _FIELD_BY_FIRST_WORD:
        yield _FIELD_BY_FIRST_WORD[first]
    elif (name := unnumbered(column)) in _FIELDS_BY_COLUMN:
        yield from _FIELDS_BY_COLUMN[name]
    else:  # a duration's field is in seconds, whatever the column's unit
        yield from (name, f"{re.sub('_(min|s|h)$', '', name)}_s")
