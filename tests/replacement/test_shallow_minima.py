"""Local minima so narrow that they can lie, with the peak beside them, between two table points."""

import numpy as np
import pytest

import maintfast as mf
from maintfast.replacement import System, evaluate, optimize


@pytest.mark.parametrize("sigma", np.linspace(1.0985, 1.1015, 13))
def test_a_dip_is_listed_almost_from_where_it_first_forms(sigma):
    """The second minimum of this cost curve appears as sigma passes about 1.0987."""
    tested = System(
        components=mf.Lognormal(mu=0, sigma=sigma),
        failure_cost=100,
        preventive_cost=1,
        late_cost=1,
        early_cost=1.54,
        discount_rate=1.54,
    )
    ages = np.geomspace(0.1, 3, 3000)
    rates = evaluate(tested, ages).cost_rate
    dips = ages[1:-1][rates[1:-1] < np.minimum(rates[:-2], rates[2:])]
    assert optimize(tested).local_minima == pytest.approx(tuple(dips), rel=2e-3)
