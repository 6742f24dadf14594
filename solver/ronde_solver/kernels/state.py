"""Everything that one thread of the search changes."""

from ronde_solver.kernels.choice import Choice
from ronde_solver.kernels.neighbours import Neighbours
from ronde_solver.kernels.plan import Plan
from ronde_solver.kernels.rng import RandomGenerator
from ronde_solver.kernels.sets import Set
from ronde_solver.kernels.structs import Floats, Ints, Struct
from ronde_solver.kernels.tables import PRIORITIES, Tables

REMOVED, FOREIGN = -2, -3  # in Plan.route_of: waiting to be reinserted; another thread's
COST = 2 * PRIORITIES  # a score is jobs left out and lateness for each priority in turn, then this entry


class Tuning(Struct):
    """The constants that were found by measuring. `annealer.tune` gives their values."""

    mean_removed: float  # jobs in one iteration
    longest_string: float
    split_chance: float  # of a string that spares some jobs in its middle
    swap_chance: float  # of swapping the tails of the first two ruined routes, whatever that costs
    splice_chance: float  # of an iteration that takes short strings instead, and swaps tails that fit well
    splice_string: float  # its longest
    splice_stretch: float  # tails fit well if their new drives take at most this many times the old
    spare_chance: float  # of handing a tail, or a whole route, to an unused vehicle
    refit_chance: float  # of moving a route to another kind of vehicle, and emptying its neighbours
    cluster_chance: float  # of opening a cluster: trying many left-out jobs at once, the first at a loss
    cluster_jobs: int  # how many
    focus_chance: float  # of ruining around one of State.focus_jobs
    near_jobs: int  # how many neighbours nominate their vehicle for an insertion
    near_kinds: int  # how many vehicles are nominated for starting nearby
    hottest: float  # temperatures, in cost
    coldest: float
    lookahead: (
        float  # the jobs still to reinsert are expected to cost up to this many times their old detours
    )
    shrink_share: float  # of the budget, spent on doing without vehicles
    shrink_temperature: float
    penalty_start: float  # of the absence penalties
    penalty_step: float  # added for each iteration that a job is left out
    penalty_decay: float  # applied to one job for each iteration that none is
    overload_from: float  # the progress from which routes may be over capacity, if a job is still left out
    overload_until: float  # ... and at which that is given up, if no such plan has been made whole
    allowance: float  # how far over, in mean demands
    overload_price: float  # at first, for a route that is over by all its allowance
    overload_rise: float  # the price's logarithm changes this fast with progress, while any route is over ...
    overload_fall: float  # ... and this fast while none is


class State(Struct):
    """The plans, sets and counters of one search."""

    tables: Tables
    tuning: Tuning
    neighbours: Neighbours
    rng: RandomGenerator
    choice: Choice
    plan: Plan  # being ruined and recreated
    current: Plan  # the last one accepted
    best: Plan
    vehicles: Set  # this thread's
    movable: Set  # this thread's jobs that are not locked
    absent: Set  # those that `current` leaves out
    focus_jobs: Set  # jobs that a warm start lacked or has late: most can be gained around them
    removed: Set  # those taken out, or tried again, in this iteration
    touched: Set  # vehicles on which `plan` differs from `current`
    unsaved: Set  # vehicles on which `current` differs from `best`
    detours: Floats  # [job]: the cost of the driving that it added to its route when it was last taken out
    gaps: Ints  # for each ruined route, where its string was
    keys: Floats  # scratch: what `removed` is sorted by
    spare: Ints  # [kind]: where an unused vehicle of that kind was last seen
    change: Floats  # the score of `plan` less that of `current`
    excess: Floats  # the score of `current` less that of `best`
    shortfall: Floats  # the score of `best`, without its cost
    penalties: Floats  # [job]: absence penalties, for leaving it out while fewest vehicles come first
    reach: Ints  # [job.group]: `near_jobs`, or more if only some vehicles may serve it
    mean_demand: Floats  # [dimension]
    has_incidents: bool
    mixed_ranks: bool
    fewest_possible: int = 0  # a lower bound on vehicles
    most_vehicles: int = 0  # while jobs may be left out for a penalty, how many may be used; else 0
    used: int = 0  # by `current`
    best_used: int = 0
    improvements: int = 0
    opens_cluster: bool = False  # in this iteration
    penalty_change: float = 0.0  # the penalties and the price of overloads in `plan`, less those in `current`
    overloaded: int = 0  # routes of `current`
    overloaded_change: int = 0
    has_overloaded: bool = False
    anchor: int = 0  # the job around which a large problem is being ruined for now
    phase: int = 0
    phase_began: float = 0.0  # as progress
