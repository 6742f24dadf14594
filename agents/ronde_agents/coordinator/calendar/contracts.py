"""Keeps jobs true to their sites and contracts. Loads, edits and the clock all end in `carry_out`."""

from collections.abc import Mapping
from functools import partial

from msgspec.structs import replace

from ronde_agents.coordinator.calendar import backlog, begun, days, making
from ronde_agents.coordinator.calendar.gaps import drop_misplaced, move_slots
from ronde_agents.coordinator.calendar.reconcile import Decision, Proposal, decide
from ronde_agents.coordinator.routes import goods
from ronde_agents.coordinator.state import Fleet, JobRecord, transitions
from ronde_agents.coordinator.state.records import ContractRecord
from ronde_agents.coordinator.state.transition_table import Actor, Role
from ronde_agents.phrases import phrase
from ronde_agents.standing.dates import date_at
from ronde_agents.standing.visit_exceptions import TIMES, differing
from ronde_protocol import Contract, Effect, Site

_EXCEPTIONS_KEPT_DAYS = 31  # after their date
_DECIDED = ("own", "former_site", "withheld", "digest", "day", "terms")
_PIN = ("assigned", "pinned_before", "has_firm_pin", "barred")


def preview(fleet: Fleet, sites: Mapping[str, Site], terms: Mapping[str, Contract | None]) -> list[Effect]:
    """What `put` would do."""
    return _decide(fleet, sites, terms).effects


def put(fleet: Fleet, sites: Mapping[str, Site], terms: Mapping[str, Contract | None]) -> None:
    """Store these sites and contracts, and have their jobs follow. None removes a contract."""
    contracts = fleet.standing.contracts
    for key in [*terms, *(key for site_id in sites for key in contracts.at_site(site_id))]:
        # After an outage, what was owed goes by the terms of its time.
        if key in contracts and contracts[key].next_making_s <= fleet.now_s - making.LEAST_NOTICE_S:
            site_id = contracts[key].contract.site
            fleet.aside.attempt("making_visits", site_id, make_next, fleet, site_id)
    carry_out(fleet, _decide(fleet, sites, terms))


def due_sites(fleet: Fleet) -> list[str]:
    """The sites that have visits to be made."""
    entries = fleet.standing.contracts.values()
    due = [entry.contract.site for entry in entries if entry.next_making_s <= fleet.now_s]
    on_trial = fleet.aside.on_trial("making_visits")
    due += [key for key in on_trial if key in fleet.standing.sites or fleet.jobs.visits.get(key)]
    return list(dict.fromkeys(due))


def make_next(fleet: Fleet, site_id: str) -> None:
    """Make a site's visits that are due. That is standing data's doing, in whoever's step it happens."""
    actor, fleet.actor = fleet.actor, Actor(Role.LOAD)
    carry_out(fleet, decide(fleet, Proposal(), [site_id]))
    fleet.actor = actor


def catch_up(fleet: Fleet) -> None:
    """Let a change reach the jobs that it had to leave alone, once they are free again."""
    records = filter(None, map(fleet.jobs.get, fleet.touched.jobs))
    halves = [half for record in records for half in fleet.jobs.halves(record) if half.withheld]
    due = [one for one in halves if one.withheld == begun.UNCHECKED or not begun.has_begun(fleet, one)]
    if site_ids := {record.job.site: None for record in due if record.job.site}:
        fleet.aside.each("making_visits", site_ids, partial(make_next, fleet))
        days.match_open_to_shifts(fleet, fleet.touched.jobs)


def carry_out(fleet: Fleet, decision: Decision) -> None:
    """Do what has been decided in this very step."""
    standing = fleet.standing
    replaced = filter(None, map(standing.contracts.get, decision.proposal.contracts))
    at_sites = (key for site_id in decision.site_ids for key in standing.contracts.at_site(site_id))
    backlog.note(fleet, dict.fromkeys([*at_sites, *(entry.contract.id for entry in replaced)]))
    standing.sites.update(decision.proposal.sites)
    for key, entry in decision.proposal.contracts.items():
        if entry:
            standing.contracts[key] = entry
        else:
            del standing.contracts[key]
    standing.queued.update(decision.queued)
    for record in decision.withdrawn:
        news = phrase("route.no_longer_wanted", stop=record.stop_name)
        transitions.apply(fleet, record, "withdrawn", reason=phrase("ended.contract_changed"), news=news)
    retimed_at = {one.job.site for one in decision.drafts if one.digest != fleet.jobs[one.job.id].digest}
    edited_id = decision.proposal.edit and decision.proposal.edit.own.id
    for draft in decision.drafts:
        _take_over(fleet, fleet.jobs[draft.job.id], draft, is_edited=draft.job.id == edited_id)
    for draft in decision.added:
        _open(fleet, draft)
    for effect in decision.effects:
        if effect.what == "left_alone" and effect.job:
            begun.report(fleet, fleet.jobs[effect.job])
    for site_id in decision.site_ids:
        if site_id in retimed_at:
            drop_misplaced(fleet, site_id)
        fleet.aside.attempt("spacing", site_id, move_slots, fleet, site_id, happened=True)
        for key in standing.contracts.at_site(site_id):
            standing.contracts[key] = _made(fleet, standing.contracts[key])


def _decide(fleet: Fleet, sites: Mapping[str, Site], terms: Mapping[str, Contract | None]) -> Decision:
    """A contract can be removed from a site that is set aside. Its visits follow when that is tried again."""
    proposal, known = _proposal(fleet, sites, terms), fleet.standing.contracts
    only_removes = not sites and not any(terms.values())
    if only_removes and all(fleet.aside.has("making_visits", known[key].contract.site) for key in terms):
        return Decision(proposal, [])
    return decide(fleet, proposal)


def _proposal(fleet: Fleet, sites: Mapping[str, Site], terms: Mapping[str, Contract | None]) -> Proposal:
    def entry(contract: Contract) -> ContractRecord:
        known = fleet.standing.contracts.get(contract.id)
        new = ContractRecord(contract, fleet.now_s, fleet.standing.secret, fleet.now_s)
        return replace(known, contract=contract) if known else new

    return Proposal(sites, {key: entry(contract) if contract else None for key, contract in terms.items()})


def _open(fleet: Fleet, draft: JobRecord) -> None:
    """Open a visit. One that was cancelled goes on from there, so that it counts only once."""
    ended = fleet.jobs.ended(draft.job.id)
    if ended is None or ended.closed_as == "withdrawn":
        draft.shown_to = list(ended.shown_to) if ended else []  # a driver who is offline may still have it
        transitions.admit(fleet, draft)
        return
    goods.forget_return(fleet, ended)
    record = transitions.reopen(fleet, ended, ended.job if ended.on_board else draft.job)
    record.terms, record.withheld = draft.terms, begun.UNCHECKED
    fleet.jobs.index(record)
    if not record.on_board:
        _take_over(fleet, record, draft, is_edited=False)


def _take_over(fleet: Fleet, record: JobRecord, draft: JobRecord, is_edited: bool) -> None:
    """Make a record like its draft. A slot that merely moves is not logged, and no news to its driver."""
    fields = set(differing(record.job, draft.job))
    is_news = is_edited or bool(fields - set(TIMES)) or record.day != draft.day
    fleet.jobs.unindex(record)
    for name in (*_DECIDED, *_PIN):
        setattr(record, name, getattr(draft, name))
    fleet.jobs.index(record)
    if record.on_board and not draft.job.brings_goods and is_edited:
        fleet.jobs.put_on_board(record, None)
    if is_news:
        transitions.redescribe(fleet, record, draft.job)
    elif fields:
        transitions.amend(fleet, record, draft.job)
        transitions.retry(fleet, record)
    else:
        fleet.jobs.touch(record)


def _made(fleet: Fleet, entry: ContractRecord) -> ContractRecord:
    """A contract whose visits are made up to now, without the exceptions that are long past."""
    kept_days = min(fleet.settings.records.keep_days or _EXCEPTIONS_KEPT_DAYS, _EXCEPTIONS_KEPT_DAYS)
    since_s = fleet.now_s - kept_days * 86_400
    first = date_at(entry.contract.schedule, since_s)
    kept = tuple(
        one for one in entry.exceptions if one.day >= first or making.span_s(entry, one.day)[1] >= since_s
    )
    entry = replace(entry, made_s=fleet.now_s, exceptions=kept)
    return replace(entry, next_making_s=making.next_making_s(entry, fleet.now_s))
