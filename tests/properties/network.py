"""A broker that delays, repeats, reorders and loses messages."""

from collections import deque
from dataclasses import dataclass

from ronde_agents.simulation.bus import listens


@dataclass(frozen=True)
class Faults:
    """The chance of each fault, for each delivery."""

    lose: float = 0.0
    repeat: float = 0.0
    reorder: float = 0.0
    delay: float = 0.0


class Network:
    def __init__(self, chance, faults):
        self.faults = faults
        self.in_flight = deque()
        self._chance = chance
        self._clients, self._listeners, self._retained, self._delayed = [], {}, {}, []

    def attached(self, client):
        return client in self._clients

    def attach(self, client):
        self._clients.append(client)
        self._listeners.clear()
        self.in_flight += [(client, kept) for kept in self._retained.values() if listens(client, kept.topic)]

    def detach(self, client):
        self._clients.remove(client)
        self._listeners.clear()

    def end_session(self, client):
        """What was on its way to an app does not reach the next one, which starts from what is retained."""
        self.detach(client)
        self.in_flight = deque(parcel for parcel in self.in_flight if parcel[0] is not client)
        self._delayed = [parcel for parcel in self._delayed if parcel[0] is not client]

    def publish(self, messages):
        for message in messages:
            if message.retain:
                self._retained[message.topic] = message
            if message.topic not in self._listeners:
                self._listeners[message.topic] = [c for c in self._clients if listens(c, message.topic)]
            self.in_flight += [(client, message) for client in self._listeners[message.topic]]

    def deliver_one(self, now_s):
        """Hand over the next message in flight, unless a fault strikes."""
        chance, faults = self._chance, self.faults
        index = chance.randrange(len(self.in_flight)) if chance.random() < faults.reorder else 0
        client, message = parcel = self.in_flight[index]
        del self.in_flight[index]
        if chance.random() < faults.delay:
            self._delayed.append(parcel)
        elif chance.random() >= faults.lose and self.attached(client):
            if chance.random() < faults.repeat:
                chance.choice([self.in_flight, self._delayed]).append(parcel)
            self.publish(client.receive(message.topic, message.payload, now_s))

    def release_delayed(self, share):
        self._chance.shuffle(self._delayed)
        for _ in range(round(share * len(self._delayed))):
            self.in_flight.append(self._delayed.pop())

    def forget_retained(self):
        self._retained.clear()
