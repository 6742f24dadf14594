"""A report as CSV, one visit to a row."""

import csv
import io
import re
from datetime import datetime
from zoneinfo import ZoneInfo

from ronde_agents.reports import labels
from ronde_agents.text.csv_escaping import escape_formulas
from ronde_protocol import VisitReport

_COLUMNS = (
    *("site", "site_name", "job", "kind", "contract", "priority", "outcome"),
    *("owed_at", "due_at", "arrived_at", "left_at", "timezone", "late_min", "response_min"),
    *("driver", "position", "distance_m", "result", "serious", "note"),
)
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]+")


def as_csv(report: VisitReport) -> bytes:
    """The report as CSV, with the byte-order mark without which Excel misreads UTF-8."""
    zone, names = ZoneInfo(report.timezone), {row.site: row.name for row in report.sites}

    def cell(value: object) -> object:
        if isinstance(value, datetime):
            return f"{value.astimezone(zone):%Y-%m-%d %H:%M:%S}"
        return escape_formulas(_CONTROLS.sub(" ", value)) if isinstance(value, str) else value

    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(_COLUMNS)
    for visit in report.visits:
        seen = visit.evidence or labels.NO_EVIDENCE
        row = (
            *(visit.site, names.get(visit.site), visit.job, labels.kind(visit).lower(), visit.contract),
            *(visit.priority, visit.outcome, visit.owed_at, visit.due_at, seen.arrived_at, seen.left_at),
            *(report.timezone, _minutes(visit.late_s), _minutes(visit.response_s), seen.driver),
            *(seen.position, seen.distance_m, seen.result, "yes" if seen.serious else "no", seen.note),
        )
        writer.writerow(map(cell, row))
    return text.getvalue().encode("utf-8-sig")


def _minutes(seconds: int | None) -> float | None:
    return None if seconds is None else round(seconds / 60, 1)
