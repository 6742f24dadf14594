"""The columns of each kind of file, and the other names that people give them."""

from dataclasses import replace
from itertools import product

from ronde_agents.files.cells.units import words_of
from ronde_agents.files.schema.layout import PLAIN_DIMENSION, Layout
from ronde_protocol import Pickup, limits
from ronde_protocol.details import DETAILS, details_in


def _joined(*parts: str) -> str:
    """Every spelling that takes one word from each part. A dash stands for no word."""
    return " ".join("".join(words).replace("-", "") for words in product(*map(str.split, parts)))


_WINDOW = "- window timewindow tw slot timeslot time arrival appointment"
_SHIFT = "- shift work working available availability timewindow tw"
_BREAK = "break lunch lunchbreak pause"
_OPENS, _CLOSES = "start from begin open opens opening earliest", "end to until till close closing latest"

_SHARED = {
    "lat": "latitude y startlat startlatitude depotlat depotlatitude baselat",
    "lon": "longitude lng long x startlon startlng startlongitude depotlon depotlong depotlongitude baselon",
    "coordinates": "coords latlon latlng latlong gps",
    "address": "streetaddress street fulladdress startaddress depotaddress baseaddress",
    "house_number": "houseno housenr",
    "postcode": "postalcode zip zipcode",
    "city": "town",
    "state": "",
    "country": "",
    "date": "day",
    "skills": "skill requiredskills qualifications",
    "days": "weekdays daysofweek",
    "first_date": "firstday validfrom",
    "last_date": "lastday validuntil validto",
    "skip_dates": "skipdays exceptdates",
    "phone": "",
    "meta": "",
}
_SHARED_GUESSES = {
    "address": "addressline addr streetname",
    "house_number": "streetnumber streetno",
    "postcode": "postcode postal zippostalcode",
    "city": "towncity citytown suburb",
    "state": "province stateprovince county",
    "country": "countryregion",
    "coordinates": "latitudelongitude",
    "phone": "telephone tel mobile phonenumber mobilephone",
}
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
    synonyms=_SHARED
    | {
        "id": "vehicle vehicleid vehicleno van vanid car carid unit callsign",
        "shift_start": "start starttime from timefrom shiftfrom shiftbegin",
        "shift_end": "end endtime to timeto until shiftto finish",
        "shift": "hours workinghours",
        "end_lat": "endlatitude",
        "end_lon": "endlongitude endlng",
        "end_address": "",
        "open_end": "openended",
        f"capacity_{PLAIN_DIMENSION}": "capacity cap maxload maxweight payload",
        "break_earliest": "breakfrom",
        "break_latest": "",
        "break_start": "",
        "break_end": "",
        "break_window": "",
        "fixed_cost": "",
        "cost_per_hour": "hourlycost hourlyrate",
        "cost_per_km": "kmcost",
        "name": "driver drivername vehiclename",
        "role": "",
        "paid_by_shift": "",
        "pay": "",
        "reload_lat": "reloadlatitude",
        "reload_lon": "reloadlongitude reloadlng reloadlong",
        "reload_address": "",
        "reload_name": "",
        "max_stops": "maximumstops stoplimit",
        "max_distance_km": "maximumdistancekm maxdistanceinkm maxkm rangekm",
        "max_distance_mi": "maximumdistancemi maxdistancemiles maxdistanceinmiles maxmiles",
        "max_distance_m": "",
        "carries_stock": "",
        "speed_factor": "",
        "travel_profile": "",
    },
    durations={
        "overtime": "maxovertime",
        "break": "breakduration breaklength",
        "reload": "reloadduration reloadservice reloadtime",
        "max_driving": "maxdrivingtime maxdrivetime maxtraveltime",
        "max_duty": "maxdutytime maxworkingtime maxrouteduration",
    },
    required=(*_PLACE, ("shift_start", "shift"), ("shift_end", "shift")),
    repeats=dict.fromkeys(("break", *_BREAK_TIMES), limits.MAX_BREAKS)
    | dict.fromkeys(_RELOAD, limits.MAX_BASES)
    | _ADDRESS_LINES,
    amounts="capacity",
    times=("shift_start", "shift_end", "shift", *_BREAK_TIMES),
    guesses=_SHARED_GUESSES
    | {
        "id": "externalid serialnumber number no",
        "shift_start": _joined(_SHIFT, "- time", "start from begin", "- time") + " earlieststarttime",
        "shift_end": _joined(_SHIFT, "- time", "end to until till finish", "- time"),
        "shift": "shifttime shifthours workingtime worktime workhours timewindow availability",
        "break_start": _joined(_BREAK, "- time window", "start from begin", "- time"),
        "break_end": _joined(_BREAK, "- time window", "end to until finish", "- time"),
        "break": _joined(_BREAK, "- s time duration length"),
        "end_lon": "endlong",
        f"capacity_{PLAIN_DIMENSION}": "capacities maxcapacity loadcapacity",
    },
    prefixes=frozenset({"vehicle", "driver", "van", "truck", "route", "depot", "home", "start", "default"}),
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
    synonyms=_DETAILS
    | _SHARED
    | {
        "id": "job jobid jobno jobnumber order orderid orderno ordernumber ref reference stopid taskid "
        "incident incidentid",
        "earliest": "from start starttime earlieststart earliesttime windowstart timewindowstart twstart "
        "timefrom notbefore ready readytime open opens reported reportedat",
        "latest": "to until end endtime lateststart latesttime windowend timewindowend twend notafter due "
        "timeto duetime deadline close closes",
        "window": "timewindow timeslot slot",
        "priority": "prio urgency",
        "hard": "hardwindow",
        "interruptible": "interruptable",
        f"demand_{PLAIN_DIMENSION}": "demand load quantity qty weight volume",
        "pinned_to": "pin pinned pinnedvehicle",
        "carry_over": "",
        "site": "",
        "visits": "visitsperday visitspernight",
        "vary": "",
        "contact": "contactperson",
        "customer": "",
        "name": "sitename customername client location",
        "notes": "note comment comments remarks instructions description",
        "ready_at": "goodsready goodsreadyat",
        **dict.fromkeys(_PICKUP, ""),
    },
    durations={
        "service": "servicetime serviceduration duration timeonsite",
        "actual_service": "",
        "min_gap": "minimumgap",
        "setup": "setuptime setupduration",
        "pickup_service": "",
        "pickup_setup": "",
    },
    required=_PLACE_OR_SITE,
    expected=("earliest", "latest", "service", "priority"),
    repeats=dict.fromkeys(("earliest", "latest", "window"), limits.MAX_WINDOWS) | _ADDRESS_LINES,
    amounts="demand",
    collects=True,
    times=("earliest", "latest", "window", "ready_at", *_PICKUP_TIMES),
    guesses=_SHARED_GUESSES
    | {
        "id": "externalid number no " + _joined("contract", "- id no number"),
        "earliest": _joined(_WINDOW, _OPENS, "- time arrival arrivaltime delivery deliverytime")
        + " after completeafter deliverafter fromtime",
        "latest": _joined(_WINDOW, _CLOSES, "- time arrival arrivaltime delivery deliverytime")
        + " timewindowstop before completebefore deliverbefore deliverby dueby",
        "window": "windows timewindows timeslots slots tw arrivalwindow openinghours businesshours",
        "service": "timeatstop timeperstop dwell dwelltime svctime servicetimes unloadingtime onsite",
        "site": "siteid sitecode",
        "priority": "importance prioritylevel",
        "pinned_to": "assignedto assigneddriver assignedvehicle",
        "name": "alias company companyname recipient contactname",
        "notes": "details",
        f"demand_{PLAIN_DIMENSION}": "loads demands",
    },
    prefixes=frozenset(
        "job order stop task visit service delivery dropoff drop off pickup shipment shipping ship to "  # noqa: SIM905
        "customer client recipient destination site location address geo gps estimated".split()
    ),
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
