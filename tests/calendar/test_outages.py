"""After an outage the present comes first, and every visit that was owed is recorded, in small steps."""

from collections import Counter

import pytest

from ronde_agents.coordinator.calendar import backlog
from ronde_agents.coordinator.state.steps import JOBS_A_STEP
from ronde_protocol import Changes, Channel, Contract, Schedule, Site, Snapshot, WeeklyShift, limits
from tests.coordinator.test_steps import SlowDesk
from tests.support.desk import Desk, at, incident, job, place, vehicle

DAY = 1_440


def firm(desk, site_count, visits=3):
    """Visits from 20:00 to 23:00. The desk opens at 18:00 on 6 March."""
    sites = [
        Site(id=f"s{n}", location=place(1, n / 10), name="Mill", customer="Acme") for n in range(site_count)
    ]
    terms = {"earliest": "20:00", "latest": "23:00", "visits": visits, "service_s": 60}
    desk.command(
        "load",
        sites=sites,
        contracts=[Contract(id=f"c{site.id}", site=site.id, **terms) for site in sites],
        weekly_shifts=[WeeklyShift(id="a", start=place(), shift_start="17:00", shift_end="23:30")],
    )
    while desk.coordinator.busy:
        desk.step()
    return desk


def down(desk, days):
    desk.now_s += days * 86_400
    desk.restart()


def missed(desk):
    return Counter(
        key for (key,) in desk.store.db.execute("SELECT job FROM history WHERE closed_as = 'missed'")
    )


def owed(site_count, days, visits=3):
    return Counter(
        f"cs{site}/{at(day * DAY).date()}/{number + 1}"
        for site in range(site_count)
        for day in range(days)
        for number in range(visits)
    )


@pytest.mark.usefixtures("either_store")
def test_tonight_is_made_first_and_the_past_is_never_open():
    """No step records much, an incident goes in between any two, and restarts lose and repeat nothing."""
    desk = firm(SlowDesk(), 50)
    since = len(desk._heard)
    down(desk, 10)
    count = 0
    while desk.coordinator.busy:
        before = missed(desk).total()
        desk.step()
        assert missed(desk).total() - before <= JOBS_A_STEP
        if missed(desk).total() > 150:
            assert sum("2026-03-16" in key for key in desk.mirror.jobs) == 150
        desk.add(incident(f"i{count}", count := count + 1))
        if count % 8 == 0:
            desk.restart()
    assert count > 10 and missed(desk) == owed(50, 10)
    shown = [*desk.heard(Channel.CHANGES, Changes, since=since), *desk.heard(Channel.SNAPSHOT, Snapshot)]
    views = [view for one in shown for view in (*one.jobs, *getattr(one, "ended", ())) if not view.incident]
    assert {view.job.id.split("/")[1] for view in views} == {"2026-03-06", "2026-03-16"}
    assert "1,350 jobs" in desk.caused_by("missed")[-1].message and len(desk.caused_by("missed")) == 2


@pytest.mark.parametrize("days", [400, backlog.LONGEST_OUTAGE_DAYS + 30])
def test_a_long_outage_is_recorded_up_to_the_limit(days):
    """The first night was open when it began."""
    desk = firm(Desk(), 1, visits=1)
    down(desk, days)
    too_old = owed(1, days - backlog.LONGEST_OUTAGE_DAYS, 1) - owed(1, 1, 1)
    assert missed(desk) == owed(1, days, 1) - too_old


def test_the_past_goes_by_the_terms_of_its_time():
    """Also if a contract is changed or removed before the clock has got to it. A skipped date stays so."""
    desk = firm(SlowDesk(), 50)
    desk.order("edit_visit", contract="cs47", date="2026-03-08", skip=True)
    down(desk, 5)
    desk.order("remove_contract", contract="cs49")
    desk.order("remove_site", site="s49")
    desk.command("load", contracts=[Contract(id="cs48", site="s48", earliest="20:00", latest="21:00")])
    desk.work()
    assert missed(desk) == owed(50, 5) - Counter(f"cs47/2026-03-08/{number}" for number in (1, 2, 3))
    assert desk.store.first("SELECT count(*) FROM history WHERE customer IS NULL") == (0,)


def test_erasing_a_site_reaches_what_is_still_to_be_recorded():
    desk = firm(SlowDesk(), 50)
    down(desk, 10)
    desk.work(until=lambda: missed(desk).total() > 200)
    desk.order("erase", site="s49")
    assert "cs49" not in desk.store.live("backlog", list) and "cs48" in desk.store.live("backlog", list)
    desk.work()
    assert not desk.store.first("SELECT 1 FROM history WHERE site = 's49'")


def test_a_days_missed_jobs_are_closed_in_small_steps_with_one_notice():
    desk = SlowDesk()
    desk.command("add_day", vehicles=[vehicle("a")], jobs=[job(f"j{n}", latest=at(60)) for n in range(600)])
    desk.work()
    down(desk, 1)
    desk.work()
    assert max(len(one.ended) for one in desk.heard(Channel.CHANGES, Changes)) <= JOBS_A_STEP
    assert missed(desk).total() == 600
    assert ["599 more" in notice.message for notice in desk.caused_by("missed")] == [True]


def test_tonights_queued_job_opens_at_once_behind_those_that_an_outage_has_passed():
    desk = firm(Desk(), 0)
    for day in range(6):
        desk.load(jobs=[job("daily", earliest=at(day * DAY + 60), latest=at(day * DAY + 120))])
    down(desk, 5)
    desk.advance(seconds=1)
    assert (missed(desk), desk.job("daily").job.earliest) == ({"daily": 5}, at(5 * DAY + 60))


WORDY = {"notes": "门" * 1_000, "address": "路" * 1_000}


def rounds(site_id, visits=48, **more):
    return Contract(id=f"c{site_id}", site=site_id, earliest="19:00", latest="07:00", visits=visits, **more)


def test_contracts_whose_visits_would_not_fit_in_a_snapshot_are_refused_by_name():
    """Though the load itself is small, and though their first date is far off."""
    desk, later = Desk(), Schedule(first_date=at(30 * DAY).date())
    sites = [Site(id=f"s{n}", location=place(1, n), **WORDY) for n in range(105)]
    contracts = [rounds(site.id, 48 if site.id == "s7" else 47, schedule=later) for site in sites]
    error = desk.command("load", sites=sites, contracts=contracts).error
    assert (error.code, "cs7" in error.message) == ("too_large", True)
    assert not desk.coordinator.fleet.standing.sites


def test_every_way_to_grow_the_visits_counts_and_shrinking_is_always_taken(monkeypatch):
    desk = Desk(vehicle("a"))
    site = Site(id="s", location=place(1))
    desk.load(sites=[site], contracts=[rounds("s", 20, schedule=Schedule(first_date=at(3 * DAY).date()))])
    monkeypatch.setattr(limits, "MAX_OPEN_JOB_BYTES", 20_000)
    notes = {"notes": "n" * 1_000}
    for kind, fields in (
        ("load", {"sites": [Site(id="s", location=place(1), **notes)]}),
        ("load", {"contracts": [rounds("s", 20, **notes)]}),
        ("edit_visit", {"contract": "cs", "date": "2026-03-20", "changes": notes}),
        ("load", {"jobs": [job(f"j{n}", **notes) for n in range(15)]}),
    ):
        assert desk.command(kind, **fields).error.code == "too_large", fields
    monkeypatch.setattr(limits, "MAX_OPEN_JOB_BYTES", 100)
    desk.load(contracts=[rounds("s", 19)])


def test_a_site_cannot_grow_its_open_jobs_past_the_limit(monkeypatch):
    desk = Desk()
    desk.load(sites=[Site(id="s", location=place(1))], jobs=[job(f"j{n}", site="s") for n in range(30)])
    monkeypatch.setattr(limits, "MAX_OPEN_JOB_BYTES", 20_000)
    error = desk.command("load", sites=[Site(id="s", location=place(1), notes="n" * 1_000)]).error
    assert error.code == "too_large"


def test_a_visit_of_an_outage_that_is_reopened_follows_its_site():
    desk = firm(Desk(), 1)
    down(desk, 5)
    desk.advance(1)
    desk.order("edit_site", site="s0", changes={"name": "New mill", "location": place(4)})
    desk.order("reopen_job", job="cs0/2026-03-08/1")
    reopened = desk.job("cs0/2026-03-08/1").job
    assert (reopened.name, reopened.location) == ("New mill", place(4))
