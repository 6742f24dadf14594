"""The commands of `ronde dispatch` that change a vehicle's shifts."""

from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Context, Option

from ronde_agents.cli.common import changes, remote
from ronde_agents.cli.common.changes import DryRun, Seen
from ronde_agents.errors import InputError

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
    days: Annotated[str | None, Option(help="Like mon,tue,sat.")] = None,
    driver: Driver = None,
    phone: str | None = None,
    remove: Annotated[bool, Option("--remove", help="Remove it.")] = False,
    dry_run: DryRun = False,
    seen: Seen = None,
) -> None:
    """Add, change or remove a weekly shift. One that has begun stays as it is."""
    weekdays = None if days is None else days.lower().replace(",", " ").split()
    fields = {
        "shift_start": start,
        "shift_end": end,
        "name": driver,
        "phone": phone,
        "schedule.days": weekdays,
    }
    patch = {} if remove and all(value is None for value in fields.values()) else _given(**fields)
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
) -> None:
    """Drop a shift that has not begun."""
    if weekly == bool(start):
        raise InputError("give either the shift's start or --weekly")
    time = _shift_named(context, vehicle, start).shift_start if start else None
    _ask(context, "remove_shift", vehicle=vehicle, shift_start=time)
    print("Stored.")


def _shift_named(context: Context, vehicle: str, text: str) -> "Vehicle":
    start, is_date = remote.time_from(text, "START"), len(text) <= len("2026-03-06")
    day = start and start.astimezone(remote.zone()).date()
    found = _ask(context, "get_shifts", vehicle=vehicle, first_date=day, last_date=day).shifts or ()
    shifts = [one.shift for one in found if is_date or one.shift.shift_start == start]
    if len(shifts) != 1:
        when = "that day" if is_date else "then"
        raise InputError(f"{len(shifts)} shifts of {vehicle} start {when}; `ronde list roster` shows them")
    return shifts[0]


def _given(**fields: object) -> dict[str, object]:
    if given := {name: value for name, value in fields.items() if value is not None}:
        return given
    raise InputError("say what is to change; --help lists the flags")


def _change(context: Context, kind: str, dry_run: bool, **fields: Any) -> None:
    changes.show(_ask(context, kind, dry_run=dry_run, **fields), dry_run)
    if not dry_run:
        print("Stored.")


def _ask(context: Context, kind: str, **fields: Any) -> "Reply":
    command = remote.build(kind, **fields)
    with remote.connect(context.obj) as client:
        return remote.ask(client, command)
