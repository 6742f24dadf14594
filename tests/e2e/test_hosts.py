"""The agents on separate hosts: network namespaces that share one bridge and have no way out."""

import ctypes
import secrets
import subprocess
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

from ronde_agents.errors import ServiceError
from ronde_agents.vehicle.client import VehicleClient
from tests.support.agents import Fleet
from tests.support.brokers import LocalMosquitto
from tests.support.days import day, incident, vehicle
from tests.support.waiting import missing, require_tool, wait_until

BROKER_ADDRESS = "198.18.0.1"
ROLES = ("coordinator", "optimiser", "web")


class Network:
    """The broker and the test are on the host with the bridge. Each agent has a host of its own."""

    def __init__(self, stack):
        self._ip, self._tag = require_tool("ip"), f"ronde-{secrets.token_hex(3)}"
        for host in ("hub", *ROLES):
            if subprocess.run([self._ip, "netns", "add", self._name(host)], capture_output=True).returncode:
                missing("the right to make network namespaces")
            stack.callback(subprocess.run, [self._ip, "netns", "delete", self._name(host)])
            self._do(host, "link set lo up")
        self._do("hub", "link add switch type bridge", "link set switch up")
        self._do("hub", f"address add {BROKER_ADDRESS}/24 dev switch")
        for number, role in enumerate(ROLES, 2):
            self._do("hub", f"link add {role} type veth peer name eth0 netns {self._name(role)}")
            self._do(role, f"address add 198.18.0.{number}/24 dev eth0", "link set eth0 up")
            self.plug_in(role)

    def plug_in(self, role):
        self._do("hub", f"link set {role} master switch up")

    def unplug(self, role):
        """Its packets vanish, and no connection is closed."""
        self._do("hub", f"link set {role} nomaster")

    @contextmanager
    def on(self, host):
        """Puts this thread on a host, with the threads, processes and sockets that it makes there."""
        setns = ctypes.CDLL(None).setns
        with (
            Path("/proc/thread-self/ns/net").open() as home,
            Path("/run/netns", self._name(host)).open() as there,
        ):
            assert setns(there.fileno(), 0) == 0
            try:
                yield
            finally:
                setns(home.fileno(), 0)

    def _name(self, host):
        return f"{self._tag}-{host}"

    def _do(self, host, *commands):
        for command in commands:
            subprocess.run([self._ip, "-netns", self._name(host), *command.split()], check=True)


@pytest.fixture
def hosts(tmp_path):
    require_tool("mosquitto")
    with ExitStack() as stack:
        network = Network(stack)
        stack.enter_context(network.on("hub"))
        broker = stack.enter_context(LocalMosquitto(tmp_path, host="0.0.0.0"))
        fleet = stack.enter_context(Fleet(tmp_path, f"mqtt://{BROKER_ADDRESS}:{broker.port}"))
        for role in ROLES:
            with network.on(role):
                fleet.start(role, "--data", tmp_path / role)
        yield network, fleet


def test_agents_on_separate_hosts_come_through_a_partition(hosts):
    """A cut-off coordinator acknowledges nothing, a cut-off optimiser loses nothing, and both heal."""
    network, fleet = hosts
    assert len({Path(f"/proc/{agent.process.pid}/ns/net").readlink() for agent in fleet.agents}) == 3
    with fleet.client() as client, VehicleClient(fleet.settings, "A") as driver:
        assert client.send(day([vehicle("A")])).ok
        assert client.send(incident("before")).ok
        wait_until(lambda: driver.route and driver.route.stops, 120)

        for role in ROLES:
            network.unplug(role)
        driver.set_off("before")
        with pytest.raises(ServiceError, match="no answer"):
            client.send(incident("during"), timeout_s=1)
        wait_until(lambda: all("lost the broker" in agent.log for agent in fleet.agents))

        network.plug_in("coordinator")
        assert client.send(incident("during")).ok
        client.wait_for(lambda state: "during" in state.jobs and state.jobs["before"].state == "en_route")
        assert client.state().jobs["during"].state == "waiting"

        network.plug_in("optimiser")
        network.plug_in("web")
        wait_until(lambda: [stop.job for stop in driver.route.stops] == ["before", "during"])
        with network.on("web"):
            wait_until(fleet.ready)
