"""`ronde backup`, `ronde restore` and `ronde move`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from ronde_agents.cli.common import options
from ronde_agents.errors import InputError


def backup(
    file: Annotated[Path, Argument(help="The new file to write.")], fleet: options.StoredFleet
) -> None:
    """Copy the store to one file, also while it is in use."""
    from ronde_agents.operations.backup import back_up

    settings = options.settings_from(fleet)
    if settings.store:
        from ronde_agents.operations import database

        database.back_up(settings, file)
    else:
        back_up(settings.fleet_folder, file)
    print(f"Backed up fleet {settings.fleet} to {file}.")


def restore(
    file: Annotated[Path, Argument(help="A file that `ronde backup` wrote.")], fleet: options.StoredFleet
) -> None:
    """Make a backup the store. Stop the coordinator first."""
    from ronde_agents.operations import backup

    settings = options.settings_from(fleet)
    if settings.store:
        from ronde_agents.operations import database

        kept = database.restore(settings, file)
    else:
        kept = backup.restore(settings.fleet_folder, file)
    aside = f" The old store is now {kept}." if kept else ""
    print(f"Restored fleet {settings.fleet} from {file}.{aside}")


def move(fleet: options.StoredFleet) -> None:
    """Move a fleet from SQLite in --data to PostgreSQL. Stop its agents first."""
    settings = options.settings_from(fleet)
    if not settings.store:
        raise InputError("say where to, with --store postgresql://...")
    from ronde_agents.operations import database
    from ronde_agents.storage.postgres import described

    database.move(settings)
    print(f"Moved fleet {settings.fleet}, with its links, to {described(settings)}.")
