"""Lists as other tools lay them out. All rows are synthetic."""

import datetime as dt
import json
import re

import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from ronde_agents.files.matrix import read_matrix
from tests.files.commands import run_plan
from tests.files.samples import job, read, refusal, table, upload, vehicle, warnings_of, workbook
from tests.files.test_formats import repacked

DAY_SHIFT = vehicle(shift_start="08:00", shift_end="17:00")


def span(period):
    return f"{period.earliest:%H:%M}-{period.latest:%H:%M}"


def windows(stop):
    return list(map(span, stop.windows or [stop]))


def read_job(vehicles=DAY_SHIFT, **cells):
    return read(table(vehicles), table(job(**cells))).jobs[0]


# After each product's published description of its import file; for ArcGIS, Routific and Onfleet, of its
# input fields. Where that names a column only in prose, the title is our spelling of it.
PRODUCTS = {
    "OptimoRoute": (
        "Order ID,Order type,Date,Priority,Assigned to,Latitude,Longitude,Time window from,Time window to,"
        "Duration,Load #1,Load #2,Skills\n"
        "O1,D,06.03.2026,H,V1,51.93,4.47,09:00,11:00,12,41,3,\n",
        {"priority": 2, "pinned_to": "V1", "demand": {"1": 41, "2": 3}},
    ),
    "Circuit": (
        "Address Line 1,Address Line 2,City,State,Zip,Country,Earliest Time,Latest Time,Time at stop,Notes,"
        "Latitude,Longitude\n"
        "1 Quay Street,Back door,Porttown,ZH,3011,NL,09:00,11:00,12,Ring twice,51.93,4.47\n",
        {"address": "1 Quay Street, Back door, 3011 Porttown, ZH, NL", "notes": "Ring twice"},
    ),
    "Viamente": (
        "Name,Street,ZIP,City,Service Time,Load,Notes,Time Window Start,Time Window End,Lat,Lng\n"
        "Bakery,1 Quay Street,3011,Porttown,12,41,,9:00am,11:00am,51.93,4.47\n",
        {"name": "Bakery", "demand": {"load": 41}},
    ),
    "ArcGIS": (
        "Name,Description,ServiceTime,TimeWindowStart1,TimeWindowEnd1,TimeWindowStart2,TimeWindowEnd2,X,Y\n"
        "Bakery,Side door,12,2026-03-06 09:00,2026-03-06 11:00,,,4.47,51.93\n",
        {"name": "Bakery", "notes": "Side door"},
    ),
    "Routific": (
        json.dumps(
            [
                {"location": {"name": "Bakery", "lat": 51.93, "lng": 4.47}, "start": "9:00", "end": "11:00"}
                | {"duration": 12, "load": 41}
            ]
        ),
        {"name": "Bakery", "demand": {"load": 41}},
    ),
    "Onfleet": (
        "Recipient_Name,Recipient_Phone,Latitude,Longitude,completeAfter,completeBefore,serviceTime,Quantity\n"
        "Bakery,+31100000000,51.93,4.47,1772784000000,1772791200000,12,41\n",
        {"name": "Bakery", "demand": {"load": 41}},
    ),
    "Route4Me": (
        "Alias,Address,City,State,ZIP Code,Latitude,Longitude,Time Window Start,Time Window End,Service Time,"
        "Weight,Cube,Order Number\n"
        "Bakery,1 Quay Street,Porttown,,3011,51.93,4.47,09:00,11:00,12,41,0.5,7001\n",
        {"id": "7001", "name": "Bakery", "demand": {"load": 41, "cube": 0.5}},
    ),
}


@pytest.mark.parametrize("product", PRODUCTS)
def test_another_products_layout_is_read_whole(product):
    """Each has one stop of twelve minutes between nine and eleven."""
    jobs, fields = PRODUCTS[product]
    day = read(table(DAY_SHIFT), jobs)
    (stop,) = day.jobs
    times = [f"{time.astimezone(day.zone):%d %H:%M}" for time in (stop.earliest, stop.latest)]
    assert (stop.location.lat, stop.location.lon, stop.service_s) == (51.93, 4.47, 720)
    assert times == ["06 09:00", "06 11:00"]
    assert {name: getattr(stop, name) for name in fields} == fields


def test_a_layout_with_days_to_choose_from_is_refused_by_column():
    """AntsRoute's Open-date and Due-date have no counterpart, and are not dropped."""
    jobs = "Name,Duration,Due-date,Open-date,Latitude,Longitude\nBakery,12,2026-03-09,2026-03-05,51.93,4.47\n"
    assert all(f"--column '{title}='" in refusal(jobs=jobs) for title in ("Due-date", "Open-date"))


def test_a_numbered_load_keeps_its_last_digit(tmp_path):
    """41 and 91 under "Load #1" are not 4 and 9, so neither fits."""
    jobs = table(job(**{"Load #1": 41}), job(id="J2", **{"Load #1": 91}))
    planned = run_plan(tmp_path, table(vehicle(**{"Capacity #1": 20})), jobs)
    assert set(planned.reasons) == {"J1", "J2"} and all("lacks room" in it for it in planned.reasons.values())


@pytest.mark.parametrize(
    ("capacities", "loads", "expected"),
    [
        ({}, {"Weight": 12, "Volume": 0.4}, {"weight": 12, "volume": 0.4}),
        ({"Max weight": 9, "Max volume": 1}, {"Weight": 12, "Volume": 0.4}, {"load": 12, "volume": 0.4}),
        ({"Max load (kg)": 9, "Capacity (m³)": 1}, {"Weight": 12, "Volume": 0.4}, {"kg": 12, "m3": 0.4}),
        ({"Capacity": 9}, {"Weight (kg)": 12}, {"load": 12}),
        ({"Capacity": 9}, {"Load1": 41}, {"load": 41}),
        ({"capacity_kg": 9}, {"Weight": "12 KG"}, {"kg": 12}),
        ({"Pallet capacity": 9}, {"Number of pallets": 2}, {"pallet": 2}),
    ],
)
def test_loads_find_their_capacities(capacities, loads, expected):
    """Under the vehicles' names for the dimensions."""
    day = read(table(vehicle(**capacities)), table(job(**loads)))
    assert day.jobs[0].demand == expected and set(day.vehicles[0].capacity) <= set(expected)


@pytest.mark.parametrize(
    ("capacities", "loads"),
    [
        ({"Capacity (kg)": 9}, {"Weight (lb)": 12}),
        ({"Capacity": 9}, {"Weight": 12, "Volume": 0.4}),
        ({"capacity_kg": 9, "capacity_m3": 1}, {"Volumen": 2, "demand_kg": 1, "window": "20:00-21:00"}),
    ],
)
def test_no_load_goes_unlimited_beside_an_idle_capacity(capacities, loads):
    """The first of the loads is named."""
    assert f"--column '{next(iter(loads))}=" in refusal(table(vehicle(**capacities)), table(job(**loads)))


@pytest.mark.parametrize(
    ("word", "level"),
    [("Critical", 1), ("Very high", 1), ("2 - High", 2), ("Standard", 3), ("M", 3), ("low priority", 4)],
)
def test_usual_words_for_priorities(word, level):
    """A number beside the word must agree with it."""
    assert read_job(priority=word).priority == level
    assert "is not 1 (urgent)" in refusal(jobs=table(job(priority="4 - High")))


@pytest.mark.parametrize(
    "text",
    [
        "9am-10am, 1pm-3pm",
        "9-10am; 1-3pm",
        "9:00-10:00am and 1:00-3:00pm",
        "13:00-15:00 / 09:00-10:00",
        "09:00-10:00 13:00-15:00",
        "09:00 - 10:00\n13:00 - 15:00",
        "0900-1000|1300-1500",
    ],
)
def test_several_windows_in_a_cell(text):
    """And "1-3pm" does not open at night."""
    assert windows(read_job(**{"Time windows": text})) == ["09:00-10:00", "13:00-15:00"]


def test_more_windows_than_the_limit_are_refused():
    """None is dropped."""
    text = ", ".join(f"{hour}:00-{hour}:30" for hour in range(8, 17))
    assert "the limit is 8" in refusal(jobs=table(job(window=text)))


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ({"break_start": "12:00", "break_end": "12:45"}, [("12:00-12:00", 45)]),
        ({"Lunch from": "12:00", "Lunch to": "14:00", "Lunch (min)": 45}, [("12:00-13:15", 45)]),
        ({"Break start": "12:00", "Breaks": 45}, [("12:00-12:00", 45)]),
        ({"Break": "10:00-10:15, 12:00-12:45"}, [("10:00-10:00", 15), ("12:00-12:00", 45)]),
    ],
)
def test_breaks_as_start_and_end(cells, expected):
    """With a length too, the whole break lies between the two."""
    breaks = read(table(DAY_SHIFT | cells)).vehicles[0].breaks
    assert [(span(it), it.duration_s / 60) for it in breaks] == expected


def test_made_up_ids_survive_sorting_and_new_rows():
    """Rows that are alike still differ, and another list's rows get other ids."""
    header = "Name,Latitude,Longitude,Earliest Time,Latest Time\n"
    cafe, bar, shop = (f"{name},51.9,4.4,20:00,21:00\n" for name in ("Cafe", "Bar", "Shop"))
    first, second = (
        [it.id for it in read(jobs=header + rows).jobs] for rows in (cafe + bar, shop + bar + cafe + cafe)
    )
    assert second[1:] == [first[1], first[0], first[0] + "-2"] and second[0] not in first
    assert first[0].startswith("Cafe-")
    fleet = read("Driver,lat,lon,shift\nNight van,51.9,4.4,19:00-04:00\n,51.9,4.4,19:00-04:00\n").vehicles
    assert [it.id for it in fleet] == ["Night-van", "V2"]


@pytest.mark.parametrize("prefix", ["Delivery ", "stop_", "customer.", "shp_"])
def test_prefixed_titles(prefix):
    """A warning says what each was read as."""
    titles = ",".join(prefix + title for title in ("id", "lat", "lng", "from", "to", "duration_min"))
    day = read(jobs=f"{titles}\nJ1,51.93,4.47,19:30,20:30,10\n")
    assert day.jobs == read(jobs=table(job(window="19:30-20:30"))).jobs
    assert f"'{prefix}from': was read as 'earliest'" in warnings_of(day)


def test_a_guess_gives_way_to_values_and_surer_columns():
    """None of these changes the job."""
    extras = {"Ship to": "Bakery", "Customer ID": "C1", "Delivery slot": "Evening", "Assigned to": "Sales"}
    assert read_job(earliest="9:00", latest="10:00", **extras) == read_job(earliest="9:00", latest="10:00")


def test_a_pickup_beside_a_delivery_is_not_taken_for_one_stop():
    jobs = "id,Pickup lat,Pickup lon,Delivery lat,Delivery lon\nJ1,51.9,4.4,51.8,4.3\n"
    (pair,) = read(jobs=jobs).jobs
    assert (pair.pickup.location.lat, pair.location.lat) == (51.9, 51.8)


@pytest.mark.parametrize(
    "total", ["Total (2 stops),,,660,9", ",,,660,9", "Итого:,,,,9", "Total,103.8,8.8,660,9"]
)
def test_a_row_of_units_and_a_row_of_totals(total):
    """The units count."""
    day = read(
        jobs=f"id,lat,lon,Duration,Weight\n,deg,deg,[s],kg\nA,51.9,4.4,600,4\nB,51.9,4.4,60,5\n{total}\n"
    )
    assert [(it.service_s, it.demand) for it in day.jobs] == [(600, {"kg": 4}), (60, {"kg": 5})]
    assert "row 5: was skipped" in warnings_of(day)


def test_the_last_trip_of_a_matrix_is_no_total():
    """Though it holds only numbers, and one is the sum of those above."""
    trips = "from_lat,from_lon,to_lat,to_lon,duration\n-,-,-,-,s\n1,1,2,2,60\n2,2,3,3,30\n1,1,3,3,90\n"
    assert read_matrix(upload("times.csv", trips)).durations_s[0].tolist() == [0, 60, 90]


def test_full_width_digits():
    """As a Japanese keyboard types them."""
    assert read_job(lat="\uff15\uff11\uff0e\uff15").location.lat == 51.5


def test_units_that_contradict_a_title_or_are_unknown_are_refused():
    """And a job without a place is no total, though its numbers add up."""
    assert "another unit" in refusal(jobs="id,lat,lon,service_min\n,,,s\nA,51.9,4.4,600\n")
    assert "unknown unit" in refusal(jobs="id,lat,lon,Duration\n,deg,deg,days\nA,51.9,4.4,1\n")
    assert "row 4" in refusal(jobs="id,lat,lon,service_min\nA,51.9,4.4,5\nB,51.9,4.4,5\nC,,,10\n")


@pytest.mark.parametrize(
    "content",
    [
        "Tourenliste\nNr;Breite;Länge\n1;51,9;4,4\n",
        "住所\n東京都\n",
        "Kunde\tAdresse\nBäckerei\tKai 1\n",
        workbook(Blatt=[["Nr", "Breite", "Länge"], [1, 51.9, 4.4]]),
    ],
    ids=["semicolons", "one column", "only words", "workbook"],
)
def test_a_header_in_another_language_is_still_a_header(content):
    """The error leads to the mapping."""
    message = refusal(jobs=content)
    assert "no header" not in message and "--column 'THEIR TITLE=lat'" in message


def test_a_list_of_addresses_alone_has_a_header():
    """Its commas part no cells."""
    assert "no geocoder is set" in refusal(jobs="Address\nQuay Street 1, Porttown\n")


@pytest.mark.parametrize(
    "cells",
    [
        {"tw_start": 39_600, "tw_end": 50_400},
        {"tw_start": "39600.0", "tw_end": "50400.0"},
        {"window": "660-840"},
        {"Start (min)": 660, "End": 840},
        {"earliest_h": 11, "latest_h": "14.0"},
        {"from": 1100, "to": 1400},
    ],
)
def test_numbers_as_times(cells):
    """Settled by the title, by the numbers themselves, or by the shift."""
    assert windows(read_job(**cells)) == ["11:00-14:00"]


@pytest.mark.parametrize(
    ("cells", "doubt"),
    [
        ({"from": 1020, "to": 1140}, "hours and minutes or minutes since midnight"),
        ({"from": 46_080, "to": 46_200}, "day number or seconds since midnight"),
        ({"from": 60, "to": 180}, "meets no shift"),
        ({"from": 39_600, "service_min": "", "service": 600}, "seconds or minutes"),
        ({"earliest_h": "9.30"}, "decimal hours or hours and minutes"),
    ],
)
def test_numbers_that_could_be_two_times_are_refused(cells, doubt):
    """The message names the doubt."""
    assert doubt in refusal(table(DAY_SHIFT), table(job(**cells)))


@pytest.mark.parametrize(
    ("name", "expected"), [("latest_min", "17:00-19:00"), ("latest_hhmm", "10:20-11:40")]
)
def test_naming_one_unit_settles_both_ends(name, expected):
    """As the error proposes."""
    jobs = table(job(**{"from": 1020, "to": 1140}))
    assert name in refusal(table(DAY_SHIFT), jobs)
    assert windows(read(table(DAY_SHIFT), jobs, columns=(("to", name),)).jobs[0]) == [expected]


def test_a_window_of_years_is_warned_of_first():
    """Though it covers the shift, and however many columns are ignored."""
    extras = {f"Remark {letter}": "text" for letter in "abcdefghijklmnopqrstuvwxyz"}
    day = read(jobs=table(job(earliest="2008-06-01 00:00", latest="2037-12-26 00:00", **extras)))
    assert "2008-06-01 lies more than a year from every shift" in day.warnings[0].message


def test_a_formula_that_was_saved_as_zero_is_refused():
    """As XlsxWriter saves it. In a row of totals, or in an ignored column, it does no harm."""

    def book(*rows):
        saved = workbook(Jobs=[["id", "lat", "lon", "service_min"], *rows])
        return repacked(saved, lambda xml: re.sub(rb"<v></v>|<v ?/>", b"<v>0</v>", xml))

    uncalculated = book(["A", 51.9, 4.4, "=3*40"])
    assert "the formula in D2 has no value yet" in refusal(jobs=uncalculated)
    assert read(jobs=uncalculated, columns=(("service_min", ""),)).jobs[0].service_s == 0
    assert read(jobs=book(["A", 51.9, 4.4, 5], ["Total", None, None, "=SUM(D2)"])).jobs[0].service_s == 300


def test_a_time_past_midnight_in_a_workbook_that_counts_from_1904():
    """It is stored as 2 January 1904."""
    rows = [["id", "lat", "lon", "latest"], ["A", 51.9, 4.4, dt.datetime.fromisoformat("1904-01-02 01:30")]]
    latest = read(jobs=workbook(epoch=CALENDAR_MAC_1904, Jobs=rows)).jobs[0].latest
    assert latest.isoformat() == "2026-03-07T01:30:00+01:00"
