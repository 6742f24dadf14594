"""What the makers of other apps are given: the API documents, the protocol page and the example driver."""

import json
import re
import subprocess
from pathlib import Path
from typing import get_args

import pytest
from jsonschema import Draft202012Validator

from docs.api.generate import CHANNELS, FOLDER, documents
from ronde_protocol import Channel, Command, Part, convert, encode, limits
from tests.support import days
from tests.support.listener import Listener
from tests.support.waiting import missing, require_tool

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "examples" / "mqttjs-driver"
PAGE = (ROOT / "docs" / "protocol.md").read_text()

PARSE = """
import { Parser } from "@asyncapi/parser";
import { readFileSync } from "node:fs";
const { document, diagnostics } = await new Parser().parse(readFileSync(0, "utf8"));
const faults = diagnostics.filter(({ severity }) => severity < 2).map(({ message }) => message);
console.log(JSON.stringify({ channels: document?.channels().length, faults }));
"""


@pytest.fixture
def node():
    if not (EXAMPLE / "node_modules").is_dir():
        missing("`npm install` in examples/mqttjs-driver")
    return require_tool("node")


def validator(name):
    return Draft202012Validator(
        json.loads((FOLDER / "schemas.json").read_text()) | {"$ref": f"#/$defs/{name}"}
    )


def test_the_documents_are_current():
    """If not, run: python docs/api/generate.py"""
    assert [name for name, text in documents().items() if (FOLDER / name).read_text() != text] == []


def test_the_official_parser_accepts_the_asyncapi_document(node):
    """With neither errors nor warnings."""
    text = (FOLDER / "asyncapi.json").read_bytes()
    result = subprocess.run(
        [node, "--input-type=module", "-e", PARSE], input=text, cwd=EXAMPLE, capture_output=True
    )
    in_parts = sum(entry["address"].endswith("/parts") for entry in json.loads(text)["channels"].values())
    assert json.loads(result.stdout) == {"channels": len(Channel) + in_parts, "faults": []}, result.stderr


def test_the_example_driver_completes_a_job(room, node):
    """Over the real broker; and all that it and the coordinator say to each other fits the schemas."""
    topics = room.fleet.topics
    channels = (Channel.ROUTE, Channel.STATUS, Channel.POSITION, Channel.CONNECTION)
    with Listener(room.settings, *(topics.name(channel, "JS1") for channel in channels)) as broker:
        room.staff("JS1", "JS-job")
        command = [node, "driver.js", room.settings.broker, room.settings.fleet, "JS1", "0.1"]
        with subprocess.Popen(command, cwd=EXAMPLE) as driver:
            try:
                ended = room.ended("JS-job")
            finally:
                driver.terminate()
        broker.wait_for(topics.name(Channel.CONNECTION, "JS1"), online=False)

    assert (ended.state, ended.vehicle) == ("done", "JS1")
    for channel in channels:
        bodies = broker.bodies(topics.name(channel, "JS1"))
        assert bodies
        for body in bodies:
            validator(CHANNELS[channel].payload.__name__).validate(body)


def test_the_schemas_refuse_what_ronde_refuses():
    """A command is told from the others by its type."""
    day = json.loads(encode(days.day([days.vehicle("V1")], [days.job("J1", days.place())])))
    assert validator("Command").is_valid(day)
    assert not validator("Command").is_valid(day | {"type": "cancel_job"})
    assert not validator("Incident").is_valid({"id": "I1", "location": {"lat": 91, "lon": 4}})


def test_every_example_on_the_protocol_page_is_a_valid_message():
    """Each block but that of a part is titled with its channel."""
    examples = re.findall(r'```json title="(\w+)"\n(.*?)```', PAGE, re.DOTALL)
    assert len(examples) == PAGE.count("```json") > 0
    for name, text in examples:
        convert(json.loads(text), Part if name == "part" else CHANNELS[Channel[name.upper()]].payload)


def test_the_alarm_on_the_protocol_page_gets_the_replies_shown_there(room):
    """Its topics and its payload are taken from the page's own commands."""
    reply_topic, topic = (
        name.replace("default", room.settings.fleet) for name in re.findall(r"-t (\S+)", PAGE)
    )
    (payload,) = re.findall(r"-m '(.*)'", PAGE)
    accepted, refused = map(json.loads, re.findall(r'```json title="reply"\n(.*?)```', PAGE, re.DOTALL))
    with Listener(room.settings, reply_topic) as panel:
        panel.say(topic, payload.encode())
        panel.say(topic, payload.replace("priority", "prio").replace(accepted["id"], refused["id"]).encode())
        assert [panel.wait_for(reply_topic, id=reply["id"]) for reply in (accepted, refused)] == [
            accepted,
            refused,
        ]


def test_the_protocol_page_names_every_topic_command_code_and_limit():
    """So that it cannot fall behind the code."""
    source = "".join(
        file.read_text() for folder in ("protocol", "agents") for file in (ROOT / folder).rglob("*.py")
    )
    unanswered = {"unknown_topic"}
    codes = set(re.findall(r'(?:ProtocolError|\brefused)\(\s*"(\w+)"', source)) - unanswered
    commands = [command.__struct_config__.tag for command in get_args(Command)]
    topics = [channel.value.format(f"{{{entry.parameter}}}") for channel, entry in CHANNELS.items()]
    over_http = (ROOT / "docs/access.md").read_text()
    assert [name for name in (*commands, *topics) if f"`{name}`" not in PAGE] == []
    assert [name for name in codes if f"`{name}`" not in PAGE + over_http] == []
    stated = set(re.findall(r"\d[\d,]*", PAGE.partition("## Limits")[2]))
    assert [
        name for name, value in vars(limits).items() if "MAX_" in name and f"{value:,.0f}" not in stated
    ] == []
