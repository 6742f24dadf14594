"""What a fleet's web agents share: the secrets of links, push subscriptions and chosen columns."""

import os
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Protocol

from ronde_agents.errors import ServiceError, on_os_error
from ronde_agents.settings import Settings


class KeyValueStore(Protocol):
    """A store of small values under names such as `tokens/operator`, shared at once by all processes."""

    def read(self, name: str) -> bytes:
        """The value, or nothing if there is none. It is quick, and never fails."""

    def names(self, prefix: str) -> list[str]: ...

    def write(self, name: str, content: bytes, *, replace: bool = True) -> None:
        """Stores a value. Without `replace`, the first of two that write together wins."""

    def remove(self, name: str) -> None: ...


class FolderKeyValues:
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def read(self, name: str) -> bytes:
        try:
            return (self._folder / name).read_bytes()
        except OSError:
            return b""

    def names(self, prefix: str) -> list[str]:
        return [path.relative_to(self._folder).as_posix() for path in self._folder.glob(f"{prefix}*")]

    def write(self, name: str, content: bytes, *, replace: bool = True) -> None:
        path = self._folder / name
        with on_os_error(f"cannot write in {path.parent}", ServiceError):
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            descriptor, draft = tempfile.mkstemp(prefix=".", dir=path.parent)  # has mode 0600
            try:
                with os.fdopen(descriptor, "wb") as file:
                    file.write(content)
                    file.flush()
                    os.fsync(descriptor)
                with suppress(FileExistsError):
                    (os.replace if replace else os.link)(draft, path)
            finally:
                Path(draft).unlink(missing_ok=True)

    def remove(self, name: str) -> None:
        with on_os_error(f"cannot remove {self._folder / name}", ServiceError):
            (self._folder / name).unlink(missing_ok=True)


def open_web_store(settings: Settings) -> KeyValueStore:
    """The fleet's store: in its database if it has one, and else in its folder."""
    if settings.store:
        return _in_database(settings.store, settings.fleet)
    return FolderKeyValues(settings.fleet_folder)


@cache
def _in_database(store: str, fleet: str) -> KeyValueStore:
    from ronde_agents.storage.postgres_key_values import PostgresKeyValues

    return PostgresKeyValues(Settings(store=store, fleet=fleet))
