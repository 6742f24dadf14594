"""When a vehicle will be where, from its steps, its last report and the clock."""

from math import inf
from typing import NamedTuple

from ronde_agents.coordinator.routes import diversion
from ronde_agents.coordinator.state import cargo
from ronde_agents.coordinator.state.fleet import Fleet
from ronde_agents.coordinator.state.records import Drive, Step, VehicleRecord
from ronde_agents.slow_zones import drive_slowdown
from ronde_protocol import Job, Location, Window

_LEAST_OVERRUN_S, _MOST_OVERRUN_S = 120.0, 1_800.0
_TELLING_DRIVE_S = 60.0  # a shorter drive says nothing about the roads around it


class Timing(NamedTuple):
    step: Step
    depart_s: float
    start_s: float
    late_s: float
    slack_s: float
    setup_s: float = 0.0  # that is yet to be added to the job's remaining time


class Timetable(NamedTuple):
    timings: list[Timing]  # in the order of the steps
    location: Location
    free_s: float  # when the locked work is done ...
    free_location: Location  # ... and where
    finish_depart_s: float
    finish_s: float
    divert_to: str | None


def timetable(fleet: Fleet, vehicle: VehicleRecord) -> Timetable:
    """Each stop is left for just in time, so that the vehicle stays free for as long as it can."""
    now_s, location = fleet.now_s, whereabouts(fleet, vehicle, fleet.now_s)
    place, time_s = location, max(now_s, vehicle.vehicle.shift_start.timestamp())
    if vehicle.state == "on_break":
        time_s = _not_yet_over(vehicle.break_until_s, now_s)
    free_s, free_location = time_s, place
    ready_s = -inf
    if vehicle.shift.set_off_s is None:
        time_s = max(time_s, vehicle.not_before_s)
        first_trip = cargo.loads(fleet.jobs.route_of(vehicle)).get(cargo.START, ())
        ready_s = max((one.job.ready_at.timestamp() for one in first_trip if one.job.ready_at), default=-inf)

    timings: dict[int, Timing] = {}
    # A driver who has skipped a stop is timed as they really drive, and a diversion as it is asked for.
    divert_to = diversion.asked_of(fleet, vehicle)
    first = divert_to or vehicle.job
    for index, step in sorted(enumerate(vehicle.steps), key=lambda pair: (pair[1].job or "") != first):
        setup_s = 0.0
        if step.job is None:
            rest = vehicle.vehicle.breaks[step.rest or 0]
            start_s = depart_s = max(time_s, rest.earliest.timestamp())
            slack_s, time_s = rest.latest.timestamp() - start_s, start_s + rest.duration_s
        else:
            record = fleet.jobs[step.job]
            job, time_s = record.job, max(time_s, ready_s)
            if job.setup_s and record.setup_s is None and place != job.location:
                setup_s = job.setup_s
            service_s = record.remaining_s + setup_s
            if step.job != vehicle.job or divert_to:
                service_s -= min(max(now_s - (record.started_s or now_s), 0.0), service_s)
                drive_s = drive_seconds(fleet, vehicle, place, job.location, step.drive, time_s)
                start_s = start_of_service(job, time_s + drive_s)
                if fleet.zones and start_s > time_s + drive_s:
                    drive_s = drive_seconds(
                        fleet, vehicle, place, job.location, step.drive, start_s - drive_s
                    )
                depart_s = max(time_s, start_s - drive_s)
            elif record.started_s is None:
                drive_s = drive_seconds(
                    fleet, vehicle, vehicle.place, job.location, step.drive, vehicle.place_s
                )
                depart_s, start_s = (
                    vehicle.place_s,
                    start_of_service(job, max(vehicle.place_s + drive_s, now_s)),
                )
            else:
                depart_s = start_s = record.started_s
            if record.answer.overdue_s is not None and record.begun_s is None:
                start_s += _not_yet_over(record.answer.overdue_s, now_s) - now_s
            slack_s = (record.due_s or inf) - (record.begun_s or start_s)
            place, time_s = job.location, start_s + service_s
            if record.started_s is not None and not divert_to:
                time_s = _not_yet_over(time_s, now_s)
            if record.locked:
                free_s, free_location = time_s, place
        timings[index] = Timing(step, depart_s, start_s, max(0.0, -slack_s), slack_s, setup_s)

    last_place = vehicle.vehicle.last_place or place
    if vehicle.post and not timings:
        place, time_s = vehicle.post.location, max(time_s, vehicle.post.until.timestamp())
    finish_s = time_s + drive_seconds(fleet, vehicle, place, last_place, vehicle.finish_drive, time_s)
    in_order = [timings[index] for index in range(len(timings))]
    return Timetable(in_order, location, free_s, free_location, time_s, finish_s, divert_to)


def steady_until_s(fleet: Fleet, vehicle: VehicleRecord, table: Timetable) -> float:
    """Until when the clock alone changes nothing: no ETA, no release and no alert."""
    shift_start_s = vehicle.vehicle.shift_start.timestamp()
    jobs = [timing for timing in table.timings if timing.step.job]
    ends_s = [shift_start_s if shift_start_s > fleet.now_s else inf]
    if jobs and not fleet.jobs[vehicle.job_ids[0]].locked:
        ends_s.append(jobs[0].depart_s - fleet.settings.dispatch.lead_s)
    if vehicle.post:
        ends_s.append(vehicle.post.until.timestamp())
    if any(fleet.jobs[job_id].incident for job_id in vehicle.job_ids if job_id != vehicle.job):
        ends_s.append(fleet.now_s)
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


def whereabouts(fleet: Fleet, vehicle: VehicleRecord, at_s: float) -> Location:
    """The last known place, carried forward if the vehicle is driving."""
    if vehicle.heading is None:
        return vehicle.place
    drive_s = drive_seconds(fleet, vehicle, vehicle.place, vehicle.heading, None, vehicle.place_s)
    return vehicle.place.towards(vehicle.heading, max(0.0, at_s - vehicle.place_s) / max(drive_s, 1.0))


def drive_seconds(
    fleet: Fleet,
    vehicle: VehicleRecord,
    origin: Location,
    target: Location,
    known: Drive | None,
    depart_s: float,
) -> float:
    drive_s = free_flow_seconds(fleet, vehicle, origin, target, known)
    if fleet.zones:
        drive_s *= drive_slowdown(list(fleet.zones.values()), origin, target, depart_s, drive_s)
    return drive_s


def free_flow_seconds(
    fleet: Fleet, vehicle: VehicleRecord, origin: Location, target: Location, known: Drive | None
) -> float:
    """The optimiser's road time if it is for this drive; else the straight line, scaled by that road time."""
    if known and known.origin == origin and known.target == target:
        return known.seconds
    pace = fleet.settings.travel.seconds_per_metre / vehicle.vehicle.speed_factor
    drive_s = origin.metres_to(target) * pace
    if known and (straight_s := known.origin.metres_to(known.target) * pace) > _TELLING_DRIVE_S:
        drive_s *= min(max(known.seconds / straight_s, 0.25), 4.0)
    return drive_s


def start_of_service(job: Job, arrival_s: float) -> float:
    opens = window.earliest if (window := window_for(job, arrival_s)) else job.earliest
    return max(arrival_s, opens.timestamp()) if opens else arrival_s


def window_for(job: Job, arrival_s: float) -> Window | None:
    """Of several windows, the first that has not closed; or the last."""
    if not job.windows:
        return None
    still_open = [window for window in job.windows if arrival_s <= window.latest.timestamp() + 0.5]
    if still_open:
        return min(still_open, key=lambda window: window.earliest)
    return max(job.windows, key=lambda window: window.latest)


def _not_yet_over(planned_end_s: float, now_s: float) -> float:
    """A job or break that overruns is expected to go on for half as long again as it has overrun."""
    if planned_end_s >= now_s:
        return planned_end_s
    return now_s + min(max((now_s - planned_end_s) / 2, _LEAST_OVERRUN_S), _MOST_OVERRUN_S)
