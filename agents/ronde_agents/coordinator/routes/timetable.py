"""A vehicle's timetable: the rules of timing, applied from its driver's last report and the clock."""

from math import inf
from typing import NamedTuple

from msgspec.structs import replace

from ronde_agents.coordinator.routes import diversion
from ronde_agents.coordinator.state import Fleet, JobRecord, Step, VehicleRecord
from ronde_agents.rules import load
from ronde_agents.rules.driving import DriveTimes
from ronde_agents.rules.eligibility import is_fixed
from ronde_agents.rules.timing import Journey, on_the_way, start_of_service
from ronde_protocol import Job, Location, Usage
from ronde_protocol.driver import RELOAD

_LEAST_OVERRUN_S, _MOST_OVERRUN_S = 120.0, 1_800.0
_UNLIMITED = Usage()


class Timing(NamedTuple):
    step: Step
    depart_s: float
    start_s: float
    slack_s: float  # below zero if it is late
    setup_s: float = 0.0  # that is yet to be added to the job's remaining time

    @property
    def late_s(self) -> float:
        return max(0.0, -self.slack_s)


class Timetable(NamedTuple):
    timings: list[Timing]  # in the order of the steps
    location: Location
    free_s: float  # when the locked work is done ...
    free_location: Location  # ... and where
    used_when_free: Usage | None  # of a vehicle that has limits, after the stops that no plan may move
    finish_depart_s: float
    whole: Journey  # to the end of the shift
    divert_to: str | None


def timetable(
    fleet: Fleet, vehicle: VehicleRecord, *, as_planned: bool = False, divert_to: str | None = None
) -> Timetable:
    """With `as_planned` the only diversion is `divert_to`, and no unlocked incident waits for its driver."""
    now_s, shift, times = fleet.now_s, vehicle.vehicle, fleet.times
    location, free_s = whereabouts(times, vehicle, now_s), max(now_s, shift.shift_start.timestamp())
    divert_to = divert_to if as_planned else diversion.asked_of(fleet, vehicle)
    if vehicle.state == "on_break":
        # A break that overruns is likely to go on, but an incident calls its driver out of it.
        is_called = (divert_to or next(iter(vehicle.job_ids), None)) in fleet.jobs.incidents
        until_s = vehicle.break_until_s
        free_s = max(until_s, now_s) if is_called else _not_yet_over(until_s, now_s)
    used = used_at(times, vehicle, location) if shift.is_limited else None
    journey, free_location = Journey.after(times, shift, location, free_s, used or _UNLIMITED), location
    taken_on, set_off_s = load.loads(fleet.jobs.route_of(vehicle)), -inf
    if vehicle.shift.set_off_s is None:
        ready_at = load.ready_at(taken_on.get(load.START, ()))
        set_off_s = max(vehicle.not_before_s, ready_at.timestamp() if ready_at else -inf)

    timings: dict[int, Timing] = {}
    # A driver who has skipped a stop is timed as they really drive, and a diversion as it is asked for.
    first = divert_to or vehicle.job
    for index, step in sorted(enumerate(vehicle.steps), key=lambda pair: (pair[1].job or "") != first):
        if step.job is None:
            start_s = journey.rest(rest := shift.breaks[step.rest or 0])
            timings[index] = Timing(step, start_s, start_s, rest.latest.timestamp() - start_s)
            continue
        record, journey.time_s = fleet.jobs[step.job], max(journey.time_s, set_off_s)
        job = record.job
        if record.kind == RELOAD:
            job = replace(job, earliest=load.ready_at(taken_on.get(job.id, ())))
        setup_s = journey.setup_s(job) if record.setup_s is None else 0.0
        stay_s = record.remaining_s + setup_s
        if step.job == vehicle.job and not divert_to:
            depart_s, start_s = _go_on(journey, vehicle, record, job, step, now_s)
        else:
            stay_s -= min(max(now_s - (record.started_s or now_s), 0.0), stay_s)
            depart_s, start_s = journey.go_to(job, step.drive)
        overdue_s = record.answer.overdue_s if record.locked or not as_planned else None
        if overdue_s is not None and record.begun_s is None:
            start_s += _not_yet_over(overdue_s, now_s) - now_s
        is_on_site = record.started_s is not None and not divert_to
        journey.stay(_not_yet_over(start_s + stay_s, now_s) if is_on_site else start_s + stay_s)
        if record.locked:
            free_s, free_location = journey.time_s, job.location
        if used and is_fixed(record, fleet.vehicles.contact(vehicle)):
            used = journey.used
        slack_s = (record.due_s or inf) - (record.begun_s or start_s)
        timings[index] = Timing(step, depart_s, start_s, slack_s, setup_s)

    if vehicle.post and not timings:
        journey.place = vehicle.post.location
        journey.time_s = max(journey.time_s, vehicle.post.until.timestamp())
    finish_depart_s, in_order = journey.time_s, [timings[index] for index in range(len(timings))]
    journey.finish(vehicle.finish_drive)
    return Timetable(in_order, location, free_s, free_location, used, finish_depart_s, journey, divert_to)


def steady_until_s(fleet: Fleet, vehicle: VehicleRecord, table: Timetable) -> float:
    """Until when the clock alone changes nothing: no ETA, no release and no alert."""
    jobs = [timing for timing in table.timings if timing.step.job]
    ends_s = [vehicle.starts_s if vehicle.starts_s > fleet.now_s else inf]
    if jobs and not fleet.jobs[vehicle.job_ids[0]].locked:
        ends_s.append(jobs[0].depart_s - fleet.settings.dispatch.lead_s)
    if vehicle.ignored_diversion:  # what becomes of that incident decides whether they are asked again
        ends_s.append(fleet.now_s)
    if vehicle.post:
        ends_s.append(vehicle.post.until.timestamp())
    at_site = vehicle.job if vehicle.state == "on_site" else None
    if any(fleet.jobs[job_id].incident for job_id in vehicle.job_ids if job_id != at_site):
        ends_s.append(fleet.now_s)  # until its driver is there, the clock may make it overdue (A2)
    elif vehicle.job is not None:
        record = fleet.jobs[vehicle.job]
        start_s = next(timing.start_s for timing in jobs if timing.step.job == vehicle.job)
        ends_s.append(start_s if record.started_s is None else start_s + record.remaining_s)
    elif vehicle.state == "on_break":
        ends_s.append(vehicle.break_until_s)
    elif vehicle.heading or fleet.zones:  # the first drive depends on where or when it begins
        ends_s.append(fleet.now_s)
    elif table.timings:
        ends_s.append(table.timings[0].depart_s)
    return min(ends_s)


def whereabouts(times: DriveTimes, vehicle: VehicleRecord, at_s: float) -> Location:
    """The last known place, carried forward if the vehicle is driving."""
    if vehicle.heading is None:
        return vehicle.place
    there_s = arrival_s(times, vehicle, vehicle.heading)
    return on_the_way(vehicle.place, vehicle.heading, vehicle.place_s, there_s, at_s)


def arrival_s(times: DriveTimes, vehicle: VehicleRecord, target: Location) -> float:
    """When a vehicle gets somewhere, if it has driven there since it was last placed."""
    return times.arrival_s(vehicle.vehicle, vehicle.place, target, vehicle.place_s, vehicle.road_to(target))


def drive_on(times: DriveTimes, vehicle: VehicleRecord, place: Location, stops: int = 0) -> None:
    """Count the way to a place that the vehicle has reached or turned at, and the stops made there."""
    used = used_at(times, vehicle, place)
    vehicle.shift.used, vehicle.shift.used_up_to = replace(used, stops=used.stops + stops), place


def used_at(times: DriveTimes, vehicle: VehicleRecord, place: Location) -> Usage:
    """What a vehicle has used of its limits in this shift. The past counts as planned, without jams."""
    used, origin = vehicle.shift.used, vehicle.shift.used_up_to or vehicle.vehicle.start
    road = vehicle.road_to(place, vehicle.heading)
    return Usage(
        stops=used.stops,
        distance_m=used.distance_m + times.distance_m(origin, place, road),
        driving_s=used.driving_s + times.free_flow_s(vehicle.vehicle, origin, place, road),
        since=vehicle.set_off_at,
    )


def _go_on(
    journey: Journey, vehicle: VehicleRecord, record: JobRecord, job: Job, step: Step, now_s: float
) -> tuple[float, float]:
    """Go on with the job that the driver is at, or on the way to. Returns its departure and its start."""
    if record.started_s is not None:
        journey.drive(job.location, now_s, now_s, step.drive)
        return record.started_s, record.started_s
    there_s = max(arrival_s(journey.times, vehicle, job.location), now_s)
    journey.drive(job.location, now_s, there_s, step.drive)
    return vehicle.place_s, start_of_service(job, there_s)


def _not_yet_over(planned_end_s: float, now_s: float) -> float:
    """When a job or break ends. One that overruns goes on for half as long again as it has overrun."""
    if planned_end_s >= now_s:
        return planned_end_s
    return now_s + min(max((now_s - planned_end_s) / 2, _LEAST_OVERRUN_S), _MOST_OVERRUN_S)
