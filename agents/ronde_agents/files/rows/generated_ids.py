"""Ids for the rows of a file that has none. They are the same whenever the file is read."""

import re
from collections import Counter
from hashlib import sha256

from ronde_agents.files.rows.vehicles import vehicle_id
from ronde_agents.files.table.header import Trust
from ronde_agents.files.table.sheet import Row, Sheet

_IDENTITY = ("name", "lat", "lon", "coordinates", "address", "house_number", "postcode", "city", "date")
_PICKUP = ("pickup_lat", "pickup_lon", "pickup_coordinates", "pickup_address")


def generate_ids(sheet: Sheet) -> None:
    column = sheet.header.named.get("id")
    if not sheet.rows or (column and (column.trust is Trust.OWN_NAME or any(column.cells))):
        return
    seen: Counter[str] = Counter()
    for position, row in enumerate(sheet.rows, 1):
        if sheet.layout.kind == "vehicles":
            row.cells["id"] = _for_vehicle(row, position)
        else:
            seen[name := _for_job(row)] += 1
            row.cells["id"] = name if seen[name] == 1 else f"{name}-{seen[name]}"
    sheet.warn(f"has no ids, so they were made up, such as {sheet.rows[0].cells['id']!r}")


def _for_vehicle(row: Row, position: int) -> str:
    try:
        return vehicle_id(row.cells.get("name", ""))
    except ValueError:
        return f"V{position}"


def _for_job(row: Row) -> str:
    """An id made from the row's content and not its position, so another file's rows do not replace it."""
    extra = [row.cells[name] for name in ("site", "customer", "days", *_PICKUP) if row.cells.get(name)]
    usual = [row.cells.get(name, "") for name in (*_IDENTITY, "earliest", "latest")]
    facts = [*extra, row.sheet.layout.kind, *usual]
    called = row.cells.get("name") or row.cells.get("site") or row.cells.get("address", "")
    label = "-".join(re.findall(r"\w+", called[:24]))
    return f"{label or 'job'}-{sha256(chr(0).join(facts).encode()).hexdigest()[:6]}"
