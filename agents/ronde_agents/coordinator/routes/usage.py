"""What a vehicle has used of its limits in this shift. The past counts as planned, without jams."""

from msgspec.structs import replace

from ronde_agents.coordinator.state.records import VehicleRecord
from ronde_agents.rules.driving import DriveTimes
from ronde_protocol import Location, Usage


def drive_on(times: DriveTimes, vehicle: VehicleRecord, place: Location, stops: int = 0) -> None:
    """Count the way to a place that the vehicle has reached or turned at, and the stops made there."""
    used = used_at(times, vehicle, place)
    vehicle.shift.used, vehicle.shift.used_up_to = replace(used, stops=used.stops + stops), place


def used_at(times: DriveTimes, vehicle: VehicleRecord, place: Location) -> Usage:
    used, origin = vehicle.shift.used, vehicle.shift.used_up_to or vehicle.vehicle.start
    road = vehicle.road_to(place, vehicle.heading)
    return Usage(
        stops=used.stops,
        distance_m=used.distance_m + times.distance_m(origin, place, road),
        driving_s=used.driving_s + times.free_flow_s(vehicle.vehicle, origin, place, road),
        since=vehicle.set_off_at,
    )
