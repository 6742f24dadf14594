"""The secrets that open the console and the driver pages."""

import secrets
import zlib
from hashlib import sha256

from ronde_agents.errors import ServiceError, as_input_error
from ronde_agents.settings import Settings
from ronde_agents.storage.web_store import KeyValueStore, open_web_store
from ronde_protocol import ProtocolError
from ronde_protocol.topics import check_topic_id


class StoredSecret:
    """One secret in the web store. It is read at every check, so that any process can revoke it."""

    def __init__(self, store: KeyValueStore, name: str, random_bytes: int = 24) -> None:
        self._store, self.name, self._random_bytes = store, name, random_bytes

    @classmethod
    def of_operator(cls, settings: Settings) -> "StoredSecret":
        return cls(open_web_store(settings), "tokens/operator")

    @classmethod
    def of_vroom(cls, settings: Settings) -> "StoredSecret":
        return cls(open_web_store(settings), "tokens/vroom")

    @classmethod
    def of_driver(cls, settings: Settings, vehicle: str) -> "StoredSecret":
        with as_input_error(ProtocolError):
            check_topic_id(vehicle, "vehicle")
        # The checksum keeps v1 and V1 apart where file names ignore case.
        return cls(open_web_store(settings), f"tokens/driver-{vehicle}-{zlib.crc32(vehicle.encode()):08x}")

    def issue(self) -> str:
        """The secret, which is made if there is none."""
        if not self.read():
            self._store.write(self.name, secrets.token_urlsafe(self._random_bytes).encode(), replace=False)
        if not (secret := self.read()):
            raise ServiceError(f"cannot read {self.name} in the fleet's data")
        return secret.decode()

    def revoke(self) -> None:
        self._store.remove(self.name)

    def matches(self, offered: str) -> bool:
        secret = self.read()
        return bool(secret) and secrets.compare_digest(secret, offered.encode(errors="replace"))

    def fingerprint(self) -> str:
        """A digest of the secret, which changes when it is revoked and does not give it away."""
        return sha256(self.read()).hexdigest()

    def read(self) -> bytes:
        """The secret, or nothing if there is none."""
        return self._store.read(self.name).strip()
