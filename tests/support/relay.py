"""A piece of network between clients and the broker, which a test can cut or hold up."""

import select
import socket
import threading
from contextlib import suppress


class Relay:
    def __init__(self, *broker_ports):
        """Of several ports, each connection gets the first that answers, as from a load balancer."""
        self.seen = b""  # what clients have sent while held
        self._broker_ports = broker_ports
        self._listener = socket.create_server(("127.0.0.1", 0), backlog=512)
        self._connections = set()
        self._flowing, self._is_cut = threading.Event(), False
        self._flowing.set()
        self.url = f"mqtt://127.0.0.1:{self._listener.getsockname()[1]}"

    def __enter__(self):
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *_):
        self.cut()
        _shut(self._listener)
        self._listener.close()

    def cut(self):
        """Break all connections, and refuse new ones."""
        self._is_cut = True
        self._flowing.set()
        for connection in list(self._connections):
            _shut(connection)

    def hold(self):
        """Delay what clients send. They still receive."""
        self.seen = b""
        self._flowing.clear()

    def mend(self):
        self._is_cut = False
        self._flowing.set()

    def _accept(self):
        with suppress(OSError):
            while True:
                threading.Thread(target=self._serve, args=self._listener.accept()[:1], daemon=True).start()

    def _serve(self, client):
        with client, suppress(OSError), self._reach_broker() as broker:
            self._connections.add(client)
            for connection in (client, broker):
                connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            if not self._is_cut:
                downstream = threading.Thread(target=_copy, args=(broker, client), daemon=True)
                downstream.start()
                self._copy_upstream(client, broker)
                downstream.join()
        self._connections.discard(client)

    def _reach_broker(self):
        for port in self._broker_ports[:-1]:
            with suppress(OSError):
                return socket.create_connection(("127.0.0.1", port))
        return socket.create_connection(("127.0.0.1", self._broker_ports[-1]))

    def _copy_upstream(self, client, broker):
        held = b""
        with suppress(OSError):
            while True:
                chunk = b""
                if select.select([client], [], [], 0.02 if held else None)[0] and not (
                    chunk := client.recv(65_536)
                ):
                    break
                held += chunk
                if self._flowing.is_set():
                    broker.sendall(held)
                    held = b""
                else:
                    self.seen += chunk
        _shut(broker)


def _copy(source, target):
    with suppress(OSError):
        while chunk := source.recv(65_536):
            target.sendall(chunk)
    _shut(target)


def _shut(connection):
    with suppress(OSError):
        connection.shutdown(socket.SHUT_RDWR)
