"""The commands that talk to a running fleet, the simulator and the demo, run as a user would."""

import json
import re
from xml.etree import ElementTree

import pytest

from ronde_agents.files import EXAMPLE
from tests.support.agents import Fleet, ronde


def succeeds(result):
    assert result.returncode == 0, result.stderr
    return result.stdout


def refused(result, cause, status=2):
    assert (result.returncode, "Traceback" in result.stderr) == (status, False), result.stderr
    assert cause in result.stderr


def test_a_dispatcher_can_run_an_incident_from_the_command_line(tmp_path):
    """Load, report, take back, change, cancel, and read the figures with the fleet up and down."""
    with Fleet(tmp_path) as fleet:
        fleet.up()
        succeeds(fleet.run("load", EXAMPLE / "vehicles.csv", EXAMPLE / "jobs.csv", "--start-now"))
        told = succeeds(
            fleet.run("incident", "--lat", 51.92, "--lon", 4.48, "--id", "gate", "--name", "\x1b[2J")
        )
        assert re.search(r"Stored gate\.\n\w+ has it as stop \d", told)

        succeeds(fleet.run("dispatch", "change", "gate", "--priority", 1))
        state = json.loads(succeeds(fleet.run("status", "--json")))
        (gate,) = [view for view in state["jobs"] if view["job"]["id"] == "gate"]
        assert (len(state["jobs"]), gate["job"]["priority"], gate["job"]["service_s"]) == (49, 1, 990)
        text = succeeds(fleet.run("status"))
        assert "Open jobs: 49, of which incidents: 1" in text and "\x1b" not in text

        last = max(state["vehicles"], key=lambda view: len(view["route"]["stops"]))["route"]["stops"][-1][
            "job"
        ]
        assert "Extra cost" in succeeds(fleet.run("dispatch", "what-if", last))
        succeeds(fleet.run("dispatch", "slow-zone", "--lat", 51.9, "--lon", 4.4))
        succeeds(fleet.run("dispatch", "cancel", "gate"))
        refused(fleet.run("dispatch", "take-back", "gate"), "already ended as cancelled")
        live = json.loads(succeeds(fleet.run("report", "--json")))
    stored = json.loads(succeeds(fleet.run("report", "--json", "--data", fleet.settings.data)))
    assert live["incidents"] == stored["incidents"] and live["incidents"]["cancelled"] == 1


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["incident", "--lat", "91", "--lon", "4"], "location.lat"),
        (["incident", "--lat", "nan", "--lon", "4"], "location.lat"),
        (["incident", "--lat", "51"], "--lon"),
        (["incident", "--address", "Coolsingel 40"], "geocoder"),
        (["report", "--since", "last week"], "--since"),
        (["report", "--data", "nowhere"], "no store"),
        (["simulate", "nowhere"], "nowhere"),
        (["simulate", EXAMPLE, "--algorithm", "magic"], "algorithm"),
    ],
)
def test_bad_input_is_named(arguments, cause, fleet):
    """Before any broker is asked."""
    refused(fleet.run(*arguments), cause)


def test_status_says_when_there_is_no_broker(tmp_path):
    """In one line."""
    with Fleet(tmp_path) as fleet:
        refused(fleet.run("status"), str(fleet.settings.mqtt_port), status=1)


def test_simulate_gives_the_same_day_twice_and_draws_it(tmp_path):
    """The JSON has the shape that outside checks rely on."""
    flags = ["--json", "--iterations", 500, "--date", "2026-03-06", "--picture", tmp_path / "day.svg"]
    first, second = (succeeds(ronde("simulate", EXAMPLE, *flags)) for _ in range(2))
    day = json.loads(first)
    legs = [leg for vehicle in day["vehicles"] for leg in vehicle["legs"]]
    assert first == second and day["policy"] == "optimiser"
    assert {frozenset(leg) for leg in legs} == {frozenset({key, "depart", "start"}) for key in ("job", "to")}
    assert ElementTree.parse(tmp_path / "day.svg").getroot().tag.endswith("svg")


def test_the_demo_serves_the_whole_evening():
    """It tells of each incident, prints the links and ends with the figures."""
    told = succeeds(ronde("demo", "--speed", 1_000, "--no-browser"))
    assert len(re.findall(r"priority \d: ", told)) == 9
    assert "Console: http://127.0.0.1" in told and "Driver's view: http://127.0.0.1" in told
    assert re.search(r"Done +48 +9\n", told)


def test_an_argument_that_is_not_utf8_is_refused():
    """A terminal in Latin-1 sends such bytes, and no message can carry them."""
    refused(ronde("dispatch", "cancel", "caf\udce9"), "is not UTF-8 text")
    refused(ronde("log", "caf\udce9"), "is not UTF-8 text")
