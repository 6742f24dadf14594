"""The README's example runs, the settings page is true, and no link is dead."""

import os
import re
import subprocess
import sys
from functools import reduce
from pathlib import Path

import pytest

from ronde_agents import Settings, load_settings
from ronde_agents.settings import setting_types
from tests.support.waiting import require_tool

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def test_the_readme_gets_an_incident_onto_a_route(running_fleet, broker):
    """As written, but for the port, the fleet's id and the place of `ronde`."""
    require_tool("mosquitto_pub")
    (script,) = [block for block in blocks("README.md", "sh") if "mosquitto_pub" in block]
    script = re.sub(r"(mosquitto_[ps]ub)", rf"\1 -h 127.0.0.1 -p {broker.port}", script)
    script = script.replace(".venv/bin/ronde", f"{sys.executable} -m ronde_agents")
    script = script.replace("/default/", f"/{running_fleet.settings.fleet}/")
    load, _, listen = script.strip().rpartition("\n")
    environment = os.environ | running_fleet.environment
    subprocess.run(["bash", "-ec", load], cwd=ROOT, env=environment, check=True, timeout=120)
    with running_fleet.client() as client:  # a person takes longer to type the last line
        client.wait_for(lambda state: "fire-1" in state.jobs and state.jobs["fire-1"].vehicle, 60)
    heard = subprocess.run(["bash", "-c", listen], capture_output=True, text=True, timeout=60)
    assert '"job":"fire-1"' in heard.stdout


def test_the_python_example_reports_an_incident_and_serves_it(running_fleet):
    """It runs as written, with the fleet's settings in the environment."""
    (script,) = blocks("docs/python.md", "python")
    environment = os.environ | running_fleet.environment
    ran = subprocess.run(
        [sys.executable, "-c", script], env=environment, capture_output=True, text=True, timeout=120
    )
    assert ran.stdout == "on the way to fire-1\n", ran.stderr
    with running_fleet.client() as client:
        client.wait_for(lambda state: state.vehicles and not state.jobs)


def test_the_settings_page_gives_the_real_defaults(tmp_path):
    """And its example loads."""
    rows = re.findall(
        r"^\| `([\w.]+)` \| `([^`]+)` \|", (ROOT / "docs/settings.md").read_text(), re.MULTILINE
    )
    assert len(rows) > 20
    for key, text in rows:
        default = reduce(getattr, key.split("."), Settings())
        assert text == (f"{default:g}" if isinstance(default, float) else str(default).lower()), key
    (tmp_path / "ronde.toml").write_text(blocks("docs/settings.md", "toml")[0])
    assert load_settings(tmp_path / "ronde.toml", {}).travel.speed_kmh == 25


def test_every_setting_is_described():
    """On some page, by its key or, under its section, by its last part."""
    text = "".join(page.read_text() for page in PAGES)
    assert [
        key for key in setting_types() if f"`{key}`" not in text and f"`{key.split('.')[-1]}`" not in text
    ] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    """To a file, and to a heading in it."""
    for link in re.findall(r'(?:\]\(|src=")(?!https?:)([^)"]+)', page.read_text()):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in headings
            ], link
