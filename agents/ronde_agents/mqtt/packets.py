"""Fits messages into the packets that the broker takes, and joins those that come in parts. It has no I/O."""

from collections.abc import Iterable, Iterator

from ronde_agents.process.logs import log
from ronde_protocol import Channel, Message, ProtocolError, limits
from ronde_protocol.parts import Assembler, packet_bytes, split
from ronde_protocol.topics import PARTS_SUFFIX, most_bytes_in_parts

_MQTT_MOST_BYTES = 2**28
_USUAL_BYTES = 128 * 1_024  # the lowest limit among the common brokers
_CUTS_TO_BELIEVE = 2
_SNAPSHOT_WINDOW = 4  # parts on their way, which is all that a route may find ahead of it


class Packer:
    """Fits messages to the broker's packet limit, which is set, announced, or learnt from disconnects."""

    def __init__(self, set_bytes: int | None) -> None:
        self.announced_bytes: int | None = None
        self._set_bytes = set_bytes
        self._found_bytes: int | None = None
        self._proven_bytes = limits.MIN_PACKET_BYTES  # the largest packet that the broker has confirmed
        self._unconfirmed: dict[int, tuple[int, str]] = {}  # size and topic, by packet id
        self._suspect: tuple[int, str] | None = None
        self._cuts = 0
        self._given_up: set[str] = set()
        self._snapshots: list[Iterator[Message]] = []  # the one that is being sent, and the latest after it
        self._snapshot_ids: set[int] = set()

    @property
    def limit_bytes(self) -> int:
        known = (self._set_bytes, self.announced_bytes, self._found_bytes, _MQTT_MOST_BYTES)
        return min(filter(None, known))

    @property
    def unconfirmed(self) -> int:
        return len(self._unconfirmed)

    def pack(self, message: Message) -> list[Message]:
        """The packets for a message: the whole if it fits, since clients of 1.0 know no parts."""
        size, limit = packet_bytes(message), self.limit_bytes
        if size <= limit:
            return [message]
        if most_bytes_in_parts(message.topic) and limit >= limits.MIN_PACKET_BYTES:
            parts = split(message, min(limit, _USUAL_BYTES))
            if not message.topic.endswith(Channel.SNAPSHOT.value):
                return list(parts)
            self._snapshots[1:] = [parts]
            return []
        if message.topic not in self._given_up:
            self._given_up.add(message.topic)
            log.error("a message is too large for the broker", topic=message.topic, bytes=size, limit=limit)
        return []

    def trickle(self) -> Iterator[Message]:
        """The next parts of a snapshot, each to be `sent` in turn. Every other message may overtake them."""
        while self._snapshots and len(self._snapshot_ids) < _SNAPSHOT_WINDOW:
            if part := next(self._snapshots[0], None):
                yield part
            else:
                del self._snapshots[0]

    def sent(self, packet_id: int, message: Message) -> None:
        self._unconfirmed[packet_id] = packet_bytes(message), message.topic
        if message.topic.endswith(Channel.SNAPSHOT.value + PARTS_SUFFIX):
            self._snapshot_ids.add(packet_id)

    def confirmed(self, packet_id: int) -> None:
        size, _ = self._unconfirmed.pop(packet_id, (0, ""))
        self._snapshot_ids.discard(packet_id)
        if size > self._proven_bytes:
            self._proven_bytes = size
            if self._suspect and size >= self._suspect[0]:
                self._suspect, self._cuts = None, 0

    def cut_off(self) -> None:
        """Notes that a working connection has ended, perhaps for the largest packet on its way."""
        largest = max(self._unconfirmed.values(), default=(0, ""))
        self._unconfirmed, self._snapshots, self._snapshot_ids = {}, [], set()
        self._suspect = largest if largest[0] > self._proven_bytes else None
        self._cuts = self._cuts + 1 if self._suspect else 0

    def unreachable(self) -> None:
        """Notes that connecting has failed, so the broker or the network was at fault and no packet."""
        self._suspect, self._cuts = None, 0

    def reconnected(self) -> None:
        """Lowers the limit after repeated cuts. One may be chance, and 1.0 clients need whole snapshots."""
        if self._suspect is None:
            return
        size, topic = self._suspect
        log.warning("the broker hung up on a large message", topic=topic, bytes=size)
        if self._cuts >= _CUTS_TO_BELIEVE:
            guess = _USUAL_BYTES if size > _USUAL_BYTES else size // 2
            self._found_bytes, self._suspect, self._cuts = max(guess, self._proven_bytes), None, 0
            log.warning("sending smaller packets; set mqtt.max_packet_bytes", limit=self._found_bytes)


class Unpacker:
    """Joins the parts of messages for a link's reader. One who subscribes to `#` sees the parts."""

    def __init__(self, subscriptions: Iterable[str]) -> None:
        self.subscriptions = [topic + PARTS_SUFFIX for topic in subscriptions if most_bytes_in_parts(topic)]
        self.assembler = Assembler()

    def unpack(self, topic: str, payload: bytes, retained: bool, now_s: float) -> tuple[str, bytes] | None:
        """The topic and payload of a whole message, if there is one now."""
        whole_topic = topic.removesuffix(PARTS_SUFFIX)
        if whole_topic == topic or not (
            self.subscriptions and (max_bytes := most_bytes_in_parts(whole_topic))
        ):
            return topic, payload
        if retained or not payload:
            return None
        try:
            whole = self.assembler.take(whole_topic, payload, max_bytes, now_s)
        except ProtocolError as error:
            log.warning("message refused", topic=topic[:200], code=error.code, why=str(error))
            return None
        return None if whole is None else (whole_topic, whole)
