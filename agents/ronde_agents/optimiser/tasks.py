"""Which piece of the agenda comes next, given what other optimisers have in hand."""

from dataclasses import dataclass, field
from enum import IntEnum
from math import ceil

from ronde_agents.mirror import Mirror
from ronde_agents.optimiser import effort
from ronde_agents.optimiser.agenda import Agenda, Review
from ronde_agents.optimiser.districts import Districts
from ronde_agents.optimiser.effort import FEW_JOBS, Brief
from ronde_agents.optimiser.peers import Peers
from ronde_agents.settings import Settings
from ronde_protocol import Workload

_VEHICLES_RANKED_A_STEP = 1_000  # each job ranks the whole fleet, and an incident may be waiting


class Kind(IntEnum):
    """The most urgent first."""

    INCIDENTS = 0
    JOBS = 1
    REVIEW = 2


@dataclass(frozen=True)
class Task:
    kind: Kind
    brief: Brief
    review: Review | None = None

    @property
    def workload(self) -> Workload:
        """A few jobs are placed so soon that their vehicles need not be kept clear."""
        jobs, vehicles = tuple(self.brief.loose_job_ids), tuple(self.brief.vehicle_ids)
        if self.kind is Kind.REVIEW:
            return Workload(reviewing=vehicles)
        return Workload(placing=jobs, filling=() if self.brief.placing else vehicles)


@dataclass(frozen=True)
class Chooser:
    settings: Settings
    mirror: Mirror
    agenda: Agenda
    peers: Peers
    districts: Districts = field(default_factory=Districts)

    def take(self, kind: Kind, now_s: float) -> Task | None:
        """Take the next piece of work of this kind off the agenda."""
        if kind is Kind.REVIEW:
            return self._review(now_s)
        brief = self._incidents(now_s) if kind is Kind.INCIDENTS else self._jobs(now_s)
        for key in brief.loose_job_ids if brief else ():
            del self.agenda.to_place[key]
        return Task(kind, brief) if brief else None

    def give_back(self, task: Task) -> None:
        """A task that has come to nothing, and is to be done again."""
        self.requeue(task, only_waiting=task.kind is Kind.REVIEW)
        if task.review:
            for key in filter(self.mirror.vehicles.__contains__, task.brief.vehicle_ids):
                self.agenda.review(key, task.review)

    def requeue(self, task: Task, only_waiting: bool = True) -> None:
        """Those of its jobs that are still on no route."""
        for view in filter(None, map(self.mirror.jobs.get, task.brief.loose_job_ids)):
            if not view.later and (
                view.state == "waiting" or (view.state == "left_out" and not only_waiting)
            ):
                self.agenda.to_place[view.job.id] = None

    def conclude(self, task: Task) -> None:
        self.requeue(task)
        if task.brief.provisional:
            self.agenda.tried |= self.agenda.to_place.keys() & task.brief.loose_job_ids

    def _incidents(self, now_s: float) -> Brief | None:
        """No incident waits for another optimiser, which may have died. At worst both place it."""
        taken, jobs = self.peers.jobs, self.mirror.jobs
        incidents = sorted(
            (jobs[key] for key in self.agenda.to_place if key in self.agenda.incidents),
            key=lambda view: (view.job.priority, view.job.id in taken),
        )
        first = [
            view for view in incidents[:FEW_JOBS] if (view.job.id in taken) == (incidents[0].job.id in taken)
        ]
        return effort.placing(self.settings, self.mirror, first, now_s) if first else None

    def _jobs(self, now_s: float) -> Brief | None:
        agenda, mirror = self.agenda, self.mirror
        waiting = agenda.to_place.keys() - self.peers.jobs
        untried = waiting - agenda.tried
        if len(waiting) <= FEW_JOBS:
            jobs = [mirror.jobs[key] for key in agenda.to_place if key in waiting]
        elif mirror.loading:  # a district is to be drawn from the whole load
            return None
        else:
            jobs = self.districts.next(mirror, untried or waiting, self.peers.turn)
        if len(jobs) <= FEW_JOBS:
            at_once = ceil(_VEHICLES_RANKED_A_STEP / max(len(mirror.vehicles), 1))
            return effort.placing(self.settings, mirror, jobs[:at_once], now_s) if jobs else None
        # A second try may end in leaving a job out, so it has the choice of all vehicles.
        taken = self.peers.vehicles if untried else set()
        brief = effort.filling(self.settings, mirror, jobs, taken, bool(untried), now_s)
        return brief if brief.vehicle_ids or not taken else None

    def _review(self, now_s: float) -> Task | None:
        taken = self.peers.vehicles
        if (due := self.agenda.next_review(taken, now_s)) is None:
            return None
        brief = effort.reviewing(self.settings, self.mirror, *due, taken, now_s)
        for key in brief.vehicle_ids:
            self.agenda.mark_reviewed(self.mirror.vehicles[key], now_s)
        return Task(Kind.REVIEW, brief, due[1])
