"""The numbered events, on both stores."""

import sqlite3
from contextlib import closing

import pytest
from msgspec.structs import replace

from ronde_agents.coordinator.serving.folder import STORE_NAME
from ronde_agents.coordinator.serving.write_lock import open_for_reading
from ronde_agents.coordinator.state.migrations import MIGRATIONS, POSTGRES_MIGRATIONS
from ronde_agents.coordinator.state.postgres_store import PostgresStore, format_of, migrate
from ronde_agents.coordinator.state.store import Store
from ronde_agents.errors import DatabaseError
from ronde_agents.operations import backup, database
from ronde_agents.settings import Settings
from ronde_protocol import Channel, Site, encode
from tests.coordinator.test_postgres import leading
from tests.support.desk import TOPICS, Desk, at, incident, job, place, vehicle

DAY_MIN = 1_440


def events(desk, after=0):
    return desk.store.events_after(after, 10_000).events


def numbers(store):
    return [event.seq for event in store.events_after(0, 10_000).events]


def wait_days(desk, days):
    desk.advance(days * DAY_MIN, tick_s=days * 86_400)


def test_each_change_of_a_job_is_an_event(either_store):
    desk = Desk(vehicle("a"), vehicle("b"), job("j", 5, earliest=at(60)))
    desk.plan(a=["j"])
    desk.order("assign_job", job="j", vehicle="b", by="Night desk")
    desk.phone("b").serve("j", 5, 10)
    assert [(one.seq, one.type, one.state, one.vehicle, one.who, one.at) for one in events(desk)] == [
        (1, "job.added", "waiting", None, "desk", at(0)),
        (2, "job.assigned", "planned", "a", "Ronde", at(0)),
        (3, "job.changed", "planned", "a", "Night desk", at(0)),
        (4, "job.assigned", "planned", "b", "Night desk", at(0)),
        (5, "job.claimed", "released", "b", "b", at(0)),
        (6, "job.set_off", "en_route", "b", "b", at(0)),
        (7, "job.arrived", "on_site", "b", "b", at(5)),
        (8, "job.ended", "done", "b", "b", at(15)),
    ]
    assert [(one.seq, one.moved_from) for one in events(desk) if one.moved_from] == [(4, "a")]
    assert [(one.job, one.outcome) for one in events(desk) if one.outcome] == [("j", "done")]


def test_a_late_done_is_an_event_of_the_job_that_it_was_meant_for(either_store):
    desk = Desk(vehicle("a"), job("j", 5))
    desk.plan(a=["j"])
    desk.phone("a").drop()
    desk.phone("a").serve("j", 1, 1)
    desk.advance(5)
    desk.order("cancel_job", job="j")
    desk.add(job("j", 9))
    desk.phone("a").connect()
    cancelled, added, done = events(desk)[-3:]
    assert (cancelled.outcome, added.type) == ("cancelled", "job.added")
    assert (done.type, done.was, done.outcome, done.at) == ("job.ended", "cancelled", "done", at(2))
    assert (cancelled.first_seq, added.first_seq, done.first_seq) == (1, added.seq, 1)
    assert done.accepted_at == cancelled.accepted_at != added.accepted_at


def test_a_step_that_is_rolled_back_uses_no_number(either_store):
    desk = Desk(incident("one"))
    desk.coordinator.receive(TOPICS.name(Channel.INCIDENT, "alarms"), encode(incident("lost")), desk.now_s)
    assert desk.store.last_event_seq() == 2
    desk.store.rollback()
    desk.restart()
    desk.add(incident("two", 5))
    assert [(event.seq, event.job) for event in events(desk)] == [(1, "one"), (2, "two")]


def test_the_next_leader_goes_on_from_the_last_event_that_was_committed(postgres, monkeypatch):
    settings, terms = Settings(store=postgres.url, fleet="events-take-over"), []
    monkeypatch.setattr(Desk, "open_store", lambda *_: terms[-1].store)
    terms.append(leading(settings))
    old = Desk(incident("one"))
    old.coordinator.receive(TOPICS.name(Channel.INCIDENT, "alarms"), encode(incident("lost", 5)), old.now_s)
    terms[0].is_over = True
    terms.append(leading(settings))
    new = Desk(incident("two", 9))
    with pytest.raises(DatabaseError):
        old.store.commit()
    assert [(event.seq, event.job) for event in events(new)] == [(1, "one"), (2, "two")]
    for term in terms:
        term.is_over = True
        term.store.close()


def test_a_reader_goes_through_them_by_pages(either_store):
    desk, seen, cursor = Desk(*(job(f"j{number}") for number in range(450))), [], 0
    while (page := desk.store.events_after(cursor, 200)).events:
        assert not page.missed
        seen, cursor = seen + page.events, page.next
    assert [(event.seq, event.job) for event in seen] == [(n + 1, f"j{n}") for n in range(450)]
    assert page == ([], 450, False)
    assert desk.store.events_after(451, 1) == (seen[:1], 1, True)


@pytest.mark.parametrize(("keep_days", "days"), [(None, 30), (400, 30), (7, 7)])
def test_old_events_go_and_their_numbers_do_not_come_again(either_store, keep_days, days):
    desk = Desk(incident("one"), incident("two", 5), flags={"records.keep_days": keep_days})
    wait_days(desk, days - 1)
    assert numbers(desk.store) == [1, 2]
    wait_days(desk, 2)
    assert (desk.store.events_after(1), desk.store.events_after(2)) == (([], 2, True), ([], 2, False))
    desk.restart()
    desk.order("cancel_job", job="one")
    assert [(event.seq, event.first_seq) for event in events(desk)] == [(3, 1)]


def test_a_wrong_clock_makes_no_gap_and_keeps_nothing_for_ever(either_store):
    desk = Desk(incident("i"))
    (event,) = events(desk)
    desk.store.db.execute("DELETE FROM events")
    for seq, stored_s in enumerate([9_000, 10, 500, 20, 600], 1):
        desk.store.add_events([replace(event, seq=seq)], stored_s)
    desk.store.forget_events(before_s=100, now_s=1_000)
    assert numbers(desk.store) == [3, 4, 5]


def test_erasing_a_site_takes_the_names_out_of_its_events(either_store):
    desk = Desk()
    desk.load(sites=[Site(id="yard", location=place(1))])
    for job_id, site in (("ended", "yard"), ("open", "yard"), ("other", None)):
        desk.order("add_jobs", jobs=[job(job_id, site=site)], by="Office")
    desk.order("cancel_job", job="ended", by="Office")
    desk.order("erase", site="yard", by="Office")
    assert [event.job for event in events(desk) if event.who] == ["other"]
    assert numbers(desk.store) == list(range(1, 8))
    assert {event.job for event in events(desk) if event.type == "job.erased"} == {"ended", "open"}


def test_a_sqlite_store_of_format_two_gains_events(tmp_path):
    with closing(Store(tmp_path / "store", MIGRATIONS[:2])) as old:
        old.put("note", "n", "kept")
        old.commit()
    desk = Desk(incident("i"), path=tmp_path / "store")
    assert (desk.store.live("note", str), numbers(desk.store)) == ({"n": "kept"}, [1])
    desk.store.close()


def test_a_postgres_store_of_format_one_gains_events(postgres):
    with closing(postgres.connect("events-format-one")) as connection:
        migrate(connection, POSTGRES_MIGRATIONS[:1])
        connection.run("INSERT INTO live VALUES ('note', 'n', ?)", b'"kept"')
        migrate(connection)
        store = PostgresStore(connection)
        assert format_of(connection) == len(POSTGRES_MIGRATIONS)
        assert (store.live("note", str), store.events_after(0)) == ({"n": "kept"}, ([], 0, False))


@pytest.fixture
def folder(tmp_path):
    """A fleet with three events, and beside it a backup from when it had one."""
    folder = tmp_path / "events"
    desk = Desk(incident("one"), path=folder / STORE_NAME)
    backup.back_up(folder, tmp_path / "backup")
    desk.add(incident("two", 5), incident("three", 9))
    desk.store.close()
    return folder


@pytest.mark.parametrize(("is_damaged", "kept"), [(False, [1, 2, 3]), (True, [1])])
def test_a_restore_uses_no_number_again_if_the_replaced_store_can_be_read(folder, is_damaged, kept):
    if is_damaged:
        (folder / STORE_NAME).write_bytes(b"damaged" * 1_000)
    backup.restore(folder, folder.with_name("backup"))
    desk = Desk(path=folder / STORE_NAME)
    assert set(desk.mirror.jobs) == {"one"}
    desk.order("cancel_job", job="one")
    assert numbers(desk.store) == [*kept, len(kept) + 1]
    desk.store.close()


def test_events_go_along_to_postgres_and_back(folder, postgres):
    settings = Settings(store=postgres.url, fleet=folder.name, data=folder.parent)
    with closing(sqlite3.connect(folder / STORE_NAME)) as db:
        before = db.execute("SELECT * FROM events").fetchall()
    database.move(settings)
    database.restore(settings, folder.with_name("backup"))
    with closing(open_for_reading(settings)) as store:
        assert (set(store.live("job", dict)), numbers(store)) == ({"one"}, [1, 2, 3])
    database.back_up(settings, folder.with_name("again"))
    with closing(sqlite3.connect(folder.with_name("again"))) as db:
        assert db.execute("SELECT * FROM events").fetchall() == before
