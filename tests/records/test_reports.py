"""A customer's report in each of its forms, and the commands that read records."""

import csv
import io
import json
from datetime import UTC, datetime
from html.parser import HTMLParser
from zoneinfo import ZoneInfo

import pytest
from msgspec.structs import replace
from typer.testing import CliRunner

from ronde_agents import reports
from ronde_agents.cli import app
from ronde_agents.cli.records.report_text import of_fleet
from ronde_agents.coordinator.serving.folder import STORE_NAME
from ronde_agents.errors import InputError
from ronde_agents.reports import Period, labels, paging
from ronde_protocol import Channel, DriverFigures, ProtocolError
from tests.records.test_customers import desk, visits

__all__ = ["desk"]

NOW = datetime(2026, 3, 31, 23, 30, tzinfo=UTC)
AMSTERDAM = ZoneInfo("Europe/Amsterdam")


def gathered(desk, period=None, page_size=1_000):
    def ask(query):
        return desk.send(Channel.COMMAND, replace(query, limit=min(query.limit, page_size)))

    return reports.gather(ask, None, "Harbour", period or Period(), NOW)


def saying(report, text):
    """With `text` wherever a user can type."""
    (site,), visit = report.sites, report.visits[0]
    evidence = replace(visit.evidence, driver=text, result=text, note=text, serious=True)
    visit = replace(visit, site=text, job=text, contract=text, evidence=evidence)
    return replace(
        report, customer=text, sites=(replace(site, site=text, name=text, address=text),), visits=(visit,)
    )


def rows_of(report):
    return list(csv.DictReader(io.StringIO(reports.as_csv(report).decode("utf-8-sig"))))


class Page(HTMLParser):
    def __init__(self, report, firm=""):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(reports.as_html(report, firm, NOW))

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, attrs))

    def handle_data(self, data):
        self.texts.append(data)


@pytest.mark.parametrize(
    ("period", "since", "until", "said"),
    [
        (Period(month="2026-03"), "2026-03-01T00:00+01:00", "2026-04-01T00:00+02:00", "March 2026"),
        (Period(month="this"), "2026-04-01T00:00+02:00", "2026-05-01T00:00+02:00", "April 2026"),
        (Period(month="last"), "2026-03-01T00:00+01:00", "2026-04-01T00:00+02:00", "March 2026"),
        (Period(month="2025-12"), "2025-12-01T00:00+01:00", "2026-01-01T00:00+01:00", "December 2025"),
        (
            Period.of_days("2026-03-29", "2026-03-29", None),
            *("2026-03-29T00:00+01:00", "2026-03-30T00:00+02:00", "29 March 2026"),
        ),
    ],
)
def test_a_period_is_in_the_reports_zone(desk, period, since, until, said):
    """There it is April already, and the clocks have gone forward."""
    bounds = period.bounds(AMSTERDAM, NOW)
    assert [end.isoformat(timespec="minutes") for end in bounds] == [since, until]
    report = replace(visits(desk, site="S1"), since=bounds[0], until=bounds[1], timezone=AMSTERDAM.key)
    assert labels.period(report) == said


@pytest.mark.parametrize(
    ("first", "last", "month", "cause"),
    [
        (None, None, "2026-13", "not a month"),
        (None, None, "0000-01", "years 2000"),
        (None, "9999-12-31", None, "years 2000"),
        ("6 March", None, None, "not a date"),
        ("2026-03-06", "2026-03-01", None, "ends before"),
        ("2026-03-06", None, "last", "either a month"),
    ],
)
def test_a_bad_period_is_named(first, last, month, cause):
    with pytest.raises(InputError, match=cause):
        Period.of_days(first, last, month).bounds(AMSTERDAM, NOW)


def test_the_pages_add_up_to_the_whole_up_to_a_limit(desk, monkeypatch):
    assert gathered(desk, page_size=2) == visits(desk, customer="Harbour")
    assert [len(gathered(desk, Period(month=month)).visits) for month in ("2026-02", "2026-03")] == [0, 5]
    monkeypatch.setattr(paging, "MAX_VISITS", 4)
    with pytest.raises(ProtocolError, match="shorter period"):
        gathered(desk)


def test_the_forms_agree_and_give_nothing_away(desk):
    report = replace(gathered(desk), timezone="Asia/Tokyo")
    arrived = report.visits[0].evidence.arrived_at.astimezone(ZoneInfo("Asia/Tokyo"))
    rows, page = rows_of(report), "".join(Page(report).texts)
    assert sorted(row["outcome"] for row in rows) == ["done", "done", "missed", "missed", "missed"]
    assert (rows[0]["arrived_at"], rows[0]["response_min"]) == (f"{arrived:%Y-%m-%d %H:%M:%S}", "4.0")
    assert "1 of 43 not done" in page and f"{arrived:%H:%M}" in page
    assert [
        secret for secret in ("Gate code", "Keyholder", "S3", "School") if secret in page + str(rows)
    ] == []


@pytest.mark.parametrize("text", ['</title><b id="x">&amp;', "\"'><i>", "Zoë's\r\nX: 1/../\\"])
def test_users_text_stays_text_on_the_page_and_in_the_file_name(desk, text):
    report = visits(desk, site="S1")
    page, plain = Page(saying(report, text), text), Page(saying(report, "plain"), "plain")
    assert (page.tags, page.texts.count(text)) == (plain.tags, plain.texts.count("plain"))
    assert reports.file_stem(saying(report, text)).replace("-", "").encode().isalnum()


@pytest.mark.parametrize(
    ("text", "cell"),
    [
        *((f"{start}1+1", f"'{start}1+1") for start in "=+-@"),
        ("\t=1", "' =1"),
        ("a;=1", "a;'=1"),
        ('a, "b"\n- é', 'a, "b" - é'),
    ],
)
def test_no_cell_is_a_formula(desk, text, cell):
    (row,) = rows_of(saying(visits(desk, site="S1"), text))
    assert {row[name] for name in ("site", "site_name", "job", "contract", "driver", "result", "note")} == {
        cell
    }


def test_the_commands_read_a_store_on_disk(desk, tmp_path):
    desk.store.commit()
    (tmp_path / "default").mkdir()
    desk.store.db.execute("VACUUM INTO ?", (str(tmp_path / "default" / STORE_NAME),))

    def ronde(*arguments):
        return CliRunner().invoke(app, [*arguments, "--data", str(tmp_path)], catch_exceptions=False).stdout

    march = ("report", "--site", "S1", "--month", "2026-03")
    assert [visit["outcome"] for visit in json.loads(ronde(*march, "--json"))["visits"]] == [
        "done",
        "done",
        "missed",
    ]
    assert ronde(*march).startswith("Depot S1: March 2026") and "Guard Seven" in ronde(*march, "--csv")
    assert "<h1>Harbour</h1>" in ronde("report", "--customer", "Harbour", "--html")
    assert [entry["who"] for entry in json.loads(ronde("log", "fire", "--json"))][-1] == "a"
    (fire,) = json.loads(ronde("history", "--customer", "Harbour", "--job", "fire", "--json"))
    assert ronde("log", "--occurrence", str(fire["occurrence"])) == ronde("log", "fire")
    assert len(ronde("history", "--driver", "seven", "--since", "2026-03-06").splitlines()) == 1 + 3
    for arguments, cause in ((("report", "--site", "S9"), "no site S9"), (("log", "flood"), "flood")):
        with pytest.raises(InputError, match=cause):
            ronde(*arguments)


def test_the_fleets_report_says_which_hours_are_whole_shifts(desk):
    figures = desk.order("get_report").report
    paid = DriverFigures(vehicle="b", done=1, labour_h=9.0, route_changes=0, paid_by_shift_h=8.0)
    text = of_fleet(replace(figures, paid_by_shift_h=8.0, drivers=(paid,)))
    assert "8.0 h are whole paid shifts" in text and text.split()[-5:] == ["b", "1", "9.0", "0", "8.0"]
    assert "whole" not in of_fleet(figures)


def test_visits_are_listed_by_when_they_were_owed_whenever_they_ended(desk):
    visit = gathered(desk).visits[0]
    ended = tuple(replace(visit, owed_at=NOW.replace(hour=hour)) for hour in (20, 18, 19))

    def ask(query):
        reply = desk.send(Channel.COMMAND, query)
        return replace(reply, visits=replace(reply.visits, visits=ended))

    visits = reports.gather(ask, None, "Harbour", Period(), NOW).visits
    assert [visit.owed_at.hour for visit in visits] == [18, 19, 20]
