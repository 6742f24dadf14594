"""The vehicles, whether their drivers can be reached, and what each is to be told."""

from dataclasses import dataclass

from ronde_agents.coordinator.state.mappings import Records
from ronde_agents.coordinator.state.records import VehicleRecord
from ronde_agents.coordinator.state.store import Store
from ronde_agents.coordinator.state.touched import Touched
from ronde_agents.phrases import Words, refused
from ronde_agents.settings import DispatchSettings
from ronde_protocol import VehicleView
from ronde_protocol.state import Contact


@dataclass(slots=True)
class FleetClock:
    now_s: float  # as the core has last been told it
    listening_since_s: float  # a silence before this may have been the coordinator's own


class Vehicles(Records[VehicleRecord]):
    def __init__(self, store: Store, touched: Touched, clock: FleetClock, dispatch: DispatchSettings) -> None:
        super().__init__(store.live("vehicle", VehicleRecord))
        self._touched, self._clock, self._dispatch = touched, clock, dispatch
        self.shown: dict[str, VehicleView] = {}  # as they were last published

    def require(self, vehicle_id: str) -> VehicleRecord:
        """The vehicle that a request names. Refuses the request if there is none."""
        if vehicle_id not in self:
            raise refused("unknown_vehicle", "refusal.unknown_vehicle", vehicle=vehicle_id)
        return self[vehicle_id]

    def add(self, vehicle: VehicleRecord) -> None:
        self._records[vehicle.id] = vehicle

    def retire(self, vehicle: VehicleRecord) -> None:
        self._touched.retired.append(self._records.pop(vehicle.id))
        self.touch(vehicle)

    def touch(self, vehicle: VehicleRecord) -> None:
        """Have it re-timed, stored and shown at the end of this step."""
        self._touched.vehicles[vehicle.id] = None

    def tell(self, vehicle: VehicleRecord, *news: Words, revised: bool = True) -> None:
        """Send the driver a route with these sentences in its reason."""
        self._touched.news.setdefault(vehicle.id, []).extend(news)
        # A driver who has just ended a shift is not alerted to the planning of the next. One in panic may
        # be hiding.
        if revised and not vehicle.in_panic and vehicle.is_of_this_shift(self._clock.now_s):
            self._touched.revised.add(vehicle.id)
        self.touch(vehicle)

    def contact(self, vehicle: VehicleRecord) -> Contact:
        if vehicle.heard_s is None:
            return "never"
        heard_s = max(vehicle.heard_s, self._clock.listening_since_s) if vehicle.online else vehicle.heard_s
        rules, quiet_s = self._dispatch, self._clock.now_s - heard_s
        if vehicle.online and quiet_s <= rules.silent_after_s:
            return "online"
        return "silent" if quiet_s <= rules.grace_s else "absent"

    def note_silence(self, vehicle: VehicleRecord) -> None:
        """Mark a quiet vehicle as offline, so that a restart does not take it for connected."""
        if vehicle.online and vehicle.heard_s is not None and self.contact(vehicle) != "online":
            vehicle.online, vehicle.heard_s = False, max(vehicle.heard_s, self._clock.listening_since_s)
            self.touch(vehicle)
