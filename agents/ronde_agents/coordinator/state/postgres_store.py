"""The store in PostgreSQL. Each commit checks, in its own transaction, that its writer still leads."""

from collections.abc import Sequence
from typing import Any

from ronde_agents.coordinator.state.migrations import POSTGRES_MIGRATIONS
from ronde_agents.coordinator.state.records import JobRecord
from ronde_agents.coordinator.state.store import Store, refuse_newer
from ronde_agents.errors import DatabaseError
from ronde_agents.storage.postgres import Connection, Row, Statement

_FENCE = "SELECT 1 FROM leader WHERE term = ? FOR KEY SHARE"
_SAVEPOINT: Statement = ("SAVEPOINT step", ())
_WRITES_AT_ONCE, _MOST_REMEMBERED = 2_000, 50_000


class PostgresStore(Store):
    """A store that owns its connection, and writes only while `term` lasts. With None it only reads."""

    db: "_Session"

    def __init__(self, connection: Connection, term: int | None = None) -> None:
        self.unreadable = {}
        self._never_ended: set[str] = set()  # it is the only writer, so this stays true until it archives one
        self.db = _Session(connection, term)

    @property
    def is_lost(self) -> bool:
        """Whether it can never write again. A commit that was under way may or may not have happened."""
        return self.db.is_deposed or self.db.connection.is_broken

    def hold_still(self) -> None:
        self.db.connection.run("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY")

    def look_ahead(self, job_ids: Sequence[str]) -> None:
        if len(self._never_ended) > _MOST_REMEMBERED:
            self._never_ended.clear()
        ended = self.db.execute("SELECT DISTINCT job FROM history WHERE job = ANY (?)", [list(job_ids)])
        self._never_ended |= set(job_ids) - {job_id for (job_id,) in ended}

    def ended_job(self, job_id: str) -> JobRecord | None:
        return None if job_id in self._never_ended else super().ended_job(job_id)

    def archive(self, record: JobRecord) -> None:
        self._never_ended.discard(record.job.id)
        super().archive(record)

    def leave_no_trace(self) -> None:
        """Old rows go when the server vacuums, and its log is its own affair."""

    def bytes_to_rewrite(self) -> None:
        return None


def migrate(connection: Connection, migrations: Sequence[Sequence[str]] = POSTGRES_MIGRATIONS) -> None:
    """Bring the fleet's tables up to date, in one transaction."""
    if format_of(connection, migrations) == len(migrations):
        return
    with connection.changing_schema():
        version = format_of(connection, migrations)
        if version == 0:
            connection.run("CREATE TABLE format AS SELECT 0 AS version")
        else:  # whoever leads is an older Ronde, and must write no more
            connection.run("UPDATE leader SET term = term + 1, expires_at = '-infinity'")
        for statements in migrations[version:]:
            for statement in statements:
                connection.run(statement)
        connection.run("UPDATE format SET version = ?", len(migrations))


def format_of(connection: Connection, migrations: Sequence[Sequence[str]] = POSTGRES_MIGRATIONS) -> int:
    """The format of the fleet's store, or 0 if it has none there."""
    version: int = connection.run("SELECT version FROM format")[0][0] if connection.has_table("format") else 0
    refuse_newer(f"the store in {connection.where}", version, migrations)
    return version


class _Session:
    """A transaction whose writes wait until something is read or committed, to save round trips."""

    def __init__(self, connection: Connection, term: int | None) -> None:
        self.connection, self.is_deposed = connection, False
        self._term, self._has_begun = term, False
        self._unsent: list[Statement] = []

    @property
    def in_transaction(self) -> bool:
        return bool(self._unsent) or self._has_begun

    def execute(self, sql: str, values: Sequence[Any] = (), /) -> list[Row]:
        if sql == "RELEASE step" and _SAVEPOINT in self._unsent:  # the server need never hear of it
            self._unsent.remove(_SAVEPOINT)
            return []
        if sql == "ROLLBACK TO step" and _SAVEPOINT in self._unsent:
            del self._unsent[self._unsent.index(_SAVEPOINT) + 1 :]
            return []
        if sql.startswith("SELECT"):
            return self._send((sql, values)) if self._unsent else self.connection.run(sql, *values)
        if len(self._unsent) < _WRITES_AT_ONCE:
            self._unsent.append((sql, values))
        else:
            self._send((sql, values))
        return []

    def commit(self) -> None:
        if not self.in_transaction:
            return
        if not self._send((_FENCE, (self._term,))):
            self.is_deposed = True
            self.rollback()
            raise DatabaseError("another coordinator leads now")
        self._has_begun = False
        self.connection.run("COMMIT")

    def rollback(self) -> None:
        self._unsent, has_begun, self._has_begun = [], self._has_begun, False
        if has_begun:
            self.connection.run("ROLLBACK")

    def close(self) -> None:
        self.connection.close()

    def _send(self, last: Statement) -> list[Row]:
        statements = [*([] if self._has_begun else [("BEGIN", ())]), *self._unsent, last]
        self._unsent, self._has_begun = [], True
        return self.connection.run_all(statements)
