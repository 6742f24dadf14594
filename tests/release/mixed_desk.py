"""A fleet in virtual time that is part today's code and part a release's."""

from ronde_protocol import Channel, Route
from tests.release.released import Remote
from tests.support.desk import TOPICS, Desk, Phone


class MixedDesk(Desk):
    """Today's agents, with the release's apps in the vehicles and its client following the state."""

    def __init__(self, cores, open_store=None, **how):
        self.open_store = open_store or self.open_store
        self.cores, self.transcript, self.old_phones = cores, [], {}
        self._earlier_routes = {}
        super().__init__(**how)

    def receive(self, topic, payload, now_s):
        self.transcript.append((topic, payload))
        return super().receive(topic, payload, now_s)

    def old_phone(self, vehicle_id, app=None):
        """`app` is the handle of one that is running already."""
        if vehicle_id not in self.old_phones:
            phone = _OldPhone(self, Remote(self.cores, app or self.cores.new_app(vehicle_id)))
            self._phones[vehicle_id] = self.old_phones[vehicle_id] = phone
            self._earlier_routes[vehicle_id] = len(self.heard(Channel.ROUTE, Route, vehicle_id)) - 1
        return self.old_phones[vehicle_id]

    def routes_for_old_app(self, vehicle_id):
        """From the moment that the coordinator has heard it."""
        return self.heard(Channel.ROUTE, Route, vehicle_id)[self._earlier_routes[vehicle_id] :]

    def seen_by_release(self):
        """The state as its client has it, which fails if that could not read or follow a message."""
        return self.cores.follow(TOPICS.fleet, self.transcript)

    def work_off(self):
        """The drivers with old apps serve all that they are given. Returns those jobs, without reloads."""
        served, reloads = [], []
        for phone in self.old_phones.values():
            phone.connect()
        while due := [key for key in self.old_phones if self.stops(key)]:
            phone, job_id = self.old_phones[due[0]], self.stops(due[0])[0]
            assert job_id not in served + reloads, f"{job_id} stays on the route of {due[0]}"
            if phone.app.state != "on_site":
                phone.set_off(job_id)
                self.advance(1)
                phone.arrive()
            self.advance(1)
            is_reload = self.job(job_id).kind == "reload"  # which leaves no history
            phone.finish(job_id, "done")
            assert (is_reload or self.job(job_id).state == "done") and not phone.app.unconfirmed
            (reloads if is_reload else served).append(job_id)
        return served


class _OldPhone(Phone):
    def __init__(self, desk, app):
        self.app, self._desk = app, desk
        self.connect()
