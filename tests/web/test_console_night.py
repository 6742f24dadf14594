"""A night at the console: an alarm and its proof, a panic, who may do what, and what is in sight."""

import time

from msgspec.structs import replace
from playwright.sync_api import expect

from ronde_agents.process.clock import Clock
from ronde_agents.web.live.frames import frame
from ronde_protocol import Alert, JobView, Load, RetireVehicle, Site, moment
from tests.support import days
from tests.web.browser import NOTE_NOISE, assert_accessible, button, open_phone, press, region
from tests.web.phone import end_stop
from tests.web.test_alarms import assert_silent
from tests.web.test_console import open_console, open_tab, open_vehicle, row, search_jobs
from tests.web.test_people import link

LAPTOP = {"viewport": {"width": 1280, "height": 720}}
MONITOR = {"viewport": {"width": 1440, "height": 900}}


def sign_in(room, browser, name, role="dispatcher", **options):
    flags = ("--person", name, "--role", role, "--http-port", str(room.settings.http_port))
    return browser.open(link(room.settings, *flags), **options)


def standing_at(place):
    fix = {"latitude": place.lat, "longitude": place.lon, "accuracy": 10}
    return {"geolocation": fix, "permissions": ["geolocation"]}


def test_from_an_alarm_to_the_customers_report(room, browser):
    site = Site(id="NA", location=days.place(1), name="Quay depot", notes="Gate code 4711", customer="Quay")
    room.order(
        Load,
        sites=(site, Site(id="NA2", location=days.place(2), name="Quay office", customer="Quay")),
        vehicles=(replace(days.vehicle("NAa", site.location), name="Guard A", phone="+31 (0)10 555 0101"),),
    )
    phone = open_phone(room, browser, "NAa", **standing_at(site.location))
    console = sign_in(room, browser, "Desk North", device=LAPTOP)
    expect(console.get_by_role("contentinfo")).to_contain_text("Signed in as Desk North")

    press(console, "Report incident")
    expect(console.get_by_role("combobox", name="Site")).to_be_focused()
    expect(console.get_by_label("Latitude")).to_be_empty()
    console.keyboard.type("quay")
    expect(console.get_by_role("option")).to_have_count(2)
    assert_accessible(console)
    console.keyboard.type(" dep\n")
    expect(console.get_by_label("What happened")).to_be_focused()
    console.keyboard.type("Burglar alarm")
    console.get_by_label("Notes for the driver").fill("Zone 3")
    press(console, "Dispatch")
    details = region(console, "Details")
    expect(details.get_by_role("status")).to_contain_text("NAa (Guard A) is going, and will be there at")
    expect(details.get_by_role("link", name="555 0101")).to_have_attribute("href", "tel:+31105550101")
    assert_accessible(console)

    expect(phone.get_by_role("alert", name="Incident")).to_contain_text("Burglar alarm at Quay depot")
    press(phone, "On my way", "Arrived")
    expect(phone.get_by_role("main")).to_contain_text("Zone 3 Gate code 4711")
    end_stop(phone, "Done", "Break-in", note="Rear window forced")
    expect(region(console, "Alarms")).to_contain_text("Serious finding")
    press(details, "Close")
    press(console, "Details")
    for shown in ("Confirmed by position", "Break-in", "Rear window forced", "Guard A"):
        expect(region(console, "Evidence")).to_contain_text(shown)
    expect(region(console, "Log")).to_contain_text("Desk North")
    assert_accessible(console)
    press(console, "Take")
    expect(region(console, "Alerts")).to_contain_text("Taken by Desk North")

    press(console, "Customer report", "All of Quay", "Since yesterday")
    assert_accessible(console)
    with console.expect_popup() as opened:
        console.get_by_role("link", name="Open report").click()
    report = opened.value.locator("body")
    for shown in ("Quay depot", "Quay office", "Break-in", "Rear window forced"):
        expect(report).to_contain_text(shown)
    expect(report).not_to_contain_text("4711")

    press(console.get_by_role("dialog"), "Close")
    console.get_by_title("Today's figures in full").click()
    expect(console.get_by_role("columnheader", name="Of it, paid by shift")).to_be_visible()
    assert_accessible(console)


def test_a_panic_stands_above_older_alarms_until_the_driver_is_safe(room, browser):
    in_danger = replace(days.vehicle("NBa"), name="Guard B", phone="010 555 0102")
    room.order(Load, vehicles=(in_danger, days.vehicle("NBb", days.place(3))))
    for number in range(4):
        incident = days.incident(f"NB-{number}", priority=1, skills=("diver",))
        room.client.send(replace(incident, location=days.place(number, 2)))
    phone = open_phone(room, browser, "NBa", **standing_at(replace(days.place(), lat=51.925)))
    console = sign_in(room, browser, "Desk South", color_scheme="dark")
    expect(region(console, "Alarms")).to_contain_text("1 more alarm")

    press(phone, "Panic", "Send panic alarm")
    first = region(console, "Alarms").locator(".alarm").first
    expect(first).to_contain_text("Guard B010 555 0102At 51.925, 4.48")
    expect(console.locator(".vehicle.panic")).to_be_in_viewport()
    assert_accessible(console)
    press(console, "Take all 4")
    press(first, "Take", "Send help")
    expect(region(console, "What if").locator("strong")).to_have_count(1)
    assert_accessible(console)
    press(console, "Send NBb")
    room.wait_for(lambda state: [stop.location.lat for stop in state.vehicles["NBb"].route.stops] == [51.925])
    expect(first).to_contain_text("Taken by Desk South")
    expect(first).to_contain_text("Help: ")
    expect(first).to_contain_text("NBb")
    press(first, "Show on map")
    log = region(console, "Details").locator(".log")
    expect(log).to_contain_text("Help: Desk South tied it to NBb")
    assert_accessible(console)
    press(console, "Driver is safe", "End the alarm")
    expect(region(console, "Alarms")).not_to_contain_text("Panic")
    expect(log).to_contain_text("Desk South ended the panic")


def test_a_viewer_has_no_controls_and_no_siren(room, browser):
    room.order(Load, sites=(Site(id="NC-site", location=days.place(), name="Pump house"),))
    room.staff("NCa", "NC-job")
    room.client.send(days.incident("NC-alarm", skills=("diver",)))
    console = sign_in(room, browser, "Manager", "viewer", script=NOTE_NOISE)
    details = region(console, "Details")
    expect(region(console, "Alarms")).to_contain_text("Left out")
    expect(region(console, "Alarms").get_by_role("button")).to_have_count(0)
    expect(console.get_by_role("banner")).to_contain_text("Read-only")
    expect(button(console, "Report incident")).to_have_count(0)

    search_jobs(console, "NC-job")
    row(console, "NC-job").click()
    expect(details.get_by_role("button")).to_have_text(["", "What if", "NCa"])
    expect(console.get_by_role("checkbox")).to_have_count(0)
    expect(console.locator(".movable")).to_have_count(0)
    open_vehicle(console, "NCa")
    expect(details.locator(".button")).to_have_text(["", "All shifts"])
    assert_accessible(console)
    press(console, "All shifts")
    expect(region(console, "Coming up")).to_contain_text("Running")
    expect(details.get_by_role("button")).to_have_text(["NCa", ""])
    open_tab(console, "Sites")
    row(console, "Pump house").click()
    expect(details.get_by_role("button")).to_have_text(["", "Customer report", "Ended jobs"])
    expect(button(console, "New site")).to_have_count(0)
    assert_silent(console)
    assert console.evaluate("noise.notes") == 0


def test_tomorrows_work_and_vehicles_off_shift_stay_out_of_tonight(room, browser):
    start_s = time.time() + 30 * days.HOUR_S
    resting = replace(days.vehicle("NDb"), shift_start=moment(start_s), shift_end=moment(start_s + 7_200))
    tonight = days.vehicle("NDa")
    later = days.job("ND-later", days.place(1), 54 * days.HOUR_S)
    next_one = replace(tonight, shift_start=later.earliest, shift_end=later.latest)
    room.order(Load, vehicles=(tonight, next_one, resting), jobs=(later,))
    console = open_console(room, browser, "ND-later")
    expect(console.get_by_role("banner")).to_contain_text("To do 0")
    expect(row(console, "ND-later")).to_have_count(0)
    press(console, "Show 1 more that match")
    expect(row(console, "ND-later")).to_contain_text("Later")

    open_vehicle(console, "NDa")
    expect(region(console, "Details")).to_contain_text("Next shift")
    expect(region(console, "Map").get_by_title("NDa ·")).to_be_attached()
    open_vehicle(console, "NDb")
    expect(row(console, "NDb")).to_contain_text("Off shift")
    expect(region(console, "Map").get_by_title("NDb ·")).to_have_count(0)


def test_missed_work_is_listed_from_its_alert(room, browser):
    """No day ends while the room's shifts run, so the page is sent the state of one that has."""
    now = moment(time.time())
    job = days.job("NG-job", days.place())
    missed = JobView(
        job=job, incident=False, state="failed", accepted_at=now, ended_at=now, closed_as="missed"
    )
    alert = Alert(id="missed", kind="left_out", cause="missed", message="NG-job was not done", at=now)
    state = frame("state", {"fixes": {}, "ended": [missed], "alerts": [alert]})
    console = open_console(room, browser)
    console.route_web_socket("**/socket", lambda socket: socket.send(state))
    console.reload()
    press(console, "Show them")
    row(console, "NG-job").click()
    expect(region(console, "Details")).to_contain_text("Missed")
    expect(button(console, "Reopen")).to_be_visible()


def test_a_visit_from_far_away_is_marked_and_can_be_found(room, browser):
    room.staff("NFa", "NF-far")
    phone = open_phone(room, browser, "NFa", **standing_at(days.place(-9)))
    room.wait_for(lambda state: state.jobs["NF-far"].locked)
    press(phone, "On my way", "Arrived")
    end_stop(phone)
    console = open_console(room, browser, "NF-")
    console.get_by_label("Show", exact=True).select_option("Contradicted")
    row(console, "NF-far").click()
    expect(region(console, "Evidence")).to_contain_text("Contradicted by position")
    expect(region(console, "Evidence")).to_contain_text("10.0 km")
    assert_accessible(console)


def test_twelve_lanes_and_the_answer_to_what_if_are_in_sight(room, browser):
    """Both with an alarm on screen. The vehicles sort before those of other tests, and by number."""
    names = [f"0V{number}" for number in range(1, 13)]
    room.order(Load, vehicles=tuple(map(days.vehicle, reversed(names))))
    room.client.send(days.incident("NE-alarm", skills=("diver",)))
    console = open_console(room, browser, device=MONITOR)
    expect(region(console, "Alarms")).to_contain_text("Left out")
    for index, name in enumerate(names):
        lane = console.locator(".lane").nth(index)
        expect(lane.locator("strong")).to_have_text(name)
        expect(lane).to_be_in_viewport(ratio=0.99)
    assert_accessible(console)

    console.set_viewport_size(LAPTOP["viewport"])
    press(console, "Report incident")
    console.get_by_label("Latitude").fill("51.93")
    console.get_by_label("Longitude").fill("4.47")
    press(console, "What if")
    for index in range(3):
        expect(region(console, "What if").locator(".row").nth(index)).to_be_in_viewport(ratio=0.99)
    assert_accessible(console)
    for name in names:
        room.order(RetireVehicle, vehicle=name)


def test_a_demo_is_paused_and_ends_on_its_summary(room, browser, tmp_path):
    clock = Clock.for_demo(tmp_path / "show", time.time(), 1)
    clock.steer(paused=False)
    with room.second_web(clock.environment) as console_link:
        console = browser.open(console_link, script=NOTE_NOISE)
        press(console, "Pause")
        expect(console.get_by_role("banner")).to_contain_text("Paused")
        assert clock.demo.paused
        press(console, "Resume")
        expect(button(console, "Pause")).to_be_visible()
        clock.steer(summary="<b>7</b> visits")
        expect(region(console, "Details")).to_contain_text("The demo is over<b>7</b> visits")
    assert_silent(console)
    expect(console.get_by_role("alert")).to_be_empty()
    assert_accessible(console)
