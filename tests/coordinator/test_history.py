"""Day after day: the report, the history, ids that are used again and the next shift."""

import pytest

from ronde_protocol import DriverFigures, Timeliness
from tests.support.desk import Desk, at, incident, job, place, vehicle

pytestmark = pytest.mark.usefixtures("either_store")

DAY = 1_440


@pytest.fixture(scope="module")
def evening():
    """In minutes, for vehicle a:

    0 leaves | 10-20 punctual | 30-40 tardy, 5 late | incident at 40 | 46-60 there | 64-70 locked_door fails
    | 100 home. `dropped` is cancelled at 0, and nobody goes to `forgotten`, which closes at 50.
    """
    desk = Desk(
        vehicle("a"),
        vehicle("idle"),
        job("punctual", 10, latest=at(10)),
        job("tardy", 20, latest=at(25)),
        job("locked_door", 30),
        job("dropped"),
        job("forgotten", latest=at(50)),
    )
    phone = desk.phone("a")
    desk.order("cancel_job", job="dropped")
    desk.plan(a=["punctual", "tardy", "locked_door"])
    phone.serve("punctual", 10, 10)
    phone.set_off("tardy")
    desk.advance(10)
    phone.arrive()
    desk.advance(10)
    desk.add(incident("alarm", 26))
    desk.plan(a=["tardy", "alarm", "locked_door"])
    phone.finish("tardy", "done")
    phone.serve("alarm", 6, 14)
    phone.serve("locked_door", 4, 6, "failed")
    phone.set_off(None)
    desk.advance(30)
    phone.arrive()
    desk.advance(60, tick_s=30)
    desk.restart()
    return desk


def test_the_report_has_the_figures_worked_out_by_hand(evening):
    """Missed are the failed job and the forgotten one."""
    report = evening.order("get_report").report
    assert report.jobs == Timeliness(done=2, missed=2, cancelled=1, late=1, late_min=5.0)
    assert report.incidents == Timeliness(done=1, missed=0, cancelled=0, late=0, late_min=0.0)
    assert (report.response_mean_min, report.response_max_min) == (6.0, 6.0)
    assert (report.labour_h, report.labour_between_jobs_h) == (1.67, 1.0)
    assert report.drivers == (DriverFigures(vehicle="a", done=3, labour_h=1.67, route_changes=1),)


def test_a_report_counts_only_its_period(evening):
    """A shift counts for its part in it."""
    report = evening.order("get_report", since=at(15), until=at(45)).report
    assert report.jobs == Timeliness(done=2, missed=0, cancelled=0, late=1, late_min=5.0)
    assert (report.incidents.done, report.response_mean_min, report.labour_h) == (0, None, 0.5)
    tomorrow = evening.order("get_report", since=at(DAY)).report
    assert (tomorrow.jobs.done, tomorrow.jobs.missed, tomorrow.labour_h, tomorrow.drivers) == (0, 0, 0, ())


@pytest.mark.parametrize(
    ("query", "job_ids"),
    [
        ({}, ["locked_door", "alarm", "tardy", "punctual", "dropped"]),
        ({"limit": 2}, ["locked_door", "alarm"]),
        ({"since": at(20), "until": at(40)}, ["tardy", "punctual"]),
        ({"job": "tardy"}, ["tardy"]),
        ({"job": "' OR 1=1 --"}, []),
    ],
)
def test_ended_work_leaves_the_live_state_and_stays_queryable(evening, query, job_ids):
    """Newest first."""
    assert [view.job.id for view in evening.order("get_history", **query).history] == job_ids
    assert list(evening.mirror.jobs) == ["forgotten"]


def test_a_vehicle_that_is_still_out_counts_until_now():
    """A report may be asked for in mid-shift."""
    desk = Desk(vehicle("a"), job("j", 60))
    desk.plan(a=["j"])
    desk.phone("a").set_off("j")
    desk.advance(30)
    assert desk.order("get_report").report.labour_h == 0.5


def test_an_ended_jobs_id_may_be_used_anew_and_both_are_kept():
    """The same description again is a repeat, so loading a file twice does no harm."""
    desk = Desk(vehicle("a"), job("round", latest=at(60)))
    desk.plan(a=["round"])
    desk.phone("a").serve("round")
    desk.add(job("round", latest=at(60)))
    assert desk.mirror.jobs == {}
    desk.add(job("round", latest=at(DAY)))
    desk.plan(a=["round"])
    desk.phone("a").serve("round", work_minutes=1)
    assert [view.ended_at for view in desk.order("get_history", job="round").history] == [at(1), at(0)]


def test_a_job_without_dates_is_new_work_the_next_day():
    """A file without windows reads the same every day."""
    desk = Desk(vehicle("a"), job("round"))
    desk.plan(a=["round"])
    desk.phone("a").serve("round")
    desk.add(job("round"))
    assert desk.mirror.jobs == {}
    desk.restart(down_minutes=DAY)
    desk.add(job("round"))
    assert desk.job("round").state == "waiting"


@pytest.mark.parametrize("new_driver", ["a", "b"])
def test_a_late_outcome_goes_to_the_job_that_had_the_id_at_the_time(new_driver):
    """The new job of that id has yet to be done."""
    desk = Desk(vehicle("a"), vehicle("b"), job("j"))
    desk.plan(a=["j"])
    desk.phone("a").drop()
    desk.phone("a").serve("j")
    desk.advance(5)
    desk.order("cancel_job", job="j")
    desk.add(job("j", 9, earliest=at(100)))
    desk.plan(**{new_driver: ["j"]})
    desk.phone("a").connect()
    assert [view.state for view in desk.order("get_history").history] == ["done"]
    assert (desk.stops(new_driver), desk.alerts("clash")) == (["j"], [])


def test_the_next_shift_starts_afresh():
    """From its own start, with an empty load, and with the night's silence forgotten."""
    desk = Desk(vehicle("a"), job("j", 5, demand={"kg": 9}))
    desk.plan(a=["j"])
    desk.phone("a").serve("j", 5, 10)
    desk.phone("a").go_off_duty()
    desk.phone("a").drop()
    version = desk.route("a").version
    desk.restart(down_minutes=DAY - 15)
    desk.add(vehicle("a", 2, shift_start=at(DAY), shift_end=at(DAY + 480)))
    view = desk.mirror.vehicles["a"]
    assert (view.location, view.load, view.worked_s, view.set_off_at) == (place(2), {}, 0, None)
    assert (view.contact, view.state, view.route.version > version) == ("never", "idle", True)
    assert desk.order("get_report").report.labour_h == 0.33  # with the drive home that was not reported


def test_yesterdays_outcome_is_filed_under_yesterday():
    """It does not start today's labour a day early."""
    desk = Desk(vehicle("a"), job("j", 5, demand={"kg": 9}))
    desk.plan(a=["j"])
    desk.phone("a").drop()
    desk.phone("a").serve("j", 5, 10)
    desk.restart(down_minutes=DAY - 15)
    desk.add(vehicle("a", shift_start=at(DAY + 60), shift_end=at(DAY + 480)))
    desk.phone("a").connect()
    view = desk.mirror.vehicles["a"]
    assert (desk.job("j").ended_at, view.set_off_at, view.load) == (at(15), None, {})
