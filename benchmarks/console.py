"""How soon the pages show things, in headless Chromium with no GPU. Run: python -m benchmarks.console"""

import argparse
import time
from contextlib import ExitStack, contextmanager
from typing import NamedTuple

from msgspec.structs import replace
from websockets.sync.client import connect

from benchmarks import live, scenarios
from ronde_agents.web import console_link, driver_link
from ronde_protocol import CancelJob
from tests.web.browser import PHONE, Browser, chromium

_MONITOR = {"viewport": {"width": 1920, "height": 1080}}
_INCIDENTS_PER_PAGE = 20
_OPENINGS = 3
_BUSY_S = 12

# Each probe reads the time in a task that follows the frame, so that layout and painting are counted.
_AFTER_PAINT = (
    "window.afterPaint = (then) => requestAnimationFrame(() => setTimeout(() => then(Date.now())));"
)
_NOTE_APPEARANCES = """(selector) => {
  window.shownMs = {};
  new MutationObserver(() => {
    const text = [...document.querySelectorAll(selector)].map((element) => element.textContent).join(" ");
    for (const id of text.match(/timed-\\d+/g) ?? []) afterPaint((ms) => (shownMs[id] ??= ms));
  }).observe(document.body, { subtree: true, childList: true, characterData: true });
}"""
_NOTE_OPENING = """new MutationObserver((_, observer) => {
  if (!document.querySelector(".vehicle") || !document.querySelector(".work")) return;
  observer.disconnect();
  afterPaint((ms) => (window.openedMs = ms - performance.timeOrigin));
}).observe(document, { subtree: true, childList: true });"""
_KEEP_CLICKING = """() => {
  window.clicksMs = [];
  const turn = (count) => {
    const dueMs = Date.now() + 300;
    setTimeout(() => {
      const choices = document.querySelectorAll(count % 2 ? "button.who" : ".tabs button");
      choices[count % choices.length].click();
      afterPaint((ms) => (clicksMs.push(ms - dueMs), turn(count + 1)));
    }, 300);
  };
  turn(0);
}"""


class Scene(NamedTuple):
    fleet: object
    traffic: live.Traffic
    incidents: list
    spare_vehicle: str  # has no simulated driver


@contextmanager
def running(data, scenario):
    """A planned day with connected drivers, and a console that has stopped reading its socket."""
    vehicles, jobs, incidents = live.read_work(argparse.Namespace(data=data, scenario=scenario))
    with live.new_fleet(mosquitto=False) as fleet, ExitStack() as stack:
        fleet.environment["RONDE_WEB_TILE_URL"] = "none"
        fleet.up()
        live.load_and_settle(fleet, vehicles, jobs)
        address = console_link(fleet.settings).replace("http", "ws", 1).replace("/?", "/socket?")
        stack.enter_context(
            connect(address, max_size=None, max_queue=0, ping_interval=None, close_timeout=0, proxy=None)
        )
        yield Scene(fleet, live.Traffic(stack, fleet, vehicles[1:], incidents), incidents, vehicles[0].id)


def incident_to_screen(scene, page, selector, *, one_at_a_time=False, **fields):
    """From publishing an incident, so planning is included, until the page has painted it on a route."""
    page.evaluate(_NOTE_APPEARANCES, selector)
    sent_ms = {}
    with scene.fleet.client() as client:
        for template in scene.incidents[:_INCIDENTS_PER_PAGE]:
            incident = replace(template, id=f"timed-{time.time_ns()}", earliest=None, latest=None, **fields)
            sent_ms[incident.id] = 1_000 * time.time()
            client.send(incident)
            scene.traffic.run(0.4, positions_per_s=10)
            if one_at_a_time:  # an incident keeps a phone's screen until it is answered or withdrawn
                page.wait_for_function("(id) => id in shownMs", arg=incident.id)
                client.send(CancelJob(id=f"cancel-{incident.id}", job=incident.id))
    page.wait_for_function("(ids) => ids.every((id) => id in shownMs)", arg=list(sent_ms))
    shown_ms = page.evaluate("shownMs")
    return [shown_ms[key] - sent for key, sent in sent_ms.items()]


def measure_city(browser, scene):
    console = browser.open(console_link(scene.fleet.settings), _MONITOR, _AFTER_PAINT)
    console.get_by_role("navigation").get_by_role("button", name="Jobs").click()
    console.get_by_label("Search jobs").fill("timed")
    scene.traffic.run(1)
    # Only a job that is on a route has a tag in one of these tones.
    on_a_route = ".row:has(.tag.plain, .tag.info) strong"
    report("incident to console", incident_to_screen(scene, console, on_a_route))
    phone = browser.open(driver_link(scene.fleet.settings, scene.spare_vehicle), PHONE, _AFTER_PAINT)
    phone.get_by_text("Online").wait_for()
    short_visits = {"pinned_to": scene.spare_vehicle, "service_s": 0}
    times_ms = incident_to_screen(scene, phone, ".call .card", one_at_a_time=True, **short_visits)
    report("incident to driver page", times_ms)


def measure_region(browser, scene):
    openings_ms, console = [], None
    for _ in range(_OPENINGS):
        if console:
            console.close()
        scene.traffic.run(1)
        console = browser.open(console_link(scene.fleet.settings), _MONITOR, _AFTER_PAINT + _NOTE_OPENING)
        openings_ms.append(console.wait_for_function("() => window.openedMs").json_value())
    report("opening the console, cache empty", openings_ms)
    console.evaluate(_KEEP_CLICKING)
    waits_s = scene.traffic.run(_BUSY_S, incidents_per_s=1, positions_per_s=340)
    report("click to screen, with 340 positions and an incident a second", console.evaluate("clicksMs"))
    print(f"  meanwhile, to the drivers: {live.spread(waits_s)}")


def report(what, times_ms):
    shares = {"median": 0.5, "90th": 0.9, "max": 1.0}
    figures = ", ".join(f"{name} {live.percentile(times_ms, share):.0f} ms" for name, share in shares.items())
    print(f"  {what} ({len(times_ms)} times): {figures}", flush=True)


def main():
    measures = {"city-1": measure_city, "region-1": measure_region}
    parser = argparse.ArgumentParser(description=__doc__)
    scenarios.add_data_option(parser)
    parser.add_argument("--only", choices=measures)
    arguments = parser.parse_args()
    with chromium() as program:
        for scenario in [arguments.only] if arguments.only else measures:
            with running(arguments.data, scenario) as scene, Browser(program) as browser:
                measures[scenario](browser, scene)
                assert browser.faults == [], browser.faults


if __name__ == "__main__":
    main()
