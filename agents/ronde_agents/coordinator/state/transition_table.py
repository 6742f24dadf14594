"""What can happen to a job: from which states, to which, and who may cause it.

`transitions.py` applies these rows, and no other module changes a job's state, vehicle or description. The
manual's diagram is drawn from them.

The locks (L2) are the rows that start from a locked state. Only its driver's report, a dispatcher's word or
the end of its day frees a locked job. No row lets a plan or a load free one, or move it. Work that was really
done is never lost (L5), so "done" counts from any driver who has had the job.
"""

from enum import StrEnum
from typing import Literal, NamedTuple

from ronde_protocol.state import JobState


class Role(StrEnum):
    """Whose message is being dealt with. That holds for all that follows from it in the same step."""

    DISPATCHER = "dispatcher"
    SENDER = "incident's sender"
    LOAD = "load"  # also any other change of standing data
    PLAN = "plan"
    CLOCK = "clock"
    DRIVER = "any driver"
    # These two appear only in rows.
    OWN_DRIVER = "its driver"
    RULES = "Ronde's rules"  # in anyone's step


class Actor(NamedTuple):
    """A driver is named by their vehicle, so that erasing a name leaves logs and events whole."""

    role: Role
    name: str = "Ronde"


RONDE = Actor(Role.CLOCK)

State = JobState | Literal["new"]
Happening = Literal[
    "added",
    "assigned",
    "unassigned",
    "left_out",
    "retried",
    "released",
    "claimed",
    "set_off",
    "arrived",
    "paused",
    "declined",
    "handed_back",
    "taken_back",
    "changed",
    "relocated",
    "done",
    "failed",
    "cancelled",
    "merged",
    "withdrawn",
    "missed",
    "pickup_dropped",
    "unconfirmed",
    "reload_dropped",
    "reopened",
    "erased",
]

UNROUTED: tuple[State, ...] = ("waiting", "left_out")
FREE: tuple[State, ...] = (*UNROUTED, "planned")
LOCKED: tuple[State, ...] = ("released", "en_route", "on_site")
OPEN = (*FREE, *LOCKED)
UNDONE: tuple[State, ...] = ("failed", "cancelled")
ENDED: tuple[State, ...] = ("done", *UNDONE)


class Row(NamedTuple):
    sources: tuple[State, ...]
    event: Happening
    target: JobState | None  # None: the state stays
    by: set[Role]


DISPATCHER, SENDER, LOAD, PLAN, CLOCK, DRIVER, OWN_DRIVER, RULES = Role

# fmt: off
TABLE = (
    Row(("new",),                "added",          "waiting",   {DISPATCHER, SENDER, LOAD, RULES}),
    # Planning
    Row(FREE,                    "assigned",       "planned",   {DISPATCHER, PLAN, RULES}),
    Row(("planned",),            "unassigned",     "waiting",   {DISPATCHER, LOAD, PLAN, RULES}),
    Row(UNROUTED,                "left_out",       "left_out",  {PLAN}),
    Row(("left_out",),           "retried",        "waiting",   {RULES}),
    # Locking, and the work
    Row(("planned",),            "released",       "released",  {RULES}),
    Row(FREE,                    "claimed",        "released",  {DRIVER}),
    Row(LOCKED,                  "set_off",        "en_route",  {OWN_DRIVER}),
    Row(LOCKED,                  "arrived",        "on_site",   {OWN_DRIVER}),
    Row(("en_route", "on_site"), "paused",         "released",  {OWN_DRIVER}),
    Row(("planned", *LOCKED),    "declined",       "waiting",   {OWN_DRIVER}),
    Row(LOCKED,                  "handed_back",    "waiting",   {OWN_DRIVER}),
    Row(("planned", *LOCKED),    "taken_back",     "waiting",   {DISPATCHER}),
    # A new description. With another place or other goods it is "relocated"
    Row(OPEN,                    "changed",        None,        {DISPATCHER, SENDER, LOAD, RULES}),
    Row(FREE,                    "relocated",      None,        {DISPATCHER, LOAD, RULES}),
    Row(LOCKED,                  "relocated",      None,        {DISPATCHER}),
    # Ends
    Row(OPEN,                    "done",           "done",      {DRIVER}),
    Row(FREE,                    "failed",         "failed",    {DRIVER}),
    Row(LOCKED,                  "failed",         "failed",    {OWN_DRIVER}),
    Row(("new", *OPEN),          "missed",         "failed",    {CLOCK}),
    Row(OPEN,                    "cancelled",      "cancelled", {DISPATCHER}),
    Row(OPEN,                    "merged",         "cancelled", {DISPATCHER}),
    Row(FREE,                    "withdrawn",      "cancelled", {DISPATCHER, LOAD}),
    # Stops that Ronde has added end when the job that needed them no longer does
    Row(FREE,                    "pickup_dropped", "cancelled", {DISPATCHER, LOAD, RULES}),
    Row(LOCKED,                  "pickup_dropped", "cancelled", {DISPATCHER, DRIVER, CLOCK}),
    Row(OPEN,                    "unconfirmed",    "cancelled", {DRIVER}),
    Row((*FREE, "released"),     "reload_dropped", "cancelled", {RULES}),
    # After the end
    Row(UNDONE,                  "done",           "done",      {DRIVER}),
    Row(UNDONE,                  "reopened",       "waiting",   {DISPATCHER}),
    Row(UNDONE,                  "changed",        None,        {DISPATCHER}),
    Row(UNDONE,                  "relocated",      None,        {DISPATCHER}),
    Row(ENDED,                   "erased",         None,        {DISPATCHER}),
)
# fmt: on

_ROWS = {(source, row.event): row for row in TABLE for source in row.sources}


class IllegalTransitionError(Exception):
    """Ronde's own mistake, which undoes its whole step. Bad input is refused before it gets here."""


def look_up(state: State, event: Happening, actor: Actor, vehicle_id: str | None) -> tuple[Row, str]:
    """The row for a job that is in this state and on this vehicle, and the name of who has caused it."""
    if row := _ROWS.get((state, event)):
        if actor.role in row.by or (OWN_DRIVER in row.by and actor == (DRIVER, vehicle_id)):
            return row, actor.name
        if RULES in row.by:
            return row, RONDE.name
    raise IllegalTransitionError(f"{actor.name} ({actor.role}) cannot cause {event!r} in the state {state!r}")


def event_type(row: Row) -> str:
    """All the ways to end share one type, and differ in their outcome."""
    return "job.ended" if row.target in ENDED else f"job.{row.event}"
