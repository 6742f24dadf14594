"""Turns the edited visits of release 1.1, which were copies, into exceptions."""

from msgspec.structs import replace

from ronde_agents.coordinator.calendar import begun, making, visit_exceptions
from ronde_agents.coordinator.calendar.reconcile import timing_digest
from ronde_agents.coordinator.state import Fleet, JobRecord
from ronde_agents.standing.sites import filled_in, marks_of, own_values, without_site
from ronde_agents.standing.visit_exceptions import TIMES, differing, values_of
from ronde_agents.standing.visits import Visit, date_and_number
from ronde_protocol import Site, moment
from ronde_protocol.values import Patch


def upgrade_visits(fleet: Fleet) -> None:
    """Convert each open visit that has no own description yet. Nothing changes in what is shown."""
    for record in [record for record in fleet.jobs.values() if record.terms and record.own is None]:
        if site := fleet.standing.sites.get(record.job.site or ""):
            _convert(fleet, record, site)
            fleet.jobs.keep(record)


def _convert(fleet: Fleet, record: JobRecord, site: Site) -> None:
    entry, (day, number) = visit_exceptions.contract_of(fleet, record), date_and_number(record.job.id)
    own, apart_s = without_site(record.job, marks_of(site)), fleet.settings.calendar.apart_s
    visits = making.visits_of(entry, site, day, apart_s) if entry and entry.contract.site == site.id else []
    if entry is None or number > len(visits):
        record.own, record.withheld = own_values(own, record.job), begun.UNCHECKED
        if not begun.has_begun(fleet, record) and (record.due_s or 0) >= fleet.now_s:  # it has been reopened
            visit_exceptions.detach(fleet, record)
        return
    visit = visits[number - 1]
    own = replace(own, pinned_to=record.lasting_pin)
    edited = differing(filled_in(visit.own, site), replace(record.job, pinned_to=own.pinned_to))
    changes = values_of(own, (name for name in edited if name not in TIMES)) | _times(record, visit)
    entry = visit_exceptions.written(fleet, entry, day, number, changes)
    fleet.standing.contracts[entry.contract.id] = entry
    visit = next(one for one in making.visits_of(entry, site, day, apart_s) if one.job.id == own.id)
    record.own, record.digest = own_values(visit.own, record.job), timing_digest(visit)
    if visit.terms.has_own_times:
        record.terms, record.day = visit.terms, (visit.terms.opens_s, visit.terms.closes_s)


def _times(record: JobRecord, visit: Visit) -> Patch:
    """The times that a dispatcher has given it. They had become its terms."""
    terms = record.terms
    assert terms
    if record.job.windows:
        return values_of(record.job, ["windows"])
    if terms.closes_s == visit.terms.closes_s and (visit.varied or terms.opens_s == visit.terms.opens_s):
        return {}
    job = replace(
        record.job, earliest=moment(min(terms.opens_s, terms.closes_s)), latest=moment(terms.closes_s)
    )
    return values_of(job, ["earliest", "latest"])
