"""Waiting on conditions, free ports, and outside tools."""

import os
import random
import shutil
import socket
import time
from contextlib import suppress

import pytest

IN_CI = os.environ.get("CI") == "true"
_handed_out = set()


def wait_until(condition, timeout_s=30.0, what=None):
    """Return the first true value of `condition()`, or fail."""
    deadline_s = time.monotonic() + timeout_s
    while not (value := condition()):
        if time.monotonic() > deadline_s:
            raise AssertionError(f"waited {timeout_s:g} s for {what or condition.__name__}")
        time.sleep(0.02)
    return value


def free_port():
    """A port below the range that outgoing connections draw from, so that it stays free over a restart."""
    while True:
        port = random.SystemRandom().randrange(15_000, 32_000)
        with suppress(OSError), socket.create_server(("127.0.0.1", port)):
            if port not in _handed_out:
                _handed_out.add(port)
                return port


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def find_tool(name):
    return shutil.which(name) or shutil.which(name, path="/usr/sbin:/usr/local/sbin:/opt/homebrew/sbin")


def missing(what):
    """Skip the test for want of an outside tool. In CI that is a failure."""
    (pytest.fail if IN_CI else pytest.skip)(f"needs {what}")


def require_tool(name):
    return find_tool(name) or missing(name)
