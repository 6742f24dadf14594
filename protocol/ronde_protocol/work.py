"""Jobs, vehicles and slow zones, as their senders describe them."""

from datetime import datetime
from typing import Annotated, Any

import msgspec
from msgspec import Meta

from ronde_protocol import limits
from ronde_protocol.values import (
    Amount,
    Detail,
    Label,
    Location,
    Phone,
    Priority,
    Record,
    Seconds,
    Text,
    Time,
    TopicId,
    check_period,
)

Skills = Annotated[tuple[Label, ...], Meta(max_length=limits.MAX_SKILLS)]
Amounts = Annotated[dict[Label, Amount], Meta(max_length=limits.MAX_DIMENSIONS)]

_AT_SITE = Location(0.0, 0.0)  # known by its identity, and never sent


class Window(Record, frozen=True, kw_only=True):
    """Bounds on the start of service, both inclusive."""

    earliest: Time
    latest: Time

    def __post_init__(self) -> None:
        check_period(earliest=self.earliest, latest=self.latest)


class Break(Window, frozen=True, kw_only=True):
    """A rest that starts within its window."""

    duration_s: Seconds


class Pickup(Record, frozen=True, kw_only=True, omit_defaults=True):
    """Where a job's goods are fetched. It becomes a stop of its own, earlier on the same route."""

    location: Location
    earliest: Time | None = None
    latest: Time | None = None
    service_s: Seconds = 0.0
    setup_s: Seconds = 0.0
    name: Text = ""
    address: Text = ""
    notes: Text = ""
    contact: Text = ""
    phone: Phone = ""

    def __post_init__(self) -> None:
        check_period(earliest=self.earliest, latest=self.latest)


class Base(Record, frozen=True, kw_only=True, omit_defaults=True):
    """Where a vehicle may reload during its shift, and leave what it has collected."""

    location: Location
    service_s: Seconds = 0.0
    name: Text = ""


class Work(Record, frozen=True, kw_only=True, omit_defaults=True):
    """What a job and a contract both say about a visit."""

    id: Label
    priority: Priority = 3
    service_s: Seconds = 0.0
    hard: bool = False
    demand: Amounts = {}
    skills: Skills = ()
    pinned_to: TopicId | None = None
    name: Annotated[Text, Detail("Name", joiner=" at ")] = ""
    # A driver needs both the alarm's words and the site's gate code.
    notes: Annotated[Text, Detail("Notes", "lines", joiner="\n")] = ""
    meta: Any = None
    interruptible: Annotated[
        bool, Meta(description="Its driver may be asked to leave it half done for a priority-1 incident.")
    ] = False
    carry_over: Annotated[bool, Meta(description="It stays open when its day is over.")] = False
    collects: Annotated[Amounts, Meta(description="Taken on board here, until a reload or the end.")] = {}
    setup_s: Annotated[Seconds, Meta(description="Added to the service, unless it is there already.")] = 0.0

    def __post_init__(self) -> None:
        _check_meta(self.meta)


class Job(Work, frozen=True, kw_only=True, omit_defaults=True):
    """One visit. Give `earliest` and `latest`, or several `windows`. A `hard` job is never planned late."""

    location: Annotated[Location, Meta(description="Required, unless `site` names a known site.")] = _AT_SITE
    earliest: Time | None = None
    latest: Time | None = None
    windows: Annotated[tuple[Window, ...], Meta(max_length=limits.MAX_WINDOWS)] = ()
    address: Annotated[Text, Detail("Address")] = ""
    contact: Annotated[Text, Detail("Contact")] = ""
    phone: Annotated[Phone, Detail("Phone", "phone")] = ""
    site: Annotated[Label | None, Meta(description="A known site fills in what the job leaves out.")] = None
    contract: Annotated[Label | None, Meta(description="The contract that it is a visit of.")] = None
    pickup: Annotated[Pickup | None, Meta(description="Else its `demand` is loaded at a base.")] = None
    ready_at: Annotated[Time | None, Meta(description="From when its goods can be loaded at a base.")] = None

    def __post_init__(self) -> None:
        if not self.is_placed and self.site is None:
            raise ValueError("object missing required field `location`, or a `site` in its place")
        check_period(earliest=self.earliest, latest=self.latest)
        if self.windows and (self.earliest or self.latest):
            raise ValueError("give either `windows` or `earliest` and `latest`, not both")
        if self.ready_at:
            check_period(ready_at=self.ready_at, latest=None)
        if self.pickup and self.ready_at:
            raise ValueError("a job with a `pickup` has no `ready_at`; give the pickup an `earliest`")
        if self.pickup and any(self.collects.values()):
            raise ValueError("a job with a `pickup` cannot have `collects`; make that a job of its own")
        super().__post_init__()

    @property
    def brings_goods(self) -> bool:
        """Whether only a vehicle that has its goods on board can serve it."""
        return bool(self.pickup or self.ready_at or (self.demand and any(self.demand.values())))

    @property
    def moves_goods(self) -> bool:
        """Whether it brings any, or collects any."""
        return self.brings_goods or bool(self.collects and any(self.collects.values()))

    @property
    def is_placed(self) -> bool:
        """False for a job that names only its site, until the coordinator has filled that in."""
        return self.location is not _AT_SITE

    @property
    def opens(self) -> datetime | None:
        """The start of the first window."""
        return min(window.earliest for window in self.windows) if self.windows else self.earliest

    @property
    def closes(self) -> datetime | None:
        """The end of the last window, past which the job is late."""
        return max(window.latest for window in self.windows) if self.windows else self.latest


class Incident(Job, frozen=True, kw_only=True, omit_defaults=True):
    """A sudden job. `earliest` defaults to now, and `latest` to 30 minutes later at priority 1, else 45."""

    priority: Priority = 2
    service_s: Seconds = 990.0
    by: Annotated[Label | None, Meta(description="Who has entered it, for its log. Else the sender.")] = None
    help_for: Annotated[TopicId | None, Meta(description="The vehicle whose panic it is help for.")] = None
    assigned: Annotated[bool, Meta(description="Assign it to `pinned_to`, as `assign_job` does.")] = False


class Crew(Record, frozen=True, kw_only=True, omit_defaults=True):
    """What a dated shift and a weekly one both say about a vehicle."""

    id: TopicId
    start: Location
    end: Location | None = None
    open_end: bool = False
    overtime_s: Seconds = 0.0
    capacity: Amounts = {}  # a dimension that is not named is unlimited
    skills: Skills = ()
    fixed_cost: Amount = 0.0
    cost_per_hour: Amount | None = None
    cost_per_km: Amount = 0.0
    name: Text = ""
    meta: Any = None
    paid_by_shift: Annotated[bool, Meta(description="Else it is paid for the time that it is out.")] = False
    phone: Annotated[Phone, Meta(description="The driver's.")] = ""
    bases: Annotated[tuple[Base, ...], Meta(max_length=limits.MAX_BASES)] = ()
    max_stops: Annotated[int, Meta(ge=0, le=limits.MAX_JOBS, description="Reloads count too.")] | None = None
    max_distance_m: Amount | None = None
    max_driving_s: Seconds | None = None
    max_duty_s: Annotated[Seconds | None, Meta(description="From first departure to last return.")] = None
    speed_factor: Annotated[float, Meta(ge=0.1, le=10, description="2 halves its driving times.")] = 1.0
    profile: Annotated[Label | None, Meta(description="Its own driving times, from `travel.profiles`.")] = (
        None
    )
    carries_stock: Annotated[
        bool, Meta(description="With no `bases`, it may serve a `demand` that comes after it has left.")
    ] = True

    def __post_init__(self) -> None:
        if self.open_end and self.end:
            raise ValueError("give either `end` or `open_end`, not both")
        _check_meta(self.meta)

    @property
    def is_limited(self) -> bool:
        return (self.max_stops, self.max_distance_m, self.max_driving_s, self.max_duty_s) != (None,) * 4


class Vehicle(Crew, frozen=True, kw_only=True, omit_defaults=True):
    """A vehicle and one shift. It ends at `end`, else at `start`, or with `open_end` at its last stop."""

    shift_start: Time
    shift_end: Time
    breaks: Annotated[tuple[Break, ...], Meta(max_length=limits.MAX_BREAKS)] = ()

    def __post_init__(self) -> None:
        check_period(shift_start=self.shift_start, shift_end=self.shift_end)
        super().__post_init__()

    @property
    def last_place(self) -> Location | None:
        """Where the route ends, unless that is its last stop."""
        return None if self.open_end else self.end or self.start


class SlowZone(Record, frozen=True, kw_only=True):
    """A circle in which driving takes `factor` times as long for a period."""

    id: Label
    centre: Location
    radius_m: Annotated[float, Meta(gt=0, le=100_000)]
    factor: Annotated[float, Meta(ge=1, le=20)]
    since: Time
    until: Time
    observed: bool = False  # inferred from positions, not reported

    def __post_init__(self) -> None:
        check_period(since=self.since, until=self.until)


def _check_meta(meta: Any) -> None:
    if meta is None:
        return
    level = [meta]
    for _ in range(limits.MAX_META_DEPTH):
        containers = [value for value in level if isinstance(value, dict | list)]
        level = [
            item for value in containers for item in (value.values() if isinstance(value, dict) else value)
        ]
    if level:
        raise ValueError(f"`meta` is nested more than {limits.MAX_META_DEPTH} levels deep")
    if len(msgspec.json.encode(meta)) > limits.MAX_META_BYTES:
        raise ValueError(f"`meta` is larger than {limits.MAX_META_BYTES} bytes")
