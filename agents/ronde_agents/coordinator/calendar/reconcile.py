"""Decides what the jobs at some sites should be, from standing data as it is or as it would be (S1, S2).

Nothing is changed here. `contracts.carry_out` acts on a decision, and a dry run shows its effects.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from dataclasses import replace as replace_terms
from datetime import date
from typing import NamedTuple

from msgspec.structs import replace

from ronde_agents.coordinator.calendar import begun, making
from ronde_agents.coordinator.state import Fleet, JobRecord, effects
from ronde_agents.coordinator.state.records import ContractRecord, digest_of
from ronde_agents.standing.sites import filled_in, marks_of, own_values
from ronde_agents.standing.visit_exceptions import TIMES, differing
from ronde_agents.standing.visits import Visit, date_and_number, slotted, visit_id
from ronde_protocol import Effect, Job, Site

_MARKS_KEPT = 16


class Edit(NamedTuple):
    """A person's word on one open job, which holds even if that has begun."""

    own: Job
    has_times: bool  # they have set its times, or given them back to its contract
    has_pin: bool


@dataclass(frozen=True)
class Proposal:
    """What is to take the place of the fleet's data. None removes a contract."""

    sites: Mapping[str, Site] = field(default_factory=dict)
    contracts: Mapping[str, ContractRecord | None] = field(default_factory=dict)
    edit: Edit | None = None


@dataclass
class Decision:
    """All that a proposal leads to. A draft is a copy of a record, as that is to be."""

    proposal: Proposal
    site_ids: list[str]
    added: list[JobRecord] = field(default_factory=list)
    drafts: list[JobRecord] = field(default_factory=list)
    withdrawn: list[JobRecord] = field(default_factory=list)
    queued: dict[str, tuple[JobRecord, ...]] = field(default_factory=dict)
    effects: list[Effect] = field(default_factory=list)


def decide(fleet: Fleet, proposal: Proposal, site_ids: Iterable[str] = ()) -> Decision:
    """What becomes of the jobs that the proposal bears on, and of those at `site_ids`."""
    return _Decider(fleet, proposal, site_ids).run()


class _Decider:
    """Works out the visits that are wanted at the sites concerned, and compares the open jobs with them."""

    def __init__(self, fleet: Fleet, proposal: Proposal, site_ids: Iterable[str]) -> None:
        self._fleet, self._proposal = fleet, proposal
        self._edited = fleet.jobs[proposal.edit.own.id] if proposal.edit else None
        self._decision = Decision(proposal, self._with_linked_sites([*site_ids, *self._sites_concerned()]))
        self._records: dict[str, JobRecord] = {}
        for site_id in self._decision.site_ids:
            self._records |= fleet.jobs.at_site.get(site_id, {})
        if self._edited:
            self._records[self._edited.job.id] = self._edited

    def run(self) -> Decision:
        jobs = self._fleet.jobs
        visits = {visit.job.id: visit for key in self._decision.site_ids for visit in self._wanted(key)}
        self._fleet.store.look_ahead([key for key in visits if key not in jobs])
        self._records |= {key: jobs[key] for key in visits if key in jobs}
        self._decision.added = [self._new(visit) for visit in visits.values() if self._is_missing(visit)]
        new_slots = self._with_new_slots(visits)
        for key, record in self._records.items():
            self._settle(record, visits.get(key) if record.terms else None, key in new_slots)
        self._follow_queued()
        return self._decision

    def _sites_concerned(self) -> list[str]:
        """The proposal's sites, those of its contracts before and after, and that of an edited visit."""
        proposed, known = self._proposal.contracts, self._fleet.standing.contracts
        entries = [entry for entry in (*proposed.values(), *map(known.get, proposed)) if entry]
        visits = [record for entry in entries for record in self._open_visits(entry)]
        if self._edited and self._edited.terms:
            visits.append(self._edited)
        return [
            *self._proposal.sites,
            *(entry.contract.site for entry in entries),
            *(record.job.site for record in visits if record.job.site),
        ]

    def _open_visits(self, entry: ContractRecord) -> list[JobRecord]:
        """A contract's open visits, also those that have stayed behind at its earlier site."""
        dates, numbers = making.due_dates(entry, self._fleet.now_s), range(1, entry.contract.visits + 1)
        records = map(
            self._fleet.jobs.get, (visit_id(entry.contract.id, day, one) for day in dates for one in numbers)
        )
        return [record for record in records if record and record.terms]

    def _with_linked_sites(self, site_ids: Iterable[str]) -> list[str]:
        """These sites, and those that a contract has moved to while its visit stayed behind."""
        found = dict.fromkeys(site_ids)
        for site_id in (pending := list(found)):
            for record in self._fleet.jobs.visits.get(site_id, {}).values():
                if (entry := self._entry(record.job.contract or "")) and entry.contract.site not in found:
                    found[entry.contract.site] = None
                    pending.append(entry.contract.site)
        return pending

    def _site(self, site_id: str | None) -> Site | None:
        return self._proposal.sites.get(site_id or "") or self._fleet.standing.sites.get(site_id or "")

    def _known_site(self, record: JobRecord) -> Site | None:
        """The site that a job was filled in from, or else the new one of that id."""
        return self._fleet.standing.sites.get(record.job.site or "") or self._site(record.job.site)

    def _entry(self, contract_id: str) -> ContractRecord | None:
        return self._proposal.contracts.get(contract_id, self._fleet.standing.contracts.get(contract_id))

    def _wanted(self, site_id: str) -> list[Visit]:
        """The site's visits of each date that is due, or that has an open visit still to come."""
        fleet, site = self._fleet, self._site(site_id)
        if site is None:
            return []
        keys = dict.fromkeys([*fleet.standing.contracts.at_site(site_id), *self._proposal.contracts])
        entries = [entry for entry in map(self._entry, keys) if entry and entry.contract.site == site_id]
        dates = {entry.contract.id: set[date](making.due_dates(entry, fleet.now_s)) for entry in entries}
        for record in self._records.values():
            if record.terms and record.job.contract in dates and not self._is_overdue(record):
                dates[record.job.contract].add(date_and_number(record.job.id)[0])
        visits = [
            visit
            for entry in entries
            for day in sorted(dates[entry.contract.id])
            for visit in making.visits_of(entry, site, day, fleet.settings.calendar.apart_s)
        ]
        return slotted(visits)

    def _is_overdue(self, record: JobRecord) -> bool:
        return record.terms is not None and record.terms.closes_s < self._fleet.now_s

    def _has_lost_its_terms(self, record: JobRecord) -> bool:
        """Whether a visit's contract or site cannot be read. That is no reason to withdraw it."""
        if entry := self._entry(key := record.job.contract or ""):
            return self._site(entry.contract.site) is None
        return ("contract", key) in self._fleet.store.unreadable

    def _is_missing(self, visit: Visit) -> bool:
        """Whether a visit is to be made. An outage makes one whose slot is past, and a change does not."""
        fleet, job = self._fleet, visit.job
        old, new = fleet.standing.contracts.get(job.contract or ""), self._entry(job.contract or "")
        assert new and job.closes
        day, number = date_and_number(job.id)
        was_skipped = bool(old and old.skips(day, number))
        is_brought_back = was_skipped or (old and day in old.contract.schedule.skip_dates)
        is_last = number == new.contract.visits
        # Those two are wanted for as long as the window allows, wherever their slots were drawn.
        until_s = visit.terms.closes_s if is_brought_back or is_last else job.closes.timestamp()
        is_behind = old and old.next_making_s <= fleet.now_s - making.LEAST_NOTICE_S
        if job.id in fleet.jobs or until_s < (new.made_s if is_behind else fleet.now_s):
            return False
        ended = fleet.jobs.ended(job.id)
        return not ended or ended.closed_as == "withdrawn" or (ended.state == "cancelled" and was_skipped)

    def _new(self, visit: Visit) -> JobRecord:
        self._decision.effects.append(effects.of_job("added", visit.job))
        return _as_visit(JobRecord(visit.job, False, "", self._fleet.now_s), visit)

    def _with_new_slots(self, visits: Mapping[str, Visit]) -> set[str]:
        """The visits whose slots are cut anew. Once a night is under way, that takes a change of its own."""
        changed = list(self._decision.added)
        for key, record in self._records.items():
            is_free = record.terms and not (self._is_overdue(record) or begun.has_begun(self._fleet, record))
            if is_free and (key not in visits or record.digest != timing_digest(visits[key])):
                changed.append(record)
        series = {record.terms.series for record in changed if record.terms}
        site_ids = {record.job.site for record in changed}
        return {
            key
            for key, visit in visits.items()
            if visit.terms.series in series
            or (visit.job.site in site_ids and visit.terms.opens_s > self._fleet.now_s)
        }

    def _settle(self, record: JobRecord, visit: Visit | None, has_new_slot: bool) -> None:
        """Decide on one open job. Only a contract's visit has a `visit`, and only while that is wanted."""
        edit = self._proposal.edit if record is self._edited else None
        by_site = self._following(record, edit, visit)
        wanted = self._by_contract(record, by_site, visit, has_new_slot)
        if begun.has_begun(self._fleet, record):
            draft = self._held_back(record, by_site, wanted)
        elif wanted:
            draft = replace(wanted, withheld="")
        else:
            self._decision.withdrawn.append(record)
            self._note("withdrawn", record, record.job, [])
            return
        if fields := _fields(record, draft, slots=True):
            self._note("changed", record, draft.job, fields)
        if edit or draft != record:
            self._decision.drafts.append(draft)

    def _by_contract(
        self, record: JobRecord, by_site: JobRecord, visit: Visit | None, has_new_slot: bool
    ) -> JobRecord | None:
        """A job's draft with what its contract says, if it has one. None if that no longer wants it."""
        if not (record.terms and by_site.terms) or self._has_lost_its_terms(record):
            return by_site
        if visit and visit.terms.closes_s >= self._fleet.now_s:
            return _as_visit(by_site, visit, has_new_slot)
        if self._is_overdue(record):  # it was owed, which no change can undo
            return by_site
        if visit and (visit.terms.has_own_times or record.terms.has_own_times):  # a person only makes it late
            return _as_visit(by_site, visit, has_new_slot)
        return None

    def _held_back(self, record: JobRecord, by_site: JobRecord, wanted: JobRecord | None) -> JobRecord:
        """A begun job's draft. It keeps a digest of what is `withheld`, so that this is told only once."""
        draft = begun.in_place(record, by_site, self._known_site(record))
        fields = _fields(draft, wanted, slots=False) if wanted else []
        if wanted and not fields and wanted.digest == draft.digest:
            return replace(draft, withheld="")
        values = [getattr(wanted.job, name) for name in fields if name not in TIMES] if wanted else []
        draft.withheld = digest_of({"": [values, wanted and wanted.day]})
        if (wanted is None or fields) and draft.withheld != record.withheld:
            self._note("left_alone", record, draft.job, fields)
        return draft

    def _following(self, record: JobRecord, edit: Edit | None, visit: Visit | None) -> JobRecord:
        """A job's draft by its own description and its site alone."""
        old_site = self._fleet.standing.sites.get(record.job.site or "")
        own = edit.own if edit else record.described(self._known_site(record))
        site, draft = self._site(own.site), replace(record)
        if edit or (site and (record.withheld or site.id in self._proposal.sites)):
            job = filled_in(own, site)
            draft = replace(draft, job=job, own=own_values(own, job) if site else None)
        if old_site and site and site != old_site:
            gone = [mark for mark in marks_of(old_site) if mark not in marks_of(site)]
            draft.former_site = (*record.former_site, *gone)[-_MARKS_KEPT:]
        if edit and edit.has_pin:
            draft.assigned, draft.has_firm_pin = False, True
            draft.barred = record.barred_except(own.pinned_to)
        if edit and edit.has_times:
            # A visit that no contract asks for is a job of its own once a person has given it times.
            draft = _retimed(draft, visit) if visit else replace(draft, day=None, terms=None)
        return draft

    def _follow_queued(self) -> None:
        """Jobs of later days that wait for their id follow their site too."""
        sites = self._proposal.sites
        for key, records in self._fleet.standing.queued.items() if sites else ():
            if any(record.job.site in sites for record in records):
                drafts = tuple(self._following(record, None, None) for record in records)
                self._decision.queued[key] = drafts
                for record, draft in zip(records, drafts, strict=True):
                    if fields := differing(record.job, draft.job):
                        self._note("changed", record, draft.job, fields)

    def _note(self, what: str, record: JobRecord, job: Job, fields: list[str]) -> None:
        self._decision.effects.append(effects.of_job(what, job, fields, record.vehicle or record.on_board))


def timing_digest(visit: Visit) -> str:
    """A digest of all that a visit's slot is cut from."""
    terms = visit.terms
    own = [terms.opens_s, terms.closes_s, terms.gap_s, terms.apart_s, terms.is_fixed, visit.wish_s]
    return digest_of({"terms": own, "windows": visit.job.windows})


def _as_visit(record: JobRecord, visit: Visit, has_new_slot: bool = True) -> JobRecord:
    """A draft that has all that the contract says. An assignment lies over its pin."""
    job = replace(visit.job, **{name: getattr(record.job, name) for name in TIMES})
    draft = replace(record, job=job, own=own_values(visit.own, job))
    if record.assigned:
        draft = replace(draft, job=replace(job, pinned_to=record.job.pinned_to), pinned_before=job.pinned_to)
    keeps_slot = not (has_new_slot or visit.terms.is_fixed) and record.digest == timing_digest(visit)
    return draft if keeps_slot else _retimed(draft, visit)


def _retimed(record: JobRecord, visit: Visit) -> JobRecord:
    """A draft with the visit's terms and slot."""
    job, terms = replace(record.job, **{name: getattr(visit.job, name) for name in TIMES}), visit.terms
    if visit.varied and job.opens:  # else it would move up when the one before it is early
        terms = replace_terms(terms, opens_s=job.opens.timestamp())
    day = visit.terms.opens_s, visit.terms.closes_s
    return replace(record, job=job, digest=timing_digest(visit), day=day, terms=terms)


def _fields(old: JobRecord, new: JobRecord, slots: bool) -> list[str]:
    """The fields that differ. A visit's times count if its window does, or with `slots` its other terms."""
    fields = differing(old.job, new.job)
    if old.terms is None:
        return fields
    times, others = [name for name in fields if name in TIMES], [name for name in fields if name not in TIMES]
    if old.day != new.day:
        return others + (times or ["earliest", "latest"])
    return others + times if slots and old.digest != new.digest else others
