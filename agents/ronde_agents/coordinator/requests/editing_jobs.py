"""A person changes one open job. For a contract's visit, that also writes its exception."""

from collections.abc import Collection, Iterable

from msgspec.structs import replace

import ronde_protocol as protocol
from ronde_agents.coordinator.calendar import contracts, days, visit_exceptions
from ronde_agents.coordinator.calendar.reconcile import Decision, Edit, Proposal, decide
from ronde_agents.coordinator.requests import assigning, intake, room
from ronde_agents.coordinator.requests.stated import FIELDS_OF_1_0, FIELDS_OF_1_1, keeping_newer_fields
from ronde_agents.coordinator.state import Fleet, JobRecord, effects
from ronde_agents.phrases import refused
from ronde_agents.standing.patches import patched
from ronde_agents.standing.sites import SITE_FIELDS, marks_of, own_text, without_site
from ronde_agents.standing.visit_exceptions import TIMES, differing, values_of, with_rivals_cleared
from ronde_agents.standing.visits import date_and_number
from ronde_protocol import Job, Reply, limits, moment
from ronde_protocol.details import DETAILS
from ronde_protocol.driver import PICKUP
from ronde_protocol.values import Patch


def edit_job(fleet: Fleet, order: protocol.EditJob) -> Reply:
    record = _editable(fleet, order.job)
    check_fields(order.changes, is_visit=_is_visit(record))
    own, fields = described(fleet, record), top_fields(order.changes)
    if record.terms and record.day and not own.windows and set(fields) & set(TIMES):
        own = replace(own, earliest=moment(record.day[0]), latest=moment(record.day[1]))  # not just its slot
    new = patched(own, with_rivals_cleared(order.changes, TIMES))
    new = less_its_site(new, own, fields, _marks(fleet, record))
    check_unchanged(fleet, [order.job], order.changes, order.version)
    decision = _decide(fleet, record, new, fields)
    if not order.dry_run:
        save(fleet, decision, [order.job], order.changes)
    return effects.reply(fleet, order.id, decision.effects)


def change_job(fleet: Fleet, order: protocol.ChangeJob) -> None:
    """The command of 1.0 sends a whole job as its sender has seen it. What differs from that is the edit."""
    record = _editable(fleet, order.job.id)
    shown, own = record.job, described(fleet, record)
    new = keeping_newer_fields(order.job, shown, FIELDS_OF_1_1 if order.whole else FIELDS_OF_1_0)
    if _is_visit(record):
        new = replace(new, site=shown.site, contract=shown.contract)
        if (new.earliest, new.latest) in record.former_slots:  # it has moved since the sender looked
            new = replace(new, **{name: getattr(shown, name) for name in TIMES})
    if new.site == shown.site and new.site in fleet.standing.sites:
        new = _as_own(new, shown, own, _marks(fleet, record))
    fields = differing(own, new)
    if set(fields) & set(TIMES):
        fields = [*dict.fromkeys((*fields, *TIMES))]
    save(fleet, _decide(fleet, record, new, fields), [shown.id], fields)


def pin_job(fleet: Fleet, order: protocol.PinJob) -> None:
    record = assigning.whole_job(fleet.jobs, order.job)
    new = replace(described(fleet, record), pinned_to=order.vehicle)
    save(fleet, _decide(fleet, record, new, ["pinned_to"]), [record.job.id], ["pinned_to"])


def described(fleet: Fleet, record: JobRecord) -> Job:
    return record.described(fleet.standing.sites.get(record.job.site or ""))


def top_fields(changes: Patch) -> list[str]:
    """The fields that a patch changes, wholly or in part."""
    return list(dict.fromkeys(path.partition(".")[0] for path in changes))


def check_fields(changes: Patch, is_visit: bool) -> None:
    for name in ("id", "contract", "site") if is_visit else ("id", "contract"):
        if name in changes:
            raise refused("invalid", "refusal.field_is_fixed", field=name)


def less_its_site(new: Job, old: Job, fields: Collection[str], marks: Collection[str]) -> Job:
    """An edited description, without what a form has shown of its site's texts and skills."""
    joined = [name for name in fields if name in SITE_FIELDS and name in DETAILS and DETAILS[name].joiner]
    new = replace(new, **{name: own_text(name, getattr(new, name), marks) for name in joined})
    others = {*old.skills, *without_site(new, marks).skills}
    return replace(new, skills=tuple(skill for skill in new.skills if skill in others))


def checked_edit(fleet: Fleet, record: JobRecord, own: Job, fields: Collection[str]) -> Edit:
    """A person's new description of a job, unless that has to be refused."""
    old, job = record.job, intake.at_its_site(own, fleet.standing.sites)
    if job.pickup and not old.pickup and (record.on_board or record.locked):
        raise refused("job_locked", "refusal.under_way", job=old.id)
    if {"pickup", *TIMES} & set(fields):
        is_in_slot = record.terms and record.due_s and not set(TIMES) & set(fields)
        intake.check_pickup(
            replace(job, latest=moment(record.due_s or 0)) if is_in_slot and job.latest else job
        )
    if "pinned_to" in fields and job.pinned_to is not None:
        assigning.check_lock(fleet.jobs, record, job.pinned_to)
        assigning.check_pin(fleet, record, job, fleet.vehicles.require(job.pinned_to))
    is_kept_room = record.incident and len(fleet.jobs.incidents) <= limits.INCIDENT_ROOM
    if set(fields) - {"pinned_to"} and not is_kept_room:
        intake.check_room(fleet, [job], more_jobs=0)
    return Edit(own, has_times=bool(set(TIMES) & set(fields)), has_pin="pinned_to" in fields)


def check_unchanged(fleet: Fleet, job_ids: Iterable[str], fields: Collection[str], seen: int | None) -> None:
    """Refuse a change that would undo a later one, also by clearing a field that cannot go with its own."""
    fields = with_rivals_cleared(dict.fromkeys(fields, True), fields)
    for job_id in job_ids:
        fleet.versions.check("job", job_id, fields, seen)


def save(fleet: Fleet, decision: Decision, job_ids: Iterable[str], fields: Collection[str]) -> None:
    """Carry out a decision, and note that a person has changed these fields of these jobs."""
    contracts.carry_out(fleet, decision)
    days.match_to_shifts(fleet, filter(None, map(fleet.jobs.get, list(fleet.touched.jobs))))
    for job_id in job_ids:
        visit_exceptions.note_version(fleet, job_id, fields)


def _editable(fleet: Fleet, job_id: str) -> JobRecord:
    record = fleet.jobs.require(job_id)
    if record.kind == PICKUP:
        raise refused("unsuitable", "refusal.change_pickup", job=job_id, delivery=record.partner)
    if record.kind:
        raise refused("unsuitable", "refusal.change_reload", job=job_id)
    return record


def _is_visit(record: JobRecord) -> bool:
    """One that is reopened after its window has no terms, but is still owed to its site and its period."""
    return bool(record.terms or (record.job.contract and record.first_owed_s is not None))


def _marks(fleet: Fleet, record: JobRecord) -> set[str]:
    """The marks of what a job's site gives it, or has given."""
    site = fleet.standing.sites.get(record.job.site or "")
    return {*marks_of(site), *record.former_site} if site else set()


def _as_own(sent: Job, shown: Job, own: Job, marks: Collection[str]) -> Job:
    """The own description in a job that is sent back filled in, perhaps from an earlier state of its site."""
    bare = replace(without_site(sent, marks), skills=less_its_site(sent, own, (), marks).skills)
    sources = {name: own if getattr(sent, name) == getattr(shown, name) else bare for name in SITE_FIELDS}
    return replace(sent, **{name: getattr(source, name) for name, source in sources.items()})


def _decide(fleet: Fleet, record: JobRecord, own: Job, fields: Collection[str]) -> Decision:
    edit, terms = checked_edit(fleet, record, own, fields), {}
    if entry := visit_exceptions.contract_of(fleet, record):
        values = values_of(own, fields)
        unset = tuple(name for name in (*TIMES, "location") if name in values and not values[name])
        day, number = date_and_number(own.id)
        terms[entry.contract.id] = visit_exceptions.written(fleet, entry, day, number, values, dropped=unset)
        visit_exceptions.check_room(terms[entry.contract.id], entry)
        room.check_exceptions(fleet, terms[entry.contract.id])
    return decide(fleet, Proposal(contracts=terms, edit=edit))
