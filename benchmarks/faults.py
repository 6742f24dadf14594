"""A city day through random faults. Exits with 1 on any violation. Run: python -m benchmarks.faults"""

import logging
import shutil
import sys
import tempfile
from pathlib import Path

from benchmarks import live
from tests.e2e.fault_run import FaultRun
from tests.e2e.standby_run import StandbyRun


def main():
    parser = live.parser_for(__doc__, "city-1")
    parser.add_argument("--faults", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--minutes", type=float, default=6, help="the wall time that the day takes")
    parser.add_argument("--standby", action="store_true", help="on PostgreSQL, with two coordinators")
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)  # every driver would report every lost connection
    vehicles, jobs, incidents = live.read_work(arguments)
    day_s = (
        max(job.closes for job in jobs) - min(vehicle.shift_start for vehicle in vehicles)
    ).total_seconds()
    rate = day_s / (60 * arguments.minutes)
    folder = Path(tempfile.mkdtemp(prefix="ronde-faults-"))
    print(f"{rate:.0f} times real time; the logs are in {folder}, and stay there after a failure", flush=True)
    run = (StandbyRun if arguments.standby else FaultRun)(
        folder, vehicles, jobs, incidents, rate, arguments.seed
    )
    findings = run.play(arguments.faults)

    kinds = ", ".join(f"{how} {part} {count}" for (how, part), count in sorted(findings.faults.items()))
    print(f"{findings.faults.total()} faults in {len(findings.resumptions)} rounds: {kinds}")
    print(f"{len(findings.acknowledged)} incidents taken, {findings.served} served, {findings.locks} locks")
    print(f"{findings.faults_during_day} of the faults struck before the day's last window had closed")
    print(f"{findings.expired_handovers} hand-overs were made to expire")
    seconds = [resumed_s for resumed_s, _ in findings.resumptions]
    print(f"resumed: median {live.percentile(seconds, 0.5):.1f} s, {sum(s > 5 for s in seconds)} over 5 s")
    for resumed_s, faults in sorted(findings.resumptions, reverse=True)[:5]:
        print(f"  {resumed_s:.1f} s after {', '.join(map(' '.join, faults))}")
    if arguments.standby:
        print(
            f"{run.terms} terms had commits. From a fault of the leader to the standby's storing an incident:"
        )
        for how, times_s in run.take_overs_s.items():
            median_s, most_s = live.percentile(times_s, 0.5), max(times_s)
            print(f"  {how}, {len(times_s)} times: median {median_s:.1f} s, at most {most_s:.1f} s")
    print(f"{len(findings.violations)} violations", *dict.fromkeys(findings.violations), sep="\n")
    if findings.violations:
        sys.exit(1)
    shutil.rmtree(folder)


if __name__ == "__main__":
    main()
