"""Which shifts a planned job is for: it waits for their turn, and is missed when they are over."""

from collections.abc import Iterable
from functools import partial
from math import inf

from ronde_agents.coordinator.calendar.rosters import AHEAD_S, is_still_out
from ronde_agents.coordinator.state import Fleet, JobRecord, transitions
from ronde_agents.coordinator.state.fleet import StandingData
from ronde_agents.coordinator.state.steps import JOBS_A_STEP, Steps, batches
from ronde_agents.phrases import phrase
from ronde_agents.standing.shifts import end_of_overtime_s
from ronde_protocol import Job, Vehicle, moment

_FAIR_CHANCE_S = 3_600  # a shift with less left than this is not the day of a job without a window
_PLAN_AHEAD_S = 3 * 3_600  # from then on a job is planned on what shifts there are, though more are to come
_STALE_VISIT_S = 12 * 3_600  # even in a shift without end
_NAMED_AT_MOST = 50
_CLOSED_A_STEP = JOBS_A_STEP // 2

_Span = tuple[float, float, frozenset[str]]  # of a shift, with its skills


def day_of(
    job: Job, shifts: Iterable[Vehicle], now_s: float, whole_roster: bool = False
) -> tuple[float, float] | None:
    """The period that a job is for: its window if that is open, else the first of these shifts, or all."""
    opens_s = max(job.opens.timestamp() if job.opens else now_s, now_s)
    if job.closes and job.closes.timestamp() >= now_s:
        return opens_s, job.closes.timestamp()
    starts_s = [
        max(shift.shift_start.timestamp(), opens_s)
        for shift in shifts
        if end_of_overtime_s(shift) > opens_s + min(_FAIR_CHANCE_S, _length_s(shift) / 2)
    ]
    return (min(starts_s), (max if whole_roster else min)(starts_s)) if starts_s else None


def known_shifts(fleet: Fleet) -> list[Vehicle]:
    """The present and coming shifts, one for each period."""
    shifts = (*(record.vehicle for record in fleet.vehicles.values()), *_coming(fleet.standing))
    return list({(shift.shift_start, shift.shift_end): shift for shift in shifts}.values())


def first_start_s(shifts: Iterable[Vehicle], now_s: float) -> float:
    """The earliest start among the shifts that are not over."""
    return min(
        (shift.shift_start.timestamp() for shift in shifts if end_of_overtime_s(shift) > now_s), default=inf
    )


class ShiftSpans:
    """The periods and skills of the present and coming shifts, for checking thousands of jobs quickly."""

    def __init__(self, fleet: Fleet) -> None:
        self._fleet = fleet
        self._present = _spans((record.vehicle for record in fleet.vehicles.values()), fleet.now_s)
        self._coming = _spans(_coming(fleet.standing), fleet.now_s)

    def comes(self, record: JobRecord) -> bool:
        """Whether a shift that has yet to have its turn could take the job."""
        job, now_s = record.job, self._fleet.now_s
        if record.day and record.day[0] > now_s + AHEAD_S - 86_400:
            return bool(self._coming)
        pin, coming = job.pinned_to, self._fleet.standing.coming
        return _reach(_spans(coming.get(pin, ()), now_s) if pin else self._coming, record)

    def must_wait(self, record: JobRecord) -> bool:
        if record.day is None or not self.comes(record):
            return False
        pinned = self._fleet.vehicles.get(record.job.pinned_to or "")
        present = _spans([pinned.vehicle], self._fleet.now_s) if pinned else self._present
        return record.day[0] - self._fleet.now_s > _PLAN_AHEAD_S or not _reach(present, record)


def match_to_shifts(fleet: Fleet, records: Iterable[JobRecord]) -> None:
    """Give planned jobs their day, and say of those on no route whether they must wait."""
    spans, shifts = ShiftSpans(fleet), known_shifts(fleet)

    def match(job_id: str) -> None:
        record = planned[job_id]
        before = record.day, record.later, record.has_coming_shift
        record.day = record.day or day_of(record.job, shifts, fleet.now_s)
        if record.vehicle is None and not fleet.aside.has("routing", job_id):
            record.later, record.has_coming_shift = spans.must_wait(record), spans.comes(record)
        if before != (record.day, record.later, record.has_coming_shift):
            transitions.retry(fleet, record) if record.later else fleet.jobs.touch(record)

    planned = {record.job.id: record for record in records if not record.incident}
    fleet.aside.each("matching", planned, match)


def match_open_to_shifts(fleet: Fleet, job_ids: Iterable[str]) -> None:
    """Match to shifts those of these jobs that are still open, and lack a route or a day."""
    records = filter(None, map(fleet.jobs.get, job_ids))
    if unsorted := [record for record in records if not (record.vehicle and record.day)]:
        match_to_shifts(fleet, unsorted)


def match_all_to_shifts(fleet: Fleet) -> Steps[None]:
    """Match all jobs to shifts again, after the shifts have changed."""
    job_ids = [key for key, record in fleet.jobs.items() if not (record.vehicle and record.day)]
    for number, batch in enumerate(batches(job_ids, 2 * JOBS_A_STEP)):
        if number:
            yield
        match_open_to_shifts(fleet, batch)


def close_the_day(fleet: Fleet) -> Steps[None]:
    """Close as missed the planned work whose shifts are over, with one notice for all of it."""
    over = [record for record in fleet.jobs.values() if record.day and record.day[1] < fleet.now_s]
    over.sort(key=lambda record: record.vehicle or "")  # so that a step has few routes to time
    notice_id, count = f"missed//{moment(fleet.now_s):%Y-%m-%dT%H:%M:%S}", 0
    for number, batch in enumerate(batches(over, _CLOSED_A_STEP)):
        if number:
            yield
        close = partial(_close_if_missed, fleet, first_start_s(known_shifts(fleet), fleet.now_s))
        still_open = {one.job.id: one for one in batch if fleet.jobs.get(one.job.id) is one}
        if closed := fleet.aside.each("closing", still_open, close):
            count += len(closed)
            message = phrase("alert.missed", title=still_open[closed[0]].title, more=count - 1)
            named = tuple(closed[:_NAMED_AT_MOST])
            fleet.notices.notify("missed", message, named[0], None, id=notice_id, jobs=named)


def is_day_over(record: JobRecord, next_start_s: float, now_s: float) -> bool:
    """Whether a job's day has passed, and no shift that is not over may serve it."""
    until = record.shifts_until
    if until is None or record.day is None or record.day[1] >= now_s:
        return False
    return next_start_s > until.timestamp() or _is_stale(record, now_s)


def _is_stale(record: JobRecord, now_s: float) -> bool:
    return record.terms is not None and now_s > record.terms.closes_s + _STALE_VISIT_S


def _close_if_missed(fleet: Fleet, next_start_s: float, job_id: str) -> bool:
    record = fleet.jobs[job_id]
    if not (record.shifts_until and is_day_over(record, next_start_s, fleet.now_s)):
        return False
    until_s, stale = record.shifts_until.timestamp(), _is_stale(record, fleet.now_s)
    vehicle = fleet.vehicles.get(record.vehicle or "")
    is_at_it = vehicle and vehicle.job in (job_id, record.partner or "")
    its_shift = vehicle and (vehicle.starts_s <= until_s or is_at_it)
    if vehicle and its_shift and is_still_out(fleet, vehicle) and (record.locked or not stale):
        return False
    left_out = record.reason
    why = phrase("ended.day_over_left_out", reason=left_out) if left_out else phrase("ended.day_over")
    transitions.apply(
        fleet, record, "missed", reason=why, news=phrase("route.day_over", stop=record.stop_name)
    )
    return True


def _coming(standing: StandingData) -> Iterable[Vehicle]:
    return (shift for shifts in standing.coming.values() for shift in shifts)


def _length_s(shift: Vehicle) -> float:
    return (shift.shift_end - shift.shift_start).total_seconds()


def _spans(shifts: Iterable[Vehicle], now_s: float) -> set[_Span]:
    distinct = {
        (shift.shift_start, shift.shift_end, shift.overtime_s, shift.skills): shift for shift in shifts
    }
    return {
        (shift.shift_start.timestamp(), end_s, frozenset(shift.skills))
        for shift in distinct.values()
        if (end_s := end_of_overtime_s(shift)) > now_s
    }


def _reach(spans: Iterable[_Span], record: JobRecord) -> bool:
    job = record.job
    windows = [(window.earliest.timestamp(), window.latest.timestamp()) for window in job.windows]
    return any(
        start_s <= until_s and since_s < end_s and skills.issuperset(job.skills)
        for since_s, until_s in windows or filter(None, [record.day])
        for start_s, end_s, skills in spans
    )
