"""All that programs may rely on, one fact a line.

`python -m tests.release.surface` adds what is new to `surface.txt`. With `--print` it lists the facts of the
code that it runs on. That may be a release's, so it uses no private module but the command's.
"""

import dataclasses
import inspect
import re
import sys
import tempfile
from enum import Enum
from importlib import import_module
from pathlib import Path
from unittest.mock import patch

import msgspec
import typer
from msgspec import inspect as types
from starlette.applications import Starlette
from starlette.routing import Mount
from typer.testing import CliRunner

import ronde_protocol
from ronde_agents import Settings
from ronde_agents.cli import app
from ronde_protocol import Channel
from tests.support.waiting import free_port

RECORD = Path(__file__).with_name("surface.txt")
PACKAGES = ("ronde_protocol", "ronde_solver", "ronde_solver.dynamic", "ronde_agents")
_OWNER = re.compile(r".*(?=\(|\[)|.*?(?= -| argument )")  # of a parameter, a field, a flag or an argument


def _is_struct(thing):
    return inspect.isclass(thing) and issubclass(thing, msgspec.Struct)


_MESSAGES = list(filter(_is_struct, (getattr(ronde_protocol, name) for name in ronde_protocol.__all__)))


def recorded():
    return set(RECORD.read_text().splitlines())


def current():
    facts = {*_settings(Settings), *_command("ronde", typer.main.get_command(app)), *_http(_web_routes())}
    facts |= {f"topic {channel.value} qos={channel.qos} retained={channel.retained}" for channel in Channel}
    for package in map(import_module, PACKAGES):
        for name in package.__all__:
            facts |= set(_name(f"{package.__name__}.{name}", getattr(package, name)))
    for kind in _MESSAGES:
        facts |= set(_message(f"message {kind.__name__}", types.type_info(kind)))
    return facts


def lost(earlier, facts):
    """The earlier facts that hold no longer. What has become optional can still be given."""
    return sorted(fact for fact in earlier - facts if fact.removesuffix(" required") not in facts)


def newly_required(earlier, facts):
    """The arguments, flags and fields that must now be given to something that did without them."""
    required = (fact for fact in facts - earlier if fact.endswith(" required"))
    return sorted(fact for fact in required if _OWNER.match(fact)[0] in earlier)


def _settings(section, prefix=""):
    for field in msgspec.structs.fields(section):
        if _is_struct(field.type):
            yield from _settings(field.type, f"{prefix}{field.name}.")
        else:
            yield f"setting {prefix}{field.name}"


def _message(path, kind):
    """Its fields as they are named on the wire. A closed set is one fact, since it may not even grow."""
    yield path
    if kind.tag:
        yield f"{path} is {kind.tag_field}={kind.tag}"
    for field in kind.fields:
        yield f"{path}[{field.encode_name}]{' required' * field.required}"
        yield from _value(f"{path}[{field.encode_name}]", field.type)


def _value(path, kind):
    if isinstance(kind, types.LiteralType):
        yield f"{path} is one of {', '.join(sorted(map(str, kind.values)))}"
    elif isinstance(kind, types.StructType) and kind.cls not in _MESSAGES:
        yield from _message(f"{path}.", kind)
    else:
        inner = [getattr(kind, name, None) for name in ("type", "item_type", "value_type")]
        for each in filter(None, [*inner, *getattr(kind, "types", ())]):
            yield from _value(path, each)


class _BuiltError(Exception):
    """Stops `ronde web` once it has made its routes, before it opens any socket."""


def _web_routes():
    def stop(_, routes, **__):
        raise _BuiltError(routes)

    with tempfile.TemporaryDirectory() as folder, patch.object(Starlette, "__init__", stop):
        ports = ["--broker", f"mqtt://127.0.0.1:{free_port()}", "--http-port", str(free_port())]
        ran = CliRunner().invoke(app, ["web", "--data", folder, *ports])
    assert isinstance(ran.exception, _BuiltError), (ran.exception, ran.output)
    return ran.exception.args[0]


def _http(routes, prefix=""):
    """A part of a path that varies is `{}`, since its name is nobody's concern."""
    for route in routes:
        path = prefix + re.sub(r"\{\w+", "{", route.path)
        if not isinstance(route, Mount):
            yield from (f"http {method} {path}" for method in getattr(route, "methods", ["WEBSOCKET"]))
        elif route.routes:
            yield from _http(route.routes, path)
        else:
            yield f"http GET {path}/..."


def _command(path, command):
    yield path
    arguments = [parameter for parameter in command.params if parameter.param_type_name == "argument"]
    for index, argument in enumerate(arguments):
        yield f"{path} argument {index}{' required' * argument.required}"
    for option in (parameter for parameter in command.params if parameter not in arguments):
        yield from (
            f"{path} {flag}{' required' * option.required}" for flag in (*option.opts, *option.secondary_opts)
        )
    for name, subcommand in getattr(command, "commands", {}).items():
        yield from _command(f"{path} {name}", subcommand)


def _name(path, thing):
    yield path
    if inspect.isfunction(thing):
        yield from _parameters(path, thing)
    elif inspect.ismodule(thing):
        yield from (f"{path}.{name}" for name in vars(thing) if name.isupper())
    elif inspect.isclass(thing):
        if issubclass(thing, Enum):
            yield from (f"{path}.{name}" for name in thing.__members__)
        elif (
            issubclass(thing, msgspec.Struct | tuple)
            or dataclasses.is_dataclass(thing)
            or "__init__" in vars(thing)
        ):
            yield from _parameters(path, thing)
        for name, member in inspect.getmembers(thing):
            function = member.fget if isinstance(member, property) else member
            if (
                not name.startswith("_")
                and inspect.isfunction(function)
                and function.__module__.startswith("ronde")
            ):
                yield from _name(f"{path}.{name}", member)


def _parameters(path, function):
    parameters = [
        parameter for parameter in inspect.signature(function).parameters.values() if parameter.name != "self"
    ]
    for index, parameter in enumerate(parameters):
        position = "keyword" if parameter.kind is parameter.KEYWORD_ONLY else index
        yield f"{path}({parameter.name}) {position}{' required' * (parameter.default is parameter.empty)}"


if __name__ == "__main__":
    if "--print" in sys.argv:
        print(*sorted(current()), sep="\n")
    else:
        RECORD.write_text("".join(f"{fact}\n" for fact in sorted(recorded() | current())))
