"""From rows with `days` or `visits` to contracts, and to the sites that they register."""

import datetime as dt
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from ronde_agents.files.cells import values
from ronde_agents.files.problems import quoted
from ronde_agents.files.rows.common import build, detail_of, details_of, has_place, place_of
from ronde_agents.files.rows.schedules import schedule_of
from ronde_agents.files.rows.stated import Stated, stated_in
from ronde_agents.files.table.sheet import Row
from ronde_agents.files.times.calendar import Calendar
from ronde_agents.text.wording import listed
from ronde_agents.travel.addresses import Geocoder
from ronde_protocol import Contract, Location, Site, limits
from ronde_protocol.details import details_in

_SAME_PLACE_M = 25  # two clicks on one gate
_SHARED = details_in(Site, Contract)
_OF_SITE_ONLY = [name for name in details_in(Site) if name not in _SHARED]


class _Entry(NamedTuple):
    row: Row
    work: dict[str, Any]  # what a job would say too
    visits: int | None
    place: Location | None
    site: str


def is_contract(row: Row) -> bool:
    return row.has("days") or row.has("visits")


class SiteRead(NamedTuple):
    site: Site
    stated: Stated
    is_implied: bool  # it has no row of its own, only rows of contracts that name it


def read_contracts(
    rows: list[Row], work_of: Callable[[Row], dict[str, Any]], calendar: Calendar, geocoder: Geocoder
) -> tuple[list[SiteRead], tuple[Contract, ...]]:
    """The sites and contracts in these rows. A site is left out if none of its rows has a place."""
    entries, by_site = [], defaultdict(list)
    for row in rows:
        work = work_of(row) | details_of(row, details_in(Contract))
        place = place_of(row, geocoder) if has_place(row) or not row.has("site") else None
        visits, site_id = row.get("visits", visit_count), row.get("site", values.label) or work["id"]
        entries.append(_Entry(row, work, visits, place, site_id))
        by_site[site_id].append(entries[-1])
    sites = {name: site for name, own in by_site.items() if (site := _site(name, own))}
    contracts = tuple(filter(None, (_contract(it, sites.get(it.site), calendar) for it in entries)))
    return [_as_read(site, by_site[name]) for name, site in sites.items()], contracts


def _as_read(site: Site, entries: list[_Entry]) -> SiteRead:
    placed = [entry for entry in entries if entry.place]
    own = [entry for entry in placed if entry.visits == 0 or not entry.row.has("site")]
    stated = {name for entry in own or placed for name in stated_in(entry.row, Site)}
    filled = {name for name in (*_OF_SITE_ONLY, "customer") if getattr(site, name)}  # in any of its rows
    return SiteRead(site, frozenset(stated | filled), is_implied=not own)


def _site(name: str, entries: list[_Entry]) -> Site | None:
    """The site of these rows, with the notes and skills of its row without visits, or else of them all."""
    texts = {it: _agreed(entries, it, partial(detail_of, name=it)) for it in _OF_SITE_ONLY}
    texts["customer"] = _agreed(entries, "customer", lambda row: row.get("customer", values.label))
    if not (placed := [entry for entry in entries if entry.place]):
        if any(texts.values()):
            kept = listed([it for it in texts if it != "address"], "and")  # an address is a place
            entries[0].row.warn("site", f"has no place here, so its {kept} stay as they are")
        return None
    first = placed[0]
    for entry in placed:
        if entry.place and first.place and entry.place.metres_to(first.place) > _SAME_PLACE_M:
            entry.row.refuse("site", f"{quoted(name)} has another place in row {first.row.number}")
    defining = [entry.work for entry in placed if entry.visits == 0] or [entry.work for entry in placed]
    texts |= {it: defining[0][it] for it in _SHARED if all(work[it] for work in defining)}
    texts["name"] = next(filter(None, (work["name"] for work in defining)), "")
    skills = [skill for skill in defining[0]["skills"] if all(skill in work["skills"] for work in defining)]
    return build(first.row, Site, id=name, location=first.place, skills=skills, **texts)


def _agreed(entries: list[_Entry], column: str, read: Callable[[Row], str | None]) -> str | None:
    given = [(entry.row, text) for entry in entries if (text := read(entry.row))]
    for row, text in given:
        if text.casefold() != given[0][1].casefold():
            row.refuse(column, f"this site has {quoted(given[0][1])} here in row {given[0][0].number}")
    return given[0][1] if given else None


def _contract(entry: _Entry, site: Site | None, calendar: Calendar) -> Contract | None:
    row, work = entry.row, dict(entry.work)
    if site:  # what the site says is not said again, so that it follows when the site changes
        work |= {name: "" for name in _SHARED if work[name] == getattr(site, name)}
        work["skills"] = [skill for skill in work["skills"] if skill not in site.skills]
    for column in row.time_columns:
        if column[-1].isdigit() and row.has(column):
            row.refuse(column, "a contract has one window: give the other a row of its own")
    opens, closes = calendar.on_any_day(row).period(row, ("earliest", "latest"))
    earliest = opens and f"{opens:%H:%M}"
    if closes and closes != opens and f"{closes:%H:%M}" == (earliest or "00:00"):  # a whole day
        closes -= dt.timedelta(minutes=1)
    return build(
        row,
        Contract,
        **work,
        site=entry.site,
        schedule=schedule_of(row, calendar),
        earliest=earliest,
        latest=closes and f"{closes:%H:%M}",
        visits=entry.visits,
        min_gap_s=row.duration_s("min_gap"),
        vary=row.get("vary", values.yes_or_no),
    )


def visit_count(text: str) -> int:
    count = values.number(text, ".")
    if count != int(count) or not 0 <= count <= limits.MAX_VISITS:
        raise ValueError(f"{quoted(text)} is not a whole number from 0 to {limits.MAX_VISITS}")
    return int(count)
