"""How much slow zones lengthen a drive. A drive is taken to follow the straight line."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ronde_protocol import Location, SlowZone
from ronde_protocol.values import EARTH_RADIUS_M

_METRES_PER_DEGREE = EARTH_RADIUS_M * np.pi / 180


def _share_inside(
    zone: SlowZone, origins: NDArray[np.float64], targets: NDArray[np.float64]
) -> NDArray[np.float32]:
    """The part of each drive that lies in the zone. The last axis is (lat, lon); the others broadcast."""
    north, east = _metres_from_centre(zone, origins)
    target_north, target_east = _metres_from_centre(zone, targets)
    step_north, step_east = target_north - north, target_east - east
    length_squared = np.maximum(step_north**2 + step_east**2, 1.0)
    nearest = -(north * step_north + east * step_east) / length_squared
    miss_squared = (north + nearest * step_north) ** 2 + (east + nearest * step_east) ** 2
    half_chord = np.sqrt(np.maximum(zone.radius_m**2 - miss_squared, 0) / length_squared)
    share: NDArray[np.float32] = np.clip(nearest + half_chord, 0, 1) - np.clip(nearest - half_chord, 0, 1)
    return share


def slowdown(
    zones: Sequence[SlowZone], origins: NDArray[np.float64], targets: NDArray[np.float64]
) -> NDArray[np.float32]:
    """The factor on each drive's time. Overlapping zones describe one jam, so the worst is the cap."""
    factor = np.ones(np.broadcast_shapes(origins.shape, targets.shape)[:-1], np.float32)
    for zone in zones:
        factor += _share_inside(zone, origins, targets) * (zone.factor - 1)
    return factor.clip(max=max((zone.factor for zone in zones), default=1.0))


def in_force(zones: Sequence[SlowZone], since_s: float, until_s: float) -> list[SlowZone]:
    return [zone for zone in zones if zone.since.timestamp() <= until_s and zone.until.timestamp() > since_s]


def _metres_from_centre(
    zone: SlowZone, points: NDArray[np.float64]
) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    north = (points[..., 0] - zone.centre.lat) * _METRES_PER_DEGREE
    east_degrees = (points[..., 1] - zone.centre.lon + 180) % 360 - 180
    east = east_degrees * _METRES_PER_DEGREE * np.cos(np.radians(zone.centre.lat))
    return north.astype(np.float32), east.astype(np.float32)


def drive_slowdown(
    zones: Sequence[SlowZone], origin: Location, target: Location, depart_s: float, drive_s: float
) -> float:
    """The factor on one drive, from the zones in force while it lasts."""
    zones = [
        zone
        for zone in in_force(zones, depart_s, depart_s + drive_s)
        if zone.centre.metres_to(origin) < zone.radius_m + origin.metres_to(target)
    ]
    if not zones:
        return 1.0
    return float(
        slowdown(zones, np.array([[origin.lat, origin.lon]]), np.array([[target.lat, target.lon]]))[0]
    )
