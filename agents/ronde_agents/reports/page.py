"""A report as one printable page, which needs no other file and so can be saved and sent."""

from base64 import b64encode
from collections import defaultdict
from collections.abc import Mapping
from datetime import datetime
from hashlib import sha256
from importlib.resources import files
from zoneinfo import ZoneInfo

from ronde_agents.reports import labels
from ronde_agents.text.templates import templates_of
from ronde_protocol import Visit, VisitReport

_STYLE = files(__package__).joinpath("page.css").read_text("utf-8")
_SCRIPT = 'document.getElementById("print").onclick = () => print();'
_TEMPLATES = templates_of("ronde_agents.reports")
_TEMPLATES.globals.update(labels=labels, style=_STYLE, script=_SCRIPT, number="{:,}".format)


def _source(text: str) -> str:
    return f"'sha256-{b64encode(sha256(text.encode()).digest()).decode()}'"


PAGE_POLICY = (
    f"default-src 'none'; style-src {_source(_STYLE)}; script-src {_source(_SCRIPT)}; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)


def as_html(report: VisitReport, firm: str, now: datetime, downloads: Mapping[str, str] | None = None) -> str:
    """The report as a page. `downloads` are addresses by label, for buttons that are not printed."""
    zone, by_site = ZoneInfo(report.timezone), defaultdict[str, list[Visit]](list)
    for visit in report.visits:
        by_site[visit.site].append(visit)
    years = {visit.owed_at.astimezone(zone).year for visit in report.visits}
    return _TEMPLATES.get_template("report.html").render(
        report=report,
        firm=firm,
        now=now,
        downloads=downloads,
        zone=zone,
        by_site=by_site,
        site_names={row.site: row.name or row.site for row in report.sites},
        with_year=not (report.since and report.until) or len(years) > 1,
    )


def refusal_html(message: str) -> str:
    return _TEMPLATES.get_template("refusal.html").render(message=message)
