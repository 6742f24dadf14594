"""The hours of shifts that are paid whole, as reports count them.

They are fixed once the shift is over, or the month is (S3). Until then they follow the shift.
"""

from ronde_agents.coordinator.state import Fleet
from ronde_protocol import Vehicle


def note(fleet: Fleet, shift: Vehicle) -> None:
    """Record a shift that a change has made the present one, as far as its hours are not fixed yet."""
    if not shift.paid_by_shift:
        return
    last_over = "SELECT end_s FROM paid_shifts WHERE vehicle = ? AND end_s <= ? ORDER BY start_s DESC LIMIT 1"
    fixed_s = max([_month_start_s(fleet), *fleet.store.first(last_over, shift.id, fleet.now_s)])
    start_s, end_s = max(shift.shift_start.timestamp(), fixed_s), shift.shift_end.timestamp()
    if start_s < end_s:
        fleet.store.put_paid_shift(shift.id, start_s, end_s)


def note_whole(fleet: Fleet, shift: Vehicle) -> None:
    """Record a shift that the clock has brought, also one that an outage has skipped."""
    if shift.paid_by_shift:
        fleet.store.put_paid_shift(shift.id, shift.shift_start.timestamp(), shift.shift_end.timestamp())


def withdraw(fleet: Fleet, shift: Vehicle, *, keep_worked: bool = False) -> None:
    """Take back the hours of the present shift that are not fixed, or only those that are still to come."""
    if not shift.paid_by_shift:
        return
    fixed_s = fleet.now_s if keep_worked else _month_start_s(fleet)
    rows = fleet.store.db.execute(
        "SELECT start_s FROM paid_shifts WHERE vehicle = ? AND start_s >= ? AND end_s > ?",
        (shift.id, shift.shift_start.timestamp(), fleet.now_s),
    )
    for (start_s,) in list(rows):
        fleet.store.put_paid_shift(shift.id, start_s, fixed_s if start_s < fixed_s else None)


def _month_start_s(fleet: Fleet) -> float:
    return fleet.local(fleet.now_s).replace(day=1, hour=0, minute=0, second=0, microsecond=0).timestamp()
