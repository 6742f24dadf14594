"""A connection to PostgreSQL that cannot hang, and whose errors never show the password."""

import re
import socket
import threading
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from functools import lru_cache
from hashlib import sha256
from itertools import groupby
from math import inf
from typing import Any

from ronde_agents.errors import DatabaseError, InputError
from ronde_agents.settings import Settings

try:
    import psycopg
    from psycopg.conninfo import conninfo_to_dict
except ImportError:
    raise InputError("a PostgreSQL store needs the extra `postgres`: pip install '.[postgres]'") from None

Row = tuple[Any, ...]
Statement = tuple[str, Sequence[object]]

_LONGEST_NAME = 63
_WATCH_S, _PROBE_S = 0.25, 1.0
_PROCESS = "SELECT pg_backend_pid()"
_CONNECTING = {"connect_timeout": 2, "keepalives_idle": 5, "keepalives_interval": 1, "keepalives_count": 5}
# A server process that waits for a lock does not notice that its connection was cut, so it has a limit too.
_SET_UP = """SELECT set_config('search_path', quote_ident(?), false),
    set_config('idle_in_transaction_session_timeout', ?, false), set_config('statement_timeout', ?, false),
    CASE current_setting('synchronous_commit') WHEN 'off'
        THEN set_config('synchronous_commit', 'on', false) END,
    current_setting('server_encoding')"""
_PLACEHOLDER = re.compile(r"\?(\d*)")
# PostgreSQL's text cannot hold U+0000, and a user's can.
_ESCAPES = {0: "\x010", 1: "\x011"}


class Connection:
    """In the fleet's own schema. Each statement commits itself, unless one has said BEGIN.

    Parameters are written as in SQLite: `?`, or `?2` for the second. After `patience_s` with no answer, the
    connection is cut.
    """

    def __init__(self, settings: Settings, name: str, patience_s: float = 5.0) -> None:
        self._open(settings, name, patience_s)
        try:
            if self._shares_sessions(settings):
                raise InputError(
                    f"{self.where} is behind a pool that shares sessions, where fleets would mix their data; "
                    "connect directly, or use the pool's session mode"
                )
            limits = f"{2 * patience_s:.0f}s", f"{patience_s + 1:.0f}s"
            ((*_, encoding),) = self.run(_SET_UP, self.schema, *limits)
            if encoding != "UTF8":
                raise InputError(f"{self.where} has the encoding {encoding}; Ronde needs UTF8")
        except BaseException:
            self.close()
            raise

    def _open(self, settings: Settings, name: str, patience_s: float) -> None:
        self.schema, self.where = _schema_of(settings.fleet), described(settings)
        self._patience_s = patience_s
        options: dict[str, Any] = _CONNECTING | _options(settings)
        options |= {"application_name": name, "client_encoding": "utf8"}
        try:
            self._raw = psycopg.connect(autocommit=True, cursor_factory=psycopg.RawCursor, **options)
        except psycopg.Error as error:
            raise DatabaseError(f"cannot reach {self.where}: {_cause(error)}") from None
        self._deadline_s, self._closed = inf, threading.Event()
        twin = socket.socket(fileno=socket.dup(self._raw.fileno()))
        threading.Thread(target=self._watch, args=(twin,), daemon=True).start()

    def _shares_sessions(self, settings: Settings) -> bool:
        """Whether a pool gives our server process to another client, or another one to us."""
        own = self.run(_PROCESS)
        if own == [(self._raw.info.backend_pid,)]:  # a pool greets with a number of its own
            return False
        with suppress(DatabaseError), closing(_Probe(settings, "ronde probing", _PROBE_S)) as other:
            if other.run(_PROCESS) == own:  # a full pool that keeps sessions apart does not answer
                return True
        return self.run(_PROCESS) != own or self.run(_PROCESS) != own

    @property
    def is_broken(self) -> bool:
        return self._raw.closed

    def run(self, sql: str, *values: object) -> list[Row]:
        with self._guarded():
            return _rows(self._raw.execute(_numbered(sql), _escaped(values) or None))

    def run_all(self, statements: Sequence[Statement]) -> list[Row]:
        """Runs statements in one round trip, and returns the rows of the last."""
        *first, (last, last_values) = statements
        with self._guarded():
            with self._raw.pipeline():
                for sql, alike in groupby(first, key=lambda statement: statement[0]):
                    self._raw.cursor().executemany(_numbered(sql), [_escaped(values) for _, values in alike])
                cursor = self._raw.execute(_numbered(last), _escaped(last_values))
            return _rows(cursor)

    def fill(self, table: str, columns: Sequence[str], rows: Iterable[Row]) -> None:
        with (
            self._guarded(),
            self._raw.cursor().copy(f"COPY {table} ({', '.join(columns)}) FROM STDIN") as copy,
        ):
            for row in rows:
                copy.write_row(_escaped(row))

    def notices(self, timeout_s: float) -> list[str]:
        """The payloads of the notifications that have come, after waiting that long for one."""
        with self._guarded():
            return [notice.payload for notice in self._raw.notifies(timeout=timeout_s, stop_after=1)]

    def has_table(self, name: str) -> bool:
        return bool(
            self.run("SELECT 1 FROM pg_tables WHERE schemaname = ? AND tablename = ?", self.schema, name)
        )

    @contextmanager
    def changing_schema(self) -> Iterator[None]:
        """A transaction in which the fleet's schema exists, and nobody else changes it."""
        self.run("BEGIN")
        self.run("SELECT pg_advisory_xact_lock(hashtext(?))", self.schema)
        if not self.run("SELECT 1 FROM pg_namespace WHERE nspname = ?", self.schema):
            self.run(f'CREATE SCHEMA "{self.schema}"')
        yield
        self.run("COMMIT")

    def close(self) -> None:
        self._raw.close()
        self._closed.set()

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        self._deadline_s = time.monotonic() + self._patience_s
        try:
            yield
        except psycopg.Error as error:
            cause = "it does not answer" if time.monotonic() > self._deadline_s else _cause(error)
            raise DatabaseError(f"{self.where}: {cause}") from None
        finally:
            self._deadline_s = inf

    def _watch(self, twin: socket.socket) -> None:
        """Cuts the connection when an answer is overdue. TCP never times out on a frozen server."""
        with twin, suppress(OSError):
            while not self._closed.wait(_WATCH_S):
                if time.monotonic() > self._deadline_s:
                    twin.shutdown(socket.SHUT_RDWR)


class _Probe(Connection):
    """A connection that sets nothing in its session, which may be somebody else's."""

    def __init__(self, settings: Settings, name: str, patience_s: float) -> None:
        self._open(settings, name, patience_s)


def described(settings: Settings) -> str:
    options = _options(settings)
    place = ":".join(str(options[key]) for key in ("host", "port") if options.get(key))
    return f"the database {options.get('dbname') or 'of that user'} at {place or 'this machine'}"


def _options(settings: Settings) -> dict[str, Any]:
    try:
        options: dict[str, Any] = conninfo_to_dict(settings.store or "")
    except (psycopg.Error, ValueError):  # its text quotes the URL
        options = {"host": "@"}
    # With a bare @ or / in the password, the rest of it would be read as the host or the port, and be shown.
    if "@" in f"{options.get('host')}{options.get('dbname')}" or re.search(
        r"[^\d,]", options.get("port", "")
    ):
        raise InputError(
            "store: not like postgresql://USER:PASSWORD@HOST:PORT/NAME; write @, / and % as %40, %2F and %25"
        )
    return options


def _schema_of(fleet: str) -> str:
    name = f"ronde_{fleet}"
    return name if len(name) <= _LONGEST_NAME else f"{name[:50]}.{sha256(name.encode()).hexdigest()[:12]}"


@lru_cache(256)
def _numbered(sql: str) -> str:
    """The SQL with `$1` for `?`. A bare `?` follows the highest number before it."""
    highest = 0

    def number(match: re.Match[str]) -> str:
        nonlocal highest
        own = int(match[1] or highest + 1)
        highest = max(highest, own)
        return f"${own}"

    return _PLACEHOLDER.sub(number, sql)


def _escaped(values: Sequence[object]) -> list[object]:
    return [value.translate(_ESCAPES) if isinstance(value, str) else value for value in values]


def _rows(cursor: "psycopg.Cursor[Row]") -> list[Row]:
    def plain(value: object) -> object:
        return value.replace("\x010", "\x00").replace("\x011", "\x01") if isinstance(value, str) else value

    return [tuple(map(plain, row)) for row in cursor.fetchall()] if cursor.description else []


def _cause(error: Exception) -> str:
    return str(error).partition("\n")[0].rpartition("failed: ")[2].removeprefix("FATAL:").strip()
