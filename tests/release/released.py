"""Release 1.0 itself, taken from git history and run in processes of its own.

The programs in `old/` are written against it, and only ever run on it.
"""

import io
import os
import pickle
import subprocess
import sys
import tarfile
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from ronde_protocol import Channel, Route
from tests.support.desk import TOPICS, Desk, Phone
from tests.support.waiting import missing, require_tool

COMMIT = "3b62083"
ROOT = Path(__file__).parents[2]
PROGRAMS = Path(__file__).with_name("old")


class Release:
    def __init__(self, folder):
        archive = subprocess.run([require_tool("git"), "archive", COMMIT], cwd=ROOT, capture_output=True)
        if archive.returncode:
            missing(f"a clone whose history has {COMMIT}")
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extraction_filter = getattr(tarfile, "data_filter", None)  # from Python 3.11.4
            files.extractall(folder)
        self.folder = folder
        paths = [folder / "protocol", folder / "solver", folder / "agents", folder, PROGRAMS]
        self.environment = {"PYTHONPATH": os.pathsep.join(map(str, paths))}

    def command(self, module):
        """Runs a module, after checking that what it will import is the release."""
        return [sys.executable, str(PROGRAMS / "launch.py"), str(self.folder), module]

    def run(self, module, *arguments, environment=None):
        """Returns what it prints. It must succeed."""
        ran = subprocess.run(
            [*self.command(module), *map(str, arguments)],
            env=os.environ | self.environment | (environment or {}),
            capture_output=True,
            text=True,
            timeout=120,
        )
        assert ran.returncode == 0, ran.stderr
        return ran.stdout

    @contextmanager
    def cores(self):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        with subprocess.Popen(self.command("cores"), env=os.environ | self.environment, **pipes) as process:
            yield Cores(process)


class Cores:
    """Each function of `old/cores.py` is a method here."""

    def __init__(self, process):
        self._process = process

    def __getattr__(self, function):
        return partial(self._call, function)

    def _call(self, function, *arguments):
        pickle.dump((function, arguments), self._process.stdin)
        self._process.stdin.flush()
        result, failure = pickle.load(self._process.stdout)
        assert failure is None, f"in release 1.0:\n{failure}"
        return result


class MixedDesk(Desk):
    """Today's agents, with the release's apps in the vehicles and its client following the state."""

    def __init__(self, cores, **how):
        self.cores, self.transcript, self.old_phones = cores, [], {}
        self._earlier_routes = {}
        super().__init__(**how)

    def receive(self, topic, payload, now_s):
        self.transcript.append((topic, payload))
        return super().receive(topic, payload, now_s)

    def old_phone(self, vehicle_id, app=None):
        """`app` is the handle of one that is running already."""
        if vehicle_id not in self.old_phones:
            phone = _OldPhone(self, _OldApp(self.cores, app or self.cores.new_app(vehicle_id), vehicle_id))
            self._phones[vehicle_id] = self.old_phones[vehicle_id] = phone
            self._earlier_routes[vehicle_id] = len(self.heard(Channel.ROUTE, Route, vehicle_id)) - 1
        return self.old_phones[vehicle_id]

    def routes_for_old_app(self, vehicle_id):
        """From the moment that the coordinator has heard it."""
        return self.heard(Channel.ROUTE, Route, vehicle_id)[self._earlier_routes[vehicle_id] :]

    def seen_by_release(self):
        """The state as its client has it, which fails if that could not read or follow a message."""
        return self.cores.follow(TOPICS.fleet, self.transcript)

    def work_off(self):
        """The drivers with old apps serve all that they are given. Returns those jobs."""
        served = []
        for phone in self.old_phones.values():
            phone.connect()
        while due := [key for key in self.old_phones if self.stops(key)]:
            phone, job_id = self.old_phones[due[0]], self.stops(due[0])[0]
            assert job_id not in served, f"{job_id} stays on the route of {due[0]}"
            if phone.app.state != "on_site":
                phone.set_off(job_id)
                self.advance(1)
                phone.arrive()
            self.advance(1)
            is_reload = self.job(job_id).kind == "reload"  # which leaves no history
            phone.finish(job_id, "done")
            assert (is_reload or self.job(job_id).state == "done") and not phone.app.unconfirmed
            served.append(job_id)
        return served


class _OldPhone(Phone):
    def __init__(self, desk, app):
        self.app, self._desk = app, desk
        self.connect()


class _OldApp:
    """Stands on the bus for a `Driver` in the release's process."""

    def __init__(self, cores, handle, vehicle_id):
        self.subscriptions = [TOPICS.name(Channel.ROUTE, vehicle_id)]
        self._cores, self._handle = cores, handle

    def __getattr__(self, name):
        if name in ("job", "state", "unconfirmed", "will"):
            return self._cores.read_app(self._handle, name)
        return partial(self._cores.call_app, self._handle, name)
