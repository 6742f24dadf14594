"""Everything that the controller and its two colonies change."""

from typing import Annotated

import numpy as np
from numba import types
from numpy.typing import NDArray

from ronde_solver.kernels.choice import Choice
from ronde_solver.kernels.plan import Plan
from ronde_solver.kernels.rng import RandomGenerator
from ronde_solver.kernels.structs import Floats, Ints, Struct
from ronde_solver.kernels.tables import PRIORITIES, Tables

ANTS = 10  # m in the paper; its alpha and beta are 1, so they do not appear
GREED = 0.9  # q0: how often an ant takes the most attractive job, in place of drawing one
EVAPORATION = 0.1  # rho
MIN_MAX_EVAPORATION = 0.8  # rho in the MMAS variant
PRESERVED = 0.7  # the share of the pheromone that outlives a restart in the WPP variant
UNLAID = -1.0  # a trail that has no pheromone to preserve
SCORE_SIZE = 2 * PRIORITIES + 1


class Colony(Struct):
    trails: Annotated[NDArray[np.float32], types.float32[:, ::1]]  # [each job and then each start, next job]
    misses: Floats  # [job]: IN, how many ants in a row left it out; stays zero in ACS-TIME
    fleet: Ints  # the vehicles that its ants may use
    fleet_size: int = 0
    in_use: int = 0  # how many at the head of the fleet have work in the best plan
    base: float = 0.0  # tau0


class MacsState(Struct):
    tables: Tables
    rng: RandomGenerator
    choice: Choice
    vei: Colony  # ACS-VEI, which tries to do with one vehicle less
    time: Colony  # ACS-TIME, which tries to drive less
    bare: Plan  # only the committed stops
    ant: Plan  # being built
    undo: Plan  # the routes of `ant` before an exchange
    fullest: Plan  # T^VEI: the plan of ACS-VEI that misses fewest jobs
    best: Plan  # T*
    score: Floats  # of `ant`: jobs left out and lateness for each priority in turn, then cost
    best_score: Floats
    by_urgency: Ints  # all jobs, in the order in which missing ones are inserted
    candidates: Ints  # scratch: the jobs that an ant can take next
    weights: Floats  # scratch: for each candidate, pheromone times attractiveness
    min_max: bool
    preserved: float
    fullest_missing: int = 0
    best_missing: int = 0
    best_used: int = 0
    ants_sent: int = 0
    improvements: int = 0
