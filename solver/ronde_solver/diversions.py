"""Who leaves a first stop for a priority-1 incident. That is decided once, before any search.

Each first stop that may be left has a row in Tables.jobs, after the problem's own jobs. A diverted vehicle
starts from where it is now, with the incident and that stop locked, so the kernels time it like any other.
"""

from collections.abc import Mapping, Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from ronde_solver.kernels.tables import FOREVER_S, NOBODY, NOWHERE, Tables
from ronde_solver.model import FirstStop, Job, Problem
from ronde_solver.overrides import extend_shifts, overriding_jobs
from ronde_solver.response import hasten_urgent_incidents, start_bounds_s, when_free
from ronde_solver.trials import Trials

FIRST_STOP = "\0first stop"  # in place of an id


class Run(NamedTuple):
    """One vehicle's way straight to an incident."""

    vehicle: int
    start_s: float
    diverts: bool


def first_stops(problem: Problem) -> dict[int, FirstStop]:
    """The first stops that may be left for some job of the problem, by the vehicle's number."""
    stops = {
        number: vehicle.first_stop
        for number, vehicle in enumerate(problem.vehicles)
        if vehicle.first_stop and vehicle.first_stop.priority > 1
    }
    return stops if stops and any(job.diverts for job in problem.jobs) else {}


def as_job(stop: FirstStop, place: int) -> Job:
    return Job(FIRST_STOP, place, stop.service_s, (stop.window,), priority=stop.priority)


class Diversions:
    """Writes the dispatchers' overrides, the diversions and the urgent incidents' due times to the tables."""

    def __init__(self, problem: Problem, tables: Tables) -> None:
        self._problem, self._tables, self._trials = problem, tables, Trials(problem, tables)
        self._slack_s, self._stops = problem.weights.urgent_slack_s, first_stops(problem)
        self._slack_left_s: dict[int, float] = {}  # by incident
        self._undiverted: dict[int, np.void] = {}  # the rows of the vehicles that have turned
        self._overriding = overriding_jobs(problem, tables)
        extend_shifts(tables, self._trials, self._overriding)

    def decide(self, undecided: int = NOBODY) -> None:
        """Give each incident, but the undecided one, to a vehicle in turn, and divert those that must be."""
        jobs = self._problem.jobs
        if self._stops:
            self._share_out([number for number in self._open_incidents() if number != undecided])
        self.hasten()
        if undecided != NOBODY and jobs[undecided].diverts:
            self._set_due(undecided, self.first_s(self.runs(undecided)))

    def hasten(self) -> None:
        """Make each urgent incident that is not locked due as soon as a vehicle could start it."""
        hasten_urgent_incidents(self._tables, self._trials, self._slack_s, self._slack_left_s)

    def follow(self, first_jobs: Mapping[str, str], only_if_asked: bool) -> None:
        """Divert the vehicles to these jobs instead, where that is possible. Due times stay as decided.

        With `only_if_asked`, that holds only for a request that stands or has just been decided on.
        """
        incidents = {self._problem.jobs[number].id: number for number in self._open_incidents()}
        decided = {
            vehicle: int(self._tables.vehicles["diverted_to"][vehicle]) for vehicle in self._undiverted
        }
        for vehicle, job in decided.items():
            self.turn_back(vehicle)
            self._tables.jobs["locked"][job] = False
        for vehicle, stop in self._stops.items():
            name = first_jobs.get(self._problem.vehicles[vehicle].id)
            if name in incidents:
                job = incidents[name]
                is_asked = name == stop.left_for or job == decided.get(vehicle)
                if (is_asked or not only_if_asked) and self._diverted_run(vehicle, job):
                    self._divert(vehicle, job)

    def drop_unused_stops(self) -> None:
        """Take the first stops that are not left out of the tables, as no route holds them. Call it last."""
        if len(self._undiverted) == len(self._stops):
            return
        tables, count, diverted = self._tables, len(self._problem.jobs), sorted(self._undiverted)
        stop_rows, kept = tables.vehicles["first_stop"], np.ones(len(tables.jobs), np.bool_)
        kept[count : tables.job_count] = False
        for vehicle in diverted:
            kept[stop_rows[vehicle]] = True
        stop_rows[:] = NOBODY
        for row, vehicle in enumerate(diverted, count):
            stop_rows[vehicle] = row
        for name in ("jobs", "demand", "collected", "aboard"):
            setattr(tables, name, getattr(tables, name).compress(kept, axis=0))
        tables.job_count = count + len(diverted)

    def runs(self, job: int) -> list[Run]:
        """The run of each vehicle that can make one."""
        allowed = self._tables.allowed[self._tables.jobs["group"][job]].nonzero()[0].tolist()
        return [run for vehicle in allowed if (run := self._run(vehicle, job, ()))]

    def first_s(self, runs: Sequence[Run]) -> float:
        """When the first of them counts as being there."""
        return min((run.start_s + self._reluctance_s(run) for run in runs), default=inf)

    def precedence(self, run: Run, job: int) -> tuple[bool, float, bool]:
        """A sort key for runs within the slack: a standing request first, then those that need not turn."""
        stands = run.diverts and self._stops[run.vehicle].left_for == self._problem.jobs[job].id
        return not stands, self._reluctance_s(run), run.diverts

    def turn(self, vehicle: int) -> int:
        """Put a vehicle where it is now, with its first stop still to come. Returns the row of that stop."""
        stop, row = self._stops[vehicle], self._tables.vehicles[vehicle]
        self._undiverted[vehicle] = before = row.copy()
        row["start"], row["start_s"] = stop.here, stop.now_s
        row["most_stops"] = min(int(before["most_stops"]) + 1, self._tables.most_stops)
        if row["is_limited"]:  # its limits are what is left after the first stop, so give that part back
            row["end"], row["locked"] = NOWHERE, 1
            self._trials.fault(vehicle, [row["first_stop"]], with_breaks=False)
            row["end"], row["locked"] = before["end"], 0
            row["most_driving_s"] += self._trials.table.driving_s
            row["most_distance_m"] += self._trials.table.distance_m
            row["most_duty_s"] += before["start_s"] - stop.now_s
        return int(row["first_stop"])

    def turn_back(self, vehicle: int) -> None:
        self._tables.vehicles[vehicle] = self._undiverted.pop(vehicle)

    def _open_incidents(self) -> list[int]:
        locked = {job for vehicle in self._problem.vehicles for job in vehicle.locked}
        return [
            number for number, job in enumerate(self._problem.jobs) if job.diverts and job.id not in locked
        ]

    def _share_out(self, incidents: list[int]) -> None:
        """Give each incident to a vehicle: standing requests first, then the incidents that open first."""
        jobs, given = self._problem.jobs, dict[int, list[int]]()
        asked = {stop.left_for for stop in self._stops.values()}
        # A request that would be withdrawn anyway gives no precedence, or two incidents could swap for ever.
        standing = {
            job
            for job in incidents
            if len(incidents) > 1
            and jobs[job].id in asked
            and (choice := self._choose(job, given))
            and not self.precedence(choice[0], job)[0]
        }
        for job in sorted(
            incidents, key=lambda job: (job not in standing, min(jobs[job].windows), jobs[job].id)
        ):
            if not (choice := self._choose(job, given)):
                continue
            run, first_s = choice
            if run.diverts:
                self._divert(run.vehicle, job)
                self._set_due(job, first_s)
            else:  # the search chooses among those that need not turn, with what is left of the slack
                given.setdefault(run.vehicle, []).append(job)
                self._slack_left_s[job] = max(self._slack_s - (run.start_s - first_s), 0.0)

    def _choose(self, job: int, given: Mapping[int, list[int]]) -> tuple[Run, float] | None:
        """The run that is to be made, and when the first could be there. Hopeless vehicles are not tried."""
        tables = self._tables
        places, free_s = when_free(tables, self._trials, given)
        heres, nows_s = places.tolist(), free_s.tolist()
        for vehicle, stop in self._stops.items():
            heres[vehicle], nows_s[vehicle] = int(stop.here), stop.now_s
        either_way = np.array([places, heres]), np.array([free_s, nows_s])
        bounds_s = start_bounds_s(tables, job, *either_way).min(axis=0)
        runs, first_s = [], inf
        for bound_s, vehicle in sorted(zip(bounds_s.tolist(), range(len(places)), strict=True)):
            if bound_s == inf or bound_s > first_s + self._slack_s:
                break
            if run := self._run(vehicle, job, given.get(vehicle, ())):
                runs.append(run)
                first_s = min(first_s, self.first_s([run]))
        close = [run for run in runs if run.start_s <= first_s + self._slack_s]
        if not close:
            return None
        return min(close, key=lambda run: (self.precedence(run, job), run.start_s, run.vehicle)), first_s

    def _run(self, vehicle: int, job: int, given: Sequence[int]) -> Run | None:
        """A vehicle's run: at once if it may turn, or else after its locked work and the incidents given."""
        may_turn = vehicle in self._stops and vehicle not in self._undiverted and not given
        if may_turn and (run := self._diverted_run(vehicle, job)):
            return run
        stops = [*self._trials.locked(vehicle), *given, job]
        start_s = self._trials.start_s(vehicle, stops, job)
        is_possible = start_s < inf and not self._trials.fault(vehicle, stops)  # with its breaks too
        return Run(vehicle, start_s, diverts=False) if is_possible else None

    def _diverted_run(self, vehicle: int, job: int) -> Run | None:
        if not self._tables.allowed[self._tables.jobs["group"][job], vehicle]:
            return None
        stop = self.turn(vehicle)
        if job in self._overriding.get(vehicle, ()):
            self._tables.vehicles["limit_s"][vehicle] = FOREVER_S
        start_s = self._trials.start_s(vehicle, [job, stop], job)
        row, table = self._tables.vehicles[vehicle], self._trials.table
        if row["is_limited"] and row["breaks"]:  # they follow both stops, where no search checks a limit
            row["locked"] = 2
            self._trials.fault(vehicle, [job, stop])
            if table.labour_s > row["most_duty_s"] or table.driving_s > row["most_driving_s"]:
                start_s = inf
        self.turn_back(vehicle)
        return Run(vehicle, start_s, diverts=True) if start_s < inf else None

    def _divert(self, vehicle: int, job: int) -> None:
        self.turn(vehicle)
        row = self._tables.vehicles[vehicle]
        row["diverted_to"], row["locked"], self._tables.jobs["locked"][job] = job, 2, True
        if job in (own := self._overriding.get(vehicle, [])):
            extend_shifts(self._tables, self._trials, {vehicle: own})

    def _set_due(self, job: int, first_s: float) -> None:
        due_s = self._tables.jobs["due_s"]
        due_s[job] = min(due_s[job], first_s + self._slack_s)

    def _reluctance_s(self, run: Run) -> float:
        return self._stops[run.vehicle].reluctance_s if run.diverts else 0.0
