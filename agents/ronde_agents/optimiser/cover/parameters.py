"""The tuned numbers of the model of cover."""

from dataclasses import dataclass
from math import inf


@dataclass(frozen=True)
class CoverParameters:
    busy_chance: float = 0.25  # that the soonest vehicle is taken by then, which gives a second one its worth
    stop_s: float = 600.0  # a short stop: the delay in a working vehicle's response, and a post's least stay
    horizon_s: float = 3_600.0  # routes are a poor guide to where vehicles will be after this long
    same_time_s: float = 14_400.0  # hours of the day that count as alike: fewer would hold too few incidents
    longest_lull_s: float = 1_209_600.0  # two weeks with no incident are a hole in the history, not a calm
    guessed_per_vehicle_hour: float = 0.05  # incidents, with no history; low, so as to spend little on it
    priority_1_weight: float = 3.0  # times priority 2: once it has come it has no price, but readiness must
    urgent_call_out_share: float = 0.1  # of `cover.call_out_cost`: a reserve is kept for urgent incidents
    wage_margin: float = 3.0  # a post's gain is a guess and its wages are certain, so they count this often
    most_points: int = 400  # places in a forecast, and positions of vehicles, so a step takes milliseconds

    def __post_init__(self) -> None:
        most = {"busy_chance": 0.5, "urgent_call_out_share": 1, "same_time_s": 86_400}
        for name, value in vars(self).items():
            if not 0 < value < inf:
                raise ValueError(f"{name} must be above 0 and finite, not {value}")
            if value > most.get(name, inf):
                raise ValueError(f"{name} must be at most {most[name]}, not {value}")
