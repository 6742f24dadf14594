"""The live state of one fleet: its parts, its clock and its settings."""

from collections.abc import Iterator
from datetime import datetime
from zoneinfo import ZoneInfo

from ronde_agents.coordinator.state.alert_board import AlertBoard
from ronde_agents.coordinator.state.contracts import Contracts
from ronde_agents.coordinator.state.customers import Customers
from ronde_agents.coordinator.state.jobs import Jobs
from ronde_agents.coordinator.state.mappings import Records, StoredDict
from ronde_agents.coordinator.state.notices import Notices
from ronde_agents.coordinator.state.records import Backlog, JobRecord, PanicRecord, Visited
from ronde_agents.coordinator.state.set_aside import SetAside, blaming
from ronde_agents.coordinator.state.site_history import SiteHistory
from ronde_agents.coordinator.state.store import Store
from ronde_agents.coordinator.state.timezone import FleetZone, zone_at_start
from ronde_agents.coordinator.state.touched import Touched
from ronde_agents.coordinator.state.transition_table import RONDE
from ronde_agents.coordinator.state.upgrade_rosters import upgrade_rosters
from ronde_agents.coordinator.state.vehicles import FleetClock, Vehicles
from ronde_agents.coordinator.state.versions import Versions
from ronde_agents.rules.driving import DriveTimes
from ronde_agents.settings import CalendarSettings, Settings
from ronde_agents.standing.rosters import RosterRecord
from ronde_protocol import Alert, Schedule, Site, SlowZone, Vehicle
from ronde_protocol.driver import RELOAD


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


# The fields that were said of a site itself, and not by its contracts' rows. Each has a digest of the value
# that it took the place of.
OwnFields = dict[str, str]


class StandingData:
    """What each day's jobs and shifts are made from. A change is written at once."""

    def __init__(self, store: Store, secret: str, settings: CalendarSettings) -> None:
        self.secret = secret  # from which a new contract's times are drawn
        self.sites = StoredDict(store, "site", Site)
        self.own_site_fields = StoredDict(store, "own_site_fields", OwnFields)
        self.contracts = Contracts(store)
        self.rosters = StoredDict(store, "shift_roster", RosterRecord)
        self.retired = StoredDict(store, "retired", int)  # the last version of each one's route
        self.visited = StoredDict(store, "visited", tuple[Visited, ...])  # by site
        self.queued = StoredDict(store, "queued", tuple[JobRecord, ...])  # jobs whose id is still open
        self.backlog = StoredDict(store, "backlog", tuple[Backlog, ...])  # by contract
        self.missed_count = StoredDict(store, "missed_count", int)  # of an outage, until it is reported
        self.coming: dict[str, list[Vehicle]] = {}  # each vehicle's shifts after its present one
        self.stored_zone = StoredDict(store, "timezone", FleetZone)
        self.zone = zone_at_start(self.stored_zone.get("fleet"), settings, self.schedules())

    @property
    def zone_name(self) -> str:
        return self.zone.name

    def schedules(self) -> Iterator[Schedule]:
        yield from (entry.contract.schedule for entry in self.contracts.values())
        yield from (shift.schedule for roster in self.rosters.values() for shift in roster.weekly.values())

    def save_zone(self) -> None:
        self.stored_zone["fleet"] = self.zone


class Fleet:
    def __init__(self, settings: Settings, store: Store, now_s: float, secret: str = "") -> None:
        self.settings, self.store = settings, store
        self.clock = FleetClock(now_s, listening_since_s=now_s)
        self.touched = Touched()
        self.aside = SetAside(store)
        self.jobs = Jobs(store, self.touched)
        self.vehicles = Vehicles(store, self.touched, self.clock, settings.dispatch)
        upgrade_rosters(store, self.vehicles, now_s)
        self.zones = Zones(store.live("zone", SlowZone), self.touched)
        self.times = DriveTimes(settings.travel, self.zones.values())  # which follows the zones
        self.alerts = AlertBoard(store.live("taken", Alert).values(), self.clock)
        self.notices = Notices(store, self.touched, self.alerts, settings.dispatch.repeat_s)
        self.panics = StoredDict(store, "panic", PanicRecord)  # open and ended, oldest first
        self.standing = standing = StandingData(store, secret, settings.calendar)
        self.past = SiteHistory(store, self.clock, standing.sites, standing.contracts, standing.stored_zone)
        self.customers = Customers(store)
        self.actor = RONDE  # whose message is being dealt with
        self.versions = Versions(store, self)
        self.last_event_seq = store.last_event_seq()
        self.has_optimiser = True  # one has lately said that it is ready
        self.is_loading = False  # a load is accepted, and not all of it is carried out yet

    @property
    def now_s(self) -> float:
        return self.clock.now_s

    def local(self, time_s: float) -> datetime:
        """A moment in the fleet's time zone, for people."""
        return datetime.fromtimestamp(time_s, ZoneInfo(self.standing.zone_name))

    def forget_old_names(self) -> None:
        """Drop what only the history that is past its retention had a use for."""
        if keep_days := self.settings.records.keep_days:
            self.past.forget(self.now_s - keep_days * 86_400)
            self.forget_unused_customers()

    def forget_unused_customers(self) -> None:
        names = self.customers.forget_unused(name for _, name in self.past.holdings())
        self.versions.erase("customer", names)

    def save(self) -> Touched:
        """Write what has changed into the store's open transaction, and start a new note."""
        touched = self.touched.take()
        self.standing.save_zone()
        self.versions.save()
        self.store.add_events(touched.events, self.now_s)
        for record in touched.ended:
            if record.kind != RELOAD:  # which is no work for a customer, and counts in no report
                blaming("closing", record.job.id, self.store.archive, record)
        for kind, changed, records in (
            ("job", touched.jobs | touched.noted, self.jobs),
            ("vehicle", touched.vehicles | touched.heard, self.vehicles),
            ("zone", touched.zones, self.zones),
            ("notice", touched.notices, self.notices),
        ):
            for record_id in changed:
                self.store.put(kind, record_id, records.get(record_id))
        return touched
