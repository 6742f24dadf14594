"""A link on a broker with a packet limit."""

import pytest
from msgspec.structs import replace
from structlog.testing import capture_logs

from ronde_agents.mqtt import packets
from ronde_agents.mqtt.link import Connected, Disconnected, Link, Received
from ronde_agents.mqtt.packets import Packer
from ronde_agents.settings import MqttSettings
from ronde_protocol import Channel, Message, Topics
from tests.support.brokers import PACKET_LIMIT_BYTES
from tests.support.listener import Listener
from tests.support.relay import Relay
from tests.support.waiting import require_tool, wait_until

LARGE = Message(Topics("default").name(Channel.CHANGES), bytes(1_000_000))


@pytest.fixture
def limited(fleet):
    require_tool("mosquitto")  # the embedded broker has no such limit
    return fleet


def with_limit(settings, limit):
    return replace(settings, mqtt=MqttSettings(max_packet_bytes=limit))


def test_the_limit_is_learnt_and_only_what_passes_it_goes_in_parts(limited):
    """A client that knows no parts gets every message that fits. A link gets them all, and in order."""
    topic = limited.topics.name(Channel.CHANGES)
    payloads = [bytes(size) for size in range(PACKET_LIMIT_BYTES - 60, PACKET_LIMIT_BYTES + 3, 4)]
    with Listener(limited.settings, topic) as link, Listener(limited.settings, topic + "/parts") as plain:
        for payload in payloads:
            link.say(topic, payload)
        wait_until(lambda: len(link.heard) == len(payloads))
        plain.catch_up()
    assert [message.payload for message in link.heard] == payloads
    too_large = [payload for payload in payloads if len(payload) + len(topic) + 10 > PACKET_LIMIT_BYTES]
    assert 0 < len(plain.heard) == 2 * len(too_large) < 2 * len(payloads)


def test_a_route_does_not_wait_behind_a_snapshot_in_parts(fleet):
    """And of the snapshots that come meanwhile, only the latest follows."""
    snapshot, route = fleet.topics.name(Channel.SNAPSHOT), fleet.topics.name(Channel.ROUTE, "a")
    snapshots = [Message(snapshot, letter * 500_000) for letter in (b"a", b"b", b"c")]
    with Listener(with_limit(fleet.settings, 4_096), snapshot, route) as link:
        link.publish([*snapshots, Message(route, b"route")])
        wait_until(lambda: len(link.heard) == 3)
    assert [message.payload[:5] for message in link.heard] == [b"route", b"aaaaa", b"ccccc"]


def test_a_route_in_parts_leaves_no_older_one_retained(fleet):
    """A driver who connects would be shown that as the present one."""
    settings, topic = with_limit(fleet.settings, 4_096), fleet.topics.name(Channel.ROUTE, "a")
    with Listener(settings, topic) as driver:
        driver.say(topic, b"old", retain=True)
        driver.say(topic, bytes(5_000), retain=True)
        wait_until(lambda: len(driver.heard) == 3)
        assert [len(message.payload) for message in driver.heard] == [3, 0, 5_000]
    with Listener(settings, topic) as later:
        later.catch_up()
        assert later.heard == []


def test_what_costs_the_connection_is_logged_and_then_sent_in_parts(limited):
    """Here the setting is wrong, and the sender repeats at every connect, as the coordinator does."""
    message, events = LARGE._replace(topic=limited.topics.name(Channel.SNAPSHOT)), []

    def arrived():
        events.extend(new := link.receive(0.1))
        link.publish([message for event in new if isinstance(event, Connected)])
        return Received(message.topic, message.payload) in new

    with capture_logs() as logs, Link(with_limit(limited.settings, 2**24), "test", [message.topic]) as link:
        wait_until(arrived)
    assert sum(isinstance(event, Disconnected) for event in events) == 2
    assert [line["bytes"] // 1_000 for line in logs if "hung up" in line["event"]] == [1_000, 1_000]


def test_a_hang_up_counts_also_while_the_packet_is_being_written(fleet, broker):
    """Or a broker that hangs up quickly would do so for ever."""
    with (
        Relay(broker.port) as relay,
        capture_logs() as logs,
        Link(with_limit(replace(fleet.settings, broker=relay.url), 2**24), "test") as link,
    ):
        link.receive()
        relay.cut()
        link.publish([LARGE._replace(payload=bytes(8_000_000))])  # more than a socket takes at once
        relay.mend()
        wait_until(lambda: any(isinstance(event, Connected) for event in link.receive(0.1)))
    assert [line["bytes"] // 1_000 for line in logs if "hung up" in line["event"]] == [8_000]


@pytest.mark.parametrize(
    ("story", "parts"),
    [
        ("sent cut_off reconnected sent cut_off reconnected", 11),
        ("sent cut_off reconnected", 1),
        ("sent cut_off unreachable reconnected sent cut_off unreachable reconnected", 1),
        ("sent confirmed sent cut_off reconnected sent cut_off reconnected", 1),
        ("sent cut_off reconnected cut_off reconnected sent cut_off reconnected", 1),
    ],
)
def test_an_outage_is_not_taken_for_a_limit(story, parts):
    """That would keep whole snapshots from clients of 1.0 for no reason."""
    packer = Packer(None)
    for step in story.split():
        getattr(packer, step)(*{"sent": (1, LARGE), "confirmed": (1,)}.get(step, ()))
    assert len(packer.pack(LARGE)) == parts


def test_a_large_message_on_a_topic_without_parts_is_not_sent():
    """It is logged once, with its size."""
    packer, message = Packer(4_096), Message(Topics("default").name(Channel.ALERT), bytes(5_000))
    with capture_logs() as logs:
        assert packer.pack(message) + packer.pack(message) == []
    assert [(line["bytes"], line["limit"]) for line in logs] == [(packets.packet_bytes(message), 4_096)]
