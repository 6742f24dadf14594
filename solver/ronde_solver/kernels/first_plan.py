"""The first answer: keep what can be kept of the given routes, and add the other jobs, urgent ones first."""

from math import inf

from ronde_solver.kernels.choice import Choice
from ronde_solver.kernels.insertion import cheapest, price_limit, take
from ronde_solver.kernels.jit import inline, kernel
from ronde_solver.kernels.plan import LEFT_OUT, Plan, assign_job, is_used, refresh
from ronde_solver.kernels.price import Price, cheaper
from ronde_solver.kernels.reloads import cut_to, drop_needless_reloads
from ronde_solver.kernels.sets import add, clear
from ronde_solver.kernels.structs import Ints
from ronde_solver.kernels.tables import DELIVERY, NOBODY, PRIORITIES, Tables, is_reload

_OPTIONAL = PRIORITIES + 1


@inline
def rank_of(tables: Tables, job: int) -> int:
    """A job's priority, with optional jobs after all others."""
    return _OPTIONAL if tables.jobs[job].prize < inf else tables.jobs[job].priority


@inline
def _list_every_vehicle(tables: Tables, plan: Plan, choice: Choice) -> None:
    """Shortlist them all, except that one unused vehicle stands for a run of its kind."""
    spare_kind = NOBODY
    clear(choice.shortlist)
    for vehicle in range(len(tables.vehicles)):
        if not is_used(tables, plan, vehicle):
            if tables.vehicles[vehicle].kind == spare_kind:
                continue
            spare_kind = tables.vehicles[vehicle].kind
        add(choice.shortlist, vehicle)


@kernel
def _set_route(tables: Tables, plan: Plan, vehicle: int, jobs: Ints, count: int) -> bool:
    """Put on the route those of the jobs whose `route_of` names it, and the reloads before them."""
    length = 0
    for index in range(count):
        if plan.route_of[jobs[index]] == vehicle or is_reload(tables, jobs[index]):
            length += 1
            plan.stops[vehicle, length].job = jobs[index]
    return cut_to(tables, plan, vehicle, length)


@inline
def _leave_out_less_urgent(tables: Tables, plan: Plan, vehicle: int, jobs: Ints, rank: int) -> int:
    """Note a route's jobs in `jobs`, and mark the free ones less urgent than `rank` as left out."""
    lifted = 0
    for index in range(plan.routes[vehicle].length):
        job = jobs[index] = plan.stops[vehicle, index + 1].job
        if not tables.jobs[job].locked and rank_of(tables, job) > rank:
            plan.route_of[job] = LEFT_OUT
            lifted += 1
    return lifted


@inline
def _keep_what_fits(tables: Tables, plan: Plan, vehicle: int, jobs: Ints) -> None:
    count = plan.routes[vehicle].length
    _leave_out_less_urgent(tables, plan, vehicle, jobs, 0)
    for rank in range(1, _OPTIONAL + 1):
        for index in range(tables.vehicles[vehicle].locked, count):
            job = jobs[index]
            if (
                rank_of(tables, job) == rank
                and tables.jobs[job].role != DELIVERY
                and not is_reload(tables, job)
            ):
                assign_job(tables, plan, job, vehicle)
                if not _set_route(tables, plan, vehicle, jobs, count):
                    assign_job(tables, plan, job, LEFT_OUT)
    _set_route(tables, plan, vehicle, jobs, count)


@inline
def _lateness_up_to(price: Price, rank: int) -> Price:
    """A limit that only a gap with less lateness for this priority and the more urgent ones is under."""
    return Price(price[0], price[1] if rank > 1 else -inf, price[2] if rank > 2 else -inf, -inf, -inf)


@inline
def _displace(tables: Tables, plan: Plan, choice: Choice, job: int, limit: Price, jobs: Ints) -> bool:
    """Place a job on the route where it does best without the less urgent jobs, which are left out."""
    rank, winner, beaten = rank_of(tables, job), NOBODY, limit
    for vehicle in range(len(tables.vehicles)):
        count = plan.routes[vehicle].length
        if _leave_out_less_urgent(tables, plan, vehicle, jobs, rank) == 0:
            continue
        if _set_route(tables, plan, vehicle, jobs, count):
            clear(choice.shortlist)
            add(choice.shortlist, vehicle)
            price = cheapest(tables, plan, choice, job, limit)
            if choice.vehicle != NOBODY:
                limit, winner, beaten = price, vehicle, limit
        for index in range(count):
            plan.route_of[jobs[index]] = vehicle
        _set_route(tables, plan, vehicle, jobs, count)
    if winner != NOBODY:
        _leave_out_less_urgent(tables, plan, winner, jobs, rank)
        _set_route(tables, plan, winner, jobs, plan.routes[winner].length)
        clear(choice.shortlist)
        add(choice.shortlist, winner)
        cheapest(tables, plan, choice, job, beaten)
        take(tables, plan, choice, job)
        drop_needless_reloads(tables, plan, winner)
    return winner != NOBODY


@kernel
def complete(tables: Tables, plan: Plan, choice: Choice, order: Ints, scratch: Ints) -> None:
    """Make the routes valid, then place each missing job. `order` holds all jobs, sorted by rank."""
    for vehicle in range(len(tables.vehicles)):
        if not refresh(tables, plan, vehicle):
            _keep_what_fits(tables, plan, vehicle, scratch)
        drop_needless_reloads(tables, plan, vehicle)
    least_urgent = 0
    for job in range(len(tables.jobs)):
        if plan.route_of[job] != LEFT_OUT and not tables.jobs[job].locked:
            least_urgent = max(least_urgent, rank_of(tables, job))
    for job in order:
        if plan.route_of[job] != LEFT_OUT or tables.jobs[job].role == DELIVERY:
            continue
        _list_every_vehicle(tables, plan, choice)
        rank, limit = rank_of(tables, job), price_limit(tables, job)
        price = cheapest(tables, plan, choice, job, limit)
        found = choice.vehicle != NOBODY
        bar = _lateness_up_to(price, rank) if found else limit
        if rank < least_urgent and (not found or cheaper(Price(0.0, 0.0, 0.0, 0.0, inf), bar)):
            if _displace(tables, plan, choice, job, bar, scratch) or not found:
                continue
            _list_every_vehicle(tables, plan, choice)
            cheapest(tables, plan, choice, job, limit)  # again, as displacing has overwritten the choice
        if found:
            take(tables, plan, choice, job)
