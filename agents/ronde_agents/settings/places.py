"""Where places and the times between them come from."""

from typing import Annotated

from msgspec import Meta, Struct
from msgspec.structs import replace

from ronde_agents.settings.kinds import Positive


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
