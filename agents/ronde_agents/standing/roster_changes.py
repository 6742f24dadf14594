"""What loads, edits and the clock make of a roster. Each function returns a new one."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date, timedelta
from itertools import product
from typing import NamedTuple, TypeVar

from msgspec.structs import replace

from ronde_agents.standing import rosters
from ronde_agents.standing.rosters import REMEMBERED_S, DatedShift, Mark, RosterRecord
from ronde_agents.standing.shifts import Period, end_of_overtime_s, is_same_shift, period_of, shift_on
from ronde_protocol import Vehicle, WeeklyShift, encode
from ronde_protocol.standing import seconds_between
from ronde_protocol.values import Patch

K = TypeVar("K", str, int)
S = TypeVar("S", Vehicle, WeeklyShift)

_PERSONAL = {"name": "", "phone": "", "meta": None}
_MOST_FORGOTTEN = 62
_LIKENESSES: tuple[Callable[[WeeklyShift], object], ...] = (  # the closest first
    encode,
    lambda one: (one.shift_start, one.shift_end, one.schedule.days),
    lambda one: (one.shift_start, one.shift_end),
    lambda one: one.schedule.days,
    lambda one: None,
)


class Author(NamedTuple):
    by: str
    at_s: float | None


def settled(roster: RosterRecord, now_s: float, has_set_off: bool) -> RosterRecord:
    """The roster with the weekly shifts that have begun marked so, which no standing data changes (S2)."""
    begun = rosters.shifts_between(roster, max(min(roster.settled_s, now_s), now_s - REMEMBERED_S) - 1, now_s)
    present = None if roster.present in begun else rosters.find(roster, roster.present)
    if present and (has_set_off or present.shift_start.timestamp() <= now_s):
        begun[roster.present] = present
    marks = dict(roster.marks)
    for key, shift in begun.items():
        if key not in roster.dated and not (mark := _mark(roster, key, shift)).begun:
            base = rosters.plain(roster, key)
            assert base is not None
            if not rosters.TIMES & mark.changes.keys():  # another shift may have put it off
                base = replace(base, shift_start=shift.shift_start)
            marks[key] = replace(mark, begun=base, period=period_of(shift))
    return replace(roster, marks=marks, settled_s=now_s)


def without_the_past(roster: RosterRecord, present: Vehicle) -> RosterRecord:
    since_s = min(roster.settled_s - REMEMBERED_S, present.shift_start.timestamp() - 1)
    gone = {key: one for key, one in roster.dated.items() if end_of_overtime_s(one.shift) <= since_s}
    starts_s = [(one.loaded or one.shift).shift_start.timestamp() for one in gone.values()]

    def is_past(mark: Mark) -> bool:
        shifts = filter(None, (mark.begun, rosters.plain(roster, mark.key)))
        is_over = mark.period.shift_end.timestamp() <= since_s
        return is_over and all(end_of_overtime_s(shift) <= since_s for shift in shifts)

    return replace(
        roster,
        dated={key: one for key, one in roster.dated.items() if key not in gone},
        marks={key: mark for key, mark in roster.marks.items() if not is_past(mark)},
        forgotten_s=(*roster.forgotten_s, *starts_s)[-_MOST_FORGOTTEN:],
    )


def with_dated(roster: RosterRecord, shift: Vehicle, author: Author) -> RosterRecord:
    """The roster with a dated shift in the place of all that it clashes with."""
    same = [
        key for key, one in roster.dated.items() if is_same_shift(one.shift, shift) or one.loaded == shift
    ]
    key = same[0] if same else f"d{roster.keys_used + 1}"
    dated = {other: one for other, one in roster.dated.items() if other not in same}
    roster = _handed_on(roster, same, key, period_of(shift))
    roster = replace(roster, dated=dated, keys_used=roster.keys_used + (not same))
    return _placed(roster, key, DatedShift(shift, period_of(shift), None, *author))


def with_changes(roster: RosterRecord, key: str, changes: Patch, author: Author) -> RosterRecord:
    """The roster with a person's changes to one shift. Raises ProtocolError if they make no valid one."""
    given = rosters.as_given(roster, key)
    assert given is not None
    shift = rosters.changed(given, changes)
    if key not in roster.dated:
        mark = _mark(roster, key, shift)
        mark = replace(mark, changes=mark.changes | changes, period=period_of(shift), **author._asdict())
        return _marked(
            roster, replace(mark, driver=shift.name) if {"phone", "meta"} & changes.keys() else mark
        )
    old = roster.dated[key]
    loaded = old.loaded or old.shift
    new = DatedShift(shift, old.period, loaded if loaded != shift else None, *author)
    if is_same_shift(shift, old.period) or is_same_shift(shift, old.shift):
        # Cut short, it still has the rest of its first day. Later days get their weekly shifts back.
        start, end = old.period
        period = Period(start, min(end, max(shift.shift_end, start + timedelta(days=1))))
        roster = _handed_on(roster, [key], key, period)
        return replace(roster, dated=roster.dated | {key: replace(new, period=period)})
    return _placed(_without_dated(roster, key), key, replace(new, period=period_of(shift)))


def without_shift(roster: RosterRecord, key: str, author: Author) -> RosterRecord:
    """The roster without a shift, and without the weekly ones that it stood in for."""
    keys = [key]
    if key in roster.dated:
        keys, roster = rosters.stands_in_for(roster, key), _without_dated(roster, key)
    for one in keys:
        if shift := rosters.as_given(roster, one):
            mark = _as_usual(roster, _mark(roster, one, shift))
            roster = _marked(roster, replace(mark, skipped=True, **author._asdict()))
    return roster


def without_exception(roster: RosterRecord, key: str) -> RosterRecord:
    if key not in roster.dated:
        return _marked(roster, _as_usual(roster, roster.marks[key]))
    old, rest = roster.dated[key], _without_dated(roster, key)
    if old.loaded is None or rosters.stands_in_for(roster, key):
        return rest
    return _placed(rest, key, DatedShift(old.loaded, period_of(old.loaded)))


def with_loaded_weekly(roster: RosterRecord, patterns: Sequence[WeeklyShift]) -> RosterRecord:
    """The roster with these weekly shifts for its own. Each keeps the key of the one that it is most like."""
    twins, used, weekly = paired(roster.weekly, dict(enumerate(patterns))), roster.keys_used, {}
    for index, pattern in enumerate(patterns):
        used += index not in twins
        weekly[twins.get(index, str(used))] = pattern
    return with_weekly(replace(roster, keys_used=used), weekly, keys_hold=False)


def with_weekly(roster: RosterRecord, weekly: dict[str, WeeklyShift], keys_hold: bool = True) -> RosterRecord:
    """The roster with other weekly shifts. Each date's marks go to the ones that have that date now."""
    by_day: dict[date, list[Mark]] = {}
    for mark in roster.marks.values():
        by_day.setdefault(mark.day, []).append(mark)
    moved, used = {}, roster.keys_used
    for day, marks in by_day.items():
        had, has = (_on(day, patterns) for patterns in (roster.weekly, weekly))
        homes = {key: key for key in has if key in had} if keys_hold else {}
        if not keys_hold:
            homes = {old: new for new, old in paired(had, has).items()}
        for mark in marks:
            free = [key for key in has if key not in homes.values()]
            fitting = [
                key
                for key in free
                if key == mark.weekly or is_same_shift(shift_on(has[key], day), mark.period)
            ]
            if mark.weekly not in homes and fitting:
                homes[mark.weekly] = fitting[0]
        for mark in marks:
            if mark.weekly not in homes and mark.weekly in has:  # its key has gone to another shift
                used += 1
                homes[mark.weekly] = str(used)
            moved[mark.key] = replace(mark, weekly=homes.get(mark.weekly, mark.weekly))
    present = moved[roster.present].key if roster.present in moved else roster.present
    marks_now = {mark.key: mark for mark in moved.values()}
    return replace(roster, weekly=weekly, marks=marks_now, present=present, keys_used=used)


def without_weekly(roster: RosterRecord) -> RosterRecord:
    marks = {key: mark for key, mark in roster.marks.items() if mark.begun}
    return replace(roster, weekly={}, marks=marks)


def without_driver(roster: RosterRecord, is_driver: Callable[[str], bool]) -> RosterRecord:
    def of_mark(mark: Mark) -> Mark:
        usual, changes = mark.begun or rosters.plain(roster, mark.key), mark.changes
        if is_driver(changes.get("name", usual and usual.name) or ""):
            changes = {name: None if name in _PERSONAL else value for name, value in changes.items()}
        if is_driver(mark.driver):
            mark = replace(mark, driver="")
            changes = {name: None if name in ("phone", "meta") else value for name, value in changes.items()}
        return replace(mark, begun=mark.begun and nameless(mark.begun, is_driver), changes=changes)

    def of_dated(one: DatedShift) -> DatedShift:
        loaded = one.loaded and nameless(one.loaded, is_driver)
        return replace(one, shift=nameless(one.shift, is_driver), loaded=loaded)

    return replace(
        roster,
        weekly={key: nameless(pattern, is_driver) for key, pattern in roster.weekly.items()},
        dated={key: of_dated(one) for key, one in roster.dated.items()},
        marks={key: of_mark(mark) for key, mark in roster.marks.items()},
    )


def nameless(shift: S, is_driver: Callable[[str], bool]) -> S:
    return replace(shift, **_PERSONAL) if is_driver(shift.name) else shift


def paired(old: Mapping[str, WeeklyShift], new: Mapping[K, WeeklyShift]) -> dict[K, str]:
    """For new weekly shifts, the old ones that they are: the most alike, and then by their starts."""
    pairs: dict[K, str] = {}
    for likeness in _LIKENESSES:
        groups: dict[object, tuple[list[K], list[str]]] = {}
        for key in sorted(new.keys() - pairs.keys(), key=lambda key: (new[key].shift_start, key)):
            groups.setdefault(likeness(new[key]), ([], []))[0].append(key)
        for was in sorted(old.keys() - pairs.values(), key=lambda was: (old[was].shift_start, was)):
            groups.setdefault(likeness(old[was]), ([], []))[1].append(was)
        for keys, olds in groups.values():
            if len(keys) == len(olds):
                pairs.update(zip(keys, olds, strict=True))
                continue
            for key, was in sorted(product(keys, olds), key=lambda two: _apart_s(new[two[0]], old[two[1]])):
                if key not in pairs and was not in pairs.values():
                    pairs[key] = was
    return pairs


def _apart_s(one: WeeklyShift, other: WeeklyShift) -> int:
    starts = one.shift_start, other.shift_start
    return min(seconds_between(*starts), seconds_between(*reversed(starts)))


def _on(day: date, patterns: dict[str, WeeklyShift]) -> dict[str, WeeklyShift]:
    return {key: pattern for key, pattern in patterns.items() if pattern.schedule.has(day)}


def _placed(roster: RosterRecord, key: str, dated: DatedShift) -> RosterRecord:
    for other, shift in rosters.around(roster, dated.shift).items() if roster.weekly or roster.marks else ():
        if other not in roster.dated and is_same_shift(shift, dated.shift):
            roster = _marked(roster, replace(_mark(roster, other, shift), replaced_by=key))
    return replace(roster, dated=roster.dated | {key: dated})


def _handed_on(roster: RosterRecord, old_keys: list[str], key: str, period: Period) -> RosterRecord:
    """What some dated shifts replace goes to `key`, or is back if it lies outside the period."""
    for mark in [mark for mark in roster.marks.values() if mark.replaced_by in old_keys]:
        stays_replaced = mark.begun or is_same_shift(period, mark.period)
        roster = _marked(roster, replace(mark, replaced_by=key if stays_replaced else None))
    return roster


def _without_dated(roster: RosterRecord, key: str) -> RosterRecord:
    for mark in [mark for mark in roster.marks.values() if mark.replaced_by == key]:
        roster = _marked(roster, replace(mark, replaced_by=None))
    return replace(roster, dated={other: one for other, one in roster.dated.items() if other != key})


def _mark(roster: RosterRecord, key: str, shift: Vehicle) -> Mark:
    return roster.marks.get(key) or Mark(*rosters.weekly_and_day(key), period_of(shift))


def _as_usual(roster: RosterRecord, mark: Mark) -> Mark:
    usual = mark.begun or rosters.plain(roster, mark.key)
    period = period_of(usual) if usual else mark.period
    return Mark(mark.weekly, mark.day, period, mark.begun, replaced_by=mark.replaced_by)


def _marked(roster: RosterRecord, mark: Mark) -> RosterRecord:
    marks = roster.marks | {mark.key: mark}
    if not (mark.begun or mark.skipped or mark.changes or mark.replaced_by):
        del marks[mark.key]
    return replace(roster, marks=marks)
