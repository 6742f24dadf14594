"""The solver's reasons for leaving a job out, as phrases."""

from collections.abc import Callable
from typing import Any

import ronde_solver as solver
from ronde_agents.phrases import phrase
from ronde_protocol import Phrase

_NAMED_AT_MOST = 3


def phrase_for(reason: solver.Reason, vehicle_id: Callable[[str], str] = str) -> Phrase:
    """The catalogue has each code of the solver under `left_out`, and each lack under `lack`."""
    values: dict[str, Any] = dict(reason.values)
    pickup, delivery = values.pop("pickup", None), values.pop("delivery", None)
    if "vehicle" in values:
        values["vehicle"] = vehicle_id(values["vehicle"])
    if "vehicles" in values:
        values["vehicles"] = [*map(vehicle_id, values["vehicles"])]
    if "skills" in values:
        values["count"] = len(values["skills"])
    if "lacks" in values:
        values["lacks"] = [_lack(code, pickup or delivery) for code in values["lacks"]]
    if "jobs" in values:
        rivals = zip(values.pop("jobs"), values.pop("vehicles"), strict=True)
        values["rivals"] = [phrase("left_out.rival", job=job, vehicle=vehicle) for job, vehicle in rivals]
    if reason.code == "barred":
        vehicles = [*dict.fromkeys(values["vehicles"])]
        values = {"vehicles": vehicles[:_NAMED_AT_MOST], "more": len(vehicles[_NAMED_AT_MOST:])}
    said = phrase(f"left_out.{reason.code}", **values)
    if pickup:
        return phrase("left_out.with_pickup", reason=said, pickup=pickup)
    return phrase("left_out.with_delivery", reason=said, delivery=delivery) if delivery else said


def _lack(code: str, partner: str | None) -> Phrase:
    if code == "partner_window":
        return phrase("lack.partner_window", partner=partner)
    return phrase(f"lack.{code}")
