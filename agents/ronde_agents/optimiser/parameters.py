"""Every tuned number of the optimiser, with its reason. Those that a firm may choose are settings instead."""

from dataclasses import dataclass
from math import inf

from ronde_agents.rules.first_there import SLACK_S


@dataclass(frozen=True)
class Parameters:
    # When to plan again.
    drift_s: float = 300  # a route this far from its plan is reviewed; less is within the usual buffer
    margin_s: float = 30  # a smaller difference in time is noise, from GPS and from rounded ETAs
    review_rest_s: float = 5  # between two reviews of a vehicle, so that a burst of news changes it once

    # What drivers and customers would say.
    reads_route_s: float = 900  # this long before a shift its driver knows the route, so changes cost
    rescue_s: float = 1_800  # time enough for another vehicle to take a stop from one that is out of reach
    reluctance_s: float = 25  # to divert from priority 2: with the slack, this stays inside A1's minute
    second_call_s: float = 600  # of labour, for parking again and for troubling the customer twice
    jam_caution: float = 2.5  # times the buffer and its price, as a jam is larger than what is seen of it

    # The model of cover.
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

    # How much one search looks at. No step may grow with the fleet, or an incident would wait for it.
    most_stops: int = 1_200  # on its routes, or vehicles ranked: either takes some ten milliseconds
    district_jobs: int = 400  # on no route; smaller districts have too many borders
    few_jobs: int = 5  # more than this at once is a load, which is planned by districts
    first_vehicles: int = 6  # for a first answer, when the ranking's times are those of the search ...
    nearby_vehicles: int = 10  # ... and when they are not, since a river can belie the straight line
    review_vehicles: int = 40  # a city's fleet, so that it is reviewed as a whole
    most_vehicles: int = 120  # that are asked before a job is left out
    room_factor: float = 2  # a district gets so much more shift time than work: windows leave gaps ...
    drive_guess_s: float = 300  # ... and each job comes with a drive, which is not known yet

    # How long it searches. Iterations, not seconds, so that a day can be replayed.
    first_iterations: int = 80  # about two milliseconds, as a driver is waiting
    iterations_per_job: int = 25  # enough to mend a plan
    thorough_iterations_per_job: int = 400  # after a load, where most of a day's labour is saved
    day_iterations_per_job: int = 1_000  # for a day planned ahead, where more gains next to nothing ...
    day_iterations: int = 300_000  # ... up to what somebody will wait for
    ant_iteration_cost: int = 300  # in ordinary iterations: one of the ant colonies builds two whole plans

    # How long it waits.
    burst_s: float = 0.002  # of searching, between two looks for an incident
    road_patience_s: float = 0.05  # for road times, after which an incident goes out with estimates
    patience_ticks: int = 3  # for a verdict or another optimiser's heartbeat, which is then taken as lost
    tries: int = 4  # at a plan while the fleet keeps changing under it

    def __post_init__(self) -> None:
        most = {"busy_chance": 0.5, "urgent_call_out_share": 1, "same_time_s": 86_400}
        for name, value in vars(self).items():
            if not 0 < value < inf:
                raise ValueError(f"{name} must be above 0 and finite, not {value}")
            if value > most.get(name, inf):
                raise ValueError(f"{name} must be at most {most[name]}, not {value}")
        if not self.first_vehicles <= self.most_vehicles >= self.review_vehicles:
            raise ValueError("most_vehicles must be at least first_vehicles and review_vehicles")
        if not self.few_jobs <= self.district_jobs <= self.most_stops:
            raise ValueError("district_jobs must lie between few_jobs and most_stops")
        if SLACK_S + self.reluctance_s > 60:
            raise ValueError("reluctance_s would let a priority-1 incident wait over a minute")


PARAMETERS = Parameters()
