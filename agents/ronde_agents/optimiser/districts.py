"""Cuts a large load into districts, and finds each the vehicles that it needs."""

from collections.abc import Collection, Iterator, Mapping, Sequence, Set
from functools import cache
from math import ceil, cos, inf, radians
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ronde_agents.mirror import Mirror
from ronde_agents.optimiser.parameters import PARAMETERS
from ronde_agents.optimiser.scope import middle_of_route, up_to_stops
from ronde_agents.rules.eligibility import takes_work
from ronde_protocol import JobView, Location, VehicleView


class _District(NamedTuple):
    sides: tuple[int, ...]  # on which it lies of each cut, 0 or 1
    job_ids: list[str]


class Districts:
    """The map is cut once for a load, and again only when a job comes that is not on it."""

    def __init__(self) -> None:
        self._districts: list[_District] = []
        self._mapped: set[str] = set()

    def next(self, mirror: Mirror, waiting: Set[str], turn: int) -> list[JobView]:
        """Waiting jobs that lie together, one of them most urgent. Each `turn` begins in another corner."""
        if not waiting <= self._mapped:
            self._draw(mirror, waiting)
        most_urgent = min((mirror.jobs[key].job.priority for key in waiting), default=0)

        def order(district: _District) -> list[int]:
            return [side ^ (turn >> depth & 1) for depth, side in enumerate(district.sides)]

        for district in sorted(self._districts, key=order):
            jobs = [mirror.jobs[key] for key in district.job_ids if key in waiting]
            if any(view.job.priority == most_urgent for view in jobs):
                return jobs
        return []

    def _draw(self, mirror: Mirror, waiting: Set[str]) -> None:
        """Jobs that have a route count too, so that a thin load over a large fleet is also cut up."""
        jobs = [view.job for key, view in mirror.jobs.items() if view.vehicle or key in waiting]
        points = _flat([job.location for job in jobs], jobs[0].location)
        most = PARAMETERS.most_stops if _is_small(mirror) else PARAMETERS.district_jobs

        def cut(inside: NDArray[np.intp], sides: tuple[int, ...]) -> Iterator[_District]:
            if (parts := ceil(len(inside) / most)) == 1:
                yield _District(sides, [jobs[index].id for index in np.sort(inside).tolist()])
                return
            along = points[inside, points[inside].std(axis=0).argmax()]
            halves = np.split(inside[along.argsort(kind="stable")], [len(inside) * (parts // 2) // parts])
            for side, half in enumerate(halves):
                yield from cut(half, (*sides, side))

        self._districts = list(cut(np.arange(len(jobs)), ()))
        self._mapped = set(waiting)


def vehicles_of(mirror: Mirror, jobs: Sequence[JobView], taken: Collection[str], now_s: float) -> list[str]:
    """For each job, the nearest vehicle that may serve it and still has room. None of those `taken`."""
    fleet = {key: view for key, view in mirror.vehicles.items() if key not in taken}
    if _is_small(mirror) and sum(len(view.route.stops) for view in fleet.values()) <= PARAMETERS.most_stops:
        return list(fleet)
    keys = _nearest_first({key: view for key, view in fleet.items() if takes_work(view, now_s)}, jobs)
    pinned, routed = {job.job.pinned_to for job in jobs}, {job.vehicle for job in jobs}
    named = [key for key in keys if key in routed or fleet[key].vehicle.id in pinned]
    with_room = [keys[index] for index in _with_room(mirror, [fleet[key] for key in keys], jobs, now_s)]
    # The nearest are searched however full they are, as their stops may be better off elsewhere.
    return up_to_stops(mirror, [*named, *with_room, *keys[: PARAMETERS.nearby_vehicles]])


def _is_small(mirror: Mirror) -> bool:
    """Whether one search can have all of the fleet's vehicles."""
    return len(mirror.vehicles) <= PARAMETERS.most_vehicles


def _nearest_first(fleet: Mapping[str, VehicleView], jobs: Sequence[JobView]) -> list[str]:
    origin = jobs[0].job.location
    centre = _flat([job.job.location for job in jobs], origin).mean(axis=0)
    away = np.linalg.norm(_flat([*map(middle_of_route, fleet.values())], origin) - centre, axis=1)
    keys = list(fleet)
    return [keys[index] for index in away.argsort(kind="stable").tolist()]


def _with_room(mirror: Mirror, fleet: list[VehicleView], jobs: Sequence[JobView], now_s: float) -> list[int]:
    """The indexes of vehicles with room: the free share of the shift or the hold, whichever is less."""
    starts_s = np.array([max(now_s, view.vehicle.shift_start.timestamp()) for view in fleet])
    ends_s = np.array([view.vehicle.shift_end.timestamp() for view in fleet])
    shifts_s = np.maximum(ends_s - starts_s, 1.0)

    @cache
    def having(skills: tuple[str, ...]) -> NDArray[np.bool_]:
        return np.array([set(skills).issubset(view.vehicle.skills) for view in fleet], np.bool_)

    @cache
    def capacities(name: str) -> NDArray[np.float64]:
        return np.array([view.vehicle.capacity.get(name, inf) or 1e-9 for view in fleet])

    @cache
    def room_before(index: int) -> float:
        view = fleet[index]
        own = [mirror.jobs[stop.job].job for stop in view.route.stops]
        held = [
            sum(job.demand.get(name, 0) for job in own) / capacities(name)[index]
            for name in view.vehicle.capacity
        ]
        work_s = PARAMETERS.room_factor * sum(job.service_s + PARAMETERS.drive_guess_s for job in own)
        return 1 - float(max([work_s / shifts_s[index], *held]))

    room, chosen = np.ones(len(fleet)), dict[int, None]()
    for view in jobs:
        job = view.job
        shares = (job.service_s + PARAMETERS.drive_guess_s) / shifts_s
        for name, amount in job.demand.items():
            shares = np.maximum(shares, amount / capacities(name))
        opens_s = job.opens.timestamp() if job.opens else -inf
        closes_s = job.closes.timestamp() if job.closes else inf
        suits = having(job.skills) & (shares <= 1) & (starts_s <= max(closes_s, now_s)) & (ends_s > opens_s)
        for index in map(int, np.flatnonzero(suits & (room > 0))):
            if index not in chosen:
                room[index] = room_before(index)
            if room[index] > 0:
                room[index] -= PARAMETERS.room_factor * shares[index]
                chosen[index] = None
                break
    return list(chosen)


def _flat(places: Sequence[Location], origin: Location) -> NDArray[np.float64]:
    """On a map whose two axes have one scale near the origin."""
    lats, lons = np.array([place.lat for place in places]), np.array([place.lon for place in places])
    return np.column_stack([lats, ((lons - origin.lon + 180) % 360 - 180) * cos(radians(origin.lat))])
