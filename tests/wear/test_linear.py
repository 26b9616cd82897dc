"""The linear programme, where long lives and heavy discounting make its coefficients tiny."""

import numpy as np
import pytest

from maintfast import wear
from maintfast._base._runtime import Job
from maintfast.wear import _linear


def test_it_is_solved_for_long_lives_under_heavy_discounting():
    rng = np.random.default_rng(0)
    for _ in range(300):
        problem = wear.Problem(
            rates=rng.integers(1, 5, (2, 1, 2)),
            limits=(rng.integers(30, 120), rng.integers(2, 5)),
            costs=rng.integers(1, 10, 2),
            joint_cost=rng.integers(1, 12),
        )
        factor = rng.choice([0.1, 0.3, 0.5, 0.7])
        least = wear.optimize(problem, discount_factor=factor).value_from_new
        vertex = _linear.solve(problem, factor, Job("", threads=1, progress=False))
        assert vertex.cost == pytest.approx(least, rel=1e-6, abs=1e-5)


def test_it_agrees_with_the_other_methods_where_highs_saw_no_bound():
    problem = wear.Problem(rates=([[1, 4]], [[4, 4]]), limits=(52, 2), costs=(7, 3), joint_cost=9)
    best = wear.optimize(problem, discount_factor=0.5, method="lp")
    assert best.value_from_new == pytest.approx(3)
