"""A desk of the release on a store that outlives it."""

from itertools import count
from pathlib import Path

from tests.support.desk import Desk

_desks = []  # so that no file is closed, as after a power cut


def open_desk(store):
    """`store` has the `folder` of a fleet, or the `url` of a PostgreSQL and the name of a `fleet` there."""
    file = Path(store["folder"], "store.sqlite")
    desk = _PostgresDesk(path=store) if store["url"] else Desk(path=file)
    desk._numbers = count(1_000)  # leaves the first ids to the next desk
    _desks.append(desk)
    return desk


def abandon(desk):
    """A server has only so many connections."""
    if isinstance(desk, _PostgresDesk):
        desk.store.close()


class _PostgresDesk(Desk):
    @staticmethod
    def open_store(store):
        from tests.support.database import LocalPostgres  # which 1.0 lacks

        server = LocalPostgres()
        server.url = store["url"]
        return server.store(store["fleet"])
