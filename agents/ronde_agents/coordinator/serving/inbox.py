"""A bounded queue that gives every sender its turn, so that a flood only delays its own source."""

from collections import deque
from collections.abc import Collection

MAX_MESSAGES_PER_S = 100
MAX_WAITING_PER_TOPIC = 2_000
MAX_WAITING_BYTES = 64 * 1_024**2
_OVERHEAD_BYTES = 1_024  # what a message counts for beside its payload, so that empty ones are bounded too
_BURST_S = 2.0
_MAX_SHARE = 0.2  # of the coordinator's time, for one topic
_MAX_CHARGE_S = 1.0


class Inbox:
    """A fair queue of messages. Senders take turns, and one that has used up its share of time waits.

    Past a limit the oldest message of the fullest topic goes. It has had no reply, so its sender repeats it.
    """

    def __init__(self, unpaced: Collection[str] = ()) -> None:
        self.dropped = 0
        self.last_dropped_topic = ""
        self._unpaced = unpaced
        self._waiting: dict[str, deque[bytes]] = {}
        self._bytes: dict[str, int] = {}
        self._total_bytes = 0
        self._free_at_s: dict[str, float] = {}

    def put(self, topic: str, payload: bytes) -> None:
        queue = self._waiting.setdefault(topic, deque())
        queue.append(payload)
        self._count(topic, _weight(topic, payload))
        if len(queue) > MAX_WAITING_PER_TOPIC:
            self._drop(topic)
        if self._total_bytes > MAX_WAITING_BYTES:
            self._make_room()

    def take(self, now_s: float, prefix: str = "") -> tuple[str, bytes] | None:
        """The next message whose turn it is, among the topics that begin so."""
        topics = (topic for topic in self._waiting if topic.startswith(prefix))
        topic = next((topic for topic in topics if self._free_at_s.get(topic, now_s) <= now_s), None)
        if topic is None:
            return None
        self._waiting[topic] = self._waiting.pop(topic)
        return topic, self._pop(topic)

    def charge(self, topic: str, spent_s: float, now_s: float) -> None:
        """Book the time that a message took."""
        if topic not in self._unpaced:
            cost_s = min(max(1 / MAX_MESSAGES_PER_S, spent_s / _MAX_SHARE), _MAX_CHARGE_S)
            self._free_at_s[topic] = max(self._free_at_s.get(topic, -float("inf")), now_s - _BURST_S) + cost_s

    def wait_s(self, now_s: float) -> float:
        """How long until `take` has something."""
        turns = (self._free_at_s.get(topic, now_s) - now_s for topic in self._waiting)
        return max(min(turns, default=float("inf")), 0.0)

    def forget_quiet_topics(self, now_s: float) -> None:
        self._free_at_s = {topic: at_s for topic, at_s in self._free_at_s.items() if at_s > now_s - _BURST_S}

    def _make_room(self) -> None:
        """Drop a quarter of the queue at once, so that a flood does not cost a sort for each message."""
        for topic in sorted(self._bytes, key=self._bytes.__getitem__, reverse=True):
            while topic in self._waiting and self._total_bytes > 0.75 * MAX_WAITING_BYTES:
                self._drop(topic)

    def _drop(self, topic: str) -> None:
        self._pop(topic)
        self.dropped, self.last_dropped_topic = self.dropped + 1, topic

    def _pop(self, topic: str) -> bytes:
        payload = self._waiting[topic].popleft()
        self._count(topic, -_weight(topic, payload))
        if not self._waiting[topic]:
            del self._waiting[topic], self._bytes[topic]
        return payload

    def _count(self, topic: str, size: int) -> None:
        self._bytes[topic] = self._bytes.get(topic, 0) + size
        self._total_bytes += size


def _weight(topic: str, payload: bytes) -> int:
    return len(topic) + len(payload) + _OVERHEAD_BYTES
