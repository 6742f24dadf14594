"""A vehicle's shifts and their exceptions, by date in the fleet's zone."""

from datetime import date, datetime, time, timedelta

from ronde_agents.coordinator.calendar import rosters as calendar
from ronde_agents.coordinator.state import Fleet
from ronde_agents.phrases import refused
from ronde_agents.standing import rosters
from ronde_agents.standing.patches import difference
from ronde_agents.standing.rosters import RosterRecord
from ronde_protocol import DateException, GetExceptions, GetShifts, RosterShift, limits, moment

_USUAL_DAYS = 7


def shifts(fleet: Fleet, query: GetShifts) -> tuple[RosterShift, ...]:
    """The shifts that start on these dates. With no first date, those that are not over."""
    vehicle, now = fleet.vehicles.require(query.vehicle), fleet.local(fleet.now_s)
    first = query.first_date or now.date()
    last = query.last_date or first + timedelta(days=_USUAL_DAYS - 1)
    if (last - first).days > limits.MAX_DAYS_LISTED:
        raise refused("too_large", "refusal.too_many_days_listed", limit=limits.MAX_DAYS_LISTED)
    since, until = (
        datetime.combine(day, at, now.tzinfo) for day, at in ((first, time.min), (last, time.max))
    )
    roster = calendar.current(fleet, vehicle.id)
    found = rosters.shifts_between(
        roster, since.timestamp() - 1 if query.first_date else fleet.now_s, until.timestamp()
    )
    return tuple(
        RosterShift(
            shift=shift,
            date=_date_at(fleet, shift.shift_start),
            weekly=None if key in roster.dated else rosters.weekly_and_day(key)[0],
            exception=exception.id if (exception := _exception(fleet, vehicle.id, roster, key)) else None,
            begun=calendar.has_begun(fleet, vehicle, shift)
            if key == roster.present
            else shift.shift_start <= now,
            present=key == roster.present,
        )
        for key, shift in found.items()
        if not query.first_date or shift.shift_start >= since
    )


def exceptions(fleet: Fleet, vehicle_id: str, query: GetExceptions) -> tuple[DateException, ...]:
    """The exceptions of these dates. With no first date, those that are to come or still in force."""
    roster, found = calendar.current(fleet, fleet.vehicles.require(vehicle_id).id), []
    first, last = query.first_date or fleet.local(fleet.now_s).date(), query.last_date or date.max
    for key in (*roster.marks, *roster.dated):
        if (one := _exception(fleet, vehicle_id, roster, key)) and one.date <= last:
            shift = None if query.first_date else rosters.as_given(roster, key)
            if one.date >= first or (shift and shift.shift_end.timestamp() > fleet.now_s):
                found.append(one)
    return tuple(sorted(found, key=lambda one: (one.date, one.id)))


def named_by(fleet: Fleet, exception_id: str) -> tuple[str, str] | None:
    """The vehicle and the key of the shift that has this exception, if there is one."""
    kind, vehicle_id, key = [*exception_id.split("/", 2), "", ""][:3]
    roster = fleet.standing.rosters.get(vehicle_id) if kind == "vehicle" else None
    return (vehicle_id, key) if roster and _exception(fleet, vehicle_id, roster, key) else None


def _exception(fleet: Fleet, vehicle_id: str, roster: RosterRecord, key: str) -> DateException | None:
    mark, dated = roster.marks.get(key), roster.dated.get(key)
    if mark and (mark.skipped or mark.changes):
        day, changes, by, at_s = mark.day, mark.changes, mark.by, mark.at_s
    elif dated:
        replaced = rosters.stands_in_for(roster, key)
        usual = rosters.plain(roster, replaced[0]) or dated.shift if replaced else dated.loaded
        if usual is None:
            return None
        day, changes = _date_at(fleet, usual.shift_start), difference(usual, dated.shift)
        by, at_s = dated.by, dated.at_s
    else:
        return None
    return DateException(
        id=f"vehicle/{vehicle_id}/{key}",
        vehicle=vehicle_id,
        date=day,
        skipped=bool(mark and mark.skipped),
        changes=changes,
        by=by,
        at=None if at_s is None else moment(at_s),
        dormant=bool(mark and (mark.replaced_by or not (mark.begun or rosters.plain(roster, key)))),
    )


def _date_at(fleet: Fleet, at: datetime) -> date:
    return fleet.local(at.timestamp()).date()
