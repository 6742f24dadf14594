import json
import os
import signal
import socket
import subprocess

import pytest

from ronde_agents.vehicle.client import VehicleClient
from tests.support.agents import Fleet
from tests.support.days import day, incident, vehicle
from tests.support.waiting import free_port, is_listening, wait_until


def is_alive(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True).stdout
    return state.strip()[:1] not in ("", "Z")


@pytest.fixture
def embedded(tmp_path):
    with Fleet(tmp_path) as fleet:
        yield fleet


def test_up_restarts_what_dies_and_leaves_nothing_behind(embedded):
    """Each child is killed, incidents are still planned, and SIGTERM ends everything."""
    up = embedded.up()
    with embedded.client() as client, VehicleClient(embedded.settings, "A") as driver:
        assert client.send(day([vehicle("A")])).ok
        for roles in (("coordinator", "optimiser", "web"), ("broker",)):
            for role in roles:
                os.kill(up.children()[role], signal.SIGKILL)
            assert client.send(incident(roles[0]), timeout_s=60).ok
        wait_until(lambda: driver.route and len(driver.route.stops) == 2 and embedded.ready(), 60)
    children = up.children().values()
    assert up.stop() == 0
    assert not any(map(is_alive, children))
    assert "Traceback" not in up.log
    assert {"up", "coordinator", "optimiser"} <= {
        json.loads(line)["agent"] for line in up.log.splitlines() if line.startswith("{")
    }


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_children_end_with_up_also_while_starting(embedded, how):
    """Neither Ctrl-C nor kill -9 leaves a process or a port."""
    up = embedded.start("up")
    wait_until(lambda: len(up.children()) == 4)
    children = up.children().values()
    up.stop(how)
    wait_until(lambda: not any(map(is_alive, children)))
    assert not is_listening(embedded.settings.mqtt_port)
    assert "Traceback" not in up.log


@pytest.mark.parametrize("flag", ["--mqtt-port", "--http-port"])
def test_taken_port_is_one_line(embedded, flag):
    """It names the port and the flag that changes it."""
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        result = embedded.run("up", flag, port)
    (line,) = result.stderr.splitlines()
    assert result.returncode == 1
    assert f"port {port}" in line
    assert flag in line


@pytest.mark.parametrize("command", ["up", "coordinator", "optimiser", "vehicle"])
def test_unreachable_broker_is_one_line(embedded, command):
    """Every agent says so at once, and does not wait."""
    url = f"mqtt://127.0.0.1:{free_port()}"
    result = embedded.run(command, "--broker", url)
    assert (result.returncode, result.stderr) == (
        1,
        f"ronde: cannot connect to the broker at {url}: connection refused\n",
    )


def test_up_stops_on_a_store_that_cannot_be_used(embedded):
    """A restart would not help, so it ends with the cause."""
    embedded.settings.fleet_folder.mkdir(parents=True)
    (embedded.settings.fleet_folder / "store.sqlite").write_text("not a database " * 100)
    result = embedded.run("up")
    assert result.returncode == 2
    assert "store.sqlite" in result.stderr
    assert not is_listening(embedded.settings.mqtt_port)
