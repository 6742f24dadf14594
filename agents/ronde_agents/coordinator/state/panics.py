"""A4: a panic, from the press to its end. It lasts as long as its alarm, and its log outlives it."""

from collections.abc import Iterator

from msgspec.structs import replace

from ronde_agents.coordinator.state import log, transitions
from ronde_agents.coordinator.state.fleet import Fleet
from ronde_agents.coordinator.state.records import JobRecord, PanicRecord, VehicleRecord, plain_name
from ronde_agents.phrases import phrase
from ronde_protocol import Alert, GetPanics, LogEntry, Panic, Phrase, limits, moment


def press(fleet: Fleet, vehicle: VehicleRecord, driver: str, at_s: float) -> None:
    """A second press belongs to the same panic, and makes its alarm loud again."""
    if vehicle.in_panic:
        panic = _note(fleet, vehicle.id, phrase("log.panic_pressed"), at_s)
    else:
        panic = _begin(fleet, vehicle.id, at_s, driver)
    record = fleet.jobs.get(vehicle.job or "")
    site = record.title if record and record.state == "on_site" else None
    message = phrase("alert.panic", vehicle=vehicle.id, title=site)
    fleet.notices.sound(
        "panic", message, None, vehicle.id, priority=1, jobs=tuple(panic.help), at=moment(at_s)
    )
    vehicle.in_panic = True
    fleet.vehicles.touch(vehicle)
    transitions.shed_unsuitable_jobs(fleet, vehicle)


def take(fleet: Fleet, alarm: Alert, *, ends: bool) -> None:
    """A dispatcher takes a panic's alarm, or ends it. The driver is told."""
    panic = _note(fleet, alarm.vehicle or "", phrase("log.panic_ended" if ends else "log.panic_taken"))
    if ends:
        _keep(fleet, replace(panic, ended_s=fleet.now_s))
    if vehicle := fleet.vehicles.get(panic.vehicle):
        vehicle.in_panic = not ends
        fleet.vehicles.touch(vehicle)


def add_help(fleet: Fleet, record: JobRecord, vehicle_id: str | None) -> None:
    """Make an incident the help for a vehicle's latest panic, which may have ended while it was sent."""
    if vehicle_id is None:
        return
    record.help_for = vehicle_id
    record.barred.append(vehicle_id)
    if _latest(fleet, vehicle_id):
        panic = _note(fleet, vehicle_id, phrase("log.panic_help", job=record.job.id))
        help_sent = dict([*panic.help.items(), (record.job.id, record.first_seq)][-limits.MAX_HELP :])
        _keep(fleet, replace(panic, help=help_sent))
        if panic.ended_s is None:
            fleet.notices.amend(f"panic/{vehicle_id}/", jobs=tuple(help_sent))


def resume(fleet: Fleet) -> None:
    """At a start. An earlier release has stored only the alarm of a panic."""
    for alarm in fleet.notices.of("panic"):
        if alarm.vehicle and not _latest(fleet, alarm.vehicle):
            _begin(fleet, alarm.vehicle, alarm.at.timestamp(), "")
    for vehicle in fleet.vehicles.values():
        vehicle.in_panic = vehicle.panic_id in fleet.notices


def find(fleet: Fleet, query: GetPanics) -> tuple[Panic, ...]:
    found = [
        panic
        for panic in reversed(list(fleet.panics.values()))
        if query.vehicle in (None, panic.vehicle)
        and (query.since is None or query.since.timestamp() <= panic.pressed_s)
        and (query.until is None or panic.pressed_s <= query.until.timestamp())
    ]
    return tuple(
        Panic(
            vehicle=panic.vehicle,
            driver=panic.driver,
            pressed_at=moment(panic.pressed_s),
            ended_at=None if panic.ended_s is None else moment(panic.ended_s),
            help=tuple(panic.help),
            log=tuple(sorted(_entries(fleet, panic), key=lambda entry: entry.at)),
        )
        for panic in found[: query.limit]
    )


def forget(fleet: Fleet, before_s: float) -> None:
    for key in [key for key, panic in fleet.panics.items() if panic.ended_s and panic.ended_s < before_s]:
        del fleet.panics[key]


def erase_driver(fleet: Fleet, name: str) -> int:
    """Returns the number of panics that had this plain name."""
    named = [panic for panic in fleet.panics.values() if plain_name(panic.driver) == name]
    for panic in named:
        _keep(fleet, replace(panic, driver=""))
    return len(named)


def _entries(fleet: Fleet, panic: PanicRecord) -> Iterator[LogEntry]:
    """The help's progress is read from its own log, so that what is erased there is gone here too."""
    yield from log.entries(panic.log)
    for job_id, first_seq in panic.help.items():
        for one in (fleet.jobs.get(job_id), *fleet.store.ended_jobs("job = ?", job_id)):
            if one and one.first_seq == first_seq:
                yield from log.entries(
                    [entry for entry in one.log[1:] if entry[0] >= panic.log[0][0]], job_id
                )


def _latest(fleet: Fleet, vehicle_id: str) -> PanicRecord | None:
    return next((one for one in reversed(list(fleet.panics.values())) if one.vehicle == vehicle_id), None)


def _begin(fleet: Fleet, vehicle_id: str, at_s: float, driver: str) -> PanicRecord:
    number = 1 + max((panic.number for panic in fleet.panics.values()), default=0)
    pressed = round(at_s), vehicle_id, phrase("log.panic_pressed")
    return _keep(fleet, PanicRecord(number, vehicle_id, at_s, driver, (pressed,)))


def _note(fleet: Fleet, vehicle_id: str, what: Phrase, at_s: float | None = None) -> PanicRecord:
    """Log something in a vehicle's latest panic. The first entry and the latest are kept."""
    panic = _latest(fleet, vehicle_id)
    assert panic is not None
    first, *rest = *panic.log, (round(at_s or fleet.now_s), fleet.actor.name, what)
    return _keep(fleet, replace(panic, log=(first, *rest[1 - limits.MAX_LOG_ENTRIES :])))


def _keep(fleet: Fleet, panic: PanicRecord) -> PanicRecord:
    fleet.panics[str(panic.number)] = panic
    return panic
