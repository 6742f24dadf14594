"""Adding and editing in the console, each change seen in the coordinator's state."""

import re
import time
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from msgspec.structs import replace
from playwright.sync_api import expect

from ronde_protocol import (
    Break,
    ChangeJob,
    GetContracts,
    GetRoster,
    GetSites,
    Load,
    PinJob,
    Site,
    WeeklyShift,
    Window,
    encode,
    moment,
)
from ronde_protocol.details import DETAILS
from tests.support import days
from tests.web.browser import assert_accessible, button, open_phone, press, region
from tests.web.test_console import confirm, open_console, open_tab, open_vehicle, row


def fill(console, values):
    for label, value in values.items():
        region(console, "Details").get_by_label(label).last.fill(value)


def save(console):
    assert_accessible(console)
    discard, held = button(console, "Discard"), button(console, "Save with these effects")
    press(console, "Save")
    expect(held.or_(console.locator("#inspector:not(:has(.editor))"))).to_be_attached()
    if held.count():
        held.click()
    expect(discard).to_have_count(0)


def edit(console, title):
    console.get_by_role("button", name=f"Edit {title}").click()


def remove(console, section, verb):
    region(console, section).get_by_role("button", name="Remove").last.click()
    press(console.get_by_role("dialog"), verb)


def local(time):
    return f"{time.astimezone(ZoneInfo('Europe/Amsterdam')):%Y-%m-%dT%H:%M}"


def test_a_site_and_its_contract_are_added_changed_and_removed(room, browser):
    room.order(Load, sites=(taken := Site(id="EA-taken", location=days.place()),))
    console = open_console(room, browser)
    open_tab(console, "Sites")
    press(console, "New site")
    fill(console, {"Name": "Ferry hall", "Id, as": "EA-taken", "Place": "51.93, 4.47", "Notes": "Gate 4711"})
    press(console, "Save")
    expect(region(console, "Details").get_by_role("alert")).to_have_text("The id EA-taken is in use")
    fill(console, {"Id, as": "EA"})
    save(console)
    press(console, "Edit site")
    fill(console, {"Customer": "Ferries"})
    save(console)
    site = Site(id="EA", location=replace(taken.location, lat=51.93, lon=4.47), name="Ferry hall")
    assert room.order(GetSites, search="EA").sites[0] == replace(site, notes="Gate 4711", customer="Ferries")
    assert room.order(GetSites, search="EA-taken").sites == (taken,)

    press(console, "Add a contract")
    fill(console, {"Start from": "22:00", "Start by": "05:00", "Visits": "3", "Least gap": "240"})
    for day in ("Sat", "Sun"):
        console.get_by_label(day, exact=True).uncheck()
    press(console, "Save")
    expect(region(console, "Details").get_by_role("alert")).to_contain_text("do not fit")
    fill(console, {"Least gap": "120"})
    save(console)
    expect(region(console, "Contracts")).to_contain_text("Fri · 2 h 0 min apart")
    assert_accessible(console)
    (contract,) = room.order(GetContracts, site="EA").contracts
    assert (contract.min_gap_s, contract.schedule.timezone) == (7_200, "Europe/Amsterdam")

    edit(console, "3 visits, 22:00")
    room.order(Load, contracts=(contract := replace(contract, meta={"order": 7}),))  # while the form is open
    fill(console, {"Visits": "2"})
    save(console)
    assert room.order(GetContracts, site="EA").contracts == (replace(contract, visits=2),)
    remove(console, "Contracts", "End contract")
    confirm(console, "Remove site")
    expect(row(console, "Ferry hall")).to_have_count(0)


def test_editing_a_job_changes_only_what_was_typed(room, browser):
    """Not its seconds, its `meta`, or what somebody else has changed meanwhile. A detour loses nothing."""
    room.staff("EBa", "EB-now", "EB-job")
    job = room.client.state().jobs["EB-job"].job
    windows = (Window(earliest=job.earliest, latest=job.latest),)
    odd = {"service_s": 100.5, "meta": {"ref": [1]}, "skills": (), "carry_over": True, "notes": "Old"}
    job = replace(job, earliest=None, latest=None, windows=windows, demand={"a, b": 1.0}, **odd)
    room.order(ChangeJob, job=job, whole=True)
    console = open_console(room, browser, "EB-")
    row(console, "EB-job").click()
    expect(region(console, "Details")).to_contain_text("Old")
    press(console, "Edit")
    fill(console, {"Name": "Back door", "Notes": ""})
    console.get_by_text("More", exact=True).click()
    console.get_by_label("Stays open").uncheck()
    row(console, "EB-now").click()
    room.order(PinJob, job="EB-job", vehicle="EBa")
    expect(region(console, "Timeline").get_by_title("EB-job")).to_be_attached()
    row(console, "EB-job").click()
    expect(region(console, "Details")).to_contain_text("Tied to EBa")
    press(console, "Go on")
    expect(console.get_by_label("Name")).to_have_value("Back door")
    save(console)
    edited = replace(job, name="Back door", notes="", carry_over=False, pinned_to="EBa")
    room.wait_for(lambda state: state.jobs["EB-job"].job == edited)


def test_every_detail_of_a_job_is_typed_in_its_form_and_shown_to_its_driver(room, browser):
    texts = {name: f"Text for {name}" for name in DETAILS}
    room.staff("EFa", "EF-job")
    console = open_console(room, browser, "EF-")
    row(console, "EF-job").click()
    press(console, "Edit")
    console.get_by_text("More", exact=True).click()
    fill(console, {re.compile(f"^{DETAILS[name].label}"): text for name, text in texts.items()})
    save(console)
    room.wait_for(lambda state: {name: getattr(state.jobs["EF-job"].job, name) for name in DETAILS} == texts)
    phone = open_phone(room, browser, "EFa")
    for name, text in texts.items():
        expect(region(console, "Details")).to_contain_text(text)
        if DETAILS[name].for_drivers:
            expect(region(phone, "Next stop")).to_contain_text(text)


def test_a_job_is_added_by_the_map_cancelled_found_and_reopened(room, browser):
    room.staff("ECa")
    console = open_console(room, browser, "Loose fence")
    press(console, "New job")
    fill(console, {"Name": "Loose fence"})
    region(console, "Map").click(position={"x": 200, "y": 120})
    expect(console.get_by_label("Place")).not_to_be_empty()
    save(console)
    confirm(console, "Cancel job")
    room.wait_for(lambda state: not state.jobs)

    console.reload()
    open_tab(console, "Jobs")
    console.get_by_label("Show", exact=True).select_option("Ended")
    console.get_by_label("Ended on").fill(local(moment(time.time()))[:10])
    row(console, "Loose fence").click()
    press(console, "Reopen")
    room.wait_for(lambda state: [view.job.name for view in state.jobs.values()] == ["Loose fence"])
    expect(region(console, "Log")).to_contain_text("reopened")


def test_a_vehicle_gets_weekly_and_dated_shifts_and_is_retired(room, browser):
    def roster():
        return room.order(GetRoster, vehicle="ED1").roster

    console = open_console(room, browser)
    open_tab(console, "Vehicles")
    press(console, "New vehicle")
    fill(
        console, {"Vehicle": "ED1", "Shift starts": "22:00", "Shift ends": "06:00", "Starts at": "51.92 4.48"}
    )
    press(console, "Add a break")
    fill(console, {"Start from": "01:00", "Start by": "02:00", "Minutes": "30"})
    console.get_by_text("More", exact=True).click()
    expect(console.get_by_label("Carries stock")).to_be_checked()
    console.get_by_label("Carries stock").uncheck()
    save(console)
    (night,) = roster().weekly
    assert (night.shift_end, night.breaks[0].duration_s, night.carries_stock) == ("06:00", 1_800, False)

    edit(console, "22:00")
    noon = WeeklyShift(
        id="ED1", start=night.start, shift_start="12:00", shift_end="14:00", schedule=night.schedule
    )
    room.order(Load, weekly_shifts=(night, noon))
    fill(console, {"Driver's phone": "010 555 0100"})
    save(console)
    assert set(map(encode, roster().weekly)) == {encode(noon), encode(replace(night, phone="010 555 0100"))}

    press(console, "Add a shift on one date")
    fill(console, {"Shift starts": "2099-01-15T08:00", "Shift ends": "2099-01-15T10:00"})
    save(console)
    console.get_by_label("From", exact=True).fill("2099-01-14")
    edit(console, "15 Jan 2099 08:00")
    fill(console, {"Shift starts": "2099-01-16T08:00", "Shift ends": "2099-01-16T10:00"})
    save(console)
    coming = [shift.shift_start for shift in roster().dated if shift.shift_start.timestamp() > time.time()]
    assert coming == [datetime.fromisoformat("2099-01-16T07:00Z")]
    expect(region(console, "Coming up")).to_contain_text("16 Jan 2099")
    assert_accessible(console)
    remove(console, "Coming up", "Remove shift")
    expect(region(console, "Coming up")).not_to_contain_text("Only this date")
    for left in (1, 0):
        remove(console, "Every week", "Remove shift")
        expect(region(console, "Every week").locator(".row")).to_have_count(left)
    confirm(console, "Retire vehicle")
    room.wait_for(lambda state: "ED1" not in state.vehicles)


def test_a_running_shift_is_lengthened_and_keeps_its_breaks(room, browser):
    shift = days.vehicle("EE1")
    rest = Break(earliest=shift.shift_end - timedelta(hours=4), latest=shift.shift_end, duration_s=600)
    room.order(Load, vehicles=(shift := replace(shift, breaks=(rest,), meta="van 7"),))
    console = open_console(room, browser)
    open_vehicle(console, "EE1")
    press(console, "Edit shift")
    end = (shift.shift_end + timedelta(hours=3)).replace(second=0)
    fill(console, {"Shift ends": local(end), "Skills": "keys, dog"})
    save(console)
    assert room.order(GetRoster, vehicle="EE1").roster.dated == (
        replace(shift, shift_end=end, skills=("keys", "dog")),
    )


def test_a_stop_is_moved_on_the_timeline_by_mouse_and_by_keys(room, browser):
    """One that its driver already has is only moved after a question."""
    room.staff("EFa", "EF-now", "EF-later", pinned_to="EFa")
    room.staff("EFb")
    room.wait_for(lambda state: state.jobs["EF-now"].locked)
    console = open_console(room, browser)
    open_vehicle(console, "EFb")
    press(console, "8 h")
    first, second = (console.locator(f"[data-vehicle={vehicle}] .line") for vehicle in ("EFa", "EFb"))
    first.get_by_title("EF-later").drag_to(second)
    room.wait_for(lambda state: state.jobs["EF-later"].vehicle == "EFb")

    first.locator(".who").press("ArrowRight")
    for key in ("ArrowDown", "Escape", "ArrowDown"):
        console.keyboard.press(key)
    expect(region(console, "Timeline")).to_contain_text("Enter gives EF-now to EFb")
    assert_accessible(console)
    console.keyboard.press("Enter")
    assert room.client.state().jobs["EF-now"].vehicle == "EFa"
    press(console, "Give to EFb")
    room.wait_for(lambda state: room.stops(state, "EFb") == ["EF-now", "EF-later"])
