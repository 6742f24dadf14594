"""Puts drivers on the broker: a real one behind a small blocking API, or many simulated ones."""

import threading
from collections.abc import Callable, Iterable
from typing import Self

from ronde_agents.mqtt.link import Connected, Link, Received, wait
from ronde_agents.process.clock import Clock, Ticker
from ronde_agents.process.logs import log
from ronde_agents.settings import Settings
from ronde_agents.vehicle.core import Driver
from ronde_agents.vehicle.simulated import SimulatedDriver
from ronde_protocol import Location, Message, Route, Topics
from ronde_protocol.driver import Outcome

_FAREWELL_S = 2.0


class DriverConnections:
    """Gives each driver a connection, and serves them all from one thread during a `with` block."""

    def __init__(
        self, settings: Settings, drivers: Iterable[Driver | SimulatedDriver], clock: Clock | None = None
    ) -> None:
        self._clock = clock or Clock.inherited()
        self._drivers = {
            Link(settings, "vehicle", core.subscriptions, will=core.will): core for core in drivers
        }
        self._changed = threading.Condition()
        self._thread = threading.Thread(target=self._drive, daemon=True)
        self._leaving = False

    def __enter__(self) -> Self:
        for link in self._drivers:
            link.open()
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._leaving = True
        for link in self._drivers:
            link.wake()
        self._thread.join()
        for link, core in self._drivers.items():
            link.publish([core.will])  # a clean disconnect cancels the will
        for link in self._drivers:
            link.close()

    def _drive(self) -> None:
        links, ticker = list(self._drivers), Ticker(self._clock.tick_s)
        while not self._leaving:
            due = wait(links, ticker.remaining_s)
            tick = ticker.take()
            for link in links if tick else due:
                try:
                    self._serve(link, tick)
                except Exception:
                    log.exception("a driver failed")

    def _serve(self, link: Link, tick: bool) -> None:
        core, events = self._drivers[link], link.receive()
        with self._changed:
            for event in events:
                if isinstance(event, Connected):
                    link.publish(core.connected(self._clock.now_s()))
                elif isinstance(event, Received):
                    link.publish(core.receive(event.topic, event.payload, self._clock.now_s()))
            if tick:
                link.publish(core.tick(self._clock.now_s()))
            self._changed.notify_all()


class VehicleClient(DriverConnections):
    """One real vehicle. Use it in a `with` block, from any thread.

    It reconnects, repeats its status and echoes routes by itself. What is reported while the broker is away
    is sent when it is back. An action that the route does not allow raises ValueError.

    Put "diversion" in `understands` if your program acts on `route.divert_to`, and "posts" for `route.post`.
    With "hand_back", setting off for `route.divert_to` also gives up the incident in `route.hand_back`.
    `name` is the driver's, for the record of each visit.
    """

    def __init__(
        self, settings: Settings, vehicle_id: str, *, understands: Iterable[str] = (), name: str = ""
    ) -> None:
        self._driver = Driver(Topics(settings.fleet), vehicle_id, understands, name)
        super().__init__(settings, [self._driver])

    def __exit__(self, *_: object) -> None:
        with self._changed:
            self._changed.wait_for(lambda: not (self.unconfirmed or self.panic_unconfirmed), _FAREWELL_S)
        super().__exit__()

    @property
    def route(self) -> Route | None:
        """The newest route, once one has come."""
        return self._driver.route

    @property
    def unconfirmed(self) -> list[str]:
        """Finished jobs that may not be stored yet. They are held in memory only."""
        return self._driver.unconfirmed

    @property
    def panic_unconfirmed(self) -> bool:
        """Whether a panic may not be stored yet. Once it is, `route.panic_taken_by` says who is helping."""
        return self._driver.panic_unconfirmed

    def wait_for_route(self, after_version: int = 0, timeout_s: float | None = None) -> Route | None:
        """The route as soon as its version is past `after_version`, or None if the time runs out."""

        def newer() -> Route | None:
            return self.route if self.route and self.route.version > after_version else None

        with self._changed:
            return self._changed.wait_for(newer, timeout_s)

    def see(self, job: str) -> None:
        """Tell the control room that the driver has seen this incident."""
        self._act(lambda now_s: self._driver.see(job, now_s))

    def set_off(self, job: str | None) -> None:
        """Leave for a stop, which locks it; or with None for the route's end."""
        self._act(lambda now_s: self._driver.set_off(job, now_s))

    def hand_back(self) -> None:
        """Give up the incident in `route.hand_back`, which another vehicle can reach sooner."""
        self._act(self._driver.hand_back)

    def set_off_to_post(self) -> None:
        """Leave for the place at which the route asks the vehicle to wait."""
        self._act(self._driver.set_off_to_post)

    def arrive(self) -> None:
        self._act(self._driver.arrive)

    def finish(self, job: str, outcome: Outcome = "done", *, result: str = "", note: str = "") -> None:
        """`result` is one of `route.results`. For a job that is failed or declined, `note` is the reason."""
        self._act(lambda now_s: self._driver.finish(job, outcome, now_s, result, note))

    def panic(self) -> None:
        """Sound the control room's alarm. It is repeated until it is stored."""
        self._act(self._driver.panic)

    def take_break(self) -> None:
        self._act(self._driver.take_break)

    def resume(self) -> None:
        self._act(self._driver.resume)

    def go_off_duty(self) -> None:
        self._act(self._driver.go_off_duty)

    def locate(self, location: Location) -> None:
        """Report a GPS fix taken just now. Outside the shift it is sent only at work or in a panic."""
        self._act(lambda now_s: self._driver.locate(location, now_s))

    def _act(self, action: Callable[[float], list[Message]]) -> None:
        (link,) = self._drivers
        with self._changed:
            link.publish(action(self._clock.now_s()))
