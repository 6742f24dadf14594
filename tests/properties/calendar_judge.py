"""Holds the coordinator to the calendar, from nothing but the orders that it took and its published state."""

from ronde_protocol import commands as orders


class CalendarJudge:
    def __init__(self, seen):
        self._seen = seen
        self._contracts = set()  # all that there ever were
        self._made, self._withdrawn, self._cancelled, self._left_alone = set(), set(), set(), set()
        self._shift_starts, self._date = {}, None

    def announced(self, request):
        if isinstance(request, orders.Load):
            self._contracts.update(contract.id for contract in request.contracts)

    def check_made(self, view):
        """A visit that has appeared with no order for it."""
        key = view.job.id
        assert view.job.contract in self._contracts, f"{key} is made up"
        assert key not in self._made or key in self._withdrawn, f"{key} is made twice"
        self._made.add(key)
        self._withdrawn.discard(key)
        self._seen["visits made"] += 1

    def may_return(self, key):
        """A dispatcher has asked for this visit again. That undoes a cancellation, and no other end."""
        if key in self._cancelled:
            self._withdrawn.add(key)

    def note(self, changes):
        alerts = [alert for alert in changes.alerts if alert.cause == "left_alone"]
        self._left_alone.update(key for alert in alerts for key in alert.jobs)
        self._cancelled.update(view.job.id for view in changes.ended if view.state == "cancelled")
        self._cancelled.difference_update(view.job.id for view in changes.jobs)

    def check_withdrawn(self, view, before, by_a_change, is_freed=False):
        """One that a change had to leave alone goes when it is freed."""
        key = view.job.id
        assert view.job.contract, f"{key} may not be withdrawn"
        assert is_freed or not (before and before.locked), f"S2: {key} is withdrawn under its driver"
        assert by_a_change or key in self._left_alone, f"{key} is withdrawn without a change"
        self._withdrawn.add(key)

    def check_missed(self, view, before, vehicles, alerts, now_s):
        """`before` and `vehicles` are as they stand, with this job still open."""
        key, job = view.job.id, view.job
        if view.kind:  # a pickup has the day of its delivery
            return
        assert not (view.incident or job.carry_over), f"{key} should have stayed open"
        assert job.opens.timestamp() < now_s or job.contract, f"{key} is missed before it has opened"
        assert job.closes.timestamp() < now_s or job.contract, f"{key} is missed inside its window"
        assert any(alert.cause == "missed" and key in alert.jobs for alert in alerts), f"{key}: no alert"
        if before and before.state in ("en_route", "on_site"):
            van = vehicles[before.vehicle]
            assert van.contact == "absent" or van.state != before.state, f"{key} is closed under its driver"

    def check_state(self, mirror, now_s):
        for key, view in mirror.jobs.items():
            assert not (view.later and (view.vehicle or view.incident)), f"{key} should not wait"
        for key, van in mirror.vehicles.items():
            start = van.vehicle.shift_start
            self._seen["shift changes"] += self._shift_starts.setdefault(key, start) < start
            self._shift_starts[key] = start
            if van.next_shift and van.vehicle.shift_end > start:
                assert van.next_shift.earliest > start, f"the shifts of {key} are out of turn"
        self._seen["midnights"] += self._date is not None and now_s // 86_400 > self._date
        self._date = now_s // 86_400
