"""The gate's rules for other addresses and for rates, with no server around it."""

from urllib.parse import urlsplit

import pytest
from starlette.responses import Response

from ronde_agents.errors import InputError
from ronde_agents.settings import Settings, WebSettings
from ronde_agents.web import console_link, driver_link
from ronde_agents.web.access import gate
from ronde_agents.web.http.rate_limit import RateLimit
from tests.web.browser import run_apart


def ask(guard, link, host="127.0.0.1", **headers):
    """The status and the headers of the answer to a link."""
    _, _, path, query, _ = urlsplit(link)
    fields = [(name.encode(), value.encode()) for name, value in (headers | {"host": host}).items()]
    scope = {"type": "http", "scheme": "http", "client": ("127.0.0.1", 1), "headers": fields}
    sent = []

    async def send(message):
        sent.append(message)

    run_apart(guard(scope | {"path": path, "query_string": query.encode()}, None, send))
    return sent[0]["status"], {name.decode(): value.decode() for name, value in sent[0]["headers"]}


def guarded(folder, **web):
    settings = Settings(data=str(folder), web=WebSettings(**web))
    return gate.Gate(Response(), settings), settings


def test_behind_a_proxy_the_public_address_counts(tmp_path):
    """Links name it, its Host and Origin pass, and its cookie is for HTTPS only."""
    guard, settings = guarded(tmp_path, public_url="https://ronde.example/", allowed_hosts="web, Inner")
    link = driver_link(settings, "V1")
    assert link.startswith("https://ronde.example/driver/V1/?token=")
    status, headers = ask(guard, link, "ronde.example", origin="https://ronde.example")
    assert status == 303
    assert {"Secure", "Path=/driver/V1/"} <= set(headers["set-cookie"].split("; "))
    hosts = ("web:8080", "inner", "[::1]:8080", "localhost", "ronde.example.other", "")
    assert [ask(guard, link, host)[0] for host in hosts] == [303, 303, 303, 303, 400, 400]


def test_the_metrics_token_opens_nothing_else(tmp_path):
    """And an empty file opens nothing at all."""
    secret = tmp_path / "secret"
    guard, _ = guarded(tmp_path, metrics_token_file=str(secret))
    secret.write_text("\n")
    assert ask(guard, "http://host/metrics")[0] == 401
    secret.write_text("scraper\n")
    answers = [ask(guard, f"http://host/{path}", authorization="Bearer scraper") for path in ("metrics", "")]
    assert [status for status, _ in answers] == [200, 401]


def test_too_many_requests_slow_down_only_their_sender(tmp_path, monkeypatch):
    """Neither a stranger nor a driver uses up the console's share."""
    monkeypatch.setattr(gate, "time", type("Frozen", (), {"monotonic": lambda: 0.0}))
    guard, settings = guarded(tmp_path)
    for link, usual in (("http://host/", 401), (driver_link(settings, "V1"), 303)):
        assert [ask(guard, link)[0] for _ in range(501)] == [usual] * 500 + [429]
    assert ask(guard, console_link(settings))[0] == 303


def test_a_throttle_refills_at_its_rate():
    """Two at once, then one every half second."""
    throttle = RateLimit(per_s=2, burst=2)
    assert [throttle.wait_s(now_s) for now_s in (0, 0, 0, 0.5, 0.75, 9, 9, 9)] == [
        0,
        0,
        0.5,
        0,
        0.25,
        0,
        0,
        0.5,
    ]


@pytest.mark.parametrize(
    ("tile_url", "allowed"),
    [
        ("none", "data:;"),
        ("https://{s}.tiles.example:8443/{z}/{x}/{y}.png", " https://*.tiles.example:8443;"),
    ],
)
def test_the_policy_allows_images_from_the_tile_server_only(tmp_path, tile_url, allowed):
    """A tile server still gets the Referer that it demands."""
    guard, settings = guarded(tmp_path, tile_url=tile_url)
    _, headers = ask(guard, console_link(settings))
    assert allowed in headers["content-security-policy"]
    assert headers["referrer-policy"] == "strict-origin"


def test_a_tile_url_cannot_rewrite_the_policy(tmp_path):
    """It is refused at the start, by name."""
    with pytest.raises(InputError, match="tile_url"):
        guarded(tmp_path, tile_url="https://tiles.example; script-src */{z}")
