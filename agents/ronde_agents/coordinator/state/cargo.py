"""Plain questions about the goods on a route: where each job's come on board, and whether they fit."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

from ronde_agents.coordinator.state.records import JobRecord, VehicleRecord
from ronde_protocol.driver import RELOAD

START = ""  # in place of a stop's id: the goods are loaded before the vehicle sets off

Amounts = Mapping[str, float]


class Overload(NamedTuple):
    culprit: JobRecord
    message: str


def added(*parts: Amounts, less: Amounts | None = None) -> dict[str, float]:
    """Without the names of which nothing is left."""
    total: dict[str, float] = {}
    for part in parts:
        for name, amount in part.items():
            total[name] = total.get(name, 0.0) + amount
    left = {name: amount - (less or {}).get(name, 0.0) for name, amount in total.items()}
    return {name: amount for name, amount in left.items() if amount > 1e-9}


def sources(route: Iterable[JobRecord]) -> dict[str, str]:
    """For each job whose goods are not on board yet: its pickup, the last reload before it, or START."""
    found, trip = {}, START
    for record in route:
        if record.kind == RELOAD:
            trip = record.job.id
        elif record.awaits_goods:
            found[record.job.id] = record.partner or trip
    return found


def loads(route: Sequence[JobRecord]) -> dict[str, list[JobRecord]]:
    """The other way round: the jobs whose goods come on board at each source."""
    found: dict[str, list[JobRecord]] = {}
    if source_of := sources(route):
        for record in route:
            if record.job.id in source_of:
                found.setdefault(source_of[record.job.id], []).append(record)
    return found


def being_loaded(vehicle: VehicleRecord, route: Sequence[JobRecord]) -> set[str]:
    """The jobs whose goods the driver has been sent for. No plan gives them to another vehicle."""
    locked = {record.job.id for record in route if record.locked}
    if locked and vehicle.shift.set_off_s is None:
        locked.add(START)
    return {key for key, source in sources(route).items() if source in locked}


def is_from_stock(record: JobRecord, vehicle: VehicleRecord) -> bool:
    """A vehicle with no base serves a demand that comes after it has left from what it carries anyway."""
    job, left_s = record.job, vehicle.shift.set_off_s
    if job.pickup or job.ready_at or vehicle.vehicle.bases or left_s is None:
        return False
    return round(record.demand_added_s or record.accepted_s) >= round(left_s)


def left_behind(vehicle: VehicleRecord, route: Sequence[JobRecord]) -> list[JobRecord]:
    """The jobs whose goods are at the base, which the vehicle has left and does not return to in time."""
    first_trip = loads(route).get(START, []) if vehicle.shift.set_off_s is not None else []
    return [record for record in first_trip if not (record.locked or is_from_stock(record, vehicle))]


def overload(
    vehicle: VehicleRecord, carrying: Amounts, route: Sequence[JobRecord], settled: Collection[str]
) -> Overload | None:
    """Follow the load. What is on board or `settled` may exceed the capacity, but then nothing is added."""
    if not vehicle.vehicle.capacity:
        return None
    taken_on, load, returning = loads(route), dict(carrying), vehicle.shift.returning
    if any(one.job.id not in settled and is_from_stock(one, vehicle) for one in taken_on.get(START, ())):
        load = added(load, vehicle.shift.load)  # stock is not replenished
    for stop in (None, *route):
        gains = [(one, one.job.demand) for one in taken_on.get(stop.job.id if stop else START, ())]
        if stop and stop.kind == RELOAD:
            load, returning = added(load, less=returning), {}
        elif stop and (stop.job.demand or stop.job.collects):
            load, returning = added(load, less=stop.job.demand), added(returning, stop.job.collects)
            gains.append((stop, stop.job.collects))
        for record, amounts in sorted(gains, key=lambda gain: gain[0].job.id not in settled):
            load = added(load, amounts)
            if record.job.id not in settled and (message := excess(vehicle, load, amounts)):
                return Overload(record, message)
    return None


def excess(vehicle: VehicleRecord, load: Amounts, latest: Amounts) -> str | None:
    """Which capacity the load exceeds, of those to which the latest goods have added."""
    for name, capacity in vehicle.vehicle.capacity.items():
        if latest.get(name) and load.get(name, 0.0) > capacity + 1e-6 * max(capacity, 1):
            return f"{vehicle.id} would carry {load[name]:g} {name}, and has room for {capacity:g}"
    return None


def settled_jobs(vehicle: VehicleRecord, route: Sequence[JobRecord]) -> set[str]:
    """Those whose goods a plan cannot keep off the vehicle."""
    given = (one for one in route if one.locked or (one.awaits_goods and is_from_stock(one, vehicle)))
    return {record.job.id for record in given} | being_loaded(vehicle, route)
