"""A file's first rows and what its columns are taken for, so that a user can say otherwise."""

from msgspec import Struct

from ronde_agents.errors import InputError
from ronde_agents.files.cells.values import UNIT_S
from ronde_agents.files.formats.source import Source, name_of
from ronde_agents.files.options import ReadOptions
from ronde_agents.files.problems import FileError, ProblemLog
from ronde_agents.files.schema.columns import JOBS, VEHICLES
from ronde_agents.files.schema.layout import PLAIN_DIMENSION, Layout
from ronde_agents.files.table.sheet import Sheet

_ROWS_SHOWN = 3
_LENGTH_SHOWN = 60
_USUAL_DIMENSIONS = (PLAIN_DIMENSION, "kg", "m3", "weight", "volume", "pallets")


class ColumnPreview(Struct, frozen=True):
    title: str
    handle: str  # what a mapping must call it
    ours: str | None  # None if unknown, and empty if ignored
    cells: list[str]


class Preview(Struct, frozen=True):
    kind: str
    file: str
    columns: list[ColumnPreview]
    choices: list[str]


def preview(source: Source, kind: str, options: ReadOptions) -> Preview | None:
    """A preview of a file of this `kind`, vehicles or jobs. None if it has no readable header."""
    layout = {"vehicles": VEHICLES, "jobs": JOBS}[kind]
    try:
        sheet = Sheet(source, layout, options, ProblemLog())
    except FileError:  # too many problems to go on
        return None
    if not sheet.header.columns:
        return None
    columns = [
        ColumnPreview(it.title, it.handle, it.name, [text[:_LENGTH_SHOWN] for text in it.cells[:_ROWS_SHOWN]])
        for it in sheet.header.columns
        if it.title or it.is_filled
    ]
    taken = [it.ours for it in columns if it.ours]
    return Preview(kind, sheet.file, columns, list(dict.fromkeys([*_choices(layout), *taken])))


def _choices(layout: Layout) -> list[str]:
    names = [name for name in layout.synonyms if not layout.is_amount(name)]
    names += [f"{layout.amounts}_{dimension}" for dimension in _USUAL_DIMENSIONS]
    names += [f"collects_{dimension}" for dimension in _USUAL_DIMENSIONS if layout.collects]
    names += [f"{stem}_{unit}" for stem in layout.durations for unit in UNIT_S]
    names += [f"{name}_2" for name in names if layout.without_unit(name) in layout.repeats]
    return names + [f"{stem}_{unit}" for stem in layout.times for unit in (*UNIT_S, "hhmm")]


def kinds_in(source: Source, options: ReadOptions) -> tuple[str, ...]:
    """What a lone file holds: "vehicles", "jobs" or both; "jobs" if neither fits. InputError if unclear."""
    vehicles, jobs = (preview(source, kind, options) for kind in ("vehicles", "jobs"))
    if not vehicles or not any((it.ours or "").startswith("shift") for it in vehicles.columns):
        return ("jobs",)
    if not jobs:
        return ("vehicles",)
    if [it.title for it in vehicles.columns] != [it.title for it in jobs.columns]:
        return "vehicles", "jobs"
    only_vehicles, only_jobs = (
        any(own.ours and not other.ours for own, other in zip(one.columns, two.columns, strict=True))
        for one, two in ((vehicles, jobs), (jobs, vehicles))
    )
    says_shift = any(it.title.lower().startswith("shift") for it in vehicles.columns)
    if says_shift or (only_vehicles and not only_jobs):
        return ("vehicles",)
    if only_jobs and not only_vehicles:
        return ("jobs",)
    raise InputError(f"{name_of(source)} could hold vehicles or jobs: give --only vehicles or --only jobs")
