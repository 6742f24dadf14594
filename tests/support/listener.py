"""A plain MQTT client that keeps all it is sent."""

import json

from ronde_agents.mqtt.link import Link, Received
from ronde_protocol import Message
from tests.support.waiting import wait_until


class Listener(Link):
    def __init__(self, settings, *subscriptions):
        super().__init__(settings, "listener", subscriptions)
        self.heard = []

    def open(self):
        super().open()
        self.start(lambda event: isinstance(event, Received) and self.heard.append(event))

    def say(self, topic, payload, retain=False):
        self.publish([Message(topic, payload, retain=retain)])

    def bodies(self, topic):
        return [json.loads(message.payload) for message in self.heard if message.topic == topic]

    def wait_for(self, topic, **fields):
        """The first JSON message on the topic that has these values."""

        def match():
            return next((body for body in self.bodies(topic) if fields.items() <= body.items()), None)

        return wait_until(match, what=f"{fields} on {topic}")

    def catch_up(self):
        """Wait for all that the broker has sent so far. Its answer to a publication comes after that."""
        self.say("catching/up", b"")
        wait_until(lambda: not self._packer.unconfirmed)
