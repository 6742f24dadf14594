"""L7: a driver may be asked to leave a less urgent locked stop for a priority-1 incident."""

import pytest
from msgspec.structs import replace

from ronde_protocol import Post
from tests.support.desk import Desk, at, incident, job, place, vehicle


def on_the_way(understands=("diversion",), flags=None, **fields):
    """Two minutes into a drive of four, to an hour's round."""
    desk = Desk(vehicle("a"), vehicle("b"), job("round", 4, service_s=3_600, **fields), flags=flags)
    desk.phone("a", understands)
    desk.plan(a=["round"])
    desk.phone("a").set_off("round")
    desk.advance(2)
    return desk


def sound(desk, priority=1):
    desk.add(incident("fire", 3, priority=priority, service_s=600))
    desk.plan(a=["round", "fire"])
    return desk.route("a")


def test_the_route_keeps_its_order_until_the_driver_sets_off():
    """Its times are those of the diversion. The round stays locked throughout, and comes next."""
    desk = on_the_way()
    route = sound(desk)
    assert (route.divert_to, desk.stops("a"), desk.locked("a")) == ("fire", ["round", "fire"], ["round"])
    assert [stop.eta for stop in route.stops] == [at(14), at(3)]
    assert route.reason.endswith("Please go to fire now, and back to round afterwards.")
    desk.phone("a").set_off("fire")
    assert (desk.route("a").divert_to, desk.locked("a")) == (None, ["fire", "round"])
    assert desk.submit(desk.draft(a=["fire"], b=["round"])) is not None
    desk.phone("a").arrive(), desk.phone("a").finish("fire", "done")
    assert desk.locked("a") == ["round"]


def test_an_interrupted_job_is_resumed_for_the_time_that_remains():
    """Also after a restart. Its first start is the one that counts."""
    desk = on_the_way(interruptible=True, latest=at(10))
    desk.advance(2), desk.phone("a").arrive(), desk.advance(20)
    assert sound(desk).divert_to == "fire"
    desk.phone("a").serve("fire", 1, 10)
    desk.restart()
    (stop,) = desk.route("a").stops
    assert (stop.interrupted, stop.service_s, stop.late_s, stop.locked) == (True, 2_400, 0, True)
    desk.phone("a").serve("round", 1, 40)
    assert (desk.job("round").started_at, desk.order("get_report").report.jobs.late) == (at(4), 0)


@pytest.mark.parametrize(
    ("setting", "on_site", "priority"),
    [
        ({"understands": ()}, False, 1),
        ({"flags": {"dispatch.lock_first_stop": True}}, False, 1),
        ({"priority": 1}, False, 1),
        ({}, True, 1),
        ({}, False, 2),
    ],
)
def test_nobody_else_is_asked(setting, on_site, priority):
    """An older app, the paper's rule, a stop as urgent, work that may not be left, a lesser incident."""
    desk = on_the_way(**setting)
    if on_site:
        desk.phone("a").arrive()
    route = sound(desk, priority)
    assert route.divert_to is None and route.stops[1].eta > at(60)


def test_a_request_that_is_ignored_is_an_alarm_and_the_incident_can_still_move():
    """It was never locked."""
    desk = on_the_way()
    sound(desk)
    desk.advance(1)
    assert desk.alarms() == [("unanswered", "fire")]
    desk.plan(a=["round"], b=["fire"])
    assert (desk.route("a").divert_to, desk.locked("b")) == (None, ["fire"])


@pytest.mark.parametrize("understands", [(), ("posts",)])
def test_a_post_is_passed_on_to_an_app_that_understands_it_until_its_time_is_up(understands):
    """The vehicle is then planned from there."""
    desk = Desk(vehicle("a"))
    desk.phone("a", understands)
    draft, post = desk.draft(a=[]), Post(location=place(3), until=at(60))
    assert desk.submit(replace(draft, routes=(replace(draft.routes[0], post=post),))) is None
    assert desk.route("a").post == (post if understands else None)
    if understands:
        desk.phone("a").set_off_to_post(), desk.advance(3), desk.phone("a").arrive()
        assert (desk.mirror.vehicles["a"].free_location, desk.route("a").finish.eta) == (place(3), at(63))
        desk.advance(58)
        assert desk.route("a").post is None


@pytest.mark.parametrize(("priority", "alarms"), [(2, [("diverted", "leak")]), (3, [])])
def test_an_urgent_incident_whose_driver_is_diverted_has_an_alarm_until_it_has_another(priority, alarms):
    """Its lock keeps the optimiser from helping, though it will not be late."""
    desk = Desk(vehicle("a"), vehicle("b"), incident("leak", 4, priority=priority, latest=at(60)))
    desk.phone("a", ["diversion"]), desk.phone("b")
    desk.plan(a=["leak"])
    desk.phone("a").set_off("leak")
    desk.add(incident("fire", 3, priority=1, service_s=600))
    desk.plan(a=["leak", "fire"])
    assert desk.alarms() == []
    desk.phone("a").set_off("fire")
    assert desk.alarms() == alarms
    desk.advance(3), desk.phone("a").arrive(), desk.advance(5)
    assert desk.alarms() == alarms
    desk.order("assign_job", job="leak", vehicle="b", take_back=True)
    assert (desk.alarms(), desk.locked("b")) == ([], ["leak"])
