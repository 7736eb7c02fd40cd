"""Random streams that depend on the seed and on names, and on nothing else in the model."""

from __future__ import annotations

import hashlib
import json

import numpy as np
from numpy.typing import DTypeLike


def stream(seed: int, *names: str) -> np.random.Generator:
    """Return a random generator that depends only on the seed and the names."""
    words = hashlib.sha256(json.dumps(names).encode()).digest()
    # NumPy would make these words of [seed, the digest's first half], but slowly.
    parts = (int(seed), int.from_bytes(words[:16], "little"))
    entropy = b"".join(n.to_bytes(4 * max((n.bit_length() + 31) // 32, 1), "little") for n in parts)
    return np.random.Generator(np.random.PCG64(np.frombuffer(entropy, "<u4")))


class _Digest(np.random.bit_generator.ISeedSequence):
    """A seed that is well mixed already. NumPy's own mixing takes as long as 5,000 random numbers."""

    def __init__(self, text: str) -> None:
        self._bytes = hashlib.sha256(text.encode()).digest()

    def generate_state(self, n_words: int, dtype: DTypeLike = np.uint32) -> np.ndarray:
        return np.frombuffer(self._bytes, dtype, n_words).copy()


def random_bits(seed: int, name: str, count: int) -> np.ndarray:
    """Return `count` random 64-bit numbers, which are independent of every `stream`."""
    return np.random.SFC64(_Digest(f"{seed} {name}")).random_raw(count)  # type: ignore[arg-type]
