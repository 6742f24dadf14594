"""The flags that several commands share. Like every command module, it imports nothing heavy at the top."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

if TYPE_CHECKING:
    from ronde_agents.settings import Settings

SettingsFile = Annotated[Path | None, Option("--settings", metavar="FILE", help="TOML settings file.")]
Fleet = Annotated[str | None, Option(metavar="ID", help="The fleet's id in topics. Default: default.")]
Data = Annotated[Path | None, Option(metavar="DIR", help="Folder for the store. Default: ronde-data.")]
Broker = Annotated[
    str | None, Option(metavar="URL", help="An mqtt:// or mqtts:// broker. Default: the embedded one.")
]
MqttPort = Annotated[int | None, Option(metavar="N", help="The embedded broker's port. Default: 1883.")]
HttpPort = Annotated[int | None, Option(metavar="N", help="The web agent's port. Default: 8080.")]
LockFirstStop = Annotated[
    bool | None, Option("--lock-first-stop", help="Always lock the first stop, however far off it is.")
]
Json = Annotated[bool, Option("--json", help="Print JSON.")]

Seed = Annotated[int | None, Option(min=0, metavar="N", help="Seed of the search. Default: 0.")]
Threads = Annotated[int | None, Option(min=1, metavar="N", help="Threads that search. Default: 1.")]
Algorithm = Annotated[
    str | None,
    Option(metavar="NAME", help="ruin (the default), macs, or macs-iis, -wpp, -mmas or -balanced."),
]
Seconds = Annotated[float | None, Option(metavar="S", help="Search for this long.")]
Iterations = Annotated[
    int | None,
    Option(min=1, metavar="N", help="Search for this many iterations: reproducible on one thread."),
]


def settings_from(path: Path | None, **flags: object) -> "Settings":
    """The settings, with flags on top. A flag is named like its setting, without the section."""
    from ronde_agents.settings import load_settings, setting_types

    keys = {key.rpartition(".")[2]: key for key in setting_types()}
    return load_settings(path, flags={keys[name]: value for name, value in flags.items()})
