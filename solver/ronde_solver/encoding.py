"""From a Problem to the arrays that the kernels read."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from math import inf
from operator import and_
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ronde_solver.diversions import Diversions, as_job, first_stops
from ronde_solver.goods import (
    Goods,
    Loads,
    can_set_off_with,
    has_left,
    is_on_duty,
    lay_out_loads,
    trace_goods,
)
from ronde_solver.kernels.tables import (
    BREAK,
    DELIVERY,
    FOREVER_S,
    JOB,
    NOBODY,
    NOWHERE,
    PICKUP,
    VEHICLE,
    WINDOW,
    Tables,
)
from ronde_solver.matrices import stack_matrices
from ronde_solver.model import Break, Job, Problem, Vehicle, Window
from ronde_solver.slow_zones import lay_out_zones
from ronde_solver.validation import check_problem, check_size, checked_matrix

_HOUR_S = 3600.0
_OPENING_COST = 2.0**33  # above any plan's cost, yet small enough to leave sums exact to a millionth
_STOPS_IN_ALL = 250_000  # memory is set aside for this many, or for _STOPS_EACH a route if that is more
_STOPS_EACH = 500


def encode(problem: Problem, fewest_vehicles: bool = False, follow_load: bool = False) -> Tables:
    """The tables for a search: the problem laid out, with all that is decided beforehand."""
    tables = lay_out(problem, fewest_vehicles, follow_load)
    diversions = Diversions(problem, tables)
    diversions.decide()
    diversions.drop_unused_stops()
    return tables


def lay_out(problem: Problem, fewest_vehicles: bool = False, follow_load: bool = False) -> Tables:
    """Check a problem and put it in arrays. With `follow_load`, goods are followed even if they add up."""
    check_size(len(problem.jobs), len(problem.vehicles))
    durations_s = checked_matrix("durations_s", problem.durations_s)
    check_problem(problem, len(durations_s))
    stops, first_row = first_stops(problem), len(problem.jobs)
    if stops:
        more = [as_job(stop, problem.vehicles[vehicle].start) for vehicle, stop in stops.items()]
        problem = replace(problem, jobs=[*problem.jobs, *more])
    weights, goods, matrices = problem.weights, trace_goods(problem), stack_matrices(problem, durations_s)
    goods = goods._replace(follows_load=goods.follows_load or follow_load)
    groups, allowed = _groups(problem, goods)
    prices = _prices(problem, goods)
    jobs, windows = _jobs(problem, goods, groups, prices)
    loads, most_stops = lay_out_loads(problem, goods), _most_stops(problem, goods)
    vehicles, breaks = _vehicles(problem, allowed, prices.table, loads, matrices.first_rows, most_stops)
    if stops:
        jobs["locked"][first_row:] = True
        vehicles["first_stop"][list(stops)] = range(first_row, len(problem.jobs))
    zones = lay_out_zones(problem, len(durations_s))
    return Tables(
        jobs=jobs,
        windows=windows,
        vehicles=vehicles,
        breaks=breaks,
        durations_s=matrices.durations_s,
        inbound_s=matrices.inbound_s,
        distances_m=matrices.distances_m,
        **loads._asdict(),
        allowed=allowed,
        prices=prices.table,
        zones=zones,
        job_count=len(problem.jobs),
        most_stops=most_stops,
        plain=len(zones.rows) == 0 and _is_plain(problem, goods, jobs, vehicles),
        follows_load=goods.follows_load,
        has_setups=bool(jobs["setup_s"].any() or jobs["setup_cost"].any()),
        timed_drives=len(zones.rows) > 0,
        overtime_price=weights.overtime_per_hour / _HOUR_S,
        response_price=weights.response_per_hour / _HOUR_S,
        minor_response_price=weights.response_per_hour * weights.minor_response_share / _HOUR_S,
        balance_price=weights.balance_per_hour2 / _HOUR_S**2,
        change_cost=weights.change_per_job,
        buffer_s=weights.buffer_s,
        buffer_price=weights.buffer_per_hour / _HOUR_S,
        opening_cost=_OPENING_COST if fewest_vehicles else 0.0,
    )


def lay_out_inbound(tables: Tables) -> None:
    """Put the drives to a place side by side in memory: a pass over the matrix that speeds a search."""
    durations_s = tables.durations_s
    if not tables.inbound_s.flags.c_contiguous:
        symmetric = np.array_equal(durations_s, durations_s.T)
        tables.inbound_s = durations_s if symmetric else np.ascontiguousarray(durations_s.T)


def sorted_breaks(vehicle: Vehicle) -> list[Break]:
    return sorted(vehicle.breaks, key=lambda rest: (rest.window[1], rest.window[0]))


def may_serve(vehicle: Vehicle, job: Job) -> bool:
    return (
        job.pinned_to in (None, vehicle.id)
        and job.on_board in (None, vehicle.id)
        and vehicle.id not in job.barred_from
        and all(skill in vehicle.skills for skill in job.skills)
    )


def _groups(problem: Problem, goods: Goods) -> tuple[list[int], NDArray[np.bool_]]:
    """The row of each job in the table of who may serve it, and that table. Like jobs share a row.

    Where the load is not followed nobody reloads, so goods at the base also bar the vehicles that have left.
    """
    numbers: dict[object, int] = {}
    rows = [[True] * len(problem.vehicles)]
    groups = [0] * len(problem.jobs)

    def group(key: object, row: Iterable[bool]) -> int:
        if numbers.setdefault(key, len(rows)) == len(rows):
            rows.append(list(row))
        return numbers[key]

    for index, job in enumerate(problem.jobs):
        carrier, waits = goods.carriers.get(index), index in goods.waiting and not goods.follows_load
        if job.skills or job.barred_from or job.pinned_to is not None or carrier is not None or waits:
            source = (job.on_board, carrier, waits, waits and job.from_stock)
            row = (
                may_serve(van, job)
                and carrier in (None, van.id)
                and (not waits or can_set_off_with(van, job))
                for van in problem.vehicles
            )
            groups[index] = group(
                (frozenset(job.skills), frozenset(job.barred_from), job.pinned_to, source), row
            )
    for pickup, delivery in goods.pairs.items():
        one, other = groups[pickup], groups[delivery]
        if one != other:
            groups[pickup] = groups[delivery] = group((one, other), map(and_, rows[one], rows[other]))
    groups += [group(base.id, (base in van.bases for van in problem.vehicles)) for base in goods.bases]
    return groups, np.array(rows, np.bool_)


class _Prices(NamedTuple):
    table: NDArray[np.float64]  # Tables.prices
    rows: list[int]  # for each row of Tables.jobs
    discounts: list[float]


def _prices(problem: Problem, goods: Goods) -> _Prices:
    """Equal prices share a row. The search relies on none being below zero, so discounts are kept apart."""
    count, rows = len(problem.jobs) + len(goods.bases), {np.zeros(len(problem.vehicles)).tobytes(): 0}
    by_mapping, price_rows, discounts = dict[int, tuple[int, float]](), [0] * count, [0.0] * count
    for number, job in enumerate(problem.jobs):
        if job.prices:
            if id(job.prices) not in by_mapping:
                row = np.array([job.prices.get(van.id, 0.0) for van in problem.vehicles], np.float64)
                discount = abs(float(row.min(initial=0.0)))
                by_mapping[id(job.prices)] = rows.setdefault((row + discount).tobytes(), len(rows)), discount
            price_rows[number], discounts[number] = by_mapping[id(job.prices)]
    table = np.frombuffer(bytearray().join(rows)).reshape(len(rows), len(problem.vehicles))
    return _Prices(table, price_rows, discounts)


def _merged(windows: Sequence[Window]) -> list[Window]:
    merged: list[Window] = []
    for earliest_s, latest_s in sorted(windows):
        if merged and earliest_s <= merged[-1].latest_s:
            merged[-1] = Window(merged[-1].earliest_s, max(merged[-1].latest_s, latest_s))
        else:
            merged.append(Window(earliest_s, latest_s))
    return merged


def _jobs(
    problem: Problem, goods: Goods, groups: list[int], prices: _Prices
) -> tuple[NDArray[np.void], NDArray[np.void]]:
    numbers: dict[str | None, int] = {vehicle.id: number for number, vehicle in enumerate(problem.vehicles)}
    locked = {job for vehicle in problem.vehicles for job in vehicle.locked}
    rows, spans = [], list[tuple[float, float]]()
    reloads = [
        Job(base.id, base.place, base.service_s, [base.window], hard=True, priority=1, prize=0.0)
        for base in goods.bases
    ]
    locked.update(base.id for base in goods.bases)
    waiting = goods.waiting if goods.follows_load else {}
    for number, job in enumerate([*problem.jobs, *reloads]):
        windows = job.windows if len(job.windows) == 1 else _merged(job.windows)
        opens_s, closes_s = windows[0][0], windows[-1][1]
        when = (
            opens_s,
            closes_s,
            min(closes_s, FOREVER_S),
            job.service_s,
            job.setup_s,
            job.setup_cost,
            waiting.get(number, -inf),
            inf if job.prize is None else job.prize + prices.discounts[number],
            prices.discounts[number],
        )
        where = (job.place, groups[number], numbers.get(job.seen_on, NOBODY), prices.rows[number])
        flags = (job.hard, job.incident, job.id in locked, job.from_stock)
        rows.append((*when, *where, len(spans), len(windows), NOBODY, 0, job.priority, *flags))
        spans += [(earliest_s, latest_s) for earliest_s, latest_s in windows]
    jobs, all_windows = np.array(rows, JOB), np.array(spans, WINDOW)
    for table in (jobs, all_windows):
        table["latest_s"] = np.minimum(table["latest_s"], FOREVER_S)
    if goods.pairs:
        pickups, deliveries = list(goods.pairs), list(goods.pairs.values())
        jobs["partner"][pickups], jobs["partner"][deliveries] = deliveries, pickups
        jobs["role"][pickups], jobs["role"][deliveries] = PICKUP, DELIVERY
        jobs["prize"][pickups] += jobs["prize"][deliveries]
        jobs["prize"][deliveries] = np.where(jobs["prize"][deliveries] < inf, 0.0, inf)
    return jobs, all_windows


def _vehicles(
    problem: Problem,
    allowed: NDArray[np.bool_],
    job_prices: NDArray[np.float64],
    loads: Loads,
    first_rows: dict[str | None, int],
    most_stops: int,
) -> tuple[NDArray[np.void], NDArray[np.void]]:
    weights, rooms = problem.weights, np.hstack([loads.room, loads.room_onward, loads.room_emptied])
    known_to_drivers = {job.seen_on for job in problem.jobs}
    rows, rests, kinds = [], list[tuple[float, float, float]](), dict[object, list[int]]()
    for number, vehicle in enumerate(problem.vehicles):
        own = [
            (rest.window[0], min(rest.window[1], FOREVER_S), rest.duration_s)
            for rest in sorted_breaks(vehicle)
        ]
        hourly = weights.labour_per_hour if vehicle.cost_per_hour is None else vehicle.cost_per_hour
        hourly += vehicle.cover_per_hour
        driving = (
            weights.driving_per_hour
            if vehicle.cost_per_driving_hour is None
            else vehicle.cost_per_driving_hour
        )
        limit_s = min(vehicle.shift_end_s + vehicle.overtime_s, FOREVER_S)
        times = (vehicle.shift_start_s, min(vehicle.shift_end_s, FOREVER_S), limit_s, vehicle.worked_s)
        prices = (vehicle.fixed_cost, hourly / _HOUR_S, driving / _HOUR_S, vehicle.cost_per_km / 1000)
        limits = (vehicle.max_driving_s, vehicle.max_distance_m, vehicle.max_duty_s)
        stops = most_stops if vehicle.max_stops is None else min(vehicle.max_stops, most_stops)
        build = (
            1 / vehicle.speed_factor,
            *limits,
            max(stops, len(vehicle.locked)),
            first_rows[vehicle.profile],
        )
        places = (vehicle.start, NOWHERE if vehicle.end is None else vehicle.end)
        flags = (is_on_duty(vehicle), has_left(vehicle), vehicle.stock is not None, min(limits) < inf)
        is_unique = vehicle.locked or is_on_duty(vehicle) or vehicle.id in known_to_drivers
        columns = (allowed[:, number].tobytes(), job_prices[:, number].tobytes(), rooms[number].tobytes())
        likeness = (times, prices, build, places, flags, columns, *own)
        kind = kinds.setdefault(number if is_unique else likeness, [])
        kind.append(number)
        counts = (len(vehicle.locked), len(rests), len(own))
        rows.append((*times, *prices, *build, *places, *counts, kind[0], NOBODY, NOBODY, NOBODY, *flags))
        rests += own
    vehicles = np.array(rows, VEHICLE)
    for kind in kinds.values():
        if len(kind) > 1:
            vehicles["next_of_kind"][kind[:-1]] = kind[1:]
    return vehicles, np.array(rests, BREAK)


def _most_stops(problem: Problem, goods: Goods) -> int:
    jobs, vehicles = len(problem.jobs) * (2 if goods.bases else 1), max(len(problem.vehicles), 1)
    locked = max((len(vehicle.locked) for vehicle in problem.vehicles), default=0)
    return min(jobs, max(_STOPS_EACH, _STOPS_IN_ALL // vehicles, locked))


def _is_plain(problem: Problem, goods: Goods, jobs: NDArray[np.void], vehicles: NDArray[np.void]) -> bool:
    weights = problem.weights
    has_deadline = jobs["latest_s"] < FOREVER_S
    return not (
        weights.balance_per_hour2
        or (weights.buffer_s and weights.buffer_per_hour)
        or (weights.overtime_per_hour and (vehicles["limit_s"] > vehicles["shift_end_s"]).any())
        or any(vehicles[column].any() for column in ("labour_price", "metre_price", "breaks", "is_limited"))
        or (goods.carriers and goods.follows_load)
        or any(job.overrides_shift for job in problem.jobs)
        or goods.bases
        or ((jobs["setup_s"] + jobs["setup_cost"] > 0) | (jobs["ready_s"] > -inf)).any()
        or (jobs["incident"] | (jobs["windows"] > 1) | (has_deadline & ~jobs["hard"])).any()
    )
