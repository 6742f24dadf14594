"""Goods stay with the vehicle that has them, until a dispatcher says where they are."""

import pytest
from msgspec import json
from msgspec.structs import replace

from ronde_protocol import Channel, Contract, Pickup, Site
from tests.goods.firm import DEPOT, kinds, parcel, refusal, van
from tests.support.desk import Desk, at, incident, job, place


@pytest.fixture
def desk():
    """Van a has left with two parcels, and is on its way to the first. Van b is still at the base."""
    desk = Desk(van("a"), van("b"), parcel("first", 5), parcel("second", 6, latest=at(60)))
    desk.plan(a=["first", "second"])
    assert desk.route("a").loads == ("first", "second")
    desk.phone("b")
    desk.advance(seconds=10)
    desk.phone("a").set_off("first")
    desk.advance(seconds=10)
    return desk


def test_what_a_van_leaves_with_is_on_board(desk):
    assert [stop.on_board for stop in desk.route("a").stops] == [True, True]
    assert (desk.route("a").loads, desk.mirror.vehicles["a"].carrying) == ((), {"kg": 8})
    desk.phone("a").serve("first")
    assert desk.mirror.vehicles["a"].carrying == {"kg": 4}


def test_neither_a_plan_nor_a_dispatcher_gives_them_to_another(desk):
    desk.restart()
    assert "on board a" in desk.submit(desk.draft(a=["first"], b=["second"]))
    for kind in ("assign_job", "pin_job"):
        assert "on board a" in refusal(desk.command(kind, job="second", vehicle="b"))
    assert "on board a" in refusal(desk.command("assign_job", job="first", vehicle="b", take_back=True))
    for key in ("first", "second"):
        desk.order("take_back", job=key)
    assert "has the goods of first" in refusal(desk.command("retire_vehicle", vehicle="a"))


@pytest.mark.parametrize(
    "mishap",
    [
        lambda desk: desk.phone("a").finish("second", "declined"),
        lambda desk: desk.phone("a").go_off_duty(),
        lambda desk: desk.order("set_in_service", vehicle="a", in_service=False),
        lambda desk: desk.order("change_shift", vehicle="a", shift_end=at(2)),
    ],
    ids=["decline", "off duty", "out of service", "shift end"],
)
def test_goods_that_their_van_cannot_deliver_wait_for_a_dispatcher(desk, mishap):
    desk.start_optimiser()
    mishap(desk)
    desk.advance(1)
    assert desk.stops("b") == []
    (alert,) = desk.caused_by("stranded")
    assert (alert.job, alert.vehicle) == ("second", "a")
    desk.order("place_goods", jobs=["second"], vehicle="b")
    assert (desk.stops("b"), desk.caused_by("stranded")) == (["second"], [])
    assert [desk.mirror.vehicles[key].carrying for key in "ab"] == [{"kg": 4}, {"kg": 4}]


def test_a_silent_van_keeps_them_past_the_grace_time(desk):
    desk.start_optimiser()
    desk.phone("a").drop()
    desk.advance(55)
    assert (desk.stops("a"), desk.stops("b")) == (["first", "second"], [])


def test_goods_that_are_back_at_the_base_go_with_a_van_that_is_still_there(desk):
    desk.start_optimiser()
    desk.order("place_goods", jobs=["second"])
    assert (desk.stops("a"), desk.stops("b"), desk.route("b").loads) == (["first"], ["second"], ("second",))


def test_goods_at_the_roadside_are_fetched_there(desk):
    desk.start_optimiser()
    desk.order("set_in_service", vehicle="a", in_service=False)
    desk.order("place_goods", jobs=["first", "second"], pickup=Pickup(location=place(2)))
    assert desk.stops("a") == []
    assert [sorted(desk.stops("b")[:2]), sorted(desk.stops("b")[2:])] == [
        ["first/pickup", "second/pickup"],
        ["first", "second"],
    ]


def test_goods_are_not_put_where_they_cannot_be(desk):
    desk.add(van("bike", kg=5), job("round", 1))
    told = refusal(desk.command("place_goods", jobs=["first", "second"], vehicle="bike"))
    assert told == "bike would carry 8 kg, and has room for 5"
    assert refusal(desk.command("place_goods", jobs=["first", "round"])) == "round has no goods"
    assert desk.job("first").on_board == "a"


@pytest.mark.parametrize("ending", ["cancelled", "failed"])
def test_goods_that_are_not_delivered_ride_on_and_can_be_delivered_later(desk, ending):
    if ending == "cancelled":
        desk.order("cancel_job", job="first")
    else:
        desk.phone("a").serve("first", outcome="failed")
    view = desk.mirror.vehicles["a"]
    assert (view.carrying, view.returning) == ({"kg": 8}, {"kg": 4})
    assert "a still has 4 kg of first" in desk.caused_by("goods_left")[0].message
    desk.order("reopen_job", job="first")
    view = desk.mirror.vehicles["a"]
    assert (desk.job("first").on_board, view.carrying, view.returning) == ("a", {"kg": 8}, {})
    assert not desk.caused_by("goods_left")


def test_they_are_still_there_in_the_next_shift(desk):
    desk.add(van("a", shift_start=at(600), shift_end=at(900)), parcel("next", 1, kg=7))
    desk.order("change_job", job=parcel("second", 6, carry_over=True))
    desk.phone("a").serve("first")
    desk.phone("a").go_off_duty()
    desk.order("set_in_service", vehicle="a", in_service=False)
    desk.advance(601, tick_s=600)
    desk.order("set_in_service", vehicle="a", in_service=True)
    desk.phone("a").resume()
    assert desk.job("second").on_board == "a"
    desk.add(parcel("heavy", 1, kg=7))
    assert "would carry 11 kg" in refusal(desk.command("assign_job", job="heavy", vehicle="a"))


def test_what_a_driver_has_been_sent_to_load_is_not_moved_but_is_free_if_they_never_leave():
    desk = Desk(van("a"), van("b"), parcel("first", 5), parcel("second", 6))
    desk.plan(a=["first", "second"])
    assert desk.submit(desk.draft(a=["first"], b=["second"])) == "a has been sent for the goods of second"
    desk.order("assign_job", job="first", vehicle="b", take_back=True)
    desk.order("assign_job", job="second", vehicle="b", take_back=True)
    assert desk.route("b").loads == ("first", "second")


def test_a_driver_who_left_by_an_old_route_has_what_that_route_had():
    later = {"earliest": at(60)}
    desk = Desk(van("a"), van("b"), *(parcel(key, 5, kg=1, **later) for key in ("kept", "moved", "added")))
    desk.plan(a=["kept", "moved"])
    desk.phone("a").drop(will=False)
    desk.plan(a=["kept", "added"], b=["moved"])
    desk.advance(seconds=20)
    desk.phone("a").set_off("kept")
    desk.phone("a").connect()
    assert (desk.stops("a"), desk.stops("b")) == (["kept", "moved"], [])
    assert [desk.job(key).on_board for key in ("kept", "moved", "added")] == ["a", "a", None]


def test_a_van_that_has_left_gets_no_parcel_that_it_left_behind():
    desk = Desk(van("a"), job("round", 5), parcel("forgotten", 6))
    desk.plan(a=["round"])
    desk.advance(1)
    desk.phone("a").set_off("round")
    assert desk.submit(desk.draft(a=["round", "forgotten"])) == "a has left without the goods of forgotten"
    desk.start_optimiser()
    assert "every vehicle has left without its goods" in desk.job("forgotten").reason
    desk.load(vehicles=[van("a", bases=(DEPOT,))])
    assert kinds(desk, "a") == ["round", "reload", "forgotten"]


@pytest.mark.parametrize("algorithm", ["ruin", "macs"])
def test_without_bases_a_later_demand_is_served_from_stock(algorithm):
    """What has been delivered counts, since stock is not replenished."""
    desk = Desk(van("a"), parcel("first", 5), optimiser=True, flags={"search.algorithm": algorithm})
    desk.phone("a").set_off("first")
    desk.add(incident("spill", 6, demand={"kg": 5}))
    assert desk.stops("a") == ["first", "spill"]
    desk.phone("a").serve("first", 5)
    desk.add(incident("leak", 6, demand={"kg": 5}))
    assert desk.job("leak").state == "left_out"


def test_a_demand_that_a_change_adds_on_the_road_is_served_from_stock_too():
    desk = Desk(van("a"), parcel("first", 5), job("visit", 6), optimiser=True)
    desk.advance(1)
    desk.phone("a").set_off("first")
    desk.advance(1)
    desk.order("change_job", job=job("visit", 6, demand={"kg": 5}))
    assert desk.stops("a") == ["first", "visit"]


def test_a_store_from_before_goods_takes_a_route_that_is_under_way_as_loaded(desk):
    fleet = desk.coordinator.fleet
    for kind, records in (("job", fleet.jobs), ("vehicle", fleet.vehicles)):
        for key, record in records.items():
            fields = json.decode(json.encode(record))
            fields.pop("on_board", None), fields.get("shift", {}).pop("loaded", None)
            desk.store.put(kind, key, fields)
    desk.restart()
    assert [(stop.job, stop.on_board) for stop in desk.route("a").stops] == [
        ("first", True),
        ("second", True),
    ]


def test_a_file_that_is_loaded_again_does_not_change_what_is_on_board(desk):
    assert desk.load(jobs=[job("second", 6, latest=at(60))]) == {"jobs": (0, 0, 1)}
    assert desk.load(jobs=[parcel("second", 7, latest=at(60))]) == {"jobs": (0, 1, 0)}
    assert desk.job("second").on_board == "a"


def test_a_dispatcher_says_where_the_goods_of_an_ended_job_are(desk):
    for key in ("first", "second"):
        desk.order("cancel_job", job=key)
    assert "has the goods of first" in refusal(desk.command("retire_vehicle", vehicle="a"))
    desk.order("place_goods", jobs=["first"])
    desk.order("place_goods", jobs=["second"], vehicle="b")
    assert [desk.mirror.vehicles[key].carrying for key in "ab"] == [{}, {"kg": 4}]
    assert [(alert.job, alert.vehicle) for alert in desk.caused_by("goods_left")] == [("second", "b")]
    desk.order("retire_vehicle", vehicle="a")
    for key in ("first", "second"):
        desk.order("reopen_job", job=key)
    assert [desk.job(key).on_board for key in ("first", "second")] == [None, "b"]


def test_goods_stay_on_board_when_their_contract_no_longer_has_any():
    site = Site(id="S", location=place(5))
    rounds = Contract(id="c", site="S", earliest="20:00", latest="21:00", demand={"kg": 1})
    desk = Desk(van("a"), job("first", 1))
    desk.load(sites=[site], contracts=[rounds])
    desk.plan(a=["first", visit := "c/2026-03-06/1"])
    desk.phone("a").set_off("first")
    desk.load(contracts=[replace(rounds, demand={})], vehicles=[van("b", 5)])
    desk.order("set_in_service", vehicle="a", in_service=False)
    desk.start_optimiser()
    assert (desk.job(visit).state, desk.job(visit).on_board) == ("left_out", "a")


@pytest.fixture
def moved():
    """A parcel has gone from van a to van b, and a has not heard."""
    desk = Desk(van("a"), van("b"), parcel("first", 5, earliest=at(30)), parcel("second", 6, earliest=at(60)))
    desk.plan(a=["first", "second"])
    desk.phone("a").drop(will=False)
    desk.phone("b")
    desk.plan(a=["first"], b=["second"])
    return desk


def leave_on_the_old_route(desk):
    desk.publish(desk.phone("a").app.set_off("first", desk.now_s))


def test_goods_loaded_by_an_old_route_never_pull_a_locked_stop_after_them(moved):
    record = moved.coordinator.fleet.jobs["second"]
    moved.send(
        Channel.STATUS,
        {"seq": 2**50, "at": moved.now, "route_version": 1, "state": "on_site", "job": "second"},
        "b",
    )
    assert (moved.locked("b"), record.on_board) == (["second"], None)
    leave_on_the_old_route(moved)
    assert moved.locked("b") == ["second"] and moved.caused_by("clash")


def test_a_job_that_has_lost_its_goods_is_not_loaded_by_an_old_route(moved):
    moved.order("change_job", job=replace(moved.job("second").job, demand={}))
    leave_on_the_old_route(moved)
    assert (moved.job("second").vehicle, moved.job("second").on_board) == ("b", None)


def test_a_parcel_that_has_got_a_pickup_is_not_loaded_by_an_old_route(moved):
    moved.order("change_job", job=parcel("second", 6, pickup=Pickup(location=place(3))))
    leave_on_the_old_route(moved)
    assert (moved.job("second").on_board, moved.job("second/pickup").state) == (None, "waiting")
