"""Alarms from the command line, with the console out of reach."""

import json
import re

from ronde_agents.cli.records.report_text import of_fleet
from tests.support import days
from tests.support.desk import Desk, incident, vehicle


def test_an_ignored_alarm_is_taken_merged_and_handed_over(fleet, ronde):
    fleet.environment["RONDE_DISPATCH_ANSWER_S"] = "1"
    fleet.up()

    with fleet.client("panel") as panel:
        assert not panel.send(days.incident("gate", pinned_to="near")).ok
        assert re.match(
            r"Alarm .*\ngate +\d\d:\d\d +NOBODY .*refused.*\n\nThe fleet is empty", ronde("status")
        )
        assert ronde("dispatch", "dismiss", "gate").startswith(
            "Dismissed: An incident from panel was refused"
        )

        assert panel.send(days.day([days.vehicle("near"), days.vehicle("far", days.place(-8))])).ok
        assert panel.send(days.incident("fire", priority=1)).ok
        panel.wait_for(lambda state: any(alert.cause == "unanswered" for alert in state.alerts.values()), 30)
        shown = ronde("status")
        assert re.match(r"Alarm .*\nfire +1 +\d\d:\d\d +NOBODY ", shown)
        assert re.search(r"\nnear .* fire \(locked\) +unanswered\n", shown)

        assert ronde("dispatch", "take", "flood", "--by", "Desk").startswith(
            "refused: there is no alarm for flood"
        )
        assert ronde("dispatch", "dismiss", "fire").startswith("refused: there is no dismissible alert")
        assert ronde("dispatch", "take", "fire", "--by", "Night desk").startswith("Taken by Night desk: ")
        assert re.match(r"Alarm .*\nfire +1 +\d\d:\d\d +Night desk ", ronde("status"))

        there = days.incident("fire").location
        told = ronde("incident", "--id", "fire", "--lat", there.lat, "--lon", there.lon)
        alias = re.match(r"Stored fire as (fire@\S+), since another job has its id\.\n\w+ has it", told)[1]
        assert ronde("dispatch", "merge", "fire", alias) == "Stored.\n"

        headings, *rows = [
            re.split(r"  +", line) for line in ronde("dispatch", "what-if", "fire").splitlines()
        ]
        (ranked,) = [dict(zip(headings, row, strict=False)) for row in rows]
        assert ranked["Vehicle"] == "far" and int(ranked["Extra driving, min"]) > 10
        assert "near has been sent to fire" in ronde("dispatch", "assign", "fire", "far")
        assert ronde("dispatch", "assign", "fire", "far", "--take-back") == "Stored.\n"
        (view,) = json.loads(ronde("status", "--json"))["jobs"]
        assert (view["job"]["id"], view["vehicle"]) == ("fire", "far")


def test_the_report_gives_response_by_priority():
    desk = Desk(vehicle("a"))
    for number, (priority, drive_minutes) in enumerate([(1, 4), (1, 4), (2, 7)]):
        desk.add(incident(f"alarm-{number}", number, priority=priority))
        desk.plan(a=[f"alarm-{number}"])
        desk.phone("a").serve(f"alarm-{number}", drive_minutes)
    assert (
        "Priority  Incidents  Mean response, min  90th percentile, min\n"
        "1         2          4.0                 4.0\n"
        "2         1          7.0                 7.0\n"
    ) in of_fleet(desk.order("get_report").report)
