"""A customer's report for a terminal."""

from collections.abc import Sequence
from datetime import datetime
from zoneinfo import ZoneInfo

from ronde_agents.cli.common import output
from ronde_agents.reports import labels
from ronde_protocol import Response, VisitReport

RESPONSE_HEADINGS = ("Priority", "Incidents", "Mean response, min", "90th percentile, min")


def response_rows(responses: Sequence[Response]) -> list[tuple[object, ...]]:
    return [(it.priority, it.count, it.mean_min, it.p90_min) for it in responses]


def as_text(report: VisitReport) -> str:
    zone, names = ZoneInfo(report.timezone), {row.site: row.name or row.site for row in report.sites}

    def local(moment: datetime | None, form: str = "%d %b %H:%M") -> str:
        return moment.astimezone(zone).strftime(form) if moment else ""

    sites = [
        (names[row.site], row.contracted, row.done, row.not_done, row.open, row.late, row.incidents)
        for row in report.sites
    ]
    visits = [
        (
            *(local(visit.owed_at, "%Y-%m-%d %H:%M"), names.get(visit.site, visit.site), labels.kind(visit)),
            *(labels.outcome(visit), local(seen.arrived_at), local(seen.left_at), labels.position(seen)),
            *(seen.driver, ": ".join(filter(None, (seen.result, seen.note)))),
        )
        for visit in report.visits
        for seen in [visit.evidence or labels.NO_EVIDENCE]
    ]
    tables: dict[tuple[str, ...], Sequence[Sequence[object]]] = {
        ("Site", "Contracted", "Done", "Not done", "Open", "Late", "Incidents"): sites,
        RESPONSE_HEADINGS: response_rows(report.responses),
        ("Owed", "Site", "Visit", "Outcome", "Arrived", "Left", "Position", "Driver", "Finding"): visits,
    }
    title = output.printable(f"{labels.subject(report)}: {labels.period(report)} ({report.timezone})")
    return "\n\n".join(
        [title, *(output.table([headings, *rows]) for headings, rows in tables.items() if rows)]
    )
