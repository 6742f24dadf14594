"""What proves a visit: the driver's word, and fixes that bear it out or rule it out."""

from ronde_agents.coordinator.state import Fleet, JobRecord, VehicleRecord
from ronde_agents.phrases import phrase
from ronde_protocol import Evidence, Finished, Position, limits, moment

_VAGUEST_M = 200.0  # a vaguer fix confirms nothing
_RECENT_S = 120.0
_QUICKEST_M_PER_S = 30.0


def take_fix(fleet: Fleet, vehicle: VehicleRecord, fix: Position) -> None:
    """A fix near the job that the driver is heading for, or is at, confirms that they came."""
    record = fleet.jobs.get(vehicle.job or "")
    if record and fleet.now_s - fix.at.timestamp() <= _RECENT_S and _confirm(fleet, record, fix):
        fleet.jobs.keep(record)


def take_arrival(fleet: Fleet, vehicle: VehicleRecord, record: JobRecord, at_s: float) -> None:
    if fix := vehicle.position:
        if abs(at_s - fix.at.timestamp()) <= _RECENT_S:
            _confirm(fleet, record, fix)
        record.was_far_on_arrival = _rules_out(fleet, record, fix, at_s)


def take_end(
    fleet: Fleet, vehicle: VehicleRecord, record: JobRecord, entry: Finished, fixes: list[Position]
) -> None:
    """Write an ended job's evidence. A Done from down the road is no contradiction if the arrival fits."""
    ended_s, arrived_s = record.ended_s or fleet.now_s, record.arrived_s
    for fix in fixes:
        if (arrived_s or ended_s) - _RECENT_S <= fix.at.timestamp() <= ended_s + _RECENT_S:
            _confirm(fleet, record, fix)
    far_m = [
        fix.location.metres_to(record.job.location)
        for fix in fixes
        if _rules_out(fleet, record, fix, ended_s)
        and (arrived_s is None or record.was_far_on_arrival or _rules_out(fleet, record, fix, arrived_s))
    ]
    distance_m = record.near_m if record.near_m is not None else min(far_m, default=None)
    result = entry.result.strip()[: limits.MAX_ID_LENGTH]
    record.evidence = Evidence(
        position="confirmed" if record.near_m is not None else "contradicted" if far_m else "none",
        distance_m=None if distance_m is None else round(distance_m),
        arrived_at=None if arrived_s is None else moment(arrived_s),
        left_at=moment(ended_s),
        driver=_driver_of(vehicle, ended_s),
        result="" if record.is_erased else result,
        serious=fleet.settings.records.is_serious(result),
        note="" if record.is_erased else note_of(entry),
    )


def raise_finding(fleet: Fleet, vehicle: VehicleRecord, record: JobRecord, entry: Finished) -> None:
    """Sound an alarm for a serious result, whatever becomes of the outcome that it came with."""
    if fleet.settings.records.is_serious(entry.result):
        name, result = record.title, entry.result.strip()
        message = phrase("alert.finding", title=name, vehicle=vehicle.id, result=result, note=note_of(entry))
        fleet.notices.sound("finding", message, record.job.id, vehicle.id)


def note_of(entry: Finished) -> str:
    return entry.note.strip()[: limits.MAX_TEXT_LENGTH]


def _driver_of(vehicle: VehicleRecord, ended_s: float) -> str:
    """The driver's name at that time. The vehicle may have gone on to its next shift since."""
    if vehicle.is_of_this_shift(ended_s):
        return vehicle.driver_name
    then = (name for since_s, until_s, name in vehicle.former_drivers[::-1] if since_s <= ended_s <= until_s)
    return vehicle.driver or next(then, "")


def _confirm(fleet: Fleet, record: JobRecord, fix: Position) -> bool:
    """Count a fix that is at the site. True if no fix so far was nearer."""
    distance_m, accuracy_m = fix.location.metres_to(record.job.location), fix.accuracy_m or 0.0
    near = accuracy_m <= _VAGUEST_M and distance_m <= fleet.settings.records.site_radius_m + accuracy_m
    if not near or (record.near_m is not None and record.near_m <= distance_m):
        return False
    record.near_m = distance_m
    return True


def _rules_out(fleet: Fleet, record: JobRecord, fix: Position, at_s: float) -> bool:
    """Whether nobody who was at the site at that time could have given this fix."""
    reach_m = (fix.accuracy_m or 0.0) + _QUICKEST_M_PER_S * abs(fix.at.timestamp() - at_s)
    return fix.location.metres_to(record.job.location) > fleet.settings.records.site_radius_m + reach_m
