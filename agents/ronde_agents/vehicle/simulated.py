"""A driver who follows the route to the letter, on the same core as a real app."""

from math import inf
from typing import NamedTuple

from ronde_agents.vehicle.core import Driver
from ronde_agents.vehicle.world import Trip, World
from ronde_protocol import Location, Message, Stop, Topics, Vehicle

_FIX_DRIVING_S, _FIX_STANDING_S = 15.0, 120.0


class DrivenLeg(NamedTuple):
    """A drive that took place. With a job, `start_s` is the start of its service; else the arrival."""

    job: str | None
    target: Location
    depart_s: float
    start_s: float
    end_s: float


class SimulatedDriver:
    def __init__(self, topics: Topics, vehicle: Vehicle, world: World) -> None:
        self.app = Driver(topics, vehicle.id)
        self.subscriptions, self.will = self.app.subscriptions, self.app.will
        self.legs: list[DrivenLeg] = []
        self._world = world
        self._place = vehicle.start
        self._trip: Trip | None = None
        self._stop: Stop | None = None
        self._free_s = 0.0
        self._rested_in_version = -1  # that route's first break is taken
        self._fix_due_s = 0.0 if world.gps else inf

    @property
    def due_s(self) -> float:
        """When `tick` next has something to do."""
        return min(self._next_action_s(), self.app.status_due_s, self._fix_due_s)

    @property
    def resting(self) -> bool:
        """Nothing is under way and nothing is planned."""
        return self._next_action_s() == inf and self._next_stop() is None

    def connected(self, now_s: float) -> list[Message]:
        return self.app.connected(now_s)

    def receive(self, topic: str, payload: bytes, now_s: float) -> list[Message]:
        messages = self.tick(now_s) + self.app.receive(topic, payload, now_s)
        upcoming = self._next_stop()
        if self._trip and self._stop and (current := self._stop_of(self._stop.job)):
            moved = current.location != self._stop.location
            self._stop = current
            if moved:
                self._break_off(now_s)
                messages += self._drive(current, current.location, now_s)
        elif self._trip and (
            self._stop or upcoming
        ):  # the job is gone, or new work cuts the drive home short
            self._break_off(now_s)
            messages += self._fix(now_s) + self.app.resume(now_s)
        return messages + self.tick(now_s)

    def tick(self, now_s: float) -> list[Message]:
        messages = []
        while (action_s := self._next_action_s()) <= now_s:
            # What ends by itself ends at its own time; a departure waits for the driver to look.
            messages += self._act(now_s if self.app.state == "idle" else action_s)
        if now_s >= self._fix_due_s:
            messages += self._fix(now_s)
        return messages + self.app.tick(now_s)

    def _next_action_s(self) -> float:
        if self._trip:
            return self._trip.times_s[-1]
        if self.app.state != "idle":
            return self._free_s
        route, stop = self.app.route, self._next_stop()
        if (rest_s := self._rest_due_s()) is not None:
            return rest_s
        # Only a locked stop is sure to be this driver's, however long the link has been down.
        if stop:
            return max(stop.depart.timestamp(), self._free_s) if stop.locked else inf
        away = route and route.finish and route.finish.location != self._place
        return self._free_s if away and not self.app.unconfirmed else inf

    def _act(self, now_s: float) -> list[Message]:
        if self._trip:
            return self._arrive(self._trip, now_s)
        if self._stop:
            job, self._stop = self._stop.job, None
            return self.app.finish(job, "done", now_s)
        if self.app.state != "idle":
            return self.app.resume(now_s)
        route, stop = self.app.route, self._next_stop()
        assert route is not None
        if self._rest_due_s() is not None:
            self._rested_in_version = route.version
            self._free_s = now_s + route.breaks[0].duration_s
            return self.app.take_break(now_s)
        if stop:
            return self._drive(stop, stop.location, now_s)
        assert route.finish is not None
        return self._drive(None, route.finish.location, now_s)

    def _drive(self, stop: Stop | None, target: Location, now_s: float) -> list[Message]:
        self._stop, self._trip = stop, self._world.trip(self._place, target, now_s)
        return self.app.set_off(stop.job if stop else None, now_s) + self._fix(now_s)

    def _arrive(self, trip: Trip, now_s: float) -> list[Message]:
        self._place, self._trip, stop = trip.target, None, self._stop
        start_s = max(now_s, stop.earliest.timestamp()) if stop and stop.earliest else now_s
        self._free_s = start_s + (self._world.service_s(stop) if stop else 0)
        self.legs.append(
            DrivenLeg(stop.job if stop else None, trip.target, trip.times_s[0], start_s, self._free_s)
        )
        return self.app.arrive(now_s)

    def _break_off(self, now_s: float) -> None:
        assert self._trip is not None
        self._place, self._free_s = self._trip.location_at(now_s), now_s
        self.legs.append(DrivenLeg(None, self._place, self._trip.times_s[0], now_s, now_s))
        self._trip = self._stop = None

    def _fix(self, now_s: float) -> list[Message]:
        if not self._world.gps:
            return []
        self._fix_due_s = now_s + (_FIX_DRIVING_S if self._trip else _FIX_STANDING_S)
        return self.app.locate(self._trip.location_at(now_s) if self._trip else self._place, now_s)

    def _rest_due_s(self) -> float | None:
        route, stop = self.app.route, self._next_stop()
        if not route or not route.breaks or route.breaks[0].before != (stop.job if stop else None):
            return None
        if route.version == self._rested_in_version:
            return None
        return max(route.breaks[0].start.timestamp(), self._free_s)

    def _next_stop(self) -> Stop | None:
        stops, ended = self.app.route.stops if self.app.route else (), self.app.unconfirmed
        return next((stop for stop in stops if stop.job not in ended), None)

    def _stop_of(self, job: str) -> Stop | None:
        return next(
            (stop for stop in (self.app.route.stops if self.app.route else ()) if stop.job == job), None
        )
