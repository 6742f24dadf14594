"""Synthetic problems for the tests: random ones with chosen features, and small ones on a line."""

from dataclasses import replace
from math import inf
from random import Random

import numpy as np

from ronde_solver import Base, Break, Job, Problem, Profile, SlowZone, Vehicle, Weights, Window

HOUR_S = 3600
DRIVING_ONLY = Weights(labour_per_hour=0, driving_per_hour=60, overtime_per_hour=0, balance_per_hour2=0)
FEATURES = (
    *("soft", "priorities", "incidents", "windows", "capacities", "skills", "pins", "prizes", "changes"),
    *("breaks", "overtime", "ends", "costs", "locks", "duty", "labour", "balance", "buffer", "asymmetry"),
    "islands",
)
# MACS refuses these.
FURTHER = ("pairs", "collects", "aboard", "ready", "bases", "setups", "stops", "limits", "speeds", "profiles")
POLICIES = ("prices", "cover", "stock")


def on_a_line(jobs, vehicles, **weights):
    """Place n lies n minutes down one road."""
    minutes = np.arange(121)
    return Problem(jobs, vehicles, 60.0 * abs(minutes[:, None] - minutes), weights=Weights(**weights))


def feature_sets(mixed):
    """No feature, each alone, all together, and some random mixtures."""
    random = Random(0)
    mixtures = [tuple(name for name in FEATURES if random.random() < 0.4) for _ in range(mixed)]
    return [(), *((name,) for name in FEATURES), FEATURES, *mixtures]


def further_sets(mixed):
    """Each further feature alone and with capacities, all together, and mixed with all the others."""
    random = Random(0)
    mixtures = [tuple(name for name in FEATURES + FURTHER if random.random() < 0.4) for _ in range(mixed)]
    loaded = [("capacities", name) for name in FURTHER[:5]]
    return [*((name,) for name in FURTHER), *loaded, ("capacities", *FURTHER), FEATURES + FURTHER, *mixtures]


def zone_sets(mixed):
    """Slow zones alone, with what bears on the clock, with everything, and in mixtures."""
    random, names = Random(1), FEATURES + FURTHER
    mixtures = [tuple(name for name in names if random.random() < 0.4) for _ in range(mixed)]
    timed = [
        ("soft",),
        ("breaks",),
        ("pairs",),
        ("labour", "limits"),
        ("labour", "ready", "bases", "balance"),
    ]
    return [("zones", *others) for others in [(), *timed, names, *mixtures]]


def policy_sets(mixed):
    """Each policy alone, stock with each kind of goods, and all of them mixed with the other features."""
    random = Random(0)
    mixtures = [
        (*(name for name in (*FEATURES, *FURTHER, "zones") if random.random() < 0.4), *POLICIES)
        for _ in range(mixed)
    ]
    stocked = [
        ("capacities", "stock", *more) for more in ([], ["aboard", "locks"], ["ready"], ["bases"], ["pairs"])
    ]
    return [*((name,) for name in POLICIES), *stocked, *mixtures]


def random_problem(seed, features, job_count, vehicle_count):
    """Hard windows and driving cost, plus the named features. Times are whole seconds."""
    random = Random(f"{seed} {features}")
    day_s = 1500 * job_count // vehicle_count + HOUR_S

    def chosen(**options):
        return {
            key: value
            for name, values in options.items()
            if name in features
            for key, value in values.items()
        }

    def window():
        opens_s = random.randrange(day_s * 3 // 4)
        return Window(opens_s, opens_s + random.choice([300, 1200, day_s // 2]))

    def sometimes(value, otherwise=None):
        return value if random.random() < 0.35 else otherwise

    names = [f"V{number}" for number in range(vehicle_count)]
    jobs = []
    for number in range(job_count):
        extras = chosen(
            soft={"hard": sometimes(True, False)},
            priorities={"priority": random.randint(1, 4)},
            incidents=sometimes({"incident": True, "priority": random.randint(1, 3)}, {}),
            windows={"windows": [window() for _ in range(random.randint(1, 3))]},
            capacities={"demand": (random.randint(0, 4), random.randint(0, 4))},
            skills={"skills": sometimes([random.choice("ab")], ())},
            pins={"pinned_to": sometimes(random.choice(names)), "barred_from": sometimes(names[:1], ())},
            prizes={"prize": sometimes(random.uniform(0, 30))},
            changes={"seen_on": random.choice([None, *names])},
        )
        job = Job(f"J{number}", number, random.randrange(0, 900), [window()], hard=True)
        jobs.append(replace(job, **extras))

    vehicles, share = [], 2 * job_count // vehicle_count
    for number, name in enumerate(names):
        home = job_count + (number if "ends" in features else 0)
        opens_s = [random.randrange(day_s // 2), random.randrange(day_s // 2, day_s)]
        extras = chosen(
            capacities={"capacity": (share + 2, share + 3), "load": sometimes((2,), ())},
            skills={"skills": random.sample("ab", random.randint(0, 2))},
            breaks={
                "breaks": [Break(f"B{s}", 600, Window(s, s + 1500)) for s in opens_s[: random.randint(1, 2)]]
            },
            overtime={"shift_end_s": day_s // 2, "overtime_s": day_s // 2},
            ends={"end": random.choice([None, home, job_count])},
            costs={
                "fixed_cost": random.randint(0, 20),
                "cost_per_hour": 20 + number,
                "cost_per_km": random.random(),
            },
            locks={"locked": sometimes([f"J{number}"], ()), "shift_start_s": random.randrange(day_s // 2)},
            duty={"on_duty": random.random() < 0.6, "worked_s": random.randrange(day_s)},
        )
        vehicles.append(replace(Vehicle(name, home, home, 0, day_s), **extras))

    weights = chosen(
        incidents={"minor_response_share": 0.5},
        labour={"labour_per_hour": 30},
        balance={"balance_per_hour2": 10},
        overtime={"overtime_per_hour": 45},
        buffer={"buffer_s": 600, "buffer_per_hour": 90},
    )
    durations_s = _durations(random, job_count + vehicle_count, features)
    problem = Problem(
        jobs, vehicles, durations_s, 8 * np.sqrt(300 * durations_s), replace(DRIVING_ONLY, **weights)
    )
    problem = _with_vehicles(_with_goods(problem, random, features), random, features, day_s)
    problem = _with_policies(problem, random, features)
    return _with_zones(problem, random, day_s) if "zones" in features else problem


def _with_zones(problem, random, day_s):
    """Some last all day, and others begin or end during a drive. A detour may well be quicker than a jam."""
    points, zones = np.array([[random.random(), random.random()] for _ in problem.durations_s]), []
    for _ in range(random.randint(2, 6)):
        offsets = (points - [random.random(), random.random()]) / random.uniform(0.1, 0.4)
        from_s = random.randrange(day_s * 3 // 4)
        period = random.choice([(-inf, inf), (-inf, from_s), (from_s, inf), *[(from_s, from_s + 900)] * 3])
        zones.append(SlowZone(offsets, random.choice([1.5, 2, 4]), *period))
    return replace(problem, slow_zones=zones)


def _with_policies(problem, random, features):
    jobs, vehicles = list(problem.jobs), list(problem.vehicles)
    paired = {job.pickup for job in jobs}
    for number, job in enumerate(jobs):
        if "prices" in features and random.random() < 0.6:
            job = replace(
                job, prices={van.id: random.choice([-30, 0, 5, 40]) for van in random.sample(vehicles, 2)}
            )
        if "stock" in features and job.pickup is None and job.id not in paired and random.random() < 0.8:
            job = replace(job, ready_s=job.ready_s or 0, from_stock=random.random() < 0.7)
        jobs[number] = job
    for number, vehicle in enumerate(vehicles):
        if "cover" in features:
            vehicle = replace(vehicle, cover_per_hour=random.choice([0, 15, 200]))
        if "stock" in features:
            has_left = random.choice([None, True, True, bool(vehicle.locked)])
            stock = random.choice([None, (), (inf, 6), (5, 3), (2,)])
            vehicle = replace(vehicle, has_left=has_left, stock=stock)
        vehicles[number] = vehicle
    return replace(problem, jobs=jobs, vehicles=vehicles)


def _with_goods(problem, random, features):
    """The first jobs may be locked, so pickups come from the front and deliveries from the back."""
    jobs, count = list(problem.jobs), len(problem.jobs)
    locked = {job for vehicle in problem.vehicles for job in vehicle.locked}
    pairs = count * 2 // 5 if "pairs" in features else 0
    for first, last in zip(range(pairs), range(count - 1, 0, -1), strict=False):
        pickup, delivery = jobs[first], jobs[last]
        early, late = sorted([pickup.windows, delivery.windows])
        jobs[first] = replace(pickup, windows=early, demand=())
        jobs[last] = replace(
            delivery, windows=late, pickup=pickup.id, priority=pickup.priority, prize=pickup.prize
        )
    for number in range(pairs, count - pairs):
        if "collects" in features and random.random() < 0.6:
            jobs[number] = replace(jobs[number], collects=(random.randint(0, 5), random.randint(0, 3)))
        if "aboard" in features and random.random() < 0.4 and jobs[number].id not in locked:
            jobs[number] = replace(jobs[number], on_board=random.choice(problem.vehicles).id)
        if "ready" in features and random.random() < 0.5:
            jobs[number] = replace(
                jobs[number], ready_s=min(jobs[number].windows)[0] - random.randrange(1500)
            )
    if "setups" in features:
        places = max(count // 3, 2)
        jobs = [replace(job, place=job.place % places, setup_s=random.choice([0, 120, 400])) for job in jobs]
        jobs = [replace(job, setup_cost=number % 3 * 2.5) for number, job in enumerate(jobs)]
    return replace(problem, jobs=jobs)


def _with_vehicles(problem, random, features, day_s):
    count, vehicles = len(problem.jobs), []
    bases = [Base("depot", count, 120), Base("hub", count + 1, 0, Window(day_s // 4, day_s // 2))]
    for vehicle in problem.vehicles:
        extras = {}
        if "bases" in features:
            extras["bases"] = random.sample(bases, random.randint(1, 2 if count > 5 else 1))
            extras["capacity"] = [min(amount, 6) for amount in vehicle.capacity]
        if "stops" in features:
            extras["max_stops"] = random.randint(1, count // len(problem.vehicles) + 1)
        if "limits" in features:
            limits = {"max_driving_s": day_s // 4, "max_distance_m": 2 * day_s, "max_duty_s": day_s // 2}
            extras |= dict(random.sample(sorted(limits.items()), random.randint(1, 3)))
        if "speeds" in features:
            extras |= {
                "speed_factor": random.choice([0.5, 1, 2]),
                "cost_per_driving_hour": random.randint(20, 90),
            }
        if "profiles" in features:
            extras["profile"] = random.choice([None, "bike", "lorry"])
        vehicles.append(replace(vehicle, **extras))
    profiles = {}
    if "profiles" in features:
        bike_s = _durations(random, len(problem.durations_s), ["asymmetry"])
        profiles = {"bike": Profile(bike_s, 4 * bike_s), "lorry": Profile(2 * problem.durations_s)}
    return replace(problem, vehicles=vehicles, profiles=profiles)


def _durations(random, places, features):
    """Along a street grid, so the triangle inequality holds; driving uphill takes longer."""
    x, y = np.array([[random.randrange(700) for _ in range(places)] for _ in "xy"], float)
    durations_s = abs(x[:, None] - x) + abs(y[:, None] - y)
    if "asymmetry" in features:
        durations_s += np.maximum(x[:, None] - x, 0)
    if "islands" in features:
        on_island = np.array([random.random() < 0.2 for _ in range(places)])
        durations_s[on_island[:, None] != on_island] = inf
    return durations_s
