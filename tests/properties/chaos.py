"""Plays seeded days on which everything goes wrong: python -m tests.properties.chaos 1000000"""

import argparse
import os
import sys
import time
import traceback
from collections import Counter, deque
from concurrent.futures import ProcessPoolExecutor
from itertools import count

from ronde_agents.process.logs import configure_logs
from tests.properties.day import ChaoticDay
from tests.properties.fields import FROM_CLIENTS, fields_of

EVERY_FIELD = fields_of(*FROM_CLIENTS)

_EVENTS_FOR_EVERY_FIELD = 500_000  # a shorter run may miss one by chance


def play_until_seen(must_happen, least_days, most_days):
    """Plays days until all the hard cases have come up, and fails if they do not."""
    seen = Counter()
    for seed in range(most_days):
        if seed >= least_days and seen.keys() >= must_happen:
            break
        print(f"seed {seed}")
        seen += ChaoticDay(seed).play()
    assert seen.keys() >= must_happen, f"never happened: {sorted(must_happen - seen.keys())}"


def _play(seed):
    configure_logs("chaos", "default", "error")
    day, began_s = ChaoticDay(seed), time.process_time()
    try:
        seen = day.play()
    except Exception:
        print(f"{traceback.format_exc()}To see it again, run this with the arguments 1 {seed}\n", flush=True)
        seen = Counter({"events": day.events, "days that failed": 1})
    return seen, time.process_time() - began_s


def _days(first_seed, processes):
    """The outcome of each day, in the order of the seeds, so that a run is the same on any machine."""
    seeds = count(first_seed)
    yield _play(next(seeds))  # which loads the solver once for all
    while processes == 1:
        yield _play(next(seeds))
    pool = ProcessPoolExecutor(processes)
    try:
        playing = deque(pool.submit(_play, next(seeds)) for _ in range(2 * processes))
        while True:
            yield playing.popleft().result()
            playing.append(pool.submit(_play, next(seeds)))
    finally:
        pool.shutdown(cancel_futures=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("events", type=int)
    parser.add_argument("first_seed", type=int, nargs="?", default=0)
    parser.add_argument("--processes", type=int, default=os.cpu_count())
    options, seen, cpu_s = parser.parse_args(), Counter(), 0.0
    for seen_that_day, spent_s in _days(options.first_seed, options.processes):
        seen, cpu_s = seen + seen_that_day, cpu_s + spent_s
        if seen["events"] >= options.events:
            break
    for what, times in seen.most_common():
        if what not in EVERY_FIELD:
            print(f"{times:>10,} {what}")
    unsent = sorted(EVERY_FIELD - seen.keys())
    print(f"{len(EVERY_FIELD) - len(unsent)} of {len(EVERY_FIELD)} fields and values were sent and accepted")
    misses_fields = unsent and options.events >= _EVENTS_FOR_EVERY_FIELD
    if misses_fields:
        print(f"never: {', '.join(unsent)}")
    failed = bool(misses_fields or seen["days that failed"])
    print(f"{cpu_s:.0f} s of CPU time, which is {seen['events'] / cpu_s:,.0f} events a second")
    print("FAILED" if failed else "passed")
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
