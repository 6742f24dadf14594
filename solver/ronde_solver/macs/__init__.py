"""MACS-DVRPTW: the two ant colonies of Yang et al., Natural Computing 16(1), 2017, sections 4 and 6.2."""

from ronde_solver.macs.engine import start, warm_up

__all__ = ["start", "warm_up"]
