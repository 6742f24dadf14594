"""What a caller asks for. Times are seconds from any origin; places are rows of the travel matrices."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from math import inf
from typing import NamedTuple

from numpy.typing import ArrayLike


class Window(NamedTuple):
    """Bounds on when something starts, both inclusive."""

    earliest_s: float = 0.0
    latest_s: float = inf


@dataclass(frozen=True, slots=True)
class Job:
    """One visit. It is late by the time that its start lies past the end of its last window."""

    id: str
    place: int
    service_s: float = 0.0
    windows: Sequence[Window] = (Window(),)
    hard: bool = False  # left out rather than served late
    priority: int = 3  # 1 is the most urgent, 4 the least
    incident: bool = False  # its response time costs, and it goes ahead of less urgent stops
    demand: Sequence[float] = ()  # handed over here; loaded at the start or a base, unless said below
    skills: Collection[str] = ()
    pinned_to: str | None = None
    barred_from: Collection[str] = ()
    seen_on: str | None = None  # the vehicle whose driver has seen it; moving it costs
    prize: float | None = None  # makes the job optional: leaving it out costs this and nothing more
    collects: Sequence[float] = ()  # taken on board here, and kept until the next reload or the end
    pickup: str | None = None  # the job at which its demand is taken on board; both are served or neither
    on_board: str | None = None  # the vehicle that has its demand already, and alone can serve it
    ready_s: float | None = None  # its demand waits at the base, and can be loaded from this time
    setup_s: float = 0.0  # added to the service, unless the vehicle is at this place already
    setup_cost: float = 0.0  # a price that is due when the set-up time is
    diverts: bool = False  # a priority-1 incident for which a driver may leave a first stop
    prices: Mapping[str, float] = field(default_factory=dict, hash=False)  # by vehicle; below 0, a discount
    overrides_shift: bool = False  # the vehicle it is pinned to may end as late as such jobs need
    from_stock: bool = False  # a vehicle that has left may hand its demand over from its stock


@dataclass(frozen=True, slots=True)
class Base:
    """Where a vehicle may reload during its shift, as often as it needs to."""

    id: str
    place: int
    service_s: float = 0.0
    window: Window = Window()  # hard bounds on when a reload starts  # noqa: RUF009


@dataclass(frozen=True, slots=True)
class Profile:
    """The matrices of one kind of vehicle, between the same places as the problem's own."""

    durations_s: ArrayLike
    distances_m: ArrayLike | None = None  # None: the problem's


@dataclass(frozen=True, slots=True)
class Break:
    """A rest taken between two stops, wherever the vehicle is."""

    id: str
    duration_s: float
    window: Window


@dataclass(frozen=True, slots=True)
class FirstStop:
    """Locked work at a vehicle's `start`, which its driver may leave for an incident and then resume."""

    here: int  # the place where the vehicle is at now_s
    now_s: float = 0.0
    service_s: float = 0.0  # what is left of it
    window: Window = Window()  # noqa: RUF009
    priority: int = 3
    left_for: str | None = None  # the incident that its driver has been asked to go to already
    reluctance_s: float = 0.0  # in the choice of who goes, it counts as arriving this much later


@dataclass(frozen=True, slots=True)
class Vehicle:
    """A vehicle from the place and time at which it is next free."""

    id: str
    start: int
    end: int | None = None  # None: the route ends at its last stop
    shift_start_s: float = 0.0
    shift_end_s: float = inf
    overtime_s: float = 0.0
    capacity: Sequence[float] = ()  # empty: unlimited
    load: Sequence[float] = ()  # capacity that is used until the first reload, by goods of no job
    skills: Collection[str] = ()
    breaks: Sequence[Break] = ()
    fixed_cost: float = 0.0
    cost_per_hour: float | None = None  # None: Weights.labour_per_hour
    cost_per_km: float = 0.0
    locked: Sequence[str] = ()  # jobs that stay first, in this order, whatever rule that breaks
    on_duty: bool = (
        False  # already paid: labour runs from shift_start_s, and it drives to its end even if empty
    )
    worked_s: float = 0.0  # work done before now, which counts towards balance
    bases: Sequence[Base] = ()
    max_stops: int | None = None  # jobs and reloads
    max_distance_m: float = inf
    max_driving_s: float = inf
    max_duty_s: float = inf  # from the first departure to the last return
    speed_factor: float = 1.0  # 2 halves its driving times
    profile: str | None = None  # a key of Problem.profiles; None: the problem's own matrices
    cost_per_driving_hour: float | None = None  # None: Weights.driving_per_hour
    first_stop: FirstStop | None = None  # what it does until shift_start_s, unless it is diverted
    cover_per_hour: float = 0.0  # the value of the cover that is lost while it works; priced like labour
    has_left: bool | None = None  # its base, with its goods; None: if it is on duty or has locked jobs
    stock: Sequence[float] | None = None  # what it can still hand over, once it has left, without a reload


@dataclass(frozen=True, slots=True)
class Weights:
    """Prices, in any one currency, that rank plans which are equal on jobs left out and lateness."""

    labour_per_hour: float = 30.0
    driving_per_hour: float = 10.0
    overtime_per_hour: float = 30.0  # on top of labour
    response_per_hour: float = 60.0  # from an incident's earliest to its start
    balance_per_hour2: float = 0.5  # times the square of each vehicle's hours of work
    change_per_job: float = 2.0  # for a job that leaves the vehicle it was seen on
    buffer_s: float = 0.0  # starting a job closer than this to the end of its window costs ...
    buffer_per_hour: float = 0.0  # ... this much, for the part of the buffer used
    minor_response_share: float = 1.0  # of response_per_hour, for incidents of priority 3 and 4
    urgent_slack_s: float = 60.0  # how much later than it could a priority-1 incident may start; inf: any


@dataclass(frozen=True, slots=True)
class SlowZone:
    """A circle in which driving takes `factor` times as long, from `from_s` until just before `until_s`."""

    offsets: ArrayLike  # [place, 2]: where each place lies from the zone's centre on a flat map, in radii
    factor: float  # 1 or more
    from_s: float = -inf
    until_s: float = inf


@dataclass(frozen=True, slots=True)
class Problem:
    """Jobs, vehicles and the square, possibly asymmetric, matrices between their places (inf: no way)."""

    jobs: Sequence[Job]
    vehicles: Sequence[Vehicle]
    durations_s: ArrayLike
    distances_m: ArrayLike | None = None  # needed only with cost_per_km or max_distance_m
    weights: Weights = field(default_factory=Weights)
    profiles: Mapping[str, Profile] = field(default_factory=dict, hash=False)
    slow_zones: Sequence[SlowZone] = ()
