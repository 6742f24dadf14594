"""Vehicle routing with time windows and priorities, quick enough to plan again after every event."""

from ronde_solver.errors import InfeasibleError, ProblemError
from ronde_solver.explanation import explain
from ronde_solver.inspection import evaluate
from ronde_solver.instances import Instance, read_instance
from ronde_solver.left_out import reasons
from ronde_solver.model import (
    Base,
    Break,
    FirstStop,
    Job,
    Problem,
    Profile,
    SlowZone,
    Vehicle,
    Weights,
    Window,
)
from ronde_solver.offering import offers
from ronde_solver.options import ALGORITHMS, Options
from ronde_solver.search import Search, is_compiled, solve, warm_up
from ronde_solver.solution import Offer, Reason, Route, Score, Solution, Visit

__all__ = [
    "ALGORITHMS",
    "Base",
    "Break",
    "FirstStop",
    "InfeasibleError",
    "Instance",
    "Job",
    "Offer",
    "Options",
    "Problem",
    "ProblemError",
    "Profile",
    "Reason",
    "Route",
    "Score",
    "Search",
    "SlowZone",
    "Solution",
    "Vehicle",
    "Visit",
    "Weights",
    "Window",
    "evaluate",
    "explain",
    "is_compiled",
    "offers",
    "read_instance",
    "reasons",
    "solve",
    "warm_up",
]
