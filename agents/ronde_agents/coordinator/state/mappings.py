"""The two kinds of mapping in which the live state is kept."""

from collections.abc import Callable, ItemsView, Iterator, Mapping, MutableMapping, ValuesView
from typing import TYPE_CHECKING, TypeVar

from ronde_agents.coordinator.state.store import Store

T = TypeVar("T")


class Records(Mapping[str, T]):
    """Records by id. Others only read it, so a subclass knows of every record that comes or goes."""

    def __init__(self, records: dict[str, T]) -> None:
        self._records = records

    def __getitem__(self, key: str) -> T:
        return self._records[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._records)

    def __len__(self) -> int:
        return len(self._records)

    # Mapping would derive the rest from the above, several times slower.
    def __contains__(self, key: object) -> bool:
        return key in self._records

    def values(self) -> ValuesView[T]:
        return self._records.values()

    def items(self) -> ItemsView[str, T]:
        return self._records.items()

    if not TYPE_CHECKING:  # which keeps Mapping's overloads

        def get(self, key, default=None):
            return self._records.get(key, default)


def _ignore(*_: object) -> None:
    """Not a lambda, since the search of the locks copies the live state by pickling it."""


class StoredDict(Records[T], MutableMapping[str, T]):
    """A dict that also writes to the store's open transaction. A value is replaced, never changed."""

    def __init__(self, store: Store, kind: str, record_type: type[T]) -> None:
        super().__init__(store.live(kind, record_type))
        self._store, self._kind = store, kind
        # Told of each change, once it is made: the key, and the old and the new value.
        self.on_change: Callable[[str, T | None, T | None], None] = _ignore

    def __setitem__(self, key: str, record: T) -> None:
        if (old := self._records.get(key)) != record:
            self._records[key] = record
            self._store.put(self._kind, key, record)
            self.on_change(key, old, record)

    def __delitem__(self, key: str) -> None:
        old = self._records.pop(key)
        self._store.put(self._kind, key, None)
        self.on_change(key, old, None)
