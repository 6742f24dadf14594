"""Who may do what on the broker, and Mosquitto's files that say so.

A login is FLEET.ROLE.NAME. The password file is the only record: the access rules follow from its names.
"""

import fcntl
import hashlib
import secrets
from base64 import b64encode
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple, Self

from ronde_agents.errors import InputError, as_input_error, on_os_error
from ronde_agents.process.disk import write_whole
from ronde_agents.web.access.links import OWN_SENDERS
from ronde_protocol import Channel, ProtocolError, Topics
from ronde_protocol.topics import DIVISIBLE, PARTS_SUFFIX, check_topic_id

PASSWORDS_NAME, ACL_NAME = "passwords", "acl"

# Mosquitto hashes in its only thread, so every iteration delays all fleets. A password is 192 random bits.
_HASH_ITERATIONS = 101
_SALT_BYTES = 12  # Mosquitto discards an entry with any other length
_OWN, _ANY = "{}", "+"

Rights = list[tuple[str, Channel, str]]  # "read" or "write", what, and whose


def _reads(*channels: Channel, whose: str = _ANY) -> Rights:
    return [("read", channel, whose) for channel in channels]


def _writes(*channels: Channel, whose: str = _ANY) -> Rights:
    return [("write", channel, whose) for channel in channels]


_OF_DRIVERS = (Channel.STATUS, Channel.POSITION, Channel.CONNECTION)
_HEARTBEATS = (Channel.COORDINATOR_HEARTBEAT, Channel.OPTIMISER_HEARTBEAT, Channel.WEB_HEARTBEAT)
_STATE = _reads(Channel.SNAPSHOT, Channel.CHANGES, Channel.ACCEPTED, Channel.ALERT, *_HEARTBEATS)
_FOLLOWER = _STATE + _writes(Channel.SNAPSHOT_REQUEST)
_WATCHED = _reads(Channel.ROUTE, Channel.PLAN, *_OF_DRIVERS)
_REPORTER = _reads(Channel.REPLY, whose=_OWN) + _writes(Channel.INCIDENT, whose=_OWN)

_RIGHTS = {
    "vehicle": _reads(Channel.ROUTE, whose=_OWN) + _writes(*_OF_DRIVERS, whose=_OWN),
    "alarm": _REPORTER,
    "monitor": _STATE + _WATCHED,
    "dispatcher": _FOLLOWER + _REPORTER + _WATCHED + _writes(Channel.COMMAND, whose=_OWN),
    "web": [
        *_FOLLOWER + _reads(Channel.REPLY) + _WATCHED,
        # It reports for any alarm centre that comes over HTTP, but gives commands only under its own names.
        *_writes(Channel.INCIDENT),
        *(("write", Channel.COMMAND, name) for name in OWN_SENDERS),
        *_writes(Channel.WEB_HEARTBEAT, *_OF_DRIVERS),
    ],
    "optimiser": [
        *_FOLLOWER,
        *_reads(Channel.QUESTION, Channel.POSITION, Channel.PAST_INCIDENTS),
        *_writes(Channel.PLAN, Channel.ANSWER, Channel.OPTIMISER_HEARTBEAT),
    ],
    "coordinator": [
        *_reads(Channel.INCIDENT, Channel.COMMAND, Channel.PLAN, Channel.ANSWER, Channel.SNAPSHOT_REQUEST),
        *_reads(Channel.OPTIMISER_HEARTBEAT, Channel.CLAIM, *_OF_DRIVERS),
        *_writes(Channel.REPLY, Channel.ROUTE, Channel.ACCEPTED, Channel.CHANGES, Channel.SNAPSHOT),
        *_writes(Channel.ALERT, Channel.QUESTION, Channel.COORDINATOR_HEARTBEAT, Channel.CLAIM),
        *_writes(Channel.PAST_INCIDENTS),
    ],
}
_RIGHTS["up"] = _RIGHTS["coordinator"] + _RIGHTS["optimiser"] + _RIGHTS["web"]


class Login(NamedTuple):
    fleet: str
    role: str
    name: str

    @classmethod
    def checked(cls, fleet: str, role: str, name: str) -> Self:
        if role not in _RIGHTS:
            raise InputError(f"unknown role `{role[:64]}`; known are {', '.join(_RIGHTS)}")
        with as_input_error(ProtocolError):
            return cls(check_topic_id(fleet, "fleet"), role, check_topic_id(name, "name"))

    def __str__(self) -> str:
        return ".".join(self)

    @property
    def has_replies(self) -> bool:
        return self.role in ("alarm", "dispatcher")


def issue(folder: Path, login: Login) -> str:
    """Make a login, or replace its password, and return the password. Only its hash is kept."""
    password, salt = secrets.token_hex(24), secrets.token_bytes(_SALT_BYTES)
    digest = hashlib.pbkdf2_hmac("sha512", password.encode(), salt, _HASH_ITERATIONS)
    with _editing(folder) as hashes:
        namesakes = [
            other
            for other in hashes
            if other.has_replies and other != login and (other.fleet, other.name) == (login.fleet, login.name)
        ]
        if login.has_replies and (namesakes or login.name in OWN_SENDERS):
            owner = namesakes[0] if namesakes else "the console"
            raise InputError(f"the name {login.name} would share its replies with {owner}; choose another")
        hashes[login] = f"$7${_HASH_ITERATIONS}${b64encode(salt).decode()}${b64encode(digest).decode()}"
    return password


def revoke(folder: Path, login: Login) -> None:
    with _editing(folder) as hashes:
        if hashes.pop(login, None) is None:
            raise InputError(f"there is no login {login} in {folder}")


def refresh(folder: Path) -> int:
    """Write this version's access rules for the logins that there are. Returns their number."""
    if not read_logins(folder):
        raise InputError(f"there are no logins in {folder}")
    with _editing(folder) as hashes:
        return len(hashes)


def read_logins(folder: Path) -> dict[Login, str]:
    """Each login's password hash."""
    path, hashes = folder / PASSWORDS_NAME, {}
    with on_os_error(f"cannot read {path}"):
        lines = path.read_text(errors="replace").splitlines() if path.exists() else []
    for number, line in enumerate(lines, 1):
        username, _, password_hash = line.partition(":")
        if username.count(".") != len(Login._fields) - 1:
            raise InputError(f"{path}, line {number}: not a login that `ronde credentials` made")
        hashes[Login.checked(*username.split("."))] = password_hash
    return hashes


@contextmanager
def _editing(folder: Path) -> Iterator[dict[Login, str]]:
    with on_os_error(f"cannot write to {folder}"):
        folder.mkdir(parents=True, exist_ok=True)
        with (folder / ".lock").open("a") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            hashes = read_logins(folder)
            yield hashes
            # Readable by all, because Mosquitto runs as its own user. Neither gives away a password.
            write_whole(folder / ACL_NAME, "".join(map(_rules, hashes)).encode(), 0o644)
            entries = "".join(f"{login}:{password_hash}\n" for login, password_hash in hashes.items())
            write_whole(folder / PASSWORDS_NAME, entries.encode(), 0o644)


def _rules(login: Login) -> str:
    topics, lines = Topics(login.fleet), [f"user {login}"]
    for access, channel, whose in sorted(dict.fromkeys(_RIGHTS[login.role]), key=lambda right: right[0]):
        who = whose.format(login.name)
        lines.append(f"topic {access} {topics.prefix}{channel.value.format(who)}")
        if channel in DIVISIBLE:
            lines.append(lines[-1] + PARTS_SUFFIX)
        if channel is Channel.POSITION:
            lines.append(f"topic {access} {topics.owntracks_filter.removesuffix(_ANY)}{who}")
    return "\n".join(lines) + "\n\n"
