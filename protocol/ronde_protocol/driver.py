"""What a driver's app receives and sends."""

from typing import Annotated, Literal

from msgspec import Meta

from ronde_protocol import limits
from ronde_protocol.values import (
    Counter,
    Label,
    Latitude,
    Location,
    Longitude,
    Priority,
    Record,
    Time,
    TopicId,
)

DriverState = Literal["idle", "en_route", "on_site", "on_break", "off_duty"]
Outcome = Literal["done", "failed", "declined"]


class Stop(Record, frozen=True, kw_only=True, omit_defaults=True):
    """A job on a route. `eta` is the planned start of service and `depart` the time to leave for it."""

    job: Label
    location: Location
    priority: Priority
    locked: bool
    depart: Time
    eta: Time
    late_s: int
    service_s: float
    earliest: Time | None = None
    latest: Time | None = None
    incident: bool = False
    held: Annotated[bool, Meta(description="Do not start: another driver has yet to let go of it.")] = False
    name: str = ""
    address: str = ""
    notes: str = ""


class Rest(Record, frozen=True, kw_only=True):
    """A break on a route, taken before leaving for the job `before`, or after the last stop."""

    start: Time
    duration_s: float
    late_s: int
    before: Label | None


class Finish(Record, frozen=True, kw_only=True):
    """The drive that ends a route."""

    location: Location
    depart: Time
    eta: Time


class Route(Record, frozen=True, kw_only=True):
    """All that a vehicle has left to do. A higher `version` replaces a lower one."""

    vehicle: TopicId
    version: Counter
    reason: str
    stops: tuple[Stop, ...]
    breaks: tuple[Rest, ...] = ()
    finish: Finish | None = None
    revised_in: Annotated[
        Counter,
        Meta(description="The version in which dispatch last changed the stops. Alert when it rises."),
    ] = 0
    status_seq: Annotated[Counter, Meta(description="The newest status that the coordinator has stored.")] = 0
    estimated: Annotated[bool, Meta(description="Road times were not to be had; a correction follows.")] = (
        False
    )


class Finished(Record, frozen=True, kw_only=True):
    """How a job ended for this driver."""

    job: Label
    outcome: Outcome
    at: Time


class Status(Record, frozen=True, kw_only=True, omit_defaults=True):
    """A driver's whole state. `finished` repeats an outcome until a route's `status_seq` confirms it."""

    seq: Counter
    at: Time
    route_version: Counter
    state: DriverState
    job: Label | None = None
    finished: Annotated[tuple[Finished, ...], Meta(max_length=limits.MAX_OUTCOMES)] = ()


class Position(Record, frozen=True, kw_only=True, omit_defaults=True):
    """A GPS fix, with the time at which it was taken."""

    at: Time
    lat: Latitude
    lon: Longitude
    accuracy_m: Annotated[float, Meta(ge=0)] | None = None

    @property
    def location(self) -> Location:
        return Location(self.lat, self.lon)


class Connection(Record, frozen=True, kw_only=True):
    """Sent at every connect, before leaving, and as the will."""

    online: bool
