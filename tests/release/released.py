"""The releases themselves, taken from git history and run in processes of their own.

The programs in `old/` only ever run on a release, and import its modules and its `tests.support`.
"""

import io
import os
import pickle
import subprocess
import sys
import tarfile
from functools import partial
from pathlib import Path

import pytest

from ronde_protocol import Message
from tests.support.waiting import missing, require_tool

RELEASES = {  # oldest first
    "1.0": "3b62083",
    "1.1": "4ba043b",
}
ROOT = Path(__file__).parents[2]
PROGRAMS = Path(__file__).with_name("old")


def versions_since(first):
    versions = list(RELEASES)
    return versions[versions.index(first) :]


def since(first):
    """Marks a test that is only for this release and the later ones."""
    return pytest.mark.parametrize("version", versions_since(first))


class Release:
    """One release, unpacked in a folder. As a context manager, it keeps `cores` running."""

    def __init__(self, version, folder):
        commit = RELEASES[version]
        archive = subprocess.run([require_tool("git"), "archive", commit], cwd=ROOT, capture_output=True)
        if archive.returncode:
            missing(f"a clone whose history has {commit}")
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extraction_filter = getattr(tarfile, "data_filter", None)  # from Python 3.11.4
            files.extractall(folder)
        self.version, self.folder = version, folder
        paths = [folder / "protocol", folder / "solver", folder / "agents", folder, PROGRAMS]
        self.environment = {
            "PYTHONPATH": os.pathsep.join(map(str, paths)),
            "NUMBA_DISABLE_JIT": "1",  # its solver gets only tiny problems, and would compile for minutes
        }

    def __enter__(self):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        self._process = subprocess.Popen(self.command("cores"), env=os.environ | self.environment, **pipes)
        self.cores = Cores(self._process, self.version)
        return self

    def __exit__(self, *_):
        self._process.communicate()

    def is_at_least(self, version):
        return self.version in versions_since(version)

    def command(self, program):
        """Runs a module or a script, after checking that what it will import is the release."""
        return [sys.executable, str(PROGRAMS / "launch.py"), str(self.folder), str(program)]

    def run(self, program, *arguments, environment=None):
        """Returns what it prints. It must succeed."""
        ran = subprocess.run(
            [*self.command(program), *map(str, arguments)],
            env=os.environ | self.environment | (environment or {}),
            capture_output=True,
            text=True,
            timeout=120,
        )
        assert ran.returncode == 0, ran.stderr
        return ran.stdout


class Cores:
    """Each function of `old/cores.py` is a method here."""

    def __init__(self, process, version):
        self._process, self._version = process, version

    def __getattr__(self, function):
        return partial(self._call, function)

    def _call(self, function, *arguments, **keywords):
        pickle.dump((function, arguments, keywords), self._process.stdin)
        self._process.stdin.flush()
        result, failure = _Answers(self._process.stdout).load()
        assert failure is None, f"in release {self._version}:\n{failure}"
        return result


class _Answers(pickle.Unpickler):
    """They hold plain values and messages, whichever module the release had those in."""

    def find_class(self, module, name):
        return Message if name == "Message" else super().find_class(module, name)


class Remote:
    """Stands on the bus for a core in the release's process, such as a driver's app."""

    def __init__(self, cores, handle):
        self._cores, self._handle = cores, handle
        self.subscriptions = cores.read_core(handle, "subscriptions")

    def __getattr__(self, name):
        if name in ("job", "state", "unconfirmed", "panic_unconfirmed", "will", "busy"):
            return self._cores.read_core(self._handle, name)
        return partial(self._cores.call_core, self._handle, name)
