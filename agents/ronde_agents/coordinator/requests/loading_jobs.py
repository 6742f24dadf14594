"""What a load makes of each job: the same as before, a change, new, or the same id on another day."""

from collections.abc import Sequence
from math import inf

from ronde_agents.coordinator.calendar import days
from ronde_agents.coordinator.requests import intake
from ronde_agents.coordinator.requests.tally import Counting
from ronde_agents.coordinator.state.fleet import Fleet
from ronde_agents.coordinator.state.records import JobRecord
from ronde_agents.coordinator.state.rules import digest_of
from ronde_protocol import Job, ProtocolError, Vehicle, limits

_ANOTHER_DAY_S = 12 * 3_600


class JobLoad:
    """A job without a window is for the shifts that are loaded with it, or else for the next one."""

    def __init__(self, fleet: Fleet, shifts: Sequence[Vehicle], only_adds: bool, count: Counting) -> None:
        self._fleet, self._only_adds, self._count = fleet, only_adds, count
        self._shifts = list({(shift.shift_start, shift.shift_end): shift for shift in shifts}.values())
        self._loaded_start_s = days.first_start_s(self._shifts, fleet.now_s)
        self._running_start_s = days.first_start_s(days.known_shifts(fleet), fleet.now_s)
        self._new: list[JobRecord] = []
        self._changed: list[tuple[JobRecord, JobRecord]] = []
        self._queued: dict[str, tuple[JobRecord, ...]] = {}

    def take(self, as_sent: Job, job: Job) -> None:
        fleet = self._fleet
        day = days.day_of(job, self._shifts, fleet.now_s, whole_roster=True)
        record, ongoing = (
            JobRecord(job, False, digest_of(as_sent), fleet.now_s, day=day),
            fleet.jobs.get(job.id),
        )
        known = ongoing or fleet.ended_job(job.id)
        earlier = fleet.ended_job(job.id) if ongoing else None
        if any(self._is_known(record, other) for other in (known, earlier) if other):
            self._count.leave()
        elif ongoing is None and job.id in fleet.queued:
            self._queue(record)
        elif ongoing is None:
            self._count.add()
            self._new.append(record)
        elif self._is_for_later(record, ongoing):
            self._queue(record)
        elif self._only_adds or ongoing.incident or ongoing.terms:
            raise ProtocolError("duplicate_id", f"another job with the id {job.id} is still open")
        elif self._is_for_later(ongoing, record) and _time_s(job):
            raise ProtocolError(
                "duplicate_id", f"{job.id} is open for a later day; cancel it, or give this another id"
            )
        elif ongoing.locked:
            self._count.leave(f"{job.id} is left as it is, because {ongoing.vehicle} has been sent there")
        elif self._count.compare(job.id, ongoing.job, job):
            self._changed.append((ongoing, record))

    def check_room(self) -> None:
        queued = [records[-1] for records in self._queued.values()]
        if records := [*self._new, *queued, *(record for _, record in self._changed)]:
            waiting = sum(map(len, self._fleet.queued.values())) + len(queued) if queued else 0
            if waiting > limits.MAX_JOBS:
                raise ProtocolError("too_large", f"at most {limits.MAX_JOBS:,} jobs may wait for their ids")
            intake.check_room(self._fleet, [record.job for record in records], more_jobs=len(self._new))

    def carry_out(self) -> None:
        for record in self._new:
            self._fleet.admit(record)
        for ongoing, record in self._changed:
            ongoing.digest, ongoing.day, ongoing.assigned = record.digest, record.day, False
            self._fleet.redescribe(ongoing, record.job)
        self._fleet.queued.update(self._queued)

    def _is_known(self, record: JobRecord, known: JobRecord) -> bool:
        """Loading a cancelled job asks for it again. An old file does not bring back a day that is past."""
        if known.digest == record.digest:
            return known.state != "cancelled" and not self._is_for_later(record, known)
        time_s, known_s = _time_s(record.job), _time_s(known.job)
        past = record.job.closes is not None and record.job.closes.timestamp() < self._fleet.now_s
        return past and time_s is not None and known_s is not None and known_s - time_s >= _ANOTHER_DAY_S

    def _is_for_later(self, record: JobRecord, known: JobRecord) -> bool:
        if known.incident:
            return False
        if (time_s := _time_s(record.job)) is not None:
            return time_s - (_time_s(known.job) or (known.day or (known.accepted_s,))[0]) >= _ANOTHER_DAY_S
        last_s = known.day[1] if known.day else known.ended_s or inf
        if self._loaded_start_s < inf:
            return self._loaded_start_s > last_s
        if known.ended_s is None:
            return False
        return self._running_start_s > last_s or self._fleet.now_s - known.ended_s > _ANOTHER_DAY_S

    def _queue(self, record: JobRecord) -> None:
        job = record.job
        others = list(self._fleet.queued.get(job.id, ()))
        same = next(
            (other for other in others if abs(_order_s(other) - _order_s(record)) < _ANOTHER_DAY_S), None
        )
        if self._count.compare(job.id, same and same.job, job):
            others = [*(other for other in others if other is not same), record]
            if len(others) > limits.MAX_DAYS_AHEAD:
                raise ProtocolError(
                    "too_large", f"{job.id} may be loaded for {limits.MAX_DAYS_AHEAD} days ahead"
                )
            self._queued[job.id] = tuple(sorted(others, key=_order_s))


def _time_s(job: Job) -> float | None:
    time = job.opens or job.closes
    return time.timestamp() if time else None


def _order_s(record: JobRecord) -> float:
    return _time_s(record.job) or (record.day[0] if record.day else record.accepted_s)
