"""The default travel model, and the area check."""

import random
import subprocess
import sys

import numpy as np
import pytest

from ronde_agents.phrases import english
from ronde_agents.settings import Settings, TravelSettings
from ronde_agents.sources import open_travel
from ronde_agents.travel import StraightLine
from ronde_agents.travel.area import out_of_area
from ronde_protocol import Location

BASE = Location(51.92, 4.48)


def test_a_degree_of_latitude_at_the_default_pace():
    """111.195 km x 1.3 at 30 km/h."""
    table = open_travel(Settings()).table([Location(0, 0), Location(1, 0)])
    assert table.durations_s == pytest.approx(np.array([[0, 17_346.41], [17_346.41, 0]]), abs=0.01)
    assert table.distances_m[0, 1] == pytest.approx(144_553.4, abs=0.1)


@pytest.mark.parametrize("centre", [BASE, Location(-17, 179.9), Location(89.4, 0)])
def test_it_equals_the_haversine_formula(centre):
    """Also across the date line and near a pole, with another speed and detour."""
    chance = random.Random(1)
    places = [
        Location(
            centre.lat + chance.uniform(-0.5, 0.5), (centre.lon + chance.uniform(179.5, 180.5)) % 360 - 180
        )
        for _ in range(150)
    ]
    expected_s = np.array([[a.metres_to(b) * 1.5 / 10 for b in places] for a in places])
    table = StraightLine(TravelSettings(speed_kmh=36, detour=1.5)).table(places)
    assert np.abs(table.durations_s - expected_s).max() < 0.01


def test_no_places_and_opposite_places():
    """Rounding must not push the arcsine out of its range."""
    travel = open_travel(Settings())
    assert travel.table([]).durations_s.shape == (0, 0)
    assert np.isfinite(travel.table([BASE, Location(-BASE.lat, BASE.lon - 180)]).durations_s).all()


def test_the_default_source_loads_no_http_library():
    """It would cost each agent time and memory."""
    code = "import sys, ronde_agents.travel, ronde_agents.files; sys.exit('requests' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize(
    ("place", "cause"),
    [
        (Location(4.5, 51.9), "latitude and longitude are probably swapped"),
        (Location(0, 0), "missing coordinates"),
        (Location(54.92, 4.48), "334 km from the nearest vehicle's base, outside the area of 150 km"),
        (Location(35, 139), "outside the area"),
    ],
)
def test_a_place_out_of_the_area_gets_its_likely_cause(place, cause):
    """Field cases 14 and 15."""
    assert cause in english(out_of_area(place, [BASE], TravelSettings()))


def test_any_base_counts_and_the_radius_is_a_setting():
    """A fleet without vehicles has no area yet."""
    far = Location(54.92, 4.48)
    assert out_of_area(far, [BASE, Location(54, 4.48)], TravelSettings()) is None
    assert out_of_area(far, [BASE], TravelSettings(area_km=400)) is None
    assert out_of_area(far, [], TravelSettings()) is None
