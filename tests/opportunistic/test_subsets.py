"""Problems that are hard enough for the search over subsets of the parts."""

import dataclasses

import pytest

from maintfast import opportunistic as op
from tests.opportunistic.cases import synthetic


@pytest.mark.parametrize("seed", range(3))
def test_the_optimum_agrees_with_the_forward_search_alone(seed):
    """Any discounting keeps that search out, and this little changes no cost."""
    problem = synthetic(seed, 24, (15, 90), 150, 150, reserve=4 * (seed % 2))
    plan = op.optimize(problem, time_limit=None)
    alone = op.optimize(dataclasses.replace(problem, discount_rate=1e-14), time_limit=None)
    assert plan.optimal
    assert plan.cost == pytest.approx(alone.cost, rel=1e-9)
    work = plan.to_frame()
    due = work.groupby("time")["life_lost"].min()
    assert (due[due.index < problem.horizon] == 0).all()
