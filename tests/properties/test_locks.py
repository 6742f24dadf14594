"""The lock rules hold in every order of events, and the search that says so notices when one is broken."""

from pkgutil import resolve_name

import pytest
from msgspec.structs import replace

from ronde_protocol import Route, decode, encode
from tests.properties.locks.search import OPENINGS, search
from tests.properties.locks.world import World
from tests.support.desk import START

_DEPTH = 4
_COORDINATOR = "ronde_agents.coordinator"


@pytest.mark.parametrize("name", OPENINGS)
def test_the_locks_hold_in_every_order_of_events(name):
    *_, outcome = search(OPENINGS[name], _DEPTH)
    assert (outcome.violation, outcome.depth) == (None, _DEPTH), str(outcome)
    assert outcome.transitions > outcome.states > 1_000


def test_the_diversion_opens_with_a_driver_who_is_asked_to_hand_back():
    world = World()
    moves = [world.in_words(*move) for move in world.moves(OPENINGS["diversion"].played_in(world))]
    assert {"a: set_off j2", "a: hand_back"} <= set(moves)
    assert any(move.endswith("j1 locked, j2, please divert, please hand back") for move in moves)


def _says(answer):
    return lambda real: lambda *_, **__: answer


def _takes_any_echo(real):
    return lambda fleet, vehicle, echoed_version: real(fleet, vehicle, echoed_version + 1)


def _forgets_holds(real):
    def live(store, kind, record_type):
        records = real(store, kind, record_type)
        return {key: replace(one, holds={}) for key, one in records.items()} if kind == "job" else records

    return live


def _has_no_patience(real):
    def expire(fleet):
        settings = fleet.settings
        fleet.settings = replace(settings, dispatch=replace(settings.dispatch, grace_s=30))
        real(fleet)
        fleet.settings = settings

    return expire


def _releases_early(real):
    return lambda fleet, vehicle, depart_s: real(
        fleet, vehicle, depart_s - 4 * (fleet.now_s - START.timestamp())
    )


def _keeps_only_its_own(real):
    return lambda fleet, vehicle, record: record.vehicle == vehicle.id and real(fleet, vehicle, record)


def _takes_any_route_as_a_receipt(real):
    def receive(app, topic, payload, now_s):
        return real(app, topic, encode(replace(decode(payload, Route), status_seq=app._seq)), now_s)

    return receive


# Where a rule is broken, how, the opening, and the start of what must then be found.
_FAULTS = {
    "a stop is released early": ("routes.locks.release_if_due", _releases_early, "planned", "L1"),
    "a stop is never released": ("routes.locks.release_if_due", _says(False), "planned", "L1"),
    "an assignment overrides a lock": ("requests.assigning.check_lock", _says(None), "planned", "L2"),
    "plans are not checked against locks": ("routes.plans.lock_conflict", _says(None), "planned", "Illegal"),
    "an old echo ends a hold": ("routes.locks.complete_handovers", _takes_any_echo, "hand-over", "L4: both"),
    "a restart forgets holds": ("state.store.Store.live", _forgets_holds, "hand-over", "L4: both"),
    "a hold expires early": ("routes.locks.expire_handovers", _has_no_patience, "hand-over", "L4: both"),
    "a hold expires in silence": ("routes.locks._report_expiry", _says(None), "hand-over", "L4: both"),
    "who starts first loses": (
        "routes.locks.lock_started_job",
        _keeps_only_its_own,
        "hand-over",
        "L4: a has",
    ),
    "a silent vehicle loses stops": ("routes.plans._objection_to_moves", _says(None), "planned", "L5"),
    "outcomes are not stored": ("drivers.statuses.take_outcomes", _says(None), "on site unheard", "L5: what"),
    "pins are not checked": ("routes.plans.unsuitability", _says(None), "planned", "L6"),
    "any job may divert": ("routes.locks.outranks_locks", _says(True), "planned", "L7"),
}


def _found_with(monkeypatch, path, spoil, opening):
    monkeypatch.setattr(path, spoil(resolve_name(path)))
    *_, outcome = search(OPENINGS[opening], _DEPTH)
    print(outcome)
    return outcome


@pytest.mark.parametrize("fault", _FAULTS)
def test_a_rule_that_is_broken_on_purpose_is_found(fault, monkeypatch):
    path, spoil, opening, expected = _FAULTS[fault]
    outcome = _found_with(monkeypatch, f"{_COORDINATOR}.{path}", spoil, opening)
    assert (outcome.violation or "nothing").startswith(expected)


def test_a_plan_that_also_gets_past_the_transition_table_is_found(monkeypatch):
    """A lock has two guards. With one of them broken, the other raises an error."""

    def takes_a_lock_for_none(real):
        return lambda was, event, *more: real(
            "planned" if event in ("assigned", "unassigned") else was, event, *more
        )

    monkeypatch.setattr(f"{_COORDINATOR}.routes.plans.lock_conflict", lambda *_: None)
    outcome = _found_with(
        monkeypatch, f"{_COORDINATOR}.state.transition_table.look_up", takes_a_lock_for_none, "planned"
    )
    assert outcome.violation == "L3: j1 was locked on a, and has moved"


def test_an_app_that_drops_an_outcome_too_soon_is_found_by_the_shortest_trace(monkeypatch):
    path = "ronde_agents.vehicle.core.Driver.receive"
    outcome = _found_with(monkeypatch, path, _takes_any_route_as_a_receipt, "on site unheard")
    assert outcome.violation == "L5: an app has stopped reporting j1 as done, which is not stored"
    assert outcome.trace == ("a: finish j1 done", "a gets route 3: empty")
