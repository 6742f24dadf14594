"""The end of every step: re-time what was touched, release what is due, store it, and say what changed."""

from collections.abc import Iterable
from math import inf
from typing import Any, NamedTuple

from msgspec import Raw
from msgspec.structs import replace

import ronde_protocol as protocol
from ronde_agents.coordinator.alerts.jobs import about_job
from ronde_agents.coordinator.alerts.vehicles import about_vehicle, note_delay, unchanged_until_s
from ronde_agents.coordinator.routes import answers, diversion, locks, posts, tracking, views
from ronde_agents.coordinator.routes.timetable import Timetable, steady_until_s, timetable
from ronde_agents.coordinator.state import Fleet, JobRecord, VehicleRecord, log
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
        self._job_json = {key: _job_json(record) for key, record in fleet.jobs.items()}
        self._route_json: dict[str, Any] = {}
        self._was_loading, self._zone = False, fleet.standing.zone
        self._steady: dict[str, _Steady] = {}
        self._sent_s: dict[str, float] = {}
        self._last_verdict: protocol.Verdict | None = None
        for job_id, record in fleet.jobs.items():
            if record.vehicle is None:
                fleet.alerts.update(("job", job_id), about_job(fleet, record))
        for alert in fleet.notices.values():
            fleet.alerts.update(("notice", alert.id), [alert])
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
        for vehicle_id in dict.fromkeys([*fleet.touched.vehicles, *due, *refused]):
            if (vehicle := fleet.vehicles.get(vehicle_id)) is None:
                continue
            table = self._retime(vehicle)
            if self._revise_route(vehicle, table):
                messages.append(self.route_message(vehicle))
            fleet.alerts.update(("vehicle", vehicle_id), about_vehicle(fleet, vehicle, table))
            job_ids += [job_id for job_id in vehicle.job_ids if job_id in fleet.jobs.incidents]
            view, old = views.vehicle_view(fleet, vehicle, table), self._shown.get(vehicle_id)
            if old is None or vehicle_id in refused or views.worth_showing(old, view, fleet.now_s):
                self._shown[vehicle_id], self._route_json[vehicle_id] = view, Raw(encode(view.route))
                shown.append(view)
        for job_id in dict.fromkeys([*fleet.touched.jobs, *job_ids]):
            fleet.alerts.update(("job", job_id), about_job(fleet, fleet.jobs.get(job_id)))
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

    def _revise_route(self, vehicle: VehicleRecord, table: Timetable) -> bool:
        fleet, old = self._fleet, vehicle.route
        new = views.route_now(fleet, vehicle, table)
        if (new.divert_to, new.hand_back) != (old.divert_to, old.hand_back):
            diversion.tell_of_request(fleet, vehicle, new)
        news, changed = fleet.touched.news.get(vehicle.id), views.worth_sending(old, new)
        if not (news or changed or vehicle.id in fleet.touched.reissued):
            return False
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
        return True

    def _state_messages(self, shown: list[protocol.VehicleView]) -> list[Message]:
        fleet = self._fleet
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
        jobs = {key: _job_json(fleet.jobs[key]) for key in touched.jobs if key in fleet.jobs}
        self._job_json |= jobs
        changes = Changes(
            epoch=self.epoch,
            seq=self.seq + 1,
            jobs=tuple(jobs.values()),
            ended=tuple(map(views.job_view, gone)),
            vehicles=tuple(shown),
            zones=tuple(fleet.zones.values()) if touched.zones else None,
            alerts=(*board.raised.values(), *board.reworded.values()),
            cleared_alerts=tuple(board.cleared),
            verdicts=tuple(touched.verdicts),
            loading=fleet.is_loading,
        )
        if self._zone != fleet.standing.zone:
            self._zone = fleet.standing.zone
            changes = replace(changes, timezone=self._zone.name, timezone_guessed=self._zone.is_guess)
        if changes == Changes(epoch=self.epoch, seq=self.seq + 1, loading=self._was_loading):
            return []
        self.seq, self._was_loading = self.seq + 1, changes.loading
        alerts = [self._topics.message(Channel.ALERT, alert) for alert in board.raised.values()]
        return [self._topics.message(Channel.CHANGES, changes), *alerts]


def _job_json(record: JobRecord) -> Any:
    """It stands in a message where the view would."""
    return Raw(encode(views.job_view(record)))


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
