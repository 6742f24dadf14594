"""Trying a few stops on one vehicle against the timetable, apart from any plan."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import takewhile
from math import inf

from ronde_solver.kernels.faults import MOST_STOPS, OVERLOAD
from ronde_solver.kernels.schedule import schedule
from ronde_solver.kernels.tables import DELIVERY, NOBODY, TOLERANCE, Tables
from ronde_solver.kernels.timetable import Timetable, new_timetable
from ronde_solver.model import Problem

OVER_STOCK = -OVERLOAD  # a fault that the kernels do not tell from an overload


def with_partner(tables: Tables, job: int) -> list[int]:
    """A job by itself, or its pair in order."""
    partner = int(tables.jobs["partner"][job])
    if partner == NOBODY:
        return [job]
    return [partner, job] if tables.jobs["role"][job] == DELIVERY else [job, partner]


class Trials:
    """Times a few stops on one vehicle. `table` holds the times of the last trial."""

    def __init__(self, problem: Problem, tables: Tables) -> None:
        self._problem, self._tables = problem, tables

    @cached_property
    def table(self) -> Timetable:
        return new_timetable(self._tables)

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {job.id: number for number, job in enumerate(self._problem.jobs)}

    def locked(self, vehicle: int) -> list[int]:
        """The stops that its route must begin with."""
        own = self._problem.vehicles[vehicle]
        if own.first_stop and (row := self._tables.vehicles[vehicle])["diverted_to"] != NOBODY:
            return [int(row["diverted_to"]), int(row["first_stop"])]
        return [self._numbers[job] for job in own.locked]

    def bases(self, vehicle: int) -> list[int]:
        tables = self._tables
        rows = range(tables.job_count, len(tables.jobs))
        return [base for base in rows if tables.allowed[tables.jobs["group"][base], vehicle]]

    def lone_routes(self, vehicle: int, job: int) -> Iterator[list[int]]:
        """The ways to serve a job straight after the locked ones: directly, then by way of each base."""
        locked, together = self.locked(vehicle), with_partner(self._tables, job)
        yield [*locked, *together]
        for base in self.bases(vehicle):
            yield [*locked, base, *together]

    def start_s(self, vehicle: int, stops: list[int], job: int) -> float:
        """When the job starts among these stops, breaks aside; inf if they break a rule."""
        if self.fault(vehicle, stops, with_breaks=False):
            return inf
        return float(self.table.visits["start_s"][stops.index(job)])

    def fault(self, vehicle: int, stops: Sequence[int], with_breaks: bool = True) -> int:
        """Which rule these stops would break on the vehicle, or 0. Skills, pins and bars are not checked."""
        tables, table, breaks = self._tables, self.table, self._tables.vehicles["breaks"]
        if len(stops) > tables.vehicles["most_stops"][vehicle]:
            return MOST_STOPS
        if not tables.follows_load and self._exceed(vehicle, stops, 0):
            return self._overload(vehicle, stops)
        table.jobs[: len(stops)], table.count = stops, len(stops)
        count = int(breaks[vehicle])
        breaks[vehicle] = count if with_breaks else 0
        schedule(tables, vehicle, table)
        breaks[vehicle] = count
        return self._overload(vehicle, stops) if table.fault == OVERLOAD else table.fault

    def _overload(self, vehicle: int, stops: Sequence[int]) -> int:
        first_trip = list(takewhile(lambda stop: stop < self._tables.job_count, stops))
        return OVER_STOCK if self._exceed(vehicle, first_trip, self._tables.first_stock) else OVERLOAD

    def _exceed(self, vehicle: int, stops: Sequence[int], first_dimension: int) -> bool:
        """Whether their demands add up to more than its room, in this dimension or a later one."""
        demand, room = self._tables.demand, self._tables.room
        if room.shape[1] == first_dimension:
            return False
        return bool(
            (demand.take(stops, axis=0).sum(axis=0) > room[vehicle] + TOLERANCE)[first_dimension:].any()
        )
