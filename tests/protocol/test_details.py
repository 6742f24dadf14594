"""Each declared detail of a job reaches every place that it should. None is named here."""

import csv
import io
from typing import get_type_hints

import pytest

from ronde_agents.files import ReadOptions, Upload, read_load
from ronde_agents.files.schema.columns import JOBS
from ronde_protocol import Contract, Job, Pickup, Site, Stop
from ronde_protocol.details import DETAILS, details_in
from ronde_protocol.values import Phone, Text
from tests.files import samples
from tests.files.commands import invoke_plan
from tests.support.desk import Desk, job, place, vehicle

TEXT = "010 555 0142"  # will do for every kind of detail


def each(names):
    return pytest.mark.parametrize("name", names)


def load(*rows):
    jobs = Upload("jobs", samples.table(*rows).encode())
    return read_load(samples.upload("vehicles", samples.VEHICLES), jobs, ReadOptions(timezone="UTC"))


@pytest.mark.parametrize("kind", [Job, Contract, Site, Pickup])
def test_every_text_is_a_declared_detail(kind):
    """One that is not would be accepted, and then go nowhere."""
    hints = get_type_hints(kind, include_extras=True)
    assert {name for name, hint in hints.items() if hint in (Text, Phone)} <= set(DETAILS)


@each(DETAILS)
def test_its_title_is_not_taken_from_another_column(name):
    """Files that use it for the other column would change their meaning."""
    titles = {name.replace("_", ""), DETAILS[name].label.lower().replace(" ", "")}
    others = (*JOBS.synonyms.items(), *JOBS.durations.items(), *JOBS.guesses.items())
    assert [other for other, spellings in others if other != name and titles & set(spellings.split())] == []


@each(DETAILS)
def test_it_is_read_under_its_name_or_its_label(name):
    for title in (name, DETAILS[name].label):
        (read,) = samples.read(jobs=samples.table(samples.job(**{title: TEXT}))).jobs
        assert getattr(read, name) == TEXT


@each(details_in(Pickup))
def test_it_is_read_for_a_pickup(name):
    row = samples.job(pickup_lat=51.9, pickup_lon=4.4, **{f"pickup_{name}": TEXT})
    (read,) = samples.read(jobs=samples.table(row)).jobs
    assert (getattr(read.pickup, name), getattr(read, name)) == (TEXT, "")


@each(sorted({*details_in(Site), *details_in(Contract)}))
def test_it_goes_from_a_contract_s_row_to_each_visit(name):
    day, desk = load(samples.job(visits=2, **{name: TEXT})), Desk(vehicle("V1"))
    desk.load(sites=day.sites, contracts=day.contracts)
    assert {getattr(view.job, name) for view in desk.mirror.jobs.values()} == {TEXT}


def test_it_is_in_the_exported_plan(tmp_path):
    texts = {name: f"{number} {TEXT}" for number, name in enumerate(DETAILS)}
    invoke_plan(
        tmp_path, samples.VEHICLES, samples.table(samples.job(**texts)), "--csv", tmp_path / "plan.csv"
    )
    row = next(csv.DictReader(io.StringIO((tmp_path / "plan.csv").read_text("utf-8-sig"))))
    assert {name: row[name] for name in DETAILS} == texts


@each(DETAILS)
def test_it_is_stored_and_is_on_the_route_if_it_is_for_drivers(name):
    desk = Desk(vehicle("V1"), job("J1", 1, **{name: TEXT}))
    desk.restart()
    desk.plan(V1=["J1"])
    assert getattr(desk.job("J1").job, name) == TEXT
    assert getattr(desk.route("V1").stops[0], name, None) == (TEXT if DETAILS[name].for_drivers else None)


@each(details_in(Pickup, Stop))
def test_a_pickup_s_is_on_the_pickup_s_stop(name):
    desk = Desk(vehicle("V1"), job("J1", 2, pickup=Pickup(location=place(1), **{name: TEXT})))
    desk.plan(V1=["J1/pickup", "J1"])
    assert [TEXT in getattr(stop, name) for stop in desk.route("V1").stops] == [True, False]


@each(details_in(Site))
def test_a_site_s_follows_to_its_jobs(name):
    desk = Desk(vehicle("V1"))
    desk.load(sites=[Site(id="S", location=place(1), **{name: "before"})], jobs=[Job(id="J1", site="S")])
    desk.load(sites=[Site(id="S", location=place(1), **{name: TEXT})])
    assert getattr(desk.job("J1").job, name) == TEXT


@each(DETAILS)
def test_it_is_erased_with_its_site_if_it_is_personal(name):
    desk = Desk(vehicle("V1"))
    desk.load(sites=[Site(id="S", location=place(1))], jobs=[Job(id="J1", site="S", **{name: TEXT})])
    desk.order("erase", site="S")
    assert getattr(desk.job("J1").job, name) == ("" if DETAILS[name].personal else TEXT)


@each([name for name in DETAILS if name not in ("name", "address", "notes")])
def test_it_is_kept_when_a_client_of_the_first_release_changes_the_job(name):
    """That release knew only those three."""
    desk = Desk(vehicle("V1"), job("J1", 1, **{name: TEXT}))
    desk.order("change_job", job=job("J1", 1, priority=4))
    assert (desk.job("J1").job.priority, getattr(desk.job("J1").job, name)) == (4, TEXT)


def test_a_client_of_the_first_release_leaves_a_vehicle_without_stock():
    desk = Desk(vehicle("V1", carries_stock=False))
    desk.add(vehicle("V1", name="Day shift"))
    assert desk.mirror.vehicles["V1"].vehicle == vehicle("V1", name="Day shift", carries_stock=False)
