"""A2: when somebody should have left for an incident, and whether its driver is getting there."""

from math import inf

from ronde_agents.coordinator.routes.timetable import Timetable, Timing, arrival_s
from ronde_agents.coordinator.state import Fleet, JobRecord, VehicleRecord
from ronde_agents.rules.timing import start_of_service

_PATIENCE_S = 300.0  # with a drive or a job that takes longer than planned
_PROGRESS_S = 30.0  # a drive must shorten by this much to count as going on
_THERE_S = 20.0  # of driving: so near that the driver has only yet to say so


def follow(fleet: Fleet, vehicle: VehicleRecord, table: Timetable) -> bool:
    """Bring the vehicle's incidents up to date. True if one has become overdue, or has ceased to be."""
    changed = False
    for timing in table.timings:
        if record := fleet.jobs.incidents.get(timing.step.job or ""):
            answer = record.answer
            before = answer.due_off_s, answer.drive_left_s, answer.overdue_s
            if record.started_s is not None:
                answer.due_off_s = answer.overdue_s = None
            elif record.state == "en_route":
                _follow_drive(fleet, vehicle, record, timing)
            else:
                _follow_wait(fleet, record, _time_to_leave_s(fleet, vehicle, table, record, timing))
            if answer.overdue_s is not None and vehicle.id not in record.ignored_by:
                record.ignored_by.append(vehicle.id)
                fleet.jobs.touch(record)
                if record.job.id == table.divert_to:
                    vehicle.ignored_diversion = record.job.id
                    fleet.vehicles.touch(vehicle)
            if before != (answer.due_off_s, answer.drive_left_s, answer.overdue_s):
                fleet.touched.noted[record.job.id] = None
                changed |= before[-1] != answer.overdue_s
    return changed


def _follow_drive(fleet: Fleet, vehicle: VehicleRecord, record: JobRecord, timing: Timing) -> None:
    answer = record.answer
    left_s = fleet.times.free_flow_s(vehicle.vehicle, vehicle.place, record.job.location, timing.step.drive)
    if answer.drive_left_s is None or left_s < answer.drive_left_s - _PROGRESS_S:
        there_s = arrival_s(fleet.times, vehicle, record.job.location)
        answer.drive_left_s, answer.expected_s = left_s, start_of_service(record.job, there_s)
    stalled = left_s > _THERE_S and fleet.now_s >= answer.expected_s + max(answer.drive_left_s, _PATIENCE_S)
    answer.due_off_s, answer.overdue_s = None, answer.expected_s if stalled else None


def _follow_wait(fleet: Fleet, record: JobRecord, leave_s: float) -> None:
    """The clock runs on through a change of vehicle, but each driver gets the whole time to answer."""
    answer, now_s = record.answer, fleet.now_s
    if leave_s <= now_s:
        leave_s = min(now_s, answer.due_off_s or inf)
    answer.due_off_s, answer.drive_left_s = leave_s, None
    asked_s = max(leave_s, answer.moved_s)
    answer.overdue_s = asked_s if now_s >= asked_s + fleet.settings.dispatch.answer_s else None


def _time_to_leave_s(
    fleet: Fleet, vehicle: VehicleRecord, table: Timetable, record: JobRecord, timing: Timing
) -> float:
    """When the driver should make their next move, on which the incident depends however far down it is."""
    if record.job.id == table.divert_to:
        return fleet.now_s
    if under_way := fleet.jobs.get(vehicle.job or ""):
        start_s = under_way.started_s
        if start_s is None:
            drive_s = arrival_s(fleet.times, vehicle, under_way.job.location) - vehicle.place_s
            start_s = start_of_service(under_way.job, vehicle.place_s + 2 * drive_s)
        move_s = start_s + under_way.remaining_s + _PATIENCE_S
    elif vehicle.state == "on_break":
        move_s = vehicle.break_until_s
    else:
        move_s = table.timings[0].depart_s
    if opens := record.job.opens:
        road, target = timing.step.drive, record.job.location
        origin = road.origin if road else vehicle.place
        return max(move_s, fleet.times.departure_s(vehicle.vehicle, origin, target, opens.timestamp(), road))
    return move_s
