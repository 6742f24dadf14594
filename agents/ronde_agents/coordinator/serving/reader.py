"""Reads the history on a thread and a connection of its own, so that a year's report holds up no incident."""

import queue
import sys
import threading
from collections.abc import Callable, Iterable
from contextlib import closing

from ronde_agents.coordinator.requests.queries import Errand
from ronde_agents.coordinator.requests.reception import refusal
from ronde_agents.coordinator.state.store import Store
from ronde_agents.process.logs import log
from ronde_protocol import Channel, Message, Reply, Topics

_MOST_PENDING = 50
_SWITCH_S = 0.0002  # how long the dispatching thread may have to wait for the interpreter, each time


class Reader:
    def __init__(self, topics: Topics, open_store: Callable[[], Store], wake: Callable[[], None]) -> None:
        self._topics, self._open_store, self._wake = topics, open_store, wake
        self._pending: set[tuple[str, str]] = set()
        self._asked: queue.SimpleQueue[Errand] = queue.SimpleQueue()
        self._done: queue.SimpleQueue[tuple[Errand, Message]] = queue.SimpleQueue()
        sys.setswitchinterval(_SWITCH_S)
        threading.Thread(target=self._work, daemon=True).start()

    def take(self, errands: Iterable[Errand]) -> None:
        """A repeat is not read twice. Without room there is no reply, so it is repeated."""
        for errand in errands:
            key = errand.sender, errand.query_id
            if key not in self._pending and len(self._pending) < _MOST_PENDING:
                self._pending.add(key)
                self._asked.put(errand)

    def finished(self) -> list[Message]:
        replies = []
        while not self._done.empty():
            errand, reply = self._done.get()
            self._pending.discard((errand.sender, errand.query_id))
            replies.append(reply)
        return replies

    def _work(self) -> None:
        while True:
            errand = self._asked.get()
            self._done.put((errand, self._topics.message(Channel.REPLY, self._read(errand), errand.sender)))
            self._wake()

    def _read(self, errand: Errand) -> Reply:
        try:
            with closing(self._open_store()) as store:
                return errand.reading(store)
        except Exception as error:
            log.exception("the history could not be read")
            return refusal(errand.query_id, "unavailable", f"the history could not be read: {error}")
