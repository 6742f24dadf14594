"""What a driver's app receives and sends."""

from typing import Annotated, Literal

from msgspec import Meta

from ronde_protocol import limits
from ronde_protocol.phrases import Phrase
from ronde_protocol.values import (
    Counter,
    Label,
    Latitude,
    Location,
    Longitude,
    Priority,
    Record,
    Text,
    Time,
    TopicId,
)
from ronde_protocol.work import Window

DriverState = Literal["idle", "en_route", "on_site", "on_break", "off_duty"]
Outcome = Literal["done", "failed", "declined"]

# What an app may say that it `understands`. The set is open.
DIVERSION, POSTS, HAND_BACK = "diversion", "posts", "hand_back"
# The `kind` of a stop that Ronde has added to a route. The set is open.
PICKUP, RELOAD = "pickup", "reload"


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
    site: Label | None = None
    contract: Label | None = None
    contact: str = ""
    phone: str = ""
    interruptible: bool = False
    interrupted: Annotated[bool, Meta(description="Partly done: `service_s` is the time that remains.")] = (
        False
    )
    unanswered: Annotated[
        bool, Meta(description="An incident that is overdue with no sign of progress: `eta` is a guess.")
    ] = False
    kind: Annotated[str, Meta(description="`pickup`, `reload`, or empty for a job. An open set.")] = ""
    loads: Annotated[tuple[Label, ...], Meta(description="The jobs whose goods come on board here.")] = ()
    delivers: Annotated[dict[str, float], Meta(description="What leaves the vehicle here.")] = {}
    collects: Annotated[dict[str, float], Meta(description="What comes on board here.")] = {}
    on_board: Annotated[bool, Meta(description="Its goods are in this vehicle now.")] = False
    setup_s: Annotated[float, Meta(description="The part of `service_s` that is set-up time.")] = 0.0
    own_notes: Annotated[
        str | None, Meta(description="`notes` without the line on goods that Ronde has added, if it has.")
    ] = None

    def __hash__(self) -> int:
        """The amounts have no hash."""
        return hash((self.job, self.eta))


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


class Post(Record, frozen=True, kw_only=True):
    """Where to wait for incidents until it is time to leave for the next stop, or for the route's end."""

    location: Location
    until: Time
    name: Text = ""  # of a site there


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
    divert_to: Annotated[
        Label | None,
        Meta(description="Please leave the locked stop for this one now, and go back afterwards."),
    ] = None
    post: Post | None = None
    shift: Annotated[Window | None, Meta(description="Send no positions outside it, unless at work.")] = None
    results: Annotated[tuple[str, ...], Meta(description="What a driver may report as found.")] = ()
    dispatch_phone: str = ""
    panic_at: Annotated[
        Time | None, Meta(description="The last panic that is stored, as the app gave it.")
    ] = None
    panic_taken_by: Annotated[str | None, Meta(description="Who is dealing with it.")] = None
    loads: Annotated[tuple[Label, ...], Meta(description="The jobs whose goods to load before leaving.")] = ()
    reason_phrases: Annotated[tuple[Phrase, ...], Meta(description="The sentences of `reason`.")] = ()
    hand_back: Annotated[
        Label | None,
        Meta(description="Please hand this locked incident back: another vehicle can be there sooner."),
    ] = None


class Position(Record, frozen=True, kw_only=True, omit_defaults=True):
    """A GPS fix, with the time at which it was taken."""

    at: Time
    lat: Latitude
    lon: Longitude
    accuracy_m: Annotated[float, Meta(ge=0)] | None = None

    @property
    def location(self) -> Location:
        return Location(self.lat, self.lon)


class Finished(Record, frozen=True, kw_only=True, omit_defaults=True):
    """How a job ended for this driver."""

    job: Label
    outcome: Outcome
    at: Time
    result: Annotated[str, Meta(description="What was found: one of the route's `results`.")] = ""
    note: Annotated[str, Meta(description="For a job that is failed or declined, the reason.")] = ""
    arrived_at: Annotated[Time | None, Meta(description="In case the status that said so was lost.")] = None
    position: Annotated[Position | None, Meta(description="The last fix before it ended.")] = None
    handed_back: Annotated[
        bool, Meta(description="With `declined`: as the route's `hand_back` asked. It may come again.")
    ] = False


class Status(Record, frozen=True, kw_only=True, omit_defaults=True):
    """A driver's whole state. `finished` repeats an outcome until a route's `status_seq` confirms it."""

    seq: Counter
    at: Time
    route_version: Counter
    state: DriverState
    job: Label | None = None
    finished: Annotated[tuple[Finished, ...], Meta(max_length=limits.MAX_OUTCOMES)] = ()
    sent_at: Annotated[Time | None, Meta(description="The app's clock now, so that its error is known.")] = (
        None
    )
    understands: Annotated[
        tuple[Label, ...],
        Meta(max_length=limits.MAX_SKILLS, description="What it may be asked: diversion, posts, hand_back."),
    ] = ()
    seen: Annotated[
        tuple[Label, ...],
        Meta(max_length=limits.MAX_OUTCOMES, description="Incidents on the route that the driver has seen."),
    ] = ()
    driver: Annotated[
        str, Meta(description="The driver's name. Else that of the vehicle's shift counts.")
    ] = ""
    panic_at: Annotated[Time | None, Meta(description="Repeat it until the route has the same.")] = None
    to_post: Annotated[bool, Meta(description="With `en_route` and no job: the drive is to the post.")] = (
        False
    )


class Connection(Record, frozen=True, kw_only=True):
    """Sent at every connect, before leaving, and as the will."""

    online: bool
