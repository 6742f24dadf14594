"""Synthetic vehicles, jobs and days around Rotterdam, timed from now."""

import random
import time

from ronde_protocol import AddDay, Incident, Job, Location, Vehicle, moment

HOUR_S = 3_600


def place(east_km=0.0, north_km=0.0):
    return Location(51.92 + north_km / 111.2, 4.48 + east_km / 68.6)


def vehicle(vehicle_id, start=None):
    now_s = time.time()
    return Vehicle(
        id=vehicle_id, start=start or place(), shift_start=moment(now_s), shift_end=moment(now_s + 9 * HOUR_S)
    )


def job(job_id, location, opens_in_s=0.0):
    opens_s = time.time() + opens_in_s
    return Job(
        id=job_id,
        location=location,
        service_s=480,
        earliest=moment(opens_s),
        latest=moment(opens_s + 2 * HOUR_S),
    )


def incident(incident_id, **fields):
    return Incident(id=incident_id, location=place(1, 1), **fields)


def day(vehicles, jobs=()):
    return AddDay(id=f"day-{time.time_ns()}", vehicles=tuple(vehicles), jobs=tuple(jobs))


def random_day(vehicles, jobs, hours, seed=0):
    """Jobs whose windows open over the next `hours`."""
    chance = random.Random(seed)

    def somewhere():
        return place(chance.gauss(0, 3), chance.gauss(0, 3))

    return day(
        [vehicle(f"V{number}", somewhere()) for number in range(vehicles)],
        [job(f"J{number}", somewhere(), chance.uniform(0, hours * HOUR_S)) for number in range(jobs)],
    )
