"""Customers' reports over HTTP, and erasing what they are made of."""

import re

import pytest
from playwright.sync_api import expect
from typer.testing import CliRunner

from ronde_agents.cli import app
from ronde_agents.errors import InputError
from ronde_protocol import CancelJob, GetSites, Incident, Load, Site
from tests.support import days
from tests.web.browser import assert_accessible, press
from tests.web.test_people import bearer

CUSTOMER = 'Smith & "Søn"'


def site_with_a_visit(room, site_id, customer):
    site = Site(id=site_id, location=days.place(1), name="<b>Yard</b>", customer=customer, notes="Gate code")
    room.order(Load, sites=(site,))
    room.client.send(Incident(id=f"{site_id}-alarm", site=site_id))
    room.order(CancelJob, job=f"{site_id}-alarm")


def test_a_viewer_reads_prints_and_downloads_a_report(room, browser):
    site_with_a_visit(room, "RS1", CUSTOMER)
    viewer, asked = bearer(room.settings, "--person", "Accounts", "--role", "viewer"), {"customer": CUSTOMER}
    as_json = room.http("GET", "/reports/visits.json", viewer, params=asked)
    assert [visit["job"] for visit in as_json.json()["visits"]] == ["RS1-alarm"]

    link = as_json.url.replace(".json", ".html")
    page = browser.open(link, script="print = () => (window.printed = true);", extra_http_headers=viewer)
    expect(page.get_by_role("heading", level=1)).to_have_text("<b>Yard</b>")
    assert "Gate code" not in page.content()
    assert_accessible(page)
    press(page, "Print, or save as PDF")
    assert page.evaluate("window.printed")
    with page.expect_download() as download:
        page.get_by_role("link", name="CSV").click()
    assert download.value.suggested_filename == "visits-b-yard-b-all-visits-on-record.csv"
    assert "RS1-alarm" in download.value.path().read_text()


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("", "either"),
        ("site=nowhere", "no site"),
        ("site=a&mnth=last", "mnth"),
        ("site=a&to=x", "not a date"),
    ],
)
def test_a_report_that_cannot_be_made_says_why(room, query, cause):
    for form, media_type in (("html", "text/html"), ("csv", "application/json")):
        answer = room.http("GET", f"/reports/visits.{form}?{query}")
        assert (answer.status_code, answer.headers["Content-Type"].partition(";")[0]) == (400, media_type)
        assert cause in answer.text


def test_erasing_says_first_that_dispatch_will_wait(room):
    said = room.fleet.run("erase", "--driver", "Nobody", "--yes").stderr
    assert re.match(r"All dispatch, incidents too, waits for about 1 s while the store's \d+ MB", said)


def test_erasing_asks_first(room):
    site_with_a_visit(room, "RS2", "Leaving")

    def erase(*arguments, typed=""):
        running = {"input": typed, "env": room.fleet.environment, "catch_exceptions": False}
        return CliRunner().invoke(app, ["erase", *arguments], **running).stdout

    for typed in ("", "no\n"):
        with pytest.raises(InputError, match="answer yes"):
            erase("--site", "RS2", typed=typed)
    assert room.order(GetSites, search="RS2").sites
    assert erase("--site", "RS2", typed="y\n").startswith("Records erased: 2.")
    assert room.http("GET", "/reports/visits.json?customer=Leaving").status_code == 400
    with pytest.raises(InputError, match="no record has Nobody"):
        erase("--driver", "Nobody", "--yes")
