"""A contract's exceptions, as they are written when a person changes one of its visits."""

from collections.abc import Iterable, Iterator
from datetime import date

from msgspec.structs import replace

from ronde_agents.coordinator.calendar import begun, making
from ronde_agents.coordinator.state import Fleet, JobRecord
from ronde_agents.coordinator.state.records import ContractRecord
from ronde_agents.phrases import refused
from ronde_agents.standing.visit_exceptions import VisitException, laid_over, values_of
from ronde_agents.standing.visits import date_and_number, visit_id
from ronde_protocol import limits
from ronde_protocol.values import Patch


def contract_of(fleet: Fleet, record: JobRecord) -> ContractRecord | None:
    """The contract that a job is a visit of, unless that has been removed."""
    return fleet.standing.contracts.get(record.job.contract or "") if record.terms else None


def written(
    fleet: Fleet,
    entry: ContractRecord,
    day: date,
    number: int | None,
    changes: Patch,
    *,
    dropped: tuple[str, ...] = (),
    skipped: bool | None = None,
) -> ContractRecord:
    """The contract with one exception added to, and rid of the fields `dropped`. An empty one goes."""
    old = entry.exception(day, number) or VisitException(day, number)
    fields = {name: value for name, value in laid_over(old.changes, changes).items() if name not in dropped}
    for_all = entry.exception(day, None) if number else None
    pin_below = (for_all.changes if for_all else {}).get("pinned_to", entry.contract.pinned_to)
    if pin_below is None and fields.get("pinned_to") is None:  # a pin that is undone leaves nothing
        fields.pop("pinned_to", None)
    new = replace(old, changes=fields, skipped=old.skipped if skipped is None else skipped)
    if new == old:
        return entry
    others = tuple(one for one in entry.exceptions if one is not old)
    new = replace(new, by=fleet.actor.name, at_s=fleet.now_s)
    return replace(entry, exceptions=(*others, new) if new.changes or new.skipped else others)


def check_room(new: ContractRecord, old: ContractRecord) -> None:
    if len(new.exceptions) > max(len(old.exceptions), limits.MAX_SKIP_DATES):
        raise refused(
            "too_large", "refusal.too_many_exceptions", contract=new.contract.id, limit=limits.MAX_SKIP_DATES
        )


def keep(fleet: Fleet, record: JobRecord, *names: str, skipped: bool | None = None) -> None:
    """Note what a dispatcher's command has done to these fields of a job. For a visit it is an exception."""
    if entry := contract_of(fleet, record):
        day, number = date_and_number(record.job.id)
        changes = values_of(record.job, names)
        fleet.standing.contracts[entry.contract.id] = written(
            fleet, entry, day, number, changes, skipped=skipped
        )
    note_version(fleet, record.job.id, [*names, *["skip"] * bool(entry and skipped is not None)])


def note_version(fleet: Fleet, job_id: str, fields: Iterable[str]) -> None:
    version = fleet.versions.note("job", job_id, fields)
    if record := fleet.jobs.get(job_id):
        record.version = version
        fleet.jobs.touch(record)


def follow_reopening(fleet: Fleet, record: JobRecord, ended: JobRecord) -> None:
    """Have a reopened job catch up with standing data. A visit that no contract asks for is a plain job."""
    keep(fleet, ended, skipped=False)
    record.withheld = begun.UNCHECKED
    entry = contract_of(fleet, record)
    if record.terms and record.terms.closes_s >= fleet.now_s:
        site, day = entry and fleet.standing.sites[entry.contract.site], date_and_number(record.job.id)[0]
        visits = making.visits_of(entry, site, day, 0.0) if entry and site else []
        if not any(one.job.id == record.job.id and one.terms.closes_s >= fleet.now_s for one in visits):
            detach(fleet, record)


def detach(fleet: Fleet, record: JobRecord) -> None:
    """Make a plain job of a visit."""
    fleet.jobs.unindex(record)
    record.terms = None
    fleet.jobs.index(record)


def pins(fleet: Fleet) -> Iterator[tuple[str, str | None]]:
    """The visits to come that an exception pins, each with its vehicle."""
    for entry in fleet.standing.contracts.values():
        for one in entry.exceptions:
            if one.changes.get("pinned_to") and making.span_s(entry, one.day)[1] >= fleet.now_s:
                yield visit_id(entry.contract.id, one.day, one.number or 1), one.changes["pinned_to"]
