"""PostgreSQL as others run it: behind a pool, published for replication, or waiting for a replica."""

import secrets
from contextlib import ExitStack, closing

import psycopg
import pytest

from ronde_agents.coordinator.serving.lease import Lease
from ronde_agents.coordinator.state.migrations import POSTGRES_MIGRATIONS
from ronde_agents.coordinator.state.postgres_store import format_of, migrate
from ronde_agents.errors import DatabaseError, InputError
from ronde_agents.settings import Settings
from ronde_agents.storage.postgres import Connection
from tests.support.database import LocalPostgres
from tests.support.waiting import wait_until


@pytest.fixture(scope="module")
def server():
    """One of their own, since these tests change all of it."""
    with LocalPostgres() as running:
        yield running


@pytest.fixture
def fleet_id():
    return f"test-{secrets.token_hex(4)}"


@pytest.mark.parametrize(("round_robin", "idle"), [(0, 1), (0, 2), (1, 1), (1, 2), (1, 3)])
def test_a_pool_that_shares_sessions_is_refused_and_left_as_it_was(server, round_robin, idle):
    with server.pool(pool_mode="transaction", server_round_robin=round_robin) as url, ExitStack() as stack:
        others = [stack.enter_context(psycopg.connect(url)) for _ in range(idle)]

        def search_paths():
            """Each is read in a transaction that is still open, and so in a session of its own."""
            paths = {other.execute("SHOW search_path").fetchone() for other in others}
            for other in others:
                other.commit()
            return paths

        before = search_paths()
        with pytest.raises(InputError, match="a pool that shares sessions"):
            Lease(Settings(store=url), lambda: None)
        assert search_paths() == before


@pytest.mark.parametrize("size", [1, 20])
def test_a_pool_in_session_mode_serves(server, fleet_id, size):
    with (
        server.pool(pool_mode="session", default_pool_size=size) as url,
        closing(Connection(Settings(store=url, fleet=fleet_id), "test")) as connection,
    ):
        migrate(connection)
    assert server.run(fleet_id, "SELECT version FROM format") == [(len(POSTGRES_MIGRATIONS),)]


@pytest.mark.parametrize("released", [0, 1])
def test_a_published_database_takes_a_new_fleet_and_an_upgrade(server, fleet_id, released):
    with closing(server.connect(fleet_id)) as connection:
        migrate(connection, POSTGRES_MIGRATIONS[:released])
        connection.run("CREATE PUBLICATION everything FOR ALL TABLES")
        try:
            migrate(connection)
            assert connection.run("UPDATE standby SET seen_at = now() RETURNING 1") == [(1,)]
        finally:
            server.run(fleet_id, "DROP PUBLICATION everything")
        assert format_of(connection) == len(POSTGRES_MIGRATIONS)
        keyed = "SELECT conrelid FROM pg_constraint WHERE contype = 'p'"
        ours = "SELECT relname FROM pg_class WHERE relkind = 'r' AND pg_table_is_visible(oid) AND oid > 16384"
        assert connection.run(f"{ours} AND oid NOT IN ({keyed})") == []


def test_bids_leave_no_processes_behind_while_the_synchronous_replica_is_away(server, fleet_id):
    """The first waits for the replica, and holds the row for which all later ones wait."""
    settings = Settings(store=server.url, fleet=fleet_id)

    def set_replica(name):
        server.run(fleet_id, f"ALTER SYSTEM SET synchronous_standby_names = '{name}'")
        server.run(fleet_id, "SELECT pg_reload_conf()")

    def waits():
        return server.run(fleet_id, "SELECT wait_event FROM pg_stat_activity WHERE application_name = 'bid'")

    def is_cut_off():
        with closing(Connection(settings, "bid", patience_s=0.5)) as connection:
            try:
                connection.run("UPDATE leader SET term = term + 1")
            except DatabaseError:
                return True

    server.store(fleet_id).close()
    set_replica("away")
    try:
        wait_until(is_cut_off)
        assert is_cut_off() and is_cut_off()
        wait_until(lambda: waits() == [("SyncRep",)], what="the waiting bids to end")
    finally:
        set_replica("")
