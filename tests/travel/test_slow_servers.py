"""A server that answers a byte at a time, or hangs up."""

import logging
import socket
import threading
import time
from contextlib import contextmanager, suppress

import pytest

from ronde_agents.errors import ServiceError
from ronde_agents.travel.http_service import JsonService

HEAD, BODY = b"HTTP/1.1 200 OK\r\nContent-Length: 100\r\n\r\n", b"7".rjust(100)


@contextmanager
def serving(*answers):
    """Yields a client of a server that gives each connection the next answer: at once, and then in drips."""

    def serve():
        for at_once, in_drips in answers:
            with listener.accept()[0] as connection, suppress(ConnectionError):
                connection.recv(65_536)
                connection.sendall(at_once)
                for byte in in_drips:
                    time.sleep(0.05)
                    connection.sendall(bytes([byte]))

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=serve, daemon=True).start()
        service = JsonService("OSRM", f"http://127.0.0.1:{listener.getsockname()[1]}", timeout_s=1.0)
        yield service
        service.close()


@pytest.mark.parametrize("slow", [(HEAD, BODY), (b"", HEAD + BODY)], ids=["body", "head"])
def test_a_reply_that_drips_is_given_up_and_the_next_is_taken(slow):
    with serving(slow, (HEAD + BODY, b"")) as service:
        with pytest.raises(ServiceError, match="does not answer"):
            service.get("table", {}, int)
        assert service.get("table", {}, int) == 7


@pytest.mark.parametrize("first", [b"", HEAD.replace(b"Content", b"no header\r\nContent") + BODY])
def test_a_dropped_request_is_repeated_and_no_place_is_logged(first):
    logged = []
    handler = logging.Handler()
    handler.emit = lambda record: logged.append(record.getMessage())
    logging.root.addHandler(handler)
    try:
        with serving((first, b""), (HEAD + BODY, b"")) as service:
            assert service.get("table/4.48,51.92", {}, int) == 7
    finally:
        logging.root.removeHandler(handler)
    assert not [line for line in logged if "51.92" in line]
