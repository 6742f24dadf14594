"""When a vehicle will be where, and whether that keeps to its shift and its limits."""

from dataclasses import dataclass

from ronde_agents.phrases import phrase
from ronde_agents.rules.driving import DriveTimes, Road
from ronde_agents.standing.shifts import end_of_overtime_s
from ronde_protocol import Break, Job, Location, Phrase, Usage, Vehicle, Window, moment

ROUNDING_S = 1.0  # messages carry whole seconds, so a plan that is exact may be off by this much


@dataclass(slots=True)
class Journey:
    """A vehicle's way from a place and a time on. It leaves just in time, to stay free as long as it can."""

    times: DriveTimes
    vehicle: Vehicle
    place: Location
    time_s: float  # from when it is free at that place
    stops: int = 0  # this and the next three count from the start of the shift
    distance_m: float = 0.0
    driving_s: float = 0.0
    set_off_s: float | None = None

    @classmethod
    def after(
        cls, times: DriveTimes, vehicle: Vehicle, place: Location, time_s: float, used: Usage
    ) -> "Journey":
        """The journey of a vehicle that has used so much of its limits."""
        set_off_s = used.since.timestamp() if used.since else None
        return cls(times, vehicle, place, time_s, used.stops, used.distance_m, used.driving_s, set_off_s)

    @property
    def used(self) -> Usage:
        since = None if self.set_off_s is None else moment(self.set_off_s)
        return Usage(stops=self.stops, distance_m=self.distance_m, driving_s=self.driving_s, since=since)

    @property
    def duty_s(self) -> float:
        return 0.0 if self.set_off_s is None else self.time_s - self.set_off_s

    @property
    def is_past_shift(self) -> bool:
        """Whether it has run past the end of the shift and its overtime."""
        return self.time_s > end_of_overtime_s(self.vehicle) + ROUNDING_S

    def serve(self, job: Job, road: Road | None = None) -> tuple[float, float]:
        """Drive to a job and do it. Returns when the vehicle leaves for it, and when it starts."""
        stay_s = job.service_s + self.setup_s(job)
        depart_s, start_s = self.go_to(job, road)
        self.stay(start_s + stay_s)
        return depart_s, start_s

    def setup_s(self, job: Job) -> float:
        """The set-up time that is due if this job comes next."""
        return job.setup_s if job.setup_s and job.location != self.place else 0.0

    def go_to(self, job: Job, road: Road | None = None) -> tuple[float, float]:
        """Drive to a job, so as to arrive when it can start. Returns when that drive begins and ends."""
        depart_s = self.time_s
        arrival_s = self.times.arrival_s(self.vehicle, self.place, job.location, depart_s, road)
        if (start_s := start_of_service(job, arrival_s)) > arrival_s:
            depart_s = self.times.departure_s(self.vehicle, self.place, job.location, start_s, road)
        self.drive(job.location, depart_s, start_s, road)
        return depart_s, start_s

    def drive(self, target: Location, depart_s: float, arrival_s: float, road: Road | None = None) -> None:
        """Count a drive whose times are known."""
        if self.vehicle.max_distance_m is not None:
            self.distance_m += self.times.distance_m(self.place, target, road)
        if self.set_off_s is None:
            self.set_off_s = depart_s
        self.driving_s += arrival_s - depart_s
        self.place, self.time_s = target, arrival_s

    def stay(self, until_s: float) -> None:
        """Count a stop at the present place."""
        self.stops, self.time_s = self.stops + 1, until_s

    def rest(self, rest: Break) -> float:
        """Take a break where the vehicle is. Returns its start."""
        start_s = max(self.time_s, rest.earliest.timestamp())
        self.time_s = start_s + rest.duration_s
        return start_s

    def finish(self, road: Road | None = None) -> float:
        """Drive to where the shift ends. Returns the arrival."""
        target = self.vehicle.last_place or self.place
        arrival_s = self.times.arrival_s(self.vehicle, self.place, target, self.time_s, road)
        self.drive(target, self.time_s, arrival_s, road)
        return arrival_s

    def excess(self) -> Phrase | None:
        """The first of the vehicle's limits that it has passed."""
        vehicle, key = self.vehicle, self.vehicle.id
        rounding_m = ROUNDING_S / self.times.travel.seconds_per_metre
        if (most := vehicle.max_stops) is not None and self.stops > most:
            return phrase("limit.stops", vehicle=key, stops=self.stops, max_stops=most)
        if (most_m := vehicle.max_distance_m) is not None and self.distance_m > most_m + rounding_m:
            km = round(self.distance_m / 1_000, 1)
            return phrase("limit.distance", vehicle=key, km=km, max_km=most_m / 1_000)
        if (most_s := vehicle.max_driving_s) is not None and self.driving_s > most_s + ROUNDING_S:
            driving_min = round(self.driving_s / 60, 1)
            return phrase("limit.driving", vehicle=key, min=driving_min, max_min=most_s / 60)
        if (most_s := vehicle.max_duty_s) is not None and self.duty_s > most_s + ROUNDING_S:
            return phrase("limit.duty", vehicle=key, min=round(self.duty_s / 60, 1), max_min=most_s / 60)
        return None


def start_of_service(job: Job, arrival_s: float) -> float:
    opens = window.earliest if (window := window_for(job, arrival_s)) else job.earliest
    return max(arrival_s, opens.timestamp()) if opens else arrival_s


def window_for(job: Job, arrival_s: float) -> Window | None:
    """Of a job's several windows, the first that has not closed; or else the last."""
    if not job.windows:
        return None
    still_open = [one for one in job.windows if arrival_s <= one.latest.timestamp() + ROUNDING_S / 2]
    if still_open:
        return min(still_open, key=lambda window: window.earliest)
    return max(job.windows, key=lambda window: window.latest)


def on_the_way(
    origin: Location, target: Location, depart_s: float, arrival_s: float, at_s: float
) -> Location:
    """Where a vehicle is at some moment of a drive, taken to be along the straight line."""
    return origin.towards(target, max(0.0, at_s - depart_s) / max(arrival_s - depart_s, 1.0))
