"""Spots a place that cannot be meant: far from every vehicle, or with its coordinates swapped."""

from collections.abc import Sequence
from math import radians

from ronde_agents.phrases import phrase
from ronde_agents.settings import TravelSettings
from ronde_protocol import Location, Phrase
from ronde_protocol.values import EARTH_RADIUS_M


def out_of_area(location: Location, bases: Sequence[Location], settings: TravelSettings) -> Phrase | None:
    """The reason to set a job at this place aside, if there is one."""
    if not bases or _is_near(location, bases, settings):
        return None
    away_km = round(min(map(location.metres_to, bases)) / 1_000)
    if location.lat == location.lon == 0:
        return phrase("left_out.no_coordinates", away_km=away_km)
    if abs(location.lon) <= 90 and _is_near(Location(location.lon, location.lat), bases, settings):
        return phrase("left_out.swapped_coordinates", away_km=away_km)
    return phrase("left_out.out_of_area", away_km=away_km, area_km=settings.area_km)


def _is_near(location: Location, bases: Sequence[Location], settings: TravelSettings) -> bool:
    reach_m, first = settings.area_km * 1_000, bases[0]
    # No way along a meridian and a parallel is shorter than the straight one, and this needs no sines.
    if radians(abs(location.lat - first.lat) + abs(location.lon - first.lon)) * EARTH_RADIUS_M <= reach_m:
        return True
    return any(location.metres_to(base) <= reach_m for base in bases)
