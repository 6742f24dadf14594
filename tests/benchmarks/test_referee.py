"""A small day whose figures can be worked out on paper, and each way to break it."""

import json
import subprocess
import sys
from datetime import UTC, datetime, timedelta

import pytest

from benchmarks import referee, scenarios
from benchmarks.data.folders import as_files, write_files
from benchmarks.referee import BrokenRuleError, score


def at(minutes):
    return (datetime(2026, 3, 6, 18, tzinfo=UTC) + timedelta(minutes=minutes)).isoformat()


def north(minutes):
    """That many minutes' drive from the base: a degree is 111.195 km, and a kilometre takes 2.6 minutes."""
    return {"lat": str(52 + minutes / 2.6 / 111.195), "lon": "5"}


def work(name, away_min, earliest, latest, priority, **more):
    terms = {"earliest": at(earliest), "latest": at(latest), "service_min": "20", "priority": priority}
    return {"id": name} | north(away_min) | terms | more


def job(name, depart, start, until=None):
    return {"job": name, "depart": at(depart), "start": at(start)} | ({"until": at(until)} if until else {})


def drive(away_min, depart, there):
    return {"to": north(away_min), "depart": at(depart), "start": at(there)}


def day(policy="optimiser", **legs):
    return {"policy": policy, "vehicles": [{"id": key, "legs": value} for key, value in legs.items()]}


@pytest.fixture
def folder(tmp_path):
    shift = north(0) | {"shift_start": at(0), "shift_end": at(120)}
    tables = {
        "vehicles": [{"id": "A", "role": "regular"} | shift, {"id": "S", "role": "standby"} | shift],
        "jobs": [work("round", 10, 20, 60, "4", interruptible="yes"), work("lock", 10, 0, 30, "3")],
        "incidents": [work("alarm", 15, 30, 60, "1", actual_service_min="6")],
    }
    write_files(tmp_path, as_files(tables))
    return tmp_path


INTERRUPTED = [job("round", 10, 20, until=30), job("alarm", 30, 35), job("round", 41, 46)]


def test_an_interrupted_job_is_finished_in_the_time_that_was_left(folder):
    assert score(folder, day(A=[*INTERRUPTED, job("lock", 56, 56), drive(0, 120, 130)])) == {
        **{"jobs_missed": 0, "jobs_late": 1, "jobs_late_min": 26},
        **{"incidents_missed": 0, "incidents_late": 0, "incidents_late_min": 0},
        **{"response_min": 5, "responses_s": [(1, 300)]},
        **{"labour_h": 2, "driving_h": 0.5, "overtime_h": 0.17},
    }


def test_a_vehicle_on_standby_is_paid_to_wait(folder):
    legs = [job("alarm", 54, 69), drive(0, 75, 90)]
    waiting, called = score(folder, day("standby", S=legs)), score(folder, day("nearest", S=legs))
    assert (waiting["labour_h"], called["labour_h"]) == (1.5, 0.6)
    assert (waiting["jobs_missed"], waiting["incidents_late_min"]) == (2, 9)
    unanswered = score(folder, day("standby"))
    assert (unanswered["labour_h"], unanswered["incidents_missed"]) == (0.5, 1)


def test_a_shift_is_paid_whole_and_its_overtime_too(folder):
    legs = [job("lock", 56, 66), drive(0, 140, 150)]
    assert score(scenarios.paid_by_shift(folder), day(A=legs))["labour_h"] == 2.5 + 2


def test_a_rule_of_thumb_may_call_a_vehicle_that_is_on_its_way_home(folder):
    legs = [job("lock", 0, 10), drive(6, 30, 34), job("alarm", 34, 43), drive(0, 49, 64)]
    assert score(folder, day("nearest", A=legs))["response_min"] == 13


@pytest.mark.parametrize(
    ("result", "rule"),
    [
        (day(A=[job("lock", -1, 9)]), "leaves before its shift starts"),
        (day(A=[job("lock", 0, 10), drive(0, 29.9, 40)]), "leaves before it is free"),
        (day(A=[job("alarm", 30, 45), drive(0, 50, 65)]), "leaves before it is free"),
        (day(A=[*INTERRUPTED, drive(0, 55, 65)]), "leaves before it is free"),
        (day(A=[job("lock", 0, 9.9)]), "drives too fast"),
        (day(A=[drive(10, 0, 9.9)]), "drives too fast"),
        (day(A=[job("round", 0, 19.9)]), "starts round before its window"),
        (day(A=[job("alarm", 29, 44)]), "leaves for alarm before it is reported"),
        (day(A=[job("lock", 0, 10), job("lock", 30, 30)]), "serves lock, which another leg"),
        (day(A=[job("lock", 0, 10), drive(0, 30, 40)], S=[job("lock", 0, 10)]), "S serves lock"),
        (day(A=[job("lock", 0, 10)]), "does not return"),
        (day(A=[job("lock", 0, 10, until=15)]), "not interruptible"),
        (day(A=[job("round", 10, 20, until=19)]), "while not at work"),
        (day(A=[job("round", 10, 20, until=41)]), "while not at work"),
        (day(A=[job("round", 10, 20, until=30), drive(0, 30, 40)]), "never finishes round"),
        (day("nearest", A=INTERRUPTED), "interrupts round by a rule of thumb"),
        (day("nearest", A=[drive(5, 0, 5)]), "is diverted"),
        (day("standby", A=[job("alarm", 30, 45)]), "against its role"),
        (day("standby", S=[job("lock", 0, 10)]), "against its role"),
        (day(A=[job("other", 0, 10)]), "neither a job nor an incident"),
        (day(B=[]), "B is not a vehicle"),
        ({"policy": "nearest", "vehicles": 2 * [{"id": "A", "legs": []}]}, "listed twice"),
        (day("luck"), "not a policy"),
        (day(A=[{"job": "lock"}]), "not in the format"),
        (day(A=[drive(float("nan"), 0, 5)]), "drives too fast"),
        ([], "not in the format"),
    ],
)
def test_a_broken_day_is_rejected(folder, result, rule):
    with pytest.raises(BrokenRuleError, match=rule):
        score(folder, result)


@pytest.mark.parametrize(
    ("jobs", "cause"),
    [
        ([work("lock", 1, 0, 9, "3", skills="keys")], "no rule here: skills"),
        ([work("alarm", 1, 0, 9, "3")], "used twice"),
        ([{"id": "lock"}], "lacks the column 'lat'"),
        ([work("lock", 1, 0, 9, "3") | {"latest": "2026-03-06T19:00"}], "no offset"),
    ],
)
def test_files_that_it_cannot_judge_are_refused(folder, jobs, cause):
    write_files(folder, as_files({"jobs": jobs}))
    with pytest.raises(ValueError, match=cause):
        score(folder, day())


def test_it_runs_on_the_standard_library_alone(folder):
    def run(result):
        command = [sys.executable, "-I", "-S", referee.__file__, "day", folder, "-"]
        return subprocess.run(command, input=json.dumps(result), capture_output=True, text=True)

    assert json.loads(run(day()).stdout)["jobs_missed"] == 2
    broken = run(day(A=[job("lock", 0, 10)]))
    assert (broken.returncode, broken.stderr) == (1, "Broken rule: A does not return to its base\n")
