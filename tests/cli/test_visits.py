"""Exceptions to a contract from the command line."""

import json
import re
from datetime import UTC, datetime, timedelta

from ronde_protocol import Contract, Load, Site
from tests.support import days


def test_a_visit_is_changed_and_skipped_and_that_is_undone(fleet, ronde):
    fleet.up()
    day = datetime.now(UTC).date() + timedelta(days=5)
    rounds = Contract(id="round", site="S", earliest="22:00", latest="05:00", visits=2)
    with fleet.client("planner") as planner:
        assert planner.send(
            Load(id="firm", sites=(Site(id="S", location=days.place(1)),), contracts=(rounds,))
        ).ok

    assert ronde("dispatch", "visit", "round", day).startswith("refused: give --skip")
    assert ronde("dispatch", "visit", "round", day, "--skip", "--dry-run").startswith("Nothing was changed")
    assert ronde("list", "exceptions", "--contract", "round") == "There is no exception.\n"
    assert ronde("dispatch", "visit", "round", day, 1, "--skip") == "Stored.\n"
    assert ronde("dispatch", "visit", "round", day, 2, "--earliest", "1:30", "--notes", "Roof") == "Stored.\n"
    listed = ronde("list", "exceptions", "--contract", "round", "--from", day)
    assert re.search(r" 1 +skipped .*\n.* 2 +earliest \w+ 01:30, notes ", listed)
    assert ronde("dispatch", "undo", f"contract/round/{day}/1") == "Stored.\n"
    (left,) = json.loads(ronde("list", "exceptions", "--contract", "round", "--json"))
    earliest = datetime.fromisoformat(left["changes"]["earliest"]).astimezone()
    assert (earliest.date(), f"{earliest:%H:%M}") == (day + timedelta(days=1), "01:30")
