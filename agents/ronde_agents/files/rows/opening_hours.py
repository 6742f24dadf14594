"""Opening hours: windows with no date, which hold on each day of a roster of several days."""

import datetime as dt
from collections.abc import Mapping, Sequence

from ronde_agents.files.table.sheet import Row
from ronde_agents.files.times.calendar import Calendar, Period
from ronde_agents.standing.dates import merged
from ronde_protocol import limits


def on_each_day(
    row: Row,
    pairs: Sequence[tuple[str, str]],
    shifts_by_day: Mapping[dt.date, list[Period]],
    calendar: Calendar,
) -> list[Period]:
    """The row's windows on each day on which they meet a shift. Empty if the first day has them all."""
    if len(shifts_by_day) < 2 or not pairs or not calendar.is_undated(row):
        return []
    windows: dict[object, Period] = {}  # by the ends that were given, as two days may claim the same night
    on_first_day: int | None = None
    for day, shifts in shifts_by_day.items():
        for pair in pairs:
            opens, closes = given = calendar.period(row, pair, shifts, len(pairs) > 1, first_day=day)
            window = opens or shifts[0][0], closes or shifts[-1][1]
            if any(start <= window[1] and window[0] <= end for start, end in shifts):
                windows.setdefault(given, window)
        if row.is_refused:
            return []
        on_first_day = len(windows) if on_first_day is None else on_first_day
        if len(windows) > limits.MAX_WINDOWS:
            note = (
                f"a job has at most {limits.MAX_WINDOWS} windows, so these hours hold only on the first days"
            )
            row.warn(pairs[0][0], note, topic="days")
            break
    return merged(list(windows.values()))[: limits.MAX_WINDOWS] if len(windows) != on_first_day else []
