"""Synthetic patrol days, after the statistics in section 6.1 of Yang et al. (2017). A name is a seed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from functools import partial
from math import cos, hypot, log, radians
from random import Random

from benchmarks.data.folders import Row, Rows, Tables
from tests.calendar.firm import synthetic_firm

Place = tuple[float, float]  # latitude and longitude

INCIDENTS_BETWEEN_MIN = (15, 345)  # of the evening
_START, _ROTTERDAM = datetime.fromisoformat("2026-03-06T18:00:00+01:00"), (51.92, 4.48)
_SHIFT_MIN, _LAST_VISIT_MIN = 450, 360
_WINDOWS_MIN = (45, 120, 180, 180, 240, 240, 300)
_INCIDENT_MIN, _URGENT_SHARE = 16.5, 0.35
_AREA_KM, _OUTSKIRTS_KM, _OUTSKIRTS_SHARE = 0.45, 1.2, 0.15  # standard deviations around an area's centre
_KM_A_DEGREE, _MIN_A_KM = 111.2, 2.6
_FIRST_MONDAY = date(2026, 3, 2)


@dataclass(frozen=True)
class Town:
    regular: int
    standby: int
    bases: int
    jobs: int
    incidents: int
    areas: int  # of business, in which the work clusters
    spread_km: float  # of those areas, as a standard deviation


def fleet(start: datetime, bases: Sequence[Place], regular: int, standby: int) -> Rows:
    shift = {"shift_start": _at(start, 0), "shift_end": _at(start, _SHIFT_MIN)}
    return [
        _located(f"V{number + 1:03}", bases[number % len(bases)]) | shift | {"role": role}
        for number, role in enumerate(["regular"] * regular + ["standby"] * standby)
    ]


def rounds(
    chance: Random, start: datetime, bases: Sequence[Place], regular: int, places: Sequence[Place]
) -> Rows:
    """A job at each place. Windows are laid around rough rounds, as a firm sells what it can drive."""
    left, jobs = list(places), []
    drivers = [(0.0, bases[number % len(bases)]) for number in range(regular)]
    while left:
        drivers.remove(first_free := min(drivers))
        free_min, here = first_free
        in_sight = chance.sample(left, min(len(left), regular))
        left.remove(place := min(in_sight, key=partial(_km, here)))
        visit_min = min(free_min + _MIN_A_KM * _km(here, place), _LAST_VISIT_MIN)
        service_min = min(max(1, round(chance.lognormvariate(log(19.5), 0.62))), 150)
        drivers.append((visit_min + service_min, place))
        window_min = chance.choice(_WINDOWS_MIN)
        opens_min = max(0.0, visit_min - chance.uniform(0, window_min - 1))
        jobs.append((place, _terms(start, opens_min, window_min, service_min, chance.choice((3, 4, 4)))))
    chance.shuffle(jobs)  # or the order of the file would give the rounds away
    return [_located(f"J{number:04}", place) | terms for number, (place, terms) in enumerate(jobs, 1)]


def incident(
    number: int, place: Place, reported: datetime, priority: int, expected_min: float, actual_min: int
) -> Row:
    terms = _terms(reported, 0, 30 if priority == 1 else 45, expected_min, priority)
    return _located(f"I{number:03}", place) | terms | {"actual_service_min": str(actual_min)}


def near(chance: Random, centre: Place, spread_km: float) -> Place:
    north, east = (chance.gauss(0, spread_km) / _KM_A_DEGREE for _ in range(2))
    return centre[0] + north, centre[1] + east / cos(radians(centre[0]))


def _town_day(town: Town, chance: Random) -> Tables:
    areas = [near(chance, _ROTTERDAM, town.spread_km) for _ in range(town.areas)]

    def somewhere() -> Place:
        spread_km = _OUTSKIRTS_KM if chance.random() < _OUTSKIRTS_SHARE else _AREA_KM
        return near(chance, chance.choice(areas), spread_km)

    bases = [near(chance, area, _AREA_KM) for area in areas[: town.bases]]
    return {
        "vehicles": fleet(_START, bases, town.regular, town.standby),
        "jobs": rounds(chance, _START, bases, town.regular, [somewhere() for _ in range(town.jobs)]),
        "incidents": _incidents(chance, [somewhere() for _ in range(town.incidents)]),
    }


def _rural_day(chance: Random) -> Tables:
    """Short visits with tight windows, spread evenly over 18 km each way."""

    def somewhere() -> Place:
        return 52 + chance.uniform(-0.08, 0.08), 5 + chance.uniform(-0.13, 0.13)

    jobs = [
        _located(f"J{number:04}", somewhere())
        | _terms(_START, chance.uniform(15, 300), chance.choice((30, 45, 60, 90)), chance.randint(4, 12), 3)
        for number in range(1, 121)
    ]
    incidents = _incidents(chance, [somewhere() for _ in range(10)])
    return {"vehicles": fleet(_START, [(52, 5)], 9, 1), "jobs": jobs, "incidents": incidents}


def _incidents(chance: Random, places: Sequence[Place]) -> Rows:
    minutes = sorted(chance.randint(*INCIDENTS_BETWEEN_MIN) for _ in places)
    spread = 0.45  # puts three in four between 10 and 30 minutes
    return [
        incident(
            number,
            place,
            _START + timedelta(minutes=minute),
            1 if chance.random() < _URGENT_SHARE else 2,
            _INCIDENT_MIN,
            max(1, round(_INCIDENT_MIN * chance.lognormvariate(-(spread**2) / 2, spread))),
        )
        for number, (place, minute) in enumerate(zip(places, minutes, strict=True), 1)
    ]


def _contracts_week(chance: Random) -> Tables:
    """The firm of the calendar's tests as its spreadsheets. Every seventh site has no rounds."""
    firm = synthetic_firm(sites=60, vehicles=10, seed=chance.random())
    sites, without_rounds = {site.id: site for site in firm.sites}, {site.id for site in firm.sites[::7]}
    jobs = [
        _located(contract.id, (site.location.lat, site.location.lon))
        | {
            "site": site.id,
            "days": ";".join(contract.schedule.days),
            "earliest": contract.earliest,
            "latest": contract.latest,
            "visits": str(0 if contract.interruptible and site.id in without_rounds else contract.visits),
            "min_gap_min": f"{contract.min_gap_s / 60:g}" if contract.min_gap_s else "",
            "service_min": f"{contract.service_s / 60:g}",
            "priority": str(contract.priority),
            "interruptible": "yes" if contract.interruptible else "",
            "skills": ";".join(site.skills),
        }
        for contract in firm.contracts
        for site in [sites[contract.site]]
    ]
    vehicles = [
        _located(shift.id, (shift.start.lat, shift.start.lon))
        | {
            "date": str(_FIRST_MONDAY + timedelta(days=day)),
            "shift_start": shift.shift_start,
            "shift_end": shift.shift_end,
            "skills": ";".join(shift.skills),
        }
        for day in range(7)
        for shift in firm.weekly_shifts
    ]
    return {"vehicles": vehicles, "jobs": jobs}


def _located(name: str, place: Place) -> Row:
    return {"id": name, "lat": str(round(place[0], 6)), "lon": str(round(place[1], 6))}


def _terms(start: datetime, opens_min: float, window_min: int, service_min: float, priority: int) -> Row:
    window = {"earliest": _at(start, int(opens_min)), "latest": _at(start, int(opens_min) + window_min)}
    return window | {"service_min": f"{service_min:g}", "priority": str(priority)}


def _at(start: datetime, minutes: int) -> str:
    return (start + timedelta(minutes=minutes)).isoformat()


def _km(here: Place, there: Place) -> float:
    return _KM_A_DEGREE * hypot(there[0] - here[0], (there[1] - here[1]) * cos(radians(here[0])))


_PILOT = Town(regular=4, standby=1, bases=1, jobs=48, incidents=9, areas=2, spread_km=0.7)
_CITY = Town(regular=29, standby=5, bases=3, jobs=348, incidents=45, areas=7, spread_km=2.1)
_REGION = Town(regular=290, standby=50, bases=35, jobs=3_480, incidents=450, areas=70, spread_km=8.5)

# How many days of each kind are played, and what makes one.
KINDS: dict[str, tuple[int, Callable[[Random], Tables]]] = {
    "pilot": (5, partial(_town_day, _PILOT)),
    "city": (2, partial(_town_day, _CITY)),
    "storm": (1, partial(_town_day, replace(_CITY, incidents=110))),
    "region": (1, partial(_town_day, _REGION)),
    "rural": (14, _rural_day),
    "contracts": (1, _contracts_week),
}
