"""The commands of `ronde dispatch` that make and undo exceptions."""

from typing import Annotated, Any

from typer import Argument, Context, Option

from ronde_agents.cli.common import changes, remote
from ronde_agents.errors import InputError

Time = Annotated[str | None, Option(metavar="TIME", help="Like 23:30, or 2026-03-06T23:30.")]


def visit(
    context: Context,
    contract: str,
    date: Annotated[str, Argument(help="On which its window opens, like 2026-03-06.")],
    number: Annotated[int | None, Argument(help="Of the visit. Default: all of that date.")] = None,
    skip: Annotated[bool, Option("--skip", help="Do not make it.")] = False,
    earliest: Time = None,
    latest: Time = None,
    priority: Annotated[int | None, Option(min=1, max=4)] = None,
    service_min: Annotated[float | None, Option(min=0)] = None,
    notes: str | None = None,
    pin: Annotated[str | None, Option(metavar="VEHICLE", help="The only vehicle that may make it.")] = None,
    dry_run: changes.DryRun = False,
    seen: changes.Seen = None,
) -> None:
    """Change or skip a contract's visits on one date."""
    fields = {
        "earliest": _time(context, earliest, "--earliest"),
        "latest": _time(context, latest, "--latest"),
        "priority": priority,
        "service_s": None if service_min is None else service_min * 60,
        "notes": notes,
        "pinned_to": pin,
    }
    given = {name: value for name, value in fields.items() if value is not None}
    if not (given or skip):
        raise InputError("give --skip, or say what is to change; --help lists the flags")
    which = {"contract": contract, "date": date, "number": number}
    _change(context, "edit_visit", dry_run, **which, changes=given, skip=skip or None, version=seen)


def undo(
    context: Context,
    exception: Annotated[str, Argument(help="Its id, as `ronde list exceptions` gives it.")],
    dry_run: changes.DryRun = False,
    seen: changes.Seen = None,
) -> None:
    """Drop an exception, so that the contract or the roster holds again."""
    _change(context, "undo_exception", dry_run, exception=exception, version=seen)


def _time(context: Context, text: str | None, flag: str) -> object:
    """A moment, or a time of day, which the coordinator places in the contract's window."""
    if text is None or len(text) <= len("23:30"):
        return text and text.zfill(len("23:30"))
    remote.state_of(context.obj)  # which gives the fleet's zone
    return remote.time_from(text, flag)


def _change(context: Context, kind: str, dry_run: bool, **fields: Any) -> None:
    command = remote.build(kind, dry_run=dry_run, **fields)
    with remote.connect(context.obj) as client:
        reply = remote.ask(client, command)
    if not dry_run:
        print("Stored.")
    changes.show(reply, dry_run)
