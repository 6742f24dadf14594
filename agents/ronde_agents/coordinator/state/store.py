"""The store. Writes gather in one transaction, which the caller commits before it sends anything.

Its queries, and those of reports, are in SQL that both SQLite and PostgreSQL speak.
"""

import sqlite3
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from functools import cache
from itertools import chain, takewhile
from pathlib import Path
from typing import Any, Protocol, TypeVar

import msgspec

from ronde_agents.coordinator.state.events import Event, EventPage
from ronde_agents.coordinator.state.migrations import MIGRATIONS
from ronde_agents.coordinator.state.records import JobRecord, Shift, plain_name
from ronde_agents.coordinator.state.steps import batches
from ronde_agents.errors import DatabaseError, InputError
from ronde_agents.process.logs import log
from ronde_protocol import PastIncident, Reply

T = TypeVar("T")

APPLICATION_ID = int.from_bytes(b"Rond")
STORE_ERRORS = (sqlite3.Error, DatabaseError)
_DATED_TABLES = {"history": "ended_s", "route_changes": "at_s", "shifts": "set_off_s", "paid_shifts": "end_s"}
_FORGOTTEN_AT_ONCE, _EVENTS_FORGOTTEN_AT_ONCE = 200, 2_000
_EVENTS_AN_INSERT = 200


class DamagedRecordError(sqlite3.DatabaseError):
    """One record cannot be decoded. The store itself works."""


class Database(Protocol):
    @property
    def in_transaction(self) -> bool: ...

    def execute(self, sql: str, values: Sequence[Any] = ..., /) -> Iterable[Any]: ...

    def commit(self) -> None: ...

    def rollback(self) -> None: ...

    def close(self) -> None: ...


class Store:
    """One fleet's data, in SQLite. `path` None keeps it in memory.

    An older format is brought up to date. With `keep_format` that is done to a temporary copy, for reading.
    """

    db: Database
    _must_rebuild = _must_scrub = False  # after an erasure: the file, and then its log

    def __init__(
        self,
        path: Path | None,
        migrations: Sequence[Sequence[str]] = MIGRATIONS,
        *,
        keep_format: bool = False,
    ) -> None:
        self.unreadable: dict[tuple[str, str], None] = {}  # live records that were passed over: kind and id
        try:
            if path is not None:
                path.parent.mkdir(parents=True, exist_ok=True)
            self.db = file = sqlite3.connect(path or ":memory:")
            try:
                if keep_format and self.first("PRAGMA user_version")[0] < len(migrations):
                    self.db = copy = sqlite3.connect("")  # SQLite deletes it when it is closed
                    with closing(file):
                        file.backup(copy)
                self._migrate(path, migrations)
                self._must_rebuild = bool(self.first("SELECT 1 FROM live WHERE kind = 'erased'"))
            except BaseException:
                self.db.close()
                raise
        except (OSError, sqlite3.Error) as error:
            raise InputError(f"cannot open the store {path}: {error}") from None

    def _migrate(self, path: Path | None, migrations: Sequence[Sequence[str]]) -> None:
        (version,) = self.first("PRAGMA user_version")
        (application,) = self.first("PRAGMA application_id")
        blank = not (version or application or self.first("SELECT 1 FROM sqlite_master"))
        if not blank and (application != APPLICATION_ID or version < 1):
            raise InputError(f"{path} is a database, but not a Ronde store")
        refuse_newer(f"the store {path}", version, migrations)
        self.db.execute("PRAGMA journal_mode = WAL")
        self.db.execute("PRAGMA synchronous = FULL")
        self.db.execute("PRAGMA fullfsync = ON")  # nothing less reaches the disk on macOS
        self.db.execute("PRAGMA secure_delete = ON")
        if version < len(migrations):
            self.db.execute("BEGIN")
            for statement in chain(*migrations[version:]):
                self.db.execute(statement)
            self.db.execute(f"PRAGMA application_id = {APPLICATION_ID}")
            self.db.execute(f"PRAGMA user_version = {len(migrations)}")
            self.db.commit()

    def commit(self) -> None:
        self.db.commit()
        if self._must_rebuild:
            self._rebuild()
        if self._must_scrub:  # a report that is being read keeps it busy, and it is then tried again
            self.db.execute("PRAGMA busy_timeout = 0")
            self._must_scrub = bool(self.first("PRAGMA wal_checkpoint(TRUNCATE)")[0])
            self.db.execute("PRAGMA busy_timeout = 5000")

    def _rebuild(self) -> None:
        """Write the file anew. Even with `secure_delete`, a page keeps pieces of rows that have moved on."""
        self._must_rebuild, self._must_scrub = False, True
        try:
            self.db.execute("VACUUM")
        except sqlite3.OperationalError as error:  # such as a full disk, which must not stop dispatch
            log.error("pieces of erased data may stay in the store until the next start", reason=str(error))
        else:
            self.put("erased", "", None)
            self.db.commit()

    def rollback(self) -> None:
        self.db.rollback()

    @contextmanager
    def undoable(self) -> Iterator[None]:
        """If the block fails, undo its writes and no others. The store's own error is the caller's."""
        follows_writes = self.db.in_transaction
        if follows_writes:
            self.db.execute("SAVEPOINT step")
        try:
            yield
        except Exception as error:
            if follows_writes and not is_store_error(error):
                self.db.execute("ROLLBACK TO step")
                self.db.execute("RELEASE step")
            elif not is_store_error(error):
                self.db.rollback()
            raise
        if follows_writes:
            self.db.execute("RELEASE step")

    def close(self) -> None:
        self.db.close()

    def hold_still(self) -> None:
        """Begin a read in which everything is of one moment."""
        self.db.execute("BEGIN")

    def first(self, sql: str, *values: object) -> tuple[Any, ...]:
        """The first row, which is empty if there is none."""
        return next(iter(self.db.execute(sql, values)), ())

    def is_empty(self) -> bool:
        """Whether it has never had work or vehicles."""
        has_live = self.first("SELECT 1 FROM live WHERE kind NOT IN ('serving', 'timezone') LIMIT 1")
        return not (has_live or self.first("SELECT 1 FROM history LIMIT 1"))

    def live(self, kind: str, record_type: type[T]) -> dict[str, T]:
        """All records of a kind, but for those that cannot be decoded, which are noted in `unreadable`."""
        rows = self.db.execute("SELECT id, record FROM live WHERE kind = ? ORDER BY rowid", (kind,))
        records = {}
        for record_id, record in rows:
            try:
                records[record_id] = _decoded(record, record_type)
            except DamagedRecordError:
                self.unreadable[kind, record_id] = None
        return records

    def live_bytes(self, kind: str) -> int:
        (size,) = self.first("SELECT sum(length(record)) FROM live WHERE kind = ?", kind)
        return int(size or 0)

    def put(self, kind: str, record_id: str, record: object | None) -> None:
        """Write a live record; None deletes it."""
        self.unreadable.pop((kind, record_id), None)
        if record is None:
            self.db.execute("DELETE FROM live WHERE kind = ? AND id = ?", (kind, record_id))
        else:
            self._upsert("live", 2, kind=kind, id=record_id, record=msgspec.json.encode(record))

    def archive(self, record: JobRecord) -> None:
        """Write an ended job to the history, with the columns that reports sum up or search by."""
        job, evidence = record.job, record.evidence
        row = {
            "job": job.id,
            "accepted_s": record.accepted_s,
            "ended_s": record.filed_s or record.ended_s,
            "incident": record.incident,
            "state": record.state,
            "vehicle": record.vehicle,
            "late_s": record.late_s,
            "response_s": record.response_s,
            "record": msgspec.json.encode(record),
            "priority": job.priority,
            "lat": job.location.lat,
            "lon": job.location.lon,
            "closed_as": record.closed_as,
            "site": job.site,
            "customer": record.customer,
            "contract": job.contract,
            "driver": plain_name(evidence.driver) if evidence and evidence.driver else None,
            "owed_s": record.owed_s,
            "serious": bool(evidence and evidence.serious),
            "occurrence": record.first_seq,
        }
        self._upsert("history", 2, **row)

    def ended_jobs(self, clauses: str, *values: object) -> list[JobRecord]:
        """Jobs from the history. `clauses` is SQL of our own, from the condition on."""
        rows = self.db.execute(f"SELECT record FROM history WHERE {clauses}", values)
        return [_decoded(record, JobRecord) for (record,) in rows]

    def ended_job(self, job_id: str) -> JobRecord | None:
        """The latest job of that id in the history."""
        return next(iter(self.ended_jobs("job = ? ORDER BY accepted_s DESC LIMIT 1", job_id)), None)

    def look_ahead(self, job_ids: Sequence[str]) -> None:
        """A hint that `ended_job` will be asked for these."""

    def forget_history(self, before_s: float) -> None:
        """Drop some old history: a little at a time, so that it holds up no incident."""
        for table, column in _DATED_TABLES.items():
            old = f"SELECT rowid FROM {table} WHERE {column} < ? LIMIT {_FORGOTTEN_AT_ONCE}"
            if self.first(old, before_s):
                self.db.execute(f"DELETE FROM {table} WHERE rowid IN ({old})", (before_s,))

    def add_events(self, events: Sequence[Event], now_s: float) -> None:
        for batch in batches(events, _EVENTS_AN_INSERT):
            rows = [(event.seq, now_s, event.first_seq, msgspec.json.encode(event)) for event in batch]
            places = ", ".join(["(?, ?, ?, ?)"] * len(rows))
            self.db.execute(f"INSERT INTO events VALUES {places}", [*chain(*rows)])

    def last_event_seq(self) -> int:
        """The number of the last event, or 0 before the first."""
        return self.first("SELECT max(seq) FROM events")[0] or 0

    def events_after(self, seq: int, limit: int = 1_000) -> EventPage:
        """The next events, oldest first. Begin at 0, and go on from the page's `next`."""
        is_foreign = seq > self.last_event_seq()
        after = 0 if is_foreign else seq
        sql = "SELECT * FROM events WHERE seq > ? ORDER BY seq LIMIT ?"
        rows = list(self.db.execute(sql, (after, limit)))
        events = [_decoded(row[3], Event) for row in rows if row[3] is not None]
        return EventPage(events, rows[-1][0] if rows else after, is_foreign or len(events) < len(rows))

    def erase_from_events(self, record: JobRecord) -> None:
        """Take the names out of a job's events. The events stay, so that their numbers have no gap."""
        rows = self.db.execute("SELECT record FROM events WHERE first_seq = ?", (record.first_seq,))
        for event in [_decoded(stored, Event) for (stored,) in rows]:
            nameless = msgspec.json.encode(msgspec.structs.replace(event, who=""))
            self.db.execute("UPDATE events SET record = ? WHERE seq = ?", (nameless, event.seq))

    def forget_events(self, before_s: float, now_s: float) -> None:
        """Drop some old events, only ever from the front. The last one's number stays, and is not reused."""
        # One that a wrong clock has dated ahead must not keep all after it.
        oldest = "SELECT seq, stored_s FROM events WHERE record IS NOT NULL AND stored_s <= ? ORDER BY seq"
        if (head := self.first(f"{oldest} LIMIT 1", now_s)) and head[1] < before_s:
            rows = list(self.db.execute(f"{oldest} LIMIT {_EVENTS_FORGOTTEN_AT_ONCE}", (now_s,)))
            *_, (last, _) = takewhile(lambda row: row[1] < before_s, rows)
            self.db.execute("DELETE FROM events WHERE seq < ?", (last,))
            self.db.execute("UPDATE events SET first_seq = NULL, record = NULL WHERE seq = ?", (last,))

    def leave_no_trace(self) -> None:
        """Have the next commit also wipe overwritten data from the file and its log."""
        self.put("erased", "", True)  # so that a crash does not call it off
        self._must_rebuild = True

    def bytes_to_rewrite(self) -> int | None:
        """How much `leave_no_trace` has to write, while all else waits."""
        return int(self.first("PRAGMA page_count")[0] * self.first("PRAGMA page_size")[0])

    def past_incidents(self, limit: int) -> tuple[PastIncident, ...]:
        """When and where ended incidents came: newest first, and to about ten metres."""
        rows = self.db.execute(
            """SELECT accepted_s, lat, lon, priority FROM history
            WHERE incident AND lat IS NOT NULL ORDER BY accepted_s DESC LIMIT ?""",
            (limit,),
        )
        return tuple(
            PastIncident(int(at_s), round(lat, 4), round(lon, 4), rank) for at_s, lat, lon, rank in rows
        )

    def put_shift(self, vehicle: str, shift: Shift) -> None:
        times = {name: getattr(shift, name) for name in ("set_off_s", "end_s", "first_job_s", "last_job_s")}
        self._upsert("shifts", 2, vehicle=vehicle, **times)

    def put_paid_shift(self, vehicle: str, start_s: float, end_s: float | None) -> None:
        """Record a shift that is paid whole, or with no end forget it."""
        self.db.execute("DELETE FROM paid_shifts WHERE vehicle = ? AND start_s = ?", (vehicle, start_s))
        if end_s is not None:
            self.db.execute("INSERT INTO paid_shifts VALUES (?, ?, ?)", (vehicle, start_s, end_s))

    def count_route_change(self, vehicle: str, at_s: float) -> None:
        self.db.execute("INSERT INTO route_changes VALUES (?, ?)", (vehicle, at_s))

    def replies(self, topic: str, message_id: str) -> dict[str, tuple[bool, bytes]]:
        """Whether each message that came under this id was taken, and its reply, by the message's digest."""
        rows = self.db.execute(
            "SELECT digest, ok, reply FROM replies WHERE topic = ? AND id = ?", (topic, message_id)
        )
        return {digest: (bool(ok), reply) for digest, ok, reply in rows}

    def put_reply(
        self, topic: str, message_id: str, digest: str, ok: bool, reply: bytes, at_s: float
    ) -> None:
        self._upsert("replies", 3, topic=topic, id=message_id, digest=digest, ok=ok, reply=reply, at_s=at_s)

    def rewrite_replies(self, change: Callable[[Reply], Reply]) -> None:
        """Change the stored replies to commands."""
        for rowid, old in list(
            self.db.execute("SELECT rowid, reply FROM replies WHERE topic LIKE 'command/%'")
        ):
            if (new := msgspec.json.encode(change(_decoded(old, Reply)))) != old:
                self.db.execute("UPDATE replies SET reply = ? WHERE rowid = ?", (new, rowid))

    def forget_replies(self, before_s: float) -> None:
        # Looking first keeps an idle coordinator from opening a write transaction.
        if self.first("SELECT 1 FROM replies WHERE at_s < ? LIMIT 1", before_s):
            self.db.execute("DELETE FROM replies WHERE at_s < ?", (before_s,))

    def _upsert(self, table: str, key_length: int, /, **row: object) -> None:
        """Insert or replace a row, whose key is its first columns."""
        self.db.execute(_upsert_sql(table, key_length, *row), tuple(row.values()))


def is_store_error(error: Exception) -> bool:
    """Whether the store has failed, which is no record's fault."""
    return isinstance(error, STORE_ERRORS) and not isinstance(error, DamagedRecordError)


def marks(values: Sequence[object]) -> str:
    """A list of parameters in SQL."""
    return ", ".join("?" * len(values))


def is_corruption(error: BaseException | None) -> bool:
    """Whether SQLite has found its file damaged."""
    return getattr(error, "sqlite_errorcode", 0) & 0xFF in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)


def refuse_newer(what: str, version: int, migrations: Sequence[Sequence[str]]) -> None:
    if version > len(migrations):
        raise InputError(
            f"{what} has format {version}, from a newer Ronde; this one reads up to format {len(migrations)}"
        )


@cache
def _upsert_sql(table: str, key_length: int, *columns: str) -> str:
    updates = ", ".join(f"{name} = excluded.{name}" for name in columns[key_length:])
    return (
        f"INSERT INTO {table} ({', '.join(columns)}) VALUES ({marks(columns)}) "
        f"ON CONFLICT ({', '.join(columns[:key_length])}) DO UPDATE SET {updates}"
    )


def _decoded(record: bytes, record_type: type[T]) -> T:
    try:
        return msgspec.json.decode(record, type=record_type)
    except (msgspec.DecodeError, UnicodeDecodeError) as error:
        raise DamagedRecordError(f"a record is damaged: {error}") from None
