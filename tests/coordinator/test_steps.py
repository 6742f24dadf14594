"""Long work in short steps: incidents go in between, and a load stays all or nothing. Days are synthetic."""

import pytest
from msgspec.structs import replace

from ronde_agents.coordinator.core import Coordinator
from ronde_agents.coordinator.requests import editing_shifts, loading_journal, loading_pages, reading
from ronde_agents.coordinator.routes.views import job_view
from ronde_agents.coordinator.state.records import digest_of
from ronde_agents.coordinator.state.steps import JOBS_A_STEP, VEHICLES_A_STEP, finish
from ronde_protocol import (
    AddJobs,
    Changes,
    Channel,
    Contract,
    Load,
    ProtocolError,
    Reply,
    Site,
    SlowZone,
    Snapshot,
    decode_command,
    encode,
    limits,
)
from tests.support.desk import Desk, at, incident, job, place, vehicle

VEHICLES = tuple(vehicle(f"v{number}") for number in range(50))
JOBS = tuple(job(f"j{number}", number / 100, latest=at(400)) for number in range(600))
LOAD = Load(
    id="large",
    vehicles=VEHICLES,
    sites=tuple(Site(id=f"s{number}", location=place(1, number / 10)) for number in range(30)),
    contracts=tuple(
        Contract(id=f"c{number}", site=f"s{number}", earliest="20:00", latest="23:00", visits=2)
        for number in range(30)
    ),
    jobs=JOBS,
)


class SlowDesk(Desk):
    """Its coordinator takes a step of long work only when the test says so."""

    def restart(self, down_minutes=0):
        if self.coordinator:
            self.bus.detach(self.coordinator)
        self.coordinator = Coordinator(self.settings, self.store, self.now_s, f"epoch-{next(self._numbers)}")
        self.coordinator.stepwise = True
        self.bus.attach(self.coordinator)
        self.publish(self.coordinator.connected(self.now_s))

    def step(self):
        self.publish(self.coordinator.work(self.now_s))

    def work(self, until=lambda: False):
        while self.coordinator.busy and not until():
            self.step()

    def replies(self, message_id):
        return [reply for reply in self.heard(Channel.REPLY, Reply) if reply.id == message_id]


def contents(desk):
    return desk.mirror.jobs.keys(), desk.mirror.vehicles.keys(), set(desk.coordinator.fleet.standing.sites)


@pytest.fixture(scope="module")
def in_one_go():
    desk = SlowDesk()
    desk.coordinator.stepwise = False
    assert desk.send(Channel.COMMAND, LOAD).ok
    return desk


def test_a_load_in_steps_ends_like_one_in_one_go(in_one_go):
    """Its reply comes last, and no step has shown more than a page."""
    desk = SlowDesk()
    assert desk.send(Channel.COMMAND, LOAD) is None
    desk.work()
    assert desk.replies("large") == in_one_go.replies("large")
    assert (desk.mirror.jobs, desk.mirror.vehicles) == (in_one_go.mirror.jobs, in_one_go.mirror.vehicles)
    steps = desk.heard(Channel.CHANGES, Changes)
    assert all(len(one.jobs) <= JOBS_A_STEP + 1 and len(one.vehicles) <= VEHICLES_A_STEP for one in steps)
    assert [one.loading for one in steps] == [True] * (len(steps) - 1) + [False]


def test_an_incident_is_answered_between_any_two_steps(in_one_go):
    """And a repeat of the load meanwhile does not carry it out twice."""
    desk, count = SlowDesk(), 0
    desk.send(Channel.COMMAND, LOAD)
    while desk.coordinator.busy:
        desk.add(incident(f"i{count}", count := count + 1))
        desk.send(Channel.COMMAND, LOAD)
        desk.step()
    assert count > 10
    assert len(desk.mirror.jobs) == len(in_one_go.mirror.jobs) + count
    assert desk.replies("large") == in_one_go.replies("large")


def test_incidents_take_no_room_from_a_full_load(monkeypatch):
    """One planned job more is refused."""
    monkeypatch.setattr(limits, "MAX_JOBS", len(JOBS))
    desk = SlowDesk()
    desk.command("add_jobs", id="full", jobs=JOBS)
    desk.add(incident("fire"))
    desk.work()
    assert desk.replies("full")[0].ok
    assert desk.command("add_jobs", jobs=[job("more")]).error.code == "too_large"


def test_a_crash_after_any_step_leaves_all_or_nothing(in_one_go):
    """The sender's repeat then gets the reply that it would have had."""
    outcomes, was_busy = [], True
    while was_busy:
        desk = SlowDesk()
        desk.send(Channel.COMMAND, LOAD)
        for _ in outcomes:
            desk.step()
        was_busy = desk.coordinator.busy
        desk.restart()
        desk.work()
        outcomes.append(bool(desk.mirror.vehicles))
        assert contents(desk) == (contents(in_one_go) if outcomes[-1] else (set(), set(), set()))
        assert not desk.store.live("load_page", object) and not desk.store.live("load", object)
        desk.send(Channel.COMMAND, LOAD)
        desk.work()
        assert desk.replies("large")[-1:] == in_one_go.replies("large")
    assert outcomes == sorted(outcomes) and min(map(outcomes.count, (False, True))) > 3


def test_stored_pages_of_a_load_that_was_not_accepted_are_dropped(monkeypatch):
    """The crash comes while they are being written."""
    monkeypatch.setattr(loading_journal, "_PAGES_WRITTEN_A_STEP", 1)
    desk = SlowDesk()
    desk.send(Channel.COMMAND, LOAD)
    desk.work(until=lambda: len(desk.store.live("load_page", object)) == 2)
    assert desk.coordinator.busy
    desk.restart()
    desk.work()
    assert (contents(desk), desk.store.live("load_page", object)) == ((set(), set(), set()), {})


def test_a_fault_in_the_last_job_refuses_the_whole_load():
    """Nothing of it has been shown."""
    desk = SlowDesk()
    desk.send(Channel.COMMAND, replace(LOAD, jobs=(*JOBS, job("last", pinned_to="nobody"))))
    desk.work()
    assert desk.replies("large")[0].error.code == "unknown_vehicle"
    assert desk.heard(Channel.CHANGES, Changes) == []


def test_a_load_that_expires_before_it_is_accepted_does_not_run(monkeypatch):
    """Its sender has been told that it would not."""
    monkeypatch.setattr(loading_journal, "_PAGES_WRITTEN_A_STEP", 1)
    desk = SlowDesk()
    desk.send(Channel.COMMAND, replace(LOAD, expires_at=at(1)))
    desk.work(until=lambda: desk.store.live("load_page", object))
    desk.now_s += 61
    desk.work()
    assert (desk.replies("large")[0].error.code, desk.mirror.jobs) == ("expired", {})
    assert desk.store.live("load_page", object) == {}


def test_commands_go_on_during_a_load_unless_they_depend_on_it():
    """Those that wait are then taken in order."""
    desk = SlowDesk(vehicle("old"), incident("fire"))
    desk.send(Channel.COMMAND, replace(LOAD, jobs=(job("tied", pinned_to="old"), *JOBS)))
    assert desk.command("assign_job", job="fire", vehicle="old").ok
    assert desk.command("cancel_job", id="cancel", job="j599") is None
    assert desk.command("take_back", job="fire").ok
    assert desk.command("retire_vehicle", id="retire", vehicle="old") is None
    desk.work()
    assert desk.replies("cancel")[0].ok
    assert desk.replies("retire")[0].error.message == "tied is tied to old; change that first"


def test_what_happens_between_check_and_page_loses_nothing():
    """A job whose id an incident has taken waits for it, and one that has ended stays so."""
    desk = SlowDesk(vehicle("old"), job("known"))
    desk.send(Channel.COMMAND, replace(LOAD, jobs=(*JOBS, job("known", notes="new"))))
    desk.work(until=lambda: desk.mirror.loading)
    desk.add(incident("j599"))
    desk.order("cancel_job", job="known")
    desk.work()
    assert desk.mirror.jobs["j599"].incident and "known" not in desk.mirror.jobs
    desk.order("cancel_job", job="j599")
    desk.advance(1)
    assert desk.mirror.jobs["j599"].job == JOBS[599]


def fail_in(monkeypatch, owner, name, is_meant):
    real = getattr(owner, name)

    def failing(*arguments):
        if is_meant(*arguments):
            raise ZeroDivisionError
        return real(*arguments)

    monkeypatch.setattr(owner, name, failing)


def work_between_incidents(desk, caught_faults):
    """Returns the number of faults."""
    for number in range(200):
        if not desk.coordinator.busy:
            break
        desk.step()
        desk.add(incident(f"i{number}", number / 2))
    assert not desk.coordinator.busy and {type(one) for one in caught_faults} == {ZeroDivisionError}
    count, caught_faults[:] = len(caught_faults), []
    return count


@pytest.mark.usefixtures("either_store")
def test_a_page_that_always_fails_is_given_up_with_an_alarm(monkeypatch, caught_faults):
    """The rest of the load is carried out, and its sender gets the reply that was stored."""
    desk = SlowDesk()
    fail_in(monkeypatch, loading_journal, "carry_out", lambda _, page: "'j300'" in repr(page.new))
    desk.send(Channel.COMMAND, LOAD)
    assert work_between_incidents(desk, caught_faults) == 6
    assert ("load_failed", None) in desk.alarms() and [one.ok for one in desk.replies("large")] == [True]
    assert "j300" not in desk.mirror.jobs and "j599" in desk.mirror.jobs and not desk.mirror.loading


@pytest.mark.usefixtures("either_store")
@pytest.mark.parametrize(
    ("owner", "name"),
    [(loading_pages.Pager, "page_for"), (loading_journal, "carry_out")],
    ids=["check", "first"],
)
def test_a_load_that_fails_before_it_is_accepted_is_refused_alone(owner, name, monkeypatch, caught_faults):
    """Nothing of it is left, and a command that has waited for it is taken."""
    desk = SlowDesk(vehicle("old"))
    fail_in(monkeypatch, owner, name, lambda *_: True)
    desk.send(Channel.COMMAND, LOAD)
    desk.command("retire_vehicle", id="retire", vehicle="old")
    assert work_between_incidents(desk, caught_faults) == 1
    assert [one.error.code for one in desk.replies("large")] == ["unavailable"]
    assert [one.ok for one in desk.replies("retire")] == [True]
    assert not desk.mirror.vehicles and not desk.store.live("load_page", dict)


def test_a_command_that_fails_after_waiting_for_a_load_is_refused_alone(monkeypatch, caught_faults):
    desk = SlowDesk(vehicle("bad"), vehicle("good"))
    fail_in(monkeypatch, editing_shifts, "retire_vehicle", lambda _, order: order.vehicle == "bad")
    desk.send(Channel.COMMAND, LOAD)
    for key in ("bad", "good"):
        desk.command("retire_vehicle", id=key, vehicle=key)
    assert work_between_incidents(desk, caught_faults) == 1
    assert [one.ok for key in ("large", "bad", "good") for one in desk.replies(key)] == [True, False, True]


def test_a_slow_zone_reaches_every_route_a_few_at_a_time():
    """The zone itself is published at once."""
    desk = SlowDesk()
    desk.command("add_day", vehicles=VEHICLES, jobs=[job(f"j{number}", 5) for number in range(50)])
    desk.work()
    desk.plan(**{f"v{number}": [f"j{number}"] for number in range(50)})
    zone = SlowZone(id="z", centre=place(), radius_m=9_000, factor=2, since=at(0), until=at(60))
    desk.order("add_slow_zone", zone=zone)

    def slowed():
        return sum(desk.route(one.id).stops[0].eta == at(10) for one in VEHICLES)

    assert (desk.mirror.zones, slowed()) == ((zone,), VEHICLES_A_STEP)
    desk.work()
    assert slowed() == len(VEHICLES)


def test_a_snapshot_from_what_was_published_is_the_truth():
    """It is not built from the records, so it is held against them here."""
    desk = Desk(vehicle("a"), job("j1"), job("j2"), job("j3"), incident("i"))
    desk.plan(a=["i", "j1"], left_out=["j2"])
    desk.phone("a").serve("i", 2, 5)
    desk.order("cancel_job", job="j3")
    desk.order("reopen_job", job="j3")
    desk.advance(2)
    snapshot, fleet = desk.heard(Channel.SNAPSHOT, Snapshot)[-1], desk.coordinator.fleet
    assert snapshot.jobs == tuple(map(job_view, fleet.jobs.values()))
    assert snapshot.vehicles[0].route == fleet.vehicles["a"].route


@pytest.mark.parametrize("order", [replace(LOAD, by="Ann", expires_at=at(5)), AddJobs(id="é", jobs=JOBS * 2)])
def test_reading_in_steps_gives_the_same_command_and_digest(order):
    """Replies that 1.0 has stored are found by that digest."""
    assert reading.is_large(payload := encode(order))
    assert finish(reading.read_command(b"\xef\xbb\xbf" + payload)) == order
    assert finish(reading.digest_in_steps(order)) == digest_of(order)


@pytest.mark.parametrize(
    "fields",
    [
        {"jobs": [*JOBS, {"id": "x", "location": place(), "prio": 1}]},
        {"jobs": [*JOBS, {"id": "x", "location": {"lat": 91, "lon": 0}}]},
        {"jobs": [*JOBS, 7]},
        {"jobs": JOBS[:1] * (limits.MAX_JOBS + 1)},
        {"jobs": {"many": JOBS}},
        {"jobs": JOBS, "vehicle": []},
        {"jobs": JOBS, "type": "add_vehicles", "vehicles": []},
        {"jobs": JOBS, "type": "lode"},
    ],
)
def test_reading_in_steps_gives_the_same_errors(fields):
    """With the entry's place in the whole list, and the command's id."""
    payload, errors = encode({"id": "bad", "type": "load"} | fields), []
    for read in (decode_command, lambda payload: finish(reading.read_command(payload))):
        with pytest.raises(ProtocolError) as caught:
            read(payload)
        errors.append((caught.value.code, str(caught.value), caught.value.message_id))
    assert errors[0] == errors[1]
