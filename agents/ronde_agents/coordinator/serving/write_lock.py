"""The right to write a fleet's store: for as long as a folder is locked, or for one term in a database."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Protocol

from ronde_agents.coordinator.serving.folder import (
    STORE_NAME,
    Identity,
    has_room,
    identity_of,
    locked,
    save_identity,
    store_in,
)
from ronde_agents.coordinator.state.store import Store
from ronde_agents.errors import InputError, ServiceError
from ronde_agents.settings import Settings

_READING_PATIENCE_S = 600.0


class WriteLock(Protocol):
    store: Store
    identity: Identity
    term: int  # 0 where there can be no standby
    has_standby: bool | None  # None where there can be none
    where: str

    def is_held(self) -> bool: ...

    def has_room(self) -> bool: ...

    def save_identity(self) -> None: ...


class FolderLock:
    term = 0
    has_standby: bool | None = None

    def __init__(self, folder: Path) -> None:
        self._folder, self.where = folder, str(folder / STORE_NAME)
        try:
            self.store = Store(folder / STORE_NAME)
        except InputError as error:
            if has_room(folder):
                raise
            raise ServiceError(f"{error}; its disk is full or cannot be written") from None
        self.identity = identity_of(folder)

    def is_held(self) -> bool:
        return True

    def has_room(self) -> bool:
        return has_room(self._folder)

    def save_identity(self) -> None:
        save_identity(self._folder, self.identity)


@contextmanager
def folder_lock(folder: Path) -> Iterator[FolderLock]:
    with locked(folder), closing((lock := FolderLock(folder)).store):
        yield lock


def open_for_reading(settings: Settings) -> Store:
    """The fleet's store as it is at this moment, whether or not a coordinator is running."""
    store: Store
    if settings.store:
        from ronde_agents.coordinator.state.postgres_store import PostgresStore, format_of
        from ronde_agents.storage.postgres import Connection

        store = PostgresStore(connection := Connection(settings, "ronde reader", _READING_PATIENCE_S))
        if not format_of(connection):
            store.close()
            raise InputError(f"fleet {settings.fleet} has no store in {connection.where}; check --fleet")
    else:
        store = Store(store_in(settings.fleet_folder), keep_format=True)  # an older Ronde may be serving it
    store.hold_still()
    return store
