"""What the coordinator answers to an incident or a command."""

from ronde_protocol.customers import Customer
from ronde_protocol.exceptions import DateException
from ronde_protocol.phrases import Phrase
from ronde_protocol.planning import Candidate
from ronde_protocol.shifts import RosterShift
from ronde_protocol.standing import Contract, Roster, Site
from ronde_protocol.state import JobView
from ronde_protocol.values import Record, Time
from ronde_protocol.visits import LogEntry, Panic, Response, VisitReport


class Refusal(Record, frozen=True, kw_only=True, omit_defaults=True):
    """Why nothing changed. Only the code `unavailable` is worth sending the same message again for."""

    code: str
    message: str
    message_phrase: Phrase | None = None


class Timeliness(Record, frozen=True, kw_only=True):
    """How one kind of work went. Missed is failed, or never started although its window has closed."""

    done: int
    missed: int
    cancelled: int
    late: int
    late_min: float


class DriverFigures(Record, frozen=True, kw_only=True):
    """One vehicle's part of a report."""

    vehicle: str
    done: int
    labour_h: float
    route_changes: int
    paid_by_shift_h: float = 0.0  # the part of its labour that is whole shifts


class Report(Record, frozen=True, kw_only=True):
    """The figures of a period. Labour runs from first departure to last arrival, or is a whole paid shift."""

    since: Time | None
    until: Time | None
    jobs: Timeliness
    incidents: Timeliness
    response_mean_min: float | None
    response_max_min: float | None
    labour_h: float
    labour_between_jobs_h: float  # without the drives from and to the base
    drivers: tuple[DriverFigures, ...]
    responses: tuple[Response, ...] = ()
    paid_by_shift_h: float = 0.0  # the part of the labour that is whole shifts


class Tally(Record, frozen=True, kw_only=True):
    """What a load did with one kind of thing: `vehicles`, `shifts`, `sites`, `contracts` or `jobs`."""

    kind: str
    added: int = 0
    changed: int = 0
    unchanged: int = 0
    changes: tuple[str, ...] = ()  # the first few, in words
    change_phrases: tuple[Phrase, ...] = ()  # one for each of `changes`


class Effect(Record, frozen=True, kw_only=True, omit_defaults=True):
    """What a change does to a job or shift that is near: `added`, `changed`, `withdrawn` or `left_alone`."""

    what: str
    job: str | None = None
    vehicle: str | None = None
    at: Time | None = None  # when the job's window opens, or the shift starts
    fields: tuple[str, ...] = ()  # that change, or that are left as they are
    message: str
    message_phrase: Phrase | None = None


class Reply(Record, frozen=True, kw_only=True, omit_defaults=True):
    """`ok` means stored on disk. `id` is null when the message could not be read."""

    id: str | None
    ok: bool
    error: Refusal | None = None
    candidates: tuple[Candidate, ...] | None = None  # for what_if, best first
    report: Report | None = None  # for get_report
    store_bytes: int | None = None  # for get_report: the size of a SQLite store, which `erase` writes anew
    history: tuple[JobView, ...] | None = None  # for get_history
    job: str | None = None  # the id that an incident got, if its own was in use
    at: Time | None = None  # the coordinator's time, with the refusal `expired`
    loaded: tuple[Tally, ...] | None = None  # for load, add_day, add_jobs and add_vehicles
    sites: tuple[Site, ...] | None = None  # for get_sites
    contracts: tuple[Contract, ...] | None = None  # for get_contracts
    customers: tuple[Customer, ...] | None = None  # for get_customers; after a change, the one that results
    roster: Roster | None = None  # for get_roster
    shifts: tuple[RosterShift, ...] | None = None  # for get_shifts, by their start
    visits: VisitReport | None = None  # for get_visits
    log: tuple[LogEntry, ...] | None = None  # for get_log, oldest first
    erased: int | None = None  # for erase: how many records
    panics: tuple[Panic, ...] | None = None  # for get_panics, newest first
    exceptions: tuple[DateException, ...] | None = None  # for get_exceptions, by date
    timezone: str | None = None  # the fleet's, for loads and for queries of standing data
    timezone_guessed: bool = False  # nobody has stated it
    effects: tuple[Effect, ...] | None = None  # of a change to standing data, soonest first
    effect_counts: dict[str, int] | None = None  # by `what`, also of those that `effects` has no room for
    version: int | None = None  # of the standing data, for a change that is made on this view
