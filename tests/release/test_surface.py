"""A program written against a release keeps working."""

from tests.release import surface


def test_nothing_public_has_gone_or_changed():
    """A line of surface.txt is never removed."""
    assert sorted(surface.recorded() - surface.current()) == []


def test_all_that_is_public_is_recorded():
    """If it is meant to be, run `python -m tests.release.surface`. What is new may not be `required`."""
    assert sorted(surface.current() - surface.recorded()) == []
