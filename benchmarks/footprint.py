"""Start-up time, memory and idle CPU of `ronde up`, on Linux. Run: python -m benchmarks.footprint"""

import statistics
import time

from benchmarks import live
from tests.support.agents import ronde


def timed(action):
    started_s = time.monotonic()
    action()
    return time.monotonic() - started_s


def main():
    parser = live.parser_for(__doc__, "city-1")
    parser.add_argument("--mosquitto", action="store_true", help="in place of the embedded broker")
    arguments = parser.parse_args()
    vehicles, jobs, _ = live.read_work(arguments)
    print(f"ronde --help: {statistics.median(timed(lambda: ronde('--help')) for _ in range(9)):.2f} s")
    with live.new_fleet(arguments.mosquitto) as fleet:
        fleet.environment["NUMBA_CACHE_DIR"] = str(fleet.folder / "kernels")
        print(f"ready, first start: {timed(fleet.up):.1f} s")
        later_s = []
        for _ in range(5):
            fleet.agents[-1].stop()
            later_s.append(timed(fleet.up))
        print(f"ready, later starts: median {statistics.median(later_s):.2f} s, max {max(later_s):.2f} s")
        print(f"day planned after {live.load_and_settle(fleet, vehicles, jobs):.1f} s")
        processes = live.processes_of(fleet.agents[-1])
        print(f"idle with the day loaded: {sum(live.cpu_shares(processes, 15).values()):.1%} of one core")
        print(f"peak memory: {live.peak_memory(processes)}")


if __name__ == "__main__":
    main()
