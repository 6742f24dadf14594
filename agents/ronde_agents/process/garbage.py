"""Keeps the garbage collector from stopping a process that holds a large fleet."""

import gc
import time

_OLDEST = 2
_THAW_EVERY_S = 3_600.0


def keep_collections_short() -> None:
    """Leaves the survivors of a full collection out of the next ones, which else take 100 ms and more.

    They are still freed when nothing refers to them. Only their cycles wait for the one whole pass an hour.
    """
    thawed_s = time.monotonic()

    def around(phase: str, details: dict[str, int]) -> None:
        nonlocal thawed_s
        if details["generation"] < _OLDEST:
            return
        if phase == "stop":
            gc.freeze()
        elif time.monotonic() - thawed_s > _THAW_EVERY_S:
            thawed_s = time.monotonic()
            gc.unfreeze()

    gc.collect()
    gc.freeze()
    gc.callbacks.append(around)
