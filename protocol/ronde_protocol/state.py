"""The fleet's live state, as the coordinator shows it to optimisers and monitors."""

from typing import Literal

from ronde_protocol.driver import DriverState, Position, Route
from ronde_protocol.values import Amount, Counter, Location, Record, Time, TopicId
from ronde_protocol.work import Job, SlowZone, Vehicle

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

    @property
    def locked(self) -> bool:
        return self.state in ("released", "en_route", "on_site")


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


class Alert(Record, frozen=True, kw_only=True):
    """Something that a dispatcher should look at."""

    id: str
    kind: AlertKind
    message: str
    at: Time
    job: str | None = None
    vehicle: TopicId | None = None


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


class Snapshot(Record, frozen=True, kw_only=True):
    """The whole state, sent on request and once a minute."""

    epoch: str
    seq: Counter
    jobs: tuple[JobView, ...]
    vehicles: tuple[VehicleView, ...]
    zones: tuple[SlowZone, ...]
    alerts: tuple[Alert, ...]
    last_verdict: Verdict | None = None  # of the last plan that was taken


class SnapshotRequest(Record, frozen=True, kw_only=True):
    """Asks the coordinator for a snapshot."""


class Heartbeat(Record, frozen=True, kw_only=True, omit_defaults=True):
    """Sent by each agent every two seconds. The coordinator's also says how far the state has come."""

    role: Role
    name: TopicId
    at: Time
    ready: bool
    epoch: str | None = None
    seq: Counter | None = None
    refused_messages: Counter | None = None
