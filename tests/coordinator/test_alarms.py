"""A2 and A3: an incident is being answered, or the control room has an alarm until somebody takes it."""

import pytest

from ronde_protocol import Alert, Break, Channel, Status
from tests.support.desk import Desk, at, incident, job, place, vehicle


@pytest.fixture
def desk():
    """A fire two minutes away is released to a, who is connected."""
    desk = Desk(vehicle("a"), vehicle("b"), vehicle("c"), incident("fire", 2, priority=1))
    desk.phone("a"), desk.phone("b"), desk.phone("c")
    desk.plan(a=["fire"])
    return desk


def test_an_ignored_incident_has_an_alarm_on_the_second(desk):
    """It is announced once, and ends when the driver sets off."""
    desk.advance(seconds=59, tick_s=1)
    assert desk.alarms() == []
    desk.advance(seconds=1)
    (alarm,) = desk.caused_by("unanswered")
    assert (alarm.job, alarm.vehicle, alarm.priority, alarm.kind) == ("fire", "a", 1, "at_risk")
    assert alarm.message == "fire has had nobody on the way for 1 min: a has not answered"
    desk.advance(60)
    assert [alert.cause for alert in desk.heard(Channel.ALERT, Alert) if alert.job] == ["unanswered"]
    desk.phone("a").set_off("fire")
    assert (desk.alarms(), desk.route("a").stops[0].unanswered) == ([("late", "fire")], False)


def test_the_eta_of_an_ignored_incident_does_not_pretend(desk):
    """A client that does not know `unanswered` sees it recede."""
    desk.advance(60)
    (stop,) = desk.route("a").stops
    assert stop.unanswered and stop.eta >= at(90)


def test_an_alarm_is_quiet_once_taken_also_after_a_restart(desk):
    """It stays on the board, with the name, for as long as its cause."""
    desk.advance(1)
    desk.order("take_alert", alert=desk.caused_by("unanswered")[0].id, by="Night desk")
    desk.restart()
    desk.advance(1)
    assert [(alert.taken_by, alert.taken_at) for alert in desk.caused_by("unanswered")] == [
        ("Night desk", at(1))
    ]
    assert desk.command("take_alert", alert="gone").error.code == "unknown_alert"


def test_one_command_hands_a_locked_incident_over_and_the_clock_starts_again(desk):
    """No third driver sees it. If the second ignores it too, the alarm is loud again."""
    desk.advance(1)
    desk.order("take_alert", alert=desk.caused_by("unanswered")[0].id)
    assert desk.command("assign_job", job="fire", vehicle="c").error.code == "job_locked"
    desk.order("assign_job", job="fire", vehicle="c", take_back=True)
    assert (desk.stops("a"), desk.route("b").version, desk.locked("c")) == ([], 1, ["fire"])
    assert not desk.caused_by("unanswered")
    desk.advance(1)
    assert desk.alarms() == [("unanswered", "fire")]


def test_a_hand_over_that_is_refused_takes_nothing_back(desk):
    """And it names the cause."""
    desk.phone("c").go_off_duty()
    for kind, more in (("assign_job", {"take_back": True}), ("pin_job", {})):
        desk.add(job(kind))
        error = desk.command(kind, job="fire" if more else kind, vehicle="c", **more).error
        assert (error.code, error.message) == ("unsuitable", "the driver of c has gone off duty")
    assert desk.locked("a") == ["fire"]


def test_the_clock_runs_on_while_an_incident_is_passed_from_driver_to_driver(desk):
    """The second driver is not blamed before their own minute is up."""
    desk.advance(seconds=40)
    desk.phone("a").finish("fire", "declined")
    desk.plan(b=["fire"])
    desk.advance(seconds=20)
    assert (desk.alarms(), desk.route("b").stops[0].unanswered) == ([("unanswered", "fire")], False)


@pytest.mark.parametrize("action", ["go_off_duty", "take_break"])
def test_a_driver_who_walks_away_from_an_incident_raises_an_alarm_at_once(desk, action):
    """The lock holds, so only a dispatcher can help."""
    getattr(desk.phone("a"), action)()
    assert (desk.alarms(), desk.locked("a")) == ([("driver_away", "fire")], ["fire"])


@pytest.mark.parametrize("flags", [{}, {"dispatch.lock_first_stop": True}])
def test_nothing_is_released_to_a_driver_on_a_break(flags):
    """So that a plan can still give it to another."""
    desk = Desk(vehicle("a"), incident("fire", 1), flags=flags)
    desk.phone("a").take_break()
    desk.plan(a=["fire"])
    assert (desk.locked("a"), desk.alarms()) == ([], [("driver_away", "fire")])
    desk.phone("a").resume()
    assert (desk.locked("a"), desk.alarms()) == (["fire"], [])


def test_a_planned_break_is_waited_for_but_not_its_overrun():
    """The break takes ten minutes."""
    desk = Desk(vehicle("a", breaks=(Break(earliest=at(0), latest=at(30), duration_s=600),)))
    desk.phone("a").take_break()
    desk.add(incident("leak", 1))
    desk.plan(a=["leak"])
    desk.advance(10.5)
    assert desk.alarms() == []
    desk.advance(0.5)
    assert desk.caused_by("unanswered")[0].message.endswith("a is not back from a break")


def test_an_incident_that_nobody_plans_has_an_alarm():
    """As when no optimiser runs."""
    desk = Desk(vehicle("a"), incident("fire"))
    desk.advance(seconds=59, tick_s=1)
    assert desk.alarms() == []
    desk.advance(seconds=1)
    assert desk.alarms() == [("unplanned", "fire")]


def test_an_incident_on_a_silent_vehicle_has_an_alarm_though_it_is_never_released():
    """The alarm says why."""
    desk = Desk(vehicle("a"), incident("fire", 1))
    desk.phone("a").drop()
    desk.plan(a=["fire"])
    desk.advance(1)
    assert (desk.locked("a"), desk.caused_by("unanswered")[0].message[-18:]) == ([], "a is not connected")


@pytest.mark.parametrize(("steps", "quiet_min"), [(0, 0.5), (1, 17.5), (2, 15.5)])
def test_an_incident_does_not_wait_in_silence_behind_a_stop_that_does_not_end(steps, quiet_min):
    """The driver never leaves for that stop, never arrives at it, or never finishes it."""
    desk = Desk(vehicle("a"), job("round", 1))
    desk.plan(a=["round"])
    for step in [lambda: desk.phone("a").set_off("round"), desk.phone("a").arrive][:steps]:
        step()
    desk.add(incident("leak", 2))
    desk.plan(a=["round", "leak"])
    desk.advance(quiet_min)
    assert desk.alarms() == []
    desk.advance(0.5)
    assert desk.alarms() == [("unanswered", "leak")]


def test_a_driver_who_sets_off_and_never_arrives_raises_an_alarm(desk):
    """Two minutes of driving, and five of patience."""
    desk.phone("a").set_off("fire")
    desk.advance(6.5)
    assert desk.alarms() == []
    desk.advance(0.7)
    assert (desk.alarms(), desk.route("a").stops[0].unanswered) == ([("stalled", "fire")], True)


def test_the_eta_of_a_stalled_drive_keeps_ahead_of_the_clock(desk):
    """An overdue driver is expected two minutes from now, and the route may lag by one."""
    desk.phone("a").set_off("fire")
    desk.advance(7.5)
    for _ in range(30):
        desk.advance(seconds=10)
        assert desk.route("a").stops[0].eta.timestamp() - desk.now_s >= 60


def test_a_slow_drive_that_goes_on_is_not_stalled_nor_is_a_driver_at_the_door(desk):
    """A fifth of the speed, and then nobody taps."""
    desk.phone("a").set_off("fire")
    for minute in range(1, 25):
        desk.advance(1)
        desk.phone("a").locate(place(min(minute / 5, 2)))
        assert desk.alarms() == []


def test_a_failed_incident_has_an_alarm_until_it_is_dismissed(desk):
    """A day does not end it. A failed round is only reported."""
    desk.add(job("round"))
    desk.plan(b=["round"])
    desk.phone("a").serve("fire", outcome="failed"), desk.phone("b").serve("round", outcome="failed")
    desk.advance(48 * 60, tick_s=7_200)
    assert desk.alarms() == [("failed", "fire")]
    desk.order("dismiss_alert", alert=desk.caused_by("failed")[0].id)
    assert desk.alarms() == []


def test_an_incident_that_only_a_shifts_end_keeps_out_names_the_vehicle():
    """By hand it goes there all the same."""
    desk = Desk(vehicle("a", shift_end=at(15)), vehicle("far", 9, shift_end=at(15)), incident("fire", 1))
    desk.phone("a")
    desk.plan(left_out=["fire"])
    (alarm,) = desk.caused_by("left_out")
    assert (alarm.alarm, alarm.vehicle) == (True, "a")
    assert "a is 1 min away, but its shift ends too soon" in alarm.message
    desk.order("assign_job", job="fire", vehicle="a")
    assert (desk.locked("a"), desk.job("fire").assigned, desk.alarms()) == (["fire"], True, [])


def test_an_incident_that_is_assigned_by_hand_goes_before_a_break_that_is_due():
    """The break is flagged once it is well past its window."""
    desk = Desk(
        vehicle("a", breaks=(Break(earliest=at(0), latest=at(1), duration_s=2_700),)), job("round", 1)
    )
    desk.plan(a=[0, "round"])
    desk.add(incident("fire", 1, priority=1))
    desk.order("assign_job", job="fire", vehicle="a")
    assert (desk.route("a").stops[0].eta, desk.route("a").breaks[0].before) == (at(1), "round")
    assert [alert.message for alert in desk.caused_by("break_late")] == ["a gets a break 17 min late"]


@pytest.mark.parametrize("pin", [None, "b"])
@pytest.mark.parametrize("how", ["decline", "off duty", "out of service"])
def test_an_assignment_by_hand_ends_when_that_driver_will_not_do_it(how, pin):
    """The job is then as free as it was before."""
    desk = Desk(vehicle("a"), vehicle("b"), job("j", earliest=at(100), pinned_to=pin), optimiser=True)
    desk.phone("a"), desk.phone("b")
    desk.order("assign_job", job="j", vehicle="a")
    if how == "out of service":
        desk.order("set_in_service", vehicle="a", in_service=False)
    else:
        desk.phone("a").finish("j", "declined") if how == "decline" else desk.phone("a").go_off_duty()
    assert (desk.stops("b"), desk.job("j").job.pinned_to) == (["j"], pin)


def test_the_console_learns_when_the_app_has_an_incident_and_when_the_driver_has_seen_it(desk):
    """Neither counts as an answer."""
    assert (desk.job("fire").delivered_at, desk.job("fire").seen_at) == (at(0), None)
    desk.advance(seconds=20)
    desk.phone("a").drop(will=False)
    version = desk.route("a").version
    status = Status(seq=2**50, at=at(0), route_version=version, state="idle", seen=("fire",))
    desk.send(Channel.STATUS, status, "a")
    desk.advance(seconds=40)
    assert desk.job("fire").seen_at == at(1 / 3)
    assert desk.caused_by("unanswered")[0].message.endswith("a has seen it, but not set off")


@pytest.mark.parametrize("cause", ["failed", "finding"])
def test_the_same_trouble_with_the_next_alarm_of_a_zone_is_loud_again(cause):
    """The first was taken, and never dismissed."""
    desk = Desk(vehicle("a"))
    for minute in (0, 1):
        desk.add(incident("zone", earliest=at(minute)))
        desk.plan(a=["zone"])
        app = desk.phone("a").app
        outcome, result = ("failed", "") if cause == "failed" else ("done", "Break-in")
        desk.publish(app.finish("zone", outcome, desk.now_s, result=result))
        assert desk.alarms() == [(cause, "zone")]
        desk.order("take_alert", alert=desk.caused_by(cause)[0].id)
        desk.advance(1)


def test_an_incident_that_is_left_half_done_has_an_alarm():
    """It may be interrupted, but not abandoned."""
    desk = Desk(vehicle("a"), incident("leak", interruptible=True))
    desk.plan(a=["leak"])
    desk.phone("a").set_off("leak"), desk.phone("a").arrive(), desk.advance(1), desk.phone("a").go_off_duty()
    assert desk.alarms() == [("driver_away", "leak")]


def test_taking_a_quiet_alert_does_not_silence_the_alarm_that_it_becomes():
    """The guard stays on site for hours."""
    desk = Desk(vehicle("a"), job("j"))
    desk.plan(a=["j"])
    desk.phone("a").set_off("j"), desk.phone("a").arrive(), desk.advance(30, tick_s=30)
    desk.order("take_alert", alert=desk.caused_by("overrun")[0].id)
    desk.advance(60, tick_s=30)
    assert desk.alarms() == [("overrun", "j")]


def test_taking_back_a_job_that_is_not_locked_is_still_a_hand_over():
    """Its driver may be about to start it."""
    desk = Desk(vehicle("a"), vehicle("b"), job("first"), job("j"))
    desk.plan(a=["first", "j"])
    desk.phone("a").drop(will=False)
    desk.order("assign_job", job="j", vehicle="b", take_back=True)
    assert [(stop.held, stop.locked) for stop in desk.route("b").stops] == [(True, False)]


def test_an_incident_is_not_assigned_to_a_vehicle_whose_shift_starts_after_its_deadline():
    """The refusal says how long it is off."""
    desk = Desk(vehicle("a", shift_start=at(600), shift_end=at(900)), incident("fire"))
    assert desk.command("assign_job", job="fire", vehicle="a").error.message.startswith(
        "a is off shift for another 10.0 h"
    )
