"""A set of commands with plain help under headings. Typer's drawn help starts several times slower."""

import re
from collections.abc import Callable, Iterable
from typing import Any

from typer import Typer
from typer.core import TyperCommand, TyperGroup

from ronde_agents.cli.common.flag_groups import with_flag_groups

_PLACEHOLDERS = {"int": "N", "float": "N", "str": "TEXT", "path": "PATH"}


class Commands(Typer):
    def __init__(self, help: str) -> None:
        super().__init__(
            cls=_Group,
            help=help,
            no_args_is_help=True,
            add_completion=False,
            pretty_exceptions_enable=False,
            rich_markup_mode=None,
        )

    def command(self, name: str | None = None, **details: Any) -> Callable[[Any], Any]:
        """Registers a command as typer does, but the function may take groups of flags."""
        register = super().command(name, cls=_Command, **details)
        return lambda function: register(with_flag_groups(function))

    def section(self, heading: str, *members: "Callable[..., None] | tuple[str, Commands]") -> None:
        """List commands, and named sets of them, under one heading."""
        for member in members:
            if isinstance(member, tuple):
                self.add_typer(member[1], name=member[0], rich_help_panel=heading)
            else:
                self.command(rich_help_panel=heading)(member)


class _Command(TyperCommand):
    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return ["[OPTIONS]", *(_in_usage(each) for each in self.params if _is_argument(each))]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        _write_sections(formatter, _parameter_rows(self, ctx))


class _Group(TyperGroup):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        _write_sections(formatter, [*map(_command_row, self.commands.values()), *_parameter_rows(self, ctx)])


def _write_sections(formatter: Any, rows: Iterable[tuple[str, str, str]]) -> None:
    sections: dict[str, list[tuple[str, str]]] = {}
    for heading, term, meaning in rows:
        sections.setdefault(heading, []).append((term, meaning))
    for heading, entries in sections.items():
        with formatter.section(heading):
            formatter.write_dl(entries)


def _command_row(command: Any) -> tuple[str, str, str]:
    return _heading(command, "Commands"), command.name, command.help.partition("\n\n")[0]


def _parameter_rows(command: Any, ctx: Any) -> Iterable[tuple[str, str, str]]:
    for each in sorted(command.get_params(ctx), key=lambda each: not _is_argument(each)):
        term, meaning = each.get_help_record(ctx)
        if not _is_argument(each):
            yield _heading(each, "Options"), re.sub(r"<(.*)>", _placeholder, term), meaning
        elif each.help:
            yield "Arguments", _name(each), each.help


def _heading(member: Any, otherwise: str) -> str:
    panel = getattr(member, "rich_help_panel", None)  # under an older typer, --help has none
    return panel if isinstance(panel, str) else otherwise


def _placeholder(python_type: re.Match[str]) -> str:
    """The word that stands for a flag's value in help. Choices stay as they are."""
    kind = python_type[1].removeprefix("list[").removesuffix("]").removesuffix(" range")
    return _PLACEHOLDERS.get(kind, kind)


def _is_argument(parameter: Any) -> bool:
    return bool(parameter.param_type_name == "argument")


def _name(argument: Any) -> str:
    return str(argument.metavar or argument.name).upper()


def _in_usage(argument: Any) -> str:
    name = _name(argument) + ("" if argument.nargs == 1 else "...")
    return name if argument.required else f"[{name}]"
