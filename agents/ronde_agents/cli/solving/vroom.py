"""`ronde vroom`: with VROOM's flags, and its exit codes."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

from ronde_agents.cli.common import options, output
from ronde_agents.errors import InputError

if TYPE_CHECKING:
    from ronde_agents.settings import TravelSettings

_MAX_INPUT_BYTES = 256 * 1_024**2
_OSRM_HOST, _OSRM_PORT = "127.0.0.1", "5000"


def vroom(
    text: Annotated[str | None, Argument(metavar="REQUEST", help="The JSON itself, in place of -i.")] = None,
    source: Annotated[
        Path | None, Option("-i", "--input", metavar="FILE", help="Default: standard input.")
    ] = None,
    target: Annotated[
        Path | None, Option("-o", "--output", metavar="FILE", help="Default: standard output.")
    ] = None,
    limit_s: Annotated[
        float | None,
        Option("-l", "--limit", "--seconds", metavar="SECONDS", help="Search at most this long."),
    ] = None,
    threads: Annotated[int, Option("-t", "--threads", help="Threads that search.")] = 1,
    explore: Annotated[int, Option("-x", "--explore", help="How hard to search, from 0 to 5.")] = 5,
    geometry: Annotated[bool, Option("-g", "--geometry", help="Add each route's line. Needs OSRM.")] = False,
    hosts: Annotated[
        list[str] | None, Option("-a", "--host", metavar="PROFILE:HOST", help="An OSRM server.")
    ] = None,
    ports: Annotated[
        list[str] | None, Option("-p", "--port", metavar="PROFILE:PORT", help="Its port.")
    ] = None,
    router: Annotated[str, Option("-r", "--router", metavar="osrm", help="The only one.")] = "osrm",
    plan_mode: Annotated[bool, Option("-c", "--choose-eta", help="Not supported.")] = False,
    seed: Annotated[int, Option(min=0, help="Seed of the search.")] = 0,
    iterations: Annotated[int | None, Option(min=1, help="Search at most this many iterations.")] = None,
    algorithm: Annotated[str, Option(metavar="NAME", help="As for `ronde solve`.")] = "ruin",
    settings_file: options.SettingsFile = None,
) -> None:
    """Answer a request in VROOM's format."""
    import msgspec

    from ronde_agents.vroom import request

    fields: dict[str, Any]
    try:
        if router != "osrm":
            raise request.unsupported(f"the router {router}")
        flags = {"g": geometry, "c": plan_mode, "l": limit_s, "t": threads, "x": explore}
        how = msgspec.convert(flags, request.Options)
        travel = _with_servers(
            options.settings_from(settings_file=settings_file).travel, hosts or [], ports or []
        )
        asked = request.read(_content(source) if text is None else text.encode(errors="surrogateescape"))
        if not (asked.matrices or travel.has_road_times):
            output.note("With no matrix and no OSRM server, times follow the straight line.")
        from ronde_agents.vroom.answer import answer

        output.warm_up_solver()
        fields = answer(asked, how, travel, request.SearchFlags(seed, iterations, algorithm))
    except msgspec.ValidationError as error:
        fields = request.VroomError(f"Invalid flag: {str(error).replace('$.', '-')}.").fields
    except InputError as error:
        fields = request.VroomError(f"{error}.").fields
    except request.VroomError as error:
        fields = error.fields | {
            "code": request.INPUT_ERROR if error.code == request.TOO_LARGE else error.code
        }
    if fields["code"]:
        output.note(f"[Error] {fields['error']}")
    _write(msgspec.json.encode(fields) + b"\n", target)
    raise Exit(fields["code"])


def _content(source: Path | None) -> bytes:
    from ronde_agents.files.formats.source import Upload, content_of, name_of
    from ronde_agents.files.problems import UnreadableError

    given = source or Upload("The request", sys.stdin.buffer.read(_MAX_INPUT_BYTES + 1))
    try:
        return content_of(given, _MAX_INPUT_BYTES)
    except UnreadableError as error:
        raise InputError(f"{name_of(given)} {error}") from None


def _write(content: bytes, target: Path | None) -> None:
    """Writes the answer to the file. If that fails it goes to standard output, so it is not lost."""
    try:
        if target:
            output.write(target, content)
            return
    except InputError:
        sys.stdout.buffer.write(content)
        raise
    sys.stdout.buffer.write(content)


def _with_servers(travel: "TravelSettings", hosts: list[str], ports: list[str]) -> "TravelSettings":
    from msgspec.structs import replace

    def by_profile(flags: list[str]) -> dict[str, str]:
        return {
            name if value else "car": value or name
            for name, _, value in (one.partition(":") for one in flags)
        }

    host_of, port_of, servers = by_profile(hosts), by_profile(ports), {}
    for profile in host_of | port_of:
        host, slash, path = host_of.get(profile, _OSRM_HOST).partition("/")
        port = port_of.get(profile, _OSRM_PORT)
        servers[profile] = f"{'https' if port == '443' else 'http'}://{host}:{port}{slash}{path}"
    return replace(travel, profiles=travel.profiles | servers)
