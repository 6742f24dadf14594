"""Passes an alarm centre's incident on as it came, and waits for the reply to it."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from ronde_agents.phrases import refused
from ronde_protocol import ProtocolError, Reply, decode, decode_incident


class _Waiter(NamedTuple):
    sender: str
    id: str | None


class IncidentRelay:
    """Publishes each incident once and returns its reply. As over MQTT, it is the sender who repeats."""

    def __init__(self, send: Callable[[str, bytes], None], patience_s: float = 8.0) -> None:
        self._send, self._patience_s = send, patience_s
        self._waiting: dict[asyncio.Future[Reply], _Waiter] = {}

    async def report(self, sender: str, body: bytes) -> Reply:
        answer: asyncio.Future[Reply] = asyncio.get_running_loop().create_future()
        waiter = self._waiting[answer] = _Waiter(sender, _id_in_reply(body))
        try:
            self._send(sender, body)
            with suppress(TimeoutError):
                return await asyncio.wait_for(answer, self._patience_s)
        finally:
            del self._waiting[answer]
        raise refused("unavailable", "refusal.incident_unanswered", waiter.id)

    def take(self, sender: str, payload: bytes) -> None:
        """Hands a reply to whoever waits for it. Replies to all senders come here."""
        if any(waiter.sender == sender for waiter in self._waiting.values()):
            reply = decode(payload, Reply)
            for answer, waiter in self._waiting.items():
                if waiter == (sender, reply.id) and not answer.done():
                    answer.set_result(reply)
                    return


def _id_in_reply(body: bytes) -> str | None:
    try:
        return decode_incident(body).id
    except ProtocolError as error:
        return error.message_id
