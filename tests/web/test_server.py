"""`ronde web` as a process: HTTPS, start-up errors, metrics and road lines."""

import socket
import ssl
import subprocess

import requests
from prometheus_client.parser import text_string_to_metric_families

from ronde_protocol import Channel
from tests.support import days
from tests.support.listener import Listener
from tests.support.waiting import free_port, is_listening, require_tool, wait_until
from tests.travel.servers import osrm_routed, prepare_map
from tests.travel.street_map import corner, write_map


def start_second_web(room, **settings):
    """The agent and its link."""
    port = free_port()
    environment = {f"RONDE_{name.upper()}": str(value) for name, value in settings.items()}
    agent = room.fleet.start(
        "web", "--http-port", port, environment=environment | {"RONDE_WEB_TILE_URL": "none"}
    )
    wait_until(lambda: "Console: " in agent.log and is_listening(port), what="the web agent")
    return agent, agent.log.partition("Console: ")[2].split()[0]


def make_certificate(folder):
    folder.mkdir(exist_ok=True)
    certificate, key = folder / "certificate.pem", folder / "key.pem"
    making = "req -x509 -newkey ed25519 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    command = [require_tool("openssl"), *making.split(), "-out", certificate, "-keyout", key]
    subprocess.run(command, check=True, capture_output=True)
    return certificate, key


def test_https_with_a_certificate(room, tmp_path):
    """The link and the cookie follow, and SIGTERM is a clean exit."""
    certificate, key = make_certificate(tmp_path)
    agent, link = start_second_web(room, web_certificate_file=certificate, web_certificate_key_file=key)

    with requests.Session() as session:
        session.trust_env = False
        assert "Ronde console" in session.get(link, verify=str(certificate), timeout=30).text
        assert link.startswith("https://") and [cookie.secure for cookie in session.cookies] == [True]
    assert agent.stop() == 0


def test_a_renewed_certificate_is_served_once_its_key_has_come_too(fleet):
    certificate, key = make_certificate(fleet.folder)
    new_certificate, new_key = make_certificate(fleet.folder / "new")
    old, new, port = certificate.read_text(), new_certificate.read_text(), fleet.settings.http_port
    files = {"RONDE_WEB_CERTIFICATE_FILE": str(certificate), "RONDE_WEB_CERTIFICATE_KEY_FILE": str(key)}
    agent = fleet.start("web", environment=files)
    wait_until(lambda: is_listening(port))

    def served():
        return ssl.get_server_certificate(("127.0.0.1", port), timeout=30)

    assert served() == old
    new_certificate.replace(certificate)
    assert [served(), served()] == [old, old]
    assert agent.log.count("keeping the old certificate") == 1
    key.unlink()
    assert served() == old
    new_key.replace(key)
    assert served() == new


def test_the_maps_credit_leads_to_openstreetmaps_copyright_page(room, browser):
    console = browser.open(room.console_link)
    credit = console.get_by_role("link", name="© OpenStreetMap contributors")
    assert credit.get_attribute("href") == "https://www.openstreetmap.org/copyright"


def test_a_taken_port_or_a_missing_certificate_gets_one_line(fleet):
    """With the exit status for a service, and for bad input."""
    with socket.create_server(("127.0.0.1", fleet.settings.http_port)):
        taken = fleet.run("web")
    missing = fleet.run("web", environment={"RONDE_WEB_CERTIFICATE_FILE": str(fleet.folder / "no.pem")})
    for result, status, cause in ((taken, 1, "already in use"), (missing, 2, "no.pem")):
        assert (result.returncode, len(result.stderr.splitlines()), result.stdout) == (status, 1, "")
        assert cause in result.stderr


def test_metrics_follow_the_fleet(room):
    """One late incident and one unreadable message, each counted once."""

    def read():
        families = text_string_to_metric_families(room.http("GET", "/metrics").text)
        return {sample.name: sample.value for family in families for sample in family.samples}

    room.staff("Z1")
    wait_until(lambda: read()["ronde_late_jobs"] == 0, what="a clean start")
    before = read()
    room.client.send(days.incident("Z-late", latest=days.vehicle("any").shift_start))
    with Listener(room.settings) as sender:
        sender.say(room.fleet.topics.name(Channel.STATUS, "Z1"), b"{")

    wait_until(lambda: read()["ronde_refused_messages_total"] > before["ronde_refused_messages_total"])
    wait_until(lambda: read()["ronde_late_jobs"] == 1, what="the late job")
    after, waits = read(), "ronde_incident_to_route_seconds_count"
    assert after[waits] == before[waits] + 1
    assert after["ronde_solve_seconds_count"] > before["ronde_solve_seconds_count"]
    assert (after["ronde_ready"], after["ronde_left_out_jobs"]) == (1, 0)


def test_with_osrm_the_console_draws_routes_along_the_roads(room, browser, tmp_path):
    """From one corner of a street grid to another, the line has to turn."""
    room.client.send(days.day([days.vehicle("K1", corner(1, 1))], [days.job("K-job", corner(4, 6))]))
    with osrm_routed(prepare_map(write_map(tmp_path / "town.osm"))) as osrm:
        agent, link = start_second_web(room, travel_osrm=osrm)
        room.wait_for(lambda state: "K-job" in state.jobs and state.jobs["K-job"].vehicle)
        console = browser.open("about:blank")
        with console.expect_response("**/road") as asked:
            console.goto(link)
        assert len(asked.value.json()["line"]) > 2
        agent.stop()
