"""A visit keeps its customer, its times and its driver when it is reopened or reported late."""

import pytest
from msgspec.structs import replace

from ronde_protocol import Contract, Incident, WeeklyShift
from tests.records.test_customers import DAY, desk, site, visits
from tests.records.test_past import FIRST_NIGHT, MISSED, closed_reports, history
from tests.support.desk import Desk, at, place, vehicle

__all__ = ["desk"]

FIRST_VISIT = "c/2026-03-06/1"


@pytest.fixture
def night():
    """Anna has the first of two visits on her route. Its slot opens at 19:00."""
    desk = Desk()
    contract = Contract(id="c", site="S1", earliest="19:00", latest="23:00", visits=2, min_gap_s=3_600)
    shift = WeeklyShift(id="a", start=place(), shift_start="18:00", shift_end="23:30", name="Anna")
    desk.load(sites=[site("S1", "Harbour")], contracts=[contract], weekly_shifts=[shift])
    desk.plan(a=[FIRST_VISIT])
    desk.phone("a").set_off(FIRST_VISIT)
    desk.phone("a").arrive()
    return desk


def test_a_reopened_visit_is_due_when_its_window_closed_and_not_its_slot(night):
    night.phone("a").finish(FIRST_VISIT, "failed")
    night.advance(DAY, tick_s=3_600)
    night.order("reopen_job", job=FIRST_VISIT)
    night.plan(a=[FIRST_VISIT])
    night.phone("a").serve(FIRST_VISIT)
    lines = [one for one in visits(night, site="S1", **FIRST_NIGHT).visits if one.job == FIRST_VISIT]
    assert [one.due_at for one in lines] == [at(300)] * 2


def test_a_visit_is_for_who_had_the_site_when_the_driver_came(night):
    night.advance(10)
    night.order("edit_site", site="S1", changes={"customer": "School"})
    night.advance(60)
    night.phone("a").finish(FIRST_VISIT, "done")
    assert history(night, job=FIRST_VISIT)[0].customer == "Harbour"


@pytest.mark.parametrize("erased", [False, True])
def test_a_result_that_comes_days_late_keeps_its_time_and_its_driver(night, erased):
    night.phone("a").drop()
    night.advance(70)
    night.phone("a").finish(FIRST_VISIT, "done")
    (weekly,) = night.order("get_roster", vehicle="a").roster.weekly_keys
    night.order("edit_weekly_shift", vehicle="a", weekly=weekly, changes={"name": "Ben"})
    night.advance(4 * DAY, tick_s=3_600)
    if erased:
        night.order("erase", driver="Anna")
    night.phone("a").connect()
    evidence = history(night, job=FIRST_VISIT)[0].evidence
    assert (evidence.left_at, evidence.driver) == (at(70), "" if erased else "Anna")


def test_a_visit_whose_cancellation_is_undone_is_for_the_site_that_its_contract_moves_to(night):
    second = "c/2026-03-06/2"
    night.order("cancel_job", job=second)
    night.order("undo_exception", exception=f"contract/{second}")
    night.load(sites=[site("S2", "School")])
    night.order("edit_contract", contract="c", changes={"site": "S2"})
    night.advance(DAY, tick_s=3_600)
    assert history(night, job=second)[0].customer == "School"


@pytest.mark.parametrize("then", ["waits", "is merged", "was done after all"])
def test_a_reopened_incident_stays_one_incident(then):
    desk = Desk(vehicle("a"))
    desk.load(sites=[site("S2", "Harbour")])
    desk.add(Incident(id="alarm", site="S2"), Incident(id="other", location=place(9)))
    phone = desk.phone("a")
    desk.order("assign_job", job="alarm", vehicle="a")
    phone.drop(will=False)
    desk.order("cancel_job", job="alarm")
    desk.advance(5)
    desk.order("reopen_job", job="alarm")
    if then == "is merged":
        desk.order("merge_jobs", job="other", others=["alarm"])
    elif then == "was done after all":
        phone.app.finish("alarm", "done", desk.now_s - 240)
        phone.connect()
        desk.order("cancel_job", job="alarm")
        assert [one.state for one in history(desk, job="alarm")] == ["cancelled", "done"]
    assert [row.incidents for row in visits(desk, site="S2", **FIRST_NIGHT).sites] == [1]


def test_a_result_that_comes_after_erasing_brings_no_text_back(night):
    """A serious one is still an alarm."""
    phone = night.phone("a")
    phone.drop()
    night.advance(70, tick_s=600)
    phone.app.finish(FIRST_VISIT, "done", night.now_s, "Break-in", "Keyholder Smit came")
    night.advance(DAY, tick_s=3_600)
    night.order("erase", site="S1")
    phone.connect()
    (visit,), (alarm,) = history(night, job=FIRST_VISIT), night.caused_by("finding")
    assert (visit.state, visit.evidence.result, visit.evidence.note) == ("done", "", "")
    night.order("dismiss_alert", alert=alarm.id)
    assert b"Smit" not in night.store.db.serialize()


def test_nobody_is_sent_to_the_rounded_place_of_an_erased_job(night):
    night.order("cancel_job", job=FIRST_VISIT)
    night.order("erase", site="S1")
    assert "was erased" in night.command("reopen_job", job=FIRST_VISIT).error.message


def test_a_reopened_visit_cannot_be_moved_to_another_customers_report(desk):
    desk.order("reopen_job", job=MISSED)
    before = closed_reports(desk)
    assert desk.command("edit_job", job=MISSED, changes={"site": "S3"}).error.code == "invalid"
    desk.order("change_job", job=replace(desk.job(MISSED).job, site="S3", contract=None), whole=True)
    assert closed_reports(desk) == before
