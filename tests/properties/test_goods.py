"""Every rule for goods and limits, alone and mixed, on synthetic days that are planned and then driven."""

from dataclasses import replace
from math import inf
from random import Random

import pytest

import ronde_solver as solver
from ronde_agents.day_plan import plan_day
from ronde_agents.optimiser.scope import Scope
from ronde_agents.simulation.play import Stage
from ronde_agents.travel import StraightLine
from ronde_agents.vehicle.world import World
from ronde_protocol import Base, Pickup, Vehicle
from tests.support.desk import Desk, at, incident, job, new_optimiser, place, settings_with, vehicle

RULES = ["pairs", "collects", "reloads", "ready", "stops", "distance", "driving", "duty", "speed", "setup"]
MIXES = [{rule} for rule in RULES] + [set(Random(seed).sample(RULES, 5)) for seed in range(4)] + [set(RULES)]
SETTINGS = settings_with({"search.iterations": 300})
_ROUNDING_S = 2

each_mix = pytest.mark.parametrize("rules", MIXES, ids=lambda rules: "+".join(sorted(rules)))


def random_day(rules, seed):
    """Tight enough that each rule binds. Jobs share a few doors."""
    chance = Random(f"{sorted(rules)}{seed}")
    doors = [(chance.uniform(-6, 6), chance.uniform(-6, 6)) for _ in range(7)]

    def only(**fields):
        return {name: value for rule, (name, value) in fields.items() if rule in rules}

    def work(make, key, **fields):
        kilos = {"kg": float(chance.randint(1, 4))}
        pickup = Pickup(location=place(*chance.choice(doors)), service_s=120)
        kinds = [{}, *[{"demand": kilos}] * (make is job and bool(rules & {"reloads", "collects", "ready"}))]
        kinds += [{"demand": kilos, "pickup": pickup}] * 2 * ("pairs" in rules)
        kinds += [{"collects": kilos}] * ("collects" in rules)
        kinds += [{"demand": kilos, "ready_at": at(chance.randint(10, 90))}] * ("ready" in rules)
        more = chance.choice(kinds[-4:]) | only(setup=("setup_s", 240))
        return make(key, *chance.choice(doors), service_s=180, **fields, **more)

    vans = [
        vehicle(
            f"v{number}",
            capacity={"kg": 5},
            **only(
                reloads=("bases", (Base(location=place(), service_s=300),)),
                stops=("max_stops", chance.randint(3, 6)),
                distance=("max_distance_m", chance.uniform(15_000, 25_000)),
                driving=("max_driving_s", chance.uniform(900, 1_500)),
                duty=("max_duty_s", chance.uniform(2_400, 4_000)),
                speed=("speed_factor", chance.choice([0.5, 2])),
            ),
        )
        for number in range(3)
    ]
    jobs = [work(job, f"j{number}", latest=at(chance.randint(30, 200))) for number in range(12)]
    alarms = [
        work(incident, f"i{number}", earliest=at(chance.randint(3, 60)), priority=chance.randint(1, 2))
        for number in range(3)
    ]
    return vans, jobs, alarms


def check_shift(van: Vehicle, legs, jobs):
    """`legs` have a stop's id or None, its place, and the times of departure, start and end."""
    here, metres, carried, stops = van.start, 0.0, {}, [leg for leg in legs if leg[0]]
    for key, there, depart_s, start_s, end_s in legs:
        assert start_s - depart_s >= here.metres_to(there) * 0.06 / van.speed_factor - _ROUNDING_S
        if key in jobs:
            setup_s = jobs[key].setup_s * (here != there)
            assert end_s - start_s == pytest.approx(jobs[key].service_s + setup_s, abs=_ROUNDING_S)
        here, metres = there, metres + here.metres_to(there)
    # Goods from a base are taken to come on board as late as they can, so this load is the least.
    trips = [[legs[0][2] if legs else 0]]
    for key, _, _, start_s, _ in stops:
        trips.append([start_s]) if key.startswith("reload/") else trips[-1].append(key)
    for loaded_s, *keys in trips:
        from_base = [jobs[key] for key in keys if key in jobs and not jobs[key].pickup]
        assert all(one.ready_at.timestamp() <= loaded_s + _ROUNDING_S for one in from_base if one.ready_at)
        carried |= {one.id: one.demand.get("kg", 0) for one in from_base}
        collected = 0.0
        for key in [None, *keys]:
            if key in jobs:
                assert key in carried, f"{key} is delivered before it is picked up"
                del carried[key]
                collected += jobs[key].collects.get("kg", 0)
            elif key:
                carried[key.removesuffix("/pickup")] = jobs[key.removesuffix("/pickup")].demand.get("kg", 0)
            assert sum(carried.values()) + collected <= van.capacity["kg"]
    assert len(stops) <= (van.max_stops or inf)
    assert metres <= (van.max_distance_m or inf) + 200
    assert metres * 0.06 / van.speed_factor <= (van.max_driving_s or inf) + 20
    assert not legs or legs[-1][4] - legs[0][2] <= (van.max_duty_s or inf) + 20
    return carried


@each_mix
def test_a_planned_day_keeps_the_rules(rules):
    vans, jobs, _ = random_day(rules, 0)
    plan, by_id = plan_day(vans, jobs, SETTINGS, StraightLine(SETTINGS.travel)), {one.id: one for one in jobs}
    served = [stop.job for route in plan.routes for stop in route.stops if not stop.kind]
    assert len(served) >= 4 and sorted(served + [entry.job for entry in plan.unplanned]) == sorted(by_id)
    for van, route in zip(vans, plan.routes, strict=True):
        legs = [
            (
                one.job,
                one.location,
                one.depart.timestamp(),
                eta_s := one.eta.timestamp(),
                eta_s + one.service_s,
            )
            for one in route.stops
        ]
        if end := route.finish:
            legs.append((None, end.location, end.depart.timestamp(), *[end.eta.timestamp()] * 2))
        assert check_shift(van, legs, by_id) == {}


@each_mix
def test_a_driven_day_keeps_the_rules_and_no_plan_is_refused(rules):
    vans, jobs, alarms = random_day(rules, 1)
    day = Stage(SETTINGS, new_optimiser(SETTINGS)).play(vans, jobs, alarms, World(SETTINGS.travel))
    assert [verdict.refusal for verdict in day.verdicts if verdict.refusal] == []
    assert sum(bool(leg.job) for legs in day.legs.values() for leg in legs) >= 4
    for van in vans:
        check_shift(van, [leg[:5] for leg in day.legs[van.id]], {one.id: one for one in (*jobs, *alarms)})


@each_mix
def test_the_coordinator_s_times_are_the_solver_s(rules):
    """At the start, and again after each of a few stops."""
    vans, jobs, _ = random_day(rules, 2)
    desk, compared = Desk(*vans, *jobs, optimiser=True, flags={"search.iterations": 300}), 0
    for served in range(4):
        mirror = desk.mirror
        model = desk.optimiser._builder.build(Scope.of(mirror, mirror.vehicles, ()), mirror, desk.now_s)
        # Only one driver moves at a time here, so the others may run over their duty while they stand.
        fleet = [replace(one, max_duty_s=inf) if served else one for one in model.problem.vehicles]
        for route in solver.evaluate(replace(model.problem, vehicles=fleet), model.current).routes:
            etas_s = [
                stop.eta.timestamp() - desk.now_s
                for stop in desk.route(route.vehicle).stops
                if not stop.locked
            ]
            assert etas_s == pytest.approx([visit.start_s for visit in route.visits], abs=61)
            compared += len(etas_s)
        if due := [
            (view.route.stops[0].depart, key) for key, view in mirror.vehicles.items() if view.route.stops
        ]:
            stop = desk.route(key := min(due)[1]).stops[0]
            desk.advance(seconds=max(0, stop.depart.timestamp() - desk.now_s), tick_s=600)
            if stop.job in desk.stops(key):
                desk.phone(key).serve(
                    stop.job, (stop.eta - stop.depart).total_seconds() / 60, stop.service_s / 60
                )
    assert compared >= 4
