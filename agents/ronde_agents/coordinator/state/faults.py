"""S5: what becomes of a record on which a step has failed, and when the step is tried again."""

from msgspec.structs import replace

from ronde_agents.coordinator.state import transitions
from ronde_agents.coordinator.state.fleet import Fleet
from ronde_agents.coordinator.state.records import digest_of_fields
from ronde_agents.coordinator.state.set_aside import RECORD_OF, AsideRecord
from ronde_agents.phrases import phrase

_RETRY_S = 3_600


def set_aside(fleet: Fleet, step: str, record_id: str) -> None:
    """Have a step pass over a record, and raise the alarm. One that was on trial keeps the alarm it has."""
    kind = RECORD_OF[step]
    entry = AsideRecord(step, record_id, _digest(fleet, kind, record_id), fleet.now_s)
    fleet.aside[entry.key] = entry
    if entry.alarm_id not in fleet.notices:
        message = phrase("alert.set_aside", kind=kind, id=record_id, step=step)
        job_id = record_id if kind == "job" else None
        vehicle_id = record_id if kind in ("vehicle", "roster") else None
        fleet.notices.notify("set_aside", message, job_id, vehicle_id, id=entry.alarm_id, alarm=True)


def keep_off_routes(fleet: Fleet) -> None:
    """Free the unlocked work of a vehicle that cannot be timed, and keep plans from a job that cannot."""
    for vehicle in filter(None, map(fleet.vehicles.get, fleet.aside.ids("timing"))):
        for record in fleet.jobs.route_of(vehicle):
            if not (record.on_board or fleet.jobs.sent_to(record)):
                transitions.undo_assignment(fleet, record)
                transitions.send_to_dispatch(fleet, record)
    for record in filter(None, map(fleet.jobs.get, fleet.aside.ids("routing"))):
        if not (record.locked or record.later):
            if record.vehicle:
                transitions.send_to_dispatch(fleet, record)
            record.later = True
            fleet.jobs.touch(record)


def put_on_trial(fleet: Fleet, *, everything: bool = False) -> bool:
    """Try again what has been changed, has had its alarm dismissed, or has waited long. True if anything."""
    due = [
        entry
        for entry in fleet.aside.values()
        if not entry.on_trial and (everything or _is_due(fleet, entry))
    ]
    for entry in due:
        fleet.aside[entry.key] = replace(entry, on_trial=True)
    return bool(due)


def begin_trials(fleet: Fleet) -> list[AsideRecord]:
    """Have the records that are on trial looked at in this round of upkeep."""
    entries = [entry for entry in fleet.aside.values() if entry.on_trial]
    for entry in entries:
        kind = RECORD_OF.get(entry.step)
        if kind == "job" and (record := fleet.jobs.get(entry.id)):
            record.later &= entry.step != "routing"
            fleet.jobs.touch(record)
        elif kind == "vehicle" and (vehicle := fleet.vehicles.get(entry.id)):
            fleet.vehicles.touch(vehicle)
        elif kind == "site" and fleet.jobs.visits.get(entry.id):
            fleet.jobs.sites_to_space[entry.id] = None
    return entries


def end_trials(fleet: Fleet, entries: list[AsideRecord]) -> None:
    """These have come through a whole round."""
    for entry in entries:
        del fleet.aside[entry.key]
        if entry.alarm_id in fleet.notices:
            fleet.notices.dismiss(entry.alarm_id)


def _is_due(fleet: Fleet, entry: AsideRecord) -> bool:
    if fleet.now_s == entry.at_s:  # the call that it has failed is being made again
        return False
    is_changed = entry.digest != _digest(fleet, RECORD_OF.get(entry.step, ""), entry.id)
    return is_changed or entry.alarm_id not in fleet.notices or not 0 < fleet.now_s - entry.at_s < _RETRY_S


def _digest(fleet: Fleet, kind: str, record_id: str) -> str:
    """A digest of what a person can change about a record, by whichever command."""
    standing = fleet.standing
    parts: object = None
    match kind:
        case "job":
            parts = (record := fleet.jobs.get(record_id)) and record.job
        case "vehicle" if vehicle := fleet.vehicles.get(record_id):
            locked = [fleet.jobs[job_id].job for job_id in fleet.jobs.locked_on(vehicle)]
            parts = vehicle.vehicle, vehicle.in_service, locked
        case "roster":
            parts = standing.rosters.get(record_id)
        case "site":
            entries = (standing.contracts[key] for key in standing.contracts.at_site(record_id))
            terms = [(entry.contract, entry.exceptions) for entry in entries]
            visits = [  # without their slots, which move all night
                (record.terms, replace(record.job, earliest=None, latest=None))
                for record in fleet.jobs.visits.get(record_id, {}).values()
            ]
            parts = standing.sites.get(record_id), terms, visits
        case "queued":
            parts = standing.queued.get(record_id)
        case "backlog":
            parts = record_id in standing.backlog
        case "notice":
            parts = record_id in fleet.notices
        case "zone":
            parts = fleet.zones.get(record_id)
    return digest_of_fields({kind: parts})
