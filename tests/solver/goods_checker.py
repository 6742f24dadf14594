"""The rules for goods in plain Python: each consignment rides over a stretch of the route."""

from itertools import takewhile
from math import inf

from ronde_solver import Job


class Reload(Job):
    """A stop at a base, which is timed as a job is."""


def reloads(vehicle):
    return [Reload(base.id, base.place, base.service_s, [base.window], hard=True) for base in vehicle.bases]


def with_partner(problem, job):
    """A job by itself, or its pair in order unless the pickup is locked."""
    for other in problem.jobs:
        if other.pickup == job.id:
            return [job, other]
        if job.pickup == other.id and not any(other.id in vehicle.locked for vehicle in problem.vehicles):
            return [other, job]
    return [job]


def keeps_goods_together(problem, vehicle, stops):
    names = [stop.id for stop in stops]
    for job in problem.jobs:
        if job.id in names:
            if job.on_board not in (None, vehicle.id) or job.pickup not in (
                None,
                *names[: names.index(job.id)],
            ):
                return False
        elif job.pickup in names[len(vehicle.locked) :]:
            return False
    return not (stops and isinstance(stops[-1], Reload))


def consignments(problem, vehicle, stops):
    """The amounts, the first and last leg on which they ride, and whether the plan had no say in that."""
    position = {stop.id: index for index, stop in enumerate(stops)}
    at_base = [index for index, stop in enumerate(stops) if isinstance(stop, Reload)]
    yield vehicle.load, 0, min(at_base, default=inf), True
    for job in problem.jobs:
        index, is_locked = position.get(job.id, inf), job.id in vehicle.locked
        if job.on_board == vehicle.id:
            yield job.demand, 0, index, True
        elif job.pickup in position:
            yield job.demand, position[job.pickup] + 1, index, job.pickup in vehicle.locked
        elif index < inf:
            yield job.demand, max((base + 1 for base in at_base if base < index), default=0), index, is_locked
        if index < inf:
            yield (
                job.collects,
                index + 1,
                min((base for base in at_base if base > index), default=inf),
                is_locked,
            )


def stays_within_capacity(problem, vehicle, stops):
    """It may be over, but only with what it had to carry anyway."""
    goods = list(consignments(problem, vehicle, stops))
    for leg in range(len(stops) + 1):
        for dimension, capacity in enumerate(vehicle.capacity):
            riding = [
                (amounts[dimension], is_given)
                for amounts, first, last, is_given in goods
                if first <= leg <= last and dimension < len(amounts)
            ]
            if sum(amount for amount, _ in riding) > capacity + 1e-5 and any(
                amount > 0 and not is_given for amount, is_given in riding
            ):
                return False
    return True


def from_the_base(vehicle, steps):
    """The jobs whose goods wait at the base, on the trip that these steps begin with."""
    trip = takewhile(lambda step: not isinstance(step, Reload), steps)
    waiting = [step for step in trip if getattr(step, "ready_s", None) is not None]
    return [job for job in waiting if job.on_board is None and job.id not in vehicle.locked]


def ready_s(vehicle, steps):
    """When the goods are ready for the trip that these steps begin with."""
    return max((job.ready_s for job in from_the_base(vehicle, steps)), default=-inf)


def has_left(vehicle):
    return bool(vehicle.on_duty or vehicle.locked) if vehicle.has_left is None else vehicle.has_left


def set_off_s(vehicle, steps):
    return -inf if has_left(vehicle) else ready_s(vehicle, steps)


def has_first_trip_on_board(vehicle, steps):
    """For a vehicle that has left: its stock covers all that it would have had to load."""
    jobs = from_the_base(vehicle, steps)
    if vehicle.stock is None or not all(job.from_stock for job in jobs):
        return not jobs
    return all(
        sum(sum(job.demand[dimension : dimension + 1]) for job in jobs) <= stock + 1e-5
        for dimension, stock in enumerate(vehicle.stock)
    )
