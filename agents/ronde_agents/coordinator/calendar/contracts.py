"""Makes each contract's visits a day ahead, exactly once, and keeps those to come true to its terms."""

from collections.abc import Collection, Iterator
from dataclasses import replace as replace_terms
from datetime import date

from msgspec.structs import replace

from ronde_agents.coordinator.calendar import begun
from ronde_agents.coordinator.calendar.gaps import move_slots
from ronde_agents.coordinator.state import Fleet, JobRecord, transitions
from ronde_agents.coordinator.state.records import ContractRecord, digest_of
from ronde_agents.phrases import phrase
from ronde_agents.standing.dates import dates_between
from ronde_agents.standing.visits import Visit, slotted, visits_on, window_s

_DAY_S = 86_400
_LEAST_NOTICE_S = 4 * 3_600
_CATCH_UP_S = 31 * _DAY_S  # the visits of an outage are made for this long back, to be reported as missed


def arrange(fleet: Fleet, site_ids: Collection[str], changed: bool = True) -> None:
    """Bring these sites' open visits in line with their contracts.

    Unless the contracts have `changed` none is withdrawn, as a dispatcher may have reopened or moved it.
    """
    by_site: dict[str, list[ContractRecord]] = {site_id: [] for site_id in site_ids}
    for entry in fleet.standing.contracts.values():
        if entry.contract.site in by_site:
            by_site[entry.contract.site].append(entry)
    wanted = {site_id: _wanted(fleet, entries) for site_id, entries in by_site.items()}
    for site_id, visits in wanted.items() if changed else ():
        _withdraw_all_but(fleet, site_id, {visit.job.id for visit in visits})
    for site_id, visits in wanted.items():
        made_s = {entry.contract.id: entry.made_s for entry in by_site[site_id]}
        for visit in visits:
            _put(fleet, visit, made_s[visit.job.contract or ""], changed)
        move_slots(fleet, site_id, happened=True)
        for entry in by_site[site_id]:
            coming_s = (time_s for _, time_s in _makings(entry, fleet.now_s) if time_s > fleet.now_s)
            next_s = min(coming_s, default=fleet.now_s + _DAY_S)
            fleet.standing.contracts[entry.contract.id] = replace(
                entry, made_s=fleet.now_s, next_making_s=next_s
            )


def _makings(entry: ContractRecord, now_s: float) -> Iterator[tuple[date, float]]:
    """Each date still to deal with, and when its visits are made: as the day before's window closes."""
    since_s = max(min(entry.made_s, now_s), now_s - _CATCH_UP_S)
    for day in dates_between(entry.contract.schedule, since_s, now_s + 3 * _DAY_S):
        opens_s, closes_s = window_s(entry.contract, day)
        if closes_s >= since_s:
            yield day, min(closes_s - _DAY_S, opens_s - _LEAST_NOTICE_S)


def _wanted(fleet: Fleet, entries: list[ContractRecord]) -> list[Visit]:
    apart_s, visits = fleet.settings.calendar.apart_s, []
    for entry in entries:
        site = fleet.standing.sites[entry.contract.site]
        for day, making_s in _makings(entry, fleet.now_s):
            if making_s <= fleet.now_s:
                visits += visits_on(entry.contract, site, day, apart_s, entry.secret, entry.since_s)
    return slotted(visits)


def _withdraw_all_but(fleet: Fleet, site_id: str, job_ids: Collection[str]) -> None:
    """Withdraw the site's other visits, except those whose window has closed, which were owed."""
    for record in list(fleet.jobs.visits.get(site_id, {}).values()):
        is_unwanted = record.job.id not in job_ids and (record.due_s or 0) >= fleet.now_s
        if is_unwanted and not begun.is_left_alone(fleet, record, None):
            news = phrase("route.no_longer_wanted", stop=record.stop_name)
            transitions.apply(fleet, record, "withdrawn", reason=phrase("ended.contract_changed"), news=news)


def _put(fleet: Fleet, visit: Visit, made_s: float, changed: bool) -> None:
    """Open a visit, or bring the open one in line."""
    job, terms = visit.job, visit.terms
    assert job.earliest and job.latest
    if visit.varied:  # else it would move up when the one before it is early
        terms = replace_terms(terms, opens_s=job.earliest.timestamp())
    day = visit.terms.opens_s, visit.terms.closes_s
    record = fleet.jobs.get(job.id)
    if record is None:
        ended = fleet.jobs.ended(job.id)
        # A change of contract adds no visit whose slot is past. An outage does, and it is then missed.
        is_past = job.latest.timestamp() < min(made_s, fleet.now_s)
        if not is_past and (ended is None or ended.closed_as == "withdrawn"):
            transitions.admit(fleet, JobRecord(job, False, _digest(visit), fleet.now_s, day=day, terms=terms))
        return
    as_made = _digest(visit)
    under_way = visit.terms.opens_s <= fleet.now_s
    # A change that has not reached a visit is the dispatcher's to make. The clock does not make it later.
    if record.terms is None or (under_way if record.digest == as_made else not changed):
        return
    if record.assigned:
        job = replace(job, pinned_to=record.job.pinned_to)
    if begun.obstacle(fleet, record, job):
        differs = replace(job, earliest=record.job.earliest, latest=record.job.latest) != record.job
        if record.digest != as_made and (differs or record.day != day):
            begun.report(fleet, record)
        return
    if record.digest == as_made:  # only the slot is new, and what a dispatcher has changed stays
        transitions.amend(fleet, record, replace(record.job, earliest=job.earliest, latest=job.latest))
        fleet.jobs.touch(record)
    else:
        transitions.redescribe(fleet, record, job)
    record.digest, record.day, record.terms = as_made, day, terms


def _digest(visit: Visit) -> str:
    """A digest of all that the contract and the site say about a visit."""
    job, terms = replace(visit.job, earliest=None, latest=None), visit.terms
    return digest_of({"job": job, "terms": [terms.opens_s, terms.closes_s, terms.gap_s, visit.wish_s]})
