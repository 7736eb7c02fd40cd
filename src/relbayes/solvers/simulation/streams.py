"""Random numbers for many draws at once, each from a stream of its own."""

from __future__ import annotations

from typing import Any

import numpy as np

STEP = 0x9E3779B97F4A7C15


def mixed(state: Any) -> Any:
    """Return SplitMix64's random bits for states that are `STEP` apart."""
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state ^ (state >> np.uint64(31))


def unit(bits: Any) -> Any:
    """Return random bits as a number strictly between 0 and 1."""
    return ((bits >> np.uint64(12)) + 0.5) / 2.0**52


def uniforms(seeds: np.ndarray, step: int) -> np.ndarray:
    """Return the `step`-th number of the stream that each uniform seed starts."""
    return unit(mixed((seeds * 2.0**53).astype(np.uint64) + np.uint64((step + 1) * STEP % 2**64)))


def stratified(seed: float, step: int, count: int) -> np.ndarray:
    """Return one number from each of `count` equal parts of the unit interval, in a random order."""
    rng = np.random.default_rng([int(seed * 2**53), step])
    return (rng.permutation(count) + rng.uniform(1e-12, 1 - 1e-12, count)) / count
