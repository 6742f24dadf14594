"""What the coordinator remembers. These are stored as JSON, so a new field needs a default."""

from datetime import date, datetime
from hashlib import blake2b

import msgspec
from msgspec import Struct, field

from ronde_agents.coordinator.state.transition_table import LOCKED
from ronde_agents.phrases import Words
from ronde_agents.rules.driving import Road
from ronde_agents.standing.shifts import end_of_overtime_s
from ronde_agents.standing.sites import own_description
from ronde_agents.standing.spacing import Terms
from ronde_agents.standing.visit_exceptions import VisitException
from ronde_protocol import (
    Contract,
    Evidence,
    Job,
    Location,
    Position,
    Post,
    Route,
    Site,
    Usage,
    Vehicle,
    moment,
)
from ronde_protocol.driver import DriverState
from ronde_protocol.state import JobState
from ronde_protocol.values import Patch

LATE_SHIFT_S = 7_200  # a shift that starts this soon after a window has closed may still serve it late
HOMECOMING_S = 7_200  # how long past its shift a vehicle may be on its way back

_EARLY_START_S = 3_600  # before its shift, that a vehicle may be at work


class Hold(Struct):
    """A driver who may still believe that a job is theirs, until they echo `version`."""

    version: int
    since_s: float
    source: str | None = None  # where they were to load its goods


class Answering(Struct):
    """How far it is with getting a driver to an incident (A2)."""

    due_off_s: float | None = None  # when somebody should have left for it
    moved_s: float = 0.0  # when it last came on a route or off one
    shown_in: int = 0  # the first version of its present route that has it
    delivered_s: float | None = None
    seen_s: float | None = None
    overdue_s: float | None = None  # since when its driver has shown no progress, once that is too long
    drive_left_s: float | None = None  # the least that has remained of the drive ...
    expected_s: float = 0.0  # ... and the arrival that this promised


class ClockError(Struct):
    """What is known of a device's clock."""

    error_s: float = 0.0  # added to its times
    stamp_s: float = 0.0  # the last time that it gave
    lag_s: float = 0.0  # by how much its times have trailed ours ...
    lag_since_s: float | None = None  # ... since this moment


class JobRecord(Struct):
    job: Job
    incident: bool
    digest: str  # of the job as it was sent, which tells a repeat from a reused id
    accepted_s: float
    state: JobState = "waiting"
    vehicle: str | None = None
    reason: Words = ""
    by_fault: bool = False  # it was last left out because the search fails on it
    barred: list[str] = []
    ignored_by: list[str] = []  # or an incident that moves on would make that driver look reliable again
    shown_to: list[str] = []  # only these drivers may report on it
    holds: dict[str, Hold] = {}
    started_s: float | None = None
    ended_s: float | None = None
    served_s: float = 0.0  # before it was interrupted; `started_s` is then that of the last stint ...
    first_started_s: float | None = None  # ... and this the start that counts
    assigned: bool = False  # by hand, which is why it is pinned ...
    pinned_before: str | None = None  # ... and where it was pinned until then
    has_firm_pin: bool = False  # a dispatcher has pinned it since it came in
    sender: str = ""  # of an incident
    help_for: str | None = None  # the vehicle whose panic it is help for
    also_sent_as: list[str] = []  # the digests with which its sender has raised its priority
    answer: Answering = field(default_factory=Answering)
    arrived_s: float | None = None  # as its driver reported; `started_s` may be later, or a guess
    day: tuple[float, float] | None = None  # planned work is for the shifts that reach into this period
    later: bool = False  # none of those shifts has had its turn yet
    has_coming_shift: bool = False  # so that being left out now is no cause for an alert
    terms: Terms | None = None  # of a contract's visit, whose own window is only its slot
    closed_as: str = ""
    start_is_guess: bool = False  # no arrival was reported, so it counts only towards the balance of work
    visitor: str | None = None  # the vehicle that `arrived_s` and the next two are of
    near_m: float | None = None  # the nearest fix that puts its driver at the site
    was_far_on_arrival: bool = False
    evidence: Evidence | None = None
    customer: str | None = None  # whom it was for, once it has ended
    is_reopened: bool = False
    first_owed_s: float | None = None  # of the job that it reopens
    filed_s: float | None = None  # where the history has it, if that is not when it ended
    is_erased: bool = False  # no erasing could find it again, so it takes no new text
    log: list[tuple[int, str, Words]] = []  # epoch seconds, who and what
    logged: tuple[str, str | None] | None = None  # not used; records of format 2 have it
    first_seq: int = 0  # the number of its first event, which is its `occurrence`
    kind: str = ""  # of a stop that Ronde has added: a pickup or a reload
    partner: str | None = None  # the other half of a pair, while the pickup is open
    on_board: str | None = None  # the vehicle that has its goods
    is_returning: bool = False  # it has ended, and its goods ride on to the base
    setup_s: float | None = None  # what this visit takes, once its driver has set off for it
    demand_added_s: float | None = None  # when a change gave it goods, which it had none of
    version: int = 0  # of the fleet, when it opened or a person last changed it
    own: Patch | None = None  # what it says itself where its site has a part; None if it came filled in
    withheld: str = ""  # a digest of the standing data that has not reached it, since it had begun
    # By these, a whole job that a client sends back from an earlier view is told from an edit.
    former_site: tuple[str, ...] = ()
    former_slots: tuple[tuple[datetime | None, datetime | None], ...] = ()

    def described(self, site: Site | None) -> Job:
        """Its own description. Once its site is gone, what that gave it is its own."""
        return own_description(self.job, self.own, site) if site else self.job

    def barred_except(self, vehicle_id: str | None) -> list[str]:
        """Its bars, once a person has chosen this vehicle. None makes a vehicle its own help (A4)."""
        return [other for other in self.barred if other != vehicle_id or other == self.help_for]

    def forget_visit(self, visitor: str) -> None:
        self.visitor, self.arrived_s, self.near_m, self.was_far_on_arrival = visitor, None, None, False

    @property
    def stop_name(self) -> str:
        """What it is called to its driver."""
        return self.job.name[:60] or self.job.id

    @property
    def title(self) -> str:
        """What it is called in the control room. The id of a contract's visit says nothing to anyone."""
        is_named = self.job.name and not self.job.contract
        return f"{self.stop_name} ({self.job.id})" if is_named else self.stop_name

    @property
    def locked(self) -> bool:
        return self.state in LOCKED

    @property
    def lasting_pin(self) -> str | None:
        """Its pin (L6), unless that only says "send this one": an assignment, or an incident's sender's."""
        if self.incident and not self.has_firm_pin:
            return None
        return self.pinned_before if self.assigned else self.job.pinned_to

    @property
    def is_sent_to_vehicle(self) -> bool:
        """Whether it is an incident that came in for one vehicle, and is still tied to that."""
        return self.job.pinned_to != self.lasting_pin and not self.assigned

    @property
    def begun_s(self) -> float | None:
        return self.first_started_s or self.started_s

    @property
    def accepted_at(self) -> datetime:
        return moment(self.accepted_s)

    @property
    def demand_added_at(self) -> datetime | None:
        return None if self.demand_added_s is None else moment(self.demand_added_s)

    @property
    def shifts_until(self) -> datetime | None:
        """The latest start of a shift that may serve it. A later one is another day's."""
        return moment(self.day[1] + LATE_SHIFT_S) if self.day and not self.job.carry_over else None

    @property
    def owed_s(self) -> float:
        """The time from which the customer could expect it."""
        opens = self.job.opens
        if self.first_owed_s is not None:
            return self.first_owed_s
        if self.terms and self.day:
            return self.day[0]
        return opens.timestamp() if opens else self.day[0] if self.day else self.accepted_s

    @property
    def late_s(self) -> float | None:
        """How late it began. With no arrival to go by, its end counts: by then the driver had come."""
        start_s = self.ended_s if self.start_is_guess else self.started_s
        return None if start_s is None else max(0.0, start_s - (self.due_s or start_s))

    @property
    def response_s(self) -> float | None:
        """The time from its opening to its start. A pair's is that of its pickup."""
        if self.started_s is None or self.start_is_guess or self.job.opens is None or self.job.pickup:
            return None
        return max(0.0, self.started_s - self.job.opens.timestamp())

    @property
    def due_s(self) -> float | None:
        """The latest start that is not late."""
        closes = self.job.closes
        return self.terms.closes_s if self.terms else closes.timestamp() if closes else None

    @property
    def remaining_s(self) -> float:
        return max(self.job.service_s + (self.setup_s or 0.0) - self.served_s, 0.0)


class ContractRecord(Struct, frozen=True):
    contract: Contract
    since_s: float  # when it was first loaded
    secret: str  # from which times that vary are drawn
    made_s: float  # all visits that were due to be made by then have been ...
    next_making_s: float = 0.0  # ... and no other is before this
    exceptions: tuple[VisitException, ...] = ()

    def exception(self, day: date, number: int | None) -> VisitException | None:
        return next((one for one in self.exceptions if (one.day, one.number) == (day, number)), None)

    def skips(self, day: date, number: int | None) -> bool:
        return any(one.skipped and one.day == day and one.number in (None, number) for one in self.exceptions)


class Backlog(Struct, frozen=True):
    """What a contract owes for an outage, by the terms of that time: the visits that closed in a period."""

    entry: ContractRecord
    site: Site
    since_s: float
    until_s: float
    last_date: date | None = None  # that has been recorded


class Visited(Struct, frozen=True):
    """A contract's visit that has begun, if only in vain. Later ones at its site keep away from it."""

    job: str
    terms: Terms
    start_s: float


class PanicRecord(Struct, frozen=True):
    number: int
    vehicle: str
    pressed_s: float
    driver: str
    log: tuple[tuple[int, str, Words], ...]  # as a job's
    help: dict[str, int] = {}  # each incident's id, and its `first_seq`, since an id may be used again
    ended_s: float | None = None


class Step(Struct, frozen=True):
    """A job on a route, or the vehicle's break with index `rest`."""

    job: str | None = None
    drive: Road | None = None
    rest: int | None = None


class Shift(Struct):
    """What a vehicle has done since its shift began."""

    given_s: float = 0.0  # work that ended before this belongs to an earlier shift
    set_off_s: float | None = None
    first_job_s: float | None = None
    last_job_s: float | None = None
    end_s: float | None = None  # its last arrival, or the expected one if it has not reported that
    back: bool = False
    worked_s: float = 0.0
    load: dict[str, float] = {}  # delivered since it was last loaded, pairs aside
    breaks_taken: list[int] = []
    loaded: bool = False  # the goods of its first trip are on board
    returning: dict[str, float] = {}  # on board for the base: collected, or not delivered
    used: Usage = Usage()  # of its limits ...
    used_up_to: Location | None = None  # ... as far as this place, or else its start


class VehicleRecord(Struct):
    vehicle: Vehicle
    route: Route  # as last published
    place: Location  # where it was last known to be ...
    place_s: float  # ... and when
    in_service: bool = True
    shift: Shift = field(default_factory=Shift)

    steps: list[Step] = []
    finish_drive: Road | None = None
    not_before_s: float = 0.0
    estimated: bool = False
    revised_s: float = 0.0
    post: Post | None = None
    behind_since_s: float | None = None  # since when a stop has been late or tight ...
    is_planned_behind: bool = False  # ... and whether a plan has left it so
    reloads_planned: int = 0  # which numbers their ids

    seq: int = -1
    echoed: int = 0  # the route version in its newest status
    state: DriverState = "idle"
    claimed: str | None = None  # the job that the driver says they are on the way to, or at ...
    job: str | None = None  # ... and the same, as long as it is theirs
    heading: Location | None = None
    to_post: bool = False
    ignored_diversion: str | None = None  # the incident, until the driver's next step
    understands: tuple[str, ...] = ()
    break_until_s: float = 0.0
    break_is_planned: bool = True
    filed: list[str] = []  # the latest outcomes, so that their repeats are passed over
    owed_confirmation: bool = False
    position: Position | None = None
    position_trusted: bool = True  # False if it came from a clock that runs ahead

    heard_s: float | None = None  # None: it has never connected
    app_clock: ClockError = field(default_factory=ClockError)
    gps_clock: ClockError = field(default_factory=ClockError)  # a tracker may be another device
    route_s: float = 0.0  # when the route was published ...
    echoed_route_s: float = 0.0  # ... and the same for the last one that the app has echoed
    driver: str = ""  # as the app says
    former_drivers: tuple[tuple[float, float, str], ...] = ()  # from, until and who, for late results
    panic_at: datetime | None = None  # by the app's clock, since it must know it again
    in_panic: bool = False  # for as long as the alarm stands
    online: bool = False  # until its will comes, or it has been quiet for too long

    @property
    def id(self) -> str:
        return self.vehicle.id

    @property
    def starts_s(self) -> float:
        return self.vehicle.shift_start.timestamp()

    @property
    def overtime_ends_s(self) -> float:
        return end_of_overtime_s(self.vehicle)

    @property
    def is_out(self) -> bool:
        """Whether it has set off in this shift, and has not come back."""
        return self.shift.set_off_s is not None and not self.shift.back

    @property
    def set_off_at(self) -> datetime | None:
        return None if self.shift.set_off_s is None else moment(self.shift.set_off_s)

    def road_to(self, *places: Location | None) -> Road | None:
        """The first drive of its plan that ends at one of these places."""
        roads = (*(step.drive for step in self.steps), self.finish_drive)
        return next((road for road in roads if road and road.target in places), None)

    def is_of_this_shift(self, time_s: float) -> bool:
        """Whether a moment is in its present shift, and not in an earlier one or between the two."""
        under_way = self.shift.set_off_s is not None or time_s >= self.starts_s - _EARLY_START_S
        return time_s >= self.shift.given_s and (under_way or not self.shift.given_s)

    @property
    def driver_name(self) -> str:
        return self.driver or self.vehicle.name

    @property
    def panic_id(self) -> str:
        return f"panic/{self.id}/"

    @property
    def unplanned_break(self) -> bool:
        return self.state == "on_break" and not self.break_is_planned

    @property
    def job_ids(self) -> list[str]:
        return [step.job for step in self.steps if step.job is not None]


def plain_name(name: str) -> str:
    """The form in which two names are compared."""
    return " ".join(name.split()).casefold()


def digest_of(message: object) -> str:
    """A message's digest, without the deadline and the person, which may differ from repeat to repeat."""
    fields = msgspec.to_builtins(message)
    for name in ("expires_at", "by"):
        fields.pop(name, None)
    for name in ("dry_run", "version"):  # `change_shift` writes its defaults, and was released without these
        if fields.get(name, 0) is None or fields.get(name) is False:
            del fields[name]
    return digest_of_fields(fields)


def digest_of_fields(fields: dict[str, object]) -> str:
    return blake2b(msgspec.json.encode(fields, order="sorted"), digest_size=16).hexdigest()
