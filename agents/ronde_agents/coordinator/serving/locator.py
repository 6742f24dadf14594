"""Looks up addresses on a thread, so that a slow geocoder holds up no other message."""

import queue
import threading
from collections.abc import Callable, Iterator

from ronde_agents.process.logs import log
from ronde_agents.travel.addresses import Geocoder, complete_locations, needs_locations
from ronde_protocol import Channel, ProtocolError, Topics, limits

_MAX_PENDING = 200
_MAX_PENDING_PER_TOPIC = 20


class Locator:
    """Takes requests that lack coordinates, and gives back either the completed request or its refusal."""

    def __init__(self, topics: Topics, geocoder: Geocoder, wake: Callable[[], None]) -> None:
        self._geocoder, self._wake = geocoder, wake
        self._prefixes = tuple(topics.filter(channel)[:-1] for channel in (Channel.INCIDENT, Channel.COMMAND))
        self._pending: set[tuple[str, bytes]] = set()
        self._asked: queue.SimpleQueue[tuple[str, bytes]] = queue.SimpleQueue()
        self._done: queue.SimpleQueue[tuple[str, bytes, bytes | ProtocolError]] = queue.SimpleQueue()
        threading.Thread(target=self._work, daemon=True).start()

    def takes(self, topic: str, payload: bytes) -> bool:
        """Whether the message needs a look-up. If so, it comes back through `finished`."""
        request = topic.startswith(self._prefixes) and len(payload) <= limits.MAX_COMMAND_BYTES
        if not request or not needs_locations(payload):
            return False
        of_sender = sum(other == topic for other, _ in self._pending)
        room = len(self._pending) < _MAX_PENDING and of_sender < _MAX_PENDING_PER_TOPIC
        # Without room it gets no reply, so it is repeated.
        if room and (topic, payload) not in self._pending:
            self._pending.add((topic, payload))
            self._asked.put((topic, payload))
        return True

    def finished(self) -> Iterator[tuple[str, bytes, bytes | ProtocolError]]:
        """Each request that has been looked up, with its completed form or why there is none."""
        while not self._done.empty():
            topic, asked, outcome = self._done.get()
            self._pending.discard((topic, asked))
            yield topic, asked, outcome

    def _work(self) -> None:
        while True:
            topic, payload = self._asked.get()
            outcome: bytes | ProtocolError = payload
            try:
                outcome = complete_locations(payload, self._geocoder)
            except ProtocolError as error:
                outcome = error
            except Exception:
                log.exception("an address could not be looked up", topic=topic)
            self._done.put((topic, payload, outcome))
            self._wake()
