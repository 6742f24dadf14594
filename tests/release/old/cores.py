"""The release's decoder, mirror, commands and cores, called over standard input and output."""

import pickle
import sys
import traceback
from contextlib import suppress
from importlib import import_module
from importlib.util import find_spec
from typing import get_args

import last_evening
import stores
from msgspec import to_builtins
from typer.testing import CliRunner

from ronde_protocol import Channel, Command, ProtocolError, Reply, Topics, decode
from tests.protocol.version_one import read
from tests.support.desk import TOPICS, Coordinator, Desk, Driver, Mirror, new_optimiser, settings_with

_ONLY_FOR_THE_COORDINATOR = (Channel.INCIDENT, Channel.COMMAND, Channel.CLAIM)
_cores = {}


def follow(fleet, transcript):
    """Decode all that a subscriber would get. `FleetClient` passes over what fails, so this does not."""
    topics = Topics(fleet)
    mirror = Mirror(topics)
    for topic, payload in transcript:
        try:
            channel, _ = topics.parse(topic)
        except ProtocolError:
            continue  # a newer topic, to which it does not subscribe
        if channel not in _ONLY_FOR_THE_COORDINATOR:
            _take(mirror, channel, payload)
    assert mirror.synced
    return to_builtins({part: getattr(mirror, part) for part in ("jobs", "vehicles", "zones", "alerts")})


def _take(mirror, channel, payload):
    was_synced = mirror.synced
    try:
        read(Channel.COORDINATOR_HEARTBEAT if channel is Channel.WEB_HEARTBEAT else channel, payload)
        if channel in Mirror.CHANNELS:
            mirror.receive(channel, payload)
        assert mirror.synced or not was_synced, "the mirror has lost track"
    except Exception as error:
        error.add_note(f"on {channel.value}: {payload.decode()}")
        raise


def read_reply(payload):
    return to_builtins(decode(payload, Reply))


def command_types():
    return {kind.__struct_config__.tag for kind in get_args(Command)}


def ronde(*arguments, environment=None):
    """Its command, which must succeed. Returns what that prints."""
    from ronde_agents.cli import app

    result = CliRunner().invoke(app, list(map(str, arguments)), env=environment, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def play_last_evening(store, versions):
    """With what each of these versions has added. Leaves its apps running."""
    names = [f"evening_{version.replace('.', '_')}" for version in versions]
    desk = stores.open_desk(store)
    apps = last_evening.play(desk, [import_module(name) for name in names if find_spec(name)])
    stores.abandon(desk)
    return {"transcript": desk._heard, "apps": {key: _handle(app) for key, app in apps.items()}}


def play_long_load(store=None):
    """Returns the transcript. On a store the load is cut short, and without one it is carried out whole."""
    desk = stores.open_desk(store) if store else Desk()
    import_module("long_load").play(desk, is_cut_short=bool(store))
    stores.abandon(desk)
    return desk._heard


def new_app(vehicle_id, *understands):
    return _handle(Driver(TOPICS, vehicle_id, *understands))


def start_optimiser():
    return _handle(new_optimiser(settings_with()))


def start_coordinator(now_s):
    desk = Desk()
    return _handle(Coordinator(desk.settings, desk.store, now_s, "released"))


def _handle(core):
    _cores[id(core)] = core
    return id(core)


def read_core(handle, name):
    return getattr(_cores[handle], name)


def call_core(handle, name, *arguments):
    return read_core(handle, name)(*arguments)


if __name__ == "__main__":
    answers, sys.stdout = sys.stdout.buffer, sys.stderr  # logs must not get among the answers
    with suppress(EOFError):
        while True:
            function, arguments, keywords = pickle.load(sys.stdin.buffer)
            try:
                answer = globals()[function](*arguments, **keywords), None
            except Exception:
                answer = None, traceback.format_exc()
            pickle.dump(answer, answers)
            answers.flush()
