"""`ronde timezone`: show, confirm or correct the time zone of a running fleet."""

from typing import Annotated

from typer import Argument, Option

from ronde_agents.cli.common import changes, fleet_time, options, remote
from ronde_agents.errors import InputError

_TIMEOUT_S = 30.0


def timezone(
    fleet: options.RunningFleet,
    zone: Annotated[str | None, Argument(help="Like Europe/Amsterdam. Default: only show it.")] = None,
    instead_of: Annotated[
        str | None, Option(metavar="ZONE", help="Move the schedules in this zone. Default: the fleet's.")
    ] = None,
    dry_run: changes.DryRun = False,
    seen: changes.Seen = None,
) -> None:
    """Show or set the fleet's time zone.

    Contracts and weekly shifts in the old zone keep their times of day in the new one.
    """
    settings = options.settings_from(fleet)
    if zone is None:
        if instead_of or dry_run:
            raise InputError("--instead-of and --dry-run need a ZONE")
        print(fleet_time.of_the_fleet())
        return
    command = remote.build(
        "set_timezone", timezone=zone, instead_of=instead_of, dry_run=dry_run, version=seen
    )
    with remote.connect(settings) as client:
        reply = remote.ask(client, command, _TIMEOUT_S)
    print(f"The fleet's time zone {'would be' if dry_run else 'is now'} {zone}.")
    changes.show(reply, dry_run)
