"""Everything that one thread of the search changes."""

from ronde_solver.kernels.bundle import Bundle, Floats, Ints
from ronde_solver.kernels.chance import Chance
from ronde_solver.kernels.choice import Choice
from ronde_solver.kernels.neighbours import Neighbours
from ronde_solver.kernels.plan import Plan
from ronde_solver.kernels.sets import Set
from ronde_solver.kernels.tables import PRIORITIES, Tables

IN_HAND, FOREIGN = -2, -3  # in Plan.route_of: waiting to be reinserted; another thread's
COST = 2 * PRIORITIES  # a score is jobs left out and lateness for each priority in turn, then this entry


class Tuning(Bundle):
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
    venture_chance: float  # of trying many left-out jobs at once, the first of them at a loss
    venture_jobs: int  # how many
    news_chance: float  # of ruining around one of State.news
    near_jobs: int  # how many neighbours nominate their vehicle for an insertion
    near_kinds: int  # how many vehicles are nominated for starting nearby
    hottest: float  # temperatures, in cost
    coldest: float
    caution: float  # the jobs still in hand are expected to cost up to this many times their old detours
    shrink_share: float  # of the budget, spent on doing without vehicles
    shrink_temperature: float
    toll_start: float
    toll_step: float  # added for each iteration that a job is left out
    toll_decay: float  # applied to one job for each iteration that none is
    crossing_from: float  # the progress from which routes may be over capacity, if a job is still left out
    crossing_until: float  # ... and at which that is given up, if no such plan has been made whole
    leeway: float  # how far over, in mean demands
    overload_price: float  # at first, for a route that is over by all its leeway
    overload_rise: float  # the price's logarithm changes this fast with progress, while any route is over ...
    overload_fall: float  # ... and this fast while none is


class State(Bundle):
    tables: Tables
    tuning: Tuning
    neighbours: Neighbours
    chance: Chance
    choice: Choice
    plan: Plan  # being ruined and recreated
    kept: Plan  # the last one accepted
    best: Plan
    vehicles: Set  # this thread's
    movable: Set  # this thread's jobs that are not locked
    absent: Set  # those that `kept` leaves out
    news: Set  # jobs that a warm start lacked or has late: most can be gained around them
    in_hand: Set  # those taken out, or tried again, in this iteration
    touched: Set  # vehicles on which `plan` differs from `kept`
    unsaved: Set  # vehicles on which `kept` differs from `best`
    detours: Floats  # [job]: the cost of the driving that it added to its route when it was last taken out
    gaps: Ints  # for each ruined route, where its string was
    keys: Floats  # scratch: what `in_hand` is sorted by
    spare: Ints  # [kind]: where an unused vehicle of that kind was last seen
    change: Floats  # the score of `plan` less that of `kept`
    excess: Floats  # the score of `kept` less that of `best`
    shortfall: Floats  # the score of `best`, without its cost
    tolls: Floats  # [job]: when fewest vehicles come first, what leaving it out for now costs
    reach: Ints  # [job.group]: `near_jobs`, or more if only some vehicles may serve it
    mean_demand: Floats  # [dimension]
    has_incidents: bool
    mixed_ranks: bool
    fewest_possible: int = 0  # a lower bound on vehicles
    most_vehicles: int = 0  # while jobs may be left out for a toll, how many may be used; else 0
    used: int = 0  # by `kept`
    best_used: int = 0
    improvements: int = 0
    venturing: bool = False  # in this iteration
    toll_change: float = 0.0  # the tolls and the price of overloads in `plan`, less those in `kept`
    overloaded: int = 0  # routes of `kept`
    overloaded_change: int = 0
    has_crossed: bool = False
    anchor: int = 0  # the job around which a large problem is being ruined for now
    phase: int = 0
    phase_began: float = 0.0  # as progress
