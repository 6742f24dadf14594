"""What each site was called, whose it was and in which zone, at any time (S3).

It hears of every change from the mappings themselves, so no command or load can forget to tell it.
"""

from collections.abc import Collection, Iterator
from math import inf

from msgspec import Struct

from ronde_agents.coordinator.state.mappings import StoredDict
from ronde_agents.coordinator.state.records import ContractRecord, JobRecord
from ronde_agents.coordinator.state.store import Store
from ronde_agents.coordinator.state.timezone import FleetZone
from ronde_agents.coordinator.state.vehicles import FleetClock
from ronde_protocol import Site


class SiteFacts(Struct, frozen=True, omit_defaults=True):
    """All that a report says of a site."""

    name: str = ""
    address: str = ""
    customer: str | None = None
    timezone: str | None = None  # of its contracts


_State = tuple[float, SiteFacts | None]  # until when it held. None: there was no such site


class SiteHistory:
    def __init__(
        self,
        store: Store,
        clock: FleetClock,
        sites: StoredDict[Site],
        contracts: StoredDict[ContractRecord],
        fleet_zone: StoredDict[FleetZone],
    ) -> None:
        self._clock, self._sites = clock, sites
        self._former = StoredDict(store, "former_site", tuple[_State, ...])
        self._former_zones = StoredDict(store, "former_timezone", tuple[tuple[float, str], ...])
        self._zones: dict[str, dict[str, str]] = {}  # by site and contract
        for key, entry in contracts.items():
            if zone := entry.contract.schedule.timezone:
                self._zones.setdefault(entry.contract.site, {})[key] = zone
        sites.on_change, contracts.on_change = self._site_changed, self._contract_changed
        fleet_zone.on_change = self._zone_changed

    def holdings(self) -> Iterator[tuple[str, str | None]]:
        """Each site's id, with each customer that it has or has had."""
        yield from ((key, site.customer) for key, site in self._sites.items())
        for key, states in self._former.items():
            yield from ((key, facts.customer) for _, facts in states if facts)

    def sites_of(self, customer_names: Collection[str]) -> set[str]:
        return {key for key, name in self.holdings() if name in customer_names}

    def at(self, site_id: str, time_s: float) -> SiteFacts | None:
        return self._split(site_id, time_s)[0][-1]

    def last_known(self, site_id: str, time_s: float) -> SiteFacts | None:
        """The site at that time, or else as it was when it was removed."""
        return next(filter(None, reversed(self._split(site_id, time_s)[0])), None)

    def as_known_to(self, customer_names: Collection[str], site_id: str, time_s: float) -> SiteFacts | None:
        """The site when it was last theirs, or else when it first became so."""
        so_far, later = self._split(site_id, time_s)
        return next((one for one in (*so_far[::-1], *later) if one and one.customer in customer_names), None)

    def fleet_zone_at(self, time_s: float) -> str | None:
        """The fleet's zone at that time, if it has changed since."""
        return next((zone for until_s, zone in self._former_zones.get("fleet", ()) if until_s > time_s), None)

    def customer_of(self, record: JobRecord, ended_s: float) -> str | None:
        """Whom a job is for: who had its site when it began, or else when it was due or ended."""
        if record.customer or not record.job.site:
            return record.customer
        time_s = record.arrived_s or record.begun_s or min(record.due_s or inf, ended_s)
        if not record.terms:  # only a visit can be owed before it is made, in an outage
            time_s = max(time_s, record.accepted_s)
        facts = self.last_known(record.job.site, time_s)
        return facts.customer if facts else None

    def erase(self, site_id: str) -> bool:
        """Returns whether anything was known of the site."""
        return self._former.pop(site_id, None) is not None

    def forget(self, before_s: float) -> None:
        for key in [key for key, states in self._former.items() if states[0][0] < before_s]:
            if kept := tuple(state for state in self._former[key] if state[0] >= before_s):
                self._former[key] = kept
            else:
                del self._former[key]

    def _split(self, site_id: str, time_s: float) -> tuple[list[SiteFacts | None], list[SiteFacts | None]]:
        """A site's states up to the one that held at that time, and those after it."""
        former = self._former.get(site_id, ())
        states = [*(facts for _, facts in former), self._facts(self._sites.get(site_id))]
        count = 1 + sum(until_s <= time_s for until_s, _ in former)
        return states[:count], states[count:]

    def _facts(self, site: Site | None) -> SiteFacts | None:
        if site is None:
            return None
        zones = self._zones.get(site.id)
        return SiteFacts(site.name, site.address, site.customer, zones[min(zones)] if zones else None)

    def _site_changed(self, site_id: str, old: Site | None, _: Site | None) -> None:
        self._keep(site_id, self._facts(old))

    def _contract_changed(self, key: str, old: ContractRecord | None, new: ContractRecord | None) -> None:
        if old and new and old.contract is new.contract:
            return
        site_ids = dict.fromkeys(entry.contract.site for entry in (old, new) if entry)
        before = {site_id: self._facts(self._sites.get(site_id)) for site_id in site_ids}
        if old:
            self._zones.get(old.contract.site, {}).pop(key, None)
        if new and (zone := new.contract.schedule.timezone):
            self._zones.setdefault(new.contract.site, {})[key] = zone
        for site_id, facts in before.items():
            self._keep(site_id, facts)

    def _keep(self, site_id: str, facts: SiteFacts | None) -> None:
        if facts != self._facts(self._sites.get(site_id)):
            former = self._former.get(site_id, ())
            until_s = max(self._clock.now_s, former[-1][0] if former else 0)  # the clock may be set back
            self._former[site_id] = (*former, (until_s, facts))

    def _zone_changed(self, key: str, old: FleetZone | None, new: FleetZone | None) -> None:
        if old and new and old.name != new.name:
            self._former_zones[key] = (*self._former_zones.get(key, ()), (self._clock.now_s, old.name))
