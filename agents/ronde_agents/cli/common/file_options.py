"""The flags of the commands that read vehicles and jobs from files."""

import sys
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from ronde_agents.cli.common import output
from ronde_agents.cli.common.flag_groups import FlagGroup
from ronde_agents.errors import InputError

if TYPE_CHECKING:
    from ronde_agents.files import ReadOptions
    from ronde_agents.settings import Settings
    from ronde_agents.travel import addresses

Vehicles = Annotated[Path, Argument(metavar="VEHICLES", help="A CSV, TSV, xlsx or JSON file of vehicles.")]
Jobs = Annotated[Path, Argument(metavar="JOBS", help="A CSV, TSV, xlsx or JSON file of jobs.")]

StartNow = Annotated[
    bool, Option("--start-now", help="Move all times alike, so that the first shift starts now.")
]
Geocoder = Annotated[str | None, Option(metavar="URL", help="Look up addresses on this Nominatim server.")]


class Reading(FlagGroup):
    heading = "Reading the files"

    date: Annotated[
        str | None,
        Option(
            metavar="DAY",
            help="The day of the first shift: today, tomorrow or like 2026-03-06. "
            "A dated day is moved there. Default: the files' own, else today.",
        ),
    ] = None
    timezone: Annotated[
        str | None,
        Option(
            metavar="ZONE",
            help="Of times without an offset, like Europe/Amsterdam. Default: the fleet's.",
        ),
    ] = None
    date_order: Annotated[
        str | None, Option(metavar="dmy|mdy", help="How to read a date like 06/03/2026.")
    ] = None
    encoding: Annotated[
        str | None, Option(metavar="NAME", help="Of text files that are not Unicode, like cp1250.")
    ] = None
    column: Annotated[
        list[str] | None,
        Option(
            metavar="'TITLE=NAME'",
            help="Read the column with your title as this one of Ronde's, or with 'TITLE=' ignore it. "
            "May be repeated.",
        ),
    ] = None

    def options(self, settings: "Settings", start_now: bool = False) -> "ReadOptions":
        from ronde_agents.files import ReadOptions

        return ReadOptions(
            date=self.date,
            timezone=self.timezone,
            start_at=datetime.now(UTC) if start_now else None,
            date_order=self.date_order,
            encoding=self.encoding,
            fleet_timezone=settings.calendar.timezone,
            columns=tuple(map(_title_and_name, self.column or ())),
            default_columns=tuple(settings.columns.items()),
        )


def _title_and_name(flag: str) -> tuple[str, str]:
    # In an ASCII locale, what was typed in UTF-8 arrives as escaped bytes.
    title, _, name = flag.encode(errors="surrogateescape").decode(errors="replace").rpartition("=")
    if not title.strip():
        raise InputError(f"--column: write {flag!r} as 'THEIR TITLE=ours', or as 'THEIR TITLE=' to ignore it")
    return title, name


class Travel(FlagGroup):
    heading = "Places and driving times"

    osrm: Annotated[str | None, Option(metavar="URL", help="Take driving times from this OSRM server.")] = (
        None
    )
    matrix: Annotated[Path | None, Option(metavar="FILE", help="Take driving times from this file.")] = None
    geocoder: Geocoder = None


def geocoder_for(settings: "Settings") -> "addresses.Geocoder":
    from ronde_agents.sources import open_geocoder

    if settings.travel.geocoder and sys.stderr.isatty():
        output.note(f"Looking up new addresses, {settings.travel.geocoder_per_s:g} a second")
    return open_geocoder(settings)
