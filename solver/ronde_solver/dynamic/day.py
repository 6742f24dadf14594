"""A day in progress: which jobs are known, which are committed, and the problem that is left.

This is the only code that sees unrevealed jobs. A planner gets a `Situation`, in which jobs and places are
numbered in the order of their reveal, so that not even a number betrays what is to come.
"""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import inf

import numpy as np

from ronde_solver.dynamic.forecast import Sighting
from ronde_solver.instances import Instance
from ronde_solver.model import Job, Problem

SLICES = 50
TOLERANCE_S = 1e-6


@dataclass(frozen=True, slots=True)
class Situation:
    """All that a planner may know."""

    now_s: float
    slice_s: float  # the next plan is made within this time
    problem: Problem  # the jobs not yet committed, and each vehicle from its last committed stop
    sightings: Sequence[Sighting]  # committed or not


def is_due(job: Job, drive_s: float, slice_end_s: float) -> bool:
    """Whether the paper's rules commit a job that is next on its route."""
    return job.windows[0].earliest_s - drive_s < slice_end_s - TOLERANCE_S


def unplayable_rule(problem: Problem) -> str | None:
    """The first rule of a problem that a day cannot play, if any.

    A day knows one depot, one kind of vehicle, and jobs with only a window and a demand.
    """
    jobs, vehicles = problem.jobs, problem.vehicles
    rules = {
        "pickups": any(job.pickup or any(job.collects) or job.on_board for job in jobs),
        "release times": any(job.ready_s is not None for job in jobs),
        "set-up times": any(job.setup_s or job.setup_cost for job in jobs),
        "reloads": any(van.bases for van in vehicles),
        "several depots": any(job.place != number for number, job in enumerate(jobs, 1)),
        "jobs that only some vehicles may serve": any(job.barred_from for job in jobs),
        "limits for a vehicle": any(
            van.max_stops is not None or min(van.max_distance_m, van.max_driving_s, van.max_duty_s) < inf
            for van in vehicles
        ),
        "speeds for a vehicle": any(van.profile or van.speed_factor != 1 for van in vehicles),
        "prizes": any(job.prize is not None for job in jobs),
    }
    return next((rule for rule, holds in rules.items() if holds), None)


class Day:
    """A day being played. `routes` and `departures_s` hold the committed jobs, by number in the file."""

    def __init__(self, instance: Instance) -> None:
        self._problem = instance.problem
        self._durations_s = np.asarray(instance.problem.durations_s)
        self._hidden = deque(sorted((at_s, number) for number, at_s in enumerate(instance.revealed_s, 1)))
        self._numbers = [0]  # [place]: its number in the file
        self._sightings: list[Sighting] = []
        self.open_jobs: dict[str, Job] = {}
        self.vehicles = list(instance.problem.vehicles)
        self.slice_s = self.vehicles[0].shift_end_s / SLICES
        self.routes: list[list[int]] = [[] for _ in self.vehicles]
        self.departures_s: list[list[float]] = [[] for _ in self.vehicles]

    @property
    def next_reveal_s(self) -> float:
        return self._hidden[0][0] if self._hidden else inf

    def reveal(self, until_s: float) -> None:
        while self.next_reveal_s <= until_s:
            revealed_s, number = self._hidden.popleft()
            place = len(self._numbers)
            job = replace(self._problem.jobs[number - 1], id=str(place), place=place)
            self._numbers.append(number)
            self._sightings.append(Sighting(job.windows[0].earliest_s, revealed_s))
            self.open_jobs[job.id] = job

    def wait_until(self, now_s: float) -> None:
        """Let the time pass for the vehicles that stand idle."""
        for index, vehicle in enumerate(self.vehicles):
            if vehicle.shift_start_s < now_s:
                self.vehicles[index] = replace(vehicle, shift_start_s=now_s)

    def situation(self, now_s: float) -> Situation:
        durations_s = self._durations_s[np.ix_(self._numbers, self._numbers)]
        jobs, vehicles = tuple(self.open_jobs.values()), tuple(self.vehicles)
        problem = Problem(jobs, vehicles, durations_s, weights=self._problem.weights)
        return Situation(now_s, self.slice_s, problem, tuple(self._sightings))

    def number(self, job: Job) -> int:
        return self._numbers[job.place]

    def drive_s(self, index: int, job: Job) -> float:
        """The drive to a job from a vehicle's last committed stop."""
        return float(self._durations_s[self._numbers[self.vehicles[index].start], self.number(job)])

    def departure_s(self, index: int, job: Job) -> float:
        """When a vehicle leaves to arrive as the window opens. Until then it is free to go elsewhere."""
        return max(self.vehicles[index].shift_start_s, job.windows[0].earliest_s - self.drive_s(index, job))

    def commit(self, index: int, job: Job) -> None:
        """Send a vehicle to a job, for good."""
        vehicle, departure_s = self.vehicles[index], self.departure_s(index, job)
        free_s = departure_s + self.drive_s(index, job) + job.service_s
        load = [sum(vehicle.load) + job.demand[0]]
        self.vehicles[index] = replace(
            vehicle, start=job.place, shift_start_s=free_s, load=load, on_duty=True
        )
        self.routes[index].append(self.number(job))
        self.departures_s[index].append(departure_s)
        del self.open_jobs[job.id]
