"""A night with every kind of alert, job and command, in scenes that each start from an empty desk.

To add a kind, write a function under `@scene`. The tests then check that every release reads all that is said
in it, and that drivers with its app finish the work that the scene leaves on their routes.
"""

from msgspec.structs import replace

from ronde_protocol import Base, Break, Channel, Contract, Incident, Pickup, Post, Site, WeeklyShift
from ronde_protocol.driver import DIVERSION, HAND_BACK, POSTS
from tests.support.desk import at, incident, job, place, vehicle

SCENES = []


def scene(play):
    SCENES.append(play)
    return play


def staffed(desk, *day):
    """Vehicles a and b stand at the base, and their drivers have the old app."""
    desk.add(vehicle("a"), vehicle("b"), *day)
    return desk.old_phone("a"), desk.old_phone("b")


def alert_for(desk, cause):
    (alert,) = [alert for alert in desk.mirror.alerts.values() if alert.cause == cause]
    return alert


def say_as_new_app(desk, vehicle_id, **fields):
    status = {"seq": int(desk.now_s * 1_000), "at": desk.now, "state": "idle", "sent_at": desk.now}
    status |= {"route_version": desk.route(vehicle_id).version, "understands": [DIVERSION, POSTS]}
    desk.send(Channel.STATUS, status | fields, vehicle_id)


@scene
def an_ignored_incident_is_taken_and_given_to_another(desk):
    staffed(desk, incident("fire", 2, priority=1))
    desk.advance(2)
    desk.plan(a=["fire"])
    desk.advance(2)
    desk.order("take_alert", alert=alert_for(desk, "unanswered").id, by="Night desk")
    desk.order("assign_job", job="fire", vehicle="b", take_back=True)


@scene
def a_driver_stalls_and_then_stays_on_site(desk):
    a, _ = staffed(desk, incident("fire", 2, service_s=60))
    desk.plan(a=["fire"])
    a.set_off("fire")
    desk.advance(10)
    a.arrive()
    desk.advance(65, tick_s=30)


@scene
def a_driver_goes_on_an_unplanned_break(desk):
    a, _ = staffed(desk, incident("fire", 2))
    desk.plan(a=["fire"])
    a.take_break()
    desk.advance(2)
    a.resume()


@scene
def an_incident_is_late_and_fails(desk):
    a, _ = staffed(desk, incident("far", 40, priority=1), job("round", 1))
    desk.plan(a=["far"], b=["round"])
    a.serve("far", 1, 1, "failed")
    desk.order("dismiss_alert", alert=alert_for(desk, "failed").id)


@scene
def work_is_left_out_and_assigned_past_the_shift(desk):
    desk.add(vehicle("a", shift_end=at(5)), incident("fire", 2), job("round", 1))
    a = desk.old_phone("a")
    desk.plan(left_out=["fire", "round"])
    desk.order("assign_job", job="fire", vehicle="a")
    a.set_off("fire")
    a.arrive()
    desk.advance(21, tick_s=30)


@scene
def alarm_systems_repeat_themselves_and_err(desk):
    staffed(desk, incident("door", 1), incident("window", 1, priority=1, notes="Glass"))
    desk.order("merge_jobs", job="door", others=["window"])
    assert desk.send(Channel.INCIDENT, incident("door", 5), "another-panel").job
    assert not desk.send(Channel.INCIDENT, b'{"id": "nowhere"}', "alarms").ok
    assert desk.command("cancel_job", job="door", expires_at=at(-1)).error.code == "expired"
    desk.add(incident("wrong-zone", 3, priority=1, earliest=at(120)))
    desk.plan(a=["door"])


@scene
def planned_work_and_a_break_run_late(desk):
    rest = Break(earliest=at(0), latest=at(1), duration_s=60)
    desk.add(vehicle("c", breaks=(rest,)), job("long", 1, service_s=1_800))
    staffed(desk, job("late", 5, latest=at(1)), job("later", 6, latest=at(2)), job("tight", 5, latest=at(6)))
    desk.plan(a=["late", "later"], b=["tight"], c=["long", 0])


@scene
def two_drivers_serve_one_job(desk):
    a, b = staffed(desk, job("round", 1, earliest=at(10)), job("next", 2))
    desk.plan(a=["round"])
    a.drop(will=False)
    desk.plan(a=[], b=["round", "next"])
    desk.advance(11)
    a.serve("round", 1, 1)
    b.set_off("round")
    a.connect()


@scene
def a_driver_goes_silent_and_the_clock_jumps(desk):
    a, _ = staffed(desk, job("round", 1))
    desk.plan(a=["round"])
    a.drop()
    desk.publish(desk.coordinator.clock_stepped(3_600, False, desk.now_s))
    desk.restart(down_minutes=1)


@scene
def a_stored_job_cannot_be_read(desk):
    staffed(desk, job("round", 1))
    desk.plan(a=["round"])
    desk.store.put("job", "round", "damaged")
    desk.restart()
    desk.order("take_alert", alert="set_aside/reading/job/round")
    desk.advance(seconds=1)


@scene
def part_of_a_load_has_failed_at_every_start(desk):
    staffed(desk, job("round", 1))
    desk.plan(a=["round"])
    desk.store.put("load_page", "000001", {"by": "desk"})
    desk.store.put("load", "load", 5)
    desk.restart()
    desk.advance(seconds=1)


@scene
def only_a_new_app_is_asked_to_divert(desk):
    """And no longer once its driver goes back to an old one."""
    a, _ = staffed(
        desk, vehicle("new"), job("round", 5, interruptible=True), job("patrol", 5, interruptible=True)
    )
    desk.plan(a=["round"], new=["patrol"])
    a.set_off("round")
    say_as_new_app(desk, "new", state="on_site", job="patrol")
    desk.advance(1)
    desk.add(
        incident("fire", 1, priority=1), incident("flood", 4, priority=1), incident("raid", 3, priority=1)
    )
    desk.plan(a=["round", "fire"], new=["patrol", "flood"])
    assert desk.route("new").divert_to == "flood"
    say_as_new_app(desk, "new", state="en_route", job="flood", seen=["flood"])
    assert any(stop.interrupted for stop in desk.route("new").stops)
    desk.advance(seconds=10)
    say_as_new_app(desk, "new", finished=[{"job": "flood", "outcome": "done", "at": desk.now}])
    desk.plan(new=["patrol", "raid"])
    assert desk.route("new").divert_to == "raid"
    desk.advance(seconds=10)
    desk.old_phone("new")


@scene
def a_driver_is_diverted_from_an_urgent_incident(desk):
    staffed(desk, vehicle("new"), incident("leak", 4, latest=at(60)))
    desk.plan(new=["leak"])
    say_as_new_app(desk, "new", state="en_route", job="leak")
    desk.advance(seconds=10)
    desk.add(incident("fire", 3, priority=1))
    desk.plan(new=["leak", "fire"])
    say_as_new_app(desk, "new", state="en_route", job="fire")
    desk.order("assign_job", job=alert_for(desk, "diverted").job, vehicle="b", take_back=True)


@scene
def a_diverted_driver_hands_an_incident_back(desk):
    staffed(desk, vehicle("new"), incident("leak", 4, latest=at(60)))
    desk.plan(new=["leak"])
    say_as_new_app(desk, "new", state="en_route", job="leak", understands=[DIVERSION, HAND_BACK])
    desk.advance(seconds=10)
    desk.add(incident("fire", 3, priority=1))
    desk.plan(new=["leak", "fire"])
    assert desk.route("new").hand_back == "leak"
    given_up = {"job": "leak", "outcome": "declined", "at": desk.now, "handed_back": True}
    say_as_new_app(desk, "new", state="en_route", job="fire", finished=[given_up])
    desk.plan(b=["leak"])


@scene
def only_a_new_app_is_sent_to_a_post(desk):
    staffed(desk, vehicle("new"), job("round", 1, earliest=at(60)))
    say_as_new_app(desk, "new")
    draft, post = desk.draft(a=["round"], new=[]), Post(location=place(2), until=at(30), name="The square")
    assert (
        desk.submit(replace(draft, routes=tuple(replace(route, post=post) for route in draft.routes))) is None
    )
    assert desk.route("new").post == post
    desk.advance(seconds=10)
    say_as_new_app(desk, "new", state="en_route", to_post=True)


@scene
def the_optimiser_plans_and_answers(desk):
    staffed(desk, job("round", 3, interruptible=True), job("patrol", 0, 3))
    desk.start_optimiser()
    desk.add(incident("fire", 1, priority=1))
    assert desk.order("what_if", job=incident("imagined", 2)).candidates
    desk.work_off()
    assert desk.order("get_report").report.responses
    assert len(desk.order("get_history").history) == 3
    desk.add(incident("flood", 2))


@scene
def a_firm_runs_from_sites_contracts_and_rosters(desk):
    site = Site(id="S1", location=place(1), name="Depot", phone="+31 10 555 0100", customer="Harbour")
    rounds = Contract(id="round", site="S1", earliest="18:00", latest="23:00", visits=2, min_gap_s=3_600)
    weekly = WeeklyShift(id="c", start=place(), shift_start="18:00", shift_end="19:00", paid_by_shift=True)
    a, _ = staffed(desk, vehicle("spare"))
    desk.load(sites=[site], contracts=[rounds], weekly_shifts=[weekly])
    assert desk.order("get_sites").sites and desk.order("get_contracts").contracts
    assert desk.order("get_roster", vehicle="c").roster.weekly
    desk.plan(a=list(desk.mirror.jobs))
    for stop in desk.route("a").stops:
        a.serve(stop.job, 1, 1)
    desk.order("edit_weekly_shift", vehicle="c", weekly="1", changes={"shift_end": "20:00"})
    desk.order("edit_shift", vehicle="c", shift_start=at(0), changes={"name": "Ada"})
    assert desk.order("get_shifts", vehicle="c").shifts[0].exception
    desk.order("remove_shift", vehicle="c", shift_start=at(1_440))
    desk.order("edit_site", site="S1", changes={"phone": "010 123"})
    desk.order("edit_contract", contract="round", changes={"priority": 4})
    desk.order("remove_contract", contract="round")
    desk.order("retire_vehicle", vehicle="spare")
    desk.add(Incident(id="fire", site="S1"))
    desk.order("remove_site", site="S1")
    desk.plan(b=["fire"])


@scene
def a_round_is_edited_until_its_gap_does_not_fit(desk):
    rounds = Contract(id="round", site="S1", earliest="18:00", latest="20:00", visits=2, min_gap_s=5_400)
    staffed(desk)
    desk.load(sites=[Site(id="S1", location=place(1), notes="Dog")], contracts=[rounds])
    desk.order("edit_job", job="round/2026-03-06/1", changes={"notes": "Roof"})
    desk.order("edit_visit", contract="round", date="2026-03-06", changes={"latest": "19:00"})
    assert alert_for(desk, "gap_too_long")
    for exception in desk.order("get_exceptions", contract="round").exceptions:
        desk.order("undo_exception", exception=exception.id)
    desk.plan(a=["round/2026-03-06/1"])


@scene
def a_site_moves_while_a_driver_is_on_the_way(desk):
    desk.load(sites=[Site(id="S1", location=place(1))])
    a, _ = staffed(desk, job("round", 1, site="S1"))
    desk.plan(a=["round"])
    a.set_off("round")
    desk.load(sites=[Site(id="S1", location=place(2))])


@scene
def a_night_ends_and_a_missed_round_is_reopened(desk):
    tomorrow = vehicle("a", shift_start=at(200), shift_end=at(600))
    desk.add(
        vehicle("a", shift_end=at(10)), tomorrow, job("round", latest=at(5)), job("next", earliest=at(200))
    )
    desk.old_phone("a")
    desk.advance(200, tick_s=60)
    desk.order("reopen_job", job="round")
    desk.plan(a=["round", "next"])


@scene
def a_new_app_finds_a_break_in_and_panics(desk):
    desk.load(sites=[Site(id="S1", location=place(1), customer="Harbour")])
    staffed(desk, vehicle("new"), job("round", 1, site="S1"), job("other", 2))
    desk.plan(a=["other"], new=["round"])
    found = {"job": "round", "outcome": "done", "at": desk.now, "result": "Break-in", "note": "Back door"}
    say_as_new_app(desk, "new", finished=[found], panic_at=desk.now, driver="Driver 7")
    assert (
        desk.order("get_visits", customer="Harbour").visits.visits and desk.order("get_log", job="round").log
    )
    assert desk.order("erase", driver="Driver 7").erased


@scene
def customers_are_renamed_and_merged_and_a_pickup_is_not_confirmed(desk):
    desk.load(sites=[Site(id=key, location=place(1), customer=key) for key in ("Harbuor", "Quay")])
    a, _ = staffed(desk, job("box", 1, site="Quay", pickup=Pickup(location=place(2))), job("other", 2))
    desk.plan(a=["box/pickup", "box", "other"])
    a.finish("box", "done")
    desk.order("edit_customer", customer="Harbuor", changes={"name": "Harbour"})
    desk.order("merge_customers", customer="Quay", into="Harbour")
    assert len(desk.order("get_customers").customers) == 1


@scene
def help_is_sent_to_a_driver_in_panic(desk):
    staffed(desk, vehicle("new"), incident("leak", 1), job("round", 2))
    desk.plan(new=["leak", "round"])
    say_as_new_app(desk, "new", panic_at=desk.now)
    desk.add(incident("help", priority=1, help_for="new"))
    desk.plan(a=["help"], b=["round"])
    desk.order("dismiss_alert", alert=alert_for(desk, "panic").id)
    assert desk.order("get_panics").panics[0].help == ("help",)


@scene
def couriers_fetch_carry_and_reload(desk):
    limits = {"max_stops": 20, "max_distance_m": 90_000, "max_driving_s": 9_000, "max_duty_s": 28_000}
    van = vehicle("a", capacity={"kg": 10}, bases=(Base(location=place()),), speed_factor=1.5, **limits)
    fetched = Pickup(location=place(2), name="The laboratory")
    desk.add(van, job("crate", 1, demand={"kg": 8}, setup_s=60), job("empties", 2, collects={"kg": 3}))
    desk.add(job("bread", 3, demand={"kg": 8}, ready_at=at(1)), job("letter", 4, pickup=fetched))
    desk.old_phone("a")
    desk.start_optimiser()
    desk.add(incident("blood", 3, priority=1, pickup=fetched))
    assert {stop.kind for stop in desk.route("a").stops} == {"", "pickup", "reload"}


@scene
def a_van_breaks_down_with_goods_on_board(desk):
    a, _ = staffed(desk, *(job(key, 1, demand={"kg": 1}) for key in ("one", "two", "three")))
    desk.add(incident("blood", 3, pickup=Pickup(location=place(2))))
    desk.plan(a=["blood/pickup", "one", "blood", "two", "three"])
    a.serve("blood/pickup", 1, 1)
    desk.order("set_in_service", vehicle="a", in_service=False)
    desk.order("cancel_job", job="three")
    desk.order("place_goods", jobs=["blood"], vehicle="b")
    desk.order("place_goods", jobs=["two"], pickup=Pickup(location=place(2)))
    desk.plan(b=["blood", "two/pickup", "two"])


@scene
def the_time_zone_is_corrected_against_the_setting(desk):
    staffed(desk, job("key", 1))
    desk.plan(a=["key"])
    desk.load(sites=[Site(id="yard", location=place(1))], contracts=[Contract(id="round", site="yard")])
    desk.order("set_timezone", timezone="Europe/Amsterdam")
    assert alert_for(desk, "timezone")


@scene
def a_base_is_closed(desk):
    desk.add(
        vehicle("a", bases=(Base(location=place()),)), job("round", 1), job("crate", 2, demand={"kg": 1})
    )
    desk.plan(a=["round"])
    desk.old_phone("a").set_off("round")
    desk.order("assign_job", job="crate", vehicle="a")
    desk.old_phone("a").finish(desk.stops("a")[1], "failed")
