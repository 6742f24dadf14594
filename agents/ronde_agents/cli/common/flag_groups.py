"""Flags that go together are declared once, as a class, and a command takes them as one parameter."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from functools import wraps
from inspect import Parameter, Signature, signature
from typing import Annotated, Any, ClassVar, dataclass_transform, get_args


@dataclass_transform(frozen_default=True, kw_only_default=True)
class FlagGroup:
    """Flags that go together. Each field is one, written as a typer parameter; bases add theirs."""

    heading: ClassVar[str]  # in --help

    def __init_subclass__(cls) -> None:
        dataclass(cls, frozen=True, kw_only=True, eq=False, repr=False)


def with_flag_groups(command: Callable[..., None]) -> Callable[..., None]:
    """The command as typer must see it: with the flags of each group in the group's place."""
    parameters = signature(command).parameters.values()
    groups = {each.name: _flags_of(each.annotation) for each in parameters if _is_group(each.annotation)}
    own = [each for each in parameters if each.name not in groups]
    flat = own + [flag for flags in groups.values() for flag in flags]

    @wraps(command)
    def gather(**given: Any) -> None:
        gathered = {
            name: command.__annotations__[name](**{flag.name: given.pop(flag.name) for flag in flags})
            for name, flags in groups.items()
        }
        command(**given, **gathered)

    gather.__signature__ = Signature([each.replace(kind=each.KEYWORD_ONLY) for each in flat])  # type: ignore[attr-defined]
    gather.__annotations__ = {each.name: each.annotation for each in flat}
    return gather


def _is_group(kind: object) -> bool:
    return isinstance(kind, type) and issubclass(kind, FlagGroup)


def _flags_of(group: type[FlagGroup]) -> list[Parameter]:
    flags = []
    for field in signature(group).parameters.values():
        kind, shared = get_args(field.annotation)
        option = copy(shared)
        option.rich_help_panel = group.heading
        flags.append(field.replace(annotation=Annotated[kind, option]))
    return flags
