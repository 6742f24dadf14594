"""A1 and L7: a priority-1 incident goes to whoever can be there first."""

import pytest

from ronde_protocol import Break, Channel, Plan
from tests.support.desk import Desk, at, incident, job, place, vehicle

FIRE = {"priority": 1, "service_s": 600}


def on_a_round(spare_km, understands=("diversion",), flags=None, **fields):
    """`a` has just left for an hour's round 10 km north. `b` is free."""
    round_ = job("round", 10, service_s=3_600, latest=at(11), pinned_to="a", **fields)
    desk = Desk(vehicle("a"), vehicle("b", spare_km), round_, optimiser=True, flags=flags)
    desk.phone("b", understands)
    desk.phone("a", understands).set_off("round")
    return desk


def minutes_to(desk, job_id):
    (stop,) = [stop for stop in desk.route(desk.job(job_id).vehicle).stops if stop.job == job_id]
    return round((stop.eta - desk.now).total_seconds() / 60, 1)


def test_a_driver_on_the_way_is_diverted_from_where_they_are_by_now():
    """No position has come since the start. The round becomes late, and stays theirs."""
    desk = on_a_round(spare_km=12)
    desk.advance(8)
    desk.add(incident("fire", 8, 0.1, **FIRE))
    assert (desk.route("a").divert_to, minutes_to(desk, "fire")) == ("fire", 0.1)
    desk.phone("a").set_off("fire")
    assert desk.locked("a") == ["fire", "round"] and desk.stops("b") == []


@pytest.mark.parametrize(
    ("spare_km", "priority", "extras"),
    [
        (-0.3, 1, {}),
        (-9, 2, {}),
        (-9, 1, {"understands": ()}),
        (-9, 1, {"flags": {"dispatch.lock_first_stop": True}}),
    ],
    ids=["a free one is as quick", "priority 2", "old app", "first stop locked"],
)
def test_nobody_is_diverted_who_need_not_or_may_not_be(spare_km, priority, extras):
    desk = on_a_round(spare_km, **extras)
    desk.add(incident("alarm", 1, priority=priority))
    assert (desk.stops("b"), desk.route("a").divert_to) == (["alarm"], None)


@pytest.mark.parametrize(("spare_km", "taker"), [(1.8, "b"), (2.1, "a")])
def test_a_driver_on_the_way_to_priority_2_is_spared_if_another_is_there_within_the_minute(spare_km, taker):
    desk = on_a_round(1 + spare_km, priority=2)
    desk.add(incident("fire", 1, **FIRE))
    assert desk.job("fire").vehicle == taker


@pytest.mark.parametrize(("interruptible", "taker"), [(True, "a"), (False, "b")])
def test_only_an_interruptible_job_is_left_half_done(interruptible, taker):
    desk = on_a_round(0, interruptible=interruptible)
    desk.advance(10)
    desk.phone("a").arrive()
    desk.advance(20)
    desk.add(incident("fire", 11, **FIRE))
    assert desk.job("fire").vehicle == taker


def test_a_second_incident_does_not_count_on_a_driver_who_is_asked_for_the_first():
    desk = on_a_round(-5)
    desk.add(incident("one", 1, **FIRE), incident("two", 1.1, **FIRE))
    assert (desk.route("a").divert_to, desk.stops("b")) == ("one", ["two"])


def test_a_request_stands_while_it_is_open_and_moves_on_once_when_it_is_ignored():
    """Both are on the way, equally far off. Neither answers."""
    rounds = [job(f"r{key}", 10, service_s=3_600, latest=at(11), pinned_to=key) for key in "ab"]
    desk = Desk(vehicle("a"), vehicle("b"), *rounds, optimiser=True)
    for key in "ab":
        desk.phone(key, ["diversion"]).set_off(f"r{key}")
    desk.add(incident("fire", 5, **FIRE))
    takers = []
    for _ in range(18):
        takers.append(desk.job("fire").vehicle)
        desk.advance(seconds=10)
    assert takers[:5] == ["a"] * 5 and takers == sorted(takers) and takers[-1] == "b"
    assert {row.vehicle for row in desk.order("what_if", job="fire").candidates} >= {"a"}


def test_a_new_optimiser_does_not_give_an_incident_back_to_the_driver_who_ignored_it():
    """Two that knew different things would pass it to and fro."""
    rounds = [job(f"r{key}", 10, service_s=3_600, latest=at(11), pinned_to=key) for key in "ab"]
    desk = Desk(vehicle("a"), vehicle("b", -3), *rounds, optimiser=True)
    for key in "ab":
        desk.phone(key, ["diversion"]).set_off(f"r{key}")
    desk.add(incident("fire", 5, **FIRE))
    desk.advance(seconds=80)
    assert (desk.job("fire").vehicle, desk.job("fire").ignored_by) == ("b", ("a",))
    desk.stop_optimiser()
    desk.start_optimiser()
    assert desk.job("fire").vehicle == "b"


def test_an_incident_that_waits_goes_to_a_vehicle_that_comes_free():
    """`b` was to work for an hour and is done after a minute."""
    jobs = [
        job(key, service_s=service_s, latest=at(1), pinned_to=key)
        for key, service_s in (("a", 240), ("b", 3_600))
    ]
    desk = Desk(vehicle("a"), vehicle("b"), *jobs, optimiser=True)
    for key in "ab":
        desk.phone(key).set_off(key)
        desk.phone(key).arrive()
    desk.add(incident("fire", 1, **FIRE))
    assert desk.job("fire").vehicle == "a"
    desk.advance(1)
    desk.phone("b").finish("b", "done")
    desk.advance(seconds=10)
    assert desk.locked("b") == ["fire"]


@pytest.mark.parametrize("by_hand", [False, True])
def test_a_break_that_is_due_moves_and_is_flagged(by_hand):
    lunch = Break(earliest=at(1), latest=at(5), duration_s=2_700)
    desk = Desk(vehicle("a", breaks=(lunch,)), job("later", earliest=at(120)), optimiser=not by_hand)
    desk.add(incident("fire", 2, **FIRE))
    if by_hand:
        desk.order("assign_job", job="fire", vehicle="a")
        desk.start_optimiser()
    assert minutes_to(desk, "fire") == 2 and desk.route("a").breaks[0].late_s == 7 * 60


def test_an_incident_past_the_end_of_the_shift_stays_once_it_is_assigned_by_hand():
    """It waits behind a locked stop, where a plan could still drop it."""
    desk = Desk(vehicle("a", shift_end=at(15)), job("last", latest=at(1)), optimiser=True)
    desk.phone("a").set_off("last")
    desk.phone("a").arrive()
    desk.add(incident("fire", 1, priority=1))
    assert desk.job("fire").state == "left_out"
    (row,) = desk.order("what_if", job="fire").candidates
    assert (row.vehicle, row.overtime_s) == ("a", (10 + 1 + 16.5 + 1 - 15) * 60)
    desk.order("assign_job", job="fire", vehicle="a")
    desk.advance(30)
    assert desk.stops("a") == ["last", "fire"]


def test_a_driver_on_an_unplanned_break_is_the_last_resort():
    desk = Desk(vehicle("near", skills=("key",)), vehicle("far", 10), optimiser=True)
    desk.phone("far")
    desk.phone("near").take_break()
    desk.add(incident("fire", 1, **FIRE), incident("door", 1, skills=("key",)))
    assert (desk.stops("far"), desk.stops("near")) == (["fire"], ["door"])


def test_a_shift_that_has_not_started_gets_no_incident_that_a_running_one_can_serve():
    desk = Desk(vehicle("next", shift_start=at(20)), vehicle("now", 30), optimiser=True)
    desk.add(incident("alarm", 1))
    assert desk.stops("now") == ["alarm"]


@pytest.mark.parametrize(("spare_km", "order"), [(-5, ["a", "b"]), (-0.3, ["b", "a"])])
def test_what_if_ranks_as_dispatch_does_and_gives_the_consequences(spare_km, order):
    desk = on_a_round(spare_km)
    plans = len(desk.heard(Channel.PLAN, Plan))
    rows = {row.vehicle: row for row in desk.order("what_if", job=incident("fire", 0, 2, **FIRE)).candidates}
    diverted = rows["a"]
    assert list(rows) == order and len(desk.heard(Channel.PLAN, Plan)) == plans
    assert (diverted.eta, diverted.diverts_from, diverted.stops_made_late) == (at(2), "round", 1)
    detour_s = (2_000 + place(0, 2).metres_to(place(10)) - 10_000) * 0.06
    assert diverted.extra_driving_s == pytest.approx(detour_s, abs=1)
    assert diverted.knock_on_late_s == pytest.approx(detour_s + 600 - 60, abs=2)
    desk.add(incident("fire", 0, 2, **FIRE))
    assert desk.job("fire").vehicle == order[0]


def test_what_if_for_a_locked_incident_ranks_the_others():
    desk = Desk(vehicle("a"), vehicle("b", 9), vehicle("c", 5), incident("fire", **FIRE), optimiser=True)
    rows = desk.order("what_if", job="fire", take_back=True).candidates
    assert [(row.vehicle, row.eta) for row in rows] == [("c", at(5)), ("b", at(9))]


def test_two_fires_at_one_place_do_not_swap_vehicles_for_ever():
    """The one that a driver is asked to turn to would be reached sooner by the vehicle that has the other."""
    desk = on_a_round(spare_km=3, priority=3)
    desk.add(job("lock-up", 3, service_s=60, priority=1, pinned_to="b"))
    desk.phone("b").set_off("lock-up")
    desk.add(incident("fire", 3, **FIRE), incident("smoke", 3, **FIRE))
    desk.order(
        "change_job", job=job("round", 10, notes="Anything that has it looked at again", pinned_to="a")
    )
    assert (desk.job("fire").vehicle, desk.route("a").divert_to) == ("b", "smoke")
