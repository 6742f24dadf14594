"""S5: stored records that cannot be decoded. Each has an alarm, and stays until it is replaced or removed.

A job on a route, and a vehicle, get a stand-in from what the other records say of them, so every lock holds.
"""

import ronde_protocol as protocol
from ronde_agents.coordinator.state import transitions
from ronde_agents.coordinator.state.fleet import Fleet
from ronde_agents.coordinator.state.records import JobRecord, Step, VehicleRecord
from ronde_agents.phrases import phrase
from ronde_agents.process.logs import log
from ronde_protocol import Job, Location, Route, Vehicle, moment
from ronde_protocol.state import JobState

_SHOWN_ON_A_STOP = (
    *("location", "priority", "earliest", "latest", "service_s"),
    *("name", "address", "notes", "contact", "phone", "site", "contract"),
)
_NOWHERE = Location(45.0, 0.0)  # until its roster or its driver says where it is


def report(fleet: Fleet) -> None:
    """At a start, once all has been read."""
    for kind, record_id in list(fleet.store.unreadable):
        log.error("a stored record cannot be read", kind=kind, id=record_id)
        if kind == "job":
            _stand_in_for_job(fleet, record_id)
        elif kind == "vehicle":
            _stand_in_for_vehicle(fleet, record_id)
        if (alarm_id := _alarm_id(kind, record_id)) not in fleet.notices:
            message = phrase("alert.unreadable", kind=kind, id=record_id)
            fleet.notices.notify("set_aside", message, None, None, id=alarm_id, alarm=True)


def delete_dismissed(fleet: Fleet) -> None:
    for kind, record_id in list(fleet.store.unreadable):
        if _alarm_id(kind, record_id) not in fleet.notices:
            fleet.store.put(kind, record_id, None)


def delete_all(fleet: Fleet) -> None:
    """For erasing: nobody can tell whose data is in them. Their alarms stay."""
    for kind, record_id in list(fleet.store.unreadable):
        fleet.store.put(kind, record_id, None)


def remove(fleet: Fleet, order: object) -> bool:
    """Carry out a command that cancels or removes such a record. False if it is about anything else."""
    match order:
        case protocol.CancelJob():
            key = "job", order.job
        case protocol.RemoveSite():
            key = "site", order.site
        case protocol.RemoveContract():
            key = "contract", order.contract
        case _:
            return False
    if key not in fleet.store.unreadable:
        return False
    if not getattr(order, "dry_run", False):
        fleet.store.put(*key, None)
        if _alarm_id(*key) in fleet.notices:
            fleet.notices.dismiss(_alarm_id(*key))
    return True


def _alarm_id(kind: str, record_id: str) -> str:
    return f"set_aside/reading/{kind}/{record_id}"


def _stand_in_for_job(fleet: Fleet, job_id: str) -> None:
    for vehicle in fleet.vehicles.values():
        stop = next((stop for stop in vehicle.route.stops if stop.job == job_id), None)
        if stop is None:
            vehicle.steps = [step for step in vehicle.steps if step.job != job_id]
            continue
        job = Job(id=job_id, **{name: getattr(stop, name) for name in _SHOWN_ON_A_STOP})
        state: JobState = "released" if stop.locked else "planned"
        record = JobRecord(job, stop.incident, "", fleet.now_s, state, vehicle.id)
        record.shown_to, record.visitor = [vehicle.id], vehicle.id
        transitions.stand_in(fleet, record)


def _stand_in_for_vehicle(fleet: Fleet, vehicle_id: str) -> None:
    """It is out of service, with its jobs, the locked ones first. Its roster then gives it a shift."""
    records = sorted(
        (record for record in fleet.jobs.values() if record.vehicle == vehicle_id),
        key=lambda record: not record.locked,
    )
    place, now = records[0].job.location if records else _NOWHERE, moment(fleet.now_s // 1)
    shift = Vehicle(id=vehicle_id, start=place, shift_start=now, shift_end=now)
    # The driver's app takes only a higher version than the one that it has, which is lost.
    route = Route(vehicle=vehicle_id, version=int(fleet.now_s), reason="", stops=())
    steps = [Step(record.job.id) for record in records]
    vehicle = VehicleRecord(shift, route, place, fleet.now_s, in_service=False, steps=steps)
    fleet.vehicles.add(vehicle)
    fleet.vehicles.touch(vehicle)
