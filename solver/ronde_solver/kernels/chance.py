"""A seeded random generator (SplitMix64) whose state each search owns."""

import numpy as np

from ronde_solver.kernels.bundle import Bundle
from ronde_solver.kernels.jit import inline


class Chance(Bundle):
    state: int


def new_chance(seed: int, stream: int = 0) -> Chance:
    """Unrelated sequences for different seeds, and for different streams of one seed."""
    state = np.random.SeedSequence([abs(seed), seed < 0, stream]).generate_state(1, np.uint64)
    return Chance(state=int(state[0]) >> 1)


@inline
def uniform(chance: Chance) -> float:
    """A number from 0 up to, but not including, 1."""
    bits = np.uint64(chance.state) + np.uint64(0x9E3779B97F4A7C15)
    chance.state = np.int64(bits)  # type: ignore[assignment]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@inline
def below(chance: Chance, count: int) -> int:
    """A whole number from 0 to count - 1."""
    return int(uniform(chance) * count)
