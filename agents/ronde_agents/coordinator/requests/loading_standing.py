"""What a load makes of each site and each contract."""

from collections import ChainMap
from collections.abc import Collection, Mapping
from typing import Any

from msgspec.structs import replace

from ronde_agents.coordinator.requests import customers, intake, stated
from ronde_agents.coordinator.requests.tally import TallyCounter
from ronde_agents.coordinator.state import Fleet, steps
from ronde_agents.coordinator.state.fleet import OwnFields
from ronde_agents.coordinator.state.records import digest_of
from ronde_agents.coordinator.state.steps import Pace, Steps
from ronde_agents.coordinator.state.versions import fields_changed
from ronde_agents.phrases import refused
from ronde_agents.standing.period import in_zone
from ronde_protocol import Contract, Load, Site, limits
from ronde_protocol.details import details_in

SHARED = (*details_in(Site, Contract), "skills")  # a site and a contract each have their own


class StandingLoad:
    """Finds the sites and contracts of a load that differ from the fleet's."""

    def __init__(self, fleet: Fleet, order: Load, counts: Mapping[str, TallyCounter], pace: Pace) -> None:
        self._fleet, self._order, self._counts, self._pace = fleet, order, counts, pace
        self.sites: dict[str, Site] = {}
        self.terms: dict[str, Contract] = {}
        self.own_fields: dict[str, OwnFields] = {}  # by site
        self.all_sites = ChainMap(self.sites, fleet.standing.sites)
        self.implied = frozenset(order.fields.implied_sites if order.fields else ())
        self._for_contracts: dict[str, dict[str, Any]] = {}  # by site: what it has not taken from them

    def take_sites(self) -> Steps[None]:
        fleet, order = self._fleet, self._order
        loaded = {contract.id for contract in order.contracts}
        stored = fleet.standing.contracts.items() if self.implied else ()
        with_others = {entry.contract.site for key, entry in stored if key not in loaded}
        with_only_these = {entry.contract.site for _, entry in stored} - with_others
        from_rows = self.implied if order.fields else {contract.site for contract in order.contracts}
        names = stated.names_in(order.fields, "sites", len(order.sites))
        for sent, its_names in zip(order.sites, names, strict=True):
            old = fleet.standing.sites.get(sent.id)
            site = stated.merged(sent, old, its_names)
            if old and sent.id in self.implied:
                site = self._sparing(site, old, sent, has_other_source=sent.id not in with_only_these)
            site = fleet.customers.as_stored(site, old)
            if self._counts["sites"].compare(site.id, old, site):
                fleet.versions.check("site", site.id, fields_changed(old, site), order.version)
                self.sites[site.id] = site
                if site.id not in from_rows:
                    self.own_fields[site.id] = {
                        name: _digest(old, name) if old else ""
                        for name in SHARED
                        if not old or getattr(old, name) != getattr(site, name)
                    } | fleet.standing.own_site_fields.get(site.id, {})
            yield from self._pace.after(1, steps.JOBS_A_STEP)
        self._counts["sites"].warn(customers.likely_corrections(fleet, self.sites))

    def take_contracts(self, vehicle_ids: Collection[str]) -> Steps[None]:
        fleet, order = self._fleet, self._order
        names = stated.names_in(order.fields, "contracts", len(order.contracts))
        for sent, its_names in zip(order.contracts, names, strict=True):
            old = entry.contract if (entry := fleet.standing.contracts.get(sent.id)) else None
            contract = stated.merged(self._with_what_its_site_left(sent), old, its_names)
            contract = in_zone(contract, fleet.standing.zone_name)
            intake.check_pin_is_known(contract, vehicle_ids)
            if contract.site not in self.all_sites:
                why = intake.no_such_site(contract.site, self.all_sites)
                raise refused("unknown_site", "refusal.in_contract", contract=contract.id, reason=why)
            if self._counts["contracts"].compare(contract.id, old, contract):
                fleet.versions.check("contract", contract.id, fields_changed(old, contract), order.version)
                self.terms[contract.id] = contract
            yield from self._pace.after(1, steps.JOBS_A_STEP)

    def _sparing(self, site: Site, old: Site, sent: Site, has_other_source: bool) -> Site:
        """The site, less what its contracts' rows may not change: only what came from just these rows."""
        own = self._fleet.standing.own_site_fields.get(site.id, {})
        spared = SHARED if has_other_source else own
        # What an edit has replaced, such as an old gate code, does not come back by way of the contracts.
        news = (name for name in spared if _digest(sent, name) != own.get(name))
        self._for_contracts[site.id] = {name: getattr(sent, name) for name in news}
        return replace(site, **{name: getattr(old, name) for name in spared})

    def _with_what_its_site_left(self, contract: Contract) -> Contract:
        own = {}
        for name, value in self._for_contracts.get(contract.site, {}).items():
            sites = getattr(self.all_sites[contract.site], name)
            if name == "skills":
                lacking = [skill for skill in value if skill not in (*sites, *contract.skills)]
                own[name] = (*contract.skills, *lacking)[: limits.MAX_SKILLS]
            elif value != sites:
                own[name] = getattr(contract, name) or value
        return replace(contract, **own)


def _digest(site: Site, name: str) -> str:
    return digest_of({name: getattr(site, name)})[:12]
