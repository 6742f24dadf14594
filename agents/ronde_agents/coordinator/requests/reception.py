"""Incidents and commands: each gets one reply, and a repeat gets the same one and changes nothing."""

from collections import deque
from contextlib import suppress

from msgspec.structs import replace

import ronde_protocol as protocol
from ronde_agents.coordinator.requests import commands, incidents, intake, queries, reading
from ronde_agents.coordinator.requests.loading_journal import Journal
from ronde_agents.coordinator.state import Fleet
from ronde_agents.coordinator.state.records import digest_of
from ronde_agents.coordinator.state.steps import Steps
from ronde_agents.coordinator.state.transition_table import Actor, Role
from ronde_agents.phrases import refusal_of, refused
from ronde_agents.process.logs import log
from ronde_agents.rules.eligibility import out_of_action
from ronde_protocol import Channel, Incident, Message, ProtocolError, Reply, Topics, encode, limits, moment
from ronde_protocol.commands import Command, Order, Query

REQUESTS = (Channel.INCIDENT, Channel.COMMAND)

_MOST_QUESTIONS = 100
_MOST_WAITING, _MOST_WAITING_BYTES = 1_000, 4 * limits.MAX_COMMAND_BYTES
_STANDING = (
    *(protocol.AddVehicles, protocol.AddJobs, protocol.AddDay, protocol.Load, protocol.SetTimezone),
    *(protocol.EditSite, protocol.EditContract, protocol.RemoveSite, protocol.RemoveContract),
    *(protocol.ChangeShift, protocol.RemoveShift, protocol.RetireVehicle),
    *(protocol.EditShift, protocol.EditWeeklyShift),
)
# These wait for a load that is under way, since they could spoil what it has checked ...
_AFTER_A_LOAD = (*_STANDING, protocol.ReopenJob, protocol.Erase)
# ... and any other command does if it names something that may be in it.
_MAY_BE_LOADING = ("unknown_job", "unknown_vehicle", "unknown_site", "job_ended")


_Work = Steps[list[Message] | None]  # a load that is taken up after a restart has no reply


class _NotYetError(Exception):
    """A command has changed nothing, and is to be taken again after the load."""


class Reception:
    """Takes requests. Its replies are to be sent after the routes and the state that they have changed."""

    def __init__(self, fleet: Fleet, topics: Topics) -> None:
        self.refusals = 0
        # Given a list, its owner reads the history.
        self.history_reads: list[queries.HistoryRead] | None = None
        self._fleet, self._topics = fleet, topics
        self._incident_prefix, self._command_prefix = (topics.filter(channel)[:-1] for channel in REQUESTS)
        self._open_questions: deque[tuple[str, str]] = deque(maxlen=_MOST_QUESTIONS)  # sender and id
        self._journal = Journal(fleet)
        self._under_way: _Work | None = self._journal.resume() if self._journal else None
        self._in_hand: tuple[str, bytes] | None = None  # its topic and payload
        self._is_accepted = False  # what is in hand: its reply is stored
        self._waiting: deque[tuple[str, bytes]] = deque()

    def takes(self, topic: str) -> bool:
        return topic.startswith((self._incident_prefix, self._command_prefix))

    @property
    def busy(self) -> bool:
        return self._under_way is not None or bool(self._waiting)

    @property
    def unanswered(self) -> list[tuple[str, bytes]]:
        """The requests that it has in hand or has put off."""
        return [*filter(None, [self._in_hand]), *self._waiting]

    @property
    def undecided(self) -> tuple[str, bytes] | None:
        """The request that `work` is going to take a step of, if it can still be refused."""
        if self._under_way is None:
            return next(iter(self._waiting), None)
        return None if self._is_accepted else self._in_hand

    def take_over(self, old: "Reception", unanswered: list[tuple[str, bytes]]) -> None:
        """Go on for one whose last step was undone. Its requests begin again, as repeats would."""
        self.refusals, self.history_reads = old.refusals, old.history_reads
        self._open_questions, self._waiting = old._open_questions, deque(unanswered)

    def give_up(self, topic: str, payload: bytes) -> list[Message]:
        """Refuse a request that makes the coordinator fail."""
        with suppress(ValueError):
            self._waiting.remove((topic, payload))
        error = refused("unavailable", "refusal.fault")
        is_incident = topic.startswith(self._incident_prefix)
        with suppress(ProtocolError):
            error.message_id = (protocol.decode_incident if is_incident else protocol.decode_command)(
                payload
            ).id
        return self.refuse(topic, payload, error)

    def receive(self, topic: str, payload: bytes) -> list[Message]:
        """Take a request's first step. Only a large load needs more."""
        if self._under_way and topic.startswith(self._command_prefix) and reading.is_large(payload):
            return self._put_off(topic, payload)
        steps = self._take(topic, payload, beside_load=self._under_way is not None)
        try:
            next(steps)
        except StopIteration as end:
            return list(end.value)
        self._under_way, self._in_hand = steps, (topic, payload)
        return []

    def work(self) -> list[Message]:
        """One more step of the load that is under way, or else of a command that has waited for it."""
        if self._under_way is None:
            return self.receive(*self._waiting.popleft()) if self._waiting else []
        try:
            next(self._under_way)
        except StopIteration as end:
            self._under_way = self._in_hand = None
            return list(end.value or ())
        return []

    def refuse(self, topic: str, payload: bytes, error: ProtocolError) -> list[Message]:
        """Reply with a refusal. An incident also gets an alarm, even if its sender cannot be answered."""
        self.refusals += 1
        sender = topic.rpartition("/")[2][:80]
        if topic.startswith(self._incident_prefix):
            incidents.note_refusal(self._fleet.notices, sender, payload, error)
        try:
            return [self._reply(sender, encode(refusal(error.message_id, error)))]
        except ProtocolError:
            log.warning("message refused", topic=topic[:200], code=error.code, why=str(error))
            return []

    def pass_on(self, answer: protocol.Answer) -> list[Message]:
        if (answer.sender, answer.id) not in self._open_questions:  # another optimiser was quicker
            return []
        self._open_questions.remove((answer.sender, answer.id))
        # The optimiser's copy of the fleet may lag, and a panic may have come while it worked (A4).
        able = {key for key, vehicle in self._fleet.vehicles.items() if not out_of_action(vehicle)}
        candidates = tuple(one for one in answer.candidates if one.vehicle in able)
        return [self._reply(answer.sender, encode(Reply(id=answer.id, ok=True, candidates=candidates)))]

    def _take(self, topic: str, payload: bytes, beside_load: bool) -> Steps[list[Message]]:
        message_id = None
        try:
            channel, sender = self._topics.parse(topic)
            if channel is Channel.INCIDENT:
                request: Incident | Command = protocol.decode_incident(payload)
            else:
                request = yield from reading.read_command(payload)
            message_id = request.id
            if isinstance(request, Incident):
                return self._take_incident(sender, request)
            if isinstance(request, Query):
                return self._answer(sender, request)
            if isinstance(request, protocol.WhatIf):
                return [self._ask_optimisers(sender, request)]
        except ProtocolError as error:
            error.message_id = message_id or error.message_id
            return self.refuse(topic, payload, error)
        try:
            if beside_load and isinstance(request, _AFTER_A_LOAD):
                raise _NotYetError
            ok, reply = yield from self._take_order(sender, request, beside_load)
        except _NotYetError:
            return self._put_off(topic, payload)
        self.refusals += not ok
        return [self._reply(sender, reply)]

    def _put_off(self, topic: str, payload: bytes) -> list[Message]:
        """Keep a command until the load is over. Without room it gets no reply, and its sender repeats it."""
        waiting_bytes = sum(len(other) for _, other in self._waiting) + len(payload)
        has_room = len(self._waiting) < _MOST_WAITING and waiting_bytes <= _MOST_WAITING_BYTES
        if has_room and (topic, payload) not in (self._in_hand, *self._waiting):
            self._waiting.append((topic, payload))
        return []

    def _reply(self, sender: str, payload: bytes) -> Message:
        return Message(self._topics.name(Channel.REPLY, sender), payload)

    def _take_incident(self, sender: str, incident: Incident) -> list[Message]:
        """Accept an incident once. A refusal is not remembered, as its cause may be gone at the repeat."""
        fleet, scope, digest = self._fleet, f"incident/{sender}", digest_of(incident)
        # Its id may have been used again since, and then only the reply tells of the incident with this time.
        dated = incident.opens or incident.closes
        ok, reply = (fleet.store.replies(scope, incident.id) if dated else {}).get(digest, (False, b""))
        if ok:
            return [self._reply(sender, reply)]
        fleet.actor = Actor(Role.SENDER, incident.by or sender)
        record, is_new = incidents.take(fleet, sender, incident)
        job = record.job
        reply = encode(Reply(id=incident.id, ok=True, job=None if job.id == incident.id else job.id))
        if dated:
            fleet.store.put_reply(scope, incident.id, digest, True, reply, fleet.now_s)
        accepted = protocol.Accepted(job=job, sender=sender, at=moment(fleet.now_s))
        news = [self._topics.message(Channel.ACCEPTED, accepted)] if is_new else []
        return [*news, self._reply(sender, reply)]

    def _take_order(self, sender: str, order: Order, beside_load: bool) -> Steps[tuple[bool, bytes]]:
        """Carry out a command once. Returns whether it stands as accepted, and the reply."""
        fleet, scope = self._fleet, f"command/{sender}"
        digest = yield from reading.digest_in_steps(order)
        earlier = fleet.store.replies(scope, order.id)
        if digest in earlier:
            return earlier[digest]
        if self._has_expired(order):
            return False, self._too_late(order)
        is_load = False
        try:
            if any(was_ok for was_ok, _ in earlier.values()):
                raise refused("duplicate_id", "refusal.command_id_in_use", id=order.id)
            role = Role.LOAD if isinstance(order, _STANDING) else Role.DISPATCHER
            fleet.actor = Actor(role, order.by or sender)
            reply = commands.carry_out(fleet, order)
            if not isinstance(reply, Reply):
                accepted, pages = yield from reply
                yield from self._journal.write(pages)
                if self._has_expired(order):  # its sender has given up meanwhile
                    self._journal.discard()
                    return False, self._too_late(order)
                reply, is_load = self._with_zone(accepted), True
        except ProtocolError as error:
            if beside_load and error.code in _MAY_BE_LOADING:
                raise _NotYetError from None
            reply = refusal(order.id, error)
        if is_load and self._journal.last_version:
            reply = replace(reply, version=self._journal.last_version)
        elif is_load:
            self._journal.carry_out_lone_page()
        payload = self._remember(scope, digest, order, reply)
        if is_load:
            self._is_accepted = True
            yield from self._journal.carry_out()
            self._is_accepted = False
        return reply.ok, payload

    def _remember(self, scope: str, digest: str, order: Order, reply: Reply) -> bytes:
        """Encode a command's reply, and store it for a repeat."""
        fleet = self._fleet
        if reply.ok and reply.version is None and hasattr(order, "version"):
            reply = replace(reply, version=fleet.versions.number)
        payload = encode(reply)
        if not getattr(order, "dry_run", False):
            stored = payload if reply.ok else encode(_nameless(reply))
            fleet.store.put_reply(scope, order.id, digest, reply.ok, stored, fleet.now_s)
        return payload

    def _has_expired(self, order: Order) -> bool:
        return order.expires_at is not None and self._fleet.now_s > order.expires_at.timestamp()

    def _too_late(self, order: Order) -> bytes:
        late = refusal(order.id, refused("expired", "refusal.expired"))
        return encode(replace(late, at=moment(self._fleet.now_s)))

    def _answer(self, sender: str, query: Query) -> list[Message]:
        answer = queries.answer(self._fleet, query)
        if not isinstance(answer, Reply):
            if self.history_reads is not None:
                self.history_reads.append(queries.HistoryRead(sender, query.id, answer))
                return []
            return [self._reply(sender, encode(answer(self._fleet.store)))]
        answer = replace(self._with_zone(answer), version=self._fleet.versions.number)
        return [self._reply(sender, encode(answer))]

    def _with_zone(self, reply: Reply) -> Reply:
        zone = self._fleet.standing.zone
        return reply if reply.timezone else replace(reply, timezone=zone.name, timezone_guessed=zone.is_guess)

    def _ask_optimisers(self, sender: str, what_if: protocol.WhatIf) -> Message:
        fleet = self._fleet
        if not fleet.has_optimiser:
            raise refused("unavailable", "refusal.no_optimiser")
        if isinstance(what_if.job, Incident):
            job = intake.at_its_site(intake.with_defaults(what_if.job, fleet.now_s), fleet.standing.sites)
            incident = True
        else:
            record = fleet.jobs.require(what_if.job)
            if record.locked and not what_if.take_back:
                raise refused("job_locked", "refusal.already_sent", vehicle=record.vehicle, job=what_if.job)
            job, incident = record.job, record.incident
        self._open_questions.append((sender, what_if.id))
        question = protocol.Question(id=what_if.id, sender=sender, job=job, incident=incident)
        return self._topics.message(Channel.QUESTION, question)


def _nameless(reply: Reply) -> Reply:
    """A refusal without the name of whoever has changed the thing first, since it is kept."""
    said = reply.error and reply.error.message_phrase
    if not said or said.code != "refusal.stale":
        return reply
    return refusal(reply.id, refused("stale", replace(said, values=said.values | {"by": None})))


def refusal(message_id: str | None, error: ProtocolError) -> Reply:
    return Reply(id=message_id, ok=False, error=refusal_of(error))


def unavailable(topics: Topics, topic: str, payload: bytes, why: protocol.Phrase) -> list[Message]:
    """The reply to a request that could not be stored. Other messages get none: their senders repeat them."""
    try:
        channel, sender = topics.parse(topic)
    except ProtocolError:
        return []
    if channel not in REQUESTS:
        return []
    try:
        decode = protocol.decode_incident if channel is Channel.INCIDENT else protocol.decode_command
        reply = refusal(decode(payload).id, refused("unavailable", why))
    except ProtocolError as error:
        reply = refusal(error.message_id, error)
    return [topics.message(Channel.REPLY, reply, sender)]
