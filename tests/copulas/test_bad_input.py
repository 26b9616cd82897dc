"""Bad input is refused by name, and extreme input gets a valid answer."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from maintfast.copulas import FGM, Clayton, Frank, Gumbel, GumbelBarnett
from tests.support import assert_ctrl_c_stops

FAMILIES = [Gumbel, Clayton, Frank, GumbelBarnett, FGM]
BAD = [math.nan, math.inf, -math.inf, -1e9, 1e300, 10**400, [], "2", None, True, 1j, {}]


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("bad", BAD, ids=lambda x: repr(x)[:9])
def test_every_argument_refuses_nonsense(family, bad):
    calls = {
        "theta": lambda: family(bad),
        "tau": lambda: family.from_tau(bad),
        "u": lambda: family(1).cdf(bad),
        "size": lambda: family(1).rvs(bad, 2),
        "dimension": lambda: family(1).rvs(3, bad),
    }
    for name, call in calls.items():
        with pytest.raises((ValueError, TypeError), match=name):
            call()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Gumbel(0.9), "at least 1"),
        (lambda: Clayton(0), "above 0"),
        (lambda: Frank(0), "above 0, or below 0"),
        (lambda: FGM(1.1), "at least -1 and at most 1"),
        (lambda: Frank(-2).rvs(1, 3), "above 0 for 3 components"),
        (lambda: Frank(-2).cdf([0.5] * 3), "above 0 for 3 components"),
        (lambda: FGM.from_tau(0.3), "at most 0.222"),
        (lambda: GumbelBarnett.from_tau(-0.4), "at least -0.3613"),
        (lambda: Gumbel(2).cdf([0.5]), "2 to 1,000 components"),
        (lambda: Gumbel(2).cdf([0.5, 1.5]), r"u\[1\]"),
        (lambda: Gumbel([2, 3]).cdf(np.ones((3, 2))), "broadcast"),
        (lambda: Gumbel(2).rvs(5, rng=-1), "rng"),
    ],
)
def test_a_refusal_gives_the_range(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@settings(max_examples=200)
@given(
    st.sampled_from(FAMILIES),
    st.floats(-20, 8),
    st.sampled_from([1, 1, -1]),
    st.lists(st.floats(0, 1), min_size=2, max_size=4),
)
def test_any_accepted_theta_keeps_within_the_frechet_bounds(family, exponent, sign, u):
    try:
        copula = family(sign * 10**exponent)
        value = copula.cdf(u)
    except ValueError:
        return
    assert max(sum(u) - len(u) + 1 - 1e-12, 0) <= value <= min(u) * (1 + 1e-15)
    assert -1 < copula.tau < 1
    assert abs(copula.rvs(300, len(u), rng=1).mean(axis=0) - 0.5).max() < 5 / math.sqrt(12 * 300)


def test_ctrl_c_stops_a_long_draw():
    assert_ctrl_c_stops(lambda: GumbelBarnett(1e-3).rvs(1_000_000, 100))
