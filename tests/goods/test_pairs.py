"""A pickup and its delivery are served by one vehicle, in that order, or not at all."""

import pytest
from msgspec.structs import replace

from ronde_agents.simulation.baselines import RuleOfThumb
from ronde_agents.simulation.play import Stage
from ronde_agents.vehicle.world import World
from ronde_protocol import Channel, Pickup
from tests.goods.firm import minutes, pair, refusal, van
from tests.support.desk import Desk, at, incident, job, place, settings_with

BOTH = ["p/pickup", "p"]


@pytest.fixture
def desk():
    """Van a has been sent to the pickup."""
    desk = Desk(van("a"), van("b"), pair("p", 2, 5))
    desk.plan(a=BOTH)
    return desk


def test_a_pair_is_two_stops_and_its_goods_ride_between_them(desk):
    pickup, delivery = desk.route("a").stops
    assert (pickup.kind, pickup.loads, pickup.collects, delivery.delivers) == (
        "pickup",
        ("p",),
        *[{"kg": 4}] * 2,
    )
    assert (pickup.name, pickup.notes, minutes(desk, "a")) == ("Pick up: p", "Pick up 4 kg for p.", [2, 7])
    desk.phone("a").serve("p/pickup", 2, 2)
    assert (desk.job("p").on_board, desk.mirror.vehicles["a"].carrying) == ("a", {"kg": 4})
    desk.phone("a").serve("p", 3, 10)
    assert (desk.mirror.jobs, desk.mirror.vehicles["a"].carrying) == ({}, {})


@pytest.mark.parametrize("note", ["", "Ring\ntwice", "n" * 990, "n" * 1_000], ids=len)
def test_a_pickups_note_is_whole_with_and_without_the_line_on_its_goods(note):
    desk = Desk(van("a"), replace(pair("p", 2, 5), pickup=Pickup(location=place(2), notes=note)))
    desk.plan(a=BOTH)
    pickup, delivery = desk.route("a").stops
    assert (pickup.own_notes, pickup.notes) == (note, f"{note}\nPick up 4 kg for p.".strip())
    assert desk.job("p/pickup").job.notes == (note if len(note) > 900 else pickup.notes)
    assert delivery.own_notes is None


@pytest.mark.parametrize(
    ("routes", "words"),
    [
        ({"a": ["p", "p/pickup"]}, "p does not come after its pickup"),
        ({"a": ["p/pickup"], "b": ["p"]}, "p is not on the route of its pickup"),
        ({"b": ["p"]}, "p does not come after its pickup"),
        ({"a": ["p/pickup", "q/pickup", "p", "q"]}, "a would carry 12 kg, and has room for 10"),
    ],
)
def test_a_plan_that_splits_or_overloads_is_refused(routes, words):
    desk = Desk(van("a"), van("b"), pair("p", 2, 5, kg=6), pair("q", 2, 5, kg=6))
    assert desk.submit(desk.draft(**routes)) == words
    desk.plan(a=["p/pickup", "p", "q/pickup", "q"])


def test_once_the_pickup_is_locked_the_delivery_stays(desk):
    assert desk.submit(desk.draft(a=["p/pickup"], b=["p"])) is not None
    assert "a has been sent to p/pickup" in refusal(desk.command("assign_job", job="p", vehicle="b"))


@pytest.mark.parametrize("half", BOTH)
def test_cancelling_and_reopening_either_half_does_so_to_both(desk, half):
    desk.order("cancel_job", job=half)
    assert (desk.stops("a"), [desk.job(key).state for key in BOTH]) == ([], ["cancelled"] * 2)
    desk.order("reopen_job", job=half)
    assert sorted(desk.mirror.jobs) == sorted(BOTH)


@pytest.mark.parametrize("half", BOTH)
@pytest.mark.parametrize("how", ["decline", "take_back", "assign"])
def test_either_half_takes_the_other_to_another_van(desk, half, how):
    desk.start_optimiser()
    if how == "decline":
        desk.phone("a").finish(half, "declined")
    elif how == "take_back":
        desk.order("take_back", job=half)
    else:
        desk.order("assign_job", job=half, vehicle="b", take_back=True)
    assert (desk.stops("a"), desk.stops("b")) == ([], BOTH)


def test_a_pickup_that_fails_ends_its_delivery(desk):
    desk.phone("a").serve("p/pickup", outcome="failed")
    assert (desk.job("p").state, desk.job("p").reason) == ("failed", "its pickup ended as failed")
    assert not desk.caused_by("goods_left")


def test_a_pickup_that_crosses_a_cancellation_is_pointed_out(desk):
    desk.phone("a").drop(will=False)
    desk.order("cancel_job", job="p")
    desk.phone("a").serve("p/pickup")
    desk.phone("a").connect()
    assert [alert.job for alert in desk.caused_by("goods_left")] == ["p"]
    assert desk.mirror.vehicles["a"].carrying == {"kg": 4}


def test_the_delivery_follows_a_driver_who_had_already_picked_up(desk):
    desk.phone("a").drop(will=False)
    desk.order("assign_job", job="p", vehicle="b", take_back=True)
    desk.phone("a").serve("p/pickup")
    desk.phone("a").connect()
    assert (desk.job("p").on_board, desk.stops("b")) == ("a", [])
    assert desk.caused_by("clash") and desk.caused_by("stranded")


def test_a_driver_who_starts_a_pickup_in_a_hand_over_keeps_both():
    later = Pickup(location=place(2), earliest=at(60))
    desk = Desk(van("a"), van("b"), job("p", 5, pickup=later))
    desk.plan(a=BOTH)
    desk.phone("a").drop(will=False)
    desk.plan(a=[], b=BOTH)
    desk.phone("a").set_off("p/pickup")
    desk.phone("a").connect()
    assert (desk.stops("a"), desk.stops("b")) == (BOTH, [])


def test_a_driver_who_skips_the_pickup_is_still_shown_it_first():
    desk = Desk(van("a"), job("round", 1, earliest=at(60)), pair("p", 2, 5))
    desk.plan(a=["round", *BOTH])
    desk.phone("a").set_off("p")
    assert (desk.locked("a"), desk.job("p").on_board) == (BOTH, None)


def test_a_change_of_the_job_changes_its_pickup(desk):
    desk.order("change_job", job=pair("p", 3, 5, priority=2))
    assert [(stop.location, stop.priority) for stop in desk.route("a").stops] == [
        (place(3), 2),
        (place(5), 2),
    ]
    assert "change the `pickup` of p" in refusal(desk.command("change_job", job=job("p/pickup", 1)))
    desk.order("change_job", job=job("p", 6, demand={"kg": 4}))  # as a client of 1.0 writes it back
    assert desk.stops("a") == BOTH
    desk.order("change_job", job=job("p", 6), whole=True)
    assert desk.stops("a") == ["p"]


def test_the_pickup_takes_no_other_job_s_id():
    desk = Desk(van("a"), job("p/pickup", 1), pair("p", 2, 5))
    assert (desk.job("p").partner, desk.job("p/pickup").kind) == ("p/pickup2", "")


def test_an_incident_that_is_a_pair_goes_to_whoever_is_first_at_its_pickup():
    desk = Desk(van("near-the-end", 9), van("near-the-start", 1), optimiser=True)
    blood = incident("p", 10, priority=1, service_s=60, pickup=Pickup(location=place(), service_s=60))
    best = desk.order("what_if", job=blood).candidates[0]
    desk.add(blood)
    assert (desk.stops("near-the-start"), best.vehicle, best.eta) == (BOTH, "near-the-start", at(12))
    assert [stop.latest for stop in desk.route("near-the-start").stops] == [at(30), at(61)]
    assert desk.send(Channel.INCIDENT, blood, "alarms").ok and len(desk.mirror.jobs) == 2
    others = desk.order("what_if", job="p/pickup", take_back=True).candidates
    assert [(one.vehicle, one.eta) for one in others] == [("near-the-end", at(9))]
    desk.advance(2)
    assert desk.alarms() == [("unanswered", "p/pickup")]


def test_nobody_is_diverted_for_an_incident_with_goods():
    desk = Desk(van("a"), job("round", 5), optimiser=True)
    desk.phone("a", ["diversion"]).set_off("round")
    desk.add(incident("p", 2, priority=1, pickup=Pickup(location=place(1))))
    assert (desk.route("a").divert_to, desk.stops("a")) == (None, ["round", *BOTH])


def test_a_pair_that_nobody_can_carry_has_one_alert():
    desk = Desk(
        van("a"), pair("p", 2, 5, kg=11), replace(pair("far", 2, 5), pickup=Pickup(location=place(900)))
    )
    desk.start_optimiser()
    assert {view.state for view in desk.mirror.jobs.values()} == {"left_out"}
    assert sorted(alert.job for alert in desk.caused_by("left_out")) == ["far", "p"]


def test_collected_goods_take_the_room_that_deliveries_leave():
    day = job("drop", 5, demand={"kg": 8}), job("fetch", 1, collects={"kg": 8})
    desk = Desk(van("a"), *day)
    assert "would carry 16 kg" in desk.submit(desk.draft(a=["fetch", "drop"]))
    desk.start_optimiser()
    assert desk.stops("a") == ["drop", "fetch"]
    for key in ("drop", "fetch"):
        desk.phone("a").serve(key, 5)
    desk.add(job("more", 1, collects={"kg": 3}))
    assert "room for its demand" in desk.job("more").reason


def test_a_job_that_is_loaded_later_cannot_take_the_pickup_s_id(desk):
    assert desk.command("load", jobs=[job("p/pickup", 1)]).error.code == "duplicate_id"


def test_a_locked_pickup_takes_up_room_although_its_delivery_is_left_out(desk):
    desk.plan(left_out=["p"], a=["p/pickup"])
    desk.add(pair("q", 2, 5, kg=7))
    assert desk.route("a").stops[0].collects == {"kg": 4}
    assert "would carry 11 kg" in desk.submit(desk.draft(a=["p/pickup", "q/pickup", "q"]))


def test_the_pickup_of_an_incident_opens_with_it():
    desk = Desk(van("a"), incident("p", 2, earliest=at(20), pickup=Pickup(location=place(1))))
    assert (desk.job("p/pickup").job.earliest, desk.job("p/pickup").job.latest) == (at(20), at(65))


def test_the_rule_of_thumb_takes_a_pair_as_soon_as_there_is_room():
    settings = settings_with({"search.iterations": 50})
    day = [job(key, km, demand={"kg": 5}, latest=at(60)) for key, km in (("one", 1), ("two", 2))]
    blood = incident("p", 2, earliest=at(0.5), demand={"kg": 8}, pickup=Pickup(location=place(1)))
    played = Stage(settings, RuleOfThumb(settings, ["a"], ["a"])).play(
        [van("a")], day, [blood], World(settings.travel)
    )
    assert [leg.job for leg in played.legs["a"]][2:] == [*BOTH, None]


def test_reopening_a_pair_ends_the_alarm_of_its_pickup_whatever_id_that_has():
    sample = incident("p", 5, demand={"kg": 4}, pickup=Pickup(location=place(2)))
    desk = Desk(van("a"), job("p/pickup", 9), sample)
    desk.plan(a=["p/pickup2", "p"])
    desk.phone("a").serve("p/pickup2", 2, 1, "failed")
    assert [alert.job for alert in desk.caused_by("failed")] == ["p/pickup2"]
    desk.order("reopen_job", job="p")
    assert desk.caused_by("failed") == []


def test_a_locked_pickup_does_not_wait_for_a_later_shift_with_its_delivery():
    shifts = van("a", shift_end=at(60)), van("a", shift_start=at(180), shift_end=at(400))
    desk = Desk(optimiser=True)
    desk.load(vehicles=shifts, jobs=[replace(pair("p", 2, 5), earliest=at(0), latest=at(300))])
    desk.phone("a").set_off("p/pickup")
    desk.advance(1), desk.order("change_shift", vehicle="a", shift_end=at(1))
    desk.advance(1), desk.restart()
    assert [(desk.job(key).vehicle, desk.job(key).later) for key in BOTH] == [("a", False), (None, True)]
