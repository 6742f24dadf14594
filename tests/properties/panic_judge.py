"""Holds the coordinator to A4: from a press until a dispatcher ends it, a vehicle gets no new work."""


class PanicJudge:
    def __init__(self, seen):
        self.in_panic, self._seen = set(), seen
        self._presses = set()
        self._doubtful = set()  # an old status has told of a press, which may be one that has been dealt with

    def take_status(self, key, status, is_newest):
        if status.panic_at:
            is_sure = is_newest and (key, status.panic_at) not in self._presses
            (self.in_panic if is_sure else self._doubtful).add(key)
            self._presses.add((key, status.panic_at))

    def dismissed(self, alert):
        if alert and alert.cause == "panic":
            self.in_panic.remove(alert.vehicle)
            self._seen["panics ended"] += 1

    def check_route(self, old, new, started):
        """`started` is what its own driver has just set off for, with the stops that bring its goods."""
        if new.vehicle not in self.in_panic:
            return
        had = {stop.job for stop in old.stops if stop.locked} if old else set()
        for stop in new.stops:
            is_own_choice = started and started in (stop.job, *stop.loads)
            assert stop.job in had or is_own_choice, f"A4: {new.vehicle} is in panic, and has {stop.job}"
        assert not (new.divert_to or new.post or new.hand_back), f"A4: {new.vehicle} is sent elsewhere"

    def check_reply(self, reply):
        ranked = {candidate.vehicle for candidate in reply.candidates or ()}
        assert ranked.isdisjoint(self.in_panic), f"A4: {ranked & self.in_panic} is in panic, and is ranked"

    def check_state(self, mirror):
        alarms = {alert.vehicle for alert in mirror.alerts.values() if alert.cause == "panic" and alert.alarm}
        self.in_panic |= self._doubtful & alarms
        self._doubtful.clear()
        assert alarms == self.in_panic, f"A4: {self.in_panic} are in panic, and {alarms} have an alarm"
        for key, van in mirror.vehicles.items():
            assert van.in_panic == (key in self.in_panic)
        for key, view in mirror.jobs.items():
            if view.help_for and view.vehicle:
                assert view.vehicle != view.help_for, f"A4: {view.vehicle} is sent to its own help, {key}"
