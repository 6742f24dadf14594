"""Which of the coordinators on one database leads. The database decides, by its own clock.

The lead is free when its lease has run out, or its holder's connection is gone. Whoever takes it begins a new
term, in which only it can commit. Any doubt ends the term, so no commit of unknown outcome is ever built on:
the next leader reads what the store has.
"""

import secrets
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress

import msgspec

from ronde_agents.coordinator.serving.folder import Identity
from ronde_agents.coordinator.state import Store
from ronde_agents.coordinator.state.postgres_store import PostgresStore, format_of, migrate
from ronde_agents.errors import DatabaseError, InputError
from ronde_agents.process.clock import Ticker
from ronde_agents.process.logs import log
from ronde_agents.settings import Settings
from ronde_agents.storage.postgres import Connection

LEASE_S = 3.0
_RENEW_S, _LOOK_S = 0.5, 0.2
_REPORT_S, _STANDBY_LASTS_S = 2.0, 7.0  # a standby says this often that it is there
_STUCK_S = 20.0  # a leader whose loop stands still for this long stops renewing
_MIGRATION_PATIENCE_S = 3_600.0

IS_FREE = """(expires_at < clock_timestamp()
    OR NOT EXISTS (SELECT 1 FROM pg_stat_activity WHERE application_name = holder))"""
_RENEWED = f"expires_at = clock_timestamp() + interval '{LEASE_S} seconds'"
# A frozen leader may be half way through a transaction, and hold rows that the next one needs.
_END_WRITER = (
    "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE application_name = ? || ' writing'"
)
_TAKE = f"""UPDATE leader SET term = term + 1, holder = ?, identity = coalesce(identity, ?), {_RENEWED}
    WHERE term = ? AND {IS_FREE} RETURNING term, identity"""
_RENEW = f"""UPDATE leader SET {_RENEWED} WHERE term = ?
    RETURNING (SELECT seen_at > clock_timestamp() - interval '{_STANDBY_LASTS_S} seconds' FROM standby)"""


class Term:
    """A write lock that lasts while its lease is renewed. Whoever takes it closes its store."""

    def __init__(self, connection: Connection, term: int, identity: Identity, until_s: float) -> None:
        self._store = PostgresStore(connection, term)
        self.store: Store = self._store
        self.term, self.identity, self.where = term, identity, connection.where
        self.until_s, self.asked_s, self.is_over = until_s, time.monotonic(), False
        self.has_standby: bool | None = False

    def is_held(self) -> bool:
        """Whether the term lasts. A process that was frozen finds out here, before it says anything."""
        self.asked_s = time.monotonic()
        self.is_over |= self.asked_s >= self.until_s or self._store.is_lost
        return not self.is_over

    def has_room(self) -> bool:
        return True

    def save_identity(self) -> None:
        self.store.db.execute("UPDATE leader SET identity = ?", [msgspec.json.encode(self.identity)])
        self.store.commit()


class Lease:
    """Bids for the lead and renews it on a thread, so that a slow database holds up no message."""

    def __init__(self, settings: Settings, wake: Callable[[], None]) -> None:
        with closing(Connection(settings, "ronde starting", _MIGRATION_PATIENCE_S)) as connection:
            migrate(connection)
        self.is_wanted = False
        self.outage = ""  # why the database cannot be reached
        self._settings, self._wake = settings, wake
        self._won: list[Term] = []
        self._fatal: InputError | None = None
        threading.Thread(target=self._work, name="lease", daemon=True).start()

    def take_term(self) -> Term | None:
        """The term that has just been won, if any. Set its `is_over` to give up the lead."""
        if self._fatal:
            raise self._fatal
        return self._won.pop(0) if self._won else None

    def _work(self) -> None:
        while not self._fatal:
            try:
                self._bid_and_hold(f"ronde coordinator {secrets.token_hex(8)}")
            except DatabaseError as error:
                if not self.outage:
                    log.error("refusing work until the database is back", reason=str(error))
                self.outage = str(error)
            except InputError as error:
                self._fatal = error
            self._wake()
            time.sleep(_LOOK_S)

    def _bid_and_hold(self, name: str) -> None:
        with closing(Connection(self._settings, name, LEASE_S)) as connection:
            reports = Ticker(_REPORT_S)
            while not (term := self._bid(connection, name)):
                if self.is_wanted and reports.take():
                    connection.run("UPDATE standby SET seen_at = clock_timestamp()")
                time.sleep(_LOOK_S)
            self._won.append(term)
            self._wake()
            try:
                while not term.is_over and (sent_s := time.monotonic()) - term.asked_s < _STUCK_S:
                    if not (renewed := connection.run(_RENEW, term.term)):
                        return
                    term.until_s, term.has_standby = sent_s + LEASE_S, renewed[0][0]
                    time.sleep(_RENEW_S)
            finally:
                term.is_over = True

    def _bid(self, connection: Connection, name: str) -> Term | None:
        ((last_term, holder, is_free),) = connection.run(f"SELECT term, holder, {IS_FREE} FROM leader")
        if not (is_free and self.is_wanted):
            self.outage = ""
            return None
        format_of(connection)
        with ExitStack() as stack:
            writing = stack.enter_context(closing(Connection(self._settings, f"{name} writing")))
            # Under another role it may not, and waits for the server's time-out.
            with suppress(DatabaseError):
                connection.run(_END_WRITER, holder)
            sent_s = time.monotonic()
            for term, identity in connection.run(_TAKE, name, msgspec.json.encode(Identity.new()), last_term):
                stack.pop_all()
                self.outage = ""
                return Term(writing, term, msgspec.json.decode(identity, type=Identity), sent_s + LEASE_S)
        return None
