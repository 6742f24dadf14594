"""After any use of a site and a driver, erasing them leaves nothing of either in the store's bytes."""

import random
import re
from datetime import timedelta
from itertools import count

from ronde_agents.coordinator.calendar import backlog
from ronde_agents.coordinator.state.store import Store
from ronde_protocol import Channel, Contract, Incident, Job, Location, Pickup, Site, WeeklyShift
from tests.support.desk import BASE, Desk, at, job, place, vehicle

SEEDS, ACTIONS = range(12), 45
DAY = 1_440
MARK, KEPT = "zqx", "kept-text"  # in every text that is to go, and in those that must stay
DRIVER, CALLER, PLACE = f"Guard {MARK}", f"Caller {MARK}", Location(51.9312345, 4.48)
TRACE = re.compile(f"{MARK}|{PLACE.lat}".encode())

# The kinds of live record, and the tables, that hold nothing of a site or a driver but ids, times and counts.
IMPERSONAL = {
    *("zone", "retired", "visited", "taken", "timezone", "former_timezone", "version", "load", "set_aside"),
    "missed_count",
    *("shifts", "paid_shifts", "route_changes", "own_site_fields"),
    "roster",  # of release 1.1, which a start converts and deletes
}


class Firm:
    """Does things at random with the site `X`, which is to be erased, and `K`, which is not."""

    def __init__(self, seed, path):
        self.draw, self._numbers = random.Random(seed), count()
        self.desk, self.marked_kinds = Desk(path=path), set()
        shifts = [self.weekly("a"), self.weekly("b", name=KEPT, phone="1", meta=None)]
        self.desk.load(sites=[self.site(), Site(id="K", location=place(2), name=KEPT)], weekly_shifts=shifts)
        self.desk.phone("a").app.name = DRIVER

    def text(self):
        """Of any length, so that records move between the file's pages."""
        return f"{MARK}{next(self._numbers)} " * self.draw.choice((1, 1, 8, 100))

    def details(self):
        return {name: self.text() for name in ("name", "address", "notes", "contact")} | {"phone": MARK}

    def site(self):
        return Site(id="X", location=PLACE, customer=f"{MARK} {self.draw.randrange(2)}", **self.details())

    def weekly(self, key, **fields):
        crew = {"name": DRIVER, "phone": MARK, "meta": {"badge": MARK}} | fields
        return WeeklyShift(id=key, start=BASE, shift_start="18:00", shift_end="17:00", **crew)

    def open_job(self):
        views = [view for view in self.desk.mirror.jobs.values() if view.job.site == "X"]
        return self.draw.choice(views).job if views else job("none")

    def act(self):
        actions = [getattr(self, name) for name in dir(self) if name.startswith("do_")]
        self.draw.choice(actions)()
        self.note_marks()

    def note_marks(self):
        db = self.desk.store.db
        for kind, record in db.execute("SELECT kind, record FROM live"):
            self.marked_kinds |= {kind} if MARK.encode() in record else set()
        for table in tables(self.desk.store) - self.marked_kinds:
            self.marked_kinds |= {table} if MARK in repr([*db.execute(f"SELECT * FROM {table}")]) else set()

    def do_load_a_contract(self):
        key, visits = f"c{self.draw.randrange(3)}", self.draw.randint(1, 3)
        terms = Contract(
            id=key, site="X", visits=visits, name=self.text(), notes=self.text(), meta={"a": MARK}
        )
        self.desk.command("load", contracts=[terms, Contract(id="kept", site="K", notes=KEPT)])

    def do_have_an_outage(self):
        self.leave_a_backlog()
        self.desk.restart()

    def leave_a_backlog(self):
        self.desk.now_s += 3 * 86_400
        fleet = self.desk.coordinator.fleet
        fleet.clock.now_s = self.desk.now_s
        backlog.note(fleet, fleet.standing.contracts)
        self.note_marks()

    def do_change_the_site(self):
        self.desk.command("load", sites=[self.site()])

    def do_correct_the_customer(self):
        customer, other = self.draw.sample([f"{MARK} 0", f"{MARK} 1"], 2)
        self.desk.command("edit_customer", customer=customer, changes={"name": self.text()[:40]})
        self.desk.command("merge_customers", customer=customer, into=other)

    def do_load_days_of_one_id(self):
        for day in range(3):
            times = {"earliest": self.desk.now + timedelta(day)}
            pickup = Pickup(location=place(1), **self.details()) if self.draw.random() < 0.6 else None
            self.desk.command(
                "load", jobs=[Job(id="daily", site="X", pickup=pickup, **times, **self.details())]
            )

    def do_load_so_much_that_it_is_journalled(self):
        if self.draw.random() < 0.3:
            coordinator = self.desk.coordinator
            coordinator.stepwise = True
            jobs = [
                Job(id=f"many-{number}", site="X", notes=MARK, earliest=at(9 * DAY)) for number in range(260)
            ]
            self.desk.command("load", jobs=jobs)
            while coordinator.busy and not coordinator.fleet.is_loading:
                self.desk.publish(coordinator.work(self.desk.now_s))
            self.note_marks()
            self.desk.restart()
            self.desk.advance(seconds=1)

    def do_report_an_incident(self):
        """One is refused, and has an alarm that quotes it."""
        fields = {"id": f"i{next(self._numbers)}", "site": "X", "by": CALLER, "notes": self.text()}
        self.desk.send(Channel.INCIDENT, fields | {"priority": self.draw.choice((1, 2, 9))}, "alarms")

    def do_merge_into_an_incident_with_no_site(self):
        own, other = (f"i{next(self._numbers)}" for _ in range(2))
        self.desk.add(Incident(id=other, location=place(1), name=KEPT), Incident(id=own, site="X"))
        self.desk.command("merge_jobs", job=other, others=[own])

    def do_change_a_job(self):
        known = self.open_job()
        self.desk.command("change_job", job=Job(id=known.id, site="X", **self.details()))

    def do_edit_a_job(self):
        self.desk.command("edit_job", job=self.open_job().id, changes=self.details())

    def do_edit_a_visit(self):
        day = self.desk.now.date() + timedelta(self.draw.randrange(4))
        which = {"contract": f"c{self.draw.randrange(3)}", "date": day, "number": self.draw.choice((1, None))}
        self.desk.command("edit_visit", **which, changes={"notes": self.text()})

    def do_remove_a_contract(self):
        self.desk.command("remove_contract", contract=f"c{self.draw.randrange(3)}")

    def do_cancel_and_perhaps_reopen(self):
        key = self.open_job().id
        self.desk.command("cancel_job", job=key)
        if self.draw.random() < 0.5:
            self.desk.command("reopen_job", job=key)

    def do_serve(self):
        key, phone = self.open_job().id, self.desk.phone("a")
        if self.desk.command("assign_job", job=key, vehicle="a").ok:
            while stop := next(filter(phone.app.stop, (f"{key}/pickup", key)), None):
                phone.set_off(stop)
                phone.arrive()
                if self.draw.random() < 0.3:
                    phone.panic()
                outcome = self.draw.choice(("done", "done", "failed", "declined"))
                self.desk.publish(phone.app.finish(stop, outcome, self.desk.now_s, "Break-in", self.text()))

    def do_deal_with_alerts(self):
        for alert in list(self.desk.mirror.alerts.values())[:5]:
            self.desk.command("dismiss_alert" if alert.cause == "panic" else "take_alert", alert=alert.id)

    def do_load_a_dated_shift(self):
        start = self.desk.now + timedelta(self.draw.randint(2, 5))
        crew = {"name": DRIVER, "phone": MARK, "shift_start": start, "shift_end": start + timedelta(hours=5)}
        self.desk.command("load", vehicles=[vehicle(self.draw.choice("ab"), **crew)])

    def do_edit_or_skip_a_shift(self):
        """The driver stands in on the other vehicle, or has another number on their own."""
        key = self.draw.choice("ab")
        for one in self.draw.sample(shifts := self.desk.order("get_shifts", vehicle=key).shifts, len(shifts))[
            :1
        ]:
            changes = {"phone": f"{MARK} 2"} | ({} if one.shift.name == DRIVER else {"name": DRIVER})
            which = {"vehicle": key, "shift_start": one.shift.shift_start}
            self.desk.command("edit_shift", **which, changes=changes)
            if self.draw.random() < 0.3:
                self.desk.command("remove_shift", **which)

    def do_change_a_weekly_shift(self):
        (key,) = self.desk.order("get_roster", vehicle="a").roster.weekly_keys
        crews = (
            {"name": DRIVER, "phone": MARK, "meta": {"a": MARK}},
            {"name": KEPT, "phone": "", "meta": None},
        )
        self.desk.command("edit_weekly_shift", vehicle="a", weekly=key, changes=self.draw.choice(crews))

    def do_wait(self):
        self.desk.advance(self.draw.choice((1, 30, 600)), tick_s=7_200)

    def do_restart(self):
        self.desk.restart(down_minutes=self.draw.choice((0, 0, 3 * DAY)))

    def erase(self):
        """What stands in the way is named, and the dispatcher cancels it."""
        if self.draw.random() < 0.3:
            self.leave_a_backlog()
        while error := self.desk.command("erase", site="X").error:
            self.desk.order("cancel_job", job=error.message_phrase.values["job"])
        self.desk.phone("a").drop()  # or the app would give its name again
        self.desk.order("erase", driver=DRIVER)


def tables(store):
    return {name for (name,) in store.db.execute("SELECT name FROM sqlite_master WHERE type = 'table'")} - {
        "live"
    }


def test_a_removed_site_without_visits_is_one_record_and_the_next_erasure_works():
    desk = Desk()
    desk.load(sites=[Site(id=key, location=PLACE) for key in "XY"])
    desk.order("remove_site", site="X")
    assert [desk.order("erase", site=key).erased for key in "XXY"] == [1, 0, 1]


def test_nothing_is_left_and_no_kind_of_record_is_passed_over(tmp_path, monkeypatch):
    """If a new kind fails this, erase it and have `Firm` put marked text in it, or list it as impersonal."""
    kinds, marked_kinds, read = set(), set(), Store.live
    monkeypatch.setattr(Store, "live", lambda store, kind, form: kinds.add(kind) or read(store, kind, form))
    for seed in SEEDS:
        firm = Firm(seed, tmp_path / str(seed) / "store.sqlite")
        for _ in range(ACTIONS):
            firm.act()
        firm.erase()
        on_disk = b"".join(path.read_bytes() for path in (tmp_path / str(seed)).iterdir())
        trace = TRACE.search(on_disk)
        assert not trace, (seed, on_disk[trace.start() - 300 : trace.end() + 50])
        assert [site.name for site in firm.desk.order("get_sites").sites] == [KEPT]
        kinds |= tables(firm.desk.store)
        marked_kinds |= firm.marked_kinds
        firm.desk.store.close()
    assert kinds - IMPERSONAL == marked_kinds
