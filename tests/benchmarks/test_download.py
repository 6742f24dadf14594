"""The download command against a server on loopback, whose small files are synthetic."""

import json
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from threading import Thread
from urllib.parse import unquote

import pytest

from benchmarks import scenarios
from benchmarks.data.__main__ import main
from benchmarks.data.folders import read_rows
from benchmarks.data.sources import SOURCES
from benchmarks.solvers import instance
from benchmarks.solvers.cases import Catalogue, instances_in
from benchmarks.solvers.families import Family
from ronde_agents.files import read_scenario

SOLOMON = """tiny

VEHICLE
NUMBER CAPACITY
2 10

CUSTOMER
CUST NO. XCOORD. YCOORD. DEMAND READY TIME DUE DATE SERVICE TIME

0 0 0 0 0 100 0
1 3 4 1 0 50 5
"""
VRP = """NAME: tiny
TYPE: CVRP
DIMENSION: 2
CAPACITY: 5
EDGE_WEIGHT_TYPE: EUC_2D
NODE_COORD_SECTION
1 0 0
2 3 4
DEMAND_SECTION
1 0
2 1
DEPOT_SECTION
1
EOF
"""
LI_LIM = "2\t10\t1\n0\t0\t0\t0\t0\t99\t0\t0\t0\n1\t3\t4\t1\t0\t50\t5\t0\t2\n2\t6\t8\t-1\t0\t70\t5\t1\t0\n"


def unit(call, name, kind, day, received, on_scene, available):
    times = (f"04/{day}/2020 {clock} PM" if clock else "" for clock in (received, on_scene, available))
    return f'{call},{name},{kind},{",".join(times)},"(37.75{call}, -122.45)"\n'


LOG = "".join(
    [
        "Call Number,Unit ID,Call Type,Received DtTm,On Scene DtTm,Available DtTm,Location\n",
        unit(1, "E1", "Alarms", 14, "01:00:00", "01:05:00", "01:05:10"),
        unit(2, "E1", "Other", 15, "09:00:00", "09:04:00", "11:30:00"),
        unit(3, "B1", "Outside Fire", 15, "07:00:30", "07:09:00", "07:50:00"),
        unit(3, "E2", "Outside Fire", 15, "07:00:30", "07:05:00", "07:12:00"),
        unit(4, "M1", "Medical Incident", 15, "08:00:00", "08:05:00", "08:30:00"),
        unit(5, "E3", "Alarms", 15, "08:10:00", "", "08:12:00"),
        unit(6, "E3", "Alarms", 15, "11:50:00", "11:52:00", "11:58:00"),
    ]
)
EVENING = ("--evenings", "2020-04-15")


def content_of(path):
    if path.endswith("BKS.json"):
        names = [Path(name).stem for key in ("solomon", "homberger", "li-lim") for name in SOURCES[key].paths]
        best = {name: {"solved_with_vehicles": 1, "best_known_cost": 12.5} for name in names}
        return json.dumps(best | {f"{name}_distance": best[name] | {"best_known_cost": 10} for name in names})
    by_suffix = {".vrp": VRP, ".sol": "Route #1: 1\nCost 10\n", ".csv": LOG, ".pbf": "\0\0\0\16OSMHeader"}
    return LI_LIM if "li_lim" in path else by_suffix.get(Path(path).suffix, SOLOMON)


def whole(body, status="200 OK"):
    return f"HTTP/1.0 {status}\r\nContent-Length: {len(body)}\r\n\r\n{body}"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        path = unquote(self.path)
        self.server.asked.append(name := Path(path).name)
        with suppress(ConnectionError):
            self.wfile.write(self.server.answers.pop(name, whole(content_of(path))).encode())


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as running:
        running.asked, running.answers = [], {}  # an answer is given once, in place of that file
        Thread(target=running.serve_forever, args=[0.01]).start()
        yield running
        running.shutdown()


@pytest.fixture
def data(tmp_path):
    return tmp_path / "data"


@pytest.fixture
def download(server, data):
    address = f"http://127.0.0.1:{server.server_port}"
    return lambda *flags: main(["--server", address, "--data", str(data), *map(str, flags)])


def test_every_set_arrives_where_the_benchmarks_read_it(download, data, capsys):
    download(*EVENING)
    sets = instances_in(data)
    assert {name: len(files) for name, files in Catalogue(sets, 1).files.items()} == {
        **{"solomon": 56, "ortec": 10, "homberger": 12, "families": 18},
        **{"li-lim": 56, "li-lim-400": 6, "li-lim-1000": 6},
        **{"dynamic-0": 56, "dynamic-10": 56, "dynamic-50": 56},
    }
    assert instance.read(sets / "solomon/RC208.txt") != instance.read(sets / "li-lim/lc101.txt")
    assert Family(sets / "families/CVRP/X-n336-k84.vrp").best_cost == 10
    assert "\nc101,1,12.5,10\n" in (sets / "best-known.csv").read_text()
    assert (
        (sets / "li-lim/best-known.csv").read_text().startswith("instance,vehicles,distance\nlc101,1,12.5\n")
    )
    assert (data / "maps/monaco.osm.pbf").read_bytes().endswith(b"OSMHeader")
    printed = capsys.readouterr().out
    assert all(source.credit in printed and source.licence in printed for source in SOURCES.values())


def test_an_evening_has_the_calls_as_the_first_unit_on_scene_saw_them(download, data):
    download("--sets", "sf", *EVENING)
    (folder,) = scenarios.folders(data, "sf")
    columns = ("lat", "earliest", "latest", "priority", "actual_service_min")
    calls = read_rows(folder / "history.csv") + read_rows(folder / "incidents.csv")
    assert [[row[column] for column in columns] for row in calls] == [
        ["37.751", "2020-04-14T13:00:00-07:00", "2020-04-14T13:45:00-07:00", "2", "1"],
        ["37.753", "2020-04-15T19:00:30-07:00", "2020-04-15T19:30:30-07:00", "1", "7"],
        ["37.752", "2020-04-15T21:00:00-07:00", "2020-04-15T21:45:00-07:00", "2", "90"],
    ]
    day = read_scenario(folder)
    assert [len(part) for part in (day.vehicles, day.jobs, day.incidents, day.history)] == [15, 144, 2, 1]


def test_a_longer_copy_of_the_log_gives_the_same_evening(download, server, data, tmp_path):
    download("--sets", "sf", *EVENING)
    before = {path: path.read_text() for path in data.glob("scenarios/*/*.csv")}
    (log := tmp_path / "log.csv").write_text(LOG + unit(7, "E1", "Alarms", 16, *3 * ["01:00:00"]))
    download("--sets", "sf", "--calls", log, *EVENING)
    assert len(before) == 4
    assert {path: path.read_text() for path in before} == before
    assert len(server.asked) == 1


@pytest.mark.parametrize(
    ("log", "cause"),
    [
        (LOG.replace("04/15", "04/16"), "evening of 2020-04-15; it covers 2020-04-14 to 2020-04-16"),
        (LOG.replace("Location", "Point"), "it has no Location"),
        (LOG.replace("09:04:00", "late"), "row 3: time data"),
        (LOG + "7,E1,Ala", "row 9: it is cut short"),
    ],
    ids=["date", "column", "time", "cut"],
)
def test_a_log_that_gives_no_evening_is_refused(download, data, tmp_path, capsys, log, cause):
    (tmp_path / "log.csv").write_text(log)
    with pytest.raises(SystemExit, match="Not done: sf"):
        download("--sets", "sf", "--calls", tmp_path / "log.csv", *EVENING)
    assert cause in capsys.readouterr().err
    assert not data.exists()


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (whole(SOLOMON)[:-9], "was cut off"),
        (f"HTTP/1.0 200 OK\r\n\r\n{SOLOMON[:-9]}", "may have been cut off"),
        (whole("", "404 Not Found"), "answered 404 Not Found"),
        (whole("<html>Sign in</html>"), "is empty or a web page"),
        ("", "cannot be fetched: Remote end closed"),
    ],
    ids=["cut", "no length", "missing", "page", "hung up"],
)
def test_a_failed_download_leaves_no_part_of_its_set_and_is_taken_up_again(
    download, server, data, capsys, answer, cause
):
    server.answers["c2_4_1.txt"] = answer
    with pytest.raises(SystemExit, match=r"Not done: homberger\."):
        download("--sets", "homberger", "monaco")
    error = capsys.readouterr().err
    assert "c2_4_1.txt" in error and cause in error
    assert {path.name for path in data.iterdir()} == {"downloads", "maps"}
    download("--sets", "homberger", "monaco")
    assert [path.read_text() for path in data.glob("benchmarks/homberger/*")] == 18 * [SOLOMON]
    assert len(server.asked) == 18 + 1 + 1  # only the file that failed was asked for twice


def test_a_table_of_results_that_cannot_be_read_is_fetched_anew(download, server, data, capsys):
    server.answers["BKS.json"] = whole("{}")
    with pytest.raises(SystemExit):
        download("--sets", "best-known")
    assert "not the table of best known results" in capsys.readouterr().err
    download("--sets", "best-known")
    assert len(read_rows(data / "benchmarks/best-known.csv")) == 56 + 18
