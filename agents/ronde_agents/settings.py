"""Every setting with its default, which a TOML file, then RONDE_* variables, then flags override."""

import os
import tomllib
from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any, Literal, get_origin

import msgspec
from msgspec import Meta, Struct, field
from msgspec.structs import replace

from ronde_agents.errors import InputError, on_os_error
from ronde_protocol import ProtocolError, convert
from ronde_protocol.limits import MAX_ID_LENGTH, MIN_PACKET_BYTES
from ronde_protocol.standing import check_timezone
from ronde_protocol.values import Amount, Phone, Seconds, Text, TopicId

Port = Annotated[int, Meta(ge=1, le=65_535)]
Positive = Annotated[float, Meta(gt=0, le=1e6)]
Algorithm = Literal["ruin", "macs", "macs-iis", "macs-wpp", "macs-mmas", "macs-balanced"]


class MqttSettings(Struct, frozen=True, kw_only=True):
    """How to log in to the broker. Without `ca_file`, the system's authorities are trusted."""

    username: str | None = None
    password: str | None = None
    password_file: str | None = None
    ca_file: str | None = None
    client_cert_file: str | None = None
    client_key_file: str | None = None
    max_packet_bytes: Annotated[int, Meta(ge=MIN_PACKET_BYTES)] | None = None  # if the broker does not say

    def __repr__(self) -> str:
        return f"MqttSettings(username={self.username!r}, ...)"


class WeightSettings(Struct, frozen=True, kw_only=True):
    """The prices of the objective's second level, in any one currency."""

    labour_per_hour: Amount = 30.0
    driving_per_hour: Amount = 10.0
    overtime_per_hour: Amount = 30.0
    response_per_hour: Amount = 400.0
    minor_response_share: Amount = 0.05
    balance_per_hour2: Amount = 1.0
    change_per_job: Amount = 1.0
    buffer_s: Seconds = 600.0
    buffer_per_hour: Amount = 15.0


class CoverSettings(Struct, frozen=True, kw_only=True):
    """How live dispatch keeps vehicles free for incidents, and where."""

    share: Annotated[float, Meta(ge=0, le=1)] = 0.3
    call_out_cost: Amount = 40.0
    posts: bool = True
    history: str | None = None  # a file of earlier incidents


class SearchSettings(Struct, frozen=True, kw_only=True):
    """How the optimiser searches."""

    algorithm: Algorithm = "ruin"
    seed: Annotated[int, Meta(ge=0, le=2**32 - 1)] = 0
    threads: Annotated[int, Meta(ge=1, le=64)] = 1
    seconds: Positive | None = None
    iterations: Annotated[int, Meta(ge=1, le=10**12)] | None = None
    threshold: Amount = 2.0

    def __post_init__(self) -> None:
        if self.seconds is not None and self.iterations is not None:
            raise ValueError("give either `seconds` or `iterations`, not both")


class DispatchSettings(Struct, frozen=True, kw_only=True):
    """The rules by which the coordinator releases work and raises alerts."""

    lead_s: Seconds = 120.0
    lock_first_stop: bool = False
    silent_after_s: Positive = 90.0
    grace_s: Seconds = 300.0
    at_risk_s: Seconds = 120.0
    answer_s: Seconds = 60.0
    repeat_s: Seconds = 600.0
    phone: Phone = ""  # the control room's, for drivers to call


class CalendarSettings(Struct, frozen=True, kw_only=True):
    """How the days are made from contracts and rosters."""

    timezone: str | None = None  # for contracts and weekly shifts that name none; else the computer's
    apart_s: Seconds = 1_800.0

    def __post_init__(self) -> None:
        if self.timezone:
            check_timezone(self.timezone)

    @property
    def zone_name(self) -> str:
        from tzlocal import get_localzone_name

        try:
            return self.timezone or get_localzone_name() or "UTC"
        except (LookupError, ValueError):
            return "UTC"


class RecordSettings(Struct, frozen=True, kw_only=True):
    """What is recorded of a visit, and for how long."""

    results: Text = "All secure; False alarm; Break-in"
    serious: Text = "Break-in"  # these raise an alarm, and are offered whether or not `results` has them
    site_radius_m: Positive = 150.0
    keep_days: Annotated[int, Meta(ge=7, le=36_500)] | None = None

    def __post_init__(self) -> None:
        if any(len(result) > MAX_ID_LENGTH for result in self.choices):
            raise ValueError(f"a result has at most {MAX_ID_LENGTH} characters; part them with `;`")

    @property
    def choices(self) -> tuple[str, ...]:
        """Each result once, in the spelling in which it is first given."""
        named: dict[str, str] = {}
        for result in _parts(f"{self.results};{self.serious}"):
            named.setdefault(result.casefold(), result)
        return tuple(named.values())

    def is_serious(self, result: str) -> bool:
        return result.strip().casefold() in _parts(self.serious.casefold())


def _parts(text: str) -> list[str]:
    return [part.strip() for part in text.split(";") if part.strip()]


class TravelSettings(Struct, frozen=True, kw_only=True):
    """Where driving times and coordinates come from."""

    speed_kmh: Annotated[float, Meta(ge=1, le=1_000)] = 30.0
    detour: Annotated[float, Meta(ge=1, le=10)] = 1.3
    area_km: Positive = 150.0
    observe_jams: bool = True  # infer slow zones from the progress of driving vehicles
    matrix: str | None = None
    osrm: str | None = None
    profiles: dict[str, str] = {}  # for vehicles with their own times: a matrix file, or an OSRM server's URL
    max_snap_m: Positive = 500.0
    geocoder: str | None = None
    geocoder_per_s: Annotated[float, Meta(ge=0.01, le=1e6)] = 1.0
    geocoder_countries: str | None = None

    def __post_init__(self) -> None:
        if self.matrix and self.osrm:
            raise ValueError("give either `matrix` or `osrm`, not both")

    @property
    def has_road_times(self) -> bool:
        """For any vehicle. Without them, every drive follows the straight line."""
        return bool(self.osrm or self.matrix or self.profiles)

    def of_profile(self, name: str) -> "TravelSettings":
        source = self.profiles[name]
        osrm, matrix = (source, None) if source.startswith(("http://", "https://")) else (None, source)
        return replace(self, osrm=osrm, matrix=matrix)

    @property
    def seconds_per_metre(self) -> float:
        """The straight-line model's pace, per metre as the crow flies."""
        return self.detour / (self.speed_kmh / 3.6)


class WebSettings(Struct, frozen=True, kw_only=True):
    """How the console and the driver page are served."""

    host: str = "127.0.0.1"
    public_url: Annotated[str, Meta(pattern=r"^https?://[^/?#@\s]+/?$")] | None = None  # as phones reach it
    allowed_hosts: str = ""  # further names in the Host header, separated by commas
    certificate_file: str | None = None
    certificate_key_file: str | None = None
    metrics_token_file: str | None = None  # holds a token that opens /metrics and nothing else
    tile_url: str = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"  # "none" for no tiles
    tile_attribution: str = "© OpenStreetMap contributors"
    firm: str = ""  # its name heads the reports for customers
    push: bool = True  # Web Push, to phones that ask for it
    push_contact: Annotated[str, Meta(pattern=r"^(mailto:|https://)\S+$")] | None = None  # for push services
    push_services: str = ""  # further origins that pushes may go to, separated by commas


class Settings(Struct, frozen=True, kw_only=True):
    """All settings of one fleet."""

    fleet: TopicId = "default"
    data: str = "ronde-data"
    store: str | None = None  # a postgresql:// URL. None: SQLite in `data`
    broker: str | None = None  # None: the embedded broker, on 127.0.0.1 at mqtt_port
    mqtt_port: Port = 1883
    http_port: Port = 8080
    columns: dict[str, str] = {}  # Ronde's name for a title in input files, or "" to ignore that column
    mqtt: MqttSettings = field(default_factory=MqttSettings)
    weights: WeightSettings = field(default_factory=WeightSettings)
    cover: CoverSettings = field(default_factory=CoverSettings)
    dispatch: DispatchSettings = field(default_factory=DispatchSettings)
    calendar: CalendarSettings = field(default_factory=CalendarSettings)
    records: RecordSettings = field(default_factory=RecordSettings)
    search: SearchSettings = field(default_factory=SearchSettings)
    travel: TravelSettings = field(default_factory=TravelSettings)
    web: WebSettings = field(default_factory=WebSettings)

    def __post_init__(self) -> None:
        if self.store and not self.store.startswith(("postgresql://", "postgres://")):
            raise ValueError("store: give a URL that begins with postgresql://, or none for SQLite")

    def __repr__(self) -> str:
        return f"Settings(fleet={self.fleet!r}, ...)"  # a URL may hold a password

    @property
    def fleet_folder(self) -> Path:
        """Where this fleet's store and tokens are kept."""
        return Path(self.data) / self.fleet


def load_settings(
    path: Path | None = None,
    environment: Mapping[str, str] = os.environ,
    flags: Mapping[str, object] | None = None,
) -> Settings:
    """Merge the three sources. Flags are keyed like `fleet` or `search.seed`, and None means not given."""
    if path is None and environment.get("RONDE_SETTINGS"):
        path = Path(environment["RONDE_SETTINGS"])
    values = _read_file(path) if path else {}
    _checked(values, f"{path}")
    _refuse_misspelt(environment)
    variables = {
        key: _parsed(name, environment[name], kind)
        for key, kind in setting_types().items()
        if environment.get(name := variable_name(key))
    }
    for overrides in (variables, {key: value for key, value in (flags or {}).items() if value is not None}):
        if "search.seconds" in overrides or "search.iterations" in overrides:
            # A budget replaces a weaker source's budget, whichever unit that was in.
            values["search"] = values.get("search", {}) | {"seconds": None, "iterations": None}
        for key, value in overrides.items():
            section, _, name = key.rpartition(".")
            target = values.setdefault(section, {}) if section else values
            target[name] = str(value) if isinstance(value, Path) else value
    return _checked(values, "setting")


def setting_types() -> dict[str, Any]:
    """The type of each setting, by its dotted key."""
    types: dict[str, Any] = {}
    for top in msgspec.structs.fields(Settings):
        if isinstance(top.type, type) and issubclass(top.type, Struct):
            types |= {f"{top.name}.{inner.name}": inner.type for inner in msgspec.structs.fields(top.type)}
        else:
            types[top.name] = top.type
    return types


def variable_name(key: str) -> str:
    return "RONDE_" + key.replace(".", "_").upper()


def _read_file(path: Path) -> dict[str, Any]:
    with on_os_error(f"cannot read the settings file {path}"):
        content = path.read_bytes()
    encoding = "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    try:
        return tomllib.loads(content.decode(encoding))
    except (UnicodeDecodeError, tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not TOML in UTF-8: {error}") from None


def _refuse_misspelt(environment: Mapping[str, str]) -> None:
    """Only near misses count, as Kubernetes and others make RONDE_* variables of their own."""
    known = [variable_name(key).removeprefix("RONDE_") for key in setting_types()]
    for name in environment:
        if name.startswith("RONDE_") and (rest := name.removeprefix("RONDE_")) not in known:
            for meant in get_close_matches(rest, known, n=1, cutoff=0.9):
                raise InputError(f"{name} is not a setting; did you mean RONDE_{meant}?")


def _parsed(variable: str, text: str, kind: Any) -> object:
    try:
        if get_origin(kind) is dict:
            return msgspec.json.decode(text, type=kind)
        return msgspec.convert(text, kind, strict=False)
    except msgspec.DecodeError as error:
        raise InputError(f"{variable}: {error}") from None


def _checked(values: dict[str, Any], source: str) -> Settings:
    try:
        return convert(values, Settings)
    except ProtocolError as error:
        raise InputError(f"{source}: {error}") from None
