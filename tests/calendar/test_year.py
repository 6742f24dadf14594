"""Over 400 days of random changes and outages, the calendar and its reports agree with a plain model."""

import re
import subprocess
import sys
from pkgutil import resolve_name

import pytest
from msgspec.structs import replace

from tests.calendar.year.play import play

SEED = 3  # one in which every hard case occurs
QUICK_SEED = 2  # one that begins with an outage over a month's end
HARD_CASES = {
    *("load", "edit_site", "edit_contract", "edit_visit", "edit_job", "edit_shift", "edit_weekly_shift"),
    *("change_job", "pin_job", "cancel_job", "reopen_job", "change_shift", "remove_shift", "move_shift"),
    *("undo_exception", "remove_contract", "remove_site", "erase", "edit_customer", "merge_customers"),
    *("outage of hours", "outage of weeks", "visit done", "visit failed", "visit missed"),
    *("shift after a week without", "shift after more than two weeks without"),
    *("shift across the spring change", "shift across the autumn change"),
    *("visit across the spring change", "visit across the autumn change"),
    *("contract edited under an exception", "roster edited under an exception"),
    *("contract edited under a begun visit", "roster edited under a begun visit"),
    *("site edited under a begun visit", "site changed hands under a begun visit"),
    *("roster edited under a running shift", "dated shift in place of a weekly one"),
    *("cancellation undone", "reopened visit served"),
    *("result of a visit that was closed as missed", "late result in a closed month"),
    *("month in which a site changed hands", "report read again under a corrected name"),
}


def test_the_fleet_agrees_with_the_model_for_400_days(tmp_path):
    assert HARD_CASES - play(SEED, tmp_path / "store.sqlite").keys() == set()


@pytest.mark.parametrize("either_store", ["postgres"], indirect=True)
def test_it_agrees_on_postgresql_too(either_store, tmp_path):
    assert play(QUICK_SEED, tmp_path / "store", days=40)["report read again"]


def test_the_model_shares_no_code_with_ronde():
    program = (
        "import sys, tests.calendar.year.owed_visits, tests.calendar.year.owed_shifts;"
        "assert not [name for name in sys.modules if name.startswith('ronde')]"
    )
    subprocess.run([sys.executable, "-c", program], check=True)


def _does_nothing(real):
    return lambda *_: None


def _drops_exceptions(real):
    return lambda fleet, entry: replace(real(fleet, entry), exceptions=())


def _marks_nothing_as_begun(real):
    return lambda roster, now_s, has_set_off: replace(roster, settled_s=now_s)


def _withholds_the_sites_news(real):
    return lambda record, draft, site: replace(record)


def _throws(real):
    return lambda fleet, site_id: 1 / 0


@pytest.mark.parametrize(
    ("function", "breach", "complaint"),
    [
        ("coordinator.calendar.contracts._made", _drops_exceptions, "the model has"),
        ("coordinator.calendar.begun.in_place", _withholds_the_sites_news, "the model has"),
        ("standing.roster_changes.settled", _marks_nothing_as_begun, "shifts? of"),
        ("coordinator.calendar.backlog.note", _does_nothing, "the report on|there is no job"),
        ("coordinator.calendar.pay.note_whole", _does_nothing, "the hours of"),
        ("coordinator.state.site_history.SiteHistory._keep", _does_nothing, "the report on"),
        ("coordinator.calendar.contracts.make_next", _throws, "set aside"),
    ],
)
def test_the_model_notices_a_broken_rule(function, breach, complaint, monkeypatch, tmp_path, caught_faults):
    name = f"ronde_agents.{function}"
    monkeypatch.setattr(name, breach(resolve_name(name)))
    with pytest.raises(AssertionError) as raised:
        play(QUICK_SEED, tmp_path / "store.sqlite")
    caught_faults.clear()
    assert re.search(complaint, str(raised.value))
