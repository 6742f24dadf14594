"""The optimiser: messages and the time go in, plans come out.

Incidents come first, then other jobs without a route, then improvement. Each kind has its own attempt, so
more urgent work interrupts a search between two bursts, and the search goes on afterwards.
"""

from collections import deque
from collections.abc import Iterable
from math import inf
from typing import NamedTuple

from msgspec.structs import replace

import ronde_solver as solver
from ronde_agents.mirror import Mirror
from ronde_agents.optimiser import proposal, what_if
from ronde_agents.optimiser.agenda import Agenda, Review
from ronde_agents.optimiser.attempt import Attempt
from ronde_agents.optimiser.cover import Cover, Posts
from ronde_agents.optimiser.parameters import PARAMETERS
from ronde_agents.optimiser.peers import Peers, overlap, together
from ronde_agents.optimiser.problem.builder import ProblemBuilder
from ronde_agents.optimiser.reassignment import ReassignmentWatch
from ronde_agents.optimiser.scope import Scope
from ronde_agents.optimiser.tasks import Chooser, Kind, Task
from ronde_agents.phrases import phrase, received
from ronde_agents.process.logs import log
from ronde_agents.rules.driving import DriveTimes
from ronde_agents.settings import Settings
from ronde_agents.travel import TravelTimes
from ronde_protocol import (
    Accepted,
    Answer,
    Changes,
    Channel,
    Heartbeat,
    Job,
    Message,
    PastIncidents,
    Plan,
    ProtocolError,
    Question,
    Snapshot,
    SnapshotRequest,
    Topics,
    Verdict,
    Workload,
    decode,
    limits,
    moment,
)


class _Sent(NamedTuple):
    plan: Plan
    task: Task | None  # None for a post
    tick: int


class Optimiser:
    def __init__(
        self, settings: Settings, travel: TravelTimes, name: str, history: Iterable[Job] = ()
    ) -> None:
        """`history` has earlier incidents that the fleet's store does not."""
        self._name = name
        self._topics = Topics(settings.fleet)
        self._mirror = Mirror(self._topics)
        self._cover = Cover(settings, history)
        self._has_past = self._has_asked = False  # the incidents from the store
        self._watch = ReassignmentWatch()
        self._builder = ProblemBuilder(settings, travel, PARAMETERS.road_patience_s, self._cover)
        self._posts = Posts(settings, travel)
        self._agenda = Agenda(settings.weights.buffer_s)
        self._peers, self._told = Peers(name), Workload()
        self._chooser = Chooser(settings, self._mirror, self._agenda, self._peers)
        self._attempts: dict[Kind, tuple[Task, Attempt]] = {}
        self._questions: deque[Question] = deque(maxlen=limits.MAX_QUESTIONS)
        self._sent: _Sent | None = None
        self._plans = self._ticks = self._refusals = 0
        self._travel_revision = travel.revision
        self._heartbeat_s = self._ticked_s = -inf
        self._incident_announced = False
        self._must_wait = False  # all that is on the agenda is with others, or is not due yet

    @property
    def subscriptions(self) -> list[str]:
        channels = (*Mirror.CHANNELS, Channel.ACCEPTED, Channel.QUESTION, Channel.PAST_INCIDENTS)
        return [self._topics.filter(channel) for channel in (*channels, Channel.OPTIMISER_HEARTBEAT)]

    @property
    def busy(self) -> bool:
        """Whether `work` has something to do."""
        if not self._mirror.synced or self._sent or self._refusals >= PARAMETERS.tries:
            return False
        if self._must_wait or (self._incident_announced and not self._agenda.to_place):
            return False
        to_do = (self._agenda.to_place, self._agenda.to_review, self._posts.to_look_at)
        return bool(self._attempts or self._questions or any(to_do))

    def receive(self, topic: str, payload: bytes, now_s: float) -> list[Message]:
        self._must_wait = False
        try:
            channel, _ = self._topics.parse(topic)
            if channel is Channel.QUESTION:
                self._questions.append(decode(payload, Question))
            elif channel is Channel.PAST_INCIDENTS:
                self._cover.history.learn(decode(payload, PastIncidents).incidents)
                self._has_past = True
            elif channel is Channel.ACCEPTED:
                # Topics keep no order among each other. If the state lags, searching pauses until it is in.
                self._incident_announced = decode(payload, Accepted).job.id not in self._mirror.jobs
            elif channel is Channel.OPTIMISER_HEARTBEAT:
                self._hear(decode(payload, Heartbeat, limits.MAX_MESSAGE_BYTES), now_s)
            elif update := self._mirror.receive(channel, payload):
                self._follow(update, now_s)
            if channel is Channel.SNAPSHOT:  # someone has just joined, and wants to know who is there
                return [self._heartbeat(now_s)]
        except ProtocolError as error:
            log.warning("message refused", topic=topic[:200], why=str(error))
        return self._requests(now_s) + self._news_of_work(now_s)

    def tick(self, now_s: float) -> list[Message]:
        self._ticks += 1
        if not self._refusals:
            self._builder.closed.clear()
        self._refusals, self._incident_announced, self._must_wait = 0, False, False
        if self._peers.forget_silent(self._ticks):  # with the reviews that it had taken on
            for key in self._mirror.vehicles:
                self._agenda.review(key, Review(phrase("cause.fleet_changed")))
        if self._sent and self._ticks - self._sent.tick >= PARAMETERS.patience_ticks:
            self._try_again(self._sent)
        if self._travel_revision != (revision := self._builder.travel.revision):
            self._travel_revision = revision
            for key, view in self._mirror.vehicles.items():
                if view.route.estimated:
                    self._agenda.review(key, Review(phrase("cause.road_times"), needs_roads=True))
        if self._mirror.synced:
            times = DriveTimes(self._builder.settings.travel, self._mirror.zones)
            self._agenda.to_place |= dict.fromkeys(self._watch.worth_another_try(self._mirror, times, now_s))
            self._agenda.notice_time(self._mirror, now_s)
            self._posts.notice_free(self._mirror, now_s)
        # A demo's clock may stand still while ticks go on.
        due = now_s == self._ticked_s or not 0 <= now_s - self._heartbeat_s < limits.HEARTBEAT_S - 0.5
        self._ticked_s = now_s
        return self._requests(now_s) + ([self._heartbeat(now_s)] if due else [])

    def work(self, now_s: float) -> list[Message]:
        """One step, of a few milliseconds."""
        return self._step(now_s) + self._news_of_work(now_s) if self.busy else []

    def _step(self, now_s: float) -> list[Message]:
        for kind in Kind:
            if kind is not Kind.INCIDENTS and self._questions:
                return [self._topics.message(Channel.ANSWER, self._answer(self._questions.popleft(), now_s))]
            if kind in self._attempts:
                return self._advance(*self._attempts[kind], now_s)
            if task := self._chooser.take(kind, now_s):
                if kind is not Kind.INCIDENTS:
                    self._cover.refresh(self._mirror, now_s)
                self._attempts[kind] = task, Attempt(task.request, self._builder, self._mirror)
                return []
        self._must_wait = not self._posts.to_look_at
        return [] if self._must_wait else self._look_for_post(now_s)

    def _advance(self, task: Task, attempt: Attempt, now_s: float) -> list[Message]:
        plan = attempt.advance(now_s)
        if task.review and task.review.needs_roads and attempt.is_estimated:
            del self._attempts[task.kind]
            self._agenda.put_off_road_reviews()
        elif plan:
            del self._attempts[task.kind]
            if plan.routes or plan.left_out:
                return self._send(plan, task, now_s)
            if task.request.provisional:
                self._chooser.conclude(task)
        return []

    def _answer(self, question: Question, now_s: float) -> Answer:
        try:
            return what_if.answer(question, self._builder, self._mirror, now_s)
        except Exception:  # a mere question must not cost the fleet its optimiser
            log.exception("the search fails on a what-if", job=question.job.id)
            return Answer(id=question.id, sender=question.sender, candidates=())

    def _look_for_post(self, now_s: float) -> list[Message]:
        self._cover.refresh(self._mirror, now_s)
        choice = self._posts.look(self._mirror, self._cover.forecast, now_s)
        if choice is None:
            return []
        key, post = choice
        model = self._builder.build(Scope.of(self._mirror, [key], ()), self._mirror, now_s)
        try:
            (unchanged,) = solver.evaluate(model.problem, model.current).routes
        except solver.InfeasibleError:
            return []
        route = proposal.revised_route(model, unchanged, post=post)
        return self._send(proposal.plan(model, phrase("cause.cover"), [route]), None, now_s)

    def _send(self, plan: Plan, task: Task | None, now_s: float) -> list[Message]:
        plan = replace(plan, id=f"{self._name[:40]}-{int(now_s)}-{self._plans}")
        self._plans += 1
        self._sent = _Sent(plan, task, self._ticks)
        return [self._topics.message(Channel.PLAN, plan)]

    def _requests(self, now_s: float) -> list[Message]:
        """Past incidents are asked for at the start, and then with each snapshot until they have come."""
        requests = self._mirror.requests(now_s)
        if self._has_past or (self._has_asked and not requests):
            return requests
        self._has_asked = True
        return [self._topics.message(Channel.SNAPSHOT_REQUEST, SnapshotRequest(past_incidents=True))]

    def _workload(self) -> Workload:
        tasks = [task for task, _ in self._attempts.values()]
        tasks += [self._sent.task] if self._sent and self._sent.task else []
        return together([task.workload for task in tasks])

    def _news_of_work(self, now_s: float) -> list[Message]:
        return [self._heartbeat(now_s)] if self._peers and self._workload() != self._told else []

    def _hear(self, heartbeat: Heartbeat, now_s: float) -> None:
        """If two have begun the same work, the later name gives way."""
        theirs = heartbeat.workload or Workload()
        if not self._peers.hear(heartbeat.name, theirs, self._ticks):
            return
        clashing = [task for task, _ in self._attempts.values() if overlap(task.workload, theirs)]
        if clashing and heartbeat.name > self._name:
            return
        for task in clashing:
            if task.kind is not Kind.INCIDENTS or not self._agenda.incidents.isdisjoint(
                self._agenda.to_place
            ):
                del self._attempts[task.kind]
                self._chooser.give_back(task)
        for view in filter(None, map(self._mirror.vehicles.get, theirs.reviewing)):
            self._agenda.mark_reviewed(view, now_s)

    def _follow(self, update: Snapshot | Changes, now_s: float) -> None:
        self._incident_announced = False
        self._cover.notice(update.jobs)
        self._posts.notice(update.vehicles, now_s)
        self._watch.notice(update)
        if isinstance(update, Snapshot):
            self._sent = None
            self._attempts.clear()
        else:
            for verdict in update.verdicts:
                self._take_verdict(verdict)
        self._agenda.notice(self._mirror, update)

    def _take_verdict(self, verdict: Verdict) -> None:
        sent = self._sent if self._sent and self._sent.plan.id == verdict.plan else None
        task = sent and sent.task
        if verdict.refusal is not None:
            if sent:
                log.info("plan refused", plan=verdict.plan, why=verdict.refusal)
                # Twice over a limit is no race. The work goes elsewhere, or all else would wait behind it.
                if self._refusals and (why := verdict.refusal_phrase) and why.code.startswith("limit."):
                    self._builder.closed.add(str(why.values["vehicle"]))
                self._refusals += 1
                self._try_again(sent)
            return
        placed = sum(move.source is None for move in verdict.moves)
        # One job in another's place calls for no review, or two such plans could take turns for ever.
        has_gained = placed > sum(move.target is None for move in verdict.moves)
        is_load = placed > PARAMETERS.few_jobs
        cause = received(verdict.cause, verdict.cause_phrase)
        cause = phrase("cause.better_plan") if task and task.review else cause
        for key in verdict.vehicles:
            self._agenda.mark_planned(self._mirror.vehicles[key])
            if has_gained or (task and not task.review):  # a first answer is out; now for a better one
                self._agenda.review(key, Review(cause, thorough=is_load, can_wait=not is_load))
        if sent:
            self._sent, self._refusals = None, 0
        if task:
            self._chooser.conclude(task)

    def _try_again(self, sent: _Sent) -> None:
        self._sent = None
        if sent.task:
            self._chooser.give_back(sent.task)
        else:
            self._posts.try_again(sent.plan.routes[0].vehicle)

    def _heartbeat(self, now_s: float) -> Message:
        self._heartbeat_s, self._told = now_s, self._workload()
        heartbeat = Heartbeat(
            role="optimiser",
            name=self._name,
            at=moment(now_s),
            ready=self._mirror.synced,
            workload=self._told if self._peers else None,
        )
        return self._topics.message(Channel.OPTIMISER_HEARTBEAT, heartbeat, self._name)
