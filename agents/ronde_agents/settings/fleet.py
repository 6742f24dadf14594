"""The settings of one fleet: where it runs, and a section for each subject."""

from pathlib import Path
from typing import Annotated

from msgspec import Meta, Struct, field

from ronde_agents.settings.calendar import CalendarSettings
from ronde_agents.settings.dispatch import DispatchSettings
from ronde_agents.settings.kinds import Port
from ronde_agents.settings.places import TravelSettings
from ronde_agents.settings.planning import CoverSettings, SearchSettings, WeightSettings
from ronde_agents.settings.records import RecordSettings
from ronde_agents.settings.web import WebSettings
from ronde_protocol.limits import MIN_PACKET_BYTES
from ronde_protocol.values import TopicId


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
