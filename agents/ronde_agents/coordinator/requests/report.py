"""The figures of a period, from the history and the work that is still open."""

from collections import Counter
from collections.abc import Iterable
from datetime import datetime
from math import ceil
from statistics import fmean
from typing import NamedTuple

from ronde_agents.coordinator.state import Fleet, Store
from ronde_agents.standing.dates import merged
from ronde_protocol import DriverFigures, Report, Response, Timeliness

ON_TIME_S = 2  # clocks and rounding differ by this much


def period_s(since: datetime | None, until: datetime | None) -> tuple[float, float]:
    return since.timestamp() if since else 0.0, until.timestamp() if until else 1e18


class Present(NamedTuple):
    """What a report needs of the live state, so that it can be worked out in another process."""

    now_s: float
    unstarted: list[tuple[bool, float]]  # whether each is an incident, and when it counts as missed
    still_out: set[tuple[str, float | None]]  # vehicles, and when they set off

    @classmethod
    def of(cls, fleet: Fleet) -> "Present":
        waiting = (record for record in fleet.jobs.values() if record.begun_s is None)
        overdue = [
            (one.incident, due_s if one.incident else min(one.owed_s, due_s))
            for one in waiting
            if (due_s := one.due_s) and due_s <= fleet.now_s
        ]
        still_out = {(one.id, one.shift.set_off_s) for one in fleet.vehicles.values() if one.job_ids}
        return cls(fleet.now_s, overdue, still_out)


def work_out(store: Store, present: Present, since: datetime | None, until: datetime | None) -> Report:
    """The fleet's report for a period. A job counts where it is filed, a shift for its part within."""
    db, period = store.db, period_s(since, until)
    ended = "FROM history WHERE ended_s BETWEEN ? AND ? AND state = 'done'"
    answered = f"SELECT priority, response_s {ended} AND incident AND response_s IS NOT NULL ORDER BY 1, 2"
    responses = list(db.execute(answered, period))
    responses_min = [response_s / 60 for _, response_s in responses]
    done = dict(db.execute(f"SELECT vehicle, count(*) {ended} GROUP BY 1", period))
    changed = "SELECT vehicle, count(*) FROM route_changes WHERE at_s BETWEEN ? AND ? GROUP BY 1"
    changes = dict(db.execute(changed, period))
    labour_s, paid_s, between_jobs_s = _labour_s(store, present, *period)
    return Report(
        since=since,
        until=until,
        jobs=_timeliness(store, present, False, *period),
        incidents=_timeliness(store, present, True, *period),
        response_mean_min=round(fmean(responses_min), 1) if responses else None,
        response_max_min=round(max(responses_min), 1) if responses else None,
        labour_h=round(sum(labour_s.values()) / 3_600, 2),
        labour_between_jobs_h=round(between_jobs_s / 3_600, 2),
        drivers=tuple(
            DriverFigures(
                vehicle=vehicle,
                done=done.get(vehicle, 0),
                labour_h=round(labour_s.get(vehicle, 0) / 3_600, 2),
                route_changes=changes.get(vehicle, 0),
                paid_by_shift_h=round(paid_s.get(vehicle, 0) / 3_600, 2),
            )
            for vehicle in sorted(done.keys() | labour_s.keys() | changes.keys())
        ),
        paid_by_shift_h=round(sum(paid_s.values()) / 3_600, 2),
        responses=by_priority(responses),
    )


def by_priority(responses: Iterable[tuple[int, float]]) -> tuple[Response, ...]:
    """Sums up pairs of a priority and a response time in seconds."""
    minutes: dict[int, list[float]] = {}
    for priority, response_s in sorted(responses):
        minutes.setdefault(priority, []).append(response_s / 60)
    return tuple(
        Response(
            priority=priority,
            count=len(times),
            mean_min=round(fmean(times), 1),
            p90_min=round(times[ceil(0.9 * len(times)) - 1], 1),
        )
        for priority, times in minutes.items()
    )


def _timeliness(store: Store, present: Present, incident: bool, since_s: float, until_s: float) -> Timeliness:
    sql = """SELECT state, count(*), count(*) FILTER (WHERE late_s > ?4),
        coalesce(sum(late_s) FILTER (WHERE late_s > ?4), 0) FROM history
        WHERE ended_s BETWEEN ?1 AND ?2 AND incident = ?3
        AND closed_as NOT IN ('withdrawn', 'reopened', 'unconfirmed') GROUP BY state"""
    rows = list(store.db.execute(sql, (since_s, until_s, incident, ON_TIME_S)))
    counts = Counter({state: count for state, count, _, _ in rows})
    late, late_s = next((row[2:] for row in rows if row[0] == "done"), (0, 0))
    overdue = sum(kind == incident and since_s <= due_s <= until_s for kind, due_s in present.unstarted)
    return Timeliness(
        done=counts["done"],
        missed=counts["failed"] + overdue,
        cancelled=counts["cancelled"],
        late=int(late),
        late_min=round(late_s / 60, 1),
    )


def _labour_s(
    store: Store, present: Present, since_s: float, until_s: float
) -> tuple[dict[str, float], dict[str, float], float]:
    """Each vehicle's labour, its whole shifts, and the fleet's time between first and last jobs."""
    until_s, db = min(until_s, present.now_s), store.db
    paid: dict[str, list[tuple[float, float]]] = {}
    for vehicle, start_s, end_s in db.execute(
        "SELECT vehicle, start_s, end_s FROM paid_shifts WHERE start_s < ? AND end_s > ?", (until_s, since_s)
    ):
        paid.setdefault(vehicle, []).append((max(start_s, since_s), min(end_s, until_s)))
    periods, between_jobs_s = {vehicle: list(shifts) for vehicle, shifts in paid.items()}, 0.0
    for vehicle, set_off_s, end_s, first_job_s, last_job_s in db.execute(
        """SELECT vehicle, set_off_s, end_s, first_job_s, last_job_s FROM shifts
        WHERE set_off_s <= ? AND coalesce(end_s, ?1) >= ?""",
        (until_s, since_s - 86_400),
    ):
        end_s = until_s if (vehicle, set_off_s) in present.still_out else end_s or set_off_s
        if min(end_s, until_s) > max(set_off_s, since_s):
            periods.setdefault(vehicle, []).append((max(set_off_s, since_s), min(end_s, until_s)))
        if first_job_s is not None:
            between_jobs_s += max(0.0, min(last_job_s, until_s) - max(first_job_s, since_s))
    labour_s, paid_s = ({key: _covered_s(spans) for key, spans in table.items()} for table in (periods, paid))
    return labour_s, paid_s, between_jobs_s


def _covered_s(periods: list[tuple[float, float]]) -> float:
    """The length of some periods together, where what overlaps counts once."""
    return sum(max(0.0, end_s - start_s) for start_s, end_s in merged(periods))
