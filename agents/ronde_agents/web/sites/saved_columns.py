"""The columns that dispatchers have chosen, kept for the next file with the same header."""

from contextlib import suppress
from hashlib import sha256

import msgspec

from ronde_agents.errors import ServiceError
from ronde_agents.files import Preview
from ronde_agents.storage.web_store import KeyValueStore

_NAME, _MAX_HEADERS = "columns.json", 200

Choices = dict[str, str]  # our name by their title


class SavedColumns:
    """The chosen columns for each header. When the store fails, the console simply asks again."""

    def __init__(self, store: KeyValueStore) -> None:
        self._store = store

    def recall(self, table: Preview) -> Choices:
        return self._read().get(_key(table), {})

    def keep(self, table: Preview, choices: Choices) -> None:
        others = [entry for entry in self._read().items() if entry[0] != _key(table)]
        entries = dict([*others, (_key(table), choices)][-_MAX_HEADERS:])
        with suppress(ServiceError):
            self._store.write(_NAME, msgspec.json.encode(entries))

    def _read(self) -> dict[str, Choices]:
        try:
            return msgspec.json.decode(self._store.read(_NAME), type=dict[str, Choices])
        except ValueError:
            return {}


def _key(table: Preview) -> str:
    titles = [(column.handle, column.title) for column in table.columns if column.title]
    return sha256(msgspec.json.encode([table.kind, sorted(titles)])).hexdigest()
