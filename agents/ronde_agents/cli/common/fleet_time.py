"""The zone in which a command shows times and reads bare ones: the fleet's, which it names once.

A zone that the fleet has only guessed is no better than this computer's, so then that is used.
"""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime, tzinfo
from typing import NamedTuple
from zoneinfo import ZoneInfo

from ronde_agents.cli.common import output


class Zone(NamedTuple):
    name: str | None  # None from a coordinator of release 1.1 or earlier
    is_guess: bool


@dataclass
class _Known:
    own_name: Callable[[], str] | None = None  # of this computer's zone, or that of its settings
    ask: Callable[[], Zone] | None = None
    zone: Zone | None = None
    is_named: bool = False


_known = _Known()


def begin(own_name: Callable[[], str], ask: Callable[[], Zone]) -> None:
    """Start a command. `ask` is called only if a time is needed before anything has named the zone."""
    vars(_known).update(vars(_Known(own_name, ask)))


def end() -> None:
    vars(_known).update(vars(_Known()))


def learn(name: str | None, is_guess: bool) -> None:
    _known.zone = Zone(name, is_guess)


def of_fleet() -> Zone:
    _known.zone = _known.zone or (_known.ask() if _known.ask else Zone(None, False))
    return _known.zone


def stated() -> str | None:
    """The fleet's zone, unless that is a guess."""
    return None if of_fleet().is_guess else of_fleet().name


def zone() -> tzinfo | None:
    """The zone for times, where None is this computer's. The first call tells the person which it is."""
    if not (name := _name()):
        return None
    if not _known.is_named:
        say(sentence())
    return ZoneInfo(name)


def date_of(time: datetime) -> date:
    """The date by which the coordinator lists a moment. That is in its zone, even if it is a guess."""
    return time.astimezone(ZoneInfo(of_fleet().name or "UTC")).date()


def say(text: str) -> None:
    """Tell the person about the zone, in place of the usual sentence."""
    _known.is_named = True
    output.note(text)


def sentence() -> str:
    if not of_fleet().is_guess:
        return f"Times are in {_name()}."
    return f"Times are in {_name()}. {of_the_fleet()}"


def of_the_fleet() -> str:
    name, is_guess = of_fleet()
    if is_guess:
        return f"The fleet's time zone, {name}, is only a guess; `ronde timezone ZONE` states it."
    return f"The fleet's time zone is {name or 'not known to its coordinator, which is older'}."


def _name() -> str | None:
    return stated() or (_known.own_name() if _known.own_name else None)
