"""Each row's random stream. The rule is part of the store's format, and may never change."""

from __future__ import annotations

import hashlib
from typing import Any

import numpy as np
from numpy.random.bit_generator import ISpawnableSeedSequence


class _RowSeed(ISpawnableSeedSequence):
    """Seeds a generator from a hash, several times as quickly as NumPy's ``SeedSequence``."""

    def __init__(self, seed: int, position: int) -> None:
        self._seed = seed
        self._position = position
        self._parent: np.random.SeedSequence | None = None

    def generate_state(self, n_words: int, dtype: Any = np.uint32) -> Any:
        kind = np.dtype(dtype)
        hashed = hashlib.shake_128(b"%032x:%d" % (self._seed, self._position))
        words = np.frombuffer(hashed.digest(n_words * kind.itemsize), kind.newbyteorder("<"))
        return words.astype(kind)

    def spawn(self, n_children: int) -> Any:
        if self._parent is None:
            self._parent = np.random.SeedSequence(self._seed, spawn_key=(self._position,))
        return self._parent.spawn(n_children)


def row_generator(seed: int, position: int) -> np.random.Generator:
    """The generator of the row at this position in the design."""
    source: Any = _RowSeed(seed, position)
    return np.random.Generator(np.random.PCG64(source))
