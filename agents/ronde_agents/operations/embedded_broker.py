"""The broker that `ronde up` brings along. It has no logins, so it listens on loopback only.

rumqttd needs one port for MQTT 3.1.1 and another for MQTT 5. A small relay in front makes them one.
"""

import asyncio
import logging
import os
import socket
import sys
import tempfile
from contextlib import closing, suppress
from functools import partial
from pathlib import Path

from iotcore.iotcore import IotCoreBroker

from ronde_agents.mqtt.endpoint import LOOPBACK
from ronde_agents.operations.connect_packet import read_connect
from ronde_agents.process.lifetime import allow_many_connections, end_with_parent
from ronde_agents.process.ports import two_free_ports
from ronde_protocol import limits

# rumqttd keeps a log of segments for every topic filter, so these bound its memory.
_ROUTER = """
id = 0
[router]
max_connections = 10000
max_outgoing_packet_count = 200
max_segment_size = 524288
max_segment_count = 6
"""
_LISTENER = """
[v{version}.1]
name = "v{version}"
listen = "{host}:{port}"
next_connection_delay_ms = 0
[v{version}.1.connections]
connection_timeout_ms = 10000
max_payload_size = {max_bytes}
max_inflight_count = 100
dynamic_filters = true
"""
_CONNECT, _ACCEPTED = b"\x10\x17\0\4MQTT\4\2\0\x3c\0\x0bronde-check", b"\x20\2\0\0"
_CHECK_EVERY_S, _PATIENCE_S = 3.0, 30.0
_CHUNK_BYTES = 256 * 1_024


def main(port: int) -> None:
    end_with_parent()
    allow_many_connections()
    logging.disable()  # iotcore logs every packet as an error
    ports = dict(zip((4, 5), two_free_ports(), strict=True))
    listeners = (
        _LISTENER.format(version=version, host=LOOPBACK, port=inner, max_bytes=limits.MAX_STATE_BYTES)
        for version, inner in ports.items()
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "broker.toml")
        path.write_text(_ROUTER + "".join(listeners))
        broker = IotCoreBroker(config_path=str(path))
    broker.start()
    try:
        asyncio.run(_serve(port, ports))
    finally:
        os._exit(1)  # rumqttd's threads abort the process if the interpreter shuts down under them


async def _serve(port: int, ports: dict[int, int]) -> None:
    """Relays clients until rumqttd stops answering: a panic ends only its thread, not the process."""
    async with asyncio.timeout(_PATIENCE_S):
        while not await _answers(ports):
            await asyncio.sleep(0.005)
    await asyncio.start_server(partial(_relay, ports), LOOPBACK, port, backlog=1_024)
    while await _answers(ports):
        await asyncio.sleep(_CHECK_EVERY_S)


async def _answers(ports: dict[int, int]) -> bool:
    with suppress(OSError, EOFError):
        _, writer = await asyncio.open_connection(LOOPBACK, ports[5])
        writer.close()
        reader, writer = await asyncio.open_connection(LOOPBACK, ports[4])
        with closing(writer):
            writer.write(_CONNECT)
            return await asyncio.wait_for(reader.readexactly(len(_ACCEPTED)), _PATIENCE_S) == _ACCEPTED
    return False


async def _relay(ports: dict[int, int], reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
    with suppress(OSError, EOFError, ValueError):
        connect = await asyncio.wait_for(read_connect(reader), _PATIENCE_S)
        from_broker, to_broker = await asyncio.open_connection(LOOPBACK, ports[5 if connect.is_mqtt5 else 4])
        to_broker.write(connect.packet)
        await asyncio.gather(_copy(reader, to_broker, writer), _copy(from_broker, writer, to_broker))
    writer.close()


async def _copy(
    reader: asyncio.StreamReader, target: asyncio.StreamWriter, source: asyncio.StreamWriter
) -> None:
    connection = source.get_extra_info("socket")
    with suppress(OSError):
        while chunk := await reader.read(_CHUNK_BYTES):
            target.write(chunk)
            # rumqttd leaves Nagle's algorithm on, so a delayed ACK would hold its next packet for 40 ms.
            with suppress(AttributeError, OSError):
                connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)
            await target.drain()
    target.close()


if __name__ == "__main__":
    main(int(sys.argv[1]))
