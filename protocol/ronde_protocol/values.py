"""The small values that messages are made of."""

from dataclasses import dataclass
from datetime import UTC, datetime
from math import asin, cos, radians, sin, sqrt
from typing import Annotated, Any, Literal

from msgspec import Meta, Struct

from ronde_protocol import limits

EARTH_RADIUS_M = 6_371_000
_END_OF_TIME_S = datetime(9999, 1, 1, tzinfo=UTC).timestamp()

# The look-ahead is there because Python's "$" also matches before a final newline.
TOPIC_ID_PATTERN = r"^[A-Za-z0-9_-]+(?!\n)$"
LABEL_PATTERN = r"^[^\u0000-\u001f\u007f-\u009f]+(?!\n)$"

TopicId = Annotated[str, Meta(max_length=limits.MAX_ID_LENGTH, pattern=TOPIC_ID_PATTERN)]
Label = Annotated[str, Meta(max_length=limits.MAX_ID_LENGTH, pattern=LABEL_PATTERN)]
Text = Annotated[str, Meta(max_length=limits.MAX_TEXT_LENGTH)]
Phone = Annotated[str, Meta(max_length=limits.MAX_ID_LENGTH)]
Time = Annotated[datetime, Meta(tz=True)]
Seconds = Annotated[float, Meta(ge=0, le=limits.MAX_DURATION_S)]
Amount = Annotated[float, Meta(ge=0, le=limits.MAX_AMOUNT)]
Counter = Annotated[int, Meta(ge=0, le=2**53 - 1)]  # the largest integer that JavaScript holds exactly
Latitude = Annotated[float, Meta(ge=-90, le=90)]
Longitude = Annotated[float, Meta(ge=-180, le=180)]
Priority = Annotated[int, Meta(ge=1, le=4, description="1 is the most urgent.")]
Patch = dict[str, Any]  # new values by field, such as `phone` or `schedule.days`; null is the default


@dataclass(frozen=True)
class Detail:
    """Marks a text field of `Job` as a detail, and says how it is treated. See `details.py`."""

    label: str
    kind: Literal["line", "lines", "phone"] = "line"
    for_drivers: bool = True  # it is a field of `Stop`
    personal: bool = True  # it goes when its site is erased
    joiner: str | None = None  # between a job's own text and its site's; with None, the job's own is enough


class Record(Struct, frozen=True, kw_only=True, gc=False):
    """Base of every message. None can be in a cycle, so the collector need not walk a large fleet's."""


class Location(Struct, frozen=True):
    """A point in WGS 84 degrees."""

    lat: Latitude
    lon: Longitude

    def metres_to(self, other: "Location") -> float:
        """The great-circle distance."""
        north, east = radians(other.lat - self.lat), radians(other.lon - self.lon)
        h = sin(north / 2) ** 2 + cos(radians(self.lat)) * cos(radians(other.lat)) * sin(east / 2) ** 2
        return 2 * EARTH_RADIUS_M * asin(sqrt(min(h, 1.0)))

    def towards(self, other: "Location", share: float) -> "Location":
        """The point that lies `share` of the way to a nearby place."""
        if share >= 1:
            return other
        east = (other.lon - self.lon + 180) % 360 - 180
        return Location(
            self.lat + share * (other.lat - self.lat), (self.lon + share * east + 180) % 360 - 180
        )


def moment(epoch_s: float) -> datetime:
    """An epoch time as messages carry it: in UTC, to the second, and no later than they can express."""
    return datetime.fromtimestamp(round(min(epoch_s, _END_OF_TIME_S)), UTC)


def check_period(**ends: datetime | None) -> None:
    """Refuse a named start and end that are out of order or outside the supported years."""
    for name, time in ends.items():
        if time is not None and not limits.FIRST_YEAR <= time.year <= limits.LAST_YEAR:
            raise ValueError(f"`{name}` must lie in the years {limits.FIRST_YEAR} to {limits.LAST_YEAR}")
    (start_name, start), (end_name, end) = ends.items()
    if start is not None and end is not None and end.timestamp() < start.timestamp():
        raise ValueError(f"`{end_name}` is before `{start_name}`")
