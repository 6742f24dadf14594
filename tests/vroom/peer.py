"""VROOM itself, through pyvroom."""

import json
import tempfile
from pathlib import Path

import vroom


def solved_by_vroom(request):
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "request.json")).write_text(json.dumps(request))
        vroom.Input.from_json(path).solve(exploration_level=5, nb_threads=1).to_json(path)
        return json.loads(path.read_text())


def rank(response):
    """Lower is better."""
    summary = response["summary"]
    return -summary["priority"], summary["unassigned"], summary["cost"]
