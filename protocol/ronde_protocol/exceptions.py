"""Edits of one job or of one date's visits, and the exceptions to standing data that such edits leave."""

import datetime
from typing import Annotated

from msgspec import Meta

from ronde_protocol import limits
from ronde_protocol.command_base import _Change, _Command
from ronde_protocol.values import Label, Patch, Record, Time, TopicId


class DateException(Record, frozen=True, kw_only=True, omit_defaults=True):
    """What a person has set for one date of a contract or of a vehicle's roster."""

    id: str
    vehicle: TopicId | None = None
    contract: Label | None = None
    date: datetime.date
    number: Annotated[int | None, Meta(description="Of one visit. Else it is for all of that date.")] = None
    skipped: bool = False
    changes: Patch = {}
    by: str = ""
    at: Time | None = None
    dormant: Annotated[bool, Meta(description="The standing data has nothing there for it to change.")] = (
        False
    )


class EditJob(_Change, frozen=True, kw_only=True, tag="edit_job"):
    """Change some fields of an unfinished job. For a contract's visit, that is an exception."""

    job: Label
    changes: Patch


class EditVisit(_Change, frozen=True, kw_only=True, tag="edit_visit"):
    """Change or skip a contract's visit on one date, or all of that date, whether or not they are made."""

    contract: Label
    date: datetime.date
    number: Annotated[int, Meta(ge=1, le=limits.MAX_VISITS)] | None = None
    changes: Annotated[Patch, Meta(description="Fields of a job. Null gives one back to the contract.")] = {}
    skip: bool | None = None


class GetExceptions(_Command, frozen=True, kw_only=True, tag="get_exceptions"):
    """Ask for the exceptions of a vehicle or a contract, by date. With no `first_date`, those to come."""

    vehicle: TopicId | None = None
    contract: Label | None = None
    first_date: datetime.date | None = None
    last_date: datetime.date | None = None

    def __post_init__(self) -> None:
        if (self.vehicle is None) == (self.contract is None):
            raise ValueError("give either `vehicle` or `contract`")
        if self.first_date and self.last_date and self.last_date < self.first_date:
            raise ValueError("`last_date` is before `first_date`")


class UndoException(_Change, frozen=True, kw_only=True, tag="undo_exception"):
    """Drop an exception, so that the contract or the roster holds again."""

    exception: Annotated[str, Meta(max_length=4 * limits.MAX_ID_LENGTH)]
