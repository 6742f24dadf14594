"""The columns of each kind of file. The other titles that people give them are in `vocabulary.toml`."""

from dataclasses import replace

from ronde_agents.files.schema.layout import Layout
from ronde_agents.files.vocabulary import spellings, words_of
from ronde_protocol import Pickup, limits
from ronde_protocol.details import DETAILS, details_in

_ADDRESS_LINES = {"address": 3}
_PLACE = ("lat", "coordinates", "address"), ("lon", "coordinates", "address")

_RELOAD = "reload", "reload_lat", "reload_lon", "reload_address", "reload_name"
_PICKUP_TIMES = "pickup_earliest", "pickup_latest", "pickup_window"
_PICKUP_PLACE = "lat", "lon", "coordinates", "house_number", "postcode", "city", "state", "country"
_PICKUP = (*_PICKUP_TIMES, *(f"pickup_{name}" for name in (*_PICKUP_PLACE, *details_in(Pickup))))
_DETAILS = {name: "".join(words_of(detail.label)) for name, detail in DETAILS.items()}

_PLACE_OR_SITE = tuple((*group, "site") for group in _PLACE)
_BREAK_TIMES = "break_earliest", "break_latest", "break_start", "break_end", "break_window"

VEHICLES = Layout(
    kind="vehicles",
    max_rows=limits.MAX_SHIFTS,
    rows_are="shifts",
    synonyms=spellings("shared_columns") | spellings("vehicle_columns"),
    durations=spellings("vehicle_durations"),
    required=(*_PLACE, ("shift_start", "shift"), ("shift_end", "shift")),
    repeats=dict.fromkeys(("break", *_BREAK_TIMES), limits.MAX_BREAKS)
    | dict.fromkeys(_RELOAD, limits.MAX_BASES)
    | _ADDRESS_LINES,
    amounts="capacity",
    times=("shift_start", "shift_end", "shift", *_BREAK_TIMES),
    guesses=spellings("shared_guesses") | spellings("vehicle_guesses"),
    prefixes=frozenset(spellings("prefixes")["vehicles"].split()),
    constraints={
        "times": ("shift_start", "shift_end", "break_start", "break_end"),
        "durations": ("break_min",),
        "amounts": ("capacity",),
        "distances": ("max_distance_km", "max_distance_mi"),
        "numbers": ("shift_start", "shift_end", "capacity", "break_min", "break_start", "break_end"),
        "dates": ("date",),
    },
)

JOBS = Layout(
    kind="jobs",
    max_rows=limits.MAX_JOBS,
    synonyms=_DETAILS | spellings("shared_columns") | spellings("job_columns") | dict.fromkeys(_PICKUP, ""),
    durations=spellings("job_durations"),
    required=_PLACE_OR_SITE,
    expected=("earliest", "latest", "service", "priority"),
    repeats=dict.fromkeys(("earliest", "latest", "window"), limits.MAX_WINDOWS) | _ADDRESS_LINES,
    amounts="demand",
    collects=True,
    times=("earliest", "latest", "window", "ready_at", *_PICKUP_TIMES),
    guesses=spellings("shared_guesses") | spellings("job_guesses"),
    prefixes=frozenset(spellings("prefixes")["jobs"].split()),
    constraints={
        "times": ("earliest", "latest", "window"),
        "durations": ("service_min",),
        "amounts": ("demand",),
        "distances": (),
        "numbers": ("service_min", "demand", "priority", "earliest", "latest"),
        "dates": ("date",),
    },
)

INCIDENTS = replace(JOBS, kind="incidents", required=(*_PLACE_OR_SITE, ("earliest",)), repeats=_ADDRESS_LINES)

HISTORY = replace(INCIDENTS, kind="history", expected=("earliest",), constraints={})
