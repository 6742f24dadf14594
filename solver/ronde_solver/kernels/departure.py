"""Setting off later than a route could, so as to wait less on the way.

The timetable holds the earliest times. A later departure moves the stops before each wait, and not the end.
"""

from math import inf

from ronde_solver.kernels.drives import arriving_at, leaving_at
from ronde_solver.kernels.jit import inline, kernel
from ronde_solver.kernels.tables import TOLERANCE, Tables, drive_s, stay_s
from ronde_solver.kernels.timetable import Timetable


@inline
def _free_s(tables: Tables, vehicle: int, origin: int, destination: int) -> float:
    """The drive on a free road. A locked stop with no way to it counts as no drive."""
    free_s = drive_s(tables, vehicle, origin, destination)
    return free_s if free_s < inf else 0.0


@inline
def _latest_departure_s(tables: Tables, vehicle: int, table: Timetable, leave_s: float) -> float:
    """The latest first departure that harms no stop, and leaves the last place at `leave_s`."""
    driver, rests = tables.vehicles[vehicle], table.rests_taken
    for position in range(table.count - 1, -1, -1):
        while rests > 0 and table.rests[rests - 1].position > position:
            rests -= 1
            rest = tables.breaks[driver.first_break + rests]
            leave_s = min(leave_s - rest.duration_s, max(rest.latest_s, table.rests[rests].start_s))
        job, visit = table.jobs[position], table.visits[position]
        origin = tables.jobs[table.jobs[position - 1]].place if position > 0 else driver.start
        start_s, place = min(leave_s - stay_s(tables, job, origin), visit.latest_s), tables.jobs[job].place
        if start_s <= visit.start_s:
            leave_s = visit.start_s - visit.drive_s
        else:
            free_s = _free_s(tables, vehicle, origin, place)
            leave_s = start_s - arriving_at(tables, origin, place, free_s, start_s)
    return leave_s


@kernel
def postpone(tables: Tables, vehicle: int, table: Timetable, set_off_s: float, for_good: bool) -> float:
    """Drive the route from a later departure that harms no stop, and return what that adds to the driving.

    `for_good` writes the new times to the timetable.
    """
    driver, rests = tables.vehicles[vehicle], 0
    origin, now_s, added_s = driver.start, set_off_s, 0.0
    for position in range(table.count):
        while rests < table.rests_taken and table.rests[rests].position == position:
            if position > 0:  # or else it comes before the departure
                now_s = max(now_s, table.rests[rests].start_s)
                if for_good:
                    table.rests[rests].start_s = now_s
                now_s += tables.breaks[driver.first_break + rests].duration_s
            rests += 1
        job, visit = table.jobs[position], table.visits[position]
        place = tables.jobs[job].place
        leg_s = leaving_at(tables, origin, place, _free_s(tables, vehicle, origin, place), now_s)
        start_s = min(now_s + leg_s, visit.latest_s)  # which only takes off a rounding error
        if start_s <= visit.start_s + TOLERANCE:
            return added_s  # waiting has used the delay up
        added_s += leg_s - visit.drive_s
        if for_good:
            visit.start_s, visit.drive_s = start_s, leg_s
        origin, now_s = place, start_s + stay_s(tables, job, origin)
    for index in range(rests, table.rests_taken if for_good else 0):
        now_s = table.rests[index].start_s = max(now_s, table.rests[index].start_s)
        now_s += tables.breaks[driver.first_break + index].duration_s
    return added_s


@inline
def _rank(tables: Tables, vehicle: int, labour_s: float, driving_s: float) -> int:
    """0 within the vehicle's limits, 1 over that on duty, and more if over that on driving."""
    driver = tables.vehicles[vehicle]
    return 2 * (driving_s > driver.most_driving_s + TOLERANCE) + (labour_s > driver.most_duty_s + TOLERANCE)


@kernel
def choose_departure(tables: Tables, vehicle: int, table: Timetable, leave_s: float, other_s: float) -> None:
    """Set `set_off_s` and `driving_s` where drives depend on the time, so a later one may meet a jam.

    The latest departure is taken, unless one that is just in time for the first stop keeps a limit that the
    latest does not, or is cheaper. The last place is left at `leave_s`; `other_s` is work that is no driving.
    """
    driver, first = tables.vehicles[vehicle], table.visits[0]
    table.set_off_s = first.start_s - first.drive_s
    latest_s = _latest_departure_s(tables, vehicle, table, leave_s)
    if latest_s <= table.set_off_s + TOLERANCE:
        return
    added_s = postpone(tables, vehicle, table, latest_s, False)
    early = _rank(tables, vehicle, table.end_s - table.set_off_s, table.driving_s)
    late = _rank(tables, vehicle, table.end_s - latest_s, table.driving_s + added_s)
    driving_price = driver.driving_price + tables.balance_price * (2 * (other_s + table.driving_s) + added_s)
    saving = driver.labour_price * (latest_s - table.set_off_s) - driving_price * added_s
    if late < early or (late == early and saving > -TOLERANCE):
        table.set_off_s, table.driving_s = latest_s, table.driving_s + added_s
