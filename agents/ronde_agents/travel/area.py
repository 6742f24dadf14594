"""Spots a place that cannot be meant: far from every vehicle, or with its coordinates swapped."""

from collections.abc import Sequence
from math import radians

from ronde_agents.settings import TravelSettings
from ronde_protocol import Location
from ronde_protocol.values import EARTH_RADIUS_M


def out_of_area(location: Location, bases: Sequence[Location], settings: TravelSettings) -> str | None:
    """The reason to set a job at this place aside, if there is one."""
    if not bases or _is_near(location, bases, settings):
        return None
    nearest_km = min(map(location.metres_to, bases)) / 1_000
    far = f"impossible, because it lies {nearest_km:,.0f} km from the nearest vehicle's base"
    if location.lat == location.lon == 0:
        return f"{far}: 0, 0 usually stands for missing coordinates"
    if abs(location.lon) <= 90 and _is_near(Location(location.lon, location.lat), bases, settings):
        return f"{far}: latitude and longitude are probably swapped"
    return f"{far}, outside the area of {settings.area_km:g} km (the setting travel.area_km)"


def _is_near(location: Location, bases: Sequence[Location], settings: TravelSettings) -> bool:
    reach_m, first = settings.area_km * 1_000, bases[0]
    # No way along a meridian and a parallel is shorter than the straight one, and this needs no sines.
    if radians(abs(location.lat - first.lat) + abs(location.lon - first.lon)) * EARTH_RADIUS_M <= reach_m:
        return True
    return any(location.metres_to(base) <= reach_m for base in bases)
