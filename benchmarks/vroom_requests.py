"""`ronde vroom` beside VROOM on synthetic requests. Run: python -m benchmarks.vroom_requests"""

import argparse
import json
import time
from collections import Counter
from statistics import mean

import msgspec

from ronde_agents.settings import TravelSettings
from ronde_agents.vroom.answer import answer
from ronde_agents.vroom.request import Options, read
from ronde_solver import warm_up
from tests.vroom.check import check
from tests.vroom.drawn import drawn
from tests.vroom.peer import rank, solved_by_vroom


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--requests", type=int, default=60)
    parser.add_argument("--tasks", type=int, default=100, help="at most")
    arguments = parser.parse_args()
    warm_up()
    verdicts, ratios, cpu_s = Counter(), [], Counter()
    for seed in range(arguments.requests):
        request, began_s = drawn(seed, arguments.tasks), time.process_time()
        theirs = rank(solved_by_vroom(request))
        cpu_s["VROOM"] += (middle_s := time.process_time()) - began_s
        response = answer(read(json.dumps(request).encode()), Options(), TravelSettings())
        cpu_s["Ronde"] += time.process_time() - middle_s
        check(request, json.loads(msgspec.json.encode(response)))
        ours = rank(response)
        verdicts["as much" if ours[:2] == theirs[:2] else "more" if ours < theirs else "less"] += 1
        if ours[:2] == theirs[:2] and theirs[2]:
            ratios.append(ours[2] / theirs[2] - 1)
    print("Ronde serves", ", ".join(f"{verdict} in {count}" for verdict, count in verdicts.items()))
    print(f"Where as much, its cost is {mean(ratios):+.1%} on average, and {max(ratios):+.1%} at worst")
    print("CPU time:", ", ".join(f"{name} {seconds:.0f} s" for name, seconds in cpu_s.items()))


if __name__ == "__main__":
    main()
