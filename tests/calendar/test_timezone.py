"""The fleet's time zone: where it comes from, that it stays, and how it is corrected."""

from datetime import UTC, datetime

import pytest
import tzlocal

from ronde_protocol import Contract, Schedule, Site, WeeklyShift
from tests.support.desk import Desk, job, place, settings_with, vehicle

AMSTERDAM, TOKYO = "Europe/Amsterdam", "Asia/Tokyo"
SITE = Site(id="S", location=place(1))
NO_SETTING = {"calendar.timezone": None}


@pytest.fixture
def computer(monkeypatch):
    """Sets the zone of the coordinator's computer, which begins in UTC."""

    def move_to(name):
        monkeypatch.setattr(tzlocal, "get_localzone_name", lambda: name)

    move_to("UTC")
    return move_to


def contract(key, earliest="22:00", latest="23:00", zone=None):
    return Contract(id=key, site="S", earliest=earliest, latest=latest, schedule=Schedule(timezone=zone))


def firm(flags=None):
    """It is 18:00 UTC, and a round is due from 22:00."""
    desk = Desk(flags=flags)
    weekly = WeeklyShift(id="night", start=place(), shift_start="21:00", shift_end="05:00")
    desk.load(sites=[SITE], contracts=[contract("round")], weekly_shifts=[weekly])
    return desk


def restart(desk, setting):
    desk.settings = settings_with({"calendar.timezone": setting})
    desk.restart()


def zone(desk):
    """As the state has it, which replies must agree with."""
    reply = desk.order("get_contracts")
    assert (reply.timezone, reply.timezone_guessed) == (desk.mirror.timezone, desk.mirror.timezone_guessed)
    return reply.timezone, "guess" if reply.timezone_guessed else "stated"


def zones(desk):
    return {one.id: one.schedule.timezone for one in desk.order("get_contracts").contracts}


def hours(desk):
    """When tonight's round opens and the shift starts, in UTC."""
    visit, shift = desk.mirror.jobs["round/2026-03-06/1"].job, desk.mirror.vehicles["night"].vehicle
    return visit.earliest.astimezone(UTC).hour, shift.shift_start.astimezone(UTC).hour


def causes(desk):
    return [alert.cause for alert in desk.mirror.alerts.values()]


@pytest.mark.usefixtures("either_store")
def test_a_guess_shows_and_stays_on_another_machine(computer):
    computer(AMSTERDAM)
    desk = firm(NO_SETTING)
    computer("UTC")
    desk.restart()
    desk.load(contracts=[contract("later")])
    assert zone(desk) == (AMSTERDAM, "guess")
    assert zones(desk) == {"round": AMSTERDAM, "later": AMSTERDAM}
    restart(desk, AMSTERDAM)
    assert zone(desk) == (AMSTERDAM, "stated")


def test_a_zone_does_not_make_a_store_count_as_used():
    assert Desk().store.is_empty()


def test_a_setting_that_differs_moves_nothing_and_is_an_alert_until_they_agree():
    desk = firm()
    restart(desk, AMSTERDAM)
    assert (zone(desk), hours(desk)) == (("UTC", "stated"), (22, 21))
    assert "timezone" in causes(desk)
    desk.order("set_timezone", timezone=AMSTERDAM)
    assert "timezone" not in causes(desk)


def test_a_setting_is_followed_while_nothing_depends_on_it_unless_a_person_has_chosen():
    desk = Desk(vehicle("V1"), job("A"))
    restart(desk, TOKYO)
    assert zone(desk) == (TOKYO, "stated") and "timezone" not in causes(desk)
    desk.order("set_timezone", timezone=AMSTERDAM)
    desk.restart()
    assert zone(desk) == (AMSTERDAM, "stated") and "timezone" in causes(desk)


@pytest.mark.parametrize(("setting", "expected"), [(None, (TOKYO, "guess")), ("UTC", ("UTC", "stated"))])
def test_a_store_without_a_zone_takes_the_setting_or_else_that_of_its_schedules(computer, setting, expected):
    desk = Desk()
    written = {"a": AMSTERDAM, "b": TOKYO, "c": TOKYO}
    desk.load(sites=[SITE], contracts=[contract(key, zone=name) for key, name in written.items()])
    desk.store.put("timezone", "fleet", None)
    restart(desk, setting)
    assert (zone(desk), zones(desk)) == (expected, written)


def test_a_better_guess_replaces_only_a_guess_that_nothing_depends_on(computer):
    for desk, expected in (
        (Desk(flags=NO_SETTING), (AMSTERDAM, "guess")),
        (firm(NO_SETTING), ("UTC", "guess")),
        (Desk(), ("UTC", "stated")),
    ):
        desk.order("set_timezone", timezone=AMSTERDAM, guessed=True)
        assert zone(desk) == expected


@pytest.mark.usefixtures("either_store")
def test_a_correction_does_what_its_preview_says(computer):
    desk = firm(NO_SETTING)
    desk.load(contracts=[contract("abroad", zone=TOKYO)])
    preview = desk.order("set_timezone", timezone=AMSTERDAM, dry_run=True)
    assert (zone(desk), hours(desk)) == (("UTC", "guess"), (22, 21))
    assert {(one.what, one.job or one.vehicle, f"{one.at:%d %H:%M%z}") for one in preview.effects} >= {
        ("changed", "round/2026-03-06/1", "06 22:00+0100"),
        ("changed", "night", "06 21:00+0100"),
    }

    reply = desk.order("set_timezone", timezone=AMSTERDAM, version=preview.version)
    assert (reply.effects, reply.timezone) == (preview.effects, AMSTERDAM)
    for _ in range(2):
        assert (zone(desk), hours(desk)) == ((AMSTERDAM, "stated"), (21, 20))
        assert zones(desk) == {"round": AMSTERDAM, "abroad": TOKYO}
        desk.restart()
    assert desk.command("set_timezone", timezone=TOKYO, version=preview.version).error.code == "stale"


def test_a_correction_leaves_what_has_begun_and_the_past():
    desk = firm()
    desk.load(contracts=[contract("early", "18:30", "19:00")])
    desk.advance(245, tick_s=300)
    desk.order("cancel_job", job="early/2026-03-06/1")
    desk.order("assign_job", job="round/2026-03-06/1", vehicle="night")
    assert desk.mirror.jobs["round/2026-03-06/1"].locked
    past = desk.order("get_history").history

    reply = desk.order("set_timezone", timezone=AMSTERDAM)
    assert ("left_alone", "round/2026-03-06/1") in [(one.what, one.job) for one in reply.effects]
    assert hours(desk) == (22, 21)
    assert desk.order("get_history").history == past
    assert desk.mirror.jobs["early/2026-03-07/1"].job.earliest == datetime(2026, 3, 7, 17, 30, tzinfo=UTC)


def test_a_correction_keeps_exceptions():
    desk = firm()
    desk.order("edit_visit", contract="round", date="2026-03-08", skip=True)
    desk.order("remove_shift", vehicle="night", shift_start="2026-03-08T21:00:00Z")
    desk.order("set_timezone", timezone=AMSTERDAM)
    for whose in ({"contract": "round"}, {"vehicle": "night"}):
        (exception,) = desk.order("get_exceptions", **whose).exceptions
        assert (str(exception.date), exception.skipped) == ("2026-03-08", True)


@pytest.mark.parametrize("utc", ["UTC", "Etc/UTC"])
def test_schedules_in_another_zone_can_be_brought_to_the_fleets(utc):
    desk = Desk(flags={"calendar.timezone": AMSTERDAM})
    desk.load(sites=[SITE], contracts=[contract("a", zone=utc), contract("b", zone=TOKYO)])
    desk.order("set_timezone", timezone=AMSTERDAM, instead_of="UTC")
    assert zones(desk) == {"a": AMSTERDAM, "b": TOKYO}


def test_the_setting_utc_agrees_with_a_containers_name_for_it(computer):
    computer("Etc/UTC")
    desk = firm(NO_SETTING)
    restart(desk, "UTC")
    assert (zone(desk), "timezone" in causes(desk)) == (("UTC", "stated"), False)
    desk.order("set_timezone", timezone=AMSTERDAM)
    assert hours(desk) == (21, 20)


@pytest.mark.usefixtures("either_store")
def test_an_old_stores_schedules_in_utc_are_pointed_out_once():
    desk = firm({"calendar.timezone": "Etc/UTC"})
    desk.store.put("timezone", "fleet", None)
    for _ in range(2):
        restart(desk, AMSTERDAM)
        (alert,) = desk.caused_by("timezone")
        assert "UTC: 2." in alert.message and f"timezone {AMSTERDAM} --instead-of UTC" in alert.message
    desk.order("dismiss_alert", alert=alert.id)
    desk.restart()
    assert "timezone" not in causes(desk)


@pytest.mark.parametrize("name", ["Amsterdam", "Europe", "", "../x"])
def test_what_is_no_zone_is_refused(name):
    desk = firm()
    assert desk.command("set_timezone", timezone=name).error.code == "invalid"
    assert zone(desk) == ("UTC", "stated")
