"""The process that reads the history for a coordinator. Its argument is the descriptor of their pipe."""

import os
import sys
from contextlib import closing, suppress
from multiprocessing.connection import Connection

from ronde_agents.coordinator.requests.queries import HistoryRead
from ronde_agents.coordinator.requests.reception import refusal
from ronde_agents.coordinator.serving.write_lock import open_for_reading
from ronde_agents.phrases import refused
from ronde_agents.process.lifetime import end_with_parent
from ronde_agents.process.logs import configure_logs, log
from ronde_agents.settings import Settings
from ronde_protocol import Reply, encode

_NICENESS = 10  # it still gets a tenth of a core that a search keeps busy


def main() -> None:
    end_with_parent()
    os.nice(_NICENESS)
    with Connection(int(sys.argv[1])) as pipe, suppress(EOFError, ConnectionError):
        while True:
            pipe.send_bytes(encode(_read(*pipe.recv())))


def _read(settings: Settings, read: HistoryRead) -> Reply:
    try:
        with closing(open_for_reading(settings)) as store:
            return read.reading(store)
    except Exception as error:
        configure_logs("coordinator", settings.fleet)
        log.exception("the history could not be read")
        why = refused("unavailable", "refusal.history_unreadable", problem=str(error))
        return refusal(read.query_id, why)


if __name__ == "__main__":
    main()
