"""The report of a site or a customer. It is built from named fields, so no note or stranger can slip in."""

from collections import Counter
from typing import NamedTuple

from ronde_agents.coordinator.requests.intake import no_such_site
from ronde_agents.coordinator.requests.report import ON_TIME_S, by_priority, period_s
from ronde_agents.coordinator.state import Fleet, JobRecord, Store
from ronde_agents.phrases import refused
from ronde_protocol import GetVisits, Site, SiteFigures, Visit, VisitReport, moment

_COUNTED = (
    "contract IS NOT NULL AND closed_as != 'reopened'",
    "contract IS NOT NULL AND state = 'done'",
    f"NOT incident AND state = 'done' AND late_s > {ON_TIME_S}",
    "contract IS NULL AND NOT incident AND state = 'done'",
    "incident AND closed_as != 'reopened'",
    "serious",
)
_FIGURES = "SELECT site, " + ", ".join(f"count(*) FILTER (WHERE {condition})" for condition in _COUNTED)


class ReportInput(NamedTuple):
    """What a report needs of the live state, so that it can be worked out in another process."""

    query: GetVisits
    customer: str | None
    sites: dict[str, Site]
    still_open: Counter[str]  # visits, by site
    timezone: str
    condition: str  # SQL that picks its rows of the history ...
    values: tuple[object, ...]  # ... and the values in that


def prepare(fleet: Fleet, query: GetVisits) -> ReportInput:
    sites = {
        key: site
        for key, site in fleet.standing.sites.items()
        if key == query.site or (query.customer and site.customer == query.customer)
    }
    since_s, until_s = period_s(query.since, query.until)
    customer: str | None
    if query.customer:
        customer, whose, values = query.customer, "customer = ?", [query.customer]
    else:
        # What was done for a site's earlier customer is not the present one's business.
        customer = sites[query.site].customer if query.site in sites else None
        whose, values = "site = ?", [query.site or ""]
        if query.site in sites:
            whose, values = "site = ? AND coalesce(customer, ?2) = ?2", [query.site, customer or ""]
    if not sites and not fleet.store.ended_jobs(f"{whose} LIMIT 1", *values):
        if query.customer:
            raise refused("unknown_site", "refusal.unknown_customer", customer=query.customer)
        if not any(record.job.site == query.site for record in fleet.jobs.values()):
            raise refused("unknown_site", no_such_site(query.site or "", fleet.standing.sites))
    still_open = Counter(
        key
        for key in sites
        for record in fleet.jobs.visits.get(key, {}).values()
        if since_s <= record.owed_s < min(until_s, fleet.now_s)
    )
    zones = [
        entry.contract.schedule.timezone
        for entry in fleet.standing.contracts.values()
        if entry.contract.site in sites
    ]
    timezone = next(filter(None, zones), None) or fleet.standing.zone_name
    condition = f"{whose} AND owed_s >= ? AND owed_s < ? AND closed_as NOT IN ('withdrawn', 'merged')"
    return ReportInput(query, customer, sites, still_open, timezone, condition, (*values, since_s, until_s))


def work_out(store: Store, given: ReportInput) -> VisitReport:
    query, sites, condition, values = given.query, given.sites, given.condition, given.values
    rows = store.db.execute(f"{_FIGURES} FROM history WHERE {condition} GROUP BY 1 ORDER BY 1", values)
    sums = {site: list(map(int, counts)) for site, *counts in rows}
    answered = f"{condition} AND incident AND state = 'done' AND response_s IS NOT NULL"
    responses = store.db.execute(f"SELECT priority, response_s FROM history WHERE {answered}", values)
    page = store.ended_jobs(
        f"{condition} ORDER BY ended_s, job LIMIT ? OFFSET ?", *values, query.limit + 1, query.offset
    )
    return VisitReport(
        customer=given.customer,
        since=query.since,
        until=query.until,
        timezone=given.timezone,
        sites=tuple(
            _figures(key, sites.get(key), sums.get(key, [0] * len(_COUNTED)), given.still_open[key])
            for key in sites | sums
        ),
        responses=by_priority(responses),
        visits=tuple(map(_visit, page[: query.limit])),
        more=len(page) > query.limit,
    )


def _figures(site_id: str, site: Site | None, sums: list[int], still_open: int) -> SiteFigures:
    ended, done, late, other_jobs_done, incidents, serious = sums
    return SiteFigures(
        site=site_id,
        name=site.name if site else "",
        address=site.address if site else "",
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
    )
