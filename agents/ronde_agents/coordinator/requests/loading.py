"""A load: sites, contracts, shifts and jobs. All is checked, and counted, before anything is changed.

The check ends in pages, each of which is short to carry out and cannot be refused any more.
"""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from msgspec.structs import replace

import ronde_protocol as protocol
from ronde_agents.coordinator.calendar import contracts, days
from ronde_agents.coordinator.requests import intake, room, stated
from ronde_agents.coordinator.requests.loading_jobs import JobLoad
from ronde_agents.coordinator.requests.loading_pages import Page, Pager, carry_out
from ronde_agents.coordinator.requests.loading_shifts import ShiftLoad
from ronde_agents.coordinator.requests.loading_standing import StandingLoad
from ronde_agents.coordinator.requests.tally import TallyCounter
from ronde_agents.coordinator.state import Fleet, effects, steps
from ronde_agents.coordinator.state.steps import Pace, Steps, batches, finish
from ronde_agents.phrases import refused
from ronde_protocol import Contract, Load, Site, limits


class Checked(NamedTuple):
    reply: protocol.Reply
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
        self._effects = effects.Summary()

    def run(self) -> Steps[Checked]:
        fleet, order = self._fleet, self._order
        for kind, things in (("site", order.sites), ("contract", order.contracts), ("job", order.jobs)):
            if repeated := [key for key, count in Counter(thing.id for thing in things).items() if count > 1]:
                raise refused("duplicate_id", "refusal.given_twice", kind=kind, id=repeated[0])
        rosters = yield from ShiftLoad(fleet, order, self._only_adds, self._counts).take(
            self._effects, self._pace
        )
        vehicle_ids = fleet.vehicles.keys() | rosters.keys()
        standing = StandingLoad(fleet, order, self._counts, self._pace)
        yield from standing.take_sites()
        yield from standing.take_contracts(vehicle_ids)
        sites, terms, all_sites = standing.sites, standing.terms, standing.all_sites
        _check_limits(fleet, len(vehicle_ids), len(all_sites) if sites else 0, terms)
        yield from self._pager.add_standing(rosters, sites, terms, standing.own_fields, self._pace)
        described_anew = yield from self._jobs(vehicle_ids, all_sites)
        pages = self._pager.pages
        room.check_bytes(fleet, sites, terms, [one.job for page in pages for one in page.new])
        yield from self._preview_standing(described_anew)
        tallies = (count.tally for count in self._counts.values())
        counted = tuple(tally for tally in tallies if tally != protocol.Tally(kind=tally.kind))
        reply = replace(self._effects.reply(fleet, order.id), loaded=counted)
        return Checked(reply, [] if order.dry_run else self._pager.pages)

    def _jobs(self, vehicle_ids: Collection[str], sites: Mapping[str, Site]) -> Steps[set[str | None]]:
        """Returns the jobs that the load describes anew."""
        order, changed = self._order, set[str | None]()
        jobs = JobLoad(self._fleet, order, sites, self._only_adds, self._counts["jobs"], self._pager)
        names = stated.names_in(order.fields, "jobs", len(order.jobs))
        for batch in batches(order.jobs, steps.JOBS_A_STEP):
            self._fleet.store.look_ahead([job.id for job in batch])
            for job in batch:
                intake.check_pin_is_known(job, vehicle_ids)
                jobs.take(job, next(names))
                yield from self._pace.after(1, steps.JOBS_A_STEP)
            changed.update(effect.job for effect in jobs.effects if effect.what == "changed")
            self._effects.add(jobs.effects)
            jobs.effects.clear()
        jobs.check_room()
        return changed

    def _preview_standing(self, described_anew: Collection[str | None]) -> Steps[None]:
        """Add what each page's sites and contracts do, by the decision that carrying it out takes again."""
        for page in self._pager.pages:
            if page.sites or page.terms:
                found = contracts.preview(self._fleet, page.sites, page.terms)
                self._effects.add(
                    one for one in found if one.what != "changed" or one.job not in described_anew
                )
                visits = sum(contract.visits for contract in page.terms.values())
                yield from self._pace.after(max(visits, len(page.sites)), steps.VISITS_A_STEP)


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
