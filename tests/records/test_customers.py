"""A customer's report, and what is kept of people and for how long."""

import pytest

from ronde_agents.coordinator.state.postgres_store import PostgresStore
from ronde_protocol import Channel, Contract, Incident, Position, Site, WeeklyShift, encode
from tests.support.desk import BASE, Desk, at, job, place, vehicle

pytestmark = pytest.mark.usefixtures("either_store")

DAY = 1_440


def site(key, customer, north_km=1):
    details = {
        "notes": f"Gate code of {key}",
        "contact": f"Keyholder of {key}",
        "address": f"Street of {key}",
    }
    return Site(id=key, location=place(north_km), name=f"Depot {key}", customer=customer, **details)


@pytest.fixture
def desk(tmp_path):
    """The morning after a night. Each site had two rounds; of S1's, one was done, as was an alarm there."""
    desk = Desk(path=tmp_path / "store.sqlite")
    sites = [site("S1", "Harbour"), site("S2", "Harbour"), site("S3", "School")]
    terms = {"earliest": "18:00", "latest": "22:00", "visits": 2, "min_gap_s": 3_600, "service_s": 600}
    shift = WeeklyShift(
        id="a", start=BASE, shift_start="18:00", shift_end="23:00", name="Guard Seven", phone="555"
    )
    desk.load(
        sites=sites,
        contracts=[Contract(id=f"{one.id}-round", site=one.id, **terms) for one in sites],
        weekly_shifts=[shift],
    )
    desk.add(Incident(id="fire", site="S1", priority=1))
    for job_id in ("fire", "S1-round/2026-03-06/1", "S3-round/2026-03-06/1"):
        desk.plan(a=[job_id])
        desk.phone("a").serve(job_id, 4, 10)
    desk.phone("a").go_off_duty()
    desk.advance(12 * 60, tick_s=3_600)
    return desk


def visits(desk, **asked):
    return desk.order("get_visits", **asked).visits


def on_disk(desk, folder):
    """In PostgreSQL it is the tables that forget."""
    desk.store.commit()
    if isinstance(desk.store, PostgresStore):
        rows = (
            row
            for table in ("live", "history", "replies")
            for row in desk.store.db.execute(f"SELECT * FROM {table}")
        )
        return repr(list(rows)).encode()
    return b"".join(path.read_bytes() for path in folder.iterdir())


def test_a_sites_report_sets_contracted_against_done(desk):
    """Tonight's visits are made already, but are not yet owed."""
    report = visits(desk, site="S1")
    (figures,) = report.sites
    assert (figures.contracted, figures.done, figures.not_done, figures.open, figures.incidents) == (
        2,
        1,
        1,
        0,
        1,
    )
    assert [(visit.outcome, visit.response_s) for visit in report.visits] == [
        ("done", 240),
        ("done", None),
        ("missed", None),
    ]
    assert (report.visits[1].evidence.arrived_at, report.visits[1].evidence.driver) == (at(18), "Guard Seven")
    assert [(row.priority, row.mean_min) for row in report.responses] == [(1, 4)]


def test_a_customers_report_has_no_access_note_and_nothing_of_another_customer(desk):
    """It comes in pages, each with the whole figures."""
    pages = [visits(desk, customer="Harbour", offset=offset, limit=3) for offset in (0, 3)]
    assert [(len(page.visits), page.more, len(page.sites)) for page in pages] == [(3, True, 2), (2, False, 2)]
    assert not any(word in encode(pages) for word in (b"Gate", b"Keyholder", b"S3", b"School"))


def test_a_visit_counts_in_the_period_in_which_it_was_owed(desk):
    """Not in that in which it was closed."""
    assert [
        visits(desk, site="S2", since=at(since), until=at(until)).sites[0].contracted
        for since, until in ((0, 60), (60, DAY))
    ] == [2, 0]


def test_a_site_that_changes_hands_does_not_show_its_past_to_the_new_customer(desk):
    """The old one keeps it."""
    desk.load(sites=[site("S1", "School")])
    assert visits(desk, site="S1").visits == ()
    assert {visit.site for visit in visits(desk, customer="School").visits} == {"S3"}
    assert {visit.site for visit in visits(desk, customer="Harbour").visits} == {"S1", "S2"}


@pytest.mark.parametrize("asked", [{"site": "S9"}, {"customer": "Nobody"}])
def test_a_report_on_nothing_is_refused(desk, asked):
    """An empty one would look like a night without work."""
    assert desk.command("get_visits", **asked).error.code == "unknown_site"


def test_erasing_a_driver_leaves_no_trace_of_the_name_on_disk(desk, tmp_path):
    """The visits stay."""
    assert b"Guard Seven" in on_disk(desk, tmp_path)
    assert desk.order("erase", driver="guard seven").erased == 4
    assert b"guard seven" not in on_disk(desk, tmp_path).lower()
    assert (visits(desk, site="S1").sites[0].done, desk.mirror.vehicles["a"].vehicle.phone) == (1, "")


def test_erasing_a_site_leaves_no_trace_of_it_on_disk_and_no_figure_changes(desk, tmp_path):
    """No visit is made there again."""
    before = desk.order("get_report").report
    desk.order("erase", site="S1")
    assert [words for words in (b"of S1", b"Depot S1", b"of S2") if words in on_disk(desk, tmp_path)] == [
        b"of S2"
    ]
    assert desk.order("get_report").report == before
    desk.advance(DAY, tick_s=3_600)
    assert {view.job.site for view in desk.mirror.jobs.values()} == {"S2", "S3"}


@pytest.mark.parametrize(("flags", "kept"), [({}, 1), ({"records.keep_days": 30}, 0)])
def test_the_history_is_kept_for_ever_unless_the_fleet_says_otherwise(flags, kept):
    """With it go the hours that were worked."""
    desk = Desk(vehicle("a"), job("j"), flags=flags)
    desk.plan(a=["j"])
    desk.phone("a").serve("j", 1, 30)
    desk.advance(29 * DAY, tick_s=10**7)
    assert len(desk.order("get_history").history) == 1
    desk.advance(2 * DAY, tick_s=10**7)
    assert (len(desk.order("get_history").history), len(desk.order("get_report").report.drivers)) == (
        kept,
        kept,
    )


@pytest.mark.parametrize("how", ["the shift ends", "the driver signs off"])
def test_no_position_is_kept_outside_a_shift(how):
    """Neither one from before it, nor the last one in it."""
    desk = Desk(vehicle("a", shift_start=at(10), shift_end=at(20)))

    def kept_after_fix():
        desk.send(Channel.POSITION, Position(at=desk.now, lat=place(0.2).lat, lon=BASE.lon), "a")
        desk.advance(seconds=10)
        view = desk.mirror.vehicles["a"]
        return view.tracked, view.position is not None, view.location != BASE

    assert kept_after_fix() == (False, False, False)
    desk.advance(10)
    assert kept_after_fix() == (True, True, True)
    desk.advance(10) if how == "the shift ends" else desk.phone("a").go_off_duty()
    assert kept_after_fix() == (False, False, False)
