"""L7: who is to leave a locked stop for a priority-1 incident. Times are the solver's, from now."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import inf
from typing import NamedTuple

import numpy as np

import ronde_solver as solver
from ronde_solver.encoding import may_serve
from ronde_solver.response import start_of_service

SLACK_S = 30.0  # of the minute that the first vehicle may be ahead by; the rest is for error in positions
_PRESSED_SLACK_S = 25.0  # more of that minute, if the first would leave a priority-2 stop waiting


class Turn(NamedTuple):
    """A vehicle's chance to turn away from its locked work, which it then has to come back to."""

    here: int
    stop: solver.Job  # takes as long as all that is left of the locked work
    asked_for: str | None  # the incident that its driver is being asked to go to


class Run(NamedTuple):
    """One vehicle's way to an incident."""

    start_s: float
    afterwards: solver.Vehicle  # from where and when it is free again


@dataclass(frozen=True)
class Race:
    """The vehicles of a problem, each going straight to an incident as soon as it may."""

    problem: solver.Problem
    turns: Mapping[str, Turn]

    def run(self, vehicle: solver.Vehicle, job: solver.Job, diverted: bool) -> Run | None:
        """None if that breaks a hard rule."""
        turn = self.turns[vehicle.id] if diverted else None
        place, free_s = (turn.here, 0.0) if turn else (vehicle.start, vehicle.shift_start_s)
        start_s = self._start_s(place, free_s, job)
        place, free_s = job.place, start_s + job.service_s
        if turn:
            place, free_s = vehicle.start, self._start_s(place, free_s, turn.stop) + turn.stop.service_s
        home_s = free_s + (0.0 if vehicle.end is None else self._drive_s(place, vehicle.end))
        loads = zip(vehicle.load, job.demand, vehicle.capacity, strict=True)
        if (
            not may_serve(vehicle, job)
            or any(amount and load + amount > capacity for load, amount, capacity in loads)
            or home_s > vehicle.shift_end_s + vehicle.overtime_s
            or (job.hard and start_s > max(window.latest_s for window in job.windows))
        ):
            return None
        return Run(start_s, replace(vehicle, start=place, shift_start_s=free_s))

    def decide(self, incidents: list[solver.Job]) -> solver.Problem:
        """The problem after the diversions that are worth asking for.

        Such a vehicle starts where its locked work ends, with the incident as a locked job of no length.
        """
        given = {vehicle.id: self._undiverted(vehicle) for vehicle in self.problem.vehicles}
        vehicles, turns, tokens, slack_s = dict(given), dict(self.turns), {}, SLACK_S
        asked = {turn.asked_for for turn in turns.values()}
        for job in sorted(incidents, key=lambda job: (job.id not in asked, min(job.windows))):
            runs = {key: run for key, one in vehicles.items() if (run := self.run(one, job, key in turns))}
            if not runs:
                continue
            # Within the slack a request stands, and a vehicle that need not turn goes before one that must.
            pressed = {key for key, turn in turns.items() if turn.stop.priority == 2}
            first_s = min(run.start_s + _PRESSED_SLACK_S * (key in pressed) for key, run in runs.items())
            key = min(
                (key for key, run in runs.items() if run.start_s <= first_s + SLACK_S),
                key=lambda key: (
                    key not in turns or turns[key].asked_for != job.id,
                    key in pressed,
                    key in turns,
                    runs[key].start_s,
                ),
            )
            vehicles[key] = runs[key].afterwards
            if turns.pop(key, None):
                given[key] = replace(vehicles[key], locked=[job.id])
                tokens[job.id] = solver.Job(job.id, vehicles[key].start, demand=job.demand)
            else:  # the search chooses among those that need not turn, with what is left of the slack
                slack_s = min(slack_s, SLACK_S - (runs[key].start_s - first_s))
        return replace(
            self.problem,
            jobs=[tokens.get(job.id, job) for job in self.problem.jobs],
            vehicles=list(given.values()),
            weights=replace(self.problem.weights, urgent_slack_s=max(slack_s, 0.0)),
        )

    def with_time_for(self, vehicle: solver.Vehicle, jobs: list[solver.Job]) -> solver.Vehicle:
        """With the overtime that it needs for just these jobs, in this order."""
        free = self._undiverted(vehicle)
        place, end_s = free.start, free.shift_start_s
        for job in jobs:
            place, end_s = job.place, self._start_s(place, end_s, job) + job.service_s
        if turn := self.turns.get(vehicle.id):  # going there first, and back, takes at most this much longer
            end_s += self._drive_s(turn.here, jobs[0].place) + self._drive_s(jobs[0].place, turn.stop.place)
        end_s += 0.0 if vehicle.end is None else self._drive_s(place, vehicle.end)
        end_s += sum(rest.duration_s for rest in vehicle.breaks if rest.window.earliest_s < end_s)
        needed_s = end_s + 1 - vehicle.shift_end_s
        return replace(vehicle, overtime_s=needed_s) if vehicle.overtime_s < needed_s < inf else vehicle

    def _undiverted(self, vehicle: solver.Vehicle) -> solver.Vehicle:
        """The coordinator's time for when a vehicle is free includes the diversion that it has asked for."""
        turn = self.turns.get(vehicle.id)
        if turn is None or turn.asked_for is None:
            return vehicle
        free_s = self._start_s(turn.here, 0.0, turn.stop) + turn.stop.service_s
        return replace(vehicle, shift_start_s=min(free_s, vehicle.shift_start_s))

    def _start_s(self, place: int, free_s: float, job: solver.Job) -> float:
        return start_of_service(job, free_s + self._drive_s(place, job.place))

    def _drive_s(self, origin: int, target: int) -> float:
        return float(np.asarray(self.problem.durations_s)[origin, target])
