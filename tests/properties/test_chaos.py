"""Drivers, a dispatcher and two optimisers on a network that fails, with every part restarting."""

import random
from itertools import count

import pytest
from msgspec import Struct

from ronde_agents.coordinator import publisher
from ronde_agents.coordinator.calendar.upkeep import Upkeep
from ronde_agents.coordinator.state.set_aside import RecordError
from ronde_protocol import AddJobs, Job
from tests.properties.actors import CoordinatorProcess
from tests.properties.chaos import EVERY_FIELD, play_until_seen
from tests.properties.day import ChaoticDay
from tests.properties.fields import fields_in, fields_of
from tests.support.desk import job

_MUST_HAPPEN = {
    *("done", "failed", "cancelled", "reopened", "left_out", "refused", "duplicates", "expired"),
    *("moves", "plans refused", "held stops", "jobs kept by a start", "handover_expired", "take-backs"),
    *("diversions", "interruptions", "incidents that stood too long", "unanswered", "driver_away"),
    *("clash", "vehicle_silent", "restarts", "steps inside a load", "restarts inside a load"),
    *("visits made", "closed as missed", "closed as withdrawn", "midnights", "shift changes", "retired"),
    *("goods loaded", "goods picked up", "goods placed", "goods left out by a plan", "reloads"),
    *("stranded", "goods_left", "panics ended", "hand-backs asked"),
}


def test_the_rules_hold_on_chaotic_days():
    """The judges find no fault, on days that reach the hard cases and use every field of the protocol.

    If a new field has "never happened", draw it in draws.py, dispatcher.py or actors.py.
    """
    play_until_seen(_MUST_HAPPEN | EVERY_FIELD, least_days=24, most_days=144)


@pytest.mark.parametrize("seed", [200, 201])
def test_the_rules_hold_while_upkeep_fails_now_and_then(seed, monkeypatch, caught_faults):
    """Each fault undoes a tick in the middle of a batch, or of a load."""
    chance, names, expire = random.Random(seed), count(), Upkeep.expire

    def failing(upkeep):
        expire(upkeep)
        if chance.random() < 0.05:
            raise RecordError("retention", f"task-{next(names)}")

    monkeypatch.setattr(Upkeep, "expire", failing)
    monkeypatch.setattr(CoordinatorProcess, "may_fail", True)
    ChaoticDay(seed).play()
    assert len(caught_faults) == next(names) > 3
    caught_faults.clear()


def test_a_new_field_is_asked_for_however_deep_it_lies():
    class Gate(Struct):
        code: str = ""

    class GatedJob(Job, frozen=True, kw_only=True):
        gates: tuple[Gate, ...] | None = None

    assert {"GatedJob.gates", "Gate.code", "Pickup.phone"} <= fields_of(GatedJob)
    assert {
        "GetLog.by",
        "Schedule.days=sun",
        "Finished.outcome=failed",
        "Connection.online=False",
    } <= EVERY_FIELD


def test_a_field_at_its_default_does_not_count_as_drawn():
    command = AddJobs(id="c1", jobs=(job("j1", priority=3, demand={}, hard=True),))
    assert set(fields_in(command)) == {
        *("AddJobs.id", "AddJobs.jobs", "Location.lat", "Location.lon"),
        *("Job.id", "Job.location", "Job.service_s", "Job.hard"),
    }


@pytest.mark.parametrize("seed", [100, 101])
def test_leaving_steady_vehicles_alone_changes_nothing_that_is_published(seed, monkeypatch):
    """The same day is played again with every vehicle re-timed at every chance."""

    def outcome():
        day = ChaoticDay(seed)
        return day.play(), day.judge.routes

    thrifty = outcome()
    monkeypatch.setattr(publisher, "steady_until_s", lambda *_: 0.0)
    assert outcome() == thrifty
