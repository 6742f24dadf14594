"""A program written against a release keeps working."""

import subprocess
import sys

import pytest

from tests.release import surface
from tests.release.released import ROOT


@pytest.fixture(scope="session")
def today():
    """In a process of its own, since `ronde web` sets up the logs."""
    command = [sys.executable, "-m", "tests.release.surface", "--print"]
    ran = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=120)
    assert ran.returncode == 0, ran.stderr
    return set(ran.stdout.splitlines())


def test_all_that_a_release_offered_is_still_there(release, today):
    """Its facts come from its own code, so no file can hide a loss."""
    released = set(release.run(surface.__file__, "--print").splitlines())
    assert {"http POST /incidents", "setting dispatch.lead_s", "ronde up --broker"} <= released
    assert "message Finished[outcome] is one of declined, done, failed" in released
    assert surface.lost(released, today) == []
    assert surface.newly_required(released, today) == []


def test_nothing_public_has_gone_or_changed(today):
    """A line of surface.txt is never removed."""
    assert surface.lost(surface.recorded(), today) == []


def test_all_that_is_public_is_recorded(today):
    """If it is meant to be, run `python -m tests.release.surface`."""
    assert sorted(today - surface.recorded()) == []


@pytest.mark.parametrize(
    ("owner", "part"),
    [
        ("a.solve", "(seed) keyword"),
        ("message Job", "[site]"),
        ("ronde up", " --seed"),
        ("ronde", " argument 0"),
    ],
)
def test_a_part_may_become_optional_but_not_required(owner, part):
    without, optional, required = {owner}, {owner, owner + part}, {owner, f"{owner}{part} required"}
    assert not surface.lost(required, optional) and not surface.newly_required(set(), required)
    assert surface.lost(optional, required) and surface.lost(required, without)
    assert surface.newly_required(without, required) == [f"{owner}{part} required"]
