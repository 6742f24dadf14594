"""Expands the files' standing data into one week, to plan or simulate without a running fleet."""

import datetime as dt
from dataclasses import replace
from typing import TypeVar

from ronde_agents.errors import InputError
from ronde_agents.files.day import Day
from ronde_agents.standing.period import in_zone, with_a_week_of

AnyDay = TypeVar("AnyDay", bound=Day)


def for_one_week(day: AnyDay, zone_name: str) -> AnyDay:
    """The day with seven days of dated shifts for its weekly ones, and a zone in every schedule."""
    zone_name = _name_of(day.zone) or zone_name
    first_day = day.first_day or dt.datetime.now(day.zone).date()
    shifts = with_a_week_of([in_zone(one, zone_name) for one in day.weekly_shifts], day.vehicles, first_day)
    if not shifts:
        raise InputError(f"no vehicle has a shift in the week from {first_day}; choose another with --date")
    contracts = tuple(in_zone(contract, zone_name) for contract in day.contracts)
    return replace(day, vehicles=tuple(shifts), weekly_shifts=(), contracts=contracts)


def _name_of(zone: dt.tzinfo) -> str | None:
    """The zone's IANA name, if it has one. Those for whole offsets have the opposite sign."""
    if (offset := zone.utcoffset(None)) is None or hasattr(zone, "key"):
        return getattr(zone, "key", None)
    hours, rest = divmod(offset, dt.timedelta(hours=1))
    return f"Etc/GMT{-hours:+}" if not rest and -12 <= hours <= 14 else None
