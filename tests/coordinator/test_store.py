"""The store keeps what was committed, and opens only what it understands."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from ronde_agents.coordinator.serving.write_lock import open_for_reading
from ronde_agents.coordinator.state.records import JobRecord, VehicleRecord
from ronde_agents.coordinator.state.store import MIGRATIONS, Store
from ronde_agents.errors import InputError
from ronde_agents.operations import database
from ronde_agents.settings import Settings
from ronde_protocol import Accepted, Alert, Channel, SlowZone, decode, encode
from tests.protocol.version_one import lost_in
from tests.support.desk import TOPICS, Desk, at, incident, job, vehicle

LIVE_KINDS = {"job": JobRecord, "vehicle": VehicleRecord, "zone": SlowZone, "notice": Alert}
NEXT_FORMAT = ("ALTER TABLE shifts ADD COLUMN note TEXT", "UPDATE shifts SET note = 'migrated'")


@pytest.fixture
def path(tmp_path):
    """A store of format 1, five minutes into an evening."""
    path = tmp_path / "store.sqlite"
    run(path, Path(__file__).with_name("store_v1.sql").read_text())
    return path


def run(path, script):
    with closing(sqlite3.connect(path)) as db:
        db.executescript(script)


def rows(path, query):
    with closing(sqlite3.connect(path)) as db:
        return db.execute(query).fetchall()


def test_every_record_of_format_one_is_read_whole(path):
    """The fixture fills every table, with every kind of live record."""
    for (table,) in rows(path, "SELECT name FROM sqlite_master WHERE type = 'table'"):
        assert rows(path, f"SELECT 1 FROM {table}"), table
    Store(path).close()
    records = rows(path, "SELECT kind, record FROM live UNION ALL SELECT 'job', record FROM history")
    assert {kind for kind, _ in records} == LIVE_KINDS.keys()
    for kind, record in records:
        assert lost_in(decode(record, LIVE_KINDS[kind]), record) == []


def test_an_evening_stored_in_format_one_goes_on(path, either_store, request):
    """Locks, hand-overs, alerts, figures and replies all hold."""
    if either_store == "postgres":
        postgres = request.getfixturevalue("postgres")
        database.restore(Settings(store=postgres.url, fleet="format-one"), path)
        request.getfixturevalue("fleets_by_path")[path] = "format-one"
    desk = Desk(path=path, opens=at(5))
    desk.advance(seconds=0)
    assert (desk.stops("a"), desk.locked("a")) == (["j1", "alarm-1", "j3"], ["j1"])
    assert (desk.route("a").stops[2].held, desk.job("j5").state) == (True, "left_out")
    assert (len(desk.alerts("clash")), len(desk.mirror.zones), desk.job("j4").ended_at) == (1, 1, at(5))
    assert [(row.done, row.route_changes) for row in desk.order("get_report").report.drivers] == [(1, 1)]
    alarm = {"id": "alarm-1", "location": {"lat": 51.91, "lon": 4.49}, "priority": 1, "name": "Fire alarm"}
    assert desk.send(Channel.INCIDENT, alarm, "alarms").ok
    assert desk.heard(Channel.ACCEPTED, Accepted) == []


def test_reading_an_older_store_leaves_it_as_it_is(path):
    """Its own coordinator may still be running, and would refuse a newer format at its next start."""
    settings = Settings(data=str(path.parent), fleet="north")
    settings.fleet_folder.mkdir()
    path = path.rename(settings.fleet_folder / path.name)
    before = path.read_bytes()
    with closing(open_for_reading(settings)) as store:
        assert store.first("SELECT job, priority FROM history") == ("j4", 3)
    assert path.read_bytes() == before


def test_a_migration_is_applied_once_and_keeps_the_data(path):
    """The second opening would fail on the column that is already there."""
    Store(path).close()
    before = rows(path, "SELECT * FROM live")
    for _ in range(2):
        Store(path, (*MIGRATIONS, NEXT_FORMAT)).close()
    assert rows(path, "PRAGMA user_version") == [(len(MIGRATIONS) + 1,)]
    assert (rows(path, "SELECT note FROM shifts"), rows(path, "SELECT * FROM live")) == (
        [("migrated",)],
        before,
    )


def test_a_migration_that_fails_leaves_the_store_as_it_was(path):
    """Also its earlier statements are undone."""
    before = rows(path, "SELECT * FROM shifts")
    with pytest.raises(InputError, match="no such table"):
        Store(path, (*MIGRATIONS, (*NEXT_FORMAT, "DELETE FROM nowhere")))
    assert (rows(path, "PRAGMA user_version"), rows(path, "SELECT * FROM shifts")) == ([(1,)], before)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda path: run(path, "PRAGMA user_version = 99"), "format 99, from a newer Ronde"),
        (lambda path: run(path, "PRAGMA application_id = 0"), "not a Ronde store"),
        (lambda path: (path.unlink(), run(path, "PRAGMA user_version = 1")), "not a Ronde store"),
        (lambda path: path.write_text("id,lat,lon\n" * 100), "not a database"),
        (lambda path: path.write_bytes(path.read_bytes()[:5_000]), "malformed"),
    ],
    ids=["newer", "foreign", "foreign and empty", "text", "cut short"],
)
def test_a_file_that_is_not_understood_is_refused_untouched(path, spoil, words):
    """The error names it."""
    spoil(path)
    content = path.read_bytes()
    with pytest.raises(InputError, match=words) as caught:
        Store(path)
    assert str(path) in str(caught.value)
    assert (path.read_bytes(), list(path.parent.iterdir())) == (content, [path])


def test_what_is_committed_is_on_disk_and_nothing_else(tmp_path, either_store):
    """A commit waits for the disk, and a batch that is cut off leaves no trace."""
    path = tmp_path / "new" / "store.sqlite"
    desk = Desk(incident("stored"), path=path)
    waits = {"sqlite": "PRAGMA synchronous", "postgres": "SELECT current_setting('synchronous_commit')"}
    assert desk.store.first(waits[either_store]) in [(2,), ("on",)]
    desk.coordinator.receive(TOPICS.name(Channel.INCIDENT, "alarms"), encode(incident("cut off")), desk.now_s)
    desk.store.close()
    desk = Desk(path=path)
    assert list(desk.mirror.jobs) == ["stored"]
    desk.add(incident("cut off"))
    assert list(desk.mirror.jobs) == ["stored", "cut off"]


@pytest.mark.usefixtures("either_store")
def test_any_text_is_kept_as_it_is_and_in_the_order_of_its_first_writing():
    store, keys = Desk().store, ["z", "a\x00b", "a\x010", "a\x01", "'; --", "?1 $1 %s", "\u00e9\U0001f692"]
    for key in [*keys, "z"]:
        store.put("note", key, key)
    store.commit()
    store.put("note", "undone", "")
    store.rollback()
    assert list(store.live("note", str).items()) == [(key, key) for key in keys]


@pytest.mark.usefixtures("either_store")
def test_a_job_that_was_loaded_and_has_ended_is_not_loaded_again():
    desk = Desk(vehicle("a"))
    desk.load(jobs=[job("j", earliest=at(1))])
    desk.plan(a=["j"])
    desk.phone("a").serve("j")
    assert desk.store.ended_job("j").state == "done"
    assert desk.load(jobs=[job("j", earliest=at(1))]) == {"jobs": (0, 0, 1)}
