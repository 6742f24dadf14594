"""Refusing a problem that makes no sense, with the culprit's name. Kernels rely on these checks."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import fields
from math import inf
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ronde_solver.errors import ProblemError
from ronde_solver.model import Base, FirstStop, Job, Problem, Vehicle, Window

MOST_JOBS = 20_000
MOST_VEHICLES = 2_000
MOST_BASES = 200
_SLOWEST, _FASTEST = 0.001, 1000
_LARGEST = 1e12  # of any finite time, amount or price
_VEHICLE_AMOUNTS = (
    "fixed_cost",
    "cost_per_hour",
    "cost_per_driving_hour",
    "cost_per_km",
    "cover_per_hour",
    "worked_s",
)


def checked_matrix(name: str, values: ArrayLike) -> NDArray[np.float64]:
    """The matrix as contiguous float64, copied only if it is not that already."""
    try:
        matrix = np.ascontiguousarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise ProblemError(f"{name} must be a square matrix of numbers") from error
    if matrix.size == 0:
        return np.zeros((0, 0))
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ProblemError(f"{name} must be a square matrix, not of shape {matrix.shape}")
    if not matrix.min() >= 0:
        row, column = np.argwhere(~(matrix >= 0))[0]
        raise ProblemError(
            f"{name}[{row}, {column}] is {matrix[row, column]}; use 0 or more, or inf for no way"
        )
    return matrix


def check_size(jobs: int, vehicles: int) -> None:
    if jobs > MOST_JOBS:
        raise ProblemError(f"{jobs:,} jobs are more than the limit of {MOST_JOBS:,}")
    if vehicles > MOST_VEHICLES:
        raise ProblemError(f"{vehicles:,} vehicles are more than the limit of {MOST_VEHICLES:,}")


def check_problem(problem: Problem, places: int) -> None:
    for field in fields(problem.weights):
        largest = inf if field.name == "urgent_slack_s" else _LARGEST
        if not 0 <= getattr(problem.weights, field.name) <= largest:
            raise ProblemError(f"weights: {field.name} {_AMOUNT}")
    _check_all("job", problem.jobs, _job_fault, places)
    _check_all("vehicle", problem.vehicles, _vehicle_fault, places)
    job_ids = {job.id for job in problem.jobs}
    locks = Counter(job for vehicle in problem.vehicles for job in vehicle.locked)
    for job, count in locks.items():
        if job not in job_ids:
            raise ProblemError(f"job {job!r} is locked on a vehicle, but is not among the jobs")
        if count > 1:
            raise ProblemError(f"job {job!r} is locked {count} times")
    for vehicle in problem.vehicles:
        _check_matrices_of(problem, vehicle)
    _check_bases(problem, job_ids, places)
    _check_goods(problem)
    _check_prices(problem)


def _check_prices(problem: Problem) -> None:
    """A mapping that many jobs share is checked once."""
    for job in {id(job.prices): job for job in problem.jobs if job.prices != {}}.values():
        if not _are_prices(job.prices):
            raise ProblemError(
                f"job {job.id!r}: prices must map ids of vehicles to numbers within ±{_LARGEST:g}"
            )


def _are_prices(prices: object) -> bool:
    try:
        return isinstance(prices, Mapping) and all(abs(price) <= _LARGEST for price in prices.values())
    except (TypeError, ValueError):
        return False


def _check_matrices_of(problem: Problem, vehicle: Vehicle) -> None:
    has_distances = problem.distances_m is not None
    if vehicle.profile is not None:
        if vehicle.profile not in problem.profiles:
            raise ProblemError(f"vehicle {vehicle.id!r}: there is no profile {vehicle.profile!r}")
        has_distances |= problem.profiles[vehicle.profile].distances_m is not None
    if (vehicle.cost_per_km > 0 or vehicle.max_distance_m < inf) and not has_distances:
        name = "cost_per_km" if vehicle.cost_per_km else "max_distance_m"
        raise ProblemError(f"vehicle {vehicle.id!r} has a {name}, so the problem needs distances_m")


def _check_bases(problem: Problem, job_ids: set[str], places: int) -> None:
    bases: dict[str, Base] = {}
    for base in (base for vehicle in problem.vehicles for base in vehicle.bases):
        if base.id in job_ids or bases.setdefault(base.id, base) != base:
            raise ProblemError(f"base id {base.id!r} is also that of a job, or of a base that differs")
    if len(bases) > MOST_BASES:
        raise ProblemError(f"{len(bases):,} bases are more than the limit of {MOST_BASES:,}")
    _check_all("base", list(bases.values()), _base_fault, places)


def _check_goods(problem: Problem) -> None:
    linked = [job for job in problem.jobs if job.pickup is not None or job.on_board is not None]
    if not linked:
        return
    jobs, deliveries = {job.id: job for job in problem.jobs}, Counter(job.pickup for job in linked)
    locks = {job: (van.id, index) for van in problem.vehicles for index, job in enumerate(van.locked)}
    for job in linked:
        vehicle, position = locks.get(job.id, (None, 0))
        fault = None
        if job.pickup is None:
            if vehicle not in (None, job.on_board):
                fault = f"it is locked on {vehicle!r}, but its goods are on board {job.on_board!r}"
        elif job.pickup not in jobs or job.pickup == job.id:
            fault = f"its pickup {job.pickup!r} is not among the other jobs; once that is done, use on_board"
        elif deliveries[job.pickup] > 1:
            fault = f"its pickup {job.pickup!r} is also that of another job; give each its own"
        elif vehicle is not None and not (vehicle, 0) <= locks.get(job.pickup, ("", -1)) < (
            vehicle,
            position,
        ):
            fault = f"it is locked, so its pickup {job.pickup!r} must be locked before it on {vehicle!r}"
        else:
            fault = _pair_fault(jobs[job.pickup], job)
        if fault:
            raise ProblemError(f"job {job.id!r}: {fault}")


def _pair_fault(pickup: Job, delivery: Job) -> str | None:
    if pickup.priority != delivery.priority or (pickup.prize is None) != (delivery.prize is None):
        return f"it and its pickup {pickup.id!r} must have the same priority, and both a prize or neither"
    if pickup.diverts:
        return f"its pickup {pickup.id!r} cannot have diverts, which is for incidents without goods"
    if pickup.pickup is not None or any(pickup.demand):
        return f"its pickup {pickup.id!r} can have no demand or pickup of its own"
    if any(
        any(job.collects) or job.on_board is not None or job.ready_s is not None for job in (pickup, delivery)
    ):
        return f"neither it nor its pickup {pickup.id!r} can have collects, on_board or ready_s"
    return None


_AMOUNT = f"must be a number from 0 to {_LARGEST:g}"


def _check_all(noun: str, items: Sequence[Any], fault_of: Any, places: int) -> None:
    if len({item.id for item in items}) < len(items):
        repeated = Counter(item.id for item in items).most_common(1)[0][0]
        raise ProblemError(f"{noun} id {repeated!r} is used more than once")
    for item in items:
        try:
            fault = fault_of(item, places)
        except (TypeError, ValueError) as error:
            fault = f"a field has the wrong type ({error})"
        if fault:
            raise ProblemError(f"{noun} {item.id!r}: {fault}")


def _place_fault(name: str, place: int, places: int) -> str | None:
    if 0 <= place < places and place == int(place):
        return None
    return f"{name} {place} is not one of the {places} rows of durations_s"


def _window_fault(window: Window) -> str | None:
    earliest_s, latest_s = window
    if -_LARGEST <= earliest_s <= _LARGEST and earliest_s <= latest_s:
        return None
    return f"the window from {earliest_s} to {latest_s} must open at a finite time, and not close before that"


def _base_fault(base: Base, places: int) -> str | None:
    if not 0 <= base.service_s <= _LARGEST:
        return f"service_s {_AMOUNT}"
    return _window_fault(base.window) or _place_fault("place", base.place, places)


def _job_fault(job: Job, places: int) -> str | None:
    if not 0 <= job.setup_s <= _LARGEST:
        return f"setup_s {_AMOUNT}"
    if not 0 <= job.setup_cost <= _LARGEST:
        return f"setup_cost {_AMOUNT}"
    if job.ready_s is not None and not -_LARGEST <= job.ready_s <= _LARGEST:
        return "ready_s must be a finite time"
    for amount in job.collects:
        if not 0 <= amount <= _LARGEST:
            return f"each amount that it collects {_AMOUNT}"
    if not 0 <= job.service_s <= _LARGEST:
        return f"service_s {_AMOUNT}"
    if job.priority not in (1, 2, 3, 4):
        return f"priority must be 1, 2, 3 or 4, not {job.priority!r}"
    if job.prize is not None and not 0 <= job.prize <= _LARGEST:
        return f"prize {_AMOUNT}"
    for amount in job.demand:
        if not 0 <= amount <= _LARGEST:
            return f"each demand {_AMOUNT}"
    if isinstance(job.skills, str) or isinstance(job.barred_from, str):
        return "skills and barred_from must be collections of names, not one string"
    if not job.windows:
        return "windows must not be empty; Window() is always open"
    for window in job.windows:
        if fault := _window_fault(window):
            return fault
    return (_diversion_fault(job) if job.diverts else None) or _place_fault("place", job.place, places)


def _diversion_fault(job: Job) -> str | None:
    if not job.incident or job.priority != 1 or job.prize is not None:
        return "diverts is only for an incident of priority 1 that has no prize"
    if any(job.demand) or any(job.collects) or (job.pickup, job.on_board, job.ready_s) != (None, None, None):
        return "diverts is only for an incident without goods"
    return None


def _first_stop_fault(vehicle: Vehicle, stop: FirstStop, places: int) -> str | None:
    if not isinstance(stop, FirstStop):
        return "it must be a FirstStop"
    if vehicle.locked:
        return "it stands for all the locked work, so locked must be empty"
    if not -_LARGEST <= stop.now_s <= vehicle.shift_start_s:
        return "now_s must be finite, and no later than the vehicle's shift_start_s"
    if not (0 <= stop.service_s <= _LARGEST and 0 <= stop.reluctance_s <= _LARGEST):
        return f"each of service_s and reluctance_s {_AMOUNT}"
    if stop.priority not in (1, 2, 3, 4):
        return f"priority must be 1, 2, 3 or 4, not {stop.priority!r}"
    return _window_fault(stop.window) or _place_fault("here", stop.here, places)


def _vehicle_fault(vehicle: Vehicle, places: int) -> str | None:
    for name in _VEHICLE_AMOUNTS:
        if not 0 <= (getattr(vehicle, name) or 0) <= _LARGEST:
            return f"{name} {_AMOUNT}"
    if not (-_LARGEST <= vehicle.shift_start_s <= _LARGEST and vehicle.shift_end_s > -inf):
        return "shift_start_s must be finite, and shift_end_s a time or inf"
    if not all(amount >= 0 for amount in (vehicle.overtime_s, *vehicle.capacity)):
        return "overtime_s and each capacity must be 0 or more"
    if not (vehicle.max_distance_m >= 0 and vehicle.max_driving_s >= 0 and vehicle.max_duty_s >= 0):
        return "max_distance_m, max_driving_s and max_duty_s must be 0 or more"
    if vehicle.max_stops is not None and not (vehicle.max_stops >= 0 and vehicle.max_stops % 1 == 0):
        return "max_stops must be a whole number, 0 or more"
    if not _SLOWEST <= vehicle.speed_factor <= _FASTEST:
        return f"speed_factor must be from {_SLOWEST} to {_FASTEST}"
    if not all(isinstance(base, Base) for base in vehicle.bases):
        return "each of its bases must be a Base"
    if not all(0 <= amount <= _LARGEST for amount in vehicle.load):
        return f"each load {_AMOUNT}"
    if isinstance(vehicle.skills, str) or isinstance(vehicle.locked, str):
        return "skills and locked must be collections of names, not one string"
    if vehicle.stock is not None and not all(amount >= 0 for amount in vehicle.stock):
        return "each amount of stock must be 0 or more"
    if (vehicle.locked or vehicle.first_stop) and vehicle.has_left is not None and not vehicle.has_left:
        return "it has locked jobs or a first stop, so has_left cannot be false"
    if vehicle.first_stop is not None and (fault := _first_stop_fault(vehicle, vehicle.first_stop, places)):
        return f"first_stop: {fault}"
    for rest in vehicle.breaks:
        fault = _window_fault(rest.window) if 0 <= rest.duration_s <= _LARGEST else f"duration_s {_AMOUNT}"
        if fault:
            return f"break {rest.id!r}: {fault}"
    end_fault = None if vehicle.end is None else _place_fault("end", vehicle.end, places)
    return _place_fault("start", vehicle.start, places) or end_fault
