"""What a load makes of each job: the same as before, a change, new, or the same id on another day."""

from collections.abc import Mapping
from functools import lru_cache
from math import inf

from msgspec.structs import replace

from ronde_agents.coordinator.calendar import begun, days
from ronde_agents.coordinator.requests import intake, loading_pages, stated
from ronde_agents.coordinator.requests.loading_pages import ANOTHER_DAY_S, Pager, time_s_of
from ronde_agents.coordinator.requests.tally import TallyCounter
from ronde_agents.coordinator.state import Fleet, JobRecord, effects
from ronde_agents.coordinator.state.records import digest_of
from ronde_agents.coordinator.state.versions import WHOLE
from ronde_agents.phrases import refused
from ronde_agents.standing.sites import marks_of, without_site
from ronde_agents.standing.visit_exceptions import differing
from ronde_protocol import Effect, Job, Load, Site, limits


class JobLoad:
    """Sorts a load's jobs into pages. One without a window is for the shifts loaded with it, or the next."""

    def __init__(
        self,
        fleet: Fleet,
        order: Load,
        sites: Mapping[str, Site],
        only_adds: bool,
        count: TallyCounter,
        pager: Pager,
    ) -> None:
        self._fleet, self._only_adds, self._count, self._pager = fleet, only_adds, count, pager
        self._sites, self._seen, self._version = sites, order.version, fleet.versions.number
        self._sites_of_file = {site.id: site for site in order.sites} if order.fields else {}
        self._shifts = list(
            {(shift.shift_start, shift.shift_end): shift for shift in order.vehicles}.values()
        )
        self._loaded_start_s = days.first_start_s(self._shifts, fleet.now_s)
        self._running_start_s = days.first_start_s(days.known_shifts(fleet), fleet.now_s)
        self.effects: list[Effect] = []

    def take(self, as_sent: Job, names: stated.Names | None) -> None:
        """Take a job, of which the load states the fields `names`."""
        fleet, own = self._fleet, as_sent
        if site := self._sites_of_file.get(as_sent.site or ""):  # a file fills its jobs in from its sites
            own = without_site(as_sent, marks_of(site))
        record = self._record(own, digest_of(as_sent))
        job, ongoing = record.job, fleet.jobs.get(own.id)
        known = ongoing or fleet.jobs.ended(job.id)
        earlier = fleet.jobs.ended(job.id) if ongoing else None
        if any(self._is_known(record, other, names) for other in (known, earlier) if other):
            self._count.leave()
        elif ongoing is None and job.id in fleet.standing.queued:
            self._queue(record, own, names)
        elif ongoing is None:
            self._count.add()
            self._pager.page_for().new.append(record)
            self.effects.append(effects.of_job("added", job))
        elif self._is_for_later(record, ongoing):
            self._queue(record, own, names)
        elif self._only_adds or ongoing.incident or ongoing.terms or ongoing.kind:
            raise refused("duplicate_id", "refusal.id_in_use", job=job.id)
        elif self._is_for_later(ongoing, record) and time_s_of(job):
            raise refused("duplicate_id", "refusal.open_for_later_day", job=job.id)
        else:
            self._change(ongoing, self._merged(record, own, names, ongoing))

    def _record(self, own: Job, digest: str) -> JobRecord:
        job, now_s = intake.at_its_site(own, self._sites), self._fleet.now_s
        intake.check_pickup(job)
        day = days.day_of(job, self._shifts, now_s, whole_roster=True)
        return JobRecord(job, False, digest, now_s, day=day, own=intake.own_part(own, job))

    def _merged(self, record: JobRecord, own: Job, names: stated.Names | None, old: JobRecord) -> JobRecord:
        """The record, with what the load does not state taken from the same job as it is now."""
        whole = stated.merged(own, old.described(self._fleet.standing.sites.get(old.job.site or "")), names)
        if names and old.assigned and whole.pinned_to == old.pinned_before:  # the row says nothing new of it
            whole = replace(whole, pinned_to=old.job.pinned_to)
        if whole == own:
            return record
        merged = self._record(whole, _with_columns(record.digest, names))
        merged.assigned = old.assigned and whole.pinned_to != own.pinned_to
        return merged

    def _change(self, ongoing: JobRecord, record: JobRecord) -> None:
        fleet = self._fleet
        job = begun.as_far_as_allowed(fleet, ongoing, record).job
        fields = differing(ongoing.job, job)
        if obstacle := begun.obstacle(fleet, ongoing, job):
            self._count.leave(obstacle if ongoing.job != record.job else None)
            if withheld := loading_pages.own_changes(fleet, ongoing, record, self._sites):
                self.effects.append(effects.of_job("left_alone", ongoing.job, withheld, ongoing.vehicle))
        elif self._count.compare(job.id, ongoing.job, job):
            own_fields = loading_pages.own_changes(fleet, ongoing, record, self._sites)
            fleet.versions.check("job", job.id, own_fields, self._seen)
            record.accepted_s, record.version = ongoing.accepted_s, self._version
            self._pager.page_for().changed.append(record)
            self.effects.append(effects.of_job("changed", job, fields, ongoing.vehicle))

    def check_room(self) -> None:
        pages = self._pager.pages
        new, queued = sum(len(page.new) for page in pages), sum(len(page.queued) for page in pages)
        if jobs := [record.job for page in pages for record in (*page.new, *page.queued, *page.changed)]:
            if queued and sum(map(len, self._fleet.standing.queued.values())) + queued > limits.MAX_JOBS:
                raise refused("too_large", "refusal.too_many_queued", limit=limits.MAX_JOBS)
            # Incidents have room of their own, or one that came during the check would spoil a full load.
            incidents = min(len(self._fleet.jobs.incidents), limits.INCIDENT_ROOM)
            intake.check_room(self._fleet, jobs, more_jobs=new - incidents)

    def _is_known(self, record: JobRecord, known: JobRecord, names: stated.Names | None) -> bool:
        """Whether the job has been loaded before, and not cancelled, or is from an old file of a past day."""
        has_other_columns = known.digest not in (record.digest, _with_columns(record.digest, names))
        if known.digest.partition("/")[0] == record.digest and not (has_other_columns and not known.ended_s):
            return known.state != "cancelled" and not self._is_for_later(record, known)
        time_s, known_s = time_s_of(record.job), time_s_of(known.job)
        past = record.job.closes is not None and record.job.closes.timestamp() < self._fleet.now_s
        return past and time_s is not None and known_s is not None and known_s - time_s >= ANOTHER_DAY_S

    def _is_for_later(self, record: JobRecord, known: JobRecord) -> bool:
        if known.incident:
            return False
        if (time_s := time_s_of(record.job)) is not None:
            return time_s - (time_s_of(known.job) or (known.day or (known.accepted_s,))[0]) >= ANOTHER_DAY_S
        last_s = known.day[1] if known.day else known.ended_s or inf
        if self._loaded_start_s < inf:
            return self._loaded_start_s > last_s
        if known.ended_s is None:
            return False
        return self._running_start_s > last_s or self._fleet.now_s - known.ended_s > ANOTHER_DAY_S

    def _queue(self, record: JobRecord, own: Job, names: stated.Names | None) -> None:
        if same := loading_pages.queued_for_that_day(self._fleet.standing, record):
            record = self._merged(record, own, names, same)
        job = record.job
        if self._count.compare(job.id, same and same.job, job):
            fields = differing(same.job, job) if same else WHOLE
            self._fleet.versions.check("job", loading_pages.dated_id(self._fleet, record), fields, self._seen)
            self.effects.append(
                effects.of_job("changed", job, fields) if same else effects.of_job("added", job)
            )
            if same is None and len(self._fleet.standing.queued.get(job.id, ())) >= limits.MAX_DAYS_AHEAD:
                raise refused("too_large", "refusal.too_many_days", job=job.id, limit=limits.MAX_DAYS_AHEAD)
            self._pager.page_for().queued.append(record)


def _with_columns(digest: str, names: stated.Names | None) -> str:
    """The digest of a row that has left values as they were. With more columns, the same row clears those."""
    return f"{digest}/{_digest_of_names(names)}"


@lru_cache(maxsize=256)
def _digest_of_names(names: stated.Names | None) -> str:
    return digest_of({"names": sorted(names or ())})[:8]
