"""A broker in memory: instant, in order, with retained messages and wills."""

from collections import deque
from typing import Protocol

from ronde_protocol import Message


class Client(Protocol):
    @property
    def subscriptions(self) -> list[str]: ...

    def receive(self, topic: str, payload: bytes, now_s: float, /) -> list[Message]: ...


class Bus:
    def __init__(self) -> None:
        self.clients: list[Client] = []
        self._listeners: dict[str, list[Client]] = {}  # by topic, filled as topics turn up
        self._retained: dict[str, Message] = {}
        self._queue: deque[tuple[Client, Message]] = deque()

    def attach(self, client: Client) -> None:
        self.clients.append(client)
        self._listeners.clear()
        self._queue += [(client, kept) for kept in self._retained.values() if listens(client, kept.topic)]

    def detach(self, client: Client) -> None:
        self.clients.remove(client)
        self._listeners.clear()

    def publish(self, sender: Client | None, messages: list[Message]) -> None:
        """What a detached sender says is lost."""
        if not messages or (sender is not None and sender not in self.clients):
            return
        for message in messages:
            topic = message.topic
            if message.retain:
                self._retained[topic] = message
            if topic not in self._listeners:
                self._listeners[topic] = [client for client in self.clients if listens(client, topic)]
            self._queue += [(client, message) for client in self._listeners[topic]]

    def deliver(self, now_s: float) -> None:
        """Until nothing is left to say."""
        while self._queue:
            client, message = self._queue.popleft()
            self.publish(client, client.receive(message.topic, message.payload, now_s))


def listens(client: Client, topic: str) -> bool:
    levels = topic.split("/")
    return any(
        len(wanted) == len(levels)
        and all(part in ("+", level) for part, level in zip(wanted, levels, strict=True))
        for wanted in (subscription.split("/") for subscription in client.subscriptions)
    )
