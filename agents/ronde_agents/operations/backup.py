"""Copies of the store, made while it is in use, and the way back from one."""

import sqlite3
import time
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path

from msgspec.structs import replace

from ronde_agents.coordinator.serving.folder import STORE_NAME, identity_of, locked, save_identity, store_in
from ronde_agents.coordinator.state.store import Store
from ronde_agents.errors import InputError, ServiceError
from ronde_agents.process.disk import replacing


def back_up(folder: Path, target: Path) -> None:
    """Write one consistent moment of the store to a single file. The coordinator need not stop."""
    store = store_in(folder)
    write_backup(target, folder.name, lambda draft: _copy(store, draft))


def write_backup(target: Path, fleet: str, fill: Callable[[Path], None]) -> None:
    if target.exists():
        raise InputError(f"{target} is there already; a backup replaces nothing")
    try:
        with replacing(target) as draft:
            fill(draft)
            with closing(sqlite3.connect(draft)) as database, database:
                database.execute("CREATE TABLE backup_label (fleet TEXT NOT NULL)")
                database.execute("INSERT INTO backup_label VALUES (?)", (fleet,))
    except (OSError, sqlite3.Error) as error:
        raise ServiceError(f"cannot back up to {target}: {_cause(error)}") from None


def restore(folder: Path, source: Path) -> Path | None:
    """Make a backup the store. A store that was there is kept, and its new path returned."""
    if not source.is_file():
        raise InputError(f"there is no file {source}")
    store = folder / STORE_NAME
    try:
        with locked(folder), replacing(store) as draft:
            _copy(source, draft)
            _check_is_store(draft, source)
            _take_label(draft, source, folder.name)
            _keep_events(store, draft)
            save_identity(folder, replace(identity_of(folder), barred=""))
            return _set_aside(store)
    except (OSError, sqlite3.OperationalError) as error:
        raise ServiceError(f"cannot restore into {folder}: {_cause(error)}") from None
    except sqlite3.DatabaseError as error:
        raise InputError(f"{source} is not a sound backup: {error}") from None


def _copy(source: Path, target: Path) -> None:
    reading = sqlite3.connect(f"{source.resolve().as_uri()}?mode=ro", uri=True)
    with closing(reading), closing(sqlite3.connect(target)) as writing:
        reading.backup(writing)
        writing.execute("PRAGMA journal_mode = DELETE")
        (verdict,) = writing.execute("PRAGMA integrity_check(1)").fetchone()
        if verdict != "ok":
            raise sqlite3.DatabaseError(verdict)


def _take_label(draft: Path, source: Path, fleet: str) -> None:
    """Checks that a backup is this fleet's, and drops its label. A store that was set aside has none."""
    with closing(sqlite3.connect(draft)) as database, database:
        database.execute("CREATE TABLE IF NOT EXISTS backup_label (fleet TEXT NOT NULL)")
        for (labelled,) in database.execute("SELECT fleet FROM backup_label").fetchall():
            if labelled != fleet:
                raise InputError(f"{source} is a backup of fleet {labelled}, not of {fleet}; check --fleet")
        database.execute("DROP TABLE backup_label")


def _check_is_store(draft: Path, source: Path) -> None:
    with closing(sqlite3.connect(draft)) as database:
        # A store would take an empty file for a new fleet.
        if database.execute("PRAGMA user_version").fetchone() == (0,):
            raise InputError(f"{source} is not a backup of a Ronde store")
    try:
        Store(draft).close()
    except InputError as error:
        raise InputError(str(error).replace(str(draft), str(source))) from None


def _keep_events(store: Path, draft: Path) -> None:
    """Give the draft the store's events if those go further, so that no number is used twice."""
    # The store may be gone or damaged, which is what a restore is for.
    with closing(sqlite3.connect(draft, uri=True)) as database, suppress(sqlite3.DatabaseError), database:
        database.execute("ATTACH ? AS old", (f"{store.resolve().as_uri()}?mode=ro",))
        last = "(SELECT coalesce(max(seq), 0) FROM {}.events)".format
        if database.execute(f"SELECT {last('old')} > {last('main')}").fetchone()[0]:
            database.execute("DELETE FROM main.events")
            database.execute("INSERT INTO main.events SELECT * FROM old.events")


def _set_aside(store: Path) -> Path | None:
    kept = store.with_name(f"replaced-{time.time_ns()}.sqlite")
    # Also the log of a store that is gone itself, or SQLite would play it over the restored one.
    for suffix in ("", "-wal", "-shm"):
        if (file := Path(f"{store}{suffix}")).exists():
            file.rename(f"{kept}{suffix}")
    return kept if kept.exists() else None


def _cause(error: Exception) -> str:
    return error.strerror if isinstance(error, OSError) and error.strerror else str(error)
