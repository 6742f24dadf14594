"""What the clock does to the calendar: shifts take turns, visits are made, and days end."""

from ronde_agents.coordinator.calendar import contracts, days, rosters
from ronde_agents.coordinator.state import Fleet, steps, transitions
from ronde_agents.coordinator.state.steps import Pace, Steps, batches
from ronde_agents.standing.shifts import end_of_overtime_s

_EVERY_S = 30
_SITES_A_STEP = steps.VISITS_A_STEP // 3


class Upkeep:
    def __init__(self, fleet: Fleet) -> None:
        self._fleet, self._done_s = fleet, float("-inf")

    def round(self) -> Steps[None]:
        """Do all that is due. Between two steps, anything may have happened to the fleet."""
        fleet, pace = self._fleet, Pace()
        turning = [key for key in fleet.vehicles if self._must_turn(key)]
        for incident in fleet.jobs.incidents.values():  # none waits for a driver whose shift is over
            vehicle = fleet.vehicles.get(incident.vehicle or "")
            is_over = vehicle and not incident.locked and fleet.now_s >= end_of_overtime_s(vehicle.vehicle)
            if vehicle and is_over and (vehicle.id in turning or fleet.vehicles.contact(vehicle) != "online"):
                transitions.undo_assignment(fleet, incident)
        for key in turning:
            if key in fleet.vehicles:
                rosters.follow(fleet, fleet.vehicles[key])
            yield from pace.after(1, steps.VEHICLES_A_STEP)
        if not turning and 0 <= fleet.now_s - self._done_s < _EVERY_S:
            return
        self._done_s = fleet.now_s
        for record in fleet.vehicles.values():
            if record.heard_s is not None and fleet.now_s < record.starts_s and record.shift.given_s:
                rosters.forget_contact(fleet, record)
        for job_id in [job_id for job_id in fleet.standing.queued if job_id not in fleet.jobs]:
            self._admit_queued(job_id)
            yield from self._end_step(pace.after(1, steps.JOBS_A_STEP))
        entries = fleet.standing.contracts.values()
        due = {entry.contract.site: None for entry in entries if entry.next_making_s <= fleet.now_s}
        for site_ids in batches(due, _SITES_A_STEP):
            contracts.arrange(fleet, site_ids, changed=False)
            yield from self._end_step(pace.after(len(site_ids), _SITES_A_STEP))
        days.match_open_to_shifts(fleet, fleet.touched.jobs)
        yield from days.match_all_to_shifts(fleet)
        days.close_the_day(fleet)

    def _end_step(self, pause: Steps[None]) -> Steps[None]:
        """Pause, but first match new jobs to shifts, so that none is shown that must wait."""
        for _ in pause:
            days.match_open_to_shifts(self._fleet, self._fleet.touched.jobs)
            yield

    def _must_turn(self, key: str) -> bool:
        fleet, coming = self._fleet, self._fleet.standing.coming.get(key)
        return coming is None or bool(
            coming and rosters.has_had_its_turn(fleet, fleet.vehicles[key], coming[0])
        )

    def _admit_queued(self, job_id: str) -> None:
        """Open the next job that waited for this id. The step that ended the last could show only one."""
        fleet = self._fleet
        if job_id in fleet.standing.queued and job_id not in fleet.jobs:
            first, *others = fleet.standing.queued.pop(job_id)
            first.accepted_s = fleet.now_s
            transitions.admit(fleet, first)
            if others:
                fleet.standing.queued[job_id] = tuple(others)
