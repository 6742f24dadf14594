"""Days whose jobs are revealed as they go: forecasting them, playing them and making them."""

from ronde_solver.dynamic.forecast import Sighting, needed_fleet
from ronde_solver.dynamic.generator import make_dynamic
from ronde_solver.dynamic.rules import Replay, replay

__all__ = ["Replay", "Sighting", "make_dynamic", "needed_fleet", "replay"]
