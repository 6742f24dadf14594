"""The report of a site or a customer. It is built from named fields, so no note or stranger can slip in.

Sites are shown as they were at the end of the period, so that a later change of them changes no report (S3).
"""

from collections import Counter
from math import inf, nextafter
from typing import NamedTuple

from ronde_agents.coordinator.requests import customers
from ronde_agents.coordinator.requests.intake import no_such_site
from ronde_agents.coordinator.requests.report import ON_TIME_S, by_priority, period_s
from ronde_agents.coordinator.state import Fleet, JobRecord, Store
from ronde_agents.coordinator.state.customers import names_of
from ronde_agents.coordinator.state.site_history import SiteFacts
from ronde_agents.coordinator.state.store import marks
from ronde_agents.phrases import refused
from ronde_protocol import Customer, GetVisits, SiteFigures, Visit, VisitReport, moment

_VISIT = "DISTINCT job || '/' || CAST(owed_s AS text)"  # one that is reopened has several rows
_COUNTED = (
    (_VISIT, "contract IS NOT NULL AND closed_as != 'reopened'"),
    (_VISIT, "contract IS NOT NULL AND state = 'done'"),
    ("*", f"NOT incident AND state = 'done' AND late_s > {ON_TIME_S}"),
    ("*", "contract IS NULL AND NOT incident AND state = 'done'"),
    (_VISIT, "incident"),
    ("*", "serious"),
)
_FIGURES = "SELECT site, " + ", ".join(f"count({what}) FILTER (WHERE {which})" for what, which in _COUNTED)


class ReportInput(NamedTuple):
    """What a report needs of the live state, so that it can be worked out in another process."""

    query: GetVisits
    customer: str | None
    listed: list[str]  # the sites that are shown also if they have had no visit
    sites: dict[str, SiteFacts]
    still_open: Counter[str]  # visits, by site
    timezone: str
    condition: str  # SQL that picks its rows of the history ...
    values: tuple[object, ...]  # ... and the values in that


def prepare(fleet: Fleet, query: GetVisits) -> ReportInput:
    past, (since_s, until_s) = fleet.past, period_s(query.since, query.until)
    end_s = nextafter(until_s, 0) if until_s <= fleet.now_s else inf
    customer: Customer | None
    if query.site:
        customer = _owner(fleet, query.site, end_s)
        names = names_of(customer) if customer else ()
        listed, sites = [query.site], {query.site: past.last_known(query.site, end_s) or SiteFacts()}
        # What was done for a site's other customers is not this one's business.
        whose = "site = ? AND (customer IS NULL" + (f" OR customer IN ({marks(names)}))" if names else ")")
        values = (query.site, *names)
    else:
        customer = customers.require(fleet, query.customer or "", "unknown_site")
        values = names = names_of(customer)
        sites = {key: facts for key in past.sites_of(names) if (facts := past.as_known_to(names, key, end_s))}
        listed = [key for key in sites if (facts := past.at(key, end_s)) and facts.customer in names]
        whose = f"customer IN ({marks(names)})"
    counted_for = {*names, None} if query.site else set(names)
    still_open = Counter(
        record.job.site
        for record in fleet.jobs.values()
        if record.job.contract and record.job.site in sites
        if since_s <= record.owed_s < min(until_s, fleet.now_s)
        if past.customer_of(record, fleet.now_s) in counted_for
        and not _was_done_after_all(fleet.store, record)
    )
    zones = (sites[key].timezone for key in sorted(listed))
    timezone = next(filter(None, zones), None) or past.fleet_zone_at(end_s) or fleet.standing.zone_name
    condition = f"{whose} AND owed_s >= ? AND owed_s < ? AND closed_as NOT IN ('withdrawn', 'merged')"
    name = customer.name if customer else None
    return ReportInput(
        query, name, listed, sites, still_open, timezone, condition, (*values, since_s, until_s)
    )


def work_out(store: Store, given: ReportInput) -> VisitReport:
    query, condition, values = given.query, given.condition, given.values
    rows = store.db.execute(f"{_FIGURES} FROM history WHERE {condition} GROUP BY 1", values)
    sums = {site: list(map(int, counts)) for site, *counts in rows}
    answered = f"{condition} AND incident AND state = 'done' AND response_s IS NOT NULL"
    responses = store.db.execute(f"SELECT priority, response_s FROM history WHERE {answered}", values)
    in_order = f"{condition} ORDER BY closed_as = 'missed', ended_s, job, occurrence LIMIT ? OFFSET ?"
    page = store.ended_jobs(in_order, *values, query.limit + 1, query.offset)
    none = [0] * len(_COUNTED)
    return VisitReport(
        customer=given.customer,
        since=query.since,
        until=query.until,
        timezone=given.timezone,
        sites=tuple(
            _figures(key, given.sites.get(key, SiteFacts()), sums.get(key, none), given.still_open[key])
            for key in sorted({*given.listed, *sums, *given.still_open})
        ),
        responses=by_priority(responses),
        visits=tuple(map(_visit, page[: query.limit])),
        more=len(page) > query.limit,
    )


def _owner(fleet: Fleet, site_id: str, time_s: float) -> Customer | None:
    """The customer who had a site at that time, or who had it last before."""
    if facts := fleet.past.last_known(site_id, time_s):
        name = facts.customer
    else:  # an earlier release has removed it, or jobs have named a site that was not there
        latest = "SELECT customer FROM history WHERE site = ? AND owed_s < ? ORDER BY owed_s DESC LIMIT 1"
        (name,) = fleet.store.first(latest, site_id, time_s) or (None,)
        if not (
            fleet.past.last_known(site_id, inf)
            or fleet.store.first(latest, site_id, inf)
            or any(record.job.site == site_id for record in fleet.jobs.values())
        ):
            raise refused("unknown_site", no_such_site(site_id, fleet.standing.sites))
    return fleet.customers.named(name) if name else None


def _was_done_after_all(store: Store, record: JobRecord) -> bool:
    """Whether a reopened visit's first driver has since reported it as done."""
    done = "SELECT 1 FROM history WHERE job = ? AND owed_s = ? AND state = 'done'"
    return record.is_reopened and bool(store.first(done, record.job.id, record.owed_s))


def _figures(site_id: str, site: SiteFacts, sums: list[int], still_open: int) -> SiteFigures:
    ended, done, late, other_jobs_done, incidents, serious = sums
    return SiteFigures(
        site=site_id,
        name=site.name,
        address=site.address,
        contracted=ended + still_open,
        done=done,
        not_done=ended - done,
        open=still_open,
        late=late,
        other_jobs_done=other_jobs_done,
        incidents=incidents,
        serious_findings=serious,
    )


def _visit(record: JobRecord) -> Visit:
    job, done = record.job, record.state == "done"
    late_s, response_s = record.late_s if done else None, record.response_s if record.incident else None
    return Visit(
        job=job.id,
        site=job.site or "",
        owed_at=moment(record.owed_s),
        due_at=moment(record.due_s) if record.due_s else None,
        outcome=record.state if record.evidence else record.closed_as or record.state,
        contract=job.contract,
        incident=record.incident,
        priority=job.priority,
        late_s=None if late_s is None else round(late_s) * (late_s > ON_TIME_S),
        response_s=None if response_s is None else round(response_s),
        evidence=record.evidence,
        occurrence=record.first_seq,
    )
