"""A TOML file, then RONDE_* variables, then flags override the defaults."""

import os
import tomllib
from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any, get_origin

import msgspec
from msgspec import Struct

from ronde_agents.errors import InputError, on_os_error
from ronde_agents.settings.fleet import Settings
from ronde_protocol import ProtocolError, convert


def load_settings(
    path: Path | None = None,
    environment: Mapping[str, str] = os.environ,
    flags: Mapping[str, object] | None = None,
) -> Settings:
    """Merge the three sources. Flags are keyed like `fleet` or `search.seed`, and None means not given."""
    if path is None and environment.get("RONDE_SETTINGS"):
        path = Path(environment["RONDE_SETTINGS"])
    values = _read_file(path) if path else {}
    _checked(values, f"{path}")
    _refuse_misspelt(environment)
    variables = {
        key: _parsed(name, environment[name], kind)
        for key, kind in setting_types().items()
        if environment.get(name := variable_name(key))
    }
    for overrides in (variables, {key: value for key, value in (flags or {}).items() if value is not None}):
        if "search.seconds" in overrides or "search.iterations" in overrides:
            # A budget replaces a weaker source's budget, whichever unit that was in.
            values["search"] = values.get("search", {}) | {"seconds": None, "iterations": None}
        for key, value in overrides.items():
            section, _, name = key.rpartition(".")
            target = values.setdefault(section, {}) if section else values
            target[name] = str(value) if isinstance(value, Path) else value
    return _checked(values, "setting")


def setting_types() -> dict[str, Any]:
    """The type of each setting, by its dotted key."""
    types: dict[str, Any] = {}
    for top in msgspec.structs.fields(Settings):
        if isinstance(top.type, type) and issubclass(top.type, Struct):
            types |= {f"{top.name}.{inner.name}": inner.type for inner in msgspec.structs.fields(top.type)}
        else:
            types[top.name] = top.type
    return types


def variable_name(key: str) -> str:
    return "RONDE_" + key.replace(".", "_").upper()


def _read_file(path: Path) -> dict[str, Any]:
    with on_os_error(f"cannot read the settings file {path}"):
        content = path.read_bytes()
    encoding = "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    try:
        return tomllib.loads(content.decode(encoding))
    except (UnicodeDecodeError, tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not TOML in UTF-8: {error}") from None


def _refuse_misspelt(environment: Mapping[str, str]) -> None:
    """Only near misses count, as Kubernetes and others make RONDE_* variables of their own."""
    known = [variable_name(key).removeprefix("RONDE_") for key in setting_types()]
    for name in environment:
        if name.startswith("RONDE_") and (rest := name.removeprefix("RONDE_")) not in known:
            for meant in get_close_matches(rest, known, n=1, cutoff=0.9):
                raise InputError(f"{name} is not a setting; did you mean RONDE_{meant}?")


def _parsed(variable: str, text: str, kind: Any) -> object:
    try:
        if get_origin(kind) is dict:
            return msgspec.json.decode(text, type=kind)
        return msgspec.convert(text, kind, strict=False)
    except msgspec.DecodeError as error:
        raise InputError(f"{variable}: {error}") from None


def _checked(values: dict[str, Any], source: str) -> Settings:
    try:
        return convert(values, Settings)
    except ProtocolError as error:
        raise InputError(f"{source}: {error}") from None
