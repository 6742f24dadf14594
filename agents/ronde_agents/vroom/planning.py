"""A request's tours. The solver takes a break only at a stop, while VROOM may take it on the way."""

import time
from math import inf

from msgspec.structs import replace

import ronde_solver as solver
from ronde_agents.vroom.filling import filled
from ronde_agents.vroom.network import Network
from ronde_agents.vroom.request import Break, Options, Request, SearchFlags, Task
from ronde_agents.vroom.search import search
from ronde_agents.vroom.tour import Tour

_SHARE_OF_A_SEARCH = 0.45  # of the time, where there are two. The rest is for filling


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
