"""`ronde dispatch`: a dispatcher's commands, for scripts and for when the console is out of reach."""

from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from math import ceil
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Context, Option

from ronde_agents.cli.common import changes, options, output, remote
from ronde_agents.cli.common.command_set import Commands
from ronde_agents.cli.common.flag_groups import with_flag_groups
from ronde_agents.cli.dispatching import shifts, visits
from ronde_agents.errors import InputError

if TYPE_CHECKING:
    from ronde_protocol import Alert, Candidate, Reply

dispatch = Commands("Steer a running fleet by hand.")

JobId = Annotated[str, Argument(metavar="JOB")]
VehicleId = Annotated[str, Argument(metavar="VEHICLE")]
Time = Annotated[str | None, Option(metavar="TIME", help="Like 19:00, or 2026-03-06T19:00.")]


@dispatch.callback()
@with_flag_groups
def _connect(context: Context, fleet: options.RunningFleet) -> None:
    context.obj = options.settings_from(fleet)


@dispatch.command()
def take(
    context: Context,
    alarm: Annotated[str, Argument(help="As `ronde status` names it: its job's id, or its own.")],
    by: Annotated[str, Option(metavar="NAME", help="Who answers for it.")],
) -> None:
    """Answer for an alarm, which silences it."""
    for alert in _alerts_named(context, alarm, "alarm", lambda alert: alert.alarm):
        _send(context, "take_alert", alert=alert.id, by=by)
        print(output.printable(f"Taken by {by}: {alert.message}"))


@dispatch.command()
def dismiss(context: Context, alert: Annotated[str, Argument(help="Its job's id, or its own.")]) -> None:
    """Clear an alert about something that has happened, such as a failed incident."""
    for notice in _alerts_named(context, alert, "dismissible alert", lambda each: each.dismissible):
        _send(context, "dismiss_alert", alert=notice.id)
        print(output.printable(f"Dismissed: {notice.message}"))


@dispatch.command()
def merge(
    context: Context,
    job: Annotated[str, Argument(help="The incident that stays, with the highest priority and all notes.")],
    others: Annotated[list[str], Argument(metavar="OTHER", help="Those that are cancelled.")],
) -> None:
    """Make one visit of several incidents."""
    _order(context, "merge_jobs", job=job, others=others)


@dispatch.command()
def cancel(context: Context, job: JobId) -> None:
    """Cancel a job, also a locked one."""
    _order(context, "cancel_job", job=job)


@dispatch.command()
def reopen(context: Context, job: JobId) -> None:
    """Open a failed, missed or cancelled job again."""
    _order(context, "reopen_job", job=job)


@dispatch.command()
def change(
    context: Context,
    job: JobId,
    priority: Annotated[int | None, Option(min=1, max=4)] = None,
    earliest: Time = None,
    latest: Time = None,
    service_min: Annotated[float | None, Option(min=0)] = None,
    notes: str | None = None,
) -> None:
    """Change a job's priority, window, time on site or notes."""
    if (known := remote.state_of(context.obj).jobs.get(job)) is None:
        raise InputError(f"there is no open job {job}")
    changes = {
        "priority": priority,
        "earliest": remote.time_near(earliest, "--earliest", known.job.opens or known.job.closes),
        "latest": remote.time_near(latest, "--latest", known.job.closes or known.job.opens),
        "service_s": None if service_min is None else service_min * 60,
        "notes": notes,
    }
    given = {name: value for name, value in changes.items() if value is not None}
    _order(context, "edit_job", job=job, changes=given)


@dispatch.command()
def pin(context: Context, job: JobId, vehicle: Annotated[str | None, Argument()] = None) -> None:
    """Tie a job to a vehicle; with no vehicle, untie it."""
    _order(context, "pin_job", job=job, vehicle=vehicle)


@dispatch.command()
def assign(
    context: Context,
    job: JobId,
    vehicle: VehicleId,
    take_back: Annotated[
        bool, Option("--take-back", help="Also if it is locked on another vehicle.")
    ] = False,
) -> None:
    """Pin a job and put it on the route at once, with no optimiser needed."""
    _order(context, "assign_job", job=job, vehicle=vehicle, take_back=take_back)


@dispatch.command()
def take_back(context: Context, job: JobId) -> None:
    """Take a locked job from its driver."""
    _order(context, "take_back", job=job)


@dispatch.command()
def goods(
    context: Context,
    jobs: Annotated[list[str] | None, Argument(metavar="JOB")] = None,
    all_of: Annotated[str | None, Option(metavar="VEHICLE", help="All the jobs whose goods it has.")] = None,
    on: Annotated[str | None, Option(metavar="VEHICLE", help="They are on board this vehicle.")] = None,
    at: Annotated[str | None, Option(metavar="LAT,LON", help="They are to be picked up there.")] = None,
    back: Annotated[bool, Option("--back", help="They are at the base, or at their pickup.")] = False,
) -> None:
    """Say where the goods of some jobs are. Until then, only the vehicle that has them can deliver them."""
    if [bool(on), bool(at), back].count(True) != 1:
        raise InputError("give one of --on, --at and --back")
    jobs = list(jobs or ())
    if all_of:
        state = remote.state_of(context.obj)
        jobs += [key for key, view in state.jobs.items() if view.on_board == all_of]
        left = (alert for alert in state.alerts.values() if alert.cause == "goods_left")
        jobs += [alert.job for alert in left if alert.job and alert.vehicle == all_of]
    if not jobs:
        raise InputError(
            f"{output.printable(all_of)} has no goods on board" if all_of else "name a job, or give --all-of"
        )
    _order(context, "place_goods", jobs=jobs, vehicle=on, pickup=remote.pickup_at(at, "--at") if at else None)


@dispatch.command()
def out_of_service(context: Context, vehicle: VehicleId) -> None:
    """Give a vehicle's unlocked stops to others, and no new ones to it."""
    _order(context, "set_in_service", vehicle=vehicle, in_service=False)


@dispatch.command()
def in_service(context: Context, vehicle: VehicleId) -> None:
    """Put a vehicle back in service."""
    _order(context, "set_in_service", vehicle=vehicle, in_service=True)


for _command in (
    shifts.shift,
    shifts.edit_shift,
    shifts.weekly_shift,
    shifts.remove_shift,
    visits.visit,
    visits.undo,
    shifts.retire,
):
    dispatch.command()(_command)


@dispatch.command()
def remove_contract(
    context: Context, contract: str, dry_run: changes.DryRun = False, seen: changes.Seen = None
) -> None:
    """End a contract now. Its visits that are not locked are withdrawn."""
    _change(context, "remove_contract", dry_run, contract=contract, version=seen)


@dispatch.command()
def remove_site(
    context: Context, site: str, dry_run: changes.DryRun = False, seen: changes.Seen = None
) -> None:
    """Forget a site that has no contract. Its visits stay in the history."""
    _change(context, "remove_site", dry_run, site=site, version=seen)


@dispatch.command()
def slow_zone(
    context: Context,
    lat: Annotated[float, Option()],
    lon: Annotated[float, Option()],
    radius_m: float = 1_000,
    factor: float = 2,
    minutes: Annotated[int, Option(min=1, max=10_080, help="How long it lasts from now.")] = 60,
) -> None:
    """Report a circle in which driving takes longer."""
    now = datetime.now(UTC)
    circle = {"centre": {"lat": lat, "lon": lon}, "radius_m": radius_m}
    period = {"since": now, "until": now + timedelta(minutes=minutes)}
    _order(context, "add_slow_zone", zone={"id": remote.new_id("zone"), "factor": factor} | circle | period)


@dispatch.command()
def what_if(context: Context, job: JobId) -> None:
    """Rank the vehicles for a job, and change nothing.

    For a locked job it ranks the other vehicles, and `assign --take-back` sends one.
    """
    if candidates := _send(context, "what_if", job=job, take_back=True).candidates:
        rows = [_candidate_row(candidate) for candidate in candidates]
        print(output.table([[*rows[0]], *([*row.values()] for row in rows)]))
    else:
        print("No vehicle can take it.")


def _candidate_row(candidate: "Candidate") -> dict[str, object]:
    return {
        "Vehicle": candidate.vehicle,
        "ETA": remote.clock(candidate.eta),
        "Late, min": ceil(candidate.late_s / 60),
        "Others late, min": ceil(candidate.knock_on_late_s / 60),
        "Extra cost": f"{candidate.extra_cost:.2f}",
        "Stops made late": candidate.stops_made_late,
        "Extra driving, min": round(candidate.extra_driving_s / 60),
        "Overtime, min": ceil(candidate.overtime_s / 60),
        "Diverts from": candidate.diverts_from or "",
    }


def _alerts_named(context: Context, name: str, what: str, fits: "Callable[[Alert], bool]") -> "list[Alert]":
    alerts = remote.state_of(context.obj).alerts.values()
    if named := [alert for alert in alerts if name in (alert.id, alert.job) and fits(alert)]:
        return named
    raise InputError(f"there is no {what} for {output.printable(name)}; `ronde status` lists them")


def _order(context: Context, kind: str, **fields: Any) -> None:
    _send(context, kind, **fields)
    print("Stored.")


def _change(context: Context, kind: str, dry_run: bool, **fields: Any) -> None:
    reply = _send(context, kind, dry_run=dry_run, **fields)
    if not dry_run:
        print("Stored.")
    changes.show(reply, dry_run)


def _send(context: Context, kind: str, **fields: Any) -> "Reply":
    command = remote.build(kind, **fields)
    with remote.connect(context.obj) as client:
        return remote.ask(client, command)
