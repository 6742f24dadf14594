"""How long a drive takes, from the vehicle, the two places and the moment."""

from collections.abc import Collection
from dataclasses import dataclass
from math import cos, inf, radians, sqrt
from typing import NamedTuple

from msgspec import Struct

from ronde_agents.settings import TravelSettings
from ronde_protocol import Location, SlowZone, Vehicle
from ronde_protocol.values import EARTH_RADIUS_M

_TELLING_M = 400.0  # a shorter drive says nothing about the roads around it
_MOST_SCALED = 4.0  # either way: a road that differs more from the line is no guide to the next


class Road(Struct, frozen=True):
    """A drive as its source of times has measured it, for one vehicle and outside any slow zone."""

    origin: Location
    target: Location
    seconds: float
    metres: float | None = None


class _Delay(NamedTuple):
    """What one slow zone does to one drive."""

    since_s: float
    until_s: float
    share: float  # of the drive, that lies inside
    factor: float


@dataclass(frozen=True, slots=True)
class DriveTimes:
    """The fleet's driving times. `road` is that very drive as measured, or one nearby to go by, or None."""

    travel: TravelSettings
    zones: Collection[SlowZone] = ()

    def arrival_s(
        self, vehicle: Vehicle, origin: Location, target: Location, depart_s: float, road: Road | None = None
    ) -> float:
        """When a drive ends. Leaving later never means arriving sooner."""
        return self._other_end_s(vehicle, origin, target, road, depart_s, 1)

    def departure_s(
        self, vehicle: Vehicle, origin: Location, target: Location, arrive_s: float, road: Road | None = None
    ) -> float:
        """When a drive must begin, to end just then."""
        return self._other_end_s(vehicle, origin, target, road, arrive_s, -1)

    def free_flow_s(
        self, vehicle: Vehicle, origin: Location, target: Location, road: Road | None = None
    ) -> float:
        """A drive's time outside any slow zone."""
        pace = self.travel.seconds_per_metre / vehicle.speed_factor
        return _measure(origin, target, pace, road, road.seconds if road else None)

    def distance_m(self, origin: Location, target: Location, road: Road | None = None) -> float:
        return _measure(origin, target, self.travel.detour, road, road.metres if road else None)

    def _other_end_s(
        self, vehicle: Vehicle, origin: Location, target: Location, road: Road | None, time_s: float, way: int
    ) -> float:
        """Follow a drive forwards (1) or backwards (-1) in time, at the pace of each period in turn."""
        left_s = self.free_flow_s(vehicle, origin, target, road)
        if not self.zones:
            return time_s + way * left_s
        delays = [
            _Delay(zone.since.timestamp(), zone.until.timestamp(), share, zone.factor)
            for zone in self.zones
            if (share := _share_inside(zone, origin, target))
        ]
        edges_s = sorted(edge_s for one in delays for edge_s in (one.since_s, one.until_s))[::way]
        for edge_s in (*(edge_s for edge_s in edges_s if way * (edge_s - time_s) > 0), way * inf):
            early_s, late_s = sorted((time_s, edge_s))
            active = [one for one in delays if one.since_s <= early_s and late_s <= one.until_s]
            # Zones that overlap describe one jam, so the worst of them is the cap.
            worst = max((one.factor for one in active), default=1.0)
            factor = min(1 + sum(one.share * (one.factor - 1) for one in active), worst)
            if left_s * factor <= late_s - early_s:
                break
            left_s, time_s = left_s - (late_s - early_s) / factor, edge_s
        return time_s + way * left_s * factor


def offset(zone: SlowZone, place: Location) -> tuple[float, float]:
    """How many radii east and north of a zone's centre a place lies."""
    centre, scale = zone.centre, radians(EARTH_RADIUS_M) / zone.radius_m
    east = ((place.lon - centre.lon + 180) % 360 - 180) * cos(radians(centre.lat))
    return east * scale, (place.lat - centre.lat) * scale


def _share_inside(zone: SlowZone, origin: Location, target: Location) -> float:
    """The part of the straight line between two places that lies in a zone."""
    (east, north), (target_east, target_north) = offset(zone, origin), offset(zone, target)
    step_east, step_north = target_east - east, target_north - north
    if not (length_squared := step_east**2 + step_north**2):
        return float(east**2 + north**2 < 1)
    nearest = -(east * step_east + north * step_north) / length_squared
    miss_squared = (east + nearest * step_east) ** 2 + (north + nearest * step_north) ** 2
    half_chord = sqrt(max(1 - miss_squared, 0) / length_squared)
    return max(0.0, min(nearest + half_chord, 1) - max(nearest - half_chord, 0))


def _measure(
    origin: Location, target: Location, per_metre: float, road: Road | None, measured: float | None
) -> float:
    """What was measured, if that is for this drive. Else the straight line, scaled as that road is."""
    if road and measured is not None:
        if road.origin == origin and road.target == target:
            return measured
        if (line_m := road.origin.metres_to(road.target)) > _TELLING_M:
            per_metre = min(max(measured / line_m, per_metre / _MOST_SCALED), per_metre * _MOST_SCALED)
    return origin.metres_to(target) * per_metre
