"""The model of one vehicle's roster. A shift is derived until it begins.

A date has two turns, day and night. Any two shifts in one turn clash, and no others do.
"""

from dataclasses import dataclass, replace

from tests.calendar.year.dates import DAY, days, is_on, local, span_s

TURNS = {  # the times at which a shift may start, and end
    "day": (("06:30", "07:00", "08:00", "09:00"), ("13:00", "15:00", "16:30")),
    "night": (("18:00", "21:45", "22:15", "23:00"), ("01:00", "02:30", "05:00", "06:00")),
}


@dataclass(frozen=True)
class Shift:
    turn: str
    day: object
    starts_s: float
    ends_s: float
    name: str
    phone: str
    origin: object = None  # the date of the weekly shift that it is, or else None

    @property
    def slot(self):
        return self.turn, self.day


class OwedShifts:
    def __init__(self, now_s):
        self.now_s = now_s
        self.weekly = {}  # by turn
        self.exceptions = {}  # by turn and date: the fields that are set, `skip`, and a new `day`
        self.dated = {}  # by turn and date
        self.begun = []
        self.dated_edits = frozenset()  # the dates from and to which a dated shift has been edited

    def advance(self, now_s):
        """Call it after a change too, since a shift that would be running starts at once."""
        self.begun += [shift for shift in self.coming(local(now_s).date()) if shift.starts_s <= now_s]
        self.now_s = now_s

    @property
    def running(self):
        return next((shift for shift in self.begun[-1:] if self.now_s < shift.ends_s), None)

    def coming(self, last):
        """The shifts that have not begun, up to that date."""
        first, recent = local(self.now_s).date() - DAY, self.begun[-20:]
        worked = {(shift.turn, shift.origin) for shift in recent}
        slots = {(turn, day) for turn in self.weekly for day in days(first, last)}
        slots |= {slot for slot, said in self.exceptions.items() if said.get("day", slot[1]) >= first}
        weekly = filter(None, (self.weekly_on(*slot) for slot in slots - worked))
        weekly = (shift for shift in weekly if shift.slot not in self.dated or shift.day != shift.origin)
        dated = (shift for shift in self.dated.values() if shift not in recent)
        wanted = (shift for shift in (*weekly, *dated) if shift.ends_s > self.now_s and shift.day <= last)
        return sorted(wanted, key=lambda shift: shift.starts_s)

    def weekly_on(self, turn, origin):
        pattern = self.weekly.get(turn)
        said = (pattern or {}) | self.exceptions.get((turn, origin), {})
        if not pattern or said.get("skip") or not is_on(pattern["schedule"], origin):
            return None
        day = said.get("day", origin)
        period_s = span_s(day, said["shift_start"], said["shift_end"])
        return Shift(turn, day, *period_s, said["name"], said["phone"], origin)

    def edit(self, shift, changes):
        """A person's change of that very shift. A time is a time of day, on `day` if that is given."""
        day = changes.get("day", shift.day)
        start = changes.get("shift_start", f"{local(shift.starts_s):%H:%M}")
        starts_s, ends_s = span_s(day, start, changes.get("shift_end", f"{local(shift.ends_s):%H:%M}"))
        texts = {name: changes[name] for name in ("name", "phone") if name in changes}
        edited = replace(shift, day=day, starts_s=starts_s, ends_s=ends_s, **texts)
        if shift == self.running:
            self.begun[-1] = edited
        if shift.origin:
            self.exceptions.setdefault((shift.turn, shift.origin), {}).update(changes)
        else:
            del self.dated[shift.slot]
            self.dated[edited.slot] = edited
            self.dated_edits |= {shift.day, edited.day}
        return edited

    def drop(self, shift):
        if not shift.origin:
            del self.dated[shift.slot]
        if shift.origin or self.replaces(shift):
            self.exceptions.setdefault((shift.turn, shift.origin or shift.day), {})["skip"] = True

    def replaces(self, dated):
        weekly = self.weekly_on(*dated.slot)
        return weekly and weekly.slot == dated.slot

    def has_run_out(self, turn):
        """Whether a weekly shift has no date after today."""
        today = local(self.now_s).date()
        return not any(
            is_on(self.weekly[turn]["schedule"], day) for day in days(today + DAY, today + 40 * DAY)
        )

    def has_clash(self, last):
        slots = [shift.slot for shift in (*self.begun[-2:], *self.coming(last))]
        return len(set(slots)) < len(slots)

    def hours(self, since_s, until_s):
        return (
            sum(max(0, min(one.ends_s, until_s) - max(one.starts_s, since_s)) for one in self.begun) / 3_600
        )
