"""Renders a report in a process of its own, since a thread would slow the web agent down."""

import asyncio
import os
import sys
from datetime import datetime
from typing import Literal

from msgspec import Struct

from ronde_agents.errors import ServiceError
from ronde_agents.reports.page import as_html
from ronde_agents.reports.spreadsheet import as_csv
from ronde_protocol import VisitReport, decode, encode


class RenderRequest(Struct):
    form: Literal["html", "csv"]
    report: VisitReport
    firm: str
    now: datetime
    downloads: dict[str, str] = {}


async def render(wanted: RenderRequest) -> bytes:
    pipe = asyncio.subprocess.PIPE
    writer = await asyncio.create_subprocess_exec(
        sys.executable, "-P", "-m", __name__, stdin=pipe, stdout=pipe
    )
    content, _ = await writer.communicate(encode(wanted))
    if writer.returncode:
        raise ServiceError("the report could not be written; the web agent's log has the cause")
    return content


def _main() -> None:
    os.nice(5)
    it = decode(sys.stdin.buffer.read(), RenderRequest, sys.maxsize)
    if it.form == "csv":
        sys.stdout.buffer.write(as_csv(it.report))
    else:
        sys.stdout.buffer.write(as_html(it.report, it.firm, it.now, it.downloads).encode())


if __name__ == "__main__":
    _main()
