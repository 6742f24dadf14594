"""Draws the synthetic jobs, vehicles, sites and contracts of one day."""

from datetime import UTC, datetime, timedelta
from itertools import count

from msgspec.structs import asdict

from ronde_protocol import (
    Base,
    Break,
    Contract,
    Incident,
    Job,
    Pickup,
    Site,
    SlowZone,
    StatedFields,
    Vehicle,
    WeeklyShift,
    Window,
    moment,
)
from ronde_protocol.standing import WEEKDAYS, Schedule, WeeklyBreak
from tests.support.desk import place

SITES, CONTRACTS, ZONES, CUSTOMER, PROFILE = (
    ("s0", "s1", "s2"),
    ("k0", "k1", "k2", "k3"),
    ("z0", "z1"),
    "c",
    "bike",
)
OTHER_CUSTOMER = "Quay"
DRIVERS = "Driver 1", "Driver 2"
HOT_SPOT = place(1, 1)

_NOTES = {"name": "Unit 4", "notes": "Side gate", "meta": {"order": [7]}}
_WHOM_TO_CALL = {"address": "Quay 1", "contact": "Porter", "phone": "112233"}


class Draw:
    """A day with a calendar has short shifts in turn. One with goods has pairs, reloads and returns."""

    def __init__(self, chance, has_calendar, has_goods):
        self.has_calendar, self.has_goods, self.has_limits = has_calendar, has_goods, chance.random() < 0.5
        self.vehicle_ids, self.site_ids = ["v0"], SITES  # that there are, as far as the dispatcher knows
        self._chance, self._numbers = chance, count()

    def some(self, share, **fields):
        """Each of the fields, with that chance."""
        return {name: value for name, value in fields.items() if self._chance.random() < share}

    def some_of(self, thing):
        """A patch with some fields of a site or a contract."""
        return self.some(0.3, **{name: it for name, it in asdict(thing).items() if name != "id"})

    def stated_fields(self, site):
        def names(kind):
            return tuple(name for name in kind.__struct_fields__ if self._chance.random() < 0.7)

        kinds = {"vehicles": Vehicle, "weekly_shifts": WeeklyShift, "contracts": Contract, "jobs": Job}
        return StatedFields(
            **{name: names(kind) for name, kind in kinds.items()},
            sites=("phone", *names(Site)),
            **self.some(0.5, absent={"sites": {"phone": (0,)}}, implied_sites=(site,)),
        )

    def place(self):
        return place(self._chance.uniform(-6, 6), self._chance.uniform(-6, 6))

    def job(self, now_s, job_id=None):
        chance, opens_s = self._chance, now_s + self._chance.choice([0, 600, 1_800, 3_600])
        fields = self._visit(now_s, self.place()) | self._times(opens_s, chance.choice([300, 3_600, 7_200]))
        job_id = job_id or f"j{next(self._numbers)}"
        return Job(id=job_id, priority=chance.randint(2, 4), service_s=600.0, **fields)

    def incident(self, now_s):
        """It states its time, since a copy that the network holds up for long would else be a new alarm."""
        chance = self._chance
        fields = self._visit(now_s, chance.choice([self.place(), self.place(), HOT_SPOT]))
        fields |= self._times(now_s, 1_800) if chance.random() < 0.3 else {"earliest": moment(now_s)}
        fields |= self.some(0.2, by="Desk 2", service_s=300.0) | self.some(0.12, pinned_to="nobody")
        fields |= {"assigned": chance.random() < 0.5}
        return Incident(id=f"i{next(self._numbers)}", priority=chance.randint(1, 2), **fields)

    def alarm(self, location, priority, now_s):
        return Incident(
            id=f"i{next(self._numbers)}", location=location, priority=priority, earliest=moment(now_s)
        )

    def pickup(self, now_s):
        times = {"earliest": moment(now_s + 300), "latest": moment(now_s + 3_600), "setup_s": 60}
        more = self.some(0.3, name="Depot", notes="Dock 2", **times, **_WHOM_TO_CALL)
        return Pickup(location=self.place(), service_s=60, **more)

    def vehicle(self, vehicle_id, start_s):
        rest = Break(earliest=moment(start_s + 900), latest=moment(start_s + 1_800), duration_s=300)
        return Vehicle(
            shift_start=moment(start_s),
            shift_end=moment(start_s + (5_400 if self.has_calendar else 20 * 3_600)),
            **self._crew(vehicle_id) | self.some(0.4, breaks=(rest,)),
        )

    def weekly_shifts(self, vehicle_id, now_s):
        """Two shifts a day, which may touch or overlap at the changeover."""
        first_s = now_s + self._chance.choice([5_400, 9_000])
        shifts = []
        for start_s in (first_s, first_s + 7_200 + self._chance.choice([-900, 0, 3_600, 14_400])):
            start, earliest, latest, end = (_time_of_day(start_s + s) for s in (0, 1_800, 3_600, 7_200))
            rest = WeeklyBreak(earliest=earliest, latest=latest, duration_s=300)
            more = self.some(0.2, breaks=(rest,), schedule=self._schedule(now_s))
            shifts.append(WeeklyShift(shift_start=start, shift_end=end, **self._crew(vehicle_id), **more))
        return shifts

    def site(self, site_id):
        more = self.some(0.5, name="Yard", **_WHOM_TO_CALL) | self.some(0.15, skills=("key",))
        more |= self.some(0.8, customer=self._chance.choice([CUSTOMER, OTHER_CUSTOMER]))
        return Site(id=site_id, location=self.place(), notes=f"code {self._chance.randrange(3)}", **more)

    def contract(self, contract_id, now_s):
        chance, opens_s = self._chance, now_s + self._chance.choice([-1_800, 600, 3_600])
        goods = self.some(0.35 * self.has_goods, demand={"kg": 1.0}, collects={"kg": 1.0})
        return Contract(
            id=contract_id,
            site=chance.choice(SITES),
            earliest=_time_of_day(opens_s),
            latest=_time_of_day(opens_s + chance.choice([3_600, 10_800])),
            visits=chance.randint(1, 3),
            min_gap_s=chance.choice([None, 600, 1_500]),
            service_s=300,
            priority=4,
            **self._work() | goods | self.some(0.3, vary=True, schedule=self._schedule(now_s)),
        )

    def changes(self, now_s):
        """A patch for a job or a visit."""
        opens_s = now_s + self._chance.choice([0, 1_800, 7_200])
        times = {"earliest": moment(opens_s), "latest": moment(opens_s + 1_800)}
        windows = [times, {"earliest": moment(opens_s + 3_600), "latest": moment(opens_s + 5_400)}]
        pin = {"pinned_to": self._chance.choice([None, *self.vehicle_ids])}
        others = [{"notes": "Roof"}, {"service_s": 120}, {"location": self.place()}]
        return self._chance.choice([times, times, {"windows": windows}, pin, *others])

    def timezone(self):
        """The fields of a correction, which may move the drawn schedules by an hour."""
        name = self._chance.choice(["Europe/Amsterdam", "Europe/London"])
        return {
            "timezone": name,
            **self.some(0.5, instead_of="Europe/Amsterdam"),
            **self.some(0.4, guessed=True),
        }

    def zone(self, now_s):
        chance, since_s = self._chance, now_s + self._chance.choice([0, 0, 1_200])
        return SlowZone(
            id=chance.choice(ZONES),
            centre=self.place(),
            radius_m=chance.choice([3_000, 6_000]),
            factor=chance.choice([2, 4]),
            since=moment(since_s),
            until=moment(since_s + chance.choice([900, 3_600])),
            observed=chance.random() < 0.2,
        )

    def _work(self):
        """What a job, an incident and a contract share."""
        return (
            self.some(0.6, interruptible=True)
            | self.some(0.2, setup_s=120, carry_over=True, **_NOTES)
            | self.some(0.15, hard=True, skills=("key",))
            | self.some(0.15, pinned_to=self._chance.choice(self.vehicle_ids))
        )

    def _visit(self, now_s, location):
        """What a job and an incident share."""
        chance, site = self._chance, self._chance.choice(self.site_ids)
        where = [{"location": location}, {"site": site}, {"site": site, "location": location}]
        more = self.some(0.2, **_WHOM_TO_CALL) | self.some(0.12, contract="theirs")
        return self._work() | chance.choices(where, [10, 1, 1])[0] | more | self._goods(now_s)

    def _goods(self, now_s):
        chance, demand = self._chance, {"kg": self._chance.choice([1.0, 2.0])}
        if not self.has_goods:
            return self.some(0.15, demand={"kg": 1.0})
        kinds = [
            {},
            {"demand": demand},
            {"demand": demand, "ready_at": moment(now_s + chance.choice([0, 900]))},
            {"demand": demand, "pickup": self.pickup(now_s)},
            {"pickup": self.pickup(now_s)},
            {"collects": demand},
        ]
        return chance.choices(kinds, [1, 3, 2, 3, 1, 2])[0]

    def _times(self, opens_s, length_s):
        first, second = (
            {"earliest": moment(since_s), "latest": moment(since_s + length_s)}
            for since_s in (opens_s, opens_s + length_s + 1_800)
        )
        return {"windows": (Window(**first), Window(**second))} if self._chance.random() < 0.2 else first

    def _crew(self, vehicle_id):
        """What a dated shift and a weekly one share."""
        chance, start = self._chance, self.place()
        pay = {"fixed_cost": 20, "cost_per_hour": 45, "cost_per_km": 0.3, "paid_by_shift": True}
        limits = {"max_stops": 12, "max_distance_m": 60_000, "max_driving_s": 3_600}
        base = Base(location=start, service_s=120, **self.some(0.5, name="Depot"))
        return (
            {"id": vehicle_id, "start": start}
            | chance.choices([{}, {"open_end": True}, {"end": self.place()}], [3, 1, 1])[0]
            | self.some(0.3, carries_stock=False)
            | self.some(0.6, skills=("key",))
            | self.some(0.3, name=chance.choice(DRIVERS), phone="445566", meta={"plate": 7}, **pay)
            | self.some(0.2, overtime_s=1_800, profile=PROFILE, speed_factor=chance.choice([0.7, 1.5]))
            | self.some(0.25 * self.has_limits, max_duty_s=chance.choice([3_600, 14_400]), **limits)
            | self.some(1 if self.has_goods else 0.3, capacity={"kg": chance.choice([3.0, 5.0])})
            | self.some(0.6 * self.has_goods, bases=(base,))
        )

    def _schedule(self, now_s):
        today, day = moment(now_s).date(), timedelta(days=1)
        fields = {
            "days": tuple(self._chance.sample(WEEKDAYS, 5)),
            "first_date": today + self._chance.randint(-1, 1) * day,
            "last_date": today + day,
            "skip_dates": (today + day,),
            "timezone": "Europe/Amsterdam",
        }
        return Schedule(**self.some(0.5, **fields))


def _time_of_day(time_s):
    return f"{datetime.fromtimestamp(time_s, UTC):%H:%M}"
