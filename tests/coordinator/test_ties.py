"""A tie that only says "send this one" ends when that vehicle is not going to go. A pin (L6) does not."""

import pytest

from ronde_protocol import Channel, Pickup
from tests.support.desk import Desk, at, incident, job, place, vehicle


def staffed(*day):
    """Left to itself, Ronde would send a, then b."""
    desk = Desk(vehicle("a"), vehicle("b", -2), vehicle("chosen", -5), *day, optimiser=True)
    for key in ("a", "b", "chosen"):
        desk.phone(key)
    return desk


def report(desk, **fields):
    """As an alarm system does."""
    fire = incident("fire", 1, priority=1, pinned_to="chosen", by="Desk North", **fields)
    assert desk.send(Channel.INCIDENT, fire, "web").ok


def send_from_console(desk, **fields):
    report(desk, assigned=True, **fields)
    desk.order("assign_job", job="fire", vehicle="chosen", by="Desk North")


def assign_later(desk, **fields):
    desk.add(incident("fire", 1, priority=1, **fields))
    desk.order("assign_job", job="fire", vehicle="chosen", take_back=True, by="Desk North")
    desk.order("pin_job", job="fire", vehicle=None)
    desk.order("assign_job", job="fire", vehicle="chosen", by="Desk North")


@pytest.mark.parametrize(
    ("send", "next_best"), [(report, "a"), (send_from_console, "a"), (assign_later, "b")]
)
def test_a_declined_incident_goes_to_another(send, next_best):
    desk = staffed()
    send(desk)
    assert desk.locked("chosen") == ["fire"]
    desk.restart()
    desk.phone("chosen").finish("fire", "declined")
    assert (desk.locked(next_best), desk.job("fire").job.pinned_to, desk.alarms()) == (["fire"], None, [])


@pytest.mark.parametrize("half", ["fire", "fire/pickup"])
def test_so_does_one_with_a_pickup(half):
    desk = staffed()
    send_from_console(desk, pickup=Pickup(location=place(0.5)))
    desk.phone("chosen").finish(half, "declined")
    assert desk.stops("a") == ["fire/pickup", "fire"]


@pytest.mark.parametrize("send", [report, send_from_console])
@pytest.mark.parametrize(
    "drop_out",
    [
        lambda desk: desk.phone("chosen").go_off_duty(),
        lambda desk: desk.order("set_in_service", vehicle="chosen", in_service=False),
        lambda desk: (desk.order("cancel_job", job="round"), desk.order("retire_vehicle", vehicle="chosen")),
    ],
    ids=["off duty", "out of service", "retired"],
)
def test_it_goes_to_another_when_the_vehicle_drops_out(send, drop_out):
    desk = staffed(job("round", -5, pinned_to="chosen"))
    desk.phone("chosen").set_off("round")
    send(desk, earliest=at(30))
    assert desk.stops("chosen") == ["round", "fire"]
    drop_out(desk)
    assert desk.stops("a") == ["fire"]


@pytest.mark.parametrize(
    "prevent",
    [
        lambda desk: desk.phone("chosen").go_off_duty(),
        lambda desk: desk.order("set_in_service", vehicle="chosen", in_service=False),
        lambda desk: desk.order("change_shift", vehicle="chosen", shift_end=at(1)),
    ],
    ids=["off duty", "out of service", "shift too short"],
)
def test_it_goes_to_another_if_the_vehicle_cannot_go_in_the_first_place(prevent):
    desk = staffed()
    prevent(desk)
    report(desk)
    assert (desk.locked("a"), desk.alarms()) == (["fire"], [])
    assert ("Ronde", "untied it from chosen") in log_of(desk)


def test_it_does_not_return_to_the_first_choice_when_the_second_declines():
    desk = staffed()
    report(desk, earliest=at(30))
    desk.order("assign_job", job="fire", vehicle="b")
    desk.phone("b").finish("fire", "declined")
    assert desk.job("fire").job.pinned_to is None


def test_nor_to_a_pin_that_it_was_taken_back_from():
    desk = staffed()
    report(desk)
    desk.order("pin_job", job="fire", vehicle="chosen")
    desk.order("assign_job", job="fire", vehicle="b", take_back=True)
    desk.phone("b").finish("fire", "declined")
    assert (desk.locked("a"), desk.alarms()) == (["fire"], [])


@pytest.mark.parametrize("pickup", [None, Pickup(location=place(0.5))])
def test_a_dispatcher_sends_a_vehicle_past_the_end_of_its_shift_and_no_other_is_sent_first(pickup):
    desk = staffed()
    desk.order("change_shift", vehicle="chosen", shift_end=at(1))
    send_from_console(desk, pickup=pickup)
    assert (desk.stops("chosen")[-1], desk.stops("a"), desk.stops("b")) == ("fire", [], [])


def test_it_does_not_wait_for_a_vehicle_that_it_cannot_be_assigned_to():
    desk = staffed(vehicle("day", shift_start=at(300)))
    desk.add(incident("fire", 1, pinned_to="day", assigned=True))
    assert (desk.locked("a"), desk.job("fire").job.pinned_to) == (["fire"], None)
    assert ("Ronde", "untied it from day") in log_of(desk)
    assert "shift" in desk.command("assign_job", job="fire", vehicle="day").error.message


@pytest.mark.parametrize(("works_tomorrow", "is_online"), [(True, True), (True, False), (False, False)])
def test_it_does_not_outlast_the_shift(works_tomorrow, is_online):
    desk = staffed()
    desk.order("change_shift", vehicle="chosen", shift_end=at(5))
    if works_tomorrow:
        desk.add(vehicle("chosen", shift_start=at(1_440), shift_end=at(1_800)))
    send_from_console(desk, earliest=at(30))
    if not is_online:
        desk.phone("chosen").drop()
    desk.advance(4)
    assert desk.stops("chosen") == ["fire"]
    desk.advance(26, tick_s=30)
    assert (desk.locked("a"), desk.job("fire").job.pinned_to) == (["fire"], None)


def test_it_is_reopened_untied():
    desk = staffed()
    send_from_console(desk)
    desk.phone("chosen").finish("fire", "failed")
    desk.order("reopen_job", job="fire")
    assert desk.job("fire").job.pinned_to is None


def test_a_dispatchers_pin_outlasts_a_decline_and_so_does_a_planned_jobs():
    desk = staffed(job("round", 1, pinned_to="b"))
    report(desk)
    desk.order("pin_job", job="fire", vehicle="chosen")
    desk.phone("chosen").finish("fire", "declined"), desk.phone("b").finish("round", "declined")
    assert [(desk.job(key).state, desk.job(key).job.pinned_to) for key in ("fire", "round")] == [
        ("left_out", "chosen"),
        ("left_out", "b"),
    ]
    assert desk.alarms() == [("left_out", "fire")]


def log_of(desk):
    return [(entry.who, entry.what) for entry in desk.order("get_log", job="fire").log]


@pytest.mark.parametrize(
    ("send", "by_hand"), [(report, []), (send_from_console, [("Desk North", "gave it to chosen")])]
)
def test_the_log_says_who_chose(send, by_hand):
    desk = staffed()
    send(desk)
    assert log_of(desk) == [
        ("Desk North", "reported it"),
        ("Desk North", "tied it to chosen"),
        *by_hand,
        ("Ronde", "told chosen to go"),
    ]


@pytest.mark.parametrize("send", [report, send_from_console])
def test_what_if_ranks_all_vehicles_for_a_tied_job(send):
    desk = staffed()
    send(desk, earliest=at(30))
    assert {row.vehicle for row in desk.order("what_if", job="fire").candidates} == {"a", "b", "chosen"}
