"""A seeded random generator (SplitMix64) whose state each search owns."""

import numpy as np

from ronde_solver.kernels.jit import inline
from ronde_solver.kernels.structs import Struct


class RandomGenerator(Struct):
    state: int


def new_rng(seed: int, stream: int = 0) -> RandomGenerator:
    """A generator whose sequence is unrelated to those of other seeds, and of other streams of this seed."""
    state = np.random.SeedSequence([abs(seed), seed < 0, stream]).generate_state(1, np.uint64)
    return RandomGenerator(state=int(state[0]) >> 1)


@inline
def uniform(rng: RandomGenerator) -> float:
    """A number from 0 up to, but not including, 1."""
    bits = np.uint64(rng.state) + np.uint64(0x9E3779B97F4A7C15)
    rng.state = np.int64(bits)  # type: ignore[assignment]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@inline
def below(rng: RandomGenerator, count: int) -> int:
    """A whole number from 0 to count - 1."""
    return int(uniform(rng) * count)
