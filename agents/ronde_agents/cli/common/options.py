"""The flags that several commands share. Slow imports wait until a command runs, so help is quick."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from ronde_agents.cli.common import fleet_time, remote
from ronde_agents.cli.common.flag_groups import FlagGroup
from ronde_agents.errors import InputError

if TYPE_CHECKING:
    from ronde_agents.settings import Settings
    from ronde_solver import Options

SettingsFile = Annotated[Path | None, Option("--settings", metavar="FILE", help="TOML settings file.")]
Broker = Annotated[
    str | None, Option(metavar="URL", help="An mqtt:// or mqtts:// broker. Default: the embedded one.")
]
HttpPort = Annotated[int | None, Option(metavar="N", help="The web agent's port. Default: 8080.")]
LockFirstStop = Annotated[
    bool | None, Option("--lock-first-stop", help="Always lock the first stop, however far off it is.")
]
Json = Annotated[bool, Option("--json", help="Print JSON.")]


class Fleet(FlagGroup):
    heading = "Which fleet"

    settings_file: SettingsFile = None
    fleet: Annotated[str | None, Option(metavar="ID", help="The fleet's id in topics. Default: default.")] = (
        None
    )


class StoredFleet(Fleet):
    data: Annotated[Path | None, Option(metavar="DIR", help="Folder for the store. Default: ronde-data.")] = (
        None
    )
    store: Annotated[
        str | None, Option(metavar="URL", help="A postgresql:// store. Default: SQLite in --data.")
    ] = None


class RunningFleet(Fleet):
    broker: Broker = None
    mqtt_port: Annotated[
        int | None, Option(metavar="N", help="The embedded broker's port. Default: 1883.")
    ] = None


class WholeFleet(RunningFleet, StoredFleet):
    """The flags for both a fleet's broker and its store."""


class Search(FlagGroup):
    heading = "The search"

    seconds: Annotated[float | None, Option(metavar="S", help="Search for this long.")] = None
    iterations: Annotated[
        int | None, Option(min=1, help="Search for this many iterations: reproducible on one thread.")
    ] = None
    seed: Annotated[int | None, Option(min=0, help="Seed of the search. Default: 0.")] = None
    threads: Annotated[int | None, Option(min=1, help="Threads that search. Default: 1.")] = None
    algorithm: Annotated[
        str | None,
        Option(metavar="NAME", help="ruin (the default), macs, or macs-iis, -wpp, -mmas or -balanced."),
    ] = None

    def for_solver(self) -> "Options":
        """The solver's options, for the commands that read no settings."""
        from ronde_solver import Options

        if self.seconds is not None and self.iterations is not None:
            raise InputError("give either --seconds or --iterations, not both")
        return Options(**{name: value for name, value in vars(self).items() if value not in (None, "")})


def settings_from(*groups: FlagGroup, **flags: Any) -> "Settings":
    """The settings of `settings_file`, with the other flags on top. Each is named like its setting."""
    from ronde_agents.settings import load_settings, setting_types

    for group in groups:
        flags |= vars(group)
    path = flags.pop("settings_file")
    keys = {key.rpartition(".")[2]: key for key in setting_types()}
    settings = load_settings(path, flags={keys[name]: value for name, value in flags.items()})
    fleet_time.begin(lambda: settings.calendar.zone_name, lambda: remote.zone_of(settings))
    return settings
