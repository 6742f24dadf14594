"""What the people of the firm share: the real fleet, the model of it, and a diary of what they have done."""

from collections import Counter, deque
from datetime import date
from itertools import count
from random import Random

from ronde_agents.coordinator.state.store import Store
from ronde_protocol import encode
from tests.calendar.year.dates import DAY, WEEK, ZONE, local, time_s, utc
from tests.calendar.year.owed_shifts import OwedShifts
from tests.calendar.year.owed_visits import OwedVisits
from tests.support.desk import Desk

VEHICLES = ("A", "B", "C")


class Office:
    def __init__(self, seed, path):
        self.chance, self.seen, self.diary = Random(seed), Counter(), deque(maxlen=60)
        self._numbers, self._path = count(1), path
        opens_s = time_s(date(2026, 1, 1) + DAY * self.chance.randrange(365), "11:07") + 1
        self.desk = Desk(flags={"calendar.timezone": ZONE.key}, path=path, opens=utc(opens_s))
        self._spare_the_disk()
        self.visits = OwedVisits(opens_s)
        self.rosters = {vehicle: OwedShifts(opens_s) for vehicle in VEHICLES}
        self.at_work = {}  # the visit of each driver whose result has not come in
        self.amended = set()  # the visits, sites and customers of which a closed month's report may say more

    @property
    def now_s(self):
        return self.desk.now_s

    @property
    def today(self):
        return local(self.now_s).date()

    def pass_time(self, seconds, restart):
        """With `restart`, the coordinator is down for that time. No step ends on a window's very edge."""
        desk = self.desk
        self.pause(seconds - self.now_s % 60 + 1)
        if restart:
            self.note(f"starts again, down for {seconds / 3_600:.1f} h")
            desk.store.close()
            desk.store = desk.open_store(self._path)
            self._spare_the_disk()
            desk.restart()
        desk.advance(0)
        desk.forget_heard()

    def pause(self, seconds=1):
        """No two acts are in the same second, so that it is plain which came first."""
        self.desk.now_s += seconds
        for model in (self.visits, *self.rosters.values()):
            model.advance(self.now_s)

    def order(self, kind, **fields):
        """A command that must be accepted."""
        self.note(kind, encode(fields).decode())
        self.seen[kind] += 1
        return self.desk.order(kind, **fields)

    def change(self, kind, **fields):
        """The same for one that has a preview, which must say what the change then does."""
        preview = self.desk.command(kind, dry_run=True, **fields) if self.one_in(4) else None
        reply = self.order(kind, **fields)
        assert not preview or preview.effects == reply.effects, (preview, reply)

    def note(self, *what):
        self.diary.append(" ".join((f"{local(self.now_s):%a %F %R}", *map(str, what))))

    def count(self, case, happened=True):
        self.seen[case] += bool(happened)

    def one_in(self, number):
        return self.chance.randrange(number) == 0

    def pick(self, choices):
        choices = list(choices)
        return self.chance.choice(choices) if choices else None

    def some(self, fields):
        """One or two of these fields."""
        return dict(self.chance.sample(list(fields.items()), self.chance.choice((1, 1, 2))))

    def fresh(self, word):
        return f"{word} {next(self._numbers)}"

    def soon(self):
        return self.today + DAY * self.chance.choice((0, 0, 1, 1, 2, 3, 5, 9, 12))

    def schedule(self):
        """Many are sparse: one day a week, not yet begun, or with weeks of leave."""
        leave = self.soon()
        return {
            "days": self.pick((WEEK, WEEK, WEEK, WEEK[:5], ("sat",), ("tue", "sun"))),
            "first_date": self.today + 10 * DAY if self.one_in(6) else None,
            "last_date": self.today + 20 * DAY if self.one_in(10) else None,
            "skip_dates": [leave + DAY * number for number in range(self.pick((0, 0, 0, 1, 1, 16)))],
        }

    def reschedule(self, schedule):
        """A schedule that differs in one part, and that part as a patch."""
        part, value = self.pick(self.schedule().items())
        changed = schedule | {part: value}
        if (changed["first_date"] or date.min) > (changed["last_date"] or date.max):
            return changed | {"last_date": None}, {f"schedule.{part}": value, "schedule.last_date": None}
        return changed, {f"schedule.{part}": value}

    def _spare_the_disk(self):
        if type(self.desk.store) is Store:
            self.desk.store.db.execute("PRAGMA synchronous = OFF")
