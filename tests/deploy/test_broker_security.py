"""The shipped Mosquitto configuration, in a container, judged by what it delivers."""

import os
import shutil
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest
from msgspec.structs import replace

from ronde_agents.client import FleetClient
from ronde_agents.errors import ServiceError
from ronde_agents.mqtt.link import Link
from ronde_agents.operations.logins import Login, issue
from ronde_agents.settings import MqttSettings, Settings
from ronde_agents.vehicle.client import VehicleClient
from tests.support.agents import Fleet, ronde
from tests.support.brokers import ContainerMosquitto, has_container
from tests.support.days import day, incident, vehicle
from tests.support.listener import Listener
from tests.support.waiting import free_port, missing, require_tool, wait_until

DEPLOY = Path(__file__).parents[2] / "deploy"

# Each topic, with who may write it and who may read it. Written out by hand, apart from the code under test.
WATCHERS = "monitor desk web"
FOLLOWERS = f"{WATCHERS} optimiser"
MATRIX = {
    "incidents/report/siren": ("siren web", "coordinator"),
    "incidents/report/bell": ("bell web", "coordinator"),
    "incidents/report/desk": ("desk web", "coordinator"),
    "incidents/report/console": ("web", "coordinator"),
    "incidents/report/A": ("web", "coordinator"),
    "commands/siren": ("", ""),
    "commands/desk": ("desk", "coordinator"),
    "commands/console": ("web", "coordinator"),
    "replies/siren": ("coordinator", "siren web"),
    "replies/bell": ("coordinator", "bell web"),
    "replies/desk": ("coordinator", "desk web"),
    "replies/console": ("coordinator", "web"),
    "incidents/accepted": ("coordinator", FOLLOWERS),
    "routes/revised": ("optimiser", f"coordinator {WATCHERS}"),
    "vehicles/A/route": ("coordinator", f"A {WATCHERS}"),
    "vehicles/B/route": ("coordinator", f"B {WATCHERS}"),
    "vehicles/A/status": ("A web", f"coordinator {WATCHERS}"),
    "vehicles/B/status": ("B web", f"coordinator {WATCHERS}"),
    "vehicles/A/connection": ("A web", f"coordinator {WATCHERS}"),
    "vehicles/A/position": ("A web", f"coordinator {FOLLOWERS}"),
    "owntracks/A": ("A web", f"coordinator {FOLLOWERS}"),
    "state/changes": ("coordinator", FOLLOWERS),
    "state/snapshot": ("coordinator", FOLLOWERS),
    "state/request": ("desk web optimiser", "coordinator"),
    "alerts": ("coordinator", FOLLOWERS),
    "what-if/question": ("coordinator", "optimiser"),
    "what-if/answer": ("optimiser", "coordinator"),
    "agents/coordinator/x": ("coordinator", FOLLOWERS),
    "agents/optimiser/x": ("optimiser", f"coordinator {FOLLOWERS}"),
    "agents/web/x": ("web", FOLLOWERS),
    "claim": ("coordinator", "coordinator"),
}
# Whoever may send or read a message may do so in parts, and nobody else.
MATRIX |= {
    f"{topic}/parts": MATRIX[topic]
    for topic in MATRIX
    if topic.startswith(("commands/", "replies/", "routes/", "state/c", "state/s"))
    or topic.endswith("/route")
} | {"incidents/report/siren/parts": ("", "")}
ROLES = {"A": "vehicle", "B": "vehicle", "siren": "alarm", "bell": "alarm", "desk": "dispatcher"} | {
    role: role for role in ("monitor", "coordinator", "optimiser", "web")
}


class Site:
    """A copy of deploy/ after `prepare`, with its broker on a free loopback port."""

    def __init__(self, folder):
        deploy = shutil.copytree(DEPLOY, folder / "deploy", ignore=shutil.ignore_patterns("secrets", "osrm"))
        command = {"RONDE": str(Path(sys.executable).with_name("ronde"))}
        subprocess.run([deploy / "prepare", "localhost", "north"], env=os.environ | command, check=True)
        self.secrets, port = deploy / "secrets", free_port()
        self.access, self.url = self.secrets / "access", f"mqtts://127.0.0.1:{port}"
        shipped = (deploy / "mosquitto/mosquitto.conf").read_text()
        host = "127.0.0.1" if sys.platform == "linux" else ""
        (self.secrets / "mosquitto.conf").write_text(
            shipped.replace("listener 8883", f"listener {port} {host}")
        )
        self.broker = ContainerMosquitto(self.secrets, port)

    def settings(self, username, password, fleet="north"):
        login = MqttSettings(username=username, password=password, ca_file=str(self.secrets / "tls/ca.crt"))
        return Settings(fleet=fleet, broker=self.url, mqtt=login)

    def admit(self, fleet, role, name):
        login = Login(fleet, role, name)
        settings = self.settings(str(login), issue(self.access, login), fleet)
        self.broker.reload()
        wait_until(lambda: is_admitted(settings))
        return settings


def is_admitted(settings):
    try:
        with Link(settings, "test"):
            return True
    except ServiceError:
        return False


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    require_tool("openssl")
    if not has_container():
        missing("a container engine")
    site = Site(tmp_path_factory.mktemp("site"))
    with site.broker:
        yield site


def test_each_role_does_what_it_may_and_nothing_else(site):
    """Everyone subscribes to everything and publishes everywhere. Another fleet's logins get nowhere."""

    def topic(short):
        return short.replace("/", "/east/") if short.startswith("owntracks") else f"ronde/v1/east/{short}"

    logins = {name: site.admit("east", role, name) for name, role in ROLES.items()}
    logins |= {f"west-{role}": site.admit("west", role, "A") for role in ("up", "vehicle", "monitor")}
    with ExitStack() as stack:
        clients = {name: stack.enter_context(Listener(login, "#")) for name, login in logins.items()}
        for name, login in logins.items():
            with Listener(login) as writer:  # leaving waits until the broker has dealt with every message
                for short in MATRIX:
                    writer.say(topic(short), name.encode())
        for client in clients.values():
            client.catch_up()
    delivered = {
        (message.topic, message.payload.decode(), reader)
        for reader, client in clients.items()
        for message in client.heard
    }
    assert delivered == {
        (topic(short), writer, reader)
        for short, (writers, readers) in MATRIX.items()
        for writer in writers.split()
        for reader in readers.split()
    }


def test_strangers_are_turned_away(site):
    """No login, a wrong password, no TLS, and a broker that is not trusted, each with its own cause."""
    attempts = [
        (site.settings(None, None), "refused the login"),
        (site.settings("north.web.main", "hunter2"), "refused the login"),
        (Settings(broker=site.url.replace("mqtts", "mqtt")), "closed the connection"),
        (Settings(broker=site.url), "certificate is not trusted"),
    ]
    for settings, cause in attempts:
        with pytest.raises(ServiceError, match=cause):
            Link(settings, "test").open()


def test_revoked_login_is_cut_off(site):
    """The command's password works until it is revoked, and other logins stay connected."""
    login = ("vehicle", "lost-phone", "--fleet", "north", "--folder", site.access)
    password = ronde("credentials", "add", *login).stdout.strip()
    bystander = site.admit("north", "vehicle", "other")
    settings = site.settings("north.vehicle.lost-phone", password)
    assert password not in (site.access / "passwords").read_text()
    with Listener(settings) as phone, Listener(bystander) as other:
        assert ronde("credentials", "revoke", *login).returncode == 0
        site.broker.reload()
        wait_until(lambda: not phone.connected)
        assert not is_admitted(settings)
        assert other.connected
    assert "lost-phone" not in ronde("credentials", "list", "--folder", site.access).stdout


def test_agents_work_with_the_prepared_logins_and_log_no_password(site, tmp_path):
    """As compose.yaml runs them: TLS, one login each, passwords from files."""
    desk, van = site.admit("north", "dispatcher", "desk"), site.admit("north", "vehicle", "van")
    files = {role: site.secrets / f"north.{role}.password" for role in ("coordinator", "optimiser", "web")}
    with Fleet(tmp_path, site.url, "north", {"RONDE_MQTT_CA_FILE": desk.mqtt.ca_file}) as fleet:
        for role, file in files.items():
            login = {"RONDE_MQTT_USERNAME": f"north.{role}.main", "RONDE_MQTT_PASSWORD_FILE": str(file)}
            fleet.start(role, environment=login)
        wait_until(fleet.ready, 120)
        with FleetClient(desk) as client, VehicleClient(van, "van") as driver:
            assert client.send(day([vehicle("van")])).ok
            assert client.send(incident("fire")).ok
            wait_until(lambda: driver.route and driver.route.stops)
    logs = "".join(agent.log for agent in fleet.agents)
    assert not any(file.read_text().strip() in logs for file in files.values())


def test_client_certificate_is_presented(tmp_path):
    """With the two optional lines switched on, a password alone is not enough."""
    if not has_container():
        missing("a container engine")
    site, key, certificate = Site(tmp_path), tmp_path / "client.key", tmp_path / "client.crt"
    configuration = site.secrets / "mosquitto.conf"
    configuration.write_text(
        configuration.read_text().replace("#cafile", "cafile").replace("#require", "require")
    )
    signed = ["-CA", site.secrets / "tls/ca.crt", "-CAkey", site.secrets / "ca.key", "-subj", "/CN=van"]
    make = [require_tool("openssl"), "req", "-x509", "-newkey", "ed25519", "-nodes", *signed]
    subprocess.run([*make, "-keyout", key, "-out", certificate], check=True, capture_output=True)
    plain = site.settings("north.web.main", (site.secrets / "north.web.password").read_text().strip())
    certified = replace(plain.mqtt, client_cert_file=str(certificate), client_key_file=str(key))
    with site.broker:
        assert is_admitted(replace(plain, mqtt=certified))
        assert not is_admitted(plain)
