"""The transition table: what it allows, that nothing goes round it, and what it writes in a job's log."""

import ast
import runpy
from pathlib import Path
from typing import get_args

import pytest
from msgspec import json
from msgspec.structs import replace

from ronde_agents.coordinator.state import transitions
from ronde_agents.coordinator.state.transition_table import (
    ENDED,
    LOCKED,
    TABLE,
    Actor,
    Happening,
    IllegalTransitionError,
    Role,
    look_up,
)
from ronde_protocol import Phrase, Pickup, ProtocolError
from tests.support.desk import Desk, at, incident, job, place, vehicle

ROOT = Path(__file__).parents[2]
AGENTS = ROOT / "agents/ronde_agents"
GUARDED = {"state", "vehicle", "job", "ended_s", "closed_as"}


def ways_round(source):
    """The lines that set a guarded field of what may be a job's record, or that open or close a job."""
    others = {"vehicle"} if "class JobRecord" in source else {"vehicle", "self"}
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Attribute) and not isinstance(node.ctx, ast.Load):
            if node.attr in GUARDED and ast.unparse(node.value) not in others:
                yield node.lineno
        elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith(("jobs.add", "jobs.remove")):
            yield node.lineno
        elif isinstance(node, ast.FunctionDef) and "setattr(" in ast.unparse(node):
            yield from (one.lineno for one in ast.walk(node) if getattr(one, "value", None) in GUARDED)


def test_only_the_transitions_change_a_jobs_state_vehicle_or_description():
    users = [path for path in AGENTS.rglob("*.py") if "coordinator" in f"{path}{path.read_text()}"]
    assert {path.name for path in users if any(ways_round(path.read_text()))} == {"transitions.py"}


@pytest.mark.parametrize(
    "source",
    [
        "record.state = 'waiting'",
        "half.job, half.assigned = job, False",
        "fleet.jobs[key].vehicle = None",
        "fleet.jobs.remove(record)",
        "def copy():\n for name in ('day', 'vehicle'):\n  setattr(pickup, name, None)",
    ],
)
def test_the_guard_finds_a_way_round(source):
    assert any(ways_round(source))


def test_the_manual_shows_the_table():
    """To renew it: python docs/job_states.py"""
    drawing = runpy.run_path(ROOT / "docs/job_states.py")
    assert drawing["PAGE"].read_text() == drawing["page"]()


def test_each_event_has_rows_and_no_two_rows_overlap():
    keys = [(source, row.event) for row in TABLE for source in row.sources]
    assert len(keys) == len(set(keys))
    assert {row.event for row in TABLE} == set(get_args(Happening))


def allowed(state, actor):
    for event in get_args(Happening):
        try:
            yield look_up(state, event, actor, "a")[0]
        except IllegalTransitionError:
            continue


@pytest.mark.parametrize("state", LOCKED)
@pytest.mark.parametrize(
    ("actor", "events"),
    [
        (Actor(Role.PLAN), set()),
        (Actor(Role.LOAD, "office"), set()),
        (Actor(Role.SENDER, "alarms"), set()),
        (Actor(Role.CLOCK), {"missed", "pickup_dropped"}),
        (Actor(Role.DRIVER, "b"), {"done", "pickup_dropped", "unconfirmed"}),
        (
            Actor(Role.DRIVER, "a"),
            {"done", "failed", "declined", "handed_back", "pickup_dropped", "unconfirmed"},
        ),
        (Actor(Role.DISPATCHER, "a"), {"cancelled", "merged", "taken_back", "relocated", "pickup_dropped"}),
    ],
)
def test_who_can_free_or_move_a_job_that_is_locked_on_a(state, actor, events):
    """A reload that nobody has set off for is no work of its own, and goes with its use."""
    rows = allowed(state, actor)
    freeing = {row.event for row in rows if row.target not in (None, *LOCKED) or row.event == "relocated"}
    assert freeing == events | ({"reload_dropped"} if state == "released" else set())


def test_what_is_done_stays_done():
    assert {row.event for row in TABLE if "done" in row.sources} == {"erased"}
    assert {row.target for row in TABLE if set(row.sources) & set(ENDED)} == {None, "done", "waiting"}


@pytest.fixture
def desk():
    desk = Desk(vehicle("a"), vehicle("b"), job("j", 5, earliest=at(60)))
    desk.plan(a=["j"])
    return desk


def test_an_illegal_transition_changes_nothing_and_is_no_refusal(desk):
    desk.phone("a").set_off("j")
    fleet = desk.coordinator.fleet
    fleet.actor, record = Actor(Role.LOAD, "office"), fleet.jobs["j"]
    before = json.encode([record, fleet.vehicles["a"], fleet.last_event_seq])
    for attempt in (
        lambda: transitions.take_off_route(fleet, record),
        lambda: transitions.put_on_route(fleet, record, fleet.vehicles["b"], 0),
        lambda: transitions.redescribe(fleet, record, replace(record.job, location=place(8))),
        lambda: transitions.redescribe(fleet, record, replace(record.job, pickup=Pickup(location=place(1)))),
        lambda: transitions.apply(fleet, record, "withdrawn"),
        lambda: transitions.admit(fleet, replace(record)),
    ):
        with pytest.raises(IllegalTransitionError):
            attempt()
    assert json.encode([record, fleet.vehicles["a"], fleet.last_event_seq]) == before
    assert not issubclass(IllegalTransitionError, ProtocolError)


def log_of(desk, job_id):
    return [(entry.who, entry.what) for entry in desk.order("get_log", job=job_id).log]


def test_the_log_names_who_acted(desk):
    desk.order("assign_job", job="j", vehicle="a", by="Day desk")
    desk.order("assign_job", job="j", vehicle="b", by="Night desk")
    desk.phone("b").set_off("j")
    desk.order("take_back", job="j", by="Night desk")
    desk.plan(left_out=["j"])
    desk.order("change_job", job=job("j", 5, notes="Ring twice", pinned_to="b"))
    assert log_of(desk, "j") == [
        ("desk", "added it"),
        ("Ronde", "gave it to a"),
        ("Day desk", "tied it to a"),
        ("Night desk", "moved it from a to b"),
        ("b", "set off"),
        ("Night desk", "took it back from b"),
        ("Ronde", "found no vehicle for it"),
        ("desk", "tied it to b and changed its notes, earliest"),
    ]


def test_who_sends_an_incident_to_a_vehicle_is_named_for_that(desk):
    desk.add(incident("fire", 1, pinned_to="b", by="Night desk"))
    assert log_of(desk, "fire") == [("Night desk", "reported it"), ("Night desk", "tied it to b")]


def test_a_job_that_had_to_wait_for_its_id_names_who_loaded_it(desk):
    desk.order("load", jobs=[job("j", 5, earliest=at(1_500))], by="Office")
    desk.order("cancel_job", job="j")
    desk.advance(1)
    assert log_of(desk, "j") == [("Office", "added it")]


def test_a_log_in_english_goes_on_in_codes(desk):
    stored = desk.store.live("job", dict)["j"]
    desk.store.put("job", "j", stored | {"log": [[0, "desk", "added it"]], "logged": ["planned", "a"]})
    desk.restart()
    desk.order("assign_job", job="j", vehicle="b")
    assert [(entry.what, entry.what_phrase) for entry in desk.order("get_log", job="j").log] == [
        ("added it", None),
        ("moved it from a to b", Phrase("log.moved", {"source": "a", "vehicle": "b"})),
    ]


def test_a_pickup_that_another_driver_reports_frees_no_locked_delivery():
    desk = Desk(vehicle("a"), vehicle("b"), job("j", 5, pickup=Pickup(location=place(2), earliest=at(60))))
    desk.plan(a=["j/pickup", "j"])
    desk.phone("a").drop()
    desk.advance(30)
    desk.plan(a=[], b=["j/pickup", "j"])
    desk.phone("b").set_off("j")
    desk.phone("a").finish("j/pickup", "done")
    desk.phone("a").connect()
    assert (desk.job("j").state, desk.locked("b")) == ("en_route", ["j/pickup", "j"])
    assert desk.caused_by("clash")
