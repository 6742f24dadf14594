"""L7: who is to leave a locked stop for a priority-1 incident. Times are the solver's, from now."""

from collections.abc import Callable, Mapping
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


class _Choice(NamedTuple):
    vehicle: str
    run: Run
    first_s: float  # the soonest that any could start


@dataclass(frozen=True)
class Race:
    """The vehicles of a problem, each going straight to an incident as soon as it may."""

    problem: solver.Problem
    turns: Mapping[str, Turn]

    def run(self, vehicle: solver.Vehicle, job: solver.Job, diverted: bool) -> Run | None:
        """None if that breaks a hard rule."""
        turn = self.turns[vehicle.id] if diverted else None
        place, free_s = (turn.here, 0.0) if turn else (vehicle.start, vehicle.shift_start_s)
        start_s = self._start_s(vehicle, place, free_s, job)
        here, place, free_s = place, job.place, start_s + _stay_s(job, place)
        if turn:
            place, free_s = (
                vehicle.start,
                self._start_s(vehicle, place, free_s, turn.stop) + turn.stop.service_s,
            )
        home_s = free_s + (0.0 if vehicle.end is None else self._drive_s(vehicle, place, vehicle.end))
        loads = zip(vehicle.load, job.demand, vehicle.capacity, strict=False)
        if (
            not may_serve(vehicle, job)
            or any(amount and load + amount > capacity for load, amount, capacity in loads)
            or home_s > vehicle.shift_end_s + vehicle.overtime_s
            or (job.hard and start_s > max(window.latest_s for window in job.windows))
        ):
            return None
        if (
            vehicle.max_stops is None
            and vehicle.max_driving_s == vehicle.max_distance_m == vehicle.max_duty_s == inf
        ):
            return Run(start_s, replace(vehicle, start=place, shift_start_s=free_s))
        afterwards = self._having_driven(_free_at(vehicle, free_s), here, job.place, turn)
        return Run(start_s, afterwards) if self._may_end(afterwards) else None

    def decide(self, incidents: list[solver.Job]) -> solver.Problem:
        """The problem after the diversions that are worth asking for.

        Such a vehicle starts where its locked work ends, with the incident as a locked job of no length.
        """
        given = {vehicle.id: self._undiverted(vehicle) for vehicle in self.problem.vehicles}
        vehicles, turns, tokens, slack_s = dict(given), dict(self.turns), {}, SLACK_S
        # A request that would be withdrawn anyway gives no precedence, or two incidents could swap for ever.
        asked = {turn.asked_for: key for key, turn in turns.items()}
        standing = {
            job.id
            for job in incidents
            if len(incidents) > 1
            and job.id in asked
            and (choice := self._choose(job, vehicles, turns))
            and choice.vehicle == asked[job.id]
        }
        for job in sorted(incidents, key=lambda job: (job.id not in standing, min(job.windows), job.id)):
            if (choice := self._choose(job, vehicles, turns)) is None:
                continue
            key, run, first_s = choice
            vehicles[key] = run.afterwards
            if turns.pop(key, None):
                given[key] = replace(vehicles[key], locked=[job.id], max_stops=given[key].max_stops)
                tokens[job.id] = solver.Job(job.id, vehicles[key].start)
            else:  # the search chooses among those that need not turn, with what is left of the slack
                slack_s = min(slack_s, SLACK_S - (run.start_s - first_s))
        return replace(
            self.problem,
            jobs=[tokens.get(job.id, job) for job in self.problem.jobs],
            vehicles=list(given.values()),
            weights=replace(self.problem.weights, urgent_slack_s=max(slack_s, 0.0)),
        )

    def _choose(
        self, job: solver.Job, vehicles: Mapping[str, solver.Vehicle], turns: Mapping[str, Turn]
    ) -> _Choice | None:
        """Within the slack a request stands, and a vehicle that need not turn goes before one that must."""
        runs = {key: run for key, one in vehicles.items() if (run := self.run(one, job, key in turns))}
        if not runs:
            return None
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
        return _Choice(key, runs[key], first_s)

    def with_time_for(self, vehicle: solver.Vehicle, jobs: list[solver.Job]) -> solver.Vehicle:
        """With the overtime that it needs for just these jobs, in this order."""
        free = self._undiverted(vehicle)
        place, end_s = free.start, free.shift_start_s
        waiting_s = [job.ready_s for job in jobs if job.ready_s is not None]
        for base in vehicle.bases[:1] if waiting_s else ():
            end_s = max(end_s + self._drive_s(vehicle, place, base.place), *waiting_s) + base.service_s
            place = base.place
        for job in jobs:
            place, end_s = job.place, self._start_s(vehicle, place, end_s, job) + _stay_s(job, place)
        if turn := self.turns.get(vehicle.id):  # going there first, and back, takes at most this much longer
            end_s += self._drive_s(vehicle, turn.here, jobs[0].place) + self._drive_s(
                vehicle, jobs[0].place, turn.stop.place
            )
        end_s += 0.0 if vehicle.end is None else self._drive_s(vehicle, place, vehicle.end)
        end_s += sum(rest.duration_s for rest in vehicle.breaks if rest.window.earliest_s < end_s)
        needed_s = end_s + 1 - vehicle.shift_end_s
        return replace(vehicle, overtime_s=needed_s) if vehicle.overtime_s < needed_s < inf else vehicle

    def before_turning(self, vehicle: solver.Vehicle) -> solver.Vehicle:
        """Where it is now, with its locked stop still to be reached."""
        turn = self.turns[vehicle.id]
        way = vehicle, turn.here, turn.stop.place
        return replace(
            _free_at(vehicle, 0.0),
            start=turn.here,
            max_stops=None if vehicle.max_stops is None else vehicle.max_stops + 1,
            max_driving_s=vehicle.max_driving_s + self._drive_s(*way),
            max_distance_m=vehicle.max_distance_m + self._drive_m(*way)
            if vehicle.max_distance_m < inf
            else inf,
        )

    def _undiverted(self, vehicle: solver.Vehicle) -> solver.Vehicle:
        """The coordinator's time for when a vehicle is free includes the diversion that it has asked for."""
        turn = self.turns.get(vehicle.id)
        if turn is None or turn.asked_for is None:
            return vehicle
        free_s = self._start_s(vehicle, turn.here, 0.0, turn.stop) + turn.stop.service_s
        return _free_at(vehicle, min(free_s, vehicle.shift_start_s))

    def _having_driven(
        self, vehicle: solver.Vehicle, here: int, place: int, turn: Turn | None
    ) -> solver.Vehicle:
        """With what a run to that place leaves of its limits. The way to a locked stop is counted already."""

        def extra(measure: Callable[[solver.Vehicle, int, int], float]) -> float:
            back = (
                measure(vehicle, place, turn.stop.place) - measure(vehicle, here, turn.stop.place)
                if turn
                else 0.0
            )
            return measure(vehicle, here, place) + back

        return replace(
            vehicle,
            start=vehicle.start if turn else place,
            max_stops=None if vehicle.max_stops is None else vehicle.max_stops - 1,
            max_driving_s=vehicle.max_driving_s - extra(self._drive_s)
            if vehicle.max_driving_s < inf
            else inf,
            max_distance_m=vehicle.max_distance_m - extra(self._drive_m)
            if vehicle.max_distance_m < inf
            else inf,
        )

    def _may_end(self, vehicle: solver.Vehicle) -> bool:
        """Whether its limits allow for the drive that ends its route."""
        way = vehicle, vehicle.start, vehicle.start if vehicle.end is None else vehicle.end
        return (
            (vehicle.max_stops or 0) >= 0
            and self._drive_s(*way) <= min(vehicle.max_driving_s, vehicle.max_duty_s)
            and (vehicle.max_distance_m == inf or self._drive_m(*way) <= vehicle.max_distance_m)
        )

    def _start_s(self, vehicle: solver.Vehicle, place: int, free_s: float, job: solver.Job) -> float:
        return start_of_service(job, free_s + self._drive_s(vehicle, place, job.place))

    def _drive_s(self, vehicle: solver.Vehicle, origin: int, target: int) -> float:
        matrices = self.problem.profiles[vehicle.profile] if vehicle.profile else self.problem
        return float(np.asarray(matrices.durations_s)[origin, target]) / vehicle.speed_factor

    def _drive_m(self, vehicle: solver.Vehicle, origin: int, target: int) -> float:
        matrices = self.problem.profiles[vehicle.profile] if vehicle.profile else self.problem
        return float(np.asarray(matrices.distances_m)[origin, target])


def _stay_s(job: solver.Job, coming_from: int) -> float:
    return job.service_s + job.setup_s * (coming_from != job.place)


def _free_at(vehicle: solver.Vehicle, free_s: float) -> solver.Vehicle:
    """Its duty ends when it did before."""
    duty_s = vehicle.max_duty_s - (free_s - vehicle.shift_start_s) if vehicle.max_duty_s < inf else inf
    return replace(vehicle, shift_start_s=free_s, max_duty_s=duty_s)
