"""Finding the cheapest gap for a job on a shortlist of vehicles."""

from math import inf

from ronde_solver.kernels.choice import (
    SLACK_S,
    WORTH_PRICING,
    Choice,
    blinks,
    detour_bound,
    joining_cost,
    may_recover,
    no_bound,
    overload_cost,
    skirts_zone,
    spares_setup,
)
from ronde_solver.kernels.jit import inline, kernel
from ronde_solver.kernels.load_insertion import cheapest_with_load, insert_with_load
from ronde_solver.kernels.plan import HARD, Plan, can_take, insert, is_used, route_price
from ronde_solver.kernels.price import Price, cheaper, is_late, minus, on_time, with_cost, with_lateness
from ronde_solver.kernels.schedule import schedule, timing_cost
from ronde_solver.kernels.tables import (
    NOBODY,
    TOLERANCE,
    Tables,
    distance_m,
    drive_s,
    inbound_s,
    start_at,
    stay_s,
)


@inline
def price_limit(tables: Tables, job: int) -> Price:
    """The price above which a job is better left out: its prize, or any delay to more urgent work."""
    task = tables.jobs[job]
    if task.prize < inf:
        return on_time(task.prize)
    rank = task.priority
    return Price(inf if rank <= 1 else 0.0, inf if rank <= 2 else 0.0, inf if rank <= 3 else 0.0, inf, inf)


@kernel
def _cheapest_plain(tables: Tables, plan: Plan, choice: Choice, job: int, best: float) -> float:
    """The cost of the best gap in a plain problem, where each is priced exactly in constant time."""
    task = tables.jobs[job]
    opens_s, closes_s, service_s = task.earliest_s, task.latest_s + SLACK_S, task.service_s
    for index in range(choice.shortlist.count):
        vehicle = choice.shortlist.items[index]
        if not can_take(tables, plan, job, vehicle):
            continue
        stops, joining = plan.stops[vehicle], joining_cost(tables, plan, choice, job, vehicle)
        driver = tables.vehicles[vehicle]
        row, pace, price = driver.first_row + task.place, driver.pace, driver.driving_price
        to_job_s, from_job_s = tables.inbound_s[row], tables.durations_s[row]
        for gap in range(driver.locked, plan.routes[vehicle].length + 1):
            before, after = stops[gap], stops[gap + 1]
            if before.leave_s > closes_s:
                break
            there_s = pace * to_job_s[before.place]
            onward_s = pace * from_job_s[after.place] if after.place >= 0 else 0.0
            start_s = max(before.leave_s + there_s, opens_s)
            cost = joining + price * (there_s + onward_s - after.leg_s)
            fits = (start_s <= closes_s) & (start_s + service_s + onward_s <= after.latest_s + SLACK_S)
            if fits & (cost < best) and not blinks(choice):
                best, choice.vehicle, choice.gap = cost, vehicle, gap
    return best


@kernel
def _cost_bound(tables: Tables, plan: Plan, job: int, vehicle: int, gap: int) -> float:
    """An insertion's cost in constant time, but for breaks, extra windows and what it does to other jobs."""
    task, margin = tables.jobs[job], plan.margins[vehicle, gap]
    before, after = plan.stops[vehicle, gap], plan.stops[vehicle, gap + 1]
    there_s = inbound_s(tables, vehicle, before.place, task.place)
    onward_s = drive_s(tables, vehicle, task.place, after.place)
    start_s, busy_s = start_at(tables, job, before.leave_s + there_s), margin.busy_s + there_s
    to_next_s = stay_s(tables, job, before.place) + onward_s
    harmless_s = start_s if task.incident else max(start_s, task.latest_s - tables.buffer_s)
    if tables.timed_drives and task.windows > 1:  # a slowed drive may end in a later window
        harmless_s = inf
    set_off_s = min(margin.set_off_by_s, harmless_s - busy_s)
    detour_s, detour_m = there_s + onward_s - after.leg_s, 0.0
    if len(tables.distances_m) > 0:
        detour_m += distance_m(tables, vehicle, before.place, task.place)
        detour_m += distance_m(tables, vehicle, task.place, after.place)
        if is_used(tables, plan, vehicle):
            detour_m -= distance_m(tables, vehicle, before.place, after.place)
    cost = detour_bound(
        tables, plan, vehicle, gap, start_s + to_next_s, busy_s + to_next_s, set_off_s, detour_s, detour_m
    )
    return cost + timing_cost(tables, job, start_s, task.latest_s)


@inline
def _bound_of(choice: Choice, index: int) -> Price:
    found = choice.candidates[index]
    return Price(found.late_1_s, found.late_2_s, found.late_3_s, found.late_4_s, found.cost + WORTH_PRICING)


@kernel
def _gather(tables: Tables, plan: Plan, choice: Choice, job: int, limit: Price) -> int:
    """List the gaps whose optimistic price is under the limit, with the most promising first."""
    task, count, may_be_late = tables.jobs[job], 0, is_late(limit)
    closes_s = (task.due_s if not may_be_late else task.latest_s if task.hard else inf) + TOLERANCE
    for index in range(choice.shortlist.count):
        vehicle = choice.shortlist.items[index]
        if not can_take(tables, plan, job, vehicle):
            continue
        stops, joining = plan.stops[vehicle], joining_cost(tables, plan, choice, job, vehicle)
        for gap in range(tables.vehicles[vehicle].locked, plan.routes[vehicle].length + 1):
            before, after = stops[gap], stops[gap + 1]
            if before.leave_s > closes_s and not may_recover(tables, plan, vehicle):
                break
            if skirts_zone(tables, plan, vehicle, gap, job):
                bound = no_bound(plan, vehicle)
            elif tables.has_setups and spares_setup(tables, plan, vehicle, gap, task.place):
                bound = on_time(-inf)
            else:
                done_s = max(before.leave_s, task.earliest_s) + task.service_s
                if done_s > after.latest_s + TOLERANCE and not may_be_late:
                    continue  # and spare the matrix, which may not be in the processor's cache
                there_s = inbound_s(tables, vehicle, before.place, task.place)
                start_s = max(before.leave_s + there_s, task.earliest_s)
                leave_s = start_s + stay_s(tables, job, before.place)
                push_s = leave_s + drive_s(tables, vehicle, task.place, after.place) - after.latest_s
                bound = on_time(0.0)
                if max(push_s, start_s - task.due_s) > TOLERANCE:
                    if not may_be_late or start_s > closes_s or push_s == inf:
                        continue
                    if push_s > TOLERANCE:
                        if plan.margins[vehicle, gap + 1].binding == HARD:
                            continue
                        bound = with_lateness(bound, plan.margins[vehicle, gap + 1].binding, push_s)
                    bound = with_lateness(bound, task.priority, max(start_s - task.due_s, 0.0))
                bound = with_cost(bound, joining + _cost_bound(tables, plan, job, vehicle, gap))
            if cheaper(bound, limit) and not blinks(choice):
                slot = count
                if count > 0 and cheaper(bound, _bound_of(choice, 0)):
                    choice.candidates[count], slot = choice.candidates[0], 0
                found = choice.candidates[slot]
                found.vehicle, found.gap = vehicle, gap
                found.late_1_s, found.late_2_s, found.late_3_s, found.late_4_s, found.cost = bound
                count += 1
    return count


@inline
def price_gap(tables: Tables, plan: Plan, job: int, vehicle: int, gap: int) -> Price:
    """Exactly what an insertion adds, in time proportional to the route. Capacity is not checked."""
    table, length = plan.timetable, plan.routes[vehicle].length
    for position in range(length):
        table.jobs[position + (position >= gap)] = plan.stops[vehicle, position + 1].job
    table.jobs[gap], table.count = job, length + 1
    return minus(schedule(tables, vehicle, table), route_price(plan, vehicle))


@kernel
def cheapest(tables: Tables, plan: Plan, choice: Choice, job: int, limit: Price) -> Price:
    """The exact price of the best gap that is under the limit. A pair is asked for by its pickup."""
    choice.vehicle = NOBODY
    if tables.follows_load:  # most ways make something late, so those that do not come first
        best = cheapest_with_load(tables, plan, choice, job, on_time(inf) if is_late(limit) else limit)
        if choice.vehicle == NOBODY and is_late(limit) and not tables.plain:
            return cheapest_with_load(tables, plan, choice, job, limit)
        return best
    if tables.plain:
        return on_time(_cheapest_plain(tables, plan, choice, job, inf if is_late(limit) else limit.cost))
    best = limit
    for may_be_late in (False, True):  # most gaps make something late, and are seldom worth a look
        if may_be_late and not is_late(best):
            break
        bar = on_time(inf) if is_late(best) and not may_be_late else best
        for index in range(_gather(tables, plan, choice, job, bar)):
            if index == 0 or cheaper(_bound_of(choice, index), best):
                vehicle, gap = choice.candidates[index].vehicle, choice.candidates[index].gap
                price = price_gap(tables, plan, job, vehicle, gap)
                price = with_cost(price, overload_cost(tables, plan, choice, job, vehicle))
                price = with_cost(price, 0.0 if is_used(tables, plan, vehicle) else choice.opening_cost)
                if not plan.timetable.fault and cheaper(price, best):
                    best, choice.vehicle, choice.gap = price, vehicle, gap
    return best


@kernel
def take(tables: Tables, plan: Plan, choice: Choice, job: int) -> None:
    """Carry out what `cheapest` chose."""
    if tables.follows_load:
        insert_with_load(tables, plan, choice, job)
    else:
        insert(tables, plan, job, choice.vehicle, choice.gap)
