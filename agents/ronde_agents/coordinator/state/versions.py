"""Versions: who changed which field of what, so that a change made on a stale view is found (S4).

One counter serves the whole fleet. A reply gives its number, and a change may carry the number that its
author saw. The change is merged with later ones unless they have a field in common.
"""

from collections.abc import Collection, Iterable
from datetime import datetime
from itertools import chain
from typing import Protocol

from msgspec import Struct

from ronde_agents.coordinator.state.mappings import StoredDict
from ronde_agents.coordinator.state.store import Store
from ronde_agents.coordinator.state.transition_table import Actor
from ronde_agents.phrases import refused
from ronde_agents.standing.patches import R, difference

WHOLE = ("*",)  # in the place of fields, for a thing that is added or removed
_KEPT_S = 7 * 86_400


class Stamp(Struct, frozen=True, gc=False, array_like=True):
    """One change of one thing. It names fields, and holds none of their values."""

    version: int
    kind: str
    id: str
    fields: tuple[str, ...]
    by: str
    at_s: float


class _Circumstances(Protocol):
    """Who is acting, and when. A `Fleet` says so."""

    actor: Actor

    @property
    def now_s(self) -> float: ...

    def local(self, time_s: float) -> datetime: ...


class Versions:
    """The counter, and the last week's stamps. Those of one step share a row, since a load makes many."""

    def __init__(self, store: Store, fleet: _Circumstances) -> None:
        self._fleet = fleet
        self._counter = StoredDict(store, "version", int)
        self._rows = StoredDict(store, "stamps", tuple[Stamp, ...])  # oldest first
        self._unsaved: list[Stamp] = []
        self._by_thing: dict[tuple[str, str], list[Stamp]] = {}
        self.number = self._counter.get("fleet", 0)
        for stamp in chain(*self._rows.values()):
            self._by_thing.setdefault((stamp.kind, stamp.id), []).append(stamp)

    def note(self, kind: str, thing_id: str, fields: Iterable[str]) -> int:
        """Record that these fields have changed, if there are any. Returns the version."""
        if changed := tuple(fields):
            self.number += 1
            stamp = Stamp(self.number, kind, thing_id, changed, self._fleet.actor.name, self._fleet.now_s)
            self._unsaved.append(stamp)
            self._by_thing.setdefault((kind, thing_id), []).append(stamp)
        return self.number

    def skip_to(self, version: int) -> None:
        self.number = self._counter["fleet"] = max(self.number, version)

    def changed_since(self, kind: str, thing_id: str, version: int) -> set[str]:
        """The fields that have changed, each whole even if only a part of it has."""
        later = (stamp for stamp in self._by_thing.get((kind, thing_id), ()) if stamp.version > version)
        return {name.partition(".")[0] for stamp in later for name in stamp.fields}

    def check(self, kind: str, thing_id: str, fields: Iterable[str], seen: int | None) -> None:
        """Refuse a change of fields that someone has changed since its author saw them."""
        if seen is None:
            return
        wanted = tuple(fields)
        for stamp in reversed(self._by_thing.get((kind, thing_id), ())):
            common = [name for name in stamp.fields if any(_overlap(name, other) for other in wanted)]
            if common and stamp.version > seen:
                named, at = [name for name in common if name not in WHOLE], self._fleet.local(stamp.at_s // 1)
                raise refused(
                    "stale", "refusal.stale", kind=kind, id=thing_id, fields=named, by=stamp.by, at=at
                )

    def erase(self, kind: str, thing_ids: Collection[str]) -> None:
        """Drop these things' stamps, for a kind whose id is a name."""
        gone = {stamp.version for key in thing_ids for stamp in self._by_thing.pop((kind, key), ())}
        self._unsaved = [stamp for stamp in self._unsaved if stamp.version not in gone]
        for key, row in list(self._rows.items()) if gone else ():
            if kept := tuple(stamp for stamp in row if stamp.version not in gone):
                self._rows[key] = kept
            else:
                del self._rows[key]

    def save(self) -> None:
        """Write the new stamps, and forget one row of old ones."""
        if self._unsaved:
            self._rows[str(self.number)], self._unsaved = tuple(self._unsaved), []
            self._counter["fleet"] = self.number
        oldest = next(iter(self._rows), None)
        if oldest and self._rows[oldest][-1].at_s < self._fleet.now_s - _KEPT_S:
            for stamp in self._rows.pop(oldest):
                self._by_thing[stamp.kind, stamp.id].remove(stamp)
                if not self._by_thing[stamp.kind, stamp.id]:
                    del self._by_thing[stamp.kind, stamp.id]


def fields_changed(old: R | None, new: R) -> tuple[str, ...]:
    return WHOLE if old is None else tuple(difference(old, new))


def _overlap(one: str, other: str) -> bool:
    """Whether two fields are the same, or one is a part of the other, as `schedule.days` is of `schedule`."""
    shorter, longer = sorted((one, other), key=len)
    return one in WHOLE or other in WHOLE or f"{longer}.".startswith(f"{shorter}.")
