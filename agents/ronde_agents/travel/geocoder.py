"""Coordinates for an address, from a Nominatim-compatible server that the user has named."""

import threading
import time
from math import inf

from msgspec import Struct, field

from ronde_agents.errors import ServiceError
from ronde_agents.settings import Settings
from ronde_agents.travel.addresses import AddressError, Geocoder
from ronde_agents.travel.geocode_cache import GeocodeCache
from ronde_agents.travel.http_service import JsonService, StatusError
from ronde_protocol import Location, convert

_TIMEOUT_S = 5.0
_HOUSE_RANK = 28  # Nominatim ranks streets 26 and 27, and towns and districts below that
_SAME_SITE_M = 250  # a building, its entrance and the shop in it come back as separate matches
_LARGEST_GROUNDS_M = 2_000  # from corner to corner; the middle of a whole port is no place to send a driver
_GROUNDS = {  # these rank below a street
    *(("landuse", use) for use in ("industrial", "retail", "commercial", "farm", "farmyard")),
    *(("place", kind) for kind in ("farm", "isolated_dwelling")),
    ("leisure", "park"),
}
_AREAS = ("place", "boundary", "highway", "landuse", "natural", "waterway")


class _Match(Struct):
    lat: str
    lon: str
    display_name: str = ""
    place_rank: int | None = None  # LocationIQ may leave it out
    category: str = ""
    class_: str = field(default="", name="class")  # the same, in the older format
    type: str = ""
    boundingbox: tuple[str, str, str, str] | None = None  # south, north, west, east

    @property
    def is_site(self) -> bool:
        """Whether it is a house, or grounds small enough for one stop."""
        category = self.category or self.class_
        if (category, self.type) in _GROUNDS:
            return self._size_m() <= _LARGEST_GROUNDS_M
        if self.place_rank is not None:
            return self.place_rank >= _HOUSE_RANK
        if category:
            return category not in _AREAS or self.type in ("house", "houses")
        return self.boundingbox is not None and self._size_m() <= _SAME_SITE_M

    def _size_m(self) -> float:
        try:
            south, north, west, east = map(float, self.boundingbox or (0, 0, 0, 0))
            return Location(south, west).metres_to(Location(north, east))
        except ValueError:
            return inf


class Nominatim(Geocoder):
    """A geocoder that is cached on disk and rate-limited. Any thread may call it."""

    def __init__(self, url: str, settings: Settings) -> None:
        self._service = JsonService("the geocoder", url, _TIMEOUT_S)
        self._countries = (settings.travel.geocoder_countries or "").replace(" ", "").lower()
        self._cache = GeocodeCache(settings.fleet_folder / "addresses.sqlite")
        self._interval_s = 1 / settings.travel.geocoder_per_s
        self._next_turn_s = 0.0
        self._turns = threading.Lock()

    def locate(self, address: str) -> Location:
        address = " ".join(address.split())
        key = f"{self._service.name}|{self._countries}|{address.casefold()}"
        if location := self._cache.get(key, time.time()):
            return location
        self._wait_for_turn()
        query = {"q": address, "format": "jsonv2", "limit": "5"}
        if self._countries:
            query["countrycodes"] = self._countries
        try:
            matches = self._service.get("search", query, list[_Match])
        except StatusError as error:
            if error.status != 404 or b"unable to geocode" not in error.body.lower():
                raise
            matches = []  # LocationIQ's way to say so; any other 404 is a wrong URL
        location = self._only_site(address, matches)
        self._cache.put(key, location, time.time())
        return location

    def _wait_for_turn(self) -> None:
        with self._turns:
            now_s = time.monotonic()
            turn_s = max(now_s, self._next_turn_s)
            self._next_turn_s = turn_s + self._interval_s
        time.sleep(turn_s - now_s)

    def _only_site(self, address: str, matches: list[_Match]) -> Location:
        if not matches:
            raise AddressError(f"no match for {address!r}: check the spelling, or give coordinates")
        # Behind a street or town come lesser matches, such as a bus stop that is named after it.
        if not matches[0].is_site:
            raise AddressError(
                f"{address!r} is too vague: it matches the whole of {matches[0].display_name[:200]!r}; "
                "add a house number, or give coordinates"
            )
        best = self._location(matches[0])
        for other in matches[1:]:
            if other.is_site and best.metres_to(self._location(other)) > _SAME_SITE_M:
                raise AddressError(
                    f"{address!r} is too vague: it matches both {matches[0].display_name[:200]!r} and "
                    f"{other.display_name[:200]!r}; add the postcode or town, or give coordinates"
                )
        return best

    def _location(self, match: _Match) -> Location:
        try:
            return convert({"lat": float(match.lat), "lon": float(match.lon)}, Location)
        except ValueError:
            raise ServiceError(f"{self._service.name} answered with impossible coordinates") from None
