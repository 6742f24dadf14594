"""Where and how often incidents are to be expected, from those that have been."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from heapq import nlargest

import numpy as np
from numpy.typing import NDArray

from ronde_agents.settings import Settings
from ronde_agents.travel.straight_line import great_circles, on_sphere
from ronde_protocol import Job, Location, PastIncident

Floats = NDArray[np.float64]

_MOST_KEPT = 5_000
_DAY_S, _HOUR_S = 86_400, 3_600
_SAME_TIME_S = 2 * _HOUR_S  # either way, on any day
_OTHER_TIME_WEIGHT = 0.3  # on where incidents come; how often is told by the same time of day alone
_PRIORITY_1_WEIGHT = 3.0  # it has no price once it has come, but being ready for it must have one
_LONGEST_LULL_S = 14 * _DAY_S  # a longer one is a hole in the record
# Until the record says otherwise: an hour's worth of incidents at this rate, and this many at planned sites.
_GUESSED_PER_VEHICLE_HOUR, _GUESSED_INCIDENTS = 0.15, 10
_TRUST_IN_GUESS = 0.2
_CELL_DEGREES, _MOST_CELLS = 0.003, 400  # cells of about 300 m, or as much larger as it takes


@dataclass(frozen=True)
class Forecast:
    """The coming hours' incidents, gathered at a few hundred places."""

    places: list[Location]  # each a planned site or that of an incident, so a vehicle can get there
    names: list[str]
    worth: Floats  # of being a second nearer to that place for an hour
    trust: float  # up to 1: how far it rests on incidents that have been, rather than on the guess
    seconds_per_metre: float
    _points: Floats

    def drives_s(self, origins: Sequence[Location]) -> Floats:
        """From each origin (row) to each place, along the straight line."""
        return great_circles(on_sphere(origins), self._points, self.seconds_per_metre).astype(np.float64)


class History:
    """The latest incidents. One that is heard of twice, live and from the store, counts once."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._priorities: dict[tuple[int, float, float], int] = {}  # by time and place
        self._watching_since_s: float | None = None

    def learn(self, incidents: Iterable[PastIncident]) -> None:
        for one in incidents:
            self._priorities[one.at_s, round(one.lat, 4), round(one.lon, 4)] = one.priority

    def forecast(self, sites: Sequence[Job], vehicles: int, shifts_start_s: float, now_s: float) -> Forecast:
        """For the hour from now, or from when the shifts start. Rows dated later are not used."""
        if self._watching_since_s is None and shifts_start_s <= now_s:
            self._watching_since_s = now_s
        if len(self._priorities) > _MOST_KEPT:
            self._priorities = dict(nlargest(_MOST_KEPT, self._priorities.items()))
        past = np.array([(*key, rank) for key, rank in self._priorities.items() if key[0] <= now_s]).reshape(
            -1, 4
        )
        times_s, priorities = past[:, 0], past[:, 3]
        opens_s = max(now_s, shifts_start_s) + _HOUR_S / 2 - _SAME_TIME_S
        same_time = (times_s - opens_s) % _DAY_S < 2 * _SAME_TIME_S
        watched_h = (
            _watched_s(np.append(times_s, [self._watching_since_s or now_s, now_s]), opens_s) / _HOUR_S
        )
        per_hour = (same_time.sum() + _GUESSED_PER_VEHICLE_HOUR * vehicles) / (watched_h + 1)

        weights = self._settings.weights
        urgency = np.select(
            [priorities == 1, priorities == 2], [_PRIORITY_1_WEIGHT, 1.0], weights.minor_response_share
        )
        shares = np.append(
            np.full(len(sites), _GUESSED_INCIDENTS / max(len(sites), 1)),
            np.where(same_time, 1, _OTHER_TIME_WEIGHT),
        )
        worth = shares / (shares.sum() or 1) * np.append(np.ones(len(sites)), urgency)
        spots = np.vstack(
            [np.reshape([(job.location.lat, job.location.lon) for job in sites], (-1, 2)), past[:, 1:3]]
        )
        firsts, cells = _cells(spots)
        places = [Location(*spot) for spot in spots[firsts].tolist()]
        return Forecast(
            places,
            [sites[first].name if first < len(sites) else "" for first in firsts.tolist()],
            np.bincount(cells, worth, len(places)) * per_hour * weights.response_per_hour / _HOUR_S,
            max(_TRUST_IN_GUESS, len(past) / (len(past) + _GUESSED_INCIDENTS)),
            self._settings.travel.seconds_per_metre,
            on_sphere(places),
        )


def as_past(incident: Job, at_s: float) -> PastIncident:
    return PastIncident(int(at_s), incident.location.lat, incident.location.lon, incident.priority)


def _watched_s(times_s: Floats, opens_s: float) -> float:
    """How much of the period that a record covers lies in the daily window that opens then."""
    times_s = np.sort(times_s)
    days, into_day_s = np.divmod(times_s - opens_s, _DAY_S)
    so_far_s = days * 2 * _SAME_TIME_S + np.minimum(into_day_s, 2 * _SAME_TIME_S)
    return float(np.diff(so_far_s)[np.diff(times_s) <= _LONGEST_LULL_S].sum())


def _cells(spots: Floats) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The first spot in each cell of a grid, and the cell of each spot."""
    size = _CELL_DEGREES
    while True:
        rows, columns = np.floor(spots / size).astype(np.int64).T
        _, firsts, cells = np.unique(rows * 2**20 + columns, return_index=True, return_inverse=True)
        if len(firsts) <= _MOST_CELLS:
            return firsts, cells
        size *= 1.5
