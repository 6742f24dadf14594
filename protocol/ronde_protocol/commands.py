"""What a dispatcher can ask of the coordinator."""

from typing import Annotated

from msgspec import Meta

from ronde_protocol import limits
from ronde_protocol.command_base import _Change, _Command
from ronde_protocol.customers import EditCustomer, GetCustomers, MergeCustomers
from ronde_protocol.edits import EditContract, EditSite, StatedFields
from ronde_protocol.exceptions import EditJob, EditVisit, GetExceptions, UndoException
from ronde_protocol.shifts import EditShift, EditWeeklyShift, GetShifts
from ronde_protocol.standing import Contract, Site, WeeklyShift
from ronde_protocol.timezone import SetTimezone
from ronde_protocol.values import Counter, Label, Text, Time, TopicId, check_period
from ronde_protocol.work import Incident, Job, Pickup, SlowZone, Vehicle

Jobs = Annotated[tuple[Job, ...], Meta(max_length=limits.MAX_JOBS)]
Vehicles = Annotated[tuple[Vehicle, ...], Meta(max_length=limits.MAX_VEHICLES)]


class AddVehicles(_Command, frozen=True, kw_only=True, tag="add_vehicles"):
    """Add vehicles, or shifts of known ones. A shift replaces one that it overlaps by more than an hour."""

    vehicles: Vehicles


class AddJobs(_Command, frozen=True, kw_only=True, tag="add_jobs"):
    """Add planned jobs: all of them, or none."""

    jobs: Jobs


class AddDay(_Command, frozen=True, kw_only=True, tag="add_day"):
    """Add vehicles and jobs together: all of them, or none."""

    vehicles: Vehicles
    jobs: Jobs


class Load(_Change, frozen=True, kw_only=True, tag="load"):
    """Add what is new and change what differs: all of it, or none. The reply counts both."""

    vehicles: Annotated[tuple[Vehicle, ...], Meta(max_length=limits.MAX_SHIFTS)] = ()
    weekly_shifts: Annotated[
        tuple[WeeklyShift, ...],
        Meta(max_length=limits.MAX_SHIFTS, description="They replace all weekly shifts of their vehicles."),
    ] = ()
    sites: Annotated[tuple[Site, ...], Meta(max_length=limits.MAX_SITES)] = ()
    contracts: Annotated[tuple[Contract, ...], Meta(max_length=limits.MAX_CONTRACTS)] = ()
    jobs: Jobs = ()
    fields: Annotated[StatedFields | None, Meta(description="Else each thing is replaced whole.")] = None


class RemoveSite(_Change, frozen=True, kw_only=True, tag="remove_site"):
    """Forget a site that has no contract. Its visits stay in the history."""

    site: Label


class RemoveContract(_Change, frozen=True, kw_only=True, tag="remove_contract"):
    """End a contract now. Its visits that are not locked are withdrawn."""

    contract: Label


class RemoveShift(_Change, frozen=True, kw_only=True, tag="remove_shift"):
    """Drop one shift that has not begun, dated or weekly; or with no `shift_start`, all weekly ones."""

    vehicle: TopicId
    shift_start: Time | None = None

    def __post_init__(self) -> None:
        check_period(shift_start=self.shift_start, shift_end=None)


class RetireVehicle(_Change, frozen=True, kw_only=True, tag="retire_vehicle"):
    """Take a vehicle and its roster out of the fleet. Its work stays in the history."""

    vehicle: TopicId


class ReopenJob(_Command, frozen=True, kw_only=True, tag="reopen_job"):
    """Open a job again that was failed, missed or cancelled. An incident gets a new deadline."""

    job: Label


class ChangeJob(_Command, frozen=True, kw_only=True, tag="change_job"):
    """Replace the description of the unfinished job that has this id."""

    job: Job
    whole: Annotated[
        bool, Meta(description="Else a field that 1.0 did not have keeps its value when it is left out.")
    ] = False


class CancelJob(_Command, frozen=True, kw_only=True, tag="cancel_job"):
    """Cancel a job, also a locked one."""

    job: Label


class PinJob(_Command, frozen=True, kw_only=True, tag="pin_job"):
    """Tie a job to a vehicle and leave its position free. A null `vehicle` unties it."""

    job: Label
    vehicle: TopicId | None


class AssignJob(_Command, frozen=True, kw_only=True, tag="assign_job"):
    """Pin a job and put it on the route at once, with no optimiser needed."""

    job: Label
    vehicle: TopicId
    take_back: Annotated[bool, Meta(description="Also if it is locked on another vehicle.")] = False


class TakeBack(_Command, frozen=True, kw_only=True, tag="take_back"):
    """Take a locked job from its driver. It goes to another, unless it is pinned back."""

    job: Label


class PlaceGoods(_Command, frozen=True, kw_only=True, tag="place_goods"):
    """Say where these jobs' goods are: on a vehicle, at a place, or with neither, back where they began."""

    jobs: Annotated[tuple[Label, ...], Meta(min_length=1, max_length=limits.MAX_JOBS)]
    vehicle: TopicId | None = None
    pickup: Annotated[Pickup | None, Meta(description="Where they are to be fetched.")] = None

    def __post_init__(self) -> None:
        if self.vehicle and self.pickup:
            raise ValueError("give either `vehicle` or `pickup`, not both")


class SetInService(_Command, frozen=True, kw_only=True, tag="set_in_service"):
    """Take a vehicle out of service, or put it back. It keeps its locked stop."""

    vehicle: TopicId
    in_service: bool


class ChangeShift(_Change, frozen=True, kw_only=True, omit_defaults=False, tag="change_shift"):
    """Move either end of a vehicle's shift."""

    vehicle: TopicId
    shift_start: Time | None = None
    shift_end: Time | None = None


class AddSlowZone(_Command, frozen=True, kw_only=True, tag="add_slow_zone"):
    """Report a jam. A known id is replaced."""

    zone: SlowZone


class RemoveSlowZone(_Command, frozen=True, kw_only=True, tag="remove_slow_zone"):
    """End a slow zone early."""

    zone: Label


class DismissAlert(_Command, frozen=True, kw_only=True, tag="dismiss_alert"):
    """Clear an alert that is `dismissible`. Others end with their cause."""

    alert: str


class TakeAlert(_Command, frozen=True, kw_only=True, tag="take_alert"):
    """Answer for an alarm, which silences it. `by` is a person's name, and defaults to the sender."""

    alert: str


class MergeJobs(_Command, frozen=True, kw_only=True, tag="merge_jobs"):
    """Make one visit of several incidents. `job` stays, unless a driver will be at another sooner."""

    job: Label
    others: Annotated[tuple[Label, ...], Meta(min_length=1, max_length=limits.INCIDENT_ROOM)]


class Erase(_Command, frozen=True, kw_only=True, tag="erase"):
    """Erase a driver's name and number, or all about a site, its contracts included. Figures stay."""

    driver: Text | None = None
    site: Label | None = None

    def __post_init__(self) -> None:
        if (self.driver is None) == (self.site is None):
            raise ValueError("give either `driver` or `site`")


class WhatIf(_Command, frozen=True, kw_only=True, tag="what_if"):
    """Rank the vehicles for a known job's id, or for an imagined incident. Changes nothing."""

    job: Label | Incident
    take_back: Annotated[bool, Meta(description="For a locked job, rank the other vehicles.")] = False


class _PeriodQuery(_Command, frozen=True, kw_only=True):
    since: Time | None = None
    until: Time | None = None

    def __post_init__(self) -> None:
        check_period(since=self.since, until=self.until)


class GetReport(_PeriodQuery, frozen=True, kw_only=True, tag="get_report"):
    """Ask for the figures of a period."""


class GetHistory(_PeriodQuery, frozen=True, kw_only=True, tag="get_history"):
    """Ask for the jobs that ended in a period, newest first. A missed one counts by when it was owed."""

    job: Label | None = None
    occurrence: Counter | None = None
    site: Label | None = None
    customer: Label | None = None
    driver: Annotated[Text | None, Meta(description="Any part of the name.")] = None
    limit: Annotated[int, Meta(ge=1, le=limits.MAX_HISTORY_ROWS)] = 100


class GetVisits(_PeriodQuery, frozen=True, kw_only=True, tag="get_visits"):
    """Ask for the report of a site, or of all of a customer's. A visit counts by when it was owed."""

    site: Label | None = None
    customer: Label | None = None
    offset: Counter = 0
    limit: Annotated[int, Meta(ge=0, le=limits.MAX_HISTORY_ROWS)] = limits.MAX_HISTORY_ROWS

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.site is None) == (self.customer is None):
            raise ValueError("give either `site` or `customer`")


class GetLog(_Command, frozen=True, kw_only=True, tag="get_log"):
    """Ask who did what to a job, and when. It may be open or ended."""

    job: Annotated[Label | None, Meta(description="The latest job that has had this id.")] = None
    occurrence: Counter | None = None

    def __post_init__(self) -> None:
        if self.job is None and self.occurrence is None:
            raise ValueError("give `job` or `occurrence`")


class GetPanics(_PeriodQuery, frozen=True, kw_only=True, tag="get_panics"):
    """Ask for the panics that began in a period, newest first, each with its log."""

    vehicle: TopicId | None = None
    limit: Annotated[int, Meta(ge=1, le=limits.MAX_PANICS)] = 20


class _PageQuery(_Command, frozen=True, kw_only=True):
    offset: Annotated[int, Meta(ge=0)] = 0
    limit: Annotated[int, Meta(ge=1, le=limits.MAX_HISTORY_ROWS)] = 100


class GetSites(_PageQuery, frozen=True, kw_only=True, tag="get_sites"):
    """Ask for the sites whose id, name, address or customer has every word of `search`, best first."""

    search: Text = ""


class GetContracts(_PageQuery, frozen=True, kw_only=True, tag="get_contracts"):
    """Ask for the contracts of a site, or for all."""

    site: Label | None = None


class GetRoster(_Command, frozen=True, kw_only=True, tag="get_roster"):
    """Ask for a vehicle's shifts."""

    vehicle: TopicId


Order = (
    AddVehicles
    | AddJobs
    | AddDay
    | ChangeJob
    | CancelJob
    | PinJob
    | AssignJob
    | TakeBack
    | SetInService
    | SetTimezone
    | ChangeShift
    | AddSlowZone
    | RemoveSlowZone
    | DismissAlert
    | TakeAlert
    | MergeJobs
    | Load
    | EditSite
    | EditContract
    | RemoveSite
    | RemoveContract
    | RemoveShift
    | RetireVehicle
    | ReopenJob
    | Erase
    | PlaceGoods
    | EditCustomer
    | MergeCustomers
    | EditJob
    | EditVisit
    | UndoException
    | EditShift
    | EditWeeklyShift
)
Query = (
    GetReport
    | GetHistory
    | GetSites
    | GetContracts
    | GetRoster
    | GetVisits
    | GetLog
    | GetPanics
    | GetCustomers
    | GetExceptions
    | GetShifts
)
Command = Order | Query | WhatIf
