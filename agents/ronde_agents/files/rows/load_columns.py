"""Pairs the load columns of jobs with the capacity columns of vehicles, where their titles differ."""

from collections.abc import Sequence

from ronde_agents.files.schema.layout import PLAIN_DIMENSION
from ronde_agents.files.table.header import Column, Trust
from ronde_agents.files.table.sheet import Sheet
from ronde_agents.files.table.unknown_columns import refuse_unread, unread_numbers
from ronde_agents.files.vocabulary import LOAD_UNITS, MEASURES, words_of
from ronde_protocol import Vehicle


def pair_loads(vehicles: Sheet, jobs: Sheet, running: Sequence[Vehicle] = ()) -> None:
    """Renames the jobs' load columns after the capacities that limit them, and refuses unclear ones."""
    if not (jobs.rows and (vehicles.rows or running)):
        return
    known = {name: f"capacity_{name}" for shift in running for name in shift.capacity}
    all_capacities = _dimensions(vehicles, "capacity") | {
        it: Column(0, ours, ours, [], ours, Trust.OWN_NAME) for it, ours in known.items()
    }
    all_demands = _dimensions(jobs, "demand")
    capacities = {name: it for name, it in all_capacities.items() if name not in all_demands}
    demands = {name: it for name, it in all_demands.items() if name not in all_capacities}
    is_only_pair = len(all_capacities) == len(all_demands) == 1
    for name, partner in _pairs(demands, capacities, is_only_pair):
        _count_against(jobs, demands.pop(name), partner, capacities.pop(partner))
        jobs.rename(f"collects_{name}", f"collects_{partner}")
    collected = {name: it for name, it in _dimensions(jobs, "collects").items() if it.name in jobs.titles}
    unlimited = {name: it for name, it in collected.items() if name not in all_capacities}
    unclaimed = {name: it for name, it in all_capacities.items() if f"collects_{name}" not in jobs.titles}
    is_only_pair = len(all_capacities) == len(collected) == 1 and not all_demands
    for name, partner in _pairs(unlimited, unclaimed, is_only_pair):
        _count_against(jobs, unlimited[name], partner, unclaimed[partner])

    for demand in demands.values():
        if idle := [name for name, it in capacities.items() if not (_is_ours(demand) and _is_ours(it))]:
            titles = " or ".join(repr(capacities[name].title) for name in idle)
            message = f"has no capacity of the same name, and it is unclear whether {titles} limits it"
            jobs.header.refuse(demand, message, f"demand_{idle[0]}")
    unread_demands, unread_capacities = unread_numbers(jobs.header), unread_numbers(vehicles.header)
    for column in unread_demands if capacities or unread_capacities else ():
        refuse_unread(jobs.header, column, [f"demand_{name}" for name in capacities] or ["NAME"])
    if demands or unread_demands:
        for column in unread_capacities:
            refuse_unread(vehicles.header, column, [f"capacity_{name}" for name in demands] or ["NAME"])


def _pairs(
    loads: dict[str, Column], capacities: dict[str, Column], is_only_pair: bool
) -> list[tuple[str, str]]:
    """The dimensions of each load and capacity that agree with each other and with no other that is left."""
    loads, capacities, pairs = dict(loads), dict(capacities), []
    for name, load in list(loads.items()):
        partners = [other for other, it in capacities.items() if _agree(load, it, is_only_pair)]
        if len(partners) != 1:
            continue
        if sum(_agree(it, capacities[partners[0]], is_only_pair) for it in loads.values()) == 1:
            pairs.append((name, partners[0]))
            del loads[name], capacities[partners[0]]
    return pairs


def _count_against(jobs: Sheet, load: Column, dimension: str, capacity: Column) -> None:
    assert load.name
    jobs.header.warn(load, f"counts against the vehicles' {capacity.title!r}", is_minor=False)
    jobs.rename(load.name, f"{load.name.partition('_')[0]}_{dimension}")


def _dimensions(sheet: Sheet, kind: str) -> dict[str, Column]:
    filled = {name: it for name, it in sheet.header.named.items() if it.is_filled}
    return {name.removeprefix(f"{kind}_"): it for name, it in filled.items() if name.startswith(f"{kind}_")}


def _agree(demand: Column, capacity: Column, is_only_pair: bool) -> bool:
    """Whether a load and a capacity measure the same: "Max load (kg)" does "Weight", not "Weight (lb)"."""
    (measure, unit), (other_measure, other_unit) = _meaning(demand), _meaning(capacity)
    if unit and other_unit:
        return unit == other_unit
    if _is_ours(demand) and _is_ours(capacity):
        return False
    if measure and other_measure:
        return measure == other_measure
    is_one_plain = any(str(it.name).partition("_")[2] in (PLAIN_DIMENSION, "1") for it in (demand, capacity))
    return is_only_pair and is_one_plain


def _meaning(column: Column) -> tuple[str | None, str | None]:
    """What it measures and in which unit, as far as it says."""
    words = [*words_of(str(column.name)), *words_of(column.title)]
    unit = next((LOAD_UNITS[word] for word in words if word in LOAD_UNITS), None)
    return next((MEASURES[word] for word in [unit or "", *words] if word in MEASURES), None), unit


def _is_ours(column: Column) -> bool:
    """Whether the title is Ronde's own. Whoever writes demand_kg and capacity means two things."""
    is_spelt_out = column.trust is Trust.OWN_NAME and column.title == column.name
    return is_spelt_out or column.title in ("demand", "collects", "capacity")
