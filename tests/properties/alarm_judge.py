"""Holds the coordinator to A2 and to the asking half of L7, from nothing but its published state."""


class AlarmJudge:
    def __init__(self, rules, seen):
        self._rules, self._seen = rules, seen
        self._due_since_s = {}  # by incident, and the vehicle that should leave for it or None

    def check(self, mirror, now_s, ticked_s):
        """After each step. Time limits count only once a tick's work is done, and by that tick's time."""
        alarmed = [alert.job for alert in mirror.alerts.values() if alert.alarm and not alert.dismissible]
        due = {}
        for key, view in mirror.jobs.items():
            if not view.incident or view.started_at:
                continue
            assert alarmed.count(key) <= 1, f"{key} has several alarms"
            if view.partner in alarmed:  # one alarm will do for a pair
                continue
            van = mirror.vehicles.get(view.vehicle)
            late = van and any(stop.job == key and stop.late_s for stop in van.route.stops)
            if view.state == "left_out" or late:
                assert key in alarmed, f"A2: {key} is late or left out in silence"
            if view.state == "waiting" or (van and _should_leave(van, view, now_s)):
                since_s = due[key, view.vehicle] = self._due_since_s.get((key, view.vehicle), now_s)
                if van and view.locked and van.state == "off_duty":
                    assert key in alarmed, f"A2: the driver of {key} has gone home in silence"
                if ticked_s and ticked_s - since_s >= self._rules.answer_s:
                    self._seen["incidents that stood too long"] += 1
                    assert key in alarmed, f"A2: nobody has been on the way to {key} for {now_s - since_s} s"
        self._due_since_s = due

    def restart_clock(self, job_id):
        """A dispatcher has just acted on it."""
        self._due_since_s = {key: since_s for key, since_s in self._due_since_s.items() if key[0] != job_id}

    def check_request(self, mirror, route, understands):
        locked = [mirror.jobs[stop.job] for stop in route.stops if stop.locked]
        stop, view = route.stops[len(locked)], mirror.jobs[route.divert_to]
        assert "diversion" in understands and not self._rules.lock_first_stop, "L7: it may not be asked"
        assert locked and (stop.job, stop.held) == (route.divert_to, False), "L7: the order has not been kept"
        assert view.incident and view.job.priority == 1, f"L7: {stop.job} is not urgent"
        for left in locked:
            assert left.job.priority > 1, f"L7: {left.job.id} is as urgent"
            assert left.state != "on_site" or left.job.interruptible, f"L7: {left.job.id} may not be left"


def _should_leave(van, view, now_s):
    route, key = van.route, view.job.id
    if route.divert_to == key:
        return view.job.opens.timestamp() <= now_s
    first = route.stops[0]
    free = van.state in ("idle", "off_duty") and not any(rest.before == key for rest in route.breaks)
    return (
        free and first.job == key and max(first.depart, view.job.opens or first.depart).timestamp() <= now_s
    )
