"""A driver who follows the route to the letter, on the same core as a real app."""

from math import inf
from typing import NamedTuple

from ronde_agents.vehicle.core import Driver
from ronde_agents.vehicle.world import Trip, World
from ronde_protocol import Location, Message, Stop, Topics, Vehicle

_FIX_DRIVING_S, _FIX_PARKED_S = 15.0, 120.0


class DrivenLeg(NamedTuple):
    """A drive that took place. With a job, `start_s` is the start of its service; else the arrival."""

    job: str | None
    target: Location
    depart_s: float
    start_s: float
    end_s: float
    interrupted: bool = False  # the job was left half done at `end_s`


class SimulatedDriver:
    def __init__(self, topics: Topics, vehicle: Vehicle, world: World) -> None:
        self.app = Driver(topics, vehicle.id, world.understands)
        self.subscriptions, self.will = self.app.subscriptions, self.app.will
        self.legs: list[DrivenLeg] = []
        self._world = world
        self._place, self._speed_factor = vehicle.start, vehicle.speed_factor
        self._trip: Trip | None = None
        self._stop: Stop | None = None
        self._free_s = 0.0
        self._left_to_do_s: dict[str, float] = {}  # of interrupted jobs
        self._rested_in_version = -1  # that route's first break is taken
        self._fix_due_s = 0.0 if world.gps else inf

    @property
    def due_s(self) -> float:
        """When `tick` next has something to do."""
        return min(self._next_action_s(), self.app.status_due_s, self._fix_due_s)

    @property
    def resting(self) -> bool:
        """Whether nothing is under way and nothing is planned."""
        return self._next_action_s() == inf and self._next_stop() is None

    def connected(self, now_s: float) -> list[Message]:
        return self.app.connected(now_s)

    def receive(self, topic: str, payload: bytes, now_s: float) -> list[Message]:
        messages = self.tick(now_s) + self.app.receive(topic, payload, now_s)
        if incident := self._diversion():
            self._leave_stop(now_s)
            messages += self._drive(incident, incident.location, now_s)
        elif self._trip and self._stop and (current := self.app.stop(self._stop.job)):
            moved = current.location != self._stop.location
            self._stop = current
            if moved:
                self._break_off(now_s)
                messages += self._drive(current, current.location, now_s)
        elif self._trip and self._is_pointless():
            self._break_off(now_s)
            messages += self._fix(now_s) + self.app.resume(now_s)
        if self.app.to_hand_back not in (None, self.app.job):
            messages += self.app.hand_back(now_s)
        return messages + self.tick(now_s)

    def tick(self, now_s: float) -> list[Message]:
        messages = []
        while (action_s := self._next_action_s()) <= now_s:
            # What ends by itself ends at its own time; a departure waits for the driver to look.
            messages += self._act(now_s if self.app.state == "idle" else action_s)
        if now_s >= self._fix_due_s:
            messages += self._fix(now_s)
        return messages + self.app.tick(now_s)

    def _diversion(self) -> Stop | None:
        """The incident to turn to now. The request may have crossed the driver's arrival."""
        asked = self.app.route and self.app.route.divert_to
        if not asked or asked == self.app.job or self.app.state in ("on_break", "off_duty"):
            return None
        if self._stop and (self._stop.priority == 1 or not (self._trip or self._stop.interruptible)):
            return None
        return self.app.stop(asked)

    def _is_pointless(self) -> bool:
        """Whether the job or the post is gone, or something new cuts the drive home short."""
        if self.app.state != "en_route" or self._stop:
            return True
        return not self.app.post and bool(self._next_stop() or (self.app.route and self.app.route.post))

    def _next_action_s(self) -> float:
        if self._trip:
            return self._trip.times_s[-1]
        if self.app.state != "idle":
            return self._free_s
        route, stop = self.app.route, self._next_stop()
        if (rest_s := self._rest_due_s()) is not None:
            return rest_s
        # Only a locked stop is sure to be this driver's, however long the link has been down.
        if stop and stop.locked:
            return max(stop.depart.timestamp(), self._free_s)
        if route is None or self.app.unconfirmed:
            return inf
        if self._post_to_go_to():
            return self._free_s
        if stop or not route.finish or route.finish.location == self._place:
            return inf
        return max(route.post.until.timestamp(), self._free_s) if route.post else self._free_s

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
        if stop and stop.locked:
            return self._drive(stop, stop.location, now_s)
        if post := self._post_to_go_to():
            self._trip = self._world.trip(self._place, post, now_s, self._speed_factor)
            return self.app.set_off_to_post(now_s) + self._fix(now_s)
        assert route.finish is not None
        return self._drive(None, route.finish.location, now_s)

    def _drive(self, stop: Stop | None, target: Location, now_s: float) -> list[Message]:
        self._stop, self._trip = stop, self._world.trip(self._place, target, now_s, self._speed_factor)
        return self.app.set_off(stop.job if stop else None, now_s) + self._fix(now_s)

    def _arrive(self, trip: Trip, now_s: float) -> list[Message]:
        self._place, self._trip, stop = trip.target, None, self._stop
        start_s = max(now_s, stop.earliest.timestamp()) if stop and stop.earliest else now_s
        self._free_s = start_s + (
            self._left_to_do_s.pop(stop.job, self._world.service_s(stop)) if stop else 0
        )
        self.legs.append(
            DrivenLeg(stop.job if stop else None, trip.target, trip.times_s[0], start_s, self._free_s)
        )
        return self.app.arrive(now_s)

    def _leave_stop(self, now_s: float) -> None:
        if self._trip:
            self._break_off(now_s)
        elif self._stop:
            leg = self.legs.pop()
            self._left_to_do_s[self._stop.job] = leg.end_s - max(now_s, leg.start_s)
            if now_s > leg.start_s:
                self.legs.append(leg._replace(end_s=now_s, interrupted=True))
            else:  # it was waiting for the window to open
                self.legs.append(DrivenLeg(None, leg.target, leg.depart_s, now_s, now_s))

    def _break_off(self, now_s: float) -> None:
        assert self._trip is not None
        self._place, self._free_s = self._trip.location_at(now_s), now_s
        if now_s > self._trip.times_s[0]:
            self.legs.append(DrivenLeg(None, self._place, self._trip.times_s[0], now_s, now_s))
        self._trip = self._stop = None

    def _fix(self, now_s: float) -> list[Message]:
        if not self._world.gps:
            return []
        self._fix_due_s = now_s + (_FIX_DRIVING_S if self._trip else _FIX_PARKED_S)
        return self.app.locate(self._trip.location_at(now_s) if self._trip else self._place, now_s)

    def _post_to_go_to(self) -> Location | None:
        post = self.app.route and self.app.route.post
        due = post and post.location != self._place and self._free_s < post.until.timestamp()
        return post.location if post and due else None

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
