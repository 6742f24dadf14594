"""The connection to the broker, and the only module that imports paho.

A link has no thread unless it is asked for one: `receive` drives the socket. That keeps a busy agent from
fighting a network thread for the interpreter, and leaves the backlog at the broker, where it is bounded.
"""

import random
import secrets
import select
import socket
import ssl
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from itertools import chain
from typing import Any, NamedTuple, Self, cast

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode, MQTTProtocolVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from ronde_agents.errors import ServiceError
from ronde_agents.mqtt.endpoint import endpoint_of
from ronde_agents.mqtt.packets import Packer, Unpacker
from ronde_agents.mqtt.sockets import describe_failure, tune
from ronde_agents.process.logs import log
from ronde_agents.settings import Settings
from ronde_protocol import Message

LONGEST_RETRY_S = 1.0
_FIRST_RETRY_S = 0.05
_HUNG_UP = "it closed the connection"
_KEEPALIVE_S = 10
_CONNECT_TIMEOUT_S = 2.0
_OPEN_TIMEOUT_S = 8.0
_FLUSH_TIMEOUT_S = 1.0
_MAX_UNCONFIRMED = 20_000
_MAX_READ = 100  # messages in one `receive`, so that a flood cannot keep its reader from other work
_SESSION_NEVER_EXPIRES = 0xFFFF_FFFF  # as under MQTT 3.1.1; in MQTT 5 it else ends with the connection


class Connected(NamedTuple):
    """The link is up and subscribed. What was published while it was down is gone: say it again."""


class Disconnected(NamedTuple):
    """The link is down, and is trying to come back."""

    reason: str


class Received(NamedTuple):
    """A message. `retained` marks a replay of the topic's last value."""

    topic: str
    payload: bytes
    retained: bool = False


Event = Connected | Disconnected | Received


class Link:
    """A connection that comes back by itself. Any thread may publish, and one may receive.

    With a `session`, the broker keeps messages under that client id while the link is down, and delivers
    them again until `acknowledge` is called. Without one the id is random, so that nobody can evict it.
    A message that is too large for the broker goes in parts, and is received whole.
    """

    def __init__(
        self,
        settings: Settings,
        name: str,
        subscriptions: Iterable[str] = (),
        *,
        will: Message | None = None,
        session: str | None = None,
    ) -> None:
        self.endpoint = endpoint_of(settings)
        self.connected = False
        self._client_id = session or f"ronde-{name}-{secrets.token_hex(8)}"
        self._persistent = session is not None
        # The embedded broker cuts off a 3.1.1 subscriber when a message for it has MQTT 5 properties.
        self._mqtt5 = settings.broker is None
        self._subscriptions, self._will = list(subscriptions), will
        self._packer, self._unpacker = Packer(settings.mqtt.max_packet_bytes), Unpacker(self._subscriptions)
        self._must_ask, self._asking = not (self._mqtt5 or settings.mqtt.max_packet_bytes), False
        self._lock = threading.RLock()
        self._client: Client | None = None
        self._events: list[Event] = []
        self._unacknowledged: list[int] = []
        self._arrivals = 0
        self._to_subscribe: deque[str] = deque()
        self._qos = 1
        self._failure = ""
        self._reported: str | None = None  # the failure that was last logged, while the link is down
        self._retry_s, self._retry_at_s = _FIRST_RETRY_S, 0.0
        self._thread: threading.Thread | None = None
        self._closed = False
        self._wake_reader, self._wake_writer = socket.socketpair()
        self._wake_writer.setblocking(False)

    def __enter__(self) -> Self:
        self.open()
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def is_writing(self) -> bool:
        """Whether the socket has yet to take all that was published. `wait` ends when it can take more."""
        with self._lock:
            return bool(self._client and self._client.want_write())

    def open(self) -> None:
        """Connect now, or raise ServiceError. A link that is never opened keeps trying in silence instead."""
        if not self._connect():
            failure = self._failure or "it does not answer"
            self.close()
            raise ServiceError(f"cannot connect to the broker at {self.endpoint}: {failure}")

    def receive(self, timeout_s: float = 0.0) -> list[Event]:
        """What has happened, after waiting at most `timeout_s` for something. Call it every few seconds."""
        if timeout_s > 0:
            wait([self], timeout_s)
        if self._client is None and not self._closed and time.monotonic() >= self._retry_at_s:
            self._start_connecting()
        self._exchange()
        with self._lock:
            if self._client and not self.connected:
                return []  # A session's backlog can overtake the subscription, and waits for `Connected`.
            events, self._events = self._events, []
        return events

    def start(self, callback: Callable[[Event], object]) -> None:
        """Receive on a thread of the link's own, until it is closed."""
        self._thread = threading.Thread(target=self._receive_until_closed, args=(callback,), daemon=True)
        self._thread.start()

    def publish(self, messages: Iterable[Message]) -> None:
        """Send without blocking. While the link is down, messages are dropped."""
        with self._lock:
            self._send(chain.from_iterable(map(self._packer.pack, messages if self.connected else ())))
            if self.is_writing:
                self.wake()

    def acknowledge(self) -> None:
        """Tell the broker that all that `receive` has returned need not be delivered again."""
        with self._lock:
            if self.connected and not self._events:
                mids, self._unacknowledged = self._unacknowledged, []
                for mid in mids:
                    if self._client:
                        self._client.ack(mid, 1)

    def wake(self) -> None:
        """End a wait early. Safe from any thread, and from a signal handler."""
        with suppress(OSError):
            self._wake_writer.send(b"\0")

    def forget_session(self) -> None:
        """Leave, and have the broker discard what it keeps for this session."""
        self._closed, self._persistent = True, False
        self._subscriptions, self._unpacker = [], Unpacker(())
        self._disconnect()
        self._connect()
        self.close()

    def close(self) -> None:
        """Give what was published a moment to arrive, and leave without setting off the will."""
        self._closed = True
        self.wake()
        if self._thread and self._thread is not threading.current_thread():
            self._thread.join()
        deadline_s = time.monotonic() + _FLUSH_TIMEOUT_S
        while self._client and self._packer.unconfirmed and time.monotonic() < deadline_s:
            self.receive(0.05)
        self._disconnect()
        self._wake_reader.close()
        self._wake_writer.close()

    def _send(self, packets: Iterable[Message]) -> None:
        """Sends these packets, and as much of a snapshot as may follow now."""
        for packet in chain(packets, self._packer.trickle()):
            if not (self.connected and self._client and self._client.socket()):
                return
            sent = self._client.publish(*packet)
            if sent.rc == MQTTErrorCode.MQTT_ERR_QUEUE_SIZE:
                self._drop("it has stopped confirming messages")
                return
            if packet.qos:
                self._packer.sent(sent.mid, packet)
            if not self._client.socket():  # only now, so that the packer knows what was being written
                self._drop(_HUNG_UP)

    def _connect(self) -> bool:
        deadline_s = time.monotonic() + _OPEN_TIMEOUT_S
        self._start_connecting()
        while self._client and not self.connected and time.monotonic() < deadline_s:
            wait([self], 0.1)
            self._exchange()
        return self.connected

    def _receive_until_closed(self, callback: Callable[[Event], object]) -> None:
        while not self._closed:
            for event in self.receive(1.0):
                try:
                    callback(event)
                except Exception:
                    log.exception("a message could not be handled")

    def _start_connecting(self, has_asked: bool = False) -> None:
        """Each connection gets a new client, so no stale publication or acknowledgement can outlive one.

        Only MQTT 5 tells a broker's packet limit, so a short connection asks for it first. The work is done
        in 3.1.1, which every broker speaks, and where no window of ten or twenty messages holds up a route.
        """
        self._failure, self._asking = "", self._must_ask and not has_asked
        client, options = self._new_client(anonymous=self._asking)
        try:
            client.connect(self.endpoint.host, self.endpoint.port, _KEEPALIVE_S, **options)
        except OSError as error:
            self._drop(describe_failure(error))
            return
        client.on_connect, client.on_subscribe = self._on_connect, self._on_subscribe
        client.on_message = self._on_message
        client.on_publish = lambda _, __, mid, *___: self._packer.confirmed(mid)
        with self._lock:
            self._client = client

    def _new_client(self, anonymous: bool) -> tuple[Client, dict[str, Any]]:
        """A paho client and the options for its connect. An `anonymous` one has no session and no will."""
        mqtt5, persistent = self._mqtt5 or anonymous, self._persistent and not anonymous
        client = Client(
            CallbackAPIVersion.VERSION2,
            f"ronde-limit-{secrets.token_hex(8)}" if anonymous else self._client_id,
            clean_session=None if mqtt5 else not persistent,
            protocol=MQTTProtocolVersion.MQTTv5 if mqtt5 else MQTTProtocolVersion.MQTTv311,
            manual_ack=persistent,
            reconnect_on_failure=False,
        )
        client.connect_timeout = _CONNECT_TIMEOUT_S
        client.max_inflight_messages, client.max_queued_messages = 0, _MAX_UNCONFIRMED
        client.username_pw_set(self.endpoint.username, self.endpoint.password)
        if self.endpoint.tls:
            client.tls_set_context(self.endpoint.tls)
        if self._will and not anonymous:
            client.will_set(*self._will)
        client.on_socket_open = lambda _, __, connection: tune(cast(socket.socket, connection))
        if not (mqtt5 and persistent):
            return client, {}
        properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
        properties.SessionExpiryInterval = _SESSION_NEVER_EXPIRES
        return client, {"clean_start": False, "properties": properties}

    def _exchange(self) -> None:
        with self._lock:
            if (client := self._client) is None:
                return
            for _ in range(_MAX_READ):
                known = self._arrivals, self.connected, self._packer.unconfirmed
                client.loop_read()
                if (self._arrivals, self.connected, self._packer.unconfirmed) == known:
                    break
            self._send(())
            if client.want_write():
                client.loop_write()
            client.loop_misc()
            self._unpacker.assembler.forget_stale(time.monotonic())
            if not self._client or (client.socket() and not self._failure):
                return
            if not self._asking:
                self._drop(_HUNG_UP)
                return
            self._client = None
        self._start_connecting(has_asked=True)  # whatever the answer was

    def _on_connect(self, client: Client, _: Any, __: Any, reason: ReasonCode, properties: Any) -> None:
        if not reason.is_failure and (self._asking or self._mqtt5):
            self._packer.announced_bytes = getattr(properties, "MaximumPacketSize", None)
        if self._asking:
            client.disconnect()
        elif reason.is_failure:
            self._failure = f"it refused the login ({str(reason).lower()})"
        else:
            self._to_subscribe = deque((*self._subscriptions, *self._unpacker.subscriptions))
            self._subscribe_next(client, qos=1)

    def _subscribe_next(self, client: Client, qos: int) -> None:
        """Subscribes to one topic, as some brokers take only a few in a packet, or seconds for each."""
        self._qos = qos
        if self._to_subscribe:
            client.subscribe(self._to_subscribe[0], qos)
        else:
            self._mark_connected()

    def _on_subscribe(self, client: Client, _: Any, __: int, reasons: list[ReasonCode], ___: Any) -> None:
        self._arrivals += 1
        topic, refused = self._to_subscribe[0], reasons[0].is_failure
        if refused and self._qos and not self._persistent:
            # A cluster that has lost a node may be unable to keep a queue. Only a session needs one.
            self._subscribe_next(client, qos=0)
        elif refused and topic in self._subscriptions:
            self._failure = f"it refused the subscription to {topic}"
        else:
            if refused:  # access rules that were written for 1.0 still do for all that fits in a packet
                log.warning("the broker keeps out messages in parts", topic=topic)
            self._to_subscribe.popleft()
            self._subscribe_next(client, self._qos)

    def _on_message(self, _: Client, __: Any, message: MQTTMessage) -> None:
        self._arrivals += 1
        if self._persistent and message.qos:
            self._unacknowledged.append(message.mid)
        with suppress(UnicodeDecodeError):
            payload, retained = bytes(message.payload), bool(message.retain)
            if whole := self._unpacker.unpack(message.topic, payload, retained, time.monotonic()):
                self._events.append(Received(*whole, retained))

    def _mark_connected(self) -> None:
        if self._reported and not self._closed:
            log.info("connected to the broker", broker=str(self.endpoint))
        self.connected, self._reported, self._retry_s = True, None, _FIRST_RETRY_S
        self._packer.reconnected()
        self._events.insert(0, Connected())

    def _drop(self, reason: str) -> None:
        with self._lock:
            self._failure = self._failure or reason
            if self._client and (connection := self._client.socket()):
                connection.close()
            if not self._closed and (self.connected or self._reported not in (None, self._failure)):
                log.warning("lost the broker", broker=str(self.endpoint), reason=self._failure)
                self._reported = self._failure
            if self.connected:
                self._events.append(Disconnected(self._failure))
                self._packer.cut_off()
            else:
                self._packer.unreachable()
                if self._client:
                    self._events.clear()
            self._client, self.connected = None, False
            self._unacknowledged = []
            self._retry_at_s = time.monotonic() + self._retry_s * random.uniform(0.5, 1.0)
            self._retry_s = min(2 * self._retry_s, LONGEST_RETRY_S)

    def _disconnect(self) -> None:
        with self._lock:
            if self._client:
                self._client.disconnect()
            self._drop("closed")


def wait(links: Sequence[Link], timeout_s: float) -> list[Link]:
    """Sleep until the time is up, or some links have news or are woken. Those are returned."""
    poll = select.poll()  # select() fails on descriptors past 1023
    owners: dict[int, Link] = {}
    due = []
    for link in links:
        owners[link._wake_reader.fileno()] = link
        poll.register(link._wake_reader, select.POLLIN)
        with link._lock:
            client = link._client
            connection: Any = client.socket() if client else None
            if client is None or connection is None:
                timeout_s = min(timeout_s, link._retry_at_s - time.monotonic())
                due.append(link)
                continue
            owners[connection.fileno()] = link
            poll.register(connection, select.POLLIN | (select.POLLOUT if client.want_write() else 0))
            decrypted = isinstance(connection, ssl.SSLSocket) and connection.pending()
            if decrypted or (link.connected and link._events):
                timeout_s = 0.0
                due.append(link)
    for descriptor, _ in poll.poll(max(timeout_s, 0.0) * 1_000):
        due.append(link := owners[descriptor])
        if descriptor == link._wake_reader.fileno():
            link._wake_reader.recv(4_096)
    return due
