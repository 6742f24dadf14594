"""Records stay true when files are loaded out of turn, reports come late, and jobs are reopened."""

from ronde_protocol import Channel, Contract, Incident, Job, Site
from tests.support.desk import Desk, at, job, place, vehicle

DAY = 1_440


def test_tonights_file_does_not_overwrite_tomorrows_job_of_the_same_id():
    """Nor is tomorrow's made twice by a load in the moment between the two."""
    tonight, tomorrow = (job("r", earliest=at(start), latest=at(start + 240)) for start in (0, DAY))
    desk = Desk(vehicle("a"), tonight)
    desk.load(jobs=[tomorrow])
    desk.plan(a=["r"])
    desk.phone("a").serve("r")
    assert desk.load(jobs=[tomorrow]) == {"jobs": (0, 0, 1)}
    desk.advance(1)
    assert (desk.load(jobs=[tonight]), desk.job("r").job) == ({"jobs": (0, 0, 1)}, tomorrow)
    assert (
        desk.command("load", jobs=[job("r", 1, earliest=at(0), latest=at(60))]).error.code == "duplicate_id"
    )


def test_work_that_is_reported_after_the_shift_has_turned_is_not_the_next_drivers():
    """It does not start that shift, and its alert goes."""
    tomorrow = vehicle("a", shift_start=at(DAY), shift_end=at(DAY + 60), name="Next driver")
    desk = Desk(vehicle("a", shift_end=at(10)), tomorrow, job("j", latest=at(5)))
    desk.plan(a=["j"])
    desk.phone("a").drop()
    desk.advance(30)
    desk.phone("a").serve("j"), desk.phone("a").connect()
    assert (desk.job("j").state, desk.job("j").evidence.driver) == ("done", "")
    assert (desk.mirror.vehicles["a"].set_off_at, desk.caused_by("missed")) == (None, [])


def test_reopening_an_incident_hides_neither_the_first_attempt_nor_the_wait():
    """It counts as one incident."""
    desk = Desk(vehicle("a"))
    desk.load(sites=[Site(id="S", location=place(2))])
    desk.add(Incident(id="fire", site="S"))
    for outcome in ("failed", "done"):
        desk.plan(a=["fire"])
        desk.phone("a").serve("fire", 20, 1, outcome)
        desk.command("reopen_job", job="fire")
    report = desk.order("get_visits", site="S").visits
    assert [(visit.outcome, visit.response_s / 60) for visit in report.visits] == [
        ("failed", 20),
        ("done", 41),
    ]
    assert report.sites[0].incidents == 1


def test_a_late_done_for_a_job_that_was_reopened_is_a_clash():
    """Else it would be done twice."""
    desk = Desk(vehicle("a"), job("j"))
    desk.plan(a=["j"])
    desk.phone("a").drop(), desk.phone("a").serve("j"), desk.advance(1)
    desk.order("cancel_job", job="j"), desk.order("reopen_job", job="j")
    desk.phone("a").connect()
    assert [alert.job for alert in desk.caused_by("clash")] == ["j"]


def test_erasing_reaches_routes_refusals_and_names_that_were_typed_loosely():
    """A blank name erases nobody."""
    desk = Desk(vehicle("a", name="Guard  Seven"))
    desk.load(sites=[Site(id="S", location=place(2.345), name="Villa")])
    desk.add(Incident(id="fire", site="S"))
    desk.plan(a=["fire"])
    desk.phone("a").serve("fire")
    desk.send(Channel.INCIDENT, {"id": "x", "site": "S", "name": "Villa", "zone": 1})
    desk.order("erase", site="S"), desk.order("erase", driver="guard seven")
    kept = b"".join(
        row
        for table in ("live", "history")
        for (row,) in desk.store.db.execute(f"SELECT record FROM {table}")
    )
    assert [word for word in (b"Villa", b"Seven", repr(place(2.345).lat).encode()) if word in kept] == []
    assert desk.command("erase", driver=" ").error.code == "invalid"


def test_open_jobs_follow_their_sites_skills_and_a_visit_its_contracts_site():
    """The old site can still be changed afterwards."""
    desk = Desk(vehicle("a"))
    first, second = (Site(id=key, location=place(km)) for key, km in (("A", 1), ("B", 2)))
    desk.load(
        sites=[first, second],
        contracts=[Contract(id="c", site="A", earliest="18:00")],
        jobs=[Job(id="j", site="A")],
    )
    visit = "c/2026-03-06/1"
    desk.plan(a=[visit])
    desk.phone("a").set_off(visit)
    desk.load(contracts=[Contract(id="c", site="B", earliest="18:00")])
    desk.order("take_back", job=visit)
    desk.load(contracts=[Contract(id="c", site="B", earliest="18:00", notes="New")])
    desk.order("cancel_job", job=visit)
    desk.load(sites=[Site(id="A", location=place(1), name="Depot", skills=("dog",))])
    assert (desk.job("j").job.skills, desk.job("j").job.name) == (("dog",), "Depot")


def test_times_at_the_edge_of_the_calendar_are_refused_or_kept():
    """Neither stops the coordinator."""
    desk = Desk(vehicle("a"))
    assert (
        desk.command("remove_shift", vehicle="a", shift_start="9999-12-31T23:59:59Z").error.code == "invalid"
    )
    desk.send(Channel.INCIDENT, {"id": "x", "location": place(), "latest": "2199-12-31T23:59:59Z"})
    desk.order("cancel_job", job="x"), desk.advance(1), desk.order("reopen_job", job="x")
    assert desk.job("x").job.latest.year == 2199


def test_work_done_offline_is_filed_though_its_id_has_since_ended_again():
    """The later job of that id was never this driver's."""
    desk = Desk(vehicle("a"), job("j"))
    desk.plan(a=["j"])
    desk.phone("a").drop(), desk.phone("a").serve("j"), desk.advance(1)
    for kind in ("cancel_job", "reopen_job", "cancel_job"):
        desk.order(kind, job="j")
    desk.phone("a").connect()
    assert [view.state for view in desk.order("get_history").history] == ["cancelled", "done"]


def test_a_driver_who_finishes_after_the_shift_keeps_the_way_home():
    """Though the position is dropped."""
    desk = Desk(vehicle("a", shift_end=at(10)), job("j", 5))
    desk.plan(a=["j"])
    phone = desk.phone("a")
    phone.serve("j", 5, 4), phone.locate(place(5)), desk.advance(2)
    assert (desk.mirror.vehicles["a"].position, desk.route("a").finish.location) == (None, place())
