"""Keeps durations true when the server's clock is set."""

from contextlib import suppress
from datetime import timedelta

from msgspec.structs import replace

from ronde_agents.coordinator.state import transitions
from ronde_agents.coordinator.state.fleet import Fleet
from ronde_agents.coordinator.state.records import JobRecord
from ronde_agents.phrases import phrase


def notice_step(fleet: Fleet, step_s: float) -> None:
    if abs(step_s) >= 120:
        message = phrase("alert.clock_jumped", step_min=round(abs(step_s) / 60), ahead=step_s > 0)
    else:
        message = phrase("alert.clock_jumped_briefly", step_s=round(abs(step_s)), ahead=step_s > 0)
    fleet.notices.notify("clock_step", message, None, None)


def follow_step(fleet: Fleet, step_s: float) -> None:
    """Move every moment from which a duration is being counted."""

    def move(record: object, *names: str) -> None:
        for name in names:
            if time_s := getattr(record, name):
                setattr(record, name, time_s + step_s)

    fleet.clock.listening_since_s += step_s
    for vehicle in fleet.vehicles.values():
        move(vehicle, "heard_s", "place_s", "revised_s", "behind_since_s", "break_until_s")
        move(vehicle, "route_s", "echoed_route_s")
        fleet.vehicles.touch(vehicle)
    for record in fleet.jobs.values():
        if record.incident or record.locked or record.holds:
            move(record, "started_s", "arrived_s", "first_started_s")
            if record.incident:
                _move_report(fleet, record, step_s)
            move(record.answer, "due_off_s", "moved_s", "expected_s")
            for hold in record.holds.values():
                move(hold, "since_s")
            fleet.jobs.touch(record)


def _move_report(fleet: Fleet, record: JobRecord, step_s: float) -> None:
    """Move an incident's time, and a window that opens then, which this clock has most likely set."""
    job, step = record.job, timedelta(seconds=round(step_s))
    if job.earliest and job.latest and abs(job.earliest.timestamp() - record.accepted_s) <= 1:
        with suppress(ValueError):  # the clock is outside the years that a job may have
            moved = replace(job, earliest=job.earliest + step, latest=job.latest + step)
            transitions.amend(fleet, record, moved)
    record.accepted_s += step_s
