"""The driver page in a phone-sized Chromium, against real agents."""

import json
import time
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from msgspec.structs import replace
from playwright.sync_api import expect

from ronde_agents.vehicle.client import VehicleClient
from ronde_protocol import AssignJob, CancelJob, Channel, GetReport, Job, decode_position
from tests.support import days
from tests.support.listener import Listener
from tests.support.waiting import wait_until
from tests.web.browser import NOTE_NOISE, PHONE, button, open_phone, press, region
from tests.web.phone import end_stop


def test_an_incident_clicked_in_the_console_is_finished_on_the_phone(room, browser):
    """The main job, from the map to the driver and back, with its reason, sound and vibration."""
    room.staff("A1")
    phone = open_phone(room, browser, "A1", script=NOTE_NOISE)
    phone.get_by_text("Nothing to do right now").click()  # a touch allows sound
    console = browser.open(room.console_link)
    expect(region(console, "Map").get_by_title("A1 ·")).to_be_attached()

    console.locator("#map").click(position={"x": 200, "y": 60})
    console.get_by_label("What happened").fill("Fire alarm")
    console.locator("label", has_text="Urgent").click()
    press(console, "Dispatch")

    expect(phone.get_by_role("alert")).to_contain_text("Fire alarm")
    expect(phone.get_by_role("alert")).to_contain_text("Urgent priority")
    assert phone.evaluate("noise.notes && noise.buzzes")
    expect(region(console, "Incidents")).to_contain_text("left")
    expect(region(console, "Last re-plan")).to_contain_text("Because of Fire alarm")

    press(phone, "On my way")
    expect(region(phone, "Next stop")).to_contain_text("On time means starting within the window")
    expect(region(console, "Details")).to_contain_text("On the way")
    press(phone, "Arrived")
    end_stop(phone)
    expect(region(console, "Incidents").get_by_role("button", name="Fire alarm")).to_contain_text("Done")
    expect(phone.get_by_text("Unconfirmed")).to_have_count(0)
    done = room.order(GetReport).report
    expect(console.locator(".figures")).to_contain_text(f"Done {done.jobs.done + done.incidents.done}")


def test_taps_made_offline_survive_a_reload_and_count_by_when_they_happened(room, browser):
    """With the network off and the web agent stopped, the page still loads, with its route and its queue."""
    room.staff("B1", "B-first", "B-second")
    phone = open_phone(room, browser, "B1")
    phone.wait_for_function("() => navigator.serviceWorker.controller")
    phone.context.set_offline(True)
    room.web.stop()
    expect(phone.get_by_role("banner")).to_contain_text("Offline")

    press(phone, "On my way", "Arrived")
    end_stop(phone)
    done_s = time.time()
    phone.reload()
    expect(region(phone, "Next stop")).to_contain_text("B-second")
    expect(region(phone, "Finished")).to_contain_text("Unconfirmed")
    assert "B-first" in room.client.state().jobs

    room.restart_web()
    phone.context.set_offline(False)
    expect(phone.get_by_text("Unconfirmed")).to_have_count(0)
    ended = room.ended("B-first")
    assert (ended.state, ended.vehicle) == ("done", "B1")
    assert ended.started_at.timestamp() <= ended.ended_at.timestamp() <= done_s + 0.5


def test_work_done_offline_on_a_job_that_was_cancelled_meanwhile_is_recorded(room, browser):
    """The first route after reconnecting lacks the job, and must not be taken for a confirmation."""
    room.staff("C1", "C-job")
    phone = open_phone(room, browser, "C1")
    press(phone, "On my way")
    phone.context.set_offline(True)
    expect(phone.get_by_role("banner")).to_contain_text("Offline")
    room.order(CancelJob, job="C-job")
    press(phone, "Arrived")
    end_stop(phone)

    phone.context.set_offline(False)
    expect(phone.get_by_text("Unconfirmed")).to_have_count(0)
    assert room.ended("C-job").state == "done"


def test_work_done_offline_is_kept_when_another_app_has_spoken_since(room, browser):
    """That app's higher `seq` neither confirms the outcome nor makes the coordinator ignore it for good."""
    room.staff("L1", "L-job", "L-other")
    phone = open_phone(room, browser, "L1")
    expect(region(phone, "Next stop")).to_contain_text("L-job")
    phone.context.set_offline(True)
    expect(phone.get_by_role("banner")).to_contain_text("Offline")
    press(phone, "On my way", "Arrived")
    end_stop(phone)
    with VehicleClient(room.settings, "L1") as other_app:
        other_app.wait_for_route(timeout_s=30)
        other_app.finish("L-other")

    phone.context.set_offline(False)
    assert room.ended("L-job").state == "done"
    expect(phone.get_by_text("Unconfirmed")).to_have_count(0)


def test_only_the_seq_of_a_status_that_carried_an_outcome_confirms_it(room, browser):
    """Two statuses are lost past the web agent, and another app's falls between them or far ahead."""
    room.staff("M1")
    confirmed = open_phone(room, browser, "M1").evaluate("""async () => {
        const { Shift } = await import("./static/driver/shift.js");
        const [shift, stop] = [new Shift(), { job: "J" }];
        const confirmsAt = (status_seq, stops) => {
            shift.receive({ route: { stops, status_seq }, state: "idle", job: null }, { nowMs: 400 });
            return shift.outcomes.every((entry) => entry.confirmed);
        };
        confirmsAt(0, [stop]);
        shift.finish(stop, "done", 100);
        shift.markSent(shift.status(300).seq);
        const byOthers = [confirmsAt(200, [stop]), confirmsAt(200, []), confirmsAt(9000, [])];
        const { seq } = shift.status(500);
        return [...byOthers, confirmsAt(9001, []), confirmsAt(seq, [])];
    }""")
    assert confirmed == [False, False, False, False, True]


def test_no_job_vanishes_without_its_reason(room, browser):
    """A later stop is listed as taken off, and the one under way asks the driver for an answer."""
    room.staff("D1", "D-now", "D-later")
    phone = open_phone(room, browser, "D1")
    press(phone, "On my way")
    room.order(CancelJob, job="D-later")
    expect(region(phone, "Taken off your route")).to_contain_text("D-later is cancelled")

    room.order(CancelJob, job="D-now")
    expect(phone.get_by_role("alert")).to_contain_text("D-now is no longer yours")
    end_stop(phone, "I already did it")
    expect(region(phone, "Finished")).to_contain_text("Done")
    expect(phone.get_by_text("Unconfirmed")).to_have_count(0)
    assert room.ended("D-now").state == "done"


def test_later_news_does_not_hide_that_a_driver_is_recalled(room, browser):
    room.staff("RCa", "RC-now", "RC-soon", "RC-late")
    room.wait_for(lambda state: state.jobs["RC-now"].locked)
    phone = open_phone(room, browser, "RCa")
    notice = phone.get_by_role("alert")
    expect(region(phone, "Next stop")).to_contain_text("Stays yours")
    for job in ("RC-now", "RC-late"):
        room.order(CancelJob, job=job)
        expect(notice).to_contain_text(f"{job} is cancelled")
    expect(notice).to_contain_text("RC-now is cancelled")
    press(phone, "Got it")
    expect(notice).to_be_empty()


def test_the_times_of_a_stop_after_midnight_take_one_line_each(room, browser):
    start = datetime.now(ZoneInfo("Europe/Amsterdam")).replace(hour=4, minute=15) + timedelta(days=1)
    job = Job(id="MN-job", location=days.place(1), earliest=start, latest=start + timedelta(minutes=75))
    assert room.client.send(
        days.day([replace(days.vehicle("MNa"), shift_end=job.latest + timedelta(hours=1))], [job])
    ).ok
    window = region(open_phone(room, browser, "MNa"), "Next stop").get_by_role("definition").last
    expect(window).to_contain_text(f"{start.day} {start:%b}")
    assert window.inner_text().splitlines()[0] == "04:15 \N{EN DASH} 05:30"
    assert window.bounding_box()["height"] < 80  # the hours, the date and when it opens


def test_breaks_declining_and_failing_reach_the_coordinator(room, browser):
    """By keyboard alone; and a double press does not also take back the first."""
    room.staff("E1", "E-declined", "E-failed")
    phone = open_phone(room, browser, "E1")

    def key(name):
        expect(button(phone, name)).to_be_enabled()
        button(phone, name).press("Enter")

    key("Take a break")
    room.wait_for(lambda state: state.vehicles["E1"].state == "on_break")
    key("End break")
    expect(button(phone, "Decline")).to_be_enabled()
    button(phone, "Decline").evaluate("button => { button.click(); button.click(); }")
    key("Vehicle trouble")
    room.wait_for(lambda state: state.jobs["E-declined"].barred == ("E1",))
    for name in ("On my way", "Arrived", "Failed", "No access"):
        key(name)
    failed = room.ended("E-failed")
    assert (failed.state, failed.evidence.note) == ("failed", "No access")


def test_a_held_stop_cannot_be_started_until_the_other_driver_has_let_go(room, browser):
    """The other phone's echo of its new route completes the hand-over."""
    room.staff("F1", "F-kept", "F-moved", pinned_to="F1")
    giver = open_phone(room, browser, "F1")
    expect(region(giver, "Later")).to_contain_text("F-moved")
    room.wait_for(lambda state: state.vehicles["F1"].contact == "online")
    giver.context.set_offline(True)
    expect(giver.get_by_role("banner")).to_contain_text("Offline")
    room.staff("F2")
    taker = open_phone(room, browser, "F2")

    room.order(AssignJob, job="F-moved", vehicle="F2")
    expect(button(taker, "Being handed over")).to_be_disabled()
    giver.context.set_offline(False)
    expect(button(taker, "On my way")).to_be_enabled()


def test_a_second_phone_takes_over_where_the_first_was(room, browser):
    """The first is told so; a page that only watches displaces nobody and can do nothing."""
    room.staff("G1", "G-job")
    first = open_phone(room, browser, "G1")
    press(first, "On my way")
    watcher = browser.open(room.driver_link("G1", watch=True), PHONE)
    expect(button(watcher, "Arrived")).to_be_disabled()
    expect(first.get_by_role("banner")).to_contain_text("Online")

    second = open_phone(room, browser, "G1")
    expect(first.locator("h1")).to_have_text("G1 is open elsewhere")
    press(second, "Arrived")
    expect(button(watcher, "Done")).to_be_visible()


def test_gps_is_sent_or_the_page_says_why_not(room, browser):
    """A phone whose clock is a day ahead still stamps its fixes with the fleet's time."""
    room.staff("H1")
    ahead = "const now = Date.now; Date.now = () => now() + 86_400_000;"
    ahead += "Object.defineProperty(GeolocationPosition.prototype, 'timestamp', { get: () => Date.now() });"
    phone = open_phone(room, browser, "H1", script=ahead, permissions=[])
    expect(phone.get_by_role("status")).to_contain_text("Location is blocked")

    here = days.place(2, 3)
    phone.context.set_geolocation({"latitude": here.lat, "longitude": here.lon})
    phone.context.grant_permissions(["geolocation"])
    with Listener(room.settings, room.fleet.topics.name(Channel.POSITION, "H1")) as listener:
        phone.reload()
        fix = decode_position(wait_until(lambda: listener.heard, what="a fix")[0].payload)
    assert fix.location == here
    assert abs(fix.at.timestamp() - time.time()) < 60
    expect(phone.get_by_text("No GPS")).to_have_count(0)


def test_a_driver_goes_to_a_post_and_waits_there(room, browser):
    """The post is put into each route on its way to the page, so that no forecast has to ask for one."""
    post = {"location": {"lat": 51.93, "lon": 4.49}, "until": "2099-01-01T00:00:00Z", "name": "Market"}
    adding = f"""const parse = JSON.parse;
    JSON.parse = (text) => {{
        const frame = parse(text);
        if (frame.type === "route") frame.body.route.post = {json.dumps(post)};
        return frame;
    }};"""
    room.staff("POa")
    topic = room.fleet.topics.name(Channel.STATUS, "POa")
    with Listener(room.settings, topic) as listener:
        phone = open_phone(room, browser, "POa", script=adding)
        expect(phone.get_by_role("main")).to_contain_text("Please wait near Market")
        press(phone, "Go to post")
        status = listener.wait_for(topic, state="en_route", to_post=True)
    assert ("job" in status, status["understands"]) == (False, ["diversion", "posts", "hand_back"])
    assert abs(datetime.fromisoformat(status["sent_at"]).timestamp() - time.time()) < 60

    phone.reload()
    press(phone, "At the post")
    expect(phone.get_by_role("main")).to_contain_text("Waiting near Market")
    room.wait_for(lambda state: state.vehicles["POa"].state == "idle")


def test_the_page_can_be_installed(room, browser):
    """Chromium accepts the manifest, whose start and icons open with no cookie."""
    room.staff("I1")
    phone = open_phone(room, browser, "I1")
    found = phone.context.new_cdp_session(phone).send("Page.getAppManifest")
    assert found["errors"] == []
    manifest = json.loads(found["data"])
    assert manifest["display"] == "standalone"
    for path in (manifest["start_url"], *(f"/driver/I1/{icon['src']}" for icon in manifest["icons"])):
        assert room.http("GET", path, {}).status_code == 200
