"""What every new job goes through: its defaults, its site, and the fleet's limits."""

from collections.abc import Collection, Mapping, Sequence
from datetime import datetime, timedelta
from difflib import get_close_matches

from msgspec.structs import asdict, replace

from ronde_agents.coordinator.state.fleet import Fleet
from ronde_agents.standing.sites import filled_in
from ronde_protocol import Incident, Job, ProtocolError, Site, encode, limits, moment
from ronde_protocol.work import Crew, Work

_RESPONSE_TIME = {1: timedelta(minutes=30)}
_USUAL_RESPONSE_TIME = timedelta(minutes=45)
_MOST_COMPARED = 200  # ids, for a hint


def with_defaults(incident: Incident, now_s: float) -> Job:
    """The job that an incident stands for."""
    fields = {name: value for name, value in asdict(incident).items() if name != "by"}
    allowed, fetched = _RESPONSE_TIME.get(incident.priority, _USUAL_RESPONSE_TIME), None
    try:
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
    except ValueError as error:
        raise ProtocolError("invalid", str(error)) from None


def _window(
    earliest: datetime | None, latest: datetime | None, allowed: timedelta, now_s: float
) -> tuple[datetime, datetime]:
    earliest = earliest or min(moment(now_s // 1), latest or moment(now_s))
    return earliest, latest or earliest + allowed


def check_room(fleet: Fleet, jobs: Sequence[Job], more_jobs: int) -> None:
    if len(fleet.jobs) + more_jobs > limits.MAX_JOBS:
        raise ProtocolError("too_large", f"a fleet has at most {limits.MAX_JOBS:,} open jobs")
    if fleet.store.live_bytes("job") + len(encode(jobs)) > limits.MAX_OPEN_JOB_BYTES:
        message = f"a fleet's open jobs take at most {limits.MAX_OPEN_JOB_BYTES:,} bytes together"
        raise ProtocolError("too_large", message)


def check_pin_is_known(job: Work, vehicle_ids: Collection[str]) -> None:
    if job.pinned_to is not None and job.pinned_to not in vehicle_ids:
        raise ProtocolError("unknown_vehicle", f"job {job.id} is tied to {job.pinned_to}, which is unknown")


def check_profile_is_known(fleet: Fleet, shift: Crew) -> None:
    if shift.profile is not None and shift.profile not in fleet.settings.travel.profiles:
        message = f"{shift.id} has the profile {shift.profile}, which is not in the setting travel.profiles"
        raise ProtocolError("invalid", message)


def at_its_site(job: Job, sites: Mapping[str, Site]) -> Job:
    site = sites.get(job.site or "")
    if site is None and not job.is_placed:
        raise unknown_site(job.site or "", sites, f"{job.id} has no location, and ")
    return filled_in(job, site)


def unknown_site(site_id: str, known: Collection[str], lead: str = "") -> ProtocolError:
    alike = [other for other in known if other[:1].lower() == site_id[:1].lower()][:_MOST_COMPARED]
    hint = "".join(f"; did you mean {meant}?" for meant in get_close_matches(site_id, alike, n=1))
    return ProtocolError("unknown_site", f"{lead}there is no site {site_id}{hint}")
