"""Every command, and every way in which one is refused."""

import pytest

from ronde_protocol import Accepted, Break, Channel, Reply, limits
from tests.support.desk import Desk, at, incident, job, place, vehicle

ZONE = {"id": "z", "centre": place(), "radius_m": 100, "factor": 2, "since": at(0), "until": at(60)}


@pytest.fixture
def desk():
    """Vehicle a has `now`, which is locked, and `later`. `heavy` and `keyed` wait; `gone` is cancelled."""
    desk = Desk(
        vehicle("a", skills=("key",)),
        vehicle("b", capacity={"kg": 10}),
        vehicle("parked"),
        job("now", 5),
        job("later", 6, earliest=at(100), latest=at(200)),
        job("heavy", demand={"kg": 11}),
        job("keyed", skills=("key",)),
        job("gone"),
    )
    desk.plan(a=["now", "later"])
    desk.order("cancel_job", job="gone")
    desk.order("set_in_service", vehicle="parked", in_service=False)
    return desk


@pytest.mark.parametrize(
    ("kind", "fields", "code", "words"),
    [
        ("add_jobs", {"jobs": [job("x"), job("x", 1)]}, "duplicate_id", "x is given twice"),
        ("add_jobs", {"jobs": [job("x"), job("later")]}, "duplicate_id", "later is still open"),
        ("add_jobs", {"jobs": [job("x", pinned_to="c")]}, "unknown_vehicle", "tied to c"),
        ("add_vehicles", {"vehicles": [vehicle("c"), vehicle("c")]}, "duplicate_id", "c is given twice"),
        ("add_day", {"vehicles": [vehicle("c")], "jobs": [job("later")]}, "duplicate_id", "still open"),
        (
            "add_vehicles",
            {"vehicles": [vehicle("a"), vehicle("a", shift_start=at(60))]},
            "duplicate_id",
            "given twice",
        ),
        ("change_job", {"job": job("x")}, "unknown_job", "no job x"),
        ("change_job", {"job": job("now", pinned_to="b")}, "job_locked", "a has been sent to"),
        ("cancel_job", {"job": "x"}, "unknown_job", "no job x"),
        ("cancel_job", {"job": "gone"}, "job_ended", "ended as cancelled"),
        ("pin_job", {"job": "now", "vehicle": "b"}, "job_locked", "take it back first"),
        ("pin_job", {"job": "later", "vehicle": "c"}, "unknown_vehicle", "no vehicle c"),
        ("pin_job", {"job": "keyed", "vehicle": "b"}, "unsuitable", "b lacks key"),
        ("assign_job", {"job": "now", "vehicle": "b"}, "job_locked", "a has been sent to"),
        ("assign_job", {"job": "heavy", "vehicle": "b"}, "unsuitable", "would carry 11 kg"),
        ("assign_job", {"job": "later", "vehicle": "parked"}, "unsuitable", "out of service"),
        ("take_back", {"job": "later"}, "not_locked", "nobody has been sent"),
        ("set_in_service", {"vehicle": "c", "in_service": False}, "unknown_vehicle", "no vehicle c"),
        ("change_shift", {"vehicle": "a", "shift_end": at(-1)}, "invalid", "before `shift_start`"),
        ("change_shift", {"vehicle": "a", "shift_end": "9999-01-01T00:00:00Z"}, "invalid", "years"),
        ("remove_slow_zone", {"zone": "z"}, "unknown_zone", "no slow zone z"),
        ("dismiss_alert", {"alert": "vehicle_silent/a/"}, "unknown_alert", "only with its cause"),
        ("what_if", {"job": "now"}, "job_locked", "a has been sent to"),
        ("what_if", {"job": "x"}, "unknown_job", "no job x"),
        ("get_report", {"since": at(1), "until": at(0)}, "invalid", "`until` is before `since`"),
    ],
)
def test_a_refused_command_says_why_and_changes_nothing(desk, kind, fields, code, words):
    """Not in the live state, and not in the store."""
    before = dict(desk.mirror.jobs), dict(desk.mirror.vehicles)
    reply = desk.command(kind, **fields)
    assert (reply.ok, reply.error.code) == (False, code)
    assert words in reply.error.message
    desk.advance(seconds=0)
    desk.restart()
    assert (desk.mirror.jobs, desk.mirror.vehicles) == before


@pytest.mark.parametrize(
    ("limit", "value", "kind", "fields"),
    [
        ("MAX_JOBS", 4, "add_jobs", {"jobs": [job("x")]}),
        ("MAX_OPEN_JOB_BYTES", 2_000, "add_jobs", {"jobs": [job("x", notes="n" * 1_000)]}),
        ("MAX_OPEN_JOB_BYTES", 2_000, "change_job", {"job": job("later", notes="n" * 1_000)}),
        ("MAX_VEHICLES", 3, "add_vehicles", {"vehicles": [vehicle("c")]}),
        ("MAX_SLOW_ZONES", 0, "add_slow_zone", {"zone": ZONE}),
    ],
)
def test_a_fleet_cannot_outgrow_its_limits_in_small_steps(desk, monkeypatch, limit, value, kind, fields):
    """What is there already counts."""
    monkeypatch.setattr(limits, limit, value)
    assert desk.command(kind, **fields).error.code == "too_large"


@pytest.mark.parametrize(("priority", "minutes"), [(1, 30), (2, 45), (4, 45)])
def test_an_incident_gets_its_defaults_and_is_announced(desk, priority, minutes):
    """Its window opens now."""
    desk.advance(1)
    reply = desk.send(Channel.INCIDENT, {"id": "i", "location": place(), "priority": priority}, "alarms")
    (accepted,) = desk.heard(Channel.ACCEPTED, Accepted)
    assert (reply, accepted.sender, accepted.job) == (Reply(id="i", ok=True), "alarms", desk.job("i").job)
    assert (accepted.job.earliest, accepted.job.latest) == (at(1), at(1 + minutes))
    assert (accepted.job.service_s, desk.job("i").incident) == (990, True)


def test_an_incident_whose_deadline_has_passed_is_still_accepted(desk):
    """It is late from the start."""
    desk.add(incident("i", latest=at(-5)))
    assert (desk.job("i").job.earliest, desk.job("i").job.latest) == (at(-5), at(-5))


def test_a_command_id_cannot_be_used_for_something_else(desk):
    """Unless the first use was refused. Each sender has its own ids."""
    assert not desk.command("cancel_job", id="c", job="x").ok
    assert desk.command("cancel_job", id="c", job="heavy").ok
    assert desk.command("cancel_job", id="c", job="keyed").error.code == "duplicate_id"
    assert desk.send(Channel.COMMAND, {"id": "c", "type": "cancel_job", "job": "keyed"}, "other").ok


def test_change_job_tells_the_driver_and_moves_the_eta(desk):
    """A locked job stays locked."""
    desk.order("change_job", job=job("now", 9, notes="Use the back door"))
    route = desk.route("a")
    assert (route.stops[0].notes, route.stops[0].eta, route.stops[0].locked) == (
        "Use the back door",
        at(9),
        True,
    )
    assert (route.reason, route.revised_in) == ("Dispatch has changed the details of now.", route.version)


def test_a_job_that_no_longer_suits_its_vehicle_goes_back_to_dispatch(desk):
    """Whether the job has changed or the vehicle."""
    desk.order("assign_job", job="keyed", vehicle="a")
    desk.order("change_job", job=job("later", skills=("dog",)))
    desk.add(vehicle("a"))
    assert (desk.stops("a"), desk.job("later").state, desk.job("keyed").state) == (
        ["now"],
        "waiting",
        "waiting",
    )


def test_a_job_that_was_left_out_is_tried_anew_when_it_changes(desk):
    """Its alert ends."""
    desk.plan(left_out=["heavy"])
    desk.order("change_job", job=job("heavy"))
    assert (desk.job("heavy").state, desk.job("heavy").reason, desk.alerts("left_out")) == ("waiting", "", [])


def test_assign_job_needs_no_optimiser_and_places_planned_work_by_its_deadline(desk):
    """The job is pinned, so that no plan undoes the choice."""
    desk.add(job("soon", latest=at(150)), job("last", latest=at(300)))
    desk.order("assign_job", job="last", vehicle="a")
    desk.order("assign_job", job="soon", vehicle="a")
    assert (desk.stops("a"), desk.job("soon").job.pinned_to) == (["now", "soon", "later", "last"], "a")
    desk.order("assign_job", job="soon", vehicle="b")
    assert (desk.stops("b"), desk.route("a").reason) == (
        ["soon"],
        "Dispatch has given soon to another vehicle.",
    )


def test_a_vehicle_out_of_service_keeps_only_its_locked_stop(desk):
    """And takes plans again once it is back."""
    desk.order("set_in_service", vehicle="a", in_service=False)
    assert desk.stops("a") == ["now"]
    assert desk.submit(desk.draft(a=["now", "later"])) == "a is out of service"
    desk.order("set_in_service", vehicle="a", in_service=True)
    assert desk.submit(desk.draft(a=["now", "later"])) is None


def test_change_shift_moves_one_end_and_the_etas_with_it(desk):
    """The other end stays."""
    desk.order("change_shift", vehicle="a", shift_start=at(30))
    assert (desk.mirror.vehicles["a"].vehicle.shift_end, desk.route("a").stops[0].eta) == (at(480), at(35))


def test_what_if_ranks_the_vehicles_and_changes_nothing():
    """However many optimisers answer, there is one reply."""
    desk = Desk(vehicle("far", 20), vehicle("near", 4), optimiser=True)
    reply = desk.order("what_if", job=incident("imagined"))
    assert [(each.vehicle, each.eta) for each in reply.candidates] == [("near", at(4)), ("far", at(20))]
    assert desk.send(Channel.ANSWER, {"id": reply.id, "sender": "desk", "candidates": []}) is None
    assert desk.mirror.jobs == {}


@pytest.mark.parametrize("how", ["panic", "out of service", "retired"])
def test_what_if_leaves_out_a_vehicle_that_drops_out_before_the_answer_is_in(how):
    desk = Desk(vehicle("far", 20), vehicle("near", 4), optimiser=True)
    candidates = desk.order("what_if", job=incident("imagined")).candidates
    desk.stop_optimiser()
    assert desk.command("what_if", id="slow", job=incident("imagined")) is None
    if how == "panic":
        desk.phone("near").panic()
    elif how == "retired":
        desk.order("retire_vehicle", vehicle="near")
    else:
        desk.order("set_in_service", vehicle="near", in_service=False)
    reply = desk.send(Channel.ANSWER, {"id": "slow", "sender": "desk", "candidates": candidates})
    assert [each.vehicle for each in reply.candidates] == ["far"]


def test_what_if_is_unavailable_without_an_optimiser(desk):
    """The sender is not left waiting."""
    desk.advance(2)
    assert desk.command("what_if", job="later").error.code == "unavailable"


def test_a_vehicle_that_is_described_anew_remembers_the_break_that_it_has_taken():
    """Although that break now has another index."""
    lunch, tea = (Break(earliest=at(start), latest=at(start + 30), duration_s=600) for start in (0, 200))
    desk = Desk(vehicle("a", breaks=(lunch,)))
    desk.phone("a").take_break()
    desk.add(vehicle("a", 3, breaks=(tea, lunch)))
    assert (desk.mirror.vehicles["a"].breaks_settled, desk.mirror.vehicles["a"].location) == ((1,), place(3))


def test_a_reply_is_kept_for_thirty_days(desk):
    """After that its id is free again."""
    desk.order("cancel_job", id="c", job="heavy")
    desk.advance(29 * 1_440, tick_s=10**7)
    assert desk.command("cancel_job", id="c", job="keyed").error.code == "duplicate_id"
    desk.advance(2 * 1_440, tick_s=10**7)
    desk.order("set_in_service", id="c", vehicle="a", in_service=False)
