"""Write asyncapi.json and schemas.json from the message types: python docs/api/generate.py"""

import json
from pathlib import Path
from typing import NamedTuple

import msgspec

import ronde_protocol as protocol
from ronde_agents.coordinator.serving.leader_election import Claim
from ronde_protocol import Channel, limits
from ronde_protocol.topics import DIVISIBLE, PARTS_SUFFIX
from ronde_protocol.values import TOPIC_ID_PATTERN

FOLDER = Path(__file__).parent

INTRODUCTION = f"""\
Ronde's MQTT protocol, version 1. Operations are those of Ronde's agents: a client does the opposite.

Payloads are UTF-8 JSON, and times are RFC 3339 with an offset. Clients use MQTT 3.1.1 or 5, and ignore \
fields that they do not know. A field at its default may be left out. A sender is known by its topic. \
A message has at most {limits.MAX_MESSAGE_BYTES:,} bytes, and a command {limits.MAX_COMMAND_BYTES:,}."""

REPEAT = (
    "Subscribe to the reply topic first, and repeat the message until the reply with its `id` comes. "
    "A repeat changes nothing. An unknown field is refused; `meta` carries a sender's own data."
)


class Entry(NamedTuple):
    action: str
    payload: object
    description: str
    parameter: str = ""


CHANNELS = {
    Channel.INCIDENT: Entry("receive", protocol.Incident, f"Report an incident. {REPEAT}", "sender"),
    Channel.COMMAND: Entry("receive", protocol.Command, f"Change or ask something. {REPEAT}", "sender"),
    Channel.REPLY: Entry("send", protocol.Reply, "The answer to each incident and command.", "sender"),
    Channel.ROUTE: Entry(
        "send",
        protocol.Route,
        "A vehicle's whole route. Ignore one whose `version` is not higher than the last, and an empty "
        "payload; answer a lower one with a status. "
        "Work the stops in order, leave at `depart`, and never start a `held` stop.",
        "vehicle",
    ),
    Channel.STATUS: Entry(
        "receive",
        protocol.Status,
        "A driver's whole state. Send it on every change, for every new route and every 30 seconds. `seq` "
        "must rise, also across restarts: take the largest of the epoch time in milliseconds, the last `seq` "
        "plus 1 and the route's `status_seq` plus 1. `at` is when the state began. `route_version` is the "
        "newest route's, or 0. For each stop go `en_route`, then `on_site`, both with `job`; then `idle`, "
        "with the outcome in `finished`. Repeat an outcome until a route comes whose `status_seq` is the "
        "`seq` of one of your statuses that carried it.",
        "vehicle",
    ),
    Channel.POSITION: Entry("receive", protocol.Position, "A GPS fix. Never queue these.", "vehicle"),
    Channel.CONNECTION: Entry(
        "receive",
        protocol.Connection,
        "Publish `online` true at every connect, after subscribing to the route. Set false as the will, "
        "and publish false before a clean disconnect.",
        "vehicle",
    ),
    Channel.ACCEPTED: Entry("send", protocol.Accepted, "Each incident, once it is stored."),
    Channel.PAST_INCIDENTS: Entry("send", protocol.PastIncidents, "Between agents: what to learn from."),
    Channel.ALERT: Entry("send", protocol.Alert, "Each alert, when it is raised."),
    Channel.SNAPSHOT: Entry("send", protocol.Snapshot, "The fleet's whole state."),
    Channel.CHANGES: Entry("send", protocol.Changes, "What changed since the last `seq`."),
    Channel.SNAPSHOT_REQUEST: Entry("receive", protocol.SnapshotRequest, "Ask for a snapshot."),
    Channel.PLAN: Entry("send", protocol.Plan, "An optimiser's proposal to the coordinator."),
    Channel.QUESTION: Entry("send", protocol.Question, "Between agents: a what-if."),
    Channel.ANSWER: Entry("send", protocol.Answer, "Between agents: the answer to a what-if."),
    Channel.CLAIM: Entry("send", Claim, "Between coordinators: which of them holds the fleet."),
    Channel.COORDINATOR_HEARTBEAT: Entry("send", protocol.Heartbeat, "The coordinator lives.", "agent"),
    Channel.OPTIMISER_HEARTBEAT: Entry("send", protocol.Heartbeat, "An optimiser lives.", "agent"),
    Channel.WEB_HEARTBEAT: Entry("send", protocol.Heartbeat, "A web agent lives.", "agent"),
}


def schemas_under(pointer):
    """A reference to each channel's payload, and the schemas that they refer to."""
    kinds = [CHANNELS[channel].payload for channel in Channel] + [protocol.Part]
    payloads, schemas = msgspec.json.schema_components(kinds, ref_template=pointer + "{name}")
    references = dict(zip([*Channel, PARTS_SUFFIX], payloads, strict=True))
    # msgspec's discriminator is OpenAPI's, which AsyncAPI does not take. Each command's `type` is enough.
    schemas["Command"] = {"title": "Command", "oneOf": references[Channel.COMMAND]["anyOf"]}
    references[Channel.COMMAND] = {"$ref": pointer + "Command"}
    return references, dict(sorted(schemas.items()))


def asyncapi():
    payloads, schemas = schemas_under("#/components/schemas/")
    channels, operations = {}, {}
    for channel, entry in CHANNELS.items():
        name = channel.name.lower()
        parameters = filter(None, ("fleet", entry.parameter))
        channels[name] = {
            "address": "ronde/v1/{fleet}/" + channel.value.format(f"{{{entry.parameter}}}"),
            "description": entry.description,
            "parameters": {key: {"$ref": "#/components/parameters/id"} for key in parameters},
            "messages": {name: {"payload": payloads[channel]}},
        }
        operations[f"{entry.action}_{name}"] = {
            "action": entry.action,
            "channel": {"$ref": f"#/channels/{name}"},
            "bindings": {"mqtt": {"qos": channel.qos, "retain": channel.retained}},
        }
        if channel in DIVISIBLE:
            parts = f"{name}_parts"
            channels[parts] = channels[name] | {
                "address": channels[name]["address"] + PARTS_SUFFIX,
                "description": "The same, where a message is too large for the broker.",
                "messages": {parts: {"payload": payloads[PARTS_SUFFIX]}},
            }
            operations[f"{entry.action}_{parts}"] = {
                "action": entry.action,
                "channel": {"$ref": f"#/channels/{parts}"},
                "bindings": {"mqtt": {"qos": 1, "retain": False}},
            }
    id_rule = f"At most {limits.MAX_ID_LENGTH} characters that match {TOPIC_ID_PATTERN}"
    return {
        "asyncapi": "3.0.0",
        "info": {"title": "Ronde", "version": "1", "description": INTRODUCTION},
        "defaultContentType": "application/json",
        "servers": {"embedded": {"host": "127.0.0.1:1883", "protocol": "mqtt"}},
        "channels": channels,
        "operations": operations,
        "components": {"parameters": {"id": {"description": id_rule}}, "schemas": schemas},
    }


def documents():
    """The text of each file, by its name."""
    schemas = {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "Ronde's messages. Refer to one as schemas.json#/$defs/Route.",
        "$defs": schemas_under("#/$defs/")[1],
    }
    contents = {"asyncapi.json": asyncapi(), "schemas.json": schemas}
    return {name: json.dumps(content, indent=2) + "\n" for name, content in contents.items()}


if __name__ == "__main__":
    for name, text in documents().items():
        (FOLDER / name).write_text(text)
