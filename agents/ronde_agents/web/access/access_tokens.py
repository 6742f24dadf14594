"""The access tokens of named people and of alarm centres.

A token is a signed grant, and counts while the store lists that grant. The list holds no secret.
"""

import hmac
from base64 import urlsafe_b64decode, urlsafe_b64encode
from collections.abc import Iterator
from hashlib import sha256
from secrets import token_urlsafe
from typing import Literal
from unicodedata import normalize

import msgspec

from ronde_agents.settings import Settings
from ronde_agents.storage.web_store import open_web_store
from ronde_agents.web.access.stored_secrets import StoredSecret

Role = Literal["dispatcher", "viewer", "centre"]

_SIGNATURE_BYTES = 24
_PREFIX = "tokens/pass-"


class Grant(msgspec.Struct, frozen=True, array_like=True):
    role: Role
    name: str
    serial: str  # tells it from its holder's earlier grants


class AccessTokens:
    """The current grant of each holder. It is read at every check, so any process can revoke one."""

    def __init__(self, settings: Settings) -> None:
        self._store, self._fleet = open_web_store(settings), settings.fleet
        self._key = StoredSecret(self._store, "tokens/signing-key", random_bytes=32)

    def grants(self) -> Iterator[Grant]:
        return filter(None, map(self._read, self._store.names(_PREFIX)))

    def find(self, role: Role, name: str) -> Grant | None:
        """The holder's grant, if any. A person's is found under either of their roles."""
        return self._read(_entry(role, name))

    def issue(self, role: Role, name: str) -> Grant:
        """A new grant, which replaces its holder's last."""
        new = Grant(role, name, token_urlsafe(9))
        self._store.write(_entry(role, name), msgspec.json.encode(new))
        return new

    def remove(self, old: Grant) -> None:
        self._store.remove(_entry(old.role, old.name))

    def token(self, grant: Grant) -> str:
        return self._signed(_as_text(msgspec.json.encode(grant)), self._key.issue().encode())

    def holder(self, token: str) -> Grant | None:
        """The grant in a token, unless it is forged or revoked."""
        claim, key = token.partition(".")[0], self._key.read()
        if not (key and token.isascii() and hmac.compare_digest(token, self._signed(claim, key))):
            return None
        grant = msgspec.json.decode(urlsafe_b64decode(f"{claim}=="), type=Grant)
        return grant if self.find(grant.role, grant.name) == grant else None

    def _signed(self, claim: str, key: bytes) -> str:
        signature = hmac.digest(key, f"{self._fleet} {claim}".encode(), "sha256")
        return f"{claim}.{_as_text(signature[:_SIGNATURE_BYTES])}"

    def _read(self, entry: str) -> Grant | None:
        try:
            return msgspec.json.decode(self._store.read(entry), type=Grant)
        except ValueError:
            return None


def _entry(role: Role, name: str) -> str:
    spelling = " ".join(normalize("NFKC", name).casefold().split())
    holder = f"centre {name}" if role == "centre" else f"person {spelling}"
    return _PREFIX + sha256(holder.encode()).hexdigest()[:32]


def _as_text(raw: bytes) -> str:
    return urlsafe_b64encode(raw).decode().rstrip("=")
