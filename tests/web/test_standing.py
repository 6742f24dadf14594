"""Previews, stale saves, exceptions, customers and time zones in the console."""

import os
import re
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from playwright.sync_api import expect

from ronde_protocol import (
    CancelJob,
    Contract,
    EditContract,
    EditJob,
    EditSite,
    GetContracts,
    GetCustomers,
    GetExceptions,
    GetShifts,
    GetSites,
    Job,
    Load,
    Site,
    WeeklyShift,
)
from tests.support import days
from tests.web.browser import assert_accessible, button, press, region
from tests.web.room import ZONE, ControlRoom
from tests.web.test_console import open_console, open_tab, open_vehicle, row
from tests.web.test_editing import edit, fill, save

# As `sitecustomize`, it gives the agents a fault that only one site's notes bring out.
FAULT = """
from ronde_agents.coordinator.calendar import gaps

def move_slots(fleet, site_id, *, happened, sound=gaps.move_slots):
    assert fleet.standing.sites[site_id].notes != "Poison"
    sound(fleet, site_id, happened=happened)

gaps.move_slots = move_slots
"""


def in_hours(hours):
    return datetime.now(ZoneInfo(ZONE)) + timedelta(hours=hours)


def add_site(room, site, **fields):
    room.order(Load, sites=(Site(id=site, location=days.place(1), **fields),))


def add_rounds(room, site, **fields):
    """A site with two visits a day, the next of which are made and have not begun."""
    add_site(room, site, **fields)
    window = {"earliest": f"{in_hours(2):%H:%M}", "latest": f"{in_hours(5):%H:%M}"}
    room.order(Load, contracts=(Contract(id=f"{site}-c", site=site, visits=2, **window),))
    room.wait_for(lambda state: len(visits(state, site)) == 2)


def visits(state, site):
    return [view.job for view in state.jobs.values() if view.job.site == site]


def open_site(console, site):
    open_tab(console, "Sites")
    console.get_by_label("Search sites").fill(site)
    row(console, site).click()


def sent_changes(console):
    """The commands that the page sends from now on, without queries and dry runs."""
    sent = []

    def note(request):
        body = request.post_data_json if request.url.endswith("/commands") else None
        if body and not body["type"].startswith("get_") and not body.get("dry_run"):
            sent.append(body)

    console.on("request", note)
    return sent


def test_a_withdrawal_is_shown_before_it_is_saved_and_a_phone_number_is_just_saved(room, browser):
    add_rounds(room, "SA")
    console = open_console(room, browser)
    sent = sent_changes(console)
    open_site(console, "SA")
    press(console, "Edit site")
    fill(console, {"Phone": "010 555 0101"})
    press(console, "Save")
    room.wait_for(lambda state: {job.phone for job in visits(state, "SA")} == {"010 555 0101"})

    edit(console, "2 visits")
    console.get_by_label("Visits each time").evaluate(
        "(input) => { input.value = 1; input.dispatchEvent(new Event('input')); input.form.requestSubmit(); }"
    )  # faster than any preview
    expect(region(console, "Effects")).to_contain_text("1 withdrawn")
    assert len(visits(room.client.state(), "SA")) == 2
    assert_accessible(console)
    press(console, "Save with these effects")
    room.wait_for(lambda state: len(visits(state, "SA")) == 1)
    expect(region(console, "Contracts")).to_contain_text("1 visit,")
    assert [(it["type"], it["changes"]) for it in sent] == [
        ("edit_site", {"phone": "010 555 0101"}),
        ("edit_contract", {"visits": 1}),
    ]

    edit(console, "1 visit")
    fill(console, {"Visits": "3"})
    expect(region(console, "Effects")).to_contain_text("2 added")
    press(console, "Save")
    room.wait_for(lambda state: len(visits(state, "SA")) == 3)
    console.get_by_role("button", name="Remove 3 visits").click()
    expect(region(console.get_by_role("dialog"), "Effects")).to_contain_text("3 withdrawn")
    press(console, "Go back")
    assert len(visits(room.client.state(), "SA")) == 3


def test_a_stale_save_shows_what_the_other_did_and_keeps_what_was_typed(room, browser):
    add_site(room, "SB", notes="Gate 1")
    console = open_console(room, browser)
    open_site(console, "SB")
    press(console, "Edit site")
    fill(console, {"Notes": "Gate 2"})
    room.order(EditSite, site="SB", changes={"notes": "Gate 3", "address": "Quay 5"}, by="Noor")
    fill(console, {"Name": "SB hall"})
    press(console, "Save")
    problem = region(console, "Details").get_by_role("alert")
    expect(problem).to_contain_text("Noor")
    expect(problem).to_contain_text("is now Gate 3")
    expect(problem).not_to_contain_text("Quay 5")
    expect(console.get_by_label("Notes")).to_have_value("Gate 2")
    assert room.order(GetSites, search="SB").sites[0].notes == "Gate 3"
    fill(console, {"Address": "Quay 6"})
    expect(problem).to_contain_text("Address is now Quay 5")
    fill(console, {"Address": ""})
    press(console, "Save mine instead")
    expect(button(console, "Edit site")).to_be_visible()
    site = room.order(GetSites, search="SB").sites[0]
    assert (site.name, site.notes, site.address) == ("SB hall", "Gate 2", "Quay 5")


def test_a_contracts_visits_are_changed_skipped_and_restored_on_any_date(room, browser):
    def exceptions():
        return room.order(GetExceptions, contract="SC-c").exceptions

    add_rounds(room, "SC")
    changed, skipped = in_hours(20 * 24).date(), in_hours(40 * 24).date()
    console = open_console(room, browser)
    console.evaluate("localStorage.setItem('ronde-dispatcher', 'Ida')")
    open_site(console, "SC")
    region(console, "Contracts").get_by_role("button", name=re.compile("^2 visits")).click()
    press(console, "Change a visit")
    console.get_by_label("Which").select_option("Visit 2")
    fill(console, {"Date": str(changed), "Notes": "Check the roof"})
    save(console)
    press(console, "Skip a visit or a date")
    fill(console, {"Date": str(skipped)})
    save(console)
    assert [(it.date, it.number, it.skipped, it.changes) for it in exceptions()] == [
        (changed, 2, False, {"notes": "Check the roof"}),
        (skipped, None, True, {}),
    ]
    room.order(EditContract, contract="SC-c", changes={"priority": 2})
    listed = region(console, "Exceptions")
    expect(listed).to_contain_text("visit 2Notes for the driver: Check the roof · by Ida")
    assert_accessible(console)
    console.get_by_label("From", exact=True).fill(str(changed + timedelta(days=1)))
    expect(listed).not_to_contain_text("roof")
    listed.get_by_role("button", name="Restore").click()
    press(console.get_by_role("dialog"), "Restore")
    expect(listed).to_contain_text("None")
    assert [it.date for it in exceptions()] == [changed]


def test_a_shift_weeks_ahead_is_changed_skipped_and_restored(room, browser):
    first = in_hours(30 * 24).date()

    def drivers():
        found = room.order(GetShifts, vehicle="SD", first_date=first, last_date=first + timedelta(days=2))
        return [it.shift.name for it in found.shifts]

    weekly = WeeklyShift(id="SD", name="Bo", start=days.place(), shift_start="22:00", shift_end="06:00")
    room.order(Load, weekly_shifts=(weekly,))
    console = open_console(room, browser)
    open_vehicle(console, "SD")
    press(console, "All shifts")
    console.get_by_label("From", exact=True).fill(str(first))
    coming, listed = region(console, "Coming up"), region(console, "Exceptions")
    expect(coming.locator(".row").first).to_contain_text(f" {first.day} {first:%b}")
    coming.get_by_role("button", name="Edit").first.click()
    fill(console, {re.compile("^Driver$"): "Kim"})
    save(console)
    coming.get_by_role("button", name="Skip").nth(1).click()
    press(console.get_by_role("dialog"), "Skip shift")
    expect(listed).to_contain_text("Skipped")
    expect(listed).to_contain_text("Driver: Kim")
    assert drivers() == ["Kim", "Bo"]
    assert_accessible(console)
    for verb, left in (("Restore", 1), ("Undo", 0)):
        listed.get_by_role("button", name=verb).click()
        press(console.get_by_role("dialog"), verb)
        expect(listed.locator(".row")).to_have_count(left)
    assert drivers() == ["Bo", "Bo", "Bo"]


def test_a_customer_is_chosen_corrected_and_merged(room, browser):
    def customers():
        return [(it.name, it.sites) for it in room.order(GetCustomers, search="SE-").customers]

    add_site(room, "SE1", name="SE1", customer="SE-Feries")
    add_site(room, "SE2", customer="SE-Ferry group")
    console = open_console(room, browser)
    details = region(console, "Details")
    open_site(console, "SE1")
    press(console, "Edit site")
    fill(console, {"Customer": "SE-Ferry group"})
    expect(details).to_contain_text("SE-Ferry group has 1 site.")
    fill(console, {"Customer": "SE-Ferries"})
    expect(details).to_contain_text("This will be a new customer.")
    expect(details).to_contain_text("its past visits stay with SE-Feries")
    press(console, "Correct the customer's name", "Correct the name")
    fill(console, {"Name": "SE-Ferries"})
    save(console)
    assert customers() == [("SE-Ferries", 1), ("SE-Ferry group", 1)]
    press(console, "Merge into another")
    fill(console, {"Into": "SE-Ferry group"})
    press(console, "Merge for good")
    expect(region(console, "Sites").locator(".row")).to_have_count(2)
    assert customers() == [("SE-Ferry group", 2)]
    assert_accessible(console)


def test_each_use_of_an_id_is_found_by_its_site_or_customer_and_has_its_own_log(room, browser):
    for site, by in (("SF1", "Noor"), ("SF2", "Ida")):
        add_site(room, site, customer=f"{site} Ltd")
        room.order(Load, jobs=(Job(id="SF-job", site=site, name=f"Round {site}"),))
        room.order(CancelJob, job="SF-job", by=by)
    console = open_console(room, browser)
    open_site(console, "SF1")
    press(console, "Ended jobs")
    row(console, "Round SF1").click()
    expect(region(console, "Log")).to_contain_text("Noor")
    expect(region(console, "Log")).not_to_contain_text("Ida")
    expect(button(console, "Reopen")).to_have_count(0)
    console.get_by_label("Find by").select_option("Customer")
    console.get_by_label("Customer of the ended jobs").fill("SF2 Ltd")
    expect(row(console, "Round SF1")).to_have_count(0)
    row(console, "Round SF2").click()
    expect(region(console, "Log")).to_contain_text("Ida")
    expect(button(console, "Reopen")).to_be_visible()
    assert_accessible(console)


def test_a_browser_in_another_zone_is_told_so_and_its_schedules_are_the_fleets(room, browser):
    add_site(room, "SG")
    warning = "not in the fleet's time zone"
    neighbour = open_console(room, browser, zone="Europe/Berlin")
    expect(neighbour.get_by_role("contentinfo")).to_contain_text(f"Fleet's zone: {ZONE}")
    expect(neighbour.get_by_text(warning)).to_have_count(0)

    console = open_console(room, browser, zone="Asia/Tokyo")
    expect(console.get_by_text(warning)).to_be_visible()
    open_site(console, "SG")
    press(console, "Add a contract")
    expect(region(console, "Details")).to_contain_text(f"Times are in {ZONE}")
    fill(console, {"Start from": "22:00", "Start by": "05:00"})
    save(console)
    assert room.order(GetContracts, site="SG").contracts[0].schedule.timezone == ZONE
    press(console, "Got it", "Load day")
    expect(console.get_by_label("Time zone")).to_have_value(ZONE)
    expect(console.get_by_text(warning)).to_have_count(0)


def test_an_upload_is_previewed_with_what_it_does_to_coming_work(room, browser, tmp_path):
    room.staff("SHa", "SH-now", "SH-later")
    (jobs := tmp_path / "jobs.csv").write_text("id,lat,lon,priority\nSH-later,51.93,4.47,2\n")
    console = open_console(room, browser)
    press(console, "Load day")
    console.get_by_role("dialog").get_by_label("Jobs").set_input_files(jobs)
    press(console, "Preview")
    expect(region(console, "Effects")).to_contain_text(re.compile("SH-later.* is changed: .*Priority"))
    room.order(EditJob, job="SH-later", changes={"priority": 4}, by="Noor")
    press(console, "Load")
    expect(console.get_by_role("dialog").get_by_role("alert")).to_contain_text("Noor changed priority")
    assert room.client.state().jobs["SH-later"].job.priority == 4


def test_a_site_that_is_set_aside_is_opened_from_its_alarm_and_mended(broker, browser, tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text(FAULT)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    with ControlRoom.opened(tmp_path, broker.url) as room:
        add_rounds(room, "SI", notes="Poison")
        console = open_console(room, browser)
        expect(region(console, "Alarms")).to_contain_text("Site SI is set aside")
        assert_accessible(console)
        press(console, "Open the site", "Edit site")
        fill(console, {"Notes": "Gate 1"})
        save(console)
        expect(console.get_by_text("Site SI is set aside")).to_have_count(0)
