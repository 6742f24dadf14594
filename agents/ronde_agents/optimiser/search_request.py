"""How far and how long each kind of search looks."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import ceil

from ronde_agents.mirror import Mirror
from ronde_agents.optimiser.agenda import Review
from ronde_agents.optimiser.districts import vehicles_of
from ronde_agents.optimiser.parameters import PARAMETERS
from ronde_agents.optimiser.scope import left_out_near, vehicles_around, vehicles_for
from ronde_agents.phrases import Words, phrase
from ronde_agents.rules.driving import DriveTimes
from ronde_agents.settings import SearchSettings, Settings
from ronde_protocol import JobView, Phrase
from ronde_solver import Options, Problem, ProblemError, Search
from ronde_solver.plans import Routes


@dataclass(frozen=True)
class SearchRequest:
    """What to search, how hard, and why."""

    cause: Words
    vehicle_ids: Sequence[str]
    loose_job_ids: Sequence[str]
    options: Options
    last_resort: frozenset[str] = frozenset()  # jobs that may go to vehicles which are otherwise avoided
    closed: frozenset[str] = frozenset()  # vehicles that are to gain no job
    widened: bool = False
    placing: Sequence[str] = ()  # the few jobs that a first answer is about
    provisional: bool = False  # a job that finds no room is not left out yet: other vehicles may have some
    reviews: Mapping[str, Review] = field(default_factory=dict)  # those that it deals with, by vehicle


def placing(settings: Settings, mirror: Mirror, jobs: list[JobView], now_s: float) -> SearchRequest:
    """The first answer. It is quick, because a driver may be waiting for it."""
    count = PARAMETERS.nearby_vehicles if settings.travel.has_road_times else PARAMETERS.first_vehicles
    times = DriveTimes(settings.travel, mirror.zones)
    near = [key for job in jobs for key in vehicles_for(mirror, times, job, count, now_s)]
    near += [job.vehicle for job in jobs if job.vehicle]
    job_ids, options = [job.job.id for job in jobs], quick_options(settings.search)
    return SearchRequest(_cause(jobs), list(dict.fromkeys(near)), job_ids, options, placing=job_ids)


def filling(
    settings: Settings,
    mirror: Mirror,
    jobs: list[JobView],
    taken: Collection[str],
    first_try: bool,
    now_s: float,
) -> SearchRequest:
    """The first plan for a district of a load, on vehicles that are not `taken`."""
    vehicle_ids, job_ids = vehicles_of(mirror, jobs, taken, now_s), [job.job.id for job in jobs]
    options = _options(settings.search, PARAMETERS.iterations_per_job * len(jobs))
    provisional = first_try and len(vehicle_ids) < len(mirror.vehicles)
    return SearchRequest(_cause(jobs), vehicle_ids, job_ids, options, provisional=provisional)


def reviewing(
    search: SearchSettings,
    mirror: Mirror,
    vehicle_id: str,
    due: Mapping[str, Review],
    taken: Collection[str],
    now_s: float,
) -> SearchRequest:
    """A search for better routes around a vehicle, which also deals with the reviews `due` there."""
    around = vehicles_around(mirror, vehicle_id, PARAMETERS.review_vehicles, now_s)
    views = {key: mirror.vehicles[key] for key in around if key not in taken}
    loose, review = left_out_near(mirror, views[vehicle_id].free_location), due[vehicle_id]
    jobs = len(loose) + sum(not stop.locked for view in views.values() for stop in view.route.stops)
    per_job = PARAMETERS.thorough_iterations_per_job if review.thorough else PARAMETERS.iterations_per_job
    reviews = {key: due[key] for key in views if key in due}
    return SearchRequest(
        review.cause, list(views), loose, chosen_options(search, per_job * jobs), reviews=reviews
    )


def ranked_at_once(mirror: Mirror) -> int:
    """For how many jobs the whole fleet is ranked in one step."""
    return min(PARAMETERS.few_jobs, ceil(PARAMETERS.most_stops / max(len(mirror.vehicles), 1)))


def quick_options(search: SearchSettings) -> Options:
    return _options(search, PARAMETERS.first_iterations)


def day_options(search: SearchSettings, jobs: int) -> Options:
    """For a day that is planned ahead."""
    return chosen_options(search, min(PARAMETERS.day_iterations_per_job * jobs, PARAMETERS.day_iterations))


def chosen_options(search: SearchSettings, default_iterations: int) -> Options:
    """The user's budget, if they have given one."""
    if search.seconds is None and search.iterations is None:
        return _options(search, default_iterations, search.threads)
    return Options(search.seconds, search.iterations, search.seed, search.threads, search.algorithm)


def search_for(problem: Problem, options: Options, start: Routes) -> Search:
    """A search by the chosen algorithm, or by the default one if the problem has what that does not know."""
    try:
        return Search(problem, options, start)
    except ProblemError:
        if options.algorithm == "ruin":
            raise
    iterations = options.iterations and options.iterations * PARAMETERS.ant_iteration_cost
    return Search(problem, replace(options, algorithm="ruin", iterations=iterations), start)


def _options(search: SearchSettings, iterations: int, threads: int = 1) -> Options:
    if search.algorithm != "ruin":
        iterations //= PARAMETERS.ant_iteration_cost
    return Options(None, iterations, search.seed, threads, search.algorithm)


def _cause(jobs: list[JobView]) -> Phrase:
    first, *others = [job for job in jobs if not job.kind] or jobs  # a pair is one
    if others:
        return phrase("cause.incidents" if first.incident else "cause.jobs", count=len(others) + 1)
    return phrase("cause.incident" if first.incident else "cause.job", job=first.job.id)
