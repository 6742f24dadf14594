"""The rules and the objective in plain Python, sharing no logic with the solver."""

from itertools import permutations, product
from math import inf, isclose
from typing import NamedTuple

from tests.solver import goods_checker as goods
from tests.solver import zone_checker as zones

EPSILON = 1e-5
HOUR_S = 3600


def matrices(problem, vehicle):
    return problem.profiles.get(vehicle.profile, problem)


def has_road(problem, vehicle, origin, destination):
    return destination is None or matrices(problem, vehicle).durations_s[origin][destination] < inf


def drive(problem, vehicle, origin, destination):
    """A locked stop or an empty run home with no road is taken to be no drive at all."""
    if destination is None or not has_road(problem, vehicle, origin, destination):
        return 0.0
    return float(matrices(problem, vehicle).durations_s[origin][destination]) / vehicle.speed_factor


def arrival(problem, vehicle, origin, destination, depart_s):
    free_s = drive(problem, vehicle, origin, destination)
    return zones.arrival(problem.slow_zones, origin, destination, free_s, depart_s)


def departure(problem, vehicle, origin, destination, arrive_s):
    free_s = drive(problem, vehicle, origin, destination)
    return zones.departure(problem.slow_zones, origin, destination, free_s, arrive_s)


def distance(problem, vehicle, origin, destination):
    if destination is None or not has_road(problem, vehicle, origin, destination):
        return 0.0
    own = matrices(problem, vehicle).distances_m
    return float((problem.distances_m if own is None else own)[origin][destination])


def stay(job, coming_from):
    return job.service_s + job.setup_s * (job.place != coming_from)


def may_carry(problem, vehicle, jobs):
    """Skills, pins, bars, the count of stops and goods. Locked jobs may break them all."""
    free = jobs[len(vehicle.locked) :]
    for job in free:
        if job.pinned_to not in (None, vehicle.id) or vehicle.id in job.barred_from:
            return False
        if not set(job.skills) <= set(vehicle.skills):
            return False
    if free and vehicle.max_stops is not None and len(jobs) > vehicle.max_stops:
        return False
    if goods.has_left(vehicle) and not goods.has_first_trip_on_board(vehicle, jobs):
        return False
    return goods.keeps_goods_together(problem, vehicle, jobs) and goods.stays_within_capacity(
        problem, vehicle, jobs
    )


def first_start(job, arrival_s):
    open_ones = [max(arrival_s, opens) for opens, closes in job.windows if arrival_s <= closes + EPSILON]
    return min(open_ones, default=arrival_s)


def lateness(job, start_s):
    return max(start_s - max(closes for _, closes in job.windows), 0.0)


def closing(job, start_s):
    """The end of the unbroken stretch of windows that a start falls in, or of the last one."""
    closes_s = -inf
    for opens, closes in sorted(job.windows):
        if opens <= max(start_s + EPSILON, closes_s):
            closes_s = max(closes_s, closes)
    return closes_s


def play(problem, vehicle, steps, set_off_s):
    """Start times and the end, going through jobs and breaks as early as can be. None if a rule breaks."""
    now_s, place, starts, served = set_off_s, vehicle.start, [], 0
    for index, step in enumerate(steps):
        if hasattr(step, "duration_s"):
            starts.append(max(now_s, step.window.earliest_s))
            now_s = starts[-1] + step.duration_s
            continue
        if not served:
            now_s = max(now_s, goods.set_off_s(vehicle, steps))
        arrival_s = arrival(problem, vehicle, place, step.place, now_s)
        if isinstance(step, goods.Reload):
            arrival_s = max(arrival_s, goods.ready_s(vehicle, steps[index + 1 :]))
        starts.append(first_start(step, arrival_s))
        missed = step.hard and lateness(step, starts[-1]) > EPSILON
        if served >= len(vehicle.locked) and (missed or not has_road(problem, vehicle, place, step.place)):
            return None
        now_s, place, served = starts[-1] + stay(step, place), step.place, served + 1
    if served or vehicle.on_duty:
        now_s = arrival(problem, vehicle, place, vehicle.end, now_s)
    too_long = now_s > vehicle.shift_end_s + vehicle.overtime_s + EPSILON
    if served > len(vehicle.locked) and (too_long or not has_road(problem, vehicle, place, vehicle.end)):
        return None
    return starts, now_s


def latest_departure(problem, vehicle, steps, set_off_s):
    """Found by bisection: the latest that ends no later and harms no stop."""
    starts, end_s = play(problem, vehicle, steps, set_off_s)

    def limit(step, start_s):
        if hasattr(step, "duration_s"):
            return max(start_s, step.window.latest_s)
        return start_s if step.incident else max(start_s, closing(step, start_s) - problem.weights.buffer_s)

    limits = [*map(limit, steps, starts), end_s]
    early_s, late_s = set_off_s, end_s
    while late_s - early_s > EPSILON / 10:
        middle_s = (early_s + late_s) / 2
        times = play(problem, vehicle, steps, middle_s)
        if times and all(t <= most + 1e-9 for t, most in zip([*times[0], times[1]], limits, strict=True)):
            early_s = middle_s
        else:
            late_s = middle_s
    return early_s


def hourly_prices(problem, vehicle):
    own = vehicle.cost_per_hour, vehicle.cost_per_driving_hour
    usual = problem.weights.labour_per_hour, problem.weights.driving_per_hour
    wage, at_wheel = (default if price is None else price for price, default in zip(own, usual, strict=True))
    return wage + vehicle.cover_per_hour, at_wheel


class Effort(NamedTuple):
    labour_s: float
    driving_s: float
    cost: float  # of those, and of balance


def effort_from(problem, vehicle, steps, set_off_s):
    starts, end_s = play(problem, vehicle, steps, set_off_s)
    visits = [(step, start_s) for step, start_s in zip(steps, starts, strict=True) if hasattr(step, "place")]
    legs = legs_of(vehicle, [job for job, _ in visits])
    arrivals = [*(start_s for _, start_s in visits), end_s]
    driving_s = sum(t - departure(problem, vehicle, *leg, t) for leg, t in zip(legs, arrivals, strict=False))
    service_s = sum(stay(job, leg[0]) for (job, _), leg in zip(visits, legs, strict=False))
    hourly, at_wheel = hourly_prices(problem, vehicle)
    balance = problem.weights.balance_per_hour2 * ((vehicle.worked_s + driving_s + service_s) / HOUR_S) ** 2
    labour_s = end_s - set_off_s
    return Effort(labour_s, driving_s, (hourly * labour_s + at_wheel * driving_s) / HOUR_S + balance)


def effort(problem, vehicle, steps):
    """From the latest departure, or from one just in time for the first stop if a slow zone favours that."""
    set_off_s = vehicle.shift_start_s
    while not vehicle.on_duty and steps and hasattr(steps[0], "duration_s"):
        set_off_s, steps = max(set_off_s, steps[0].window.earliest_s) + steps[0].duration_s, steps[1:]
    is_free = hourly_prices(problem, vehicle)[0] == 0 and vehicle.max_duty_s == inf
    if vehicle.on_duty or is_free or not steps:
        return effort_from(problem, vehicle, steps, set_off_s)
    choices = [latest_departure(problem, vehicle, steps, set_off_s)]
    if problem.slow_zones:
        first_s = play(problem, vehicle, steps, set_off_s)[0][0]
        choices.append(departure(problem, vehicle, vehicle.start, steps[0].place, first_s))
    efforts = [effort_from(problem, vehicle, steps, choice) for choice in choices]
    return min(efforts, key=lambda effort: (*passed_limits(vehicle, effort), effort.cost))


def passed_limits(vehicle, effort):
    return (
        effort.driving_s > vehicle.max_driving_s + 10 * EPSILON,
        effort.labour_s > vehicle.max_duty_s + 10 * EPSILON,
    )


def locked_jobs(problem, vehicle):
    return [job for key in vehicle.locked for job in problem.jobs if job.id == key]


def when_free(problem, vehicle):
    locked = locked_jobs(problem, vehicle)
    starts, _ = play(problem, vehicle, locked, vehicle.shift_start_s)
    places = [vehicle.start, *(job.place for job in locked)]
    return starts[-1] + stay(locked[-1], places[-2]) if locked else vehicle.shift_start_s


def first_there_by(problem, job):
    """When a priority-1 incident is due: the slack after any vehicle could start it, breaks aside."""
    if hasattr(job, "due_s"):  # see dispatch_checker
        return job.due_s
    is_locked = any(job.id in vehicle.locked for vehicle in problem.vehicles)
    if not job.incident or job.priority > 1 or job.prize is not None or is_locked:
        return inf
    starts = []
    for vehicle in problem.vehicles:
        for by_way_of in ([], *([base] for base in goods.reloads(vehicle))):
            jobs = [*locked_jobs(problem, vehicle), *by_way_of, *goods.with_partner(problem, job)]
            times = may_carry(problem, vehicle, jobs) and play(problem, vehicle, jobs, vehicle.shift_start_s)
            if times and keeps_limits(problem, vehicle, jobs):
                starts.append(times[0][jobs.index(job)])
    return min(starts, default=inf) + problem.weights.urgent_slack_s


def legs_of(vehicle, jobs):
    places = [vehicle.start, *(job.place for job in jobs)]
    return list(zip(places, [*places[1:], vehicle.end], strict=True)) if jobs or vehicle.on_duty else []


def keeps_limits(problem, vehicle, steps):
    legs = legs_of(vehicle, [step for step in steps if hasattr(step, "place")])
    if len(legs) <= len(vehicle.locked) + 1:
        return True
    most_m, is_timed = vehicle.max_distance_m, min(vehicle.max_driving_s, vehicle.max_duty_s) < inf
    if most_m < inf and sum(distance(problem, vehicle, *leg) for leg in legs) > most_m + 10 * EPSILON:
        return False
    return not (is_timed and any(passed_limits(vehicle, effort(problem, vehicle, steps))))


def route_score(problem, vehicle, steps):
    """Lateness for each priority, then cost. None if a rule breaks."""
    weights, jobs = problem.weights, [step for step in steps if hasattr(step, "place")]
    times = play(problem, vehicle, steps, vehicle.shift_start_s)
    if times is None or not may_carry(problem, vehicle, jobs) or not keeps_limits(problem, vehicle, steps):
        return None
    late, cost, used = [0.0] * 4, 0.0, bool(jobs) or vehicle.on_duty
    came_from = [vehicle.start, *(job.place for job in jobs)]
    cost += sum(job.setup_cost for job, place in zip(jobs, came_from, strict=False) if job.place != place)
    for job, start_s in zip(steps, times[0], strict=True):
        if hasattr(job, "place"):
            late[job.priority - 1] += max(lateness(job, start_s), start_s - first_there_by(problem, job))
            in_buffer_s = min(max(start_s - closing(job, start_s) + weights.buffer_s, 0), weights.buffer_s)
            cost += weights.buffer_per_hour * in_buffer_s / HOUR_S
            hourly = weights.response_per_hour * (weights.minor_response_share if job.priority > 2 else 1)
            cost += hourly * (start_s - min(job.windows)[0]) / HOUR_S * job.incident
            cost += weights.change_per_job * (job.seen_on not in (None, vehicle.id))
            cost += job.prices.get(vehicle.id, 0)
        elif when_free(problem, vehicle) <= job.window.latest_s:
            late[3] += max(start_s - job.window.latest_s, 0)
    legs = legs_of(vehicle, jobs)
    if vehicle.cost_per_km:
        cost += vehicle.cost_per_km * sum(distance(problem, vehicle, *leg) for leg in legs) / 1000
    if used:
        cost += (
            vehicle.fixed_cost * bool(jobs)
            + weights.overtime_per_hour * max(times[1] - vehicle.shift_end_s, 0) / HOUR_S
        )
    return (*late, cost + effort(problem, vehicle, steps).cost)


def total_score(route_scores, left_out):
    figures = []
    for priority in range(1, 5):
        figures.append(sum(job.priority == priority and job.prize is None for job in left_out))
        figures.append(round(sum(score[priority - 1] for score in route_scores), 2))
    return (*figures, sum(score[4] for score in route_scores) + sum(job.prize or 0 for job in left_out))


def same_score(solution, expected):
    actual = (*solution.score.shortfall, solution.score.cost)
    return all(isclose(a, b, abs_tol=0.02) for a, b in zip(actual, expected, strict=True))


def check_times(problem, vehicle, route, steps):
    """The times handed to the driver can be driven, and say truly what is late."""
    now_s, place = vehicle.shift_start_s, vehicle.start
    for index, (visit, step) in enumerate(zip(route.visits, steps, strict=True)):
        assert visit.depart_s >= now_s - EPSILON
        assert visit.is_reload == isinstance(step, goods.Reload)
        assert not visit.is_reload or visit.start_s >= goods.ready_s(vehicle, steps[index + 1 :]) - EPSILON
        assert visit.is_break or visit.depart_s >= goods.set_off_s(vehicle, steps) - EPSILON
        if visit.is_break:
            assert visit.start_s >= step.window.earliest_s - EPSILON
            assert isclose(visit.late_s, max(visit.start_s - step.window.latest_s, 0), abs_tol=EPSILON)
            now_s = visit.start_s + step.duration_s
        else:
            arrival_s = arrival(problem, vehicle, place, step.place, visit.depart_s)
            assert isclose(visit.start_s, arrival_s, abs_tol=EPSILON)
            assert isclose(first_start(step, visit.start_s), visit.start_s, abs_tol=EPSILON)
            assert isclose(visit.late_s, lateness(step, visit.start_s), abs_tol=EPSILON)
            now_s, place = visit.start_s + stay(step, place), step.place
    if route.jobs:
        first = next(visit for visit in route.visits if not visit.is_break)
        duty_s = route.end_s - (vehicle.shift_start_s if vehicle.on_duty else first.depart_s)
        assert len(route.jobs) == len(vehicle.locked) or duty_s <= vehicle.max_duty_s + EPSILON
        assert isclose(route.end_s, arrival(problem, vehicle, place, vehicle.end, now_s), abs_tol=EPSILON)
        driving_s = sum(visit.start_s - visit.depart_s for visit in route.visits) + route.end_s - now_s
        assert isclose(route.driving_s, driving_s, abs_tol=EPSILON)
        assert isclose(route.driving_s, effort(problem, vehicle, steps).driving_s, abs_tol=1e-3)
        for rest in vehicle.breaks:
            assert rest in steps or (now_s <= rest.window.earliest_s and route.end_s <= rest.window.latest_s)


def is_priority_ordered(problem, vehicle, jobs, late_by_job=None):
    """A route with breaks needs its own function from an order of jobs to their lateness."""

    def without_breaks(order):
        times = play(problem, vehicle, order, vehicle.shift_start_s)
        if not (times and may_carry(problem, vehicle, order) and keeps_limits(problem, vehicle, order)):
            return None
        return {job.id: lateness(job, start) for job, start in zip(order, times[0], strict=True)}

    late_by_job = late_by_job or without_breaks
    before = late_by_job(jobs)
    for position, incident in enumerate(jobs):
        for ahead in range(len(vehicle.locked), position):
            is_job = not isinstance(jobs[ahead], goods.Reload)
            if incident.incident and is_job and jobs[ahead].priority > incident.priority:
                after = late_by_job([*jobs[:ahead], incident, *jobs[ahead:position], *jobs[position + 1 :]])
                if after and all(after[job] <= before[job] + 1e-9 for job in before):
                    return False
    return True


def check(problem, solution):
    """Assert that a solution keeps every rule and states its true score."""
    jobs, scores = {job.id: job for job in problem.jobs}, []
    served = [job for route in solution.routes for job in route.jobs]
    assert sorted([*served, *solution.left_out]) == sorted(jobs)
    for vehicle, route in zip(problem.vehicles, solution.routes, strict=True):
        rests = {rest.id: rest for rest in vehicle.breaks}
        stops = jobs | {base.id: base for base in goods.reloads(vehicle)}
        steps = [(rests if visit.is_break else stops)[visit.id] for visit in route.visits]
        assert route.vehicle == vehicle.id
        assert [step.id for step in steps[: len(vehicle.locked)]] == list(vehicle.locked)
        scores.append(route_score(problem, vehicle, steps))
        assert scores[-1] is not None
        check_times(problem, vehicle, route, steps)
        assert vehicle.breaks or is_priority_ordered(problem, vehicle, steps)
    expected = total_score(scores, [jobs[job] for job in solution.left_out])
    assert same_score(solution, expected), (solution.score, expected)


def brute_force(problem, score_of_route):
    """The best score of all plans, given a function from a vehicle and its jobs to a score or None."""
    jobs = {job.id: job for job in problem.jobs}
    heads = [[jobs.pop(job) for job in vehicle.locked] for vehicle in problem.vehicles]
    best_routes, totals = {}, []
    for owners in product(range(-1, len(heads)), repeat=len(jobs)):
        shares = [
            tuple(job for job, owner in zip(jobs, owners, strict=True) if owner == number)
            for number in range(-1, len(heads))
        ]
        for number, share in enumerate(shares[1:]):
            if (number, share) not in best_routes:
                orders = _orders(problem.vehicles[number], heads[number], [jobs[job] for job in share])
                scores = (score_of_route(problem.vehicles[number], order) for order in orders)
                best_routes[number, share] = min(filter(None, scores), default=None, key=rounded)
        scores = [best_routes[number, share] for number, share in enumerate(shares[1:])]
        if all(scores):
            totals.append(total_score(scores, [jobs[job] for job in shares[0]]))
    return min(totals)


def _orders(vehicle, head, jobs):
    """Every order of the jobs, with and without a reload before each."""
    for order in permutations(jobs):
        for bases in product([None, *goods.reloads(vehicle)], repeat=len(order)):
            yield [*head, *(stop for both in zip(bases, order, strict=True) for stop in both if stop)]


def rounded(score):
    return (*(round(late, 2) for late in score[:4]), score[4])
