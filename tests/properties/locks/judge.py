"""Holds the coordinator to the lock rules, knowing only what went in and what came out."""

from typing import NamedTuple

from ronde_protocol import Changes, Channel, Reply, Route, Snapshot, Status, decode
from tests.support.desk import TOPICS


class Cause(NamedTuple):
    """What went in."""

    vehicle: str | None = None
    status: Status | None = None
    takes_back: str | None = None  # a job
    cancels: str | None = None
    is_plan: bool = False
    is_tick: bool = False

    def reports(self, *outcomes):
        return (
            {entry.job for entry in self.status.finished if entry.outcome in outcomes}
            if self.status
            else set()
        )


class LockJudge:
    """It remembers as little as it can, since states are only merged if their judges are alike too."""

    def __init__(self, rules):
        self.excused = {}  # by vehicle and job: until which route its driver may go on believing in it
        self._lead_s, self._grace_s = rules.lead_s, rules.grace_s
        self._routes, self._contacts, self._ended = {}, {}, {}
        self._heard = {}  # by vehicle: its newest `seq`, and when that came
        self._jobs = {}  # the pin of each open one, and the vehicles that are barred from it
        self._expiries = {}  # the vehicle and the jobs of each open alert about a hand-over
        self._unechoed = {}  # by vehicle and job: the route in which it left, and when

    @property
    def layout(self):
        return tuple(tuple(_jobs(route)) for route in self._routes.values())

    @property
    def open_jobs(self):
        return tuple(self._jobs)

    @property
    def locks(self):
        return tuple((job_id, key) for key, route in self._routes.items() for job_id in _locked(route))

    @property
    def online(self):
        return tuple(key for key, contact in self._contacts.items() if contact == "online")

    @property
    def done(self):
        return frozenset(key for key, state in self._ended.items() if state == "done")

    def witness(self, cause, published, now_s):
        """One step. Returns the reply, if there is one."""
        routes, contacts, locks, reply = dict(self._routes), dict(self._contacts), dict(self.locks), None
        is_news = cause.status and cause.status.seq > self._heard.get(cause.vehicle, (-1,))[0]
        if is_news:
            self._take_echo(cause.vehicle, cause.status, now_s)
        for message in published:
            channel, key = TOPICS.parse(message.topic)
            if channel is Channel.ROUTE:
                self._routes[key] = decode(message.payload, Route)
            elif channel is Channel.CHANGES:
                self._take_changes(decode(message.payload, Changes), cause)
            elif channel is Channel.SNAPSHOT:
                self._take_snapshot(decode(message.payload, Snapshot))
            elif channel is Channel.REPLY:
                reply = decode(message.payload, Reply)
        for key, old in routes.items():
            if (new := self._routes[key]) != old:
                assert new.version > old.version, f"the route of {key} has changed, and not its version"
                self._check_locks(
                    old, new, cause, cause.status.job if is_news and cause.vehicle == key else None, now_s
                )
                self._note_losses(old, new, cause, contacts[key], now_s)
        if is_news:
            self._check_status(cause, locks)
        if cause.is_tick:
            self._check_releases(now_s)
        self._check_state()
        self._excuse_expired(now_s)
        return reply

    def check_history(self, history):
        assert {view.job.id: view.state for view in history} == self._ended, "a restart has changed the past"

    def _take_echo(self, key, status, now_s):
        self._heard[key] = status.seq, now_s
        for (holder, job_id), (version, _) in list(self._unechoed.items()):
            if holder == key and status.route_version >= version:
                del self._unechoed[holder, job_id]

    def _take_changes(self, changes, cause):
        for view in changes.ended:
            key = view.job.id
            allowed = {
                "done": cause.reports("done"),
                "failed": cause.reports("failed"),
                "cancelled": {cause.cancels},
            }
            assert key in allowed[view.state] or self._ended.get(key) == view.state, (
                f"{key} has ended without a cause"
            )
            assert view.state == "done" or key not in self.done, f"L5: the work on {key} is lost"
            self._ended[key] = view.state
            self._jobs.pop(key, None)
        for alert_id in changes.cleared_alerts:
            self._expiries.pop(alert_id, None)
        self._take_views(changes)

    def _take_snapshot(self, snapshot):
        assert {view.job.id for view in snapshot.jobs} == self._jobs.keys(), "a job is lost, or is back"
        self._expiries = {}
        self._take_views(snapshot)

    def _take_views(self, state):
        self._jobs.update((view.job.id, (view.job.pinned_to, view.barred)) for view in state.jobs)
        self._contacts.update((view.vehicle.id, view.contact) for view in state.vehicles)
        for alert in state.alerts:
            if alert.kind == "handover_expired":
                self._expiries[alert.id] = alert.vehicle, alert.jobs or (alert.job,)

    def _check_locks(self, old, new, cause, started, now_s):
        key, locked = new.vehicle, _locked(new)
        freed = {cause.takes_back, cause.cancels} | cause.reports("done")
        freed |= cause.reports("failed", "declined") if cause.vehicle == key else set()
        kept = [job_id for job_id in _locked(old) if job_id not in freed or job_id in locked]
        assert locked == _jobs(new)[: len(locked)], f"L2: a locked stop is not first on {key}"
        if kept and locked and locked[0] == started and started not in kept:
            first, *behind = new.stops[: len(locked)]
            is_urgent = first.incident and first.priority == 1 and all(stop.priority > 1 for stop in behind)
            assert is_urgent, f"L7: {started} has pushed a locked stop back on {key}"
            kept.insert(0, started)
        rule = "L3" if cause.is_plan else "L2"
        assert locked[: len(kept)] == kept, f"{rule}: {', '.join(kept)} was locked on {key}, and has moved"
        for stop in new.stops[len(kept) : len(locked)]:
            # A diversion's times hide that the first stop was due.
            is_due = stop is new.stops[0] and (new.divert_to or self._is_due(stop, now_s, 1))
            assert is_due or stop.job == started, f"L1: {stop.job} is locked on {key} without a cause"

    def _note_losses(self, old, new, cause, contact, now_s):
        key = new.vehicle
        for job_id in _jobs(old):
            if job_id in _jobs(new):
                continue
            assert not (cause.is_plan and contact == "silent"), (
                f"L5: {job_id} is taken from {key}, who is silent"
            )
            if job_id == cause.takes_back and job_id in _locked(old):
                self.excused[key, job_id] = new.version
            else:
                self._unechoed[key, job_id] = new.version, now_s
        for job_id in _jobs(new):
            self._unechoed.pop((key, job_id), None)

    def _check_status(self, cause, locks):
        key, started = cause.vehicle, cause.status.job
        assert cause.reports("done") <= self.done, f"L5: what {key} has reported as done is not stored"
        if started in self._jobs and started not in locks and key not in self._jobs[started][1]:
            assert started in _locked(self._routes[key]), (
                f"L4: {key} has started {started} first, and has not got it"
            )

    def _check_releases(self, now_s):
        for key in self.online:
            for stop in self._routes[key].stops[:1]:
                assert stop.locked or stop.held or not self._is_due(stop, now_s, -1), (
                    f"L1: {stop.job} is not released"
                )

    def _check_state(self):
        routed = sum(self.layout, ())
        assert len(routed) == len(set(routed)), "a job is on two routes"
        for key, route in self._routes.items():
            for stop in route.stops:
                assert stop.job in self._jobs, f"{stop.job} has ended, and is on a route"
                assert stop.locked or self._jobs[stop.job][0] in (None, key), (
                    f"L6: {stop.job} has left its vehicle"
                )

    def _excuse_expired(self, now_s):
        """L4: a silent driver is not waited for beyond the grace time, if the dispatcher is told."""
        for key, job_ids in self._expiries.values():
            for job_id in job_ids:
                version, since_s = self._unechoed.get((key, job_id), (None, now_s))
                if version and now_s - min(since_s, self._heard[key][1]) > self._grace_s:
                    self.excused[key, job_id] = version

    def _is_due(self, stop, now_s, margin_s):
        """Times on the wire are whole seconds."""
        return stop.depart.timestamp() - now_s <= self._lead_s + margin_s


def _jobs(route):
    return [stop.job for stop in route.stops]


def _locked(route):
    return [stop.job for stop in route.stops if stop.locked]
