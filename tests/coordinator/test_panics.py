"""A4: a vehicle in panic gets no work and is in no ranking. A panic has a log, and its help belongs to it."""

import pytest
from msgspec.structs import replace

from ronde_agents.web.push.calls import Calls
from ronde_protocol import Channel, Post
from tests.support.desk import Desk, at, incident, job, place, vehicle

ALARM = "panic/a/"


def in_panic(*day, flags=None):
    """Guard A presses the button at the base, and b stands 5 km away."""
    desk = Desk(vehicle("a", name="Guard A"), vehicle("b", 5), *day, optimiser=True, flags=flags)
    desk.phone("a", ["diversion", "posts"]), desk.phone("b")
    desk.phone("a").panic()
    return desk


def send_help(desk, key="help", **fields):
    return desk.send(Channel.INCIDENT, incident(key, priority=1, help_for="a", by="Desk North", **fields))


def story(panic):
    return [(round((one.at - at(0)).total_seconds() / 60), one.who, one.what, one.job) for one in panic.log]


def test_it_gets_no_work_and_is_in_no_ranking_until_the_panic_is_ended():
    """Also across a restart. Taking the alarm does not end it."""
    desk = in_panic()
    desk.order("take_alert", alert=ALARM)
    desk.restart()
    assert [row.vehicle for row in desk.order("what_if", job=incident("x", priority=1)).candidates] == ["b"]
    desk.add(incident("fire", priority=1))
    desk.add(job("round"), job("keys", pinned_to="a"))
    assert (desk.stops("a"), desk.stops("b")) == ([], ["fire", "round"])
    for command in ("assign_job", "pin_job"):
        refusal = desk.command(command, job="round", vehicle="a").error
        assert (refusal.code, refusal.message) == (
            "unsuitable",
            "a has a panic alarm, and gets no work until that is ended",
        )
    assert "panic" in desk.submit(desk.draft(a=["round"], b=["fire"]))
    desk.order("dismiss_alert", alert=ALARM)
    assert "keys" in desk.stops("a") and not desk.mirror.vehicles["a"].in_panic


def test_it_keeps_only_its_locked_stop_and_its_phone_stays_silent():
    """An incident that is locked on it has an alarm at once."""
    desk = Desk(vehicle("a"), vehicle("b", 30), optimiser=True)
    desk.phone("a", ["diversion"]), desk.phone("b")
    desk.add(incident("leak", 1), incident("door", 1.5, pinned_to="a"))
    desk.add(job("round", 1))
    revised_in, calls = desk.route("a").revised_in, Calls(desk.mirror)
    assert (desk.locked("a"), len(desk.stops("a"))) == (["leak"], 3)
    desk.phone("a").panic()
    desk.add(incident("fire", 1.2, priority=1))
    assert (desk.stops("a"), set(desk.stops("b"))) == (["leak"], {"fire", "door", "round"})
    assert (desk.route("a").revised_in, desk.route("a").divert_to) == (revised_in, None)
    assert {("panic", None), ("driver_away", "leak")} <= set(desk.alarms())
    calls.watch(["a"])
    assert calls.take_due(desk.now_s) == {}


def test_its_post_lapses():
    desk = Desk(vehicle("a"))
    desk.phone("a", ["posts"])
    draft, post = desk.draft(a=[]), Post(location=place(3), until=at(60))
    assert desk.submit(replace(draft, routes=(replace(draft.routes[0], post=post),))) is None
    desk.phone("a").panic()
    assert desk.route("a").post is None


def test_a_new_shift_does_not_end_it_and_nor_does_retiring_the_vehicle():
    desk = in_panic()
    desk.order("change_shift", vehicle="a", shift_end=at(1))
    desk.add(vehicle("a", shift_start=at(2)))
    desk.advance(3)
    view = desk.mirror.vehicles["a"]
    assert (view.vehicle.shift_start, view.in_panic) == (at(2), True)
    desk.order("retire_vehicle", vehicle="a")
    desk.add(vehicle("a"))
    assert desk.mirror.vehicles["a"].in_panic


def test_a_panic_that_an_earlier_release_has_stored_counts():
    """That is only its alarm."""
    desk = in_panic()
    record = desk.coordinator.fleet.vehicles["a"]
    desk.store.put("panic", "1", None), desk.store.put("vehicle", "a", replace(record, in_panic=False))
    desk.restart(down_minutes=1)
    assert desk.mirror.vehicles["a"].in_panic
    desk.order("dismiss_alert", alert=ALARM, by="Desk North")
    assert story(desk.order("get_panics").panics[0]) == [
        (0, "a", "pressed the panic button", None),
        (1, "Desk North", "ended the panic", None),
    ]


def test_the_log_runs_from_the_press_to_the_end_and_outlives_it():
    desk = in_panic()
    desk.advance(1), desk.order("take_alert", alert=ALARM, by="Desk North")
    desk.advance(1), send_help(desk), desk.phone("b").set_off("help")
    alarm = desk.mirror.alerts[ALARM]
    assert (alarm.jobs, alarm.taken_by, desk.job("help").help_for) == (("help",), "Desk North", "a")
    desk.advance(1), desk.phone("a").panic()
    assert (desk.mirror.alerts[ALARM].jobs, desk.alarms()) == (("help",), [("panic", None)])
    desk.advance(4), desk.phone("b").arrive()
    desk.advance(1), desk.order("dismiss_alert", alert=ALARM, by="Desk South")
    desk.advance(1), desk.phone("b").finish("help", "done")
    desk.restart(down_minutes=60)
    desk.add(incident("help", 2))  # another's, under the same id
    (panic,) = desk.order("get_panics").panics
    assert (panic.vehicle, panic.driver, panic.pressed_at, panic.ended_at) == ("a", "Guard A", at(0), at(8))
    assert story(panic) == [
        (0, "a", "pressed the panic button", None),
        (1, "Desk North", "took the alarm", None),
        (2, "Desk North", "sent for help (help)", None),
        (2, "Ronde", "gave it to b", "help"),
        (2, "Ronde", "told b to go", "help"),
        (2, "b", "set off", "help"),
        (3, "a", "pressed the panic button", None),
        (7, "b", "arrived", "help"),
        (8, "Desk South", "ended the panic", None),
        (9, "b", "finished it", "help"),
    ]


def test_a_press_that_was_made_offline_counts_from_when_it_was_made():
    desk = Desk(vehicle("a"))
    for pressed in (0, 12):
        desk.phone("a").drop(), desk.phone("a").panic(), desk.advance(12), desk.phone("a").connect()
        assert desk.mirror.alerts[ALARM].at == at(pressed)
    (panic,) = desk.order("get_panics").panics
    assert (panic.pressed_at, [entry.at for entry in panic.log]) == (at(0), [at(0), at(12)])


def test_help_that_is_reopened_brings_nothing_of_an_earlier_panic_into_the_log():
    desk = in_panic()
    send_help(desk), desk.order("cancel_job", job="help"), desk.order("dismiss_alert", alert=ALARM)
    desk.advance(5), desk.phone("a").panic(), desk.order("reopen_job", job="help")
    assert {entry.at for entry in desk.order("get_panics").panics[0].log} == {at(5)}


def test_panics_are_found_by_vehicle_and_period_newest_first():
    desk = in_panic()
    desk.order("dismiss_alert", alert=ALARM)
    desk.advance(1), desk.phone("b").panic(), desk.advance(1), desk.phone("a").panic()

    def found(**fields):
        return [(one.vehicle, one.pressed_at) for one in desk.order("get_panics", **fields).panics]

    assert found() == [("a", at(2)), ("b", at(1)), ("a", at(0))]
    assert found(vehicle="a", limit=1) == [("a", at(2))]
    assert found(since=at(0.5), until=at(1.5)) == [("b", at(1))]


@pytest.mark.parametrize("reopened", [False, True])
def test_a_vehicle_is_never_its_own_help(reopened):
    """Not after a take-back, nor once its panic has ended, nor by a dispatcher's word."""
    desk = in_panic()
    send_help(desk, pinned_to="a")
    assert desk.locked("b") == ["help"]
    desk.order("dismiss_alert", alert=ALARM)
    if reopened:
        desk.order("cancel_job", job="help"), desk.order("reopen_job", job="help")
    desk.order("take_back", job="help")
    assert (desk.stops("a"), desk.alarms()) == ([], [("left_out", "help")])
    assert desk.command("assign_job", job="help", vehicle="a").error.message == "help is help for a itself"


def test_help_whose_goods_are_on_the_vehicle_that_it_is_for_is_stranded_and_holds_nothing_up():
    desk = in_panic()
    send_help(desk, demand={"kg": 1})
    desk.order("dismiss_alert", alert=ALARM)
    desk.order("place_goods", jobs=["help"], vehicle="a")
    desk.add(incident("fire", priority=1))
    assert desk.job("help").state == "left_out"
    assert desk.job("fire").vehicle and ("stranded", "help") in desk.alarms()


def test_help_is_not_merged_into_the_incident_that_the_driver_is_at():
    desk = Desk(vehicle("a"), vehicle("b", 5), incident("break-in"), optimiser=True)
    desk.phone("a").set_off("break-in"), desk.phone("a").arrive(), desk.phone("a").panic()
    send_help(desk)
    assert (desk.caused_by("duplicates"), desk.stops("b")) == ([], ["help"])
    refusal = desk.command("merge_jobs", job="break-in", others=["help"]).error
    assert refusal.message == "help is help for a, and needs a driver of its own"


def test_help_for_an_unknown_vehicle_is_refused_with_an_alarm():
    desk = Desk(vehicle("b"))
    assert (send_help(desk).error.code, desk.alarms()) == ("unknown_vehicle", [("refused", "help")])


def test_a_drivers_name_is_erased_and_an_ended_panic_is_forgotten_in_time():
    desk = in_panic(flags={"records.keep_days": 7})
    desk.order("erase", driver="guard a")
    assert desk.order("get_panics").panics[0].driver == ""
    assert not any(b"Guard A" in record for (record,) in desk.store.db.execute("SELECT record FROM live"))
    desk.order("dismiss_alert", alert=ALARM)
    desk.phone("b").panic()
    desk.restart(down_minutes=7 * 1_440 - 1), desk.advance(seconds=1)
    assert len(desk.order("get_panics").panics) == 2
    desk.advance(2), desk.restart()
    assert [panic.vehicle for panic in desk.order("get_panics").panics] == ["b"]
