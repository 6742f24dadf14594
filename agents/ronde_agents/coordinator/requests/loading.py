"""A load: sites, contracts, shifts and jobs. All is checked, and counted, before anything is changed.

The check ends in pages, each of which is short to carry out and cannot be refused any more.
"""

from collections import ChainMap, Counter
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import ronde_protocol as protocol
from ronde_agents.coordinator.calendar import days
from ronde_agents.coordinator.requests import customers, intake, room
from ronde_agents.coordinator.requests.loading_jobs import JobLoad
from ronde_agents.coordinator.requests.loading_pages import Page, Pager, carry_out
from ronde_agents.coordinator.requests.loading_shifts import by_vehicle, new_roster
from ronde_agents.coordinator.requests.tally import TallyCounter
from ronde_agents.coordinator.state import Fleet, steps
from ronde_agents.coordinator.state.steps import Pace, Steps, batches, finish
from ronde_agents.phrases import refused
from ronde_agents.standing.period import in_zone
from ronde_protocol import Contract, Load, Site, limits


class Checked(NamedTuple):
    tallies: tuple[protocol.Tally, ...]
    pages: list[Page]


def add_day(fleet: Fleet, vehicles: Sequence[protocol.Vehicle], jobs: Sequence[protocol.Job]) -> None:
    """Load shifts and jobs in one go, for a fleet that has nothing else to attend to."""
    order = protocol.AddDay(id="day", vehicles=tuple(vehicles), jobs=tuple(jobs))
    for page in finish(check(fleet, order)).pages:
        carry_out(fleet, page)
    finish(days.match_all_to_shifts(fleet))


def check(
    fleet: Fleet, order: protocol.AddVehicles | protocol.AddJobs | protocol.AddDay | Load
) -> Steps[Checked]:
    """Check a load and make its pages. The commands of 1.0 only add, and know no later fields."""
    if isinstance(order, Load):
        return _Check(fleet, order, only_adds=False).run()
    as_load = Load(id=order.id, vehicles=getattr(order, "vehicles", ()), jobs=getattr(order, "jobs", ()))
    return _Check(fleet, as_load, only_adds=True).run()


class _Check:
    def __init__(self, fleet: Fleet, order: Load, only_adds: bool) -> None:
        self._fleet, self._order, self._only_adds = fleet, order, only_adds
        self._counts = {
            kind: TallyCounter(kind) for kind in ("vehicles", "shifts", "sites", "contracts", "jobs")
        }
        self._pace, self._pager = Pace(), Pager(fleet.actor.name)
        self._zone_name = fleet.standing.zone_name

    def run(self) -> Steps[Checked]:
        fleet, order = self._fleet, self._order
        for kind, things in (("site", order.sites), ("contract", order.contracts), ("job", order.jobs)):
            if repeated := [key for key, count in Counter(thing.id for thing in things).items() if count > 1]:
                raise refused("duplicate_id", "refusal.given_twice", kind=kind, id=repeated[0])
        rosters = yield from self._rosters()
        vehicle_ids = fleet.vehicles.keys() | rosters.keys()
        sites = yield from self._sites()
        all_sites = ChainMap(sites, fleet.standing.sites)
        terms = yield from self._terms(vehicle_ids, all_sites)
        _check_limits(fleet, len(vehicle_ids), len(all_sites) if sites else 0, terms)
        yield from self._pager.add_standing(rosters, sites, terms, self._pace)
        yield from self._jobs(vehicle_ids, all_sites)
        pages = self._pager.pages
        room.check_bytes(fleet, sites, terms, [one.job for page in pages for one in page.new])
        tallies = (count.tally for count in self._counts.values())
        counted = tuple(tally for tally in tallies if tally != protocol.Tally(kind=tally.kind))
        return Checked(counted, [] if order.dry_run else self._pager.pages)

    def _rosters(self) -> Steps[dict[str, protocol.Roster]]:
        """The loaded rosters that differ from the fleet's."""
        changed, counts = {}, (self._counts["vehicles"], self._counts["shifts"])
        for key, (dated, weekly) in by_vehicle(self._order.vehicles, self._order.weekly_shifts).items():
            for shift in (*dated, *weekly):
                intake.check_profile_is_known(self._fleet, shift)
            weekly = [in_zone(pattern, self._zone_name) for pattern in weekly]
            if roster := new_roster(self._fleet, key, dated, weekly, self._only_adds, *counts):
                changed[key] = roster
            yield from self._pace.after(len(dated) + 7 * len(weekly), 7 * steps.VEHICLES_A_STEP)
        return changed

    def _sites(self) -> Steps[dict[str, Site]]:
        changed = {}
        for site in self._order.sites:
            old = self._fleet.standing.sites.get(site.id)
            site = self._fleet.customers.as_stored(site, old)
            if self._counts["sites"].compare(site.id, old, site):
                changed[site.id] = site
            yield from self._pace.after(1, steps.GLANCES_A_STEP)
        self._counts["sites"].warn(customers.likely_corrections(self._fleet, changed))
        return changed

    def _terms(self, vehicle_ids: Collection[str], sites: Mapping[str, Site]) -> Steps[dict[str, Contract]]:
        changed = {}
        for contract in (in_zone(contract, self._zone_name) for contract in self._order.contracts):
            intake.check_pin_is_known(contract, vehicle_ids)
            if contract.site not in sites:
                why = intake.no_such_site(contract.site, sites)
                raise refused("unknown_site", "refusal.in_contract", contract=contract.id, reason=why)
            known = self._fleet.standing.contracts.get(contract.id)
            if self._counts["contracts"].compare(contract.id, known and known.contract, contract):
                changed[contract.id] = contract
            yield from self._pace.after(1, steps.JOBS_A_STEP)
        return changed

    def _jobs(self, vehicle_ids: Collection[str], sites: Mapping[str, Site]) -> Steps[None]:
        jobs = JobLoad(self._fleet, self._order.vehicles, self._only_adds, self._counts["jobs"], self._pager)
        for batch in batches(self._order.jobs, steps.JOBS_A_STEP):
            self._fleet.store.look_ahead([job.id for job in batch])
            for job in batch:
                intake.check_pin_is_known(job, vehicle_ids)
                intake.check_pickup(job)
                jobs.take(job, intake.at_its_site(job, sites))
                yield from self._pace.after(1, steps.JOBS_A_STEP)
        jobs.check_room()


def _check_limits(fleet: Fleet, vehicles: int, sites: int, terms: dict[str, Contract]) -> None:
    standing = (
        {key: entry.contract for key, entry in fleet.standing.contracts.items()} | terms if terms else {}
    )
    for what, count, limit in (
        ("vehicles", vehicles, limits.MAX_VEHICLES),
        ("sites", sites, limits.MAX_SITES),
        ("contracts", len(standing), limits.MAX_CONTRACTS),
        ("visits", sum(contract.visits for contract in standing.values()), limits.MAX_JOBS),
    ):
        if count > limit:
            raise refused("too_large", "refusal.fleet_limit", limit=limit, kind=what)
