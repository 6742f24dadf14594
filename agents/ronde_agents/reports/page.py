"""A report as one printable page, which needs no other file and so can be saved and sent."""

from base64 import b64encode
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from hashlib import sha256
from importlib.resources import files
from zoneinfo import ZoneInfo

from ronde_agents.reports import labels
from ronde_agents.reports.markup import Content, Markup, tag
from ronde_protocol import SiteFigures, Visit, VisitReport

_STYLE = files(__package__).joinpath("page.css").read_text("utf-8")
_SCRIPT = 'document.getElementById("print").onclick = () => print();'
_HEAD = '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
_TERMS = {
    "Period": "A visit counts by when it was owed: when its window opened, or its incident was reported.",
    "Times": "As the driver's app reported them. One that it did not report is left empty.",
    "Response": "From the report of an incident to the start of work on site.",
    "Position": (
        "Confirmed: the driver's satellite position was at the site. Contradicted: it was too far away. "
        "No position: neither is known, as when a phone was locked."
    ),
}


def _source(text: str) -> str:
    return f"'sha256-{b64encode(sha256(text.encode()).digest()).decode()}'"


PAGE_POLICY = (
    f"default-src 'none'; style-src {_source(_STYLE)}; script-src {_source(_SCRIPT)}; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)


def as_html(report: VisitReport, firm: str, now: datetime, downloads: Mapping[str, str] | None = None) -> str:
    """The report as a page. `downloads` are addresses by label, for buttons that are not printed."""
    zone, subject, period = ZoneInfo(report.timezone), labels.subject(report), labels.period(report)
    only_site = report.sites[0] if len(report.sites) == 1 else None
    about = {
        "Customer": report.customer if only_site else None,
        "Address": only_site.address if only_site else None,
        "Period": period,
        "Issued": labels.day_and_time(now.astimezone(zone)),
        "Time zone": report.timezone.replace("_", " "),
    }
    heading = tag(
        "header", tag("p.masthead", tag("span", "Visit report"), tag("b", firm)), tag("h1", subject)
    )
    sheet = tag(
        "main",
        heading,
        _terms("dl.about", about),
        _summary(report),
        _serious_findings(report, zone),
        None if only_site else _sites(report.sites),
        _responses(report),
        _visits(report, zone),
        tag("section.terms", tag("h2", "How to read this report"), _terms("dl", _TERMS)),
    )
    return _document(f"Visit report: {subject}, {period}", _buttons(downloads) if downloads else None, sheet)


def refusal_html(message: str) -> str:
    return _document("No report", tag("main", tag("h1", "There is no such report"), tag("p", message)))


def _document(title: str, *body: Content) -> str:
    head = tag("head", Markup(_HEAD), tag("title", title), tag("style", Markup(_STYLE)))
    return f"<!doctype html>\n{tag('html', head, tag('body', body), lang='en').html}\n"


def _buttons(downloads: Mapping[str, str]) -> Content:
    links = [tag("a", label, href=address) for label, address in downloads.items()]
    printing = tag("button", "Print, or save as PDF", id="print", type="button")
    return tag("nav", links, printing, aria_label="This report"), tag("script", Markup(_SCRIPT))


def _terms(selector: str, meanings: Mapping[str, str | None]) -> Markup:
    return tag(
        selector, (tag("div", tag("dt", term), tag("dd", said)) for term, said in meanings.items() if said)
    )


def _summary(report: VisitReport) -> Markup:
    contracted, done, not_done, still_open, incidents, serious = (
        sum(getattr(row, name) for row in report.sites)
        for name in ("contracted", "done", "not_done", "open", "incidents", "serious_findings")
    )
    made = [visit for visit in report.visits if visit.outcome == "done"]
    positions = Counter((visit.evidence or labels.NO_EVIDENCE).position for visit in made)
    late = sum(bool(visit.late_s) for visit in made if visit.contract)
    waits_s = [visit.response_s for visit in made if visit.response_s is not None]
    unplaced = len(made) - positions["confirmed"] - positions["contradicted"]
    return tag(
        "dl.summary",
        _figure(
            "Contracted visits done",
            (done, tag("small", " of ", contracted)),
            _counts({"not done": not_done, "late": late, "still open": still_open}),
        ),
        _figure(
            "Confirmed by position",
            (positions["confirmed"], tag("small", " of ", len(made), " made")),
            _counts({"contradicted": positions["contradicted"], "without a position": unplaced}),
        ),
        _figure(
            "Incidents",
            incidents,
            f"{labels.minutes(sum(waits_s) / len(waits_s))} mean response" if waits_s else "",
        ),
        _figure("Serious findings", tag("span.bad", serious) if serious else 0, ""),
    )


def _figure(name: str, value: Content, detail: str) -> Markup:
    return tag("div", tag("dt", name), tag("dd.value", value), tag("dd", detail) if detail else None)


def _counts(counts: Mapping[str, int]) -> str:
    return ", ".join(f"{count:,} {what}" for what, count in counts.items() if count)


def _table(kind: str, headings: Sequence[str], rows: Iterable[Content], title: Content = None) -> Markup:
    """A table with its title in the head, which a printer repeats on every sheet."""
    titled = tag("tr.title", tag("td", title, colspan=str(len(headings)))) if title else None
    head = tag("thead", titled, tag("tr", (tag("th", heading, scope="col") for heading in headings)))
    return tag("div.scroll", tag(f"table.{kind}", head, rows), tabindex="0")


def _row(*cells: Content) -> Markup:
    return tag("tr", (tag("td", cell) for cell in cells))


def _site_name(row: SiteFigures) -> str:
    return row.name or row.site


def _serious_findings(report: VisitReport, zone: ZoneInfo) -> Content:
    names = {row.site: _site_name(row) for row in report.sites}
    rows = [
        _row(
            labels.day_and_time((seen.left_at or visit.owed_at).astimezone(zone)),
            names.get(visit.site, visit.site),
            (tag("b.bad", seen.result), tag("p.note", seen.note) if seen.note else None),
        )
        for visit in report.visits
        if (seen := visit.evidence) and seen.serious
    ]
    table = _table("findings", ("When", "Site", "Finding"), rows)
    return tag("section", tag("h2", "Serious findings"), table) if rows else None


def _sites(sites: Sequence[SiteFigures]) -> Markup:
    headings = ("Site", "Contracted", "Done", "Not done", "Open", "Late", "Extra", "Incidents")
    rows = (
        _row(
            (_site_name(row), tag("p.note", row.address)),
            *(row.contracted, row.done, tag("b.bad", row.not_done) if row.not_done else 0),
            *(row.open, row.late, row.other_jobs_done, row.incidents),
        )
        for row in sites
    )
    return tag("section", tag("h2", "Sites"), _table("figures", headings, rows))


def _responses(report: VisitReport) -> Content:
    rows = [
        _row(f"Priority {row.priority}", row.count, f"{row.mean_min:.1f} min", f"{row.p90_min:.1f} min")
        for row in report.responses
    ]
    table = _table("figures", ("Incidents", "Attended", "Mean", "Nine in ten within"), rows)
    return tag("section", tag("h2", "Response times"), table) if rows else None


def _visits(report: VisitReport, zone: ZoneInfo) -> Markup:
    by_site: dict[str, list[Visit]] = defaultdict(list)
    for visit in report.visits:
        by_site[visit.site].append(visit)
    years = {visit.owed_at.astimezone(zone).year for visit in report.visits}
    with_year = not (report.since and report.until) or len(years) > 1
    headings = ("Date", "Visit", "Window", "Arrived", "Left", "Outcome", "Finding", "Position", "Driver")
    tables = [
        _table(
            "visits",
            headings,
            (_visit(visit, zone, with_year) for visit in visits),
            tag("h3", _site_name(row)),
        )
        for row in report.sites
        if (visits := by_site[row.site])
    ]
    return tag("section", tag("h2", "All visits"), tables or tag("p", "No visit has ended in this period."))


def _visit(visit: Visit, zone: ZoneInfo, with_year: bool) -> Markup:
    """A visit's row and a row for its note, which stay on one sheet."""
    seen, owed = visit.evidence or labels.NO_EVIDENCE, visit.owed_at.astimezone(zone)

    def clock(moment: datetime | None, *, dated: bool = True) -> Content:
        if moment is None:
            return None
        local = moment.astimezone(zone)
        other_day = (
            tag("small", f" {local.day} {local:%b}") if dated and local.date() != owed.date() else None
        )
        return tag("time", f"{local:%H:%M}", other_day, datetime=local.isoformat())

    tone = ".bad" if visit.outcome in ("failed", "missed") else ".warn" if visit.late_s else ""
    response = (
        None if visit.response_s is None else tag("p.note", labels.minutes(visit.response_s), " response")
    )
    is_short = visit.due_at and (visit.due_at - visit.owed_at).days < 1
    cells = _row(
        f"{owed:%a} {owed.day} {owed:%b}" + (f" {owed.year}" if with_year else ""),
        (labels.kind(visit), response),
        (clock(owed), ("\N{EN DASH}", clock(visit.due_at, dated=not is_short)) if visit.due_at else None),
        clock(seen.arrived_at),
        clock(seen.left_at),
        tag(f"span{tone}", labels.outcome(visit)),
        tag("span.bad" if seen.serious else "span", seen.result),
        tag("span.bad" if seen.position == "contradicted" else "span", labels.position(seen)),
        seen.driver,
    )
    note = tag("tr", tag("td"), tag("td.note", seen.note, colspan="8")) if seen.note else None
    return tag("tbody", cells, note)
