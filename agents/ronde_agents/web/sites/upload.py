"""A day's files, from the console into the fleet."""

import asyncio
import secrets
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from msgspec import Struct
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import Response

from ronde_agents.errors import InputError
from ronde_agents.files import (
    MAX_FILE_BYTES,
    Day,
    FileError,
    Preview,
    Problem,
    ReadOptions,
    Upload,
    preview,
    read_load,
)
from ronde_agents.files.problems import OPTION_NAMES
from ronde_agents.phrases import phrase, refusal_of, refused
from ronde_agents.settings import Settings
from ronde_agents.sources import open_geocoder
from ronde_agents.storage.web_store import open_web_store
from ronde_agents.web.access.permissions import authorised
from ronde_agents.web.http.bodies import json_response, read_body
from ronde_agents.web.live.hub import Hub
from ronde_agents.web.sites.saved_columns import Choices, SavedColumns
from ronde_protocol import Phrase, Vehicle, decode, encode, limits
from ronde_protocol.values import Counter

_MAX_BODY_BYTES = 3 * MAX_FILE_BYTES  # two files in base64
_REMEMBERED = "its columns were read as chosen for an earlier file; “Preview” shows how"
_OF_THE_REPLY = "ok", "error", "loaded", "effects", "effect_counts", "version"
_FIELDS = {
    "--date": "“Move to date”",
    "--timezone": "“Time zone”",
    "--date-order dmy or mdy": "the order under “Dates like 03/04”",
    "--encoding": "“Encoding”",
}


class _File(Struct):
    name: str
    content: bytes


class _Form(Struct):
    vehicles: _File | None = None
    jobs: _File | None = None
    date: str | None = None
    timezone: str | None = None
    date_order: str | None = None
    encoding: str | None = None
    columns: dict[str, Choices] = {}  # under "vehicles" and "jobs"
    dry_run: bool = False
    version: Counter | None = None  # of its preview


class _Reading(NamedTuple):
    day: Day | None  # None if it has errors
    problems: Sequence[Problem]
    tables: Sequence[Preview] = ()
    is_dry_run: bool = False
    version: int | None = None


class DayLoader:
    """Loads uploads, one at a time and on a thread, so that routes keep flowing to the drivers."""

    def __init__(self, settings: Settings, hub: Hub) -> None:
        self._hub = hub
        self._geocoder = open_geocoder(settings)
        self._default_columns = tuple(settings.columns.items())
        self._own_timezone = settings.calendar.timezone
        self._saved_columns = SavedColumns(open_web_store(settings))
        self._turn = asyncio.Lock()

    async def load(self, request: Request) -> Response:
        body = await read_body(request, _MAX_BODY_BYTES)
        try:
            async with self._turn:
                running = [view.vehicle for view in self._hub.overview.mirror.vehicles.values()]
                day, problems, tables, is_dry_run, version = await run_in_threadpool(
                    self._read, body, running
                )
        except InputError as error:
            return _refused(phrase("refusal.upload_unreadable", problem=str(error)))
        if not day:
            why = phrase(
                "refusal.upload_columns" if any(it.flags for it in problems) else "refusal.upload_rows"
            )
            return _refused(why, problems, tables)
        command = day.as_load(f"load-{secrets.token_hex(8)}", is_dry_run, version)
        if len(encode(command)) > limits.MAX_COMMAND_BYTES:
            return _refused(phrase("refusal.upload_too_large", max_bytes=limits.MAX_COMMAND_BYTES))
        reply = await self._hub.ask(authorised(request, command))
        counts = {"vehicles": len(day.vehicles), "jobs": len(day.jobs)}
        outcome = {name: getattr(reply, name) for name in _OF_THE_REPLY} | {"contents": day.contents}
        return json_response(outcome | counts | {"problems": problems, "tables": tables})

    def _fleet_timezone(self) -> str | None:
        mirror = self._hub.overview.mirror
        return (None if mirror.timezone_guessed else mirror.timezone) or self._own_timezone or mirror.timezone

    def _read(self, body: bytes, running: Sequence[Vehicle]) -> _Reading:
        OPTION_NAMES.set(_FIELDS)  # for this call alone, as the thread pool copies the context
        form = decode(body, _Form)
        files = {
            kind: Upload(it.name, it.content)
            for kind, it in (("vehicles", form.vehicles), ("jobs", form.jobs))
            if it
        }
        if not files:
            raise InputError("choose a file of vehicles, one of jobs, or both")
        options = ReadOptions(
            date=form.date,
            timezone=form.timezone,
            date_order=form.date_order,
            encoding=form.encoding,
            fleet_timezone=self._fleet_timezone(),
            default_columns=self._default_columns,
        )
        headers = _previews(files, options)
        choices = {it.kind: self._saved_columns.recall(it) | form.columns.get(it.kind, {}) for it in headers}
        chosen = [(f"{kind}:{title}", ours) for kind in choices for title, ours in choices[kind].items()]
        options = replace(options, default_columns=(*self._default_columns, *chosen))
        try:
            day = read_load(files.get("vehicles"), files.get("jobs"), options, self._geocoder, running)
        except FileError as error:
            return _Reading(None, error.problems, _previews(files, options))
        if form.dry_run:
            return _Reading(day, day.warnings, _previews(files, options), True, form.version)
        notes = []
        for table in headers:
            if form.columns.get(table.kind):
                self._saved_columns.keep(table, choices[table.kind])
            elif choices[table.kind]:
                notes.append(Problem(table.file, None, None, _REMEMBERED))
        return _Reading(day, [*notes, *day.warnings], version=form.version)


def _previews(files: dict[str, Upload], options: ReadOptions) -> list[Preview]:
    return [table for kind, file in files.items() if (table := preview(file, kind, options))]


def _refused(why: Phrase, problems: Sequence[Problem] = (), tables: Sequence[Preview] = ()) -> Response:
    error = refusal_of(refused("invalid", why))
    return json_response({"ok": False, "error": error, "problems": problems, "tables": tables}, 400)
