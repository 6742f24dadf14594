"""Each alert comes with its cause and goes with it."""

import re
from pathlib import Path

from ronde_agents.coordinator.state.alert_board import KIND_OF
from ronde_protocol import Alert, Channel
from tests.support.desk import Desk, at, job, vehicle


def test_a_driver_who_does_not_set_off_puts_a_job_at_risk_and_then_makes_it_late():
    """The drive takes ten minutes, and the window closes after twenty. Each alert is announced once."""
    desk = Desk(vehicle("a"), job("j", 10, latest=at(20)))
    desk.phone("a")
    desk.plan(a=["j"])
    desk.advance(7.5)
    assert not desk.alerts("at_risk")
    desk.advance(1)
    assert [(alert.job, alert.vehicle) for alert in desk.alerts("at_risk")] == [("j", "a")]
    desk.advance(4.25)
    assert [alert.message for alert in desk.alerts("late")] == ["j will start 3 min late on a"]
    assert not desk.alerts("at_risk")
    assert desk.route("a").stops[0].late_s > 0
    desk.phone("a").serve("j")
    assert not desk.alerts("late")
    assert [alert.kind for alert in desk.heard(Channel.ALERT, Alert) if alert.job] == ["at_risk", "late"]


def test_a_job_that_is_left_out_has_an_alert_until_it_is_planned():
    """Also after a restart."""
    desk = Desk(vehicle("a"), job("j"))
    desk.plan(left_out=["j"])
    desk.restart()
    assert [alert.message for alert in desk.alerts("left_out")] == ["j is left out: there is no room"]
    desk.plan(a=["j"])
    assert not desk.alerts("left_out")


def test_a_silent_vehicle_is_worth_an_alert_only_with_work_to_do():
    """It ends when the driver is back."""
    desk = Desk(vehicle("busy"), vehicle("free"), job("j", earliest=at(100)))
    desk.plan(busy=["j"])
    assert not desk.alerts("vehicle_silent")
    desk.phone("busy").drop(), desk.phone("free").drop()
    assert [alert.vehicle for alert in desk.alerts("vehicle_silent")] == ["busy"]
    desk.phone("busy").connect()
    assert not desk.alerts("vehicle_silent")


def test_a_vehicle_that_is_due_to_leave_and_never_connected_has_an_alert():
    """Nobody may have seen the release."""
    desk = Desk(vehicle("a"), job("j"))
    desk.plan(a=["j"])
    assert [alert.message for alert in desk.alerts("vehicle_silent")] == [
        "a is due to leave and has not connected"
    ]


def test_an_alert_about_an_event_lasts_until_it_is_dismissed_or_for_a_day():
    """A restart changes neither."""
    desk = Desk(vehicle("a"), vehicle("b"))
    desk.phone("a").finish("x", "done"), desk.phone("b").finish("y", "done")
    desk.order("dismiss_alert", alert=desk.alerts("clash")[0].id)
    desk.restart()
    desk.advance(24 * 60, tick_s=7_200)
    assert [alert.vehicle for alert in desk.alerts("clash")] == ["b"]
    desk.advance(1)
    assert not desk.alerts("clash")


def test_an_absent_optimiser_is_noticed_and_planning_resumes_with_the_next():
    """Work that came meanwhile was stored."""
    desk = Desk(vehicle("a"), optimiser=True)
    desk.advance(5)
    assert not desk.alerts("optimiser_absent")
    desk.stop_optimiser()
    desk.add(job("j"))
    desk.advance(seconds=10, tick_s=1)
    assert (len(desk.alerts("optimiser_absent")), desk.job("j").state) == (1, "waiting")
    desk.start_optimiser()
    assert (desk.alerts("optimiser_absent"), desk.stops("a")) == ([], ["j"])


def test_an_alert_keeps_its_age_when_its_wording_changes():
    """The job gets later by the minute."""
    desk = Desk(vehicle("a"), job("j", 10, latest=at(5)))
    desk.plan(a=["j"])
    desk.advance(10)
    assert [(alert.at, "15 min" in alert.message) for alert in desk.alerts("late")] == [(at(0), True)]


def test_a_tight_stop_is_no_alert_while_it_is_hours_away():
    """It can still be re-planned."""
    desk = Desk(vehicle("a"), job("j", 1, earliest=at(180), latest=at(181)))
    desk.plan(a=["j"])
    desk.advance(149, tick_s=60)
    assert not desk.alerts("at_risk")
    desk.advance(3)
    assert [alert.job for alert in desk.alerts("at_risk")] == ["j"]


def test_one_delay_is_one_alert_however_many_stops_it_makes_late():
    """It names them all, and is quiet."""
    desk = Desk(vehicle("a"), *(job(key, 10, latest=at(5)) for key in "jkl"))
    desk.plan(a=["j", "k", "l"])
    assert [(alert.message, alert.jobs, alert.alarm) for alert in desk.alerts("late")] == [
        ("j will start 5 min late on a, and 2 more stops are late too", ("j", "k", "l"), False)
    ]


def test_a_long_overrun_is_pointed_out_and_then_becomes_an_alarm():
    """The job takes ten minutes. Monitors hear of it a second time when it turns loud."""
    desk = Desk(vehicle("a"), job("j"))
    desk.plan(a=["j"])
    desk.phone("a").set_off("j"), desk.phone("a").arrive()
    desk.advance(24.5)
    assert not desk.caused_by("overrun")
    desk.advance(0.5)
    assert desk.caused_by("overrun")[0].message == "a has been at j for 25 min, and was to need 10 min"
    desk.advance(45)
    assert [alert.alarm for alert in desk.heard(Channel.ALERT, Alert) if alert.cause == "overrun"] == [
        False,
        True,
    ]


def test_work_past_the_end_of_the_shift_is_pointed_out():
    """Also when the job itself is on time."""
    desk = Desk(vehicle("a", shift_end=at(30)), job("j", service_s=7_200))
    desk.order("assign_job", job="j", vehicle="a")
    desk.phone("a").set_off("j"), desk.phone("a").arrive()
    desk.advance(44)
    assert not desk.caused_by("past_shift")
    desk.advance(41)
    assert desk.caused_by("past_shift")[0].message == "a is still working, 55 min after the end of its shift"


def test_every_cause_is_in_the_manual():
    """With its kind."""
    page = (Path(__file__).parents[2] / "docs/alerts.md").read_text()
    assert dict(re.findall(r"^\| `(\w+)` \| `(\w+)` \|", page, re.MULTILINE)) == KIND_OF | {"cause": "kind"}


def test_a_late_stop_that_can_still_move_is_no_alert_until_the_optimiser_has_had_its_chance():
    """The drive takes ten minutes, and the shift is put off after the plan was made."""
    desk = Desk(vehicle("a", shift_start=at(30)), job("j", 10, latest=at(65)))
    desk.plan(a=["j"])
    desk.order("change_shift", vehicle="a", shift_start=at(60))
    desk.advance(seconds=80)
    assert not desk.alerts("late")
    desk.advance(seconds=10)
    assert [alert.job for alert in desk.alerts("late")] == ["j"]
