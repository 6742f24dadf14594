"""The end of every step: re-time what was touched, release what is due, store it, and say what changed."""

from collections.abc import Iterable, Mapping
from math import inf
from typing import Any, NamedTuple

from msgspec import Raw
from msgspec.structs import replace

import ronde_protocol as protocol
from ronde_agents.coordinator.alerts.jobs import about_job
from ronde_agents.coordinator.alerts.timezone import about_timezone
from ronde_agents.coordinator.alerts.vehicles import about_vehicle, note_delay, unchanged_until_s
from ronde_agents.coordinator.routes import answers, diversion, locks, posts, tracking, views
from ronde_agents.coordinator.routes.timetable import Timetable, steady_until_s, timetable
from ronde_agents.coordinator.state import Fleet, JobRecord, Step, VehicleRecord, log
from ronde_agents.coordinator.state.set_aside import RecordError
from ronde_agents.coordinator.state.store import is_store_error
from ronde_agents.coordinator.state.transition_table import RONDE
from ronde_agents.phrases import Words, english, phrase, phrase_of
from ronde_protocol import Changes, Channel, Message, Phrase, Route, Snapshot, Topics, encode

_ON_ITS_WAY_S = 5
_REASON_LASTS_S = 300  # a new ETA does not wipe out the reason for a change that the driver has just had


class _Steady(NamedTuple):
    """A period in which a vehicle's timetable stands, as long as its inputs do."""

    since_s: float
    until_s: float
    inputs: object


class Publisher:
    """Knows what the outside has been told, so that only differences go out."""

    def __init__(self, fleet: Fleet, topics: Topics, epoch: str) -> None:
        self.epoch, self.seq = epoch, 0
        self._fleet, self._topics = fleet, topics
        self._shown = fleet.vehicles.shown
        # Kept as they were last published, so that a snapshot of 20,000 jobs is little more than a copy.
        self._job_json = self._as_json(fleet.jobs)
        self._route_json: dict[str, Any] = {}
        self._was_loading, self._zone = False, fleet.standing.zone
        self._steady: dict[str, _Steady] = {}
        self._sent_s: dict[str, float] = {}
        self._last_verdict: protocol.Verdict | None = None
        self._alert_about(job_id for job_id, record in fleet.jobs.items() if record.vehicle is None)
        for alert in fleet.notices.values():
            fleet.alerts.update(("notice", alert.id), [alert])
        fleet.alerts.update(("timezone", ""), about_timezone(fleet))
        fleet.alerts.take_changes()

    def settle(self, also_vehicles: Iterable[str] = (), also_jobs: Iterable[str] = ()) -> list[Message]:
        """Drivers' routes come first in the result, since they are what someone is waiting for."""
        fleet = self._fleet
        locks.expire_handovers(fleet)
        farewells = [self._farewell(vehicle) for vehicle in fleet.touched.retired]
        has_new = len(self._shown) < len(fleet.vehicles)
        due = [key for key in fleet.vehicles if key not in self._shown] if has_new else []
        due += [key for key in (*fleet.touched.heard, *also_vehicles) if not self._is_steady(key)]
        # A plan may have been refused for what its optimiser could not know, as small changes are not shown.
        refused = [key for one in fleet.touched.verdicts if one.refusal for key in one.vehicles]
        messages, shown, job_ids = [], [], list(also_jobs)
        named = filter(
            None, map(fleet.vehicles.get, dict.fromkeys([*fleet.touched.vehicles, *due, *refused]))
        )
        routes, timed = {vehicle.id: vehicle.route for vehicle in named}, dict[str, protocol.VehicleView]()
        fleet.aside.each("timing", routes, lambda key: timed.setdefault(key, self._time(fleet.vehicles[key])))
        for vehicle_id, route in routes.items():
            vehicle, old = fleet.vehicles[vehicle_id], self._shown.get(vehicle_id)
            view = timed.get(vehicle_id) or self._untimed(vehicle)
            if vehicle.route is not route:
                messages.append(self.route_message(vehicle))
            job_ids += [job_id for job_id in vehicle.job_ids if job_id in fleet.jobs.incidents]
            if old is None or vehicle_id in refused or views.worth_showing(old, view, fleet.now_s):
                self._shown[vehicle_id], self._route_json[vehicle_id] = view, Raw(encode(view.route))
                shown.append(view)
        self._alert_about(dict.fromkeys([*fleet.touched.jobs, *job_ids]))
        messages += self._state_messages(shown)
        if farewells:  # changes have no way to take a vehicle out that clients of 1.0 would follow
            self.seq += 1
            changes = self._topics.name(Channel.CHANGES)
            return [*farewells, *(one for one in messages if one.topic != changes), self.snapshot_message()]
        return messages

    def forget_timings(self) -> None:
        self._steady.clear()

    def sent_just_now(self, vehicle: VehicleRecord) -> bool:
        """Whether the last route may still be on its way."""
        return 0 <= self._fleet.now_s - self._sent_s.get(vehicle.id, -inf) < _ON_ITS_WAY_S

    def route_message(self, vehicle: VehicleRecord) -> Message:
        self._sent_s[vehicle.id] = self._fleet.now_s
        return self._topics.message(Channel.ROUTE, vehicle.route, vehicle.id)

    def snapshot_message(self) -> Message:
        fleet = self._fleet
        snapshot = Snapshot(
            epoch=self.epoch,
            seq=self.seq,
            jobs=tuple(map(self._job_json.__getitem__, fleet.jobs)),
            vehicles=tuple(
                replace(view, position=fleet.vehicles[key].position, route=self._route_json[key])
                for key, view in self._shown.items()
            ),
            zones=tuple(fleet.zones.values()),
            alerts=tuple(fleet.alerts),
            last_verdict=self._last_verdict,
            loading=fleet.is_loading,
            timezone=fleet.standing.zone_name,
            timezone_guessed=fleet.standing.zone.is_guess,
        )
        return self._topics.message(Channel.SNAPSHOT, snapshot)

    def _farewell(self, vehicle: VehicleRecord) -> Message:
        for known in (self._shown, self._route_json, self._steady, self._sent_s):
            known.pop(vehicle.id, None)
        self._fleet.alerts.update(("vehicle", vehicle.id), [])
        version, reason = vehicle.route.version + 1, phrase("route.retired")
        route = Route(vehicle=vehicle.id, version=version, revised_in=version, reason="", stops=())
        return self._topics.message(Channel.ROUTE, _because(route, [reason]), vehicle.id)

    def _alert_about(self, job_ids: Iterable[str]) -> None:
        fleet = self._fleet
        fleet.aside.each(
            "alerting",
            job_ids,
            lambda key: fleet.alerts.update(("job", key), about_job(fleet, fleet.jobs.get(key))),
        )

    def _as_json(self, records: Mapping[str, JobRecord]) -> dict[str, Any]:
        """Each stands in a message where the job's view would."""
        whole: dict[str, bytes] = {}
        self._fleet.aside.each(
            "showing", records, lambda key: whole.setdefault(key, encode(views.job_view(records[key])))
        )
        return {key: Raw(whole.get(key) or encode(views.bare_job_view(one))) for key, one in records.items()}

    def _time(self, vehicle: VehicleRecord) -> protocol.VehicleView:
        """Bring a vehicle's route and alerts up to date.

        If that fails for one unlocked job, the job is to blame: it would else fail one vehicle after another.
        """
        fleet = self._fleet
        steps, locked = vehicle.steps, fleet.jobs.locked_on(vehicle)
        try:
            table = self._retime(vehicle)
            self._revise_route(vehicle, table)
            fleet.alerts.update(("vehicle", vehicle.id), about_vehicle(fleet, vehicle, table))
            return views.vehicle_view(fleet, vehicle, table)
        except Exception as error:
            if is_store_error(error):
                raise
            fixed = [step for step in steps if step.job in locked]
            free = [step for step in steps if step.job not in (None, *locked)]
            culprits = [step.job or "" for step in free if not _can_time(fleet, vehicle, [*fixed, step])]
            if culprits and _can_time(fleet, vehicle, fixed):
                raise RecordError("routing", *culprits) from error
            raise

    def _untimed(self, vehicle: VehicleRecord) -> protocol.VehicleView:
        """A vehicle that is set aside keeps its last route, without the stops that have left it."""
        old, job_ids = vehicle.route, vehicle.job_ids
        stops = tuple(stop for stop in old.stops if stop.job in job_ids)
        if stops != old.stops:
            version = old.version + 1
            route = Route(vehicle=vehicle.id, version=version, revised_in=version, reason="", stops=stops)
            route = replace(route, results=old.results, dispatch_phone=old.dispatch_phone, shift=old.shift)
            vehicle.route = _because(route, self._fleet.touched.news.get(vehicle.id, []))
            self._fleet.vehicles.touch(vehicle)
        return views.bare_vehicle_view(self._fleet, vehicle)

    def _retime(self, vehicle: VehicleRecord) -> Timetable:
        fleet = self._fleet
        fleet.vehicles.note_silence(vehicle)
        tracking.forget_untracked(fleet, vehicle)
        posts.lapse(fleet, vehicle)
        table = timetable(fleet, vehicle)
        first = next((timing for timing in table.timings if timing.step.job), None)
        if first and locks.release_if_due(fleet, vehicle, first.depart_s):
            posts.lapse(fleet, vehicle)
            table = timetable(fleet, vehicle)
        if answers.follow(fleet, vehicle, table):
            table = timetable(fleet, vehicle)
        note_delay(fleet, vehicle, table)
        until_s = min(steady_until_s(fleet, vehicle, table), unchanged_until_s(fleet, vehicle, table))
        self._steady[vehicle.id] = _Steady(fleet.now_s, until_s, self._inputs(vehicle))
        return table

    def _is_steady(self, vehicle_id: str) -> bool:
        """Most ticks and statuses change nothing, and re-timing for them would be most of the work."""
        if vehicle_id not in self._steady or vehicle_id not in self._fleet.vehicles:
            return False
        (since_s, until_s, inputs), vehicle = self._steady[vehicle_id], self._fleet.vehicles[vehicle_id]
        return since_s <= self._fleet.now_s < until_s and inputs == self._inputs(vehicle)

    def _inputs(self, vehicle: VehicleRecord) -> object:
        """All that may change without the vehicle being touched."""
        contact, is_tracked = self._fleet.vehicles.contact(vehicle), tracking.is_tracked(self._fleet, vehicle)
        return vehicle.place, vehicle.heading and vehicle.place_s, contact, is_tracked

    def _revise_route(self, vehicle: VehicleRecord, table: Timetable) -> None:
        fleet, old = self._fleet, vehicle.route
        new = views.route_now(fleet, vehicle, table)
        if (new.divert_to, new.hand_back) != (old.divert_to, old.hand_back):
            diversion.tell_of_request(fleet, vehicle, new)
        news, changed = fleet.touched.news.get(vehicle.id), views.worth_sending(old, new)
        if not (news or changed or vehicle.id in fleet.touched.reissued):
            return
        revised = vehicle.id in fleet.touched.revised
        if revised:
            vehicle.revised_s = fleet.now_s
            if vehicle.shift.set_off_s is not None:
                fleet.store.count_route_change(vehicle.id, fleet.now_s)
        if news or (changed and fleet.now_s - vehicle.revised_s >= _REASON_LASTS_S):
            new = _because(new, news or [_timing_reason(old, new)])
        version = old.version + 1
        revised_in = version if revised else old.revised_in
        vehicle.route = replace(new, version=version, revised_in=revised_in, status_seq=max(vehicle.seq, 0))
        vehicle.route_s = fleet.now_s
        fleet.jobs.sites_to_space |= {
            stop.site: None for stop in new.stops if stop.contract and stop.site and _is_past_slot(stop, old)
        }
        fleet.vehicles.touch(vehicle)

    def _state_messages(self, shown: list[protocol.VehicleView]) -> list[Message]:
        fleet = self._fleet
        if is_new_zone := self._zone != fleet.standing.zone:
            self._zone = fleet.standing.zone
            fleet.alerts.update(("timezone", ""), about_timezone(fleet))
        for alert_id in fleet.touched.notices:
            notice = fleet.notices.get(alert_id)
            fleet.alerts.update(("notice", alert_id), [notice] if notice else [])
        board = fleet.alerts.take_changes()
        for alert_id in board.takings:
            fleet.store.put("taken", alert_id, fleet.alerts.taken.get(alert_id))
        for alert in board.raised.values():
            log.note_alarm(fleet, alert, phrase("log.alarm_raised", cause=alert.cause), RONDE.name)
        touched = fleet.save()
        for verdict in touched.verdicts:
            if verdict.refusal is None:
                self._last_verdict = verdict
        gone = [record for record in touched.ended if record.job.id not in fleet.jobs]
        for record in gone:
            self._job_json.pop(record.job.id, None)
        jobs = self._as_json({key: fleet.jobs[key] for key in touched.jobs if key in fleet.jobs})
        self._job_json |= jobs
        changes = Changes(
            epoch=self.epoch,
            seq=self.seq + 1,
            jobs=tuple(jobs.values()),
            ended=tuple(self._as_json({one.job.id: one})[one.job.id] for one in gone),
            vehicles=tuple(shown),
            zones=tuple(fleet.zones.values()) if touched.zones else None,
            alerts=(*board.raised.values(), *board.reworded.values()),
            cleared_alerts=tuple(board.cleared),
            verdicts=tuple(touched.verdicts),
            loading=fleet.is_loading,
        )
        if is_new_zone:
            changes = replace(changes, timezone=self._zone.name, timezone_guessed=self._zone.is_guess)
        if changes == Changes(epoch=self.epoch, seq=self.seq + 1, loading=self._was_loading):
            return []
        self.seq, self._was_loading = self.seq + 1, changes.loading
        alerts = [self._topics.message(Channel.ALERT, alert) for alert in board.raised.values()]
        return [self._topics.message(Channel.CHANGES, changes), *alerts]


def _can_time(fleet: Fleet, vehicle: VehicleRecord, steps: list[Step]) -> bool:
    trial = replace(vehicle, steps=steps)
    try:
        table = timetable(fleet, trial)
        views.route_now(fleet, trial, table)
        list(about_vehicle(fleet, trial, table))
    except Exception:
        return False
    return True


def _is_past_slot(stop: protocol.Stop, old: Route) -> bool:
    """Now, or until now."""
    before = [other for other in old.stops if other.job == stop.job]
    return any(one.latest is not None and one.eta > one.latest for one in (stop, *before))


def _because(route: Route, news: list[Words]) -> Route:
    phrases = tuple(filter(None, map(phrase_of, news)))
    return replace(route, reason=" ".join(map(english, news)), reason_phrases=phrases)


def _timing_reason(old: Route, new: Route) -> Phrase:
    was_late = {stop.job for stop in old.stops if stop.late_s}
    if late := next((stop for stop in new.stops if stop.late_s and stop.job not in was_late), None):
        return phrase("route.running_behind", stop=late.name[:60] or late.job)
    if new.stops and new.stops[0].locked and not (old.stops and old.stops[0].locked):
        return phrase("route.released", stop=new.stops[0].name[:60] or new.stops[0].job)
    if old.estimated and not new.estimated and new.stops:
        return phrase("route.road_times")
    return phrase("route.times_updated") if new.stops else phrase("route.empty")
