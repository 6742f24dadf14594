"""Runs a fleet's agents as processes, restarts one that dies, and leaves none behind."""

import http.client
import json
import os
import socket
import ssl
import subprocess
import sys
import threading
import time
from contextlib import closing, suppress
from itertools import count
from typing import Any, Self

import msgspec

from ronde_agents.coordinator.serving.folder import locked
from ronde_agents.errors import InputError, ServiceError
from ronde_agents.mqtt.endpoint import LOOPBACK
from ronde_agents.mqtt.link import Link
from ronde_agents.process.clock import Clock
from ronde_agents.process.lifetime import RIVAL_STATUS
from ronde_agents.process.logs import LOG_LEVEL_VARIABLE, log
from ronde_agents.process.ports import listen
from ronde_agents.settings import Settings, setting_types, variable_name

_POLL_S = 0.05
_LONGEST_PAUSE_S = 1.5
_STEADY_S = 10.0  # a child that has run this long is restarted at once
_STOP_TIMEOUT_S = 4.0
_BROKER_TIMEOUT_S = 30.0


class Supervisor:
    """Runs the agents during a `with` block, with these settings and this clock."""

    def __init__(
        self, settings: Settings, clock: Clock | None = None, log_level: str = "info", take_over: bool = False
    ) -> None:
        self._settings, self._take_over = settings, take_over
        ours = {"RONDE_SETTINGS", *map(variable_name, setting_types())}
        self._environment = {name: value for name, value in os.environ.items() if name not in ours}
        self._environment |= {LOG_LEVEL_VARIABLE: log_level} | (clock or Clock.inherited()).environment
        # The solver has its own threads. NumPy's would only cost start-up time and memory.
        self._environment.setdefault("OPENBLAS_NUM_THREADS", "1")
        self._children: dict[str, subprocess.Popen[bytes]] = {}
        self._starting = threading.Lock()
        self._ending = threading.Event()
        self._was_ready = False
        self._failure: Exception | None = None

    def __enter__(self) -> Self:
        self._check_preconditions()
        try:
            if self._settings.broker is None:
                self._supervise("broker")
                self._await_broker()
            for role in ("optimiser", "coordinator", "web"):
                self._supervise(role)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        with self._starting:
            self._ending.set()
        # The agents go first, so that they can still say goodbye through the broker.
        _end([child for role, child in self._children.items() if role != "broker"])
        _end([child for role, child in self._children.items() if role == "broker"])

    def check(self) -> None:
        """Raise if an agent has failed in a way that a restart cannot mend."""
        if self._failure:
            raise self._failure

    def wait_until_ready(self) -> None:
        """Return once an incident would be planned at full speed."""
        while not _is_ready(self._settings):
            self._ending.wait(_POLL_S)
            self.check()
        self._was_ready = True

    def watch(self) -> None:
        """Block until `check` raises."""
        self._ending.wait()
        self.check()

    def _check_preconditions(self) -> None:
        """Find the usual mistakes here, so that they are told once and not by three children."""
        settings = self._settings
        if settings.broker is None:
            if settings.mqtt_port == settings.http_port:
                raise InputError("--mqtt-port and --http-port must differ")
            listen(LOOPBACK, settings.mqtt_port, "choose another with --mqtt-port, or give --broker").close()
        else:
            with Link(settings, "up"):
                pass
        listen(settings.web.host, settings.http_port, "choose another with --http-port").close()
        with locked(settings.fleet_folder):
            pass

    def _await_broker(self) -> None:
        deadline_s = time.monotonic() + _BROKER_TIMEOUT_S
        while time.monotonic() < deadline_s:
            with suppress(OSError), socket.create_connection((LOOPBACK, self._settings.mqtt_port)):
                return
            self._ending.wait(0.01)
            self.check()
        raise ServiceError("the embedded broker did not start")

    def _supervise(self, role: str) -> None:
        self._start(role, ["--take-over"] if role == "coordinator" and self._take_over else [])
        threading.Thread(target=self._restart_on_exit, args=(role,), daemon=True).start()

    def _restart_on_exit(self, role: str) -> None:
        pause_s = 0.0
        for restarts in count():
            started_s = time.monotonic()
            status = self._children[role].wait()
            if self._ending.is_set():
                return
            if status == RIVAL_STATUS or (status > 0 and not restarts and not self._was_ready):
                kind = InputError if status == 2 else ServiceError
                self._failure = kind(f"stopping, because the {role} cannot run")
                self._ending.set()
                return
            log.warning("restarting an agent", role=role, status=status)
            steady = time.monotonic() - started_s > _STEADY_S
            pause_s = 0.0 if steady else min(2 * pause_s + 0.1, _LONGEST_PAUSE_S)
            self._ending.wait(pause_s)
            self._start(role, [])

    def _start(self, role: str, flags: list[str]) -> None:
        # The settings may hold a password, so they travel through a pipe and touch no disk.
        settings_in, settings_out = os.pipe()
        with os.fdopen(settings_out, "w", encoding="utf-8") as pipe:
            pipe.write(_as_toml(msgspec.to_builtins(self._settings)))
        arguments = ["ronde_agents.cli.child", role, "--settings", f"/dev/fd/{settings_in}", *flags]
        if role == "broker":
            arguments = ["ronde_agents.operations.embedded_broker", str(self._settings.mqtt_port)]
        with self._starting:
            if not self._ending.is_set():
                self._children[role] = subprocess.Popen(
                    [sys.executable, "-P", "-m", *arguments],
                    stdin=subprocess.PIPE,  # closes when this process ends, however it ends
                    env=self._environment,
                    pass_fds=[settings_in],
                    process_group=0,  # Ctrl-C is for the supervisor, which stops its children in order
                )
        os.close(settings_in)


def _end(children: list[subprocess.Popen[bytes]]) -> None:
    deadline_s = time.monotonic() + _STOP_TIMEOUT_S
    for child in children:
        child.terminate()
    for child in children:
        try:
            child.wait(max(deadline_s - time.monotonic(), 0.0))
        except subprocess.TimeoutExpired:
            child.kill()
            child.wait()
        if child.stdin:
            child.stdin.close()


def _is_ready(settings: Settings) -> bool:
    host = {"0.0.0.0": LOOPBACK, "": LOOPBACK, "::": "::1"}.get(settings.web.host, settings.web.host)
    connection = http.client.HTTPConnection(host, settings.http_port, timeout=2)
    if settings.web.certificate_file:
        # The certificate names the public address. This is our own child, and nothing secret is sent.
        unchecked = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        unchecked.check_hostname, unchecked.verify_mode = False, ssl.CERT_NONE
        connection = http.client.HTTPSConnection(host, settings.http_port, timeout=2, context=unchecked)
    with closing(connection), suppress(OSError, http.client.HTTPException):
        connection.request("GET", "/readyz")
        return connection.getresponse().status == http.client.OK
    return False


def _as_toml(values: dict[str, Any], prefix: str = "") -> str:
    return "".join(
        _as_toml(value, f"{prefix}{key}.")
        if isinstance(value, dict)
        else f"{prefix}{json.dumps(key, ensure_ascii=False)} = {json.dumps(value, ensure_ascii=False)}\n"
        for key, value in values.items()
        if value is not None
    )
