"""Remembers geocoded addresses between runs."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from ronde_protocol import Location

_MAX_ADDRESSES = 100_000
_MAX_AGE_S = 90 * 86_400  # maps get corrected


class GeocodeCache:
    """Locations by address, in SQLite. When the disk fails, addresses are simply looked up again."""

    def __init__(self, path: Path) -> None:
        self._path = path

    def get(self, key: str, now_s: float) -> Location | None:
        with suppress(OSError, sqlite3.Error), self._open() as database:
            query = "SELECT lat, lon FROM addresses WHERE key = ? AND found_s > ?"
            if row := database.execute(query, (key, now_s - _MAX_AGE_S)).fetchone():
                return Location(*row)
        return None

    def put(self, key: str, location: Location, now_s: float) -> None:
        with suppress(OSError, sqlite3.Error), self._open() as database:
            row = (key, location.lat, location.lon, now_s)
            database.execute("REPLACE INTO addresses VALUES (?, ?, ?, ?)", row)
            database.execute(f"DELETE FROM addresses WHERE rowid <= last_insert_rowid() - {_MAX_ADDRESSES}")

    @contextmanager
    def _open(self) -> Iterator[sqlite3.Connection]:
        self._path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with closing(sqlite3.connect(self._path, timeout=1)) as database, database:
            database.execute("CREATE TABLE IF NOT EXISTS addresses (key TEXT PRIMARY KEY, lat, lon, found_s)")
            yield database
