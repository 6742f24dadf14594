"""Road times from OSRM, fetched in the background so that a slow server cannot hold up an incident."""

import threading
from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np

from ronde_agents.errors import ServiceError
from ronde_agents.phrases import phrase
from ronde_agents.process.logs import log
from ronde_agents.settings import TravelSettings
from ronde_agents.travel.osrm import MAX_PLACES, Osrm, TooBigError
from ronde_agents.travel.road_cache import RoadCache, cover
from ronde_agents.travel.straight_line import fill_gaps
from ronde_agents.travel.times import Cells, Table, TravelTimes, cut_off
from ronde_protocol import Location, Phrase

_DEFAULT_TABLE_SIZE = 100  # osrm-routed's --max-table-size
_FIRST_RETRY_S, _LAST_RETRY_S = 0.25, 5.0
_LINES_KEPT = 512


class Roads(TravelTimes):
    """Driving times from OSRM. Only the newest unfinished table is fetched, as it outdates the others."""

    def __init__(self, osrm: Osrm, settings: TravelSettings) -> None:
        self._osrm = osrm
        self._settings = settings
        self._line = lru_cache(_LINES_KEPT)(osrm.line)
        self._table_size = _DEFAULT_TABLE_SIZE
        self._changed = threading.Condition()  # guards all that follows
        self._cache = RoadCache()
        self._wanted: tuple[Location, ...] | None = None  # a fetcher runs as long as this is set
        self._owes_correction, self._corrections = False, 0
        self._is_down = False
        self._is_closed = False

    @property
    def revision(self) -> int:
        return self._corrections + super().revision

    def table(self, places: Sequence[Location], patience_s: float | None = None) -> Table:
        places = tuple(places)
        if patience_s is None:
            self._fetch(places, is_wanted=lambda: True)
        with self._changed:
            durations_s = self._cache.durations_s(places)
            if patience_s is not None and np.isnan(durations_s).any():
                self._want(places)
                self._changed.wait_for(lambda: self._wanted is not places or self._is_down, patience_s)
                durations_s = self._cache.durations_s(places)
            estimated = fill_gaps(durations_s, places, self._settings.seconds_per_metre)
            self._owes_correction |= estimated
            unusable = cut_off(durations_s, places) | self._far_from_roads(places)
        return Table(durations_s, lambda: self._distances_m(places), estimated, unusable)

    def geometry(self, places: Sequence[Location]) -> list[Location] | None:
        if not 2 <= len(places) <= MAX_PLACES or self._is_down:
            return None
        try:
            return list(self._line(tuple(places))) or None
        except ServiceError:
            return None

    def close(self) -> None:
        with self._changed:
            self._is_closed = True
            self._changed.notify_all()
        self._osrm.close()
        super().close()

    def _distances_m(self, places: Sequence[Location]) -> Cells:
        with self._changed:
            distances_m = self._cache.distances_m(places)
        fill_gaps(distances_m, places, self._settings.detour)
        return distances_m

    def _far_from_roads(self, places: Sequence[Location]) -> dict[int, Phrase]:
        snaps_m = self._cache.snaps_m(places)
        return {
            int(index): phrase("left_out.far_from_road", away_km=round(float(snaps_m[index]) / 1_000, 1))
            for index in np.flatnonzero(snaps_m > self._settings.max_snap_m)
        }

    def _want(self, places: tuple[Location, ...]) -> None:
        if self._wanted is None:
            threading.Thread(target=self._fetch_until_done, name="osrm", daemon=True).start()
        self._wanted = places

    def _fetch_until_done(self) -> None:
        retry_s = _FIRST_RETRY_S
        while not self._is_closed:
            try:
                if self._fetch_wanted():
                    return
            except Exception as error:  # were this thread to end, the estimates would stand for ever
                with self._changed:
                    if not self._is_down:
                        log.warning("driving times are estimates until OSRM is back", cause=str(error))
                    self._is_down = True
                    self._changed.notify_all()
                    self._changed.wait_for(lambda: self._is_closed, retry_s)
                retry_s = min(2 * retry_s, _LAST_RETRY_S)

    def _fetch_wanted(self) -> bool:
        """Work on the wanted table. False if another has taken its place meanwhile."""
        with self._changed:
            places = self._wanted or ()
        self._fetch(places, is_wanted=lambda: self._wanted is places and not self._is_closed)
        with self._changed:
            if self._wanted is not places:
                return False
            self._corrections += self._owes_correction
            self._wanted, self._owes_correction = None, False
            self._changed.notify_all()
            return True

    def _fetch(self, places: Sequence[Location], is_wanted: Callable[[], bool]) -> None:
        """Ask for the cells that are not known yet, in smaller blocks if the server demands that."""
        distinct = list(dict.fromkeys(places))
        with self._changed:
            gaps = np.isnan(self._cache.durations_s(distinct))
        try:
            for rows, columns in cover(gaps, self._table_size):
                self._fetch_block([distinct[row] for row in rows], [distinct[column] for column in columns])
                if not is_wanted():
                    return
        except TooBigError:
            if self._table_size == 1:
                raise
            self._table_size //= 2
            self._fetch(places, is_wanted)

    def _fetch_block(self, origins: list[Location], destinations: list[Location]) -> None:
        block = self._osrm.block(origins, destinations)
        with self._changed:
            self._cache.store(origins, destinations, block)
            if self._is_down:
                log.info("OSRM is back")
            self._is_down = False
