"""When a contract's visits are made, and what they are."""

from collections.abc import Iterator
from datetime import date

from ronde_agents.coordinator.state.records import LATE_SHIFT_S, Backlog, ContractRecord
from ronde_agents.standing.dates import DAY_S, dates_between
from ronde_agents.standing.visit_exceptions import has_times, window_with
from ronde_agents.standing.visits import Visit, visits_on, window_s
from ronde_protocol import Site

LEAST_NOTICE_S = 4 * 3_600


def visits_of(entry: ContractRecord, site: Site, day: date, apart_s: float) -> list[Visit]:
    """A date's visits, each in its whole window."""
    if not entry.contract.schedule.has(day):
        return []
    return visits_on(entry.contract, site, day, apart_s, entry.secret, entry.since_s, entry.exceptions)


def due_dates(entry: ContractRecord, now_s: float) -> list[date]:
    """The dates whose visits should have been made by now, unless they were over at the last making."""
    return [day for day, making_s in _makings(entry, now_s) if making_s <= now_s]


def next_making_s(entry: ContractRecord, now_s: float) -> float:
    return min([now_s + DAY_S, *(making_s for _, making_s in _makings(entry, now_s) if making_s > now_s)])


def present_from_s(now_s: float) -> float:
    """A visit whose window has closed since may yet be served late. An earlier one is only recorded."""
    return now_s - LATE_SHIFT_S


def unmade_dates(owed: Backlog) -> Iterator[date]:
    """The dates that a backlog has left to record."""
    for day, making_s, closes_s in _dates(owed.entry, owed.since_s, owed.until_s, owed.last_date):
        if making_s > owed.entry.made_s and closes_s < owed.until_s:
            yield day


def span_s(entry: ContractRecord, day: date) -> tuple[float, float]:
    """A date's window, widened to hold the times of its exceptions."""
    window = window_s(entry.contract, day)
    own = (window_with(one.changes, *window) for one in entry.exceptions if one.day == day)
    opens_s, closes_s = zip(window, *own, strict=True)
    return min(opens_s), max(closes_s)


def _makings(entry: ContractRecord, now_s: float) -> Iterator[tuple[date, float]]:
    """Each date still to deal with, and when its visits are made."""
    since_s = max(min(entry.made_s, now_s), present_from_s(now_s))
    return ((day, making_s) for day, making_s, _ in _dates(entry, since_s, now_s + 3 * DAY_S))


def _dates(
    entry: ContractRecord, since_s: float, until_s: float, after: date | None = None
) -> Iterator[tuple[date, float, float]]:
    """Each date, when its visits are made (as the day before's window closes), and when they are over."""
    moved = {one.day for one in entry.exceptions if has_times(one.changes)}
    for day in sorted({*dates_between(entry.contract.schedule, since_s, until_s), *moved}):
        if after is None or day > after:
            window = window_s(entry.contract, day)
            opens_s, closes_s = span_s(entry, day) if day in moved else window
            if closes_s >= since_s:
                yield day, min(window[1] - DAY_S, opens_s - LEAST_NOTICE_S), closes_s
