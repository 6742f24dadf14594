"""Tells whether a file that comes alone holds vehicles, jobs, or as a workbook both."""

from ronde_agents.errors import InputError
from ronde_agents.files.formats.source import Source, name_of
from ronde_agents.files.options import ReadOptions
from ronde_agents.files.preview import preview


def kinds_in(source: Source, options: ReadOptions) -> tuple[str, ...]:
    """ "vehicles", "jobs" or both; "jobs" if neither fits. Raises InputError if both fit alike."""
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
