"""Road times from a real OSRM."""

import json
import random
from contextlib import ExitStack, closing
from urllib.parse import urlsplit

import numpy as np
import pytest
from msgspec.structs import replace
from typer.testing import CliRunner

from ronde_agents.cli import app
from ronde_agents.errors import InputError, ServiceError
from ronde_agents.optimiser.core import Optimiser
from ronde_agents.phrases import english
from ronde_agents.settings import Settings, TravelSettings
from ronde_agents.sources import open_travel
from ronde_agents.travel import StraightLine
from ronde_agents.vroom.response import polyline
from ronde_protocol import Location
from tests.files.commands import run_plan
from tests.support import desk
from tests.support.waiting import free_port, wait_until
from tests.travel.servers import Relay, osrm_routed, prepare_map
from tests.travel.street_map import ISLAND, ISLET, ONE_WAY_ROW, SEA, SIZE, corner, write_map

CORNERS = [corner(row, column) for row in range(SIZE) for column in range(SIZE)]
LONG_S = 60


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    return prepare_map(write_map(tmp_path_factory.mktemp("map") / "town.osm"))


@pytest.fixture(scope="module")
def osrm(town):
    with osrm_routed(town) as url:
        yield url


@pytest.fixture
def relay(osrm):
    with Relay(osrm) as server:
        yield server


@pytest.fixture
def connect():
    with ExitStack() as stack:
        yield lambda url: stack.enter_context(closing(open_travel(Settings(travel=TravelSettings(osrm=url)))))


def test_a_one_way_street_is_longer_against_the_traffic(osrm, connect):
    """Two blocks of 137 m with the traffic; against it, two more of 222 m."""
    table = connect(osrm).table([corner(ONE_WAY_ROW, 3), corner(ONE_WAY_ROW, 5)])
    assert table.distances_m == pytest.approx(np.array([[0, 275], [720, 0]]), abs=3)
    assert table.durations_s[1, 0] > 2 * table.durations_s[0, 1] > 0
    assert (table.estimated, table.unusable) == (False, {})


def test_a_vroom_request_gets_road_times_and_a_line(osrm):
    """Against the one-way street."""
    start, end = ([place.lon, place.lat] for place in (corner(ONE_WAY_ROW, 5), corner(ONE_WAY_ROW, 3)))
    request = {"vehicles": [{"id": 1, "start": start}], "jobs": [{"id": 1, "location": end}]}
    flags = ["-g", "-a", "car:127.0.0.1", "-p", f"car:{urlsplit(osrm).port}"]
    (route,) = json.loads(CliRunner().invoke(app, ["vroom", *flags, json.dumps(request)]).stdout)["routes"]
    assert route["distance"] == pytest.approx(720, abs=3)
    assert route["geometry"].startswith(polyline([corner(ONE_WAY_ROW, 5)])) and len(route["geometry"]) > 20


def test_a_large_table_comes_in_blocks_within_the_default_limit(relay, osrm, connect):
    """Cells of different blocks equal those of a table that fits in one request."""
    table = connect(relay.url).table(CORNERS[:210])
    assert max(rows * columns for rows, columns in relay.shapes()) <= 10_000
    assert sum(rows * columns for rows, columns in relay.shapes()) == 210**2
    assert max(len(request["path"]) for request in relay.requests) < 8_000
    some = list(range(3, 210, 11))
    small = connect(osrm).table([CORNERS[index] for index in some])
    assert np.array_equal(table.durations_s[np.ix_(some, some)], small.durations_s)


def test_an_incident_fetches_only_its_row_and_column(relay, connect):
    """The known places come from the cache, in whatever order and however often they are given."""
    travel, places = connect(relay.url), CORNERS[:60]
    before = travel.table(places).durations_s
    relay.requests.clear()
    order = random.Random(1).choices(range(60), k=90)
    assert np.array_equal(
        travel.table([places[i] for i in order], LONG_S).durations_s, before[np.ix_(order, order)]
    )
    assert relay.requests == []
    assert not travel.table([*places, CORNERS[300]], LONG_S).estimated
    assert relay.shapes() == [(1, 61), (60, 1)]
    assert travel.revision == 0


def test_a_server_with_a_lower_limit_gets_smaller_blocks(town, osrm, connect):
    """No setting is needed."""
    with osrm_routed(town, "--max-table-size", "10") as url:
        table = connect(url).table(CORNERS[:30])
    assert np.array_equal(table.durations_s, connect(osrm).table(CORNERS[:30]).durations_s)


def test_null_cells_are_infinite_and_the_island_is_named(osrm, connect):
    """OSRM answers Ok with nulls, which must never become 0."""
    table = connect(osrm).table([corner(1, 1), corner(5, 5), ISLAND, ISLAND])
    assert np.isinf(table.durations_s[:2, 2:]).all() and np.isinf(table.distances_m[2:, :2]).all()
    reasons = {index: english(reason) for index, reason in table.unusable.items()}
    assert reasons == dict.fromkeys((2, 3), "impossible, because no road leads there")


def test_places_that_snap_far_are_unusable(osrm, connect):
    """OSRM gives plausible times for the sea, and moves a place on an islet to the mainland."""
    table = connect(osrm).table([corner(1, 1), corner(5, 5), SEA, ISLET])
    assert np.isfinite(table.durations_s).all()
    assert list(table.unusable) == [2, 3]
    assert "road is 27.5 km away" in english(table.unusable[2])
    assert "road is 3.3 km away" in english(table.unusable[3])


@pytest.mark.parametrize("fault", ["slow", (503, b""), (200, b"<html>"), (200, b'{"code": "Ok"}')])
def test_a_failing_server_gives_estimates_and_then_a_correction(relay, osrm, connect, fault):
    """Known cells stay road times, and the revision rises with no further call."""
    travel, places = connect(relay.url), [corner(1, 1), corner(5, 5), corner(9, 2)]
    known_s = travel.table(places[:2]).durations_s
    if fault == "slow":
        relay.awake.clear()
    else:
        relay.fault = fault
    table = travel.table(places, patience_s=0.01 if fault == "slow" else 3_600)
    straight = StraightLine(TravelSettings()).table(places)
    assert table.estimated and travel.revision == 0
    assert np.array_equal(table.durations_s[:2, :2], known_s)
    assert np.array_equal(table.durations_s[2], straight.durations_s[2])
    assert np.array_equal(table.distances_m[2], straight.distances_m[2])

    relay.fault = None
    relay.awake.set()
    wait_until(lambda: travel.revision == 1)
    corrected = travel.table(places, patience_s=0)
    assert not corrected.estimated
    assert np.array_equal(corrected.durations_s, connect(osrm).table(places).durations_s)


def test_an_incident_is_planned_during_a_stall_and_its_route_corrected_afterwards(relay, osrm, connect):
    """Through the real coordinator and optimiser."""
    base, alarm = corner(ONE_WAY_ROW, 15), corner(ONE_WAY_ROW, 3)
    day = desk.Desk(replace(desk.vehicle("a"), start=base))
    day.optimiser = Optimiser(day.settings, travel := connect(relay.url), "optimiser")
    day.bus.attach(day.optimiser)
    day.advance()
    relay.awake.clear()
    day.add(replace(desk.incident("alarm"), location=alarm))
    assert day.stops("a") == ["alarm"] and day.route("a").estimated

    revision = travel.revision
    relay.awake.set()
    wait_until(lambda: travel.revision > revision)
    day.advance(seconds=1)
    route, road_s = day.route("a"), connect(osrm).table([base, alarm]).durations_s[0, 1]
    assert not route.estimated
    assert (route.stops[0].eta - route.stops[0].depart).seconds == pytest.approx(road_s, abs=2)


def test_the_newest_table_is_fetched_after_a_stall(relay, connect):
    """Re-plans during the stall each ask for other places."""
    travel = connect(relay.url)
    relay.awake.clear()
    for count in (3, 4, 5):
        assert travel.table(CORNERS[:count], patience_s=0).estimated
    relay.awake.set()
    wait_until(lambda: travel.revision)
    assert not travel.table(CORNERS[:5], patience_s=0).estimated


def test_waiting_for_a_server_that_is_down_fails_without_showing_the_password(connect):
    """`plan` must not hang, nor pass off estimates as road times."""
    port = free_port()
    with pytest.raises(ServiceError) as failure:
        connect(f"http://user:secret@127.0.0.1:{port}/?key=secret").table(CORNERS[:2])
    assert str(failure.value) == f"OSRM at 127.0.0.1:{port} does not answer"


@pytest.mark.parametrize("url", ["127.0.0.1:5000", "http://", "http://127.0.0.1:port", "ftp://127.0.0.1"])
def test_an_address_that_is_no_url_is_bad_input(connect, url):
    """At the start, not at the first incident."""
    with pytest.raises(InputError, match="must look like http"):
        connect(url)


def test_geometry_follows_the_streets(relay, connect):
    """Against the one-way street the line goes round the block. It is cached, and None if there is none."""
    travel, ends = connect(relay.url), [corner(ONE_WAY_ROW, 5), corner(ONE_WAY_ROW, 3)]
    line = travel.geometry(ends)
    assert [line[0], line[-1]] == ends
    assert sum(map(Location.metres_to, line, line[1:])) == pytest.approx(720, abs=3)
    assert travel.geometry(ends) == line and len(relay.requests) == 1
    assert travel.geometry([corner(1, 1), ISLAND]) is None


def test_case_14_jobs_in_the_sea_and_on_an_island_are_set_aside(osrm, tmp_path):
    """The others are planned, by road, and the map's line follows the streets."""
    places = {"west": corner(ONE_WAY_ROW, 3), "sea": SEA, "isle1": ISLAND, "isle2": corner(3, 3, ISLAND)}
    jobs = "id,lat,lon,service_min\n" + "".join(
        f"{name},{at.lat},{at.lon},5\n" for name, at in places.items()
    )
    base = corner(ONE_WAY_ROW, 5)
    vehicles = f"id,lat,lon,shift_start,shift_end\nV1,{base.lat},{base.lon},18:00,23:00\n"
    plan = run_plan(tmp_path, vehicles, jobs, "--osrm", osrm, "--geojson", tmp_path / "map.json")
    assert plan.order == {"V1": ["west"]}
    assert "27.5 km away" in plan.reasons["sea"]
    assert all("a road there and back" in plan.reasons[name] for name in ("isle1", "isle2"))
    assert len(json.loads((tmp_path / "map.json").read_bytes())["features"][0]["geometry"]["coordinates"]) > 3
