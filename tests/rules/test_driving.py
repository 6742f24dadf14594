"""The time of a drive. Vehicles drive a kilometre a minute."""

from random import Random

import pytest

from ronde_agents.rules.driving import DriveTimes, Road
from ronde_protocol import SlowZone
from tests.support.desk import at, place, settings_with, vehicle

TRAVEL, VAN = settings_with().travel, vehicle("a")


def zone(north_km, radius_km, factor, since=0, until=600):
    period = {"since": at(since), "until": at(until)}
    return SlowZone(id="z", centre=place(north_km), radius_m=radius_km * 1_000, factor=factor, **period)


def minutes(*zones, depart=0, road=None, to=10):
    depart_s = at(depart).timestamp()
    return (DriveTimes(TRAVEL, zones).arrival_s(VAN, place(), place(to), depart_s, road) - depart_s) / 60


@pytest.mark.parametrize(
    ("zones", "expected"),
    [
        ([], 10),
        ([zone(5, 1, 4)], 16),
        ([zone(15, 1, 4)], 10),
        ([zone(5, 9, 2, until=10)], 15),
        ([zone(5, 9, 3, since=4)], 22),
        ([zone(2, 1, 3), zone(8, 1, 2)], 16),
        ([zone(5, 9, 2), zone(5, 9, 3)], 30),
    ],
    ids=["none", "a fifth", "beyond", "ends", "begins", "two apart", "two describe one jam"],
)
def test_ten_kilometres_through_slow_zones(zones, expected):
    assert minutes(*zones) == pytest.approx(expected)


def test_a_measured_road_counts_whole_for_its_own_drive_and_in_proportion_for_another():
    road = Road(place(), place(10), 900.0)
    assert minutes(road=road) == 15 and minutes(road=road, to=4) == pytest.approx(6)


@pytest.mark.parametrize("seed", range(20))
def test_leaving_later_never_means_arriving_sooner_and_a_departure_follows_from_its_arrival(seed):
    chance = Random(seed)
    zones = [
        zone(chance.uniform(0, 10), chance.uniform(1, 6), chance.uniform(1, 20), since, since + 25)
        for since in chance.sample(range(100), 5)
    ]
    times, departures_s = DriveTimes(TRAVEL, zones), [at(minute).timestamp() for minute in range(-30, 150)]
    arrivals_s = [times.arrival_s(VAN, place(), place(10), time_s) for time_s in departures_s]
    assert arrivals_s == sorted(set(arrivals_s))
    back_s = [times.departure_s(VAN, place(), place(10), time_s) for time_s in arrivals_s]
    assert back_s == pytest.approx(departures_s, rel=0, abs=1e-3)
