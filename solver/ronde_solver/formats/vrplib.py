"""VRPLIB, with the sections in which PyVRP's instances give fleets, depots, reloads and prizes."""

from dataclasses import replace
from math import inf
from typing import Any

import numpy as np
from vrplib.parse import parse_vrplib
from vrplib.parse.parse_utils import text2lines
from vrplib.parse.parse_vrplib import group_specifications_and_sections

from ronde_solver.errors import ProblemError
from ronde_solver.formats.common import DISTANCE_ONLY, Array, as_number, euclidean, plain_problem
from ronde_solver.model import Base, Job, Problem, Vehicle, Window
from ronde_solver.validation import MOST_VEHICLES, check_size

_TYPES = ("CVRP", "VRPTW", "CVRPTW", "ACVRP", "HFVRP", "MDVRPTW", "SDVRPTW", "PCVRPTW", "MTVRPTWR")
_OF_VEHICLES = {
    *("capacity", "vehicles_depot", "vehicles_reload_depot", "vehicles_allowed_clients"),
    *("vehicles_fixed_cost", "vehicles_unit_distance_cost", "vehicles_max_duration", "vehicles_max_distance"),
}
_FIELDS = _OF_VEHICLES | {
    *("name", "comment", "type", "dimension", "vehicles", "depot", "demand", "service_time"),
    *("time_window", "node_coord", "node_coord_type", "display_data", "display_data_type"),
    *("edge_weight", "edge_weight_type", "edge_weight_format", "prize", "release_time"),
}

Fields = dict[str, Any]


def read_vrplib(text: str) -> Problem:
    try:
        fields = parse_vrplib(text, compute_edge_weights=False)
    except (ValueError, RuntimeError, IndexError, KeyError, TypeError) as error:
        raise ProblemError(f"not a readable VRPLIB file: {error}") from error
    if unknown := sorted(fields.keys() - _FIELDS):
        raise ProblemError(f"{unknown[0].upper()} is not supported")
    if str(fields.get("type", "CVRP")).upper() not in _TYPES:
        raise ProblemError(f"TYPE {fields['type']} is not supported; use one of {', '.join(_TYPES)}")
    size = int(_field(fields, "dimension", ()))
    check_size(size - 1, 0)
    fields.setdefault("vehicles", min(max(size - 1, 1), MOST_VEHICLES))
    count = float(_field(fields, "vehicles", ()))
    _sort_by_number(fields, text, size, count)
    depots = np.ravel(fields.get("depot", 0)).tolist()
    if not 0 < len(depots) <= size or depots != list(range(len(depots))):
        raise ProblemError("DEPOT_SECTION must name node 1, and any other depots straight after it")
    travel = _travel(fields, size)
    if "TW" not in str(fields.get("type")).upper():
        fields.setdefault("time_window", np.tile([0.0, inf], (size, 1)))
    windows, service = _field(fields, "time_window", (size, 2)), _each(fields, "service_time", size, 0.0)
    plain = plain_problem(count, inf, travel, _field(fields, "demand", (size,)), windows, np.array(service))
    bases = [Base(str(depot), depot, window=Window(*windows[depot].tolist())) for depot in depots]
    vehicles = _vehicles(fields, list(plain.vehicles), bases)
    return Problem(
        _jobs(fields, list(plain.jobs[len(depots) - 1 :]), vehicles, size),
        vehicles,
        travel,
        weights=DISTANCE_ONLY,
    )


def _travel(fields: Fields, size: int) -> Array:
    metric = fields.get("edge_weight_type", "EUC_2D")
    if metric == "EXPLICIT":
        return _field(fields, "edge_weight", (size, size))
    if metric != "EUC_2D":
        raise ProblemError(f"EDGE_WEIGHT_TYPE {metric} is not supported; use EUC_2D or EXPLICIT")
    return euclidean(_field(fields, "node_coord", (size, 2)))


def _vehicles(fields: Fields, fleet: list[Vehicle], bases: list[Base]) -> list[Vehicle]:
    count = len(fleet)
    columns = zip(
        fleet,
        _each(fields, "capacity", count, None),
        _nodes(fields, "vehicles_depot", count, len(bases)) or [[0]] * count,
        _nodes(fields, "vehicles_reload_depot", count, len(bases)) or [[]] * count,
        _each(fields, "vehicles_fixed_cost", count, 0.0),
        _each(fields, "vehicles_unit_distance_cost", count, 1.0),
        _each(fields, "vehicles_max_duration", count, inf),
        _each(fields, "vehicles_max_distance", count, inf),
        strict=True,
    )
    vehicles = []
    for vehicle, capacity, homes, reloads, fixed_cost, unit_cost, duration, distance in columns:
        if len(homes) != 1:
            raise ProblemError("VEHICLES_DEPOT_SECTION must name one depot for each vehicle")
        home = bases[homes[0]]
        vehicles.append(
            Vehicle(
                *(vehicle.id, home.place, home.place),
                shift_start_s=home.window.earliest_s,
                shift_end_s=home.window.latest_s,
                capacity=(capacity,),
                fixed_cost=fixed_cost,
                bases=tuple(bases[depot] for depot in reloads),
                max_driving_s=distance,
                max_duty_s=duration,
                cost_per_driving_hour=None if unit_cost == 1 else unit_cost * DISTANCE_ONLY.driving_per_hour,
            )
        )
    return vehicles


def _jobs(fields: Fields, jobs: list[Job], vehicles: list[Vehicle], size: int) -> list[Job]:
    """The file's jobs. One with no prize must be served."""
    prizes, releases = _each(fields, "prize", size, 0.0), _each(fields, "release_time", size, 0.0)
    clients = [set(row) for row in _nodes(fields, "vehicles_allowed_clients", len(vehicles), size)]
    return [
        replace(
            job,
            prize=prizes[job.place] or None,
            ready_s=releases[job.place] or None,
            barred_from=tuple(
                van.id for van, own in zip(vehicles, clients, strict=False) if job.place not in own
            ),
        )
        for job in jobs
    ]


def _sort_by_number(fields: Fields, text: str, size: int, vehicles: float) -> None:
    """Sort the lines of each section, as vrplib drops the number that starts each and takes them in order."""
    for heading, *lines in group_specifications_and_sections(text2lines(text))[1]:
        key = heading.strip(" :").removesuffix("_SECTION").lower()
        noun, count = ("vehicle", vehicles) if key in _OF_VEHICLES else ("node", size)
        if key in ("edge_weight", "depot") or len(lines) != count:
            continue  # these have no numbers, or are refused for their length
        numbers = [as_number(line.split()[0]) for line in lines]
        first = 0 if 0 in numbers else 1
        if absent := set(range(first, first + len(lines))).difference(numbers):
            raise ProblemError(f"{key.upper()}_SECTION has no line for {noun} {min(absent)}")
        fields[key] = [fields[key][line] for line in np.argsort(np.array(numbers))]


def _each(fields: Fields, key: str, count: int, default: float | None) -> list[float]:
    """A field that is one number for all, or a section with one for each."""
    if key not in fields and default is not None:
        return [default] * count
    if np.isscalar(fields.get(key, 0)):
        return [float(_field(fields, key, ()))] * count
    return [float(value) for value in _field(fields, key, (count,))]


def _nodes(fields: Fields, key: str, vehicles: int, most: int) -> list[list[int]]:
    """For each vehicle, the places of the nodes on its line. Empty if there is no such section."""
    if key not in fields:
        return []
    rows = [] if np.isscalar(fields[key]) else [np.ravel(row).tolist() for row in fields[key]]
    if len(rows) != vehicles or not all(node in range(1, most + 1) for row in rows for node in row):
        raise ProblemError(
            f"{key.upper()}_SECTION must have a line for each vehicle, with nodes from 1 to {most}"
        )
    return [[int(node) - 1 for node in row] for row in rows]


def _field(fields: Fields, key: str, shape: tuple[int, ...]) -> Array:
    label = key.upper() + ("_SECTION" if shape else "")
    if key not in fields:
        raise ProblemError(f"{label} is missing")
    source = "VEHICLES" if key in _OF_VEHICLES else "DIMENSION"
    wanted = f"{' by '.join(map(str, shape))} numbers, to match {source}" if shape else "one number"
    try:
        values = np.array(fields[key], np.float64)
    except (TypeError, ValueError) as error:
        raise ProblemError(f"{label} must hold {wanted}") from error
    if values.shape != shape or not (shape or np.isfinite(values)):
        raise ProblemError(f"{label} must hold {wanted}")
    return values
