"""Which piece of the agenda comes next, given what other optimisers have in hand."""

from dataclasses import dataclass, field
from enum import IntEnum

from ronde_agents.mirror import Mirror
from ronde_agents.optimiser import search_request
from ronde_agents.optimiser.agenda import Agenda, Review
from ronde_agents.optimiser.districts import Districts
from ronde_agents.optimiser.parameters import PARAMETERS
from ronde_agents.optimiser.peers import Peers
from ronde_agents.optimiser.search_request import SearchRequest
from ronde_agents.settings import Settings
from ronde_protocol import Workload


class Kind(IntEnum):
    """The most urgent first."""

    INCIDENTS = 0
    JOBS = 1
    REVIEW = 2


@dataclass(frozen=True)
class Task:
    kind: Kind
    request: SearchRequest
    review: Review | None = None  # the one that it was begun for

    @property
    def workload(self) -> Workload:
        """A few jobs are placed so soon that their vehicles need not be kept clear."""
        jobs, vehicles = tuple(self.request.loose_job_ids), tuple(self.request.vehicle_ids)
        if self.kind is Kind.REVIEW:
            return Workload(reviewing=vehicles)
        return Workload(placing=jobs, filling=() if self.request.placing else vehicles)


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
        request = self._incidents(now_s) if kind is Kind.INCIDENTS else self._jobs(now_s)
        for key in request.loose_job_ids if request else ():
            del self.agenda.to_place[key]
        return Task(kind, request) if request else None

    def give_back(self, task: Task) -> None:
        """A task that has come to nothing, and is to be done again."""
        self.requeue(task, only_waiting=task.kind is Kind.REVIEW)
        for key, review in task.request.reviews.items():
            if key in self.mirror.vehicles:
                self.agenda.review(key, review)

    def requeue(self, task: Task, only_waiting: bool = True) -> None:
        """Those of its jobs that are still on no route."""
        for view in filter(None, map(self.mirror.jobs.get, task.request.loose_job_ids)):
            if not view.later and (
                view.state == "waiting" or (view.state == "left_out" and not only_waiting)
            ):
                self.agenda.to_place[view.job.id] = None

    def conclude(self, task: Task) -> None:
        self.requeue(task)
        if task.request.provisional:
            self.agenda.tried |= self.agenda.to_place.keys() & task.request.loose_job_ids

    def _incidents(self, now_s: float) -> SearchRequest | None:
        """No incident waits for another optimiser, which may have died. At worst both place it."""
        taken, jobs = self.peers.jobs, self.mirror.jobs
        incidents = sorted(
            (jobs[key] for key in self.agenda.to_place if key in self.agenda.incidents),
            key=lambda view: (view.job.priority, view.job.id in taken),
        )
        first = [
            view
            for view in incidents[: PARAMETERS.few_jobs]
            if (view.job.id in taken) == (incidents[0].job.id in taken)
        ]
        return search_request.placing(self.settings, self.mirror, first, now_s) if first else None

    def _jobs(self, now_s: float) -> SearchRequest | None:
        agenda, mirror = self.agenda, self.mirror
        waiting = agenda.to_place.keys() - self.peers.jobs
        untried = waiting - agenda.tried
        if len(waiting) <= PARAMETERS.few_jobs:
            jobs = [mirror.jobs[key] for key in agenda.to_place if key in waiting]
        elif mirror.loading:  # a district is to be drawn from the whole load
            return None
        else:
            jobs = self.districts.next(mirror, untried or waiting, self.peers.turn)
        if len(jobs) <= PARAMETERS.few_jobs:
            at_once = search_request.ranked_at_once(mirror)
            return search_request.placing(self.settings, mirror, jobs[:at_once], now_s) if jobs else None
        # A second try may end in leaving a job out, so it has the choice of all vehicles.
        taken = self.peers.vehicles if untried else set()
        request = search_request.filling(self.settings, mirror, jobs, taken, bool(untried), now_s)
        return request if request.vehicle_ids or not taken else None

    def _review(self, now_s: float) -> Task | None:
        taken = self.peers.vehicles
        if (first := self.agenda.next_review(taken, now_s)) is None:
            return None
        due = self.agenda.to_review
        request = search_request.reviewing(self.settings.search, self.mirror, first, due, taken, now_s)
        for key in request.vehicle_ids:
            self.agenda.mark_reviewed(self.mirror.vehicles[key], now_s)
        return Task(Kind.REVIEW, request, request.reviews[first])
