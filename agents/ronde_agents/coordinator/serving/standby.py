"""A coordinator that does not lead. It waits for its turn, and owns up to an outage of the database."""

import time
from math import inf

from ronde_agents.coordinator.requests.reception import REQUESTS, unavailable
from ronde_agents.coordinator.serving.lease import Lease, Term
from ronde_agents.coordinator.serving.transactions import not_ready
from ronde_agents.mqtt.link import Link, Received
from ronde_agents.phrases import phrase
from ronde_agents.process.clock import Clock, Ticker
from ronde_agents.process.lifetime import StopRequest
from ronde_protocol import Channel, Topics

_LEADER_HEARD_S = 3.0  # it renews its claim every two
_WHY = phrase("refusal.database_down")


def subscriptions(topics: Topics) -> list[str]:
    return [topics.name(Channel.CLAIM), *map(topics.filter, REQUESTS)]


def stand_by(link: Link, lease: Lease, topics: Topics, clock: Clock, stop: StopRequest) -> Term | None:
    """Wait for a term, or return None when asked to stop. The broker keeps requests for the next leader."""
    leader_heard_s, ticker = -inf, Ticker(1.0)
    while not stop:
        if term := lease.take_term():
            lease.is_wanted = False
            return term
        lease.is_wanted = link.connected
        fresh = [one for one in link.receive(0.1) if isinstance(one, Received) and not one.retained]
        if any(one.topic == topics.name(Channel.CLAIM) for one in fresh):
            leader_heard_s = time.monotonic()
        if lease.outage and time.monotonic() - leader_heard_s > _LEADER_HEARD_S:
            for request in fresh:
                link.publish(unavailable(topics, request.topic, request.payload, _WHY))
            if ticker.take():
                link.publish([not_ready(topics, clock.now_s())])
    return None
