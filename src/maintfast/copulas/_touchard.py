"""Roots of the Touchard polynomials ``Tn(-y)``, which govern the Gumbel-Barnett copula.

The n-th derivative of its inverse generator is ``Tn(-y) exp(-y)`` up to a constant, for
``y >= 1 / theta``. It is a copula in n dimensions as long as that keeps its sign.
"""

from __future__ import annotations

import functools
import math

import numpy as np

from maintfast._base._types import FloatArray


@functools.cache
def largest_root(degree: int) -> float:
    """By Newton's method from above, in whole numbers, because the terms cancel badly."""
    stirling = [1]
    for _ in range(degree):
        pairs = zip([*stirling, 0], [0, *stirling], strict=True)
        stirling = [k * same + fewer for k, (same, fewer) in enumerate(pairs)]
    bits = 60
    root = int(math.e * degree) << bits
    while True:
        value = slope = 0
        for power, coefficient in enumerate(reversed(stirling)):
            slope = slope * root + value
            value = value * root + ((-coefficient if power % 2 else coefficient) << bits * power)
        step = value // slope
        if step <= 0:
            return root / (1 << bits)
        root -= step


@functools.lru_cache(maxsize=8)
def all_roots(below: int) -> FloatArray:
    """The roots of every degree from 1 to ``below - 1``, end to end.

    Those of the next degree are 0 and the solutions of ``Σ 1 / (y - root) = 1``, which are the
    eigenvalues of a diagonal matrix plus a matrix of ones.
    """
    roots = [np.zeros(1)]
    for _ in range(below - 2):
        roots.append(np.append(0.0, np.linalg.eigvalsh(np.diag(roots[-1]) + 1)))
    return np.concatenate(roots)
