"""A coordinator whose store has been deleted, emptied or damaged."""

import sqlite3
from contextlib import closing

import pytest

from ronde_agents.coordinator.serving.folder import STORE_NAME, identity_of
from ronde_agents.operations import backup
from tests.support.desk import Desk, job, vehicle


def spoil(table):
    def overwrite_its_first_page(path):
        with closing(sqlite3.connect(path)) as db:
            pages = db.execute("SELECT rootpage FROM sqlite_master WHERE tbl_name = ?", [table]).fetchall()
            (size,) = db.execute("PRAGMA page_size").fetchone()
        with path.open("r+b") as file:
            for (page,) in pages:
                file.seek((page - 1) * size)
                file.write(b"\xff" * size)

    return overwrite_its_first_page


LOSSES = {
    "deleted": lambda path: path.unlink(),
    "emptied": lambda path: path.write_bytes(b""),
    "cut short": lambda path: path.write_bytes(path.read_bytes()[:5_000]),
    "a page that is read at the start": spoil("live"),
    "a page that is read later": spoil("replies"),
}


@pytest.mark.parametrize("loss", LOSSES)
def test_it_ends_with_status_2_and_its_advice_works(fleet, loss):
    folder, copy = fleet.settings.fleet_folder, fleet.folder / "backup.sqlite"
    Desk(vehicle("V1"), job("A"), path=folder / STORE_NAME).store.close()
    identity_of(folder)
    copy.write_bytes((folder / STORE_NAME).read_bytes())
    LOSSES[loss](folder / STORE_NAME)

    result = fleet.run("coordinator")
    assert result.returncode == 2, result.stderr
    assert "`ronde restore`" in result.stderr and "Traceback" not in result.stderr
    assert (folder / STORE_NAME).exists() == (loss != "deleted")

    backup.restore(folder, copy)
    fleet.start("coordinator")
    with fleet.client() as client:
        assert [*client.state(60).vehicles] == ["V1"]
