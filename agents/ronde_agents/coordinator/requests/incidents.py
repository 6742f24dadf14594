"""Tells a new incident from a repeat, and sees to it that none is lost in silence (A2)."""

from math import inf

from msgspec.structs import replace

from ronde_agents.coordinator.requests import assigning, intake
from ronde_agents.coordinator.routes import goods
from ronde_agents.coordinator.state import Fleet, JobRecord, panics, transitions
from ronde_agents.coordinator.state.notices import Notices
from ronde_agents.coordinator.state.records import digest_of
from ronde_agents.coordinator.state.transition_table import RONDE, Role
from ronde_agents.coordinator.state.vehicles import Vehicles
from ronde_agents.phrases import phrase, refused
from ronde_agents.standing.sites import filled_in, own_values
from ronde_agents.standing.visits import fitted
from ronde_protocol import Incident, Job, ProtocolError, limits

_SAME_SITE_M = 50.0
_FAR_AHEAD_S = 1_800
_MOST_DUPLICATES = 50  # in one alert
_MOST_REFUSALS = 50  # that have an alarm each; further ones share one
_DETAIL_LENGTH = 500
_ALIAS_LENGTH = 40


def take(fleet: Fleet, sender: str, incident: Incident) -> tuple[JobRecord, bool]:
    """Admit an incident, unless it is a repeat. Returns its job, and whether that is new."""
    digest = digest_of(incident)
    own = intake.with_defaults(incident, fleet.now_s)
    job = intake.at_its_site(own, fleet.standing.sites)
    alias = fitted(incident.id, f"@{sender[:_ALIAS_LENGTH]}")  # for when its own id is in use by someone else
    namesakes = {key: fleet.jobs.known(key) for key in (incident.id, alias)}
    for known in filter(None, namesakes.values()):
        if digest in (known.digest, *known.also_sent_as) and _is_repeat(fleet, incident, known):
            return known, False
    for key in namesakes:
        ongoing = fleet.jobs.incidents.get(key)
        is_same = ongoing and not (ongoing.kind or incident.help_for) and _same_site(ongoing.job, job)
        if ongoing and is_same and job.priority < ongoing.job.priority:
            ongoing.also_sent_as.append(digest)
            _raise_priority(fleet, ongoing, job)
            return ongoing, False
    is_its_own = incident.id in fleet.jobs.incidents and fleet.jobs[incident.id].sender in (sender, "")
    if is_its_own or alias in fleet.jobs:
        raise refused("duplicate_id", "refusal.id_in_use", job=incident.id)
    intake.check_pickup(job)
    own_part = intake.own_part(own, job)
    job = replace(job, id=alias if incident.id in fleet.jobs else incident.id)
    intake.check_pin_is_known(job, fleet.vehicles)
    if incident.help_for:
        fleet.vehicles.require(incident.help_for)
    if len(fleet.jobs.incidents) >= limits.INCIDENT_ROOM:
        intake.check_room(fleet, [job], more_jobs=1)
    record = JobRecord(job, True, digest, fleet.now_s, sender=sender, own=own_part)
    transitions.admit(fleet, record)
    panics.add_help(fleet, record, incident.help_for)
    if (refusal := _refusal_id(sender, incident.id)) in fleet.notices:
        fleet.notices.dismiss(refusal)
    _point_out_duplicates(fleet, record)
    _point_out_far_ahead(fleet, record)
    if incident.assigned and job.pinned_to:
        fleet.actor = fleet.actor._replace(role=Role.DISPATCHER)
        goods.keep_together(fleet)  # which makes its pickup
        try:
            assigning.assign(fleet, record, fleet.vehicles[job.pinned_to], False)
        except ProtocolError:
            fleet.actor = RONDE
            transitions.undo_assignment(fleet, record)
    return record, True


def merge(fleet: Fleet, record: JobRecord, others: list[JobRecord]) -> None:
    for other in (record, *others):
        if not other.incident:
            raise refused("unsuitable", "refusal.merge_planned", job=other.job.id)
        if _is_tied_to_goods(other):
            raise refused("unsuitable", "refusal.merge_with_goods", job=other.job.id)
        if other.help_for:  # it might give way to the very stop of the vehicle in panic
            raise refused("unsuitable", "refusal.merge_help", job=other.job.id, vehicle=other.help_for)
    # Whichever was named, the one stays that has a driver nearest to it.
    record, *others = sorted([record, *others], key=lambda one: _arrival_s(fleet.vehicles, one))
    # What its own site gives is added again afterwards, so that it is there once, and stays the site's.
    site = fleet.standing.sites.get(record.job.site or "")
    jobs = [one.described(site) if one.job.site == record.job.site else one.job for one in (record, *others)]
    notes = dict.fromkeys(
        text for job in jobs for text in (job.name, job.notes) if text not in ("", jobs[0].name)
    )
    skills = tuple(dict.fromkeys(skill for job in jobs for skill in job.skills))[: limits.MAX_SKILLS]
    all_notes = "\n".join(notes)[: limits.MAX_TEXT_LENGTH]
    own = replace(jobs[0], notes=all_notes, skills=skills)
    shown = replace(record.job, notes=(whole := filled_in(own, site)).notes, skills=whole.skills)
    record.own = own_values(own, shown) if site else None
    transitions.amend(fleet, record, shown)
    for other in others:
        _raise_priority(fleet, record, other.job)
        news = phrase("route.merged", stop=other.stop_name, kept_stop=record.stop_name)
        why, entry = phrase("ended.merged", job=record.job.id), phrase("log.merged", job=record.job.id)
        transitions.apply(fleet, other, "merged", reason=why, entry=entry, news=news)
    if record.vehicle:
        vehicle = fleet.vehicles[record.vehicle]
        fleet.vehicles.tell(vehicle, phrase("route.more_alarms", stop=record.stop_name))
        transitions.shed_unsuitable_jobs(fleet, vehicle)


def note_refusal(notices: Notices, sender: str, payload: bytes, error: ProtocolError) -> None:
    alert_id = _refusal_id(sender, error.message_id)
    if too_many := alert_id not in notices and len(notices.of("refused")) >= _MOST_REFUSALS:
        alert_id = _refusal_id("", None)
    message = phrase("alert.refused", sender=sender, reason=error.phrase or str(error), too_many=too_many)
    detail = payload[:_DETAIL_LENGTH].decode(errors="replace")
    notices.notify("refused", message, error.message_id, None, id=alert_id, alarm=True, detail=detail)


def drop_outdated_notices(fleet: Fleet) -> None:
    """Dismiss the notices about open incidents that no longer hold."""
    for notice in fleet.notices.of("duplicates", "far_ahead"):
        if notice.cause == "duplicates" and not all(key in fleet.jobs.incidents for key in notice.jobs):
            fleet.notices.dismiss(notice.id)
            _offer_merge(fleet.notices, [*filter(None, map(fleet.jobs.incidents.get, notice.jobs))])
        elif notice.cause == "far_ahead":
            record = fleet.jobs.incidents.get(notice.job or "")
            if record is None or _ahead_s(fleet, record.job) <= _FAR_AHEAD_S:
                fleet.notices.dismiss(notice.id)


def _arrival_s(vehicles: Vehicles, record: JobRecord) -> float:
    stops = vehicles[record.vehicle].route.stops if record.vehicle and record.locked else ()
    return next((stop.eta.timestamp() for stop in stops if stop.job == record.job.id), inf)


def _refusal_id(sender: str, incident_id: str | None) -> str:
    return f"refused/{sender}/{incident_id or ''}"


def _is_repeat(fleet: Fleet, incident: Incident, known: JobRecord) -> bool:
    """Whether an equal message is the same alarm. Without a stated time, that holds only for a while."""
    if known.ended_s is None or incident.opens or incident.closes:
        return True
    return -1 <= fleet.now_s - known.ended_s <= fleet.settings.dispatch.repeat_s


def _is_tied_to_goods(record: JobRecord) -> bool:
    """Whether it has goods at a pickup or on board, which merging would lose sight of."""
    return bool(record.kind or record.job.pickup or record.on_board)


def _same_site(one: Job, other: Job) -> bool:
    return one.location.metres_to(other.location) <= _SAME_SITE_M


def _raise_priority(fleet: Fleet, record: JobRecord, urgent: Job) -> None:
    """Give an incident the priority and times of another report of it, where those are more pressing."""
    old = record.job
    opens = min(filter(None, (old.opens, urgent.opens)), default=None)
    closes = min(filter(None, (old.closes, urgent.closes)), default=None)
    job = replace(old, priority=min(old.priority, urgent.priority))
    if (opens, closes) != (old.opens, old.closes):
        job = replace(job, earliest=min(filter(None, (opens, closes))), latest=closes, windows=())
    if job == old:
        return
    is_raised = job.priority < old.priority
    entry = phrase("log.raised", priority=job.priority) if is_raised else phrase("log.brought_forward")
    transitions.amend(fleet, record, job, entry)
    transitions.retry(fleet, record)
    _point_out_far_ahead(fleet, record)
    if record.vehicle:
        news = phrase("route.priority_raised", stop=record.stop_name, priority=job.priority)
        fleet.vehicles.tell(fleet.vehicles[record.vehicle], news)


def _point_out_duplicates(fleet: Fleet, record: JobRecord) -> None:
    since_s = record.accepted_s - fleet.settings.dispatch.repeat_s
    alike = [
        other
        for other in fleet.jobs.incidents.values()
        if other.accepted_s >= since_s and _same_site(other.job, record.job)
        if not (_is_tied_to_goods(other) or other.help_for)
    ]
    _offer_merge(fleet.notices, alike[:_MOST_DUPLICATES])


def _offer_merge(notices: Notices, records: list[JobRecord]) -> None:
    if len(records) > 1:
        first, job_ids = records[0], tuple(record.job.id for record in records)
        message = phrase("alert.duplicates", count=len(records), title=first.title)
        notices.notify("duplicates", message, first.job.id, None, jobs=job_ids)


def _ahead_s(fleet: Fleet, job: Job) -> float:
    return job.opens.timestamp() - fleet.now_s if job.opens else 0.0


def _point_out_far_ahead(fleet: Fleet, record: JobRecord) -> None:
    if (ahead_s := _ahead_s(fleet, record.job)) > _FAR_AHEAD_S:
        message = phrase("alert.far_ahead", title=record.title, ahead_h=round(ahead_s / 3_600, 1))
        key, priority = record.job.id, record.job.priority
        fleet.notices.notify("far_ahead", message, key, None, alarm=priority == 1, priority=priority)
