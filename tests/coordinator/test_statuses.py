"""What statuses and positions mean, also when they are late, repeated or come from another app."""

import pytest
from msgspec.structs import replace

from ronde_protocol import Break, Channel, Message, Route, Window, encode
from tests.support.desk import TOPICS, Desk, at, job, place, vehicle


@pytest.fixture
def desk():
    desk = Desk(vehicle("a"), vehicle("b"), job("j1", 10), job("j2", 20))
    desk.plan(a=["j1", "j2"])
    return desk


def report(desk, seq, state="idle", job_id=None, finished=(), sender="a"):
    """A status from an app that knows only the contract. `finished` holds (job, outcome, minute)."""
    outcomes = [{"job": key, "outcome": outcome, "at": at(minute)} for key, outcome, minute in finished]
    status = {"seq": seq, "at": desk.now, "route_version": desk.route(sender).version, "state": state}
    desk.send(Channel.STATUS, status | {"job": job_id, "finished": outcomes}, sender)


def test_a_repeated_outcome_is_filed_once(desk):
    """It brings no new route and no second load."""
    desk.order("change_job", job=job("j1", 10, demand={"kg": 5}))
    report(desk, 1, finished=[("j1", "done", 0)])
    version = desk.route("a").version
    report(desk, 2, finished=[("j1", "done", 0)])
    assert (desk.route("a").version, desk.mirror.vehicles["a"].load) == (version, {"kg": 5})


def test_a_failure_and_a_second_try_in_one_status_count_as_done(desk):
    """They are filed in the order in which they happened."""
    desk.advance(30)
    report(desk, 1, finished=[("j1", "done", 25), ("j1", "failed", 15)])
    assert (desk.job("j1").state, desk.job("j1").ended_at, desk.alerts("clash")) == ("done", at(25), [])


def test_an_older_status_counts_only_for_outcomes_of_jobs_that_have_left_the_route(desk):
    """The newer one speaks for the rest."""
    desk.order("cancel_job", job="j2")
    report(desk, 5)
    report(desk, 4, "on_break", finished=[("j1", "done", 0), ("j2", "done", 0)])
    assert (desk.job("j1").state, desk.job("j2").state) == ("released", "done")
    assert desk.mirror.vehicles["a"].state == "idle"


def test_an_outcome_for_someone_elses_job_changes_nothing_and_is_shown(desk):
    """One driver cannot act for another."""
    report(desk, 1, finished=[("j2", "done", 0)], sender="b")
    assert desk.job("j2").state == "planned"
    assert [(alert.vehicle, alert.job) for alert in desk.alerts("clash")] == [("b", None)]
    assert desk.route("b").reason == "j2 is not one of your jobs."


def test_a_failure_does_not_end_a_job_that_was_taken_back(desk):
    """The dispatcher wants it done by someone else."""
    desk.order("take_back", job="j1")
    report(desk, 1, finished=[("j1", "failed", 0)])
    assert (desk.job("j1").state, len(desk.alerts("clash"))) == ("waiting", 1)


def test_the_drive_home_is_followed_also_if_it_starts_in_the_status_that_ends_the_job(desk):
    """The state is `en_route` before and after."""
    desk.order("cancel_job", job="j2")
    report(desk, 1, "en_route", "j1")
    desk.advance(20)
    report(desk, 2, "en_route", finished=[("j1", "done", 20)])
    desk.advance(10)
    report(desk, 3)
    assert (desk.mirror.vehicles["a"].back_at, desk.route("a").finish) == (at(30), None)


def test_a_route_that_the_broker_lost_is_sent_again_but_not_in_a_loop(desk):
    """An app that never echoes properly gets one copy for each pause."""
    desk.advance(seconds=20)
    before = len(desk.heard(Channel.ROUTE, Route, "a"))
    for seq in range(5):
        desk.send(Channel.STATUS, {"seq": seq, "at": desk.now, "route_version": 0, "state": "idle"}, "a")
    assert desk.heard(Channel.ROUTE, Route, "a")[before - 1 :] == [desk.route("a")] * 2


def test_a_driver_who_is_ahead_of_a_restored_store_gets_a_higher_version(desk):
    """The app would ignore anything else."""
    phone, restored = desk.phone("a"), desk.route("a")
    phone.app.route = replace(restored, version=500, stops=())
    desk.restart()
    assert (phone.app.route.version, len(phone.app.route.stops)) == (501, 2)


def test_a_pause_is_the_break_only_when_that_is_nearly_due():
    """A coffee hours earlier does not use it up."""
    desk = Desk(vehicle("a", breaks=(Break(earliest=at(120), latest=at(180), duration_s=1_800),)))
    desk.phone("a").take_break()
    desk.phone("a").resume()
    assert desk.mirror.vehicles["a"].breaks_settled == ()
    desk.advance(100, tick_s=30)
    desk.phone("a").take_break()
    assert (desk.mirror.vehicles["a"].breaks_settled, desk.mirror.vehicles["a"].free_at) == ((0,), at(130))


def owntracks(desk, **fields):
    fix = {"_type": "location", "lat": place(8).lat, "lon": place(8).lon, "tst": int(desk.now_s), "acc": 12}
    desk.publish([Message(TOPICS.owntracks_filter.replace("+", "a"), encode(fix | fields))])
    desk.advance(seconds=10)


def test_an_owntracks_fix_moves_the_etas_but_is_no_sign_of_life(desk):
    """A tracker does not show that anyone reads routes."""
    owntracks(desk)
    view = desk.mirror.vehicles["a"]
    assert (view.position.location, view.position.accuracy_m, view.contact) == (place(8), 12, "never")
    assert at(2) <= view.route.stops[0].eta <= at(2.2)


@pytest.mark.parametrize(
    "fields", [{"_type": "lwt"}, {"t": "p"}, {"acc": 3_000}, {"tst": "now"}, {"lat": 91}]
)
def test_owntracks_messages_without_a_usable_fix_move_nothing(desk, fields):
    """Other types, pings, cell-tower guesses and nonsense."""
    owntracks(desk, **fields)
    assert desk.route("a").stops[0].eta == at(10)


def zone(**fields):
    """Covers the first 5 km of the drive to j1."""
    return {
        "id": "z",
        "centre": place(),
        "radius_m": 5_000,
        "factor": 3,
        "since": at(0),
        "until": at(60),
    } | fields


def etas(desk):
    return [round((stop.eta - at(0)).total_seconds() / 60) for stop in desk.route("a").stops]


def test_a_slow_zone_lengthens_the_part_of_a_drive_that_lies_in_it(desk):
    """Five kilometres take fifteen minutes, until the zone is removed."""
    desk.order("add_slow_zone", zone=zone())
    assert etas(desk) == [20, 40]
    desk.restart()
    assert (etas(desk), len(desk.mirror.zones)) == ([20, 40], 1)
    desk.order("remove_slow_zone", zone="z")
    assert (etas(desk), desk.mirror.zones) == ([10, 30], ())


@pytest.mark.parametrize("elsewhere", [{"centre": place(0, 6)}, {"since": at(45)}])
def test_a_slow_zone_off_the_way_or_for_later_changes_nothing(desk, elsewhere):
    """And it goes when its time is up."""
    desk.order("add_slow_zone", zone=zone(**elsewhere))
    assert etas(desk) == [10, 30]
    desk.advance(60, tick_s=600)
    assert desk.mirror.zones == ()


def test_a_status_that_changes_nothing_still_outranks_older_ones_after_a_restart(desk):
    """The one in between was only delayed."""
    report(desk, 1)
    report(desk, 3)
    desk.restart()
    report(desk, 2, "en_route", "j2")
    assert desk.job("j2").state == "planned"


def test_a_version_that_only_the_clock_has_raised_is_not_used_again_after_a_restart(desk):
    """Drivers would pass over the second route of that number."""
    desk.advance(5)
    before = desk.route("a")
    desk.restart(down_minutes=5)
    assert desk.route("a").version == before.version + 1


@pytest.mark.parametrize(("minutes", "free_at"), [(9, 10), (11, 13), (30, 40), (130, 160)])
def test_a_job_that_overruns_is_expected_to_go_on(desk, minutes, free_at):
    """For half its overrun so far, but at least two minutes and at most thirty. It should take ten."""
    desk.phone("a").set_off("j1")
    desk.phone("a").arrive()
    desk.advance(minutes, tick_s=60)
    assert desk.mirror.vehicles["a"].free_at == at(free_at)


def test_a_stop_that_misses_its_first_window_is_timed_for_the_next(desk):
    """It is not late, and the driver sees the window that now applies."""
    windows = Window(earliest=at(0), latest=at(35)), Window(earliest=at(90), latest=at(100))
    desk.order("change_job", job=job("j2", 20, windows=windows))
    assert etas(desk) == [10, 30]
    desk.advance(6)
    stop = desk.route("a").stops[1]
    assert (stop.eta, stop.late_s, stop.latest) == (at(90), 0, at(100))


def test_an_outcome_filed_from_an_older_status_is_confirmed_once_when_it_is_repeated():
    """The first answer names the other app's status. Endless repeats get one more, not many."""
    desk = Desk(vehicle("a"), job("j"))
    desk.plan(a=["j"])
    desk.order("cancel_job", job="j")
    status = {"at": at(0), "route_version": 0, "state": "idle"}
    done = {"finished": [{"job": "j", "outcome": "done", "at": at(0)}]}
    for fields in ({"seq": 10}, {"seq": 5, **done}, {"seq": 11, **done}, {"seq": 12, **done}):
        desk.send(Channel.STATUS, status | fields, "a")
    assert (desk.job("j").state, desk.route("a").status_seq) == ("done", 11)
