"""Topics are built and parsed from one table."""

import pytest

from ronde_protocol import Channel, Connection, ProtocolError, Topics

TOPICS = Topics("north")


@pytest.mark.parametrize(
    ("channel", "topic", "qos", "retained"),
    [
        (Channel.INCIDENT, "incidents/report/x", 1, False),
        (Channel.ACCEPTED, "incidents/accepted", 1, False),
        (Channel.COMMAND, "commands/x", 1, False),
        (Channel.REPLY, "replies/x", 1, False),
        (Channel.PLAN, "routes/revised", 1, False),
        (Channel.ROUTE, "vehicles/x/route", 1, True),
        (Channel.STATUS, "vehicles/x/status", 1, False),
        (Channel.POSITION, "vehicles/x/position", 0, False),
        (Channel.CONNECTION, "vehicles/x/connection", 1, True),
    ],
)
def test_the_public_topics_and_their_delivery(channel, topic, qos, retained):
    """Outside programs are written against these."""
    message = TOPICS.message(channel, Connection(online=True), "x")
    assert (message.topic, message.qos, message.retain) == (f"ronde/v1/north/{topic}", qos, retained)


@pytest.mark.parametrize("channel", Channel)
@pytest.mark.parametrize("who", ["van-7", "accepted", "route", "coordinator"])
def test_a_topic_parses_back_to_its_channel_and_id(channel, who):
    """Also when the id is a word that topics use."""
    assert TOPICS.parse(TOPICS.name(channel, who)) == (channel, who if "{}" in channel.value else "")


@pytest.mark.parametrize("who", ["", "a/b", "+", "#", "a b", "a\n", "é", "{}", "x" * 65])
def test_an_id_cannot_reach_into_another_topic(who):
    """Neither going out nor coming in."""
    with pytest.raises(ProtocolError):
        TOPICS.name(Channel.ROUTE, who)
    with pytest.raises(ProtocolError):
        Topics(who)
    for topic in (f"ronde/v1/north/vehicles/{who}/status", f"owntracks/north/{who}"):
        with pytest.raises(ProtocolError):
            TOPICS.parse(topic)


@pytest.mark.parametrize(
    "topic", ["ronde/v1/south/commands/x", "ronde/v2/north/commands/x", "owntracks/south/x"]
)
def test_topics_of_other_fleets_and_versions_are_unknown(topic):
    """Fleets are independent."""
    with pytest.raises(ProtocolError, match="not a topic of fleet north"):
        TOPICS.parse(topic)
