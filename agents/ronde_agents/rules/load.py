"""What a vehicle carries: where each job's goods come on board, and whether they fit."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

from ronde_agents.phrases import phrase
from ronde_agents.rules.facts import AnyJob, JobFacts, VehicleFacts
from ronde_protocol import Phrase, Vehicle
from ronde_protocol.driver import RELOAD

START = ""  # in place of a stop's id: the goods are loaded before the vehicle sets off

Amounts = Mapping[str, float]


class Cargo(NamedTuple):
    """What is in a vehicle now. These are the fields of `VehicleView` with the same names."""

    carrying: Amounts
    returning: Amounts
    stock: Amounts


class Overload(NamedTuple):
    job: str  # whose goods do not fit
    why: Phrase


class Room(NamedTuple):
    """How a vehicle stands after some stops."""

    returning: Amounts  # on board until the next reload
    stuck: Amounts  # on board for good, as it belongs to no job that follows
    stock: Amounts | None  # what more it can deliver with no reload; a name that is missing is unlimited


def added(*parts: Amounts, less: Amounts | None = None) -> dict[str, float]:
    """The sum of some amounts, without the names of which nothing is left."""
    total: dict[str, float] = {}
    for part in parts:
        for name, amount in part.items():
            total[name] = total.get(name, 0.0) + amount
    left = {name: amount - (less or {}).get(name, 0.0) for name, amount in total.items()}
    return {name: amount for name, amount in left.items() if amount > 1e-9}


def has_goods(job: JobFacts) -> bool:
    """Whether anything comes on board or leaves it at this stop."""
    return bool(job.kind) or job.job.moves_goods


def awaits_goods(job: JobFacts) -> bool:
    return job.on_board is None and job.job.brings_goods


def sources(route: Iterable[JobFacts]) -> dict[str, str]:
    """For each job whose goods are not on board yet: its pickup, the last reload before it, or START."""
    found, trip = {}, START
    for stop in route:
        if stop.kind == RELOAD:
            trip = stop.job.id
        elif awaits_goods(stop):
            found[stop.job.id] = stop.partner or trip
    return found


def loads(route: Sequence[AnyJob]) -> dict[str, list[AnyJob]]:
    """The jobs whose goods come on board at each source."""
    found: dict[str, list[AnyJob]] = {}
    if source_of := sources(route):
        for stop in route:
            if stop.job.id in source_of:
                found.setdefault(source_of[stop.job.id], []).append(stop)
    return found


def ready_at(loaded: Iterable[JobFacts]) -> datetime | None:
    """When the last of these jobs' goods is ready."""
    return max(filter(None, (one.job.ready_at for one in loaded)), default=None)


def with_promised(route: Sequence[AnyJob], jobs: Mapping[str, AnyJob]) -> list[AnyJob]:
    """The route, and then each delivery that it lacks although its goods are going to be picked up."""
    promised = [stop.partner for stop in route if stop.kind and stop.locked and stop.partner]
    on_route = {stop.job.id for stop in route} if promised else set()
    return [*route, *(jobs[key] for key in promised if key in jobs and key not in on_route)]


def split_pair(route: Sequence[JobFacts]) -> Phrase | None:
    """G2: why a route breaks up a pair. Only a pickup that is locked may be without its delivery."""
    places = {stop.job.id: index for index, stop in enumerate(route)}
    for index, stop in enumerate(route):
        if stop.partner and not stop.kind and places.get(stop.partner, index) >= index:
            return phrase("unsuitable.before_pickup", job=stop.job.id)
        if stop.partner and stop.kind and not stop.locked and stop.partner not in places:
            return phrase("unsuitable.apart_from_pickup", job=stop.partner)
    return None


def being_loaded(vehicle: VehicleFacts, route: Sequence[JobFacts]) -> set[str]:
    """The jobs whose goods the driver has been sent for. No plan gives them to another vehicle."""
    locked = {stop.job.id for stop in route if stop.locked}
    if locked and vehicle.set_off_at is None:
        locked.add(START)
    return {key for key, source in sources(route).items() if source in locked}


def has_stock(vehicle: Vehicle) -> bool:
    return vehicle.carries_stock and not vehicle.bases


def stock_left(vehicle: Vehicle, delivered: Amounts, on_board: Iterable[JobFacts]) -> dict[str, float]:
    """Stock is not replenished, so it is the capacity less all else that the vehicle has set off with."""
    taken = added(delivered, *(one.job.demand for one in on_board if not one.job.pickup))
    return {name: max(0.0, room - taken.get(name, 0.0)) for name, room in vehicle.capacity.items()}


def is_from_stock(job: JobFacts, vehicle: VehicleFacts) -> bool:
    """Whether its demand came after the vehicle had left, and is served from what that carries anyway."""
    if job.job.pickup or job.job.ready_at or not has_stock(vehicle.vehicle):
        return False
    return (left_at := vehicle.set_off_at) is not None and (job.demand_added_at or job.accepted_at) >= left_at


def can_load(job: JobFacts, vehicle: VehicleFacts) -> bool:
    """Whether some route could bring the job's goods on board this vehicle."""
    if not awaits_goods(job) or job.job.pickup or vehicle.vehicle.bases:
        return True
    return vehicle.set_off_at is None or is_from_stock(job, vehicle)


def left_behind(vehicle: VehicleFacts, route: Sequence[AnyJob]) -> list[AnyJob]:
    """The jobs whose goods are at the base, which the vehicle has left and does not return to in time."""
    first_trip = loads(route).get(START, []) if vehicle.set_off_at else []
    return [stop for stop in first_trip if not (stop.locked or is_from_stock(stop, vehicle))]


def settled_jobs(vehicle: VehicleFacts, route: Sequence[JobFacts]) -> set[str]:
    """The jobs whose goods no plan can keep off the vehicle."""
    return {stop.job.id for stop in route if stop.locked} | being_loaded(vehicle, route)


def overload(
    vehicle: VehicleFacts, cargo: Cargo, route: Sequence[JobFacts], settled: Collection[str]
) -> Overload | None:
    """What is on board or `settled` may exceed the capacity, but then nothing is added to it."""
    capacity = vehicle.vehicle.capacity
    if not capacity:
        return None
    from_stock = [one for one in loads(route).get(START, ()) if is_from_stock(one, vehicle)]
    stock = _Step(added(capacity, less=cargo.stock), [(one, one.job.demand) for one in from_stock], {})
    for load, gains, _ in (stock, *_follow(cargo, route)):
        for job, amounts in sorted(gains, key=lambda gain: gain[0].job.id not in settled):
            load = added(load, amounts)
            if job.job.id not in settled and (why := excess(vehicle.vehicle, load, amounts)):
                return Overload(job.job.id, why)
    return None


def excess(vehicle: Vehicle, load: Amounts, latest: Amounts) -> Phrase | None:
    """The capacity that a load exceeds, of those to which the latest goods have added."""
    for name, capacity in vehicle.capacity.items():
        if latest.get(name) and load.get(name, 0.0) > capacity + 1e-6 * max(capacity, 1):
            return phrase("limit.capacity", vehicle=vehicle.id, load=load[name], unit=name, capacity=capacity)
    return None


def room_after(
    vehicle: VehicleFacts, cargo: Cargo, fixed: Sequence[JobFacts], carried: Sequence[JobFacts]
) -> Room:
    """The room after the `fixed` stops, when the goods of the `carried` jobs are on board as well."""
    steps = list(_follow(cargo, [*fixed, *carried]))[: len(fixed) + 1]
    loads_on_the_way = [added(step.before, *(amounts for _, amounts in step.gains)) for step in steps]
    accounted = added(steps[-1].returning, *(one.job.demand for one in carried))
    stock = None
    reloads = any(stop.kind == RELOAD for stop in fixed)
    if not reloads and (has_stock(vehicle.vehicle) or not vehicle.set_off_at):
        capacity = vehicle.vehicle.capacity
        if vehicle.set_off_at:
            first_gains = (amounts for _, amounts in steps[0].gains)
            loads_on_the_way.insert(0, added(capacity, *first_gains, less=cargo.stock))
        stock = {
            name: max(0.0, most - max(load.get(name, 0.0) for load in loads_on_the_way))
            for name, most in capacity.items()
        }
    return Room(steps[-1].returning, added(loads_on_the_way[-1], less=accounted), stock)


class _Step(NamedTuple):
    before: Amounts  # on board once the stop's goods are off
    gains: list[tuple[JobFacts, Amounts]]  # what then comes on board, and for which job
    returning: Amounts


def _follow(cargo: Cargo, route: Sequence[JobFacts]) -> Iterator[_Step]:
    """The load at the start, and then at each stop."""
    taken_on, load, returning = loads(route), cargo.carrying, cargo.returning
    for stop in (None, *route):
        gains: list[tuple[JobFacts, Amounts]] = [
            (one, one.job.demand) for one in taken_on.get(stop.job.id if stop else START, ())
        ]
        if stop and stop.kind == RELOAD:
            load, returning = added(load, less=returning), {}
        elif stop and (stop.job.demand or stop.job.collects):
            load, returning = added(load, less=stop.job.demand), added(returning, stop.job.collects)
            gains.append((stop, stop.job.collects))
        yield _Step(load, gains, returning)
        load = added(load, *(amounts for _, amounts in gains)) if gains else load
