"""The columns for pickups, reloads and limits, and how a plan with goods is written out."""

import csv
import json

import pytest
from msgspec import to_builtins

from ronde_protocol import Base, Location
from tests.files.commands import invoke_plan
from tests.files.samples import VEHICLES, job, read, refusal, table, vehicle, warnings_of

PAIR = job(pickup_lat=51.95, pickup_lon=4.5, pickup_window="23:30-00:30", pickup_service_min=2, demand_kg=3)


def test_a_pair_is_one_row():
    day = read(
        jobs=table(PAIR | {"pickup_name": "Surgery", "pickup_address": "Kade 1", "pickup_city": "Delft"})
    )
    pickup = day.jobs[0].pickup
    assert (pickup.location, pickup.service_s, pickup.name) == (Location(51.95, 4.5), 120, "Surgery")
    assert (f"{pickup.earliest:%d %H:%M} {pickup.latest:%d %H:%M}", pickup.address) == (
        "06 23:30 07 00:30",
        "Kade 1, Delft",
    )
    assert (day.jobs[0].address, day.jobs[0].earliest) == ("", None)


def test_an_export_s_titles_keep_the_pickup_and_the_delivery_apart():
    theirs = (
        "Order no,Pick-up latitude,Pick-up longitude,Pickup window start,Pickup duration (min),"
        "Pickup weight (kg),Delivery latitude,Delivery longitude,Delivery window end,Service (min)\n"
        "A,51.95,4.5,20:00,2,3,51.93,4.47,22:00,10\n"
    )
    (found,) = read(jobs=theirs).jobs
    assert (found.location, found.earliest, found.latest.hour, found.service_s) == (
        Location(51.93, 4.47),
        None,
        22,
        600,
    )
    assert (found.pickup.location.lat, found.pickup.earliest.hour, found.pickup.service_s) == (51.95, 20, 120)
    assert found.demand == {"kg": 3}


def test_where_a_file_has_only_pickups_they_are_the_jobs():
    (found,) = read(jobs="id,pickup_lat,pickup_lon,pickup_earliest,service_min\nA,51.95,4.5,20:00,5\n").jobs
    assert (found.location, found.earliest.hour, found.pickup) == (Location(51.95, 4.5), 20, None)


def test_a_row_without_a_pickup_comes_from_the_base():
    other = job(id="J2", ready_at="01:00", collects_kg=2, setup_min=4)
    day = read(table(vehicle(capacity_kg=9)), table(PAIR, other))
    found = day.jobs[1]
    assert (found.pickup, f"{found.ready_at:%d %H:%M}", found.collects, found.setup_s) == (
        None,
        "07 01:00",
        {"kg": 2},
        240,
    )


def test_a_vehicle_s_bases_limits_and_speed():
    theirs = {"Max stops": 20, "Max distance (mi)": 10, "Max driving time (h)": 4.5, "max_duty_min": 480}
    bases = {"reload_min": 15, "reload_lat_2": 51.9, "reload_lon_2": 4.4, "reload_name_2": "Hub"}
    (van,) = read(table(vehicle(**theirs, **bases, speed_factor="0.8", travel_profile="bike"))).vehicles
    assert van.bases == (
        Base(location=van.start, service_s=900),
        Base(location=Location(51.9, 4.4), name="Hub"),
    )
    assert (van.max_stops, van.max_driving_s, van.max_duty_s) == (20, 16_200, 28_800)
    assert (van.max_distance_m, van.speed_factor, van.profile) == (pytest.approx(16_093.44), 0.8, "bike")


@pytest.mark.parametrize(("cell", "carries_stock"), [("", True), ("yes", True), ("no", False)])
def test_a_vehicle_carries_stock_unless_its_row_says_no(cell, carries_stock):
    (van,) = read(table(vehicle(**{"Carries stock": cell}))).vehicles
    assert van.carries_stock is carries_stock


def test_json_in_the_protocol_s_form_is_read_back():
    bases = {
        "reload_min": 15,
        "reload_lat_2": 51.9,
        "reload_lon_2": 4.4,
        "max_distance_km": 90,
        "capacity_kg": 9,
    }
    day = read(table(vehicle(**bases)), table(PAIR, job(id="J2", ready_at="01:00", collects_kg=2)))
    again = read(*(json.dumps(to_builtins(part)) for part in (day.vehicles, day.jobs)))
    assert (again.vehicles, again.jobs) == (day.vehicles, day.jobs)


@pytest.mark.parametrize(
    ("vehicles", "jobs", "words"),
    [
        ({"max_stops": 2.5}, {}, "'2.5' is not a whole number"),
        ({"speed_factor": 50}, {}, "speed_factor: expected `float` <= 10"),
        ({"max_distance_km": 9, "max_distance_mi": 9}, {}, "fill in only one"),
        ({"Max distance": 90}, {}, "is not a known column"),
        ({}, PAIR | {"pickup_lon": ""}, "column 'pickup_lon': is empty"),
        ({}, PAIR | {"pickup_lat": "", "pickup_lon": ""}, "this row has no place for one"),
        ({}, PAIR | {"ready_at": "20:00"}, "give the pickup an `earliest`"),
        ({}, {"ready_at": "20:00", "visits": 2}, "is not for a contract"),
    ],
)
def test_what_cannot_be_meant_is_refused(vehicles, jobs, words):
    assert words in refusal(table(vehicle(**vehicles)), table(job(**jobs)))


def test_doubts_are_pointed_out():
    told = warnings_of(read(VEHICLES, table(job(collects_kg=2, ready_at="22:00", latest="21:00"))))
    assert "no vehicle has a capacity_kg" in told and "is before the goods can be had" in told


def test_a_plan_shows_pickups_and_reloads(tmp_path):
    crates = [job(id=key, demand_kg=8, latest=latest) for key, latest in (("A", "19:10"), ("B", "20:00"))]
    result = invoke_plan(
        tmp_path,
        table(vehicle(capacity_kg=10, reload_min=5)),
        table(*crates, PAIR),
        "--csv",
        tmp_path / "plan.csv",
    )
    assert "3 of 3 jobs planned, 0 late" in result.stdout and "Reload at the base" in result.stdout
    assert "Load before leaving: A." in result.stdout
    rows = csv.DictReader((tmp_path / "plan.csv").read_text("utf-8-sig").splitlines())
    assert [(row["kind"], row["goods"]) for row in rows] == [
        ("job", "deliver 8 kg"),
        ("reload", "load 8 kg for B"),
        ("job", "deliver 8 kg"),
        ("pickup", "load 3 kg for J1"),
        ("job", "deliver 3 kg"),
        ("finish", ""),
    ]


@pytest.mark.parametrize(
    ("capacity", "cells"),
    [
        ("capacity_kg", {"collects": "5 kg"}),
        ("capacity_kg", {"Collect (kgs)": 5}),
        ("Max load (kg)", {"Collect weight": 5}),
        ("capacity_kg", {"Weight": 2, "Collect weight": 5}),
    ],
)
def test_what_is_collected_counts_against_its_capacity_as_a_demand_does(capacity, cells):
    assert read(table(vehicle(**{capacity: 9})), table(job(**cells))).jobs[0].collects == {"kg": 5}


def test_pounds_that_are_collected_do_not_pass_for_kilograms():
    day = read(table(vehicle(capacity_kg=9)), table(job(collects_lb=5)))
    assert day.jobs[0].collects == {"lb": 5} and "not limited" in warnings_of(day)


@pytest.mark.parametrize("cells", [{"Max distance": "120 km"}, {"Max distance": 120}, {"Bereik": "80 mi"}])
def test_a_distance_limit_under_an_unknown_title_stops_the_run(cells):
    assert "may be max_distance_km or max_distance_mi" in refusal(table(vehicle(**cells)))


def test_other_distances_are_ignored():
    day = read(table(vehicle(max_distance_km=90, Commute="12 km")), table(job(Away="3 km")))
    assert warnings_of(day).count("is ignored") == 2


def test_reloads_and_limits_as_a_firm_writes_them():
    theirs = {"Reload latitude": 51.9, "Reload lng": 4.4, "Reload time (min)": 15}
    (van,) = read(table(vehicle(**theirs, max_distance_mi="10 miles"))).vehicles
    assert van.bases == (Base(location=Location(51.9, 4.4), service_s=900),)
    assert van.max_distance_m == pytest.approx(16_093.44)


def test_a_base_with_only_a_name_is_pointed_out():
    assert "there is no reloading" in warnings_of(read(table(vehicle(reload_name="Depot"))))


def test_a_thousand_stops_are_not_read_as_one():
    assert "is ambiguous" in refusal(table(vehicle(max_stops="1.000")).replace(",", ";"))


@pytest.mark.parametrize(
    ("column", "date"),
    [("pickup_latest", "2026-03-02"), ("pickup_earliest", "2026-03-09"), ("ready_at", "2026-03-09")],
)
def test_goods_on_a_day_without_shifts_are_pointed_out(column, date):
    cells = job() if column == "ready_at" else job(pickup_lat=51.95, pickup_lon=4.5)
    told = warnings_of(read(jobs=table(cells | {column: f"{date} 20:00"})))
    assert f"'{column}': {date} is not a day on which a vehicle works" in told


def test_a_large_amount_is_written_in_full(tmp_path):
    assert "deliver 1234567 g" in invoke_plan(tmp_path, VEHICLES, table(job(demand_g=1_234_567))).stdout
