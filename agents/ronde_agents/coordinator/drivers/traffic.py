"""Where traffic is slow, as told by the progress of driving vehicles."""

from ronde_agents.coordinator.state import Fleet, VehicleRecord
from ronde_protocol import Location, SlowZone, limits, moment

_SAMPLE_S = 120.0  # long enough to average out a red light
_SLOW_FACTOR, _CLEAR_FACTOR = 2.0, 1.3
_PARKED_FACTOR = 8.0  # slower than this is a vehicle that has stopped, which says nothing about the road
_ZONE_RADIUS_M = 1_500.0
_ZONE_LASTS_S = 1_200.0


class TrafficWatch:
    """Turns a driving vehicle's lack of progress into a slow zone, so that others are planned around it."""

    def __init__(self) -> None:
        self._marks: dict[str, tuple[Location, Location, float]] = {}  # heading, place and time, by vehicle

    def observe(self, fleet: Fleet, vehicle: VehicleRecord) -> None:
        mark = self._marks.get(vehicle.id)
        if vehicle.heading is None or not fleet.settings.travel.observe_jams:
            self._marks.pop(vehicle.id, None)
            return
        if mark and mark[0] == vehicle.heading:
            _, origin, since_s = mark
            elapsed_s = vehicle.place_s - since_s
            if elapsed_s < _SAMPLE_S:
                return
            road = vehicle.road_to(vehicle.heading)
            expected_s = fleet.times.free_flow_s(vehicle.vehicle, origin, vehicle.place, road)
            _learn(fleet, origin.towards(vehicle.place, 0.5), elapsed_s / max(expected_s, 1.0))
        self._marks[vehicle.id] = (vehicle.heading, vehicle.place, vehicle.place_s)


def _learn(fleet: Fleet, place: Location, factor: float) -> None:
    observed = (zone for zone in fleet.zones.values() if zone.observed)
    nearby = [zone for zone in observed if zone.centre.metres_to(place) < zone.radius_m / 2]
    has_room = len(fleet.zones) < limits.MAX_SLOW_ZONES // 4
    if factor <= _CLEAR_FACTOR:
        for zone in nearby:
            fleet.zones.remove(zone.id)
    elif _SLOW_FACTOR <= factor <= _PARKED_FACTOR and (nearby or has_room):
        zone = SlowZone(
            id=nearby[0].id if nearby else f"observed {place.lat:.4f},{place.lon:.4f}",
            centre=nearby[0].centre if nearby else place,
            radius_m=_ZONE_RADIUS_M,
            factor=round(factor, 1),
            since=moment(fleet.now_s - _SAMPLE_S),
            until=moment(fleet.now_s + _ZONE_LASTS_S),
            observed=True,
        )
        fleet.zones.put(zone)
