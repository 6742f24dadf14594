"""`ronde credentials`: logins for the shipped Mosquitto configuration."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ronde_agents.cli.common import options, output
from ronde_agents.cli.common.command_set import Commands

credentials = Commands("Create, list and revoke broker logins.")

Role = Annotated[
    str, Argument(help="vehicle, alarm, dispatcher, monitor, coordinator, optimiser, web or up.")
]
Name = Annotated[
    str, Argument(help="The id in topics: the vehicle's or the sender's. For an agent, any name.")
]
Folder = Annotated[Path, Option(metavar="DIR", help="Where Mosquitto reads `passwords` and `acl`.")]

_RELOAD = "It takes effect when Mosquitto gets SIGHUP."


@credentials.command()
def add(role: Role, name: Name, folder: Folder, fleet: options.Fleet) -> None:
    """Create a login, or give it a new password. Prints the password, which is not kept."""
    from ronde_agents.operations import logins

    login = logins.Login.checked(options.settings_from(fleet).fleet, role, name)
    print(logins.issue(folder, login))
    output.note(f"That is the password of {login}. {_RELOAD}")


@credentials.command()
def revoke(role: Role, name: Name, folder: Folder, fleet: options.Fleet) -> None:
    """Remove a login. Mosquitto then also cuts its open connections."""
    from ronde_agents.operations import logins

    login = logins.Login.checked(options.settings_from(fleet).fleet, role, name)
    logins.revoke(folder, login)
    output.note(f"Revoked {login}. {_RELOAD}")


@credentials.command()
def refresh(folder: Folder) -> None:
    """Bring the access rules up to date after an upgrade. Passwords stay."""
    from ronde_agents.operations import logins

    output.note(f"Wrote the rules of {logins.refresh(folder)} logins. {_RELOAD}")


@credentials.command("list")
def list_logins(folder: Folder) -> None:
    """Print the logins of all fleets."""
    from ronde_agents.operations import logins

    for login in logins.read_logins(folder):
        print(login)
