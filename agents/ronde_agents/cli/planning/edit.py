"""`ronde edit`: change some fields of a site or a contract in a running fleet."""

from typing import Annotated

from typer import Argument

from ronde_agents.cli.common import changes, options, remote
from ronde_agents.cli.common.command_set import Commands

edit = Commands("Change some fields of a site or a contract. The others stay as they are.")

Settings = Annotated[
    list[str], Argument(metavar="FIELD=VALUE", help="Such as phone=0101234567. No value clears the field.")
]


@edit.command()
def site(
    site: Annotated[str, Argument(help="Its id.")],
    values: Settings,
    fleet: options.RunningFleet,
    dry_run: changes.DryRun = False,
    seen: changes.Seen = None,
) -> None:
    """Change a site's name, address, notes, contact, phone, customer, skills or location (LAT,LON)."""
    _send(fleet, "site", site, values, dry_run, seen)


@edit.command()
def contract(
    contract: Annotated[str, Argument(help="Its id.")],
    values: Settings,
    fleet: options.RunningFleet,
    dry_run: changes.DryRun = False,
    seen: changes.Seen = None,
) -> None:
    """Change a contract, by the names of its columns: visits=3 days=Mon-Fri latest=05:00 service_min=10."""
    _send(fleet, "contract", contract, values, dry_run, seen)


def _send(
    fleet: options.RunningFleet, kind: str, thing_id: str, values: list[str], dry_run: bool, seen: int | None
) -> None:
    from ronde_agents.files.rows.assignments import patch_from

    fields = {kind: thing_id, "changes": patch_from(kind, values), "dry_run": dry_run, "version": seen}
    command = remote.build(f"edit_{kind}", **fields)
    with remote.connect(options.settings_from(fleet)) as client:
        reply = remote.ask(client, command, prefix="nothing was changed: ")
    changes.show(reply, dry_run)
