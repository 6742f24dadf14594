"""TCP ports to listen on."""

import os
import socket

from ronde_agents.errors import ServiceError


def listen(host: str, port: int, advice: str) -> socket.socket:
    """A listening socket. Raises ServiceError with the cause and the advice."""
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        cause = os.strerror(error.errno).lower() if error.errno and error.errno > 0 else "unknown host"
        raise ServiceError(f"cannot listen on port {port} of {host}: {cause}; {advice}") from None


def two_free_ports() -> tuple[int, int]:
    with socket.create_server(("127.0.0.1", 0)) as first, socket.create_server(("127.0.0.1", 0)) as second:
        return first.getsockname()[1], second.getsockname()[1]
