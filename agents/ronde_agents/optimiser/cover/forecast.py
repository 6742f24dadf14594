"""Where and how often incidents are to be expected, from those that have been."""

from collections.abc import Iterable, Sequence
from heapq import nlargest
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ronde_agents.optimiser.parameters import PARAMETERS
from ronde_agents.settings import Settings
from ronde_agents.travel.straight_line import great_circles, on_sphere
from ronde_agents.travel.times import Cells
from ronde_protocol import Job, Location, PastIncident, limits

DAY_S, HOUR_S = 86_400, 3_600
_DECIMALS = 4  # of a degree, as the coordinator sends past incidents


class Forecast(NamedTuple):
    """The coming hour's incidents, gathered at planned sites and at places of earlier incidents."""

    places: list[Location]
    names: list[str]
    worth: Cells  # of being a second nearer to each place for an hour
    seconds_per_metre: float

    def drives_s(self, origins: Sequence[Location]) -> Cells:
        """From each origin (row) to each place, along the straight line."""
        return great_circles(on_sphere(origins), on_sphere(self.places), self.seconds_per_metre)


class History:
    """The latest incidents. One that is heard of twice, live and from the store, counts once."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._priorities: dict[tuple[int, float, float], int] = {}  # by time and place

    def learn(self, incidents: Iterable[PastIncident]) -> None:
        for one in incidents:
            self._priorities[one.at_s, round(one.lat, _DECIMALS), round(one.lon, _DECIMALS)] = one.priority

    def forecast(self, sites: Sequence[Job], vehicles: int, since_s: float, now_s: float) -> Forecast:
        """For the hour from `since_s`. A guess, spread over the planned sites, counts as a day's history."""
        window_s = PARAMETERS.same_time_s
        if len(self._priorities) > limits.MAX_PAST_INCIDENTS:
            self._priorities = dict(nlargest(limits.MAX_PAST_INCIDENTS, self._priorities.items()))
        past = np.reshape(
            [(*key, rank) for key, rank in self._priorities.items() if key[0] <= now_s], (-1, 4)
        )
        times_s, priorities = past[:, 0], past[:, 3]
        opens_s = since_s + (PARAMETERS.horizon_s - window_s) / 2
        same_time = (times_s - opens_s) % DAY_S < window_s
        watched_s = self._watched_s(np.sort([*times_s, now_s]), opens_s)
        guessed = PARAMETERS.guessed_per_vehicle_hour * vehicles * window_s / HOUR_S
        per_s = (same_time.sum() + guessed) / (watched_s + window_s)

        # Other times of day tell where incidents come, though not how often: together, about as much.
        counts = np.append([guessed / len(sites) for _ in sites], np.where(same_time, 1, window_s / DAY_S))
        weights = self._settings.weights
        urgency = np.where(priorities == 1, PARAMETERS.priority_1_weight, 1.0)
        urgency[priorities > 2] = weights.minor_response_share
        worth = counts / (counts.sum() or 1) * np.append(np.ones(len(sites)), urgency)
        spots = np.append([(job.location.lat, job.location.lon) for job in sites], past[:, 1:3]).reshape(
            -1, 2
        )
        firsts, cells = _grid(spots, PARAMETERS.most_points)
        return Forecast(
            [Location(*spot) for spot in spots[firsts].tolist()],
            [sites[first].name if first < len(sites) else "" for first in firsts.tolist()],
            np.bincount(cells, worth * per_s * weights.response_per_hour, len(firsts)).astype(np.float32),
            self._settings.travel.seconds_per_metre,
        )

    def _watched_s(self, times_s: NDArray[np.float64], opens_s: float) -> float:
        """How much of the period that the history covers lies in the daily window that opens then."""
        window_s = PARAMETERS.same_time_s
        days, into_day_s = np.divmod(times_s - opens_s, DAY_S)
        so_far_s = days * window_s + np.minimum(into_day_s, window_s)
        return float(np.diff(so_far_s)[np.diff(times_s) <= PARAMETERS.longest_lull_s].sum())


def as_past(incident: Job, at_s: float) -> PastIncident:
    return PastIncident(int(at_s), incident.location.lat, incident.location.lon, incident.priority)


def _grid(spots: NDArray[np.float64], most_cells: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The first spot in each cell, and the cell of each spot. Cells are merged until they are few enough."""
    rows, columns = np.round((spots + 180) * 10**_DECIMALS).astype(np.int64).T
    while True:
        _, firsts, cells = np.unique(rows << 32 | columns, return_index=True, return_inverse=True)
        if len(firsts) <= most_cells:
            return firsts, cells
        rows, columns = rows // 2, columns // 2
