"""The system's Chromium, cut off from everything but loopback."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

from playwright.sync_api import expect, sync_playwright

from tests.support.waiting import missing, require_tool
from tests.web.room import ZONE

DESKTOP = {"viewport": {"width": 1280, "height": 800}}
PHONE = {"viewport": {"width": 390, "height": 844}, "is_mobile": True, "has_touch": True}

_ONLY_LOOPBACK = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--no-proxy-server"]
_PATIENCE_MS = 30_000
_AXE = Path(__file__).parents[2] / "node_modules/axe-core/axe.min.js"
_NO_PUSH_SERVICE = """if (window.PushManager)
  PushManager.prototype.subscribe = () => Promise.reject(new Error("tests use no real push service"));
"""

NOTE_NOISE = """
window.noise = { buzzes: 0, notes: 0, shown: [], open: 0, aheadMs: 0 };
const sinceLoadMs = performance.now.bind(performance);
performance.now = () => sinceLoadMs() + noise.aheadMs;
navigator.vibrate = () => (noise.buzzes += 1);
const start = OscillatorNode.prototype.start;
OscillatorNode.prototype.start = function (when) { noise.notes += 1; start.call(this, when); };
Notification = class extends Notification {
  constructor(title, options) { super(title, options); noise.shown.push(title); noise.open += 1; }
  close() { super.close(); noise.open -= 1; }
};
"""


@contextmanager
def chromium():
    program = require_tool("chromium")
    expect.set_options(timeout=_PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=[*_ONLY_LOOPBACK, "--disable-gpu"])


def run_apart(coroutine):
    """Like asyncio.run, which fails on the main thread while Playwright keeps its own loop there."""
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(asyncio.run, coroutine).result()


class Browser:
    """Each page is a device of its own, with its own cookies and storage."""

    def __init__(self, running):
        self.faults = []
        self._chromium, self._contexts = running, []

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for context in self._contexts:
            context.close()

    def open(self, link, device=DESKTOP, script=None, zone=ZONE, **options):
        context = self._chromium.new_context(**device, timezone_id=zone, **options)
        self._contexts.append(context)
        context.set_default_timeout(_PATIENCE_MS)
        context.on("request", self._check_request)
        context.on("weberror", lambda event: self.faults.append(event.error.stack))
        context.on("console", self._check_message)
        context.add_init_script(_NO_PUSH_SERVICE + (script or ""))
        page = context.new_page()
        page.goto(link)
        return page

    def _check_request(self, request):
        if urlsplit(request.url).hostname not in (None, "127.0.0.1"):
            self.faults.append(f"a request for {request.url}")

    def _check_message(self, message):
        if "Content Security Policy" in message.text:
            self.faults.append(message.text)


def assert_accessible(page):
    """axe-core finds no serious or critical fault in the page as it stands."""
    if not _AXE.exists():
        missing("axe-core, from `npm install`")
    if not page.evaluate("'axe' in window"):
        page.evaluate(_AXE.read_text("utf-8"))
    found = page.evaluate("axe.run({ resultTypes: ['violations'], preload: false })")["violations"]
    faults = [
        f"{rule['id']}: {node['html'][:200]} {node['failureSummary']}"
        for rule in found
        for node in rule["nodes"]
        if node["impact"] in ("serious", "critical")
    ]
    assert not faults, "\n".join(faults)


def open_phone(room, browser, vehicle, **options):
    phone = browser.open(room.driver_link(vehicle), PHONE, **options)
    expect(phone.get_by_role("banner")).to_contain_text("Online")
    return phone


def skip_ahead(page, seconds):
    """Moves the clock that times the siren, on a page with NOTE_NOISE. Gives the notes played so far."""
    return page.evaluate("(seconds) => { noise.aheadMs += 1000 * seconds; return noise.notes; }", seconds)


def wait_for_more_notes(page, after_s=3):
    page.wait_for_function("(before) => noise.notes > before", arg=skip_ahead(page, after_s))


def button(scope, name):
    return scope.get_by_role("button", name=name, exact=True)


def region(page, name):
    return page.get_by_role("region", name=name, exact=True)


def press(page, *names):
    for name in names:
        button(page, name).click()
