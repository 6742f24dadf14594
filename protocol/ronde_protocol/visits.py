"""What is known of visits that were made, and the report that a customer gets."""

from typing import Annotated

from msgspec import Meta

from ronde_protocol.phrases import Phrase
from ronde_protocol.values import Record, Time


class Evidence(Record, frozen=True, kw_only=True, omit_defaults=True):
    """Only what the driver's app has reported. What it has not is null, and never a planned figure."""

    position: Annotated[str, Meta(description="`confirmed`, `contradicted` or `none`.")]
    distance_m: Annotated[int | None, Meta(description="From the site, of the fix that decided.")] = None
    arrived_at: Time | None = None
    left_at: Time | None = None
    driver: str = ""
    result: str = ""
    serious: bool = False
    note: str = ""


class LogEntry(Record, frozen=True, kw_only=True, omit_defaults=True):
    """`who` is a dispatcher, a sender, a vehicle, or `Ronde`."""

    at: Time
    who: str
    what: str
    what_phrase: Phrase | None = None
    job: Annotated[str | None, Meta(description="In a panic's log, the help that it is about.")] = None


class Panic(Record, frozen=True, kw_only=True):
    """A press of the panic button, and what was done about it. `log` is oldest first."""

    vehicle: str
    driver: str
    pressed_at: Time
    ended_at: Time | None
    help: Annotated[tuple[str, ...], Meta(description="The incidents that were sent as help.")]
    log: tuple[LogEntry, ...]


class Response(Record, frozen=True, kw_only=True):
    """Minutes from the report of an incident to the start of its service, for one priority."""

    priority: int
    count: int
    mean_min: float
    p90_min: float


class Visit(Record, frozen=True, kw_only=True, omit_defaults=True):
    """One line of a customer's report."""

    job: str
    site: str
    owed_at: Annotated[Time, Meta(description="When its window opened, or its incident was reported.")]
    due_at: Time | None = None
    outcome: Annotated[str, Meta(description="`done`, `failed`, `missed`, `cancelled` or `reopened`.")]
    contract: str | None = None
    incident: bool = False
    priority: int
    late_s: int | None = None
    response_s: int | None = None
    evidence: Evidence | None = None
    occurrence: Annotated[int, Meta(description="By which its log is found.")] = 0


class SiteFigures(Record, frozen=True, kw_only=True):
    """Each contracted visit is done, not done, or still open."""

    site: str
    name: str
    address: str
    contracted: int
    done: int
    not_done: int
    open: int
    late: int
    other_jobs_done: int
    incidents: int
    serious_findings: int


class VisitReport(Record, frozen=True, kw_only=True):
    """The figures are of the whole period, and `visits` is one page of it. Nothing here is an access note."""

    customer: str | None
    since: Time | None
    until: Time | None
    timezone: str
    sites: tuple[SiteFigures, ...]
    responses: tuple[Response, ...]
    visits: tuple[Visit, ...]
    more: Annotated[bool, Meta(description="Ask again with a higher `offset`.")]
