"""Each dispatcher's own link, the read-only role, and `ronde link`."""

from typing import get_args

import pytest
from typer.testing import CliRunner
from websockets.exceptions import ConnectionClosed

from ronde_agents.cli import app
from ronde_agents.errors import InputError
from ronde_agents.settings import Settings
from ronde_agents.web.access.access_tokens import AccessTokens, Grant
from ronde_protocol import GetLog
from ronde_protocol.commands import Command, Query
from tests.web.test_access import next_frame

PLACE = {"lat": 51.92, "lon": 4.48}


def link(settings, *arguments):
    flags = ["--data", settings.data, "--fleet", settings.fleet]
    return CliRunner().invoke(app, ["link", *arguments, *flags], catch_exceptions=False).stdout.strip()


def bearer(settings, *arguments):
    return {"Authorization": f"Bearer {link(settings, *arguments).rpartition('=')[2]}"}


@pytest.fixture
def settings(tmp_path):
    settings = Settings(data=str(tmp_path))
    settings.fleet_folder.mkdir()
    return settings


def test_a_link_stays_the_same_until_it_is_revoked_or_its_role_changes(settings):
    """However the name is spaced or cased; and asking again promotes nobody."""

    def holder(text):
        held = AccessTokens(settings).holder(text.rpartition("=")[2])
        return held and (held.name, held.role)

    first = link(settings, "--person", "Zoë  Night", "--role", "viewer")
    assert link(settings, "--person", "zoë night") == first
    second = link(settings, "--person", "Zoë Night", "--revoke")
    assert (holder(first), holder(second)) == (None, ("Zoë Night", "viewer"))
    third = link(settings, "--person", "Zoë Night", "--role", "dispatcher")
    assert (holder(second), holder(third)) == (None, ("Zoë Night", "dispatcher"))

    link(settings, "--centre", "north")
    assert link(settings, "--list").splitlines()[1:] == ["Zoë Night  dispatcher", "north      centre"]
    assert link(settings, "--person", "Zoë Night", "--remove") == ""
    assert link(settings, "--person", "Zoë Night") != third and holder(third) is None


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--person", "Nobody", "--revoke"], "has no link"),
        (["--person", " "], "1 to 64"),
        (["--person", "a\x1b[2J"], "printable"),
        (["--centre", "a/b"], "letters, digits"),
        (["--centre", "console"], "choose another"),
        (["V1", "--person", "A"], "only one"),
        (["--role", "viewer"], "needs --person"),
        (["V1", "--remove"], "needs --person"),
    ],
)
def test_a_slip_with_the_link_command_is_named(settings, arguments, cause):
    with pytest.raises(InputError, match=cause):
        link(settings, *arguments)


def test_only_a_signed_and_listed_pass_counts(settings):
    tokens = AccessTokens(settings)
    held = tokens.issue("viewer", "Desk A")
    token, promoted = tokens.token(held), tokens.token(Grant("dispatcher", held.name, held.serial))
    spliced = f"{promoted.partition('.')[0]}.{token.partition('.')[2]}"
    assert tokens.holder(token) == held
    assert [tokens.holder(wrong) for wrong in (promoted, spliced, token[:-1], "", ".", "é.é")] == [None] * 6


def test_the_server_says_who_did_it(room):
    """A claimed name counts only with the shared link, and never as a person who has their own."""
    own = bearer(room.settings, "--person", "Desk One")
    assert room.http("GET", "/api/me", own).json() == {"name": "Desk One", "role": "dispatcher"}
    assert room.http("GET", "/api/me").json() == {"name": None, "role": "dispatcher"}
    for job, headers, claimed, logged in (
        ("who-1", own, "Desk Two", "Desk One"),
        ("who-2", None, "Desk Two", "Desk Two"),
        ("who-3", None, "desk one", "desk one (shared link)"),
    ):
        room.http("POST", "/incidents", headers, json={"id": job, "location": PLACE, "by": claimed})
        cancel = {"id": f"end-{job}", "type": "cancel_job", "job": job, "by": claimed}
        assert room.http("POST", "/commands", headers, json=cancel).json()["ok"]
        log = room.order(GetLog, job=job).log
        assert (log[0].who, log[-1].who) == (logged, logged)


def test_a_viewer_asks_and_changes_nothing(room):
    room.staff("ROv", "RO-job")
    viewer = bearer(room.settings, "--person", "Auditor", "--role", "viewer")
    for query in (
        {"type": "get_sites"},
        {"type": "get_customers"},
        {"type": "get_log", "job": "RO-job"},
        {"type": "get_shifts", "vehicle": "ROv"},
        {"type": "get_exceptions", "vehicle": "ROv"},
    ):
        assert room.http("POST", "/commands", viewer, json={"id": "q", **query}).json()["ok"]
    assert room.http("GET", "/watch/ROv/", viewer).status_code == 200
    for method, path, body in (
        ("POST", "/commands", {"id": "c", "type": "cancel_job", "job": "RO-job"}),
        (
            "POST",
            "/commands",
            {"id": "e", "type": "edit_job", "job": "RO-job", "changes": {}, "dry_run": True},
        ),
        ("POST", "/incidents", {"id": "RO-new", "location": PLACE}),
        ("POST", "/day", {}),
        ("POST", "/links/ROv", None),
        ("DELETE", "/links/ROv", None),
    ):
        answer = room.http(method, path, viewer, json=body)
        assert (answer.status_code, answer.json()["error"]["code"]) == (403, "forbidden")
    assert {room.http("GET", path, viewer).status_code for path in ("/driver/ROv/", "/metrics")} == {401}
    assert "RO-job" in room.client.state().jobs


def test_the_queries_are_the_commands_that_get_something():
    """Viewers may send any `Query`, so one that is missing there is closed to them, and a change is open."""
    commands = {kind for kind in get_args(Command) if kind.__struct_config__.tag.startswith("get_")}
    assert set(get_args(Query)) == commands


def test_nobody_erases_from_a_browser(room):
    answer = room.http("POST", "/commands", json={"id": "e", "type": "erase", "driver": "Any"})
    assert (answer.status_code, answer.json()["id"]) == (403, "e")


def test_removing_one_link_ends_its_socket_and_no_other_link(room):
    leaver, stayer = (bearer(room.settings, "--person", name) for name in ("Leaver", "Stayer"))
    with room.socket("/socket", leaver) as socket:
        link(room.settings, "--person", "Leaver", "--remove")
        with pytest.raises(ConnectionClosed, match="4401"):
            next_frame(socket, "never")
    assert [room.http("GET", "/", who).status_code for who in (leaver, stayer, None)] == [401, 200, 200]
