"""A real osrm-routed, a relay that can hold up its answers, and a stand-in for Nominatim."""

import json
import subprocess
import threading
import urllib.error
import urllib.request
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

from tests.support.waiting import free_port, is_listening, missing, wait_until
from tests.travel.install_osrm import CAR_PROFILE, PROGRAMS


def prepare_map(osm_file: Path, contract=False) -> Path:
    """OSRM writes its files beside the map. Contracting gives faster tables, but is slow on an even grid."""
    if not PROGRAMS.exists():
        missing("OSRM: run `python tests/travel/install_osrm.py`")
    prepared = osm_file.with_name(osm_file.name.split(".")[0] + ".osrm")
    _run("osrm-extract", "--profile", CAR_PROFILE, osm_file)
    for program in ["osrm-contract"] if contract else ["osrm-partition", "osrm-customize"]:
        _run(program, prepared)
    return prepared


def _run(program, *arguments):
    subprocess.run([PROGRAMS / program, "--threads", "1", *arguments], check=True, capture_output=True)


@contextmanager
def osrm_routed(prepared: Path, *flags):
    """Yields the URL of a server with OSRM's default limits, unless the flags change them."""
    port, algorithm = free_port(), "CH" if prepared.with_suffix(".osrm.hsgr").exists() else "MLD"
    command = [PROGRAMS / "osrm-routed", "--ip", "127.0.0.1", "--port", str(port), "--algorithm", algorithm]
    with subprocess.Popen([*command, *flags, prepared], stdout=subprocess.DEVNULL) as server:
        try:
            wait_until(lambda: is_listening(port), what="osrm-routed")
            yield f"http://127.0.0.1:{port}"
        finally:
            server.kill()


class LocalServer:
    """Notes each request. Clear `awake` to hold up the answers, or set `fault` to a status and a body."""

    def __init__(self):
        self.requests, self.user_agents, self.fault = [], set(), None
        self.awake = threading.Event()
        self.awake.set()
        owner = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                request = dict(parse_qsl(urlsplit(self.path).query), path=self.path)
                owner.requests.append(request)
                owner.user_agents.add(self.headers["User-Agent"])
                owner.awake.wait()
                status, body = owner.fault or owner.answer(request)
                with suppress(ConnectionError):
                    self.send_response(status)
                    self.end_headers()
                    self.wfile.write(body)

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self._server.server_port}"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=[0.01]).start()
        return self

    def __exit__(self, *_):
        self.awake.set()
        self._server.shutdown()
        self._server.server_close()


class Relay(LocalServer):
    """Passes requests on to a real OSRM."""

    def __init__(self, target):
        super().__init__()
        self._target = target

    def answer(self, request):
        try:
            with urllib.request.urlopen(self._target + request["path"]) as response:
                return response.status, response.read()
        except urllib.error.HTTPError as refusal:
            return refusal.code, refusal.read()

    def shapes(self):
        """The rows and columns of each table that was asked for."""
        return [(it["sources"].count(";") + 1, it["destinations"].count(";") + 1) for it in self.requests]


def _match(lat, lon, rank, name):
    return {
        "place_id": 1,
        "licence": "synthetic",
        "lat": str(lat),
        "lon": str(lon),
        "category": "place",
        "place_rank": rank,
        "importance": 0.1,
        "display_name": name,
        "boundingbox": [str(edge) for edge in (lat, lat, lon, lon)],
    }


class FakeNominatim(LocalServer):
    """Answers /search in the documented jsonv2 form, for a few made-up addresses."""

    MATCHES = {
        "1 quay street, 3011 porttown": [_match(51.921, 4.481, 30, "1, Quay Street, Porttown")],
        "2 quay street": [
            _match(51.922, 4.482, 30, "2, Quay Street, Porttown"),
            _match(51.9221, 4.4821, 30, "Bakery, 2, Quay Street, Porttown"),
        ],
        "quay street": [
            _match(51.92, 4.48, 26, "Quay Street, Porttown"),
            _match(51.92, 4.48, 30, "Bus stop"),
        ],
        "porttown": [_match(51.9, 4.5, 16, "Porttown")],
        "5 church road": [
            _match(51.93, 4.47, 30, "5, Church Road, Porttown"),
            _match(52.2, 5.1, 30, "5, Church Road, Hilltown"),
        ],
    }

    def answer(self, request):
        if not request["path"].startswith("/search?") or request.get("format") != "jsonv2":
            return 404, b""
        return 200, json.dumps(self.MATCHES.get(request["q"].lower(), [])).encode()
