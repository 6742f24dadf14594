"""Keeping routes priority-ordered: an incident goes ahead of less urgent stops wherever that harms none."""

from ronde_solver.kernels.jit import inline, kernel
from ronde_solver.kernels.plan import Plan, fill_timetable, refresh
from ronde_solver.kernels.schedule import schedule
from ronde_solver.kernels.tables import TOLERANCE, Tables, drive_s


@inline
def _surely_harms(tables: Tables, plan: Plan, vehicle: int, position: int, ahead: int) -> bool:
    """Whether moving a job ahead makes a stop late, by a quick look at those that it would pass."""
    stops = plan.stops[vehicle]
    place, now_s = stops[ahead].place, stops[ahead].leave_s
    for index in range(ahead, position + 1):
        stop = stops[position + 1 if index == ahead else index]
        task = tables.jobs[stop.job]
        now_s = max(now_s + drive_s(tables, vehicle, place, stop.place), task.earliest_s) + task.service_s
        if now_s > max(task.latest_s + task.service_s, stop.leave_s) + 10 * TOLERANCE:
            return True
        place = stop.place
    return False


@inline
def _can_go_ahead(tables: Tables, plan: Plan, vehicle: int, position: int, ahead: int) -> bool:
    """Whether a job can move to an earlier position. If so, the timetable holds the new order."""
    table, stops = plan.timetable, plan.stops[vehicle]
    if tables.jobs[stops[ahead + 1].job].priority <= tables.jobs[stops[position + 1].job].priority:
        return False
    if tables.vehicles[vehicle].breaks == 0 and _surely_harms(tables, plan, vehicle, position, ahead):
        return False
    fill_timetable(plan, vehicle)
    schedule(tables, vehicle, table)
    for index in range(table.count):
        table.visits[index].was_late_s = table.visits[index].late_s
    for index in range(position, ahead, -1):
        table.jobs[index], table.jobs[index - 1] = table.jobs[index - 1], table.jobs[index]
        here, there = table.visits[index], table.visits[index - 1]
        here.was_late_s, there.was_late_s = there.was_late_s, here.was_late_s
    schedule(tables, vehicle, table)
    for index in range(table.count):
        if table.fault or table.visits[index].late_s > table.visits[index].was_late_s + TOLERANCE:
            return False
    return True


@kernel
def put_incidents_first(tables: Tables, plan: Plan, vehicle: int) -> None:
    """Move incidents ahead of less urgent stops, wherever that harms none.

    This ends because every move pushes a less urgent stop back, and pulls none that is as minor ahead.
    """
    stops, length, first = plan.stops[vehicle], plan.routes[vehicle].length, tables.vehicles[vehicle].locked
    position = first + 1
    while position < length:
        if tables.jobs[stops[position + 1].job].incident:
            for ahead in range(first, position):
                if _can_go_ahead(tables, plan, vehicle, position, ahead):
                    for index in range(ahead, position + 1):
                        stops[index + 1].job = plan.timetable.jobs[index]
                    refresh(tables, plan, vehicle)
                    position = first
                    break
        position += 1
