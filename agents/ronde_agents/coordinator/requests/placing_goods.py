"""G1: only a dispatcher's word moves goods that are on board."""

from msgspec.structs import replace

from ronde_agents.coordinator.calendar import days, visit_exceptions
from ronde_agents.coordinator.requests import intake
from ronde_agents.coordinator.requests.assigning import whole_job
from ronde_agents.coordinator.routes import goods
from ronde_agents.coordinator.state import Fleet, JobRecord, VehicleRecord, log, transitions
from ronde_agents.coordinator.state.jobs import Jobs
from ronde_agents.phrases import phrase, refused
from ronde_agents.rules import load
from ronde_protocol import Job, Pickup, PlaceGoods, moment


def place_goods(fleet: Fleet, order: PlaceGoods) -> None:
    records = list({(one := _job_with_goods(fleet.jobs, key)).job.id: one for key in order.jobs}.values())
    if bare := [record for record in records if not (record.job.brings_goods or record.on_board)]:
        raise refused("unsuitable", "refusal.no_goods", job=bare[0].job.id)
    if order.vehicle:
        vehicle = fleet.vehicles.require(order.vehicle)
        _check_room(fleet.jobs, vehicle, [record for record in records if record.on_board != vehicle.id])
        for record in records:
            if record.ended_s:
                _move_leftover(fleet, record, vehicle.id)
            else:
                _put_on(fleet, record, vehicle)
        return
    jobs = [_waiting(fleet, record.job, order.pickup) for record in records]
    for job in jobs if order.pickup else ():
        intake.check_pickup(job)
    for record, job in zip(records, jobs, strict=True):
        if record.ended_s:
            _move_leftover(fleet, record, None)
            transitions.amend(fleet, record, job)
        else:
            _put_down(fleet, record, job)
        visit_exceptions.keep(fleet, record, "pickup" if job.pickup else "ready_at")
    days.match_to_shifts(fleet, [record for record in records if not record.ended_s])


def _job_with_goods(jobs: Jobs, job_id: str) -> JobRecord:
    """The open job of that id, or an ended one whose goods are still on board."""
    ended = None if job_id in jobs else jobs.ended(job_id)
    return ended if ended and ended.on_board and ended.state != "done" else whole_job(jobs, job_id)


def _move_leftover(fleet: Fleet, record: JobRecord, vehicle_id: str | None) -> None:
    """Say where an ended job's goods are, in case it is reopened. On a vehicle they ride back to the base."""
    goods.forget_return(fleet, record)
    record.on_board, record.is_returning = vehicle_id, False
    fleet.jobs.archive(record)
    entry = phrase("log.goods_on_board", vehicle=vehicle_id) if vehicle_id else phrase("log.goods_unloaded")
    log.note(fleet, record, entry)


def _check_room(jobs: Jobs, vehicle: VehicleRecord, records: list[JobRecord]) -> None:
    more = load.added(*(record.job.demand for record in records))
    if why := load.excess(vehicle.vehicle, load.added(jobs.cargo(vehicle).carrying, more), more):
        raise refused("unsuitable", why)


def _put_on(fleet: Fleet, record: JobRecord, vehicle: VehicleRecord) -> None:
    """Put an open job's goods on a vehicle. That overrules another pin, a decline or a take-back."""
    log.note(fleet, record, phrase("log.goods_on_board", vehicle=vehicle.id))
    if record.job.pinned_to not in (None, vehicle.id):
        record.assigned = False
        transitions.amend(fleet, record, replace(record.job, pinned_to=None))
        visit_exceptions.keep(fleet, record, "pinned_to")
    record.barred = record.barred_except(vehicle.id)
    goods.drop_pickup(fleet, record, phrase("ended.goods_on_board", vehicle=vehicle.id))
    fleet.jobs.put_on_board(record, vehicle.id)
    if record.vehicle != vehicle.id:
        _take_off(fleet, record)


def _waiting(fleet: Fleet, job: Job, pickup: Pickup | None) -> Job:
    """The job with its goods at a pickup or the base. `ready_at` keeps it from being served from stock."""
    now = moment(fleet.now_s // 1)
    if pickup := pickup or job.pickup:
        if any(job.collects.values()):
            raise refused("unsuitable", "refusal.also_collects", job=job.id)
        return replace(job, pickup=pickup, ready_at=None)
    return replace(job, ready_at=max(now, job.ready_at or now))


def _put_down(fleet: Fleet, record: JobRecord, job: Job) -> None:
    log.note(fleet, record, phrase("log.goods_at_pickup" if job.pickup else "log.goods_at_base"))
    for half in fleet.jobs.halves(record):
        _take_off(fleet, half)
    fleet.jobs.put_on_board(record, None)
    transitions.amend(fleet, record, job)
    transitions.undo_assignment(fleet, record)


def _take_off(fleet: Fleet, record: JobRecord) -> None:
    news = phrase("route.goods_elsewhere", stop=record.stop_name)
    transitions.take_off_route(fleet, record, news, "taken_back")
    record.holds.clear()
