"""Turns live objects into numbered states, so that each step from a state is worked out only once."""

import gc
import io
import pickle
import sqlite3
from collections import deque
from functools import cache
from hashlib import blake2b

import msgspec

from ronde_agents.coordinator.state.store import Store

# What is only counted or kept for the record. States that differ in nothing else are one.
_UNREAD = {"Publisher": ("seq", "_last_verdict"), "Reception": ("refusals",), "Control": ("_commands",)}
_READ_TABLES = "live", "history"
_LiveValues = type({}.values())


class States:
    """The states of one party, which is an object with a method for each move and a `view()` for others."""

    def __init__(self):
        self.views = []
        self._numbers, self._steps = {}, {}
        self._origins, self._copies = [], {}  # most states are never moved on from, and need no copy
        self._constants = []

    def add(self, party):
        """Returns the number of a first state."""
        number = self._number(party, None)
        self._copies[number] = self._pickled(party)
        return number

    def after(self, number, move):
        """The state that a move leads to. A move is a method's name and its arguments."""
        step = number, move
        if (following := self._steps.get(step)) is None:
            following = self._steps[step] = self._number(self._moved(*step), step)
        return following

    def _number(self, party, origin):
        number = self._numbers.setdefault(
            blake2b(_canonical(party), digest_size=16).digest(), len(self.views)
        )
        if number == len(self.views):
            self.views.append(party.view())
            self._origins.append(origin)
        return number

    def _moved(self, number, move):
        if number not in self._copies:
            self._copies[number] = self._pickled(self._moved(*self._origins[number]))
        reader = pickle.Unpickler(io.BytesIO(self._copies[number]))
        reader.persistent_load = self._constants.__getitem__
        party = reader.load()
        getattr(party, move[0])(*move[1:])
        return party

    def _pickled(self, party):
        writer = pickle.Pickler(file := io.BytesIO())
        writer.persistent_id, writer.dispatch_table = self._share, _REDUCERS
        writer.dump(party)
        return file.getvalue()

    def _share(self, thing):
        """What cannot change need not be copied."""
        if not (isinstance(thing, msgspec.Struct) and thing.__struct_config__.frozen):
            return None
        self._constants.append(thing)
        return len(self._constants) - 1


def _canonical(party):
    """All that can be reached from an object, by value."""
    met = {}

    def plain(thing):
        if id(thing) in met:
            return met[id(thing)]
        met[id(thing)] = len(met)
        if isinstance(thing, sqlite3.Connection):
            return [_rows(thing, table) for table in _READ_TABLES]
        if isinstance(thing, deque | _LiveValues):
            return list(thing)
        unread = _UNREAD.get(type(thing).__name__, ())
        return [value for name, value in vars(thing).items() if name not in unread]

    return msgspec.msgpack.encode(party, enc_hook=plain)


@cache
def _database():
    """Copies take turns in one database, since making one takes far longer than filling it."""
    database = Store(None).db
    return database, [
        name for (name,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'table'")
    ]


def _rows(database, table):
    return database.execute(f"SELECT * FROM {table} ORDER BY rowid").fetchall()


def _filled(contents):
    database, tables = _database()
    database.rollback()  # which empties it
    for table, rows in zip(tables, contents, strict=True):
        if rows:
            database.executemany(f"INSERT INTO {table} VALUES ({','.join('?' * len(rows[0]))})", rows)
    return database


_REDUCERS = {
    sqlite3.Connection: lambda database: (_filled, ([_rows(database, table) for table in _database()[1]],)),
    _LiveValues: lambda values: (dict.values, tuple(gc.get_referents(values))),  # of the dict's copy
}
