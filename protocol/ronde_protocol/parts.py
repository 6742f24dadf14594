"""A message that is too large for the broker travels in parts, on its own topic with `/parts` added."""

import secrets
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Annotated

from msgspec import Meta

from ronde_protocol import limits
from ronde_protocol.codec import ProtocolError, decode, encode
from ronde_protocol.topics import PARTS_SUFFIX, Message
from ronde_protocol.values import Record, TopicId

_HEADER_BYTES = 9  # of a PUBLISH packet at most, beside its topic
_ENVELOPE_BYTES = 80  # of a part, beside its data
_BOOKKEEPING_BYTES = 512  # what a part counts for beside its data, so that empty ones are bounded too


class Part(Record, frozen=True, kw_only=True):
    """A piece of a payload. The `data` of all parts with one `id`, in the order of `index`, is the whole."""

    id: TopicId
    index: Annotated[int, Meta(ge=0)]
    count: Annotated[int, Meta(ge=1, le=limits.MAX_PARTS)]
    data: bytes

    def __post_init__(self) -> None:
        if self.index >= self.count:
            raise ValueError("`index` counts from 0, and must be less than `count`")


def packet_bytes(message: Message) -> int:
    """The size by which a broker judges a message, or a little more."""
    return _HEADER_BYTES + 1 + len(message.topic.encode()) + len(message.payload)


def split(message: Message, max_packet_bytes: int) -> Iterator[Message]:
    """What to publish in the place of a message. Parts are never retained, so an older value is cleared."""
    topic, payload, message_id = message.topic + PARTS_SUFFIX, message.payload, secrets.token_hex(8)
    size = (max_packet_bytes - packet_bytes(Message(topic, b"")) - _ENVELOPE_BYTES) // 4 * 3  # base64
    starts = range(0, len(payload), size)
    if message.retain:
        yield message._replace(payload=b"")
    for index, start in enumerate(starts):
        part = Part(id=message_id, index=index, count=len(starts), data=payload[start : start + size])
        yield Message(topic, encode(part))


@dataclass
class _Unfinished:
    count: int
    heard_s: float
    pieces: dict[int, bytes] = field(default_factory=dict)
    data_bytes: int = 0

    @property
    def weight_bytes(self) -> int:
        return self.data_bytes + _BOOKKEEPING_BYTES * len(self.pieces)


class Assembler:
    """Joins parts, in any order and with repeats. Topics are kept apart, since a topic names its sender.

    What is given up has had no effect, so its sender repeats it like any message that was lost.
    """

    def __init__(self) -> None:
        self._unfinished: dict[tuple[str, str], _Unfinished] = {}  # the longest silent comes first

    def take(self, topic: str, payload: bytes, max_bytes: int, now_s: float) -> bytes | None:
        """The whole payload, if this part completes it. `max_bytes` is the most that it may have."""
        self.forget_stale(now_s)
        part = decode(payload, Part, max_bytes)
        whole = self._unfinished.pop((topic, part.id), None) or _Unfinished(part.count, now_s)
        if part.count != whole.count:
            raise ProtocolError("invalid", f"count: the parts of {part.id} disagree")
        if part.index not in whole.pieces:
            whole.pieces[part.index] = part.data
            whole.data_bytes += len(part.data)
        if whole.data_bytes > max_bytes:
            raise ProtocolError("too_large", f"the parts of {part.id} have more than {max_bytes:,} bytes")
        if len(whole.pieces) == whole.count:
            return b"".join(whole.pieces[index] for index in range(whole.count))
        whole.heard_s, self._unfinished[topic, part.id] = now_s, whole
        self._make_room()
        return None

    def forget_stale(self, now_s: float) -> None:
        for key, whole in list(self._unfinished.items()):
            if now_s - whole.heard_s > limits.PARTS_PATIENCE_S:
                del self._unfinished[key]

    def _make_room(self) -> None:
        """At the cost of the topic that takes most, so that one sender cannot push out another's."""
        while len(self._unfinished) > limits.MAX_UNFINISHED_MESSAGES:
            self._drop_from(Counter(topic for topic, _ in self._unfinished))
        while sum(whole.weight_bytes for whole in self._unfinished.values()) > limits.MAX_UNFINISHED_BYTES:
            weights: Counter[str] = Counter()
            for (topic, _), whole in self._unfinished.items():
                weights[topic] += whole.weight_bytes
            self._drop_from(weights)

    def _drop_from(self, shares: Counter[str]) -> None:
        ((fullest, _),) = shares.most_common(1)
        del self._unfinished[next(key for key in self._unfinished if key[0] == fullest)]
