"""The optimiser as a process: search in short bursts, and read the news between them."""

import os
import secrets
import time
from contextlib import closing

from ronde_agents.mqtt.link import Link, Received
from ronde_agents.process.clock import Clock, Ticker
from ronde_agents.process.garbage import keep_collections_short
from ronde_agents.process.lifetime import StopRequest, on_stop
from ronde_agents.process.logs import log
from ronde_agents.settings import Settings
from ronde_agents.sources import open_history, open_travel


def run_optimiser(settings: Settings) -> None:
    """Serve until asked to stop."""
    # The solver is slow to import and slower to compile, so a wrong file or broker is found out first.
    history = open_history(settings)
    with Link(settings, "optimiser"):
        pass
    on_stop(lambda: os._exit(0))  # there is nothing to save yet, and a compile cannot be unwound
    from ronde_agents.optimiser.core import Optimiser

    with closing(open_travel(settings)) as travel:
        _warm_up(settings.search.algorithm)
        keep_collections_short()
        name, clock = f"optimiser-{secrets.token_hex(3)}", Clock.inherited()
        core, ticker = Optimiser(settings, travel, name, history), Ticker(clock.tick_s)
        with closing(Link(settings, name, core.subscriptions)) as link:
            stop = StopRequest(link.wake)
            log.info("optimising", name=name, broker=str(link.endpoint))
            while not stop:
                events = link.receive(0.0 if core.busy else ticker.remaining_s if link.connected else 1.0)
                for event in events:
                    if isinstance(event, Received):
                        link.publish(core.receive(event.topic, event.payload, clock.now_s()))
                if link.connected and ticker.take():
                    link.publish(core.tick(clock.now_s()))
                if core.busy:
                    link.publish(core.work(clock.now_s()))


def _warm_up(algorithm: str) -> None:
    from ronde_solver import is_compiled, warm_up

    started_s, compiled = time.monotonic(), is_compiled()
    if not compiled:
        log.warning("compiling the solver for this machine, which happens once and takes up to a minute")
    warm_up()
    if algorithm.startswith("macs"):
        from ronde_solver import macs

        macs.warm_up()
    if not compiled:
        log.info("compiled the solver", seconds=round(time.monotonic() - started_s))
