"""What a load makes of each vehicle's roster."""

from itertools import pairwise

from ronde_agents.coordinator.calendar import rosters as calendar
from ronde_agents.coordinator.requests import intake, shift_checks, stated
from ronde_agents.coordinator.requests.stated import Names
from ronde_agents.coordinator.requests.tally import TallyCounter
from ronde_agents.coordinator.state import Fleet, effects, steps
from ronde_agents.coordinator.state.steps import Pace, Steps
from ronde_agents.coordinator.state.versions import WHOLE
from ronde_agents.phrases import phrase, refused
from ronde_agents.standing import roster_changes, rosters
from ronde_agents.standing.patches import difference
from ronde_agents.standing.period import in_zone
from ronde_agents.standing.rosters import RosterRecord
from ronde_agents.standing.shifts import end_of_overtime_s, is_same_shift
from ronde_protocol import Load, Roster, Vehicle, WeeklyShift

_DatedRows = list[tuple[Vehicle, Names | None]]  # each with the fields that it states
_WeeklyRows = list[tuple[WeeklyShift, Names | None]]


class ShiftLoad:
    """Checks and counts a load's shifts."""

    def __init__(
        self, fleet: Fleet, order: Load, from_old_client: bool, counts: dict[str, TallyCounter]
    ) -> None:
        self._fleet, self._order, self._from_old_client = fleet, order, from_old_client
        self._vehicles, self._shifts = counts["vehicles"], counts["shifts"]

    def take(self, summary: effects.Summary, pace: Pace) -> Steps[dict[str, Roster]]:
        """Returns, by vehicle, the loaded shifts that are to be put."""
        order, changed = self._order, {}
        self._check_not_all_over()
        rows: dict[str, tuple[_DatedRows, _WeeklyRows]] = {}
        names = stated.names_in(order.fields, "vehicles", len(order.vehicles))
        for shift in order.vehicles:
            rows.setdefault(shift.id, ([], []))[0].append((shift, next(names)))
        names = stated.names_in(order.fields, "weekly_shifts", len(order.weekly_shifts))
        for pattern in order.weekly_shifts:
            rows.setdefault(pattern.id, ([], []))[1].append((pattern, next(names)))
        for key, (dated, weekly) in rows.items():
            _check_rows(self._fleet, key, dated, weekly)
            old = calendar.current(self._fleet, key)
            patterns = self._take_weekly(key, old, weekly) if weekly else ()
            new, shifts = roster_changes.with_loaded_weekly(old, patterns) if patterns else old, []
            for row in dated:
                if taken := self._take_dated(new, *row):
                    new = roster_changes.with_dated(new, taken, calendar.author(self._fleet))
                    shifts.append(taken)
                yield from pace.after(1, 7 * steps.VEHICLES_A_STEP)
            self._check_roster(key, new)
            if patterns or shifts:
                changed[key] = Roster(dated=tuple(shifts), weekly=patterns)
                summary.add(calendar.decide(self._fleet, key, old, new).effects(self._fleet))
            yield from pace.after(14 * len(weekly), 7 * steps.VEHICLES_A_STEP)
        return changed

    def _check_not_all_over(self) -> None:
        """Refuse a load of nothing but past shifts, unless it is an old file again."""
        fleet, order, shifts = self._fleet, self._order, self._order.vehicles
        if self._from_old_client or order.weekly_shifts or order.jobs or order.sites or order.contracts:
            return
        are_over = all(one.id in fleet.vehicles and end_of_overtime_s(one) <= fleet.now_s for one in shifts)
        if shifts and are_over and not any(_is_known(calendar.current(fleet, one.id), one) for one in shifts):
            shift_checks.check_not_over(fleet, shifts[0])

    def _check_roster(self, key: str, roster: RosterRecord) -> None:
        fleet = self._fleet
        shift_checks.check_size(key, roster)
        if key not in fleet.vehicles and not roster.dated:
            first = next(iter(rosters.not_over(roster, fleet.now_s).values()), None)
            if first is None or first.shift_start.timestamp() > fleet.now_s + shift_checks.YEAR_AHEAD_S:
                raise refused("invalid", "refusal.no_coming_shift", vehicle=key)
        self._vehicles.leave() if key in fleet.vehicles else self._vehicles.add()

    def _take_weekly(self, key: str, roster: RosterRecord, rows: _WeeklyRows) -> tuple[WeeklyShift, ...]:
        """Count a vehicle's weekly shifts. Returns them all if any differs from the roster's."""
        fleet, zone_name, seen = self._fleet, self._fleet.standing.zone_name, self._order.version
        given = {index: in_zone(pattern, zone_name) for index, (pattern, _) in enumerate(rows)}
        twins, patterns, differs = roster_changes.paired(roster.weekly, given), [], False
        for index, (pattern, names) in enumerate(rows):
            was = roster.weekly.get(twins.get(index, ""))
            patterns.append(new := in_zone(stated.merged(pattern, was, names), zone_name))
            if was and was != new:
                fleet.versions.check("weekly_shift", f"{key}/{twins[index]}", difference(was, new), seen)
            differs |= self._shifts.compare(key, was, new)
        for gone in [weekly for weekly in roster.weekly if weekly not in twins.values()]:
            fleet.versions.check("weekly_shift", f"{key}/{gone}", WHOLE, seen)
            start, differs = roster.weekly[gone].shift_start, True
            self._shifts.change(phrase("tally.weekly_shift_dropped", vehicle=key, start=start))
        if differs:
            shift_checks.check_weekly(fleet, key, roster, patterns, twice_is_once=True)
        return tuple(patterns) if differs else ()

    def _take_dated(self, roster: RosterRecord, given: Vehicle, names: Names | None) -> Vehicle | None:
        """Count a dated shift, and return it if it is to be put."""
        fleet, (key, same) = self._fleet, _twin(roster, given)
        present = fleet.vehicles[given.id].vehicle if given.id in fleet.vehicles else None
        subject = phrase("tally.shift", vehicle=given.id, start=given.shift_start)
        # A sender that does not say which fields it states is a released one, whose rows are put back.
        if names is not None and any(
            one.loaded
            and is_same_shift(one.loaded, given)
            and stated.merged(given, one.loaded, names) == one.loaded
            for one in roster.dated.values()
        ):
            self._shifts.leave(phrase("tally.shift_edited", subject=subject))
            return None
        if self._from_old_client and present:
            shift = stated.keeping_newer_fields(given, same or present)
        else:
            shift = stated.merged(given, same, names)
        is_past = present and same != present and end_of_overtime_s(shift) <= fleet.now_s
        if present and is_past and (shift.shift_start < present.shift_start or not self._from_old_client):
            self._shifts.leave(
                None if _is_known(roster, shift) else phrase("tally.shift_past", subject=subject)
            )
            return None
        if same and same != shift:
            fleet.versions.check("shift", f"{shift.id}/{key}", difference(same, shift), self._order.version)
        return shift if self._shifts.compare(subject, same, shift) else None


def _check_rows(fleet: Fleet, key: str, dated: _DatedRows, weekly: _WeeklyRows) -> None:
    shift_checks.check_counts(key, len(dated), len(weekly))
    for shift in (*(row[0] for row in dated), *(row[0] for row in weekly)):
        intake.check_profile_is_known(fleet, shift)
    for one, other in pairwise(sorted((shift for shift, _ in dated), key=lambda shift: shift.shift_start)):
        if is_same_shift(one, other):
            raise refused("duplicate_id", "refusal.shift_twice", vehicle=key, start=other.shift_start)


def _twin(roster: RosterRecord, shift: Vehicle) -> tuple[str, Vehicle | None]:
    """The key of the shift that a loaded one describes anew, and that shift."""
    known = [(key, one.shift) for key, one in roster.dated.items()]
    if roster.weekly or roster.marks:
        known += rosters.around(roster, shift).items()
    clashing = [item for item in known if is_same_shift(item[1], shift)]
    if not clashing:
        return "", None
    return min(clashing, key=lambda item: item[1].shift_start != shift.shift_start)


def _is_known(roster: RosterRecord, shift: Vehicle) -> bool:
    starts_s = [one.loaded.shift_start.timestamp() for one in roster.dated.values() if one.loaded]
    return shift.shift_start.timestamp() in (*roster.forgotten_s, *starts_s) or bool(_twin(roster, shift)[1])
