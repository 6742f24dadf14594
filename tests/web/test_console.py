"""The console in Chromium, against real agents."""

import json
import time
from datetime import UTC, datetime

from playwright.sync_api import expect

from ronde_agents.vehicle.client import VehicleClient
from ronde_protocol import AddJobs, Job, Load, Site
from tests.support import days
from tests.support.listener import Listener
from tests.web.browser import PHONE, assert_accessible, button, press, region

MARKUP = "<img src=x onerror=alert(1)><b>bold</b>"


def open_console(room, browser, search=None, **options):
    console = browser.open(room.console_link, **options)
    if search:
        search_jobs(console, search)
    return console


def open_tab(console, name):
    console.get_by_role("navigation").get_by_role("button", name=name).click()


def search_jobs(console, text):
    open_tab(console, "Jobs")
    console.get_by_label("Search jobs").fill(text)


def row(console, text):
    return console.get_by_role("complementary").get_by_role("button", name=text)


def open_vehicle(console, vehicle):
    open_tab(console, "Vehicles")
    console.get_by_label("Search vehicles").fill(vehicle)
    row(console, vehicle).click()


def confirm(console, verb):
    press(console, verb)
    press(console.get_by_role("dialog"), verb)


def test_markup_in_a_job_is_shown_as_text(room, browser):
    """In lists, details, the timeline and the driver's card."""
    room.staff("M1", "M-job", name=MARKUP, address=MARKUP, notes=MARKUP)
    console = open_console(room, browser, "M-job")
    row(console, "M-job").click()
    phone = browser.open(room.driver_link("M1"), PHONE)
    for place in (region(console, "Details"), region(console, "Timeline"), region(phone, "Next stop")):
        expect(place).to_contain_text(MARKUP)
    for page in (console, phone):
        expect(page.locator("img[src=x]")).to_have_count(0)


def test_a_bulk_action_that_partly_fails_shows_only_what_is_confirmed(room, browser):
    """Field case 19: the locked job is refused and the other is pinned, also after a reload."""
    room.staff("N1", "N-locked", "N-free")
    room.wait_for(lambda state: state.jobs["N-locked"].locked)
    room.staff("N2")
    console = open_console(room, browser, "N-")
    for job in ("N-locked", "N-free"):
        console.get_by_label(f"Select {job}").check()
    console.get_by_role("combobox", name="Vehicle").select_option("N2")
    assert_accessible(console)
    press(console, "Tie")

    expect(console.get_by_role("row", name="N-locked")).to_contain_text(
        "Refused N1 has been sent to N-locked"
    )
    expect(console.get_by_role("row", name="N-free")).to_contain_text("Tied")
    assert_accessible(console)
    press(console, "Close")
    for _ in ("before the reload", "after it"):
        expect(row(console, "N-locked")).to_contain_text("N1 ·")
        expect(row(console, "N-free")).to_contain_text("N2 ·")
        console.reload()
        search_jobs(console, "N-")


def test_a_finished_job_has_no_buttons_and_the_server_refuses_them_too(room, browser):
    """Field case 20."""
    room.staff("O1", "O-job")
    console = open_console(room, browser, "O-job")
    row(console, "O-job").click()
    expect(button(console, "Cancel job")).to_be_visible()
    with VehicleClient(room.settings, "O1") as driver:
        driver.wait_for_route(timeout_s=30)
        driver.finish("O-job", "done")

    details = region(console, "Details")
    expect(details).to_contain_text("Done")
    expect(details.get_by_role("button")).to_have_text(["", "O1"])  # to close, and to show the vehicle
    expect(console.get_by_label("Select O-job")).to_have_count(0)
    for kind in ("cancel_job", "take_back", "what_if", "pin_job", "assign_job"):
        command = {"id": f"O-{kind}", "type": kind, "job": "O-job"}
        command |= {"vehicle": "O1"} if kind in ("pin_job", "assign_job") else {}
        assert room.http("POST", "/commands", json=command).json()["error"]["code"] == "job_ended"


def test_the_map_shows_how_old_the_last_position_is(room, browser):
    """Field case 21, with a fix from OwnTracks: the age runs on when no more come."""
    room.staff("P1")
    console = open_console(room, browser)
    open_vehicle(console, "P1")
    marker = console.locator(".vehicle", has_text="P1")
    expect(marker).to_contain_text("no GPS")

    with Listener(room.settings) as tracker:

        def report(age_s):
            fix = {"_type": "location", "lat": 51.92, "lon": 4.48, "tst": int(time.time() - age_s)}
            tracker.say(f"owntracks/{room.settings.fleet}/P1", json.dumps(fix).encode())

        report(20 * 60)
        expect(marker).to_contain_text("20 min ago")
        expect(marker).to_contain_class("stale")
        report(0)
    expect(marker).to_contain_text(" s ago")
    expect(marker).not_to_have_text(marker.text_content())


def test_uploaded_files_are_refused_by_row_and_then_loaded(room, browser):
    """Nothing is loaded from a faulty pair. Bare times are those of the browser's zone."""

    def upload(label, text):
        file = {"name": f"{label.lower()}.csv", "mimeType": "text/csv", "buffer": text.encode()}
        dialog.get_by_label(label, exact=True).set_input_files(file)

    jobs = "id,lat,lon,earliest,latest,service_min,priority\nQ-a,51.93,4.47,19:00,20:00,5,3\n"
    console = open_console(room, browser)
    press(console, "Load day")
    dialog = console.get_by_role("dialog")
    dialog.get_by_label("Move to date").fill("2099-01-15")
    upload("Vehicles", "id,lat,lon,shift_start,shift_end\nQ1,51.92,4.48,18:00,02:00\n")
    upload("Jobs", jobs + "Q-b,north,4.47,19:00,20:00,5,3\n")
    press(dialog, "Load")
    expect(dialog.get_by_role("cell")).to_contain_text(["jobs.csv", "3", "lat", "north"])
    assert_accessible(console)
    assert "Q1" not in room.client.state().vehicles

    upload("Jobs", jobs)
    press(dialog, "Load")
    expect(dialog).to_contain_text("Loaded 1 vehicle and 1 job.")
    loaded = room.wait_for(lambda state: state.jobs.get("Q-a")).job
    assert loaded.earliest == datetime(2099, 1, 15, 18, tzinfo=UTC)


def test_a_dispatcher_moves_work_by_hand(room, browser):
    """What-if and assign, take back, cancel, and out of service, each seen in the coordinator's state."""
    room.staff("R1", "R-now", "R-later")
    room.staff("R2")
    console = open_console(room, browser, "R-")
    row(console, "R-later").click()
    press(console, "What if", "Send R2")
    room.wait_for(lambda state: state.jobs["R-later"].job.pinned_to == "R2")
    confirm(console, "Cancel job")
    assert room.ended("R-later").state == "cancelled"

    row(console, "R-now").click()
    confirm(console, "Take back")
    room.wait_for(lambda state: state.jobs["R-now"].vehicle == "R2")

    open_vehicle(console, "R1")
    press(console, "Out of service", "Take out of service")
    expect(row(console, "R1")).to_contain_text("Out of service")
    room.wait_for(lambda state: not state.vehicles["R1"].in_service)


def test_slow_zones_and_incidents_need_no_mouse(room, browser):
    """The keyboard goes into the form, sends it, and comes back to where it was."""
    room.staff("S1")
    room.order(Load, sites=(Site(id="S-site", location=days.place(1), name="Boathouse"),))
    console = open_console(room, browser)
    expect(region(console, "Map").get_by_title("S1 ·")).to_be_attached()
    button(console, "Report incident").press("Enter")
    expect(console.get_by_role("combobox", name="Site")).to_be_focused()
    console.keyboard.type("Boathouse\n")
    expect(console.get_by_label("What happened")).to_be_focused()
    console.keyboard.type("Open door\n")
    expect(region(console, "Details").get_by_role("heading", level=2)).to_contain_text("Open door")
    console.keyboard.press("Escape")
    expect(button(console, "Report incident")).to_be_focused()

    console.keyboard.press("Enter")
    button(console, "Slow zone").press("Enter")
    for label, value in {"Latitude": "51.92", "Longitude": "4.48", "Radius (m)": "750"}.items():
        console.get_by_label(label).fill(value)
    assert_accessible(console)
    console.keyboard.press("Enter")
    (zone,) = room.wait_for(lambda state: state.zones)
    assert (zone.radius_m, zone.factor, (zone.until - zone.since).seconds) == (750, 3, 3_600)
    button(console, "End it now").press("Enter")
    room.wait_for(lambda state: not state.zones)


def test_a_left_out_job_shows_its_reason_and_a_lost_line_is_announced(room, browser):
    """What happened during the outage is there once the line is back."""
    room.staff("T1")
    console = open_console(room, browser)
    expect(console.get_by_role("list", name="Health")).to_contain_text("Optimiser up")
    console.context.set_offline(True)
    expect(console.get_by_role("alert")).to_contain_text("No connection to the server")
    expect(console.get_by_role("list", name="Health")).to_contain_text("Optimiser unknown")
    assert_accessible(console)

    room.order(AddJobs, jobs=(Job(id="T-job", location=days.place(1), skills=("locksmith",)),))
    console.context.set_offline(False)
    expect(region(console, "Left out")).to_contain_text("locksmith")
    expect(console.get_by_role("alert")).to_be_empty()


def test_a_drivers_link_is_shown_as_a_qr_code_and_can_be_revoked(room, browser):
    """The phone that has the old link open is shut out, and the new link works."""
    room.staff("U1", "U-job")
    console = open_console(room, browser)
    open_vehicle(console, "U1")
    press(console, "Driver's link")
    assert console.get_by_alt_text("QR code").evaluate("async image => (await image.decode(), image.height)")
    link = console.get_by_role("textbox", name="Link")
    assert_accessible(console)
    old_link = link.input_value()
    phone = browser.open(old_link, PHONE)
    expect(region(phone, "Next stop")).to_contain_text("U-job")

    confirm(console, "Revoke")
    expect(phone.locator("h1")).to_have_text("This link no longer works")
    expect(link).not_to_have_value(old_link)
    assert phone.goto(old_link).status == 401
    phone.goto(link.input_value())
    expect(region(phone, "Next stop")).to_contain_text("U-job")


def test_a_drivers_browser_opens_neither_another_vehicle_nor_the_console(room, browser):
    """Not with its cookie, and not with its token put into the other address."""
    room.staff("W1")
    room.staff("W2")
    link = room.driver_link("W1")
    phone = browser.open(link, PHONE)
    assert phone.url == f"{room.url}/driver/W1/"  # the token has left the address bar
    for path in ("/driver/W2/", "/watch/W1/", "/"):
        for query in ("", f"?{link.partition('?')[2]}"):
            assert phone.goto(room.url + path + query).status == 401
