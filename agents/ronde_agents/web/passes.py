"""The tokens of named people and of alarm centres.

A token is a signed pass, and counts while the register lists that pass. The register holds no secret.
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
from ronde_agents.vault import Vault, vault_of
from ronde_agents.web.tokens import Token

Role = Literal["dispatcher", "viewer", "centre"]

_SIGNATURE_BYTES = 24
_PREFIX = "tokens/pass-"


class Pass(msgspec.Struct, frozen=True, array_like=True):
    role: Role
    name: str
    serial: str  # tells it from its holder's earlier passes


class Register:
    """The pass of each holder. It is read at every check, so any process can revoke."""

    def __init__(self, vault: Vault) -> None:
        self._vault = vault

    def __iter__(self) -> Iterator[Pass]:
        return filter(None, map(self._read, self._vault.names(_PREFIX)))

    def find(self, role: Role, name: str) -> Pass | None:
        """A person's is found under either of their roles."""
        return self._read(_entry(role, name))

    def enter(self, role: Role, name: str) -> Pass:
        """A new pass, which ends its holder's last."""
        new = Pass(role, name, token_urlsafe(9))
        self._vault.write(_entry(role, name), msgspec.json.encode(new))
        return new

    def remove(self, old: Pass) -> None:
        self._vault.remove(_entry(old.role, old.name))

    def _read(self, entry: str) -> Pass | None:
        try:
            return msgspec.json.decode(self._vault.read(entry), type=Pass)
        except ValueError:
            return None


class Passes:
    def __init__(self, settings: Settings) -> None:
        vault = vault_of(settings)
        self.register = Register(vault)
        self._key, self._fleet = Token(vault, "tokens/signing-key", random_bytes=32), settings.fleet

    def token(self, held: Pass) -> str:
        return self._signed(_as_text(msgspec.json.encode(held)), self._key.issue().encode())

    def holder(self, token: str) -> Pass | None:
        """The pass in a token, unless it is forged or revoked."""
        claim, key = token.partition(".")[0], self._key.read()
        if not (key and token.isascii() and hmac.compare_digest(token, self._signed(claim, key))):
            return None
        held = msgspec.json.decode(urlsafe_b64decode(f"{claim}=="), type=Pass)
        return held if self.register.find(held.role, held.name) == held else None

    def _signed(self, claim: str, key: bytes) -> str:
        signature = hmac.digest(key, f"{self._fleet} {claim}".encode(), "sha256")
        return f"{claim}.{_as_text(signature[:_SIGNATURE_BYTES])}"


def _entry(role: Role, name: str) -> str:
    spelling = " ".join(normalize("NFKC", name).casefold().split())
    holder = f"centre {name}" if role == "centre" else f"person {spelling}"
    return _PREFIX + sha256(holder.encode()).hexdigest()[:32]


def _as_text(raw: bytes) -> str:
    return urlsafe_b64encode(raw).decode().rstrip("=")
