from datetime import date

import pytest

from ronde_agents.standing.patches import difference, patched
from ronde_protocol import Contract, Job, Location, Pickup, ProtocolError, Schedule

HERE, THERE = Location(51.9, 4.4), Location(52.0, 4.5)
ROUND = Contract(id="c", site="s", notes="Back door", schedule=Schedule(skip_dates=(date(2026, 12, 25),)))


def test_a_patch_leaves_alone_what_it_does_not_name():
    changed = patched(ROUND, {"visits": 2, "schedule.days": ["sat"]})
    schedule = Schedule(days=("sat",), skip_dates=(date(2026, 12, 25),))
    assert changed == Contract(id="c", site="s", notes="Back door", visits=2, schedule=schedule)


def test_null_is_the_default():
    assert patched(ROUND, {"notes": None, "schedule.skip_dates": None}) == Contract(id="c", site="s")


def test_a_job_that_names_only_its_site_stays_without_a_place():
    assert not patched(Job(id="j", site="s"), {"priority": 1}).is_placed


@pytest.mark.parametrize(
    ("patch", "cause"),
    [
        ({"visit": 2}, "did you mean `visits`"),
        ({"note": None}, "did you mean `notes`"),
        ({"schedule.day": None}, "did you mean `days`"),
        ({"notes.first": "x"}, "unknown field"),
        ({"site": None}, "site"),
        ({"visits": 3, "min_gap_s": 86_000}, "do not fit"),
    ],
)
def test_a_bad_patch_is_refused_by_name(patch, cause):
    with pytest.raises(ProtocolError, match=cause):
        patched(ROUND, patch)


JOBS = [
    Job(id="j", site="s"),
    Job(id="j", location=HERE, demand={"kg": 2, "m3": 1}, meta={"a": None}),
    Job(
        id="j", location=THERE, demand={"kg": 2}, skills=("key",), pickup=Pickup(location=HERE, notes="Bay 4")
    ),
    Job(id="j", location=THERE, pickup=Pickup(location=THERE)),
]


@pytest.mark.parametrize("old", JOBS)
@pytest.mark.parametrize("new", JOBS)
def test_the_difference_makes_the_new_of_the_old(old, new):
    assert patched(old, difference(old, new)) == new
    assert bool(difference(old, new)) == (old != new)


def test_the_difference_names_the_parts_of_a_schedule():
    assert difference(ROUND, patched(ROUND, {"schedule": None})) == {"schedule.skip_dates": None}
