"""A response as VROOM gives it, with the old names that its clients may still read."""

from collections.abc import Iterable, Sequence
from math import floor
from typing import Any

from ronde_agents.vroom.request import Break, Place, Task
from ronde_agents.vroom.tour import Arrival, Tour, left_out, loads_along
from ronde_protocol import Location

Fields = dict[str, Any]

_SUMMED = ("cost", "setup", "service", "duration", "waiting_time", "priority")


def of_tours(tours: Sequence[Tour], tasks: Sequence[Task], with_distances: bool) -> Fields:
    routes = [_route(tour, with_distances) for tour in tours]
    unassigned = [
        {"id": task.call.id, "type": task.kind} | _place(task.place) | _description(task.call.description)
        for task in left_out(tours, tasks)
    ]
    summary = {key: sum(route[key] for route in routes) for key in (*_SUMMED, *["distance"] * with_distances)}
    summary |= {"routes": len(routes), "unassigned": len(unassigned), "violations": []}
    summary |= _amounts([task for tour in tours for task in tour.tasks], len(tasks[0].loads))
    return {"code": 0, "summary": summary, "unassigned": unassigned, "routes": routes}


def polyline(points: Iterable[Location]) -> str:
    """The points as an encoded polyline, to five decimals."""
    letters, last = [], (0, 0)
    for point in points:
        here = round(point.lat * 1e5), round(point.lon * 1e5)
        for step in (here[0] - last[0], here[1] - last[1]):
            bits = ~(step << 1) if step < 0 else step << 1
            while bits >= 32:
                letters.append(chr(63 + 32 + bits % 32))
                bits //= 32
            letters.append(chr(63 + bits))
        last = here
    return "".join(letters)


def _route(tour: Tour, with_distances: bool) -> Fields:
    vehicle, tasks, arrivals = tour.vehicle, tour.tasks, tour.timetable()
    (start, end), size = vehicle.ends, len(vehicle.capacity)
    loads = zip(*(loads_along(tasks, axis) for axis in range(size)), strict=True)
    load = next(loads, ())
    heads = [{"type": "start"} | _place(start or tasks[0].place), *map(_head, tour.calls)]
    heads.append({"type": "end"} | _place(end or tasks[-1].place))
    steps = []
    for head, call, arrival in zip(heads, [None, *tour.calls, None], arrivals, strict=True):
        load = next(loads, ()) if isinstance(call, Task) else load
        on_board = {"load": list(load)} if load else {}
        steps.append({"service": 0} | head | _times(arrival, with_distances) | on_board)
    return {
        "vehicle": vehicle.id,
        "cost": _whole(tour.cost),
        **_description(vehicle.description),
        **_amounts(tasks, size),
        **{key: sum(step[key] for step in steps) for key in ("setup", "service", "waiting_time")},
        **{key: steps[-1][key] for key in ("duration", *["distance"] * with_distances)},
        "priority": sum(task.priority for task in tasks),
        "steps": steps,
        "violations": [],
    }


def _head(call: Task | Break) -> Fields:
    if isinstance(call, Break):
        return {"type": "break", "id": call.id, "service": call.service} | _description(call.description)
    own = {"type": call.kind, "id": call.call.id, "job": call.call.id, "service": call.call.service}
    return own | _description(call.call.description) | _place(call.place)


def _times(arrival: Arrival, with_distances: bool) -> Fields:
    """A step's times. Moments are rounded and not their differences, so a start stays in its window."""
    at_s = _whole(arrival.at_s)
    return {
        "setup": arrival.setup_s,
        "waiting_time": _whole(arrival.at_s + arrival.waiting_s) - at_s,
        "arrival": at_s,
        "duration": _whole(arrival.driven_s),
        **({"distance": _whole(arrival.driven_m)} if with_distances else {}),
        "violations": [],
    }


def _amounts(tasks: Sequence[Task], size: int) -> Fields:
    delivered = [sum(task.unloads[axis] for task in tasks) for axis in range(size)]
    picked_up = [sum(task.loads[axis] for task in tasks) for axis in range(size)]
    return {"delivery": delivered, "amount": delivered, "pickup": picked_up} if size else {}


def _place(place: Place) -> Fields:
    fields = {"location": place.point, "location_index": place.row}
    return {key: value for key, value in fields.items() if value is not None}


def _description(text: str | None) -> Fields:
    return {"description": text} if text else {}


def _whole(value: float) -> int:
    return floor(value + 0.5)
