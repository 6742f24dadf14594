"""The first promise: the clients of every release work unchanged against today's agents."""

import json
import re
from functools import cache
from typing import get_args

import pytest
from msgspec.structs import replace

from ronde_protocol import Channel, Command, Post, TakeAlert
from ronde_protocol.driver import DIVERSION, POSTS
from tests.release.mixed_desk import MixedDesk
from tests.release.night import SCENES
from tests.release.released import ROOT, since
from tests.support import days
from tests.support.agents import Agent
from tests.support.desk import TOPICS, at, incident, job, place, vehicle
from tests.support.listener import Listener
from tests.support.waiting import missing, require_tool


@cache
def played(scene, cores):
    desk = MixedDesk(cores)
    scene(desk)
    return desk, desk.work_off()


def said_in_the_night(cores, channel):
    transcripts = [played(scene, cores)[0].transcript for scene in SCENES]
    return [
        json.loads(body) for each in transcripts for topic, body in each if TOPICS.parse(topic)[0] is channel
    ]


def documented_alerts():
    """Each cause in the manual's tables, its kind, and whether it stands under the alarms."""
    for section in (ROOT / "docs/alerts.md").read_text().split("\n## "):
        for cause, kind in re.findall(r"^\| `(\w+)` \| `(\w+)` \|", section, re.MULTILINE):
            if cause != "cause":
                yield cause, kind, section.startswith("Alarms")


def test_it_is_really_the_release_that_runs(release, cores):
    """It refuses what its closed sets lack, has its own commands, and will not start on today's code."""
    alert = b'{"id": "1", "kind": "unanswered", "message": "", "at": "2026-03-06T18:00:00Z"}'
    with pytest.raises(AssertionError, match="kind"):
        cores.follow(TOPICS.fleet, [(TOPICS.name(Channel.ALERT), alert)])
    assert ("take_alert" in cores.command_types()) == release.is_at_least("1.1")
    assert f'version = "{release.version}.' in (release.folder / "pyproject.toml").read_text()
    with pytest.raises(AssertionError, match="not the release"):
        release.run("ronde_agents", "--help", environment={"PYTHONPATH": str(ROOT / "protocol")})


@pytest.mark.parametrize("scene", SCENES, ids=lambda scene: scene.__name__)
def test_the_release_follows_the_night_and_finishes_its_work(scene, cores):
    desk, served = played(scene, cores)
    seen = desk.seen_by_release()
    for part in ("jobs", "vehicles", "alerts"):
        assert seen[part].keys() == getattr(desk.mirror, part).keys()
    assert served
    for routes in map(desk.routes_for_old_app, desk.old_phones):
        assert routes and not any(route.divert_to or route.post for route in routes)


def test_the_night_has_every_alert_of_the_manual(cores):
    """If not, add a scene to night.py."""
    alerts = [
        each for changes in said_in_the_night(cores, Channel.CHANGES) for each in changes.get("alerts", ())
    ]
    documented = set(documented_alerts())
    assert len(documented) > 20
    assert documented - {(alert["cause"], alert["kind"], alert["alarm"]) for alert in alerts} == set()


def test_the_night_has_every_new_command(cores):
    """If not, add a scene to night.py."""
    new = {kind.__struct_config__.tag for kind in get_args(Command)} - cores.command_types()
    assert new - {command["type"] for command in said_in_the_night(cores, Channel.COMMAND)} == set()


@since("1.1")
def test_its_app_is_diverted_goes_to_a_post_and_panics(cores):
    desk = MixedDesk(cores)
    desk.add(vehicle("a"), job("round", 5, interruptible=True))
    phone = desk.old_phone("a", cores.new_app("a", [DIVERSION, POSTS]))
    desk.plan(a=["round"])
    phone.set_off("round")
    phone.arrive()
    desk.advance(1)
    desk.add(incident("fire", 4, priority=1))
    desk.plan(a=["round", "fire"])
    assert desk.route("a").divert_to == "fire"
    phone.set_off("fire")
    assert [stop.job for stop in desk.route("a").stops if stop.interrupted] == ["round"]
    assert desk.work_off() == ["fire", "round"]

    draft, post = desk.draft(a=[]), Post(location=place(2), until=at(60))
    assert desk.submit(replace(draft, routes=(replace(draft.routes[0], post=post),))) is None
    phone.set_off_to_post()
    assert desk.mirror.vehicles["a"].state == "en_route"
    phone.panic()
    assert not phone.app.panic_unconfirmed
    assert "panic" in [alert["cause"] for alert in desk.seen_by_release()["alerts"].values()]


@pytest.fixture
def example_driver(release):
    """The command for the release's MQTT.js example. Only the library is today's."""
    library, folder = ROOT / "examples/mqttjs-driver/node_modules", release.folder / "examples/mqttjs-driver"
    if not library.is_dir():
        missing("`npm install` in examples/mqttjs-driver")
    (folder / "node_modules").symlink_to(library)
    return [require_tool("node"), folder / "driver.js"]


def test_the_programs_of_the_release_run_a_fleet_of_today(fleet, release, cores, example_driver):
    """On a real broker: its commands, `FleetClient`, `VehicleClient` and the MQTT.js example."""

    def old_ronde(*arguments):
        return cores.ronde(*arguments, environment=fleet.environment)

    def start(name, command, environment=None):
        fleet.agents.append(Agent(command, fleet.folder / f"{name}.log", environment).start())
        return fleet.agents[-1]

    fleet.environment["RONDE_DISPATCH_ANSWER_S"] = "1"
    fleet.up()
    with Listener(fleet.settings, f"{fleet.topics.prefix}#") as listener, fleet.client() as today:

        def alarm(cause):
            return today.wait_for(
                lambda state: next((each for each in state.alerts.values() if each.cause == cause), None), 30
            )

        due = days.job("round", days.place(2))
        due = replace(due, latest=due.earliest, interruptible=True)
        rounds = [replace(due, id=f"round-{key}", pinned_to=key) for key in ("PY", "JS")]
        later = days.job("later", days.place(3), opens_in_s=4 * days.HOUR_S)
        assert today.send(days.day([days.vehicle("PY"), days.vehicle("JS")], [*rounds, later])).ok
        today.wait_for(lambda state: sum(view.locked for view in state.jobs.values()) == 2, 30)
        told = old_ronde("incident", "--lat", 51.92, "--lon", 4.48, "--priority", 1, "--id", "fire")
        assert re.match(r"Stored fire\.\n(PY|JS) has it as stop \d", told)
        assert today.send(TakeAlert(id="take", alert=alarm("unanswered").id, by="Night desk")).ok
        assert not today.send(days.incident("nowhere", pinned_to="nobody")).ok
        shown = old_ronde("status")
        assert "Open jobs: 4" in shown and alarm("refused").message in shown
        assert "Extra cost" in old_ronde("dispatch", "what-if", "later")
        assert old_ronde("dispatch", "cancel", "later") == "Stored.\n"
        assert old_ronde("dispatch", "assign", "fire", "JS") == "Stored.\n"

        start("js", [*example_driver, fleet.settings.broker, fleet.settings.fleet, "JS", 0.1])
        ended = json.loads(release.run("patrol_firm", environment=fleet.environment))
        assert ended.pop("later")[0] == "cancelled"
        assert ended == {
            "round-PY": ["done", "PY"],
            "round-JS": ["done", "JS"],
            "fire": ["done", "JS"],
            "door": ["done", "PY"],
            "window": ["failed", "PY"],
        }
        alarm("failed")
        assert re.search(r"Done +2 +2\nMissed +0 +1 ", old_ronde("report"))
        listener.catch_up()
    heard = [(message.topic, message.payload) for message in listener.heard]
    assert cores.follow(fleet.settings.fleet, heard)["jobs"] == {}
    for key in ("PY", "JS"):
        routes = listener.bodies(fleet.topics.name(Channel.ROUTE, key))
        assert routes and not any(route.get("divert_to") or route.get("post") for route in routes)
    if release.is_at_least("1.1"):
        run_a_firm(old_ronde, fleet.folder)


def run_a_firm(ronde, folder):
    """The commands for standing data and records, on a fleet that has served the incident `fire`."""
    shifts = "id,lat,lon,shift_start,shift_end,days\nW,51.92,4.48,18:00,23:00,Sat\n"
    titles = "id,site,lat,lon,earliest,latest,service_min,priority,days\n"
    (folder / "vehicles.csv").write_text(shifts)
    (folder / "jobs.csv").write_text(titles + "weekly,Depot,51.93,4.48,19:00,22:00,5,3,Sat\n")
    ronde("load", folder / "vehicles.csv", folder / "jobs.csv")
    assert "Depot" in ronde("list", "sites")
    assert "weekly" in ronde("list", "contracts")
    assert "18:00" in ronde("list", "roster", "W")
    assert "JS" in ronde("log", "fire")
    assert "Depot" in ronde("report", "--site", "Depot", "--json")
    ronde("dispatch", "remove-contract", "weekly")
    assert "weekly" not in ronde("list", "contracts")
