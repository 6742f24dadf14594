"""Edits and previews from the command line."""

import json
import re

import pytest

from ronde_agents.errors import InputError
from ronde_agents.files.rows.assignments import patch_from


def test_a_file_loaded_again_keeps_edits_and_a_stale_preview_is_refused(fleet, ronde, tmp_path):
    fleet.up()
    rounds = tmp_path / "rounds.csv"
    rounds.write_text("id,site,lat,lon,visits,service_min\nround,S1,51.92,4.48,1,10\n")
    assert re.search(r"round/\S+ .* is added", ronde("load", rounds))
    assert re.search(r"round/\S+ .* changes: phone", ronde("edit", "site", "S1", "phone=010 123"))

    (seen,) = re.findall(r"--seen (\d+)", ronde("load", rounds, "--dry-run"))
    assert "visits from 1 to 2" in ronde("edit", "contract", "round", "visits=2", "--dry-run")
    ronde("edit", "contract", "round", "service_min=5", "skip_dates=2040-12-25")
    assert "changed service_s of the contract round" in ronde("load", rounds, "--seen", seen)
    assert "service_s from 300" in ronde("load", rounds)

    assert "is withdrawn" in ronde("dispatch", "remove-contract", "round", "--dry-run")
    ((site,), (contract,)) = (json.loads(ronde("list", kind, "--json")) for kind in ("sites", "contracts"))
    assert (site["phone"], contract["schedule"]["skip_dates"]) == ("010 123", ["2040-12-25"])
    assert contract.get("visits", 1) == 1


def test_values_are_written_as_in_a_file():
    patch = patch_from(
        "contract", ["days=Sat-Sun", "latest=5:30 pm", "min_gap_min=1 h", "notes=", "name=a=b"]
    )
    assert patch == {
        "schedule.days": ["sat", "sun"],
        "latest": "17:30",
        "min_gap_s": 3_600,
        "notes": None,
        "name": "a=b",
    }


@pytest.mark.parametrize(
    ("assignments", "cause"),
    [
        (["visit=2"], "visits"),
        (["visits"], "not FIELD=VALUE"),
        (["visits=2", "visits=3"], "twice"),
        (["visits=2.5"], "whole number"),
        (["latest=2026-03-06 05:00"], "not a time of day"),
        (["first_date=03/04/2026"], "write it like"),
    ],
)
def test_a_wrong_assignment_is_refused_with_its_cause(assignments, cause):
    with pytest.raises(InputError, match=cause):
        patch_from("contract", assignments)
