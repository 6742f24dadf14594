"""Adds the tasks that fit only if a break falls within a drive, which the solver does not try."""

import time
from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement

from ronde_agents.vroom.request import Task
from ronde_agents.vroom.tour import Tour, left_out, loads_along

_MOST_CALLS_TRIED = 200_000  # about a second. Long drives make short routes, which need far fewer


def filled(tours: Sequence[Tour], tasks: Sequence[Task], deadline_s: float) -> list[Tour]:
    """The tours with left-out tasks put in, by priority and most cheaply, until a `perf_counter` deadline."""
    tours, tried = list(tours), 0
    for wanted in _left_out(tours, tasks):
        offers = []
        for number, tour in enumerate(tours):
            for order in _orders(tour, wanted):
                tried += len(order) + len(tour.vehicle.breaks)
                if tried > _MOST_CALLS_TRIED or time.perf_counter() > deadline_s:
                    return tours
                fits = all(max(loads_along(order, n)) <= most for n, most in enumerate(tour.vehicle.capacity))
                if fits and (longer := Tour(tour.vehicle, [*order], tour.network).with_breaks()):
                    offers.append((longer.cost - tour.cost, number, longer))
        if offers:
            _, number, longer = min(offers, key=lambda offer: offer[0])
            tours[number] = longer
    return tours


def _left_out(tours: Sequence[Tour], tasks: Sequence[Task]) -> list[list[Task]]:
    """The tasks on no tour, by priority: each a job, or a pickup and its delivery."""
    left = {task.name: task for task in left_out(tours, tasks)}
    firsts = (task for task in left.values() if task.kind != "delivery")
    wholes = [[task, left[task.partner]] if task.partner else [task] for task in firsts]
    return sorted(wholes, key=lambda whole: -whole[0].priority)


def _orders(tour: Tour, wanted: list[Task]) -> Iterator[list[Task]]:
    """Every way to put these among its tasks, if the vehicle has breaks and may take them."""
    vehicle, tasks = tour.vehicle, tour.tasks
    has_room = vehicle.max_tasks is None or len(tasks) + len(wanted) <= vehicle.max_tasks
    if vehicle.breaks and has_room and wanted[0].skills <= vehicle.skills:
        for positions in combinations_with_replacement(range(len(tasks) + 1), len(wanted)):
            order = list(tasks)
            for position, task in reversed(list(zip(positions, wanted, strict=True))):
                order.insert(position, task)
            yield order
