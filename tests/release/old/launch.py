"""`launch.py FOLDER PROGRAM ...` runs a module or a script on the release in that folder, or not at all."""

import runpy
import sys
from importlib.util import find_spec
from pathlib import Path

folder, program = Path(sys.argv.pop(1)), sys.argv.pop(1)
for package in ("ronde_protocol", "ronde_solver", "ronde_agents", "tests.support"):
    spec = find_spec(package)
    if not Path(spec.origin).is_relative_to(folder):
        sys.exit(f"{package} would come from {spec.origin}, which is not the release")
if program.endswith(".py"):
    runpy.run_path(program, run_name="__main__")
else:
    runpy.run_module(program, run_name="__main__", alter_sys=True)
