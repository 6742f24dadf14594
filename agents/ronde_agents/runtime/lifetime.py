"""How a process learns that it is time to stop."""

import os
import signal
import threading
import time
from collections.abc import Callable

_GRACE_S = 4.0
_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


class StopRequest:
    """True once the process has been asked to stop. Make it on the main thread."""

    def __init__(self, wake: Callable[[], None]) -> None:
        self._requested, self._wake = False, wake
        for number in _STOP_SIGNALS:
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # as nohup leaves it
                signal.signal(number, self._request)

    def __bool__(self) -> bool:
        return self._requested

    def _request(self, *_: object) -> None:
        self._requested = True
        self._wake()


def end_with_parent() -> None:
    """Stop when standard input closes. The supervisor holds its other end, which even kill -9 closes."""

    def watch() -> None:
        while os.read(0, 1):
            pass
        os.kill(os.getpid(), signal.SIGTERM)
        time.sleep(_GRACE_S)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
