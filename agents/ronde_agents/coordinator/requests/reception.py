"""Incidents and commands: each gets one reply, and a repeat gets the same one and changes nothing."""

from collections import deque

from msgspec.structs import replace

from ronde_agents.coordinator.requests import commands, incidents, intake, queries
from ronde_agents.coordinator.state.fleet import Fleet
from ronde_agents.coordinator.state.rules import digest_of
from ronde_agents.process.logs import log
from ronde_protocol import (
    Accepted,
    Answer,
    Channel,
    Incident,
    Load,
    Message,
    ProtocolError,
    Question,
    Refusal,
    Reply,
    Topics,
    WhatIf,
    decode_command,
    decode_incident,
    encode,
    moment,
)
from ronde_protocol.commands import Command, Order, Query

REQUESTS = (Channel.INCIDENT, Channel.COMMAND)

_MOST_QUESTIONS = 100


class Reception:
    """What it returns is to be sent after the routes and the state that a request has changed."""

    def __init__(self, fleet: Fleet, topics: Topics) -> None:
        self.refusals = 0
        self.errands: list[queries.Errand] | None = None  # given a list, its owner reads the history
        self._fleet, self._topics = fleet, topics
        self._incident_prefix, self._command_prefix = (topics.filter(channel)[:-1] for channel in REQUESTS)
        self._open_questions: deque[tuple[str, str]] = deque(maxlen=_MOST_QUESTIONS)  # sender and id

    def takes(self, topic: str) -> bool:
        return topic.startswith((self._incident_prefix, self._command_prefix))

    def receive(self, topic: str, payload: bytes, has_optimiser: bool) -> list[Message]:
        message_id = None
        try:
            channel, sender = self._topics.parse(topic)
            request = _decode(channel, payload)
            message_id, self._fleet.actor = request.id, request.by or sender
            if isinstance(request, Incident):
                return self._take_incident(sender, request)
            if isinstance(request, Query):
                return self._answer(sender, request)
            if isinstance(request, WhatIf):
                return [self._ask_optimisers(sender, request, has_optimiser)]
        except ProtocolError as error:
            error.message_id = message_id or error.message_id
            return self.refuse(topic, payload, error)
        ok, reply = self._take_order(sender, request)
        self.refusals += not ok
        return [self._reply(sender, reply)]

    def refuse(self, topic: str, payload: bytes, error: ProtocolError) -> list[Message]:
        """An incident is an alarm then, even if its sender's id is not one that can be answered."""
        self.refusals += 1
        sender = topic.rpartition("/")[2][:80]
        if topic.startswith(self._incident_prefix):
            incidents.note_refusal(self._fleet, sender, payload, error)
        try:
            return [self._reply(sender, encode(refusal(error.message_id, error.code, str(error))))]
        except ProtocolError:
            log.warning("message refused", topic=topic[:200], code=error.code, why=str(error))
            return []

    def pass_on(self, answer: Answer) -> list[Message]:
        if (answer.sender, answer.id) not in self._open_questions:  # another optimiser was quicker
            return []
        self._open_questions.remove((answer.sender, answer.id))
        return [
            self._reply(answer.sender, encode(Reply(id=answer.id, ok=True, candidates=answer.candidates)))
        ]

    def _reply(self, sender: str, payload: bytes) -> Message:
        return Message(self._topics.name(Channel.REPLY, sender), payload)

    def _take_incident(self, sender: str, incident: Incident) -> list[Message]:
        """A refusal is not remembered, since a repeat may come when its cause has gone."""
        fleet, scope, digest = self._fleet, f"incident/{sender}", digest_of(incident)
        # Its id may have been used again since, and then only the reply tells of the incident with this time.
        dated = incident.opens or incident.closes
        ok, reply = (fleet.store.replies(scope, incident.id) if dated else {}).get(digest, (False, b""))
        if ok:
            return [self._reply(sender, reply)]
        record, is_new = incidents.take(fleet, sender, incident)
        job = record.job
        reply = encode(Reply(id=incident.id, ok=True, job=None if job.id == incident.id else job.id))
        if dated:
            fleet.store.put_reply(scope, incident.id, digest, True, reply, fleet.now_s)
        accepted = self._topics.message(
            Channel.ACCEPTED, Accepted(job=job, sender=sender, at=moment(fleet.now_s))
        )
        return [*[accepted] * is_new, self._reply(sender, reply)]

    def _take_order(self, sender: str, order: Order) -> tuple[bool, bytes]:
        """Carry out a command once. Returns whether it stands as accepted, and the reply."""
        fleet, scope, digest = self._fleet, f"command/{sender}", digest_of(order)
        earlier = fleet.store.replies(scope, order.id)
        if digest in earlier:
            return earlier[digest]
        if order.expires_at and fleet.now_s > order.expires_at.timestamp():
            late = refusal(order.id, "expired", "the command arrived after its `expires_at`")
            return False, encode(replace(late, at=moment(fleet.now_s)))
        try:
            if any(was_ok for was_ok, _ in earlier.values()):
                raise ProtocolError("duplicate_id", f"you have used the id {order.id} for another command")
            reply = commands.carry_out(fleet, order)
        except ProtocolError as error:
            reply = refusal(order.id, error.code, str(error))
        if not (isinstance(order, Load) and order.dry_run):
            fleet.store.put_reply(scope, order.id, digest, reply.ok, encode(reply), fleet.now_s)
        return reply.ok, encode(reply)

    def _answer(self, sender: str, query: Query) -> list[Message]:
        answer = queries.answer(self._fleet, query)
        if not isinstance(answer, Reply):
            if self.errands is not None:
                self.errands.append(queries.Errand(sender, query.id, answer))
                return []
            answer = answer(self._fleet.store)
        return [self._reply(sender, encode(answer))]

    def _ask_optimisers(self, sender: str, what_if: WhatIf, has_optimiser: bool) -> Message:
        fleet = self._fleet
        if not has_optimiser:
            raise ProtocolError("unavailable", "no optimiser is running")
        if isinstance(what_if.job, Incident):
            job, incident = (
                intake.at_its_site(intake.with_defaults(what_if.job, fleet.now_s), fleet.sites),
                True,
            )
        else:
            record = fleet.job(what_if.job)
            if record.locked and not what_if.take_back:
                raise ProtocolError("job_locked", f"{record.vehicle} has been sent to {what_if.job}")
            job, incident = record.job, record.incident
        self._open_questions.append((sender, what_if.id))
        return self._topics.message(
            Channel.QUESTION, Question(id=what_if.id, sender=sender, job=job, incident=incident)
        )


def refusal(message_id: str | None, code: str, message: str) -> Reply:
    return Reply(id=message_id, ok=False, error=Refusal(code=code, message=message))


def unavailable(topics: Topics, topic: str, payload: bytes, why: str) -> list[Message]:
    """The reply to a request that could not be stored. Other messages get none: their senders repeat them."""
    try:
        channel, sender = topics.parse(topic)
    except ProtocolError:
        return []
    if channel not in REQUESTS:
        return []
    try:
        reply = refusal(_decode(channel, payload).id, "unavailable", why)
    except ProtocolError as error:
        reply = refusal(error.message_id, error.code, str(error))
    return [topics.message(Channel.REPLY, reply, sender)]


def _decode(channel: Channel, payload: bytes) -> Incident | Command:
    return decode_incident(payload) if channel is Channel.INCIDENT else decode_command(payload)
