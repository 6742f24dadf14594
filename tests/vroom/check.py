"""Holds a response against its request, by VROOM's API document. It shares no code with the product."""

from collections import Counter

ALWAYS = [[0, 2**32 - 1]]


def check(request, response):
    size = len(request["vehicles"][0].get("capacity", []))
    tasks = {("job", job["id"]): (job, job) for job in request.get("jobs", [])}
    for shipment in request.get("shipments", []):
        tasks |= {(end, shipment[end]["id"]): (shipment[end], shipment) for end in ("pickup", "delivery")}
    vehicles = {vehicle["id"]: vehicle for vehicle in request["vehicles"]}
    seen = Counter((task["type"], task["id"]) for task in response["unassigned"])
    for route in response["routes"]:
        vehicle = vehicles.pop(route["vehicle"])
        calls = [(step, *tasks[step["type"], step["id"]]) for step in route["steps"] if "job" in step]
        assert calls and len(calls) <= vehicle.get("max_tasks", len(calls))
        assert all(set(whole.get("skills", [])) <= set(vehicle.get("skills", [])) for _, _, whole in calls)
        assert route["priority"] == sum(whole.get("priority", 0) for _, _, whole in calls)
        seen.update((step["type"], step["id"]) for step, _, _ in calls)
        _check_load(vehicle, route, tasks, size)
        _check_travel(vehicle, route, request["matrices"][vehicle.get("profile", "car")], calls)
        _check_times(vehicle, route, tasks)
    assert seen == Counter(tasks.keys())
    summary = response["summary"]
    assert (response["code"], summary["routes"]) == (0, len(response["routes"]))
    assert summary["unassigned"] == len(response["unassigned"])
    for key in {
        "cost",
        "setup",
        "service",
        "duration",
        "waiting_time",
        "priority",
        "distance",
    } & summary.keys():
        assert summary[key] == sum(route[key] for route in response["routes"]), key


def _check_load(vehicle, route, tasks, size):
    nothing, changes, open_shipments = [0] * size, [], []
    for step in route["steps"]:
        _, whole = tasks.get((step["type"], step.get("id")), ({}, {}))
        if step["type"] == "pickup":
            open_shipments.append(id(whole))
            changes.append((whole.get("amount", nothing), nothing))
        elif step["type"] == "delivery":
            open_shipments.remove(id(whole))
            changes.append((nothing, whole.get("amount", nothing)))
        else:
            changes.append((whole.get("pickup", nothing), whole.get("delivery", nothing)))
    assert not open_shipments
    for axis in range(size):
        moves = [(step, on[axis], off[axis]) for step, (on, off) in zip(route["steps"], changes, strict=True)]
        held = sum(off for step, _, off in moves if step["type"] == "job")
        for step, on, off in moves:
            held += on - off
            assert step["load"][axis] == held <= vehicle["capacity"][axis]
        assert route["pickup"][axis] == sum(on for _, on, _ in moves)
        assert route["delivery"][axis] == sum(off for _, _, off in moves)


def _check_travel(vehicle, route, matrices, calls):
    """Rounding, and a speed that counts to two digits, allow a second or half a per cent."""
    speed, prices = vehicle.get("speed_factor", 1), vehicle.get("costs", {})
    place, sums = vehicle.get("start_index"), Counter()
    for step, call, _ in [*calls, (route["steps"][-1], {"location_index": vehicle.get("end_index")}, None)]:
        there = call["location_index"]
        if place is not None and there is not None:
            sums.update({key: cells[place][there] for key, cells in matrices.items()})
        assert _near(step["duration"], sums["durations"] / speed, speed)
        assert step["setup"] == (call.get("setup", 0) if there != place else 0)
        place = there
    assert route["duration"] == route["steps"][-1]["duration"] <= vehicle.get("max_travel_time", 2**32)
    assert route.get("distance", sums["distances"]) == sums["distances"] <= vehicle.get("max_distance", 2**32)
    travel = (
        prices.get("per_hour", 3_600) * route["duration"] / 3_600
        + prices.get("per_km", 0) * sums["distances"] / 1_000
    )
    assert (
        abs(route["cost"] - prices.get("fixed", 0) - (sums["costs"] if "costs" in matrices else travel))
        <= 1.5
    )


def _check_times(vehicle, route, tasks):
    steps, rests = route["steps"], vehicle.get("breaks", [])
    assert (steps[0]["type"], steps[-1]["type"]) == ("start", "end")
    assert [step["id"] for step in steps if step["type"] == "break"] == [rest["id"] for rest in rests]
    opens_s, closes_s = vehicle.get("time_window", ALWAYS[0])
    assert opens_s <= steps[0]["arrival"] <= steps[-1]["arrival"] <= closes_s
    given = {key: call for key, (call, _) in tasks.items()} | {("break", rest["id"]): rest for rest in rests}
    free_s, driven_s = steps[0]["arrival"], 0
    for step in steps:
        call, start_s = given.get((step["type"], step.get("id")), {}), step["arrival"] + step["waiting_time"]
        assert (
            step["duration"] >= driven_s and abs(step["arrival"] - free_s - step["duration"] + driven_s) <= 1
        )
        assert step["waiting_time"] >= 0 and step["service"] == call.get("service", 0)
        assert any(first <= start_s <= last for first, last in call.get("time_windows", ALWAYS))
        assert step.get("description") == call.get("description")
        free_s, driven_s = start_s + step["setup"] + step["service"], step["duration"]
    for key in ("setup", "service", "waiting_time"):
        assert route[key] == sum(step[key] for step in steps)


def _near(reported, exact, speed):
    return reported == exact if speed == 1 else abs(reported - exact) <= 1 + exact / 200
