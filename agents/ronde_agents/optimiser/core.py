"""The optimiser: messages and the time go in, plans come out.

Incidents come first, then other jobs without a route, then improvement. Each kind has its own attempt, so
more urgent work interrupts a search between two bursts, and the search goes on afterwards.
"""

from collections import deque
from collections.abc import Iterable, Sequence
from enum import IntEnum
from math import inf
from typing import NamedTuple

from ronde_agents.mirror import Mirror
from ronde_agents.optimiser import effort, what_if
from ronde_agents.optimiser.agenda import Agenda, Review
from ronde_agents.optimiser.attempt import Attempt
from ronde_agents.optimiser.cover import Cover
from ronde_agents.optimiser.effort import Brief
from ronde_agents.optimiser.framing import Framer
from ronde_agents.optimiser.lookout import Lookout
from ronde_agents.optimiser.outlook import as_past
from ronde_agents.optimiser.posts import Posts
from ronde_agents.process.logs import log
from ronde_agents.settings import Settings
from ronde_agents.travel import TravelTimes
from ronde_protocol import (
    Accepted,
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
    decode,
    moment,
)

_ROAD_PATIENCE_S = 0.05  # an incident waits no longer than this for road times
_HEARTBEAT_S = 1.5
_VERDICT_TICKS = 3  # a plan with no verdict by then is taken to be lost
_REFUSALS_BEFORE_PAUSE = 5
_MOST_QUESTIONS = 20
_ASK_FOR_PAST_S = 600


class _Kind(IntEnum):
    INCIDENTS = 0
    JOBS = 1
    REVIEW = 2


class _Sent(NamedTuple):
    plan: Plan
    kind: _Kind
    loose_job_ids: Sequence[str]
    tick: int


class Optimiser:
    def __init__(
        self, settings: Settings, travel: TravelTimes, name: str, history: Iterable[Job] = ()
    ) -> None:
        """`history` has earlier incidents that the fleet's store does not."""
        self._settings, self._name = settings, name
        self._topics = Topics(settings.fleet)
        self._mirror = Mirror(self._topics)
        self._cover = Cover(settings)
        self._cover.record.learn(as_past(one, one.opens.timestamp()) for one in history if one.opens)
        self._past_asked_s: float | None = -inf  # None once they have come
        self._lookout = Lookout(settings.travel.seconds_per_metre)
        self._framer = Framer(settings, travel, _ROAD_PATIENCE_S, self._cover)
        self._posts = Posts(self._framer)
        self._agenda = Agenda(settings.weights.buffer_s)
        self._attempts: dict[_Kind, Attempt] = {}
        self._questions: deque[Question] = deque(maxlen=_MOST_QUESTIONS)
        self._sent: _Sent | None = None
        self._plans = self._ticks = self._refusals = 0
        self._travel_revision = travel.revision
        self._heartbeat_s = self._ticked_s = -inf
        self._incident_announced = False

    @property
    def subscriptions(self) -> list[str]:
        channels = (*Mirror.CHANNELS, Channel.ACCEPTED, Channel.QUESTION, Channel.PAST_INCIDENTS)
        return [self._topics.filter(channel) for channel in channels]

    @property
    def busy(self) -> bool:
        """Whether `work` has something to do."""
        if not self._mirror.synced or self._sent or self._refusals >= _REFUSALS_BEFORE_PAUSE:
            return False
        if self._incident_announced and not self._agenda.to_place:
            return False
        to_do = (self._agenda.to_place, self._agenda.to_review, self._posts.to_look_at)
        return bool(self._attempts or self._questions or any(to_do))

    def receive(self, topic: str, payload: bytes, now_s: float) -> list[Message]:
        try:
            channel, _ = self._topics.parse(topic)
            if channel is Channel.QUESTION:
                self._questions.append(decode(payload, Question))
            elif channel is Channel.PAST_INCIDENTS:
                self._cover.record.learn(decode(payload, PastIncidents).incidents)
                self._past_asked_s = None
            elif channel is Channel.ACCEPTED:
                # Topics keep no order among each other. If the state lags, searching pauses until it is in.
                self._incident_announced = decode(payload, Accepted).job.id not in self._mirror.jobs
            elif update := self._mirror.receive(channel, payload):
                self._follow(update)
            if channel is Channel.SNAPSHOT:  # someone has just joined, and wants to know who is there
                return [self._heartbeat(now_s)]
        except ProtocolError as error:
            log.warning("message refused", topic=topic[:200], why=str(error))
        return self._requests(now_s)

    def tick(self, now_s: float) -> list[Message]:
        self._ticks += 1
        self._refusals, self._incident_announced = 0, False
        if self._sent and self._ticks - self._sent.tick >= _VERDICT_TICKS:
            self._try_again(self._sent)
        if self._travel_revision != (revision := self._framer.travel.revision):
            self._travel_revision = revision
            for key, view in self._mirror.vehicles.items():
                if view.route.estimated:
                    self._agenda.review(key, Review("better road times"))
        if self._mirror.synced:
            self._agenda.to_place |= dict.fromkeys(self._lookout.worth_another_try(self._mirror, now_s))
            self._agenda.notice_time(self._mirror, now_s)
            self._posts.notice_free(self._mirror, now_s)
        # A demo's clock may stand still while ticks go on.
        due = now_s == self._ticked_s or not 0 <= now_s - self._heartbeat_s < _HEARTBEAT_S
        self._ticked_s = now_s
        return self._requests(now_s) + ([self._heartbeat(now_s)] if due else [])

    def work(self, now_s: float) -> list[Message]:
        """One burst of searching, of about five milliseconds."""
        if not self.busy:
            return []
        kind = self._most_urgent_kind(now_s)
        if self._questions and kind is not _Kind.INCIDENTS:
            answer = what_if.answer(self._questions.popleft(), self._framer, self._mirror, now_s)
            return [self._topics.message(Channel.ANSWER, answer)]
        plan_id = f"{self._name[:40]}-{int(now_s)}-{self._plans}"
        if kind is None:
            return self._look_for_post(plan_id, now_s) if self._posts.to_look_at else []
        attempt = self._attempts[kind]
        plan = attempt.advance(plan_id, now_s)
        if plan is None:
            return []
        del self._attempts[kind]
        return self._send(plan, kind, attempt.brief.loose_job_ids) if plan.routes or plan.left_out else []

    def _look_for_post(self, plan_id: str, now_s: float) -> list[Message]:
        self._cover.refresh(self._mirror, now_s)
        route = self._posts.look(self._mirror, self._cover.outlook, now_s)
        if route is None:
            return []
        estimated = self._mirror.vehicles[route.vehicle].route.estimated
        plan = Plan(id=plan_id, cause="expected incidents", routes=(route,), estimated=estimated)
        return self._send(plan, _Kind.REVIEW, ())

    def _send(self, plan: Plan, kind: _Kind, loose_job_ids: Sequence[str]) -> list[Message]:
        self._plans += 1
        self._sent = _Sent(plan, kind, loose_job_ids, self._ticks)
        return [self._topics.message(Channel.PLAN, plan)]

    def _requests(self, now_s: float) -> list[Message]:
        """Past incidents come with a snapshot, so they are asked for with the first, or else now and then."""
        requests, asked_s = self._mirror.requests(now_s), self._past_asked_s
        if asked_s is None or (not requests and 0 <= now_s - asked_s < _ASK_FOR_PAST_S):
            return requests
        self._past_asked_s = now_s
        return [self._topics.message(Channel.SNAPSHOT_REQUEST, SnapshotRequest(past_incidents=True))]

    def _most_urgent_kind(self, now_s: float) -> _Kind | None:
        """The kind to work on now. Its attempt is begun if need be."""
        for kind in _Kind:
            if kind not in self._attempts and (brief := self._brief(kind, now_s)):
                if kind is not _Kind.INCIDENTS:
                    self._cover.refresh(self._mirror, now_s)
                self._attempts[kind] = Attempt(brief, self._framer, self._mirror, now_s)
            if kind in self._attempts:
                return kind
        return None

    def _brief(self, kind: _Kind, now_s: float) -> Brief | None:
        """Take the next piece of work of this kind off the agenda."""
        agenda, mirror = self._agenda, self._mirror
        if kind is _Kind.REVIEW:
            if not agenda.to_review:
                return None
            vehicle_id, review = max(agenda.to_review.items(), key=lambda entry: entry[1].thorough)
            brief = effort.reviewing(self._settings, mirror, vehicle_id, review, now_s)
            for key in brief.vehicle_ids:
                agenda.mark_reviewed(mirror.vehicles[key])
            return brief
        jobs = [mirror.jobs[key] for key in agenda.to_place]
        if kind is _Kind.INCIDENTS:
            incidents = sorted((job for job in jobs if job.incident), key=lambda job: job.job.priority)
            jobs = incidents[: effort.FEW_JOBS]
        for job in jobs:
            del agenda.to_place[job.job.id]
        return effort.placing(self._settings, mirror, jobs, now_s) if jobs else None

    def _follow(self, update: Snapshot | Changes) -> None:
        self._incident_announced = False
        self._cover.notice(update.jobs)
        self._lookout.notice(update)
        if isinstance(update, Snapshot):
            self._sent = None
            self._attempts.clear()
        else:
            for verdict in update.verdicts:
                self._take_verdict(verdict)
        self._agenda.notice(self._mirror, update)

    def _take_verdict(self, verdict: Verdict) -> None:
        sent = self._sent if self._sent and self._sent.plan.id == verdict.plan else None
        if verdict.refusal is None:
            for key in verdict.vehicles:
                self._agenda.mark_planned(self._mirror.vehicles[key])
        if sent is None:
            return
        if verdict.refusal is not None:
            log.info("plan refused", plan=verdict.plan, why=verdict.refusal)
            self._refusals += 1
            self._try_again(sent)
            return
        self._sent, self._refusals = None, 0
        if sent.kind is not _Kind.REVIEW:  # the first answer is out; now look for a better one
            review = Review(sent.plan.cause, thorough=len(sent.loose_job_ids) > effort.FEW_JOBS)
            for key in verdict.vehicles:
                self._agenda.review(key, review)
        self._retry_loose(sent, only_waiting=True)

    def _try_again(self, sent: _Sent) -> None:
        self._sent = None
        self._retry_loose(sent, only_waiting=sent.kind is _Kind.REVIEW)
        if sent.kind is _Kind.REVIEW:
            for route in sent.plan.routes:
                self._agenda.review(route.vehicle, Review(sent.plan.cause))

    def _retry_loose(self, sent: _Sent, only_waiting: bool) -> None:
        for key in sent.loose_job_ids:
            view = self._mirror.jobs.get(key)
            if (
                view
                and not view.later
                and (view.state == "waiting" or (view.state == "left_out" and not only_waiting))
            ):
                self._agenda.to_place[key] = None

    def _heartbeat(self, now_s: float) -> Message:
        self._heartbeat_s = now_s
        heartbeat = Heartbeat(role="optimiser", name=self._name, at=moment(now_s), ready=self._mirror.synced)
        return self._topics.message(Channel.OPTIMISER_HEARTBEAT, heartbeat, self._name)
