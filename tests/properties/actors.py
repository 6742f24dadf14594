"""The coordinator's process, and drivers who do anything that their screens allow."""

import sys
from contextlib import ExitStack, contextmanager
from itertools import count
from unittest.mock import patch

from ronde_agents.coordinator.core import Coordinator
from ronde_agents.coordinator.state.steps import Pace
from ronde_agents.coordinator.state.store import Store
from ronde_agents.vehicle.core import Driver
from ronde_protocol import Channel, Position, moment
from tests.properties.draws import DRIVERS
from tests.properties.judge import Step
from tests.support.desk import TOPICS, place


@contextmanager
def in_short_steps():
    """Long work pauses after each job, site or vehicle, where a large fleet's would after hundreds."""
    modules = [module for name, module in sys.modules.items() if name.startswith("ronde_agents.coordinator.")]
    with ExitStack() as patches:
        patches.enter_context(patch.object(Pace, "fills_step", lambda *_: True))
        for module in modules:
            for name in [name for name in vars(module) if name.endswith("_A_STEP")]:
                patches.enter_context(patch.object(module, name, 2))
        yield


class CoordinatorProcess:
    """Like the real one, it takes messages in batches, works in steps, and commits before it speaks."""

    may_fail = False  # else a fault that the guard has caught fails the day

    def __init__(self, settings, judge, now_s):
        self._settings, self._judge, self._store, self._epochs = settings, judge, Store(None), count()
        self.restart(now_s)
        self.subscriptions = self._core.subscriptions

    @property
    def busy(self):
        return self._core.busy

    def restart(self, now_s):
        self._store.rollback()
        self._core = Coordinator(self._settings, self._store, now_s, f"epoch-{next(self._epochs)}")
        self._core.stepwise, self._batch = True, []

    def connected(self, now_s):
        self._note("connected", self._core.connected(now_s), now_s)

    def tick(self, now_s):
        self._note("tick", self._core.tick(now_s), now_s)

    def work(self, now_s):
        self._note("work", self._core.work(now_s), now_s)
        return []

    def receive(self, topic, payload, now_s):
        self._note((topic, payload), self._core.receive(topic, payload, now_s), now_s)
        return []

    def commit(self):
        self._store.commit()
        batch, self._batch = self._batch, []
        for step in batch:
            self._judge.witness(step)
        if batch:
            self._judge.events.replay(self._store.events_after(self._judge.events.seq), self._judge.mirror)
        return [message for step in batch for message in step.published]

    def _note(self, cause, published, now_s):
        assert self.may_fail or not self._core.rebuilds, "a step has failed, and the log has the error"
        kind, received = (cause, None) if isinstance(cause, str) else ("message", cause)
        self._batch.append(Step(kind, received, published, now_s, self.busy))


class Guard:
    """A driver with the real app, who carries on with the last route when the link is down."""

    def __init__(self, vehicle_id, chance, judge):
        self._understands = chance.choice(
            [(), ("diversion", "posts"), *[("diversion", "posts", "hand_back")] * 3]
        )
        self._inertia = chance.choice([0, 0, 0.8])  # the chance of ignoring the screen
        self.id, self.app = vehicle_id, Driver(TOPICS, vehicle_id, self._understands, chance.choice(DRIVERS))
        self.subscriptions = self.app.subscriptions
        self.clock_error_s = chance.choice([0, 0, 0, 0, -4_000.5, 40.25, 4_000_000.75])
        self._chance, self._judge, self._last_post = chance, judge, None

    @property
    def startable(self):
        """The jobs that the screen offers."""
        stops, ended = self.app.route.stops if self.app.route else (), self.app.unconfirmed
        return [stop.job for stop in stops if not stop.held and stop.job not in ended]

    def connected(self, now_s):
        return self.app.connected(now_s + self.clock_error_s)

    def receive(self, topic, payload, now_s):
        return self.app.receive(topic, payload, now_s + self.clock_error_s)

    def tick(self, now_s):
        return self.app.tick(now_s + self.clock_error_s)

    def restart_app(self):
        """The app forgets everything, and the phone's clock is put right."""
        self._judge.forgotten(self.id, self.app.unconfirmed)
        self.app, self.clock_error_s = Driver(TOPICS, self.id, self._understands), 0

    def act(self, now_s):
        app, chance, offered, phone_s = self.app, self._chance, self.startable, now_s + self.clock_error_s
        if chance.random() < self._inertia:
            return []
        if app.route and app.route.divert_to in offered and chance.random() < 0.8:
            return app.set_off(app.route.divert_to, phone_s)
        if app.to_hand_back and chance.random() < 0.5:
            return app.hand_back(phone_s)
        if app.state == "on_site" and self._understands and chance.random() < 0.5:  # the work takes a while
            return []
        whim, here = chance.random(), place(chance.uniform(-6, 6), chance.uniform(-6, 6))
        if whim < 0.01:
            return app.panic(phone_s)
        if whim < 0.03 and offered:
            return app.see(chance.choice(offered), phone_s)
        if whim < 0.06:  # from a tracker in the vehicle
            fix = Position(at=moment(now_s), lat=here.lat, lon=here.lon, accuracy_m=chance.choice([8, 900]))
            return [TOPICS.message(Channel.POSITION, fix, self.id)]
        if whim < 0.1:
            return app.locate(here, phone_s)
        if whim < 0.16 and offered:
            return self._finish(
                chance.choice(offered), chance.choice(["declined", "declined", "done"]), phone_s
            )
        if whim < 0.24 and offered:
            return app.set_off(chance.choice(offered), phone_s)
        if whim < 0.27:
            return chance.choice([app.take_break, app.go_off_duty])(phone_s)
        if whim < 0.42 and app.state == "on_site":
            return self._finish(app.job, "failed", phone_s)
        return self.carry_on(now_s) or app.set_off(None, phone_s)

    def carry_on(self, now_s):
        """The next step of an orderly day, if there is one."""
        app, phone_s = self.app, now_s + self.clock_error_s
        if app.state == "en_route":
            return app.arrive(phone_s)
        if app.state == "on_site":
            return self._finish(app.job, "done", phone_s)
        if app.state != "idle":
            return app.resume(phone_s)
        if app.route and app.route.post not in (None, self._last_post):
            self._last_post = app.route.post
            return app.set_off_to_post(phone_s)
        return app.set_off(self.startable[0], phone_s) if self.startable else []

    def _finish(self, job_id, outcome, phone_s):
        self._judge.finished(self.id, job_id, outcome)
        result = self._chance.choice(["", "", *(self.app.route.results if self.app.route else ())])
        return self.app.finish(job_id, outcome, phone_s, result, self._chance.choice(["", "Gate shut"]))
