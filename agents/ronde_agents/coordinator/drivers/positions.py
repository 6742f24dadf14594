"""Where a vehicle is, as told by its GPS fixes."""

from msgspec.structs import replace

from ronde_agents.coordinator.drivers import clocks, evidence
from ronde_agents.coordinator.routes.tracking import is_tracked
from ronde_agents.coordinator.state import Fleet, VehicleRecord
from ronde_agents.travel.gps_filter import GpsFilter
from ronde_protocol import Position, moment

_CLOCK_SKEW_S = 5.0
_USABLE_ACCURACY_M = 500.0


def take_position(fleet: Fleet, vehicle: VehicleRecord, position: Position, gps_filter: GpsFilter) -> bool:
    """File a fix by when it was taken. True if it moved the place that the vehicle is planned from."""
    if not is_tracked(fleet, vehicle):
        return False
    clocks.measure(vehicle.gps_clock, position.at.timestamp(), fleet.now_s)
    if vehicle.gps_clock.error_s > 0:
        position = replace(position, at=moment(position.at.timestamp() + vehicle.gps_clock.error_s))
    trusted = position.at.timestamp() <= fleet.now_s + _CLOCK_SKEW_S
    at_s = min(position.at.timestamp(), fleet.now_s)
    known, replaces_doubt = vehicle.position, False
    if known and at_s < min(known.at.timestamp(), fleet.now_s):
        is_fresh = fleet.now_s - at_s < fleet.settings.dispatch.silent_after_s
        replaces_doubt = is_fresh and not vehicle.position_trusted
        if not replaces_doubt:
            return False
    position = position if trusted else replace(position, at=moment(at_s))
    if not gps_filter.accepts(vehicle.id, position, known, vehicle.vehicle.start):
        return False
    vehicle.position, vehicle.position_trusted = position, trusted
    evidence.take_fix(fleet, vehicle, position)
    # Times are often whole seconds, so a fix may seem a little older than the status before it.
    is_news = replaces_doubt or at_s >= vehicle.place_s - 1
    is_usable = is_news and _can_plan_from(vehicle, position, at_s)
    if not is_usable or _is_still_set_up(fleet, vehicle, position):
        return False
    vehicle.place, vehicle.place_s = position.location, at_s
    return True


def _is_still_set_up(fleet: Fleet, vehicle: VehicleRecord, position: Position) -> bool:
    """Whether the vehicle is between two jobs at one place, where the scatter of fixes is no move."""
    following = fleet.jobs[vehicle.job_ids[0]].job if vehicle.state == "idle" and vehicle.job_ids else None
    if not (following and following.setup_s and following.location == vehicle.place):
        return False
    return position.location.metres_to(vehicle.place) <= fleet.settings.records.site_radius_m


def _can_plan_from(vehicle: VehicleRecord, position: Position, at_s: float) -> bool:
    # Before its shift a phone may be anywhere, and the vehicle still starts from its start.
    if vehicle.shift.set_off_s is None and at_s < vehicle.starts_s:
        return False
    return vehicle.state != "on_site" and (position.accuracy_m or 0) <= _USABLE_ACCURACY_M
