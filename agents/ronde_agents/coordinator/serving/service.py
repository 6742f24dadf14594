"""The coordinator as a process: read, decide, commit, and only then publish and acknowledge."""

import time
from contextlib import ExitStack, closing
from typing import NamedTuple

from ronde_agents.coordinator.core import counts_when_retained
from ronde_agents.coordinator.serving.claim import Fence, RivalError
from ronde_agents.coordinator.serving.folder import STORE_NAME, identity_of, locked, save_identity
from ronde_agents.coordinator.serving.inbox import Inbox
from ronde_agents.coordinator.serving.ledger import Ledger
from ronde_agents.coordinator.serving.locator import Locator
from ronde_agents.coordinator.serving.reader import Reader
from ronde_agents.mqtt.link import LONGEST_RETRY_S, Connected, Disconnected, Link, Received, wait
from ronde_agents.process.clock import Clock, Ticker
from ronde_agents.process.garbage import keep_collections_short
from ronde_agents.process.lifetime import StopRequest
from ronde_agents.process.logs import log
from ronde_agents.settings import Settings
from ronde_agents.sources import open_geocoder
from ronde_protocol import Channel, Topics

_TURN_S = 0.005  # what one lane may take before the next is served and the batch is committed
_FLOOD_REPORT_S = 10.0


class _Lane(NamedTuple):
    """A connection with its own queue, at the broker and here, so that no other's flood holds it up."""

    link: Link
    inbox: Inbox


class _Lanes(NamedTuple):
    """In the order of serving: what a driver has started goes before a plan that would move it."""

    drivers: _Lane
    agents: _Lane
    requests: _Lane


def run_coordinator(settings: Settings, take_over: bool = False) -> None:
    """Serve until asked to stop. Raises RivalError if another coordinator has the fleet."""
    with ExitStack() as stack:
        stack.enter_context(locked(settings.fleet_folder))
        keep_collections_short()
        clock = Clock.inherited()
        ledger = stack.enter_context(closing(Ledger(settings, clock)))
        stack.enter_context(closing(_Service(settings, ledger, clock, take_over))).run()


class _Service:
    def __init__(self, settings: Settings, ledger: Ledger, clock: Clock, take_over: bool) -> None:
        self._settings, self._ledger, self._take_over = settings, ledger, take_over
        self._topics, self._identity = Topics(settings.fleet), identity_of(settings.fleet_folder)
        if take_over:
            self._identity.taken_over_s = time.time()
        # The embedded broker starts with its coordinator, so no rival can be on its way back to it.
        patience_s = LONGEST_RETRY_S + 0.2 if settings.broker else 0.1
        self._fence = Fence(self._topics, self._identity.claim(), patience_s, take_over)
        self._control = Link(settings, "claim", [self._fence.topic])
        self._stop = StopRequest(self._control.wake)
        self._locator = Locator(self._topics, open_geocoder(settings), self._control.wake)
        self._reader = Reader(self._topics, settings.fleet_folder / STORE_NAME, self._control.wake)
        self._lanes = self._new_lanes()
        self._ticker, self._flood_ticker = Ticker(clock.tick_s), Ticker(_FLOOD_REPORT_S)
        self._republish = True

    def run(self) -> None:
        self._control.open()
        try:
            self._win_the_fleet()
            while not self._stop:
                self._turn()
        except RivalError:
            self._forget_sessions()
            raise

    def close(self) -> None:
        for lane in self._lanes:
            lane.link.close()
        self._control.publish(self._fence.leaving(time.monotonic()))
        self._control.close()

    def _win_the_fleet(self) -> None:
        while not self._fence.holds(time.monotonic()):
            if self._stop:
                return
            wait([self._control], self._idle_s())
            self._guard()
        if self._take_over:
            self._record_take_over()
        log.info("coordinating", broker=str(self._control.endpoint), data=str(self._settings.fleet_folder))

    def _turn(self) -> None:
        wait([self._control, *(lane.link for lane in self._lanes)], self._idle_s())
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
        else:
            self._republish = True

    def _serve(self) -> None:
        if self._republish:
            self._republish = False
            self._ledger.connected()
        for lane in self._lanes:
            self._take_from(lane.inbox)
        for topic, payload, outcome in self._locator.finished():
            if isinstance(outcome, bytes):
                self._ledger.receive(topic, outcome)
            else:
                self._ledger.refuse(topic, payload, outcome)
        if self._ticker.take():
            self._ledger.tick()
        else:
            self._ledger.work()
        self._lanes.agents.link.publish(self._ledger.commit() + self._reader.finished())
        self._reader.take(self._ledger.take_errands())
        for link, inbox in self._lanes:
            # Only a sender past its share is acknowledged early, or it would fill the broker's window.
            if inbox.wait_s(time.monotonic()) > 0:
                link.acknowledge()
        if self._flood_ticker.take():
            self._report_floods()

    def _take_from(self, inbox: Inbox) -> None:
        now_s = time.monotonic()
        end_s = now_s + _TURN_S
        while now_s < end_s and (message := inbox.take(now_s)):
            started_s = time.thread_time()
            if not self._locator.takes(*message):
                self._ledger.receive(*message)
            now_s = time.monotonic()
            inbox.charge(message[0], time.thread_time() - started_s, now_s)

    def _guard(self) -> None:
        for event in self._control.receive():
            if isinstance(event, Disconnected):
                self._fence.disconnected()
            elif isinstance(event, Connected):
                self._control.publish(self._fence.connected(time.monotonic()))
            else:
                self._control.publish(self._fence.receive(event.payload, event.retained, time.monotonic()))
        self._control.publish(self._fence.tick(time.monotonic()))

    def _may_serve(self) -> bool:
        return all(lane.link.connected for lane in self._lanes) and self._fence.holds(time.monotonic())

    def _idle_s(self) -> float:
        now_s = time.monotonic()
        idle_s = min(self._fence.due_s - now_s, 1.0)
        if not self._may_serve():
            return idle_s
        if self._ledger.busy:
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
        for topic in self._ledger.subscriptions:
            filters[next((name for name in starts if topic.startswith(starts[name])), "agents")].append(topic)

        def lane(name: str) -> _Lane:
            link = Link(self._settings, name, filters[name], session=self._identity.session(name))
            return _Lane(link, Inbox(unpaced=[topics.name(Channel.PLAN)]))

        return _Lanes(*map(lane, _Lanes._fields))

    def _record_take_over(self) -> None:
        self._identity.taken_over_s = self._fence.claim.taken_over_s
        save_identity(self._settings.fleet_folder, self._identity)
        self._forget_sessions()
        self._lanes = self._new_lanes()

    def _forget_sessions(self) -> None:
        """What the broker keeps for us while another serves the fleet must never be served again."""
        for lane in self._lanes:
            lane.link.forget_session()
