"""A whole fleet in memory: the real cores on an instant bus, with a clock that the test moves.

Vehicles drive a kilometre a minute in a straight line, so that times can be worked out by hand.
"""

from datetime import UTC, datetime, timedelta
from itertools import count
from math import cos, degrees, radians

from ronde_agents.coordinator.core import Coordinator
from ronde_agents.coordinator.state.store import Store
from ronde_agents.mirror import Mirror
from ronde_agents.settings import load_settings
from ronde_agents.simulation.bus import Bus
from ronde_agents.vehicle.core import Driver
from ronde_protocol import (
    Changes,
    Channel,
    Incident,
    Job,
    LeftOut,
    Leg,
    Location,
    Message,
    Plan,
    Reply,
    RevisedRoute,
    Route,
    Topics,
    Vehicle,
    decode,
    encode,
    moment,
)
from ronde_protocol.values import EARTH_RADIUS_M

START = datetime(2026, 3, 6, 18, tzinfo=UTC)
BASE = Location(51.92, 4.48)
TOPICS = Topics("default")
_MOST_BURSTS = 10_000


def at(minutes):
    """The time so many minutes after the desk opens."""
    return START + timedelta(minutes=minutes)


def place(north_km=0.0, east_km=0.0):
    north, east = (degrees(km * 1_000 / EARTH_RADIUS_M) for km in (north_km, east_km))
    return Location(BASE.lat + north, BASE.lon + east / cos(radians(BASE.lat)))


def vehicle(vehicle_id, north_km=0.0, east_km=0.0, **fields):
    """On shift from now, for eight hours."""
    defaults = {"start": place(north_km, east_km), "shift_start": at(0), "shift_end": at(480)}
    return Vehicle(id=vehicle_id, **defaults | fields)


def job(job_id, north_km=0.0, east_km=0.0, **fields):
    """Ten minutes of work, at any time."""
    return Job(id=job_id, location=place(north_km, east_km), **{"service_s": 600.0} | fields)


def incident(incident_id, north_km=0.0, east_km=0.0, **fields):
    return Incident(id=incident_id, location=place(north_km, east_km), **fields)


def settings_with(flags=None):
    """Flags are keyed like `dispatch.lead_s`."""
    return load_settings(
        None, {}, {"calendar.timezone": "UTC", "travel.speed_kmh": 60, "travel.detour": 1} | (flags or {})
    )


def new_optimiser(settings, name="optimiser"):
    # Tests of the coordinator alone do without the solver, which is slow to import.
    from ronde_agents.optimiser.core import Optimiser
    from ronde_agents.travel import StraightLine

    return Optimiser(settings, StraightLine(settings.travel), name)


class Desk:
    """Each call returns once all agents have come to rest. Without an optimiser, use `plan`."""

    open_store = Store

    def __init__(self, *day, optimiser=False, flags=None, path=None, opens=START):
        self.settings, self.store = settings_with(flags), self.open_store(path)
        self.now_s = opens.timestamp()
        self.bus, self.mirror = Bus(), Mirror(TOPICS)
        self.subscriptions = [TOPICS.filter(channel) for channel in Channel]
        self.coordinator = self.optimiser = None
        self._heard, self._phones, self._numbers = [], {}, count(1)
        self.bus.attach(self)
        self.restart()
        if optimiser:
            self.start_optimiser()
        if day:
            self.add(*day)

    def restart(self, down_minutes=0):
        """A new coordinator on the same store."""
        if self.coordinator:
            self.bus.detach(self.coordinator)
        self.now_s += down_minutes * 60
        self.coordinator = Coordinator(self.settings, self.store, self.now_s, f"epoch-{next(self._numbers)}")
        self.bus.attach(self.coordinator)
        self.publish(self.coordinator.connected(self.now_s))

    def start_optimiser(self):
        self.optimiser = new_optimiser(self.settings)
        self.bus.attach(self.optimiser)
        self.advance(seconds=0)

    def stop_optimiser(self):
        self.bus.detach(self.optimiser)
        self.optimiser = None

    def advance(self, minutes=0, *, seconds=0, tick_s=10):
        end_s = self.now_s + minutes * 60 + seconds
        while True:
            self.now_s = min(self.now_s + tick_s, end_s)
            for phone in self._phones.values():
                self.bus.publish(phone.app, phone.app.tick(self.now_s))
            self.publish(self.optimiser.tick(self.now_s) if self.optimiser else [])
            self.publish(self.coordinator.tick(self.now_s))
            if self.now_s >= end_s:
                return

    def publish(self, messages, sender=None):
        self.bus.publish(sender, messages)
        self.bus.deliver(self.now_s)
        for _ in range(_MOST_BURSTS):
            if not (self.optimiser and self.optimiser.busy):
                return self.store.commit()
            self.bus.publish(None, self.optimiser.work(self.now_s))
            self.bus.deliver(self.now_s)
        raise AssertionError("the optimiser does not come to rest")

    def send(self, channel, body, who="desk"):
        """Publish a message, plain values or raw bytes. Returns the reply, if there is one."""
        payload, since = body if isinstance(body, bytes) else encode(body), len(self._heard)
        self.publish([Message(TOPICS.prefix + channel.value.format(who), payload)])
        return next(iter(self.heard(Channel.REPLY, Reply, who, since)), None)

    def command(self, kind, **fields):
        """Returns the reply, whatever it is."""
        return self.send(Channel.COMMAND, {"id": f"command-{next(self._numbers)}", "type": kind} | fields)

    def order(self, kind, **fields):
        """A command that must be accepted."""
        reply = self.command(kind, **fields)
        assert reply.ok, reply.error
        return reply

    def add(self, *day):
        """Any mix of vehicles, jobs and incidents."""
        vehicles, jobs = ([part for part in day if type(part) is kind] for kind in (Vehicle, Job))
        if vehicles or jobs:
            self.order("add_day", vehicles=vehicles, jobs=jobs)
        for part in day:
            if isinstance(part, Incident):
                reply = self.send(Channel.INCIDENT, part, "alarms")
                assert reply.ok, reply.error

    def load(self, **parts):
        """Returns what was added, changed and left alone, by kind."""
        return {
            row.kind: (row.added, row.changed, row.unchanged) for row in self.order("load", **parts).loaded
        }

    def draft(self, left_out=(), **routes):
        """The plan that an optimiser would send now, to give each named vehicle these jobs."""
        return Plan(
            id=f"plan-{next(self._numbers)}",
            cause="a test",
            routes=tuple(self._revised_route(key, job_ids) for key, job_ids in routes.items()),
            left_out=tuple(LeftOut(job=job_id, reason="there is no room") for job_id in left_out),
        )

    def submit(self, plan):
        """Returns why the plan is refused, or None."""
        since = len(self._heard)
        self.send(Channel.PLAN, plan)
        changes = self.heard(Channel.CHANGES, Changes, since=since)
        return next(verdict for step in changes for verdict in step.verdicts).refusal

    def plan(self, left_out=(), **routes):
        """A plan that must be taken."""
        refusal = self.submit(self.draft(left_out, **routes))
        assert refusal is None, refusal

    def phone(self, vehicle_id, understands=()):
        """The driver's app, which connects when it is first asked for."""
        if vehicle_id not in self._phones:
            self._phones[vehicle_id] = Phone(self, vehicle_id, understands)
        return self._phones[vehicle_id]

    def route(self, vehicle_id):
        """As last published."""
        topic = TOPICS.name(Channel.ROUTE, vehicle_id)
        return decode(next(payload for name, payload in reversed(self._heard) if name == topic), Route)

    def stops(self, vehicle_id):
        return [stop.job for stop in self.route(vehicle_id).stops]

    def locked(self, vehicle_id):
        return [stop.job for stop in self.route(vehicle_id).stops if stop.locked]

    def job(self, job_id):
        """From the live state, or else from the history."""
        return self.mirror.jobs.get(job_id) or self.order("get_history", job=job_id).history[0]

    def alerts(self, kind):
        return [alert for alert in self.mirror.alerts.values() if alert.kind == kind]

    def alarms(self):
        """The cause and the job of each alarm that is loud."""
        return [
            (alert.cause, alert.job)
            for alert in self.mirror.alerts.values()
            if alert.alarm and not alert.taken_by
        ]

    def caused_by(self, cause):
        return [alert for alert in self.mirror.alerts.values() if alert.cause == cause]

    def heard(self, channel, kind, who=None, since=0):
        """All that has been published on a channel, decoded as `kind`."""
        before, _, after = (TOPICS.prefix + channel.value).partition("{}")
        return [
            decode(payload, kind)
            for topic, payload in self._heard[since:]
            if (topic == before + who + after if who else topic.startswith(before) and topic.endswith(after))
        ]

    def forget_heard(self):
        """For a long run. `heard` and `route` then know only what comes after."""
        self._heard.clear()

    def receive(self, topic, payload, now_s):
        self._heard.append((topic, payload))
        for channel in Mirror.CHANNELS:
            if topic == TOPICS.prefix + channel.value.format("coordinator"):
                self.mirror.receive(channel, payload)
        return []

    def _revised_route(self, vehicle_id, job_ids):
        """A number among the job ids is the break with that index."""
        view = self.mirror.vehicles[vehicle_id]
        pace = self.settings.travel.seconds_per_metre / view.vehicle.speed_factor
        here, legs = view.location, []
        for job_id in job_ids:
            if isinstance(job_id, int):
                legs.append(Leg(rest=job_id))
                continue
            there = self.mirror.jobs[job_id].job.location
            legs.append(Leg(job=job_id, drive_s=here.metres_to(there) * pace))
            here = there
        return RevisedRoute(
            vehicle=vehicle_id,
            replaces=tuple(stop.job for stop in view.route.stops),
            origin=view.location,
            legs=tuple(legs),
            finish_drive_s=here.metres_to(view.vehicle.last_place or here) * pace,
            seen_online=view.contact == "online",
        )

    @property
    def now(self):
        return moment(self.now_s)


class Phone:
    """A real `Driver` on the desk's bus. Each of its actions is a method here, without the time."""

    def __init__(self, desk, vehicle_id, understands):
        self.app, self._desk = Driver(TOPICS, vehicle_id, understands), desk
        self.connect()

    def connect(self):
        self._desk.bus.attach(self.app)
        self._desk.publish(self.app.connected(self._desk.now_s))

    def drop(self, will=True):
        """What the driver does from here on reaches nobody. Without a will, only silence tells."""
        self._desk.bus.detach(self.app)
        self._desk.publish([self.app.will] if will else [])

    def serve(self, job_id, drive_minutes=0, work_minutes=0, outcome="done"):
        self.set_off(job_id)
        self._desk.advance(drive_minutes)
        self.arrive()
        self._desk.advance(work_minutes)
        self.finish(job_id, outcome)

    def __getattr__(self, action):
        act = getattr(self.app, action)
        return lambda *arguments: self._desk.publish(act(*arguments, self._desk.now_s), self.app)
