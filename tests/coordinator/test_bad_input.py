"""Bad input gets an error reply or a log line, and stops nothing."""

import pytest
from structlog.testing import capture_logs

from ronde_agents.coordinator.requests.reception import unavailable
from ronde_agents.phrases import phrase
from ronde_protocol import Channel, Heartbeat, Reply, decode, encode, limits
from tests.support.desk import TOPICS, Desk, at, incident, job, vehicle

OVERSIZED = b'{"id": "x", "notes": "' + b"n" * limits.MAX_COMMAND_BYTES + b'"}'
IDLE = {"seq": 1, "at": at(0), "route_version": 0, "state": "idle"}
POSITION = b'{"at": "2026-03-06T18:00:00Z", "lat": %s, "lon": 4}'


@pytest.fixture
def desk():
    """After each test the fleet is as it was, has counted one refusal, and takes the next incident."""
    desk = Desk(vehicle("a"), job("j", earliest=at(100)))
    desk.plan(a=["j"])
    before = dict(desk.mirror.jobs), dict(desk.mirror.vehicles)
    yield desk
    desk.advance(seconds=2)
    assert (desk.mirror.jobs, desk.mirror.vehicles) == before
    assert desk.heard(Channel.COORDINATOR_HEARTBEAT, Heartbeat)[-1].refused_messages == 1
    desk.add(incident("next"))


@pytest.mark.parametrize("channel", [Channel.INCIDENT, Channel.COMMAND])
@pytest.mark.parametrize(
    ("payload", "reply_id", "code"),
    [
        pytest.param(b"", None, "unreadable", id="empty"),
        pytest.param(b'{"id": "x", ', None, "unreadable", id="broken"),
        pytest.param(b'{"id": "x", "location": {"lat": NaN, "lon": 4}}', None, "unreadable", id="NaN"),
        pytest.param(b'["x"]', None, "invalid", id="wrong type"),
        pytest.param(b'{"id": "x", "location": {"lat": 519, "lon": 4}}', "x", "invalid", id="out of range"),
        pytest.param(OVERSIZED, None, "too_large", id="oversized"),
    ],
)
def test_a_bad_request_gets_an_error_reply(desk, channel, payload, reply_id, code):
    """With its id, if that can be read."""
    reply = desk.send(channel, payload)
    assert (reply.id, reply.ok, reply.error.code) == (reply_id, False, code)


@pytest.mark.parametrize(
    ("channel", "who", "payload", "code"),
    [
        (Channel.STATUS, "a", b"{", "unreadable"),
        (Channel.STATUS, "a", encode(IDLE | {"seq": -1}), "invalid"),
        (Channel.STATUS, "a", encode(IDLE | {"state": "asleep"}), "invalid"),
        (Channel.STATUS, "a", encode(IDLE | {"seq": 2**53 - 1}), "invalid"),  # no status could follow it
        pytest.param(Channel.STATUS, "a", OVERSIZED, "too_large", id="oversized"),
        (Channel.POSITION, "a", POSITION % b"NaN", "unreadable"),
        (Channel.POSITION, "a", POSITION % b"90.1", "invalid"),
        (Channel.POSITION, "stranger", POSITION % b"52", "unknown_vehicle"),
        (Channel.CONNECTION, "a", b'{"online": "yes"}', "invalid"),
        (Channel.CONNECTION, "stranger", b'{"online": true}', "unknown_vehicle"),
        (Channel.INCIDENT, "no good", encode(incident("i")), "invalid"),
        (Channel.PLAN, "", b'{"id": "p", "cause": "", "routes": 7}', "invalid"),
        (Channel.ANSWER, "", b'{"id": "c", "sender": "#", "candidates": []}', "invalid"),
        (Channel.OPTIMISER_HEARTBEAT, "o", b"ready", "unreadable"),
    ],
)
def test_any_other_bad_message_gets_a_log_line(desk, channel, who, payload, code):
    """There is nobody to reply to."""
    with capture_logs() as logs:
        desk.send(channel, payload, who)
    assert [(line["event"], line["code"]) for line in logs] == [("message refused", code)]


def test_while_the_store_is_unwritable_requests_are_told_to_try_again():
    """A request that could never be taken is told so, and a status needs no answer."""

    def codes(channel, payload):
        why = phrase("refusal.service_down", problem="the disk is full")
        replies = unavailable(TOPICS, TOPICS.name(channel, "x"), payload, why)
        return [decode(reply.payload, Reply).error.code for reply in replies]

    assert codes(Channel.INCIDENT, encode(incident("i"))) == ["unavailable"]
    assert codes(Channel.COMMAND, b"{") == ["unreadable"]
    assert codes(Channel.STATUS, b"{}") == []
