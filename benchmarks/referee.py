"""Drives a simulated day again from its files, and scores it. It imports nothing of Ronde.

ronde simulate FOLDER --json | python benchmarks/referee.py day FOLDER -
"""

import argparse
import csv
import json
import sys
from dataclasses import dataclass, field
from datetime import datetime
from math import asin, cos, radians, sin, sqrt
from pathlib import Path
from statistics import fmean
from typing import Any

Place = tuple[float, float]

SLACK_S = 2  # two times are compared, and each is rounded to a second
_EARTH_M, _DETOUR, _METRES_A_SECOND = 6_371_000, 1.3, 30 / 3.6
_POLICIES = ("optimiser", "standby", "nearest")
# Any other column could carry a rule, and a day must not pass because its rule went unread.
_VEHICLE_COLUMNS = {"id", "lat", "lon", "shift_start", "shift_end", "role", "name", "paid_by_shift"}
_WORK_COLUMNS = {"id", "lat", "lon", "earliest", "latest", "service_min", "priority", "name", "notes"}
_WORK_COLUMNS |= {"site", "actual_service_min", "interruptible"}


class BrokenRuleError(Exception):
    """The day cannot have gone as the result says."""


@dataclass(frozen=True)
class Vehicle:
    id: str
    base: Place
    start_s: float
    end_s: float
    standby: bool
    paid_by_shift: bool


@dataclass(frozen=True)
class Work:
    id: str
    place: Place
    earliest_s: float
    latest_s: float
    service_s: float
    priority: int
    incident: bool
    interruptible: bool


@dataclass
class Shift:
    """One vehicle's legs, followed in turn."""

    vehicle: Vehicle
    policy: str
    started_s: dict[str, float]  # of all work in the fleet
    place: Place
    free_s: float
    left_s: float | None = None
    driving_s: float = 0.0
    unfinished_s: dict[str, float] = field(default_factory=dict)

    def drive(self, place: Place, depart_s: float, there_s: float) -> None:
        busy = "its shift starts" if self.left_s is None else "it is free"
        self._require(depart_s >= self.free_s - SLACK_S, f"leaves before {busy}")
        self._require(there_s >= depart_s + drive_s(self.place, place) - SLACK_S, "drives too fast")
        self.left_s = depart_s if self.left_s is None else self.left_s
        self.driving_s += drive_s(self.place, place)
        self.place, self.free_s = place, there_s

    def move(self, place: Place, depart_s: float, there_s: float) -> None:
        """Under a rule of thumb, a drive with no job is the way home or a first part of it."""
        base = self.vehicle.base
        detour_s = drive_s(self.place, place) + drive_s(place, base) - drive_s(self.place, base)
        self.drive(place, depart_s, there_s)
        self._require(self.policy == "optimiser" or detour_s <= SLACK_S, "is diverted by a rule of thumb")

    def serve(self, work: Work, depart_s: float, start_s: float, until_s: float | None) -> None:
        self.drive(work.place, depart_s, start_s)
        self._require(start_s >= work.earliest_s - SLACK_S, f"starts {work.id} before its window")
        foreseen = work.incident and depart_s < work.earliest_s - SLACK_S
        self._require(not foreseen, f"leaves for {work.id} before it is reported")
        in_role = self.policy != "standby" or work.incident == self.vehicle.standby
        self._require(in_role, f"takes {work.id} against its role")
        taken = work.id in self.started_s and work.id not in self.unfinished_s
        self._require(not taken, f"serves {work.id}, which another leg has served")
        self.started_s.setdefault(work.id, start_s)
        self.free_s = start_s + self.unfinished_s.pop(work.id, work.service_s)
        if until_s is not None:
            self._require(work.interruptible, f"interrupts {work.id}, which is not interruptible")
            self._require(self.policy == "optimiser", f"interrupts {work.id} by a rule of thumb")
            during = start_s <= until_s <= self.free_s + SLACK_S
            self._require(during, f"interrupts {work.id} while not at work on it")
            self.unfinished_s[work.id], self.free_s = self.free_s - until_s, until_s

    def end(self) -> None:
        self._require(not self.unfinished_s, f"never finishes {', '.join(self.unfinished_s)}")
        self._require(drive_s(self.place, self.vehicle.base) <= SLACK_S, "does not return to its base")

    def labour_s(self, last_report_s: float) -> float:
        if self.vehicle.paid_by_shift:
            return max(self.free_s, self.vehicle.end_s) - self.vehicle.start_s
        if self.policy == "standby" and self.vehicle.standby:
            return max(self.free_s, last_report_s) - self.vehicle.start_s
        return 0.0 if self.left_s is None else self.free_s - self.left_s

    def _require(self, holds: bool, otherwise: str) -> None:
        if not holds:
            raise BrokenRuleError(f"{self.vehicle.id} {otherwise}")


def drive_s(origin: Place, target: Place) -> float:
    lat_a, lon_a, lat_b, lon_b = map(radians, (*origin, *target))
    haversine = sin((lat_b - lat_a) / 2) ** 2 + cos(lat_a) * cos(lat_b) * sin((lon_b - lon_a) / 2) ** 2
    return 2 * _EARTH_M * asin(sqrt(haversine)) * _DETOUR / _METRES_A_SECOND


def score(folder: Path, result: Any) -> dict[str, Any]:
    """Raises BrokenRuleError for a day that breaks a rule, and ValueError for files that it cannot judge."""
    vehicles, work = _read_scenario(folder)
    started_s: dict[str, float] = {}
    try:
        shifts = _follow(result, vehicles, work, started_s)
    except (LookupError, TypeError, ValueError) as error:
        raise BrokenRuleError(f"the result is not in the format of `ronde simulate`: {error!r}") from None
    incidents = [one for one in work.values() if one.incident]
    figures: dict[str, Any] = {}
    for name, group in (
        ("jobs", [one for one in work.values() if not one.incident]),
        ("incidents", incidents),
    ):
        delays_s = [started_s[one.id] - one.latest_s for one in group if one.id in started_s]
        late_s = [delay_s for delay_s in delays_s if delay_s > SLACK_S]
        figures[f"{name}_missed"], figures[f"{name}_late"] = len(group) - len(delays_s), len(late_s)
        figures[f"{name}_late_min"] = round(sum(late_s) / 60, 1)
    responses = [
        (one.priority, started_s[one.id] - one.earliest_s) for one in incidents if one.id in started_s
    ]
    last_report_s = max((one.earliest_s for one in incidents), default=0.0)
    return figures | {
        "response_min": round(fmean([wait_s for _, wait_s in responses] or [0]) / 60, 1),
        "labour_h": round(sum(shift.labour_s(last_report_s) for shift in shifts) / 3_600, 2),
        "driving_h": round(sum(shift.driving_s for shift in shifts) / 3_600, 2),
        "overtime_h": round(sum(max(0, shift.free_s - shift.vehicle.end_s) for shift in shifts) / 3_600, 2),
        "responses_s": responses,
    }


def _follow(
    result: Any, vehicles: dict[str, Vehicle], work: dict[str, Work], started_s: dict[str, float]
) -> list[Shift]:
    if (policy := result["policy"]) not in _POLICIES:
        raise BrokenRuleError(f"{policy} is not a policy")
    shifts = {key: Shift(one, policy, started_s, one.base, one.start_s) for key, one in vehicles.items()}
    to_come = dict(shifts)
    for entry in result["vehicles"]:
        if not (shift := to_come.pop(entry["id"], None)):
            raise BrokenRuleError(f"{entry['id']} is not a vehicle, or is listed twice")
        for leg in entry["legs"]:
            depart_s, start_s = _seconds(leg["depart"]), _seconds(leg["start"])
            if "job" not in leg:
                shift.move(_place(leg["to"]), depart_s, start_s)
            elif leg["job"] in work:
                until_s = _seconds(leg["until"]) if "until" in leg else None
                shift.serve(work[leg["job"]], depart_s, start_s, until_s)
            else:
                raise BrokenRuleError(f"{leg['job']} is neither a job nor an incident")
        shift.end()
    return list(shifts.values())


def _read_scenario(folder: Path) -> tuple[dict[str, Vehicle], dict[str, Work]]:
    try:
        vehicles = [
            Vehicle(
                row["id"],
                _place(row),
                _seconds(row["shift_start"]),
                _seconds(row["shift_end"]),
                row.get("role") == "standby",
                row.get("paid_by_shift") == "yes",
            )
            for row in _rows(folder / "vehicles.csv", _VEHICLE_COLUMNS)
        ]
        work = [
            Work(
                row["id"],
                _place(row),
                _seconds(row["earliest"]),
                _seconds(row["latest"]),
                60 * float(row.get("actual_service_min") or row["service_min"]),
                int(row["priority"]),
                name == "incidents.csv",
                row.get("interruptible") == "yes",
            )
            for name in ("jobs.csv", "incidents.csv")
            for row in _rows(folder / name, _WORK_COLUMNS)
        ]
    except KeyError as error:
        raise ValueError(f"a file lacks the column {error}") from None
    by_id = {one.id: one for one in vehicles}, {one.id: one for one in work}
    if sum(map(len, by_id)) < len(vehicles) + len(work):
        raise ValueError("an id is used twice")
    return by_id


def _rows(path: Path, known: set[str]) -> list[dict[str, str]]:
    with path.open(newline="", encoding="utf-8-sig") as file:
        reader = csv.DictReader(file, restval="")
        if unknown := set(reader.fieldnames or ()) - known:
            raise ValueError(f"{path.name} has columns with no rule here: {', '.join(sorted(unknown))}")
        return list(reader)


def _place(fields: Any) -> Place:
    return float(fields["lat"]), float(fields["lon"])


def _seconds(text: str) -> float:
    if (moment := datetime.fromisoformat(text)).tzinfo is None:
        raise ValueError(f"{text} has no offset")
    return moment.timestamp()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("what", choices=["day"])
    parser.add_argument("folder", type=Path)
    parser.add_argument("result", help="a file, or - for standard input")
    given = parser.parse_args()
    try:
        text = sys.stdin.read() if given.result == "-" else Path(given.result).read_text()
        print(json.dumps(score(given.folder, json.loads(text))))
    except BrokenRuleError as error:
        sys.exit(f"Broken rule: {error}")
    except (OSError, ValueError) as error:
        parser.error(f"cannot judge {given.folder}: {error}")


if __name__ == "__main__":
    main()
