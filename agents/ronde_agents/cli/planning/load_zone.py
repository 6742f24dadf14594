"""The time zone of a load: the fleet's if somebody has stated it, and else never in silence."""

from typing import TYPE_CHECKING

from ronde_agents.cli.common import fleet_time, output, remote

if TYPE_CHECKING:
    from ronde_agents.settings import Settings


def settle(settings: "Settings", own_name: str, has_schedules: bool, dry_run: bool) -> None:
    """Name the fleet's zone. A guess of UTC, which is what a container says untold, gives way to ours."""
    from ronde_agents.standing.dates import is_same_zone

    name, is_guess = fleet_time.of_fleet()
    if is_guess and is_same_zone(name, "UTC") and not is_same_zone(name, own_name):
        offer = remote.build("set_timezone", timezone=own_name, guessed=True, dry_run=dry_run)
        with remote.connect(settings) as client:
            name = remote.ask(client, offer).timezone
    if name:
        fleet_time.say(fleet_time.of_the_fleet())
    if has_schedules and is_guess and not is_same_zone(name, own_name):
        output.warn(f"contracts and weekly shifts are taken to be in {name}, not in {own_name} as here")
