"""Keeps a site's visits apart as the night really goes."""

from msgspec.structs import replace

from ronde_agents.coordinator.state import Fleet, JobRecord, transitions
from ronde_agents.coordinator.state.notices import Notices
from ronde_agents.coordinator.state.records import Visited
from ronde_agents.coordinator.state.vehicles import Vehicles
from ronde_agents.phrases import phrase
from ronde_agents.standing.spacing import slots_as_it_goes
from ronde_protocol import moment

_REMEMBERED_S = 2 * 86_400
_TOLERANCE_S = 2.0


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
    for record in records:
        visited.pop(record.job.id, None)
        if record.terms and record.begun_s is not None and record.state not in ("failed", "cancelled"):
            entry = Visited(record.job.id, record.terms, record.begun_s)
            if entry not in before:
                _check_gap(fleet.notices, record, entry, list(visited.values()))
            visited[entry.job] = entry
    in_order = sorted(visited.values(), key=lambda entry: entry.start_s)
    if in_order:
        fleet.standing.visited[site_id] = tuple(in_order)
    else:
        fleet.standing.visited.pop(site_id, None)


def _check_gap(notices: Notices, record: JobRecord, entry: Visited, others: list[Visited]) -> None:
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
    visited = fleet.standing.visited.get(site_id, ())
    records = [record for record in fleet.jobs.visits.get(site_id, {}).values() if record.begun_s is None]
    rows = [
        (one, one.terms, (job.opens.timestamp(), job.closes.timestamp()), _eta_s(fleet.vehicles, one))
        for one in records
        if one.terms and (job := one.job).opens and job.closes
    ]
    rows.sort(key=lambda row: max(row[2][0], row[3] or 0))
    # A stop cannot wait for one that its own driver makes afterwards.
    for vehicle_id in {record.vehicle for record in records if record.vehicle}:
        places = [index for index, row in enumerate(rows) if row[0].vehicle == vehicle_id]
        vehicle = fleet.vehicles[vehicle_id]
        driven = [vehicle.job, *vehicle.job_ids]
        own = sorted((rows[index] for index in places), key=lambda row: driven.index(row[0].job.id))
        for index, row in zip(places, own, strict=True):
            rows[index] = row
    slots = slots_as_it_goes(
        [*(entry.terms for entry in visited), *(terms for _, terms, _, _ in rows)],
        [*((entry.start_s, entry.start_s) for entry in visited), *(slot for _, _, slot, _ in rows)],
        [*(entry.start_s for entry in visited), *(eta_s for _, _, _, eta_s in rows)],
        begun=len(visited),
        only_later=not happened,
    )
    for (record, _, old, _), new in zip(rows, slots[len(visited) :], strict=True):
        if new != old:
            job = replace(record.job, earliest=moment(new[0]), latest=moment(new[1]), windows=())
            transitions.amend(fleet, record, job)
            if new[0] < old[0]:
                transitions.retry(fleet, record)


def _eta_s(vehicles: Vehicles, record: JobRecord) -> float | None:
    """A visit's published ETA, unless that is only a wait for a slot that may now move."""
    stops = vehicles[record.vehicle].route.stops if record.vehicle else ()
    stop = next((stop for stop in stops if stop.job == record.job.id), None)
    return stop.eta.timestamp() if stop and stop.eta != stop.earliest else None
