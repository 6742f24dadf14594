"""A person changes or skips a contract's visits on one date, lists such exceptions, or undoes one."""

import re
from collections.abc import Collection, Iterator
from datetime import date

from msgspec.structs import replace

import ronde_protocol as protocol
from ronde_agents.coordinator.calendar import making, visit_exceptions
from ronde_agents.coordinator.calendar.reconcile import Edit, Proposal, decide
from ronde_agents.coordinator.requests import editing_jobs, intake, room
from ronde_agents.coordinator.state import Fleet, JobRecord, effects
from ronde_agents.coordinator.state.records import ContractRecord
from ronde_agents.phrases import refused
from ronde_agents.standing.dates import DAY_S, date_at, moment_on
from ronde_agents.standing.patches import patched
from ronde_agents.standing.sites import marks_of
from ronde_agents.standing.visit_exceptions import (
    TIMES,
    VisitException,
    overridden,
    values_of,
    with_rivals_cleared,
)
from ronde_agents.standing.visits import Visit, date_and_number, visit_id, window_s
from ronde_protocol import DateException, Job, Reply, limits, moment
from ronde_protocol.standing import TIME_OF_DAY_PATTERN
from ronde_protocol.values import Patch

ID_PREFIX = "contract/"

_SKIP_DATE = "skip_date"  # in an id, in the place of a number


def edit_visit(fleet: Fleet, order: protocol.EditVisit) -> Reply:
    entry, day, number = _require(fleet, order.contract), order.date, order.number
    editing_jobs.check_fields(order.changes, is_visit=True)
    visit = _editable(fleet, entry, order)
    dropped = tuple(
        name for name, value in order.changes.items() if value is None and name in Job.__struct_fields__
    )
    changes = {name: value for name, value in order.changes.items() if name not in dropped}
    new = visit_exceptions.written(fleet, entry, day, number, {}, dropped=dropped)
    if changes:
        values = _checked(fleet, new, _unskipped(fleet, new, day, number) or visit, changes)
        new = visit_exceptions.written(fleet, new, day, number, values)
    new = visit_exceptions.written(fleet, new, day, number, {}, skipped=order.skip)
    visit_exceptions.check_room(new, entry)
    room.check_exceptions(fleet, new)
    fields, edit = editing_jobs.top_fields(order.changes), None
    record = _open_visit(fleet, entry, day, number)
    if fields and record and not new.skips(day, number) and (wanted := _unskipped(fleet, new, day, number)):
        own = overridden(editing_jobs.described(fleet, record), values_of(wanted.own, fields))
        if set(fields) & set(TIMES):
            own = replace(own, **{name: getattr(wanted.job, name) for name in TIMES})
        edit = editing_jobs.checked_edit(fleet, record, own, fields)
    return _reply(
        fleet, order, new, day, number, [*order.changes, *["skip"] * (order.skip is not None)], edit
    )


def find(fleet: Fleet, contract_id: str, first: date | None, last: date | None) -> tuple[DateException, ...]:
    """A contract's exceptions between two dates. With no `first`, those whose visits are not over."""
    entry = _require(fleet, contract_id)
    today = date_at(entry.contract.schedule, fleet.now_s)

    def is_wanted(day: date) -> bool:
        if first or day >= today:
            return (first or day) <= day <= (last or day)
        is_known = day.year >= limits.FIRST_YEAR  # a date to skip may be any
        return day <= (last or day) and is_known and making.span_s(entry, day)[1] >= fleet.now_s

    found = [one for one in _all(fleet, entry) if is_wanted(one.date)]
    return tuple(sorted(found, key=lambda one: (one.date, one.number or 0)))


def undo(fleet: Fleet, order: protocol.UndoException) -> Reply:
    entry = fleet.standing.contracts.get(order.exception.removeprefix(ID_PREFIX).rsplit("/", 2)[0])
    found = next((one for one in (_all(fleet, entry) if entry else ()) if one.id == order.exception), None)
    if entry is None or found is None:
        raise refused("unknown_exception", "refusal.unknown_exception", exception=order.exception)
    if found.id.endswith(_SKIP_DATE):
        return _unskip_date(fleet, order, entry, found.date)
    day, number, edit = found.date, found.number, None
    new = replace(
        entry, exceptions=tuple(one for one in entry.exceptions if (one.day, one.number) != (day, number))
    )
    if (record := _open_visit(fleet, entry, day, number)) and record.assigned:
        own = replace(editing_jobs.described(fleet, record), pinned_to=record.lasting_pin)
        edit = Edit(own, has_times=False, has_pin=True)
    return _reply(fleet, order, new, day, number, [*found.changes, *["skip"] * found.skipped], edit)


def _require(fleet: Fleet, contract_id: str) -> ContractRecord:
    if contract_id not in fleet.standing.contracts:
        raise refused("unknown_contract", "refusal.unknown_contract", contract=contract_id)
    return fleet.standing.contracts[contract_id]


def _editable(fleet: Fleet, entry: ContractRecord, order: protocol.EditVisit) -> Visit:
    """The visit that an edit names, or the first of its date. Refuses one that is not to come."""
    key, day, number = entry.contract.id, order.date, order.number
    is_near = limits.FIRST_YEAR <= day.year < limits.LAST_YEAR
    if is_near and making.span_s(entry, day)[1] < fleet.now_s and not _open_visit(fleet, entry, day, number):
        raise refused("job_ended", "refusal.visits_over", contract=key, day=str(day))
    if not is_near or (visit := _unskipped(fleet, entry, day, number)) is None:
        raise refused("unknown_job", "refusal.no_such_visit", contract=key, day=str(day), number=number)
    known = fleet.jobs.known(visit.job.id) if number else None
    may_return = known and (
        known.closed_as == "withdrawn" or (known.state == "cancelled" and order.skip is not None)
    )
    if known and known.ended_s is not None and not may_return:
        raise refused("job_ended", "refusal.ended", job=known.job.id, state=known.state)
    if known and known.ended_s is None:
        if known.terms is None:
            raise refused("unsuitable", "refusal.job_of_its_own", job=known.job.id)
        if order.skip and known.terms.closes_s < fleet.now_s:
            raise refused("unsuitable", "refusal.was_owed", job=known.job.id)
    if number and order.skip is False and entry.skips(day, None):
        raise refused("unsuitable", "refusal.date_is_skipped", contract=key, day=str(day))
    if number is None and order.changes.get("windows"):
        raise refused("invalid", "refusal.windows_for_one_visit")
    return visit


def _unskipped(fleet: Fleet, entry: ContractRecord, day: date, number: int | None) -> Visit | None:
    """A visit as it would be if nothing were skipped. With no number, what that date's have in common."""
    kept = [one for one in entry.exceptions if one.day == day and one.number in (None, number)]
    entry = replace(entry, exceptions=tuple(replace(one, skipped=False) for one in kept))
    site = fleet.standing.sites[entry.contract.site]
    visits = making.visits_of(entry, site, day, fleet.settings.calendar.apart_s)
    return visits[(number or 1) - 1] if (number or 1) <= len(visits) else None


def _open_visit(fleet: Fleet, entry: ContractRecord, day: date, number: int | None) -> JobRecord | None:
    record = fleet.jobs.get(visit_id(entry.contract.id, day, number)) if number else None
    return record if record and record.terms else None


def _checked(fleet: Fleet, entry: ContractRecord, visit: Visit, changes: Patch) -> Patch:
    """The changes as an exception holds them, unless the visit that they make has to be refused."""
    old = replace(visit.own, **{name: getattr(visit.job, name) for name in TIMES})
    fields, marks = editing_jobs.top_fields(changes), marks_of(fleet.standing.sites[entry.contract.site])
    changes = with_rivals_cleared(_with_moments(entry, date_and_number(old.id)[0], changes), TIMES)
    new = editing_jobs.less_its_site(patched(old, changes), old, fields, marks)
    if set(fields) & set(TIMES) and new.closes and new.closes.timestamp() < fleet.now_s:
        raise refused("invalid", "refusal.times_are_past", at=fleet.local(new.closes.timestamp()))
    intake.check_pin_is_known(new, fleet.vehicles)
    intake.check_pickup(new)
    return values_of(new, fields)


def _with_moments(entry: ContractRecord, day: date, changes: Patch) -> Patch:
    """The changes with moments for times of day: `earliest` nearest to the window, `latest` after it."""
    opens_s, closes_s = window_s(entry.contract, day)
    changes, after_s = dict(changes), None
    for name in ("earliest", "latest"):
        if isinstance(text := changes.get(name), str) and re.match(TIME_OF_DAY_PATTERN, text):
            near = (moment_on(entry.contract.schedule, day, text, days * DAY_S) for days in (0, 1, -1, 2))
            times_s = [time.timestamp() for time in near if time.timestamp() >= (after_s or 0)]
            nearest_s = min(times_s, key=lambda time_s: max(opens_s - time_s, time_s - closes_s, 0))
            after_s = nearest_s if after_s is None else min(times_s)
            changes[name] = moment(after_s).isoformat()
    return changes


def _reply(
    fleet: Fleet,
    order: protocol.EditVisit | protocol.UndoException,
    entry: ContractRecord,
    day: date,
    number: int | None,
    fields: Collection[str],
    edit: Edit | None,
) -> Reply:
    """Decide on a contract with other exceptions for these visits, and act on that unless it is a dry run."""
    key = entry.contract.id
    job_ids = [
        visit_id(key, day, one) for one in ([number] if number else range(1, entry.contract.visits + 1))
    ]
    editing_jobs.check_unchanged(fleet, job_ids, fields, order.version)
    decision = decide(fleet, Proposal(contracts={key: entry}, edit=edit))
    if not order.dry_run:
        editing_jobs.save(fleet, decision, job_ids, fields)
    return effects.reply(fleet, order.id, decision.effects)


def _unskip_date(fleet: Fleet, order: protocol.UndoException, entry: ContractRecord, day: date) -> Reply:
    contract, fields = entry.contract, ["schedule.skip_dates"]
    fleet.versions.check("contract", contract.id, fields, order.version)
    others = tuple(other for other in contract.schedule.skip_dates if other != day)
    contract = replace(contract, schedule=replace(contract.schedule, skip_dates=others))
    decision = decide(fleet, Proposal(contracts={contract.id: replace(entry, contract=contract)}))
    if not order.dry_run:
        editing_jobs.save(fleet, decision, (), ())
        fleet.versions.note("contract", contract.id, fields)
    return effects.reply(fleet, order.id, decision.effects)


def _all(fleet: Fleet, entry: ContractRecord) -> Iterator[DateException]:
    """A contract's exceptions, with its dates to skip, and the assignments that lie over its pins."""
    contract, prefix = entry.contract, f"{ID_PREFIX}{entry.contract.id}"
    for day in dict.fromkeys(contract.schedule.skip_dates):
        yield DateException(id=f"{prefix}/{day}/{_SKIP_DATE}", contract=contract.id, date=day, skipped=True)
    stored = {(one.day, one.number): one for one in entry.exceptions}
    for record in fleet.jobs.visits.get(contract.site, {}).values():
        if record.assigned and record.job.contract == contract.id:
            key = date_and_number(record.job.id)
            one = stored.get(key) or VisitException(*key)
            stored[key] = replace(one, changes=one.changes | {"pinned_to": record.job.pinned_to})
    for one in stored.values():
        yield DateException(
            id=f"{prefix}/{one.day}/{one.number or 'all'}",
            contract=contract.id,
            date=one.day,
            number=one.number,
            skipped=one.skipped,
            changes=one.changes,
            by=one.by,
            at=None if one.at_s is None else moment(one.at_s),
            dormant=not contract.schedule.has(one.day) or (one.number or 1) > contract.visits,
        )
