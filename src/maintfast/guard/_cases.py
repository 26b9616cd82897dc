"""What the built-in cases share. Each is synthetic work on one thread, with a check of its answer.

A worker loads them by their paths, beside any release of maintfast. So they use public names only,
and only inside the cases: one that a release cannot run is then ``new``, and spoils no other.

A case is named after its function. It takes 10 to 100 ms. Saved baselines know it by that name, so
give it a new one when its work changes.
"""

from __future__ import annotations

import importlib
import math
from collections.abc import Callable
from typing import Any

import numpy as np

#: Whichever maintfast this Python has, so no type checker can know its names.
mf: Any = importlib.import_module("maintfast")
CASES: dict[str, Callable[[Any], None]] = {}


def case(function: Callable[[Any], None]) -> Callable[[Any], None]:
    """Adds ``package_what(benchmark)`` as the case ``package.what``."""
    CASES[function.__name__.replace("_", ".", 1)] = function
    return function


def near(found: Any, expected: Any, within: Any) -> None:
    """Fails the case unless the values agree. ``assert`` would vanish under ``python -O``."""
    if not np.all(np.abs(np.subtract(found, expected)) <= within):
        raise AssertionError(f"wrong answer: {found} is not within {within} of {expected}")


def holds(claim: Any, what: str) -> None:
    """Fails the case unless the claim is true throughout."""
    if not np.all(claim):
        raise AssertionError(f"wrong answer: expected {what}")


def recovers(fit: Any, **truth: float) -> None:
    """Each estimate is within five standard errors, which are small."""
    for name, value in truth.items():
        low, high = fit.intervals[name]
        near((low + high) / 2, value, min(1.25 * (high - low), 0.5 * value))


def uniform(low: float, high: float, size: int) -> Any:
    """Evenly spread numbers in a fixed order. NumPy's random ones may change with its version."""
    step = (math.sqrt(5) - 1) / 2 + math.sqrt(low + 2 * high)
    return low + (high - low) * ((0.5 + step * np.arange(size)) % 1)


def exponentials(*shape: int) -> Any:
    """Independent draws, from the one generator whose stream NumPy has frozen."""
    return np.random.RandomState(1).standard_exponential(shape)
