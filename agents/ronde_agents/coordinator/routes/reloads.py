"""A reload is a stop like any other, so that every driver's app can serve it. It lasts as long as its use."""

from collections.abc import Iterator
from itertools import count

from msgspec.structs import replace

from ronde_agents.coordinator.state import Fleet, JobRecord, VehicleRecord, transitions
from ronde_agents.coordinator.state.transition_table import Happening
from ronde_agents.rules import load
from ronde_protocol import Base, Job, RevisedRoute, limits
from ronde_protocol.driver import RELOAD

_STEM = 40  # of a vehicle's id, which leaves room for what is added
_REMEMBERED = 200  # reloads of a vehicle: more than are planned while its driver is offline


def was_planned(vehicle: VehicleRecord, job_id: str) -> bool:
    """Whether this is the id of one of the vehicle's latest reloads. Ended ones leave no record."""
    numbers = range(1, vehicle.reloads_planned + 1)[-_REMEMBERED:]
    return any(job_id == _reload_id(vehicle, number) for number in numbers)


def new_reload(fleet: Fleet, vehicle: VehicleRecord, base: Base, drafts: dict[str, JobRecord]) -> JobRecord:
    """It is only added to `drafts`, until it is admitted."""
    ids = (_reload_id(vehicle, number) for number in count(vehicle.reloads_planned + 1))
    job = Job(
        id=next(key for key in ids if key not in fleet.jobs and key not in drafts),
        location=base.location,
        service_s=base.service_s,
        name=f"Reload at {base.name or 'the base'}"[: limits.MAX_TEXT_LENGTH],
        carry_over=True,
    )
    drafts[job.id] = JobRecord(job, False, "", fleet.now_s, kind=RELOAD, shown_to=[vehicle.id])
    return drafts[job.id]


def admit(fleet: Fleet, drafts: dict[str, JobRecord]) -> None:
    for record in drafts.values():
        transitions.admit(fleet, record)
        vehicle = fleet.vehicles[record.shown_to[0]]
        while _reload_id(vehicle, vehicle.reloads_planned + 1) in fleet.jobs:
            vehicle.reloads_planned += 1


def named(
    fleet: Fleet, vehicle: VehicleRecord | None, route: RevisedRoute, drafts: dict[str, JobRecord]
) -> RevisedRoute:
    """With a stop's id for each leg to a base. A reload that the driver knows of keeps its id."""
    if vehicle is None or all(leg.base is None for leg in route.legs):
        return route
    kept, legs = {leg.job for leg in route.legs}, []
    spare = [one for one in fleet.jobs.route_of(vehicle) if one.kind == RELOAD and one.job.id not in kept]
    for leg in route.legs:
        if leg.base is None:
            legs.append(leg)
        elif leg.base in range(len(vehicle.vehicle.bases)):
            base = vehicle.vehicle.bases[leg.base]
            record = next((one for one in spare if _is_at(one, base) and not one.locked), None)
            spare = [one for one in spare if one is not record]
            legs.append(replace(leg, job=(record or new_reload(fleet, vehicle, base, drafts)).job.id))
    return replace(route, legs=tuple(legs))


def useless(vehicle: VehicleRecord, route: list[JobRecord]) -> Iterator[JobRecord]:
    """Those with no job after them, or at a base that is gone. A driver who is on the way drives on."""
    is_last = True
    for record in reversed(route):
        is_last &= record.kind == RELOAD
        if record.kind == RELOAD and vehicle.job != record.job.id:
            has_base = record.locked or any(_is_at(record, base) for base in vehicle.vehicle.bases)
            if is_last or not has_base:
                yield record


def wait_for_goods(fleet: Fleet, route: list[JobRecord]) -> None:
    """A reload opens when the last of its goods is ready."""
    taken_on = load.loads(route)
    for record in [record for record in route if record.kind == RELOAD]:
        if (ready_at := load.ready_at(taken_on.get(record.job.id, ()))) != record.job.earliest:
            transitions.amend(fleet, record, replace(record.job, earliest=ready_at))


def give_up(fleet: Fleet, record: JobRecord, event: Happening) -> None:
    """A driver who does not fetch goods does not deliver them either, or would be sent again at once."""
    vehicle = fleet.vehicles[record.vehicle or ""]
    route = fleet.jobs.route_of(vehicle)
    for other in route[route.index(record) + 1 :]:
        needs_it = (load.awaits_goods(other) and not other.partner) or other.job.collects
        if other.kind == RELOAD:
            break
        if needs_it:
            other.barred.append(vehicle.id)
            transitions.undo_assignment(fleet, other)
            transitions.send_to_dispatch(fleet, other, event)


def _reload_id(vehicle: VehicleRecord, number: int) -> str:
    return f"reload/{vehicle.id[:_STEM]}/{number}"


def _is_at(record: JobRecord, base: Base) -> bool:
    return (record.job.location, record.job.service_s) == (base.location, base.service_s)
