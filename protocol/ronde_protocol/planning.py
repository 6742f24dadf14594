"""What passes between the coordinator and its optimisers."""

from typing import Annotated

from msgspec import Meta, Struct

from ronde_protocol import limits
from ronde_protocol.driver import Post
from ronde_protocol.phrases import Phrase
from ronde_protocol.values import (
    Amount,
    Counter,
    Label,
    Latitude,
    Location,
    Longitude,
    Priority,
    Record,
    Seconds,
    Text,
    Time,
    TopicId,
)
from ronde_protocol.work import Job


class Accepted(Record, frozen=True, kw_only=True):
    """An incident that is stored, with its defaults filled in."""

    job: Job
    sender: TopicId
    at: Time


class PastIncident(Struct, frozen=True, array_like=True):
    """Sent as a bare array, so that thousands fit in one small message."""

    at_s: Counter  # epoch seconds
    lat: Latitude
    lon: Longitude
    priority: Priority


class PastIncidents(Record, frozen=True, kw_only=True):
    """The fleet's latest ended incidents, newest first, from which optimisers learn where to wait."""

    incidents: Annotated[tuple[PastIncident, ...], Meta(max_length=limits.MAX_PAST_INCIDENTS)]


class Leg(Record, frozen=True, kw_only=True, omit_defaults=True):
    """The drive to a job or a reload, outside any slow zone; or a break. Indexes are into the vehicle's."""

    job: Label | None = None
    drive_s: Seconds = 0.0
    rest: int | None = None
    base: int | None = None
    drive_m: Amount | None = None  # only for a vehicle whose distance is limited


class RevisedRoute(Record, frozen=True, kw_only=True):
    """A new order of work for one vehicle, in place of the jobs that the optimiser saw there."""

    vehicle: TopicId
    replaces: tuple[Label, ...]
    origin: Location  # where the first drive was measured from
    legs: Annotated[tuple[Leg, ...], Meta(max_length=limits.MAX_JOBS + limits.MAX_BREAKS)]
    finish_drive_s: Seconds = 0.0
    not_before: Time | None = None  # the chosen start, for a vehicle that has not set off yet
    seen_online: bool = False
    post: Post | None = None
    finish_drive_m: Amount | None = None
    cause_phrase: Phrase | None = None  # why this route changes, where that is not the plan's cause


class LeftOut(Record, frozen=True, kw_only=True, omit_defaults=True):
    """A job on no route, and why."""

    job: Label
    reason: Annotated[str, Meta(min_length=1, max_length=limits.MAX_TEXT_LENGTH)]
    by_fault: bool = False  # the search fails on it, so only a dispatcher can see to it
    reason_phrase: Phrase | None = None


class Plan(Record, frozen=True, kw_only=True):
    """An optimiser's proposal. It names only the routes that change, and is taken whole or not at all."""

    id: Label
    cause: Text  # completes "because of ..."
    routes: Annotated[tuple[RevisedRoute, ...], Meta(max_length=limits.MAX_VEHICLES)]
    left_out: tuple[LeftOut, ...] = ()
    estimated: bool = False
    solve_s: Seconds = 0.0
    cause_phrase: Phrase | None = None


class Candidate(Record, frozen=True, kw_only=True):
    """What giving a job to one vehicle would mean."""

    vehicle: TopicId
    eta: Time
    late_s: int
    knock_on_late_s: int
    extra_cost: float
    diverts_from: Label | None = None  # the locked stop that its driver would be asked to leave
    stops_made_late: int = 0
    extra_driving_s: int = 0
    overtime_s: int = 0  # how far past its shift it would work


class Question(Record, frozen=True, kw_only=True):
    """A what-if, passed on to the optimisers."""

    id: Label
    sender: TopicId
    job: Job
    incident: bool


class Answer(Record, frozen=True, kw_only=True):
    """An optimiser's ranking for a question."""

    id: Label
    sender: TopicId
    candidates: tuple[Candidate, ...]
