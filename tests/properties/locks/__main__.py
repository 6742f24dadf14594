"""Checks the locks in every order of events, to a depth: python -m tests.properties.locks 6"""

import argparse
import gc
import os
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from itertools import repeat

from ronde_agents.process.logs import configure_logs
from tests.properties.locks.search import OPENINGS, search


def _check(name, depth):
    configure_logs("locks", "default", "error")
    gc.set_threshold(100_000)  # or much of the time goes on looking through states that all stay
    began_s = time.process_time()
    for outcome in search(OPENINGS[name], depth):
        print(f"{name}: {outcome} ({time.process_time() - began_s:.0f} s of CPU time)", flush=True)
    return outcome


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("depth", type=int, choices=range(1, 13), metavar="depth")
    parser.add_argument("--opening", choices=OPENINGS, action="append", help="by default, all of them")
    parser.add_argument("--processes", type=int, default=os.cpu_count())
    options = parser.parse_args()
    with ProcessPoolExecutor(options.processes) as pool:
        outcomes = list(pool.map(_check, options.opening or OPENINGS, repeat(options.depth)))
    failed = any(outcome.violation for outcome in outcomes)
    states, transitions = sum(one.states for one in outcomes), sum(one.transitions for one in outcomes)
    print(f"all openings: depth {options.depth}, {states:,} states, {transitions:,} transitions")
    print("FAILED" if failed else "passed")
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
