"""From rows to jobs and incidents."""

import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, TypeVar, cast

from ronde_agents.files.cells import values
from ronde_agents.files.problems import did_you_mean, quoted
from ronde_agents.files.rows.common import amounts_of, build, details_of, has_place, meta_of, place_of
from ronde_agents.files.rows.contracts import SiteRead, is_contract, read_contracts
from ronde_agents.files.rows.schedules import SCHEDULE_COLUMNS
from ronde_agents.files.rows.stated import Stated, stated_in
from ronde_agents.files.rows.vehicles import VehicleReader, vehicle_id
from ronde_agents.files.schema.layout import suffix
from ronde_agents.files.schema.mapping import IGNORED
from ronde_agents.files.table.header import Trust
from ronde_agents.files.table.sheet import Row, Sheet
from ronde_agents.files.times.calendar import Calendar, Period
from ronde_agents.standing.dates import merged
from ronde_agents.standing.sites import filled_in
from ronde_agents.travel.addresses import Geocoder
from ronde_protocol import Contract, Incident, Job, Pickup, Site, Window, limits
from ronde_protocol.details import DETAILS, details_in

J = TypeVar("J", bound=Job)

_PINS_TRIED = 20


class JobReader:
    """Reads the jobs, contracts and incidents of one day, which share their ids."""

    def __init__(
        self, calendar: Calendar, geocoder: Geocoder, fleet: VehicleReader, is_for_running_fleet: bool
    ) -> None:
        self._calendar = calendar
        self._geocoder = geocoder
        self._fleet = fleet
        self._is_for_running_fleet = is_for_running_fleet  # which may know more sites
        self.rows: dict[str, Row] = {}  # by id
        self.sites: dict[str, Site] = {}
        self.sites_read: list[SiteRead] = []
        self.contracts: tuple[Contract, ...] = ()
        self._placed_sites: set[str] = set()  # also those whose rows were refused

    def read(self, sheet: Sheet, kind: type[J]) -> tuple[J, ...]:
        """The jobs or incidents of a sheet. Read the jobs first, since they bring the sites."""
        if kind is Job and sheet.rows and "service" not in map(sheet.layout.without_unit, sheet.titles):
            sheet.warn("has no column 'service_min', so new jobs take no time")
        self._drop_false_pins(sheet)
        for row in sheet.rows:
            name = row.get("id", values.label, required=True)
            if name is not None and (first := self.rows.setdefault(name, row)) is not row:
                where = "" if first.sheet is sheet else f" of {first.sheet.file}"
                row.refuse("id", f"{quoted(name)} is also the id in row {first.number}{where}")
        if kind is Job:
            self._read_standing(list(filter(is_contract, sheet.rows)))
        rows = (row for row in sheet.rows if kind is not Job or not is_contract(row))
        return tuple(filter(None, (self._job(row, kind) for row in rows)))

    def stated_by(self, work: Job | Contract) -> Stated:
        row = self.rows[work.id]
        stated = stated_in(row, type(work))
        if isinstance(work, Contract):  # a row that names no site is its own
            return stated | {"site"}
        return stated | {"name"} if work.name and row.has("customer") else stated

    def _read_standing(self, rows: list[Row]) -> None:
        for row in rows:
            for column in _source_columns(row)[:1]:
                row.refuse(column, "is not for a contract, whose goods come from a base and are always ready")
        self.sites_read, self.contracts = read_contracts(rows, self._work, self._calendar, self._geocoder)
        self.sites = {read.site.id: read.site for read in self.sites_read}
        self._placed_sites = {row.cells.get("site") or row.cells["id"] for row in rows if has_place(row)}
        for contract in self.contracts:
            self._check_site(self.rows[contract.id], contract.site)

    def _check_site(self, row: Row, site: str) -> None:
        if not (site in self.sites or site in self._placed_sites or self._is_for_running_fleet):
            unplaced = "there are no coordinates, and no row with days or visits places this site"
            row.refuse("site", unplaced + did_you_mean(site, self.sites))

    def _drop_false_pins(self, sheet: Sheet) -> None:
        """Ignores a guessed column such as "Assigned to" if it names no vehicle at all."""
        pins = sheet.header.named.get("pinned_to")
        if pins and pins.trust is Trust.GUESSED and pins.is_filled:
            for text in list(dict.fromkeys(pins.cells))[:_PINS_TRIED]:
                with suppress(ValueError):
                    self._pin(text)
                    return
            sheet.header.warn(pins, "names none of the vehicles, and is ignored", is_minor=False)
            sheet.rename("pinned_to", IGNORED)

    def _job(self, row: Row, kind: type[J]) -> J | None:
        if kind is Incident and not row.has("earliest"):
            row.refuse("earliest", "is empty, but it is when the incident is reported")
        for column in filter(row.has, ("days", "visits", *SCHEDULE_COLUMNS)):
            row.refuse(column, "is only for a contract: a row of jobs with days or visits")
        if row.duration_s("min_gap"):
            row.refuse(None, "a least gap is only for a contract: a row of jobs with days or visits")
        is_placed = has_place(row) or not row.has("site")
        site = _site_if_usable(row) if is_placed else row.get("site", values.label)
        if site and not is_placed:
            self._check_site(row, site)
        job = build(
            row,
            kind,
            location=place_of(row, self._geocoder) if is_placed else None,
            **self._work(row),
            **self._times(row, kind),
            **self._source(row),
            site=site,
            name=_name_of(row) if is_placed and site not in self.sites else row.text("name"),
            **details_of(row, (name for name in DETAILS if name != "name")),
        )
        return cast(J, filled_in(job, self.sites[site])) if job and site and site in self.sites else job

    def _work(self, row: Row) -> dict[str, Any]:
        """The fields that a job and a contract have in common, other than their details."""
        return {
            "id": row.get("id", values.label, required=True),
            "service_s": row.duration_s("service"),
            "priority": row.get("priority", values.priority),
            "hard": row.get("hard", values.yes_or_no),
            "interruptible": row.get("interruptible", values.yes_or_no),
            "carry_over": row.get("carry_over", values.yes_or_no),
            "demand": amounts_of(row),
            "collects": amounts_of(row, "collects"),
            "setup_s": row.duration_s("setup"),
            "skills": self._skills(row),
            "pinned_to": row.get("pinned_to", self._pin),
            "meta": meta_of(row),
        }

    def _times(self, row: Row, kind: type[J]) -> dict[str, Any]:
        shifts, calendar = self._fleet.shifts, self._calendar
        pairs = [(f"earliest{suffix(n)}", f"latest{suffix(n)}") for n in range(1, limits.MAX_WINDOWS + 1)]
        given = [pair for pair in pairs if row.has(pair[0]) or row.has(pair[1])]
        is_of_one_day = kind is not Job or not set(row.time_columns).isdisjoint(_source_columns(row))
        if not is_of_one_day and (daily := self._on_each_day(row, given)):
            if len(daily) == 1:
                return {"earliest": daily[0][0], "latest": daily[0][1]}
            return {"windows": [Window(earliest=start, latest=end) for start, end in daily]}
        if len(given) < 2:
            only = calendar.period(row, given[0], shifts) if given else calendar.whole_day(row, shifts)
            return {"earliest": only[0], "latest": only[1]}
        periods = [calendar.period(row, pair, shifts, required=True) for pair in given]
        windows = filter(None, (build(row, Window, earliest=start, latest=end) for start, end in periods))
        return {"windows": sorted(windows, key=lambda window: window.earliest)}

    def _on_each_day(self, row: Row, pairs: Sequence[tuple[str, str]]) -> list[Period]:
        """Windows with no date, on each day on which they meet a shift. Empty if the first has them all."""
        shifts_by_day, calendar = self._fleet.shifts_by_day, self._calendar
        if len(shifts_by_day) < 2 or not pairs or not calendar.is_undated(row):
            return []
        windows: dict[object, Period] = {}  # by the ends as given, since two days may claim the same night
        on_first_day: int | None = None
        for day, shifts in shifts_by_day.items():
            for pair in pairs:
                opens, closes = given = calendar.period(row, pair, shifts, len(pairs) > 1, first_day=day)
                window = opens or shifts[0][0], closes or shifts[-1][1]
                if any(start <= window[1] and window[0] <= end for start, end in shifts):
                    windows.setdefault(given, window)
            if row.is_refused:
                return []
            on_first_day = len(windows) if on_first_day is None else on_first_day
            if len(windows) > limits.MAX_WINDOWS:
                most = f"a job has at most {limits.MAX_WINDOWS} windows"
                row.warn(pairs[0][0], f"{most}, so these hours hold only on the first days", topic="days")
                break
        return merged(list(windows.values()))[: limits.MAX_WINDOWS] if len(windows) != on_first_day else []

    def _source(self, row: Row) -> dict[str, Any]:
        """A job's `pickup` and `ready_at`."""
        if not (given := _source_columns(row)):
            return {}
        shifts = self._fleet.shifts
        ready_at, _ = self._calendar.period(row, ("ready_at", "ready_at"), shifts)
        if not has_place(row, "pickup_"):
            for column in [name for name in given if name in row.time_columns and name != "ready_at"][:1]:
                row.refuse(column, "is for a pickup, but this row has no place for one")
            return {"ready_at": ready_at}
        earliest, latest = self._calendar.period(row, ("pickup_earliest", "pickup_latest"), shifts)
        pickup = build(
            row,
            Pickup,
            location=place_of(row, self._geocoder, "pickup_"),
            earliest=earliest,
            latest=latest,
            service_s=row.duration_s("pickup_service"),
            setup_s=row.duration_s("pickup_setup"),
            **details_of(row, details_in(Pickup), "pickup_"),
        )
        return {"pickup": pickup, "ready_at": ready_at}

    def _skills(self, row: Row) -> list[str]:
        """The row's skills, spelt as the vehicles spell them."""
        written = row.get("skills", values.labels) or ()
        return list(dict.fromkeys(self._fleet.skills.get(skill.lower(), skill) for skill in written))

    def _pin(self, text: str) -> str:
        name = vehicle_id(text)
        if not self._fleet.rows or name in self._fleet.rows:
            return name
        namesakes = [other for other in self._fleet.rows if other.lower() == name.lower()]
        if len(namesakes) != 1:
            raise ValueError(f"there is no vehicle {quoted(text)}{did_you_mean(name, self._fleet.rows)}")
        return namesakes[0]


def past_incident(row: Row, calendar: Calendar, geocoder: Geocoder) -> Incident | None:
    """The incident in a row of a history file. Only place, time, priority and duration are read."""
    took_s = row.duration_s("actual_service")
    return build(
        row,
        Incident,
        id=row.get("id", values.label) or f"row-{row.number}",
        location=place_of(row, geocoder),
        earliest=calendar.dated(row, "earliest"),
        priority=row.get("priority", values.priority),
        service_s=row.duration_s("service") if took_s is None else took_s,
    )


def _source_columns(row: Row) -> list[str]:
    """The filled columns that say where or when a job's goods are to be had."""
    return [name for name in row.cells if name.startswith(("pickup_", "ready_at")) and row.has(name)]


def _site_if_usable(row: Row) -> str | None:
    """The row's site, or None if that could not be an id. Beside a place, it is then only a name."""
    try:
        return values.label(unicodedata.normalize("NFC", row.cells["site"])) if row.has("site") else None
    except ValueError:
        return None


def _name_of(row: Row) -> str:
    """The column `name`, or else the first in the file that could be one."""
    named = row.sheet.header.named
    columns = [name for name in named if name in ("name", "site", "customer")]
    is_own = "name" in named and named["name"].trust >= Trust.OWN_NAME
    columns.sort(key=lambda name: (not (is_own and name == "name"), named[name].trust is Trust.GUESSED))
    return next(filter(None, map(row.text, columns)), "")
