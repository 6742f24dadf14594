"""How much work is still to come, judged only by the jobs seen so far."""

from collections.abc import Sequence
from typing import NamedTuple

_PRIOR_ODDS = 0.3  # jobs that come during the day for each one known before it, until there is evidence
_PRIOR_WEIGHT = 2.0  # in jobs
_FLEET_GROWTH = 0.7  # the fleet grows as this power of the number of jobs, since routes also get denser
_MOST_GROWTH = 2.0  # in jobs; the first plan says little about a day that is much busier still


class Sighting(NamedTuple):
    """When a job's window opens and when it became known, from the start of the day: 0 if before that."""

    opens_s: float
    revealed_s: float


def expected_jobs(sightings: Sequence[Sighting], now_s: float) -> float:
    """How many jobs are still unknown.

    The model is that some share of the jobs is announced during the day, each at any moment before its
    window opens, and that they are like the others. Those announced so far tell what that share is.
    """
    now_s = max(now_s, 0.0)
    announced = sum(revealed_s > 0 for _, revealed_s in sightings)
    exposure = sum(
        min(now_s / opens_s, 1.0) for opens_s, revealed_s in sightings if opens_s > 0 >= revealed_s
    )
    odds = (announced + _PRIOR_WEIGHT * _PRIOR_ODDS) / (exposure + _PRIOR_WEIGHT)
    unseen = [odds / (1 + odds) * (1 - now_s / opens_s) for opens_s, _ in sightings if opens_s > now_s]
    return sum(chance / (1 - chance) for chance in unseen)


def needed_fleet(sightings: Sequence[Sighting], now_s: float, first_fleet: int) -> int:
    """How many vehicles the whole day is likely to need, if the jobs known before it took `first_fleet`.

    It errs on the low side, as the last of those vehicles may have been all but empty.
    """
    first_jobs = sum(revealed_s <= 0 for _, revealed_s in sightings)
    if not (first_jobs and first_fleet):
        return 0
    growth = min((len(sightings) + expected_jobs(sightings, now_s)) / first_jobs, _MOST_GROWTH)
    return round(float((first_fleet - 1) * growth**_FLEET_GROWTH))
