"""Spots a place that cannot be meant: far from every vehicle, or with its coordinates swapped."""

from collections.abc import Sequence

from ronde_agents.settings import TravelSettings
from ronde_protocol import Location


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
    return any(location.metres_to(base) <= settings.area_km * 1_000 for base in bases)
