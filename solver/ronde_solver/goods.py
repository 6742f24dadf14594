"""Where each job's goods come from, and what that leaves free on each vehicle."""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ronde_solver.model import Base, Job, Problem, Vehicle

Grid = NDArray[np.float64]


class Goods(NamedTuple):
    """Where goods come from, by job number. Once a pickup is locked, its goods count as being on board."""

    pairs: dict[int, int]  # each pickup that is not locked, and its delivery
    carriers: dict[int, str]  # each job that is not locked and whose goods are on board, and that vehicle
    bases: list[Base]
    waiting: dict[int, float]  # each job whose goods wait at the base, and when they are ready
    follows_load: bool  # or else all goods ride from the start, and their sum will do


class Loads(NamedTuple):
    """The fields of Tables that have these names."""

    demand: Grid
    collected: Grid
    aboard: Grid
    room: Grid
    room_onward: Grid
    room_emptied: Grid
    first_stock: int


def bases_of(problem: Problem) -> list[Base]:
    return list({base.id: base for vehicle in problem.vehicles for base in vehicle.bases}.values())


def is_on_duty(vehicle: Vehicle) -> bool:
    return vehicle.on_duty or vehicle.first_stop is not None


def has_left(vehicle: Vehicle) -> bool:
    """Whether it can take no more goods from its base without a reload."""
    return is_on_duty(vehicle) or bool(vehicle.locked) if vehicle.has_left is None else vehicle.has_left


def can_set_off_with(vehicle: Vehicle, job: Job) -> bool:
    """Whether it can have goods that wait at the base on board without a reload."""
    return not has_left(vehicle) or (job.from_stock and vehicle.stock is not None)


def trace_goods(problem: Problem) -> Goods:
    goods, is_fetched = Goods({}, {}, bases_of(problem), {}, follows_load=False), False
    special = [
        (number, job)
        for number, job in enumerate(problem.jobs)
        if job.ready_s is not None or job.on_board is not None or job.pickup is not None or len(job.collects)
    ]
    if not special:
        return goods._replace(follows_load=bool(goods.bases))
    numbers = {job.id: number for number, job in enumerate(problem.jobs)}
    locked_on = {job: vehicle.id for vehicle in problem.vehicles for job in vehicle.locked}
    for number, job in special:
        is_fetched = is_fetched or job.pickup is not None or any(job.collects)
        if job.id in locked_on:
            continue
        if job.on_board is not None:
            goods.carriers[number] = job.on_board
        elif job.ready_s is not None:
            goods.waiting[number] = job.ready_s
        elif job.pickup in locked_on:
            goods.carriers[number] = locked_on[job.pickup]
        elif job.pickup is not None:
            goods.pairs[numbers[job.pickup]] = number
    return goods._replace(follows_load=bool(is_fetched or goods.bases or _may_hold_up(problem, goods)))


def _may_hold_up(problem: Problem, goods: Goods) -> bool:
    """Whether some vehicle could be kept at its base by goods that are not ready."""
    ready_s = max(goods.waiting.values(), default=-inf)
    return any(ready_s > vehicle.shift_start_s and not has_left(vehicle) for vehicle in problem.vehicles)


def lay_out_loads(problem: Problem, goods: Goods) -> Loads:
    jobs, vehicles = problem.jobs, problem.vehicles
    dimensions = max((len(job.demand) for job in jobs), default=0)
    if goods.follows_load:
        dimensions = max([dimensions, *(len(job.collects) for job in jobs)])
    demand = _padded([*(job.demand for job in jobs), *[()] * len(goods.bases)], dimensions, 0.0)
    capacity = _padded([vehicle.capacity for vehicle in vehicles], dimensions, inf)
    room = capacity - _padded([vehicle.load for vehicle in vehicles], dimensions, 0.0)
    loads = Loads(
        demand, np.zeros_like(demand), np.zeros_like(demand), room, room.copy(), capacity, dimensions
    )
    if not dimensions:
        return loads
    numbers = {job.id: number for number, job in enumerate(jobs)}
    locked = [[numbers[job] for job in vehicle.locked] for vehicle in vehicles]
    for number, head in enumerate(locked):
        for job in head:
            room[number] -= demand[job] if jobs[job].pickup is None else 0.0
    if goods.follows_load:
        loads.collected[: len(jobs)] = _padded([job.collects for job in jobs], dimensions, 0.0)
    if goods.follows_load or goods.carriers:
        _follow(problem, goods, loads, numbers, locked)
    demand[[job for head in locked for job in head]] = 0.0
    np.maximum(room, 0.0, out=room)
    return _with_stock(problem, goods, loads)


def _padded(rows: Sequence[Sequence[float]], dimensions: int, filler: float) -> Grid:
    full = [(*row, *[filler] * dimensions)[:dimensions] for row in rows] if dimensions else []
    return np.array(full, np.float64).reshape(len(rows), dimensions)


def _with_stock(problem: Problem, goods: Goods, loads: Loads) -> Loads:
    """The loads with stock as more dimensions, which only the jobs from stock use and a reload lifts."""
    stocked = [number for number in goods.waiting if problem.jobs[number].from_stock]
    if not stocked:
        return loads
    amounts = [van.stock if van.stock is not None and has_left(van) else () for van in problem.vehicles]
    stock, drawn = _padded(amounts, loads.first_stock, inf), np.zeros_like(loads.demand)
    if np.isinf(stock).all():
        return loads
    drawn[stocked] = loads.demand[stocked]
    return loads._replace(
        demand=np.hstack([loads.demand, drawn]),
        collected=np.hstack([loads.collected, np.zeros_like(drawn)]),
        aboard=np.hstack([loads.aboard, np.zeros_like(drawn)]),
        room=np.hstack([loads.room, stock]),
        room_onward=np.hstack([loads.room_onward, stock]),
        room_emptied=np.hstack([loads.room_emptied, np.full_like(stock, inf)]),
    )


def _follow(
    problem: Problem, goods: Goods, loads: Loads, numbers: dict[str, int], locked: list[list[int]]
) -> None:
    """Take out of `demand` what does not come from a base, and follow the load through the locked jobs."""
    demand, collected, aboard, room, room_onward, room_emptied, _ = loads
    vehicles = {vehicle.id: number for number, vehicle in enumerate(problem.vehicles)}
    for number, job in enumerate(problem.jobs):
        if job.pickup is not None:
            collected[numbers[job.pickup]] = demand[number]
    for number, carrier in goods.carriers.items():
        aboard[number], demand[number] = demand[number], 0.0
        if carrier in vehicles:
            room_emptied[vehicles[carrier]] -= aboard[number]
            room[vehicles[carrier]] -= aboard[number] if problem.jobs[number].pickup is None else 0.0
    for delivery in goods.pairs.values():
        collected[delivery], demand[delivery] = -demand[delivery], 0.0
    room_onward[:] = room
    for least, free, head in zip(room, room_onward, locked, strict=True):
        for number in head:
            free += demand[number] - collected[number]
            np.minimum(least, free, out=least)
