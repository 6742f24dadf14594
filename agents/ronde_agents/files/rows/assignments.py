"""From FIELD=VALUE, with the names and spellings of a jobs file, to a change of a site or a contract."""

import datetime as dt
from collections.abc import Callable, Iterable
from functools import partial

from ronde_agents.errors import InputError
from ronde_agents.files.cells import values
from ronde_agents.files.cells.timestamps import parse_date, parse_stamp
from ronde_agents.files.problems import NeedsOptionError, did_you_mean, quoted
from ronde_agents.files.rows.contracts import visit_count
from ronde_agents.files.rows.schedules import dates_in, weekdays
from ronde_protocol import Contract, Location, Site
from ronde_protocol.details import details_in
from ronde_protocol.values import Patch

_Field = tuple[str, Callable[[str], object]]  # its name in a patch, and how its value is read


def _time_of_day(text: str) -> str:
    stamp = parse_stamp(text, None)
    if stamp.day or stamp.offset:
        raise ValueError(f"{quoted(text)} is not a time of day, such as 22:30")
    return f"{dt.datetime.fromisoformat('2000-01-01') + stamp.clock:%H:%M}"


def _date(text: str) -> dt.date:
    return parse_date(text, None)


def _as_named(**readers: Callable[[str], object]) -> dict[str, _Field]:
    return {name: (name, read) for name, read in readers.items()}


_FIELDS: dict[str, dict[str, _Field]] = {
    "site": _as_named(
        **dict.fromkeys(details_in(Site), str),
        customer=values.label,
        skills=values.labels,
        location=lambda text: Location(*values.coordinates(text)),
    ),
    "contract": _as_named(
        **dict.fromkeys(details_in(Contract), str),
        **dict.fromkeys(("earliest", "latest"), _time_of_day),
        **dict.fromkeys(("vary", "hard", "interruptible", "carry_over"), values.yes_or_no),
        **dict.fromkeys(("site", "pinned_to"), values.label),
        visits=visit_count,
        priority=values.priority,
        skills=values.labels,
    )
    | {
        f"{stem}_min": (f"{stem}_s", partial(values.duration_s, unit="min", decimal_mark="."))
        for stem in ("service", "setup", "min_gap")
    }
    | {
        "days": ("schedule.days", weekdays),
        "first_date": ("schedule.first_date", _date),
        "last_date": ("schedule.last_date", _date),
        "skip_dates": ("schedule.skip_dates", partial(dates_in, parse_date=_date)),
    },
}


def patch_from(kind: str, assignments: Iterable[str]) -> Patch:
    """The change to a "site" or a "contract". An empty value clears its field. Raises InputError."""
    known, patch = _FIELDS[kind], Patch()
    for assignment in assignments:
        name, sign, text = (part.strip() for part in assignment.partition("="))
        if not sign:
            raise InputError(
                f"{quoted(assignment)} is not FIELD=VALUE; put quotes around a value with spaces"
            )
        if name not in known:
            hint = did_you_mean(name, known) or f"; it has {', '.join(sorted(known))}"
            raise InputError(f"a {kind} has no field {quoted(name)}{hint}")
        field, read = known[name]
        if field in patch:
            raise InputError(f"{name} is given twice")
        try:
            patch[field] = read(text) if text else None
        except NeedsOptionError:
            raise InputError(f"{name}: the day or the month may be first; write it like 2026-03-06") from None
        except ValueError as error:
            raise InputError(f"{name}: {error}") from None
    return patch
