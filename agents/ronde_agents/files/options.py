"""What a user can say about their files when the files do not say it."""

import datetime as dt
from contextlib import suppress
from dataclasses import dataclass
from zoneinfo import ZoneInfo, available_timezones

from ronde_agents.errors import InputError
from ronde_agents.files.problems import did_you_mean, option, quoted
from ronde_agents.files.schema.mapping import Rule
from ronde_protocol import limits

_DAYS_AHEAD = {"today": 0, "tomorrow": 1}


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """How to read the files. Raises InputError for a value that cannot be used."""

    date: dt.date | str | None = None  # of the first shift; a dated day is moved there
    timezone: str | None = None  # of times without an offset
    start_at: dt.datetime | None = None  # move all times alike, so that the first shift starts then
    date_order: str | None = None  # "dmy" or "mdy"
    encoding: str | None = None  # of text files without a byte-order mark
    fleet_timezone: str | None = None  # in place of this computer's, if nothing else gives a zone
    columns: tuple[tuple[str, str], ...] = ()  # their title and our name, or "" to ignore the column
    default_columns: tuple[tuple[str, str], ...] = ()  # the same but weaker, and not missed if absent

    def __post_init__(self) -> None:
        self.first_day(today=dt.date(limits.FIRST_YEAR, 1, 1))
        self.zone()
        self.rules()
        if self.date_order not in (None, "dmy", "mdy"):
            raise InputError("--date-order must be dmy (day first) or mdy (month first)")
        try:
            b"id".decode(self.encoding or "ascii", "ignore")
        except (LookupError, ValueError):
            unknown = f"{quoted(self.encoding or '')} is unknown; try cp1252"
            raise InputError(f"{option('--encoding')}: {unknown}") from None

    def rules(self) -> list[Rule]:
        return [Rule.of(*pair) for pair in (*self.default_columns, *self.columns)]

    def first_day(self, today: dt.date) -> dt.date | None:
        if not isinstance(self.date, str):
            return self.date
        if self.date.lower() in _DAYS_AHEAD:
            return today + dt.timedelta(_DAYS_AHEAD[self.date.lower()])
        with suppress(ValueError):
            if limits.FIRST_YEAR <= (day := dt.date.fromisoformat(self.date)).year <= limits.LAST_YEAR:
                return day
        wrong = f"{quoted(self.date)} is not today, tomorrow or a date like 2026-03-06"
        raise InputError(f"{option('--date')}: {wrong}")

    def zone(self) -> ZoneInfo | None:
        if self.timezone is None:
            return None
        try:
            return ZoneInfo(self.timezone)
        except (KeyError, ValueError, OSError):
            names = sorted(available_timezones())
            same_city = [name for name in names if name.lower().endswith(f"/{self.timezone.lower()}")]
            hint = f"; did you mean {same_city[0]!r}?" if same_city else did_you_mean(self.timezone, names)
            raise InputError(
                f"{option('--timezone')}: {quoted(self.timezone)} is not a zone like Europe/Amsterdam{hint}"
            ) from None
