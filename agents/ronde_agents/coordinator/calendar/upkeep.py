"""What the clock does: shifts take turns, days end, visits are made, and what is old goes.

Each step names its record, and is short (S5).
"""

from functools import partial

from ronde_agents.coordinator.calendar import backlog, contracts, days, rosters
from ronde_agents.coordinator.state import Fleet, faults, panics, steps, transitions, unreadable
from ronde_agents.coordinator.state.events import KEPT_DAYS
from ronde_agents.coordinator.state.steps import Pace, Steps, batches
from ronde_agents.phrases import phrase

_EVERY_S = 30
_NOTICES_LAST_S, _REPLIES_LAST_S = 86_400, 30 * 86_400


class Upkeep:
    def __init__(self, fleet: Fleet) -> None:
        self._fleet, self._done_s = fleet, float("-inf")

    def round(self, is_start: bool = False) -> Steps[None]:
        """Do all that is due. Between two steps, anything may have happened to the fleet.

        At a start all shifts are in the first step, since nothing can be planned or loaded without them.
        """
        fleet = self._fleet
        is_due = faults.put_on_trial(fleet) or not 0 <= fleet.now_s - self._done_s < _EVERY_S
        turning = fleet.aside.each("shifts", fleet.vehicles, self._must_turn)
        fleet.aside.each("unpinning", list(fleet.jobs.incidents), partial(self._unpin, turning))
        if not (turning or is_due):
            return
        self._done_s, trials = fleet.now_s, faults.begin_trials(fleet)
        per_step = len(turning) if is_start else steps.VEHICLES_A_STEP
        for number, keys in enumerate(batches(turning, per_step)):
            if number:
                yield
            fleet.aside.each("shifts", keys, self._turn)
        fleet.aside.each("shifts", fleet.vehicles, self._forget_contact)
        for name, part in (
            ("closing", days.close_the_day(fleet)),  # first, so that nobody is sent to an outage's stale work
            ("admitting", self._admit_queued()),
            ("making_visits", self._make_visits()),
            ("matching", days.match_all_to_shifts(fleet)),
        ):
            for _ in fleet.aside.in_steps("upkeep", name, part):
                self._match_new_jobs()
                yield
            self._match_new_jobs()
        self.catch_up()
        fleet.aside.attempt("retention", "replies", fleet.store.forget_replies, fleet.now_s - _REPLIES_LAST_S)
        fleet.aside.attempt("retention", "names", fleet.forget_old_names)
        unreadable.delete_dismissed(fleet)
        faults.end_trials(fleet, trials)

    @property
    def is_behind(self) -> bool:
        """Whether there are past visits to record."""
        return backlog.is_due(self._fleet) and not self._fleet.aside.has("upkeep", "catching_up")

    def catch_up(self) -> None:
        self._fleet.aside.attempt("upkeep", "catching_up", backlog.record_some, self._fleet)

    def expire(self) -> None:
        """Drop the slow zones and notices that are over, and a little of what is past its retention."""
        fleet, now_s = self._fleet, self._fleet.now_s
        fleet.aside.each("zone_expiry", list(fleet.zones), self._expire_zone)
        quiet = [key for key, notice in fleet.notices.items() if not notice.alarm]
        fleet.aside.each("notice_expiry", quiet, self._expire_notice)
        if keep_days := fleet.settings.records.keep_days:
            fleet.aside.attempt(
                "retention", "history", fleet.store.forget_history, now_s - keep_days * 86_400
            )
            fleet.aside.attempt("retention", "panics", panics.forget, fleet, now_s - keep_days * 86_400)
        before_s = now_s - min(keep_days or KEPT_DAYS, KEPT_DAYS) * 86_400
        fleet.aside.attempt("retention", "events", fleet.store.forget_events, before_s, now_s)

    def _expire_zone(self, key: str) -> None:
        if self._fleet.zones[key].until.timestamp() <= self._fleet.now_s:
            self._fleet.zones.remove(key)

    def _expire_notice(self, key: str) -> None:
        if self._fleet.now_s - self._fleet.notices[key].at.timestamp() > _NOTICES_LAST_S:
            self._fleet.notices.dismiss(key)

    def _must_turn(self, key: str) -> bool:
        return rosters.is_due(self._fleet, self._fleet.vehicles[key])

    def _turn(self, key: str) -> None:
        if vehicle := self._fleet.vehicles.get(key):
            rosters.follow(self._fleet, vehicle)

    def _forget_contact(self, key: str) -> None:
        vehicle = self._fleet.vehicles[key]
        if vehicle.heard_s is not None and self._fleet.now_s < vehicle.starts_s and vehicle.shift.given_s:
            rosters.forget_contact(self._fleet, vehicle)

    def _unpin(self, turning: list[str], job_id: str) -> None:
        """No incident waits for a driver whose shift is over."""
        fleet, incident = self._fleet, self._fleet.jobs[job_id]
        vehicle = fleet.vehicles.get(incident.vehicle or "")
        is_over = vehicle and not incident.locked and fleet.now_s >= vehicle.overtime_ends_s
        if vehicle and is_over and (vehicle.id in turning or fleet.vehicles.contact(vehicle) != "online"):
            transitions.undo_assignment(fleet, incident)

    def _admit_queued(self) -> Steps[None]:
        fleet = self._fleet
        free = [job_id for job_id in fleet.standing.queued if job_id not in fleet.jobs]
        for number, job_ids in enumerate(batches(free, steps.JOBS_A_STEP)):
            if number:
                yield
            # The step that ends a job can show no other of its id, so that is for the next tick.
            just_ended = {record.job.id for record in fleet.touched.ended}.intersection(job_ids)
            self._done_s = float("-inf") if just_ended else self._done_s
            admit = partial(self._admit, days.first_start_s(days.known_shifts(fleet), fleet.now_s))
            fleet.aside.each("admitting", (key for key in job_ids if key not in just_ended), admit)

    def _admit(self, next_start_s: float, job_id: str) -> None:
        """Open the next job that has waited for this id. Those whose day is over are only recorded."""
        fleet = self._fleet
        waiting = [] if job_id in fleet.jobs else list(fleet.standing.queued.pop(job_id, ()))
        while waiting and job_id not in fleet.jobs:
            record = waiting.pop(0)
            record.accepted_s = fleet.now_s
            if days.is_day_over(record, next_start_s, fleet.now_s):
                transitions.apply(fleet, record, "missed", reason=phrase("ended.day_over"))
                backlog.count(fleet, 1)
            else:
                transitions.admit(fleet, record)
        if waiting:
            fleet.standing.queued[job_id] = tuple(waiting)

    def _make_visits(self) -> Steps[None]:
        fleet, pace, site_ids = self._fleet, Pace(), []
        terms, make = fleet.standing.contracts, partial(contracts.make_next, fleet)
        for site_id in contracts.due_sites(fleet):
            site_ids.append(site_id)
            visits = sum(terms[key].contract.visits for key in terms.at_site(site_id))
            if pace.fills_step(max(visits, 1), steps.VISITS_A_STEP):
                fleet.aside.each("making_visits", site_ids, make)
                site_ids = []
                yield
        fleet.aside.each("making_visits", site_ids, make)

    def _match_new_jobs(self) -> None:
        """Before a step ends, so that no job is shown that must wait for its shift."""
        fleet = self._fleet
        fleet.aside.attempt("upkeep", "matching", days.match_open_to_shifts, fleet, fleet.touched.jobs)
