"""The fleet's live state, as the coordinator shows it to optimisers and monitors."""

from typing import Literal

from ronde_protocol.driver import DriverState, Position, Route
from ronde_protocol.phrases import Phrase
from ronde_protocol.values import Amount, Counter, Location, Patch, Priority, Record, Time, TopicId
from ronde_protocol.visits import Evidence
from ronde_protocol.work import Job, SlowZone, Vehicle, Window

JobState = Literal[
    "waiting", "left_out", "planned", "released", "en_route", "on_site", "done", "failed", "cancelled"
]
# "silent" keeps its stops; "absent" has been silent past the grace time and keeps only what is locked.
Contact = Literal["never", "online", "silent", "absent"]
AlertKind = Literal[
    "at_risk", "late", "left_out", "vehicle_silent", "clash", "handover_expired", "optimiser_absent"
]
Role = Literal["coordinator", "optimiser", "web"]


class JobView(Record, frozen=True, kw_only=True, omit_defaults=True):
    """A job and how far it has come. Its planned times are on its vehicle's route."""

    job: Job
    incident: bool
    state: JobState
    accepted_at: Time
    vehicle: TopicId | None = None
    reason: str = ""  # why it is left out
    barred: tuple[TopicId, ...] = ()  # vehicles that declined it, or that it was taken back from
    started_at: Time | None = None
    ended_at: Time | None = None
    assigned: bool = False  # by hand: it stays on its vehicle even past the end of the shift
    delivered_at: Time | None = None  # when its driver's app echoed an incident ...
    seen_at: Time | None = None  # ... and when the driver showed that they had seen it
    later: bool = False  # it is `waiting` for a shift whose turn has not come, and is not to be planned yet
    shifts_until: Time | None = None  # a shift that starts after this is another day's, and may not take it
    sender: str = ""  # of an incident
    evidence: Evidence | None = None  # once a driver has ended it
    closed_as: str = ""  # says more than `state`, from an open set: such as missed, merged or reopened
    ignored_by: tuple[TopicId, ...] = ()  # vehicles on which this incident has stood unanswered
    kind: str = ""  # of a stop that Ronde has added, from an open set: pickup, reload
    partner: str | None = None  # the pickup of a delivery, until that is done; the delivery of a pickup
    on_board: TopicId | None = None  # the vehicle that has its goods, or had them when it ended
    demand_added_at: Time | None = None  # when a change gave it goods, which it had none of
    version: Counter = 0  # for a change that is made on this view
    own: Patch | None = None  # its own `name`, `notes` and `skills`, where its site adds to them
    reason_phrase: Phrase | None = None
    help_for: TopicId | None = None  # the vehicle whose panic this incident is help for
    occurrence: Counter = 0  # its own number for good, whichever other jobs have its id
    customer: str | None = None  # whom it was for, in the history

    @property
    def locked(self) -> bool:
        return self.state in ("released", "en_route", "on_site")


class Usage(Record, frozen=True, kw_only=True):
    """How much of its limits a vehicle has used in this shift."""

    stops: int = 0
    distance_m: float = 0.0
    driving_s: float = 0.0
    since: Time | None = None  # the first departure, from which its duty counts


class VehicleView(Record, frozen=True, kw_only=True):
    """A vehicle, its route, and where and when it will be free of its locked work."""

    vehicle: Vehicle
    in_service: bool
    state: DriverState
    contact: Contact
    position: Position | None
    route: Route
    location: Location  # the best guess at where it is now
    free_at: Time
    free_location: Location
    set_off_at: Time | None  # the first departure of this shift
    back_at: Time | None  # since when it stands at its end place with nothing to do
    worked_s: Amount
    load: dict[str, Amount]
    breaks_settled: tuple[int, ...]  # taken, or ahead of a locked stop
    understands: tuple[str, ...] = ()  # as its app says
    divertible: bool = False  # it has locked work, and may be asked to leave that for priority 1 (L7)
    unplanned_break: bool = False  # nobody knows when it will be back
    located_at: Time | None = None  # when `location` held
    next_shift: Window | None = None  # its start and end
    driver: str = ""
    tracked: bool = True  # else it is off shift, and no position of it may be shown
    carrying: dict[str, float] = {}  # all that is on board
    returning: dict[str, float] = {}  # the part of that which is for the base: collected, or not delivered
    used: Usage | None = None  # of a vehicle that has limits, up to its `location` ...
    used_when_free: Usage | None = None  # ... and with the stops that no plan may move
    stock: dict[str, float] = {}  # what it has left for a new demand, if it carries stock
    in_panic: bool = False  # it gets no work until a dispatcher ends the panic (A4)


class Alert(Record, frozen=True, kw_only=True):
    """Something that a dispatcher should look at. `kind` is the nearest of a closed set to its `cause`."""

    id: str
    kind: AlertKind
    message: str
    at: Time
    job: str | None = None
    vehicle: TopicId | None = None
    cause: str = ""  # an open set
    alarm: bool = False  # loud until somebody takes it
    taken_by: str | None = None
    taken_at: Time | None = None
    priority: Priority | None = None  # of the incident that it is about
    jobs: tuple[str, ...] = ()  # all that it is about, if they are several; of a panic, its help
    detail: str = ""  # the start of a refused message
    dismissible: bool = False  # else it ends only with its cause
    message_phrase: Phrase | None = None


class Move(Record, frozen=True, kw_only=True):
    """A job that a plan took from `source` to `target`. Null is no route."""

    job: str
    source: TopicId | None
    target: TopicId | None


class Verdict(Record, frozen=True, kw_only=True):
    """What became of a plan."""

    plan: str
    at: Time
    cause: str
    refusal: str | None  # null if it was taken
    solve_s: float
    vehicles: tuple[TopicId, ...] = ()
    moves: tuple[Move, ...] = ()
    incident_waits_s: tuple[float, ...] = ()  # from acceptance to the first route, for each new incident
    cause_phrase: Phrase | None = None
    refusal_phrase: Phrase | None = None


class Changes(Record, frozen=True, kw_only=True, omit_defaults=True):
    """One step of the state. It follows on `seq` - 1 of the same `epoch`; after a gap, ask for a snapshot."""

    epoch: str
    seq: Counter
    jobs: tuple[JobView, ...] = ()
    ended: tuple[JobView, ...] = ()
    vehicles: tuple[VehicleView, ...] = ()
    zones: tuple[SlowZone, ...] | None = None  # all of them, when any has changed
    alerts: tuple[Alert, ...] = ()
    cleared_alerts: tuple[str, ...] = ()
    verdicts: tuple[Verdict, ...] = ()
    loading: bool = False  # a load is shown in part, and more of it follows at once
    timezone: str | None = None  # when it has changed
    timezone_guessed: bool = False  # with `timezone`


class Snapshot(Record, frozen=True, kw_only=True):
    """The whole state, sent on request and once a minute."""

    epoch: str
    seq: Counter
    jobs: tuple[JobView, ...]
    vehicles: tuple[VehicleView, ...]
    zones: tuple[SlowZone, ...]
    alerts: tuple[Alert, ...]
    last_verdict: Verdict | None = None  # of the last plan that was taken
    loading: bool = False
    timezone: str | None = None  # the fleet's
    timezone_guessed: bool = False  # nobody has stated it


class SnapshotRequest(Record, frozen=True, kw_only=True, omit_defaults=True):
    """Asks the coordinator for a snapshot."""

    past_incidents: bool = False  # and for those too


class Workload(Record, frozen=True, kw_only=True, omit_defaults=True):
    """What an optimiser has in hand, so that the others choose something else. It binds nobody."""

    placing: tuple[str, ...] = ()  # jobs
    filling: tuple[TopicId, ...] = ()  # the vehicles that a district of a load is planned on
    reviewing: tuple[TopicId, ...] = ()


class Heartbeat(Record, frozen=True, kw_only=True, omit_defaults=True):
    """Sent by each agent every two seconds. The coordinator's also says how far the state has come."""

    role: Role
    name: TopicId
    at: Time
    ready: bool
    epoch: str | None = None
    seq: Counter | None = None
    refused_messages: Counter | None = None
    workload: Workload | None = None  # of an optimiser that has heard of another
    has_standby: bool | None = None  # of a coordinator on a database: whether another is ready to take over
