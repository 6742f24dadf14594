"""Loud alarms on the console and on the phone, in Chromium against real agents."""

from msgspec.structs import replace
from playwright.sync_api import expect

from ronde_protocol import CancelJob, Channel, encode
from tests.support import days
from tests.support.listener import Listener
from tests.web.browser import (
    NOTE_NOISE,
    PHONE,
    button,
    open_phone,
    press,
    region,
    skip_ahead,
    wait_for_more_notes,
)
from tests.web.phone import end_stop


def open_console(room, browser, **options):
    """With sound allowed, and the fleet on screen."""
    console = browser.open(room.console_link, script=NOTE_NOISE, **options)
    expect(region(console, "Incidents")).to_be_visible()
    console.get_by_role("heading", name="Ronde").click()
    return console


def assert_silent(page):
    """The page's time is moved past the siren's next round, and the page is given a tick of its timer."""
    notes = skip_ahead(page, 10)
    assert page.evaluate("new Promise((resolve) => setTimeout(() => resolve(noise.notes), 1000))") == notes


def test_an_ignored_alarm_from_report_to_hand_over(room, browser):
    room.staff("ALa")
    ignoring = open_phone(room, browser, "ALa", script=NOTE_NOISE)
    ignoring.get_by_text("Nothing to do right now").click()
    console = open_console(room, browser, permissions=["notifications"])

    room.client.send(days.incident("AL-fire", priority=1, name="Smoke alarm"))
    expect(ignoring.get_by_role("alert", name="Incident")).to_contain_text("Leave now")
    expect(region(console, "Incidents")).to_contain_text("Not seen yet")
    alarms = region(console, "Alarms")
    expect(alarms).to_contain_text("No answer")
    expect(console).to_have_title(f"⚠ 1 alarm · {room.settings.fleet} · Ronde console")
    expect(region(console, "Incidents")).to_contain_text("ALa · no ETA")
    expect(ignoring.get_by_role("alert", name="Incident")).not_to_contain_text("Drive")
    assert console.evaluate("noise.shown") == ["New incident: Urgent", "Alarm: No answer"]
    assert (
        'ronde_alarms{cause="unanswered",priority="1",taken="false"} 1' in room.http("GET", "/metrics").text
    )
    for page in (console, ignoring):
        wait_for_more_notes(page)

    ignoring.get_by_text("Leave now").click()
    expect(alarms).to_contain_text("Seen")
    press(alarms, "Take")
    console.get_by_label("Your name").fill("Night desk")
    press(console, "Take it")
    expect(region(console, "Alerts")).to_contain_text("Taken by Night desk")
    expect(console).to_have_title(f"{room.settings.fleet} · Ronde console")
    expect(alarms).to_be_empty()
    assert console.evaluate("noise.open") == 0

    room.staff("ALb")
    helping = open_phone(room, browser, "ALb")
    press(console, "Find a vehicle")
    expect(region(console, "What if")).to_contain_text("ALb in 4 min")
    press(console, "Send ALb")
    expect(helping.get_by_role("alert", name="Incident")).to_contain_text("Smoke alarm")
    press(helping, "On my way")
    expect(region(console, "Details")).to_contain_text("On the way")
    expect(region(console, "Alerts")).not_to_contain_text("No answer")
    expect(region(ignoring, "Taken off your route")).to_contain_text("Smoke alarm")
    assert room.client.state().jobs["AL-fire"].vehicle == "ALb"
    for page in (console, ignoring):
        assert_silent(page)


def test_an_incident_that_a_driver_has_is_given_to_any_other_vehicle(room, browser):
    """In one step, and with no need of the optimiser's ranking."""
    room.staff("ATa")
    room.client.send(days.day([days.vehicle("ATb", days.place(0, 9))]))
    room.client.send(days.incident("AT-fire", priority=1))
    room.wait_for(lambda state: "AT-fire" in state.jobs and state.jobs["AT-fire"].locked)
    console = open_console(room, browser)
    region(console, "Incidents").get_by_role("button", name="AT-fire").click()
    choice = region(console, "Details").get_by_role("combobox", name="Vehicle")
    expect(choice).not_to_contain_text("ATa")
    choice.select_option("ATb")
    press(console, "Assign", "Give to ATb")
    room.wait_for(lambda state: state.jobs["AT-fire"].vehicle == "ATb")


def test_a_refused_incident_is_shown_as_it_came_and_the_name_is_asked_once(room, browser):
    console = open_console(room, browser)
    console.evaluate("localStorage.setItem('ronde-dispatcher', 'Day desk')")
    with Listener(room.settings) as panel:
        panel.say(room.fleet.topics.name(Channel.INCIDENT, "panel"), encode({"id": "AM", "zone": "<b>7</b>"}))
    expect(region(console, "Alarms")).to_contain_text('"zone":"<b>7</b>"')
    press(console, "Take")
    expect(region(console, "Alerts")).to_contain_text("Taken by Day desk")
    press(console, "Dismiss")
    expect(region(console, "Alerts")).not_to_contain_text("refused")


def test_alarms_for_one_place_are_merged(room, browser):
    room.staff("ANa")
    console = open_console(room, browser)
    for number in (1, 2):
        room.client.send(days.incident(f"AN-{number}"))
    expect(console).to_have_title(f"● 2 new incidents · {room.settings.fleet} · Ronde console")
    press(console, "Merge")
    press(console.get_by_role("dialog"), "Merge")
    room.wait_for(lambda state: list(state.jobs) == ["AN-1"])


def test_what_if_sends_the_chosen_vehicle_to_a_new_incident(room, browser):
    """Not the one that dispatch would have chosen."""
    room.staff("AOa")
    room.client.send(days.day([days.vehicle("AOb", days.place(0, 9))]))
    console = open_console(room, browser)
    press(console, "Report incident")
    console.get_by_label("Latitude").fill(str(days.place().lat))
    console.get_by_label("Longitude").fill(str(days.place().lon))
    press(console, "What if")
    expect(region(console, "What if").locator("strong")).to_contain_text(["AOa in 1 min", "AOb in 23 min"])
    button(console, "Send AOa").dispatch_event("click", {"detail": 2})  # the end of a double click elsewhere
    press(console, "Send AOb")
    room.wait_for(lambda state: [view.vehicle for view in state.jobs.values()] == ["AOb"])


def test_a_console_that_loses_dispatch_is_loud_until_it_is_silenced(room, browser):
    console = open_console(room, browser, permissions=["notifications"])
    console.context.set_offline(True)
    expect(console.get_by_text("No connection to the server")).to_be_visible()
    wait_for_more_notes(console, after_s=5)
    assert console.title().startswith("⚠ No dispatch")
    assert console.evaluate("noise.shown") == ["No dispatch"]
    press(console, "Silence")
    assert_silent(console)


def test_the_console_says_when_sound_is_blocked(room, browser):
    """The test's own probes count as a touch, so the block is put on by hand."""
    blocked = "AudioContext = class extends AudioContext { constructor() { super(); this.suspend(); } };"
    console = browser.open(room.console_link, script=blocked)
    console.get_by_text("The browser is blocking sound").click()
    expect(console.get_by_text("The browser is blocking sound")).to_have_count(0)


def test_an_incident_keeps_the_phones_screen_through_news_and_a_reload_offline(room, browser):
    room.staff("APa", "AP-now", "AP-later")
    phone = open_phone(room, browser, "APa", script=NOTE_NOISE)
    phone.wait_for_function("() => navigator.serviceWorker.controller")
    press(phone, "On my way", "Arrived")
    room.wait_for(lambda state: state.jobs["AP-now"].state == "on_site")
    room.client.send(days.incident("AP-alarm", name="Burglar alarm"))
    call = phone.get_by_role("alert", name="Incident")
    expect(call).to_contain_text("New on your route")

    room.order(CancelJob, job="AP-later")
    phone.wait_for_function("() => Object.values(localStorage).join().includes('AP-later is cancelled')")
    phone.context.set_offline(True)
    phone.reload()
    call.get_by_text("Burglar alarm").click()
    for _ in range(2):
        wait_for_more_notes(phone)
    press(phone, "Got it")
    expect(phone.get_by_role("alert")).to_contain_text("AP-later is cancelled")
    assert_silent(phone)

    phone.context.set_offline(False)
    room.wait_for(lambda state: state.jobs["AP-alarm"].seen_at)
    end_stop(phone)
    expect(call).to_contain_text("Leave now")


def test_a_driver_breaks_off_a_round_for_a_fire_and_goes_back_to_it(room, browser):
    """The answer is given offline, and the page knows by itself what is left."""
    room.staff("AQa", "AQ-round", interruptible=True)
    phone = open_phone(room, browser, "AQa")
    press(phone, "On my way", "Arrived")
    room.wait_for(lambda state: state.jobs["AQ-round"].state == "on_site")
    console = open_console(room, browser)
    room.client.send(days.incident("AQ-fire", priority=1))
    expect(phone.get_by_role("alert", name="Incident")).to_contain_text("Break off AQ-round")
    expect(region(console, "Timeline")).to_contain_text("Asked to divert")

    phone.context.set_offline(True)
    expect(phone.get_by_role("banner")).to_contain_text("Offline")
    press(phone, "On my way")
    expect(region(phone, "Next stop")).to_contain_text("AQ-fire")
    expect(region(phone, "Later")).to_contain_text("Go back: 8 min left")
    phone.context.set_offline(False)
    room.wait_for(lambda state: room.stops(state, "AQa") == ["AQ-fire", "AQ-round"])
    left = room.client.state().vehicles["AQa"].route.stops[1]
    assert left.locked and left.interrupted and left.service_s < 480

    press(phone, "Arrived")
    end_stop(phone)
    expect(region(phone, "Next stop")).to_contain_text("Go back and finish it")
    press(phone, "On my way", "Arrived")
    end_stop(phone)
    assert room.ended("AQ-round").state == "done"
    expect(phone.get_by_text("Unconfirmed")).to_have_count(0)


def test_a_diverted_driver_hands_an_incident_back_with_the_same_tap(room, browser):
    """The tap is made offline."""
    room.staff("AHa")
    phone = open_phone(room, browser, "AHa")
    room.client.send(days.incident("AH-leak", name="Leak at the pump house"))
    press(phone, "On my way")
    room.wait_for(lambda state: state.jobs["AH-leak"].state == "en_route")
    room.staff("AHb")
    other = open_phone(room, browser, "AHb")
    room.client.send(days.incident("AH-fire", priority=1, pinned_to="AHa"))
    expect(phone.get_by_role("alert", name="Incident")).to_contain_text("the pump house goes to a vehicle")

    phone.context.set_offline(True)
    expect(phone.get_by_role("banner")).to_contain_text("Offline")
    press(phone, "On my way")
    expect(region(phone, "Next stop")).to_contain_text("AH-fire")
    expect(region(phone, "Finished")).to_contain_text("Handed back")
    phone.context.set_offline(False)
    expect(other.get_by_role("alert", name="Incident")).to_contain_text("Leak at the pump house")
    expect(phone.get_by_text("Unconfirmed")).to_have_count(0)
    assert room.stops(room.client.state(), "AHa") == ["AH-fire"]


def test_the_incident_that_a_driver_leaves_is_not_announced_on_their_way_to_the_fire(room, browser):
    """They had not answered it yet."""
    room.staff("AKa")
    phone = open_phone(room, browser, "AKa")
    room.client.send(days.incident("AK-leak"))
    expect(phone.get_by_role("alert", name="Incident")).to_contain_text("Leave now")
    room.client.send(days.incident("AK-fire", priority=1))
    expect(phone.get_by_role("alert", name="Incident")).to_contain_text("AK-leak can wait")
    press(phone, "On my way")
    expect(region(phone, "Next stop")).to_contain_text("AK-fire")


def test_a_driver_who_is_at_the_fire_is_asked_to_hand_back_once_another_can_go(room, browser):
    room.staff("AIa")
    phone = open_phone(room, browser, "AIa")
    room.client.send(days.incident("AI-leak"))
    press(phone, "On my way")
    room.wait_for(lambda state: state.jobs["AI-leak"].state == "en_route")
    room.client.send(days.incident("AI-fire", priority=1))
    expect(phone.get_by_role("alert", name="Incident")).to_contain_text("AI-leak can wait")
    press(phone, "On my way", "Arrived")
    room.staff("AIb")
    open_phone(room, browser, "AIb")
    expect(button(phone, "Hand back")).to_be_visible(timeout=30_000)
    expect(phone.get_by_text("Your route changed")).to_have_count(0)
    room.client.send(
        days.day([], [replace(days.job("AI-round", days.place(1), 3 * days.HOUR_S), pinned_to="AIa")])
    )
    expect(phone.get_by_text("Your route changed")).to_be_visible()
    press(phone, "Hand back")
    expect(phone.get_by_text("Your route changed")).to_have_count(0)
    room.wait_for(lambda state: room.stops(state, "AIb") == ["AI-leak"])
    assert room.client.state().jobs["AI-fire"].state == "on_site"


def test_a_fire_calls_a_driver_out_of_an_unplanned_break(room, browser):
    room.staff("AJa")
    phone = open_phone(room, browser, "AJa")
    press(phone, "Take a break")
    room.wait_for(lambda state: state.vehicles["AJa"].unplanned_break)
    room.client.send(days.incident("AJ-fire", priority=1))
    expect(phone.get_by_role("alert", name="Incident")).to_contain_text("Leave now")
    press(phone, "On my way")
    room.wait_for(lambda state: state.jobs["AJ-fire"].state == "en_route")


def test_a_declined_diversion_leaves_the_driver_on_the_way(room, browser):
    room.staff("ARa", "AR-round")
    phone = open_phone(room, browser, "ARa")
    press(phone, "On my way")
    room.wait_for(lambda state: state.jobs["AR-round"].state == "en_route")
    room.client.send(days.incident("AR-fire", priority=1))
    expect(phone.get_by_role("alert", name="Incident")).to_contain_text("AR-round can wait")
    end_stop(phone, "Decline", "Not safe")
    expect(button(phone, "Arrived")).to_be_enabled()
    room.wait_for(lambda state: state.jobs["AR-fire"].barred == ("ARa",))
    assert room.client.state().jobs["AR-round"].state == "en_route"


def test_an_iphone_gets_its_wake_lock_from_a_tap_and_sound_past_the_silent_switch(room, browser):
    """Chromium is given Safari's two rules. A refusal is shown."""
    safari = """navigator.audioSession = { type: "auto" };
    if (navigator.wakeLock) navigator.wakeLock.request = async () => {
        if (window.event?.type !== "click" || window.lowBattery) throw new Error("refused");
        return (window.lock = { released: false });
    };"""
    room.staff("ASa")
    phone = browser.open(room.driver_link("ASa"), PHONE, safari + "window.lowBattery = true;")
    phone.get_by_text("Nothing to do right now").click()
    expect(phone.get_by_role("main")).to_contain_text("The screen may lock by itself")
    phone.evaluate("lowBattery = false")
    phone.get_by_text("Nothing to do right now").click()
    expect(phone.get_by_role("main")).not_to_contain_text("The screen may lock by itself")
    assert phone.evaluate("[lock.released, navigator.audioSession.type]") == [False, "playback"]


def test_an_incident_that_the_driver_has_seen_is_not_announced_a_second_time(room, browser):
    room.staff("AZa", "AZ-now")
    phone = open_phone(room, browser, "AZa")
    press(phone, "On my way", "Arrived")
    room.wait_for(lambda state: state.jobs["AZ-now"].state == "on_site")
    room.client.send(days.incident("AZ-alarm", name="Burglar alarm", pinned_to="AZa"))
    expect(phone.get_by_role("alert", name="Incident")).to_contain_text("New on your route")
    press(phone, "Got it")
    room.wait_for(lambda state: state.jobs["AZ-alarm"].seen_at)
    expect(phone.get_by_role("alert")).to_be_empty()
