"""Checks the reports on months that are over: against the model, and against what they said before."""

from collections import Counter

from msgspec.structs import replace

from tests.calendar.year.dates import local, months, utc
from tests.calendar.year.judge import same

_SERVED = ("done", "failed")


class Auditor:
    def __init__(self, office):
        self.office, self.model, self._since_s = office, office.visits, office.now_s
        self._filed = {}  # each report as it was last read

    def audit(self):
        """Every report on every month that is over."""
        office, model = self.office, self.model
        for month in months(self._since_s, office.now_s):
            visits = [
                visit
                for visit in (*model.fixed.values(), *model.reopened)
                if month[0] <= visit.opens_s < month[1]
            ]
            visits = [visit for visit in visits if visit.site not in model.erased_sites]
            if any(month[0] <= visit.opens_s < month[1] for visit in model.coming().values()):
                continue  # its last night is still running
            for customer in model.names:
                own = [visit for visit in visits if model.successor(visit.customer) == customer]
                if own or (month, customer) in self._filed or office.one_in(20):
                    self._audit(
                        month, {"customer": office.pick((customer, model.names[customer]))}, customer, own
                    )
            for site in sorted({visit.site for visit in visits}):
                customer = model.successor(model.site_at(site, month[1])["customer"])
                here = [visit for visit in visits if visit.site == site]
                own = [visit for visit in here if model.successor(visit.customer) == customer]
                office.count("month in which a site changed hands", own != here)
                if customer in model.names:
                    self._audit(month, {"site": site}, customer, own)
            self._audit_pay(month)
        office.amended.clear()

    def _audit(self, month, subject, customer, visits):
        office, model = self.office, self.model
        what = f"the report on {local(month[0]):%B %Y} for {subject}"
        report = office.desk.order("get_visits", since=utc(month[0]), until=utc(month[1]), **subject).visits
        owed = Counter(_owed_row(visit) for visit in visits if visit.outcome)
        same(what, Counter(map(_row, report.visits)), owed)
        contracted = Counter(visit.site for visit in visits if visit.outcome != "reopened")
        done = Counter(visit.site for visit in visits if visit.outcome == "done")
        still_open = Counter(visit.site for visit in visits if not visit.outcome)
        for figures in report.sites:
            site = figures.site
            found = figures.contracted, figures.done, figures.open
            same(f"{what}, {site}", found, (contracted.pop(site, 0), done[site], still_open[site]))
            self._audit_heading(what, figures, month, customer)
        same(f"{what}, sites left out", list(contracted), [])
        same(f"{what}, its customer", report.customer, model.names[customer])

        key = month, subject.get("site", customer)
        filed, self._filed[key] = self._filed.get(key), report
        if filed and customer not in office.amended:
            same(f"{what} has changed", *(self._lasting(one, filed) for one in (report, filed)))
            office.count("report read again")
            office.count("report read again under a corrected name", filed.customer != report.customer)

    def _audit_heading(self, what, figures, month, customer):
        then = self.model.site_at(figures.site, month[1])
        if self.model.successor(then["customer"]) == customer:
            same(f"{what}, its heading", (figures.name, figures.address), (then["name"], then["address"]))

    def _audit_pay(self, month):
        """Every shift is paid, and once: also one that fell inside an outage."""
        office = self.office
        report = office.desk.order("get_report", since=utc(month[0]), until=utc(month[1])).report
        paid_h = {driver.vehicle: driver.paid_by_shift_h for driver in report.drivers}
        for vehicle, roster in office.rosters.items():
            found_h, owed_h = paid_h.get(vehicle, 0), roster.hours(*month)
            if abs(found_h - owed_h) > 0.02:
                same(f"the hours of {vehicle} in {local(month[0]):%B %Y}", found_h, owed_h)

    def _lasting(self, report, filed):
        """All of a report but what erasing, a corrected name or a visit's own result may have changed."""
        amended = self.office.amended
        kept = (row for row in report.visits if not {row.job, row.site} & amended)
        rows = {(row.job, row.outcome): row for row in kept}
        touched = {self.model.fixed[key].site for key in amended if key in self.model.fixed}
        sites = {
            one.site: (one.name, one.address, one.contracted) if one.site in touched else one
            for one in report.sites
            if one.site not in amended
        }
        return rows | sites | {"rest": replace(report, customer=None, sites=(), visits=())}


def _row(row):
    signed = (row.evidence.driver, row.evidence.result) if row.outcome in _SERVED else ()
    return row.job, row.site, str(row.owed_at), str(row.due_at), row.outcome, *signed


def _owed_row(visit):
    signed = (visit.driver, visit.result) if visit.outcome in _SERVED else ()
    return visit.id, visit.site, str(utc(visit.opens_s)), str(utc(visit.closes_s)), visit.outcome, *signed
