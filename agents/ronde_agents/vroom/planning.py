"""A request's tours. The solver takes a break only at a stop, while VROOM may take it on the way."""

import time
from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement
from math import inf

from msgspec.structs import replace

import ronde_solver as solver
from ronde_agents.vroom.network import Network
from ronde_agents.vroom.request import Break, Options, Request, SearchFlags, Task
from ronde_agents.vroom.search import search
from ronde_agents.vroom.tour import Tour, left_out, loads_along

_SHARE_OF_A_SEARCH = 0.45  # of the time, where there are two. The rest is for filling
_MOST_CALLS_TRIED = 200_000  # about a second. Long drives make short routes, which need far fewer


def best_tours(request: Request, network: Network, options: Options, flags: SearchFlags) -> list[Tour]:
    """Of the vehicles that have tasks.

    Where a drive can outlast a break's window, a second search lets a break before a drive stand for one
    within it. That is too hopeful, as the first is too strict, so both are put right and the better is taken.
    """
    longest_drive_s = max(float(ways.durations_s.max()) for ways in network.ways.values())
    longest_drive_s /= min(vehicle.speed_factor for vehicle in request.vehicles)
    windows = [rest.time_windows[0] for vehicle in request.vehicles for rest in vehicle.breaks]
    if all(by_s - opens_s >= longest_drive_s for opens_s, by_s in windows):
        tours = _tours(request, search(request, network, options, flags), network)
    else:
        deadline_s = inf if options.l is None else time.perf_counter() + options.l
        each = replace(options, l=options.l and options.l * _SHARE_OF_A_SEARCH)
        found = [search(request, network, each, flags, sooner_s) for sooner_s in (0.0, longest_drive_s)]
        tasks = list(request.tasks())
        tours = min((filled(_tours(request, one, network), tasks, deadline_s) for one in found), key=_rank)
    return [tour for tour in tours if tour.tasks]


def _tours(request: Request, solution: solver.Solution, network: Network) -> list[Tour]:
    """A tour for each vehicle. VROOM lists every break, also one that falls after the work is done."""
    tasks, tours = {task.name: task for task in request.tasks()}, []
    for vehicle, route in zip(request.vehicles, solution.routes, strict=True):
        rests = iter(vehicle.breaks)
        calls: list[Task | Break] = [next(rests) if one.is_break else tasks[one.id] for one in route.visits]
        tours.append(Tour(vehicle, [*calls, *rests], network).repaired())
    return tours


def _rank(tours: list[Tour]) -> tuple[int, int, float]:
    """VROOM's objective for these tours. Lower is better."""
    served = [task for tour in tours for task in tour.tasks]
    return -sum(task.priority for task in served), -len(served), sum(tour.cost for tour in tours)


def filled(tours: Sequence[Tour], tasks: Sequence[Task], deadline_s: float) -> list[Tour]:
    """The tours with the tasks put in that fit only if a break falls within a drive.

    That goes by priority and most cheaply, until a `perf_counter` deadline.
    """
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
