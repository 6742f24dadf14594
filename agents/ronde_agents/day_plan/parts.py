"""Splits a roster and its work into parts that have nothing to do with each other, such as nights."""

import json
from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from math import inf

from msgspec import to_builtins
from msgspec.structs import replace

from ronde_agents.coordinator.state.records import LATE_SHIFT_S
from ronde_agents.standing.dates import merged
from ronde_agents.standing.shifts import end_of_overtime_s
from ronde_agents.standing.visits import Visit
from ronde_protocol import Job, Vehicle

_Span = tuple[float, float]


@dataclass
class Part:
    shifts: dict[int, Vehicle] = field(default_factory=dict)  # by their place in the whole roster
    jobs: list[Job] = field(default_factory=list)
    by_site: list[list[Visit]] = field(default_factory=list)

    @property
    def all_jobs(self) -> list[Job]:
        return [*self.jobs, *(visit.job for visits in self.by_site for visit in visits)]

    @property
    def start_s(self) -> float:
        return min((shift.shift_start.timestamp() for shift in self.shifts.values()), default=0.0)

    @property
    def likeness(self) -> str:
        """The same for parts that differ only in their date and their jobs' ids."""
        shifts, jobs = self.shifts.values(), self.all_jobs
        if not (any(shift.bases for shift in shifts) or any(job.pickup for job in jobs)):
            jobs = [replace(job, id="") for job in jobs]  # else the stops that are added tell of them
        things = (*shifts, *jobs)
        terms = [
            (one.in_whole_window.earliest, one.in_whole_window.latest, one.terms.gap_s, one.varied)
            for visits in self.by_site
            for one in visits
        ]
        plain, start_s = to_builtins([things, terms], builtin_types=[datetime]), self.start_s
        return json.dumps(plain, default=lambda time: time.timestamp() - start_s)


def parts_of(shifts: Sequence[Vehicle], jobs: Sequence[Job], by_site: Sequence[list[Visit]]) -> list[Part]:
    if not by_site and max(Counter(shift.id for shift in shifts).values(), default=1) == 1:
        # With no roster there is no other day, so any shift may take any job.
        return [Part(dict(enumerate(shifts)), [replace(job, carry_over=True) for job in jobs])]
    spans = sorted({(shift.shift_start.timestamp(), end_of_overtime_s(shift)) for shift in shifts})
    runs = [run for visits in by_site for run in _runs(visits)]
    job_spans = [_reach(_window_s(job), job.carry_over, spans) for job in jobs]
    run_spans = [
        _reach(_hull([(one.terms.opens_s, one.terms.closes_s) for one in run]), run[0].job.carry_over, spans)
        for run in runs
    ]
    starts_s = [start_s for start_s, _ in merged([*spans, *filter(None, (*job_spans, *run_spans))])]
    parts, unmanned = [Part() for _ in starts_s], Part()

    def part_at(span: _Span | None) -> Part:
        return parts[bisect_right(starts_s, span[0]) - 1] if span else unmanned

    for index, shift in enumerate(shifts):
        part_at((shift.shift_start.timestamp(), inf)).shifts[index] = shift
    for job, span in zip(jobs, job_spans, strict=True):
        part_at(span).jobs.append(job)
    for run, span in zip(runs, run_spans, strict=True):
        part_at(span).by_site.append(run)
    return [*parts, unmanned]


def _runs(visits: list[Visit]) -> list[list[Visit]]:
    """A site's visits, cut where none before can come too near one after."""
    runs: list[list[Visit]] = []
    clear_s = -inf
    for index, visit in enumerate(visits):
        if min(later.terms.opens_s for later in visits[index:]) > clear_s:
            runs.append([])
        runs[-1].append(visit)
        clear_s = max(clear_s, visit.terms.closes_s + visit.terms.apart_s)
    return runs


def _window_s(job: Job) -> _Span:
    opens = job.opens and min(job.opens, (job.pickup and job.pickup.earliest) or job.opens)
    return opens.timestamp() if opens else -inf, job.closes.timestamp() if job.closes else inf


def _reach(window: _Span, carry_over: bool, spans: list[_Span]) -> _Span | None:
    """From the first to the last shift that may do the work."""
    until_s = inf if carry_over else window[1] + LATE_SHIFT_S
    reaching = [span for span in spans if span[0] <= until_s and span[1] > window[0]]
    return _hull(reaching) if reaching else None


def _hull(spans: list[_Span]) -> _Span:
    return min(start_s for start_s, _ in spans), max(end_s for _, end_s in spans)
