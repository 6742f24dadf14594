"""How far and how long each kind of search looks. Counted in iterations, so that a day can be replayed."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from ronde_agents.mirror import Mirror
from ronde_agents.optimiser.agenda import Review
from ronde_agents.optimiser.districts import vehicles_of
from ronde_agents.optimiser.scope import left_out_near, vehicles_around, vehicles_for
from ronde_agents.settings import SearchSettings, Settings
from ronde_protocol import JobView
from ronde_solver import Options, Problem, ProblemError, Search
from ronde_solver.plans import Routes

FEW_JOBS = 5  # more than this at once is a load, which is planned by districts
_FIRST_VEHICLES = 6
_FIRST_VEHICLES_BY_ROAD = 10  # they are ranked by the straight line, which a river can belie
_FIRST_ITERATIONS, _CATCH_UP_ITERATIONS = 80, 200
_LOAD_ITERATIONS_PER_JOB, _LOAD_ITERATIONS = 30, 20_000
REVIEW_VEHICLES, _REVIEW_LEFT_OUT = 40, 100
_REVIEW_ITERATIONS_PER_JOB, _THOROUGH_ITERATIONS_PER_JOB = 25, 400
_ANT_COST = 300  # an iteration of the ant colonies builds two whole plans


@dataclass(frozen=True)
class Brief:
    """What to search, how hard, and why."""

    cause: str
    vehicle_ids: Sequence[str]
    loose_job_ids: Sequence[str]
    options: Options
    last_resort: frozenset[str] = frozenset()
    widened: bool = False
    placing: Sequence[str] = ()  # the few jobs that a first answer is about
    provisional: bool = False  # a job that finds no room is not left out yet: other vehicles may have some


def placing(settings: Settings, mirror: Mirror, jobs: list[JobView], now_s: float) -> Brief:
    """The first answer. It is quick, because a driver may be waiting for it."""
    travel = settings.travel
    count = _FIRST_VEHICLES_BY_ROAD if travel.has_road_times or mirror.zones else _FIRST_VEHICLES
    near = [key for job in jobs for key in vehicles_for(mirror, job, count, now_s, travel.seconds_per_metre)]
    near += [job.vehicle for job in jobs if job.vehicle]
    job_ids, options = [job.job.id for job in jobs], _options(settings.search, _FIRST_ITERATIONS)
    return Brief(_cause(jobs), list(dict.fromkeys(near)), job_ids, options, placing=job_ids)


def filling(
    settings: Settings,
    mirror: Mirror,
    jobs: list[JobView],
    taken: Collection[str],
    first_try: bool,
    now_s: float,
) -> Brief:
    """The first plan for a district of a load, on vehicles that are not `taken`."""
    vehicle_ids = vehicles_of(mirror, jobs, taken, now_s)
    options = _options(settings.search, min(_LOAD_ITERATIONS_PER_JOB * len(jobs), _LOAD_ITERATIONS))
    provisional = first_try and len(vehicle_ids) < len(mirror.vehicles)
    return Brief(_cause(jobs), vehicle_ids, [job.job.id for job in jobs], options, provisional=provisional)


def reviewing(
    settings: Settings, mirror: Mirror, vehicle_id: str, review: Review, taken: Collection[str], now_s: float
) -> Brief:
    vehicle_ids = [
        key for key in vehicles_around(mirror, vehicle_id, REVIEW_VEHICLES, now_s) if key not in taken
    ]
    loose = left_out_near(mirror, mirror.vehicles[vehicle_id].free_location, _REVIEW_LEFT_OUT)
    jobs = len(loose) + sum(
        not stop.locked for key in vehicle_ids for stop in mirror.vehicles[key].route.stops
    )
    per_job = _THOROUGH_ITERATIONS_PER_JOB if review.thorough else _REVIEW_ITERATIONS_PER_JOB
    return Brief(review.cause, vehicle_ids, loose, chosen_options(settings.search, per_job * jobs))


def catching_up(search: SearchSettings) -> Options:
    """Enough to mend a finished plan around what changed while it was being made."""
    return _options(search, _CATCH_UP_ITERATIONS)


def chosen_options(search: SearchSettings, default_iterations: int) -> Options:
    """The user's budget, if they have given one."""
    if search.seconds is None and search.iterations is None:
        return _options(search, default_iterations, search.threads)
    return Options(search.seconds, search.iterations, search.seed, search.threads, search.algorithm)


def search_for(problem: Problem, options: Options, start: Routes) -> Search:
    """A live fleet is not left unplanned because the chosen algorithm knows no goods or limits."""
    try:
        return Search(problem, options, start)
    except ProblemError:
        if options.algorithm == "ruin":
            raise
    iterations = options.iterations and options.iterations * _ANT_COST
    return Search(problem, replace(options, algorithm="ruin", iterations=iterations), start)


def _options(search: SearchSettings, iterations: int, threads: int = 1) -> Options:
    if search.algorithm != "ruin":
        iterations //= _ANT_COST
    return Options(None, iterations, search.seed, threads, search.algorithm)


def _cause(jobs: list[JobView]) -> str:
    jobs = [job for job in jobs if not job.kind] or jobs  # a pair is one
    first = jobs[0]
    if len(jobs) > 1:
        return f"{len(jobs)} {'incidents' if first.incident else 'jobs to be placed'}"
    return f"{'incident' if first.incident else 'job'} {first.job.id}"
