"""Joins the broker to the browsers. Everything here runs on the event loop."""

import asyncio
import secrets
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial

from ronde_agents.mqtt.link import Connected, Event, Link, Received
from ronde_agents.phrases import refused
from ronde_agents.process.clock import Clock, Ticker
from ronde_agents.settings import Settings
from ronde_agents.web.access.links import CONSOLE_SENDER, OWN_SENDERS
from ronde_agents.web.live import frames
from ronde_agents.web.live.frames import panicking, vehicle_frames
from ronde_agents.web.live.incident_relay import IncidentRelay
from ronde_agents.web.live.metrics import Metrics
from ronde_agents.web.live.outbox import Outbox
from ronde_agents.web.live.overview import Now, Overview
from ronde_agents.web.live.request_client import RequestClient
from ronde_agents.web.push.calls import Calls
from ronde_agents.web.push.sender import PushSender
from ronde_protocol import (
    Changes,
    Channel,
    Command,
    Connection,
    Heartbeat,
    Incident,
    Message,
    ProtocolError,
    Reply,
    Snapshot,
    Topics,
    decode,
    moment,
)

_TICK_S = 0.5
_HEARTBEAT_S = 2.0


class Hub:
    def __init__(self, settings: Settings, clock: Clock) -> None:
        topics = self._topics = Topics(settings.fleet)
        subscriptions = [topics.filter(channel) for channel in Overview.CHANNELS]
        subscriptions += [topics.owntracks_filter, topics.filter(Channel.REPLY)]
        self.link = Link(settings, "web", subscriptions)
        self.overview = Overview(topics, settings.travel.area_km)
        self.metrics = Metrics(self.overview, self.now)
        self.push = PushSender(settings, self.metrics.count_push) if settings.web.push else None
        self._calls = Calls(self.overview.mirror)
        self.relay = IncidentRelay(self._report_as)
        self._clients = {
            sender: RequestClient(self.overview, partial(self.publish, who=sender), self.now, clock.rate)
            for sender in OWN_SENDERS
        }
        self._clock = clock
        self._name = f"web-{secrets.token_hex(4)}"
        self._consoles: set[Outbox] = set()
        self._watchers: dict[Outbox, str] = {}
        self._drivers: dict[str, Outbox] = {}
        self._panicking: set[str] = set()

    def now(self) -> Now:
        return Now(self._clock.now_s(), time.monotonic())

    def take(self, event: Event) -> None:
        if isinstance(event, Received):
            # The coordinator reports bad messages. One that mattered shows as a gap, and is healed.
            with suppress(ProtocolError):
                self._take_message(event)
        else:
            self.overview.set_connected(isinstance(event, Connected))
            for vehicle in self._drivers:
                self.publish(Channel.CONNECTION, Connection(online=True), vehicle)
        self.link.publish(self.overview.mirror.requests(time.monotonic()))

    async def keep_ticking(self) -> None:
        heartbeats = Ticker(_HEARTBEAT_S)
        while True:
            now = self.now()
            if heartbeats.take():
                heartbeat = Heartbeat(role="web", name=self._name, at=moment(now.fleet_s), ready=True)
                self.publish(Channel.WEB_HEARTBEAT, heartbeat, self._name)
                self._clients[CONSOLE_SENDER].resend_incidents()
            self.link.publish(self.overview.mirror.requests(now.wall_s))
            self._tick_pages(now)
            self._ring_phones(now)
            await asyncio.sleep(_TICK_S)

    def publish(self, channel: Channel, body: object, who: str) -> None:
        self.link.publish([self._topics.message(channel, body, who)])

    async def ask(self, request: Command | Incident, sender: str = CONSOLE_SENDER) -> Reply:
        return await self._clients[sender].ask(request)

    def pause_demo(self, paused: bool) -> None:
        if self._clock.demo is None:
            raise refused("unsuitable", "refusal.not_a_demo")
        self._clock.steer(paused=paused)

    def close(self) -> None:
        if self.push:
            self.push.close()
        self.link.close()

    @contextmanager
    def console(self) -> Iterator[Outbox]:
        def opening_frames() -> list[str]:
            tick = frames.tick_frame(self.overview, self.now(), self._clock, for_console=True)
            return [tick, frames.state_frame(self.overview)] if self.overview.mirror.synced else [tick]

        self._consoles.add(outbox := Outbox(opening_frames))
        try:
            yield outbox
        finally:
            self._consoles.remove(outbox)

    @contextmanager
    def watcher(self, vehicle: str) -> Iterator[Outbox]:
        """A page that shows one vehicle's route."""

        def opening_frames() -> list[str]:
            tick = frames.tick_frame(self.overview, self.now(), self._clock)
            return [tick, *self._frames_of(vehicle)] if self.overview.mirror.synced else [tick]

        self._watchers[outbox := Outbox(opening_frames)] = vehicle
        try:
            yield outbox
        finally:
            del self._watchers[outbox]

    @contextmanager
    def driver(self, vehicle: str) -> Iterator[Outbox]:
        """A page that also speaks for the vehicle, until a newer one does: two would disagree."""
        with self.watcher(vehicle) as outbox:
            self._drivers[vehicle] = outbox
            self.publish(Channel.CONNECTION, Connection(online=True), vehicle)
            try:
                yield outbox
            finally:
                if self.speaks_for(outbox, vehicle):
                    del self._drivers[vehicle]
                    self.publish(Channel.CONNECTION, Connection(online=False), vehicle)

    def speaks_for(self, outbox: Outbox, vehicle: str) -> bool:
        return self._drivers.get(vehicle) is outbox

    def _report_as(self, sender: str, body: bytes) -> None:
        self.link.publish([Message(self._topics.name(Channel.INCIDENT, sender), body)])

    def _take_message(self, message: Received) -> None:
        channel, who = self._topics.parse(message.topic)
        if channel is Channel.REPLY:
            if who in self._clients:
                self._clients[who].take(decode(message.payload, Reply))
            else:
                self.relay.take(who, message.payload)
            return
        update = self.overview.receive(channel, who, message.payload, self.now(), retained=message.retained)
        if isinstance(update, Snapshot):
            self._calls.watch(self.overview.mirror.vehicles)
            self._panicking = panicking(self.overview.mirror)
            for outbox in (*self._watchers, *self._consoles):
                outbox.restart()
        elif update:
            self._pass_on(update)

    def _pass_on(self, changes: Changes) -> None:
        changed = {view.vehicle.id for view in changes.vehicles}
        changed |= {view.vehicle for view in changes.jobs if view.incident and view.vehicle}
        self._calls.watch(changed)
        if changes.alerts or changes.cleared_alerts:
            before, self._panicking = self._panicking, panicking(self.overview.mirror)
            changed |= before ^ self._panicking
        for outbox, vehicle in self._watchers.items():
            for frame in self._frames_of(vehicle) if vehicle in changed else ():
                outbox.put(frame)
        if self._consoles:
            self._tell_consoles(frames.frame("changes", changes))
        self.metrics.observe(changes.verdicts)

    def _frames_of(self, vehicle: str) -> list[str]:
        return vehicle_frames(self.overview.mirror, vehicle, panic_open=vehicle in self._panicking)

    def _tick_pages(self, now: Now) -> None:
        tick = frames.tick_frame(self.overview, now, self._clock)
        for outbox in self._watchers:
            outbox.put(tick)
        if (moved := self.overview.take_moved()) and self._consoles:
            self._tell_consoles(frames.frame("fixes", moved))
        self._tell_consoles(frames.tick_frame(self.overview, now, self._clock, for_console=True))

    def _ring_phones(self, now: Now) -> None:
        # Of several web agents, the first by name rings.
        is_first = all(self._name <= other.name for other in self.overview.alive(now)["web"])
        if self.push and is_first and self.overview.dispatch_up(now):
            for vehicle, call in self._calls.take_due(now.wall_s).items():
                self.push.ring(vehicle, call)

    def _tell_consoles(self, frame: str) -> None:
        for outbox in self._consoles:
            outbox.put(frame)
