"""G2 and G3: whatever a step has done to one job, its other half and its reload follow.

This runs at the end of every step, so no command, report or expiry needs to know of pairs or loads.
"""

from typing import cast

from ronde_agents.coordinator.routes import reloads
from ronde_agents.coordinator.state import Fleet, JobRecord, VehicleRecord, log, transitions
from ronde_agents.coordinator.state.set_aside import blaming
from ronde_agents.coordinator.state.transition_table import Happening
from ronde_agents.phrases import phrase
from ronde_agents.rules import load
from ronde_agents.rules.eligibility import unsuitability
from ronde_agents.standing.pickups import pickup_id, pickup_job
from ronde_protocol import Phrase
from ronde_protocol.driver import PICKUP, RELOAD


def keep_together(fleet: Fleet) -> None:
    touched = fleet.touched
    for record in touched.ended:  # which may grow
        if record.partner or record.on_board:
            blaming("closing", record.job.id, _follow_end, fleet, record)
    for record in _touched_jobs(fleet):
        if record.job.id in fleet.jobs and (record.partner or (record.job.pickup and not record.on_board)):
            fleet.aside.attempt("pairing", record.job.id, _mend_pair, fleet, fleet.jobs.halves(record)[-1])
    for vehicle in filter(None, map(fleet.vehicles.get, list(touched.vehicles))):
        fleet.aside.attempt("reloading", vehicle.id, _mend_route, fleet, vehicle)
    for record in _touched_jobs(fleet):
        if record.kind == RELOAD and record.vehicle is None:
            transitions.apply(fleet, record, "reload_dropped")


def follow_goods(fleet: Fleet, record: JobRecord, vehicle: VehicleRecord) -> None:
    """A delivery goes where its goods go. It is last there, until an optimiser finds it a better place."""
    if record.vehicle == vehicle.id:
        return
    news = phrase("route.goods_with_other", stop=record.stop_name)
    if unsuitability(record, vehicle):
        transitions.take_off_route(fleet, record, news)
    else:
        transitions.put_on_route(fleet, record, vehicle, len(vehicle.steps), news)
        fleet.vehicles.tell(vehicle, phrase("route.you_deliver", stop=record.stop_name))


def drop_pickup(fleet: Fleet, record: JobRecord, why: Phrase) -> None:
    """End a delivery's open pickup, if it has one. Goods that were delivered may well have been fetched."""
    pickup, record.partner = fleet.jobs.halves(record)[0], None
    if pickup is not record:
        news = phrase("route.pickup_off", stop=pickup.stop_name)
        event: Happening = "unconfirmed" if record.state == "done" else "pickup_dropped"
        transitions.apply(fleet, pickup, event, reason=why, news=news)


def send_back(fleet: Fleet, record: JobRecord) -> None:
    """The goods of a job that has ended take up room until the vehicle is next at a base."""
    vehicle = fleet.vehicles.get(record.on_board or "")
    if vehicle and not record.is_returning:
        record.is_returning = True
        vehicle.shift.returning = load.added(vehicle.shift.returning, record.job.demand)
        demand = record.job.demand
        amounts = [phrase("goods.amount", amount=demand[unit], unit=unit) for unit in demand if demand[unit]]
        message = phrase("alert.goods_left", vehicle=vehicle.id, amounts=amounts, title=record.title)
        fleet.notices.notify("goods_left", message, record.job.id, vehicle.id)
        fleet.vehicles.tell(vehicle, phrase("route.keep_goods", stop=record.stop_name), revised=False)


def forget_return(fleet: Fleet, record: JobRecord) -> None:
    """An ended job is delivered after all, or open again."""
    vehicle = fleet.vehicles.get(record.on_board or "")
    if vehicle and record.is_returning and vehicle.is_of_this_shift(record.ended_s or 0):
        vehicle.shift.returning = load.added(vehicle.shift.returning, less=record.job.demand)
        fleet.vehicles.touch(vehicle)
    for notice in fleet.notices.of("goods_left"):
        if notice.job == record.job.id:
            fleet.notices.dismiss(notice.id)


def _touched_jobs(fleet: Fleet) -> list[JobRecord]:
    return [*filter(None, map(fleet.jobs.get, fleet.touched.jobs))]


def _follow_end(fleet: Fleet, record: JobRecord) -> None:
    halves = fleet.jobs.halves(record)
    if record.kind == PICKUP and record.job.id not in fleet.jobs and len(halves) > 1:
        delivery = halves[1]
        news = phrase("route.not_picked_up", stop=delivery.stop_name)
        event = cast(Happening, record.closed_as or record.state)
        why = phrase("ended.with_pickup", state=record.state)
        transitions.apply(fleet, delivery, event, reason=why, at_s=record.ended_s, news=news)
        delivery.partner = None
    elif not record.kind:
        drop_pickup(fleet, record, phrase("ended.with_delivery", state=record.state))
        if record.state != "done":
            send_back(fleet, record)


def _mend_pair(fleet: Fleet, delivery: JobRecord) -> None:
    """The delivery is the job that was given. Its pickup is made from it, and kept in step."""
    job = delivery.job
    if job.pickup is None:
        drop_pickup(fleet, delivery, phrase("ended.loaded_at_base"))
        return
    if delivery.partner is None:
        made = pickup_job(job, pickup_id(job.id, fleet.jobs))
        record = JobRecord(made, delivery.incident, "", delivery.accepted_s, kind=PICKUP, partner=job.id)
        delivery.partner, record.sender = made.id, delivery.sender
        _continue_log(fleet, record, delivery)
        transitions.admit(fleet, record)
    pickup = fleet.jobs[delivery.partner]
    if (first := job.pickup.earliest or job.pickup.latest) and delivery.day:
        day = min(delivery.day[0], first.timestamp()), delivery.day[1]
        if day != delivery.day:
            delivery.day, delivery.later = day, delivery.later and day[0] == delivery.day[0]
            fleet.jobs.touch(delivery)
    for name in ("day", "later", "has_coming_shift", "barred", "assigned", "pinned_before", "has_firm_pin"):
        value = False if name == "later" and pickup.locked else getattr(delivery, name)  # it has its shift
        if getattr(pickup, name) != value:
            setattr(pickup, name, list(delivery.barred) if name == "barred" else value)
            fleet.jobs.touch(pickup)
    if (made := pickup_job(job, pickup.job.id)) != pickup.job:
        transitions.redescribe(fleet, pickup, made)
    if pickup.vehicle == delivery.vehicle:
        return
    if delivery.locked:  # another driver has reported the first pickup, and a dispatcher has been told
        vehicle = fleet.vehicles[delivery.vehicle or ""]
        transitions.put_on_route(fleet, pickup, vehicle, [step.job for step in vehicle.steps].index(job.id))
        transitions.apply(fleet, pickup, "released")
    elif not pickup.locked:
        for half in (pickup, delivery):
            transitions.send_to_dispatch(fleet, half)
    elif delivery.vehicle:
        follow_goods(fleet, delivery, fleet.vehicles[pickup.vehicle or ""])


def _continue_log(fleet: Fleet, pickup: JobRecord, delivery: JobRecord) -> None:
    """The pickup of a reopened job goes on from the log of the one that ended with that job."""
    first = fleet.jobs.ended(delivery.job.id) if delivery.is_reopened else None
    earlier = fleet.jobs.ended(pickup.job.id) if first else None
    if first and earlier and earlier.partner == first.job.id and earlier.accepted_s >= first.accepted_s:
        pickup.log = list(earlier.log)
        log.write(pickup, fleet.now_s, fleet.actor.name, phrase("log.reopened"))


def _mend_route(fleet: Fleet, vehicle: VehicleRecord) -> None:
    """Take off what can no longer be loaded, or no longer fits."""
    route = fleet.jobs.route_of(vehicle)
    if not any(record.kind or load.awaits_goods(record) or record.job.collects for record in route):
        return
    if vehicle.shift.set_off_s is not None and not vehicle.shift.loaded:  # in a store from before goods
        vehicle.shift.loaded = True
        for record in load.loads(route).get(load.START, ()):
            fleet.jobs.put_on_board(record, vehicle.id)
    while misfit := _misfit(fleet, vehicle, route):
        for record in reversed(fleet.jobs.halves(misfit)):
            transitions.send_to_dispatch(fleet, record)
        route = fleet.jobs.route_of(vehicle)
    reloads.wait_for_goods(fleet, route)


def _misfit(fleet: Fleet, vehicle: VehicleRecord, route: list[JobRecord]) -> JobRecord | None:
    for record in (*reloads.useless(vehicle, route), *load.left_behind(vehicle, route)):
        return record
    return fleet.jobs[overload.job] if (overload := fleet.jobs.overload(vehicle, route)) else None
