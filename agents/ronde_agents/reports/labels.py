"""What a report calls things, in every form."""

import re
from datetime import datetime, time, timedelta
from unicodedata import normalize
from zoneinfo import ZoneInfo

from ronde_protocol import Evidence, Visit, VisitReport

NO_EVIDENCE = Evidence(position="")

_OUTCOMES = {
    "done": "Done",
    "failed": "Not completed",
    "missed": "Missed",
    "cancelled": "Cancelled",
    "reopened": "Sent again",
}
_POSITIONS = {"confirmed": "Confirmed", "contradicted": "Contradicted", "none": "No position"}


def subject(report: VisitReport) -> str:
    """The site, or the customer where there are several."""
    if len(report.sites) == 1:
        return report.sites[0].name or report.sites[0].site
    return report.customer or ""


def period(report: VisitReport) -> str:
    since, until = (end and end.astimezone(ZoneInfo(report.timezone)) for end in (report.since, report.until))
    if since and until and _is_month(since, until):
        return f"{since:%B %Y}"
    first = since and (day(since) if since.time() == time() else day_and_time(since))
    last = until and (day(until - timedelta(1)) if until.time() == time() else day_and_time(until))
    if first and last:
        return first if first == last else f"{first} to {last}"
    return f"From {first}" if first else f"Up to {last}" if last else "All visits on record"


def file_stem(report: VisitReport) -> str:
    """A file name of only ASCII letters, digits and hyphens, which is safe in a header and on any disk."""
    name = normalize("NFKD", subject(report)).encode("ascii", "ignore").decode()[:60]
    return "-".join(re.findall(r"[a-z0-9]+", f"visits {name} {period(report)}".lower()))


def day(moment: datetime) -> str:
    return f"{moment.day} {moment:%B %Y}"


def day_and_time(moment: datetime) -> str:
    return f"{day(moment)}, {moment:%H:%M}"


def kind(visit: Visit) -> str:
    return "Incident" if visit.incident else "Contracted" if visit.contract else "Extra"


def outcome(visit: Visit) -> str:
    said = _OUTCOMES.get(visit.outcome, visit.outcome.capitalize())
    return f"{said}, {minutes(visit.late_s)} late" if visit.late_s else said


def position(evidence: Evidence) -> str:
    said, distance_m = _POSITIONS.get(evidence.position, evidence.position), evidence.distance_m
    if evidence.position != "contradicted" or distance_m is None:
        return said
    distance = f"{distance_m} m" if distance_m < 1_000 else f"{distance_m / 1_000:.1f} km"
    return f"{said}, {distance} away"


def minutes(seconds: float) -> str:
    return f"{round(seconds / 60):,} min" if seconds >= 60 else "under 1 min"


def _is_month(since: datetime, until: datetime) -> bool:
    on_firsts = all(end.day == 1 and end.time() == time() for end in (since, until))
    return on_firsts and (until.year - since.year) * 12 + until.month - since.month == 1
