"""The fleet's report and a customer's, for a terminal."""

from collections.abc import Sequence
from datetime import datetime
from zoneinfo import ZoneInfo

from ronde_agents.cli.common import output
from ronde_agents.reports import labels
from ronde_protocol import Report, Response, VisitReport


def of_visits(report: VisitReport) -> str:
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
    site_headings = ("Site", "Contracted", "Done", "Not done", "Open", "Late", "Incidents")
    visit_headings = ("Owed", "Site", "Visit", "Outcome", "Arrived", "Left", "Position", "Driver", "Finding")
    parts = [
        output.printable(f"{labels.subject(report)}: {labels.period(report)} ({report.timezone})"),
        output.table([site_headings, *sites]) if sites else "",
        _responses(report.responses) if report.responses else "",
        output.table([visit_headings, *visits]) if visits else "",
    ]
    return "\n\n".join(filter(None, parts))


def of_fleet(figures: Report) -> str:
    kinds = (figures.jobs, figures.incidents)
    timeliness = [
        ("", "Jobs", "Incidents"),
        ("Done", *(kind.done for kind in kinds)),
        ("Missed", *(_with_share(kind.missed, kind.missed + kind.done) for kind in kinds)),
        ("Late", *(_with_share(kind.late, kind.done) for kind in kinds)),
        ("Minutes late", *(kind.late_min for kind in kinds)),
        ("Cancelled", *(kind.cancelled for kind in kinds)),
    ]
    lines = [output.table(timeliness), ""]
    if figures.response_mean_min is not None:
        lines.append(
            f"Response: {figures.response_mean_min} min on average, {figures.response_max_min} at most."
        )
    lines.append(
        f"Labour: {figures.labour_h} h, or {figures.labour_between_jobs_h} h from first to last job."
    )
    if figures.paid_by_shift_h:
        lines.append(f"Of the labour, {figures.paid_by_shift_h} h are whole paid shifts, idle time included.")
    if figures.responses:
        lines += ["", _responses(figures.responses)]
    if figures.drivers:
        rows: list[tuple[object, ...]] = [
            ("Vehicle", "Done", "Hours", "Route changes", "Hours in whole shifts")
        ]
        rows += [
            (it.vehicle, it.done, it.labour_h, it.route_changes, it.paid_by_shift_h) for it in figures.drivers
        ]
        lines += ["", output.table(rows if figures.paid_by_shift_h else [row[:-1] for row in rows])]
    return "\n".join(lines)


def _with_share(count: int, total: int) -> str:
    return f"{count} ({100 * count / total:.1f} %)" if count else "0"


def _responses(responses: Sequence[Response]) -> str:
    rows = [(it.priority, it.count, it.mean_min, it.p90_min) for it in responses]
    return output.table([("Priority", "Incidents", "Mean response, min", "90th percentile, min"), *rows])
