"""The live state, the few ways in which it may change, and a note of what has changed."""

from dataclasses import dataclass, field
from typing import Any

from msgspec.structs import replace

from ronde_agents.coordinator.state import cargo, log
from ronde_agents.coordinator.state.board import AlertBoard
from ronde_agents.coordinator.state.causes import KIND_OF
from ronde_agents.coordinator.state.records import (
    Answering,
    ContractRecord,
    Hold,
    JobRecord,
    Step,
    VehicleRecord,
    Visited,
)
from ronde_agents.coordinator.state.rules import called, unsuitability
from ronde_agents.coordinator.state.shelf import Shelf
from ronde_agents.coordinator.state.store import Store
from ronde_agents.settings import Settings
from ronde_protocol import Alert, Job, ProtocolError, Roster, Site, SlowZone, Vehicle, Verdict, moment
from ronde_protocol.driver import RELOAD
from ronde_protocol.state import Contact, JobState


@dataclass
class Touched:
    """What one message or tick has changed. Dicts serve as ordered sets, which keeps runs reproducible."""

    jobs: dict[str, None] = field(default_factory=dict)
    noted: dict[str, None] = field(default_factory=dict)  # jobs to be stored, which look the same outside
    ended: list[JobRecord] = field(default_factory=list)
    vehicles: dict[str, None] = field(default_factory=dict)
    heard: dict[str, None] = field(default_factory=dict)  # vehicles to be stored, whose timing is unchanged
    news: dict[str, list[str]] = field(default_factory=dict)  # what each driver is to be told
    revised: set[str] = field(default_factory=set)  # vehicles whose stops dispatch has changed
    reissued: set[str] = field(default_factory=set)  # vehicles that get a new version with nothing new in it
    zones: dict[str, None] = field(default_factory=dict)
    notices: dict[str, None] = field(default_factory=dict)
    verdicts: list[Verdict] = field(default_factory=list)
    retired: list[VehicleRecord] = field(default_factory=list)


class Fleet:
    """A job is on one route at most, and `JobRecord.vehicle` says which."""

    def __init__(self, settings: Settings, store: Store, now_s: float, secret: str = "") -> None:
        self.secret = secret
        self.actor = log.RONDE  # whose message is being dealt with
        self.settings = settings
        self.store = store
        self.now_s = now_s
        self.listening_since_s = now_s  # a silence before this may have been the coordinator's own
        self.jobs = store.live("job", JobRecord)
        self.vehicles = store.live("vehicle", VehicleRecord)
        self.zones = store.live("zone", SlowZone)
        self.notices = {  # alerts about past events; those of format 1 lack the two fields
            alert.id: replace(alert, cause=alert.cause or alert.kind, dismissible=True)
            for alert in store.live("notice", Alert).values()
        }
        self.alerts = AlertBoard(store.live("taken", Alert).values())
        self.incidents: dict[str, JobRecord] = {}
        self.handovers = {job_id: None for job_id, record in self.jobs.items() if record.holds}
        self.sites = Shelf(store, "site", Site)
        self.contracts = Shelf(store, "contract", ContractRecord)
        self.rosters = Shelf(store, "roster", Roster)
        self.retired = Shelf(store, "retired", int)  # the last version of each one's route
        self.visited = Shelf(store, "visited", tuple[Visited, ...])  # by site
        self.queued = Shelf(store, "queued", tuple[JobRecord, ...])  # later days' jobs, by an id that is open
        self.coming: dict[str, list[Vehicle]] = {}  # each vehicle's shifts after its present one
        self.visits: dict[str, dict[str, JobRecord]] = {}  # the open ones of contracts, by site
        self.on_board: dict[str, dict[str, JobRecord]] = {}  # the open jobs whose goods each vehicle has
        self.sites_to_space: dict[str, None] = {}
        self.is_loading = False  # a load is accepted, and not all of it is carried out yet
        for record in self.jobs.values():
            self._index(record)
        self.touched = Touched()

    def job(self, job_id: str) -> JobRecord:
        if job_id in self.jobs:
            return self.jobs[job_id]
        if ended := self.ended_job(job_id):
            raise ProtocolError("job_ended", f"job {job_id} has already ended as {ended.state}")
        raise ProtocolError("unknown_job", f"there is no job {job_id}")

    def known_job(self, job_id: str) -> JobRecord | None:
        return self.jobs.get(job_id) or self.ended_job(job_id)

    def ended_job(self, job_id: str) -> JobRecord | None:
        """The latest ended job of that id, also if it has ended in this very step."""
        just_ended = (record for record in reversed(self.touched.ended) if record.job.id == job_id)
        return next(just_ended, None) or self.store.ended_job(job_id)

    def vehicle(self, vehicle_id: str) -> VehicleRecord:
        if vehicle_id not in self.vehicles:
            raise ProtocolError("unknown_vehicle", f"there is no vehicle {vehicle_id}")
        return self.vehicles[vehicle_id]

    def contact(self, vehicle: VehicleRecord) -> Contact:
        if vehicle.heard_s is None:
            return "never"
        heard_s = max(vehicle.heard_s, self.listening_since_s) if vehicle.online else vehicle.heard_s
        rules, quiet_s = self.settings.dispatch, self.now_s - heard_s
        if vehicle.online and quiet_s <= rules.silent_after_s:
            return "online"
        return "silent" if quiet_s <= rules.grace_s else "absent"

    def note_silence(self, vehicle: VehicleRecord) -> None:
        """A silence is stored, so that a restart does not take the vehicle for connected."""
        if vehicle.online and vehicle.heard_s is not None and self.contact(vehicle) != "online":
            vehicle.online, vehicle.heard_s = False, max(vehicle.heard_s, self.listening_since_s)
            self.touch(vehicle)

    def locked_jobs(self, vehicle: VehicleRecord) -> list[str]:
        return [job_id for job_id in vehicle.job_ids if self.jobs[job_id].locked]

    def route_of(self, vehicle: VehicleRecord) -> list[JobRecord]:
        return [self.jobs[step.job] for step in vehicle.steps if step.job is not None]

    def halves(self, record: JobRecord) -> list[JobRecord]:
        """A pair's open pickup and its delivery, whichever is given. Else just the job."""
        other = self.jobs.get(record.partner or "")
        if other is None or other.partner != record.job.id:
            return [record]
        return [record, other] if record.kind else [other, record]

    def with_promised(self, route: list[JobRecord]) -> list[JobRecord]:
        """The route, and then each delivery that it lacks although its goods are going to be picked up."""
        pickups = [record for record in route if record.partner and record.kind and record.locked]
        on_route = {record.job.id for record in route} if pickups else set()
        return [*route, *(self.halves(one)[-1] for one in pickups if one.partner not in on_route)]

    def carrying(self, vehicle: VehicleRecord) -> dict[str, float]:
        demands = (record.job.demand for record in self.on_board.get(vehicle.id, {}).values())
        return cargo.added(vehicle.shift.returning, *demands)

    def put_on_board(self, record: JobRecord, vehicle_id: str | None) -> None:
        """From then on no other vehicle can serve it (G1). None: the goods are on no vehicle."""
        self._unload(record)
        record.on_board = vehicle_id
        self._index(record)
        if vehicle_id:
            self.touch(self.vehicles[vehicle_id])
        self.touch(record)

    def _unload(self, record: JobRecord) -> None:
        if record.on_board:
            del self.on_board[record.on_board][record.job.id]
            self.touched.vehicles[record.on_board] = None

    def touch(self, record: JobRecord | VehicleRecord) -> None:
        if isinstance(record, VehicleRecord):
            self.touched.vehicles[record.id] = None
            return
        self.touched.jobs[record.job.id] = None
        if record.terms and record.job.site:
            self.sites_to_space[record.job.site] = None
        if (vehicle_id := record.vehicle or record.on_board) is not None:
            self.touched.vehicles[vehicle_id] = None

    def note(self, record: JobRecord, what: str, who: str = "") -> None:
        """Write in a job's log what its state does not show."""
        if what:
            log.catch_up(record, self.actor, self.now_s)
            log.write(record, self.now_s, who or self.actor, what)
            if record.ended_s is None:
                self.touched.noted[record.job.id] = None
            elif not any(record is other for other in self.touched.ended):
                self.store.archive(record)

    def note_alarm(self, alert: Alert, what: str, who: str = "") -> None:
        """In the log of its job. A refused incident's id may be another job's."""
        if alert.alarm and alert.cause != "refused" and (record := self.known_job(alert.job or "")):
            self.note(record, what, who)

    def tell(self, vehicle: VehicleRecord, news: str, *, revised: bool = True) -> None:
        """Send the driver a route with this in its reason."""
        self.touched.news.setdefault(vehicle.id, []).append(news)
        # A driver who has just ended a shift is not alerted to the planning of the next.
        if revised and vehicle.is_of_this_shift(self.now_s):
            self.touched.revised.add(vehicle.id)
        self.touch(vehicle)

    def admit(self, record: JobRecord) -> None:
        # The history tells namesakes apart by when they were accepted.
        if namesake := self.ended_job(record.job.id):
            record.accepted_s = max(record.accepted_s, namesake.accepted_s + 0.001)
        self.jobs[record.job.id] = record
        self._index(record)
        self.touch(record)

    def _index(self, record: JobRecord) -> None:
        if record.incident:
            self.incidents[record.job.id] = record
        if record.on_board:
            self.on_board.setdefault(record.on_board, {})[record.job.id] = record
        if record.terms and record.job.site:
            self.visits.setdefault(record.job.site, {})[record.job.id] = record

    def unassign(self, record: JobRecord) -> None:
        """A pin that only stood for an assignment by hand ends when that driver is not going to do it."""
        if record.assigned:
            record.job, record.assigned = replace(record.job, pinned_to=record.pinned_before), False
            self.touch(record)

    def put_on_route(
        self, record: JobRecord, vehicle: VehicleRecord, index: int, step: Step | None = None
    ) -> None:
        """Put a job that is on no route at a place among a vehicle's steps."""
        vehicle.steps.insert(index, step or Step(record.job.id))
        if record.visitor != vehicle.id:
            record.forget_visit(vehicle.id)
        record.state, record.vehicle, record.reason, record.later = "planned", vehicle.id, "", False
        record.holds.pop(vehicle.id, None)
        record.answer = Answering(record.answer.due_off_s, self.now_s, vehicle.route.version + 1)
        if vehicle.id not in record.shown_to:
            record.shown_to.append(vehicle.id)
        self.touch(record)

    def take_off_route(self, record: JobRecord, news: str = "", *, hand_over: bool = True) -> None:
        """Make a job wait for a route. With `hand_over`, its driver holds it until they know (L4)."""
        self.touch(record)
        if record.vehicle is not None:
            vehicle = self.vehicles[record.vehicle]
            source = cargo.sources(self.route_of(vehicle))[record.job.id] if record.awaits_goods else None
            vehicle.steps = [step for step in vehicle.steps if step.job != record.job.id]
            if vehicle.job == record.job.id:
                vehicle.job = None
            if hand_over and vehicle.heard_s is not None:
                record.holds[vehicle.id] = Hold(vehicle.route.version + 1, self.now_s, source)
                self.handovers[record.job.id] = None
            record.answer = Answering(record.answer.due_off_s, self.now_s)
            if news:
                self.tell(vehicle, news)
        record.state, record.vehicle, record.reason, record.started_s = "waiting", None, "", None
        record.served_s, record.first_started_s, record.setup_s = 0.0, None, None

    def end_job(self, record: JobRecord, state: JobState, at_s: float, news: str = "") -> None:
        """Take a job out of the live state. The caller may still amend the record before it is archived."""
        vehicle, started_s = record.vehicle, record.begun_s
        answer = record.answer
        self.take_off_route(record, news, hand_over=False)
        record.state, record.vehicle, record.started_s, record.ended_s = state, vehicle, started_s, at_s
        record.answer = answer
        record.holds.clear()
        if site := self.sites.get(record.job.site or ""):
            record.customer = site.customer
        self.incidents.pop(record.job.id, None)
        self.visits.get(record.job.site or "", {}).pop(record.job.id, None)
        del self.jobs[record.job.id]
        self._unload(record)
        self.handovers.pop(record.job.id, None)
        self.archive(record)

    def shed_unsuitable_jobs(self, vehicle: VehicleRecord) -> None:
        for record in [self.jobs[job_id] for job_id in vehicle.job_ids]:
            if not record.locked and unsuitability(record, vehicle):
                if record.job.pinned_to == vehicle.id:
                    self.unassign(record)
                self.hand_back(record)

    def hand_back(self, record: JobRecord) -> None:
        kept = " Keep its goods on board." if record.on_board and record.on_board == record.vehicle else ""
        news = f"{called(record.job)} is back with dispatch.{kept}"
        self.take_off_route(record, "" if record.kind == RELOAD else news)

    def redescribe(self, record: JobRecord, job: Job) -> None:
        """Give an open job new details, and tell its driver of those that concern them."""
        old = record.job
        self.visits.get(old.site or "", {}).pop(old.id, None)
        record.job = job
        if job.brings_goods and not old.brings_goods:
            record.demand_added_s = self.now_s
        self._index(record)
        self.note(record, log.of_change(old, job))
        if record.vehicle is None:
            self.take_off_route(record)  # if it was left out, it is tried anew
            return
        self.touch(record)
        vehicle = self.vehicles[record.vehicle]
        if vehicle.job == job.id and vehicle.heading:
            vehicle.heading = job.location
        if replace(old, pinned_to=job.pinned_to, meta=job.meta, carry_over=job.carry_over) != job:
            self.tell(vehicle, f"Dispatch has changed the details of {called(job)}.")
        self.shed_unsuitable_jobs(vehicle)

    def archive(self, record: JobRecord) -> None:
        if not any(record is other for other in self.touched.ended):
            self.touched.ended.append(record)

    def set_zone(self, zone_id: str, zone: SlowZone | None) -> None:
        if zone is None:
            del self.zones[zone_id]
        else:
            self.zones[zone_id] = zone
        self.touched.zones[zone_id] = None

    def alert(
        self, cause: str, message: str, job_id: str | None, vehicle_id: str | None, **more: Any
    ) -> Alert:
        """`more` are further fields. With the same id, a later alert is a new wording of the earlier one."""
        alert = Alert(
            id=f"{cause}/{vehicle_id or ''}/{job_id or ''}",
            kind=KIND_OF[cause],
            cause=cause,
            message=message,
            at=moment(self.now_s),
            job=job_id,
            vehicle=vehicle_id,
        )
        return replace(alert, **more)

    def notify(
        self, cause: str, message: str, job_id: str | None, vehicle_id: str | None, **more: Any
    ) -> bool:
        """Tell the dispatcher of an event, until it is dismissed. False if they know.

        An alarm is loud again if it says something else, or the same about something that happened later.
        """
        alert = self.alert(cause, message, job_id, vehicle_id, dismissible=True, **more)
        known = self.notices.get(alert.id)
        again = known and alert.alarm and self.now_s - known.at.timestamp() > self.settings.dispatch.repeat_s
        if known and replace(alert, at=known.at) == known and not again:
            return False
        if known and alert.alarm:  # whoever took the last one has not seen this
            self.alerts.clear(alert.id)
        self.notices[alert.id] = alert
        self.touched.notices[alert.id] = None
        return True

    def sound(self, cause: str, message: str, job_id: str | None, vehicle_id: str, **more: Any) -> None:
        """An alarm for a new event. Whoever has taken the last of its kind must hear it all the same."""
        self.notices.pop(alert_id := self.alert(cause, message, job_id, vehicle_id).id, None)
        self.alerts.clear(alert_id)
        self.notify(cause, message, job_id, vehicle_id, alarm=True, **more)

    def dismiss(self, alert_id: str) -> None:
        del self.notices[alert_id]
        self.touched.notices[alert_id] = None

    def save(self) -> Touched:
        """Write what has changed into the store's open transaction, and start a new note."""
        touched, self.touched = self.touched, Touched()
        for record in (*touched.ended, *filter(None, map(self.jobs.get, touched.jobs))):
            log.catch_up(record, self.actor, self.now_s)
        for record in touched.ended:
            if record.kind != RELOAD:  # which is no work for a customer, and counts in no report
                self.store.archive(record)
        for kind, changed, records in (
            ("job", touched.jobs | touched.noted, self.jobs),
            ("vehicle", touched.vehicles | touched.heard, self.vehicles),
            ("zone", touched.zones, self.zones),
            ("notice", touched.notices, self.notices),
        ):
            for record_id in changed:
                self.store.put(kind, record_id, records.get(record_id))
        return touched
