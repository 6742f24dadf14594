"""Drivers, a dispatcher and two optimisers on a network that fails, with every part restarting."""

import pytest

from ronde_agents.coordinator import publisher
from tests.properties.chaos import ChaoticDay, play_until_seen

_MUST_HAPPEN = {
    "cancelled",
    "clash",
    "closed as missed",
    "closed as withdrawn",
    "diversions",
    "done",
    "driver_away",
    "duplicates",
    "incidents that stood too long",
    "interruptions",
    "failed",
    "handover_expired",
    "held stops",
    "jobs kept by a start",
    "left_out",
    "midnights",
    "moves",
    "plans refused",
    "refused",
    "reopened",
    "restarts",
    "retired",
    "shift changes",
    "unanswered",
    "take-backs",
    "vehicle_silent",
    "visits made",
}


def test_the_rules_hold_on_chaotic_days():
    """The judge finds no fault, on days that do reach the hard cases."""
    play_until_seen(ChaoticDay, _MUST_HAPPEN, least_days=16, most_days=48)


@pytest.mark.parametrize("seed", [100, 101])
def test_leaving_steady_vehicles_alone_changes_nothing_that_is_published(seed, monkeypatch):
    """The same day is played again with every vehicle re-timed at every chance."""

    def outcome():
        day = ChaoticDay(seed)
        return day.play(), day.judge.routes

    thrifty = outcome()
    monkeypatch.setattr(publisher, "steady_until_s", lambda *_: 0.0)
    assert outcome() == thrifty
