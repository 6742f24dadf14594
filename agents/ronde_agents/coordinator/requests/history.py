"""Finds ended jobs, and the log of any job."""

from collections.abc import Mapping

from msgspec.structs import replace

from ronde_agents.coordinator.requests.report import period_s
from ronde_agents.coordinator.routes import views
from ronde_agents.coordinator.state import Fleet, JobRecord, Store, log
from ronde_agents.coordinator.state.customers import names_of
from ronde_agents.coordinator.state.records import plain_name
from ronde_agents.coordinator.state.store import marks
from ronde_agents.phrases import refused
from ronde_protocol import Customer, GetHistory, GetLog, JobView, Reply


def find(query: GetHistory, customers: Mapping[str, Customer], store: Store) -> Reply:
    """The ended jobs that match all that is asked. `customers` are those with several names, by each."""
    asked = {"job": query.job, "occurrence": query.occurrence, "site": query.site}
    conditions: dict[str, tuple[object, ...]] = {
        f"{column} = ?": (value,) for column, value in asked.items() if value is not None
    }
    if query.customer:
        names = names_of(customers[query.customer]) if query.customer in customers else (query.customer,)
        conditions[f"customer IN ({marks(names)})"] = names
    filed = "+ended_s" if conditions else "ended_s"  # the plus makes the planner use the narrower index
    conditions[f"{filed} BETWEEN ? AND ?"] = period_s(query.since, query.until)
    if driver := plain_name(query.driver or "").lstrip("\0"):  # which SQLite would take for empty
        conditions["replace(driver, ?, '') != driver"] = (driver,)
    records = store.ended_jobs(
        f"{' AND '.join(conditions)} ORDER BY ended_s DESC, rowid DESC LIMIT ?",
        *(value for values in conditions.values() for value in values),
        query.limit,
    )
    return Reply(id=query.id, ok=True, history=tuple(_view(record, customers) for record in records))


def log_of(fleet: Fleet, query: GetLog) -> Reply:
    if query.occurrence is None:
        record = fleet.jobs.known(query.job or "") or fleet.jobs.require(query.job or "")
    else:
        still_open = [one for one in fleet.jobs.values() if one.first_seq == query.occurrence]
        found = still_open or fleet.store.ended_jobs("occurrence = ?", query.occurrence)
        if not found or query.job not in (None, found[0].job.id):
            raise refused("unknown_job", "refusal.unknown_occurrence", occurrence=str(query.occurrence))
        record = found[0]
    return Reply(id=query.id, ok=True, log=tuple(log.entries(record.log)))


def _view(record: JobRecord, customers: Mapping[str, Customer]) -> JobView:
    customer = customers.get(record.customer or "")
    return replace(views.job_view(record), customer=customer.name if customer else record.customer)
