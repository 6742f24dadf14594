"""A fleet's folder on disk: its lock, its identity, and whether it has room."""

import fcntl
import hashlib
import os
import secrets
import socket
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import msgspec

from ronde_agents.coordinator.serving.leader_election import Claim, RivalError
from ronde_agents.errors import InputError, ServiceError
from ronde_agents.process.disk import write_whole

STORE_NAME = "store.sqlite"
MOVED = "the fleet has moved to"
_IDENTITY_NAME = "identity.json"
_ROOM_BYTES = 1_024**2


class Identity(msgspec.Struct):
    """Tells this store from any other, also from a copy of its folder. It is no part of a backup."""

    secret: str
    inode: int
    created_s: float
    taken_over_s: float = 0.0
    barred: str = ""  # why it may not serve again, unless it is told to take over

    @classmethod
    def new(cls, inode: int = 0) -> "Identity":
        return cls(secrets.token_hex(16), inode, time.time())

    def session(self, lane: str) -> str:
        """A lasting client id. Anyone who knew it could evict the coordinator, so it cannot be guessed."""
        return f"ronde-{lane}-{self.secret}"

    def claim(self, term: int = 0) -> Claim:
        return Claim(
            store=hashlib.sha256(self.secret.encode()).hexdigest()[:16],
            run=secrets.token_hex(8),
            host=socket.gethostname(),
            created_s=self.created_s,
            started_s=time.time(),
            taken_over_s=self.taken_over_s,
            term=term,
        )


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Keep other coordinators, and restores, out of the folder. The lock ends with the process."""
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        lock = (folder / "coordinator.lock").open("a")
    except OSError as error:
        raise InputError(f"cannot use the data folder {folder}: {error.strerror}") from None
    with lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise RivalError(f"a coordinator is running on {folder}; stop it first") from None
        yield


def store_in(folder: Path) -> Path:
    """The path of the folder's store, which must be there already."""
    if not (path := folder / STORE_NAME).is_file():
        raise InputError(f"there is no store in {folder}; check --data and --fleet")
    return path


def check_store_is_there(folder: Path) -> None:
    """Refuse a folder that has lost its store. A new one would send every driver an empty route."""
    path = folder / STORE_NAME
    if (folder / _IDENTITY_NAME).exists() and not (path.exists() and path.stat().st_size):
        raise unusable_store(str(path), "it is empty" if path.exists() else "it is gone")


def unusable_store(where: str, problem: object) -> InputError:
    return InputError(
        f"cannot use the store {where}: {problem}. Put the last backup in its place with `ronde restore`; "
        "or, to begin with an empty fleet, move its folder away and start once with --take-over"
    )


def identity_of(folder: Path) -> Identity:
    inode = folder.stat().st_ino
    if (identity := _stored_identity(folder)) and identity.inode == inode:
        return identity
    identity = Identity.new(inode)
    save_identity(folder, identity)
    return identity


def barring(folder: Path) -> str:
    """Why the folder may not serve, if so. Unlike `identity_of`, this writes nothing."""
    with suppress(OSError):
        if identity := _stored_identity(folder):
            return identity.barred
    return ""


def _stored_identity(folder: Path) -> Identity | None:
    with suppress(FileNotFoundError, msgspec.DecodeError):
        return msgspec.json.decode((folder / _IDENTITY_NAME).read_bytes(), type=Identity)
    return None


def save_identity(folder: Path, identity: Identity) -> None:
    try:
        write_whole(folder / _IDENTITY_NAME, msgspec.json.encode(identity))
    except OSError as error:
        raise ServiceError(f"cannot write to {folder}: {error.strerror}") from None


def has_room(folder: Path) -> bool:
    """Whether a megabyte can be written. Quotas and failing disks do not show in the free space."""
    probe = folder / "room.probe"
    try:
        write_whole(probe, os.urandom(_ROOM_BYTES))
        probe.unlink()
    except OSError:
        return False
    return True
