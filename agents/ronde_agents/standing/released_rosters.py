"""Rosters as `get_roster` gives them and release 1.1 stored them: whole dated shifts, and dropped starts."""

from datetime import datetime

from msgspec.structs import replace

from ronde_agents.standing import roster_changes as change
from ronde_agents.standing import rosters
from ronde_agents.standing.patches import difference
from ronde_agents.standing.rosters import AHEAD_S, REMEMBERED_S, RosterRecord
from ronde_agents.standing.shifts import Period, end_of_overtime_s, is_same_shift
from ronde_protocol import Roster, Vehicle

_NOBODY = change.Author("", None)


def as_released(roster: RosterRecord, now_s: float) -> Roster:
    near = rosters.shifts_between(roster, now_s, now_s + AHEAD_S)
    own, dropped = {key: one.shift for key, one in roster.dated.items()}, []
    for key, mark in roster.marks.items():
        plain, given = rosters.plain(roster, key), rosters.as_given(roster, key)
        is_kept = given and given != plain and end_of_overtime_s(given) > now_s
        if given and (mark.changes or is_kept):
            own[key] = given
        stand_in = own.get(mark.replaced_by or "")
        if plain and (key in own or not given) and not (stand_in and is_same_shift(stand_in, plain)):
            dropped.append(_start_if_worked(roster, key, plain) if mark.skipped else plain.shift_start)
    for key in [key for key in near if key not in own]:
        plain = rosters.plain(roster, key)
        if plain and plain != near[key] and any(is_same_shift(plain, shift) for shift in own.values()):
            own[key] = near[key]  # it is put off
    return Roster(
        dated=tuple(near.get(key, shift) for key, shift in own.items()),
        weekly=tuple(roster.weekly.values()),
        dropped=tuple(dropped),
        weekly_keys=tuple(roster.weekly),
    )


def from_released(old: Roster, present: Vehicle | None, now_s: float) -> RosterRecord:
    """A dropped start becomes a skipped date, or a changed one if `change_shift` had put a copy there."""
    # From before the last days' shifts, which are then marked as begun, so that no date is worked twice.
    roster = RosterRecord(
        min(now_s - REMEMBERED_S, present.shift_start.timestamp() - 1 if present else now_s)
    )
    roster = change.with_loaded_weekly(roster, old.weekly)
    dated = list(old.dated)
    for start in dict.fromkeys(old.dropped):
        for key in rosters.weekly_keys(roster, start.timestamp(), start.timestamp()):
            plain = rosters.as_given(roster, key)
            if plain is None or plain.shift_start != start:
                continue
            copy = next((shift for shift in dated if is_same_shift(shift, plain)), None)
            if copy is None:
                roster = change.without_shift(roster, key, _NOBODY)
            elif changes := difference(plain, copy):
                roster = change.with_changes(roster, key, changes, _NOBODY)
                dated.remove(copy)
    for shift in dated:
        roster = change.with_dated(roster, shift, _NOBODY)
    for start in old.dropped:  # a shift that another puts off was dropped by its later start
        for key, shift in rosters.around(roster, Period(start, start)).items():
            if shift.shift_start == start and key not in roster.marks and key not in roster.dated:
                roster = change.without_shift(roster, key, _NOBODY)
    if present is None:
        return roster
    if present.shift_end > present.shift_start and present not in rosters.around(roster, present).values():
        roster = change.with_dated(roster, present, _NOBODY)  # its weekly shift was removed while it ran
    key = next((key for key, shift in rosters.around(roster, present).items() if shift == present), "")
    return replace(roster, present=key)


def _start_if_worked(roster: RosterRecord, key: str, plain: Vehicle) -> datetime:
    """The start that names a skipped shift, which is later than its own if another weekly one puts it off."""
    if len(roster.weekly) == 1:
        return plain.shift_start
    # As it was before that day, since a shift that is over puts off no other.
    since_s = min(roster.settled_s, plain.shift_start.timestamp() - REMEMBERED_S)
    unskipped = replace(change.without_exception(roster, key), settled_s=since_s)
    return (rosters.find(unskipped, key) or plain).shift_start
