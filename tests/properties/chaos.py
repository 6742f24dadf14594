"""Plays seeded days on which everything goes wrong.

The long mode takes a number of events, and a first seed if need be: python -m tests.properties.chaos 1000000
"""

import sys
import time
from collections import Counter
from itertools import count
from random import Random
from unittest.mock import patch

from ronde_agents.process.logs import configure_logs
from ronde_solver import Search
from tests.properties.actors import CoordinatorProcess, Dispatcher, Guard
from tests.properties.judge import Judge
from tests.properties.network import Faults, Network
from tests.properties.planner import Planner
from tests.support.desk import START, new_optimiser, settings_with

_EVENTS_WITH_FAULTS = 3_000
_MOST_EVENTS_TO_REST = 2_000


def _in_two_bursts(search, seconds=None, *, step=Search.step):
    """Real bursts end by the wall clock. These also let news in mid-search, but alike in every run."""
    if not hasattr(search, "has_paused"):
        search.has_paused = True
        return True
    return step(search, seconds=3_600)


class ChaoticDay:
    """An event is a delivery, a burst of search, a tick of all clocks, someone's action or a failure."""

    JUDGE, DISPATCHER, PLANNER = Judge, Dispatcher, Planner

    def __init__(self, seed):
        self.chance = chance = Random(seed)
        self.settings = settings_with(
            {
                "search.iterations": 20,
                "calendar.timezone": "UTC",
                "dispatch.lock_first_stop": chance.random() < 0.15,
                "dispatch.grace_s": chance.choice([120, 300, 3_000]),
            }
        )
        self._has_calendar = seed % 2 == 1  # such a day begins at 23:00, and its hours fly
        self.now_s, self.events = START.timestamp() + 5 * 3_600 * self._has_calendar, 0
        self.judge = self.JUDGE(self.settings.dispatch)
        self.dispatcher = (self.PLANNER if self._has_calendar else self.DISPATCHER)(chance)
        self.network = Network(chance, Faults(*(chance.choice([0, 0.02, 0.15]) for _ in range(4))))
        self.coordinator = CoordinatorProcess(self.settings, self.judge, self.now_s)
        self._names = (f"optimiser-{number}" for number in count())
        self.optimisers = [new_optimiser(self.settings, next(self._names)) for _ in range(2)]
        self.guards = {}
        for client in (self.coordinator, self.dispatcher, *self.optimisers):
            self.network.attach(client)
        self.coordinator.connected(self.now_s)
        self.network.publish(self.dispatcher.open_day(self.now_s))

    @patch.object(Search, "step", _in_two_bursts)
    def play(self):
        """Returns how often each thing of interest has happened."""
        weights = {
            self._tick: 10,
            self._leap: 1.0 * self._has_calendar,
            self._drive: self.chance.choice([4, 12]),
            self._dispatch: 6,
            self._fire_at_work: 1.5,
            self._switch_link: self.chance.choice([0.5, 2]),
            self._release_delayed: 2,
            self._crash_coordinator: 0.5,
            self._restart_optimiser: 0.3,
            self._restart_app: 0.3,
            self._restart_broker: 0.1,
        }
        eagerness = self.chance.choice([0.75, 0.9])
        while self.events < _EVENTS_WITH_FAULTS:
            keeps_up = self.chance.random() < eagerness or len(self.network.in_flight) > 40
            if not (keeps_up and self._progress()):
                self._event(self.chance.choices([*weights], [*weights.values()])[0])
            if self.chance.random() < 0.5:
                self.network.publish(self.coordinator.commit())
        self._heal()
        self._check_rest()
        self._finish_the_work()
        return self.judge.seen + Counter(events=self.events, days=1)

    def _event(self, happen):
        self.events += 1
        happen()
        self.judge.check_beliefs(self.guards.values())

    def _progress(self):
        """Deliver a message or let an optimiser think. False if there is neither to do."""
        busy = [optimiser for optimiser in self.optimisers if optimiser.busy]
        if busy and (not self.network.in_flight or self.chance.random() < 0.2):
            self._event(lambda: self.network.publish(self.chance.choice(busy).work(self.now_s)))
        elif self.network.in_flight:
            self._event(lambda: self.network.deliver_one(self.now_s))
        else:
            return False
        return True

    def _tick(self, seconds=None):
        self.now_s += self.chance.choice([1, 5, 20, 45]) if seconds is None else seconds
        self.coordinator.tick(self.now_s)
        for client in (self.dispatcher, *self.optimisers, *self.guards.values()):
            self._say(client, client.tick(self.now_s))

    def _leap(self):
        """The drivers are heard first, or each leap would be a silence of all."""
        self.now_s += self.chance.choice([600, 1_800, 3_600, 3_600] * 8 + [20 * 3_600])
        if self.chance.random() < 0.7:
            for guard in self.guards.values():
                self._say(guard, guard.tick(self.now_s))
            while self.network.in_flight:
                self.network.deliver_one(self.now_s)
        self._tick(0)

    def _say(self, client, messages):
        if self.network.attached(client):
            self.network.publish(messages)

    def _drive(self):
        if self.guards:
            self.now_s += 1
            asked = [one for one in self.guards.values() if one.app.route and one.app.route.divert_to]
            guard = self.chance.choice([*self.guards.values(), *asked * 3])
            self._say(guard, guard.act(self.now_s))

    def _dispatch(self):
        self.network.publish(self.dispatcher.act(self.now_s))
        if newcomers := [key for key in self.judge.routes if key not in self.guards]:
            self._connect(newcomers[0])

    def _fire_at_work(self):
        """A driver reaches a job that may be left, and a fire breaks out there."""
        mirror = self.judge.mirror
        for key, view in mirror.vehicles.items():
            job = mirror.jobs[view.route.stops[0].job].job if view.divertible else None
            if job and job.interruptible and (guard := self.guards.get(key)) and job.id in guard.startable:
                for _ in range(2):
                    self._say(guard, [] if guard.app.state == "on_site" else guard.carry_on(self.now_s))
                self.network.publish(self.dispatcher.report_fire(job.location, self.now_s))
                return

    def _connect(self, vehicle_id):
        if vehicle_id not in self.guards:
            self.guards[vehicle_id] = Guard(vehicle_id, self.chance, self.judge)
        guard = self.guards[vehicle_id]
        self.network.attach(guard)
        self.network.publish(guard.connected(self.now_s))

    def _switch_link(self):
        offline = [guard for guard in self.guards.values() if not self.network.attached(guard)]
        if offline and self.chance.random() < 0.5:
            self._connect(self.chance.choice(offline).id)
        elif online := [guard for guard in self.guards.values() if guard not in offline]:
            guard = self.chance.choice(online)
            self.network.detach(guard)
            self.network.publish(self.chance.choice([[guard.app.will], []]))

    def _release_delayed(self):
        self.network.release_delayed(self.chance.random())

    def _crash_coordinator(self):
        """Before its batch is committed, or between the commit and the sending."""
        if self.chance.random() < 0.3:
            self.coordinator.commit()
        self.now_s += self.chance.choice([0, 3, 3, 400])
        self.coordinator.restart(self.now_s)
        if self.chance.random() < 0.3:  # one of its two connections may be up before the other
            self.coordinator.tick(self.now_s)
        self.coordinator.connected(self.now_s)
        self.judge.seen["restarts"] += 1

    def _restart_optimiser(self):
        self.network.detach(self.optimisers.pop(self.chance.randrange(2)))
        self.optimisers.append(new_optimiser(self.settings, next(self._names)))
        self.network.attach(self.optimisers[-1])

    def _restart_app(self):
        if online := [guard for guard in self.guards.values() if self.network.attached(guard)]:
            guard = self.chance.choice(online)
            self.network.end_session(guard)
            guard.restart_app()
            self.now_s += 2
            self._connect(guard.id)

    def _restart_broker(self):
        self.network.in_flight.clear()
        self.network.forget_retained()
        self.coordinator.connected(self.now_s)
        for guard in self.guards.values():
            self._say(guard, guard.connected(self.now_s))

    def _heal(self):
        self.network.faults = Faults()
        self.network.release_delayed(1)
        for _ in range(2):  # the first round may still add a vehicle
            for vehicle_id in [*self.judge.routes]:
                if not self.network.attached(self.guards.get(vehicle_id)):
                    self._connect(vehicle_id)
            self._wait(ticks=4, seconds=15)

    def _wait(self, ticks, seconds):
        for _ in range(ticks):
            self._event(lambda: self._tick(seconds))
            limit = self.events + _MOST_EVENTS_TO_REST
            self.network.publish(self.coordinator.commit())
            while self._progress():
                self.network.publish(self.coordinator.commit())
                assert self.events < limit, "the agents keep each other busy"

    def _check_rest(self):
        self._wait(ticks=4, seconds=0)
        plans = self.judge.seen["plans taken"] + self.judge.seen["plans refused"]
        self._wait(ticks=4, seconds=0)
        assert plans == self.judge.seen["plans taken"] + self.judge.seen["plans refused"], "plans keep coming"
        truth, screen = self.judge.mirror, self.dispatcher.mirror
        assert screen.synced and (screen.jobs, screen.alerts) == (truth.jobs, truth.alerts)
        assert not self.dispatcher.unanswered
        for key, view in truth.vehicles.items():
            guard = self.guards[key]
            assert guard.app.route == view.route == screen.vehicles[key].route
            assert (view.contact, view.state) == ("online", guard.app.state), f"{key} is not heard"
            assert not any(stop.held for stop in view.route.stops), f"a hand-over to {key} is stuck"
        for key, view in truth.jobs.items():
            if view.later:
                continue
            assert view.vehicle or (view.state == "left_out" and view.reason), f"{key} is still waiting"
            assert view.vehicle or not self._plainly_fits(view), f"{key} is left out: {view.reason}"

    def _plainly_fits(self, view):
        job = view.job
        return not (job.hard or job.demand) and any(
            van.in_service
            and van.state != "off_duty"
            and van.vehicle.shift_start.timestamp() <= self.now_s
            and van.vehicle.shift_end.timestamp() > self.now_s + 12 * 3_600
            and job.pinned_to in (None, key)
            and key not in view.barred
            and set(job.skills) <= set(van.vehicle.skills)
            for key, van in self.judge.mirror.vehicles.items()
        )

    def _finish_the_work(self):
        for _ in range(200):
            steps = [message for guard in self.guards.values() for message in guard.carry_on(self.now_s)]
            self.network.publish(steps)
            if steps:
                self._wait(ticks=1, seconds=5)
                continue
            self._check_rest()
            if not any(guard.startable for guard in self.guards.values()):  # else a shift has just turned
                break
        assert not any(route.stops for route in self.judge.routes.values()), "planned work cannot be done"
        self.network.publish(self.dispatcher.command("get_history", id="history", limit=1_000))
        self._wait(ticks=1, seconds=0)
        self.judge.check_history(self.dispatcher.replies["history"].history)


def play_until_seen(day, must_happen, least_days, most_days):
    """Plays seeded days until all the hard cases have come up, and fails if they do not."""
    seen = Counter()
    for seed in range(most_days):
        if seed >= least_days and seen.keys() >= must_happen:
            break
        print(f"seed {seed}")
        seen += day(seed).play()
    assert seen.keys() >= must_happen, f"never happened: {must_happen - seen.keys()}"


def main(events, first_seed=0, day=ChaoticDay):
    configure_logs("chaos", "default", "error")
    seen, began_s, seeds = Counter(), time.process_time(), count(first_seed)
    while seen["events"] < events:
        seed = next(seeds)
        try:
            seen += day(seed).play()
        except Exception as error:
            error.add_note(f"To see it again, run this with the arguments 1 {seed}")
            raise
    print(f"passed in {time.process_time() - began_s:.0f} s of CPU time")
    for what, times in seen.most_common():
        print(f"{times:>10,} {what}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
