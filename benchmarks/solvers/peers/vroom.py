"""VROOM at its highest exploration level. It has no seed, and stops early when it runs out of ideas."""

from datetime import timedelta

import numpy as np
import vroom

from benchmarks.solvers.instance import Instance
from benchmarks.solvers.peers import scale


def solve(instance: Instance, seconds: float, seed: int) -> list[list[int]]:
    whole = scale(instance)
    windows = [vroom.TimeWindow(*bounds) for bounds in zip(whole.ready, whole.due, strict=True)]
    problem = vroom.Input()
    problem.set_durations_matrix("car", whole.durations.astype(np.uint32))
    for number in range(instance.vehicles):
        problem.add_vehicle(vroom.Vehicle(number, 0, 0, capacity=[whole.capacity], time_window=windows[0]))
    for pair in instance.pairs:
        ends = (
            vroom.ShipmentStep(job, job, default_service=whole.service[job], time_windows=[windows[job]])
            for job in pair
        )
        problem.add_shipment(*ends, vroom.Amount([whole.demand[pair[0]]]))
    for job in () if instance.pairs else range(1, len(windows)):
        load, service = vroom.Amount([whole.demand[job]]), whole.service[job]
        problem.add_job(
            vroom.Job(job, job, default_service=service, delivery=load, time_windows=[windows[job]])
        )
    steps = problem.solve(exploration_level=5, nb_threads=1, timeout=timedelta(seconds=seconds)).routes
    visits = steps[steps["type"].isin(["job", "pickup", "delivery"])]
    return [route["location_index"].tolist() for _, route in visits.groupby("vehicle_id")]
