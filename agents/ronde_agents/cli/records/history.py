"""`ronde history`: finds jobs that have ended."""

from typing import TYPE_CHECKING, Annotated

from typer import Option

from ronde_agents.cli.common import options, output, remote
from ronde_agents.cli.records.audit import querying

if TYPE_CHECKING:
    from ronde_protocol import JobView

_HEADINGS = ("Occurrence", "Job", "Name", "Site", "Customer", "Ended", "Outcome", "Vehicle", "Driver")


def history(
    fleet: options.WholeFleet,
    job: Annotated[str | None, Option(metavar="ID", help="All that have had this id.")] = None,
    site: Annotated[str | None, Option(metavar="ID", help="Only at this site.")] = None,
    customer: Annotated[str | None, Option(metavar="NAME", help="Only for this customer.")] = None,
    driver: Annotated[str | None, Option(metavar="NAME", help="Any part of the driver's name.")] = None,
    since: Annotated[str | None, Option(metavar="TIME", help="Like 2026-03-06 or 2026-03-06T19:00.")] = None,
    until: Annotated[str | None, Option(metavar="TIME", help="A date means its first moment.")] = None,
    limit: Annotated[int, Option(min=1, max=1_000, help="How many to show at most.")] = 100,
    json: options.Json = False,
) -> None:
    """Find jobs that have ended, newest first.

    With --data, the fleet need not be running.
    """
    asked = {"job": job, "site": site, "customer": customer, "driver": driver, "limit": limit}
    with querying(options.settings_from(fleet), from_disk=bool(fleet.data or fleet.store)) as ask:
        period = {"since": remote.time_from(since, "--since"), "until": remote.time_from(until, "--until")}
        found = ask(remote.build("get_history", **asked, **period)).history or ()
    if json:
        print(output.as_json(found))
    else:
        print(output.table([_HEADINGS, *map(_row, found)]) if found else "No such job has ended.")
    if len(found) == limit:
        output.note(f"These are the newest {limit:,}. For older ones, give --until or a higher --limit.")


def _row(view: "JobView") -> tuple[object, ...]:
    job, ended = view.job, view.ended_at and view.ended_at.astimezone(remote.zone())
    return (
        *(view.occurrence, job.id, job.name[:40], job.site or "", view.customer or ""),
        *(f"{ended:%Y-%m-%d %H:%M}", view.closed_as or view.state, view.vehicle or ""),
        view.evidence.driver[:40] if view.evidence else "",
    )
