"""What a checked load is going to change, in pages that each take one short step."""

from collections.abc import Mapping

from msgspec import Struct
from msgspec.structs import replace

from ronde_agents.coordinator.calendar import begun, contracts, days, rosters
from ronde_agents.coordinator.requests import intake, stated
from ronde_agents.coordinator.state import Fleet, JobRecord, log, steps, transitions
from ronde_agents.coordinator.state.fleet import OwnFields, StandingData
from ronde_agents.coordinator.state.steps import Pace, Steps
from ronde_agents.coordinator.state.timezone import FleetZone
from ronde_agents.coordinator.state.transition_table import Actor, Role
from ronde_agents.coordinator.state.versions import WHOLE, fields_changed
from ronde_agents.phrases import phrase
from ronde_agents.standing.visit_exceptions import TIMES, differing
from ronde_protocol import Contract, Job, ProtocolError, Roster, Site

ANOTHER_DAY_S = 12 * 3_600


class Page(Struct, omit_defaults=True):
    """One step's part of a load. It is stored as JSON, so a new field needs a default."""

    by: str
    last_version: int = 0  # which the fleet has reached when all pages are carried out
    zone: FleetZone | None = None
    rosters: dict[str, Roster] = {}
    sites: dict[str, Site] = {}
    own_fields: dict[str, OwnFields] = {}  # of those sites
    terms: dict[str, Contract] = {}
    new: list[JobRecord] = []
    changed: list[JobRecord] = []  # each with its open job's `accepted_s`, and the `version` at its check
    queued: list[JobRecord] = []


class Pager:
    """Fills pages in the order in which they must be carried out."""

    def __init__(self, by: str) -> None:
        self.pages: list[Page] = []
        self._by, self._pace, self._is_full = by, Pace(), True

    def page_for(self, count: int = 1, a_step: int = steps.JOBS_A_STEP) -> Page:
        if self._is_full:
            self.pages.append(Page(self._by))
        self._is_full = self._pace.fills_step(count, a_step)
        return self.pages[-1]

    def add_standing(
        self,
        rosters: dict[str, Roster],
        sites: dict[str, Site],
        terms: dict[str, Contract],
        own_fields: dict[str, OwnFields],
        pace: Pace,
    ) -> Steps[None]:
        """Add rosters, sites and contracts. A site shares a page with its contracts, for their spacing."""
        for key, roster in rosters.items():
            self.page_for(1, steps.VEHICLES_A_STEP).rosters[key] = roster
        by_site: dict[str, dict[str, Contract]] = {key: {} for key in sites}
        for key, contract in terms.items():
            by_site.setdefault(contract.site, {})[key] = contract
        for key, its_terms in by_site.items():
            page = self.page_for(
                sum(contract.visits for contract in its_terms.values()) or 1, steps.VISITS_A_STEP
            )
            page.terms.update(its_terms)
            if key in sites:
                page.sites[key] = sites[key]
            if key in own_fields:
                page.own_fields[key] = own_fields[key]
            yield from pace.after(1, steps.GLANCES_A_STEP)


def carry_out(fleet: Fleet, page: Page) -> None:
    """Make a page's changes. Since the check, jobs may have begun or ended, and incidents come."""
    fleet.actor = Actor(Role.LOAD, page.by)
    if page.zone:
        fleet.standing.zone = page.zone
        fleet.versions.note("fleet", fleet.settings.fleet, ["timezone"])
    for vehicle_id, roster in page.rosters.items():
        rosters.put_roster(fleet, vehicle_id, roster)
    _note_standing(fleet, page)
    contracts.put(fleet, page.sites, page.terms)
    for record in page.new:
        if record.job.id in fleet.jobs:
            _queue(fleet, record)
        else:
            fleet.versions.note("job", record.job.id, WHOLE)
            transitions.admit(fleet, record)
    for record in page.changed:
        ongoing = fleet.jobs.get(record.job.id)
        is_same = ongoing and ongoing.accepted_s == record.accepted_s
        if ongoing and is_same and not begun.is_left_alone(fleet, ongoing, record.job):
            _change(fleet, ongoing, record)
    for record in page.queued:
        _queue(fleet, record)
    days.match_open_to_shifts(fleet, fleet.touched.jobs)


def queued_for_that_day(standing: StandingData, record: JobRecord) -> JobRecord | None:
    others = standing.queued.get(record.job.id, ())
    return next((other for other in others if abs(_order_s(other) - _order_s(record)) < ANOTHER_DAY_S), None)


def time_s_of(job: Job) -> float | None:
    time = job.opens or job.closes
    return time.timestamp() if time else None


def dated_id(fleet: Fleet, record: JobRecord) -> str:
    """What tells a queued job from others of its id."""
    return f"{record.job.id} of {fleet.local(_order_s(record)).date()}"


def own_changes(fleet: Fleet, old: JobRecord, new: JobRecord, sites: Mapping[str, Site]) -> list[str]:
    """The fields in which a job's own description changes. What its site gives is the site's to change."""
    before = old.described(fleet.standing.sites.get(old.job.site or ""))
    return differing(before, new.described(sites.get(new.job.site or "")))


def _change(fleet: Fleet, ongoing: JobRecord, record: JobRecord) -> None:
    """Describe a job anew, but for the fields that a dispatcher has changed since the load was checked."""
    key, sites = record.job.id, fleet.standing.sites
    if later := fleet.versions.changed_since("job", key, record.version):
        loaded, edited = (one.described(sites.get(one.job.site or "")) for one in (record, ongoing))
        try:
            own = stated.merged(loaded, edited, frozenset(Job.__struct_fields__).difference(later))
            job = intake.at_its_site(own, sites)
        except ProtocolError:  # the two do not fit together, and the later one stands
            return
        record = replace(record, job=job, own=intake.own_part(own, job))
        record.assigned = record.assigned or "pinned_to" in later
        record.day = record.day if later.isdisjoint(TIMES) else ongoing.day
    record = begun.as_far_as_allowed(fleet, ongoing, record)
    ongoing.version = fleet.versions.note("job", key, own_changes(fleet, ongoing, record, sites))
    ongoing.digest, ongoing.day, ongoing.own = record.digest, record.day, record.own
    ongoing.assigned = ongoing.assigned and record.assigned
    transitions.redescribe(fleet, ongoing, record.job)


def _note_standing(fleet: Fleet, page: Page) -> None:
    standing = fleet.standing
    standing.own_site_fields.update(page.own_fields)
    for key, site in page.sites.items():
        fleet.versions.note("site", key, fields_changed(standing.sites.get(key), site))
    for key, contract in page.terms.items():
        old = entry.contract if (entry := standing.contracts.get(key)) else None
        fleet.versions.note("contract", key, fields_changed(old, contract))


def _queue(fleet: Fleet, record: JobRecord) -> None:
    log.write(record, fleet.now_s, fleet.actor.name, phrase("log.added"))
    same = queued_for_that_day(fleet.standing, record)
    fleet.versions.note("job", dated_id(fleet, record), differing(same.job, record.job) if same else WHOLE)
    others = [other for other in fleet.standing.queued.get(record.job.id, ()) if other is not same]
    fleet.standing.queued[record.job.id] = tuple(sorted([*others, record], key=_order_s))


def _order_s(record: JobRecord) -> float:
    return time_s_of(record.job) or (record.day[0] if record.day else record.accepted_s)
