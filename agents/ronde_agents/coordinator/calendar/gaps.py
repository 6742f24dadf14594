"""Keeps a site's visits apart as the night really goes."""

from collections.abc import Iterable
from math import ceil, inf
from typing import NamedTuple

from msgspec.structs import replace

from ronde_agents.coordinator.calendar.making import present_from_s
from ronde_agents.coordinator.state import Fleet, JobRecord, transitions
from ronde_agents.coordinator.state.notices import Notices
from ronde_agents.coordinator.state.records import Visited
from ronde_agents.phrases import phrase
from ronde_agents.standing.spacing import Slot, Terms, overruns_s, slots_as_it_goes
from ronde_protocol import moment

_REMEMBERED_S = 2 * 86_400
_TOLERANCE_S = 2.0
_GIVEN_UP_S = 12 * 3_600  # so long past its window, a visit on no route only waits to be closed as missed


class _Row(NamedTuple):
    record: JobRecord
    terms: Terms
    slot: Slot
    eta_s: float | None


def keep_gaps(fleet: Fleet) -> None:
    """Move the slots at each site where a visit has changed, begun or fallen behind."""
    ended: dict[str, list[JobRecord]] = {}
    for record in fleet.touched.ended:
        if record.terms and record.job.site:
            ended.setdefault(record.job.site, []).append(record)
    site_ids = [*(fleet.jobs.sites_to_space | ended)]
    fleet.aside.each("spacing", site_ids, lambda site_id: _space(fleet, site_id, ended.get(site_id, [])))
    fleet.jobs.sites_to_space.clear()


def _space(fleet: Fleet, site_id: str, ended: list[JobRecord]) -> None:
    known = fleet.standing.visited.get(site_id, ())
    _note_starts(fleet, site_id, [*fleet.jobs.visits.get(site_id, {}).values(), *ended])
    move_slots(fleet, site_id, happened=bool(ended) or fleet.standing.visited.get(site_id, ()) != known)


def _note_starts(fleet: Fleet, site_id: str, records: list[JobRecord]) -> None:
    before = fleet.standing.visited.get(site_id, ())
    visited = {entry.job: entry for entry in before if entry.start_s > fleet.now_s - _REMEMBERED_S}
    known = set(before)
    for record in records:
        visited.pop(record.job.id, None)
        if record.terms and (start_s := _attempt_s(record)) is not None:
            entry = Visited(record.job.id, record.terms, start_s)
            if entry not in known and record.state not in ("failed", "cancelled"):
                _check_gap(fleet.notices, record, entry, visited.values())
            visited[entry.job] = entry
    in_order = sorted(visited.values(), key=lambda entry: entry.start_s)
    if in_order:
        fleet.standing.visited[site_id] = tuple(in_order)
    else:
        fleet.standing.visited.pop(site_id, None)


def _attempt_s(record: JobRecord) -> float | None:
    """When a driver was there, also in vain. One who reports a failure need not have reported arriving."""
    if record.closed_as:
        return None
    has_not_arrived = record.begun_s is None or record.start_is_guess
    return record.ended_s if record.state == "failed" and has_not_arrived else record.begun_s


def _check_gap(notices: Notices, record: JobRecord, entry: Visited, others: Iterable[Visited]) -> None:
    for other in others:
        apart_s = abs(entry.start_s - other.start_s)
        if other.terms.series == entry.terms.series and apart_s < entry.terms.gap_s - _TOLERANCE_S:
            message = phrase(
                "alert.gap_broken",
                title=record.title,
                apart_min=int(apart_s // 60),
                gap_min=round(entry.terms.gap_s / 60),
            )
            notices.notify("gap_broken", message, entry.job, record.vehicle, jobs=(other.job, entry.job))


def move_slots(fleet: Fleet, site_id: str, happened: bool) -> None:
    """Space a site's open visits. Until something has `happened` there, slots only move later.

    Plans move ETAs and ETAs move slots, so an overloaded fleet would else be planned round and round.
    """
    from_s, records = present_from_s(fleet.now_s), fleet.jobs.visits.get(site_id, {}).values()
    if all(record.terms and record.terms.closes_s < from_s for record in records):
        return  # as at every site after an outage, until the day is closed
    visited = fleet.standing.visited.get(site_id, ())
    rows = _in_order(fleet, site_id)
    terms = [*(entry.terms for entry in visited), *(row.terms for row in rows)]
    starts_s = [entry.start_s for entry in visited]
    slots = slots_as_it_goes(
        terms,
        [*((start_s, start_s) for start_s in starts_s), *(row.slot for row in rows)],
        [*starts_s, *(row.eta_s for row in rows)],
        begun=len(visited),
        only_later=not happened,
    )
    for (record, _, old, _), new in zip(rows, slots[len(visited) :], strict=True):
        if new != old:
            transitions.amend(
                fleet, record, replace(record.job, earliest=moment(new[0]), latest=moment(new[1]))
            )
            if new[0] < old[0]:
                transitions.retry(fleet, record)
    if happened:
        _say_overruns(fleet, zip(rows, overruns_s(terms, starts_s)[len(visited) :], strict=True), site_id)


def drop_misplaced(fleet: Fleet, site_id: str) -> None:
    """Take off its route each visit whose new slot lies after that of a later stop at its site.

    Slots follow the order of a route, so it would else push all those after it.
    """
    visits = fleet.jobs.visits.get(site_id, {})
    for vehicle_id in sorted({record.vehicle for record in visits.values() if record.vehicle}):
        limit_s = inf
        for record in filter(None, map(visits.get, reversed(fleet.vehicles[vehicle_id].job_ids))):
            opens, closes = record.job.opens, record.job.closes
            if opens and opens.timestamp() > limit_s and not fleet.jobs.sent_to(record):
                transitions.send_to_dispatch(fleet, record)
            elif closes:
                limit_s = min(limit_s, closes.timestamp())


def _in_order(fleet: Fleet, site_id: str) -> list[_Row]:
    """A site's visits that have not begun, in the order in which they will be made."""
    records = [
        record
        for record in fleet.jobs.visits.get(site_id, {}).values()
        if record.begun_s is None and (record.vehicle or (record.due_s or inf) > fleet.now_s - _GIVEN_UP_S)
    ]
    vehicles = [fleet.vehicles[key] for key in {record.vehicle for record in records if record.vehicle}]
    # An ETA that is only a wait for a slot says nothing, since that slot may now move.
    etas_s = {
        (vehicle.id, stop.job): stop.eta.timestamp()
        for vehicle in vehicles
        for stop in vehicle.route.stops
        if stop.eta != stop.earliest
    }
    rows = [
        _Row(
            one,
            one.terms,
            (job.opens.timestamp(), job.closes.timestamp()),
            etas_s.get((one.vehicle or "", job.id)),
        )
        for one in records
        if one.terms and (job := one.job).opens and job.closes
    ]
    rows.sort(key=lambda row: max(row.slot[0], row.eta_s or 0))
    # A stop cannot wait for one that its own driver makes afterwards.
    by_id = {row.record.job.id: row for row in rows}
    driven = {
        vehicle.id: filter(None, map(by_id.get, dict.fromkeys([vehicle.job or "", *vehicle.job_ids])))
        for vehicle in vehicles
    }
    return [next(driven[row.record.vehicle]) if row.record.vehicle else row for row in rows]


def _say_overruns(fleet: Fleet, overruns: Iterable[tuple[_Row, float]], site_id: str) -> None:
    """Keep one notice for each contract and date at the site whose gap no longer fits its window."""
    late = {row.terms.series: (row, late_s) for row, late_s in overruns if late_s > _TOLERANCE_S}
    for notice in fleet.notices.of("gap_too_long"):
        record = fleet.jobs.get(notice.job or "")
        if not (record and record.terms) or (record.job.site == site_id and record.terms.series not in late):
            fleet.notices.dismiss(notice.id)
    for series, (row, late_s) in late.items():
        if row.terms.closes_s >= fleet.now_s:
            message = phrase(
                "alert.gap_too_long",
                title=row.record.title,
                gap_min=round(row.terms.gap_s / 60),
                short_min=ceil(late_s / 60),
            )
            fleet.notices.notify(
                "gap_too_long", message, row.record.job.id, None, id=f"gap_too_long//{series}"
            )
