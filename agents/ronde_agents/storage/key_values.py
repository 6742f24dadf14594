"""A vault as private files, and what any vault offers."""

import os
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Protocol

from ronde_agents.errors import ServiceError


class KeyValueStore(Protocol):
    """Small values under names such as `tokens/operator`. What one process changes, all see at once."""

    def read(self, name: str) -> bytes:
        """Empty if there is none. It is quick, and never fails."""

    def names(self, prefix: str) -> list[str]: ...

    def write(self, name: str, content: bytes, *, replace: bool = True) -> None:
        """Without `replace`, the first of two that write together wins."""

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
        try:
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
        except OSError as error:
            raise ServiceError(f"cannot write in {path.parent}: {error.strerror}") from None

    def remove(self, name: str) -> None:
        try:
            (self._folder / name).unlink(missing_ok=True)
        except OSError as error:
            raise ServiceError(f"cannot remove {self._folder / name}: {error.strerror}") from None
