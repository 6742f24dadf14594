"""Taking strings of neighbouring jobs off their routes (Christiaens and Vanden Berghe, 2020)."""

from ronde_solver.kernels.jit import inline, kernel
from ronde_solver.kernels.neighbours import ensure_neighbours
from ronde_solver.kernels.plan import LEFT_OUT, refresh
from ronde_solver.kernels.reloads import cut_to, drop_needless_reloads
from ronde_solver.kernels.rng import below, uniform
from ronde_solver.kernels.sets import Set, add
from ronde_solver.kernels.state import REMOVED, State
from ronde_solver.kernels.tables import NOBODY, drive_s, is_reload

_MOST_RETRIED = 8  # left-out jobs in one iteration
_MOST_MERGED = 3  # routes that one refitted vehicle may replace
_SEED_ON_ABSENT = 0.3
_SPARE_ANOTHER = 0.9  # the chance that a split string spares one more job
_WHOLE_ROUTE = 0.04  # the chance that a short route loses all its jobs, and so perhaps its vehicle
_FITS_IN_CACHE = 400  # jobs
_DISTRICT = 40  # jobs
_STAY_IN_DISTRICT = 120  # iterations, on average
_AROUND_FOCUS = 10  # jobs


@inline
def _remove_job(state: State, job: int) -> None:
    """Mark a job and its partner as removed. A reload is not: it is dropped once it is not needed."""
    if is_reload(state.tables, job):
        return
    partner = state.tables.jobs[job].partner
    state.plan.route_of[job] = REMOVED
    add(state.removed, job)
    if partner != NOBODY:
        state.plan.route_of[partner] = REMOVED
        add(state.removed, partner)


@inline
def spare_vehicle(state: State, kind: int) -> int:
    """A vehicle of this kind with no jobs, or else the first of the kind."""
    if state.plan.routes[state.spare[kind]].length == 0 and state.vehicles.has[state.spare[kind]]:
        return state.spare[kind]
    vehicle = kind
    while vehicle != NOBODY:
        if state.plan.routes[vehicle].length == 0 and state.vehicles.has[vehicle]:
            state.spare[kind] = vehicle
            return vehicle
        vehicle = state.tables.vehicles[vehicle].next_of_kind
    return kind


@inline
def empty_route(state: State, vehicle: int) -> None:
    route, locked = state.plan.routes[vehicle], state.tables.vehicles[vehicle].locked
    for index in range(locked + 1, route.length + 1):
        _remove_job(state, state.plan.stops[vehicle, index].job)
    route.length = locked
    add(state.touched, vehicle)
    refresh(state.tables, state.plan, vehicle)


@kernel
def _compact_route(state: State, vehicle: int, start: int) -> int:
    """Take the removed jobs off a route. Returns the gap that is left where stop `start` was."""
    tables, route, stops = state.tables, state.plan.routes[vehicle], state.plan.stops[vehicle]
    first, gap = 1 if tables.follows_load else start, start - 1  # only a pickup can lie before the string
    length = first - 1
    for index in range(first, route.length + 1):
        job = stops[index].job
        if state.plan.route_of[job] == REMOVED:
            direct_s = drive_s(tables, vehicle, stops[index - 1].place, stops[index + 1].place)
            detour_s = max(stops[index].leg_s + stops[index + 1].leg_s - direct_s, 0.0)
            state.detours[job] = tables.vehicles[vehicle].driving_price * detour_s
            gap -= index < start
        else:
            length += 1
            stops[length].job = job
    if cut_to(tables, state.plan, vehicle, length):
        drop_needless_reloads(tables, state.plan, vehicle)
    else:  # even a shorter route can break a rule, as where a direct drive takes longer than a detour
        empty_route(state, vehicle)
    return min(gap, route.length)


@inline
def _remove_string(state: State, job: int, longest: float, split_chance: float) -> int:
    """Remove a string that holds the job, or spans it. Returns the gap that this leaves."""
    vehicle, rng = state.plan.route_of[job], state.rng
    route, stops = state.plan.routes[vehicle], state.plan.stops[vehicle]
    first = state.tables.vehicles[vehicle].locked + 1
    free, centre = route.length + 1 - first, first
    while stops[centre].job != job:
        centre += 1
    removed, spared = min(1 + int(uniform(rng) * min(free, longest)), free), 0
    if 1 < removed < free and uniform(rng) < split_chance:
        spared = 1
        while removed + spared < free and uniform(rng) < _SPARE_ANOTHER:
            spared += 1
    if state.touched.count == 0 and free <= 2 * longest and uniform(rng) < _WHOLE_ROUTE:
        removed, spared = free, 0
    span = removed + spared
    lowest, highest = max(first, centre - span + 1), min(centre, route.length - span + 1)
    start = lowest + below(rng, highest - lowest + 1)
    spared_from = start + 1 + below(rng, removed - 1)
    for index in range(start, start + span):
        if not spared_from <= index < spared_from + spared:
            _remove_job(state, stops[index].job)
    add(state.touched, vehicle)
    return _compact_route(state, vehicle, start)


@inline
def _can_take_tail(state: State, vehicle: int, gap: int, giver: int, cut: int) -> bool:
    """Whether a vehicle might take another's tail, by a quick test that takes the two to end alike."""
    tables, plan = state.tables, state.plan
    last, tail, length = plan.stops[vehicle, gap], plan.stops[giver], plan.routes[giver].length
    if (
        cut < length
        and last.leave_s + drive_s(tables, vehicle, last.place, tail[cut + 1].place) > tail[cut + 1].latest_s
    ):
        return False
    open_pairs = 0
    for index in range(cut + 1, length + 1):
        task = tables.jobs[tail[index].job]
        if not tables.allowed[task.group, vehicle]:
            return False
        open_pairs += task.role
    return open_pairs == 0 and gap + length - cut <= tables.vehicles[vehicle].most_stops


@kernel
def _swap_tails(state: State, a: int, gap_a: int, b: int, gap_b: int) -> None:
    """Exchange what two routes have after these gaps, unless that breaks a rule."""
    if not (_can_take_tail(state, a, gap_a, b, gap_b) and _can_take_tail(state, b, gap_b, a, gap_a)):
        return
    add(state.touched, b)
    plan = state.plan
    for _ in range(2):  # the second round undoes a swap that broke a rule
        tail_a, tail_b = plan.routes[a].length - gap_a, plan.routes[b].length - gap_b
        for step in range(1, max(tail_a, tail_b) + 1):
            one, other = plan.stops[a, gap_a + step], plan.stops[b, gap_b + step]
            one.job, other.job = other.job, one.job
        plan.routes[a].length, plan.routes[b].length = gap_a + tail_b, gap_b + tail_a
        if refresh(state.tables, plan, a) and refresh(state.tables, plan, b):
            break
    drop_needless_reloads(state.tables, plan, a)
    drop_needless_reloads(state.tables, plan, b)


@inline
def _gap_of(state: State, vehicle: int) -> int:
    """Where a route was ruined, or its end if it has lost stops since."""
    return min(state.gaps[vehicle], state.plan.routes[vehicle].length)


@inline
def _best_splice(state: State, vehicle: int) -> int:
    """The route ruined before this one whose tail fits best in exchange for its own, or NOBODY."""
    tables, stops, gap = state.tables, state.plan.stops, _gap_of(state, vehicle)
    head, tail = stops[vehicle, gap], stops[vehicle, gap + 1]
    best, most_spare_s = NOBODY, 0.0
    for index in range(state.touched.count - 1):
        other = state.touched.items[index]
        gap = _gap_of(state, other)
        other_head, other_tail = stops[other, gap], stops[other, gap + 1]
        own_s = drive_s(tables, vehicle, head.place, other_tail.place)
        other_s = drive_s(tables, other, other_head.place, tail.place)
        spare_s = state.tuning.splice_stretch * (tail.leg_s + other_tail.leg_s) - own_s - other_s
        if (
            spare_s > most_spare_s
            and head.leave_s + own_s <= other_tail.latest_s
            and other_head.leave_s + other_s <= tail.latest_s
        ):
            best, most_spare_s = other, spare_s
    return best


@inline
def _hand_over(state: State, seed: int, giver: int, gap: int) -> None:
    """Give a route's tail to an unused vehicle, or all of it if that vehicle differs."""
    vehicles, kinds = state.tables.vehicles, state.neighbours.kinds[seed]
    kind = kinds[below(state.rng, len(kinds))]
    kind = kinds[0] if kind == NOBODY else kind
    if kind == NOBODY:
        return
    spare = spare_vehicle(state, kind)
    if state.plan.routes[spare].length == 0 and spare != giver and state.vehicles.has[spare]:
        whole = kind != vehicles[giver].kind and uniform(state.rng) < 0.5
        cut = vehicles[giver].locked if whole else gap
        _swap_tails(state, giver, cut, spare, 0)


@inline
def _any_of(state: State, members: Set) -> int:
    return members.items[below(state.rng, members.count)]


@inline
def _pick_seed(state: State) -> int:
    """The job to ruin around. In a large problem it stays in a district, which the processor can cache."""
    rng, near = state.rng, state.neighbours
    if state.absent.count > 0 and uniform(rng) < _SEED_ON_ABSENT:
        return _any_of(state, state.absent)
    if state.focus_jobs.count > 0 and uniform(rng) < state.tuning.focus_chance:
        centre, reach = _any_of(state, state.focus_jobs), _AROUND_FOCUS
    elif state.movable.count <= _FITS_IN_CACHE:
        return _any_of(state, state.movable)
    else:
        if uniform(rng) * _STAY_IN_DISTRICT < 1 or not state.movable.has[state.anchor]:
            state.anchor = _any_of(state, state.movable)
        centre, reach = state.anchor, _DISTRICT
    ensure_neighbours(state.tables, near, centre)
    seed = near.jobs[centre, below(rng, min(reach, near.jobs.shape[1]))]
    return seed if state.movable.has[seed] else _any_of(state, state.movable)


@kernel
def ruin(state: State) -> None:
    """Fill `removed` with strings from the routes around a random job, and with left-out jobs there."""
    tables, plan, tuning, rng = state.tables, state.plan, state.tuning, state.rng
    seed = _pick_seed(state)
    ensure_neighbours(tables, state.neighbours, seed)
    splices = uniform(rng) < tuning.splice_chance
    longest = tuning.splice_string if splices else tuning.longest_string
    longest = min(longest, max(state.movable.count / max(state.used, 1), 3.0))
    strings = 1 + int(uniform(rng) * (4 * tuning.mean_removed / (1 + longest) - 1))
    state.opens_cluster = (
        tuning.cluster_chance > 0 and plan.route_of[seed] == LEFT_OUT and uniform(rng) < tuning.cluster_chance
    )
    most_retried = tuning.cluster_jobs if state.opens_cluster else _MOST_RETRIED
    retried, near = 0, state.neighbours.jobs[seed]
    for index in range(len(near)):
        job = near[index]
        if state.touched.count >= strings and not state.opens_cluster:
            break
        vehicle = plan.route_of[job]
        if vehicle == LEFT_OUT and retried < most_retried:
            _remove_job(state, job)
            retried += 1
        elif state.touched.count >= strings:
            continue
        elif vehicle >= 0 and not state.touched.has[vehicle] and not tables.jobs[job].locked:
            state.gaps[vehicle] = _remove_string(state, job, longest, 0.0 if splices else tuning.split_chance)
            other = NOBODY
            if splices:
                other = _best_splice(state, vehicle)
            elif state.touched.count == 2 and uniform(rng) < tuning.swap_chance:
                other = state.touched.items[0]
            if other != NOBODY:
                _swap_tails(state, other, _gap_of(state, other), vehicle, _gap_of(state, vehicle))
    if state.touched.count > 0 and tables.opening_cost == 0:
        draw, giver = uniform(rng), state.touched.items[0]
        refits, gap = draw >= 1 - tuning.refit_chance, _gap_of(state, giver)
        if refits:  # a larger vehicle pays only if it replaces several
            gap = tables.vehicles[giver].locked
            for index in range(1, min(state.touched.count, 1 + below(rng, _MOST_MERGED))):
                empty_route(state, state.touched.items[index])
        if refits or draw < tuning.spare_chance:
            _hand_over(state, seed, giver, gap)
    if state.neighbours.kinds[seed, state.neighbours.kinds.shape[1] - 1] != NOBODY:
        extra = _any_of(state, state.vehicles)  # there may be more kinds of vehicle than the nearest
        if plan.routes[extra].length == 0:
            add(state.touched, extra)
    if state.most_vehicles > 0 and state.absent.count <= _MOST_RETRIED:
        for index in range(state.absent.count):
            _remove_job(state, state.absent.items[index])
