"""The control room and the two cabs, each with its real core and with all that it has ever sent.

A message stays on the network for good. So it may arrive at any time, more than once, or never.
"""

from functools import cache
from itertools import pairwise, product
from typing import NamedTuple

from ronde_agents.coordinator.core import Coordinator
from ronde_agents.coordinator.state.store import Store
from ronde_agents.vehicle.core import Driver
from ronde_protocol import Channel, Connection, LeftOut, Leg, Plan, RevisedRoute, Route, Status, decode
from tests.properties.locks.judge import Cause, LockJudge
from tests.support.desk import START, TOPICS, at, incident, job, place, settings_with, vehicle

VEHICLES = {"a": vehicle("a"), "b": vehicle("b", 2)}
# A minute's drive from both, j1 comes within the lead time after one minute. j2 does after the grace time.
_PLACES = {"j1": place(1), "j2": place(1, 1)}
_JOBS = job("j1", 1, earliest=at(3.5)), job("j2", 1, 1, earliest=at(8))
_INCIDENTS = (
    incident("j1", 1, earliest=at(3.5), interruptible=True),
    incident("j2", 1, 1, priority=1, earliest=at(0)),
)
_APP_START_S = 2

_messages, _numbers = [], {}  # states hold a message's number in its place


def _number(message, kind):
    if message not in _numbers:
        _numbers[message] = len(_messages)
        _messages.append((message, decode(message.payload, kind)))
    return _numbers[message]


def content(number):
    return _messages[number][1]


class ControlView(NamedTuple):
    moves: tuple
    routes: dict  # the messages to each vehicle, oldest first
    excused: dict
    done: frozenset


class _Unguarded(Coordinator):
    """Its errors come out, where the guard would undo them and hide a violation."""

    def _guarded(self, now_s, call, give_up=None):
        return call()


class Control:
    """The coordinator with its store, a dispatcher, and an optimiser that may be far behind."""

    def __init__(self, has_fire):
        self._settings, self._store, self._now_s = settings_with(), Store(None), START.timestamp()
        self._judge, self._core = LockJudge(self._settings.dispatch), None
        self._routes, self._layouts, self._commands = dict.fromkeys(VEHICLES, ()), [], 0
        self.restart()
        self._send("add_day", vehicles=[*VEHICLES.values()], jobs=() if has_fire else _JOBS)
        for alarm in _INCIDENTS if has_fire else ():
            self._receive(TOPICS.message(Channel.INCIDENT, alarm, "alarms"), Cause())

    def view(self):
        judge = self._judge
        moves = _moves(tuple(self._layouts), judge.layout, judge.open_jobs, judge.locks, judge.online)
        return ControlView(moves, dict(self._routes), dict(judge.excused), judge.done)

    def forget_old_messages(self):
        self._routes = {key: numbers[-1:] for key, numbers in self._routes.items()}
        self._layouts = self._layouts[-1:]

    def wait(self, seconds):
        self._now_s += seconds
        self._witness(self._core.tick(self._now_s), Cause(is_tick=True))

    def restart(self):
        self._core = _Unguarded(self._settings, self._store, self._now_s, "epoch")
        self._witness(self._core.connected(self._now_s), Cause())
        self._judge.check_history(self._send("get_history").history)

    def take_status(self, key, number):
        self._receive(_messages[number][0], Cause(vehicle=key, status=content(number)))

    def take_will(self, key):
        self._receive(TOPICS.message(Channel.CONNECTION, Connection(online=False), key), Cause())

    def take_plan(self, before, after):
        self._receive(_plan(before, after), Cause(is_plan=True))

    def order(self, kind, job_id, key=None, take_back=False):
        fields = {"vehicle": key} if key else {}
        fields |= {"take_back": True} if take_back else {}
        cause = Cause(
            takes_back=job_id if take_back or kind == "take_back" else None,
            cancels=job_id if kind == "cancel_job" else None,
        )
        self._send(kind, cause, job=job_id, **fields)

    def _send(self, kind, cause=None, **fields):
        self._commands += 1
        command = {"id": f"c{self._commands}", "type": kind} | fields
        return self._receive(TOPICS.message(Channel.COMMAND, command, "desk"), cause or Cause())

    def _receive(self, message, cause):
        return self._witness(self._core.receive(message.topic, message.payload, self._now_s), cause)

    def _witness(self, published, cause):
        """Returns the reply, if there is one."""
        reply = self._judge.witness(cause, published, self._now_s)
        for message in published:
            channel, key = TOPICS.parse(message.topic)
            if channel is Channel.ROUTE and (number := _number(message, Route)) not in self._routes[key]:
                self._routes[key] += (number,)
        if (layout := self._judge.layout) not in self._layouts:
            self._layouts.append(layout)
        return reply


@cache
def _moves(layouts, layout, open_jobs, locks, online):
    """A plan may have been made from any routes that there have been, and knows nothing of locks."""
    moves = [("restart",), *(("take_will", key) for key in online)]
    for before, job_id in product(layouts, open_jobs):
        moves += [
            ("take_plan", before, after) for after in _layouts_with_moved(before, job_id) if after != before
        ]
    for job_id in open_jobs:
        holder = dict(locks).get(job_id)
        for key, jobs in zip(VEHICLES, layout, strict=True):
            moves.append(("order", "pin_job" if job_id in jobs else "assign_job", job_id, key))
        moves += [("order", "assign_job", job_id, key, True) for key in VEHICLES if holder not in (None, key)]
        moves += [("order", "cancel_job", job_id), *[("order", "take_back", job_id)] * bool(holder)]
    return tuple(dict.fromkeys(moves))


def _layouts_with_moved(layout, job_id):
    """A layout is each vehicle's jobs. The job goes to each place that there is, or is left out."""
    yield (rest := tuple(tuple(other for other in jobs if other != job_id) for jobs in layout))
    for index, jobs in enumerate(rest):
        for turn in range(len(jobs) + 1):
            yield *rest[:index], (*jobs[:turn], job_id, *jobs[turn:]), *rest[index + 1 :]


@cache
def _plan(before, after):
    routes = [
        _revised(key, old, new) for key, old, new in zip(VEHICLES, before, after, strict=True) if old != new
    ]
    left_out = [
        LeftOut(job=key, reason="there is no room") for key in sum(before, ()) if key not in sum(after, ())
    ]
    plan = Plan(id="plan", cause="a test", routes=tuple(routes), left_out=tuple(left_out))
    return TOPICS.message(Channel.PLAN, plan)


def _revised(key, old, new):
    places = [VEHICLES[key].start, *map(_PLACES.get, new), VEHICLES[key].start]
    *drives_s, finish_s = (here.metres_to(there) * 0.06 for here, there in pairwise(places))
    legs = tuple(Leg(job=job_id, drive_s=drive_s) for job_id, drive_s in zip(new, drives_s, strict=True))
    return RevisedRoute(vehicle=key, replaces=old, origin=places[0], legs=legs, finish_drive_s=finish_s)


class CabView(NamedTuple):
    moves: tuple
    statuses: tuple  # oldest first
    version: int  # of its route
    job: str | None
    believes: frozenset  # the jobs that its driver has started, or may start
    confirmed: frozenset  # the jobs that it has reported as done, and has stopped repeating


class Cab:
    """A driver and the app."""

    def __init__(self, key):
        self._key, self._now_s, self._statuses = key, START.timestamp(), ()
        self._done = []
        self._forgotten = []  # the driver knows that these jobs are ended, but the app has lost that
        self._start_app()

    def view(self):
        app = self._app
        offered = [stop.job for stop in (app.route.stops if app.route else ()) if not stop.held]
        offered = [key for key in offered if key not in (*app.unconfirmed, *self._forgotten)]
        moves = [("set_off", key) for key in offered if key != app.job]
        moves += [("finish", key, "declined") for key in offered]
        moves += [("arrive",)] * (app.state == "en_route") + [("hand_back",)] * bool(app.to_hand_back)
        moves += [("finish", app.job, outcome) for outcome in ("done", "failed") if app.state == "on_site"]
        return CabView(
            tuple(moves),
            self._statuses,
            app.route.version if app.route else 0,
            app.job,
            frozenset(filter(None, (*offered, app.job))),
            frozenset(self._done) - set(app.unconfirmed),
        )

    def forget_old_messages(self):
        self._statuses = ()

    def wait(self, seconds):
        self._now_s += seconds
        self._say(self._app.tick(self._now_s))

    def restart(self, retained):
        """The new app starts from the route that the broker has kept."""
        self._forgotten += self._app.unconfirmed
        self._done = [key for key in self._done if key not in self._app.unconfirmed]
        self._now_s += _APP_START_S
        self._start_app()
        self.take_route(retained)

    def take_route(self, number):
        message = _messages[number][0]
        self._say(self._app.receive(message.topic, message.payload, self._now_s))

    def set_off(self, job_id):
        self._say(self._app.set_off(job_id, self._now_s))

    def arrive(self):
        self._say(self._app.arrive(self._now_s))

    def hand_back(self):
        self._say(self._app.hand_back(self._now_s))

    def finish(self, job_id, outcome):
        self._done += [job_id] * (outcome == "done")
        self._say(self._app.finish(job_id, outcome, self._now_s))

    def _start_app(self):
        self._app = Driver(TOPICS, self._key, ["diversion", "hand_back"])
        self._say(self._app.connected(self._now_s))

    def _say(self, messages):
        statuses = [one for one in messages if TOPICS.parse(one.topic)[0] is Channel.STATUS]
        self._statuses += tuple(_number(message, Status) for message in statuses)
