"""What the solver answers."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple


@dataclass(frozen=True, slots=True)
class Visit:
    """A job, a break or a reload on a route."""

    id: str
    is_break: bool
    depart_s: float  # when to leave the place before, so as to arrive just in time
    start_s: float
    late_s: float
    is_reload: bool = False  # then `id` is that of the base


@dataclass(frozen=True, slots=True)
class Route:
    """One vehicle's visits, with the start time chosen."""

    vehicle: str
    visits: tuple[Visit, ...]
    end_s: float
    driving_s: float
    diverted_to: str | None = None  # its first visit, if the vehicle leaves its first stop for that

    @property
    def jobs(self) -> list[str]:
        return [visit.id for visit in self.visits if not (visit.is_break or visit.is_reload)]

    @property
    def stops(self) -> list[str]:
        """The ids of its jobs and, for each reload, of the base."""
        return [visit.id for visit in self.visits if not visit.is_break]


class Score(NamedTuple):
    """A solution's value, which compares as the objective does: lower is better."""

    shortfall: tuple[float, ...]  # jobs left out, then seconds late, for priority 1, then 2, 3 and 4
    cost: float


@dataclass(frozen=True, slots=True)
class Solution:
    """One route for each vehicle of the problem, in the same order."""

    routes: tuple[Route, ...]
    left_out: tuple[str, ...]
    score: Score


@dataclass(frozen=True, slots=True)
class Offer:
    """What it would mean to add one job to one vehicle's route."""

    vehicle: str
    start_s: float
    late_s: float
    knock_on_late_s: float  # lateness added to the other stops
    extra_cost: float
    stops_made_late: int = 0  # that were on time
    extra_driving_s: float = 0.0
    end_s: float = 0.0  # of the route
    diverts: bool = False  # the vehicle would leave its first stop for the job


@dataclass(frozen=True, slots=True)
class Reason:
    """Why a job is left out. Later releases may add codes and values."""

    code: str
    values: Mapping[str, Any] = field(hash=False)  # ids, skills and codes, alone or in tuples
