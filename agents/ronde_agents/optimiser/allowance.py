"""What is left of a vehicle's limits once its locked work is done."""

from dataclasses import replace
from itertools import pairwise
from math import inf

import ronde_solver as solver
from ronde_agents.optimiser.scope import is_fixed
from ronde_agents.travel import Table
from ronde_protocol import Location, Usage, VehicleView


def with_limits(
    vehicle: solver.Vehicle, view: VehicleView, table: Table, places: dict[Location, int], now_s: float
) -> solver.Vehicle:
    shift, used = view.vehicle, view.used or Usage()
    fixed = [stop for stop in view.route.stops if is_fixed(view, stop.locked)]
    drives = list(pairwise(places[place] for place in (view.location, *(stop.location for stop in fixed))))
    driving_s = sum(float(table.durations_s[drive]) for drive in drives) / shift.speed_factor
    distance_m = 0.0 if shift.max_distance_m is None else sum(float(table.distances_m[one]) for one in drives)
    set_off_at = view.set_off_at or (fixed[0].depart if fixed else None)
    duty_s = now_s + vehicle.shift_start_s - set_off_at.timestamp() if set_off_at else 0.0
    return replace(
        vehicle,
        max_stops=None if shift.max_stops is None else max(0, shift.max_stops - used.stops - len(fixed)),
        max_distance_m=_left(shift.max_distance_m, used.distance_m + distance_m),
        max_driving_s=_left(shift.max_driving_s, used.driving_s + driving_s),
        max_duty_s=_left(shift.max_duty_s, duty_s),
    )


def _left(limit: float | None, used: float) -> float:
    return inf if limit is None else max(0.0, limit - used)
