"""What a vehicle has used of its limits in this shift, and what a route would add."""

from math import inf

from msgspec.structs import replace

from ronde_agents.coordinator.routes.timetable import Timetable, free_flow_seconds
from ronde_agents.coordinator.state.fleet import Fleet
from ronde_agents.coordinator.state.records import Drive, VehicleRecord
from ronde_protocol import Location, Usage

# The optimiser has measured from where the vehicle was some seconds ago, and partly along other roads.
_SHARE, _LEAST_M, _LEAST_S = 0.02, 500.0, 120.0
_TELLING_DRIVE_M = 500.0


def drive_on(fleet: Fleet, vehicle: VehicleRecord, place: Location) -> None:
    """Count the way to a place that the vehicle has reached, or at which it has turned."""
    vehicle.shift.used, vehicle.shift.used_up_to = used_at(fleet, vehicle, place), place


def count_stop(fleet: Fleet, vehicle: VehicleRecord, place: Location) -> None:
    drive_on(fleet, vehicle, place)
    vehicle.shift.used = replace(vehicle.shift.used, stops=vehicle.shift.used.stops + 1)


def used_at(fleet: Fleet, vehicle: VehicleRecord, place: Location) -> Usage:
    shift = vehicle.shift
    drives = [drive for drive in (*(step.drive for step in vehicle.steps), vehicle.finish_drive) if drive]
    road = next((drive for drive in drives if drive.target in (place, vehicle.heading)), None)
    return _with_drive(fleet, vehicle, shift.used, shift.used_up_to or vehicle.vehicle.start, place, road)


def limit_passed(fleet: Fleet, vehicle: VehicleRecord, table: Timetable) -> str | None:
    """Which limit the shift would pass, were the vehicle to keep to this timetable."""
    stops = sorted((timing for timing in table.timings if timing.step.job), key=lambda one: one.start_s)
    used, place = used_at(fleet, vehicle, table.location), table.location
    for timing in stops:
        target = fleet.jobs[timing.step.job or ""].job.location
        used, place = _with_drive(fleet, vehicle, used, place, target, timing.step.drive), target
    shift = vehicle.vehicle
    used = _with_drive(fleet, vehicle, used, place, shift.last_place or place, vehicle.finish_drive)
    set_off_s = vehicle.shift.set_off_s or min((timing.depart_s for timing in stops), default=inf)
    for what, amount, limit, least, unit, size in (
        ("make", used.stops + len(stops), shift.max_stops, 0.0, "stops", 1),
        ("drive", used.distance_m, shift.max_distance_m, _LEAST_M, "km", 1_000),
        ("drive for", used.driving_s, shift.max_driving_s, _LEAST_S, "min", 60),
        ("be on duty for", table.finish_s - set_off_s, shift.max_duty_s, _LEAST_S, "min", 60),
    ):
        if limit is not None and amount > limit + (least and max(least, _SHARE * limit)):
            figures = f"{round(amount / size, 1):g} {unit}, and its limit is {limit / size:g}"
            return f"{vehicle.id} would {what} {figures}"
    return None


def _with_drive(
    fleet: Fleet, vehicle: VehicleRecord, used: Usage, origin: Location, target: Location, road: Drive | None
) -> Usage:
    metres = origin.metres_to(target) * fleet.settings.travel.detour
    if road and road.metres is not None:
        straight_m = road.origin.metres_to(road.target)
        if (road.origin, road.target) == (origin, target):
            metres = road.metres
        elif straight_m > _TELLING_DRIVE_M:
            metres = origin.metres_to(target) * road.metres / straight_m
    seconds = free_flow_seconds(fleet, vehicle, origin, target, road)
    return replace(used, distance_m=used.distance_m + metres, driving_s=used.driving_s + seconds)
