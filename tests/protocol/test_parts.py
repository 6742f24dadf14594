"""Messages in parts, and the limits on what is held for them."""

import base64
import json
import random

import pytest

from ronde_protocol import Message, Part, ProtocolError, encode, limits
from ronde_protocol.parts import Assembler, packet_bytes, split

TOPIC, MOST_BYTES = "ronde/v1/default/commands/desk", limits.MAX_COMMAND_BYTES


def part(index, count=2, data=b"x", message_id="m"):
    return encode(Part(id=message_id, index=index, count=count, data=data))


@pytest.mark.parametrize("limit", [4_096, 4_097, 4_099, 131_072])
def test_parts_fit_and_are_joined_in_any_order(limit):
    """With repeats, as QoS 1 brings them."""
    chance = random.Random(limit)
    payload = chance.randbytes(500_000)
    parts = list(split(Message(TOPIC, payload), limit))
    assert {one.topic for one in parts} == {TOPIC + "/parts"}
    assert 0.97 * limit < max(map(packet_bytes, parts)) <= limit
    *first, last = chance.sample(parts, len(parts))
    assembler = Assembler()
    joined = [assembler.take(TOPIC, one.payload, MOST_BYTES, 0) for one in (*first, *first, last)]
    assert joined == [None] * 2 * len(first) + [payload]


def test_parts_are_plain_json_with_base64():
    """As the manual tells other programs to read them."""
    parts = [json.loads(one.payload) for one in split(Message(TOPIC, "é".encode() * 3_000), 4_096)]
    assert [(one["index"], one["count"]) for one in parts] == [(0, 3), (1, 3), (2, 3)]
    assert b"".join(base64.b64decode(one["data"]) for one in parts).decode() == "é" * 3_000


def test_the_largest_message_has_few_enough_parts_on_the_smallest_broker():
    """On the longest topic."""
    topic = f"ronde/v1/{'f' * 64}/vehicles/{'v' * 64}/route"
    size = len(json.loads(next(split(Message(topic, bytes(9_000)), limits.MIN_PACKET_BYTES)).payload)["data"])
    assert limits.MAX_STATE_BYTES / (size * 3 / 4) < limits.MAX_PARTS


def test_one_sender_cannot_add_to_anothers_message():
    """Not even with its id."""
    assembler = Assembler()
    assert assembler.take(TOPIC, part(0, data=b"own "), MOST_BYTES, 0) is None
    assert assembler.take(TOPIC + "2", part(1, data=b"forged"), MOST_BYTES, 0) is None
    assert assembler.take(TOPIC, part(1, data=b"words"), MOST_BYTES, 0) == b"own words"


@pytest.mark.parametrize(("messages", "size"), [(limits.MAX_UNFINISHED_MESSAGES + 1, 1), (25, 4 * 1_024**2)])
def test_a_flood_of_unfinished_messages_costs_only_its_sender(messages, size):
    """Whether they are many or large."""
    assembler = Assembler()
    assembler.take(TOPIC, part(0), MOST_BYTES, 0)
    for number in range(messages):
        assembler.take("flood", part(0, data=bytes(size), message_id=str(number)), MOST_BYTES, 0)
    assert assembler.take("flood", part(1, message_id="0"), MOST_BYTES, 0) is None
    assert assembler.take(TOPIC, part(1), MOST_BYTES, 0) == b"xx"


def test_a_message_is_given_up_a_minute_after_its_latest_part():
    """So a slow line is no reason."""
    for pause_s, whole in ((60, b"xxx"), (61, None)):
        assembler = Assembler()
        joined = [assembler.take(TOPIC, part(index, 3), MOST_BYTES, index * pause_s) for index in range(3)]
        assert joined[-1] == whole


@pytest.mark.parametrize(
    ("second", "cause"),
    [
        (part(1, count=3), "disagree"),
        (part(1, data=bytes(600)), "more than 1,000 bytes"),
        (b'{"id": "m", "index": 2, "count": 2, "data": ""}', "less than `count`"),
        (b'{"id": "m", "index": 1, "count": 99999, "data": ""}', "count"),
        (b'{"id": "m", "index": 1, "count": 2, "data": "?"}', "base64"),
    ],
)
def test_bad_parts_are_refused(second, cause):
    """With the cause."""
    assembler = Assembler()
    assembler.take(TOPIC, part(0, data=bytes(600)), 1_000, 0)
    with pytest.raises(ProtocolError, match=cause):
        assembler.take(TOPIC, second, 1_000, 0)
