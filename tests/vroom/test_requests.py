"""Requests in VROOM's format, against an independent check and against VROOM itself."""

import json
from math import inf

import msgspec
import pytest
from typer.testing import CliRunner

from ronde_agents.cli import app
from ronde_agents.settings import TravelSettings
from ronde_agents.vroom.answer import answer
from ronde_agents.vroom.network import Network
from ronde_agents.vroom.planning import filled
from ronde_agents.vroom.request import MOST_TASKS, Options, read
from ronde_agents.vroom.response import polyline
from ronde_agents.vroom.tour import Tour
from ronde_protocol import Location
from tests.support.waiting import free_port
from tests.vroom.check import check
from tests.vroom.drawn import drawn
from tests.vroom.peer import rank, solved_by_vroom

MATRICES = {"car": {"durations": [[0, 300, 400], [300, 0, 200], [400, 200, 0]]}}


def solved(request, **options):
    fields = answer(read(json.dumps(request).encode()), Options(**options), TravelSettings())
    return json.loads(msgspec.json.encode(fields))


def simple(vehicle=(), job=(), **more):
    return {
        "vehicles": [{"id": 1, "start_index": 0, "end_index": 0, **dict(vehicle)}],
        "jobs": [{"id": 1, "location_index": 1, **dict(job)}],
        "matrices": MATRICES,
    } | more


def command(request, *flags):
    text = request if isinstance(request, str) else json.dumps(request)
    result = CliRunner().invoke(app, ["vroom", *map(str, flags)], input=text, catch_exceptions=False)
    return result.exit_code, json.loads(result.stdout or "null"), result.stderr


def shapes(response):
    """The keys and their types, of each part that both solvers must have, whatever routes they chose."""

    def shape(fields):
        return {key: type(value) for key, value in fields.items() if key != "distance"}  # pyvroom drops that

    found = {"top": shape(response), "summary": shape(response["summary"])}
    found |= {("unassigned", task["type"], task["id"]): shape(task) for task in response["unassigned"]}
    for route in response["routes"]:
        found[route["vehicle"]] = shape(route)
        for step in route["steps"][1:-1]:
            found[route["vehicle"] * (step["type"] == "break"), step["type"], step["id"]] = shape(step)
    return found


@pytest.mark.parametrize("seed", range(40))
def test_a_drawn_request_gets_a_valid_response_of_vrooms_shape_that_serves_as_much(seed):
    request = drawn(seed)
    ours, theirs = solved(request), solved_by_vroom(request)
    check(request, ours)
    own_shapes = shapes(ours)
    assert {key: shape for key, shape in shapes(theirs).items() if own_shapes.get(key, shape) != shape} == {}
    assert rank(ours)[:2] <= rank(theirs)[:2]


@pytest.mark.parametrize("seed", range(40, 100))
def test_a_search_with_no_time_at_all_still_breaks_no_rule(seed):
    request = drawn(seed, most_tasks=40)
    check(request, solved(request, l=0))


@pytest.mark.parametrize(
    ("path", "change"),
    [("arrival", 50), ("waiting_time", 500), ("duration", -50), ("setup", 1), ("service", 1)],
)
def test_the_check_can_fail(path, change):
    request = simple(job={"time_windows": [[400, 500]]})
    response = solved(request)
    response["routes"][0]["steps"][1][path] += change
    with pytest.raises(AssertionError):
        check(request, response)


def test_with_one_way_to_do_it_the_response_is_vrooms_to_the_letter():
    rest = {"id": 5, "time_windows": [[500, 700]], "service": 50, "description": "tea"}
    vehicle = {
        "start": [1.5, 2.5],
        "capacity": [4],
        "breaks": [rest],
        "costs": {"fixed": 10, "per_hour": 1_800},
    }
    request = simple(vehicle, {"setup": 10, "service": 100, "amount": [1], "time_windows": [[400, 400]]})
    ours, theirs = solved(request), solved_by_vroom(request)
    assert ours["summary"].pop("computing_times").keys() == theirs["summary"].pop("computing_times").keys()
    assert ours == theirs


def test_it_is_the_sum_of_priorities_that_counts():
    jobs = [
        {"id": n, "location_index": 1, "delivery": [kg], "priority": rank}
        for n, kg, rank in [(1, 2, 60), (2, 1, 40), (3, 1, 30)]
    ]
    assert solved(simple({"capacity": [2]}, jobs=jobs))["unassigned"] == [
        {"id": 1, "type": "job", "location_index": 1}
    ]


def long_haul(rests, **more):
    """Each drive takes five hours, and a break of 45 minutes must begin within a quarter of an hour."""
    breaks = [
        {"id": n, "service": 2_700, "time_windows": [[at_s, at_s + 900]]} for n, at_s in enumerate(rests)
    ]
    vehicle = {"time_window": [0, 42_000], "capacity": [5], "breaks": breaks}
    return simple(vehicle, matrices={"car": {"durations": [[0, 18_000], [18_000, 0]]}}, **more)


@pytest.mark.parametrize("rests", [[14_400], [14_400, 30_000], [3_600, 14_400]])
def test_a_break_may_fall_within_a_drive(rests):
    request = long_haul(rests)
    ours, theirs = solved(request), solved_by_vroom(request)
    check(request, ours)
    assert rank(ours) == rank(theirs) == (0, 0, 36_000)


def test_what_is_added_around_such_a_break_keeps_to_capacity_skills_and_pairs():
    there, home = {"location_index": 1}, {"location_index": 0}
    jobs = [{"id": 1, "delivery": [4], "priority": 9}, {"id": 2, "delivery": [2]}, {"id": 3, "skills": [1]}]
    pair = {"pickup": {"id": 4} | there, "delivery": {"id": 4} | home, "amount": [5]}
    fields = long_haul([14_400], jobs=[job | there for job in jobs], shipments=[pair])
    request = read(json.dumps(fields).encode())
    empty = Tour(request.vehicles[0], [], Network(request, None, False))
    (tour,) = filled([empty], list(request.tasks()), inf)
    assert [task.name for task in tour.tasks] == ["job 1", "pickup 4", "delivery 4"]
    check(fields, solved(fields))


def test_coordinates_are_longitude_first_and_follow_the_travel_settings(tmp_path):
    """A hundredth of a degree east, at 60 degrees north, is 556 m."""
    (tmp_path / "s.toml").write_text("[travel]\nspeed_kmh = 36\ndetour = 1")
    request = {"vehicles": [{"id": 1, "start": [4, 60]}], "jobs": [{"id": 1, "location": [4.01, 60]}]}
    (tmp_path / "in.json").write_text(json.dumps(request))
    files = ("-i", tmp_path / "in.json", "-o", tmp_path / "out.json", "--settings", tmp_path / "s.toml")
    status, printed, remark = command("", *files, "-l", 1, "-t", 4, "-x", 1)
    assert (status, printed) == (0, None) and "straight line" in remark
    assert json.loads((tmp_path / "out.json").read_text())["summary"]["duration"] == 56


def test_given_steps_are_where_the_search_starts():
    jobs = [{"id": n, "location_index": n} for n in (1, 2)]
    for order in ([1, 2], [2, 1]):
        steps = [{"type": "start"}, *({"type": "job", "id": n} for n in order)]
        (route,) = solved(simple({"steps": steps}, jobs=jobs), l=0)["routes"]
        assert [step["id"] for step in route["steps"][1:-1]] == order


POINTS = {"vehicles": [{"id": 1, "start": [4, 52]}], "jobs": [{"id": 1, "location": [4.1, 52]}]}


@pytest.mark.parametrize(
    ("request_", "flags", "code", "words"),
    [
        ("{", (), 2, "Invalid input"),
        ("[" * 100_000, (), 2, "Invalid input"),
        (simple(jobs=[]), (), 2, "No task"),
        (simple(vehicles=[]), (), 2, "No vehicle"),
        (simple(job={"service": 1.5}), (), 2, "$.jobs[0].service"),
        (simple(jobs=[{"id": 1, "location_index": 1}] * 2), (), 2, "Duplicate id: job 1"),
        (simple(jobs=[{"id": 1}] * (MOST_TASKS + 1)), (), 2, "at most 5,000 tasks"),
        (simple(job={"location_index": 3}), (), 2, "index of job 1 is past"),
        (simple(job={"location_index": None}), (), 2, "Missing index for job 1"),
        (simple(job={"delivery": [1]}), (), 2, "length 1 instead of 0"),
        (simple(job={"time_windows": [[5, 9], [7, 20]]}), (), 2, "Overlapping"),
        (simple(job={"time_windows": [[9, 5]]}), (), 2, "ends before it starts"),
        (simple(matrices={"car": {"durations": [[0, 1], [1]]}}), (), 2, "not square"),
        (simple(matrices={"car": {"durations": [[0, -1], [1, 0]]}}), (), 2, "Invalid row 0"),
        (simple({"start_index": None, "end_index": None}), (), 2, "No start or end"),
        (simple({"profile": "bike"}), (), 2, "Invalid profile: bike"),
        (simple({"costs": {"per_km": 1}}), (), 2, "Missing coordinates"),
        (simple({"time_window": [0, 9], "breaks": [{"id": 1, "service": 10}]}), (), 2, "Inconsistent breaks"),
        (simple({"steps": [{"type": "job", "id": 9}]}), (), 2, "Invalid steps"),
        (simple(job={"service_per_type": {"van": 1}}), (), 2, "not support service_per_type"),
        (simple(job={"setup_per_type": {"van": 1}}), (), 2, "not support setup_per_type"),
        (simple({"costs": {"per_task_hour": 1}}), (), 2, "not support per_task_hour"),
        (simple({"breaks": [{"id": 1, "max_load": []}]}), (), 2, "not support max_load"),
        (simple({"breaks": [{"id": 1, "time_windows": [[0, 1], [2, 3]]}]}), (), 2, "several time_windows"),
        (simple(), ("-c",), 2, "not support plan mode"),
        (simple(), ("-r", "ors"), 2, "not support the router ors"),
        (simple(), ("-x", 9), 2, "`-x`"),
        (simple(), ("-i", "nowhere.json"), 2, "nowhere.json cannot be read"),
        (POINTS, ("-g",), 3, "Geometry needs an OSRM"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_an_error_has_vrooms_form_and_code_and_names_the_cause(request_, flags, code, words):
    status, response, remark = command(request_, *flags)
    assert (status, response["code"], list(response)) == (code, code, ["code", "error"])
    assert words in response["error"] and response["error"] in remark


def test_a_router_that_is_away_is_a_routing_error():
    status, response, _ = command(POINTS, "-a", "car:127.0.0.1", "-p", f"car:{free_port()}")
    assert status == 3 and "OSRM" in response["error"]


def test_a_line_is_encoded_as_in_the_formats_own_example():
    points = [Location(38.5, -120.2), Location(40.7, -120.95), Location(43.252, -126.453)]
    assert polyline(points) == "_p~iF~ps|U_ulLnnqC_mqNvxq`@"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_request_may_be_saved_as_windows_does(encoding):
    content = json.dumps(simple(job={"description": "Caf\u00e9"}), ensure_ascii=False).encode(encoding)
    assert read(content).jobs[0].description == "Caf\u00e9"


@pytest.mark.parametrize(
    "request_",
    [
        simple(job={"location": [5_000, 7_000, 12]}),
        simple(options=None),
        simple(options=[]),
        simple(options={"g": "true"}),
        simple(
            {"breaks": [{"id": n, "time_windows": [[opens, opens + 50]]} for n, opens in enumerate([900, 0])]}
        ),
    ],
)
def test_what_vroom_lets_pass_is_taken(request_):
    assert command(request_, "--seed", 1, "--iterations", 10)[1]["summary"]["unassigned"] == 0
