"""Rewrites a client's CONNECT packet where rumqttd would drop a lawful one without a word."""

import asyncio
import re
from typing import NamedTuple

_MOST_BYTES = 512 * 1_024  # id, will and login together cannot be longer
_REFUSED_IN_IDS = re.compile(rb"[/+#$%]")  # with the sign that escapes them, so that ids stay distinct
_NO_KEEPALIVE, _LONGEST_KEEPALIVE = b"\0\0", b"\xff\xff"


class Connect(NamedTuple):
    is_mqtt5: bool
    packet: bytes


async def read_connect(reader: asyncio.StreamReader) -> Connect:
    """A client's CONNECT packet, rewritten. Raises EOFError or ValueError for anything else."""
    head = await reader.readexactly(2)
    while head[-1] & 0x80 and len(head) < 5:
        head += await reader.readexactly(1)
    length, _ = _number_at(head, 1)
    if head[0] != 0x10 or length > _MOST_BYTES:
        raise ValueError("not a CONNECT packet")
    body = await reader.readexactly(length)
    level_at = 2 + int.from_bytes(body[:2])
    is_mqtt5, keepalive_at = body[level_at : level_at + 1] == b"\5", level_at + 2
    id_at = keepalive_at + 2
    if is_mqtt5:
        id_at = sum(_number_at(body, id_at))  # past the properties
    id_end = id_at + 2 + int.from_bytes(body[id_at : id_at + 2])
    client_id = _REFUSED_IN_IDS.sub(lambda sign: b"%%%02X" % sign[0][0], body[id_at + 2 : id_end])
    if len(client_id) > 0xFFFF:
        raise ValueError("the client id is too long")
    keepalive = body[keepalive_at : keepalive_at + 2].replace(_NO_KEEPALIVE, _LONGEST_KEEPALIVE)
    before_id = body[:keepalive_at] + keepalive + body[keepalive_at + 2 : id_at]
    body = before_id + len(client_id).to_bytes(2) + client_id + body[id_end:]
    return Connect(is_mqtt5, head[:1] + _as_number(len(body)) + body)


def _number_at(data: bytes, start: int) -> tuple[int, int]:
    """MQTT's variable byte integer, and where it ends."""
    number = 0
    for index, byte in enumerate(data[start : start + 4]):
        number |= (byte & 0x7F) << 7 * index
        if byte < 0x80:
            return number, start + index + 1
    raise ValueError("a length has no end")


def _as_number(number: int) -> bytes:
    return bytes([number]) if number < 0x80 else bytes([number & 0x7F | 0x80]) + _as_number(number >> 7)
