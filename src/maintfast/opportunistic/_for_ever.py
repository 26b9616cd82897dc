"""Discounted costs with no horizon: the time after which they no longer matter."""

from __future__ import annotations

import math

import numpy as np

from maintfast._base._types import FloatArray

#: The most that all later costs may add, as a share of the least cost of any plan.
NEGLIGIBLE = 1e-11


def horizon_that_matters(
    lives: FloatArray, first_dues: FloatArray, costs: FloatArray, setup_cost: float, rate: float
) -> float:
    """A horizon past which any plan can be carried on for ever at a negligible cost.

    A plan for ever holds one up to the horizon, so the best of those costs no more than the best
    for ever. Nor does it cost much less: after the horizon, each part can be replaced at a stop of
    its own whenever it is due. The sums are in logarithms, as a high rate would make them 0.
    """
    start = float(first_dues.min())
    if not (setup_cost or costs.any()):
        return start
    with np.errstate(divide="ignore"):
        least = np.log([*costs, setup_cost]) - rate * np.append(first_dues - start, 0)
        if not (shares := -np.expm1(-rate * lives)).all():
            return math.inf
        later = np.log(costs + setup_cost) - np.log(shares)
    decay = float(np.logaddexp.reduce(later) - np.logaddexp.reduce(least)) - math.log(NEGLIGIBLE)
    return start + decay / rate
