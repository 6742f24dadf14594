"""A day too large for one search, as a series of searches that each look at one district.

The table of driving times grows with the square of the places, and would take gigabytes for a whole fleet.
"""

from collections.abc import Collection, Iterator, Sequence
from heapq import nsmallest

from ronde_agents.mirror import Mirror
from ronde_agents.optimiser.districts import Districts, vehicles_of
from ronde_agents.optimiser.parameters import PARAMETERS
from ronde_agents.optimiser.scope import Scope, up_to_stops, vehicles_around, vehicles_for
from ronde_agents.rules.driving import DriveTimes
from ronde_agents.rules.eligibility import may_serve
from ronde_protocol import JobView

MOST_UNDIVIDED_JOBS = 5_000

_FILLING_SHARE, _RETRY_SHARE = 0.4, 0.05  # of the budget; mending the borders gets the rest
_RETRIES = 2  # the second is for the jobs that made way in the first


def districts_of(mirror: Mirror, now_s: float, times: DriveTimes) -> Iterator[tuple[Scope, float]]:
    """Each with its share of the budget. It is drawn from the mirror, so the last plan must be in that."""
    waiting = [key for key, view in mirror.jobs.items() if view.vehicle is None]
    filling_share = _FILLING_SHARE * len(waiting) / len(mirror.jobs)
    for jobs in _by_district(mirror, waiting):
        scope = Scope.of(mirror, vehicles_of(mirror, jobs, (), now_s), (view.job.id for view in jobs))
        yield scope, filling_share * len(jobs) / len(waiting)
    yield from _across_borders(mirror, 1 - filling_share - _RETRIES * _RETRY_SHARE, now_s)
    for _ in range(_RETRIES):
        failing = _late_or_left_out(mirror)
        for jobs in _by_district(mirror, failing):
            vehicle_ids = _wider_choice(mirror, jobs, now_s, times)
            scope = Scope.of(mirror, vehicle_ids, (view.job.id for view in jobs))
            yield scope, _RETRY_SHARE * len(jobs) / len(failing)


def _by_district(mirror: Mirror, job_ids: Collection[str]) -> Iterator[list[JobView]]:
    districts, remaining = Districts(), set(job_ids)
    while remaining := remaining & mirror.jobs.keys():  # a reload may have gone with the last plan
        jobs = districts.next(mirror, remaining, turn=0)
        remaining -= {view.job.id for view in jobs}
        yield jobs


def _across_borders(mirror: Mirror, share: float, now_s: float) -> Iterator[tuple[Scope, float]]:
    """Every route is searched again, together with those around it."""
    stop_counts = {key: len(view.route.stops) for key, view in mirror.vehicles.items() if view.route.stops}
    total = sum(stop_counts.values())
    while stop_counts:
        vehicle_ids = vehicles_around(mirror, next(iter(stop_counts)), PARAMETERS.most_vehicles, now_s)
        new_stops = sum(stop_counts.pop(key, 0) for key in vehicle_ids)
        yield Scope.of(mirror, vehicle_ids, ()), share * new_stops / total


def _late_or_left_out(mirror: Mirror) -> set[str]:
    stops = (stop for view in mirror.vehicles.values() for stop in view.route.stops)
    left_out = {key for key, view in mirror.jobs.items() if view.vehicle is None}
    return {stop.job for stop in stops if stop.late_s} | left_out


def _wider_choice(mirror: Mirror, jobs: Sequence[JobView], now_s: float, times: DriveTimes) -> list[str]:
    """`vehicles_of` only estimates who has room. This adds those who have the skills, and idle ones."""
    pinned, fleet = {view.job.pinned_to for view in jobs}, mirror.vehicles
    keys = [view.vehicle for view in jobs if view.vehicle]
    keys += [key for key, view in fleet.items() if view.vehicle.id in pinned]
    for job in {view.job.skills: view for view in jobs if not view.job.pinned_to}.values():
        likeliest = vehicles_for(mirror, times, job, PARAMETERS.nearby_vehicles, now_s)
        keys += [key for key in likeliest if may_serve(fleet[key], job, now_s)]
    keys += vehicles_of(mirror, jobs, (), now_s)
    idle = (key for key, view in fleet.items() if not view.route.stops)
    place = jobs[0].job.location
    nearest_idle = nsmallest(len(jobs), idle, key=lambda key: fleet[key].location.metres_to(place))
    return [*up_to_stops(mirror, keys, share=3), *nearest_idle]
