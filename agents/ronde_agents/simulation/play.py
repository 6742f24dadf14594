"""Plays a day. Agents think in no time at all, and each learns of an incident only when it is reported."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from heapq import heappop, heappush
from itertools import count
from typing import Protocol

from ronde_agents.coordinator.core import Coordinator
from ronde_agents.coordinator.state.store import Store
from ronde_agents.errors import InputError
from ronde_agents.settings import Settings
from ronde_agents.simulation.bus import Bus, Client
from ronde_agents.vehicle.simulated import DrivenLeg, SimulatedDriver
from ronde_agents.vehicle.world import World
from ronde_protocol import (
    AddDay,
    Changes,
    Channel,
    Incident,
    Job,
    Load,
    Message,
    Reply,
    Topics,
    Vehicle,
    Verdict,
    decode,
)

Progress = Callable[[float], None]  # is told the share of the day that is over

_TICK_S, _IDLE_TICK_S = 15.0, 300.0  # with drivers on duty, and without
BRIEFING_S = 3_600.0  # the day is loaded this long before the first shift
_PATIENCE_S = 86_400.0  # past the last shift's end, after which a day is over whatever is left


class Planner(Client, Protocol):
    @property
    def busy(self) -> bool: ...

    def tick(self, now_s: float, /) -> list[Message]: ...

    def work(self, now_s: float, /) -> list[Message]: ...


@dataclass(frozen=True)
class Outage:
    vehicle: str
    since_s: float
    until_s: float


@dataclass
class PlayedDay:
    legs: dict[str, list[DrivenLeg]] = field(default_factory=dict)
    verdicts: list[Verdict] = field(default_factory=list)


class Stage:
    """One fleet in virtual time. It can play several days in a row."""

    def __init__(self, settings: Settings, planner: Planner, store: Store | None = None) -> None:
        self._settings, self._topics, self._planner = settings, Topics(settings.fleet), planner
        self._store = store or Store(None)
        self.coordinator = Coordinator(settings, self._store, 0.0, "simulation")
        self.subscriptions = [self._topics.filter(channel) for channel in (Channel.CHANGES, Channel.REPLY)]
        self.bus = Bus()
        self.drivers: dict[str, SimulatedDriver] = {}  # those on duty
        self.now_s = self._tick_s = 0.0
        self._events: list[tuple[float, int, Callable[[], None]]] = []
        self._order = count()
        self._played = PlayedDay()
        for client in (self.coordinator, planner, self):
            self.bus.attach(client)

    def play(
        self,
        vehicles: Sequence[Vehicle],
        jobs: Sequence[Job],
        incidents: Sequence[Incident],
        world: World,
        outages: Sequence[Outage] = (),
        on_progress: Progress = lambda _: None,
    ) -> PlayedDay:
        """One shift for each vehicle, with every driver connected from before the first until all is done."""
        if not vehicles:
            raise InputError("a day needs at least one vehicle")
        begin_s = max(min(vehicle.shift_start.timestamp() for vehicle in vehicles) - BRIEFING_S, self.now_s)
        end_s = max(vehicle.shift_end.timestamp() for vehicle in vehicles)
        self.begin(AddDay(id=f"day-{begin_s:.0f}", vehicles=tuple(vehicles), jobs=tuple(jobs)), begin_s)
        for vehicle in vehicles:
            self.sign_on(vehicle, world)
        self.expect(incidents, outages)
        return self.run(end_s, self._has_work, on_progress)

    def run(self, end_s: float, goes_on: Callable[[], bool], on_progress: Progress) -> PlayedDay:
        """Step for as long as a day `goes_on` whose last shift ends at `end_s`. Then all sign off."""
        begin_s = self.now_s
        while goes_on() and self.step(end_s + _PATIENCE_S):
            on_progress(min(1.0, (self.now_s - begin_s) / max(end_s - begin_s, 1.0)))
        for vehicle_id in list(self.drivers):
            self.sign_off(vehicle_id)
        return self.take_played()

    def begin(self, load: AddDay | Load, now_s: float) -> None:
        self._events, self.now_s, self._tick_s = [], now_s, now_s
        self.bus.publish(None, self.coordinator.connected(now_s))
        self.bus.publish(None, [self._topics.message(Channel.COMMAND, load, "planner")])
        self.bus.deliver(now_s)

    def expect(self, incidents: Sequence[Incident], outages: Sequence[Outage]) -> None:
        for incident in incidents:
            self.at(incident.opens.timestamp() if incident.opens else 0.0, partial(self._report, incident))
        for outage in outages:
            self.at(outage.since_s, partial(self._cut_off, outage.vehicle))
            self.at(outage.until_s, partial(self._reconnect, outage.vehicle))

    def at(self, time_s: float, action: Callable[[], None]) -> None:
        heappush(self._events, (time_s, next(self._order), action))

    def step(self, until_s: float) -> bool:
        """Go on to the next moment at which anything happens, unless that is after `until_s`."""
        drivers = self.drivers.values()
        now_s = min([self._tick_s, *(one.due_s for one in drivers), *(one[0] for one in self._events[:1])])
        if now_s > until_s:
            return False
        now_s = self.now_s = max(now_s, self.now_s)
        for driver in drivers:
            if driver.due_s <= now_s:
                self.bus.publish(driver, driver.tick(now_s))
        while self._events and self._events[0][0] <= now_s:
            self._settle()
            heappop(self._events)[2]()
        if now_s >= self._tick_s:
            self._tick_s += _TICK_S if drivers else _IDLE_TICK_S
            self.bus.deliver(now_s)
            self.bus.publish(None, self.coordinator.tick(now_s) + self._planner.tick(now_s))
            self._store.commit()
        self._settle()
        return True

    def sign_on(self, shift: Vehicle, world: World) -> None:
        self.drivers[shift.id] = SimulatedDriver(self._topics, shift, world)
        self._tick_s = min(self._tick_s, self.now_s + _TICK_S)
        self._reconnect(shift.id)

    def sign_off(self, vehicle_id: str) -> None:
        driver = self.drivers.pop(vehicle_id)
        self._played.legs.setdefault(vehicle_id, []).extend(driver.legs)
        if driver in self.bus.clients:
            self.bus.publish(driver, driver.app.leaving())
            self.bus.detach(driver)

    def restart(self, open_store: Callable[[], Store]) -> None:
        """A new coordinator takes over, which knows only what the last one has stored."""
        self.bus.detach(self.coordinator)
        self._store.commit()
        self._store.close()
        store = self._store = open_store()
        self.coordinator = Coordinator(self._settings, store, self.now_s, f"simulation-{next(self._order)}")
        self.bus.attach(self.coordinator)
        self.bus.publish(None, self.coordinator.connected(self.now_s))

    def take_played(self) -> PlayedDay:
        """Since the last call. It has the legs of those drivers who have signed off."""
        self.bus.deliver(self.now_s)
        self._store.commit()
        played, self._played = self._played, PlayedDay()
        return played

    def receive(self, topic: str, payload: bytes, now_s: float) -> list[Message]:
        """The stage listens too: for verdicts, and for a refusal of the day itself."""
        if topic == self.subscriptions[0]:
            if b'"verdicts"' in payload:
                self._played.verdicts += decode(payload, Changes).verdicts
        elif error := decode(payload, Reply).error:
            raise InputError(error.message)
        return []

    def _has_work(self) -> bool:
        if self._events or any(job.state != "left_out" for job in self.coordinator.fleet.jobs.values()):
            return True
        return not all(driver.resting for driver in self.drivers.values())

    def _settle(self) -> None:
        self.bus.deliver(self.now_s)
        while self._planner.busy:
            self.bus.publish(None, self._planner.work(self.now_s))
            self.bus.deliver(self.now_s)

    def _report(self, incident: Incident) -> None:
        self.bus.publish(None, [self._topics.message(Channel.INCIDENT, incident, "alarms")])

    def _cut_off(self, vehicle_id: str) -> None:
        if (driver := self.drivers.get(vehicle_id)) and driver in self.bus.clients:
            self.bus.detach(driver)
            self.bus.publish(None, [driver.will])

    def _reconnect(self, vehicle_id: str) -> None:
        if (driver := self.drivers.get(vehicle_id)) and driver not in self.bus.clients:
            self.bus.attach(driver)
            self.bus.publish(driver, driver.connected(self.now_s))
