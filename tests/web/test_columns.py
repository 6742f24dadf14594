"""The console's step for saying what a file's columns are, in Chromium."""

from datetime import UTC, datetime

from playwright.sync_api import expect

from tests.web.browser import button, press, region

VEHICLES = "id,lat,lon,shift_start,shift_end\nK1,51.92,4.48,18:00,02:00\n"
JOBS = "id,Breite,Länge,Ab,<b>Bis</b>,Dauer,Etage,Kunde\n{},51.93,4.47,19:00,20:00,15,3,Bäckerei\n"


def choose_files(room, browser, jobs):
    console = browser.open(room.console_link)
    press(console, "Load day")
    dialog = console.get_by_role("dialog")
    dialog.get_by_label("Move to date").fill("2099-01-15")
    for label, content in (("Vehicles", VEHICLES.encode()), ("Jobs", jobs)):
        file = {"name": f"{label.lower()}.csv", "mimeType": "text/csv", "buffer": content}
        dialog.get_by_label(label, exact=True).set_input_files(file)
    return dialog


def test_columns_are_chosen_once_for_all_files_with_that_header(room, browser):
    """Also on another dispatcher's screen, where the choice can be seen and changed."""
    dialog = choose_files(room, browser, JOBS.format("K-a").encode())
    press(dialog, "Load")
    step = region(dialog, "Columns of jobs.csv")
    expect(step.get_by_role("row").filter(has_text="<b>Bis</b>")).to_contain_text("These times may be")
    expect(dialog).not_to_contain_text("--column")
    assert "K1" not in room.client.state().vehicles
    choices = {"Breite": "lat", "Länge": "lon", "Ab": "earliest", "<b>Bis</b>": "latest", "Etage": "Ignore"}
    for title, ours in (choices | {"Dauer": "service in minutes"}).items():
        step.get_by_label(f"Read {title} as").select_option(label=ours)
    press(dialog, "Load")
    expect(dialog).to_contain_text("Loaded 1 vehicle and 1 job.")
    job = room.wait_for(lambda state: state.jobs.get("K-a")).job
    assert (job.latest, job.service_s) == (datetime(2099, 1, 15, 19, tzinfo=UTC), 900)

    dialog = choose_files(room, browser, JOBS.format("K-b").encode())
    press(dialog, "Preview")
    expect(dialog.get_by_label("Read Dauer as")).to_have_value("service_min")
    dialog.evaluate("dialog => dialog.scrollTo(0, 0)")
    expect(button(dialog, "Load")).to_be_in_viewport(ratio=0.99)
    assert "K-b" not in room.client.state().jobs
    press(dialog, "Load")
    expect(dialog).to_contain_text("read as chosen for an earlier file")
    assert room.wait_for(lambda state: state.jobs.get("K-b")).job.service_s == 900


def test_jobs_load_alone_after_a_preview(room, browser):
    """They fall on the fleet's night. The preview names a change and makes none."""

    jobs = "id,lat,lon,latest,service_min\nK-d,51.93,4.47,01:00,{}\n"
    dialog = choose_files(room, browser, jobs.format(5).encode())
    press(dialog, "Load", "Done")
    press(dialog.page, "Load day")
    dialog.get_by_label("Move to date").fill("2099-01-15")
    file = {"name": "jobs.csv", "mimeType": "text/csv", "buffer": jobs.format(9).encode()}
    dialog.get_by_label("Jobs", exact=True).set_input_files(file)
    press(dialog, "Preview")
    expect(region(dialog, "Changes")).to_contain_text("K-d: service_s from 300 to 540")
    assert room.client.state().jobs["K-d"].job.service_s == 300
    press(dialog, "Load")
    expect(dialog).to_contain_text("Loaded 1 job.")
    room.wait_for(lambda state: state.jobs["K-d"].job.service_s == 540)


def test_an_unclear_code_page_leads_to_the_field_for_it(room, browser):
    """Not to a flag."""
    dialog = choose_files(room, browser, "id,lat,lon,name\nK-c,51.93,4.47,Аптека\n".encode("cp1251"))
    press(dialog, "Load")
    expect(dialog).to_contain_text("give its “Encoding”")
    dialog.get_by_label("Encoding").fill("cp1251")
    press(dialog, "Load")
    assert room.wait_for(lambda state: state.jobs.get("K-c")).job.name == "Аптека"


def test_a_cell_that_holds_a_flag_is_quoted_as_it_is(room, browser):
    dialog = choose_files(room, browser, b"id,lat,lon,priority\nK-f,51.93,4.47,see --date\n")
    press(dialog, "Load")
    expect(dialog).to_contain_text("'see --date'")


def test_the_step_says_which_column_is_still_needed(room, browser):
    dialog = choose_files(room, browser, b"id,lat\nK-m,51.93\n")
    press(dialog, "Load")
    expect(dialog).to_contain_text("Still needed: lon.")
