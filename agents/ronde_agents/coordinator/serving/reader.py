"""Has the history read by a process of low priority, so that a year's report holds up no incident."""

import queue
import subprocess
import sys
import threading
from collections.abc import Callable, Iterable
from multiprocessing import Pipe

from ronde_agents.coordinator.requests.queries import HistoryRead
from ronde_agents.coordinator.requests.reception import refusal
from ronde_agents.phrases import refused
from ronde_agents.process.logs import log
from ronde_agents.settings import Settings
from ronde_protocol import Channel, Message, Topics, encode

_MOST_PENDING = 50
_PROGRAM = "ronde_agents.coordinator.serving.reader_process"


class Reader:
    """Reads the history in another process, which is started when it is first needed."""

    def __init__(self, settings: Settings, wake: Callable[[], None]) -> None:
        self._settings, self._topics, self._wake = settings, Topics(settings.fleet), wake
        self._pending: set[tuple[str, str]] = set()
        self._asked: queue.SimpleQueue[HistoryRead] = queue.SimpleQueue()
        self._done: queue.SimpleQueue[tuple[HistoryRead, bytes]] = queue.SimpleQueue()
        self._child: _Child | None = None
        threading.Thread(target=self._work, name="reader", daemon=True).start()

    def take(self, history_reads: Iterable[HistoryRead]) -> None:
        """Queue reads, but no repeats. Without room a query gets no reply, and its sender repeats it."""
        for read in history_reads:
            key = read.sender, read.query_id
            if key not in self._pending and len(self._pending) < _MOST_PENDING:
                self._pending.add(key)
                self._asked.put(read)

    def finished(self) -> list[Message]:
        replies = []
        while not self._done.empty():
            read, reply = self._done.get()
            self._pending.discard((read.sender, read.query_id))
            replies.append(Message(self._topics.name(Channel.REPLY, read.sender), reply))
        return replies

    def close(self) -> None:
        """Ends the process now. Else it ends with this one."""
        child, self._child = self._child, None
        if child:
            child.close()

    def _work(self) -> None:
        while True:
            read = self._asked.get()
            self._done.put((read, self._read(read)))
            self._wake()

    def _read(self, read: HistoryRead) -> bytes:
        """A process that was there already may have died before it was asked, so a new one gets a try."""
        child = self._child
        is_new = child is None
        try:
            child = self._child = child or _Child()
            child.pipe.send((self._settings, read))
            return child.pipe.recv_bytes()
        except (EOFError, OSError) as error:
            log.error("the process that reads the history has stopped", why=repr(error))
            self.close()
            if not is_new:
                return self._read(read)
            return encode(refusal(read.query_id, refused("unavailable", "refusal.reader_stopped")))


class _Child:
    def __init__(self) -> None:
        self.pipe, its_end = Pipe()
        with its_end:
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-m", _PROGRAM, str(its_end.fileno())],
                stdin=subprocess.PIPE,  # closes when this process ends, however it ends
                pass_fds=[its_end.fileno()],
                process_group=0,  # Ctrl-C is for the coordinator
            )

    def close(self) -> None:
        with self.pipe, self.process:
            self.process.kill()
