"""A job's log of who did what and when."""

from collections.abc import Iterable, Iterator

from msgspec.structs import asdict

from ronde_agents.coordinator.state.fleet import Fleet
from ronde_agents.coordinator.state.records import JobRecord
from ronde_agents.coordinator.state.transition_table import Happening
from ronde_agents.phrases import Words, english, phrase, phrase_of
from ronde_protocol import Alert, Job, LogEntry, Phrase, limits, moment

_PLAIN: dict[Happening, Phrase] = {
    "set_off": phrase("log.set_off"),
    "arrived": phrase("log.arrived"),
    "paused": phrase("log.paused"),
    "handed_back": phrase("log.handed_back"),
    "done": phrase("log.done"),
    "failed": phrase("log.failed"),
    "missed": phrase("log.missed"),
    "cancelled": phrase("log.cancelled"),
    "unconfirmed": phrase("log.unconfirmed"),
    "withdrawn": phrase("log.withdrawn"),
    "reopened": phrase("log.reopened"),
}


def write(record: JobRecord, at_s: float, who: str, what: Phrase) -> None:
    record.log.append((round(at_s), who, what))
    if len(record.log) > limits.MAX_LOG_ENTRIES:
        del record.log[1]


def note(fleet: Fleet, record: JobRecord, what: Phrase, who: str = "") -> None:
    """Log something that is no transition."""
    write(record, fleet.now_s, who or fleet.actor.name, what)
    fleet.jobs.keep(record)


def note_alarm(fleet: Fleet, alert: Alert, what: Phrase, who: str = "") -> None:
    """Log what has become of an alarm about a job. A refused incident's id may be another job's."""
    if alert.alarm and alert.cause != "refused" and (record := fleet.jobs.known(alert.job or "")):
        note(fleet, record, what, who)


def entries(log: Iterable[tuple[int, str, Words]], job_id: str | None = None) -> Iterator[LogEntry]:
    """A stored log as it is shown."""
    for at_s, who, what in log:
        yield LogEntry(at=moment(at_s), who=who, what=english(what), what_phrase=phrase_of(what), job=job_id)


def of_transition(record: JobRecord, event: Happening, was: str, was_on: str | None) -> Phrase | None:
    """The entry for what has just happened to the job, if that is worth one."""
    match event:
        case "added" if not record.log:  # one that had to wait for its id was logged when it was loaded
            return phrase("log.reported" if record.incident else "log.added")
        case "assigned" if was_on is None and record.is_sent_to_vehicle:  # its sender's entry says so
            return None
        case "assigned" | "claimed" if was_on is None:
            return phrase("log.assigned", vehicle=record.vehicle)
        case "assigned" | "claimed" if was_on != record.vehicle:
            return phrase("log.moved", source=was_on, vehicle=record.vehicle)
        case "unassigned" | "taken_back":
            return phrase("log.unassigned" if event == "unassigned" else "log.taken_back", vehicle=was_on)
        case "left_out" if was != "left_out":
            return phrase("log.left_out")
        case "pickup_dropped":
            return phrase("log.pickup_dropped", reason=record.reason)
        case "released":
            return phrase("log.released", vehicle=record.vehicle)
    return _PLAIN.get(event)


def of_change(old: Job, new: Job) -> Phrase | None:
    """The entry for a new description. It names fields and not their values, which may be personal."""
    fields = [name for name, value in asdict(new).items() if value != getattr(old, name)]
    others = [name.removesuffix("_s") for name in fields if name != "pinned_to"]
    change = phrase("log.changed", fields=others) if others else None
    if "pinned_to" not in fields:
        return change
    pin = phrase("log.pinned" if new.pinned_to else "log.unpinned", vehicle=new.pinned_to or old.pinned_to)
    return phrase("log.both", first=pin, second=change) if change else pin
