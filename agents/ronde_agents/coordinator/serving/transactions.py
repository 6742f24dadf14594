"""Runs the coordinator's core in transactions: nothing is said until it is on disk."""

import secrets
import sqlite3
import time
from collections.abc import Callable
from contextlib import suppress

from ronde_agents.coordinator.core import Coordinator
from ronde_agents.coordinator.requests.queries import HistoryRead
from ronde_agents.coordinator.requests.reception import unavailable
from ronde_agents.coordinator.serving.folder import unusable_store
from ronde_agents.coordinator.serving.write_lock import WriteLock
from ronde_agents.coordinator.state.store import STORE_ERRORS, is_corruption
from ronde_agents.errors import ServiceError
from ronde_agents.phrases import phrase
from ronde_agents.process.clock import Clock
from ronde_agents.process.logs import log
from ronde_agents.settings import Settings
from ronde_protocol import Channel, Heartbeat, Message, Phrase, ProtocolError, Topics, moment

_RETRY_S = 1.0


class Transactions:
    """The core and its store. After a failure it refuses requests until it can build a new core."""

    def __init__(self, settings: Settings, clock: Clock, lock: WriteLock) -> None:
        self._settings, self._clock, self._topics = settings, clock, Topics(settings.fleet)
        self._lock, self._store = lock, lock.store
        try:
            self._core = self._new_core()
            self.last_run = self._store.live("serving", str).get("run", "")
        except sqlite3.OperationalError as error:
            raise ServiceError(f"cannot read the store {lock.where}: {error}") from None
        except sqlite3.Error as error:
            raise unusable_store(lock.where, error) from None
        self.subscriptions = list(self._core.subscriptions)
        self._taken: list[tuple[str, bytes]] = []
        self._unsent: list[Message] = []
        self._failure: Phrase | None = None
        self._retry_at_s = 0.0

    @property
    def busy(self) -> bool:
        return self._failure is None and self._core.busy

    def work(self) -> None:
        """One step of what takes long. Commit before the next."""
        if self.busy:
            self._step(self._core.work)

    def connected(self) -> None:
        self._step(self._core.connected)

    def receive(self, topic: str, payload: bytes) -> None:
        self._taken.append((topic, payload))
        self._step(lambda now_s: self._core.receive(topic, payload, now_s))

    def refuse(self, topic: str, payload: bytes, error: ProtocolError) -> None:
        self._step(lambda now_s: self._core.refuse(topic, payload, error, now_s))

    def tick(self) -> None:
        if self._failure and time.monotonic() >= self._retry_at_s:
            self._recover()
        self._core.has_standby = self._lock.has_standby
        self._step(self._core.tick)

    def commit(self) -> list[Message]:
        """Store all that was taken since the last commit, and return what may now be published.

        Drivers' routes, which are all that is retained, come first.
        """
        if self._failure is None:
            try:
                self._store.commit()
            except STORE_ERRORS as error:
                self._fail(error)
        messages, taken, self._unsent, self._taken = self._unsent, self._taken, [], []
        if self._failure:
            for topic, payload in taken:
                messages += unavailable(self._topics, topic, payload, self._failure)
        return sorted(messages, key=lambda message: not message.retain)

    def take_history_reads(self) -> list[HistoryRead]:
        """The queries that wait for the history. Call it after a commit, so that they see all before them."""
        reception = self._core.reception
        history_reads, reception.history_reads = reception.history_reads or [], []
        return history_reads

    def note_run(self, run: str) -> None:
        """Store this run's id, by which a copy of the store may later inherit the fleet."""
        with suppress(*STORE_ERRORS):  # the next write fails too, and is dealt with
            self._store.put("serving", "run", run)

    def is_empty(self) -> bool:
        try:
            return self._store.is_empty()
        except STORE_ERRORS:
            return False

    def _new_core(self) -> Coordinator:
        core = Coordinator(
            self._settings, self._store, self._clock.now_s(), secrets.token_hex(8), secrets.token_hex(16)
        )
        core.stepwise, core.reception.history_reads = True, []
        return core

    def _step(self, decide: Callable[[float], list[Message]]) -> None:
        if self._failure is None:
            try:
                now_s = self._clock.now_s()
                for step in self._clock.take_steps():
                    self._unsent += self._core.clock_stepped(step.seconds, step.followed, now_s)
                self._unsent += decide(now_s)
            except Exception as error:
                # Also a fault of our own. Dying of it would bring the same message back at every start.
                self._fail(error)

    def _fail(self, error: Exception) -> None:
        if is_corruption(error):  # no retry mends it, and writing on could spread it
            raise unusable_store(self._lock.where, error) from None
        if isinstance(error, STORE_ERRORS):
            self._failure = phrase("refusal.store_unwritable", problem=str(error))
            log.error("refusing work until the store can be written", reason=str(error))
        else:
            self._failure = phrase("refusal.recovering")
            log.exception("going back to the last commit after a fault")
        self._unsent = []
        self._retry_at_s = time.monotonic() + _RETRY_S

    def _recover(self) -> None:
        self._retry_at_s = time.monotonic() + _RETRY_S
        try:
            self._store.rollback()
            if self._lock.has_room():
                self._core, self._failure = self._new_core(), None
        except STORE_ERRORS as error:
            if is_corruption(error):
                raise unusable_store(self._lock.where, error) from None
            log.error("the store cannot be read", reason=str(error))
        if self._failure is None:
            log.info("taking work again")
            self.connected()
            return
        self._unsent.append(not_ready(self._topics, self._clock.now_s()))


def not_ready(topics: Topics, now_s: float) -> Message:
    """The heartbeat of a coordinator that is there, but can store nothing."""
    heartbeat = Heartbeat(role="coordinator", name="coordinator", at=moment(now_s), ready=False)
    return topics.message(Channel.COORDINATOR_HEARTBEAT, heartbeat, heartbeat.name)
