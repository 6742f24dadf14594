"""The parts of a row that jobs and vehicles have in common."""

import re
from collections.abc import Iterable
from typing import Any, TypeVar

import msgspec

from ronde_agents.files.cells import values
from ronde_agents.files.table.sheet import Row
from ronde_agents.travel.addresses import NO_GEOCODER, AddressError, Geocoder
from ronde_protocol import Location, ProtocolError, convert, limits
from ronde_protocol.details import DETAILS

T = TypeVar("T")

_INDOORS = re.compile(
    r"(?:apt|apartment|flat|suite|ste|unit|room|floor|#)\.? ?\w{1,4}|\w{1,4} floor", re.IGNORECASE
)


def place_of(row: Row, geocoder: Geocoder, prefix: str = "", number: str = "") -> Location | None:
    """The location from a row's coordinates, or else its address. Only a row's first place is required."""
    if row.has(f"{prefix}lat{number}") or row.has(f"{prefix}lon{number}"):
        lat = row.get(f"{prefix}lat{number}", values.latitude, required=True)
        lon = row.get(f"{prefix}lon{number}", values.longitude, required=True)
        return None if lat is None or lon is None else Location(lat, lon)
    if row.has(f"{prefix}coordinates"):
        pair = row.get(f"{prefix}coordinates", values.coordinates)
        return Location(*pair) if pair else None
    if row.has(address := f"{prefix}address{number}"):
        try:
            return geocoder.locate(_query_of(row, prefix) if prefix in ("", "pickup_") else row.text(address))
        except AddressError as error:
            is_for_all_rows = geocoder is NO_GEOCODER and "lat" not in row.sheet.titles
            row.refuse(address, str(error), topic="geocoder" if is_for_all_rows else None)
    elif not prefix:
        row.refuse("lat" if "lat" in row.sheet.titles else None, "there are no coordinates and no address")
    return None


def has_place(row: Row, prefix: str = "") -> bool:
    return any(row.has(prefix + column) for column in ("lat", "lon", "coordinates", "address"))


def details_of(row: Row, names: Iterable[str], prefix: str = "") -> dict[str, str]:
    return {name: detail_of(row, name, prefix) for name in names}


def detail_of(row: Row, name: str, prefix: str = "") -> str:
    """The text of one of a job's details. An address may be spread over several columns."""
    if name == "address":
        return address_of(row, prefix)
    return phone_of(row, prefix + name) if DETAILS[name].kind == "phone" else row.text(prefix + name)


def phone_of(row: Row, column: str = "phone") -> str:
    if len(text := row.text(column)) > limits.MAX_ID_LENGTH:
        row.warn(column, f"has more than {limits.MAX_ID_LENGTH} characters, and is ignored")
        return ""
    return text if row.has(column) else ""


def address_of(row: Row, prefix: str = "") -> str:
    lines = [("address", "house_number"), ("address_2",), ("address_3",), ("postcode", "city")]
    # Without a city or a postcode, a "state" is more likely a status.
    if row.has(f"{prefix}city") or row.has(f"{prefix}postcode"):
        lines += [("state",), ("country",)]
    texts = (" ".join(row.text(prefix + it) for it in columns).strip() for columns in lines)
    return ", ".join(filter(None, texts))


def _query_of(row: Row, prefix: str) -> str:
    """The address without a flat's or floor's number, with which a geocoder finds nothing."""
    parts = [part.strip() for part in re.split("[,\n]", address_of(row, prefix))]
    outdoors = ", ".join(part for part in parts if part and not _INDOORS.fullmatch(part))
    return outdoors or address_of(row, prefix)


def amounts_of(row: Row, kind: str = "") -> dict[str, float]:
    """The cells under demand_kg, capacity_kg and the like, by dimension."""
    prefix = f"{kind or row.sheet.layout.amounts}_"
    given = {name.removeprefix(prefix): row.amount(name) for name in row.cells if name.startswith(prefix)}
    return {dimension: amount for dimension, amount in given.items() if amount is not None}


def meta_of(row: Row) -> Any:
    """The cell `meta`, as JSON if it is that, or else as text."""
    try:
        return msgspec.json.decode(row.cells["meta"]) if row.has("meta") else None
    except (msgspec.DecodeError, RecursionError):
        return row.cells["meta"]


def build(row: Row, kind: type[T], **fields: object) -> T | None:
    """A record from these fields, checked as a fleet would check it. None if the row is refused."""
    if row.is_refused:
        return None
    try:
        return convert({name: value for name, value in fields.items() if value is not None}, kind)
    except ProtocolError as error:
        row.refuse(None, str(error))
        return None
