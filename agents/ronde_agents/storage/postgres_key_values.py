"""A key-value store in PostgreSQL. It is read from a copy in memory, so links work through an outage."""

import threading
import time
from contextlib import closing

from ronde_agents.errors import DatabaseError
from ronde_agents.process.logs import log
from ronde_agents.settings import Settings
from ronde_agents.storage.postgres import Connection

_CHANNEL = "ronde_vault"  # one for all fleets of a database
_PROBE_S, _RETRY_S = 2.0, 0.5


class PostgresKeyValues:
    def __init__(self, settings: Settings) -> None:
        self._settings, self._copy = settings, dict[str, bytes]()
        self._updating = threading.Lock()  # or an older reading could overwrite a newer
        threading.Thread(target=self._follow, args=(self._listening(),), name="vault", daemon=True).start()

    def read(self, name: str) -> bytes:
        return self._copy.get(name, b"")

    def names(self, prefix: str) -> list[str]:
        return [name for name in list(self._copy) if name.startswith(prefix)]

    def write(self, name: str, content: bytes, *, replace: bool = True) -> None:
        if self._copy.get(name) != content:
            otherwise = "UPDATE SET content = ?2" if replace else "NOTHING"
            self._change(f"INSERT INTO vault VALUES (?, ?) ON CONFLICT (name) DO {otherwise}", name, content)

    def remove(self, name: str) -> None:
        self._change("DELETE FROM vault WHERE name = ?", name)

    def _change(self, sql: str, name: str, *more: object) -> None:
        with closing(Connection(self._settings, "ronde vault")) as connection:
            notice = f"SELECT pg_notify('{_CHANNEL}', ?)", [f"{connection.schema} {name}"]
            connection.run_all([(sql, (name, *more)), notice])
            self._fetch(connection, name)

    def _fetch(self, connection: Connection, name: str) -> None:
        with self._updating:
            if rows := connection.run("SELECT content FROM vault WHERE name = ?", name):
                self._copy[name] = rows[0][0]
            else:
                self._copy.pop(name, None)

    def _listening(self) -> Connection:
        connection = Connection(self._settings, "ronde vault")
        try:
            if not connection.has_table("vault"):
                with connection.changing_schema():
                    connection.run("CREATE TABLE IF NOT EXISTS vault (name text PRIMARY KEY, content bytea)")
            connection.run(f"LISTEN {_CHANNEL}")
            with self._updating:
                self._copy = dict(connection.run("SELECT name, content FROM vault"))
        except BaseException:
            connection.close()
            raise
        return connection

    def _follow(self, connection: Connection) -> None:
        while True:
            try:
                with closing(connection):
                    while True:
                        self._take_notifications(connection)
            except DatabaseError as error:
                log.warning("links stay as they are until the database is back", why=str(error))
            connection = self._reconnected()

    def _take_notifications(self, connection: Connection) -> None:
        notices = connection.notices(_PROBE_S)
        for schema, _, name in (notice.partition(" ") for notice in notices):
            if schema == connection.schema:
                self._fetch(connection, name)
        if not notices:  # silence may also be a dead connection, over which no revocation would come
            connection.run("SELECT 1")

    def _reconnected(self) -> Connection:
        while True:
            try:
                return self._listening()
            except DatabaseError:
                time.sleep(_RETRY_S)
