"""Thirty nights of a patrol firm that is loaded once: is every visit accounted for, and does anything grow?

python -m benchmarks.nights [--data DATA] [--scenario contracts-1] [--nights 30] [--seed 1]
"""

import argparse
import gc
import os
import sys
from collections import Counter
from contextlib import closing
from datetime import date, timedelta
from pathlib import Path
from statistics import fmean, median
from tempfile import TemporaryDirectory

from msgspec.structs import replace

import ronde_solver
from benchmarks import scenarios
from ronde_agents.files import ReadOptions, read_day
from ronde_agents.settings import Settings
from ronde_protocol import Load, Schedule, WeeklyShift
from tests.calendar.firm import WEEK, ZONE
from tests.calendar.nights import Firm, Night

FIRST_DAY = date(2026, 3, 9)  # the clocks change in the twentieth night


def firm_from(folder: Path) -> Load:
    """Each dated shift comes back every week."""
    day = read_day(folder / "vehicles.csv", folder / "jobs.csv", ReadOptions(timezone=ZONE))
    weekly = [
        WeeklyShift(
            id=shift.id,
            start=shift.start,
            skills=shift.skills,
            schedule=Schedule(days=(WEEK[shift.shift_start.weekday()],), timezone=ZONE),
            shift_start=f"{shift.shift_start:%H:%M}",
            shift_end=f"{shift.shift_end:%H:%M}",
        )
        for shift in day.vehicles
    ]
    return replace(day.as_load("firm"), vehicles=(), weekly_shifts=(*day.weekly_shifts, *weekly))


def figures(day: date, night: Night) -> dict[str, object]:
    return {
        "Night": f"{day:%a %d %b}",
        "Visits": night.owed,
        "Broken promises": len(night.faults),
        "Missed": night.missed,
        "Late": night.late,
        "Short gaps": night.short_gaps,
        "Alerts": night.alerts.total(),
        "Alarms": night.alarms,
        "Route changes": night.route_changes,
        "Response, min": f"{fmean(night.responses_s or [0]) / 60:.1f}",
        "Labour, h": f"{night.labour_s / 3_600:.1f}",
        "Open at noon": night.open_jobs,
        "Memory, MB": round(resident_mb()),
        "CPU per incident, ms": round(1_000 * median(night.answers_s or [0])),
    }


def resident_mb() -> float:
    gc.collect()
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    scenarios.add_data_option(parser)
    parser.add_argument("--scenario", default="contracts-1", help="unless --data is itself a firm's folder")
    parser.add_argument("--nights", type=int, default=30)
    parser.add_argument("--incidents", type=int, default=10, help="a night")
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args()
    is_firm = (given.data / "jobs.csv").exists()
    load = firm_from(given.data if is_firm else scenarios.folder(given.data, given.scenario))
    ronde_solver.warm_up()
    nights = []
    with TemporaryDirectory() as scratch:
        firm = Firm(Settings(), load, FIRST_DAY, Path(scratch, "store"), given.seed, given.incidents)
        with closing(firm):
            for number in range(given.nights):
                nights.append(firm.play_night())
                row = figures(FIRST_DAY + timedelta(days=number), nights[-1])
                if number == 0:
                    print(f"| {' | '.join(row)} |\n|{'--:|' * len(row)}")
                print(f"| {' | '.join(map(str, row.values()))} |", flush=True)
    print(f"\nAlerts by cause: {dict(sum((night.alerts for night in nights), Counter()).most_common())}")
    print(f"Visits of two contracts back to back: {sum(night.back_to_back for night in nights)}")
    faults = [fault for night in nights for fault in night.faults]
    print(f"Broken promises: {len(faults)}", *faults[:20], sep="\n")
    sys.exit(bool(faults))


if __name__ == "__main__":
    main()
