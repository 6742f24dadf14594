"""The commands of `ronde dispatch` that change a vehicle's shifts."""

from datetime import timedelta
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Context, Option

from ronde_agents.cli.common import changes, fleet_time, remote
from ronde_agents.cli.common.changes import DryRun, Seen
from ronde_agents.errors import InputError, as_input_error

if TYPE_CHECKING:
    from ronde_protocol import Reply, Vehicle

VehicleId = Annotated[str, Argument(metavar="VEHICLE")]
Time = Annotated[str | None, Option(metavar="TIME", help="Like 19:00, or 2026-03-06T19:00.")]
TimeOfDay = Annotated[str | None, Option(metavar="HH:MM")]
Driver = Annotated[str | None, Option(metavar="NAME")]

_WHICH = "When it starts, like 2026-03-06T21:45; or the date, if it has one shift then."


def shift(context: Context, vehicle: VehicleId, start: Time = None, end: Time = None) -> None:
    """Move either end of a vehicle's shift."""
    known = remote.state_of(context.obj).vehicles.get(vehicle)
    new_start = remote.time_near(start, "--start", known.vehicle.shift_start if known else None)
    new_end = remote.time_near(end, "--end", known.vehicle.shift_end if known else None)
    _ask(context, "change_shift", vehicle=vehicle, shift_start=new_start, shift_end=new_end)
    print("Stored.")


def edit_shift(
    context: Context,
    vehicle: VehicleId,
    which: Annotated[str, Argument(metavar="START", help=_WHICH)],
    start: Time = None,
    end: Time = None,
    driver: Driver = None,
    phone: str | None = None,
    dry_run: DryRun = False,
    seen: Seen = None,
) -> None:
    """Change one shift, running or to come, and leave its weekly shift as it is."""
    was = _shift_named(context, vehicle, which)
    new_start = remote.time_near(start, "--start", was.shift_start)
    usual_end = was.shift_end + ((new_start or was.shift_start) - was.shift_start)
    new_end = remote.time_near(end, "--end", usual_end)
    if new_start and not new_end and (new_start >= was.shift_end or usual_end <= was.shift_start):
        new_end = usual_end  # it moves as a whole
    patch = _given(shift_start=new_start, shift_end=new_end, name=driver, phone=phone)
    _change(
        context,
        "edit_shift",
        dry_run,
        vehicle=vehicle,
        shift_start=was.shift_start,
        changes=patch,
        version=seen,
    )


def weekly_shift(
    context: Context,
    vehicle: VehicleId,
    key: Annotated[
        str | None, Argument(help="As `ronde list roster` shows it. With none, a weekly shift is added.")
    ] = None,
    start: TimeOfDay = None,
    end: TimeOfDay = None,
    days: Annotated[str | None, Option(help="Like Mon-Fri, Sat,Sun or daily.")] = None,
    driver: Driver = None,
    phone: str | None = None,
    remove: Annotated[bool, Option("--remove", help="Remove it.")] = False,
    dry_run: DryRun = False,
    seen: Seen = None,
) -> None:
    """Add, change or remove a weekly shift. One that has begun stays as it is.

    A new one has the vehicle's base, skills and limits, and no driver or breaks.
    """
    from ronde_agents.files.rows.schedules import weekdays

    with as_input_error(ValueError):
        on_days = None if days is None else weekdays(days)
    fields = {
        "shift_start": start and start.zfill(len("08:00")),
        "shift_end": end and end.zfill(len("08:00")),
        "name": driver,
        "phone": phone,
        "schedule.days": on_days,
    }
    patch = {} if remove and all(value is None for value in fields.values()) else _given(**fields)
    if key is None:
        if remove or not (start and end):
            raise InputError("give a weekly shift's KEY, or --start and --end to add one")
        patch = _vehicle_itself(context, vehicle) | patch
    if (start or end) and fleet_time.of_fleet().is_guess:
        fleet_time.say(fleet_time.of_the_fleet())
    _change(
        context,
        "edit_weekly_shift",
        dry_run,
        vehicle=vehicle,
        weekly=key,
        changes=patch,
        version=seen,
        remove=remove,
    )


def remove_shift(
    context: Context,
    vehicle: VehicleId,
    start: Annotated[str | None, Argument(help=_WHICH)] = None,
    weekly: Annotated[bool, Option("--weekly", help="Drop all its weekly shifts instead.")] = False,
    dry_run: DryRun = False,
    seen: Seen = None,
) -> None:
    """Drop a shift that has not begun."""
    if weekly == bool(start):
        raise InputError("give either the shift's start or --weekly")
    time = _shift_named(context, vehicle, start).shift_start if start else None
    _remove(context, "remove_shift", dry_run, vehicle=vehicle, shift_start=time, version=seen)


def retire(context: Context, vehicle: VehicleId, dry_run: DryRun = False, seen: Seen = None) -> None:
    """Take a vehicle and its roster out of the fleet for good."""
    _remove(context, "retire_vehicle", dry_run, vehicle=vehicle, version=seen)


def _shift_named(context: Context, vehicle: str, text: str) -> "Vehicle":
    start, is_date = remote.time_from(text, "START"), len(text) <= len("2026-03-06")
    assert start is not None
    # By timestamps, since a time in the hour of a clock change equals none of another zone.
    since_s, until = start.timestamp(), start + (timedelta(days=1) if is_date else timedelta(seconds=1))
    dates = {"first_date": fleet_time.date_of(start), "last_date": fleet_time.date_of(until)}
    found = _ask(context, "get_shifts", vehicle=vehicle, **dates).shifts or ()
    shifts = [one.shift for one in found if since_s <= one.shift.shift_start.timestamp() < until.timestamp()]
    if len(shifts) != 1:
        when = "that day" if is_date else "then"
        raise InputError(f"{len(shifts)} shifts of {vehicle} start {when}; `ronde list roster` shows them")
    return shifts[0]


def _vehicle_itself(context: Context, vehicle: str) -> dict[str, object]:
    """What a vehicle's first weekly shift, or else its present one, says of it and not of its driver."""
    import msgspec

    from ronde_protocol.work import Crew

    roster = _ask(context, "get_roster", vehicle=vehicle).roster
    weekly = roster.weekly if roster else ()
    like = weekly[0] if weekly else remote.state_of(context.obj).vehicles[vehicle].vehicle
    names = set(Crew.__struct_fields__) - {"name", "phone", "meta"}
    return {name: value for name, value in msgspec.to_builtins(like).items() if name in names}


def _given(**fields: object) -> dict[str, object]:
    if given := {name: value for name, value in fields.items() if value is not None}:
        return given
    raise InputError("say what is to change; --help lists the flags")


def _change(context: Context, kind: str, dry_run: bool, **fields: Any) -> None:
    changes.show(_ask(context, kind, dry_run=dry_run, **fields), dry_run)
    if not dry_run:
        print("Stored.")


def _remove(context: Context, kind: str, dry_run: bool, **fields: Any) -> None:
    """Scripts know these commands to print one word, so only a dry run shows the effects."""
    reply = _ask(context, kind, dry_run=dry_run, **fields)
    if dry_run:
        changes.show(reply, dry_run)
    else:
        print("Stored.")


def _ask(context: Context, kind: str, **fields: Any) -> "Reply":
    command = remote.build(kind, **fields)
    with remote.connect(context.obj) as client:
        return remote.ask(client, command)
