"""The travel matrices as the kernels read them: the problem's own, with those of its profiles below it."""

from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ronde_solver.errors import ProblemError
from ronde_solver.model import Problem
from ronde_solver.validation import checked_matrix

Grid = NDArray[np.float64]


class Matrices(NamedTuple):
    durations_s: Grid
    inbound_s: Grid
    distances_m: Grid
    first_rows: dict[str | None, int]  # by profile


def stack_matrices(problem: Problem, durations_s: Grid) -> Matrices:
    """The checked matrices of all profiles in use. Nothing is copied unless some vehicle has a profile."""
    vehicles = problem.vehicles
    measured = {van.profile for van in vehicles if van.cost_per_km or van.max_distance_m < inf}
    durations: dict[str | None, Grid] = {None: durations_s}
    distances = [_distances("", problem.distances_m, durations_s)] if None in measured else []
    for name in dict.fromkeys(van.profile for van in vehicles if van.profile is not None):
        profile, prefix = problem.profiles[name], f"profile {name!r}: "
        own_s = durations[name] = checked_matrix(f"{prefix}durations_s", profile.durations_s)
        if own_s.shape != durations_s.shape:
            raise ProblemError(f"{prefix}durations_s has shape {own_s.shape}, not {durations_s.shape}")
        if measured:
            given_m = problem.distances_m if profile.distances_m is None else profile.distances_m
            distances = distances or [np.zeros_like(own_s)]
            distances.append(_distances(prefix, given_m, own_s) if name in measured else np.zeros_like(own_s))
    first_rows = {name: index * len(durations_s) for index, name in enumerate(durations)}
    if len(durations) == 1:
        return Matrices(
            durations_s, durations_s.T, distances[0] if measured else np.zeros((0, 0)), first_rows
        )
    return Matrices(
        np.concatenate(list(durations.values())),
        np.ascontiguousarray(np.concatenate([matrix.T for matrix in durations.values()])),
        np.concatenate(distances) if measured else np.zeros((0, 0)),
        first_rows,
    )


def _distances(prefix: str, given_m: ArrayLike | None, durations_s: Grid) -> Grid:
    assert given_m is not None  # validation has seen to that
    distances_m = checked_matrix(f"{prefix}distances_m", given_m)
    if distances_m.shape != durations_s.shape:
        raise ProblemError(
            f"{prefix}distances_m has shape {distances_m.shape}, but durations_s {durations_s.shape}"
        )
    if distances_m.max() == inf and (np.isinf(distances_m) & np.isfinite(durations_s)).any():
        raise ProblemError(f"{prefix}distances_m may be inf only where durations_s is")
    return distances_m
