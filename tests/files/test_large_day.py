"""`ronde plan` by districts, with the sizes scaled down so that a small day is a large one."""

from random import Random

import pytest

from ronde_agents.day_plan import planner
from ronde_agents.optimiser.parameters import PARAMETERS
from ronde_agents.travel import StraightLine
from tests.files.commands import run_plan
from tests.files.samples import job, table, vehicle

TOWNS = [(51.6 + 0.2 * row, 4.2 + 0.3 * column) for row in range(3) for column in range(3)]


@pytest.fixture
def table_sizes(monkeypatch):
    monkeypatch.setattr(planner, "MOST_UNDIVIDED_JOBS", 50)
    for name, size in {"district_jobs": 20, "most_vehicles": 6, "nearby_vehicles": 2}.items():
        monkeypatch.setitem(vars(PARAMETERS), name, size)
    sizes, make = [], StraightLine.table
    monkeypatch.setattr(
        StraightLine, "table", lambda self, places, *rest: sizes.append(len(places)) or make(self, places)
    )
    return sizes


def vans(**cells):
    return [vehicle(id=f"V{n}", lat=lat, lon=lon, **cells) for n, (lat, lon) in enumerate(TOWNS * 3)]


def jobs_in_towns(**cells):
    chance = Random(1)
    return [
        job(id=f"J{n}", lat=chance.gauss(lat, 0.01), lon=chance.gauss(lon, 0.01), **cells)
        for n, (lat, lon) in enumerate(TOWNS * 20)
    ]


def test_all_is_planned_with_no_table_of_all_places(tmp_path, table_sizes):
    jobs = jobs_in_towns(demand_kg=10)
    for pair in jobs[::10]:
        pair |= {"pickup_lat": pair["lat"] + 0.1, "pickup_lon": pair["lon"]}
    plan = run_plan(tmp_path, table(*vans(capacity_kg=40, reload_min=5)), table(*jobs))
    assert plan.unplanned == [] and {one["id"] for one in jobs} <= plan.stops.keys()
    for pair in jobs[::10]:
        (order,) = (order for order in plan.order.values() if pair["id"] in order)
        assert order.index(f"{pair['id']}/pickup") < order.index(pair["id"])
    assert max(table_sizes) < len(jobs) * 2 / 3
    assert {route.reason for route in plan.routes} == {"This is the plan for your shift."}


def test_a_job_gets_the_one_vehicle_that_can_serve_it_however_far_and_busy(tmp_path, table_sizes):
    fleet, jobs = vans(), jobs_in_towns()
    fleet[0]["skills"] = "key"
    jobs[0] |= {"pinned_to": "V0", "service_min": 200}
    jobs[4]["skills"], jobs[8]["skills"], jobs[7]["pinned_to"] = "key", "crane", "V1"
    plan = run_plan(tmp_path, table(*fleet), table(*jobs))
    assert "J4" in plan.order["V0"] and "J7" in plan.order["V1"]
    assert list(plan.reasons) == ["J8"] and "crane" in plan.reasons["J8"]


def test_nothing_is_late_while_vehicles_stand_idle(tmp_path, table_sizes):
    fleet, jobs = [vehicle(id=f"V{n}") for n in range(70)], jobs_in_towns(window="23:00-23:05")[:60]
    plan = run_plan(tmp_path, table(*fleet), table(*jobs))
    assert [stop.late_s for stop in plan.stops.values()] == [0] * 60


def test_visits_keep_their_gaps(tmp_path, table_sizes):
    contracts = jobs_in_towns(window="21:00-02:00", visits=2, min_gap_min=120)[:36]
    stops = run_plan(tmp_path, table(*vans()), table(*contracts)).stops
    for one in contracts:
        first, second = (stops[f"{one['id']}/2026-03-06/{number}"] for number in (1, 2))
        assert (second.eta - first.eta).total_seconds() >= 7_200 and second.late_s == 0
