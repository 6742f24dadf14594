"""Records turned into the messages that drivers and monitors see."""

from datetime import datetime
from operator import attrgetter

from msgspec.structs import replace

from ronde_agents.coordinator.routes.diversion import is_divertible, to_hand_back
from ronde_agents.coordinator.routes.locks import locked_step_count
from ronde_agents.coordinator.routes.timetable import Timetable, Timing, timetable, used_at
from ronde_agents.coordinator.routes.tracking import is_tracked
from ronde_agents.coordinator.state import Fleet, JobRecord, VehicleRecord
from ronde_agents.phrases import english, phrase_of
from ronde_agents.rules import load
from ronde_agents.rules.timing import window_for
from ronde_agents.standing.pickups import pickup_notes
from ronde_protocol import (
    Finish,
    Job,
    JobView,
    Rest,
    Route,
    Stop,
    Vehicle,
    VehicleView,
    Window,
    limits,
    moment,
)
from ronde_protocol.details import details_for

_VIEW_DRIFT_S, _VIEW_DRIFT_M = 20, 150
_HOME_M = 1.0
_MOVING = ("position", "location", "located_at", "free_at", "free_location", "used", "used_when_free")
# The fields of a stop in which any change is worth a new route.
_OF_STOP = attrgetter("job", "locked", "held", "service_s", "unanswered", "earliest", "loads", "on_board")


def route_now(fleet: Fleet, vehicle: VehicleRecord, table: Timetable) -> Route:
    """The vehicle's last route with today's stops and times in it, and its version unchanged."""
    stops: list[Stop] = []
    rests: list[Rest] = []
    loads = load.loads(load.with_promised(fleet.jobs.route_of(vehicle), fleet.jobs))
    for index, timing in enumerate(table.timings):
        if timing.step.job is not None:
            stops.append(_stop(fleet, fleet.jobs[timing.step.job], timing, loads.get(timing.step.job, [])))
            continue
        rests.append(
            Rest(
                start=moment(timing.start_s),
                duration_s=vehicle.vehicle.breaks[timing.step.rest or 0].duration_s,
                late_s=round(timing.late_s),
                before=next((step.job for step in vehicle.steps[index:] if step.job), None),
            )
        )
    last_place, finish = vehicle.vehicle.last_place, None
    is_away = last_place and vehicle.is_out and table.location.metres_to(last_place) > _HOME_M
    if last_place and (stops or vehicle.post or is_away):
        depart, eta = moment(table.finish_depart_s), moment(table.whole.time_s)
        finish = Finish(location=last_place, depart=depart, eta=eta)
    return replace(
        vehicle.route,
        stops=tuple(stops),
        breaks=tuple(rests),
        finish=finish,
        estimated=vehicle.estimated and bool(stops),
        divert_to=table.divert_to,
        hand_back=to_hand_back(fleet, vehicle, stops, table.divert_to),
        post=vehicle.post,
        shift=_period(vehicle.vehicle),
        results=fleet.settings.records.choices,
        dispatch_phone=fleet.settings.dispatch.phone,
        loads=tuple(one.job.id for one in loads.get(load.START, ()) if vehicle.shift.set_off_s is None),
        panic_at=vehicle.panic_at,
        panic_taken_by=taken.taken_by if (taken := fleet.alerts.taken.get(vehicle.panic_id)) else None,
    )


def worth_sending(old: Route, new: Route) -> bool:
    if _outline(old) != _outline(new):
        return True
    times = [(before.eta, after.eta) for before, after in zip(old.stops, new.stops, strict=True)]
    times += [(before.start, after.start) for before, after in zip(old.breaks, new.breaks, strict=True)]
    if new.stops and not new.stops[0].locked:
        times.append((old.stops[0].depart, new.stops[0].depart))
    return any(abs((after - before).total_seconds()) > limits.ETA_DRIFT_S for before, after in times)


def vehicle_view(fleet: Fleet, vehicle: VehicleRecord, table: Timetable) -> VehicleView:
    shift, committed = vehicle.shift, vehicle.steps[: locked_step_count(fleet, vehicle)]
    used = table.used_when_free
    if used and table.divert_to:  # which is only a request
        used = timetable(fleet, vehicle, as_planned=True).used_when_free
    return VehicleView(
        vehicle=vehicle.vehicle,
        in_service=vehicle.in_service,
        in_panic=vehicle.in_panic,
        state=vehicle.state,
        contact=fleet.vehicles.contact(vehicle),
        position=vehicle.position,
        route=vehicle.route,
        location=table.location,
        free_at=moment(table.free_s),
        free_location=table.free_location,
        set_off_at=vehicle.set_off_at,
        back_at=_optional_moment(shift.end_s if shift.back else None),
        worked_s=min(shift.worked_s, limits.MAX_AMOUNT),
        load={dimension: min(amount, limits.MAX_AMOUNT) for dimension, amount in shift.load.items()},
        breaks_settled=(*shift.breaks_taken, *(step.rest for step in committed if step.rest is not None)),
        located_at=moment(fleet.now_s),
        next_shift=_period(coming[0]) if (coming := fleet.standing.coming.get(vehicle.id)) else None,
        driver=vehicle.driver_name,
        tracked=is_tracked(fleet, vehicle),
        understands=vehicle.understands,
        divertible=is_divertible(fleet, vehicle),
        unplanned_break=vehicle.unplanned_break,
        **fleet.jobs.cargo(vehicle)._asdict(),
        used=used and used_at(fleet.times, vehicle, table.location),
        used_when_free=used,
    )


def bare_vehicle_view(fleet: Fleet, vehicle: VehicleRecord) -> VehicleView:
    """Of a vehicle that is set aside: only what is stored, and out of service, so that it gets no work."""
    return VehicleView(
        vehicle=vehicle.vehicle,
        in_service=False,
        in_panic=vehicle.in_panic,
        state=vehicle.state,
        contact=fleet.vehicles.contact(vehicle),
        position=vehicle.position,
        route=vehicle.route,
        location=vehicle.place,
        free_at=moment(fleet.now_s),
        free_location=vehicle.place,
        set_off_at=vehicle.set_off_at,
        back_at=None,
        worked_s=0.0,
        load={},
        breaks_settled=(),
        driver=vehicle.driver_name,
    )


def bare_job_view(record: JobRecord) -> JobView:
    """Of a job that is set aside: enough to find it, and to change or cancel it."""
    job = Job(id=record.job.id, location=record.job.location, priority=record.job.priority)
    return JobView(
        job=job,
        incident=record.incident,
        state=record.state,
        accepted_at=record.accepted_at,
        vehicle=record.vehicle,
        later=record.vehicle is None,
    )


def worth_showing(old: VehicleView, new: VehicleView, now_s: float) -> bool:
    """Positions have their own topic, and a vehicle that is free now stays so as the clock runs."""
    drift_s = new.free_at.timestamp() - max(old.free_at.timestamp(), now_s)
    if abs(drift_s) > _VIEW_DRIFT_S or old.free_location.metres_to(new.free_location) > _VIEW_DRIFT_M:
        return True
    return replace(new, **{name: getattr(old, name) for name in _MOVING}) != old


_JOINED = ("name", "notes", "skills")


def job_view(record: JobRecord) -> JobView:
    return JobView(
        job=record.job,
        incident=record.incident,
        state=record.state,
        accepted_at=record.accepted_at,
        vehicle=record.vehicle,
        reason=english(record.reason),
        reason_phrase=phrase_of(record.reason),
        barred=tuple(record.barred),
        started_at=_optional_moment(None if record.start_is_guess else record.begun_s),
        ended_at=_optional_moment(record.ended_s),
        assigned=record.assigned,
        later=record.later,
        shifts_until=record.shifts_until,
        sender=record.sender,
        help_for=record.help_for,
        occurrence=record.first_seq,
        ignored_by=tuple(record.ignored_by),
        evidence=record.evidence,
        closed_as=record.closed_as,
        kind=record.kind,
        partner=record.partner,
        on_board=record.on_board,
        version=record.version,
        own={name: own for name, own in (record.own or {}).items() if name in _JOINED} or None,
        demand_added_at=record.demand_added_at,
        delivered_at=_optional_moment(record.answer.delivered_s),
        seen_at=_optional_moment(record.answer.seen_s),
    )


def _stop(fleet: Fleet, record: JobRecord, timing: Timing, loads: list[JobRecord]) -> Stop:
    job = record.job
    notes, own_notes = _notes(fleet, record, loads) if record.kind else (job.notes, None)
    window = window_for(job, timing.start_s) or job
    return Stop(
        job=job.id,
        location=job.location,
        priority=job.priority,
        locked=record.locked,
        depart=moment(timing.depart_s),
        eta=moment(timing.start_s),
        late_s=round(timing.late_s),
        service_s=record.remaining_s + timing.setup_s,
        earliest=window.earliest,
        latest=window.latest,
        incident=record.incident,
        held=bool(record.holds) and not record.locked,
        **details_for(Stop, job) | {"notes": notes},
        own_notes=own_notes,
        site=job.site,
        contract=job.contract,
        unanswered=record.answer.overdue_s is not None,
        interruptible=job.interruptible,
        interrupted=record.first_started_s is not None,
        kind=record.kind,
        loads=tuple(one.job.id for one in loads) if loads else (),
        delivers=job.demand,
        collects=load.added(*(one.job.demand for one in loads)) if loads else job.collects,
        on_board=record.on_board is not None,
        setup_s=record.setup_s or timing.setup_s,
    )


def _notes(fleet: Fleet, record: JobRecord, loads: list[JobRecord]) -> tuple[str, str]:
    """A pickup's or a reload's notes, with and without a line for an app that does not read `loads`."""
    if (delivery := fleet.jobs.halves(record)[-1].job).pickup:
        return pickup_notes(delivery, delivery.pickup), delivery.pickup.notes
    names = ", ".join(record.title for record in loads)
    return f"Load the goods for {names}." if loads else "Unload what you have collected.", ""


def _outline(route: Route) -> object:
    return (
        [(_OF_STOP(stop), stop.late_s > 0) for stop in route.stops],
        [(rest.before, rest.duration_s, rest.late_s > 0) for rest in route.breaks],
        route.finish and route.finish.location,
        route.estimated,
        (route.divert_to, route.hand_back),
        route.post,
        route.loads,
        (route.shift, route.results, route.dispatch_phone, route.panic_at, route.panic_taken_by),
    )


def _optional_moment(epoch_s: float | None) -> datetime | None:
    return None if epoch_s is None else moment(epoch_s)


def _period(shift: Vehicle) -> Window:
    return Window(earliest=shift.shift_start, latest=shift.shift_end)
