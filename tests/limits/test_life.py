"""The limits of fits to lifetimes, and of forecasts from them."""

import math

import numpy as np
import pytest

import maintfast as mf
from maintfast import life
from tests.fit_support import assert_is_sound
from tests.limits.harness import MB
from tests.limits.support import assert_range, refused, rows_of, view

row = rows_of("Life data")
TIMES = np.array([1.0, 3, 4, 7, 9])
PART = mf.Exponential(scale=1)


@row("Rows in any call of `life`")
def test_at_most_five_million_lifetimes_are_fitted():
    """The limit takes much memory, so that side is shown on a lowered limit."""
    for times in (view(1.0, 5_000_001), range(1, 5_000_002)):
        for call in (
            life.fit,
            life.kaplan_meier,
            lambda x: life.fit_modes(x, x),
            lambda x: life.least_scale(x, shape=2),
            lambda x: life.forecast(PART, x, 1),
        ):
            with refused("at most 5,000,000 entries.*with counts"):
                call(times)
    life._lifetimes.MAX_LIFETIMES = len(TIMES)
    assert_is_sound(life.fit(TIMES))


@row("Units that one row of `counts` stands for")
def test_a_row_stands_for_at_most_a_billion_units():
    fit = life.fit(TIMES, counts=1e9)
    assert fit.failures == 5 * 10**9
    assert fit.life.shape == pytest.approx(life.fit(TIMES).life.shape, rel=1e-5)
    with refused(r"counts must be .* at most 1e\+09"):
        life.fit(TIMES, counts=1e9 + 1)


@row("Parameters from `life.fit`")
def test_a_family_whose_best_lies_beyond_its_range_has_no_best_fit():
    narrow, wide = 1 + 1e-7 * TIMES, [1e-99, 1e-80, 1e80, 1e99]
    for times, family, where in [
        (narrow, "weibull", r"shape of 1e\+06"),
        (narrow, "gamma", r"shape of 1e\+06"),
        (narrow, "lognormal", "sigma of 1e-06"),
        (wide, "weibull", "shape of 0.01"),
        (wide, "lognormal", "sigma of 20"),
    ]:
        with refused(f"no finite best fit.*still rises at a {where}"):
            life.fit(times, family=family)
    assert "no finite best fit" in life.fit(narrow, family="best").candidates.error["gamma"]
    assert 5e5 < life.fit(1 + 5e-7 * TIMES).life.shape < 1e6
    assert_range(lambda x: life.fit(TIMES, shape=x), "shape", 0.01, 1e6)


@row("Scale from `life.fit`")
def test_a_scale_beyond_its_range_is_no_best_fit():
    scale = life.fit(TIMES).life.scale
    assert life.fit(2e-100 / scale * TIMES).life.scale * 1e100 == pytest.approx(2, rel=1e-4)
    with refused("no finite best fit.*scale would lie outside 1e-100 to 1e100"):
        life.fit(0.5e-100 / scale * TIMES)
    with refused("no finite best fit.*scale would lie outside 1e-100 to 1e100"):
        life.fit([1e100, 1e100], failed=[True, False], family="exponential")


@row("`confidence` in `life`")
def test_confidence_goes_from_a_half_to_six_nines():
    for call in (life.fit, life.kaplan_meier):
        assert_range(lambda x, call=call: call(TIMES, confidence=x), "confidence", 0.5, 0.999999)
    narrow, wide = (life.fit(TIMES, confidence=x).intervals["shape"] for x in (0.5, 0.999999))
    assert wide[0] < narrow[0] < narrow[1] < wide[1] < math.inf


@row("Coefficients of `covariates` in `life.fit`")
def test_at_most_fifty_coefficients_are_fitted():
    times = np.random.default_rng(1).weibull(2, 1000)
    sites = np.array([f"site {i}" for i in range(52)])
    fit = life.fit(times, covariates={"site": np.resize(sites[:51], 1000)})
    assert len(fit.coefficients) == 50
    with refused("has 52 categories"):
        life.fit(times, covariates={"site": np.resize(sites, 1000)})
    with refused("must have 1 to 50 columns"):
        life.fit(times, covariates=view(1.0, 1000, 51))
    with refused("at most 50,000,000 rows times coefficients", memory=100 * MB):
        life.fit(view(1.0, 1_000_001), covariates={i: view(1.0, 1_000_001) for i in range(50)})


@row("Failure modes in `life.fit_modes`")
def test_at_most_fifty_modes_are_fitted():
    assert len(life.fit_modes(np.arange(1, 51), range(50), family="exponential").fits) == 50
    with refused("1 to 50 ways in which units failed, got 51"):
        life.fit_modes(np.arange(1, 52), range(51), family="exponential")


@row("Fractions or ages in one call of a fit's `quantile` or `survival`")
def test_at_most_ten_thousand_bounds_are_found_at_once():
    fit = life.fit(TIMES)
    assert fit.quantile(view(0.1, 10_000)).low.shape == (10_000,)
    for call in fit.quantile, fit.survival:
        with refused("at most 10,000 entries"):
            call(view(0.1, 10_001))


@row("`horizon` of `life.forecast` with `renew=True`")
def test_a_horizon_spans_at_most_a_thousand_mean_lives():
    assert life.forecast(PART, 0, 990, renew=True).total == pytest.approx(990)
    with refused("at most 1,000 mean lives"):
        life.forecast(PART, 0, 1010, renew=True)


@row("Points drawn by a plot of lifetimes")
def test_a_plot_thins_the_failures_past_two_thousand():
    for size in 2000, 2001:
        ages = life.fit(np.arange(1, size + 1)).plot_probability().lines[0].get_xdata()
        assert (len(ages) == size) == (size == 2000)
        assert (ages[0], ages[-1]) == (1, size)
