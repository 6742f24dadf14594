"""Driving times from a user's own file."""

import json

import numpy as np
import pytest

from ronde_agents.files import FileError
from ronde_agents.phrases import english
from ronde_agents.settings import Settings, TravelSettings
from ronde_agents.sources import open_travel
from ronde_protocol import Location
from tests.files.commands import run_plan

A, B, C = Location(51.9, 4.4), Location(51.95, 4.4), Location(51.9, 4.5)
HEADER = "from_lat,from_lon,to_lat,to_lon,duration_min,distance_km\n"
TRIPS = HEADER + "51.9,4.4,51.95,4.4,10,7\n51.95,4.4,51.9,4.4,20,9\n"
SQUARE = {
    "places": [{"lat": 51.9, "lon": 4.4}, {"lat": 51.95, "lon": 4.4}],
    "durations_s": [[0, 600], [1200, 0]],
    "distances_m": [[0, 7000], [9000, 0]],
}


def travel_from(folder, content):
    path = folder / ("times.csv" if isinstance(content, str) else "times.json")
    path.write_text(content if isinstance(content, str) else json.dumps(content))
    return open_travel(Settings(travel=TravelSettings(matrix=str(path))))


@pytest.mark.parametrize("content", [TRIPS, TRIPS.replace(",", ";").replace(".", ","), SQUARE])
def test_listed_places_get_their_own_times_in_each_direction(tmp_path, content):
    """A place a few metres off counts as listed."""
    table = travel_from(tmp_path, content).table([B, Location(51.90004, 4.40004)])
    assert table.durations_s.tolist() == [[0, 1200], [600, 0]]
    assert table.distances_m.tolist() == [[0, 9000], [7000, 0]]
    assert not table.estimated


def test_an_unlisted_place_is_estimated(tmp_path):
    """As an incident will be."""
    table = travel_from(tmp_path, TRIPS).table([A, B, C])
    assert table.estimated and table.durations_s[0, 1] == 600
    assert table.durations_s[2].tolist() == pytest.approx([1070.3, 1377.2, 0], abs=0.1)


@pytest.mark.parametrize(
    "content", [TRIPS.replace(",10,7", ",,"), SQUARE | {"durations_s": [[0, None], [9, 0]]}]
)
def test_a_trip_without_a_time_cannot_be_driven(tmp_path, content):
    """It must never become 0."""
    table = travel_from(tmp_path, content).table([A, B])
    assert np.isinf(table.durations_s[0, 1]) and "no road leads there" in english(table.unusable[1])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (SQUARE | {"durations_s": [[0, 1]]}, "1 rows for 2 places"),
        (SQUARE | {"durations_s": [[0, 1], [0]]}, "row 2: durations_s has 1 cells"),
        (SQUARE | {"durations_s": [[0, -1], [1, 0]]}, ">= 0"),
        ({"durations": []}, "unknown field `durations`"),
        (TRIPS + "51.9,4.4,51.95,4.4,11,7\n", "row 4: an earlier row gives another time"),
        (TRIPS.replace("duration_min", "duration"), "has no unit"),
        (HEADER, "has 0 places"),
    ],
)
def test_a_faulty_matrix_is_refused(tmp_path, content, cause):
    """With the cause."""
    with pytest.raises(FileError, match=cause):
        travel_from(tmp_path, content)


def test_plan_drives_by_the_matrix(tmp_path):
    """Ten minutes out and twenty back."""
    (tmp_path / "times.csv").write_text(TRIPS)
    vehicles = "id,lat,lon,shift_start,shift_end\nV1,51.9,4.4,18:00,23:00\n"
    route = run_plan(
        tmp_path, vehicles, "id,lat,lon\nJ1,51.95,4.4\n", "--matrix", tmp_path / "times.csv"
    ).routes[0]
    assert [(leg.eta - leg.depart).seconds for leg in (*route.stops, route.finish)] == [600, 1200]
