"""What every new job goes through: its defaults, its site, and the fleet's limits."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import datetime, timedelta
from difflib import get_close_matches

from msgspec.structs import asdict, replace

from ronde_agents.coordinator.state import Fleet
from ronde_agents.phrases import phrase, refused
from ronde_agents.standing.sites import filled_in, own_values
from ronde_protocol import Incident, Job, Phrase, Site, encode, limits, moment
from ronde_protocol.values import Patch
from ronde_protocol.work import Crew, Work

_RESPONSE_TIME = {1: timedelta(minutes=30)}
_USUAL_RESPONSE_TIME = timedelta(minutes=45)
_MOST_COMPARED = 200  # ids, for a hint


@contextmanager
def refusing_invalid() -> Iterator[None]:
    """Refuse the request if a job or a vehicle that is made from it is not valid."""
    try:
        yield
    except ValueError as error:
        raise refused("invalid", "refusal.invalid", problem=str(error)) from None


def with_defaults(incident: Incident, now_s: float) -> Job:
    """The job that an incident stands for."""
    fields = {name: value for name, value in asdict(incident).items() if name in Job.__struct_fields__}
    allowed, fetched = _RESPONSE_TIME.get(incident.priority, _USUAL_RESPONSE_TIME), None
    with refusing_invalid():
        if pickup := incident.pickup:  # the deadline is the pickup's, and the delivery gets as long again
            opens = pickup.earliest or (
                incident.opens and min(incident.opens, pickup.latest or incident.opens)
            )
            opens, closes = _window(opens, pickup.latest, allowed, now_s)
            fields["pickup"] = replace(pickup, earliest=opens, latest=closes)
            fetched = closes + timedelta(seconds=pickup.service_s + pickup.setup_s)
        if not incident.windows:
            opens, closes = _window(incident.earliest, incident.latest, allowed, now_s)
            if fetched and not incident.latest:
                closes = max(closes, fetched + allowed)
            fields |= {"earliest": opens, "latest": closes}
        return Job(**fields)


def _window(
    earliest: datetime | None, latest: datetime | None, allowed: timedelta, now_s: float
) -> tuple[datetime, datetime]:
    earliest = earliest or min(moment(now_s // 1), latest or moment(now_s))
    return earliest, latest or earliest + allowed


def check_room(fleet: Fleet, jobs: Sequence[Job], more_jobs: int) -> None:
    if len(fleet.jobs) + more_jobs > limits.MAX_JOBS:
        raise refused("too_large", "refusal.too_many_jobs", limit=limits.MAX_JOBS)
    if fleet.store.live_bytes("job") + len(encode(jobs)) > limits.MAX_OPEN_JOB_BYTES:
        raise refused("too_large", "refusal.jobs_too_large", max_bytes=limits.MAX_OPEN_JOB_BYTES)


def check_pin_is_known(job: Work, vehicle_ids: Collection[str]) -> None:
    if job.pinned_to is not None and job.pinned_to not in vehicle_ids:
        raise refused("unknown_vehicle", "refusal.pinned_to_unknown", job=job.id, vehicle=job.pinned_to)


def check_profile_is_known(fleet: Fleet, shift: Crew) -> None:
    if shift.profile is not None and shift.profile not in fleet.settings.travel.profiles:
        raise refused("invalid", "refusal.unknown_profile", vehicle=shift.id, profile=shift.profile)


def at_its_site(job: Job, sites: Mapping[str, Site]) -> Job:
    site = sites.get(job.site or "")
    if site is None and not job.is_placed:
        why = no_such_site(job.site or "", sites)
        raise refused("unknown_site", "refusal.no_location", job=job.id, reason=why)
    return filled_in(job, site)


def own_part(as_sent: Job, job: Job) -> Patch | None:
    """What a new job says itself. That is not known if it has come with all that its site gives."""
    return None if job == as_sent else own_values(as_sent, job)


def check_pickup(job: Job) -> None:
    if job.pickup and job.pickup.earliest and job.closes and job.pickup.earliest > job.closes:
        raise refused("invalid", "refusal.pickup_too_late", job=job.id)


def no_such_site(site_id: str, known: Collection[str]) -> Phrase:
    alike = [other for other in known if other[:1].lower() == site_id[:1].lower()][:_MOST_COMPARED]
    meant = next(iter(get_close_matches(site_id, alike, n=1)), None)
    return phrase("refusal.unknown_site", site=site_id, meant=meant)
