"""Tries a new order of stops against the rules for goods and a vehicle's limits, and changes nothing."""

from copy import copy

from msgspec.structs import replace

from ronde_agents.coordinator.routes.diversion import ahead_of_locks
from ronde_agents.coordinator.routes.timetable import timetable
from ronde_agents.coordinator.state import Fleet, JobRecord, VehicleRecord
from ronde_agents.phrases import phrase
from ronde_agents.rules import load
from ronde_agents.rules.eligibility import is_fixed
from ronde_protocol import Phrase


def with_drafts(fleet: Fleet, drafts: dict[str, JobRecord]) -> Fleet:
    """The fleet with these records beside its own, or in their place. Only for reading."""
    if not drafts:
        return fleet
    view = copy(fleet)
    view.jobs = fleet.jobs.with_drafts(drafts)
    return view


def breach(fleet: Fleet, vehicle: VehicleRecord, planned: VehicleRecord) -> Phrase | None:
    """Why a vehicle may not become `planned`, a copy of it with other steps."""
    route = fleet.jobs.route_of(planned)
    if why := load.split_pair(route):
        return why
    if behind := load.left_behind(vehicle, route):
        return phrase("unsuitable.goods_left_behind", vehicle=vehicle.id, job=behind[0].job.id)
    if fleet.jobs.locked_on(vehicle):  # its driver is not held back for goods that are new to the route
        for one in load.loads(route).get(load.START, ()):
            if one.vehicle != vehicle.id and one.job.ready_at and one.job.ready_at.timestamp() > fleet.now_s:
                return phrase("unsuitable.goods_not_ready", vehicle=vehicle.id, job=one.job.id)
    if overload := fleet.jobs.overload(vehicle, route):
        return overload.why
    # A route that has run over a limit may still be put in another order, or lose stops.
    if not vehicle.vehicle.is_limited or all(one.vehicle == vehicle.id or one.kind for one in route):
        return None
    # The plan was made from the end of the fixed stops as they were timed, so their new roads do not count.
    contact = fleet.vehicles.contact(vehicle)
    fixed = {step.job: step for step in vehicle.steps if step.job and is_fixed(fleet.jobs[step.job], contact)}
    planned = replace(planned, steps=[fixed.get(step.job or "", step) for step in planned.steps])
    # Whether a driver will divert, now or after a hand-over, is not known. So either order will do.
    excess = timetable(fleet, planned, as_planned=True).whole.excess()
    if excess and (urgent := ahead_of_locks(fleet, planned)):
        return timetable(fleet, planned, as_planned=True, divert_to=urgent.job.id).whole.excess() and excess
    return excess
