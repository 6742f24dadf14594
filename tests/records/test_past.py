"""The past is a record: no later edit, reopening or reuse of an id changes or hides it."""

import random
from datetime import timedelta

import pytest
from msgspec.structs import replace

from ronde_agents import reports
from ronde_protocol import Channel, Contract, Customer, Incident, Pickup, Schedule
from tests.records.test_customers import DAY, desk, site, visits
from tests.support.desk import Desk, at, job, place, vehicle

__all__ = ["desk"]

pytestmark = pytest.mark.usefixtures("either_store")

FIRST_NIGHT = {"since": at(0), "until": at(600)}
MISSED = "S1-round/2026-03-06/2"


def history(desk, **asked):
    return desk.order("get_history", **asked).history


def log(desk, **asked):
    return [entry.what for entry in desk.order("get_log", **asked).log]


def closed_reports(desk):
    asked = [{"site": "S1"}, {"site": "S2"}, {"customer": "Harbour"}, {"customer": "School"}]
    return [visits(desk, **whose, **FIRST_NIGHT) for whose in asked]


def counts(desk):
    (row,) = visits(desk, site="S1", **FIRST_NIGHT).sites
    return row.contracted, row.done, row.not_done, row.open


def test_no_change_of_standing_data_changes_a_closed_period(desk):
    desk.advance(DAY, tick_s=3_600)
    before = closed_reports(desk)
    in_tokyo = Contract(id="S2-round", site="S2", schedule=Schedule(timezone="Asia/Tokyo"))
    changes = [
        ("load", {"sites": [replace(site("S1", "Harbour"), name="Quay", address="Elsewhere")]}),
        ("load", {"sites": [site("S0", "Harbour")]}),
        ("load", {"contracts": [in_tokyo]}),
        ("load", {"sites": [site("S1", "School")]}),
        ("remove_contract", {"contract": "S3-round"}),
        ("set_timezone", {"timezone": "America/Lima"}),
        ("edit_site", {"site": "S2", "changes": {"name": "Pier"}}),
        ("remove_site", {"site": "S3"}),
        ("load", {"sites": [site("S3", "Harbour")]}),
    ]
    for kind, fields in changes:
        desk.order(kind, **fields)
        desk.advance(1)
        assert closed_reports(desk) == before, fields
    desk.restart()
    assert closed_reports(desk) == before
    assert [row.site for row in visits(desk, customer="Harbour", since=desk.now).sites] == ["S0", "S2", "S3"]


def test_a_closed_month_keeps_its_zone_and_so_its_bounds(desk):
    def march():
        def ask(query):
            return desk.send(Channel.COMMAND, query)

        return reports.gather(ask, "S2", None, reports.Period(month="2026-03"), desk.now)

    desk.order("remove_contract", contract="S1-round")
    desk.order("remove_contract", contract="S3-round")
    desk.advance(26 * DAY, tick_s=86_400)
    before = march()
    desk.load(contracts=[Contract(id="S2-round", site="S2", schedule=Schedule(timezone="Asia/Tokyo"))])
    assert (march(), before.timezone) == (before, "UTC")
    assert visits(desk, site="S2").timezone == "Asia/Tokyo"


def test_a_visit_is_for_whoever_had_the_site_when_it_began_or_was_due():
    desk = Desk(vehicle("a"))
    desk.load(sites=[site("S1", "Harbour")])
    desk.add(job("begun", site="S1"), job("overdue", site="S1", latest=at(5)), job("later", site="S1"))
    desk.plan(a=["begun"])
    desk.phone("a").set_off("begun")
    desk.phone("a").arrive()
    desk.advance(10)
    desk.load(sites=[site("S1", "School")])
    desk.order("remove_site", site="S1")
    desk.phone("a").finish("begun", "done")
    for key in ("overdue", "later"):
        desk.order("cancel_job", job=key)
    whose = {view.job.id: view.customer for view in history(desk)}
    assert whose == {"begun": "Harbour", "overdue": "Harbour", "later": "School"}


def test_a_removed_sites_report_shows_nothing_of_an_earlier_customer(desk):
    desk.load(sites=[site("S1", "School")])
    desk.order("remove_contract", contract="S1-round")
    desk.order("remove_site", site="S1")
    report = visits(desk, site="S1")
    assert (report.customer, report.visits, report.sites[0].name) == ("School", (), "Depot S1")


def test_a_reopened_visit_stays_one_of_those_that_were_owed(desk):
    """And it stays the earlier customer's."""
    desk.load(sites=[site("S1", "School")], vehicles=[vehicle("b", shift_end=at(DAY))])
    desk.order("reopen_job", job=MISSED)
    assert counts(desk) == (2, 1, 0, 1)
    desk.plan(b=[MISSED])
    desk.phone("b").serve(MISSED, 1, 10)
    assert counts(desk) == (2, 2, 0, 0)


def test_a_visit_that_was_done_after_all_and_reopened_counts_once():
    desk = Desk(vehicle("a"), vehicle("b"))
    desk.load(sites=[site("S1", "Harbour")], contracts=[Contract(id="c", site="S1", earliest="18:00")])
    key = "c/2026-03-06/1"
    desk.plan(a=[key])
    desk.phone("a").set_off(key)
    desk.phone("a").drop()
    desk.advance(1)
    desk.phone("a").finish(key, "done")
    desk.advance(1)
    desk.order("cancel_job", job=key)
    desk.order("reopen_job", job=key)
    desk.phone("a").connect()
    assert counts(desk) == (1, 1, 0, 0)
    desk.plan(b=[key])
    desk.phone("b").serve(key, 1, 1)
    assert counts(desk) == (1, 1, 0, 0)


def test_a_corrected_name_is_in_every_report_and_the_old_one_keeps_working(desk):
    before = visits(desk, customer="Harbour")
    desk.order("edit_customer", customer="Harbour", changes={"name": "Port"}, dry_run=True)
    assert visits(desk, customer="Harbour") == before
    desk.order("edit_customer", customer="Harbour", changes={"name": "Port"})
    desk.restart()
    assert desk.load(sites=[site("S1", "Harbour"), site("S2", "Port")]) == {"sites": (0, 0, 2)}
    for name in ("Harbour", "Port"):
        assert visits(desk, customer=name) == replace(before, customer="Port")
        assert [one.customer for one in desk.order("get_sites", search=name).sites] == ["Port", "Port"]
        assert [view.customer for view in history(desk, customer=name)] == ["Port"] * 5
    assert desk.order("get_customers", search="harb").customers == (
        Customer(id="Harbour", name="Port", other_names=("Harbour",), sites=2),
    )


def test_a_load_that_looks_like_a_correction_says_so_and_a_merger_repairs_it(desk):
    def warnings(*sites, **more):
        (tally,) = desk.order("load", sites=sites, **more).loaded
        return [said.values for said in tally.change_phrases if said.code == "tally.customer_replaced"]

    before = visits(desk, customer="Harbour")
    assert warnings(site("S1", "Port"), dry_run=True) == warnings(site("S3", "Harbour"), dry_run=True) == []
    assert warnings(site("S1", "Port"), site("S2", "Port")) == [{"customer": "Harbour", "name": "Port"}]
    assert visits(desk, customer="Port").visits == ()
    listed = [(one.name, one.sites) for one in desk.order("get_customers").customers]
    assert listed == [("Harbour", 0), ("Port", 2), ("School", 1)]
    desk.order("merge_customers", customer="Harbour", into="Port")
    assert visits(desk, customer="Port") == replace(before, customer="Port")
    assert [one.name for one in desk.order("get_customers").customers] == ["Port", "School"]


@pytest.mark.parametrize(
    ("kind", "fields", "code"),
    [
        ("edit_customer", {"customer": "Nobody", "changes": {"name": "Port"}}, "unknown_customer"),
        ("edit_customer", {"customer": "School", "changes": {"name": "Harbour"}}, "duplicate_id"),
        ("edit_customer", {"customer": "School", "changes": {"name": ""}}, "invalid"),
        ("edit_customer", {"customer": "School", "changes": {"id": "S"}}, "unknown_field"),
        ("edit_customer", {"customer": "Port", "changes": {"name": "Quay"}, "version": 0}, "stale"),
        ("merge_customers", {"customer": "Harbour", "into": "Port"}, "unsuitable"),
        ("merge_customers", {"customer": "School", "into": "Nobody"}, "unknown_customer"),
    ],
)
def test_a_wrong_change_of_a_customer_is_refused(desk, kind, fields, code):
    desk.order("edit_customer", customer="Harbour", changes={"name": "Port"})
    before = desk.order("get_customers").customers
    assert desk.command(kind, **fields).error.code == code
    assert desk.order("get_customers").customers == before


def test_former_names_go_with_the_history():
    desk = Desk(flags={"records.keep_days": 30})
    desk.load(sites=[site("S1", "Harbuor"), site("S2", "School")])
    desk.order("edit_customer", customer="Harbuor", changes={"name": "Harbour"})
    desk.order("remove_site", site="S1")
    desk.advance(29 * DAY, tick_s=10**7)
    assert visits(desk, site="S1").customer == "Harbour"
    desk.advance(2 * DAY, tick_s=10**7)
    assert desk.command("get_visits", site="S1").error.code == "unknown_site"
    assert [one.name for one in desk.order("get_customers").customers] == ["School"]


def test_each_job_that_has_had_an_id_keeps_its_own_log():
    desk = Desk(job("daily", earliest=at(0)))
    desk.order("cancel_job", job="daily")
    desk.add(job("daily", earliest=at(DAY)))
    (first,), second = history(desk, job="daily"), desk.job("daily")
    assert log(desk, occurrence=first.occurrence) == ["added it", "cancelled it"]
    assert log(desk, occurrence=second.occurrence) == log(desk, job="daily") == ["added it"]
    assert history(desk, occurrence=first.occurrence) == (first,)
    for asked in ({"occurrence": 99}, {"occurrence": first.occurrence, "job": "other"}):
        assert desk.command("get_log", **asked).error.code == "unknown_job"


def test_ended_jobs_are_found_by_driver_site_and_customer(desk):
    def found(**asked):
        return sorted(view.job.id for view in history(desk, **asked))

    first = "S1-round/2026-03-06/1"
    assert found(site="S1") == [first, MISSED, "fire"]
    assert found(driver="SEVEN", customer="Harbour") == [first, "fire"]
    assert found(driver="%") == found(customer="Nobody") == []
    assert {visit.occurrence for visit in visits(desk, site="S1").visits} == {
        view.occurrence for view in history(desk, site="S1")
    }


def test_a_missed_visit_is_filed_under_the_day_on_which_it_was_owed(desk):
    """Here an outage has hidden it for days."""
    desk.restart(down_minutes=3 * DAY)
    desk.advance(1)
    for day in (1, 2, 3):
        period = {"since": at(day * DAY), "until": at(day * DAY + 300)}
        dates = [view.job.id.split("/")[1] for view in history(desk, **period)]
        assert dates == [str(at(day * DAY).date())] * 6
        assert len(history(desk, customer="Harbour", **period)) == 4
        assert desk.order("get_report", **period).report.jobs.missed == 6


@pytest.fixture
def pair():
    desk = Desk(vehicle("a"), job("box", 2, pickup=Pickup(location=place(1))))
    desk.plan(a=["box/pickup", "box"])
    return desk


def test_a_reopened_pickup_keeps_its_log(pair):
    pair.phone("a").serve("box/pickup", 1, 1, "failed")
    before = log(pair, job="box/pickup")
    pair.order("reopen_job", job="box/pickup")
    assert log(pair, job="box/pickup") == [*before, "reopened it"]


def test_a_pickup_that_its_delivery_has_overtaken_is_not_confirmed(pair):
    pair.phone("a").finish("box", "done")
    assert pair.job("box/pickup").closed_as == "unconfirmed"
    assert log(pair, job="box/pickup")[-1].endswith("not confirmed")
    assert pair.order("get_report").report.jobs.cancelled == 0


def test_a_driver_is_not_said_to_have_cancelled_a_pickup(pair):
    pair.phone("a").finish("box", "failed")
    assert log(pair, job="box/pickup")[-1] == "made it needless: its delivery ended as failed"


@pytest.mark.parametrize("letters", [range(0x4E00, 0x9FFF), range(0x20000, 0x2A6DF), (0, 1, 48, 49, 65)])
def test_any_text_that_is_accepted_can_be_stored_found_and_erased(letters):
    """It is drawn at random, or PostgreSQL would compress it until it fits an index."""
    text = "".join(map(chr, random.Random(1).choices(letters, k=1_000)))
    details = dict.fromkeys(("name", "address", "notes", "contact"), text)
    desk = Desk(vehicle("a", name=text))
    desk.load(sites=[replace(site("S1", text[:64] if text.isprintable() else "Harbour"), **details)])
    desk.add(Incident(id="fire", site="S1", latest=desk.now + timedelta(hours=1)))
    desk.plan(a=["fire"])
    desk.phone("a").set_off("fire")
    desk.publish(desk.phone("a").app.finish("fire", "done", desk.now_s, "", text))
    desk.restart()
    (view,) = history(desk, driver=text)
    assert (view.evidence.driver, view.evidence.note, view.job.notes) == (text, text, text)
    assert desk.order("erase", driver=text).erased == 2
    assert history(desk)[0].evidence.driver == ""
