"""How the search scales: an iteration's cost against the problem's size, and two threads against one.

python -m benchmarks.scaling [--data DATA] [--seconds 2] [--seeds 3]
"""

import argparse
import sys
from statistics import mean, median
from time import perf_counter

import numpy as np

from benchmarks import scenarios
from benchmarks.data.folders import not_downloaded
from ronde_agents.files import read_day
from ronde_agents.settings import TravelSettings
from ronde_agents.travel import StraightLine
from ronde_solver import Job, Options, Problem, Search, Vehicle, Window, read_instance, solve, warm_up

TWO_THREAD_SHARES = (0.5, 0.65)  # of the time that one thread gets
INSTANCES = ("homberger/r1_10_1.txt", "homberger/rc2_10_1.txt", "homberger/rc1_4_1.txt", "solomon/RC103.txt")


def day_problem(folder):
    """A scenario's planned jobs, with the default weights and travel times."""
    day = read_day(folder / "vehicles.csv", folder / "jobs.csv")
    locations = [job.location for job in day.jobs] + [vehicle.start for vehicle in day.vehicles]
    jobs = [
        Job(
            job.id,
            place,
            job.service_s,
            [Window(job.opens.timestamp(), job.closes.timestamp())],
            priority=job.priority,
        )
        for place, job in enumerate(day.jobs)
    ]
    vehicles = [
        Vehicle(vehicle.id, home, home, vehicle.shift_start.timestamp(), vehicle.shift_end.timestamp())
        for home, vehicle in enumerate(day.vehicles, len(jobs))
    ]
    return Problem(jobs, vehicles, StraightLine(TravelSettings()).table(locations, None).durations_s)


def iteration_us(problem, seed):
    """Over a whole search of 100,000 iterations. The first step also sets the search up, and is not timed."""
    search = Search(problem, Options(iterations=100_000, seed=seed))
    search.step(0)
    untimed, began_s = search.iterations, perf_counter()
    while search.step(1):
        pass
    return 1e6 * (perf_counter() - began_s) / (search.iterations - untimed)


def mean_cost(problem, seconds, threads, seeds):
    scores = [solve(problem, Options(seconds, seed=seed, threads=threads)).score for seed in seeds]
    return None if any(any(score.shortfall) for score in scores) else mean(score.cost for score in scores)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    scenarios.add_data_option(parser)
    parser.add_argument("--seconds", type=float, default=2.0, help="for one thread")
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()
    seeds = range(arguments.seeds)
    warm_up()

    problems = {name: day_problem(scenarios.folder(arguments.data, name)) for name in ("city-1", "region-1")}
    costs_us = [median(iteration_us(problem, seed) for seed in seeds) for problem in problems.values()]
    for (name, problem), cost_us in zip(problems.items(), costs_us, strict=True):
        print(f"{name}: {len(problem.jobs):,} jobs, {cost_us:.1f} µs an iteration")
    print(f"ratio: {costs_us[1] / costs_us[0]:.2f}\n")

    for path in (arguments.data / "benchmarks" / name for name in INSTANCES):
        if path.exists():
            problems[path.stem] = read_instance(path).problem
        else:
            print(f"Left out: {not_downloaded(path, path.parent.name)}", file=sys.stderr)
    print(f"Cost with two threads, over that with one thread for {arguments.seconds:g} s")
    print(f"{'time':10}", *(f"{share:7.0%}" for share in TWO_THREAD_SHARES))
    ratios = []
    for name, problem in problems.items():
        alone = mean_cost(problem, arguments.seconds, 1, seeds)
        shared = [mean_cost(problem, share * arguments.seconds, 2, seeds) for share in TWO_THREAD_SHARES]
        if None in (alone, *shared):
            print(f"{name:10} not compared, as a plan has late or unserved jobs: give it more --seconds")
            continue
        ratios.append([cost / alone for cost in shared])
        print(f"{name:10}", *(f"{ratio:7.4f}" for ratio in ratios[-1]), flush=True)
    if not ratios:
        sys.exit("Nothing could be compared")
    print(f"{'mean':10}", *(f"{ratio:7.4f}" for ratio in np.mean(ratios, axis=0)))


if __name__ == "__main__":
    main()
