"""Copies a fleet between PostgreSQL and a SQLite file, which is the form of every backup."""

import sqlite3
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

import msgspec

from ronde_agents.coordinator.serving.folder import (
    MOVED,
    STORE_NAME,
    Identity,
    identity_of,
    locked,
    save_identity,
    store_in,
)
from ronde_agents.coordinator.serving.leader_election import RivalError
from ronde_agents.coordinator.serving.lease import IS_FREE
from ronde_agents.coordinator.serving.write_lock import open_for_reading
from ronde_agents.coordinator.state.postgres_store import PostgresStore, migrate
from ronde_agents.coordinator.state.store import Store
from ronde_agents.errors import InputError, ServiceError
from ronde_agents.operations import backup
from ronde_agents.process.disk import replacing
from ronde_agents.settings import Settings
from ronde_agents.storage.postgres import Connection, described
from ronde_agents.storage.web_store import FolderKeyValues, open_web_store

_TABLES = ("live", "history", "shifts", "paid_shifts", "route_changes", "replies", "events")
_SHARED = ("tokens/", "push/", "columns.json")
_ROWS_AT_ONCE = 5_000
_PATIENCE_S = 3_600.0


def back_up(settings: Settings, target: Path) -> None:
    with closing(open_for_reading(settings)) as store:
        backup.write_backup(target, settings.fleet, lambda draft: _to_file(store, draft))


def restore(settings: Settings, source: Path, only_if_empty: bool = False) -> Path | None:
    """Makes a backup the store, in one transaction. Returns the file in which the old one is kept."""
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(Connection(settings, "ronde restoring", _PATIENCE_S)) as connection,
    ):
        backup.restore(checked := Path(folder, settings.fleet), source)
        migrate(connection)
        connection.run("BEGIN")
        ended = connection.run(f"UPDATE leader SET term = term + 1 WHERE {IS_FREE} RETURNING identity")
        if not ended:
            raise RivalError(
                f"a coordinator is running on {connection.where}; stop it, and its standbys, first"
            )
        kept, present = None, PostgresStore(connection)
        if not present.is_empty():
            if only_if_empty:
                raise InputError(
                    f"{connection.where} has a fleet {settings.fleet} already; a move replaces nothing"
                )
            kept = _set_aside(present, settings.fleet_folder)
        if stored := ended[0][0]:
            identity = msgspec.structs.replace(msgspec.json.decode(stored, type=Identity), barred="")
            connection.run("UPDATE leader SET identity = ?", msgspec.json.encode(identity))
        with closing(Store(checked / STORE_NAME)) as store:
            keeps_events = present.last_event_seq() > store.last_event_seq()  # or numbers would be used twice
            for table in _TABLES[:-1] if keeps_events else _TABLES:
                connection.run(f"DELETE FROM {table}")
                columns = _columns(store, table)
                # SQLite lets text into a column of bytes.
                cast = [f"CAST({name} AS BLOB)" if name in ("record", "reply") else name for name in columns]
                connection.fill(table, columns, _rows(store, table, cast))
        connection.run("COMMIT")
    return kept


def move(settings: Settings) -> None:
    """Moves a fleet and its links to PostgreSQL. Its folder stays, but no coordinator starts on it."""
    folder = settings.fleet_folder
    store = store_in(folder)
    with locked(folder):
        restore(settings, store, only_if_empty=True)
        identity = identity_of(folder)
        identity.barred = f"{MOVED} {described(settings)}"
        save_identity(folder, identity)
    files, web_store = FolderKeyValues(folder), open_web_store(settings)
    for name in (name for prefix in _SHARED for name in files.names(prefix)):
        web_store.write(name, files.read(name))


def _set_aside(store: Store, folder: Path) -> Path:
    kept = folder / f"replaced-{time.time_ns()}.sqlite"
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        with replacing(kept) as draft:
            _to_file(store, draft)
    except (OSError, sqlite3.Error) as error:
        raise ServiceError(f"cannot keep the store that would be replaced in {folder}: {error}") from None
    return kept


def _to_file(source: Store, path: Path) -> None:
    with closing(Store(path)) as target:
        for table in _TABLES:
            columns = _columns(target, table)
            for row in _rows(source, table, columns):
                target.db.execute(f"INSERT INTO {table} VALUES ({', '.join('?' * len(columns))})", row)
        target.commit()
        target.db.execute("PRAGMA journal_mode = DELETE")


def _columns(sqlite: Store, table: str) -> list[str]:
    return [name for (name,) in sqlite.db.execute("SELECT name FROM pragma_table_info(?)", [table])]


def _rows(store: Store, table: str, columns: list[str]) -> Iterator[tuple[Any, ...]]:
    """A table's rows in order, read a page at a time, since years of history need not fit in memory."""
    page, last = f"FROM {table} WHERE rowid > ? ORDER BY rowid LIMIT {_ROWS_AT_ONCE}", 0
    while rows := list(store.db.execute(f"SELECT rowid, {', '.join(columns)} {page}", [last])):
        last = rows[-1][0]
        yield from (row[1:] for row in rows)
