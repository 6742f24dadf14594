"""The live state of one fleet: its parts, its clock and its settings."""

from ronde_agents.coordinator.state.alert_board import AlertBoard
from ronde_agents.coordinator.state.clock import FleetClock
from ronde_agents.coordinator.state.jobs import Jobs
from ronde_agents.coordinator.state.mappings import StoredDict
from ronde_agents.coordinator.state.notices import Notices
from ronde_agents.coordinator.state.records import PanicRecord
from ronde_agents.coordinator.state.standing import StandingData
from ronde_agents.coordinator.state.store import Store
from ronde_agents.coordinator.state.touched import Touched
from ronde_agents.coordinator.state.transition_table import RONDE
from ronde_agents.coordinator.state.vehicles import Vehicles
from ronde_agents.coordinator.state.zones import Zones
from ronde_agents.rules.driving import DriveTimes
from ronde_agents.settings import Settings
from ronde_protocol import Alert, SlowZone
from ronde_protocol.driver import RELOAD


class Fleet:
    def __init__(self, settings: Settings, store: Store, now_s: float, secret: str = "") -> None:
        self.settings, self.store = settings, store
        self.clock = FleetClock(now_s, listening_since_s=now_s)
        self.touched = Touched()
        self.jobs = Jobs(store, self.touched)
        self.vehicles = Vehicles(store, self.touched, self.clock, settings.dispatch)
        self.zones = Zones(store.live("zone", SlowZone), self.touched)
        self.times = DriveTimes(settings.travel, self.zones.values())  # which follows the zones
        self.alerts = AlertBoard(store.live("taken", Alert).values(), self.clock)
        self.notices = Notices(store, self.touched, self.alerts, settings.dispatch.repeat_s)
        self.panics = StoredDict(store, "panic", PanicRecord)  # open and ended, oldest first
        self.standing = StandingData(store, secret)
        self.actor = RONDE  # whose message is being dealt with
        self.last_event_seq = store.last_event_seq()
        self.is_loading = False  # a load is accepted, and not all of it is carried out yet

    @property
    def now_s(self) -> float:
        return self.clock.now_s

    def save(self) -> Touched:
        """Write what has changed into the store's open transaction, and start a new note."""
        touched = self.touched.take()
        self.store.add_events(touched.events, self.now_s)
        for record in touched.ended:
            if record.kind != RELOAD:  # which is no work for a customer, and counts in no report
                self.store.archive(record)
        for kind, changed, records in (
            ("job", touched.jobs | touched.noted, self.jobs),
            ("vehicle", touched.vehicles | touched.heard, self.vehicles),
            ("zone", touched.zones, self.zones),
            ("notice", touched.notices, self.notices),
        ):
            for record_id in changed:
                self.store.put(kind, record_id, records.get(record_id))
        return touched
