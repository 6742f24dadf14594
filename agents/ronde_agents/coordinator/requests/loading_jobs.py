"""What a load makes of each job: the same as before, a change, new, or the same id on another day."""

from collections.abc import Sequence
from math import inf

from ronde_agents.coordinator.calendar import begun, days
from ronde_agents.coordinator.requests import intake, loading_pages
from ronde_agents.coordinator.requests.loading_pages import ANOTHER_DAY_S, Pager, time_s_of
from ronde_agents.coordinator.requests.tally import TallyCounter
from ronde_agents.coordinator.state import Fleet, JobRecord
from ronde_agents.coordinator.state.records import digest_of
from ronde_agents.phrases import refused
from ronde_protocol import Job, Vehicle, limits


class JobLoad:
    """Sorts a load's jobs into pages. One without a window is for the shifts loaded with it, or the next."""

    def __init__(
        self, fleet: Fleet, shifts: Sequence[Vehicle], only_adds: bool, count: TallyCounter, pager: Pager
    ) -> None:
        self._fleet, self._only_adds, self._count, self._pager = fleet, only_adds, count, pager
        self._shifts = list({(shift.shift_start, shift.shift_end): shift for shift in shifts}.values())
        self._loaded_start_s = days.first_start_s(self._shifts, fleet.now_s)
        self._running_start_s = days.first_start_s(days.known_shifts(fleet), fleet.now_s)

    def take(self, as_sent: Job, job: Job) -> None:
        fleet = self._fleet
        day = days.day_of(job, self._shifts, fleet.now_s, whole_roster=True)
        record = JobRecord(
            job, False, digest_of(as_sent), fleet.now_s, day=day, own=intake.own_part(as_sent, job)
        )
        ongoing = fleet.jobs.get(job.id)
        known = ongoing or fleet.jobs.ended(job.id)
        earlier = fleet.jobs.ended(job.id) if ongoing else None
        if any(self._is_known(record, other) for other in (known, earlier) if other):
            self._count.leave()
        elif ongoing is None and job.id in fleet.standing.queued:
            self._queue(record)
        elif ongoing is None:
            self._count.add()
            self._pager.page_for().new.append(record)
        elif self._is_for_later(record, ongoing):
            self._queue(record)
        elif self._only_adds or ongoing.incident or ongoing.terms or ongoing.kind:
            raise refused("duplicate_id", "refusal.id_in_use", job=job.id)
        elif self._is_for_later(ongoing, record) and time_s_of(job):
            raise refused("duplicate_id", "refusal.open_for_later_day", job=job.id)
        elif obstacle := begun.obstacle(fleet, ongoing, job):
            self._count.leave(obstacle)
        elif self._count.compare(job.id, ongoing.job, job):
            record.accepted_s = ongoing.accepted_s
            self._pager.page_for().changed.append(record)

    def check_room(self) -> None:
        pages = self._pager.pages
        new, queued = sum(len(page.new) for page in pages), sum(len(page.queued) for page in pages)
        if jobs := [record.job for page in pages for record in (*page.new, *page.queued, *page.changed)]:
            if queued and sum(map(len, self._fleet.standing.queued.values())) + queued > limits.MAX_JOBS:
                raise refused("too_large", "refusal.too_many_queued", limit=limits.MAX_JOBS)
            # Incidents have room of their own, or one that came during the check would spoil a full load.
            incidents = min(len(self._fleet.jobs.incidents), limits.INCIDENT_ROOM)
            intake.check_room(self._fleet, jobs, more_jobs=new - incidents)

    def _is_known(self, record: JobRecord, known: JobRecord) -> bool:
        """Whether the job has been loaded before, and not cancelled, or is from an old file of a past day."""
        if known.digest == record.digest:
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

    def _queue(self, record: JobRecord) -> None:
        job, same = record.job, loading_pages.queued_for_that_day(self._fleet.standing, record)
        if self._count.compare(job.id, same and same.job, job):
            if same is None and len(self._fleet.standing.queued.get(job.id, ())) >= limits.MAX_DAYS_AHEAD:
                raise refused("too_large", "refusal.too_many_days", job=job.id, limit=limits.MAX_DAYS_AHEAD)
            self._pager.page_for().queued.append(record)
