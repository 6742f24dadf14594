"""Plays more years than the tests do: python -m tests.calendar.year [YEARS [FIRST_SEED]]."""

import argparse
import sys
import traceback
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.calendar.year.play import play

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("years", type=int, nargs="?", default=10)
parser.add_argument("first_seed", type=int, nargs="?", default=1)
parser.add_argument("--days", type=int, default=400)
arguments = parser.parse_args()
seen, failed = Counter(), []
for seed in range(arguments.first_seed, arguments.first_seed + arguments.years):
    with TemporaryDirectory() as folder:
        try:
            seen += play(seed, Path(folder, "store.sqlite"), arguments.days)
        except Exception:
            traceback.print_exc()
            failed.append(seed)
for case, times in sorted(seen.items()):
    print(f"{times:8} {case}")
print(f"{arguments.years - len(failed)} of {arguments.years} agree with the model")
sys.exit(f"failed seeds: {failed}" if failed else 0)
