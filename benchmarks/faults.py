"""A city day through random faults. Exits with 1 on any violation. Run: python -m benchmarks.faults"""

import logging
import shutil
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from math import ceil
from pathlib import Path

from benchmarks import live
from tests.e2e.fault_run import FaultRun, Findings
from tests.e2e.standby_run import StandbyRun


def main():
    parser = live.parser_for(__doc__, "city-1")
    parser.add_argument("--faults", type=int, default=200, help="over all fleets")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--minutes", type=float, default=6, help="the wall time that the day takes")
    parser.add_argument("--standby", action="store_true", help="on PostgreSQL, with two coordinators")
    parser.add_argument("--fleets", type=int, default=1, help="side by side, each with its own servers")
    parser.add_argument("--one-in", type=int, default=1, help="thin the day's vehicles and work, to save CPU")
    arguments = parser.parse_args()
    work = vehicles, jobs, _ = [part[:: arguments.one_in] for part in live.read_work(arguments)]
    print(f"each fleet has {len(vehicles)} of those vehicles, and {len(jobs)} of the jobs")
    day_s = (
        max(job.closes for job in jobs) - min(vehicle.shift_start for vehicle in vehicles)
    ).total_seconds()
    rate = day_s / (60 * arguments.minutes)
    folder = Path(tempfile.mkdtemp(prefix="ronde-faults-"))
    print(f"{rate:.0f} times real time; the logs are in {folder}, and stay there after a failure", flush=True)
    with ProcessPoolExecutor(arguments.fleets) as pool:
        seeds = range(arguments.seed, arguments.seed + arguments.fleets)
        runs = [pool.submit(play, arguments, folder / f"seed-{seed}", work, rate, seed) for seed in seeds]
        findings = sum((run.result() for run in runs), Findings())
    report(findings)
    if findings.violations:
        sys.exit(1)
    shutil.rmtree(folder)


def play(arguments, folder, work, rate, seed):
    logging.disable(logging.WARNING)  # every driver would report every lost connection
    folder.mkdir()
    run = (StandbyRun if arguments.standby else FaultRun)(folder, *work, rate, seed)
    return run.play(ceil(arguments.faults / arguments.fleets))


def report(findings):
    kinds = ", ".join(f"{how} {part} {count}" for (how, part), count in sorted(findings.faults.items()))
    print(f"{findings.faults.total()} faults in {len(findings.resumptions)} rounds: {kinds}")
    print(f"{len(findings.acknowledged)} incidents taken, {findings.served} served, {findings.locks} locks")
    print(f"{findings.faults_during_day} of the faults struck before the day's last window had closed")
    print(f"{findings.expired_handovers} hand-overs were made to expire")
    if findings.resumptions:
        print(f"resumed: {spread([resumed_s for resumed_s, _ in findings.resumptions])}")
    for resumed_s, faults in sorted(findings.resumptions, reverse=True)[:5]:
        print(f"  {resumed_s:.1f} s after {', '.join(map(' '.join, faults))}")
    if findings.take_overs:
        print(f"{findings.terms} terms had commits. From a fault of the leader to a stored incident:")
    for how in sorted({how for _, how in findings.take_overs}):
        print(f"  {how}: {spread([seconds for seconds, kind in findings.take_overs if kind == how])}")
    print(f"{len(findings.violations)} violations", *dict.fromkeys(findings.violations), sep="\n")


def spread(times_s):
    median_s, high_s = (live.percentile(times_s, share) for share in (0.5, 0.9))
    return f"median {median_s:.1f} s, 90 % in {high_s:.1f} s, all {len(times_s)} in {max(times_s):.1f} s"


if __name__ == "__main__":
    main()
