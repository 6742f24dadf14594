"""Tries a new order of stops against the rules for goods and a vehicle's limits, and changes nothing."""

from copy import copy

from msgspec.structs import replace

from ronde_agents.coordinator.routes.timetable import timetable
from ronde_agents.coordinator.routes.usage import limit_passed
from ronde_agents.coordinator.state import cargo
from ronde_agents.coordinator.state.fleet import Fleet
from ronde_agents.coordinator.state.records import Answering, JobRecord, VehicleRecord
from ronde_agents.coordinator.state.zones import Zones
from ronde_protocol.driver import RELOAD


def with_drafts(fleet: Fleet, drafts: dict[str, JobRecord]) -> Fleet:
    """The fleet with these records beside its own, or in their place. Only for reading."""
    if not drafts:
        return fleet
    view = copy(fleet)
    view.jobs = fleet.jobs.with_drafts(drafts)
    return view


def breach(fleet: Fleet, vehicle: VehicleRecord, planned: VehicleRecord) -> str | None:
    """Why a vehicle may not become `planned`, a copy of it with other steps."""
    before, route = fleet.jobs.route_of(vehicle), fleet.jobs.route_of(planned)
    if split := _split_pair(route):
        return split
    if behind := cargo.left_behind(vehicle, route):
        return f"{vehicle.id} has left without the goods of {behind[0].job.id}"
    if vehicle.vehicle.capacity:
        settled = cargo.settled_jobs(vehicle, fleet.jobs.with_promised(before))
        if overload := cargo.overload(
            vehicle, fleet.jobs.carrying(vehicle), fleet.jobs.with_promised(route), settled
        ):
            return overload.message
    # A route that has run over a limit may still be put in another order, or lose stops.
    if vehicle.vehicle.is_limited and any(one.vehicle != vehicle.id and not one.kind for one in route):
        return _limit_passed(fleet, planned, route)
    return None


def _split_pair(route: list[JobRecord]) -> str | None:
    """Only a pickup that is locked may be without its delivery."""
    places = {record.job.id: index for index, record in enumerate(route)}
    for index, record in enumerate(route):
        if record.partner is None:
            continue
        if not record.kind and places.get(record.partner, index) >= index:
            return f"{record.job.id} does not come after its pickup"
        if record.kind and not record.locked and record.partner not in places:
            return f"{record.partner} is not on the route of its pickup"
    return None


def _limit_passed(fleet: Fleet, planned: VehicleRecord, route: list[JobRecord]) -> str | None:
    """Without what only the coordinator guesses at, since an optimiser could never make up for that."""
    plain = {
        record.job.id: replace(
            record,
            answer=Answering(),
            job=replace(record.job, earliest=None) if record.kind == RELOAD else record.job,
        )
        for record in route
    }
    view = with_drafts(fleet, plain)
    view.zones = Zones({}, fleet.touched)
    undiverted = replace(planned, understands=())
    return limit_passed(view, planned, timetable(view, planned)) and limit_passed(
        view, undiverted, timetable(view, undiverted)
    )
