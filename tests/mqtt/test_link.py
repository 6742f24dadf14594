import socket
import subprocess

import pytest

from ronde_agents.errors import InputError, ServiceError
from ronde_agents.mqtt.endpoint import endpoint_of
from ronde_agents.mqtt.link import Connected, Disconnected, Link, Received
from ronde_agents.settings import MqttSettings, Settings
from ronde_protocol import Message, limits
from tests.support.brokers import EmbeddedBroker
from tests.support.listener import Listener
from tests.support.relay import Relay
from tests.support.waiting import free_port, require_tool, wait_until


def next_event(link, kind):
    return wait_until(lambda: [event for event in link.receive(0.1) if isinstance(event, kind)])[0]


def test_link_comes_back_subscribed_and_sends_nothing_stale(broker, fleet):
    """After a cut it subscribes again, and what was published meanwhile does not follow."""
    topic = fleet.topics.prefix + "test"
    with Relay(broker.port) as relay, Link(Settings(broker=relay.url), "test", [topic]) as link:
        relay.cut()
        next_event(link, Disconnected)
        link.publish([Message(topic, b"stale")])
        relay.mend()
        next_event(link, Connected)
        link.publish([Message(topic, b"fresh")])
        assert next_event(link, Received).payload == b"fresh"


def test_session_delivers_again_until_acknowledged(fleet):
    """A message that was read but not acknowledged survives its reader."""
    topic = fleet.topics.prefix + "test"

    def session():
        return Link(fleet.settings, "test", [topic], session=fleet.settings.fleet)

    with session() as link:
        link.publish([Message(topic, b"first")])
        next_event(link, Received)
    with session() as link:
        assert next_event(link, Received).payload == b"first"
        link.acknowledge()
    with session() as link:
        link.publish([Message(topic, b"second")])
        assert next_event(link, Received).payload == b"second"
        link.forget_session()
    with session() as link:
        link.publish([Message(topic, b"third")])
        assert next_event(link, Received).payload == b"third"


def test_session_outlives_its_connection_without_a_broker_url(broker, fleet):
    """The link then speaks MQTT 5, where a session ends at once unless it is given an expiry."""
    settings, topic = Settings(mqtt_port=broker.port), fleet.topics.prefix + "test"
    with Link(settings, "test", [topic], session=fleet.settings.fleet):
        pass
    with Listener(fleet.settings) as sender:
        sender.say(topic, b"meanwhile")
    with Link(settings, "test", [topic], session=fleet.settings.fleet) as link:
        assert next_event(link, Received).payload == b"meanwhile"


def test_will_is_sent_on_a_cut_but_not_on_leaving(broker, fleet):
    """Only a connection that breaks sets off its will."""
    topic = fleet.topics.prefix + "will"
    with Listener(fleet.settings, topic) as listener, Relay(broker.port) as relay:
        with Link(fleet.settings, "test", will=Message(topic, b"left")):
            pass
        with Link(Settings(broker=relay.url), "test", will=Message(topic, b"cut")):
            relay.cut()
            assert wait_until(lambda: listener.heard)[0].payload == b"cut"


def test_unreachable_broker_is_one_line_without_the_password():
    """The error names the broker and the cause, and no secret from the URL."""
    port = free_port()
    with pytest.raises(ServiceError) as error:
        Link(Settings(broker=f"mqtt://me:hunter2@127.0.0.1:{port}"), "test").open()
    assert str(error.value) == f"cannot connect to the broker at mqtt://127.0.0.1:{port}: connection refused"


@pytest.mark.parametrize(
    ("url", "login", "cause"),
    [
        ("localhost:1883", {}, "expected mqtt://"),
        ("http://me:hunter2@localhost", {}, "expected mqtt://"),
        ("mqtt://me:hunter2@localhost:port", {}, "expected mqtt://"),
        ("mqtt://a..b", {}, "expected mqtt://"),
        ("mqtt://localhost", {"ca_file": "ca.crt"}, "did you mean mqtts"),
        ("mqtt://localhost", {"password": "hunter2"}, "mqtt.username"),
        ("mqtt://localhost", {"password_file": "/no/such/file"}, "mqtt.password_file"),
        ("mqtts://localhost", {"ca_file": __file__}, "mqtt.ca_file"),
        ("mqtts://localhost", {"client_cert_file": __file__}, "mqtt.client_cert_file"),
    ],
)
def test_wrong_broker_settings_are_named(url, login, cause):
    """Each mistake is told by its setting, and never with the password."""
    with pytest.raises(InputError, match=cause) as error:
        endpoint_of(Settings(broker=url, mqtt=MqttSettings(**login)))
    assert "hunter2" not in str(error.value) + repr(MqttSettings(**login))


def test_embedded_broker_takes_both_mqtt_versions_and_a_whole_day():
    """One loopback port serves MQTT 3.1.1 and 5, and passes the largest command."""
    publish = require_tool("mosquitto_pub")
    with EmbeddedBroker() as broker, Listener(Settings(mqtt_port=broker.port), "test") as listener:
        command = [publish, "-h", "127.0.0.1", "-p", str(broker.port), "-q", "1", "-t", "test", "-m"]
        subprocess.run([*command, "old", "-V", "311"], check=True)
        subprocess.run(
            [*command, "new", "-V", "5", "-D", "publish", "content-type", "text/plain"], check=True
        )
        listener.say("test", bytes(limits.MAX_COMMAND_BYTES))
        wait_until(lambda: len(listener.heard) == 3)
        assert [len(message.payload) for message in listener.heard] == [3, 3, limits.MAX_COMMAND_BYTES]
        with socket.socket() as probe:
            probe.settimeout(1)
            # A listener on all addresses would answer on this one too.
            assert probe.connect_ex(("127.0.0.2", broker.port)) != 0


def test_embedded_broker_takes_any_lawful_client():
    """rumqttd alone would drop one without a keep-alive, or with a sign of topics in its id."""
    with EmbeddedBroker() as broker:
        for level, properties in ((b"\4", b""), (b"\5", b"\5\x11\0\0\0\1")):
            client_id = b"site/%d+#$" % level[0] * 12
            body = b"\0\4MQTT" + level + b"\2\0\0" + properties + len(client_id).to_bytes(2) + client_id
            with socket.create_connection(("127.0.0.1", broker.port), timeout=10) as client:
                client.sendall(bytes([0x10, len(body)]) + body)
                kind, _, _, refusal = client.recv(100)[:4]
                client.sendall(b"\xc0\0")
                assert (kind, refusal, client.recv(2)) == (0x20, 0, b"\xd0\0")  # CONNACK, then PINGRESP
