"""The coordinator at work: read, decide, commit, and only then publish and acknowledge."""

import time
from contextlib import closing
from typing import NamedTuple

from msgspec.structs import replace

from ronde_agents.coordinator.core import counts_when_retained
from ronde_agents.coordinator.serving.inbox import Inbox
from ronde_agents.coordinator.serving.leader_election import Election, RivalError
from ronde_agents.coordinator.serving.locator import Locator
from ronde_agents.coordinator.serving.reader import Reader
from ronde_agents.coordinator.serving.transactions import Transactions
from ronde_agents.coordinator.serving.write_lock import WriteLock
from ronde_agents.mqtt.link import LONGEST_RETRY_S, Connected, Disconnected, Link, Received, wait
from ronde_agents.process.clock import Clock, Ticker
from ronde_agents.process.lifetime import StopRequest
from ronde_agents.process.logs import log
from ronde_agents.settings import Settings
from ronde_agents.sources import open_geocoder
from ronde_protocol import Channel, Topics

_TURN_S = 0.005  # what one lane may take before the next is served and the batch is committed
_LONGEST_TURN_S = 0.1
_FLOOD_REPORT_S = 10.0
_CUT_OFF_S = 3.0


class _Lane(NamedTuple):
    """A connection with its own queue, at the broker and here, so that no other's flood holds it up."""

    link: Link
    inbox: Inbox


class _Lanes(NamedTuple):
    """The lanes, in the order in which they are served: a driver's start goes before a plan to move it."""

    drivers: _Lane
    agents: _Lane
    requests: _Lane


class Resources:
    """What a process has only once, however many terms it serves."""

    def __init__(self, settings: Settings) -> None:
        self.link: Link | None = None  # the one that is being waited on
        self.clock, self.stop, topics = Clock.inherited(), StopRequest(self.wake), Topics(settings.fleet)
        self.locator = Locator(topics, open_geocoder(settings), self.wake)
        self.reader = Reader(settings, self.wake)

    def wake(self) -> None:
        if self.link:
            self.link.wake()


def serve(settings: Settings, lock: WriteLock, resources: Resources, take_over: bool) -> None:
    """Until asked to stop, or the write lock is lost. Raises RivalError if another store has the fleet."""
    if lock.identity.barred and not take_over:
        raise RivalError(
            f"{lock.where} may be out of date, so it serves only with --take-over: {lock.identity.barred}"
        )
    with closing(_Service(settings, lock, resources, take_over)) as service:
        service.run()


class _Service:
    def __init__(self, settings: Settings, lock: WriteLock, resources: Resources, take_over: bool) -> None:
        self._settings, self._lock = settings, lock
        self._transactions = Transactions(settings, resources.clock, lock)
        self._topics, self._identity = Topics(settings.fleet), lock.identity
        self._incident_prefix = self._topics.filter(Channel.INCIDENT).removesuffix("+")
        self._plan_topic = self._topics.name(Channel.PLAN)
        claim = self._identity.claim(lock.term)
        if take_over:
            claim = replace(claim, taken_over_s=time.time())
        # The embedded broker starts with its coordinator, so no rival can be on its way back to it.
        patience_s = LONGEST_RETRY_S + 0.2 if settings.broker else 0.1
        self._election = Election(self._topics, claim, patience_s, take_over, self._transactions.last_run)
        self._control = resources.link = Link(settings, "claim", [self._election.topic])
        self._stop, self._locator, self._reader = resources.stop, resources.locator, resources.reader
        self._lanes = self._new_lanes()
        self._ticker, self._flood_ticker = Ticker(resources.clock.tick_s), Ticker(_FLOOD_REPORT_S)
        self._republish, self._connected_s, self._commit_s = True, time.monotonic(), 0.0

    def run(self) -> None:
        if not self._lock.term:
            self._control.open()
        try:
            self._win_the_fleet()
            while self._goes_on():
                self._turn()
        except RivalError as error:
            self._forget_sessions()
            self._identity.barred = error.finding
            self._lock.save_identity()
            raise

    def close(self) -> None:
        for lane in self._lanes:
            lane.link.close()
        if self._lock.is_held():
            self._control.publish(self._election.leaving(time.monotonic(), self._transactions.is_empty()))
        self._control.close()

    def _goes_on(self) -> bool:
        """Whether to keep serving. Cut off from the broker, a leader makes way for a standby."""
        if self._election.holds(now_s := time.monotonic()):
            self._connected_s = now_s
        is_cut_off = self._lock.term and now_s - self._connected_s > _CUT_OFF_S
        return self._lock.is_held() and not (self._stop or is_cut_off)

    def _win_the_fleet(self) -> None:
        while not self._election.holds(time.monotonic()):
            if not self._goes_on():
                return
            wait([self._control], self._idle_s())
            self._guard()
        if self._election.claim.taken_over_s != self._identity.taken_over_s:
            self._record_take_over()
        self._transactions.note_run(self._election.claim.run)
        log.info(
            "coordinating", broker=str(self._control.endpoint), store=self._lock.where, term=self._lock.term
        )

    def _turn(self) -> None:
        wait([self._control, *(lane.link for lane in self._lanes)], self._idle_s())
        if not self._lock.is_held():  # the lanes' sessions may be another's by now
            return
        for lane in self._lanes:
            for event in lane.link.receive():
                if isinstance(event, Received) and (
                    not event.retained or counts_when_retained(self._topics, event.topic, event.payload)
                ):
                    lane.inbox.put(event.topic, event.payload)
                self._republish |= isinstance(event, Connected)
        self._guard()
        if self._may_serve():
            self._serve()
            self._connected_s = time.monotonic()  # a long step of its own is no sign of being cut off
        else:
            self._republish = True

    def _serve(self) -> None:
        """Take what has come. Incidents, then plans, are stored and sent before anything that can wait."""
        if self._republish:
            self._republish = False
            self._transactions.connected()
        # On a slow disk or a distant database, short turns would leave drivers' reports ever further behind.
        drivers_turn_s, self._commit_s = min(max(self._commit_s, _TURN_S), _LONGEST_TURN_S), 0.0
        drivers, agents, requests = self._lanes
        if self._take_from(requests.inbox, _TURN_S, self._incident_prefix) and not self._deliver():
            return
        self._take_from(drivers.inbox, drivers_turn_s)
        if self._take_from(agents.inbox, _TURN_S, self._plan_topic) and not self._deliver():
            return
        self._serve_the_rest()
        if not self._deliver():
            return
        for link, inbox in self._lanes:
            # Only a sender past its share is acknowledged early, or it would fill the broker's window.
            if inbox.wait_s(time.monotonic()) > 0:
                link.acknowledge()
        if self._flood_ticker.take():
            self._report_floods()

    def _serve_the_rest(self) -> None:
        self._take_from(self._lanes.agents.inbox, _TURN_S)
        self._take_from(self._lanes.requests.inbox, _TURN_S)
        for topic, payload, outcome in self._locator.finished():
            if isinstance(outcome, bytes):
                self._transactions.receive(topic, outcome)
            else:
                self._transactions.refuse(topic, payload, outcome)
        if self._ticker.take():
            self._transactions.tick()
        elif self._may_work():
            self._transactions.work()

    def _may_work(self) -> bool:
        """Whether long work may go on: not while a large message is being written, which holds up routes."""
        return self._transactions.busy and not self._lanes.agents.link.is_writing

    def _deliver(self) -> bool:
        """Commit, and publish. False if the write lock is lost: the next leader gets the requests again."""
        committing_s = time.monotonic()
        messages = self._transactions.commit()
        self._commit_s += time.monotonic() - committing_s
        if not self._lock.is_held():
            return False
        self._lanes.agents.link.publish(messages + self._reader.finished())
        self._reader.take(self._transactions.take_history_reads())
        return True

    def _take_from(self, inbox: Inbox, turn_s: float, prefix: str = "") -> bool:
        """Whether there was anything."""
        now_s, took = time.monotonic(), False
        end_s = now_s + turn_s
        while now_s < end_s and (message := inbox.take(now_s, prefix)):
            started_s = time.thread_time()
            if not self._locator.takes(*message):
                self._transactions.receive(*message)
            now_s, took = time.monotonic(), True
            inbox.charge(message[0], time.thread_time() - started_s, now_s)
        return took

    def _guard(self) -> None:
        for event in self._control.receive():
            if isinstance(event, Disconnected):
                self._election.disconnected()
            elif isinstance(event, Connected):
                self._control.publish(self._election.connected(time.monotonic()))
            else:
                self._control.publish(self._election.receive(event.payload, event.retained, time.monotonic()))
        self._control.publish(self._election.tick(time.monotonic()))

    def _may_serve(self) -> bool:
        return all(lane.link.connected for lane in self._lanes) and self._election.holds(time.monotonic())

    def _idle_s(self) -> float:
        now_s = time.monotonic()
        idle_s = min(self._election.due_s - now_s, 1.0)
        if not self._may_serve():
            return idle_s
        if self._may_work():
            return 0.0
        return min(idle_s, self._ticker.remaining_s, *(lane.inbox.wait_s(now_s) for lane in self._lanes))

    def _report_floods(self) -> None:
        for _, inbox in self._lanes:
            inbox.forget_quiet_topics(time.monotonic())
            if inbox.dropped:
                log.warning("dropped a flood", messages=inbox.dropped, topic=inbox.last_dropped_topic[:200])
                inbox.dropped = 0

    def _new_lanes(self) -> _Lanes:
        topics = self._topics
        starts = {
            "drivers": (f"{topics.prefix}vehicles/", topics.owntracks_filter),
            "requests": (topics.filter(Channel.INCIDENT), topics.filter(Channel.COMMAND)),
        }
        filters: dict[str, list[str]] = {name: [] for name in _Lanes._fields}
        for topic in self._transactions.subscriptions:
            filters[next((name for name in starts if topic.startswith(starts[name])), "agents")].append(topic)

        def lane(name: str) -> _Lane:
            link = Link(self._settings, name, filters[name], session=self._identity.session(name))
            return _Lane(link, Inbox(unpaced=[self._plan_topic]))

        return _Lanes(*map(lane, _Lanes._fields))

    def _record_take_over(self) -> None:
        self._identity.taken_over_s, self._identity.barred = self._election.claim.taken_over_s, ""
        self._lock.save_identity()
        self._forget_sessions()
        self._lanes = self._new_lanes()

    def _forget_sessions(self) -> None:
        """End our sessions, so that what the broker keeps while another serves the fleet is never served."""
        for lane in self._lanes:
            lane.link.forget_session()
