"""A request as VROOM's API document describes it. Like VROOM, it passes over keys that it does not know."""

import json
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated, Any, Literal, NamedTuple

import msgspec
from msgspec import Meta, Raw, Struct

from ronde_protocol import limits

INTERNAL_ERROR, INPUT_ERROR, ROUTING_ERROR, TOO_LARGE = 1, 2, 3, 4
MOST_TASKS = 5_000
FOREVER_S = 2**32 - 1

Id = Annotated[int, Meta(ge=0)]
Whole = Annotated[int, Meta(ge=0, le=FOREVER_S)]
Amounts = Annotated[tuple[Annotated[int, Meta(ge=0, le=10**12)], ...], Meta(max_length=32)]
Span = tuple[Whole, Whole]
Spans = Annotated[tuple[Span, ...], Meta(min_length=1, max_length=100)]
Point = Annotated[tuple[float, ...], Meta(min_length=2, max_length=4)]  # an altitude is passed over
Priority = Annotated[int, Meta(ge=0, le=100)]
Kind = Literal["job", "pickup", "delivery"]


class VroomError(Exception):
    def __init__(self, message: str, code: int = INPUT_ERROR) -> None:
        super().__init__(message)
        self.code = code

    @property
    def fields(self) -> dict[str, Any]:
        return {"code": self.code, "error": str(self)}


class Place(NamedTuple):
    """A place as it was given: [lon, lat], a row of the matrices, or both."""

    point: Point | None
    row: int | None


class Call(Struct, kw_only=True):
    """One end of a shipment, and what a job shares with that."""

    id: Id
    description: str | None = None
    location: Point | None = None
    location_index: Whole | None = None
    setup: Whole = 0
    service: Whole = 0
    time_windows: Spans = ((0, FOREVER_S),)
    setup_per_type: dict[str, Any] = {}
    service_per_type: dict[str, Any] = {}


class Job(Call, kw_only=True):
    amount: Amounts | None = None  # the old name of `delivery`
    delivery: Amounts | None = None
    pickup: Amounts | None = None
    skills: frozenset[Id] = frozenset()
    priority: Priority = 0


class Shipment(Struct):
    pickup: Call
    delivery: Call
    amount: Amounts | None = None
    skills: frozenset[Id] = frozenset()
    priority: Priority = 0


class Break(Struct):
    id: Id
    time_windows: Spans = ((0, FOREVER_S),)
    service: Whole = 0
    description: str | None = None
    max_load: Amounts | None = None


class Costs(Struct, frozen=True):
    fixed: Whole = 0
    per_hour: Whole = 3_600
    per_km: Whole = 0
    per_task_hour: Whole = 0


class Step(Struct):
    type: Literal["start", "job", "pickup", "delivery", "break", "end"]
    id: Id | None = None


class Vehicle(Struct):
    id: Id
    profile: str = "car"
    description: str | None = None
    start: Point | None = None
    start_index: Whole | None = None
    end: Point | None = None
    end_index: Whole | None = None
    capacity: Amounts = ()
    costs: Costs = Costs()
    skills: frozenset[Id] = frozenset()
    time_window: Span = (0, FOREVER_S)
    breaks: Annotated[tuple[Break, ...], Meta(max_length=32)] = ()
    speed_factor: Annotated[float, Meta(ge=0.01, le=5)] = 1.0
    max_tasks: Whole | None = None
    max_travel_time: Whole | None = None
    max_distance: Whole | None = None
    steps: tuple[Step, ...] = ()

    @property
    def ends(self) -> tuple[Place | None, Place | None]:
        first = Place(self.start and self.start[:2], self.start_index)
        last = Place(self.end and self.end[:2], self.end_index)
        return None if first == (None, None) else first, None if last == (None, None) else last


class Matrices(Struct):
    """A profile's matrices, kept as raw rows: Python's numbers would take ten times the memory."""

    durations: list[Raw] | None = None
    distances: list[Raw] | None = None
    costs: list[Raw] | None = None


class Options(Struct):
    """The command's flags, which a request over HTTP may carry."""

    g: bool | int | str | None = False  # vroom-express goes by whether it is truthy
    c: bool | int | str | None = False
    l: Annotated[float, Meta(ge=0, le=FOREVER_S)] | None = None  # noqa: E741 (VROOM's name)
    t: Annotated[int, Meta(ge=1)] = 1
    x: Annotated[int, Meta(ge=0, le=5)] = 5


class SearchFlags(Struct):
    """The flags of Ronde's other searches, which only the command takes."""

    seed: int = 0
    iterations: int | None = None
    algorithm: str = "ruin"


class Task(NamedTuple):
    """A job, or one end of a shipment."""

    kind: Kind
    call: Call
    unloads: Amounts
    loads: Amounts
    skills: frozenset[int]
    priority: int
    partner: str | None = None

    @property
    def name(self) -> str:
        return f"{self.kind} {self.call.id}"

    @property
    def place(self) -> Place:
        return Place(self.call.location and self.call.location[:2], self.call.location_index)


class Request(Struct):
    vehicles: list[Vehicle]
    jobs: list[Job] = []
    shipments: list[Shipment] = []
    matrices: dict[str, Matrices] = {}
    matrix: list[Raw] | None = None  # the old name of the car's durations
    options: Options | tuple[()] | None = None  # PHP writes an empty object as []

    def tasks(self) -> Iterator[Task]:
        nothing = (0,) * len(self.vehicles[0].capacity)
        for job in self.jobs:
            delivery = job.delivery if job.delivery is not None or job.pickup is not None else job.amount
            yield Task("job", job, delivery or nothing, job.pickup or nothing, job.skills, job.priority)
        for one in self.shipments:
            amount, needs = one.amount or nothing, (one.skills, one.priority)
            yield Task("pickup", one.pickup, nothing, amount, *needs, f"delivery {one.delivery.id}")
            yield Task("delivery", one.delivery, amount, nothing, *needs, f"pickup {one.pickup.id}")


def read(content: bytes) -> Request:
    try:
        encoding = json.detect_encoding(content)  # PowerShell writes UTF-16, or a byte-order mark
        text = content if encoding == "utf-8" else content.decode(encoding)
        request = msgspec.json.decode(text, type=Request)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        raise VroomError(f"Invalid input: {error}.") from None
    count = len(request.jobs) + 2 * len(request.shipments)
    if count > MOST_TASKS or len(request.vehicles) > limits.MAX_VEHICLES:
        most = f"{MOST_TASKS:,} tasks and {limits.MAX_VEHICLES:,} vehicles"
        raise VroomError(f"Too large: a request has at most {most}.", TOO_LARGE)
    if not (request.vehicles and count):
        raise VroomError(f"No {'task' if request.vehicles else 'vehicle'} defined.")
    if request.matrix is not None and not request.matrices:
        request.matrices = {"car": Matrices(request.matrix)}
    dimensions, tasks = len(request.vehicles[0].capacity), list(request.tasks())
    _refuse_duplicates([task.name for task in tasks])
    for task in tasks:
        _check_task(task, dimensions)
    for vehicle in request.vehicles:
        vehicle.breaks = tuple(sorted(vehicle.breaks, key=lambda rest: rest.time_windows[0][::-1]))
        _check_vehicle(vehicle, dimensions)
    return request


def unsupported(what: str) -> VroomError:
    return VroomError(f"Ronde does not support {what}.")


def _check_task(task: Task, dimensions: int) -> None:
    for key in ("setup_per_type", "service_per_type"):
        if getattr(task.call, key):
            raise unsupported(f"{key}, which {task.name} has")
    _check_length(task.name, dimensions, task.loads, task.unloads)
    _check_windows(task.name, task.call.time_windows)


def _check_vehicle(vehicle: Vehicle, dimensions: int) -> None:
    name = f"vehicle {vehicle.id}"
    if vehicle.ends == (None, None):
        raise VroomError(f"No start or end specified for {name}.")
    if vehicle.costs.per_task_hour:
        raise unsupported(f"per_task_hour, which {name} has")
    _check_length(name, dimensions, vehicle.capacity)
    _check_windows(name, (vehicle.time_window,))
    _refuse_duplicates([f"break {rest.id} of {name}" for rest in vehicle.breaks])
    for rest in vehicle.breaks:
        _check_windows(f"break {rest.id} of {name}", rest.time_windows)
        if rest.max_load is not None or len(rest.time_windows) > 1:
            key = "several time_windows" if rest.max_load is None else "max_load"
            raise unsupported(f"{key} for a break, as break {rest.id} of {name} has")


def _check_length(name: str, dimensions: int, *amounts: Amounts) -> None:
    for length in map(len, amounts):
        if length != dimensions:
            raise VroomError(f"Inconsistent amounts for {name}: length {length} instead of {dimensions}.")


def _check_windows(name: str, spans: Spans) -> None:
    if any(start > end for start, end in spans):
        raise VroomError(f"Invalid time window for {name}: it ends before it starts.")
    if any(one[1] >= other[0] for one, other in pairwise(sorted(spans))):
        raise VroomError(f"Overlapping time windows for {name}.")


def _refuse_duplicates(names: list[str]) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise VroomError(f"Duplicate id: {name}.")
