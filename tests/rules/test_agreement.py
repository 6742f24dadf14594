"""The solver's kernels and the rule book are two statements of the same rules. For any route they agree.

A route goes the whole way: the optimiser builds the problem and the solver times it, and then the coordinator
judges and times the same route by the rules.
"""

from collections import Counter
from dataclasses import replace
from math import inf
from random import Random

import pytest

import ronde_solver as solver
from ronde_agents.optimiser import proposal
from ronde_agents.optimiser.problem.builder import ProblemBuilder
from ronde_agents.optimiser.problem.goods import base_id
from ronde_agents.optimiser.scope import Scope
from ronde_agents.phrases import phrase
from ronde_agents.travel import StraightLine
from ronde_protocol import Base, Break, Changes, Channel, Pickup, SlowZone, Window
from tests.support.desk import Desk, at, job, place, vehicle

SEEDS = range(400)
# Messages carry whole seconds, and a slow zone multiplies what a departure is off by.
ROUNDING_S, WORST_JAM = 1.5, 4


def some(chance, share, **fields):
    return fields if chance.random() < share else {}


def spot(chance):
    return chance.choice([(0, 0), (2, 1), *[(chance.uniform(-8, 8), chance.uniform(-8, 8))] * 4])


def window(chance):
    opens = chance.randrange(150)
    return {"earliest": at(opens), "latest": at(opens + chance.randrange(20, 200))}


def drawn_vehicle(chance):
    return vehicle(
        "a",
        shift_end=at(chance.randrange(150, 400)),
        **some(chance, 0.3, overtime_s=1_800.0),
        **chance.choice([{}, {"open_end": True}, {"end": place(3, 3)}]),
        **some(chance, 0.7, capacity={"kg": chance.randrange(8, 25)}),
        **some(chance, 0.4, bases=(Base(location=place(1, 0), service_s=300.0),)),
        **some(chance, 0.2, carries_stock=False),
        **some(chance, 0.4, breaks=(Break(earliest=at(60), latest=at(100), duration_s=900.0),)),
        **some(chance, 0.3, speed_factor=chance.choice([0.7, 1.5])),
        **some(chance, 0.15, max_stops=chance.randrange(3, 7)),
        **some(chance, 0.2, max_distance_m=chance.uniform(25_000, 60_000)),
        **some(chance, 0.2, max_driving_s=chance.uniform(1_800, 4_500)),
        **some(chance, 0.2, max_duty_s=chance.uniform(5_000, 13_000)),
    )


def drawn_job(chance, key):
    load, first = {"kg": float(chance.randrange(1, 9))}, Window(**window(chance))
    second = Window(earliest=at(360), latest=at(380))
    goods = [
        {},
        {"demand": load},
        {"demand": load},
        {"collects": load},
        {"demand": load, "ready_at": at(chance.randrange(-10, 90))},
        {"demand": load, "pickup": Pickup(location=place(*spot(chance)), service_s=120.0)},
    ]
    return job(
        key,
        *spot(chance),
        **chance.choice([{}, window(chance), {"windows": (first, second)}]),
        **chance.choice(goods),
        **some(chance, 0.15, hard=True),
        **some(chance, 0.3, setup_s=180.0),
    )


def drawn_zone(chance, key):
    since = chance.randrange(150)
    return SlowZone(
        id=key,
        centre=place(*spot(chance)),
        radius_m=chance.uniform(1_000, 6_000),
        factor=chance.uniform(1.5, WORST_JAM),
        since=at(since),
        until=at(since + chance.randrange(5, 90)),
    )


def drawn_fleet(chance):
    """Vehicle `a` at some point of its first two stops, some jobs for it, and unrelated work 50 km away."""
    first = [job(f"first-{km}", km, demand={"kg": 2.0}, collects={"kg": km - 2.0}) for km in (2, 3)]
    desk = Desk(drawn_vehicle(chance), *first, drawn_job(chance, "early"))
    for key in range(chance.choice([0, 1, 3])):
        desk.order("add_slow_zone", zone=drawn_zone(chance, f"zone-{key}"))
    phone = desk.phone("a")
    progress = [
        lambda: desk.plan(a=["first-2", "first-3"]),
        lambda: (phone.set_off("first-2"), desk.advance(1)),
        lambda: (desk.advance(4), phone.arrive()),
        lambda: (desk.advance(10), phone.finish("first-2", "done")),
        lambda: phone.serve("first-3", 3, 10),
    ]
    for step in progress[: chance.randrange(len(progress) + 1)]:
        step()
    desk.add(*(drawn_job(chance, f"new-{key}") for key in range(chance.randrange(1, 4))))
    pair = {"demand": {"m3": 1.0}, "pickup": Pickup(location=place(51))}
    far = vehicle("far", 50, capacity={"m3": 5.0}, bases=(Base(location=place(50)),), max_distance_m=1e5)
    desk.add(far, job("far-pair", 52, **pair), job("far-bins", 53, collects={"kg": 3.0}))
    desk.restart()  # so that the views are exact
    return desk


def drawn_order(chance, desk):
    """The vehicle's unlocked stops and others, in any order but for pairs, with a reload or none."""
    views = desk.mirror.jobs
    keys = [key for key, view in views.items() if not (view.locked or view.kind or key.startswith("far"))]
    keys = [key for key in keys if views[key].vehicle or key.startswith("new") or chance.random() < 0.4]
    chance.shuffle(keys)
    for key in [key for key in keys if views[key].partner]:
        keys.insert(chance.randrange(keys.index(key) + 1), views[key].partner)
    for base in desk.mirror.vehicles["a"].vehicle.bases * (chance.random() < 0.8):
        keys.insert(
            chance.randrange(len(keys)) * (chance.random() < 0.5), base_id(base.location, base.service_s)
        )
    return keys


def model_of(desk, vehicle_ids, job_ids):
    builder = ProblemBuilder(desk.settings, StraightLine(desk.settings.travel), None)
    return builder.build(Scope.of(desk.mirror, vehicle_ids, job_ids), desk.mirror, desk.now_s)


def timed(problem, order):
    """The solver's route, or None if it breaks a rule."""
    try:
        return solver.evaluate(problem, {"a": order}).routes[0]
    except solver.InfeasibleError:
        return None


def unruly(model, order):
    """The route as it would be driven if no rule forbade it."""
    (van,) = model.problem.vehicles
    limits = dict.fromkeys(["max_distance_m", "max_driving_s", "max_duty_s"], inf)
    van = replace(van, capacity=(), stock=None, has_left=False, max_stops=None, overtime_s=1e6, **limits)
    jobs = [replace(one, hard=False, barred_from=()) for one in model.problem.jobs]
    return timed(replace(model.problem, vehicles=[van], jobs=jobs), order)


def breaks_a_time_rule(desk):
    """The coordinator takes such a plan, since time passes anyway, and shows what is wrong."""
    route, shift = desk.route("a"), desk.mirror.vehicles["a"].vehicle
    last = route.stops[-1]
    end_s = route.finish.eta.timestamp() if route.finish else last.eta.timestamp() + last.service_s
    is_late = any(stop.late_s and desk.job(stop.job).job.hard for stop in route.stops)
    return is_late or end_s > shift.shift_end.timestamp() + shift.overtime_s + ROUNDING_S


def assert_same_times(desk, route):
    published = desk.route("a")
    visits = [visit for visit in route.visits if not visit.is_break]
    stops = published.stops[len(published.stops) - len(visits) :]
    ours = [time for stop in stops for time in (stop.depart, stop.eta)]
    ours += [rest.start for rest in published.breaks]
    theirs = [time_s for visit in visits for time_s in (visit.depart_s, visit.start_s)]
    theirs += [visit.start_s for visit in route.visits if visit.is_break]
    if published.finish:
        ours, theirs = [*ours, published.finish.eta], [*theirs, route.end_s]
    tolerance_s = ROUNDING_S * (WORST_JAM if desk.mirror.zones else 1)
    assert [time.timestamp() - desk.now_s for time in ours] == pytest.approx(theirs, abs=tolerance_s)
    assert [stop.late_s for stop in stops] == pytest.approx([one.late_s for one in visits], abs=tolerance_s)


def verdict_on(seed):
    """What both say of one route: that it is sound, or which kind of rule it breaks."""
    chance = Random(seed)
    desk = drawn_fleet(chance)
    order = drawn_order(chance, desk)
    alone = model_of(desk, ["a"], order)
    among_others = model_of(desk, ["a", "far"], desk.mirror.jobs)
    route = timed(alone.problem, order)
    assert timed(among_others.problem, order) == route, "unrelated work has changed the route"

    revised = proposal.revised_route(alone, route or unruly(alone, order))
    refusal = desk.submit(proposal.plan(alone, phrase("cause.day_plan"), [revised]))
    if refusal:
        assert route is None, f"the solver allows what the rules refuse: {refusal}"
        return desk.heard(Channel.CHANGES, Changes)[-1].verdicts[0].refusal_phrase.code
    assert breaks_a_time_rule(desk) == (route is None)
    if route is None:
        return "too late"
    assert_same_times(desk, route)
    return "sound"


@pytest.mark.parametrize("first", SEEDS[::100])
def test_the_solver_and_the_rules_agree_on_any_route_whatever_else_is_in_the_problem(first):
    verdicts = Counter()
    for seed in range(first, first + 100):
        try:
            verdicts[verdict_on(seed)] += 1
        except AssertionError as error:
            error.add_note(f"seed {seed}")
            raise
    assert verdicts["sound"] >= 20 and len(verdicts) >= 6, verdicts
