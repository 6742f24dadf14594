"""The reasons why jobs were left out, in English that a dispatcher can act on."""

from collections.abc import Sequence

from ronde_solver.left_out import reasons
from ronde_solver.model import Problem
from ronde_solver.solution import Reason, Solution

_IMPOSSIBLE = {
    "no_vehicles": "there are no vehicles",
    "no_skills": "no vehicle has {skills}",
    "barred": "it is barred from every vehicle that could serve it ({vehicles})",
    "pinned_unavailable": "it is pinned to {vehicle}, which is not available",
    "pinned_lacks_skills": "it is pinned to {vehicle}, which lacks {skills}",
    "pair_pinned_apart": "its pair is pinned to both {both}",
    "carrier_unavailable": "its goods are on board {vehicle}, which is not available",
    "carrier_not_allowed": (
        "its goods are on board {vehicle}, which a skill, pin or bar keeps from serving it"
    ),
    "carrier_lacks": "its goods are on board {vehicle}, which lacks {lacks}",
    "only_vehicle_lacks": "only {vehicle} may serve it, and that lacks {lacks}",
    "all_vehicles_lack": "every vehicle that may serve it lacks {lacks}",
}
_DISPLACED = {
    "not_worth_prize": (
        "a cheaper plan: it is optional, and would cost more than its prize or delay other work"
    ),
    "vehicle_free": "nothing: {vehicle} is free to serve it",
    "displaced_by_more_urgent": "more urgent work, such as {rivals}",
    "displaced_by_as_urgent": "work that is at least as urgent, such as {rivals}",
    "displaced_by_other": "other work, such as {rivals}",
}
_LACKS = {
    "room": "room for its demand",
    "stock": "enough stock for its demand",
    "road": "a road there and back",
    "window": "a way to arrive before its hard window closes",
    "window_after_goods": "a way to arrive before its hard window closes once its goods are ready",
    "partner_window": "a way to arrive before the hard window of {partner} closes",
    "shift": "time to finish it before the end of the shift",
    "shift_after_goods": "time to finish it before the end of the shift once its goods are ready",
    "base": "a base at which to load its goods",
    "base_window": "a way to reload before the base closes",
    "break": "time for it around its break",
    "stops": "a stop to spare within its limit",
    "driving": "driving time to spare within its limit",
    "distance": "distance to spare within its limit",
    "duty": "duty time to spare within its limit",
}
_MOST_NAMED = 3


def explain(problem: Problem, solution: Solution) -> dict[str, str]:
    """A reason for each job left out, beginning "impossible, because" or "displaced by"."""
    return {job: _in_english(reason) for job, reason in reasons(problem, solution).items()}


def _in_english(reason: Reason) -> str:
    code, values = reason.code, reason.values
    skills, vehicles = values.get("skills", ()), values.get("vehicles", ())
    half = next((name for name in ("pickup", "delivery") if name in values), "")
    rivals = zip(values.get("jobs", ()), vehicles, strict=False)
    sentence = (
        f"impossible, because {_IMPOSSIBLE[code]}"
        if code in _IMPOSSIBLE
        else f"displaced by {_DISPLACED[code]}"
    )
    return sentence.format(
        vehicle=values.get("vehicle"),
        vehicles=_some(vehicles),
        both=" and ".join(vehicles),
        skills=f"the skill{'s' * (len(skills) > 1)} {', '.join(skills)}",
        lacks=" or ".join(_LACKS[lack].format(partner=values.get(half)) for lack in values.get("lacks", ())),
        rivals=", ".join(f"{job} on {vehicle}" for job, vehicle in rivals),
    ) + (f" (it goes with its {half} {values[half]})" if half else "")


def _some(names: Sequence[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {more} more" if more > 0 else "")
