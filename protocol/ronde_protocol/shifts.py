"""A vehicle's shifts as they are derived from its roster, and the edits of one shift or one weekly shift."""

import datetime
from typing import Annotated

from msgspec import Meta

from ronde_protocol import limits
from ronde_protocol.command_base import _Change, _Command
from ronde_protocol.values import Label, Patch, Record, Time, TopicId, check_period
from ronde_protocol.work import Vehicle


class RosterShift(Record, frozen=True, kw_only=True, omit_defaults=True):
    """One shift as it is to be worked."""

    shift: Vehicle
    date: Annotated[datetime.date, Meta(description="Of its start, in the fleet's zone.")]
    weekly: Annotated[str | None, Meta(description="The key of its weekly shift. Else it is dated.")] = None
    exception: Annotated[str | None, Meta(description="The id of its exception.")] = None
    begun: bool = False
    present: bool = False


class EditShift(_Change, frozen=True, kw_only=True, tag="edit_shift"):
    """Change some fields of the present shift or a coming one. It may move to another day."""

    vehicle: TopicId
    shift_start: Annotated[Time, Meta(description="Names the shift.")]
    changes: Annotated[Patch, Meta(description="Fields of a vehicle.")]

    def __post_init__(self) -> None:
        check_period(shift_start=self.shift_start, shift_end=None)


class EditWeeklyShift(_Change, frozen=True, kw_only=True, tag="edit_weekly_shift"):
    """Add, change or remove one weekly shift. A shift that has begun stays as it is."""

    vehicle: TopicId
    weekly: Annotated[Label | None, Meta(description="One of the roster's `weekly_keys`. Null adds one.")] = (
        None
    )
    changes: Patch = {}
    remove: bool = False

    def __post_init__(self) -> None:
        if self.remove and (self.changes or self.weekly is None):
            raise ValueError("`remove` needs `weekly`, and takes no `changes`")


class GetShifts(_Command, frozen=True, kw_only=True, tag="get_shifts"):
    """Ask for a vehicle's shifts that start on these dates. By default the running one, and a week's."""

    vehicle: TopicId
    first_date: datetime.date | None = None
    last_date: datetime.date | None = None

    def __post_init__(self) -> None:
        for name, day in (("first_date", self.first_date), ("last_date", self.last_date)):
            if day and not limits.FIRST_YEAR <= day.year <= limits.LAST_YEAR:
                raise ValueError(f"`{name}` must lie in the years {limits.FIRST_YEAR} to {limits.LAST_YEAR}")
        if self.first_date and self.last_date and self.last_date < self.first_date:
            raise ValueError("`last_date` is before `first_date`")
