"""A dispatcher and drivers who do anything that their screens allow, and the coordinator's process."""

from itertools import count

from msgspec.structs import replace

from ronde_agents.coordinator.core import Coordinator
from ronde_agents.coordinator.state.store import Store
from ronde_agents.mirror import Mirror
from ronde_agents.vehicle.core import Driver
from ronde_protocol import Break, Changes, Channel, Reply, SlowZone, decode, moment
from tests.support.desk import TOPICS, incident, job, place, vehicle

_MOST_OPEN_JOBS, _MOST_VEHICLES = 14, 5
_SHIFT_S = 20 * 3_600


class CoordinatorProcess:
    """Like the real one, it takes messages in batches and says nothing until a batch is committed."""

    def __init__(self, settings, judge, now_s):
        self._settings, self._judge, self._store, self._epochs = settings, judge, Store(None), count()
        self.restart(now_s)
        self.subscriptions = self._core.subscriptions

    def restart(self, now_s):
        self._store.rollback()
        self._core = Coordinator(self._settings, self._store, now_s, f"epoch-{next(self._epochs)}")
        self._batch = []

    def connected(self, now_s):
        self._batch.append((None, self._core.connected(now_s), now_s))

    def tick(self, now_s):
        self._batch.append((None, self._core.tick(now_s), now_s))

    def receive(self, topic, payload, now_s):
        self._batch.append(((topic, payload), self._core.receive(topic, payload, now_s), now_s))
        return []

    def commit(self):
        self._store.commit()
        batch, self._batch = self._batch, []
        for step in batch:
            self._judge.witness(*step)
        return [message for _, messages, _ in batch for message in messages]


class Dispatcher:
    """Acts on a screen that may be out of date, and repeats each request until it has the reply."""

    def __init__(self, chance):
        self.mirror, self.unanswered, self.replies = Mirror(TOPICS), {}, {}
        self.subscriptions = [TOPICS.filter(channel) for channel in (*Mirror.CHANNELS, Channel.REPLY)]
        self.ended = []
        self._chance, self._numbers = chance, count()

    def receive(self, topic, payload, now_s):
        channel, _ = TOPICS.parse(topic)
        if channel is Channel.REPLY:
            reply = decode(payload, Reply)
            self.unanswered.pop(reply.id, None)
            self.replies[reply.id] = reply
        elif isinstance(update := self.mirror.receive(channel, payload), Changes):
            self.ended += [view.job.id for view in update.ended]
        return []

    def tick(self, now_s):
        return [*self.unanswered.values(), *self.mirror.requests(now_s)]

    def open_day(self, now_s):
        vehicles = [self._vehicle(f"v{number}", now_s) for number in range(3)]
        return self.command("add_day", vehicles=vehicles, jobs=[self._job(now_s) for _ in range(6)])

    def act(self, now_s):
        chance, mirror = self._chance, self.mirror
        if not mirror.vehicles:
            return []
        due = sum(not view.later for view in mirror.jobs.values())
        if not due or (due < _MOST_OPEN_JOBS and chance.random() < 0.4):
            if chance.random() < 0.5:
                return self.command("add_jobs", jobs=[self._job(now_s) for _ in range(chance.randint(1, 3))])
            alarm = self._incident(now_s)
            return self._request(Channel.INCIDENT, alarm.id, alarm)
        view, van = chance.choice([*mirror.jobs.values()]), chance.choice([*mirror.vehicles.values()]).vehicle
        key, newcomer = view.job.id, f"v{min(len(mirror.vehicles), _MOST_VEHICLES - 1)}"
        zone = SlowZone(
            id=f"z{chance.randrange(2)}",
            centre=place(*self._spot()),
            radius_m=3_000,
            factor=3,
            since=moment(now_s),
            until=moment(now_s + 900),
        )
        weight_kind_fields = [
            (2, "cancel_job", {"job": key}),
            (2, "take_back", {"job": key}),
            (4, "pin_job", {"job": key, "vehicle": chance.choice([van.id, None])}),
            (4, "assign_job", {"job": key, "vehicle": van.id, "take_back": chance.random() < 0.3}),
            (1, "take_alert", {"alert": chance.choice([*mirror.alerts, "gone"])}),
            (1, "merge_jobs", {"job": key, "others": [chance.choice([*mirror.jobs])]}),
            (3, "change_job", {"job": replace(self._job(now_s), id=key)}),
            (2, "set_in_service", {"vehicle": van.id, "in_service": chance.random() < 0.6}),
            (0.5, "change_shift", {"vehicle": van.id, "shift_end": moment(now_s)}),
            (1.5, "add_vehicles", {"vehicles": [self._vehicle(chance.choice([van.id, newcomer]), now_s)]}),
            (1, "add_slow_zone", {"zone": zone}),
            (1, "dismiss_alert", {"alert": chance.choice([*mirror.alerts, "gone"])}),
            (1, "what_if", {"job": key}),
            (0.5, "get_report", {}),
        ]
        _, kind, fields = chance.choices(weight_kind_fields, [row[0] for row in weight_kind_fields])[0]
        return self.command(kind, **fields)

    def report_fire(self, location, now_s):
        fire = replace(
            incident(f"i{next(self._numbers)}", priority=1, earliest=moment(now_s)), location=location
        )
        return self._request(Channel.INCIDENT, fire.id, fire)

    def command(self, kind, **fields):
        command_id = fields.setdefault("id", f"c{next(self._numbers)}")
        return self._request(Channel.COMMAND, command_id, {"type": kind} | fields)

    def _request(self, channel, request_id, body):
        self.unanswered[request_id] = TOPICS.message(channel, body, "desk")
        return [self.unanswered[request_id]]

    def _spot(self):
        return self._chance.uniform(-6, 6), self._chance.uniform(-6, 6)

    def _incident(self, now_s):
        """It states its time, since a copy that the network holds up for long would else be a new alarm."""
        chance, number = self._chance, next(self._numbers)
        return incident(
            f"i{number}",
            *chance.choice([self._spot(), self._spot(), (1, 1)]),
            priority=chance.randint(1, 2),
            earliest=moment(now_s),
            pinned_to="nobody" if chance.random() < 0.05 else None,
        )

    def _job(self, now_s):
        chance, opens_s = self._chance, now_s + self._chance.choice([0, 600, 1_800, 3_600])
        return job(
            f"j{next(self._numbers)}",
            *self._spot(),
            priority=chance.randint(2, 4),
            earliest=moment(opens_s),
            latest=moment(opens_s + chance.choice([300, 3_600, 7_200])),
            interruptible=chance.random() < 0.6,
            hard=chance.random() < 0.15,
            skills=("key",) if chance.random() < 0.15 else (),
            demand={"kg": 1.0} if chance.random() < 0.2 else {},
        )

    def _vehicle(self, vehicle_id, now_s):
        chance = self._chance
        rest = Break(earliest=moment(now_s + 900), latest=moment(now_s + 1_800), duration_s=300)
        return vehicle(
            vehicle_id,
            *self._spot(),
            shift_start=moment(now_s),
            shift_end=moment(now_s + _SHIFT_S),
            open_end=chance.random() < 0.2,
            skills=("key",) if chance.random() < 0.6 else (),
            capacity={"kg": 3.0} if chance.random() < 0.3 else {},
            breaks=(rest,) if chance.random() < 0.4 else (),
        )


class Guard:
    """A driver with the real app, who carries on with the last route when the link is down."""

    def __init__(self, vehicle_id, chance, judge):
        self._understands = chance.choice([(), ("diversion", "posts"), ("diversion", "posts")])
        self._inertia = chance.choice([0, 0, 0.8])  # the chance of ignoring the screen
        self.id, self.app = vehicle_id, Driver(TOPICS, vehicle_id, self._understands)
        self.subscriptions = self.app.subscriptions
        self.clock_error_s = chance.choice([0, 0, 0, 0, -4_000.5, 40.25, 4_000_000.75])
        self._chance, self._judge = chance, judge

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
        if app.state == "on_site" and self._understands and chance.random() < 0.5:  # the work takes a while
            return []
        whim = chance.random()
        if whim < 0.1:
            return app.locate(place(chance.uniform(-6, 6), chance.uniform(-6, 6)), phone_s)
        if whim < 0.16 and offered:
            return self._finish(
                chance.choice(offered), chance.choice(["declined", "declined", "done"]), phone_s
            )
        if whim < 0.24 and offered:
            return app.set_off(chance.choice(offered), phone_s)
        if whim < 0.27:
            return chance.choice([app.take_break, app.go_off_duty])(phone_s)
        if whim < 0.33 and app.state == "on_site":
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
        return app.set_off(self.startable[0], phone_s) if self.startable else []

    def _finish(self, job_id, outcome, phone_s):
        self._judge.finished(self.id, job_id, outcome)
        return self.app.finish(job_id, outcome, phone_s)
