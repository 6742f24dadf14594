"""What really happens to a simulated driver, which no agent may look at."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import ceil

from ronde_agents.settings import TravelSettings
from ronde_protocol import Location, SlowZone, Stop
from ronde_protocol.driver import DIVERSION, HAND_BACK, POSTS

_JAM_STEP_M = 50.0


@dataclass(frozen=True)
class Trip:
    """A drive along the straight line, passing evenly spaced points at `times_s`."""

    origin: Location
    target: Location
    times_s: Sequence[float]

    def location_at(self, time_s: float) -> Location:
        index = bisect_right(self.times_s, time_s)
        if index >= len(self.times_s):
            return self.target
        index = max(index, 1)
        before_s, after_s = self.times_s[index - 1], self.times_s[index]
        steps_done = index - 1 + max(0.0, time_s - before_s) / (after_s - before_s or 1)
        return self.origin.towards(self.target, steps_done / (len(self.times_s) - 1))


@dataclass(frozen=True)
class World:
    travel: TravelSettings
    actual_service_s: Mapping[str, float] = field(default_factory=dict)
    jams: Sequence[SlowZone] = ()
    gps: bool = True
    understands: tuple[str, ...] = (DIVERSION, POSTS, HAND_BACK)  # what the drivers' apps can be asked

    def service_s(self, stop: Stop) -> float:
        actual_s = self.actual_service_s.get(stop.job)
        return stop.service_s if actual_s is None else actual_s + stop.setup_s

    def trip(self, origin: Location, target: Location, depart_s: float, speed_factor: float = 1.0) -> Trip:
        length_m = origin.metres_to(target)
        steps = max(1, ceil(length_m / _JAM_STEP_M)) if self.jams else 1
        times_s = [depart_s]
        for step in range(steps):
            here, now_s = origin.towards(target, (step + 0.5) / steps), times_s[-1]
            around = [
                jam
                for jam in self.jams
                if jam.since.timestamp() <= now_s < jam.until.timestamp()
                and jam.centre.metres_to(here) <= jam.radius_m
            ]
            factor = max((jam.factor for jam in around), default=1.0)
            times_s.append(now_s + length_m / steps * self.travel.seconds_per_metre * factor / speed_factor)
        return Trip(origin, target, times_s)
