"""Findings, the panic button and privacy on the driver page, against real agents."""

from datetime import timedelta

import pytest
from msgspec.structs import replace
from playwright.sync_api import expect

from ronde_protocol import CancelJob, Channel, DismissAlert, GetLog, Status, TakeAlert, decode, limits
from tests.support import days
from tests.support.listener import Listener
from tests.support.waiting import wait_until
from tests.web.browser import NOTE_NOISE, assert_accessible, button, open_phone, press, region

AT_FIRST_STOP = {
    "geolocation": {"latitude": days.place(1).lat, "longitude": days.place(1).lon},
    "permissions": ["geolocation"],
}
# Until a reload, so that the time to undo does not run out however slow the machine is.
STOPPED_CLOCK = """if (performance.getEntriesByType("navigation")[0]?.type !== "reload") {
    const at = Date.now();
    Date.now = () => at;
}"""
WITH_DISPATCH_PHONE = """const parse = JSON.parse;
JSON.parse = (text) => {
    const frame = parse(text);
    if (frame.type === "route") frame.body.route.dispatch_phone = "+31 (0)10 000 00 00";
    return frame;
};"""


def panic_of(state, vehicle):
    return next((it for it in state.alerts.values() if (it.cause, it.vehicle) == ("panic", vehicle)), None)


def test_a_finding_made_offline_has_its_evidence_and_a_slip_leaves_no_trace(room, browser):
    """The page is reloaded while the second answer can still be undone."""
    room.staff("FAv", "FA-job")
    phone = open_phone(room, browser, "FAv", script=STOPPED_CLOCK, **AT_FIRST_STOP)
    phone.wait_for_function("() => navigator.serviceWorker.controller")
    phone.context.set_offline(True)
    room.web.stop()
    phone.get_by_text("Add your name").click()
    phone.get_by_label("Your name").fill("Guard Nine")
    press(phone, "Save", "On my way", "Arrived", "Done")
    phone.get_by_label("Note").fill("A <cat>")
    press(phone, "Break-in", "Undo", "False alarm")
    phone.reload()

    room.restart_web()
    phone.context.set_offline(False)
    seen = room.ended("FA-job").evidence
    assert (seen.result, seen.note, seen.driver) == ("False alarm", "A <cat>", "Guard Nine")
    assert (seen.position, seen.arrived_at <= seen.left_at) == ("confirmed", True)
    assert "finding" not in {alert.cause for alert in room.client.state().alerts.values()}


def test_a_page_that_is_put_away_sends_its_reason_at_once(room, browser):
    """Its clock stands still, so the time to undo cannot be what ran out."""
    room.staff("FBv", "FB-job")
    phone = open_phone(room, browser, "FBv", script=STOPPED_CLOCK)
    press(phone, "Decline")
    expect(button(phone, "Only my note")).to_have_count(0)
    phone.get_by_label("Note").fill("Flat tyre")
    press(phone, "Only my note")
    phone.evaluate("""() => {
        Object.defineProperty(document, "hidden", { value: true });
        document.dispatchEvent(new Event("visibilitychange"));
    }""")
    room.wait_for(lambda state: state.jobs["FB-job"].barred == ("FBv",))
    assert "declined it (Flat tyre)" in [entry.what for entry in room.order(GetLog, job="FB-job").log]


def test_an_incident_does_not_take_a_half_written_finding_away(room, browser):
    room.staff("FCv", "FC-job", interruptible=True)
    phone = open_phone(room, browser, "FCv")
    press(phone, "On my way", "Arrived", "Done")
    phone.get_by_label("Note").fill("Gate shut")
    room.client.send(days.incident("FC-fire", priority=1, name="Fire at the mill"))
    expect(phone.get_by_text("An incident is waiting: Fire at the mill")).to_be_visible()
    press(phone, "All secure", "On my way")
    assert room.ended("FC-job").evidence.note == "Gate shut"
    room.wait_for(lambda state: state.jobs["FC-fire"].state == "en_route")


def test_long_notes_go_in_turns_and_a_name_lasts_one_shift(room, browser):
    room.staff("FDv")
    statuses = open_phone(room, browser, "FDv").evaluate(r"""async () => {
        const { Shift } = await import("./static/driver/shift.js");
        const [shift, sent] = [new Shift(), []];
        const answer = (status_seq, startMs) => {
            const route = { stops: [], version: 1, status_seq, shift: { earliest: startMs } };
            shift.receive({ route, state: "idle", job: null }, { nowMs: 1e12 });
        };
        answer(0, 1e12);
        shift.setDriver("Guard Nine", 1e12);
        const note = `\ud83d${"\u0001".repeat(5000)}`;
        for (const index of Array(30).keys()) shift.finish({ job: `J${index}` }, "failed", 1e12, { note });
        while (shift.outcomes.some((entry) => !entry.confirmed)) {
            sent.push(JSON.stringify(shift.status(1e12)));
            answer(shift.seq, 1e12 + 8 * 3600e3);
        }
        return sent;
    }""")
    read = [decode(text.encode(), Status, limits.MAX_MESSAGE_BYTES) for text in statuses]
    assert [entry.job for status in read for entry in status.finished] == [f"J{index}" for index in range(30)]
    assert [status.driver for status in read[:2]] == ["Guard Nine", ""]


def test_a_panic_says_how_far_it_has_come(room, browser):
    """One tap raises nothing. Held down offline, it goes when the line is back, and the phone is quiet."""
    room.staff("PAv", "PA-job")
    phone = open_phone(room, browser, "PAv", script=WITH_DISPATCH_PHONE + NOTE_NOISE)
    expect(phone.get_by_role("link", name="Call dispatch")).to_have_attribute("href", "tel:+31100000000")
    press(phone, "Panic", "Cancel")
    notice = region(phone, "Panic alarm")
    expect(notice).to_have_count(0)

    phone.context.set_offline(True)
    expect(phone.get_by_role("banner")).to_contain_text("Offline")
    button(phone, "Panic").hover()
    phone.mouse.down()
    expect(notice).to_contain_text("NOT got through")
    phone.mouse.up()
    assert panic_of(room.client.state(), "PAv") is None

    phone.context.set_offline(False)
    expect(notice).to_contain_text("Nobody has taken it yet")
    alarm = room.wait_for(lambda state: panic_of(state, "PAv"))
    room.order(TakeAlert, alert=alarm.id, by="Night desk")
    expect(notice).to_contain_text("Night desk has taken")
    expect(button(phone, "On my way")).to_be_visible()
    room.order(CancelJob, job="PA-job")
    expect(button(phone, "On my way")).to_have_count(0)
    assert phone.evaluate("noise.notes") == 0
    room.order(DismissAlert, alert=alarm.id)
    expect(phone.get_by_text("Dispatch has closed your panic alarm")).to_be_visible()

    press(phone, "OK")
    wait_until(lambda: button(phone, "Panic").click() or button(phone, "Cancel").count(), what="the question")
    press(phone, "Panic", "Panic")
    expect(notice).to_contain_text("Nobody has taken it yet")
    room.order(DismissAlert, alert=room.wait_for(lambda state: panic_of(state, "PAv")).id)
    expect(notice).to_have_count(0)


def test_before_the_shift_no_position_is_sent_except_in_a_panic(room, browser):
    van = days.vehicle("PBv")
    later = replace(van, shift_start=van.shift_start + timedelta(hours=2))
    assert room.client.send(days.day([later], [])).ok
    with Listener(room.settings, room.fleet.topics.name(Channel.POSITION, "PBv")) as listener:
        phone = open_phone(room, browser, "PBv", **AT_FIRST_STOP)
        expect(region(phone, "You and your shift")).to_contain_text("Next shift")
        expect(region(phone, "You and your shift")).to_contain_text("Your position is not sent")
        room.wait_for(lambda state: state.vehicles["PBv"].contact == "online")
        press(phone, "Panic")
        assert not listener.heard
        press(phone, "Send panic alarm")
        wait_until(lambda: listener.heard, what="a fix")


def test_a_later_stop_opens_with_its_numbers_and_its_way(room, browser):
    """A gate code and a date are no phone numbers, and a stop with a name does not show its id."""
    notes = "Code 4711 from 2026-03-06 19:00. Police (010) 000-0001."
    room.staff(
        "SAv", "SA-now", "SA-later", name="Mill", notes=notes, contact="Keyholder", phone="06 0000 0002"
    )
    phone = open_phone(room, browser, "SAv")
    later = region(phone, "Later")
    later.get_by_text("Mill").click()
    expect(later.get_by_text(notes)).to_be_visible()
    place = f"{days.place(2).lat},{days.place(2).lon}"
    links = [link.get_attribute("href") for link in later.get_by_role("link").all()]
    assert links == ["tel:0100000001", f"geo:{place}?q={place}", "tel:0600000002"]
    expect(region(phone, "Next stop")).not_to_contain_text("SA-now")


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_axe_finds_no_serious_fault_on_any_screen(room, browser, scheme):
    vehicle, site = (
        f"AX-{scheme}",
        {"notes": "Ring 010 000 0001", "phone": "06 0000 0002", "address": "Quay 1"},
    )
    room.staff(vehicle, f"{vehicle}-1", f"{vehicle}-2", name="Mill", **site)
    looks = {"color_scheme": scheme, "reduced_motion": "reduce"}
    phone = open_phone(room, browser, vehicle, script=WITH_DISPATCH_PHONE + STOPPED_CLOCK, **looks)
    for summary in phone.locator("summary").all():
        summary.click()

    def check(*names):
        press(phone, *names)
        expect(phone.locator(".actions [aria-disabled=true]")).to_have_count(0)
        assert_accessible(phone)

    check()
    for names in (("On my way", "Arrived", "Done"), ("All secure",), ("Continue",), ("Panic",)):
        check(*names)
    room.client.send(days.incident(f"{vehicle}-fire", priority=1))
    check("Send panic alarm")
    expect(phone.get_by_text("Leave now")).to_be_visible()
    check()
    check("Decline")
