"""One seeded day on which everything goes wrong, and which must then come to rest."""

from collections import Counter
from itertools import count
from random import Random
from unittest.mock import patch

from msgspec.structs import replace

from ronde_agents.optimiser.core import Optimiser
from ronde_agents.travel import StraightLine
from ronde_protocol import Job, moment
from ronde_solver import Search
from tests.properties.actors import CoordinatorProcess, Guard, in_short_steps
from tests.properties.dispatcher import Dispatcher
from tests.properties.draws import HOT_SPOT, PROFILE, Draw
from tests.properties.goods_judge import GoodsJudge
from tests.properties.judge import Judge
from tests.properties.network import Faults, Network
from tests.support.desk import START, settings_with

_EVENTS_WITH_FAULTS = 3_000
_MOST_EVENTS_TO_REST = 2_000
# C2, as the clock runs. Drivers who stand still fall behind, and each minute of that may bring them a
# first answer and a better one. Most other plans only bring new times.
_CALM_MINUTES, _MOST_REVISIONS_A_MINUTE, _MOST_PLANS_A_MINUTE = 7, 2, 12


def _in_two_bursts(search, seconds=None, *, step=Search.step):
    """Real bursts end by the wall clock. These also let news in mid-search, but alike in every run."""
    if not hasattr(search, "has_paused"):
        search.has_paused = True
        return True
    return step(search, seconds=3_600)


class ChaoticDay:
    """An event is a delivery, a step of long work, a tick of all clocks, someone's action or a failure."""

    def __init__(self, seed):
        self.chance = chance = Random(seed)
        self.settings = settings_with(
            {
                "search.iterations": 20,
                "travel.profiles": {PROFILE: "never opened"},
                "dispatch.lock_first_stop": chance.random() < 0.15,
                "dispatch.grace_s": chance.choice([120, 300, 3_000]),
            }
        )
        self._draw = draw = Draw(chance, has_calendar=seed % 2 == 1, has_goods=seed % 4 >= 2)
        self._has_calendar = draw.has_calendar  # such a day begins at 23:00, and its hours fly
        self.now_s, self.events = START.timestamp() + 5 * 3_600 * self._has_calendar, 0
        self.judge = (GoodsJudge if draw.has_goods else Judge)(self.settings.dispatch)
        self.dispatcher = Dispatcher(chance, draw)
        self.network = Network(chance, Faults(*(chance.choice([0, 0.02, 0.15]) for _ in range(4))))
        self.coordinator = CoordinatorProcess(self.settings, self.judge, self.now_s)
        self._names = (f"optimiser-{number}" for number in count())
        self._past = [  # enough for reserves and posts
            Job(id="past", location=HOT_SPOT, priority=1, earliest=moment(self.now_s - 900 * number))
            for number in range(chance.choice([0, 300, 300]))
        ]
        self.optimisers = [self._new_optimiser() for _ in range(2)]
        self.guards = {}
        for client in (self.coordinator, self.dispatcher, *self.optimisers):
            self.network.attach(client)

    @patch.object(Search, "step", _in_two_bursts)
    @in_short_steps()
    def play(self):
        """Returns how often each thing of interest has happened, and each field has been accepted."""
        self.coordinator.connected(self.now_s)
        self.network.publish(self.dispatcher.open_day(self.now_s))
        if self.chance.random() < 0.4:
            self._start_with_two_alarms()
        weights = {
            self._tick: 10,
            self._leap: 1.3 * self._has_calendar,
            self._drive: self.chance.choice([10, 28]),
            self._dispatch: self.chance.choice([6, 12]),
            self._do_paperwork: self.chance.choice([3, 7]) * (1 + self._has_calendar),
            self._fire_at_work: 2.5,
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
            if self.judge.mirror.loading and self.chance.random() < 0.02:  # else that is too brief to be hit
                self._event(self._crash_coordinator)
            if self.chance.random() < 0.5:
                self.network.publish(self.coordinator.commit())
        self._heal(ticks=4)
        self._check_rest()
        self._check_calm()
        self._finish_the_work()
        return self.judge.seen + Counter(events=self.events, days=1)

    def _new_optimiser(self):
        travel = self.settings.travel
        times = StraightLine(travel)
        times.profiles = {PROFILE: StraightLine(replace(travel, speed_kmh=40))}
        return Optimiser(self.settings, times, next(self._names), self._past)

    def _event(self, happen):
        self.events += 1
        happen()
        self.judge.check_beliefs(self.guards.values())

    def _progress(self):
        """Deliver a message or let an agent work. False if there is neither to do."""
        busy = [agent for agent in (self.coordinator, *self.optimisers) if agent.busy]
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

    def _do_paperwork(self):
        self.network.publish(self.dispatcher.do_paperwork(self.now_s))

    def _fire_at_work(self):
        """A fire breaks out near a driver who is sent to an incident, or reaches a job that may be left."""
        mirror = self.judge.mirror
        divertible = [view for view in mirror.vehicles.values() if view.divertible]
        for view in divertible:
            if view.route.stops[0].incident and view.state != "on_site":
                self._report(view.location, priority=1)
                return
        for view in divertible:
            job, guard = mirror.jobs[view.route.stops[0].job].job, self.guards.get(view.vehicle.id)
            if job.interruptible and guard and job.id in guard.startable:
                for _ in range(2):
                    self._say(guard, [] if guard.app.state == "on_site" else guard.carry_on(self.now_s))
                self._report(job.location, priority=1)
                return

    def _start_with_two_alarms(self):
        """Later, drivers have let so much stand that none is asked to hand an incident to another."""
        faults = self.network.faults
        self._heal(ticks=1)
        self._report(self._draw.place(), priority=2)
        self._wait(ticks=1, seconds=1)
        self._fire_at_work()
        self._wait(ticks=1, seconds=1)
        self.network.faults = faults

    def _report(self, location, priority):
        self.network.publish(self.dispatcher.report(self._draw.alarm(location, priority, self.now_s)))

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
        self.optimisers.append(self._new_optimiser())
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

    def _heal(self, ticks):
        self.network.faults = Faults()
        self.network.release_delayed(1)
        for _ in range(2):  # the first round may still add a vehicle
            for vehicle_id in [*self.judge.routes]:
                if not self.network.attached(self.guards.get(vehicle_id)):
                    self._connect(vehicle_id)
            self._wait(ticks, seconds=15)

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
        plans = self._plans
        self._wait(ticks=4, seconds=0)
        assert plans == self._plans, "C2: plans keep coming while the clock stands still"
        truth, screen = self.judge.mirror, self.dispatcher.mirror
        assert screen.synced and (screen.jobs, screen.alerts) == (truth.jobs, truth.alerts)
        assert not self.dispatcher.unanswered
        self.judge.check_rest()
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

    def _check_calm(self):
        """C2, as the clock runs on and nobody does anything."""
        plans, known = self._plans, len(self.judge.revisions)
        self._wait(ticks=6 * _CALM_MINUTES, seconds=10)
        plans, revisions = self._plans - plans, self.judge.revisions[known:]
        assert plans <= _MOST_PLANS_A_MINUTE * _CALM_MINUTES, f"C2: {plans} plans have come with no event"
        for key, times in Counter(key for key, *_ in revisions).items():
            assert times <= _MOST_REVISIONS_A_MINUTE * _CALM_MINUTES, f"C2: {key} has had {times} changes"
        for revision, times in Counter(revisions).items():
            assert times <= 2, f"C2: plans keep going back to {revision}"

    @property
    def _plans(self):
        return self.judge.seen["plans taken"] + self.judge.seen["plans refused"]

    def _plainly_fits(self, view):
        job = view.job
        return not (job.hard or job.moves_goods or view.kind) and any(
            van.in_service
            and not (van.in_panic or van.vehicle.is_limited)
            and van.state != "off_duty"
            and van.vehicle.shift_start.timestamp() <= self.now_s
            and van.vehicle.shift_end.timestamp() > self.now_s + 12 * 3_600
            and (view.shifts_until is None or van.vehicle.shift_start <= view.shifts_until)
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
