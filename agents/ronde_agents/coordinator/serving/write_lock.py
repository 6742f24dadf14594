"""The right to write a fleet's store: for as long as a folder is locked, or for one term in a database."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Protocol

from ronde_agents.coordinator.serving import folder
from ronde_agents.coordinator.state import Store
from ronde_agents.coordinator.state.store import is_corruption
from ronde_agents.errors import InputError, ServiceError
from ronde_agents.settings import Settings

_READING_PATIENCE_S = 600.0


class WriteLock(Protocol):
    store: Store
    identity: folder.Identity
    term: int  # 0 where there can be no standby
    has_standby: bool | None  # None where there can be none
    where: str

    def is_held(self) -> bool: ...

    def has_room(self) -> bool: ...

    def save_identity(self) -> None: ...


class FolderLock:
    term = 0
    has_standby: bool | None = None

    def __init__(self, path: Path) -> None:
        self._path, self.where = path, str(path / folder.STORE_NAME)
        folder.check_store_is_there(path)
        try:
            self.store = Store(path / folder.STORE_NAME)
        except InputError as error:
            if is_corruption(error.__context__):
                raise folder.unusable_store(self.where, error.__context__) from None
            if folder.has_room(path):
                raise
            raise ServiceError(f"{error}; its disk is full or cannot be written") from None
        self.identity = folder.identity_of(path)

    def is_held(self) -> bool:
        return True

    def has_room(self) -> bool:
        return folder.has_room(self._path)

    def save_identity(self) -> None:
        folder.save_identity(self._path, self.identity)


@contextmanager
def folder_lock(path: Path) -> Iterator[FolderLock]:
    with folder.locked(path), closing((lock := FolderLock(path)).store):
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
    else:  # an older Ronde may be serving it, so its format is kept
        store = Store(folder.store_in(settings.fleet_folder), keep_format=True)
    store.hold_still()
    return store
