"""What only the store in PostgreSQL has to do: fence, migrate under a leader, and be copied."""

import secrets
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
from msgspec.structs import replace

from ronde_agents.coordinator.serving.folder import STORE_NAME, identity_of
from ronde_agents.coordinator.serving.leader_election import RivalError
from ronde_agents.coordinator.serving.lease import Lease
from ronde_agents.coordinator.state.migrations import POSTGRES_MIGRATIONS
from ronde_agents.coordinator.state.postgres_store import format_of, migrate
from ronde_agents.coordinator.state.store import Store
from ronde_agents.errors import DatabaseError, InputError
from ronde_agents.operations import backup, database
from ronde_agents.settings import Settings, load_settings
from ronde_agents.storage.postgres import Connection
from ronde_agents.storage.postgres_key_values import PostgresKeyValues
from ronde_agents.web.access.stored_secrets import StoredSecret
from tests.support.agents import ronde
from tests.support.database import PASSWORD
from tests.support.waiting import free_port, wait_until

NEXT_FORMAT = ("ALTER TABLE shifts ADD COLUMN note text",)


@pytest.fixture
def settings(postgres, tmp_path):
    return Settings(fleet=f"Test-{secrets.token_hex(4)}", store=postgres.url, data=str(tmp_path))


@pytest.fixture
def store(postgres, settings):
    with closing(postgres.store(settings.fleet)) as store:
        yield store


@pytest.fixture
def old_file(settings):
    """A store of format 1, in the fleet's folder."""
    settings.fleet_folder.mkdir()
    with closing(sqlite3.connect(settings.fleet_folder / STORE_NAME)) as db:
        db.executescript(Path(__file__).with_name("store_v1.sql").read_text())
    return settings.fleet_folder / STORE_NAME


def content(path):
    with closing(Store(path)) as store:
        tables = "SELECT name FROM sqlite_master WHERE type = 'table' AND name != 'backup_label'"
        return {
            table: [
                [cell.encode() if isinstance(cell, str) else cell for cell in row]
                for row in store.db.execute(f"SELECT * FROM {table} ORDER BY rowid")
            ]
            for (table,) in list(store.db.execute(tables))
        }


def leading(settings):
    lease = Lease(settings, lambda: None)
    lease.is_wanted = True
    term = wait_until(lease.take_term)
    lease.is_wanted = False
    return term


def test_a_deposed_leader_commits_nothing_even_of_what_it_had_sent(postgres, settings, store):
    store.put("note", "sent", "x")
    assert store.live("note", str) == {"sent": "x"}
    postgres.run(settings.fleet, "UPDATE leader SET term = 1")
    with pytest.raises(DatabaseError, match="another coordinator leads"):
        store.commit()
    assert store.is_lost and postgres.run(settings.fleet, "SELECT * FROM live") == []


def test_a_leader_that_stands_still_in_a_transaction_does_not_block_the_next(postgres, settings):
    old = leading(settings)
    old.store.put("note", "n", "old")
    old.store.live("note", str)
    old.asked_s -= 3_600
    new = leading(settings)
    new.store.put("note", "n", "new")
    new.store.commit()
    assert (new.term, new.identity, old.is_held()) == (old.term + 1, old.identity, False)
    with pytest.raises(DatabaseError):
        old.store.commit()
    assert postgres.run(settings.fleet, "SELECT record FROM live") == [(b'"new"',)]


def test_a_migration_is_whole_or_nothing_and_deposes_the_older_leader(postgres, settings, store):
    with (
        closing(postgres.connect(settings.fleet)) as connection,
        pytest.raises(DatabaseError, match="nowhere"),
    ):
        migrate(connection, (*POSTGRES_MIGRATIONS, (*NEXT_FORMAT, "DELETE FROM nowhere")))
    store.put("note", "before", "")
    store.commit()
    with closing(postgres.connect(settings.fleet)) as connection:
        for _ in range(2):
            migrate(connection, (*POSTGRES_MIGRATIONS, NEXT_FORMAT))
        with pytest.raises(InputError, match="from a newer Ronde"):
            format_of(connection)
    store.put("note", "after", "")
    with pytest.raises(DatabaseError, match="another coordinator leads"):
        store.commit()
    assert list(store.live("note", str)) == ["before"]


def test_both_stores_have_the_same_tables_and_columns(store):
    with closing(Store(None)) as sqlite:
        own = "SELECT m.name, c.name FROM sqlite_master m, pragma_table_info(m.name) c WHERE m.type = 'table'"
        expected = set(sqlite.db.execute(own))
    columns = store.db.execute(
        """SELECT table_name, column_name FROM information_schema.columns
        WHERE table_schema = current_schema() AND column_name != 'rowid'
        AND table_name NOT IN ('leader', 'standby', 'format')"""
    )
    assert set(columns) == expected and {table for table, _ in expected} == set(database._TABLES)


def test_a_fleet_moves_with_its_links_and_comes_back_whole_in_a_backup(settings, old_file, tmp_path):
    secret = StoredSecret.of_operator(replace(settings, store=None)).issue()
    database.move(settings)
    assert StoredSecret.of_operator(settings).matches(secret)
    assert "has moved" in identity_of(settings.fleet_folder).barred
    revoking = ronde("link", "--revoke", "--data", settings.data, "--fleet", settings.fleet)
    assert revoking.returncode == 2 and "give --store" in revoking.stderr
    with pytest.raises(InputError, match="a move replaces nothing"):
        database.move(settings)
    database.back_up(settings, tmp_path / "backup.sqlite")
    backup.restore(tmp_path / "again" / settings.fleet, tmp_path / "backup.sqlite")
    assert content(tmp_path / "again" / settings.fleet / STORE_NAME) == content(old_file)


def test_a_restore_keeps_what_it_replaces_and_is_refused_under_a_leader(settings, store, old_file, tmp_path):
    store.put("note", "replaced", "")
    store.commit()
    (tmp_path / "junk").write_text("not a database " * 100)
    with pytest.raises(InputError, match="not a sound backup"):
        database.restore(settings, tmp_path / "junk")
    kept = database.restore(settings, old_file)
    assert content(kept)["live"] == [[b"note", b"replaced", b'""']] and not store.live("note", str)
    leading(settings)
    with pytest.raises(RivalError, match="stop it"):
        database.restore(settings, old_file)


def test_vaults_follow_each_other_also_after_losing_their_connections(postgres, settings):
    one, other = PostgresKeyValues(settings), PostgresKeyValues(settings)
    stranger = PostgresKeyValues(replace(settings, fleet=settings.fleet.lower()))
    one.write("tokens/a", b"first")
    other.write("tokens/a", b"second", replace=False)
    assert (one.read("tokens/a"), other.read("tokens/a"), stranger.names("")) == (b"first", b"first", [])
    postgres.run(
        "any", "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE application_name = 'ronde vault'"
    )
    one.remove("tokens/a")
    wait_until(lambda: other.names("tokens/") == [])


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://ronde:{password}-wrong@127.0.0.1:{port}/postgres",
        "postgresql://ronde:{password}@127.0.0.1:{closed}/postgres",
        "postgresql://ronde:a@{password}@127.0.0.1:{port}/postgres",
        "postgresql://ronde:{password}/a@127.0.0.1:{port}/postgres",
        "postgresql://ronde:{password}%zz@127.0.0.1:{port}/postgres",
        "mysql://ronde:{password}@127.0.0.1:{port}/postgres",
    ],
)
def test_an_error_never_shows_the_password(postgres, url):
    flags = {"store": url.format(password=PASSWORD, port=postgres.port, closed=free_port())}
    with pytest.raises((InputError, DatabaseError), match=r"cannot reach the database|store: ") as caught:
        Connection(load_settings(None, {}, flags), "test")
    assert PASSWORD not in str(caught.value)


def test_without_the_extra_the_error_says_what_to_install(tmp_path):
    script = "import sys; sys.modules['psycopg'] = None; from ronde_agents.cli import main; main()"
    command = [
        sys.executable,
        "-c",
        script,
        "backup",
        tmp_path / "b",
        "--store",
        "postgresql://127.0.0.1:1/x",
    ]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    assert result.returncode == 2 and "[postgres]" in result.stderr
