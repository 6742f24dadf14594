"""The numbered events: one for each change of a job, stored in the same commit."""

from datetime import datetime
from typing import NamedTuple

from msgspec import Struct

from ronde_protocol.state import JobState

KEPT_DAYS = 30  # at most, also where the history is kept for ever


class Event(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """It holds no text but ids and `who`. It is stored as JSON, so a new field needs a default."""

    seq: int
    at: datetime  # when it happened, which for a late report is before it was stored
    type: str
    who: str = ""  # as in the job's log; empty once it is erased
    job: str
    first_seq: int  # of this job's first event, which tells it from others that have had its id
    accepted_at: datetime  # as in the history
    incident: bool = False
    kind: str = ""  # of a stop that Ronde has added: a pickup or a reload
    was: JobState | None = None  # the state before; None for a new job
    state: JobState
    outcome: JobState | None = None  # of `job.ended`
    closed_as: str = ""
    vehicle: str | None = None  # the one that has it, or else the one that it has just left
    moved_from: str | None = None


class EventPage(NamedTuple):
    """Some events after a cursor, and where to go on from."""

    events: list[Event]
    next: int
    missed: bool  # events after the cursor are no longer kept, or the cursor is not from this store
