"""Every tuned number of the optimiser, with its reason. Those that a firm may choose are settings instead."""

from dataclasses import dataclass, fields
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
        for field in fields(self):
            if not 0 < getattr(self, field.name) < inf:
                raise ValueError(f"{field.name} must be above zero")
        if not self.first_vehicles <= self.most_vehicles >= self.review_vehicles:
            raise ValueError("most_vehicles must be at least first_vehicles and review_vehicles")
        if not self.few_jobs <= self.district_jobs <= self.most_stops:
            raise ValueError("district_jobs must lie between few_jobs and most_stops")
        if SLACK_S + self.reluctance_s > 60:
            raise ValueError("reluctance_s would let a priority-1 incident wait over a minute")


PARAMETERS = Parameters()
