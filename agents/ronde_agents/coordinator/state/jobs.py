"""The open jobs, and the indexes by which they are found."""

from collections import ChainMap
from copy import copy
from typing import cast

from ronde_agents.coordinator.state.mappings import Records
from ronde_agents.coordinator.state.records import JobRecord, VehicleRecord
from ronde_agents.coordinator.state.store import Store
from ronde_agents.coordinator.state.touched import Touched
from ronde_agents.phrases import refused
from ronde_agents.rules import load


class Jobs(Records[JobRecord]):
    """The open jobs by id. A job is on one route at most, and `JobRecord.vehicle` says which."""

    def __init__(self, store: Store, touched: Touched) -> None:
        super().__init__(store.live("job", JobRecord))
        self._store, self._touched = store, touched
        self.incidents: dict[str, JobRecord] = {}
        self.handovers = {job_id: None for job_id, record in self.items() if record.holds}
        self.at_site: dict[str, dict[str, JobRecord]] = {}
        self.visits: dict[str, dict[str, JobRecord]] = {}  # those of contracts, by site
        self.on_board: dict[str, dict[str, JobRecord]] = {}  # by the vehicle that has their goods
        self.sites_to_space: dict[str, None] = {}  # where a visit has changed since the gaps were kept
        for record in self.values():
            self.index(record)

    def with_drafts(self, drafts: dict[str, JobRecord]) -> "Jobs":
        """A view with these records beside its own, or in their place. Only for reading."""
        view = copy(self)
        view._records = cast(dict[str, JobRecord], ChainMap(drafts, self._records))
        return view

    def require(self, job_id: str) -> JobRecord:
        """The open job that a request names. Refuses the request if there is none."""
        if job_id in self._records:
            return self._records[job_id]
        if ended := self.ended(job_id):
            raise refused("job_ended", "refusal.ended", job=job_id, state=ended.state)
        raise refused("unknown_job", "refusal.unknown_job", job=job_id)

    def known(self, job_id: str) -> JobRecord | None:
        """The open job of that id, or else the latest that has ended."""
        return self._records.get(job_id) or self.ended(job_id)

    def ended(self, job_id: str) -> JobRecord | None:
        """The latest ended job of that id, also if it has ended in this very step."""
        just_ended = (record for record in reversed(self._touched.ended) if record.job.id == job_id)
        return next(just_ended, None) or self._store.ended_job(job_id)

    def locked_on(self, vehicle: VehicleRecord) -> list[str]:
        return [job_id for job_id in vehicle.job_ids if self._records[job_id].locked]

    def route_of(self, vehicle: VehicleRecord) -> list[JobRecord]:
        return [self._records[step.job] for step in vehicle.steps if step.job is not None]

    def halves(self, record: JobRecord) -> list[JobRecord]:
        """A pair's open pickup and its delivery, whichever is given. Else just the job."""
        other = self._records.get(record.partner or "")
        if other is None or other.partner != record.job.id:
            return [record]
        return [record, other] if record.kind else [other, record]

    def sent_to(self, record: JobRecord) -> str | None:
        """The vehicle on which the job is locked, or the other half of its pair."""
        return next((half.vehicle for half in self.halves(record) if half.locked), None)

    def cargo(self, vehicle: VehicleRecord) -> load.Cargo:
        on_board, shift = self.on_board.get(vehicle.id, {}).values(), vehicle.shift
        carrying = load.added(shift.returning, *(record.job.demand for record in on_board))
        return load.Cargo(carrying, shift.returning, load.stock_left(vehicle.vehicle, shift.load, on_board))

    def overload(self, vehicle: VehicleRecord, route: list[JobRecord]) -> load.Overload | None:
        """The job that would not fit, if the vehicle had this route in place of its own."""
        if not vehicle.vehicle.capacity:
            return None
        settled = load.settled_jobs(vehicle, load.with_promised(self.route_of(vehicle), self))
        return load.overload(vehicle, self.cargo(vehicle), load.with_promised(route, self), settled)

    def touch(self, record: JobRecord) -> None:
        """Have it stored and shown at the end of this step, and its vehicle re-timed."""
        self._touched.jobs[record.job.id] = None
        if record.terms and record.job.site:
            self.sites_to_space[record.job.site] = None
        if (vehicle_id := record.vehicle or record.on_board) is not None:
            self._touched.vehicles[vehicle_id] = None

    def keep(self, record: JobRecord) -> None:
        """Have an open or an ended job stored, for a change that does not show outside."""
        if record.ended_s is None:
            self._touched.noted[record.job.id] = None
        elif not self._has_just_ended(record):
            self._store.archive(record)

    def archive(self, record: JobRecord) -> None:
        """Have an ended job stored and shown at the end of this step."""
        if not self._has_just_ended(record):
            self._touched.ended.append(record)

    def put_on_board(self, record: JobRecord, vehicle_id: str | None) -> None:
        """Say which vehicle has an open job's goods, if any. No other can then serve it (G1)."""
        self._unload(record)
        record.on_board = vehicle_id
        self.index(record)
        if vehicle_id:
            self._touched.vehicles[vehicle_id] = None
        self.touch(record)

    # The rest is for `transitions.apply` alone.

    def add(self, record: JobRecord) -> None:
        self._records[record.job.id] = record
        self.index(record)

    def remove(self, record: JobRecord) -> None:
        """Move a job that has ended to the history."""
        job_id = record.job.id
        del self._records[job_id]
        self.incidents.pop(job_id, None)
        self.handovers.pop(job_id, None)
        self.unindex(record)
        self._unload(record)
        self.touch(record)
        self._touched.ended.append(record)

    def index(self, record: JobRecord) -> None:
        if self.get(record.job.id) is not record:  # it has ended
            return
        if record.incident:
            self.incidents[record.job.id] = record
        if record.on_board:
            self.on_board.setdefault(record.on_board, {})[record.job.id] = record
        if record.job.site:
            self.at_site.setdefault(record.job.site, {})[record.job.id] = record
        if record.terms and record.job.site:
            self.visits.setdefault(record.job.site, {})[record.job.id] = record

    def unindex(self, record: JobRecord) -> None:
        """Take it out of the indexes that go by its description."""
        for index in (self.at_site, self.visits):
            if (records := index.get(record.job.site or "", {})).get(record.job.id) is record:
                del records[record.job.id]

    def _has_just_ended(self, record: JobRecord) -> bool:
        return any(record is other for other in self._touched.ended)

    def _unload(self, record: JobRecord) -> None:
        if record.on_board:
            del self.on_board[record.on_board][record.job.id]
            self._touched.vehicles[record.on_board] = None
