"""The slow zones."""

from ronde_agents.coordinator.state.mappings import Records
from ronde_agents.coordinator.state.touched import Touched
from ronde_protocol import SlowZone


class Zones(Records[SlowZone]):
    def __init__(self, zones: dict[str, SlowZone], touched: Touched) -> None:
        super().__init__(zones)
        self._touched = touched

    def put(self, zone: SlowZone) -> None:
        self._records[zone.id] = zone
        self._touched.zones[zone.id] = None

    def remove(self, zone_id: str) -> None:
        del self._records[zone_id]
        self._touched.zones[zone_id] = None
