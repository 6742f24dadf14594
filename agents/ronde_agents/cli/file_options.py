"""The flags of the commands that read vehicles and jobs from files."""

import sys
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

if TYPE_CHECKING:
    from ronde_agents.files import Day, ReadOptions

_WARNINGS_SHOWN = 20

Vehicles = Annotated[Path, Argument(metavar="VEHICLES", help="A CSV, TSV, xlsx or JSON file of vehicles.")]
Jobs = Annotated[Path, Argument(metavar="JOBS", help="A CSV, TSV, xlsx or JSON file of jobs.")]

Date = Annotated[
    str | None,
    Option(
        metavar="DAY",
        help="The day of the first shift: today, tomorrow or like 2026-03-06. A dated day is moved there. "
        "Default: the files' own, else today.",
    ),
]
Timezone = Annotated[
    str | None,
    Option(
        metavar="ZONE", help="Of times without an offset, like Europe/Amsterdam. Default: this computer's."
    ),
]
StartNow = Annotated[
    bool, Option("--start-now", help="Move all times alike, so that the first shift starts now.")
]
DateOrder = Annotated[str | None, Option(metavar="dmy|mdy", help="How to read a date like 06/03/2026.")]
Encoding = Annotated[
    str | None, Option(metavar="NAME", help="Of text files that are not Unicode, like cp1250.")
]

Osrm = Annotated[str | None, Option(metavar="URL", help="Take driving times from this OSRM server.")]
Matrix = Annotated[Path | None, Option(metavar="FILE", help="Take driving times from this file.")]
Geocoder = Annotated[str | None, Option(metavar="URL", help="Look up addresses on this Nominatim server.")]


def read_options(
    date: str | None,
    timezone: str | None,
    date_order: str | None,
    encoding: str | None,
    start_now: bool = False,
) -> "ReadOptions":
    from ronde_agents.files import ReadOptions

    start_at = datetime.now(UTC) if start_now else None
    return ReadOptions(
        date=date, timezone=timezone, start_at=start_at, date_order=date_order, encoding=encoding
    )


def print_warnings(day: "Day") -> None:
    for warning in day.warnings[:_WARNINGS_SHOWN]:
        print(f"warning: {warning}", file=sys.stderr)
    if len(day.warnings) > _WARNINGS_SHOWN:
        print(f"warning: and {len(day.warnings) - _WARNINGS_SHOWN} more", file=sys.stderr)
