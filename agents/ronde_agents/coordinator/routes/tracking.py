"""When a vehicle's position may be kept and shown: in its shift, and for as long as work or danger lasts."""

from ronde_agents.coordinator.state import Fleet, VehicleRecord
from ronde_agents.coordinator.state.records import HOMECOMING_S
from ronde_protocol import Location


def is_tracked(fleet: Fleet, vehicle: VehicleRecord) -> bool:
    if vehicle.in_panic:
        return True
    if vehicle.state == "off_duty":
        return False
    end_s, returning = vehicle.overtime_ends_s, vehicle.is_out and vehicle.state == "en_route"
    at_work = vehicle.job is not None or (returning and fleet.now_s < end_s + HOMECOMING_S)
    return at_work or vehicle.starts_s <= fleet.now_s < end_s


def forget_untracked(fleet: Fleet, vehicle: VehicleRecord) -> None:
    """The place that it is planned from may be a fix too. One that is still out needs its way home."""
    if vehicle.position and not is_tracked(fleet, vehicle):
        if vehicle.place == vehicle.position.location:
            vehicle.place = coarse(vehicle.place) if vehicle.is_out else vehicle.vehicle.start
        vehicle.position = None
        vehicle.shift.used_up_to = vehicle.shift.used_up_to and coarse(vehicle.shift.used_up_to)
        fleet.vehicles.touch(vehicle)


def coarse(place: Location) -> Location:
    """The place to about a kilometre, which names no house."""
    return Location(round(place.lat, 2), round(place.lon, 2))
