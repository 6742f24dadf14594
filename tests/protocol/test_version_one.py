"""What version 1 has put on the wire means the same to today's code."""

import json
from typing import get_args

import pytest

from ronde_protocol import Channel, Command, Incident, Job, Location, Stop, Vehicle, decode, decode_incident
from tests.protocol.version_one import SAMPLES, TYPE_ON, channel_of, lost_in, read


@pytest.mark.parametrize("name", SAMPLES)
def test_a_sample_is_read_whole(name):
    """Every value in it arrives under its own name."""
    assert lost_in(read(channel_of(name), SAMPLES[name]), SAMPLES[name]) == []


def test_the_comparison_notices_a_field_that_is_dropped_or_changed():
    """A reader that ignores unknown fields would hide a renaming."""
    assert lost_in(Location(1, 2), b'{"lat": 1, "lon": 3, "height": null}') == ["$.lon", "$.height"]


def test_every_kind_of_message_has_a_sample():
    """The claim is the coordinators' own affair, and all heartbeats are alike."""
    assert set(Channel) - TYPE_ON.keys() == {Channel.CLAIM, Channel.WEB_HEARTBEAT}
    assert {TYPE_ON[channel_of(name)] for name in SAMPLES} == set(TYPE_ON.values())
    assert {f"command_{kind.__struct_config__.tag}" for kind in get_args(Command)} <= SAMPLES.keys()


def test_fields_that_are_left_out_keep_their_meaning():
    """Senders omit defaults, so a default is part of the wire format."""
    bare = b'{"id": "x", "location": {"lat": 1, "lon": 2}}'
    plain = {"id": "x", "location": Location(1, 2), "earliest": None, "latest": None, "hard": False}
    assert decode(bare, Job) == Job(priority=3, service_s=0, pinned_to=None, **plain)
    assert decode_incident(bare) == Incident(priority=2, service_s=990, **plain)
    times = {"shift_start": "2026-03-06T18:00:00Z", "shift_end": "2026-03-07T02:00:00Z"}
    van = decode(json.dumps({"id": "a", "start": {"lat": 1, "lon": 2}} | times).encode(), Vehicle)
    assert (van.last_place, van.overtime_s, van.fixed_cost, van.cost_per_km) == (Location(1, 2), 0, 0, 0)
    stop = decode(json.dumps(json.loads(SAMPLES["route"])["stops"][0]).encode(), Stop)
    assert (stop.held, stop.incident) == (False, False)


@pytest.mark.parametrize("name", [name for name in SAMPLES if not name.startswith(("command", "incident"))])
def test_clients_ignore_fields_that_they_do_not_know(name):
    """A later version may add some."""
    grown = json.dumps(json.loads(SAMPLES[name]) | {"added_later": {"x": 1}}).encode()
    assert read(channel_of(name), grown) == read(channel_of(name), SAMPLES[name])
