"""Random, lawful changes of weekly and single shifts. Each goes to the fleet and to the model."""

from copy import copy, deepcopy

from tests.calendar.year.dates import DAY, EVERY_DAY, span_s, utc
from tests.calendar.year.office import VEHICLES
from tests.calendar.year.owed_shifts import TURNS, Shift
from tests.support.desk import BASE

_CREW = {"start": BASE, "paid_by_shift": True}  # so the hours that are paid count the shifts that there were


class Rosterer:
    """Each move changes a copy of a vehicle's model, and returns the command that does the same."""

    def __init__(self, office):
        self.office = office
        self.moves = {
            self.edit_weekly: 5,
            self.add_or_remove_weekly: 0.7,
            self.edit_shift: 4,
            self.move_shift: 1.5,
            self.add_dated: 2,
            self.drop_shift: 2,
            self.undo: 3,
        }

    def begin(self):
        office = self.office
        for vehicle, roster in office.rosters.items():
            roster.weekly = {turn: self._pattern(turn) for turn in (TURNS if vehicle == "A" else ["night"])}
            for turn in filter(roster.has_run_out, roster.weekly):
                roster.weekly[turn]["schedule"] = EVERY_DAY
            if vehicle == "B":
                roster.weekly["night"]["schedule"] = EVERY_DAY | {"days": ("sat",)}
            office.change("load", weekly_shifts=_patterns(vehicle, roster))
            roster.advance(office.now_s)

    def make(self, move):
        office, vehicle = self.office, self.office.pick(VEHICLES)
        before = office.rosters[vehicle]
        roster = copy(before)
        roster.weekly, roster.exceptions = deepcopy((before.weekly, before.exceptions))
        roster.dated, roster.begun = dict(before.dated), list(before.begun)
        commands = move(vehicle, roster)
        sets_weekly = commands and (roster.weekly != before.weekly or "weekly_shifts" in commands[0][1])
        if sets_weekly and any(map(roster.has_run_out, roster.weekly)):
            return  # which is refused
        if commands and not roster.has_clash(office.today + 20 * DAY):
            for kind, fields in commands:
                office.change(kind, **fields)
            roster.advance(office.now_s)
            office.rosters[vehicle] = roster
            office.count(move.__name__)

    def edit_weekly(self, vehicle, roster):
        office = self.office
        if vehicle == "B" and not office.one_in(8):
            return None  # a roster that nobody touches must go on too
        turn = office.pick(roster.weekly)
        pattern = roster.weekly[turn]
        if roster.has_run_out(turn):
            pattern |= (patch := {"schedule": office.schedule()})
        elif office.one_in(3):
            pattern["schedule"], patch = office.reschedule(pattern["schedule"])
        else:
            pattern |= (patch := office.some(self._fields(turn)))
        office.count("roster edited under a running shift", roster.running)
        office.count("roster edited under a begun visit", vehicle in office.at_work)
        dates = [day for _, day in roster.exceptions]
        office.count("roster edited under an exception", any(day > office.today for day in dates))
        if office.one_in(3):
            return [("load", {"weekly_shifts": _patterns(vehicle, roster)})]
        return [
            ("edit_weekly_shift", {"vehicle": vehicle, "weekly": self._key(vehicle, turn), "changes": patch})
        ]

    def work_every_night(self, vehicle, roster):
        roster.weekly["night"] |= {"schedule": EVERY_DAY, "shift_end": self.office.pick(("02:30", "06:00"))}
        return vehicle != "B" and [("load", {"weekly_shifts": _patterns(vehicle, roster)})]

    def add_or_remove_weekly(self, vehicle, roster):
        if "day" in roster.weekly:
            del roster.weekly["day"]
            fields = {"weekly": self._key(vehicle, "day"), "remove": True}
        elif all(shift.slot != ("day", self.office.today) for shift in roster.begun[-3:]):
            roster.weekly["day"] = self._pattern("day")
            fields = {"changes": _CREW | roster.weekly["day"]}
        else:
            return None
        return [("edit_weekly_shift", {"vehicle": vehicle} | fields)]

    def edit_shift(self, vehicle, roster):
        office = self.office
        shift = roster.running if roster.running and office.one_in(2) else self._coming(roster)
        if not shift:
            return None
        changes, is_running = office.some(self._fields(shift.turn)), shift == roster.running
        if is_running and office.one_in(2):
            changes = {"shift_end": office.pick(TURNS[shift.turn][1])}
        if is_running and ("shift_start" in changes or ("name" in changes and vehicle in office.at_work)):
            return None
        edited = roster.edit(shift, changes)
        values = {"shift_start": utc(edited.starts_s), "shift_end": utc(edited.ends_s)}
        before = {"shift_start": utc(shift.starts_s), "shift_end": utc(shift.ends_s)}
        patch = {name: values.get(name, value) for name, value in changes.items()}
        if edited.ends_s <= office.now_s or any(before.get(name) == value for name, value in patch.items()):
            return None
        if is_running and list(patch) == ["shift_end"]:
            return [("change_shift", {"vehicle": vehicle} | patch)]
        return [("edit_shift", _naming(vehicle, shift) | {"changes": patch})]

    def move_shift(self, vehicle, roster):
        day = self.office.soon() + DAY
        if not (shift := self._coming(roster)) or day in (shift.day, shift.origin):
            return None
        if roster.weekly_on(shift.turn, day) or (shift.turn, day) in roster.dated:
            return None
        fields = self._fields(shift.turn)
        moved = roster.edit(
            shift, {"day": day} | {name: fields[name] for name in ("shift_start", "shift_end")}
        )
        times = {"shift_start": utc(moved.starts_s), "shift_end": utc(moved.ends_s)}
        return [("edit_shift", _naming(vehicle, shift) | {"changes": times})]

    def add_dated(self, vehicle, roster):
        office = self.office
        turn, day = office.pick(TURNS), office.soon()
        fields = self._fields(turn)
        starts_s, ends_s = span_s(day, fields["shift_start"], fields["shift_end"])
        if ends_s <= office.now_s or any(shift.slot == (turn, day) for shift in roster.begun[-3:]):
            return None
        shift = roster.dated[turn, day] = Shift(turn, day, starts_s, ends_s, fields["name"], fields["phone"])
        office.count("dated shift in place of a weekly one", roster.replaces(shift))
        times = {"shift_start": utc(starts_s), "shift_end": utc(ends_s)}
        return [("load", {"vehicles": [{"id": vehicle} | _CREW | fields | times]})]

    def drop_shift(self, vehicle, roster):
        if shift := self._coming(roster):
            roster.drop(shift)
            return [("remove_shift", _naming(vehicle, shift))]
        return None

    def undo(self, vehicle, roster):
        """All that is listed for one date."""
        office = self.office
        replacing = [slot for slot, shift in roster.dated.items() if roster.replaces(shift)]
        day = office.pick(day for _, day in (*roster.exceptions, *replacing) if day > office.today)
        slots = [(turn, day) for turn in TURNS]
        if (
            not day
            or day in roster.dated_edits
            or any(day in pattern["schedule"]["skip_dates"] for pattern in roster.weekly.values())
            or any(
                slot in roster.dated and (slot in roster.exceptions or slot not in replacing)
                for slot in slots
            )
            or any(shift.origin == day for shift in roster.begun[-20:])
        ):
            return None
        listed = office.desk.order(
            "get_exceptions", vehicle=vehicle, first_date=day, last_date=day
        ).exceptions
        undone = [
            found.pop(slot) for found in (roster.exceptions, roster.dated) for slot in slots if slot in found
        ]
        assert len(listed) == len(undone), f"{vehicle} on {day} has {undone}, and the fleet lists {listed}"
        return [("undo_exception", {"exception": exception.id}) for exception in listed]

    def _coming(self, roster):
        return self.office.pick(roster.coming(self.office.today + 12 * DAY)[: self.office.pick((1, 3, 12))])

    def _key(self, vehicle, turn):
        roster = self.office.desk.order("get_roster", vehicle=vehicle).roster
        keyed = zip(roster.weekly_keys, roster.weekly, strict=True)
        return next(key for key, pattern in keyed if pattern.shift_start in TURNS[turn][0])

    def _pattern(self, turn):
        return self._fields(turn) | {"schedule": self.office.schedule()}

    def _fields(self, turn):
        office, (starts, ends) = self.office, TURNS[turn]
        person = {"name": office.fresh("Guard"), "phone": f"06{office.chance.randrange(10**8):08}"}
        return person | {"shift_start": office.pick(starts), "shift_end": office.pick(ends)}


def _patterns(vehicle, roster):
    return [{"id": vehicle} | _CREW | pattern for pattern in roster.weekly.values()]


def _naming(vehicle, shift):
    return {"vehicle": vehicle, "shift_start": utc(shift.starts_s)}
