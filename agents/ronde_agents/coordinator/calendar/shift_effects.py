"""How two rosters of a vehicle differ: for the reply to a change, and for versions (S4)."""

from collections.abc import Iterator

from msgspec.structs import replace

from ronde_agents.coordinator.state import Fleet, effects
from ronde_agents.coordinator.state.versions import WHOLE
from ronde_agents.phrases import phrase
from ronde_agents.standing import rosters
from ronde_agents.standing.patches import difference
from ronde_agents.standing.rosters import RosterRecord, Shifts
from ronde_agents.standing.shifts import is_same_shift
from ronde_protocol import Effect, Vehicle, WeeklyShift

_NEAR_S = 36 * 3_600  # tonight and tomorrow


def between(fleet: Fleet, old: RosterRecord, new: RosterRecord) -> Iterator[Effect]:
    """The effects on the shifts that are near or next, and on any that the change names."""
    now_s = fleet.now_s
    before, after = rosters.not_over(old, now_s), rosters.not_over(new, now_s)
    named = _named(old, new)
    for shifts, roster in ((before, old), (after, new)):
        shifts |= {key: shift for key in named - shifts.keys() if (shift := rosters.find(roster, key))}
    told = named | _near(before, now_s) | _near(after, now_s)
    gone = {key: shift for key, shift in before.items() if key not in after}
    for key, shift in after.items():
        twin = key if key in before else next((one for one in gone if is_same_shift(gone[one], shift)), "")
        gone.pop(twin, None)
        if key not in told:
            continue
        if not twin:
            yield effects.of_shift("added", shift)
        elif before[twin] != shift:
            yield effects.of_shift("changed", shift, sorted(difference(before[twin], shift)))
        if twin and (fields := _held_back(old, twin, new, key)) is not None:
            yield _left_alone(fleet, shift, fields, has_begun=bool(new.marks[key].begun))
    yield from (effects.of_shift("withdrawn", shift) for key, shift in gone.items() if key in told)


def stamp(fleet: Fleet, vehicle_id: str, old: RosterRecord, new: RosterRecord) -> None:
    """Note which fields of which weekly and single shifts a change has changed."""
    for key in sorted(old.weekly.keys() | new.weekly.keys()):
        fields = _fields(old.weekly.get(key), new.weekly.get(key))
        fleet.versions.note("weekly_shift", f"{vehicle_id}/{key}", fields)
    for key in sorted(_named(old, new)):
        fields = _fields(rosters.as_given(old, key), rosters.as_given(new, key))
        fleet.versions.note("shift", f"{vehicle_id}/{key}", fields)
    fleet.versions.note("roster", vehicle_id, WHOLE if old != new else ())


def _left_alone(fleet: Fleet, shift: Vehicle, fields: list[str], *, has_begun: bool) -> Effect:
    effect, at = effects.of_shift("left_alone", shift, fields), fleet.local(shift.shift_start.timestamp())
    said = phrase("effect.shift_exception", vehicle=shift.id, at=at, fields=fields)
    return effect if has_begun else replace(effect, message_phrase=said)


def _near(shifts: Shifts, now_s: float) -> set[str]:
    coming = [key for key, shift in shifts.items() if shift.shift_start.timestamp() > now_s]
    near = {key for key, shift in shifts.items() if shift.shift_start.timestamp() <= now_s + _NEAR_S}
    return near | set(coming[:1])


def _named(old: RosterRecord, new: RosterRecord) -> set[str]:
    """The keys of the dated shifts and the marks that differ."""
    before, after = old.dated | old.marks, new.dated | new.marks
    return {key for key in before | after if before.get(key) != after.get(key)}


def _held_back(old: RosterRecord, old_key: str, new: RosterRecord, key: str) -> list[str] | None:
    """The changed fields of a weekly shift that do not reach this date. None if all do."""
    mark = new.marks.get(key)
    was = None if mark is None or old_key in old.dated else rosters.plain(old, old_key)
    if mark is None or was is None:
        return None
    if (wanted := rosters.plain(new, key)) is None:  # only a shift that has begun outlasts its weekly one
        return []
    return sorted(name for name in difference(was, wanted) if mark.begun or name in mark.changes) or None


def _fields(old: Vehicle | WeeklyShift | None, new: Vehicle | WeeklyShift | None) -> tuple[str, ...]:
    if old == new:
        return ()
    return tuple(sorted(difference(old, new))) if old and new else WHOLE
