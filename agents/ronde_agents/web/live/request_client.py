"""Sends the console's requests to the coordinator, and reports what became of each."""

import asyncio
from collections.abc import Callable
from typing import NamedTuple

from msgspec.structs import replace

from ronde_agents.phrases import phrase, refusal_of, refused
from ronde_agents.web.live.overview import Now, Overview
from ronde_protocol import Channel, Command, Incident, Phrase, Reply, limits, moment
from ronde_protocol.commands import Order

_ATTEMPTS = 4


class _Request(NamedTuple):
    id: str
    repeated: bool


class RequestClient:
    """Repeats requests until answered. An order given up on never runs later; an incident is kept."""

    def __init__(
        self,
        overview: Overview,
        send: Callable[[Channel, Command | Incident], None],
        now: Callable[[], Now],
        rate: float,
        repeat_s: float = 2.0,
    ) -> None:
        self._overview, self._send, self._now = overview, send, now
        self._rate, self._repeat_s = rate, repeat_s
        self._awaited: dict[asyncio.Future[Reply], _Request] = {}
        self._unanswered: dict[str, Incident] = {}

    async def ask(self, request: Command | Incident) -> Reply:
        """Repeat a request until it is answered, or for a few seconds."""
        if isinstance(request, Incident):
            return await self._report(request)
        if not isinstance(request, Order):
            reply = await self._repeat(Channel.COMMAND, request)
            return reply or _unavailable(request, phrase("refusal.no_answer"))
        coordinator_s = self._overview.coordinator_time_s(self._now())
        if coordinator_s is None:
            return _unavailable(request, phrase("refusal.not_sent"))
        # The last period is left for the reply, so the order has expired well before it is given up.
        deadline = moment(coordinator_s + (_ATTEMPTS - 1) * self._repeat_s * self._rate)
        order = replace(request, expires_at=min(deadline, request.expires_at or deadline))
        reply = await self._repeat(Channel.COMMAND, order)
        return reply or _unavailable(request, phrase("refusal.order_unanswered"))

    def take(self, reply: Reply) -> None:
        if reply.id and not _is_unavailable(reply):
            self._unanswered.pop(reply.id, None)
        for answer, awaited in self._awaited.items():
            # One copy may be turned away while another is still on its way, and will be taken.
            is_final = not (awaited.repeated and _is_unavailable(reply))
            if awaited.id == reply.id and is_final and not answer.done():
                answer.set_result(reply)

    def resend_incidents(self) -> None:
        """Resends unanswered incidents, but only to a ready coordinator, or they would fill its queue."""
        if self._overview.dispatch_up(self._now()):
            for incident in self._unanswered.values():
                self._send(Channel.INCIDENT, incident)

    async def _report(self, incident: Incident) -> Reply:
        reply = await self._repeat(Channel.INCIDENT, incident)
        if reply and not _is_unavailable(reply):
            return reply
        if len(self._unanswered) >= limits.INCIDENT_ROOM and incident.id not in self._unanswered:
            return _unavailable(incident, phrase("refusal.incident_not_kept"))
        self._unanswered[incident.id] = incident
        return _unavailable(incident, phrase("refusal.incident_kept"))

    async def _repeat(self, channel: Channel, request: Command | Incident) -> Reply | None:
        for attempt in range(_ATTEMPTS):
            answer: asyncio.Future[Reply] = asyncio.get_running_loop().create_future()
            self._awaited[answer] = _Request(request.id, repeated=attempt > 0)
            try:
                self._send(channel, request)
                await asyncio.wait([answer], timeout=self._repeat_s)
            finally:
                del self._awaited[answer]
            if answer.done():
                return answer.result()
        return None


def _is_unavailable(reply: Reply) -> bool:
    return reply.error is not None and reply.error.code == "unavailable"


def _unavailable(request: Command | Incident, why: Phrase) -> Reply:
    return Reply(id=request.id, ok=False, error=refusal_of(refused("unavailable", why)))
