"""Every topic, in one table, and the building and parsing of their names."""

import re
from dataclasses import dataclass
from enum import Enum
from functools import lru_cache
from typing import NamedTuple

from ronde_protocol import limits
from ronde_protocol.codec import ProtocolError, encode
from ronde_protocol.values import TOPIC_ID_PATTERN

PARTS_SUFFIX = "/parts"

_TOPIC_ID = re.compile(TOPIC_ID_PATTERN)


class Channel(Enum):
    """A topic below `ronde/v1/{fleet}/`, where `{}` stands for a sender, a vehicle or an agent."""

    INCIDENT = "incidents/report/{}"
    ACCEPTED = "incidents/accepted"
    PAST_INCIDENTS = "incidents/past"
    COMMAND = "commands/{}"
    REPLY = "replies/{}"
    PLAN = "routes/revised"
    ROUTE = "vehicles/{}/route"
    STATUS = "vehicles/{}/status"
    POSITION = "vehicles/{}/position"
    CONNECTION = "vehicles/{}/connection"
    CHANGES = "state/changes"
    SNAPSHOT = "state/snapshot"
    SNAPSHOT_REQUEST = "state/request"
    ALERT = "alerts"
    QUESTION = "what-if/question"
    ANSWER = "what-if/answer"
    CLAIM = "claim"
    COORDINATOR_HEARTBEAT = "agents/coordinator/{}"
    OPTIMISER_HEARTBEAT = "agents/optimiser/{}"
    WEB_HEARTBEAT = "agents/web/{}"

    @property
    def qos(self) -> int:
        """0 for what the next message makes worthless, and so must not wait in a queue."""
        return 0 if self in (Channel.POSITION, Channel.CLAIM) or self.value.startswith("agents/") else 1

    @property
    def retained(self) -> bool:
        return self in (Channel.ROUTE, Channel.CONNECTION)


_BY_TEMPLATE = {channel.value: channel for channel in Channel}
# The channels whose messages grow with the fleet, and the most that one may have.
DIVISIBLE = {
    Channel.COMMAND: limits.MAX_COMMAND_BYTES,
    Channel.PLAN: limits.MAX_COMMAND_BYTES,
    Channel.REPLY: limits.MAX_STATE_BYTES,
    Channel.ROUTE: limits.MAX_STATE_BYTES,
    Channel.CHANGES: limits.MAX_STATE_BYTES,
    Channel.SNAPSHOT: limits.MAX_STATE_BYTES,
    Channel.PAST_INCIDENTS: limits.MAX_STATE_BYTES,
}
_DIVISIBLE_TOPICS = {
    re.compile("ronde/v1/[^/]+/" + channel.value.format("[^/]+")): most for channel, most in DIVISIBLE.items()
}


class Message(NamedTuple):
    """One MQTT publication."""

    topic: str
    payload: bytes
    qos: int = 1
    retain: bool = False


@dataclass(frozen=True, slots=True)
class Topics:
    """The topics of one fleet."""

    fleet: str

    def __post_init__(self) -> None:
        check_topic_id(self.fleet, "fleet")

    @property
    def prefix(self) -> str:
        return f"ronde/v1/{self.fleet}/"

    @property
    def owntracks_filter(self) -> str:
        """Where the OwnTracks app publishes when its user is the fleet and its device the vehicle."""
        return f"owntracks/{self.fleet}/+"

    def name(self, channel: Channel, who: str = "") -> str:
        if "{}" in channel.value:
            check_topic_id(who, "id")
        return self.prefix + channel.value.format(who)

    def filter(self, channel: Channel) -> str:
        """The subscription that covers a channel for everyone."""
        return self.prefix + channel.value.format("+")

    def message(self, channel: Channel, body: object, who: str = "") -> Message:
        return Message(self.name(channel, who), encode(body), channel.qos, channel.retained)

    @lru_cache(maxsize=8_192)  # noqa: B019 (keeping a few of these small objects alive does no harm)
    def parse(self, topic: str) -> tuple[Channel, str]:
        """The channel of a topic and the id in it, which is empty where there is none."""
        if topic.startswith(owntracks := self.owntracks_filter[:-1]):
            return Channel.POSITION, check_topic_id(topic.removeprefix(owntracks), "device")
        if topic.startswith(self.prefix):
            rest = topic.removeprefix(self.prefix)
            if "{" not in rest and rest in _BY_TEMPLATE:
                return _BY_TEMPLATE[rest], ""
            levels = rest.split("/", 3)
            for index in range(1, len(levels)):
                template = "/".join([*levels[:index], "{}", *levels[index + 1 :]])
                if template in _BY_TEMPLATE:
                    return _BY_TEMPLATE[template], check_topic_id(levels[index], "id")
        raise ProtocolError("unknown_topic", f"{topic[:200]!r} is not a topic of fleet {self.fleet}")


def most_bytes_in_parts(topic: str) -> int:
    """How large a message in parts may be on a topic or a filter of any fleet. 0 where there are none."""
    return next((most for pattern, most in _DIVISIBLE_TOPICS.items() if pattern.fullmatch(topic)), 0)


def check_topic_id(text: str, what: str) -> str:
    """Refuse an id that cannot be one level of a topic."""
    if len(text) > limits.MAX_ID_LENGTH or not _TOPIC_ID.match(text):
        rule = f"1 to {limits.MAX_ID_LENGTH} letters, digits, _ and -"
        raise ProtocolError("invalid", f"{what} {text[:80]!r} must be {rule}")
    return text
