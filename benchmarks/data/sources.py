"""The public sets: whose they are, where each file lies, and how it becomes what the benchmarks read."""

import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from benchmarks.data.folders import DataError, as_csv

Files = dict[str, bytes]

# A repository on GitHub, a commit, and a folder in it.
_VROOM = "VROOM-Project/vroom-scripts"
_INSTANCES = f"{_VROOM}/dc81678342050b8f9c0318e9241578c6d88eecdb/benchmarks"
_BEST_WINDOWS = f"{_VROOM}/16ca4475ff6fd988466ffc746eb41877f968fafd/benchmarks/VRPTW/BKS.json"
_BEST_PAIRS = f"{_VROOM}/19e2b0ff4e92251e054be47e39eb936cc4129f3c/benchmarks/PDPTW/BKS.json"
_DYNAMIC = "ralucanecula/DVRPTW_ACS/f23c568498036f6b2172909efdd67a0cc5b2affb/DVRPTW_ACS MinSum/input"
_ORTEC = "ortec/euro-neurips-vrp-2022-quickstart/39c4aaf0ce880e5a567f9185394c15a09bb8e8b2/instances"
_PYVRP = "PyVRP/Instances/d30cab4089cf3766457e091741fb7303327b1e87"
_OSRM = "Project-OSRM/osrm-backend/236b7269a5ae6b79a08ba04c6c08dcc4eb229d04/test/data"
_CALLS = "usf-cs360-spring2020/homework4-jnhamid/b98598072d920bbde7d511cd37861157e2b365d3"

_CLASSES = {"c1": 9, "c2": 8, "r1": 12, "r2": 11, "rc1": 8, "rc2": 8}
_SOLOMON = [f"{name}{number:02}" for name, count in _CLASSES.items() for number in range(1, count + 1)]
_HOMBERGER = {
    f"{name}_{size // 100}_{number}": size
    for name in _CLASSES
    for size, number in ((400, 1), (1000, 1), (1000, 4))
}
_LI_LIM = {f"l{name}": 100 for name in _SOLOMON} | {
    f"L{name.upper()}_{size // 100}_2": size for name in _CLASSES for size in (400, 1000)
}
_ORTEC_DAYS = (
    *("00c5356f-d1-n258-k12", "2cbc6e34-d1-n454-k35", "4cf3d422-d1-n238-k30", "62980c46-d1-n254-k20"),
    *("7b8058ef-d1-n299-k20", "8b1620d9-d1-n346-k25", "a1081c7b-d1-n325-k20", "b7ae3aa2-d1-n304-k23"),
    *("d708f094-d1-n300-k18", "e87e8a3a-d1-n235-k25"),
)
_FAMILIES = {
    "CVRP": ("X-n336-k84", "X-n469-k138", "X-n749-k98"),
    "HFVRP": ("X101-FSMFD", "X134-FSMD", "X153-FSMFD", "X190-FSMF"),
    "MDVRPTW": ("PR11A", "PR17B"),
    "MTVRPTWR": ("C201R0.25", "R205R0.5", "RC203R0.75"),
    "PCVRPTW": ("C2_10_4", "R2_10_3", "RC1_10_6", "RC2_10_1"),
    "SDVRPTW": ("PR04", "PR11A"),
}
_UNKNOWN = "none known; published for research"


@dataclass(frozen=True)
class Source:
    credit: str
    licence: str
    folder: str  # within the data folder
    paths: Mapping[str, str]  # on the server, by name within that folder
    convert: Callable[[Files], Files] = dict

    @property
    def repository(self) -> str:
        return "/".join(Path(next(iter(self.paths.values()))).parts[:2])


def _from(folder: str, names: Iterable[str]) -> dict[str, str]:
    return {name: f"{folder}/{name}" for name in names}


def _best(content: bytes, names: Iterable[str]) -> dict[str, tuple[str, str]]:
    """The vehicles and the distance of each instance's best known plan."""
    try:
        known = {name.lower(): entry for name, entry in json.loads(content).items()}
        entries = {name: known[name.lower()] for name in names}
        return {
            name: (str(entry["solved_with_vehicles"]), str(entry["best_known_cost"]))
            for name, entry in entries.items()
        }
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise DataError(f"BKS.json is not the table of best known results: {error!r}") from None


def _windows_table(files: Files) -> Files:
    fleet_first = _best(files["BKS.json"], [*_SOLOMON, *_HOMBERGER])
    shortest = _best(files["BKS.json"], [f"{name}_distance" for name in _SOLOMON])
    rows = [
        {"instance": name, "fleet_vehicles": vehicles, "fleet_distance": distance}
        | {"distance_only": shortest[f"{name}_distance"][1] if name in _SOLOMON else ""}
        for name, (vehicles, distance) in fleet_first.items()
    ]
    return {"best-known.csv": as_csv(rows)}


def _with_pairs_table(files: Files) -> Files:
    rows = [
        {"instance": name, "vehicles": vehicles, "distance": distance}
        for name, (vehicles, distance) in _best(files["BKS.json"], _LI_LIM).items()
    ]
    return {name: files[name] for name in files if name != "BKS.json"} | {"best-known.csv": as_csv(rows)}


SOURCES = {
    "solomon": Source(
        "Solomon (1987)",
        _UNKNOWN,
        "benchmarks/solomon",
        _from(f"{_INSTANCES}/VRPTW/solomon", (f"{name.upper()}.txt" for name in _SOLOMON)),
    ),
    "homberger": Source(
        "Gehring and Homberger (1999)",
        _UNKNOWN,
        "benchmarks/homberger",
        {
            f"{name}.txt": f"{_INSTANCES}/VRPTW/homberger_{size}/{name}.txt"
            for name, size in _HOMBERGER.items()
        },
    ),
    "best-known": Source(
        "Results of many authors, gathered by the VROOM project",
        _UNKNOWN,
        "benchmarks",
        {"BKS.json": _BEST_WINDOWS},
        _windows_table,
    ),
    "dynamic-solomon": Source(
        "Van Veen et al. (2013)",
        _UNKNOWN,
        "benchmarks/dynamic-solomon",
        _from(_DYNAMIC, (f"{name}-{share}.txt" for name in _SOLOMON for share in (0.1, 0.3, 0.5, 1.0))),
    ),
    "ortec": Source(
        "ORTEC, for the EURO Meets NeurIPS 2022 competition",
        "CC BY-NC 4.0: not for commercial use",
        "benchmarks/ortec",
        _from(_ORTEC, (f"ORTEC-VRPTW-ASYM-{day}.txt" for day in _ORTEC_DAYS)),
    ),
    "li-lim": Source(
        "Li and Lim (2003), with the best known results of 2020",
        _UNKNOWN,
        "benchmarks/li-lim",
        {f"{name}.txt": f"{_INSTANCES}/PDPTW/li_lim_{size}/{name}.txt" for name, size in _LI_LIM.items()}
        | {"BKS.json": _BEST_PAIRS},
        _with_pairs_table,
    ),
    "families": Source(
        "Uchoa et al. (2017), Pessoa et al. (2018), Vidal et al. (2013), Cordeau and Laporte (2001), "
        "Yang (2023) and the PyVRP project",
        "MIT, as a collection",
        "benchmarks/families",
        _from(_PYVRP, ["LICENSE"])
        | _from(
            _PYVRP,
            (
                f"{family}/{name}.{suffix}"
                for family, names in _FAMILIES.items()
                for name in names
                for suffix in ("vrp", "sol")
            ),
        ),
    ),
    "monaco": Source("© OpenStreetMap contributors", "ODbL", "maps", _from(_OSRM, ["monaco.osm.pbf"])),
    "sf": Source(
        "City and County of San Francisco, DataSF",
        "ODC PDDL",
        "scenarios",
        {"sf-calls.csv": f"{_CALLS}/Fire_Department_Calls_for_Service.csv"},
    ),
}
