"""The drivers, on real apps. They stay on site while the office makes changes, and some report days late."""

from tests.calendar.year.dates import DAY_S, months


class Guards:
    def __init__(self, office):
        self.office, self.model = office, office.visits
        self._unsent = {}  # by vehicle: when its phone gets a signal again, and what it then says

    def start_visits(self):
        office, model = self.office, self.model
        for vehicle, roster in office.rosters.items():
            if roster.running and vehicle not in office.at_work and not office.one_in(4):
                reopened = [
                    one for one in model.unfinished().values() if one.is_reopened and not one.site_as_begun
                ]
                due = model.coming().values()
                mine = [one for one in (*reopened, *due) if one.terms["pinned_to"] in (None, vehicle)]
                if visit := office.pick(one for one in mine if self._may_start(one)):
                    self._start(vehicle, visit)

    def end_visits(self):
        """Whoever is on site ends the visit, as a phone with or without a signal."""
        office = self.office
        for vehicle, visit in list(office.at_work.items()):
            if vehicle not in self._unsent:
                phone, is_late = office.desk.phone(vehicle), office.one_in(25)
                outcome, result = office.pick((("done", "All in order"), ("done", ""), ("failed", "")))
                if is_late:
                    phone.drop()
                    outcome = "done"
                office.note(vehicle, outcome, visit.id, "with no signal" if is_late else "")
                office.desk.publish(phone.app.finish(visit.id, outcome, office.now_s, result), phone.app)
                self._unsent[vehicle] = (
                    office.now_s + is_late * office.pick((1, 4, 12)) * DAY_S,
                    outcome,
                    result,
                )
                if not is_late:
                    self._record(vehicle)

    def report_late(self):
        office = self.office
        for vehicle in [key for key, (signal_s, *_) in self._unsent.items() if signal_s <= office.now_s]:
            visit = office.at_work[vehicle]
            office.note(vehicle, "has a signal again")
            office.count("result of a visit that was closed as missed", visit.outcome == "missed")
            office.count("late result in a closed month", any(months(visit.opens_s, office.now_s)))
            office.desk.phone(vehicle).connect()
            office.amended.add(visit.id)
            self._record(vehicle)

    def _may_start(self, visit):
        view = self.office.desk.mirror.jobs.get(visit.id)
        return view and view.job.opens.timestamp() <= self.office.now_s

    def _start(self, vehicle, visit):
        office, desk = self.office, self.office.desk
        office.note(vehicle, "starts", visit.id)
        phone = desk.phone(vehicle)
        desk.plan(**{vehicle: [visit.id]})
        phone.set_off(visit.id)
        phone.arrive()
        self.model.fix(visit)
        visit.site_as_begun, visit.driver = self.model.sites[visit.site], office.rosters[vehicle].running.name
        office.at_work[vehicle] = visit
        office.count("reopened visit served", visit.is_reopened)

    def _record(self, vehicle):
        visit = self.office.at_work.pop(vehicle)
        _, visit.outcome, visit.result = self._unsent.pop(vehicle)
        self.office.count(f"visit {visit.outcome}")
        self.office.amended.add(visit.id)
