"""The tutorial's commands, read from its page, print what the page says."""

import os
import re
import subprocess
import sys
import time
from datetime import datetime
from pathlib import Path

from ronde_agents import VehicleClient
from ronde_agents.process.clock import Clock
from tests.support.agents import READY_TIMEOUT_S, Agent, Fleet
from tests.support.waiting import wait_until

ROOT = Path(__file__).parents[2]

# Each Python process of the reader runs this first. time_machine would import pytest, which is slow.
SITECUSTOMIZE = """
import os, sys, time
sys.modules["pytest"] = None
import time_machine
time_machine.travel(time.time() + float(os.environ["CLOCK_AHEAD_S"])).start()
time.time()  # the clock runs from its first reading
"""


def steps_by_section():
    """Each command after a `$` in a console block, with the lines that follow it."""
    sections = {}
    for section in (ROOT / "docs/tutorial.md").read_text().split("\n## "):
        script = "".join(re.findall(r"```console\n(.*?)```", section, re.DOTALL))
        if steps := re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", script, re.MULTILINE):
            sections[section.partition("\n")[0]] = steps
    return sections


def matches(shown, printed):
    """`...` stands for anything. The widths of columns do not count."""
    pattern = ".*".join(re.escape(" ".join(part.split())) for part in shown.split("..."))
    return re.fullmatch(pattern, " ".join(printed.split()))


class Reader:
    """Types the page's commands into a shell, with a home folder, ports and a wall clock of its own."""

    def __init__(self, fleet):
        self.unread, self._fleet, self._lasting = steps_by_section(), fleet, []
        (fleet.folder / "sitecustomize.py").write_text(SITECUSTOMIZE)
        paths = [str(fleet.folder), *filter(None, [os.environ.get("PYTHONPATH")])]
        self._environment = fleet.environment | {
            "RONDE_DATA": "",
            "HOME": str(fleet.folder),
            "XDG_CACHE_HOME": os.environ.get("XDG_CACHE_HOME") or str(Path.home() / ".cache"),
            "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]),
            "PYTHONPATH": os.pathsep.join(paths),
            "TZ": "Europe/Amsterdam",
        }

    def set_clock(self, moment):
        self.clock = Clock(datetime.fromisoformat(moment).timestamp(), time.time())
        self._environment["CLOCK_AHEAD_S"] = str(self.clock.now_s() - time.time())

    def follow(self, section):
        for command, shown in self.unread.pop(section):
            if command.startswith(("cd ", "export ")):
                self._lasting.append(command)
            elif command == "ronde up":
                self._start(command, shown)
            else:
                self._check(command, shown)

    def stop(self):
        assert self._fleet.agents[-1].stop() == 0

    def _shell(self, command):
        return ["bash", "-ec", "\n".join([*self._lasting, command])]

    def _start(self, command, shown):
        log_path = self._fleet.folder / f"up-{len(self._fleet.agents)}.log"
        up = Agent(self._shell(f"exec {command}"), log_path, self._environment).start()
        self._fleet.agents.append(up)
        wait_until(lambda: self._fleet.ready() or not up.running, READY_TIMEOUT_S, "/readyz")
        assert up.running and matches(shown, up.log), up.log

    def _check(self, command, shown):
        """A person is slower than the optimiser, so `ronde status` may be asked again."""
        for _ in range(20 if command == "ronde status" else 1):
            ran = subprocess.run(
                self._shell(command),
                env=os.environ | self._environment,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                text=True,
                timeout=READY_TIMEOUT_S,
            )
            if matches(shown, ran.stdout):
                break
        assert matches(shown, ran.stdout), f"$ {command}\n{ran.stdout}"
        assert ran.returncode == (2 if shown.startswith("ronde: ") else 0), command


def serve(guard, job, **finding):
    wait_until(lambda: guard.route and guard.route.stops[0].job == job, what=f"{job} to be next")
    guard.set_off(job)
    guard.arrive()
    guard.finish(job, **finding)
    wait_until(lambda: not guard.unconfirmed)


def test_a_firm_gets_from_its_spreadsheet_to_a_second_night_and_a_report(tmp_path, monkeypatch):
    """The Python client stands in for the taps on the driver page."""
    monkeypatch.chdir(ROOT)
    with Fleet(tmp_path) as fleet:
        reader = Reader(fleet)
        monkeypatch.setattr(Clock, "inherited", lambda: reader.clock)  # for the guard, in this process
        reader.set_clock("2026-03-05T21:00+01:00")
        for section in ("Set up", "The spreadsheet", "Plan the week"):
            reader.follow(section)

        reader.set_clock("2026-03-05T21:00+01:00")  # the solver may have been compiled meanwhile
        reader.follow("Start the fleet")
        reader.follow("The first night")
        with VehicleClient(fleet.settings, "Evening") as guard:
            serve(guard, "fire-1", result="False alarm", note="Steam from the kitchen")
            serve(guard, "office-lock/2026-03-05/1", result="All secure")
        reader.stop()

        reader.set_clock("2026-03-06T21:00+01:00")
        reader.follow("The second night")
        with VehicleClient(fleet.settings, "Evening"):
            reader.follow("Missed visits and a change")
            reader.follow("The customer's report")
    assert not reader.unread

    page = (tmp_path / "patrol/harbour.html").read_text()
    assert all(text in page for text in ("Example Patrol", "Steam from the kitchen", "All secure"))
    assert "4711" not in page and "North school" not in page
