"""L1 to L3 and L6: when a stop is locked, and what may free it."""

import pytest

from ronde_protocol import Break, Channel
from tests.support.desk import Desk, at, incident, job, vehicle


@pytest.fixture
def desk():
    """Vehicle a has j1, for which it must leave in 50 minutes, and then j2. Both drivers are connected."""
    desk = Desk(vehicle("a"), vehicle("b"), job("j1", 10, earliest=at(60)), job("j2", 12, earliest=at(120)))
    desk.phone("a"), desk.phone("b")
    desk.plan(a=["j1", "j2"])
    return desk


def test_l1_the_first_stop_is_released_within_the_lead_time(desk):
    """Not a tick sooner, and the second stop stays free."""
    desk.advance(47, seconds=50)
    assert desk.locked("a") == []
    desk.advance(seconds=11)
    assert (desk.locked("a"), desk.job("j1").state) == (["j1"], "released")
    assert desk.route("a").reason == "j1 is next, and is yours."


def test_l1_setting_off_locks_a_stop_at_once(desk):
    """Also one that is not first, which then becomes first."""
    desk.phone("a").set_off("j2")
    assert (desk.stops("a"), desk.locked("a"), desk.job("j2").state) == (["j2", "j1"], ["j2"], "en_route")


def test_l1_arriving_locks_a_stop_although_the_departure_was_not_heard(desk):
    """A status is a whole state."""
    phone = desk.phone("a")
    phone.drop()
    phone.set_off("j1")
    phone.arrive()
    phone.connect()
    assert (desk.locked("a"), desk.job("j1").state) == (["j1"], "on_site")


def test_l1_a_driver_cannot_lock_a_job_that_was_never_theirs(desk):
    """Identity comes from the topic, and only a job's own drivers count."""
    status = {"seq": 2**50, "at": at(0), "route_version": 1, "state": "on_site", "job": "j1"}
    desk.send(Channel.STATUS, status, "b")
    assert (desk.job("j1").state, desk.stops("b")) == ("planned", [])


@pytest.mark.parametrize(("deafen", "recover"), [("drop", "connect"), ("go_off_duty", "resume")])
def test_l1_nothing_is_released_to_a_driver_who_is_not_listening(desk, deafen, recover):
    """The release comes as soon as they are."""
    getattr(desk.phone("a"), deafen)()
    desk.advance(55)
    assert desk.locked("a") == []
    getattr(desk.phone("a"), recover)()
    assert desk.locked("a") == ["j1"]


def test_l1_a_vehicle_that_never_connected_gets_its_release():
    """Its driver may work from a printed sheet."""
    desk = Desk(vehicle("a"), job("j", 5))
    desk.plan(a=["j"])
    assert desk.locked("a") == ["j"]


def test_l1_lock_first_stop_locks_it_however_far_off():
    """The paper's rule."""
    day = vehicle("a"), vehicle("b"), job("j1", earliest=at(300)), job("j2", earliest=at(400))
    desk = Desk(*day, flags={"dispatch.lock_first_stop": True})
    desk.plan(a=["j1", "j2"])
    assert desk.locked("a") == ["j1"]
    assert desk.submit(desk.draft(a=["j2"], b=["j1"])) == "j1 is locked on a"
    desk.phone("a").serve("j1")
    assert desk.locked("a") == ["j2"]


def test_l2_no_restart_silence_or_change_of_mind_frees_a_locked_stop(desk):
    """Nor does taking its vehicle out of service."""
    phone = desk.phone("a")
    phone.set_off("j1")
    phone.resume()
    phone.drop()
    desk.advance(120, tick_s=600)
    desk.restart()
    desk.order("set_in_service", vehicle="a", in_service=False)
    assert desk.stops("a") == desk.locked("a") == ["j1"]


def test_l2_a_skipped_stop_stays_locked(desk):
    """Only an outcome frees it."""
    desk.phone("a").set_off("j1")
    desk.phone("a").set_off("j2")
    assert desk.locked("a") == ["j1", "j2"]
    assert (desk.job("j1").state, desk.job("j2").state) == ("released", "en_route")


@pytest.mark.parametrize(
    ("outcome", "state"), [("done", "done"), ("failed", "failed"), ("declined", "waiting")]
)
def test_l2_an_outcome_frees_the_stop(desk, outcome, state):
    """The route that follows confirms it."""
    desk.phone("a").serve("j1", outcome=outcome)
    assert (desk.stops("a"), desk.job("j1").state) == (["j2"], state)
    assert desk.phone("a").app.unconfirmed == []


def test_l2_a_job_that_is_taken_back_is_free_at_once_and_not_for_that_driver(desk):
    """No hand-over is waited for, and the driver's claim no longer counts."""
    phone = desk.phone("a")
    phone.set_off("j1")
    phone.arrive()
    phone.drop()
    desk.order("take_back", job="j1")
    assert "taken j1 back" in desk.route("a").reason
    phone.connect()
    assert (desk.job("j1").state, desk.job("j1").barred) == ("waiting", ("a",))
    desk.plan(b=["j1"])
    assert not desk.route("b").stops[0].held


@pytest.mark.parametrize(
    "change",
    [{"a": ["j2"], "b": ["j1"]}, {"a": ["j2", "j1"]}, {"a": ["j2"], "left_out": ["j1"]}],
    ids=["moved", "put behind", "left out"],
)
def test_l3_a_plan_meets_the_locks_as_they_are_when_it_arrives(desk, change):
    """The driver sets off while the optimiser thinks."""
    plan = desk.draft(**change)
    desk.phone("a").set_off("j1")
    assert desk.submit(plan) == "j1 is locked on a"
    assert (desk.stops("a"), desk.stops("b")) == (["j1", "j2"], [])


def test_l3_a_plan_that_agrees_with_a_new_lock_is_taken(desk):
    """A busy fleet does not starve."""
    plan = desk.draft(a=["j1"], b=["j2"])
    desk.phone("a").set_off("j1")
    desk.add(vehicle("c"), job("j3"))
    desk.order("assign_job", job="j3", vehicle="c")
    assert desk.submit(plan) is None
    assert (desk.locked("a"), desk.stops("b")) == (["j1"], ["j2"])


def test_l3_a_plan_cannot_put_a_break_ahead_of_a_locked_stop():
    """The break follows it."""
    rest = Break(earliest=at(0), latest=at(200), duration_s=1_800)
    desk = Desk(vehicle("a", breaks=(rest,)), job("j1", 10, earliest=at(60)))
    desk.plan(a=["j1", 0])
    plan = desk.draft(a=[0, "j1"])
    desk.phone("a").set_off("j1")
    assert desk.submit(plan) is None
    assert [rest.before for rest in desk.route("a").breaks] == [None]


def test_l6_no_plan_moves_a_pinned_job_but_its_position_is_free(desk):
    """Unpinning frees it again."""
    desk.order("pin_job", job="j2", vehicle="a")
    assert desk.submit(desk.draft(a=["j1"], b=["j2"])) == "j2 is tied to a"
    desk.plan(a=["j2", "j1"])
    desk.order("pin_job", job="j2", vehicle=None)
    desk.plan(a=["j1"], b=["j2"])
    assert desk.stops("b") == ["j2"]


def test_l6_a_pin_to_another_vehicle_takes_the_job_off_its_route(desk):
    """It then waits for a plan."""
    desk.order("pin_job", job="j2", vehicle="b")
    assert (desk.stops("a"), desk.job("j2").state) == (["j1"], "waiting")


def test_l6_pinning_again_overrules_a_decline(desk):
    """Also where the job was pinned to that driver already."""
    desk.order("pin_job", job="j2", vehicle="a")
    desk.phone("a").finish("j2", "declined")
    desk.order("pin_job", job="j2", vehicle="a")
    assert desk.job("j2").barred == ()


def test_an_incident_assigned_by_hand_goes_behind_the_lock_and_ahead_of_less_urgent_work(desk):
    """Incidents among themselves go by priority."""
    desk.phone("a").set_off("j1")
    desk.add(incident("usual", priority=2), incident("fire", priority=1), incident("minor", priority=4))
    for job_id in ("usual", "minor", "fire"):
        desk.order("assign_job", job=job_id, vehicle="a")
    assert desk.stops("a") == ["j1", "fire", "usual", "j2", "minor"]
