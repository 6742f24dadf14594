"""Sites, contracts and rosters from the command line."""

import json
import re
from datetime import UTC, datetime, timedelta

import pytest

from ronde_agents.cli.common import remote
from ronde_protocol import Contract, Job, Load, Schedule, Site, WeeklyShift
from tests.support import days


def test_the_calendar_is_listed_and_changed(fleet, ronde):
    fleet.up()

    def first_column(*arguments):
        return [line.split()[0] for line in ronde(*arguments).splitlines()[1:] if line]

    assert ronde("list", "sites") == "There is no site.\n"
    soon = datetime.now().astimezone() + timedelta(days=3)
    sites = [Site(id=f"S{n}", name=name, location=days.place(n)) for n, name in ((10, "Café"), (2, "Yard"))]
    weekend = Schedule(days=("sun", "sat", "wed"), first_date=soon.date())
    load = Load(
        id="firm",
        vehicles=(days.vehicle("V10"), days.vehicle("V2")),
        weekly_shifts=(
            WeeklyShift(
                id="V2",
                start=days.place(0),
                schedule=Schedule(first_date=soon.date()),
                shift_start="12:00",
                shift_end="20:00",
            ),
        ),
        sites=tuple(sites),
        contracts=(Contract(id="round", site="S2", schedule=weekend, visits=3, min_gap_s=7_200),),
        jobs=(Job(id="key", site="S2", earliest=soon.replace(hour=13), latest=soon.replace(hour=14)),),
    )
    with fleet.client("planner") as planner:
        assert planner.send(load).ok

    assert first_column("list", "sites") == ["S2", "S10"]
    assert first_column("list", "sites", "cafe") == ["S10"]
    assert re.search(r"round +S2 +Wed;Sat-Sun +00:00 to 23:59 +3 +120 ", ronde("list", "contracts"))
    assert first_column("status")[:2] == ["V2", "V10"]
    assert "1 for a later shift" in ronde("status")

    assert ronde("dispatch", "change", "key", "--latest", "15:30") == "Stored.\n"
    (view,) = json.loads(ronde("status", "--json"))["jobs"]
    assert datetime.fromisoformat(view["job"]["latest"]).astimezone().timetuple()[2:5] == (soon.day, 15, 30)
    assert view["job"]["site"] == "S2"
    assert ronde("dispatch", "cancel", "key") == ronde("dispatch", "reopen", "key") == "Stored.\n"

    shift = f"{soon:%a %d %b} 12:00"
    assert shift in ronde("list", "roster")
    edit = "dispatch", "edit-shift", "V2", soon.date(), "--end", "12:45"
    assert "changes: shift_end\nNothing was changed" in ronde(*edit, "--dry-run")
    assert ronde(*edit).endswith("Stored.\n")
    assert ronde("dispatch", "weekly-shift", "V2", "1", "--driver", "Ada").endswith("Stored.\n")
    assert re.search(rf"{shift} .* 12:45 +weekly .*1 +Ada +vehicle/V2/1/", ronde("list", "roster"))
    assert ronde("dispatch", "remove-shift", "V2").startswith("refused: give either")
    assert "1 withdrawn" in ronde("dispatch", "remove-shift", "V2", soon.date(), "--dry-run")
    assert "Nothing was changed" in ronde("dispatch", "retire", "V10", "--dry-run")
    assert ronde("dispatch", "remove-shift", "V2", soon.date()) == "Stored.\n"
    assert shift not in ronde("list", "roster", "V2") and "weekly" in ronde("list", "roster", "V2")
    assert ronde("dispatch", "remove-shift", "V2", "--weekly") == "Stored.\n"
    assert ronde("dispatch", "retire", "V10") == "Stored.\n"
    assert first_column("list", "roster") == ["V2"]

    assert "V2 has it" in ronde("incident", "--site", "S10")
    assert "still has the contract round" in ronde("dispatch", "remove-site", "S2")
    assert ronde("dispatch", "remove-contract", "round") == ronde("dispatch", "remove-site", "S2")
    assert ronde("incident", "--site", "S2").startswith("refused: ")


def test_customers_are_listed_renamed_and_merged(fleet, ronde):
    fleet.up()
    sites = tuple(Site(id=name, customer=name, location=days.place(1)) for name in ("Harbuor", "Quay"))
    with fleet.client("planner") as planner:
        assert planner.send(Load(id="firm", sites=sites)).ok
    assert "merge the two" in ronde("customer", "rename", "Harbuor", "Quay")
    assert ronde("customer", "rename", "Harbuor", "Harbour") == "Harbuor is now called Harbour.\n"
    assert ronde("customer", "merge", "Quay", "Harbour").startswith("refused: nothing was merged")
    ronde("customer", "merge", "Quay", "Harbuor", "--yes")
    assert ronde("list", "customers").splitlines()[1].split() == ["Harbour", "2", "Harbuor;", "Quay"]
    assert ronde("history", "--customer", "Quay") == "No such job has ended.\n"


@pytest.mark.parametrize(("text", "day"), [("23:30", 6), ("0:45", 7), ("2026-03-09T01:00", 9)])
def test_a_bare_time_is_the_nearest_such(text, day):
    anchor = datetime.fromisoformat("2026-03-06T23:00").astimezone()
    assert remote.time_near(text, "--latest", anchor).day == day


def test_a_time_on_another_day_has_its_date():
    assert re.fullmatch(r"\w{3} \d\d \w{3} \d\d:\d\d", remote.clock(datetime.now(UTC) + timedelta(days=2)))
