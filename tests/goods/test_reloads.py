"""Reloading during a shift, and goods that are not ready yet."""

import re
from pathlib import Path

import pytest

from ronde_protocol import Channel
from tests.goods.firm import DEPOT, kinds, minutes, parcel, refusal, van
from tests.support.desk import Desk, at, job


@pytest.fixture
def desk():
    """Two parcels that do not fit in the van together."""
    day = parcel("first", 2, kg=8, latest=at(10)), parcel("second", 3, kg=8)
    return Desk(van("a", bases=(DEPOT,)), *day, optimiser=True)


def reload_of(desk):
    return next(stop for stop in desk.route("a").stops if stop.kind == "reload")


def test_a_reload_is_a_stop_that_says_what_to_load(desk):
    stop = reload_of(desk)
    assert (kinds(desk, "a"), minutes(desk, "a")) == (["first", "reload", "second"], [2, 14, 22])
    assert (stop.name, stop.notes) == ("Reload at Depot", "Load the goods for second.")
    assert (desk.route("a").loads, stop.loads, stop.collects) == (("first",), ("second",), {"kg": 8})
    desk.phone("a").serve("first", 2, 10)
    assert (desk.job("second").on_board, reload_of(desk).job) == (None, stop.job)
    desk.phone("a").serve(stop.job, 2, 5)
    assert desk.job("second").on_board == "a"
    desk.phone("a").serve("second", 3, 10)
    assert [view.job.id for view in desk.order("get_history").history] == ["second", "first"]


def test_a_reload_goes_with_the_last_job_that_needs_it(desk):
    desk.stop_optimiser()
    desk.order("cancel_job", job="second")
    assert (desk.stops("a"), list(desk.mirror.jobs)) == (["first"], ["first"])


def test_without_its_reload_a_job_leaves_the_route(desk):
    desk.stop_optimiser()
    desk.phone("a").set_off("first")
    desk.order("cancel_job", job=reload_of(desk).job)
    assert (desk.stops("a"), desk.job("second").state) == (["first"], "waiting")


@pytest.mark.parametrize("outcome", ["declined", "failed"])
def test_a_driver_who_does_not_reload_is_not_sent_again(desk, outcome):
    desk.phone("a").serve("first", 2, 10)
    desk.phone("a").finish(reload_of(desk).job, outcome)
    assert (desk.stops("a"), desk.job("second").state) == ([], "left_out")


def test_more_goods_join_a_reload_that_the_driver_is_on_the_way_to(desk):
    desk.phone("a").serve("first", 2, 10)
    desk.phone("a").set_off(reload_of(desk).job)
    desk.add(parcel("third", 4, kg=2))
    assert (kinds(desk, "a").count("reload"), sorted(reload_of(desk).loads)) == (1, ["second", "third"])


def test_a_reload_is_not_a_dispatcher_s_to_move(desk):
    desk.stop_optimiser()
    desk.add(van("b"))
    assert "is a reload" in refusal(desk.command("assign_job", job=reload_of(desk).job, vehicle="b"))


def test_a_job_that_is_assigned_by_hand_brings_the_reload_that_it_needs():
    desk = Desk(van("a", bases=(DEPOT,)), job("round", 5), parcel("late", 6))
    desk.plan(a=["round"])
    desk.phone("a").set_off("round")
    desk.order("assign_job", job="late", vehicle="a")
    assert (kinds(desk, "a"), minutes(desk, "a")) == (["round", "reload", "late"], [5, 20, 31])


def test_a_reload_empties_the_van_of_what_it_has_collected():
    bins = (job(key, 2, collects={"kg": 8}) for key in ("one", "two"))
    desk = Desk(van("a", bases=(DEPOT,)), *bins, optimiser=True)
    first, stop, _ = desk.route("a").stops
    desk.phone("a").serve(first.job, 2, 10)
    assert (stop.notes, desk.mirror.vehicles["a"].carrying) == ("Unload what you have collected.", {"kg": 8})
    desk.phone("a").serve(stop.job, 2, 5)
    assert desk.mirror.vehicles["a"].carrying == {}


def test_a_van_waits_for_its_goods():
    desk = Desk(van("a"), parcel("bread", 5, ready_at=at(30)))
    desk.order("assign_job", job="bread", vehicle="a")
    assert (minutes(desk, "a"), desk.locked("a")) == ([35], [])


def test_a_reload_waits_for_its_goods():
    day = job("round", 2, latest=at(5)), parcel("bread", 5, ready_at=at(60))
    desk = Desk(van("a", bases=(DEPOT,)), *day, optimiser=True)
    assert (kinds(desk, "a"), minutes(desk, "a")) == (["round", "reload", "bread"], [2, 60, 70])
    assert reload_of(desk).earliest == at(60)


def test_a_driver_who_leaves_before_the_goods_are_ready_does_not_have_them():
    desk = Desk(van("a"), job("round", 2), parcel("bread", 5, ready_at=at(30)))
    desk.plan(a=["round", "bread"])
    desk.phone("a").set_off("round")
    assert (desk.stops("a"), desk.job("bread").on_board) == (["round"], None)


def test_the_example_of_the_manual():
    page = (Path(__file__).parents[2] / "docs/goods.md").read_text()
    desk = Desk(optimiser=True)
    assert desk.send(Channel.COMMAND, re.search(r"```json.*?\n(.*?)```", page, re.DOTALL)[1].encode()).ok
    assert desk.stops("V1") == re.findall(r"`(.+?)`", re.search(r"Its stops are (.*)", page)[1])
