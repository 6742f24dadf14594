"""Ronde's solvers beside PyVRP, VROOM and OR-Tools. Run `python -m benchmarks.solvers --help`."""
