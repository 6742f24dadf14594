"""Checks an installed `ronde`: its example, its agents and its pages. .ci/check-wheel runs it."""

import os
import re
import subprocess
import sys
from http.cookiejar import CookieJar
from pathlib import Path
from urllib.parse import urljoin
from urllib.request import HTTPCookieProcessor, ProxyHandler, build_opener

from tests.support.agents import Fleet
from tests.support.days import incident


def check(command, home):
    ours = subprocess.check_output(["git", "ls-files", "agents", "protocol", "solver"], text=True).split()
    (packages,) = home.glob("venv/lib/python*/site-packages")
    absent = [name for name in ours if not (packages / name.partition("/")[2]).exists()]
    assert not absent, f"not installed: {absent}"

    os.chdir(home)
    with Fleet(home, environment={"PYTHONPATH": ""}, command=[command]) as fleet:
        up, example = fleet.up(), packages / "ronde_agents/example"
        loaded = fleet.run("load", example / "vehicles.csv", example / "jobs.csv", "--start-now")
        assert loaded.returncode == 0, loaded.stderr
        with fleet.client() as client:
            assert client.send(incident("fire")).ok
            vehicle = client.wait_for(lambda state: "fire" in state.jobs and state.jobs["fire"].vehicle, 60)
        for link in (fleet.run("link"), fleet.run("link", vehicle)):
            browser = build_opener(ProxyHandler({}), HTTPCookieProcessor(CookieJar()))
            page = browser.open(link.stdout.strip())
            assets = re.findall(r'(?:src|href)="([^":#]+\.(?:js|css)[^"]*)"', page.read().decode())
            assert assets
            assert all(browser.open(urljoin(page.url, asset)).read() for asset in assets)
        assert up.stop() == 0


if __name__ == "__main__":
    check(sys.argv[1], Path(sys.argv[2]))
