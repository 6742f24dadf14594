"""Synthetic days in Solomon's format."""

from math import dist
from random import Random

HORIZON = 300


def random_rows(seed, jobs, dynamic=0.5):
    """x, y, demand, ready, due, service and revealed. A third of the windows are open all day."""
    random, rows = Random(seed), []
    for _ in range(jobs):
        x, y = random.randrange(61), random.randrange(61)
        away = int(dist((x, y), (30, 30))) + 1
        ready = 0 if random.random() < 1 / 3 else random.randrange(away, HORIZON - away - 40)
        due = ready + 30 if ready else HORIZON - away - 10
        revealed = random.randint(0, ready - away) if ready and random.random() < dynamic else 0
        rows.append((x, y, random.randint(1, 20), ready, due, 10, revealed))
    return rows


def write_rows(path, rows, vehicles=25):
    table = [(30, 30, 0, 0, HORIZON, 0, 0), *rows]
    lines = [" ".join(map(str, (number, *row))) for number, row in enumerate(table)]
    path.write_text("\n".join(["day", "VEHICLE", "NUMBER CAPACITY", f"{vehicles} 200", "CUSTOMER", *lines]))
    return path


def write_day(folder, seed, jobs, dynamic=0.5):
    return write_rows(folder / f"day-{seed}.txt", random_rows(seed, jobs, dynamic))
