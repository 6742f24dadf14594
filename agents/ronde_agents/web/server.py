"""Runs the web agent: one event loop for the browsers, and one thread for the broker."""

import asyncio
import socket
import threading
from collections.abc import Callable
from contextlib import ExitStack, closing

import uvicorn
from starlette.types import ASGIApp

from ronde_agents.errors import InputError, on_os_error
from ronde_agents.mqtt.link import Event
from ronde_agents.process.clock import Clock
from ronde_agents.process.garbage import keep_collections_short
from ronde_agents.process.lifetime import on_stop
from ronde_agents.process.logs import log
from ronde_agents.process.ports import listen
from ronde_agents.settings import Settings, WebSettings
from ronde_agents.sources import open_travel
from ronde_agents.web.access.links import base_url
from ronde_agents.web.app import build_app
from ronde_agents.web.http.certificate import CertificateReloader
from ronde_agents.web.live.hub import Hub
from ronde_protocol import limits

_MAX_BACKLOG = 1_000  # messages between the two threads; the rest waits at the broker


def serve(settings: Settings, on_listening: Callable[[], None]) -> None:
    """Serves until the process is asked to stop."""
    hub = Hub(settings, Clock.inherited())
    with ExitStack() as stack:
        roads = stack.enter_context(closing(open_travel(settings))) if settings.travel.osrm else None
        server = uvicorn.Server(_configure(build_app(settings, hub, roads), settings.web))
        on_stop(lambda: setattr(server, "should_exit", True))
        listener = stack.enter_context(
            listen(settings.web.host, settings.http_port, "see --http-port and web.host")
        )
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # connections inherit it
        keep_collections_short()
        hub.link.open()
        log.info("serving the console and the driver page", url=base_url(settings))
        on_listening()
        asyncio.run(_run(server, listener, hub))


async def _run(server: uvicorn.Server, listener: socket.socket, hub: Hub) -> None:
    loop, room = asyncio.get_running_loop(), threading.Semaphore(_MAX_BACKLOG)

    def take(event: Event) -> None:
        room.release()
        hub.take(event)

    def hand_over(event: Event) -> None:
        room.acquire()
        loop.call_soon_threadsafe(take, event)

    hub.link.start(hand_over)
    try:
        async with asyncio.TaskGroup() as tasks:
            ticking = tasks.create_task(hub.keep_ticking())
            await server.serve([listener])
            ticking.cancel()
    finally:
        await asyncio.to_thread(hub.close)


def _configure(app: ASGIApp, web: WebSettings) -> uvicorn.Config:
    if web.certificate_key_file and not web.certificate_file:
        raise InputError("web.certificate_key_file needs web.certificate_file")
    config = uvicorn.Config(
        app,
        lifespan="off",
        log_config=None,
        log_level="warning",  # lower levels log addresses, and a link holds its token
        access_log=False,
        server_header=False,
        ws="websockets-sansio",
        ws_max_size=limits.MAX_MESSAGE_BYTES,
        ws_per_message_deflate=False,
        ws_ping_interval=10,
        timeout_graceful_shutdown=1,
        ssl_certfile=web.certificate_file,
        ssl_keyfile=web.certificate_key_file,
    )
    files = " and ".join(filter(None, (web.certificate_file, web.certificate_key_file)))
    with on_os_error(f"cannot read a PEM certificate and its key from {files}"):
        config.load()
    if config.ssl and web.certificate_file:
        CertificateReloader(config.ssl, web.certificate_file, web.certificate_key_file)
    return config
