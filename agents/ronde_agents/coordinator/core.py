"""The coordinator: a message and the time go in, messages come out.

Each call writes into the store's open transaction. Its messages may be sent only once that is committed.
A call that fails is undone, and made again without the record at fault (`guard.py`).
Long work is done before the call returns, unless the owner has set `stepwise` and calls `work` while `busy`.
"""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import islice
from zlib import crc32

import ronde_protocol as protocol
from ronde_agents.coordinator.alerts.jobs import is_awaited
from ronde_agents.coordinator.alerts.timezone import note_schedules_in_utc
from ronde_agents.coordinator.calendar import contracts
from ronde_agents.coordinator.calendar.gaps import keep_gaps
from ronde_agents.coordinator.calendar.upgrade_visits import upgrade_visits
from ronde_agents.coordinator.calendar.upkeep import Upkeep
from ronde_agents.coordinator.drivers.positions import take_position
from ronde_agents.coordinator.drivers.statuses import take_status
from ronde_agents.coordinator.drivers.traffic import TrafficWatch
from ronde_agents.coordinator.guard import Call, Fault, guarded
from ronde_agents.coordinator.publisher import Publisher
from ronde_agents.coordinator.requests import incidents
from ronde_agents.coordinator.requests.reception import REQUESTS, Reception
from ronde_agents.coordinator.routes import goods, plans
from ronde_agents.coordinator.state import Fleet, Store, VehicleRecord, faults, panics, unreadable
from ronde_agents.coordinator.state.clock_steps import follow_step, notice_step
from ronde_agents.coordinator.state.steps import VEHICLES_A_STEP, Steps
from ronde_agents.coordinator.state.transition_table import RONDE, Actor, Role
from ronde_agents.phrases import phrase
from ronde_agents.process.logs import log
from ronde_agents.settings import Settings
from ronde_agents.travel.gps_filter import GpsFilter
from ronde_protocol import Channel, Message, ProtocolError, Topics, decode, limits, moment

_FROM_VEHICLES = (Channel.STATUS, Channel.POSITION, Channel.CONNECTION)
_FROM_AGENTS = (Channel.PLAN, Channel.ANSWER, Channel.SNAPSHOT_REQUEST, Channel.OPTIMISER_HEARTBEAT)

_RETIME_S = 10  # each vehicle is re-timed this often, and they take turns
_SNAPSHOT_S = 60
_SNAPSHOT_GAP_S, _SNAPSHOT_GAP_PER_JOB_S = 0.02, 0.00015  # so that requests cannot crowd out real work
_ABSENT_AFTER_TICKS = 8  # ticks, not seconds, so that a sped-up clock or a pause raises no false alarm
_JITTER_S = 5.0
_SPACING_ROUNDS = 3  # a visit that falls behind pushes the next, whose route may push more


class Coordinator:
    def __init__(self, settings: Settings, store: Store, now_s: float, epoch: str, secret: str = "") -> None:
        """`epoch` names this run. Times that vary are drawn from `secret`, which is never published."""
        self.topics = Topics(settings.fleet)
        self._settings, self._store, self._epoch, self._secret = settings, store, epoch, secret or epoch
        self._traffic, self._fix_judge = TrafficWatch(), GpsFilter(settings.travel.area_km)
        self.stepwise = False
        self.has_standby: bool | None = None  # for the heartbeat, from an owner that knows
        self.rebuilds = 0  # of the live state, after faults
        self._turn = 0
        self._refused_messages = 0
        self._ticks_without_optimiser = 0
        self._tick_s = now_s
        self._heartbeat_s = self._snapshot_s = float("-inf")
        self._snapshot_wanted = self._past_wanted = False
        faulty: list[Fault] = []

        def note(found: list[Fault]) -> list[Message]:
            faulty[:] = found
            return []

        guarded(store, lambda: self._build(now_s, faulty, is_start=True), note)

    def _build(self, now_s: float, found: list[Fault], is_start: bool = False) -> list[Message]:
        """Read the live state from the store, and set aside what has been `found` at fault."""
        self._store.unreadable.clear()
        fleet = self.fleet = Fleet(self._settings, self._store, now_s, self._secret)
        self.reception = Reception(fleet, self.topics)
        unreadable.report(fleet)
        if is_start:  # which may be that of a release that mends the fault
            faults.put_on_trial(fleet, everything=True)
        for step, record_id in found:
            faults.set_aside(fleet, step, record_id)
        fleet.aside.attempt("upkeep", "panics", panics.resume, fleet)
        fleet.aside.attempt("upkeep", "upgrade", upgrade_visits, fleet)
        note_schedules_in_utc(fleet)
        self._upkeep = Upkeep(fleet)
        epoch = f"{self._epoch}.{self.rebuilds}" if self.rebuilds else self._epoch
        self._publisher = Publisher(fleet, self.topics, epoch)
        self._round: Steps[None] | None = None  # of upkeep, while it is unfinished
        self._behind: dict[str, None] = {}  # vehicles that are due to be re-timed
        return []

    def _guarded(self, now_s: float, call: Call, give_up: Call | None = None) -> list[Message]:
        """Make a call at this time. After a fault all is as at a start, but that no request is lost."""
        old, unanswered = self.reception, self.reception.unanswered
        listening_since_s = self.fleet.clock.listening_since_s

        def rebuild(found: list[Fault]) -> list[Message]:
            self.rebuilds += 1
            self._build(now_s, found)
            self.reception.take_over(old, unanswered)
            return self._say_everything(now_s, listening_since_s)

        return guarded(self._store, call, rebuild, give_up)

    @property
    def subscriptions(self) -> list[str]:
        channels = (*REQUESTS, *_FROM_VEHICLES, *_FROM_AGENTS)
        return [*map(self.topics.filter, channels), self.topics.owntracks_filter]

    @property
    def busy(self) -> bool:
        return bool(self.reception.busy or self._round or self._behind or self._upkeep.is_behind)

    def work(self, now_s: float) -> list[Message]:
        """One short step. The kinds of long work take turns."""
        kinds = (
            (self._behind, self._retime_some),
            (self._round or self._upkeep.is_behind, self._keep_up),
            (self.reception.busy, self._serve_request),
        )
        if not (steps := [step for is_due, step in kinds if is_due]):
            return []
        self._turn += 1
        step, request = steps[self._turn % len(steps)], self.reception.undecided

        def work() -> list[Message]:
            self._set_time(now_s)
            return step()

        def give_up() -> list[Message]:  # a load that is accepted goes on from its journal
            return self._give_up(*request) if request else []

        return self._guarded(now_s, work, give_up if step == self._serve_request else None)

    def connected(self, now_s: float) -> list[Message]:
        """Say everything again: the broker is not a store, and may have forgotten."""
        return self._guarded(now_s, lambda: self._say_everything(now_s, now_s))

    def receive(self, topic: str, payload: bytes, now_s: float) -> list[Message]:
        take = partial(self._receive, topic, payload, now_s)
        return self._guarded(now_s, take, partial(self._give_up, topic, payload))

    def refuse(self, topic: str, payload: bytes, error: ProtocolError, now_s: float) -> list[Message]:
        """Answer a request that has failed before it got here, such as for its address."""

        def refuse() -> list[Message]:
            self._set_time(now_s)
            replies = self.reception.refuse(topic, payload, error)
            return self._settle() + replies

        return self._guarded(now_s, refuse)

    def clock_stepped(self, step_s: float, followed: bool, now_s: float) -> list[Message]:
        """The wall clock has jumped. Once that is `followed`, `now_s` has jumped with it."""

        def step() -> list[Message]:
            self.fleet.clock.now_s, self.fleet.actor = now_s, RONDE
            (follow_step if followed else notice_step)(self.fleet, step_s)
            return self._settle()

        return self._guarded(now_s, step)

    def tick(self, now_s: float) -> list[Message]:
        """Let the clock act: on ETAs, releases, silences and everything that expires."""
        self._ticks_without_optimiser += 1
        return self._guarded(now_s, lambda: self._tick(now_s))

    def _give_up(self, topic: str, payload: bytes) -> list[Message]:
        self._refused_messages += not (is_request := self.reception.takes(topic))
        replies = self.reception.give_up(topic, payload) if is_request else []
        return self._settle() + replies

    def _say_everything(self, now_s: float, listening_since_s: float) -> list[Message]:
        fleet = self.fleet
        fleet.clock.now_s = max([fleet.now_s, *(vehicle.heard_s or 0 for vehicle in fleet.vehicles.values())])
        self._set_time(now_s)
        fleet.clock.listening_since_s = listening_since_s
        raised = [*filter(None, map(fleet.notices.get, fleet.touched.notices))]  # in reading the store
        self._round = self._round or self._upkeep.round(is_start=True)
        self._step_upkeep()
        self._retime_all()
        self._settle(self._next_behind(), list(fleet.jobs.incidents))
        fleet.alerts.forget_stale_takings()
        routes = map(self._publisher.route_message, fleet.vehicles.values())
        return [*routes, *self._snapshot(), *(self.topics.message(Channel.ALERT, one) for one in raised)]

    def _receive(self, topic: str, payload: bytes, now_s: float) -> list[Message]:
        self._set_time(now_s)
        if self.reception.takes(topic):
            replies = self.reception.receive(topic, payload)
            replies += self._finish_requests()
            return self._settle() + replies
        try:
            channel, who = self.topics.parse(topic)
            if not payload:  # someone has cleared a retained message
                return []
            if channel in _FROM_VEHICLES:
                return self._from_vehicle(channel, self.fleet.vehicles.require(who), payload)
            return self._from_agent(channel, payload)
        except ProtocolError as error:
            self._refused_messages += 1
            log.warning("message refused", topic=topic[:200], code=error.code, why=str(error))
            return []

    def _tick(self, now_s: float) -> list[Message]:
        fleet = self.fleet
        self._set_time(now_s)
        self._finish_requests()  # a load that an earlier run has left, which has no reply
        self._round = self._round or self._upkeep.round()
        self._step_upkeep()
        self._upkeep.expire()
        fleet.has_optimiser = self._ticks_without_optimiser <= _ABSENT_AFTER_TICKS
        absent = fleet.alerts.make("optimiser_absent", phrase("alert.optimiser_absent"), None, None)
        fleet.alerts.update(("optimiser", ""), [] if fleet.has_optimiser else [absent])
        waiting = [job_id for job_id, record in fleet.jobs.incidents.items() if record.state == "waiting"]
        self._behind = dict.fromkeys(self._due_vehicles(self._tick_s, now_s)) | self._behind
        messages = self._settle(self._next_behind(), waiting)
        paused, self._tick_s = now_s == self._tick_s, now_s  # as a demo's clock may be
        if not 0 <= now_s - self._snapshot_s < _SNAPSHOT_S:
            self._snapshot_wanted = True
        if self._snapshot_wanted:
            messages += self._snapshot()
        elif paused or not 0 <= now_s - self._heartbeat_s < limits.HEARTBEAT_S - 0.5:
            messages.append(self._heartbeat())
        return messages

    def _serve_request(self) -> list[Message]:
        replies = self.reception.work()
        return self._settle() + replies

    def _finish_requests(self) -> list[Message]:
        replies = []
        while self.reception.busy and not self.stepwise:
            replies += self.reception.work()
        return replies

    def _keep_up(self) -> list[Message]:
        """The past is recorded only between rounds, so the present comes first."""
        self._step_upkeep() if self._round else self._upkeep.catch_up()
        return self._settle()

    def _step_upkeep(self) -> None:
        self.fleet.actor = RONDE  # also after a load's last page
        for _ in self._round or ():
            if self.stepwise:
                return
        self._round = None
        while not self.stepwise and self._upkeep.is_behind:
            self._upkeep.catch_up()

    def _retime_all(self) -> None:
        self._publisher.forget_timings()
        self._behind |= dict.fromkeys(self.fleet.vehicles)

    def _retime_some(self) -> list[Message]:
        return self._settle(self._next_behind())

    def _next_behind(self) -> list[str]:
        keys = list(islice(self._behind, VEHICLES_A_STEP if self.stepwise else None))
        for key in keys:
            del self._behind[key]
        return keys

    def _settle(self, also_vehicles: Iterable[str] = (), also_jobs: Iterable[str] = ()) -> list[Message]:
        if self.fleet.touched.zones:  # they may slow anyone down
            self._retime_all()
            also_vehicles = [*also_vehicles, *self._next_behind()]
        faults.keep_off_routes(self.fleet)
        contracts.catch_up(self.fleet)
        goods.keep_together(self.fleet)
        if self.fleet.touched.ended or self.fleet.touched.jobs:
            self.fleet.aside.attempt("upkeep", "notices", incidents.drop_outdated_notices, self.fleet)
        keep_gaps(self.fleet)
        messages = self._publisher.settle(also_vehicles, also_jobs)
        for _ in range(_SPACING_ROUNDS):
            if self.fleet.jobs.sites_to_space:
                keep_gaps(self.fleet)
                messages += self._publisher.settle()
        return messages

    def _set_time(self, now_s: float) -> None:
        if now_s < self.fleet.now_s - _JITTER_S:  # only a clock that was set can go back
            notice_step(self.fleet, now_s - self.fleet.now_s)
            follow_step(self.fleet, now_s - self.fleet.now_s)
        self.fleet.clock.now_s, self.fleet.actor = now_s, RONDE

    def _from_vehicle(self, channel: Channel, vehicle: VehicleRecord, payload: bytes) -> list[Message]:
        fleet = self.fleet
        fleet.actor = Actor(Role.DRIVER, vehicle.id)
        if channel is Channel.POSITION:
            # A tracker's fix does not show that the driver's app is listening, so it is no sign of life.
            position = protocol.decode_position(payload)
            if position and take_position(fleet, vehicle, position, self._fix_judge):
                self._traffic.observe(fleet, vehicle)
            return self._settle() if fleet.touched.zones else []
        route = vehicle.route
        if channel is Channel.STATUS:
            status = decode(payload, protocol.Status, limits.MAX_MESSAGE_BYTES)
            # An echo that lags although the driver is heard means that the broker has lost the route.
            resend = status.seq > vehicle.seq and status.route_version < route.version
            take_status(fleet, vehicle, status)
            resend = resend and not self._publisher.sent_just_now(vehicle)
        else:
            resend = vehicle.online = decode(payload, protocol.Connection, limits.MAX_MESSAGE_BYTES).online
            if vehicle.online:
                vehicle.heard_s = fleet.now_s
            fleet.vehicles.touch(vehicle)
        messages = self._settle()
        if resend and vehicle.route is route:
            messages.append(self._publisher.route_message(vehicle))
        return messages

    def _from_agent(self, channel: Channel, payload: bytes) -> list[Message]:
        if channel is Channel.PLAN:
            plans.consider(self.fleet, decode(payload, protocol.Plan, limits.MAX_COMMAND_BYTES))
            return self._settle()
        if channel is Channel.ANSWER:
            return self.reception.pass_on(decode(payload, protocol.Answer, limits.MAX_MESSAGE_BYTES))
        if channel is Channel.OPTIMISER_HEARTBEAT:
            if decode(payload, protocol.Heartbeat, limits.MAX_MESSAGE_BYTES).ready:
                self._ticks_without_optimiser, self.fleet.has_optimiser = 0, True
        elif channel is Channel.SNAPSHOT_REQUEST:
            self._snapshot_wanted = True
            if b"past_incidents" in payload:
                self._past_wanted |= decode(payload, protocol.SnapshotRequest).past_incidents
            gap_s = _SNAPSHOT_GAP_S + _SNAPSHOT_GAP_PER_JOB_S * len(self.fleet.jobs)
            if not 0 <= self.fleet.now_s - self._snapshot_s < gap_s:
                return [*self._settle(), *self._snapshot()]
        return []

    def _due_vehicles(self, since_s: float, until_s: float) -> Iterator[str]:
        lead_s = self.fleet.settings.dispatch.lead_s
        for record in self.fleet.jobs.incidents.values():
            if record.vehicle and is_awaited(self.fleet, record):
                yield record.vehicle
        for vehicle_id, vehicle in self.fleet.vehicles.items():
            turn_s, stops = crc32(vehicle_id.encode()) % _RETIME_S, vehicle.route.stops
            due_to_leave = stops and not stops[0].locked and stops[0].depart.timestamp() - until_s <= lead_s
            if due_to_leave or (since_s - turn_s) // _RETIME_S != (until_s - turn_s) // _RETIME_S:
                yield vehicle_id

    def _snapshot(self) -> list[Message]:
        messages = [self._publisher.snapshot_message(), self._heartbeat()]
        if self._past_wanted:
            latest = self.fleet.store.past_incidents(limits.MAX_PAST_INCIDENTS)
            past = protocol.PastIncidents(incidents=latest)
            messages.insert(0, self.topics.message(Channel.PAST_INCIDENTS, past))
        self._snapshot_s, self._snapshot_wanted, self._past_wanted = self.fleet.now_s, False, False
        return messages

    def _heartbeat(self) -> Message:
        self._heartbeat_s = self.fleet.now_s
        heartbeat = protocol.Heartbeat(
            role="coordinator",
            name="coordinator",
            at=moment(self.fleet.now_s),
            ready=True,
            epoch=self._publisher.epoch,
            seq=self._publisher.seq,
            refused_messages=self._refused_messages + self.reception.refusals,
            has_standby=self.has_standby,
        )
        return self.topics.message(Channel.COORDINATOR_HEARTBEAT, heartbeat, heartbeat.name)


def counts_when_retained(topics: Topics, topic: str, payload: bytes) -> bool:
    """An old sign of life is none, and a retained request would come back at every connect, for ever."""
    try:
        channel, _ = topics.parse(topic)
        is_will = channel is Channel.CONNECTION and not decode(payload, protocol.Connection).online
        return is_will or channel is Channel.POSITION
    except ProtocolError:
        return False
