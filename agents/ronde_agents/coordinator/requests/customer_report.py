"""The report of a site or a customer. It is built from named fields, so no note or stranger can slip in."""

from collections import Counter
from collections.abc import Callable

from ronde_agents.coordinator.requests.intake import unknown_site
from ronde_agents.coordinator.requests.report import ON_TIME_S, by_priority, period_s
from ronde_agents.coordinator.state.fleet import Fleet
from ronde_agents.coordinator.state.records import JobRecord
from ronde_agents.coordinator.state.store import Store
from ronde_protocol import GetVisits, ProtocolError, Site, SiteFigures, Visit, VisitReport, moment

_COUNTED = (
    "contract IS NOT NULL AND closed_as != 'reopened'",
    "contract IS NOT NULL AND state = 'done'",
    f"NOT incident AND state = 'done' AND late_s > {ON_TIME_S}",
    "contract IS NULL AND NOT incident AND state = 'done'",
    "incident AND closed_as != 'reopened'",
    "serious",
)
_FIGURES = "SELECT site, " + ", ".join(f"count(*) FILTER (WHERE {condition})" for condition in _COUNTED)


def prepare(fleet: Fleet, query: GetVisits) -> Callable[[Store], VisitReport]:
    """Takes what it needs of the live state now. The rest may run on another thread."""
    sites = {
        key: site
        for key, site in fleet.sites.items()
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
            raise ProtocolError("unknown_site", f"no site has the customer {query.customer}")
        if not any(record.job.site == query.site for record in fleet.jobs.values()):
            raise unknown_site(query.site or "", fleet.sites)
    still_open = Counter(
        key
        for key in sites
        for record in fleet.visits.get(key, {}).values()
        if since_s <= record.owed_s < min(until_s, fleet.now_s)
    )
    zones = [
        entry.contract.schedule.timezone for entry in fleet.contracts.values() if entry.contract.site in sites
    ]
    timezone = next(filter(None, zones), None) or fleet.settings.calendar.zone_name
    condition = f"{whose} AND owed_s >= ? AND owed_s < ? AND closed_as NOT IN ('withdrawn', 'merged')"
    bound = (*values, since_s, until_s)

    def work_out(store: Store) -> VisitReport:
        rows = {
            site: list(map(int, sums))
            for site, *sums in store.db.execute(
                f"{_FIGURES} FROM history WHERE {condition} GROUP BY 1 ORDER BY 1", bound
            )
        }
        answered = f"{condition} AND incident AND state = 'done' AND response_s IS NOT NULL"
        responses = store.db.execute(
            f"SELECT priority, response_s FROM history WHERE {answered} ORDER BY 1, 2", bound
        )
        page = store.ended_jobs(
            f"{condition} ORDER BY ended_s, job LIMIT ? OFFSET ?",
            *bound,
            query.limit + 1,
            query.offset,
        )
        return VisitReport(
            customer=customer,
            since=query.since,
            until=query.until,
            timezone=timezone,
            sites=tuple(
                _figures(key, sites.get(key), rows.get(key, [0] * 6), still_open[key]) for key in sites | rows
            ),
            responses=by_priority(responses),
            visits=tuple(map(_visit, page[: query.limit])),
            more=len(page) > query.limit,
        )

    return work_out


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
