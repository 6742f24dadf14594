"""Holds the coordinator to its rules, knowing only what went in, what came out and what drivers did."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from msgspec.structs import replace

from ronde_agents.mirror import Mirror
from ronde_protocol import (
    Changes,
    Channel,
    Connection,
    Reply,
    Route,
    Snapshot,
    Status,
    decode,
    decode_incident,
)
from ronde_protocol import commands as orders
from tests.properties.alarm_judge import AlarmJudge
from tests.properties.calendar_judge import CalendarJudge
from tests.properties.events_judge import EventsJudge
from tests.properties.fields import fields_in
from tests.properties.panic_judge import PanicJudge
from tests.properties.requests_judge import RequestsJudge
from tests.support.desk import TOPICS


class Step(NamedTuple):
    """One call of the coordinator's core."""

    kind: str  # message, tick, work or connected
    received: tuple[str, bytes] | None
    published: list
    now_s: float
    leaves_work: bool


@dataclass
class _Cause:
    """What the message that a step began with gives the coordinator the right to do."""

    channel: Channel | None = None
    vehicle: str | None = None
    started: str | None = None
    ends: set = field(default_factory=set)
    unlocks: set = field(default_factory=set)  # on any vehicle
    gives_up: set = field(default_factory=set)  # on `vehicle`
    moves: set = field(default_factory=set)  # to another place
    refused: str | None = None  # an incident
    retired: str | None = None
    changes_contracts: bool = False
    erased: str | None = None  # a site


def _moved(job_id, edit):
    """An edit of any other field leaves a locked stop where it is, even if its site has moved."""
    return {job_id} if "location" in edit.changes else set()


class Judge:
    def __init__(self, rules):
        self.mirror, self.routes, self.seen = Mirror(TOPICS), {}, Counter()
        self.accepted, self.ended, self.events = set(), set(), EventsJudge()
        self.revisions = []  # each vehicle and order of stops that a plan has brought
        self._rules, self._requests = rules, RequestsJudge(self.seen)
        self._panics = PanicJudge(self.seen)
        self._ticked_s = None  # the last tick, until the work that it has begun is done
        self._excused = set()  # jobs for which the rules no longer promise a single driver
        self._outcomes, self._newest = defaultdict(list), {}
        self._alarms, self._calendar = AlarmJudge(rules, self.seen), CalendarJudge(self.seen)
        self._retired, self._lost = set(), defaultdict(dict)  # when each job left each vehicle
        self._given_up = set()  # each vehicle and job that its driver has lost by giving up another stop
        self._twice = set()  # jobs that have been open more than once

    def witness(self, step):
        """One committed step of the coordinator."""
        by_channel, now_s = defaultdict(list), step.now_s
        for message in step.published:
            by_channel[TOPICS.parse(message.topic)[0]].append(message.payload)
        replies = [decode(payload, Reply) for payload in by_channel[Channel.REPLY]]
        cause = self._cause(step, replies)
        for reply in replies:
            self._panics.check_reply(reply)
        self.seen["steps inside a load"] += self.mirror.loading and step.kind == "message"
        self.seen["restarts inside a load"] += self.mirror.loading and step.kind == "connected"
        never = {key for key, view in self.mirror.vehicles.items() if view.contact == "never"}
        for payload in by_channel[Channel.CHANGES]:
            before = dict(self.mirror.jobs)
            changes = self.mirror.receive(Channel.CHANGES, payload) or decode(payload, Changes)
            self._take_calendar(changes, before, cause, now_s)
            self._take_changes(changes, cause)
        if cause.refused and self.mirror.synced:
            alarms = [(alert.cause, alert.job) for alert in self.mirror.alerts.values() if alert.alarm]
            assert ("refused", cause.refused) in alarms, f"A2: {cause.refused} was refused in silence"
        for payload in by_channel[Channel.SNAPSHOT]:
            self._take_snapshot(payload, cause, now_s)
        for payload in by_channel[Channel.ROUTE]:
            self._take_route(decode(payload, Route), cause, never, now_s)
        if cause.retired:
            assert not self.routes.pop(cause.retired).stops, f"{cause.retired} has retired with stops"
        if self.mirror.synced and (by_channel[Channel.CHANGES] or by_channel[Channel.SNAPSHOT]):
            self._check_state()
            self._calendar.check_state(self.mirror, now_s)
        for key, van in self.mirror.vehicles.items():  # between shifts, a hand-over expires with no alert
            if van.vehicle.shift_start.timestamp() > now_s:
                self._excused.update(
                    job_id
                    for job_id, since_s in self._lost[key].items()
                    if van.contact in ("absent", "never") or now_s - since_s > self._rules.grace_s
                )
        if self.mirror.synced:
            self._panics.check_state(self.mirror)
        self._ticked_s = now_s if step.kind in ("tick", "connected") else self._ticked_s
        if self.mirror.synced:
            self._alarms.check(self.mirror, now_s, None if step.leaves_work else self._ticked_s)
        self._ticked_s = self._ticked_s if step.leaves_work else None

    def finished(self, vehicle_id, job_id, outcome):
        if vehicle_id in self._retired:
            self._excused.add(job_id)
        else:
            self._outcomes[job_id].append((vehicle_id, outcome))

    def forgotten(self, vehicle_id, job_ids):
        """An app has lost these outcomes, perhaps before they reached anybody."""
        self._excused.update(job_ids)
        for job_id in job_ids:
            self._outcomes[job_id] = [entry for entry in self._outcomes[job_id] if entry[0] != vehicle_id]

    def check_beliefs(self, guards):
        """L4: no two drivers believe that the same job is theirs to start."""
        believed = [key for guard in guards for key in {*guard.startable, guard.app.job} if key]
        if len(believed) > len(set(believed)):
            twice = {key for key, drivers in Counter(believed).items() if drivers > 1}
            assert twice <= self._excused, f"two drivers believe that {twice - self._excused} is theirs"

    def check_rest(self):
        assert not (self.mirror.loading or self._requests.has_open_load), "a load is stuck"

    def check_history(self, history):
        """Once everything has been delivered: nothing that was accepted or done is lost."""
        self.events.check_history(history)
        states = {view.job.id: view for view in reversed(history)}
        endings = Counter(view.job.id for view in history)
        assert {key for key, times in endings.items() if times > 1} <= self._twice, "a job has ended twice"
        for job_id in self._twice:
            self._outcomes.pop(job_id, None)
        assert self.accepted == states.keys() | self.mirror.jobs.keys()
        for job_id, outcomes in self._outcomes.items():
            done_by = [vehicle_id for vehicle_id, outcome in outcomes if outcome == "done"]
            if done_by:
                assert job_id in states and states[job_id].state == "done", f"the work on {job_id} is lost"
            if job_id not in self._excused:
                assert done_by in ([], [job_id in states and states[job_id].vehicle]), f"{job_id}: {done_by}"
                assert job_id in states or all(outcome == "declined" for _, outcome in outcomes)

    def _cause(self, step, replies):
        channel, who = TOPICS.parse(step.received[0]) if step.received else (None, None)
        if channel is Channel.STATUS and who in self.routes:
            return self._status_cause(who, decode(step.received[1], Status))
        if channel is Channel.CONNECTION and who in self.routes:
            self.seen.update(fields_in(decode(step.received[1], Connection)))
        if channel is Channel.INCIDENT:
            return self._incident_cause(decode_incident(step.received[1]), *replies)
        if channel is Channel.COMMAND:
            self._calendar.announced(self._requests.take(step.received[1], replies, step.leaves_work))
        may_load = self._requests.has_open_load and (channel is Channel.COMMAND or step.kind == "work")
        order = self._requests.granted(replies, step.now_s)
        cause = self._granted(Channel.COMMAND, order) if order else _Cause(channel)
        cause.changes_contracts |= may_load
        return cause

    def _status_cause(self, who, status):
        jobs = {
            outcome: {entry.job for entry in status.finished if entry.outcome == outcome}
            for outcome in ("done", "failed", "declined")
        }
        ends, gives_up = jobs["done"] | jobs["failed"], jobs["failed"] | jobs["declined"]
        is_newest = who not in self._newest or status.seq > self._newest[who].seq
        self._panics.take_status(who, status, is_newest)
        if is_newest:
            self._newest[who] = status
            self.seen.update(fields_in(status))
        return _Cause(Channel.STATUS, who, status.job if is_newest else None, ends, jobs["done"], gives_up)

    def _incident_cause(self, incident, reply):
        if reply.ok:
            assert reply.job is None, "a repeat was taken for another sender's incident"
            self.accepted.add(incident.id)
            self.seen.update(fields_in(incident))
        return _Cause(Channel.INCIDENT, refused=None if reply.ok else incident.id)

    def _granted(self, channel, request):
        if isinstance(request, orders.AddJobs | orders.AddDay | orders.Load):
            self.accepted.update(job.id for job in request.jobs)
        if isinstance(request, orders.DismissAlert):
            self._panics.dismissed(self.mirror.alerts.get(request.alert))
        if isinstance(request, orders.RemoveContract):
            return _Cause(channel, changes_contracts=True)
        if isinstance(request, orders.Erase):
            return _Cause(channel, erased=request.site)
        if isinstance(request, orders.EditVisit):
            visit_id = f"{request.contract}/{request.date}/{request.number}"
            if request.skip is False:
                self._calendar.may_return(visit_id)
            return _Cause(channel, changes_contracts=True, moves=_moved(visit_id, request))
        if isinstance(request, orders.UndoException):
            self._calendar.may_return(request.exception.removeprefix("contract/"))
            return _Cause(channel, changes_contracts=True)
        if isinstance(request, orders.EditJob):
            return _Cause(channel, moves=_moved(request.job, request))
        if isinstance(request, orders.ChangeJob):
            return _Cause(channel, moves={request.job.id})
        if isinstance(request, orders.ReopenJob):
            self.seen["reopened"] += 1
            self._open_again(request.job)
        elif isinstance(request, orders.RetireVehicle):
            self._retire(request.vehicle)
            return _Cause(channel, retired=request.vehicle)
        elif isinstance(request, orders.CancelJob):
            return _Cause(channel, ends={request.job}, unlocks={request.job})
        elif isinstance(request, orders.MergeJobs):
            merged = {request.job, *request.others}  # the one stays that a driver is nearest to
            return _Cause(channel, ends=merged, unlocks=merged)
        elif isinstance(request, orders.TakeBack | orders.AssignJob):
            self._alarms.restart_clock(request.job)
            if getattr(request, "take_back", True):
                self.seen["take-backs"] += 1
                self._excused.add(request.job)
                return _Cause(channel, unlocks={request.job})
        return _Cause(channel)

    def _open_again(self, job_id):
        self.ended.discard(job_id)
        self._twice.add(job_id)
        self._excused.add(job_id)

    def _retire(self, vehicle_id):
        """Nothing that its driver says is heard any more."""
        self.seen["retired"] += 1
        self._newest.pop(vehicle_id, None)
        self._retired.add(vehicle_id)
        self.forgotten(vehicle_id, list(self.accepted))

    def _take_calendar(self, changes, before, cause, now_s):
        """What the calendar does by itself becomes part of the cause."""
        self._calendar.note(changes)
        for view in (*changes.jobs, *(view for view in changes.ended if view.job.id not in self.accepted)):
            self._note_visit(view)
        for view in changes.ended:
            key = view.job.id
            if view.closed_as == "missed" and key not in self.ended:
                self._calendar.check_missed(
                    view, before.get(key), self.mirror.vehicles, changes.alerts, now_s
                )
            elif cause.erased and key in before and before[key].job.site == cause.erased:
                assert not before[key].locked, f"L2: {key} is erased under its driver"
                if before[key].job.contract:  # which may be loaded again, for another site
                    self._calendar.check_withdrawn(before[key], before[key], True)
            elif view.closed_as == "withdrawn" and key not in self.ended:
                is_freed = key in cause.unlocks | cause.gives_up
                self._calendar.check_withdrawn(view, before.get(key), cause.changes_contracts, is_freed)
            else:
                continue
            self.seen[f"closed as {view.closed_as}"] += 1
            cause.ends.add(key)
            cause.unlocks.add(key)

    def _note_visit(self, view):
        key = view.job.id
        if key in self.ended or key not in self.accepted:
            if not self._requests.brings(key):
                self._calendar.check_made(view)
            if key in self.ended:
                self._open_again(key)
            self.accepted.add(key)

    def _take_changes(self, changes, cause):
        for view in changes.ended:
            assert view.job.id in cause.ends, f"{view.job.id} has ended without a cause"
            has_failed = view.state == "failed" and view.job.id not in self.ended  # else it is shown anew
            self.ended.add(view.job.id)
            self.seen[view.state] += 1
            if view.incident and has_failed and not view.reason.startswith("its pickup"):
                assert any(alert.alarm and alert.job == view.job.id for alert in changes.alerts), (
                    "A2: a silent failure"
                )
        for alert in changes.alerts:
            self.seen[alert.cause] += 1
            if alert.kind == "handover_expired":
                self._excused.update((alert.job, *alert.jobs))
            # A driver who left the base on an older route may have loaded for a job that has moved since.
            view = self.mirror.jobs.get(alert.job)
            loaded_twice = (
                view and (view.on_board or view.job.brings_goods) and alert.job in self._lost[alert.vehicle]
            )
            is_excused = alert.job in self._excused or (alert.vehicle, alert.job) in self._given_up
            assert alert.cause != "clash" or is_excused or loaded_twice, alert.message
        for view in changes.vehicles:
            self.seen.update(fields_in(view.position) if view.position else ())
        for verdict in changes.verdicts:
            self.seen["plans refused" if verdict.refusal else "plans taken"] += 1
            for move in verdict.moves:
                self.seen["moves"] += bool(move.source and move.target)
                contact = move.source and self.mirror.synced and self.mirror.vehicles[move.source].contact
                assert contact != "silent", f"L5: {move.job} was taken from a silent vehicle"

    def _take_snapshot(self, payload, cause, now_s):
        """It must equal the sum of the changes. At a restart, only the clock can have acted."""
        snapshot, before = decode(payload, Snapshot), (self.mirror.jobs, self.mirror.vehicles)
        jobs = {view.job.id: view for view in snapshot.jobs}
        if self.mirror.receive(Channel.SNAPSHOT, payload):
            for view in snapshot.jobs:
                self._note_visit(view)
            gone = {cause.retired} - {None}
            turned = {
                van.vehicle.id
                for van in snapshot.vehicles
                if van.vehicle != before[1].get(van.vehicle.id, van).vehicle
            }
            for job_id, view in before[0].items():
                if job_id not in jobs:
                    self._calendar.check_missed(view, view, self.mirror.vehicles, snapshot.alerts, now_s)
                    self.ended.add(job_id)
                    cause.unlocks.add(job_id)
                    continue
                if view.vehicle in gone | turned or view.job.contract:
                    continue
                if view.assigned and view.job.pinned_to in gone:  # its assignment has ended
                    continue
                assert view.locked or view.state != "planned" or jobs[job_id].vehicle == view.vehicle
                assert set(view.ignored_by) <= set(jobs[job_id].ignored_by)
                aged = replace(view, ignored_by=jobs[job_id].ignored_by, later=jobs[job_id].later)
                if view.incident and view.job.pinned_to in gone and not jobs[job_id].job.pinned_to:
                    aged = replace(aged, job=replace(view.job, pinned_to=None))  # it only sent that one
                assert view.state == "planned" or jobs[job_id] == aged, f"a restart has changed {job_id}"
            return
        assert jobs == before[0]
        assert [replace(view, position=None) for view in snapshot.vehicles] == [
            replace(before[1][view.vehicle.id], position=None) for view in snapshot.vehicles
        ]
        assert len(snapshot.vehicles) == len(before[1])
        assert (set(snapshot.alerts), snapshot.zones) == (set(self.mirror.alerts.values()), self.mirror.zones)

    def _take_route(self, route, cause, never, now_s):
        key = route.vehicle
        old, self.routes[key] = self.routes.get(key), route
        if old == route:
            return
        assert old is None or route.version > old.version, f"the version of {key} has not risen"
        assert route.reason
        self._panics.check_route(old, route, cause.started if cause.vehicle == key else None)
        old_stops, job_ids = old.stops if old else (), [stop.job for stop in route.stops]
        if cause.channel is Channel.PLAN and job_ids != [stop.job for stop in old_stops]:
            self.revisions.append((key, *(stop.kind == "reload" or stop.job for stop in route.stops)))
        freed = cause.unlocks | (cause.gives_up if cause.vehicle == key else set())
        was_locked = [stop.job for stop in old_stops if stop.locked]
        locked = [stop.job for stop in route.stops if stop.locked]
        kept = [job_id for job_id in was_locked if job_id not in freed or job_id in locked]
        assert locked == job_ids[: len(locked)], f"L2: a locked stop is not first on {key}"
        if locked and locked[0] not in kept and kept:
            self._check_diversion(key, route, cause)
            kept.insert(0, locked[0])
        if route.divert_to and self.mirror.synced:
            self.seen["diversions asked"] += not old or old.divert_to != route.divert_to
            self._alarms.check_request(self.mirror, route, self._newest[key].understands)
        if route.hand_back and route.hand_back != (old and old.hand_back):
            self.seen["hand-backs asked"] += 1
            (stop,) = (stop for stop in route.stops if stop.job == route.hand_back)
            assert "hand_back" in self._newest[key].understands, f"L7: {key} may not be asked"
            assert stop.locked and stop.incident and stop.priority > 1, (
                f"L7: {stop.job} is not for handing back"
            )
        assert locked[: len(kept)] == kept, f"L2: {kept} was locked on {key}, and has moved"
        places = {
            stop.job: stop.location for stop in old_stops if stop.locked and stop.job not in cause.moves
        }
        for stop in route.stops[: len(locked)]:
            assert places.get(stop.job, stop.location) == stop.location, f"S2: {stop.job} is elsewhere now"
        for stop in route.stops[len(kept) : len(locked)]:
            if (cause.vehicle, cause.started) != (key, stop.job):
                self._check_release(key, stop, route, now_s)
        self.seen["held stops"] += any(stop.held for stop in route.stops)
        self.seen["jobs kept by a start"] += "You keep" in route.reason and route.revised_in == route.version
        self._lost[key].update((stop.job, now_s) for stop in old_stops if stop.job not in job_ids)
        if key in never:
            self._excused.update(stop.job for stop in old_stops if stop.job not in job_ids)

    def _check_diversion(self, key, route, cause):
        """L7: only its own driver's setting off for a priority-1 incident pushes a locked stop back."""
        first, *behind = (stop for stop in route.stops if stop.locked)
        assert (cause.vehicle, cause.started) == (key, first.job), f"L2: {first.job} has pushed in on {key}"
        assert "diversion" in self._newest[key].understands and not self._rules.lock_first_stop
        assert first.incident and first.priority == 1 and all(stop.priority > 1 for stop in behind)
        self.seen["diversions"] += 1
        self.seen["interruptions"] += any(stop.interrupted for stop in behind)

    def _check_release(self, key, stop, route, now_s):
        assert stop is route.stops[0], f"L1: {stop.job} is released, but is not first"
        assert not self.mirror.synced or self.mirror.vehicles[key].state != "on_break", f"{key} is on a break"
        if not self._rules.lock_first_stop:
            due = stop.depart.timestamp() - now_s <= self._rules.lead_s + 1
            assert due or route.divert_to, (
                f"L1: {stop.job} is not due"
            )  # a diversion's times hide that it was
            view = self.mirror.vehicles[key]
            listening = view.contact in ("online", "never") and view.state != "off_duty"
            assert listening or not self.mirror.synced, f"{stop.job} is released to {key}, who cannot hear"

    def _check_state(self):
        jobs, vehicles = self.mirror.jobs, self.mirror.vehicles
        assert self.accepted == jobs.keys() | self.ended, "an accepted job is lost, or one is made up"
        assert self.ended.isdisjoint(jobs), "an ended job is back"
        assert {key: view.route for key, view in vehicles.items()} == self.routes
        for key, status in self._newest.items():
            wiped = (status.state, vehicles[key].state, vehicles[key].contact) == (
                "off_duty",
                "idle",
                "absent",
            )
            if wiped or vehicles[key].contact == "never":  # a new shift has begun, with a clean slate
                status = self._newest[key] = replace(status, state="idle")
            assert vehicles[key].state == status.state, f"old news has overwritten {key}"
        routed = [(stop.job, key, stop.locked) for key, route in self.routes.items() for stop in route.stops]
        assert sorted(routed) == sorted(
            (key, view.vehicle, view.locked) for key, view in jobs.items() if view.vehicle
        )
        for job_id, key, locked in routed:
            view = jobs[job_id]
            assert key not in view.barred, f"{job_id} is offered back to {key}"
            if not locked:
                assert view.job.pinned_to in (None, key), f"L6: {job_id} has left its vehicle"
                assert vehicles[key].in_service and set(view.job.skills) <= set(vehicles[key].vehicle.skills)
