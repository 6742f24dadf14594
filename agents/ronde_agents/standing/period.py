"""The shifts and visits of a period that is planned or simulated as a whole."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace as replace_terms
from datetime import date, timedelta
from typing import TypeVar

from msgspec.structs import replace

from ronde_agents.standing.dates import date_at, dates_between
from ronde_agents.standing.shifts import is_same_shift, one_at_a_time, shift_on
from ronde_agents.standing.visits import Visit, slotted, visits_on, window_s
from ronde_protocol import Contract, Site, Vehicle, WeeklyShift

Scheduled = TypeVar("Scheduled", Contract, WeeklyShift)

_WAY_S = 1_800  # about what it takes to get to a site from the base, or back


def in_zone(thing: Scheduled, zone_name: str) -> Scheduled:
    return replace(thing, schedule=replace(thing.schedule, timezone=thing.schedule.timezone or zone_name))


def with_a_week_of(weekly: Sequence[WeeklyShift], dated: Sequence[Vehicle], first_day: date) -> list[Vehicle]:
    """The dated shifts, and a week of the weekly ones that they do not overlap, from when any is in force."""
    in_force = min((one.schedule.first_date or first_day for one in weekly), default=first_day)
    days = [max(first_day, in_force) + timedelta(days=number) for number in range(7)]
    week = one_at_a_time(shift_on(one, day) for day in days for one in weekly if one.schedule.has(day))
    free = (one for one in week if not any(one.id == own.id and is_same_shift(one, own) for own in dated))
    return [*dated, *free]


def visits_during(
    shifts: Sequence[Vehicle],
    contracts: Iterable[Contract],
    sites: Iterable[Site],
    apart_s: float,
    secret: str,
) -> Iterator[list[Visit]]:
    """Each site's visits during these shifts, in their order and each in its slot."""
    spans = {(shift.shift_start.timestamp(), shift.shift_end.timestamp()) for shift in shifts}
    places, by_site = {site.id: site for site in sites}, dict[str, list[Visit]]()
    for contract in contracts if spans else ():
        for day in _dates(contract, min(spans)[0], max(end_s for _, end_s in spans)):
            visits = visits_on(contract, places[contract.site], day, apart_s, secret)
            by_site.setdefault(contract.site, []).extend(_spread_over_shifts(spans, visits))
    return (slotted(visits) for visits in by_site.values() if visits)


def _dates(contract: Contract, since_s: float, until_s: float) -> Iterator[date]:
    """A contract's dates in a period. The day before counts only if most of its window lies inside."""
    for day in dates_between(contract.schedule, since_s, until_s):
        opens_s, closes_s = window_s(contract, day)
        left_over = day < date_at(contract.schedule, since_s) and opens_s + closes_s < 2 * since_s
        if opens_s < until_s and closes_s >= since_s and not left_over:
            yield day


def _spread_over_shifts(spans: Iterable[tuple[float, float]], visits: list[Visit]) -> list[Visit]:
    """The visits, spread over the part of their window in which there are shifts."""
    if not visits:
        return []
    terms, service_s = visits[0].terms, visits[0].job.service_s
    reaching = [span for span in spans if span[0] <= terms.closes_s and span[1] > terms.opens_s]
    if not reaching:
        return visits
    since_s, until_s = min(reaching)[0], max(end_s for _, end_s in reaching) - service_s
    since_s = since_s + _WAY_S if since_s > terms.opens_s else terms.opens_s
    until_s = until_s - _WAY_S if until_s < terms.closes_s else terms.closes_s
    if since_s >= until_s:
        return visits
    scale = (until_s - since_s) / (terms.closes_s - terms.opens_s)
    return [replace_terms(one, wish_s=since_s + (one.wish_s - terms.opens_s) * scale) for one in visits]
