"""The ways in which a release's store gets to today's coordinator."""

import json
import secrets
import shutil
from typing import NamedTuple

import pytest
from typer.testing import CliRunner

from ronde_agents.cli import app
from ronde_protocol import Channel, Message
from tests.release.mixed_desk import MixedDesk
from tests.release.released import versions_since
from tests.support.desk import TOPICS

WAYS = {  # and the first release that has each
    "sqlite": "1.0",
    "sqlite-backup": "1.0",
    "sqlite-moved-to-postgres": "1.0",
    "postgres": "1.1",
    "postgres-backup": "1.1",
}


def each_way(first="1.0"):
    """Marks a test that runs for every way of every release from this one on."""
    versions = versions_since(first)
    pairs = [
        (each, way) for way, oldest in WAYS.items() for each in versions_since(oldest) if each in versions
    ]
    return pytest.mark.parametrize(("version", "way"), pairs)


def ronde(*arguments):
    """Today's command."""
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


class Exchange(NamedTuple):
    """A request and its reply. `kind` is a command's type, or "incident"."""

    kind: str
    topic: str
    payload: bytes
    reply: bytes


def exchanges_in(transcript):
    requests = [each for each in transcript if _is_on(each[0], Channel.COMMAND, Channel.INCIDENT)]
    replies = [payload for topic, payload in transcript if _is_on(topic, Channel.REPLY)]
    return [
        Exchange(json.loads(payload).get("type", "incident"), topic, payload, reply)
        for (topic, payload), reply in zip(requests, replies, strict=True)
    ]


def _is_on(topic, *channels):
    return TOPICS.parse(topic)[0] in channels


class Upgrade:
    """The release writes to `old_store`. `after` then gives `desk`, with today's coordinator on that data."""

    def __init__(self, cores, way, folder, postgres):
        self._cores, self._way, self._folder, self._postgres = cores, way, folder, postgres
        self._fleet = f"upgraded-{secrets.token_hex(4)}"  # tests share the server
        url = postgres.url if way.startswith("postgres") else None
        self.old_store = {"folder": folder / "old" / self._fleet, "url": url, "fleet": self._fleet}
        self.desk = None

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self.desk:
            self.desk.store.close()

    def after(self, transcript):
        """`transcript` is all that was said while the release ran."""
        self.transcript, self.before = transcript, self._cores.follow(TOPICS.fleet, transcript)
        self._carry_over()
        if self._postgres:
            self.desk = MixedDesk(self._cores, self._postgres.store, path=self._fleet)
        else:
            self.desk = MixedDesk(self._cores, path=self._folder / "new" / self._fleet / "store.sqlite")
        return self

    @property
    def exchanges(self):
        return exchanges_in(self.transcript)

    def repeat(self, exchange):
        """Sends the request again. Returns the reply, as it is sent."""
        since = len(self.desk.transcript)
        self.desk.publish([Message(exchange.topic, exchange.payload)])
        return next(body for topic, body in self.desk.transcript[since:] if _is_on(topic, Channel.REPLY))

    def _carry_over(self):
        old, new, backup = (self._folder / name for name in ("old", "new", "backup"))
        flags = ["--fleet", self._fleet, *(["--store", self._postgres.url] if self._postgres else [])]
        if self._way.endswith("backup"):
            self._cores.ronde("backup", backup, "--data", old, *flags)
            if self._postgres:
                ((schema,),) = self._postgres.run(self._fleet, "SELECT quote_ident(current_schema())")
                self._postgres.run(self._fleet, f"DROP SCHEMA {schema} CASCADE")
            ronde("restore", backup, "--data", new, *flags)
        elif self._way.startswith("sqlite"):
            shutil.copytree(old, new)
            if self._postgres:
                ronde("move", "--data", new, *flags)
